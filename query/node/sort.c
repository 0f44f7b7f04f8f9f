/* ORDER BY: has the keys of each block calculated, and leaves the rest to a sorter. */
#include "query/node/context.h"
#include "query/node/sorter.h"

typedef struct {
    Node node;
    const SortDetail *detail;
    enum {
        READING,
        SIFTING, /* by the first key alone, so that the others' text is fetched for few rows */
        CALCULATING,
        GIVING,
    } state;
    Calculator **calculators; /* by key */
    ValueColumn *keys;
    const Block *block; /* the child's, or `sifted` */
    Block sifted;
    Sorter sorter;
} Sort;

static bool sort_start(Node *node, Error *error)
{
    Sort *sort = (Sort *)node;
    const SortDetail *detail = sort->detail = node->plan->detail;
    sort->sifted = block_make(node->children->plan->columns.count, node->run->budget);
    sort->calculators = arena_alloc(&node->arena, detail->count, sizeof(Calculator *), error);
    sort->keys = arena_alloc(&node->arena, detail->count, sizeof(ValueColumn), error);
    for (size_t k = 0; sort->calculators && k < detail->count; k++) {
        sort->calculators[k] =
            node_calculator(node, detail->keys[k].expression, CALCULATE_VALUES, 0, error);
        if (!sort->calculators[k])
            return false;
    }
    return sort->calculators && sort->keys;
}

static bool sort_eval(Node *node, Error *error)
{
    Sort *sort = (Sort *)node;
    sorter_free(&sort->sorter);
    sort->sorter = sorter_make(sort->detail, node->plan->columns.count, node->run->budget);
    sort->state = READING;
    return child_eval(node->children, &node->eval, error);
}

static void begin_keys(Sort *sort, const Block *block)
{
    for (size_t k = 0; k < sort->detail->count; k++)
        calculator_begin(sort->calculators[k], block);
    sort->block = block;
    sort->state = CALCULATING;
}

static Step read_block(Sort *sort, Error *error)
{
    Child *input = sort->node.children;
    Step step = child_next(input, error);
    if (step == STEP_END) {
        sort->state = GIVING;
        return step_if(sorter_finish(&sort->sorter, error));
    }
    if (step != STEP_MORE)
        return step;
    input->at = input->block->rows;
    if (sorter_prunes(&sort->sorter) && sort->detail->count > 1) {
        calculator_begin(sort->calculators[0], input->block);
        sort->state = SIFTING;
    } else {
        begin_keys(sort, input->block);
    }
    return STEP_MORE;
}

static Step sift_block(Sort *sort, Error *error)
{
    Step step = step_of(calculator_step(sort->calculators[0], error));
    if (step != STEP_MORE)
        return step;
    ValueColumn first = calculator_values(sort->calculators[0]);
    size_t count;
    const uint32_t *rows = sorter_sift(&sort->sorter, &first, &count, error);
    sort->sifted.rows = 0;
    if (!rows || !block_reserve(&sort->sifted, count, error))
        return STEP_FAILED;
    block_pick(&sort->sifted, sort->node.children->block, NULL, rows, count);
    sort->state = READING;
    if (count)
        begin_keys(sort, &sort->sifted);
    return STEP_MORE;
}

static Step add_block(Sort *sort, Error *error)
{
    bool waiting = false;
    for (size_t k = 0; k < sort->detail->count; k++) {
        Progress progress = calculator_step(sort->calculators[k], error);
        if (progress == PROGRESS_FAILED)
            return STEP_FAILED;
        if (progress == PROGRESS_READY)
            sort->keys[k] = calculator_values(sort->calculators[k]);
        waiting |= progress == PROGRESS_WAITING;
    }
    if (waiting)
        return STEP_WAIT;
    sort->state = READING;
    return step_if(sorter_add(&sort->sorter, sort->block, sort->node.map, sort->keys, error));
}

static Step sort_step(Node *node, Block *out, size_t room, Error *error)
{
    Sort *sort = (Sort *)node;
    if (sort->state == GIVING)
        return sorter_give(&sort->sorter, out, room) ? STEP_MORE : STEP_END;
    if (sort->state == SIFTING)
        return sift_block(sort, error);
    return sort->state == READING ? read_block(sort, error) : add_block(sort, error);
}

static bool sort_stop(Node *node)
{
    Sort *sort = (Sort *)node;
    bool idle = true;
    for (size_t k = 0; sort->calculators && k < sort->detail->count; k++)
        idle &= calculator_stop(sort->calculators[k]);
    return idle;
}

static void sort_clear(Node *node)
{
    Sort *sort = (Sort *)node;
    for (size_t k = 0; sort->calculators && k < sort->detail->count; k++)
        calculator_destroy(sort->calculators[k]);
    block_free(&sort->sifted);
    sorter_free(&sort->sorter);
}

const NodeType sort_node = {
    "sort", sizeof(Sort), sort_start, sort_eval, sort_step, sort_stop, sort_clear,
};
