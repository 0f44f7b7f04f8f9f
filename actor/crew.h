/* Shares the tasks of a long job among plain threads. Not for a handler: it blocks. */
#ifndef ACTOR_CREW_H
#define ACTOR_CREW_H

#include "base/thread.h"

typedef bool CrewTask(void *context, size_t number, Error *error);

/* Runs tasks 0 to `count` - 1 on up to `threads` threads, the caller's among them, and waits for
 * them. Tasks begin in order, and none begins after one has failed. The error is that of the lowest
 * task that failed. Where no thread can be had, the others do its work. */
bool crew_run(unsigned threads, size_t count, CrewTask *task, void *context, Error *error);

/* Where part `number` starts, when `size` items are cut into `parts` even parts. */
static inline size_t crew_share(size_t size, size_t parts, size_t number)
{
    return size / parts * number + MIN(number, size % parts);
}

#endif
