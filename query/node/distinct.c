#include "query/node/id_marks.h"
#include "query/node/operators.h"
#include "query/node/row_set.h"

typedef struct {
    Node node;
    const uint32_t *keys;
    RowSet seen;
    IdMarks marks; /* of a single key */
    uint64_t rows; /* of this stream */
} Distinct;

static bool distinct_start(Node *node, Error *error)
{
    Distinct *distinct = (Distinct *)node;
    VariableSet keys = ((const DistinctDetail *)node->plan->detail)->keys;
    distinct->seen = row_set_make(keys.count, node->run->budget);
    distinct->keys = node_map(node, keys.items, keys.count, node->children->plan->columns, error);
    return distinct->keys != NULL;
}

static bool distinct_eval(Node *node, Error *error)
{
    Distinct *distinct = (Distinct *)node;
    row_set_clear(&distinct->seen);
    id_marks_free(&distinct->marks);
    distinct->rows = 0;
    return child_eval(node->children, &node->eval, error);
}

static bool consider_marks(Distinct *distinct, Error *error)
{
    const Block *seen = &distinct->seen.rows;
    IdMarks *marks = &distinct->marks;
    if (marks->words || seen->columns != 1 || distinct->keys[0] == NO_COLUMN)
        return true;
    if (!id_marks_consider(marks, &distinct->node, 1, distinct->rows, error))
        return false;
    for (size_t row = 0; marks->words && row < seen->rows; row++)
        if (id_marks_cover(marks, seen->column[0][row]))
            id_marks_add(marks, 0, seen->column[0][row]);
    return true;
}

/* Both take rows off the front of the run, and put those that are new into `news`. */

static size_t take_by_marks(const IdMarks *marks, RowRun *run, uint32_t *news)
{
    const IdMarks own = *marks;
    const TermId *ids = run->block->column[run->map[0]];
    size_t count = 0, row = run->first;
    for (size_t end = row + run->count; row < end && id_marks_cover(&own, ids[row]); row++) {
        news[count] = (uint32_t)row;
        count += id_marks_add(&own, 0, ids[row]);
    }
    run->count -= row - run->first;
    run->first = row;
    return count;
}

static bool take_by_set(Distinct *distinct, RowRun *run, uint32_t *news, size_t *count,
                        Error *error)
{
    RowRun front = *run;
    if (distinct->marks.words) {
        const TermId *ids = run->block->column[run->map[0]] + run->first;
        for (front.count = 0;
             front.count < run->count && !id_marks_cover(&distinct->marks, ids[front.count]);)
            front.count++;
    }
    size_t before = distinct->seen.rows.rows;
    if (!row_set_add(&distinct->seen, front, news + *count, error))
        return false;
    *count += row_set_news(before, front, news + *count);
    run->first += front.count;
    run->count -= front.count;
    return true;
}

static Step distinct_step(Node *node, Block *out, size_t room, Error *error)
{
    Distinct *distinct = (Distinct *)node;
    Child *input = node->children;
    Step step = child_next(input, error);
    if (step != STEP_MORE)
        return step;

    RowRun run = {input->block, distinct->keys, input->at, node_step_rows(input, room)};
    distinct->rows += run.count;
    if (!consider_marks(distinct, error))
        return STEP_FAILED;
    uint32_t news[NODE_STEP_ROWS];
    size_t count = 0;
    while (run.count) {
        if (distinct->marks.words)
            count += take_by_marks(&distinct->marks, &run, news + count);
        if (!take_by_set(distinct, &run, news, &count, error))
            return STEP_FAILED;
    }
    block_pick(out, input->block, node->map, news, count);
    input->at = run.first;
    return STEP_MORE;
}

static void distinct_clear(Node *node)
{
    row_set_free(&((Distinct *)node)->seen);
    id_marks_free(&((Distinct *)node)->marks);
}

const NodeType distinct_node = {
    "distinct",    sizeof(Distinct), distinct_start,
    distinct_eval, distinct_step,    .clear = distinct_clear,
};
