/* The parent's end of the protocol: a small actor that starts one child, lends it blocks and
 * hands over its rows. It lives on its owner's thread, and wakes the owner at each message. */
#ifndef TPAM_CHILD_H
#define TPAM_CHILD_H

#include "tpam/protocol.h"

/* How far a piece of work came. */
typedef enum {
    STEP_MORE,   /* it got on, and can go on at once */
    STEP_WAIT,   /* a message must come first */
    STEP_END,    /* there is nothing more */
    STEP_FAILED, /* the error says why */
} Step;

static inline Step step_if(bool ok)
{
    return ok ? STEP_MORE : STEP_FAILED;
}

enum {
    CHILD_MAX_CREDITS = 4,
    CHILD_MAX_STREAMS = 2,
};

typedef struct {
    Actor actor;
    Wake wake;
    QueryRun *run;
    const Plan *plan;
    Door *door;          /* the child's; the owner may change it before the first eval */
    size_t most_credits; /* likewise; 0 for no bound */

    /* After child_next gave STEP_MORE. The owner moves `at` past the rows that it has used. */
    const Block *block;
    size_t at;

    Actor *node;      /* NULL until the first eval, and again after a stop */
    unsigned streams; /* that were opened, and whose last block has not been taken */
    bool stopping;
    const Error *failure;
    NodeData *current;
    MessageQueue arrived;
    NodeStart start;
    NodeEval evals[CHILD_MAX_STREAMS];
    size_t evals_sent;
    Message stop;
    NodeData data[CHILD_MAX_CREDITS];
} Child;

void child_init(Child *child, QueryRun *run, const Plan *plan, Door *own_door, Wake wake);

/* Opens a stream, and starts the child if need be. A child that was stopped must be idle. Up to
 * CHILD_MAX_STREAMS may be open: they follow each other, and child_next gives them as one. */
bool child_eval(Child *child, const Eval *eval, Error *error);

/* STEP_MORE if `block` has rows from `at` on. A block that is used up goes back as a credit. */
Step child_next(Child *child, Error *error);

/* Whether child_next would give anything but STEP_WAIT. */
bool child_ready(const Child *child);

static inline size_t child_rows(const Child *child)
{
    return child->block->rows - child->at;
}

/* Stops the child in any state. Returns whether it has stopped; if not, a wake follows. */
bool child_stop(Child *child);

#endif
