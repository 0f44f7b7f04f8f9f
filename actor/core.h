/* On which core a thread runs. Private to actor/. Any thread may call these, with its own Core.
 *
 * The system wakes a thread on an idle core, which must first wake itself and has a cold cache.
 * That takes several times as long as a server needs for a request, while the asker's own core
 * falls idle. So a thread that wakes a server binds it to its own core and yields, and the answer
 * is usually there when it runs again.
 *
 * A yield that comes back late shows that others want the core, or that the server has long work.
 * The thread then stops lending for a while, and unbinds the servers that it wakes. A server that
 * finds no rest unbinds itself.
 *
 * The system also tends to wake two workers on one core, and parts them only after milliseconds,
 * when a query may be over. So each worker sleeps bound to a core of its own, and is free once it
 * is awake. None of this changes which thread handles what, or in which order.
 */
#ifndef ACTOR_CORE_H
#define ACTOR_CORE_H

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

typedef enum {
    CORE_ANY,
    CORE_BORROWED, /* a server's */
    CORE_OWN,      /* a worker's */
} CoreUse;

/* Where the thread behind a door runs. Only that thread may call these functions on it. */
typedef struct {
    const cpu_set_t *allowed;
    CoreUse use;
    pid_t thread; /* the system's number for it, unless the door is borrowed */
    int home;     /* a worker's core, plus one */

    /* A server's. Those who wake it write these too. */
    atomic_bool asleep;
    atomic_int bound; /* its core, plus one; or 0 */
    unsigned restless;

    /* Any other thread's. */
    bool has_lent;
    int64_t pause, pause_end; /* by clock_now */
} Core;

/* Of one that is all zeroes, for any thread. `allowed` must outlive it. */
void core_init(Core *core, const cpu_set_t *allowed);

/* First of all on a thread of the stage, which may have inherited the binding of a server.
 * Workers get the allowed cores by `turn`. */
void core_enter(Core *core, CoreUse use, unsigned turn);

/* Before a message is sent to the thread of `other`. */
void core_offer(Core *core, Core *other);

/* Before the thread reads its socket, in which `arrived` counts what there is. If it has lent its
 * core, this lets the servers run until something has arrived, or until that takes too long. */
void core_yield(Core *core, const atomic_uint *arrived);

/* After it has read it. */
void core_resume(Core *core);

/* Moves a thread that the caller has just started to the core `distance` behind the caller's, among
 * those that they may use. It is not bound there. */
void core_set_apart(pthread_t thread, unsigned distance);

#endif
