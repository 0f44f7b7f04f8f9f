/* A door is a pair of inproc sockets: its thread reads one, and all others write to the second, the
 * slot, under a lock. So there is one pipe a thread, however many threads talk. It has no
 * high-water mark: credits bound it, and a send that blocked could deadlock two actors.
 *
 * A message to an actor behind the same door is queued inside it, since there is nobody to wake.
 * What crosses the socket is the address of a list of messages, so that many can share a wake-up.
 *
 * A thread reads its socket only when something is known to be there, and else sleeps until its
 * bell rings. To sleep in libzmq, or to find a socket empty, costs a dozen system calls.
 */
#include "actor/door.h"

#include <errno.h>
#include <semaphore.h>
#include <stdio.h>
#include <unistd.h>
#include <zmq.h>

#include "actor/timers.h"
#include "actor/traffic.h"
#include "base/clock.h"
#include "base/memory.h"
#include "base/thread.h"

/* ThreadSanitizer cannot see that libzmq orders a send before its receive. */
#if UNDER_TSAN
#include <sanitizer/tsan_interface.h>
#define SENDING(message) __tsan_release(message)
#define RECEIVED(message) __tsan_acquire(message)
#else
#define SENDING(message) ((void)0)
#define RECEIVED(message) ((void)0)
#endif

enum {
    INSIDE_STREAK = 8, /* after so many messages from inside, the timers get their turn */
    OUTBOXES = 4,
    LONGEST_HOLD = 40000, /* nanoseconds that a posted message waits for company */
};

typedef struct {
    Door *to;
    MessageQueue messages;
} Outbox;

struct Door {
    Traffic *traffic;

    /* Other threads use these. */
    pthread_mutex_t slot_lock;
    void *slot;
    atomic_uint arriving; /* lists that are in the socket, or about to be */
    atomic_bool closed;
    atomic_bool listening; /* whoever clears it rings the bell */
    sem_t bell;
    Core core;

    void *socket;
    Outbox outboxes[OUTBOXES];
    size_t outbox_count;
    bool handling;
    MessageQueue inside;
    Timer *timers; /* soonest first */
    unsigned streak;
    long unfinished; /* lists from outside that were taken since `inside` was last empty */
};

static bool set_option(void *socket, int option, int value)
{
    return zmq_setsockopt(socket, option, &value, sizeof value) == 0;
}

static void *open_socket(const Traffic *traffic, int (*bind_or_connect)(void *, const char *),
                         const char *address, Error *error)
{
    void *socket = zmq_socket(traffic->context, ZMQ_PAIR);
    if (socket && set_option(socket, ZMQ_SNDHWM, 0) && set_option(socket, ZMQ_RCVHWM, 0) &&
        set_option(socket, ZMQ_LINGER, 0) && bind_or_connect(socket, address) == 0)
        return socket;
    error_set_errno(error, errno, "cannot make a socket for a thread");
    if (socket)
        zmq_close(socket);
    return NULL;
}

Door *door_create(Traffic *traffic, Error *error)
{
    Door *door = NEW(Door, NULL, error);
    if (!door)
        return NULL;
    door->traffic = traffic;
    core_init(&door->core, &traffic->cores);
    pthread_mutex_init(&door->slot_lock, NULL);
    sem_init(&door->bell, 0, 0);
    char address[32];
    snprintf(address, sizeof address, "inproc://%u", traffic->doors++);
    if ((door->socket = open_socket(traffic, zmq_bind, address, error)) &&
        (door->slot = open_socket(traffic, zmq_connect, address, error)))
        return door;
    door_destroy(door);
    return NULL;
}

void door_destroy(Door *door)
{
    if (door->slot)
        zmq_close(door->slot);
    if (door->socket)
        zmq_close(door->socket);
    pthread_mutex_destroy(&door->slot_lock);
    sem_destroy(&door->bell);
    memory_free(door);
}

static void ring(Door *door)
{
    if (door->listening && atomic_exchange(&door->listening, false))
        sem_post(&door->bell);
}

void door_close(Door *door)
{
    door->closed = true;
    ring(door);
}

static void send_list(Door *door, Door *other, Message *first)
{
    door->traffic->unfinished++;
    core_offer(&door->core, &other->core);
    other->arriving++;
    pthread_mutex_lock(&other->slot_lock);
    SENDING(first);
    /* Only a context that has been shut down refuses. */
    TEMP_FAILURE_RETRY(zmq_send(other->slot, &first, sizeof first, 0));
    pthread_mutex_unlock(&other->slot_lock);
    ring(other);
}

static void send_outbox(Door *door, Outbox *outbox)
{
    send_list(door, outbox->to, outbox->messages.first);
    *outbox = door->outboxes[--door->outbox_count];
}

