#include "tpam/node.h"

enum {
    FIRST_BLOCK_ROWS = 256,
    NEAR_BLOCK_ROWS = 4096, /* stays in the processor's cache on its way to the parent */
    FAR_BLOCK_ROWS = 16384, /* is worth waking another thread for */
    WIDE_COLUMNS = 8,       /* batches of more columns get fewer rows */
    STEPS_A_TURN = 16,
};

static bool parent_is_near(const Node *node)
{
    return node->parent->door == node->actor.door;
}

size_t node_batch_rows(const Node *node, size_t columns, size_t wanted)
{
    if (columns > WIDE_COLUMNS)
        wanted = MAX(wanted * WIDE_COLUMNS / columns, (size_t)1);
    return node->run->block_rows ? MIN(wanted, node->run->block_rows) : wanted;
}

uint32_t *node_map(Node *node, const Variable *variables, size_t count, VariableSet from,
                   Error *error)
{
    uint32_t *map = arena_alloc(&node->arena, count, sizeof *map, error);
    for (size_t i = 0; map && i < count; i++)
        map[i] = set_place(from, variables[i]);
    return map;
}

bool node_adopt(Node *node, size_t count, Error *error)
{
    node->children = arena_alloc(&node->arena, count, sizeof(Child), error);
    node->child_count = node->children ? count : 0;
    return node->children != NULL;
}

static void break_down(Node *node, const Error *error)
{
    QueryRun *run = node->run;
    pthread_mutex_lock(&run->lock);
    if (run->failure.status == STATUS_OK)
        run->failure = *error;
    pthread_mutex_unlock(&run->lock);
    node->phase = NODE_BROKEN;
    node->failure = (NodeData){.last = true, .error = &run->failure};
    actor_send(&node->actor, node->parent, NODE_DATA, &node->failure.message);
}

static void send_block(Node *node, bool last)
{
    NodeData *data = node->output;
    if (data->block.rows == node->limit) {
        size_t most = parent_is_near(node) ? NEAR_BLOCK_ROWS : FAR_BLOCK_ROWS;
        node->limit = MIN(node->limit * 4, node_batch_rows(node, data->block.columns, most));
    }
    /* The first rows leave at once. Later ones are saved up, if sending wakes a thread. */
    if (!parent_is_near(node))
        node->enough = MIN(node->enough * 2, node->limit);
    node->rows += data->block.rows;
    node->messages += 2; /* with the credit */
    node->output = NULL;
    data->last = last;
    actor_send(&node->actor, node->parent, NODE_DATA, &data->message);
}

static Step take_credit(Node *node, Error *error)
{
    if (node->output)
        return STEP_MORE;
    node->output = (NodeData *)queue_pop(&node->credits);
    if (!node->output)
        return STEP_WAIT;
    node->output->block.rows = 0;
    return step_if(block_reserve(&node->output->block, node->limit, error));
}

/* A child that was cut short may still read the bindings, which the last block gives back. */
static bool stop_unfinished_children(Node *node)
{
    bool stopped = true;
    for (size_t i = 0; i < node->child_count; i++) {
        Child *child = &node->children[i];
        if (child->streams || child->stopping || (child->current && child_rows(child)))
            stopped &= child_stop(child);
    }
    return stopped;
}

static Step take_step(Node *node, Error *error)
{
    Step step = take_credit(node, error);
    if (step != STEP_MORE)
        return step;
    Block *out = &node->output->block;
    if (node->phase == NODE_STREAMING) {
        if (!cancel_check(node->run->cancel, error))
            return STEP_FAILED;
        step = node->plan->type->step(node, out, node->limit - out->rows, error);
        if (step == STEP_END)
            node->phase = NODE_ENDING;
    }
    if (node->phase == NODE_ENDING) {
        if (stop_unfinished_children(node)) {
            node->phase = NODE_IDLE;
            send_block(node, true);
            return STEP_END;
        }
        step = STEP_WAIT;
    }
    if (step != STEP_FAILED && out->rows >= (step == STEP_WAIT ? node->enough : node->limit))
        send_block(node, false);
    return step;
}

static void stream(Node *node)
{
    int64_t began = node->run->timed ? clock_now() : 0;
    Error error;
    Step step = STEP_MORE;
    for (int i = 0; i < STEPS_A_TURN && step == STEP_MORE; i++)
        step = take_step(node, &error);
    if (began)
        node->nanoseconds += (uint64_t)(clock_now() - began);
    bool goes_on = step == STEP_MORE || (step == STEP_END && node->evals.first);
    if (step == STEP_FAILED) {
        break_down(node, &error);
    } else if (goes_on && !node->resuming) {
        node->resuming = true;
        actor_send(&node->actor, &node->actor, NODE_RESUME, &node->resume);
    }
}

