/* An inspection: a look at every file that a manifest and its past name.
 *
 * It needs no open store, only a manifest that can be read, and it writes nothing. Damage does not
 * end it, but is noted in a verdict and told to the job. Each file is read once, however many
 * revisions share it. Beside the buffer pool it keeps two bits for each term.
 *
 * These are long jobs for a plain thread, which they block. They start more.
 */
#ifndef STORE_CARE_INSPECTION_H
#define STORE_CARE_INSPECTION_H

#include "base/names.h"
#include "store/care/job.h"
#include "store/history/past.h"
#include "store/internal.h"

/* On a segment or a volume. */
typedef struct {
    uint64_t number;
    Span description; /* of a segment; empty for a volume */
    bool checked;
    bool of_newest; /* the newest revision needs it */
    bool damaged;

    unsigned unsound[SIDE_COUNT]; /* a bit for each ordering of a segment that is damaged */
    bool senseless;               /* its indexes agree, on quads that cannot be */

    Extent extent;            /* of a volume */
    uint8_t *tags[SEQUENCES]; /* two bits for each number: 0 for no term, or else its tag */
} Verdict;

typedef struct {
    char folder[PATH_MAX];
    Site site;
    size_t cache;
    unsigned threads;
    Job *job;
    bool quiet; /* damage is only counted */

    Buffer bytes;
    Manifest manifest;
    Past past;

    uint64_t damage;
    uint64_t files, pages;
    Names numbers; /* of the verdicts */
    VECTOR(Verdict *) verdicts;
    Arena arena;
} Inspection;

/* Reads the manifest. Of the options it uses `cache` and `threads`. The caller closes the
 * inspection, also after a failure. */
bool inspection_open(Inspection *inspection, const char *path, const StoreOptions *options,
                     Job *job, Error *error);
void inspection_close(Inspection *inspection);

/* Starts afresh, from the manifest as it is now. Fails only if it could not look. */
bool inspection_run(Inspection *inspection, Error *error);

/* NULL for a number that it has not met. */
Verdict *inspection_verdict(const Inspection *inspection, uint64_t number);

/* Counts damage, and tells the job of it. */
void inspection_note(Inspection *inspection, const Error *damage);

/* Opens the store, which reads its log, unless the newest revision is known to be damaged. Notes
 * the damage, and gives the newest revision to the job's report. */
bool inspection_check_log(Inspection *inspection, Error *error);

/* Fills the job's report, and fails with STATUS_DAMAGED if any damage was noted. */
bool inspection_conclude(const Inspection *inspection, Error *error);

#endif
