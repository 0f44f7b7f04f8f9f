/* A turn: a lock that goes to those who wait in the order they came. Unlike a mutex, it may be
 * passed on by another thread than took it, and a wait for it can be cancelled. Any plain thread
 * may take it. */
#ifndef STORE_WRITE_TURN_H
#define STORE_WRITE_TURN_H

#include <pthread.h>

#include "base/cancel.h"

typedef struct {
    pthread_mutex_t mutex;
    bool taken;
    pthread_t taker;
    struct TurnWaiter *first;
} Turn;

void turn_init(Turn *turn);
void turn_destroy(Turn *turn);

/* The thread that took it last would wait for itself, and gets STATUS_BAD_USAGE. */
bool turn_take(Turn *turn, const Cancel *cancel, Error *error);

void turn_pass(Turn *turn);

#endif
