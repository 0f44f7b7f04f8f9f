/* The bound on requests that work on the store at once. Any thread may call these.
 *
 * A burst of short requests is no overload: while slots change hands, a request waits its turn.
 * When long ones hold them all, it is refused.
 */
#ifndef HTTP_SLOTS_H
#define HTTP_SLOTS_H

#include <pthread.h>

#include "base/macros.h"

typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t freed;
    size_t limit, taken, waiting;
    int64_t changed_hands; /* when a request last got one */
} Slots;

void slots_open(Slots *slots, size_t limit);
void slots_close(Slots *slots);

bool slots_take(Slots *slots);

/* Takes one whatever the limit, for work that has begun and cannot be refused any more. */
void slots_force(Slots *slots);

void slots_give(Slots *slots);
void slots_count(Slots *slots, size_t *taken, size_t *waiting);

#endif
