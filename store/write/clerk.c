#include "store/write/clerk.h"

#include "base/clock.h"
#include "base/memory.h"

struct Clerk {
    Actor actor;
    Stage *stage;
    ClerkPlan plan;
    pthread_t thread;

    atomic_bool nudged; /* whoever sets it may send `nudge` */
    Message nudge, stop;

    MessageQueue parked;
    uint64_t reached;
    Timer delay, ticker;
    bool delay_over, tick_due, stopped;
};

static void answer(Clerk *clerk, Message *message, const Error *failure)
{
    ClerkRequest *request = CONTAINER_OF(message, ClerkRequest, message);
    request->ok = !failure;
    if (failure)
        *request->error = *failure;
    actor_send(&clerk->actor, request->reply_to, CLERK_REACHED, message);
}

static void handle(Actor *self, Message *message)
{
    Clerk *clerk = CONTAINER_OF(self, Clerk, actor);
    switch (message->type) {
    case CLERK_REACH:
        if (CONTAINER_OF(message, ClerkRequest, message)->revision <= clerk->reached)
            answer(clerk, message, NULL);
        else
            queue_push(&clerk->parked, message);
        break;
    case CLERK_NUDGE:
        timer_start(&clerk->delay, self, CLERK_DELAY_OVER, clock_now() + clerk->plan.delay);
        break;
    case CLERK_DELAY_OVER:
        clerk->delay_over = true;
        break;
    case CLERK_TICK:
        clerk->tick_due = true;
        break;
    default:
        clerk->stopped = true;
    }
}

static void do_job(Clerk *clerk)
{
    if (clerk->delay_over)
        clerk->nudged = clerk->delay_over = false;
    Error error;
    uint64_t reached = clerk->reached;
    bool ok = clerk->plan.job(clerk->plan.context, clerk->parked.first != NULL, &reached, &error);
    if (ok)
        clerk->reached = reached;
    for (Message *message; (message = queue_pop(&clerk->parked));)
        answer(clerk, message, ok ? NULL : &error);
}

static void start_ticker(Clerk *clerk)
{
    clerk->tick_due = false;
    timer_start(&clerk->ticker, &clerk->actor, CLERK_TICK, clock_now() + clerk->plan.interval);
}

static void *run(void *argument)
{
    Clerk *clerk = argument;
    start_ticker(clerk);
    while (!clerk->stopped) {
        bool has_work = clerk->parked.first || clerk->delay_over;
        if (door_turn(clerk->actor.door, has_work || clerk->tick_due ? 0 : DOOR_FOREVER))
            continue;
        if (has_work)
            do_job(clerk);
        if (clerk->tick_due) {
            clerk->plan.tick(clerk->plan.context);
            start_ticker(clerk);
        }
    }
    timer_stop(&clerk->delay, &clerk->actor);
    timer_stop(&clerk->ticker, &clerk->actor);
    return NULL;
}

Clerk *clerk_start(Stage *stage, const ClerkPlan *plan, Error *error)
{
    Clerk *clerk = NEW(Clerk, NULL, error);
    if (!clerk)
        return NULL;
    clerk->actor = (Actor){handle, stage_borrow_door(stage, error)};
    clerk->stage = stage;
    clerk->plan = *plan;
    if (clerk->actor.door && thread_start(&clerk->thread, plan->name, run, clerk, error))
        return clerk;
    stage_return_door(stage, clerk->actor.door);
    memory_free(clerk);
    return NULL;
}

void clerk_ask(Clerk *clerk, ClerkRequest *request)
{
    actor_send(request->reply_to, &clerk->actor, CLERK_REACH, &request->message);
}

bool clerk_await(Clerk *clerk, Door *door, uint64_t revision, Error *error)
{
    Inbox inbox = inbox_make(door);
    ClerkRequest request = {.reply_to = &inbox.actor, .revision = revision, .error = error};
    clerk_ask(clerk, &request);
    inbox_take(&inbox, DOOR_FOREVER);
    return request.ok;
}

void clerk_nudge(Clerk *clerk, Door *door)
{
    if (!atomic_exchange(&clerk->nudged, true))
        actor_send(&(Actor){.door = door}, &clerk->actor, CLERK_NUDGE, &clerk->nudge);
}

void clerk_stop(Clerk *clerk, Door *door)
{
    if (!clerk)
        return;
    actor_send(&(Actor){.door = door}, &clerk->actor, CLERK_STOP, &clerk->stop);
    pthread_join(clerk->thread, NULL);
    stage_return_door(clerk->stage, clerk->actor.door);
    memory_free(clerk);
}
