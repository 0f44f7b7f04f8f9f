#include "base/thread.h"

#include <sched.h>
#include <signal.h>

#include "base/clock.h"

#define STACK_SIZE (8 * MIB)
#define LONGEST_TRYING (MILLISECOND / 4)

bool thread_start(pthread_t *thread, const char *name, void *(*run)(void *), void *argument,
                  Error *error)
{
    sigset_t all, before;
    pthread_attr_t attributes;
    sigfillset(&all);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int refusal = pthread_create(thread, &attributes, run, argument);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    if (refusal)
        return fail_errno(error, refusal, "cannot start the thread %s", name);
    pthread_setname_np(*thread, name);
    return true;
}

/* Lets other threads run, and says whether there is time for another try. */
static bool try_again(int64_t *until)
{
    int64_t now = clock_now();
    *until = *until ? *until : now + LONGEST_TRYING;
    return now < *until && sched_yield() == 0;
}

void thread_lock_soon(pthread_mutex_t *mutex)
{
    for (int64_t until = 0; pthread_mutex_trylock(mutex) != 0;)
        if (!try_again(&until)) {
            pthread_mutex_lock(mutex);
            return;
        }
}

void thread_read_lock_soon(pthread_rwlock_t *lock)
{
    for (int64_t until = 0; pthread_rwlock_tryrdlock(lock) != 0;)
        if (!try_again(&until)) {
            pthread_rwlock_rdlock(lock);
            return;
        }
}

bool thread_wait(pthread_cond_t *condition, pthread_mutex_t *mutex, int64_t deadline)
{
    struct timespec until = {deadline / SECOND, deadline % SECOND};
    return pthread_cond_clockwait(condition, mutex, CLOCK_MONOTONIC, &until) == 0;
}
