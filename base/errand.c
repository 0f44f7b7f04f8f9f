#include "base/errand.h"

static void *run_errand(void *argument)
{
    Errand *errand = argument;
    errand->ok = errand->task(errand->context, &errand->error);
    return NULL;
}

void errand_start(Errand *errand, unsigned threads, ErrandTask *task, void *context)
{
    *errand = (Errand){task, context};
    errand->has_thread =
        threads > 1 && thread_start(&errand->thread, "errand", run_errand, errand, &(Error){0});
    if (!errand->has_thread)
        run_errand(errand);
}

bool errand_finish(Errand *errand, Error *error)
{
    if (!errand->task)
        return true;
    if (errand->has_thread)
        pthread_join(errand->thread, NULL);
    errand->task = NULL;
    if (!errand->ok)
        *error = errand->error;
    return errand->ok;
}
