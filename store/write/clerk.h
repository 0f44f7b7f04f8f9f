/* A clerk: an actor with a thread of its own and one slow job, which it does once for all who have
 * asked meanwhile. The flusher and the checkpointer are clerks.
 *
 *     CLERK_REACH   do the job as far as a revision. It is parked until that is done, or has
 *                   failed, and then comes back as CLERK_REACHED.
 *     CLERK_NUDGE   do the job after the plan's delay. No answer.
 *     CLERK_STOP    end the thread. No answer.
 *
 * Its handler only parks and answers. The job runs between messages, when the door has no more.
 * Any plain thread may call these functions, each with a door of its own.
 */
#ifndef STORE_WRITE_CLERK_H
#define STORE_WRITE_CLERK_H

#include "actor/stage.h"

enum {
    CLERK_REACH = STORE_MESSAGES + 0x80,
    CLERK_REACHED,
    CLERK_NUDGE,
    CLERK_STOP,
    CLERK_DELAY_OVER, /* its own two timers */
    CLERK_TICK,
};

typedef struct {
    const char *name;

    /* Does all that there is to do, and gives the revision that it has reached. Where nobody has
     * `asked`, it may decide that there is no need. */
    bool (*job)(void *context, bool asked, uint64_t *reached, Error *error);
    int64_t delay;

    void (*tick)(void *context);
    int64_t interval; /* between ticks */
    void *context;
} ClerkPlan;

typedef struct Clerk Clerk;

Clerk *clerk_start(Stage *stage, const ClerkPlan *plan, Error *error);

typedef struct {
    Message message;
    Actor *reply_to;
    uint64_t revision;
    Error *error; /* filled in if the job fails */
    bool ok;      /* the answer */
} ClerkRequest;

/* The job must be able to reach the revision by now. */
void clerk_ask(Clerk *clerk, ClerkRequest *request);

/* Asks, and turns the door until the answer has come. */
bool clerk_await(Clerk *clerk, Door *door, uint64_t revision, Error *error);

/* Sends nothing while an earlier nudge is still to be heeded. */
void clerk_nudge(Clerk *clerk, Door *door);

/* Waits for the end of the job at hand, and frees the clerk. No request may be under way, and the
 * door must be the one that all nudges came from. Takes NULL. */
void clerk_stop(Clerk *clerk, Door *door);

#endif
