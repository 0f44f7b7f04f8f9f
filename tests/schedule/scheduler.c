#include "tests/schedule/scheduler.h"

#include <stdio.h>
#include <zmq.h>

#include "actor/timers.h"
#include "base/vector.h"
#include "tests/lib/calls.h"
#include "tests/torture/torture.h"

enum {
    REDRAW_ODDS = 16,     /* a lane changes its pace after one message in so many */
    PACES = 4,            /* each is 16 times as slow as the one before */
    QUICKEST_DELAY = 100, /* nanoseconds */
};

typedef struct {
    Door *from, *to;
    MessageQueue messages;
    unsigned pace;
    int64_t due; /* of its first message: by the clock, or on a serial stage by that stage's */
} Lane;

struct Door {
    Stage *stage;
    bool served; /* by the stage, and not borrowed */
    bool lent;
    unsigned handling;
    Timer *timers;
    pthread_cond_t stirred;
    pthread_t thread;
    void *bell, *clapper; /* a pair of sockets, for a thread that polls */
};

struct Stage {
    bool serial, closing;
    pthread_mutex_t lock;
    pthread_cond_t calm;
    VECTOR(Door *) doors;
    VECTOR(Lane) lanes;
    size_t under_way; /* sent, and not yet handled to the end */
    uint64_t random;
    void *context;

    int64_t now;
    uint64_t steps, cancel_step;
    Cancel *cancel;
};

static atomic_bool make_serial;

void scheduler_set_serial(bool serial)
{
    make_serial = serial;
}

/* ---- Lanes. These are called under the stage's lock. ---- */

static int64_t stage_now(const Stage *stage)
{
    return stage->serial ? stage->now : clock_now();
}

static void delay(Stage *stage, Lane *lane)
{
    if (random_below(&stage->random, REDRAW_ODDS) == 0)
        lane->pace = random_below(&stage->random, PACES);
    lane->due = stage_now(stage) + random_below(&stage->random, QUICKEST_DELAY << 4 * lane->pace);
}

static Lane *lane_between(Door *from, Door *to)
{
    Stage *stage = to->stage;
    for (size_t i = 0; i < stage->lanes.count; i++)
        if (stage->lanes.items[i].from == from && stage->lanes.items[i].to == to)
            return &stage->lanes.items[i];
    Lane lane = {from, to, .pace = random_below(&stage->random, PACES)};
    must(vector_push(&stage->lanes, lane, &test_error));
    return &stage->lanes.items[stage->lanes.count - 1];
}

/* The lane that is due first among those that the thread of `door`, which may be NULL, can serve.
 */
static Lane *next_lane(Stage *stage, const Door *door)
{
    Lane *best = NULL;
    for (size_t i = 0; i < stage->lanes.count; i++) {
        Lane *lane = &stage->lanes.items[i];
        bool ours = lane->to == door || (stage->serial && lane->to->served && !lane->to->handling);
        if (ours && lane->messages.first && (!best || lane->due < best->due))
            best = lane;
    }
    return best;
}

static void handle(Door *door, Message *message)
{
    Stage *stage = door->stage;
    door->handling++;
    pthread_mutex_unlock(&stage->lock);
    message->to->handle(message->to, message);
    pthread_mutex_lock(&stage->lock);
    door->handling--;
    if (--stage->under_way == 0)
        pthread_cond_broadcast(&stage->calm);
}

/* Returns the door that got the message. */
static Door *step(Stage *stage, Lane *lane)
{
    Door *door = lane->to;
    Message *message = queue_pop(&lane->messages);
    stage->now = MAX(stage->now, lane->due);
    delay(stage, lane);
    handle(door, message);
    if (++stage->steps == stage->cancel_step && stage->cancel)
        cancel_request(stage->cancel);
    return door;
}

/* ---- Doors ---- */

void actor_send(const Actor *from, Actor *to, unsigned type, Message *message)
{
    Stage *stage = to->door->stage;
    pthread_mutex_lock(&stage->lock);
    Lane *lane = lane_between(from->door, to->door);
    message->type = type;
    message->to = to;
    if (!lane->messages.first)
        delay(stage, lane);
    queue_push(&lane->messages, message);
    stage->under_way++;
    pthread_cond_signal(&to->door->stirred);
    if (to->door->clapper)
        zmq_send(to->door->clapper, "", 0, ZMQ_DONTWAIT);
    pthread_mutex_unlock(&stage->lock);
}

