#include "store/write/turn.h"

#define PATIENCE (50 * MILLISECOND) /* between two looks at the cancel flag */

typedef struct TurnWaiter {
    struct TurnWaiter *next;
    pthread_t thread;
    pthread_cond_t called;
    bool has_turn;
} Waiter;

void turn_init(Turn *turn)
{
    *turn = (Turn){.first = NULL};
    pthread_mutex_init(&turn->mutex, NULL);
}

void turn_destroy(Turn *turn)
{
    pthread_mutex_destroy(&turn->mutex);
}

/* The link that leads to a waiter, or with NULL the one at the end. */
static Waiter **link_to(Turn *turn, const Waiter *waiter)
{
    Waiter **link = &turn->first;
    while (*link != waiter)
        link = &(*link)->next;
    return link;
}

static bool wait_in_line(Turn *turn, const Cancel *cancel, Error *error)
{
    Waiter waiter = {.thread = pthread_self()};
    pthread_cond_init(&waiter.called, NULL);
    *link_to(turn, NULL) = &waiter;
    while (!waiter.has_turn && cancel_check(cancel, error)) {
        int64_t until = clock_now() + PATIENCE;
        pthread_cond_clockwait(&waiter.called, &turn->mutex, CLOCK_MONOTONIC,
                               &(struct timespec){until / SECOND, until % SECOND});
    }
    if (!waiter.has_turn)
        *link_to(turn, &waiter) = waiter.next;
    pthread_cond_destroy(&waiter.called);
    return waiter.has_turn;
}

bool turn_take(Turn *turn, const Cancel *cancel, Error *error)
{
    bool ok = true;
    pthread_mutex_lock(&turn->mutex);
    if (!turn->taken) {
        turn->taken = true;
        turn->taker = pthread_self();
    } else if (pthread_equal(turn->taker, pthread_self())) {
        ok = fail(error, STATUS_BAD_USAGE, "this thread has a transaction open on the store");
        error_hint(error, "commit it or roll it back first");
    } else {
        ok = wait_in_line(turn, cancel, error);
    }
    pthread_mutex_unlock(&turn->mutex);
    return ok;
}

void turn_pass(Turn *turn)
{
    pthread_mutex_lock(&turn->mutex);
    Waiter *next = turn->first;
    turn->taken = next != NULL;
    if (next) {
        turn->first = next->next;
        turn->taker = next->thread;
        next->has_turn = true;
        pthread_cond_signal(&next->called);
    }
    pthread_mutex_unlock(&turn->mutex);
}
