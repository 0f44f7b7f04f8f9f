/* One task that runs beside its caller, on a plain thread. An errand belongs to one thread at a
 * time. */
#ifndef BASE_ERRAND_H
#define BASE_ERRAND_H

#include "base/thread.h"

typedef bool ErrandTask(void *context, Error *error);

/* All zeroes is one that has been finished. */
typedef struct {
    ErrandTask *task; /* NULL once it has been finished */
    void *context;
    pthread_t thread;
    bool has_thread, ok;
    Error error;
} Errand;

/* With one thread, or where no other can be had, the task has ended on return. */
void errand_start(Errand *errand, unsigned threads, ErrandTask *task, void *context);

/* Waits for the task, and tells how it went. True if it had been finished before. */
bool errand_finish(Errand *errand, Error *error);

#endif
