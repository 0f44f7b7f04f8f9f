#include "store/care/job.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/machine.h"

enum {
    MEMORY_SHARE = 4, /* of the machine's, by default */
    LEAST_MEMORY = 32 * MIB,
};

static void tell_progress(void *context)
{
    const Job *job = context;
    uint64_t done = atomic_load(&job->done);
    if (job->phase && job->options.progress)
        job->options.progress(job->options.context, job->phase,
                              job->total ? MIN(done, job->total) : done, job->total);
}

bool job_start(Job *job, const JobOptions *options, Error *error)
{
    size_t memory = options->memory ? options->memory : machine_memory() / MEMORY_SHARE;
    *job = (Job){.options = *options, .budget.limit = MAX(memory, (size_t)LEAST_MEMORY)};
    pacer_init(&job->pacer);
    return !options->progress || pacer_start(&job->pacer, tell_progress, job, error);
}

void job_end(Job *job)
{
    pacer_free(&job->pacer);
}

void job_phase(Job *job, const char *phase, uint64_t total)
{
    pthread_mutex_lock(&job->pacer.mutex);
    job->phase = phase;
    job->total = total;
    atomic_store(&job->done, 0);
    tell_progress(job);
    pthread_mutex_unlock(&job->pacer.mutex);
}

void job_damage(Job *job, const Error *damage)
{
    pthread_mutex_lock(&job->pacer.mutex);
    job->report.damaged++;
    if (job->options.damage)
        job->options.damage(job->options.context, damage);
    pthread_mutex_unlock(&job->pacer.mutex);
}

void job_mended(Job *job, const char *format, ...)
{
    char what[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(what, sizeof what, format, arguments);
    va_end(arguments);
    pthread_mutex_lock(&job->pacer.mutex);
    job->report.mended++;
    if (job->options.mended)
        job->options.mended(job->options.context, what);
    pthread_mutex_unlock(&job->pacer.mutex);
}
