/* A stage: one ZeroMQ context, its doors, and the threads that turn them.
 *
 * Each open store has its own, so nothing here is global: no signal handler, no exit handler, and
 * nothing shared with a host program's own use of ZeroMQ. Any thread may call these functions.
 * tests/schedule/scheduler.c has its own of each, and of those of a door.
 */
#ifndef ACTOR_STAGE_H
#define ACTOR_STAGE_H

#include "actor/door.h"
#include "base/thread.h"

typedef struct Stage Stage;

Stage *stage_create(Error *error);

/* Starts a thread that turns a new door until the stage is destroyed. `name` shows in debuggers. */
Door *stage_start_thread(Stage *stage, const char *name, Error *error);

/* The same for a server whose requests take microseconds. It runs on the core of whoever wakes it.
 */
Door *stage_start_server(Stage *stage, const char *name, Error *error);

/* The same for one of several threads that compute side by side. They wake on different cores. */
Door *stage_start_worker(Stage *stage, Error *error);

/* Lends a door to the calling thread. Doors are kept and lent again, so this is cheap. */
Door *stage_borrow_door(Stage *stage, Error *error);

/* No message may be on its way to the door. */
void stage_return_door(Stage *stage, Door *door);

/* Lets every message that is under way be handled, those that it causes included, and ends the
 * threads. Their actors may be freed afterwards. Every borrowed door must have been returned. */
void stage_destroy(Stage *stage);

#endif