/* Returns the outbox that the message went into, or NULL if it stays inside. */
static Outbox *put_out(Door *door, Actor *to, unsigned type, Message *message)
{
    message->type = type;
    message->to = to;
    if (to->door == door) {
        queue_push(&door->inside, message);
        return NULL;
    }
    size_t at = 0;
    while (at < door->outbox_count && door->outboxes[at].to != to->door)
        at++;
    if (at == OUTBOXES)
        send_outbox(door, &door->outboxes[--at]);
    if (at == door->outbox_count)
        door->outboxes[door->outbox_count++] = (Outbox){to->door};
    queue_push(&door->outboxes[at].messages, message);
    return &door->outboxes[at];
}

void actor_send(const Actor *from, Actor *to, unsigned type, Message *message)
{
    Door *door = from->door;
    Outbox *outbox = put_out(door, to, type, message);
    if (outbox)
        send_outbox(door, outbox);
}

void actor_post(const Actor *from, Actor *to, unsigned type, Message *message)
{
    if (from->door->handling)
        put_out(from->door, to, type, message);
    else
        actor_send(from, to, type, message);
}

void actor_enclose(const Actor *from, Actor *to, unsigned type, Message *message)
{
    put_out(from->door, to, type, message);
}

/* The bell may still ring for a list that has been taken. */
static void sleep_until(Door *door, int64_t deadline)
{
    struct timespec until = {deadline / SECOND, deadline % SECOND};
    int outcome = 0;
    for (door->listening = true; !door->arriving && !door->closed && outcome == 0;
         door->listening = true)
        outcome = deadline == DOOR_FOREVER ? sem_wait(&door->bell)
                                           : sem_clockwait(&door->bell, CLOCK_MONOTONIC, &until);
    door->listening = false;
}

/* Moves the next list from the socket to the end of the inside queue. */
static void receive(Door *door, int64_t deadline)
{
    bool waits = deadline == DOOR_FOREVER || (deadline && deadline > clock_now());
    if (!waits && !door->arriving)
        return;
    core_yield(&door->core, &door->arriving);
    if (!door->arriving)
        sleep_until(door, deadline);
    core_resume(&door->core);
    Message *message;
    if (!door->arriving ||
        zmq_recv(door->socket, &message, sizeof message, waits ? 0 : ZMQ_DONTWAIT) < 0)
        return;
    RECEIVED(message);
    door->arriving--;
    door->unfinished++;
    for (Message *next; message; message = next) {
        next = message->next;
        queue_push(&door->inside, message);
    }
}

static Message *take_due_timer(Door *door)
{
    Timer *timer = door->timers;
    if (!timer || timer->due > clock_now())
        return NULL;
    door->timers = (Timer *)timer->message.next;
    return &timer->message;
}

static Message *next_message(Door *door, int64_t deadline)
{
    if (door->inside.first && !door->arriving && ++door->streak < INSIDE_STREAK)
        return queue_pop(&door->inside);
    door->streak = 0;
    Message *message = take_due_timer(door);
    if (message)
        return message;
    if (door->timers)
        deadline = MIN(deadline, door->timers->due);
    receive(door, door->inside.first ? 0 : deadline);
    message = queue_pop(&door->inside);
    return message ? message : take_due_timer(door);
}

/* What the handler posts waits for the messages that are at hand, if they are quick. */
static void deliver(Door *door, Message *message)
{
    door->handling = true;
    for (int64_t until = 0; message; message = next_message(door, 0)) {
        message->to->handle(message->to, message);
        if (door->outbox_count == 0 || !(door->inside.first || door->arriving))
            break;
        int64_t now = clock_now();
        until = until ? until : now + LONGEST_HOLD;
        if (now >= until)
            break;
    }
    door->handling = false;
    while (door->outbox_count)
        send_outbox(door, door->outboxes);
    if (door->unfinished && !door->inside.first) {
        door->traffic->unfinished -= door->unfinished;
        door->unfinished = 0;
    }
}

bool door_turn(Door *door, int64_t deadline)
{
    Message *message = next_message(door, deadline);
    if (message)
        deliver(door, message);
    return message != NULL;
}

void *door_socket(const Door *door)
{
    return door->socket;
}

void door_run(Door *door, CoreUse use)
{
    core_enter(&door->core, use, use == CORE_OWN ? door->traffic->workers++ : 0);
    while (!door->closed)
        door_turn(door, DOOR_FOREVER);
}

void door_settle(Door *door)
{
    for (Message *message; (message = queue_pop(&door->inside));)
        deliver(door, message);
}

void timer_start(Timer *timer, Actor *self, unsigned type, int64_t due)
{
    timers_add(&self->door->timers, timer, self, type, due);
}

void timer_stop(Timer *timer, const Actor *self)
{
    timers_remove(&self->door->timers, timer);
}