static void try_to_stop(Node *node)
{
    const NodeType *type = node->plan->type;
    bool stopped = !node->resuming;
    for (size_t i = 0; i < node->child_count; i++)
        stopped &= child_stop(&node->children[i]);
    if (type->stop)
        stopped &= type->stop(node);
    if (!stopped)
        return;
    if (type->clear)
        type->clear(node);
    arena_free(&node->arena);

    NodeCounters *counters = &node->run->counters[node->plan->number];
    counters->rows += node->rows;
    counters->nanoseconds += node->nanoseconds;
    counters->pages += node->pages;
    counters->messages += node->messages + 4; /* start, stop and their answers */
    actor_send(&node->actor, node->parent, NODE_STOPPED, node->stop);
}

static bool claim_range(Eval *eval)
{
    Ranges *ranges = eval->ranges;
    eval->ranges = NULL;
    size_t number = ranges->claimed++;
    if (number >= ranges->count)
        return false;
    eval->range = (IdRange){number > 0 ? ranges->cuts[number - 1] : 0,
                            number + 1 < ranges->count ? ranges->cuts[number] - 1 : ID_MAX};
    return true;
}

static void open_stream(Node *node, const NodeEval *request)
{
    node->eval = request->eval;
    node->messages++;
    if (node->eval.ranges && !claim_range(&node->eval)) {
        node->phase = NODE_ENDING;
        return;
    }
    node->phase = NODE_STREAMING;
    const NodeType *type = node->plan->type;
    Error error;
    if (!(type->eval ? type->eval(node, &error) : child_eval(node->children, &node->eval, &error)))
        break_down(node, &error);
}

static void advance(void *owner)
{
    Node *node = owner;
    if (node->stop) {
        try_to_stop(node);
        return;
    }
    if (node->phase == NODE_IDLE && node->evals.first)
        open_stream(node, (NodeEval *)queue_pop(&node->evals));
    if (node->phase == NODE_STREAMING || node->phase == NODE_ENDING)
        stream(node);
}

Wake node_wake(Node *node)
{
    return (Wake){advance, node};
}

bool node_place_child(Node *node, Child *child, const Plan *plan, Error *error)
{
    child_init(child, node->run, plan, node->actor.door, node_wake(node));
    if (plan->apart)
        child->door = store_other_worker(node->run->store, node->actor.door, plan->number, error);
    return child->door != NULL;
}

static bool set_up(Node *node, Error *error)
{
    const Plan *plan = node->plan;
    if (plan->child_count) {
        node->map = node_map(node, plan->columns.items, plan->columns.count,
                             plan->children[0]->columns, error);
        if (!node->map || !node_adopt(node, plan->child_count, error))
            return false;
    }
    for (size_t i = 0; i < plan->child_count; i++)
        if (!node_place_child(node, &node->children[i], plan->children[i], error))
            return false;
    return !plan->type->start || plan->type->start(node, error);
}

static void node_start(Node *node, NodeStart *start)
{
    node->run = start->run;
    node->plan = start->plan;
    node->parent = start->parent;
    node->arena.budget = node->run->budget;
    node->limit = node_batch_rows(node, node->plan->columns.count, FIRST_BLOCK_ROWS);
    node->enough = 1;
    actor_send(&node->actor, node->parent, NODE_STARTED, &start->message);
    Error error;
    if (!set_up(node, &error))
        break_down(node, &error);
}

static void node_handle(Actor *self, Message *message)
{
    Node *node = CONTAINER_OF(self, Node, actor);
    switch (message->type) {
    case NODE_START:
        node_start(node, (NodeStart *)message);
        break;
    case NODE_EVAL:
        queue_push(&node->evals, message);
        break;
    case NODE_EMPTY:
        queue_push(&node->credits, message);
        if (node->output)
            return;
        break;
    case NODE_RESUME:
        node->resuming = false;
        break;
    default:
        node->stop = message;
    }
    advance(node);
}

Actor *node_create(const Plan *plan, Door *door, Budget *budget, Error *error)
{
    Node *node = memory_zeroed(budget, 1, plan->type->size, error);
    if (!node)
        return NULL;
    node->actor = (Actor){node_handle, door};
    return &node->actor;
}

void node_destroy(Actor *node)
{
    memory_free(node);
}
