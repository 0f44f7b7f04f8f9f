/* What the long jobs of history and care make of a caller's SeptetCareOptions. For the thread that
 * runs the job. */
#ifndef LIB_CARE_H
#define LIB_CARE_H

#include "lib/handles.h"
#include "store/care/job.h"

/* It must not move between its beginning and its end. */
typedef struct {
    SeptetCareOptions options;
    Job job;
    bool started;
} Care;

/* `flags` are those that the job knows, and `report` is the caller's, to be checked. The caller
 * ends the care, also after a failure. */
bool care_begin(Care *care, const SeptetCareOptions *given, uint64_t flags, const void *report,
                Error *error);

/* Fills the report, which may be NULL. */
void care_end(Care *care, SeptetCareReport *report);

#endif
