#include "actor/core.h"

#include <unistd.h>

#include "base/clock.h"
#include "base/macros.h"

/* In nanoseconds. */
enum {
    LONGEST_WAIT = 100000,
    LATE = 700000,
    LONGEST_PAUSE = 500000000,
};

enum {
    UNBOUND = 0,
    PAUSE_FOR_LOSS = 4,  /* times what a late yield has cost */
    MOST_RESTLESS = 256, /* looks into the socket, with no sleep between them */
    FORGIVING = 64,      /* a yield that is not late takes this part off the next pause */
};

/* The last pause of any thread. New doors start from it, or on a crowded machine each would have to
 * lose a turn to learn the same. */
static _Atomic int64_t last_pause, last_pause_end;

void core_init(Core *core, const cpu_set_t *allowed)
{
    core->allowed = allowed;
    core->pause_end = last_pause_end;
    core->pause = clock_now() < core->pause_end + LONGEST_PAUSE ? last_pause : 0;
}

/* A refusal is no harm: the thread then runs where it did. */
static void bind_thread(Core *core, int bound)
{
    if (core->bound == bound)
        return;
    cpu_set_t one;
    CPU_ZERO(&one);
    if (bound != UNBOUND)
        CPU_SET((size_t)bound - 1, &one);
    if (sched_setaffinity(core->thread, sizeof one, bound == UNBOUND ? core->allowed : &one) == 0)
        core->bound = bound;
}

static int home_for(const cpu_set_t *allowed, unsigned turn)
{
    unsigned count = (unsigned)CPU_COUNT(allowed);
    if (count < 2)
        return UNBOUND;
    size_t behind = 0;
    for (unsigned left = turn % count + 1; left; behind++)
        left -= CPU_ISSET(behind, allowed) != 0;
    return (int)behind;
}

void core_enter(Core *core, CoreUse use, unsigned turn)
{
    sched_setaffinity(0, sizeof *core->allowed, core->allowed);
    core->use = use;
    core->thread = gettid();
    core->home = use == CORE_OWN ? home_for(core->allowed, turn) : UNBOUND;
}

void core_offer(Core *core, Core *other)
{
    if (!other->asleep || !atomic_exchange(&other->asleep, false))
        return;
    bool lends = core->use != CORE_BORROWED && clock_now() >= core->pause_end;
    core->has_lent |= lends;
    int own = core->use == CORE_BORROWED ? core->bound : UNBOUND;
    bind_thread(other, lends ? sched_getcpu() + 1 : own);
}

static void rest(Core *core, bool will_sleep)
{
    core->restless = will_sleep ? 0 : core->restless + 1;
    if (will_sleep)
        core->asleep = true;
    else if (core->restless == MOST_RESTLESS)
        bind_thread(core, UNBOUND);
}

static void judge(Core *core, int64_t start, int64_t end)
{
    if (end - start < LATE) {
        core->pause -= core->pause / FORGIVING;
        return;
    }
    int64_t pause = MAX(2 * core->pause, PAUSE_FOR_LOSS * (end - start));
    last_pause = core->pause = MIN(pause, (int64_t)LONGEST_PAUSE);
    last_pause_end = core->pause_end = end + core->pause;
}

static void await_servers(Core *core, const atomic_uint *arrived)
{
    int64_t start = clock_now(), now = start;
    for (; !*arrived && now - start < LONGEST_WAIT; now = clock_now())
        sched_yield();
    judge(core, start, now);
}

void core_yield(Core *core, const atomic_uint *arrived)
{
    if (core->use == CORE_BORROWED)
        rest(core, !*arrived);
    else if (core->has_lent && !*arrived)
        await_servers(core, arrived);
    core->has_lent =
        false; /* also if the answer came at once: the next wait is for something else */
    if (core->use == CORE_OWN && !*arrived)
        bind_thread(core, core->home);
}

void core_resume(Core *core)
{
    if (core->use == CORE_OWN)
        bind_thread(core, UNBOUND);
}

void core_set_apart(pthread_t thread, unsigned distance)
{
    cpu_set_t allowed, one;
    if (sched_getaffinity(0, sizeof allowed, &allowed) != 0)
        return;
    unsigned turn = distance;
    for (int core = sched_getcpu(); core-- > 0;)
        turn += CPU_ISSET((size_t)core, &allowed) != 0;
    int home = home_for(&allowed, turn);
    if (home == UNBOUND)
        return;
    CPU_ZERO(&one);
    CPU_SET((size_t)home - 1, &one);
    pthread_setaffinity_np(thread, sizeof one, &one);
    pthread_setaffinity_np(thread, sizeof allowed, &allowed);
}
