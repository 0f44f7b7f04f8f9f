#include "tpam/child.h"

static void forget_node(Child *child)
{
    node_destroy(child->node);
    for (size_t i = 0; i < CHILD_MAX_CREDITS; i++)
        block_free(&child->data[i].block);
    child->node = NULL;
    child->stopping = false;
    child->streams = 0;
    child->current = NULL;
    child->arrived = (MessageQueue){0};
}

static void child_handle(Actor *self, Message *message)
{
    Child *child = CONTAINER_OF(self, Child, actor);
    if (message->type == NODE_STARTED)
        return;
    if (message->type == NODE_STOPPED)
        forget_node(child);
    else if (child->stopping)
        return;
    else if (((NodeData *)message)->error)
        child->failure = ((NodeData *)message)->error;
    else
        queue_push(&child->arrived, message);
    wake_owner(child->wake);
}

void child_init(Child *child, QueryRun *run, const Plan *plan, Door *own_door, Wake wake)
{
    *child = (Child){
        .actor = {child_handle, own_door},
        .wake = wake,
        .run = run,
        .plan = plan,
        .door = own_door,
        .most_credits = run->credits,
    };
}

/* Its messages leave with the first eval. */
static bool start_node(Child *child, Error *error)
{
    child->node = node_create(child->plan, child->door, child->run->budget, error);
    if (!child->node)
        return false;
    child->start = (NodeStart){.run = child->run, .plan = child->plan, .parent = &child->actor};
    actor_enclose(&child->actor, child->node, NODE_START, &child->start.message);

    /* Another thread gets enough to stay busy while this one sleeps. */
    size_t credits = child->door == child->actor.door ? 2 : CHILD_MAX_CREDITS;
    if (child->most_credits)
        credits = MIN(credits, child->most_credits);
    for (size_t i = 0; i < credits; i++) {
        NodeData *data = &child->data[i];
        data->block = block_make(child->plan->columns.count, child->run->budget);
        actor_enclose(&child->actor, child->node, NODE_EMPTY, &data->message);
    }
    return true;
}

bool child_eval(Child *child, const Eval *eval, Error *error)
{
    if (!child->node && !start_node(child, error))
        return false;
    NodeEval *request = &child->evals[child->evals_sent++ % CHILD_MAX_STREAMS];
    request->eval = *eval;
    child->streams++;
    actor_send(&child->actor, child->node, NODE_EVAL, &request->message);
    return true;
}

Step child_next(Child *child, Error *error)
{
    if (child->failure) {
        *error = *child->failure;
        return STEP_FAILED;
    }
    while (!child->current || child->at == child->current->block.rows) {
        if (child->current)
            actor_send(&child->actor, child->node, NODE_EMPTY, &child->current->message);
        child->current = (NodeData *)queue_pop(&child->arrived);
        if (!child->current)
            return child->streams ? STEP_WAIT : STEP_END;
        child->streams -= child->current->last;
        child->block = &child->current->block;
        child->at = 0;
    }
    return STEP_MORE;
}

bool child_ready(const Child *child)
{
    return child->failure || !child->streams || child->arrived.first ||
           (child->current && child_rows(child));
}

bool child_stop(Child *child)
{
    if (child->node && !child->stopping) {
        child->stopping = true;
        actor_send(&child->actor, child->node, NODE_STOP, &child->stop);
    }
    return !child->node;
}
