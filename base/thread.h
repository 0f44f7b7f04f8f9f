/* How every thread is started. Any thread may call these. */
#ifndef BASE_THREAD_H
#define BASE_THREAD_H

#include <pthread.h>

#include "base/error.h"

/* Starts a thread with a name, a known stack size and every signal blocked, so that signals stay
 * the host program's. The caller joins it. */
bool thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *argument,
                  Error *error);

/* For locks that busy threads hold for a fraction of a millisecond, again and again. These try for
 * about that long before they sleep, since a core that falls idle is slow to wake. */
void thread_lock_soon(pthread_mutex_t *mutex);
void thread_read_lock_soon(pthread_rwlock_t *lock);

/* As pthread_cond_wait, but false once the deadline, by clock_now, has come. */
bool thread_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t deadline);

#endif
