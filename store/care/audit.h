/* The part of an inspection that checks the files of one revision, as far as they have no verdict
 * yet: first each index and volume alone, on all threads, and then how they fit together.
 * For a plain thread, which it blocks. */
#ifndef STORE_CARE_AUDIT_H
#define STORE_CARE_AUDIT_H

#include "store/care/inspection.h"

typedef struct Audit Audit;

/* Opens the files, so that they stay whatever a writer does. Says whether any is `lacking`. */
Audit *audit_open(Inspection *inspection, const Manifest *manifest, bool *lacking, Error *error);

/* Fills in the verdicts. Fails only if it could not look. */
bool audit_run(Audit *audit, Error *error);

/* Takes NULL. */
void audit_close(Audit *audit);

#endif
