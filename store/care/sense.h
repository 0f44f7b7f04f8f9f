/* Whether sound indexes and sound volumes make sense together. For a plain thread, which it blocks.
 */
#ifndef STORE_CARE_SENSE_H
#define STORE_CARE_SENSE_H

#include "store/care/inspection.h"

/* The verdict on a volume learns which ids have terms: first its extent, and then each term. */
bool verdict_expect_terms(Verdict *verdict, const Extent *extent, Budget *budget, Error *error);
void verdict_add_term(Verdict *verdict, TermId id);

typedef struct {
    Stage *stage;
    Job *job;
    bool knows_terms;
    VECTOR(const Verdict *) volumes; /* of the revision, in order */
} Sense;

/* Gives STATUS_DAMAGED unless every id of the segment at `place` has a term, and it inserts only
 * quads that those before it lack, and deletes only quads that they hold. */
bool sense_check_segment(const Sense *sense, const Segment *const *segments, size_t place,
                         Error *error);

/* The named graphs that hold a triple. */
bool sense_count_graphs(const Sense *sense, const Segment *const *segments, size_t count,
                        uint64_t *graphs, Error *error);

#endif
