/* How every thread is started. */
#ifndef BASE_THREAD_H
#define BASE_THREAD_H

#include <pthread.h>

#include "base/error.h"

/* Starts a thread with a name, a known stack size and every signal blocked, so that signals stay
 * the host program's. The caller joins it. */
bool thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *argument,
                  Error *error);

#endif
