/* GROUP BY. All aggregates work on a block at the same time, so that their waits overlap. */
#include "query/node/tally.h"

typedef struct {
    Node node;
    const GroupDetail *detail;
    enum {
        READING,
        CALCULATING,
        GIVING,
        INTERNING,
    } state;
    const uint32_t *key_columns, *weight_columns; /* in the child's blocks */
    const uint32_t *from_keys;                    /* for each column of the result */
    RowSet groups;
    Tally *tallies;
    VECTOR(uint32_t) numbers;
    VECTOR(TermId) weights;
    size_t given, giving;
} Group;

static bool group_start(Node *node, Error *error)
{
    Group *group = (Group *)node;
    const GroupDetail *detail = group->detail = node->plan->detail;
    VariableSet input = node->children->plan->columns, output = node->plan->columns;
    VariableSet keys = detail->keys, weights = detail->weights;
    group->groups = row_set_make(keys.count, node->run->budget);
    group->numbers.budget = group->weights.budget = node->run->budget;
    group->key_columns = node_map(node, keys.items, keys.count, input, error);
    group->weight_columns = node_map(node, weights.items, weights.count, input, error);
    group->from_keys = node_map(node, output.items, output.count, keys, error);
    group->tallies = arena_alloc(&node->arena, detail->aggregate_count, sizeof(Tally), error);
    for (size_t i = 0; group->tallies && i < detail->aggregate_count; i++)
        if (!tally_init(&group->tallies[i], &detail->aggregates[i], node, error))
            return false;
    return group->key_columns && group->weight_columns && group->from_keys && group->tallies;
}

static bool group_eval(Node *node, Error *error)
{
    Group *group = (Group *)node;
    row_set_clear(&group->groups);
    group->state = READING;
    group->given = 0;
    for (size_t i = 0; i < group->detail->aggregate_count; i++)
        if (!tally_reset(&group->tallies[i], node->run->budget, error))
            return false;
    return child_eval(node->children, &node->eval, error);
}

static size_t group_count(const Group *group)
{
    return group->detail->keys.count ? group->groups.rows.rows : 1;
}

static Step read_block(Group *group, Error *error)
{
    Child *input = group->node.children;
    Step step = child_next(input, error);
    if (step == STEP_WAIT || step == STEP_FAILED)
        return step;
    group->state = step == STEP_END ? GIVING : CALCULATING;
    for (size_t i = 0; step == STEP_MORE && i < group->detail->aggregate_count; i++)
        if (group->tallies[i].calculator)
            calculator_begin(group->tallies[i].calculator, input->block);
    return STEP_MORE;
}

static bool multiply_weights(Group *group, const Block *block, Error *error)
{
    if (!vector_resize(&group->weights, block->rows, error))
        return false;
    for (size_t row = 0; row < block->rows; row++) {
        int64_t product = 1;
        for (size_t w = 0; w < group->detail->weights.count; w++) {
            TermId weight = block_id(block, group->weight_columns[w], row);
            if (weight && (__builtin_mul_overflow(product, id_to_integer(weight), &product) ||
                           product >= ID_INTEGER_BIAS))
                return fail(error, STATUS_LIMIT, "there are too many rows to count");
        }
        group->weights.items[row] = id_from_integer(product);
    }
    return true;
}

static Step add_block(Group *group, Error *error)
{
    const GroupDetail *detail = group->detail;
    bool waiting = false;
    for (size_t i = 0; i < detail->aggregate_count; i++) {
        Calculator *calculator = group->tallies[i].calculator;
        Progress progress = calculator ? calculator_step(calculator, error) : PROGRESS_READY;
        if (progress == PROGRESS_FAILED)
            return STEP_FAILED;
        waiting |= progress == PROGRESS_WAITING;
    }
    if (waiting)
        return STEP_WAIT;

    Child *input = group->node.children;
    RowRun run = {input->block, group->key_columns, 0, input->block->rows};
    if (detail->keys.count && !(vector_resize(&group->numbers, run.count, error) &&
                                row_set_add(&group->groups, run, group->numbers.items, error)))
        return STEP_FAILED;
    if (detail->weights.count && !multiply_weights(group, run.block, error))
        return STEP_FAILED;
    Grouped grouped = {run.block, group->numbers.items, group_count(group), group->weights.items};
    for (size_t i = 0; i < detail->aggregate_count; i++)
        if (!tally_add(&group->tallies[i], &grouped, error))
            return STEP_FAILED;
    input->at = run.count;
    group->state = READING;
    return STEP_MORE;
}

/* The room does not shrink while the node waits. */
static Step begin_results(Group *group, size_t room, Error *error)
{
    group->giving = MIN(group_count(group) - group->given, room);
    if (group->giving == 0)
        return STEP_END;
    group->state = INTERNING;
    for (size_t i = 0; i < group->detail->aggregate_count; i++)
        if (!tally_begin_results(&group->tallies[i], group->given, group->giving, error))
            return STEP_FAILED;
    return STEP_MORE;
}

static Step give_results(Group *group, Block *out, Error *error)
{
    size_t count = group->detail->aggregate_count, first = out->rows;
    bool waiting = false;
    for (size_t i = 0; i < count; i++) {
        Progress progress = interner_step(group->tallies[i].interner, error);
        if (progress == PROGRESS_FAILED)
            return STEP_FAILED;
        waiting |= progress == PROGRESS_WAITING;
    }
    if (waiting)
        return STEP_WAIT;
    block_append(out, &group->groups.rows, group->from_keys, group->given, group->giving);
    for (size_t i = 0; i < count; i++) {
        const Tally *tally = &group->tallies[i];
        uint32_t column = plan_column(group->node.plan, tally->aggregate->result);
        if (column != NO_COLUMN)
            memcpy(out->column[column] + first, interner_ids(tally->interner),
                   group->giving * sizeof(TermId));
    }
    group->given += group->giving;
    group->state = GIVING;
    return group->given == group_count(group) ? STEP_END : STEP_MORE;
}

static Step group_step(Node *node, Block *out, size_t room, Error *error)
{
    Group *group = (Group *)node;
    switch (group->state) {
    case READING:
        return read_block(group, error);
    case CALCULATING:
        return add_block(group, error);
    case GIVING:
        return begin_results(group, room, error);
    default:
        return give_results(group, out, error);
    }
}

static bool group_stop(Node *node)
{
    Group *group = (Group *)node;
    bool idle = true;
    for (size_t i = 0; group->tallies && i < group->detail->aggregate_count; i++)
        idle &= tally_stop(&group->tallies[i]);
    return idle;
}

static void group_clear(Node *node)
{
    Group *group = (Group *)node;
    for (size_t i = 0; group->tallies && i < group->detail->aggregate_count; i++)
        tally_free(&group->tallies[i]);
    row_set_free(&group->groups);
    vector_free(&group->numbers);
    vector_free(&group->weights);
}

const NodeType group_node = {
    "group", sizeof(Group), group_start, group_eval, group_step, group_stop, group_clear,
};
