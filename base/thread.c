#include "base/thread.h"

#include <signal.h>

#define STACK_SIZE (8 * MIB)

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