void actor_post(const Actor *from, Actor *to, unsigned type, Message *message)
{
    actor_send(from, to, type, message);
}

void actor_enclose(const Actor *from, Actor *to, unsigned type, Message *message)
{
    actor_send(from, to, type, message);
}

static bool turn_serially(Door *door, int64_t deadline)
{
    for (Lane *lane; (lane = next_lane(door->stage, door));) {
        if (step(door->stage, lane) == door)
            return true;
        if (!deadline)
            return false;
    }
    if (deadline == DOOR_FOREVER)
        ck_abort_msg("deadlock after %ju steps", (uintmax_t)door->stage->steps);
    return false;
}

static void wait_until(Door *door, int64_t until)
{
    if (until == DOOR_FOREVER)
        pthread_cond_wait(&door->stirred, &door->stage->lock);
    else
        pthread_cond_timedwait(&door->stirred, &door->stage->lock,
                               &(struct timespec){until / SECOND, until % SECOND});
}

static bool turn_by_the_clock(Door *door, int64_t deadline)
{
    Stage *stage = door->stage;
    while (door->bell && zmq_recv(door->bell, NULL, 0, ZMQ_DONTWAIT) >= 0)
        continue;
    while (!stage->closing) {
        int64_t now = clock_now();
        Timer *timer = door->timers;
        Lane *lane = next_lane(stage, door);
        if (timer && timer->due <= now) {
            door->timers = (Timer *)timer->message.next;
            stage->under_way++;
            handle(door, &timer->message);
            return true;
        }
        if (lane && lane->due <= now)
            return step(stage, lane);
        /* The bell has rung for this message, so a thread that polls must get it now. */
        int64_t until = lane && door->bell ? lane->due : deadline;
        if (until <= now)
            break;
        until = MIN(until, lane ? lane->due : DOOR_FOREVER);
        wait_until(door, MIN(until, timer ? timer->due : DOOR_FOREVER));
    }
    return false;
}

bool door_turn(Door *door, int64_t deadline)
{
    pthread_mutex_lock(&door->stage->lock);
    bool got =
        door->stage->serial ? turn_serially(door, deadline) : turn_by_the_clock(door, deadline);
    pthread_mutex_unlock(&door->stage->lock);
    return got;
}

void *door_socket(const Door *door)
{
    Door *self = (Door *)door;
    Stage *stage = door->stage;
    pthread_mutex_lock(&stage->lock);
    if (!door->bell) {
        char address[32];
        snprintf(address, sizeof address, "inproc://%p", (void *)self);
        stage->context = stage->context ? stage->context : zmq_ctx_new();
        self->bell = zmq_socket(stage->context, ZMQ_PAIR);
        self->clapper = zmq_socket(stage->context, ZMQ_PAIR);
        must(zmq_setsockopt(door->clapper, ZMQ_LINGER, &(int){0}, sizeof(int)) == 0 &&
             zmq_bind(door->bell, address) == 0 && zmq_connect(door->clapper, address) == 0 &&
             zmq_send(door->clapper, "", 0, 0) == 0);
    }
    pthread_mutex_unlock(&stage->lock);
    return door->bell;
}

void timer_start(Timer *timer, Actor *self, unsigned type, int64_t due)
{
    ck_assert_msg(!self->door->stage->serial, "a serial stage has no timers");
    timers_add(&self->door->timers, timer, self, type, due);
}

void timer_stop(Timer *timer, const Actor *self)
{
    timers_remove(&self->door->timers, timer);
}

/* ---- The stage ---- */

Stage *stage_create(Error *error)
{
    static atomic_uint made;
    Stage *stage = NEW(Stage, NULL, error);
    if (stage)
        *stage = (Stage){make_serial, .lock = PTHREAD_MUTEX_INITIALIZER,
                         .calm = PTHREAD_COND_INITIALIZER,
                         .random = (setting("SEPTET_SEED", 1) << 32) + made++};
    return stage;
}

