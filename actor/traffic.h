/* What a stage and its doors share. Private to actor/. Any thread may make a door; the rest is for
 * the one that has it. */
#ifndef ACTOR_TRAFFIC_H
#define ACTOR_TRAFFIC_H

#include "actor/core.h"
#include "actor/door.h"

typedef struct {
    void *context;          /* ZeroMQ's */
    atomic_uint doors;      /* how many were ever made, to name the next */
    atomic_long unfinished; /* messages between threads whose effects are not over yet */
    cpu_set_t cores;        /* on which the threads may run */
    atomic_uint workers;    /* the turn of the next, for a core */
} Traffic;

Door *door_create(Traffic *traffic, Error *error);
void door_destroy(Door *door);

/* Turns the door until another thread closes it. */
void door_run(Door *door, CoreUse use);
void door_close(Door *door);

/* Handles what the door's actors have sent each other, and nothing from outside. */
void door_settle(Door *door);

#endif
