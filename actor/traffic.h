/* What a stage and its doors share. Private to actor/. */
#ifndef ACTOR_TRAFFIC_H
#define ACTOR_TRAFFIC_H

#include <sched.h>
#include <stdatomic.h>

#include "actor/door.h"

typedef struct {
    void *context;          /* ZeroMQ's */
    atomic_uint doors;      /* how many were ever made, to name the next */
    atomic_long unfinished; /* messages between threads whose effects are not over yet */
    cpu_set_t cores;        /* on which the threads may run */
} Traffic;

Door *door_create(Traffic *traffic, Error *error);
void door_destroy(Door *door);

/* Turns the door until its context is shut down. */
void door_run(Door *door, bool is_server);

/* Handles what the door's actors have sent each other, and nothing from outside. */
void door_settle(Door *door);

#endif
