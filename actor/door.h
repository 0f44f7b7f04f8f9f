/* A thread's front door: the ZeroMQ socket through which all its actors are reached.
 *
 * A door belongs to one thread at a time. The threads of a stage (actor/stage.h) turn their doors
 * for ever. Any other thread borrows one, puts actors behind it, and turns it while it waits:
 *
 *     while (!done)
 *         door_turn(door, DOOR_FOREVER);
 */
#ifndef ACTOR_DOOR_H
#define ACTOR_DOOR_H

#include "actor/actor.h"

#define DOOR_FOREVER INT64_MAX

/* Hands a message to its actor, and a few more if that one posts. Waits for one until `deadline`
 * (by clock_now; 0 does not wait at all). False if none came by then, or if a signal came first. */
bool door_turn(Door *door, int64_t deadline);

/* For a thread that also waits on sockets of its own: what to give zmq_poll once door_turn has
 * found nothing. Such a door may have no timers. */
void *door_socket(const Door *door);

/* A message that comes to an actor of the same door when its time has come. */
typedef struct Timer {
    Message message;
    int64_t due;
} Timer;

/* The timer must not be running. */
void timer_start(Timer *timer, Actor *self, unsigned type, int64_t due);

/* Afterwards the message will not come. The timer need not be running. */
void timer_stop(Timer *timer, const Actor *self);

/* An actor that only keeps what it is sent, for a thread that asks and then waits. */
typedef struct {
    Actor actor;
    MessageQueue messages;
} Inbox;

Inbox inbox_make(Door *door);

/* Turns the door until the inbox has a message, or gives NULL at the deadline. */
Message *inbox_take(Inbox *inbox, int64_t deadline);

#endif
