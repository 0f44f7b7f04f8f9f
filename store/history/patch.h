/* What is done with the difference between two revisions: it is written out, or it is undone.
 * Revisions are named as in history.h. These are long jobs for a plain thread, which they block. */
#ifndef STORE_HISTORY_PATCH_H
#define STORE_HISTORY_PATCH_H

#include "store/care/job.h"
#include "store/write/transaction.h"

typedef bool PatchWrite(void *context, Span bytes, Error *error);

/* Writes RDF Patch. One that a failure cuts short ends with a line that no parser accepts. */
bool patch_write(Store *store, const char *from, const char *to, PatchWrite *write, void *context,
                 Job *job, Error *error);

/* Commits the change that leads from the newest revision back to `revision`, if there is any. */
bool patch_revert(Store *store, const char *revision, Job *job, CommitReport *report, Error *error);

#endif
