/* A door's running timers, as a list with the soonest first. For whoever implements doors, and for
 * the door's own thread. */
#ifndef ACTOR_TIMERS_H
#define ACTOR_TIMERS_H

#include "actor/door.h"

static inline void timers_link(Timer **first, Timer *before, Timer *timer)
{
    if (before)
        before->message.next = (Message *)timer;
    else
        *first = timer;
}

static inline void timers_add(Timer **first, Timer *timer, Actor *to, unsigned type, int64_t due)
{
    Timer *before = NULL, *after = *first;
    for (; after && after->due <= due; after = (Timer *)after->message.next)
        before = after;
    *timer = (Timer){{.type = type, .to = to, .next = (Message *)after}, due};
    timers_link(first, before, timer);
}

/* The timer need not be in the list. */
static inline void timers_remove(Timer **first, const Timer *timer)
{
    Timer *before = NULL, *at = *first;
    for (; at && at != timer; at = (Timer *)at->message.next)
        before = at;
    if (at)
        timers_link(first, before, (Timer *)at->message.next);
}

#endif
