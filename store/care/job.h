/* What the long jobs of history and care have in common: a budget, a way to be stopped, and a user
 * who is told of progress and of findings. Between start and end, any thread may use a job. */
#ifndef STORE_CARE_JOB_H
#define STORE_CARE_JOB_H

#include "actor/pacer.h"
#include "base/cancel.h"
#include "base/memory.h"

/* All zeroes gives the defaults. The callbacks are called one at a time, from any thread. */
typedef struct {
    size_t memory;
    const Cancel *cancel;
    void (*progress)(void *context, const char *phase, uint64_t done, uint64_t total);
    void (*damage)(void *context, const Error *damage);
    void (*mended)(void *context, const char *what);
    void *context;
} JobOptions;

typedef struct {
    uint64_t revision;
    uint64_t bytes_before, bytes;
    uint64_t files, pages;
    uint64_t damaged, mended;
} JobReport;

typedef struct {
    JobOptions options;
    Budget budget;
    JobReport report;
    _Atomic uint64_t done; /* of the phase */
    Pacer pacer;           /* its mutex is over the callbacks, and all below */
    const char *phase;
    uint64_t total;
} Job;

/* The caller ends the job, also after a failure. */
bool job_start(Job *job, const JobOptions *options, Error *error);
void job_end(Job *job);

/* `phase` is a static word, and `total` is 0 if it is unknown. */
void job_phase(Job *job, const char *phase, uint64_t total);

/* Counts so much more as done, and fails if the job must stop. */
static inline bool job_goes_on(Job *job, uint64_t done, Error *error)
{
    atomic_fetch_add_explicit(&job->done, done, memory_order_relaxed);
    return cancel_check(job->options.cancel, error);
}

void job_damage(Job *job, const Error *damage);
void job_mended(Job *job, const char *format, ...) PRINTF_LIKE(2, 3);

#endif
