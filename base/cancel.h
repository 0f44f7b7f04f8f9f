/* The flag and the deadline by which long work is stopped. Work looks at them often. Any thread may
 * call these. */
#ifndef BASE_CANCEL_H
#define BASE_CANCEL_H

#include <stdatomic.h>

#include "base/clock.h"
#include "base/error.h"

typedef struct Cancel {
    atomic_bool requested;
    int64_t deadline;           /* by clock_now, or 0 for none; set before the work starts */
    const struct Cancel *outer; /* one that stops this work too, or NULL */
} Cancel;

/* A signal handler may call this too. */
static inline void cancel_request(Cancel *cancel)
{
    atomic_store(&cancel->requested, true);
}

/* Fails if the work must stop. NULL never does. */
static inline bool cancel_check(const Cancel *cancel, Error *error)
{
    for (; cancel; cancel = cancel->outer) {
        if (atomic_load_explicit(&cancel->requested, memory_order_relaxed))
            return fail(error, STATUS_CANCELLED, "cancelled");
        if (cancel->deadline && clock_now() >= cancel->deadline) {
            error_set(error, STATUS_TIMEOUT, "the time limit was reached");
            error_hint(error, "allow more with --timeout");
            return false;
        }
    }
    return true;
}

#endif
