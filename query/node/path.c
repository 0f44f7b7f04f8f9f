/* A breadth-first search from all rows of the bindings at once. The set of (origin, node) pairs
 * that have been reached is also the queue, and the output, since it keeps them in the order they
 * came. An origin is the number of a row of the bindings. */
#include "base/sort.h"
#include "base/vector.h"
#include "query/node/frontier.h"
#include "query/node/row_set.h"

enum {
    ORIGIN,
    REACHED,
    FRONTIER_ROWS = 1 << 16,
};

typedef struct {
    Node node;
    const PathDetail *detail;
    const uint32_t *from_bindings; /* for each column of the result */
    RowSet reached;
    size_t given, followed; /* pairs of the set */
    size_t started;         /* rows of the bindings whose first step has been asked for */

    bool stepping;
    Frontier frontier;
    VECTOR(SortPair) sorting; /* its nodes and their origins */
} PathNode;

static bool path_start(Node *node, Error *error)
{
    (void)error;
    PathNode *path = (PathNode *)node;
    const PathDetail *detail = path->detail = node->plan->detail;
    Budget *budget = path->sorting.budget = node->run->budget;
    path->frontier.rows = block_make(FRONTIER_COLUMNS - (detail->graph == NO_VARIABLE), budget);
    path->reached = row_set_make(2, budget);
    return true;
}

/* At most NODE_STEP_ROWS. */
static bool add_pairs(PathNode *path, RowRun pairs, Error *error)
{
    uint32_t numbers[NODE_STEP_ROWS];
    return row_set_add(&path->reached, pairs, numbers, error);
}

static TermId start_of(const PathNode *path, size_t origin)
{
    const Eval *eval = &path->node.eval;
    return eval->bindings->column[set_place(eval->variables, path->detail->from)][origin];
}

static bool path_eval(Node *node, Error *error)
{
    PathNode *path = (PathNode *)node;
    VariableSet columns = node->plan->columns;
    if (!path->from_bindings)
        path->from_bindings =
            node_map(node, columns.items, columns.count, node->eval.variables, error);
    row_set_clear(&path->reached);
    path->frontier.search++;
    path->given = path->followed = 0;
    size_t rows = path->frontier.origins = node->eval.bindings->rows;
    path->started = path->detail->kind == PATH_ZERO_OR_MORE ? rows : 0;

    TermId origins[NODE_STEP_ROWS], starts[NODE_STEP_ROWS];
    Block pairs = {.column = (TermId *[]){[ORIGIN] = origins, [REACHED] = starts}};
    for (size_t row = 0; path->detail->kind != PATH_ONE_OR_MORE && row < rows;) {
        size_t count = 0;
        for (; row < rows && count < NODE_STEP_ROWS; row++, count++) {
            origins[count] = row;
            starts[count] = start_of(path, row);
        }
        if (!add_pairs(path, (RowRun){&pairs, NULL, 0, count}, error))
            return false;
    }
    return path->from_bindings != NULL;
}

static void give_pairs(PathNode *path, Block *out, size_t room)
{
    const Node *node = &path->node;
    const Block *pairs = &path->reached.rows;
    size_t first = out->rows, count = MIN(MIN(pairs->rows - path->given, room), NODE_STEP_ROWS);
    uint32_t origins[NODE_STEP_ROWS];
    for (size_t i = 0; i < count; i++)
        origins[i] = (uint32_t)pairs->column[ORIGIN][path->given + i];
    block_pick(out, node->eval.bindings, path->from_bindings, origins, count);
    const Variable given_as[] = {[ORIGIN] = node->eval.ordinal, [REACHED] = path->detail->to};
    for (size_t c = 0; c < COUNT_OF(given_as); c++) {
        uint32_t column = plan_column(node->plan, given_as[c]);
        if (column != NO_COLUMN)
            memcpy(out->column[column] + first, pairs->column[c] + path->given,
                   count * sizeof(TermId));
    }
    path->given += count;
}

static Step take_steps(PathNode *path, Error *error)
{
    Child *steps = path->node.children;
    Step step = child_next(steps, error);
    path->stepping = step != STEP_END;
    if (step != STEP_MORE)
        return path->stepping ? step : STEP_MORE;
    const uint32_t map[] = {[ORIGIN] = plan_column(steps->plan, path->detail->step_ordinal),
                            [REACHED] = plan_column(steps->plan, path->detail->step_to)};
    RowRun pairs = {steps->block, map, steps->at, node_step_rows(steps, SIZE_MAX)};
    steps->at += pairs.count;
    return step_if(add_pairs(path, pairs, error));
}

/* Of the first `count` in `sorting`. */
static void fill_frontier(PathNode *path, size_t count)
{
    const Eval *own = &path->node.eval;
    Block *rows = &path->frontier.rows;
    SortPair *pairs = path->sorting.items;
    sort_pairs(pairs, pairs + count, count);
    for (size_t i = 0; i < count; i++) {
        rows->column[FRONTIER_NODE][i] = pairs[i].key;
        rows->column[FRONTIER_ORIGIN][i] = pairs[i].value;
    }
    if (path->detail->graph != NO_VARIABLE) {
        uint32_t graph = set_place(own->variables, path->detail->graph);
        for (size_t i = 0; i < count; i++)
            rows->column[FRONTIER_GRAPH][i] = block_id(own->bindings, graph, pairs[i].value);
    }
    rows->rows = count;
}

static Step ask_for_steps(PathNode *path, Error *error)
{
    const PathDetail *detail = path->detail;
    const Eval *own = &path->node.eval;
    const Block *pairs = &path->reached.rows;
    Block *frontier = &path->frontier.rows;
    bool starting = path->started < own->bindings->rows;
    size_t *next = starting ? &path->started : &path->followed;
    size_t waiting = (starting ? own->bindings->rows : pairs->rows) - *next;
    if (waiting == 0 || (!starting && detail->kind == PATH_ZERO_OR_ONE))
        return STEP_END;

    size_t count = MIN(waiting, node_batch_rows(&path->node, 2, FRONTIER_ROWS));
    frontier->rows = 0;
    if (!block_reserve(frontier, count, error) || !vector_resize(&path->sorting, 2 * count, error))
        return STEP_FAILED;
    for (size_t i = 0, at = *next; i < count; i++, at++)
        path->sorting.items[i] =
            starting ? (SortPair){start_of(path, at), at}
                     : (SortPair){pairs->column[REACHED][at], pairs->column[ORIGIN][at]};
    fill_frontier(path, count);
    *next += count;
    path->stepping = true;
    Eval eval = eval_whole();
    eval.bindings = frontier;
    return step_if(child_eval(path->node.children, &eval, error));
}

static Step path_step(Node *node, Block *out, size_t room, Error *error)
{
    PathNode *path = (PathNode *)node;
    if (path->given == path->reached.rows.rows)
        return path->stepping ? take_steps(path, error) : ask_for_steps(path, error);
    give_pairs(path, out, room);
    return STEP_MORE;
}

static void path_clear(Node *node)
{
    PathNode *path = (PathNode *)node;
    row_set_free(&path->reached);
    block_free(&path->frontier.rows);
    vector_free(&path->sorting);
}

const NodeType path_node = {
    "path", sizeof(PathNode), path_start, path_eval, path_step, .clear = path_clear,
};
