/* Actors, their addresses and their messages.
 *
 * An actor is a struct that starts with (or holds) an `Actor`; a pointer to that is its address.
 * It lives on one thread, behind that thread's door, and only that thread runs its handler, one
 * message at a time. A handler never blocks. Messages from one thread to another arrive in order.
 *
 * A message is a struct that starts with a `Message`. Only its address travels: sending hands the
 * message over, with all that it points to. Sending neither allocates, blocks nor fails, because
 * the sender brings the memory. By custom a request is answered by sending the same struct back,
 * so a server needs no memory to answer, and the one who asked frees it. An actor may be freed
 * once no message is on its way to it.
 */
#ifndef ACTOR_ACTOR_H
#define ACTOR_ACTOR_H

#include "base/error.h"

typedef struct Door Door;
typedef struct Actor Actor;

/* Each protocol numbers its messages from its own base, so one actor can speak several. */
enum {
    ACTOR_MESSAGES = 0x000,
    PFS_MESSAGES = 0x100,
    RFS_MESSAGES = 0x200,
    ISAM_MESSAGES = 0x300,
    STORE_MESSAGES = 0x400,
    NODE_MESSAGES = 0x500,
    REMOTE_MESSAGES = 0x600,
    ANSWER_MESSAGES = 0x700,
    CLUSTER_MESSAGES = 0xC00,
};

typedef struct Message {
    unsigned type;
    Actor *to;
    struct Message *next; /* for the queue of whoever holds the message */
} Message;

typedef void ActorHandler(Actor *self, Message *message);

/* Set once, before anyone is given the address. */
struct Actor {
    ActorHandler *handle;
    Door *door;
};

/* Sends from the thread of `from`, which must be the calling thread. */
void actor_send(const Actor *from, Actor *to, unsigned type, Message *message);

/* The same, but from a handler the message may wait some microseconds, while the thread handles
 * the others that it has at hand. Requests that come of those then travel, and wake, together. */
void actor_post(const Actor *from, Actor *to, unsigned type, Message *message);

/* The same, for a message that travels with a later one to the same actor, which must be sent or
 * posted before the caller does anything else. */
void actor_enclose(const Actor *from, Actor *to, unsigned type, Message *message);

/* How a helper actor tells its owner, on the same thread, that it has something new. The owner
 * may do anything in the call, even free the helper: the helper touches nothing afterwards unless
 * its header says so. With no function, nobody is told, and the owner looks for itself. */
typedef struct {
    void (*call)(void *owner);
    void *owner;
} Wake;

static inline void wake_owner(Wake wake)
{
    if (wake.call)
        wake.call(wake.owner);
}

/* First in, first out: for requests that must wait. All zeroes is an empty queue. */
typedef struct {
    Message *first, *last;
} MessageQueue;

static inline void queue_push(MessageQueue *queue, Message *message)
{
    message->next = NULL;
    if (queue->first)
        queue->last->next = message;
    else
        queue->first = message;
    queue->last = message;
}

static inline Message *queue_pop(MessageQueue *queue)
{
    Message *message = queue->first;
    if (message)
        queue->first = message->next;
    return message;
}

#endif
