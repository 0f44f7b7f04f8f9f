/* One step of a path from some rows of its frontier. Most steps of a dense graph lead to a node
 * that the search has reached before, so those that this node has given are dropped here, where
 * each worker can have a copy. */
#include "base/vector.h"
#include "query/node/frontier.h"
#include "query/node/id_marks.h"
#include "tpam/key_batch.h"

typedef struct {
    Node node;
    const PathDetail *detail;
    Variable variables[2]; /* that the child is given */
    uint64_t search;       /* the number of the one that the marks are of */
    IdMarks marks;         /* a lane for each origin */
    uint64_t steps;        /* taken in that search */

    const TermId *origins; /* of its rows of the frontier */
    KeyBatch asked;        /* each of their nodes once, or paths inside paths would multiply them */
    size_t askers_served;  /* of the child's next row */
} Steps;

static bool steps_start(Node *node, Error *error)
{
    (void)error;
    Steps *steps = (Steps *)node;
    const PathDetail *detail = steps->detail = node->plan->detail;
    steps->variables[0] = MIN(detail->step_from, detail->graph);
    steps->variables[1] = MAX(detail->step_from, detail->graph);
    steps->asked = key_batch_make(detail->graph == NO_VARIABLE ? 1 : 2, node->run->budget);
    return true;
}

static const Frontier *frontier_of(const Node *node)
{
    return CONTAINER_OF(node->eval.bindings, Frontier, rows);
}

static bool steps_eval(Node *node, Error *error)
{
    Steps *steps = (Steps *)node;
    const Frontier *frontier = frontier_of(node);
    if (steps->search != frontier->search) {
        id_marks_free(&steps->marks);
        steps->search = frontier->search;
        steps->steps = 0;
    }
    size_t first = node->eval.range.low;
    TermId *columns[FRONTIER_COLUMNS];
    for (size_t c = 0; c < frontier->rows.columns; c++)
        columns[c] = frontier->rows.column[c] + first;
    Block own = {.column = columns,
                 .rows = MIN(node->eval.range.high, frontier->rows.rows - 1) + 1 - first};
    steps->origins = frontier->rows.column[FRONTIER_ORIGIN] + first;

    KeyPart parts[COUNT_OF(steps->variables)];
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        parts[i] = (KeyPart){steps->variables[i] == steps->detail->step_from ? FRONTIER_NODE
                                                                             : FRONTIER_GRAPH};
    Eval eval = eval_whole();
    eval.bindings = &steps->asked.keys;
    eval.variables = (VariableSet){steps->variables, steps->asked.keys.columns};
    eval.ordinal = steps->detail->step_ordinal;
    return key_batch_fill(&steps->asked, parts, &own, error) &&
           child_eval(node->children, &eval, error);
}

static TermId *column_of(const Block *block, const Plan *plan, Variable variable)
{
    return block->column[plan_column(plan, variable)];
}

static Step steps_step(Node *node, Block *out, size_t room, Error *error)
{
    Steps *steps = (Steps *)node;
    Child *child = node->children;
    Step step = child_next(child, error);
    if (step != STEP_MORE)
        return step;
    const PathDetail *detail = steps->detail;
    const TermId *from = column_of(child->block, child->plan, detail->step_ordinal);
    const TermId *to = column_of(child->block, child->plan, detail->step_to);
    TermId *origin = column_of(out, node->plan, detail->step_ordinal) + out->rows;
    TermId *reached = column_of(out, node->plan, detail->step_to) + out->rows;
    const uint32_t *starts = steps->asked.starts.items, *askers = steps->asked.rows.items;
    const TermId *origins = steps->origins;
    const IdMarks marks = steps->marks;
    size_t count = 0, at = child->at, served = steps->askers_served, taken = 0;
    for (size_t rows = child->block->rows; at < rows && count < room && taken < NODE_STEP_ROWS;
         taken++) {
        size_t asker = starts[from[at]] + served;
        TermId lane = origin[count] = origins[askers[asker]], id = reached[count] = to[at];
        count += !id_marks_cover(&marks, id) || id_marks_add(&marks, lane, id);
        bool last = asker + 1 == starts[from[at] + 1];
        served = last ? 0 : served + 1;
        at += last;
    }
    out->rows += count;
    child->at = at;
    steps->askers_served = served;
    steps->steps += taken;
    return step_if(
        id_marks_consider(&steps->marks, node, frontier_of(node)->origins, steps->steps, error));
}

static void steps_clear(Node *node)
{
    id_marks_free(&((Steps *)node)->marks);
    key_batch_free(&((Steps *)node)->asked);
}

const NodeType steps_node = {
    "steps", sizeof(Steps), steps_start, steps_eval, steps_step, .clear = steps_clear,
};
