#include "actor/core.h"

#include <unistd.h>

#include "base/clock.h"
#include "base/macros.h"

/* In nanoseconds. */
enum {
    LONGEST_WAIT = 100000,
    LATE = 700000,
    SHORTEST_PAUSE = 2000000,
    LONGEST_PAUSE = 500000000,
};

enum {
    UNBOUND = 0,
    MOST_RESTLESS = 256, /* looks into the socket, with no sleep between them */
    FORGIVING = 64,      /* a yield that is not late takes this part off the next pause */
};

/* A refusal is no harm: the server then runs where it did. */
static void bind_server(Core *core, int bound)
{
    if (core->bound == bound)
        return;
    cpu_set_t one;
    CPU_ZERO(&one);
    if (bound != UNBOUND)
        CPU_SET((size_t)bound - 1, &one);
    if (sched_setaffinity(core->server, sizeof one, bound == UNBOUND ? core->allowed : &one) == 0)
        core->bound = bound;
}

void core_enter(Core *core, bool is_server)
{
    sched_setaffinity(0, sizeof *core->allowed, core->allowed);
    core->server = is_server ? gettid() : 0;
}

void core_offer(Core *core, Core *other)
{
    if (!other->asleep || !atomic_exchange(&other->asleep, false))
        return;
    bool lends = !core->server && clock_now() >= core->pause_end;
    core->has_lent |= lends;
    bind_server(other, lends ? sched_getcpu() + 1 : core->bound);
}

static void rest(Core *core, bool will_sleep)
{
    core->restless = will_sleep ? 0 : core->restless + 1;
    if (will_sleep)
        core->asleep = true;
    else if (core->restless == MOST_RESTLESS)
        bind_server(core, UNBOUND);
}

static void judge(Core *core, int64_t start, int64_t end)
{
    if (end - start < LATE) {
        core->pause -= core->pause / FORGIVING;
        return;
    }
    core->pause = MIN(MAX(2 * core->pause, (int64_t)SHORTEST_PAUSE), (int64_t)LONGEST_PAUSE);
    core->pause_end = end + core->pause;
}

void core_yield(Core *core, const atomic_uint *arrived)
{
    if (core->server)
        rest(core, !*arrived);
    if (!core->has_lent || *arrived)
        return;
    core->has_lent = false;
    int64_t start = clock_now(), now = start;
    for (; !*arrived && now - start < LONGEST_WAIT; now = clock_now())
        sched_yield();
    judge(core, start, now);
}
