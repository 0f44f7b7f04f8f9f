/* A breadth-first search from all rows of the bindings at once. The set of (origin, node) pairs
 * that have been reached is also the queue, and the output, since it keeps them in the order they
 * came. An origin is the number of a row of the bindings. */
#include "base/vector.h"
#include "query/node/id_marks.h"
#include "query/node/operators.h"
#include "query/node/row_set.h"
#include "tpam/key_batch.h"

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
    IdMarks marks;          /* a lane for each origin: spares the set most of what it has already */
    uint64_t steps;         /* taken for these bindings */
    size_t given, followed; /* pairs of the set */
    size_t started;         /* rows of the bindings whose first step has been asked for */

    bool stepping;
    Variable variables[2]; /* of the frontier */
    Block frontier;        /* the nodes that the child is stepping from */
    VECTOR(uint32_t) origins;
    KeyBatch asked;       /* each of those once, or paths inside paths would multiply them */
    size_t askers_served; /* of the child's next row */
    Block pairs;          /* on their way into the set */
} PathNode;

static bool path_start(Node *node, Error *error)
{
    PathNode *path = (PathNode *)node;
    const PathDetail *detail = path->detail = node->plan->detail;
    Budget *budget = node->run->budget;
    path->variables[0] = MIN(detail->step_from, detail->graph);
    path->variables[1] = MAX(detail->step_from, detail->graph);
    path->frontier = block_make(detail->graph == NO_VARIABLE ? 1 : 2, budget);
    path->origins.budget = budget;
    path->asked = key_batch_make((unsigned)path->frontier.columns, budget);
    path->reached = row_set_make(2, budget);
    path->pairs = block_make(2, budget);
    return block_reserve(&path->pairs, NODE_STEP_ROWS, error);
}

static bool add_pairs(PathNode *path, Error *error)
{
    uint32_t numbers[NODE_STEP_ROWS];
    return row_set_add(&path->reached, (RowRun){&path->pairs, NULL, 0, path->pairs.rows}, numbers,
                       error);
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
    id_marks_free(&path->marks);
    path->steps = 0;
    path->given = path->followed = 0;
    size_t rows = node->eval.bindings->rows;
    path->started = path->detail->kind == PATH_ZERO_OR_MORE ? rows : 0;

    Block *pairs = &path->pairs;
    for (size_t row = 0; path->detail->kind != PATH_ONE_OR_MORE && row < rows;) {
        for (pairs->rows = 0; row < rows && pairs->rows < NODE_STEP_ROWS; row++) {
            pairs->column[ORIGIN][pairs->rows] = row;
            pairs->column[REACHED][pairs->rows++] = start_of(path, row);
        }
        if (!add_pairs(path, error))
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
    const TermId *from = steps->block->column[plan_column(steps->plan, path->detail->step_ordinal)];
    const TermId *to = steps->block->column[plan_column(steps->plan, path->detail->step_to)];
    Block *pairs = &path->pairs;
    const uint32_t *starts = path->asked.starts.items, *askers = path->asked.rows.items;
    const uint32_t *origins = path->origins.items;
    TermId *origin = pairs->column[ORIGIN], *reached = pairs->column[REACHED];
    size_t count = 0, at = steps->at, served = path->askers_served;
    const IdMarks marks = path->marks;
    size_t taken = 0;
    for (size_t rows = steps->block->rows; at < rows && taken < NODE_STEP_ROWS; taken++) {
        size_t asker = starts[from[at]] + served;
        origin[count] = origins[askers[asker]];
        reached[count] = to[at];
        bool known = id_marks_cover(&marks, to[at]) && !id_marks_add(&marks, origin[count], to[at]);
        count += !known;
        bool last = asker + 1 == starts[from[at] + 1];
        served = last ? 0 : served + 1;
        at += last;
    }
    pairs->rows = count;
    steps->at = at;
    path->askers_served = served;
    path->steps += taken;
    return step_if(add_pairs(path, error) &&
                   id_marks_consider(&path->marks, &path->node, path->node.eval.bindings->rows,
                                     path->steps, error));
}

static Step ask_for_steps(PathNode *path, Error *error)
{
    const PathDetail *detail = path->detail;
    const Eval *own = &path->node.eval;
    const Block *pairs = &path->reached.rows;
    Block *frontier = &path->frontier;
    bool starting = path->started < own->bindings->rows;
    size_t *next = starting ? &path->started : &path->followed;
    size_t waiting = (starting ? own->bindings->rows : pairs->rows) - *next;
    if (waiting == 0 || (!starting && detail->kind == PATH_ZERO_OR_ONE))
        return STEP_END;

    size_t count = MIN(waiting, node_batch_rows(&path->node, 2, FRONTIER_ROWS));
    frontier->rows = 0;
    if (!block_reserve(frontier, count, error) || !vector_resize(&path->origins, count, error))
        return STEP_FAILED;
    Eval eval = eval_whole();
    eval.bindings = &path->asked.keys;
    eval.variables = (VariableSet){path->variables, frontier->columns};
    eval.ordinal = detail->step_ordinal;
    TermId *nodes = frontier->column[set_place(eval.variables, detail->step_from)];
    for (size_t i = 0, at = *next; i < count; i++, at++) {
        path->origins.items[i] = (uint32_t)(starting ? at : pairs->column[ORIGIN][at]);
        nodes[i] = starting ? start_of(path, at) : pairs->column[REACHED][at];
    }
    if (detail->graph != NO_VARIABLE)
        column_pick(frontier->column[set_place(eval.variables, detail->graph)], own->bindings,
                    set_place(own->variables, detail->graph), path->origins.items, count);
    frontier->rows = count;
    *next += count;
    path->stepping = true;
    static const KeyPart columns[] = {{0}, {1}};
    return step_if(key_batch_fill(&path->asked, columns, frontier, error) &&
                   child_eval(path->node.children, &eval, error));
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
    id_marks_free(&path->marks);
    block_free(&path->frontier);
    block_free(&path->pairs);
    vector_free(&path->origins);
    key_batch_free(&path->asked);
}

const NodeType path_node = {
    "path", sizeof(PathNode), path_start, path_eval, path_step, .clear = path_clear,
};