static Door *add_door(Stage *stage)
{
    Door *door = NEW(Door, NULL, &test_error);
    must(door && vector_push(&stage->doors, door, &test_error));
    door->stage = stage;
    pthread_condattr_t monotonic;
    pthread_condattr_init(&monotonic);
    pthread_condattr_setclock(&monotonic, CLOCK_MONOTONIC);
    pthread_cond_init(&door->stirred, &monotonic);
    return door;
}

static void *serve(void *door)
{
    while (door_turn(door, DOOR_FOREVER))
        continue;
    return NULL;
}

Door *stage_start_thread(Stage *stage, const char *name, Error *error)
{
    pthread_mutex_lock(&stage->lock);
    Door *door = add_door(stage);
    door->served = stage->serial || thread_start(&door->thread, name, serve, door, error);
    pthread_mutex_unlock(&stage->lock);
    return door->served ? door : NULL;
}

Door *stage_start_server(Stage *stage, const char *name, Error *error)
{
    return stage_start_thread(stage, name, error);
}

Door *stage_start_worker(Stage *stage, Error *error)
{
    return stage_start_thread(stage, "worker", error);
}

/* Any idle door will do, since with several callers any may be the next. */
Door *stage_borrow_door(Stage *stage, Error *error)
{
    (void)error;
    pthread_mutex_lock(&stage->lock);
    Door *door = NULL;
    size_t idle = 0;
    for (size_t i = 0; i < stage->doors.count; i++) {
        Door *other = stage->doors.items[i];
        if (!other->served && !other->lent && random_below(&stage->random, ++idle) == 0)
            door = other;
    }
    door = door ? door : add_door(stage);
    door->lent = true;
    pthread_mutex_unlock(&stage->lock);
    return door;
}

void stage_return_door(Stage *stage, Door *door)
{
    if (!door)
        return;
    pthread_mutex_lock(&stage->lock);
    for (Lane *own; (own = lane_between(door, door))->messages.first;)
        step(stage, own);
    for (size_t i = 0; i < stage->lanes.count; i++) {
        const Message *message = stage->lanes.items[i].messages.first;
        if (message && stage->lanes.items[i].to == door)
            ck_abort_msg("message %#x is on its way to a door that was returned", message->type);
    }
    door->lent = false;
    pthread_mutex_unlock(&stage->lock);
}

void scheduler_begin(Stage *stage, uint64_t seed, Cancel *cancel, uint64_t steps)
{
    scheduler_settle(stage);
    stage->lanes.count = 0;
    stage->random = seed;
    stage->steps = 0;
    stage->cancel = cancel;
    stage->cancel_step = steps;
}

uint64_t scheduler_steps(const Stage *stage)
{
    return stage->steps;
}

void scheduler_settle(Stage *stage)
{
    pthread_mutex_lock(&stage->lock);
    stage->cancel = NULL;
    for (Lane *lane; (lane = next_lane(stage, NULL));)
        step(stage, lane);
    pthread_mutex_unlock(&stage->lock);
}

void stage_destroy(Stage *stage)
{
    if (!stage)
        return;
    scheduler_settle(stage);
    pthread_mutex_lock(&stage->lock);
    while (stage->under_way)
        pthread_cond_wait(&stage->calm, &stage->lock);
    stage->closing = true;
    for (size_t i = 0; i < stage->doors.count; i++)
        pthread_cond_signal(&stage->doors.items[i]->stirred);
    pthread_mutex_unlock(&stage->lock);
    for (size_t i = 0; i < stage->doors.count; i++) {
        Door *door = stage->doors.items[i];
        if (door->served && !stage->serial)
            pthread_join(door->thread, NULL);
        if (door->bell) {
            zmq_close(door->bell);
            zmq_close(door->clapper);
        }
        memory_free(door);
    }
    if (stage->context)
        zmq_ctx_term(stage->context);
    if (!stage->serial && stage->steps && torture_is_full())
        torture_report(1, "schedules of a store on threads, from opening to closing");
    vector_free(&stage->doors);
    vector_free(&stage->lanes);
    memory_free(stage);
}
