#include "http/slots.h"

#include "base/clock.h"

#define STANDSTILL (500 * MILLISECOND)
#define LONGEST_WAIT (5 * SECOND)

void slots_open(Slots *slots, size_t limit)
{
    *slots = (Slots){.limit = limit};
    pthread_mutex_init(&slots->lock, NULL);
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&slots->freed, &attributes);
    pthread_condattr_destroy(&attributes);
}

void slots_close(Slots *slots)
{
    pthread_cond_destroy(&slots->freed);
    pthread_mutex_destroy(&slots->lock);
}

static void await_turn(Slots *slots)
{
    int64_t last = clock_now() + LONGEST_WAIT, until = slots->changed_hands + STANDSTILL;
    slots->waiting++;
    do {
        pthread_cond_timedwait(&slots->freed, &slots->lock,
                               &(struct timespec){until / SECOND, until % SECOND});
        until = MIN(slots->changed_hands + STANDSTILL, last);
    } while (slots->taken >= slots->limit && clock_now() < until);
    slots->waiting--;
}

bool slots_take(Slots *slots)
{
    pthread_mutex_lock(&slots->lock);
    /* Free slots are meant for those who already wait. */
    if (slots->taken + slots->waiting >= slots->limit)
        await_turn(slots);
    bool taken = slots->taken < slots->limit;
    if (taken) {
        slots->taken++;
        slots->changed_hands = clock_now();
    }
    pthread_mutex_unlock(&slots->lock);
    return taken;
}

void slots_force(Slots *slots)
{
    pthread_mutex_lock(&slots->lock);
    slots->taken++;
    pthread_mutex_unlock(&slots->lock);
}

void slots_give(Slots *slots)
{
    pthread_mutex_lock(&slots->lock);
    if (--slots->taken < slots->limit)
        pthread_cond_signal(&slots->freed);
    pthread_mutex_unlock(&slots->lock);
}

void slots_count(Slots *slots, size_t *taken, size_t *waiting)
{
    pthread_mutex_lock(&slots->lock);
    *taken = slots->taken;
    *waiting = slots->waiting;
    pthread_mutex_unlock(&slots->lock);
}
