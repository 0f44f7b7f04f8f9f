/* The merge join keeps a window on the right child: its latest block, after what was left of the
 * one before. A left row can be matched once the window holds a greater key, or all that there is.
 */
#include "base/sort.h"
#include "query/node/joiner.h"

enum {
    STRIDE = 16
};

typedef struct {
    Node node;
    Joiner joiner;
    bool joining; /* the joiner has the left child's block */
    const uint32_t *left_keys, *right_keys;
    size_t keys;
    Block window;
    size_t at; /* rows before this are smaller than any left row to come */
    bool right_ended;
} MergeJoin;

static bool merge_join_start(Node *node, Error *error)
{
    MergeJoin *join = (MergeJoin *)node;
    Variables keys = ((const JoinDetail *)node->plan->detail)->keys;
    VariableSet left = node->children[0].plan->columns, right = node->children[1].plan->columns;
    join->keys = keys.count;
    join->window = block_make(right.count, node->run->budget);
    join->left_keys = node_map(node, keys.items, keys.count, left, error);
    join->right_keys = node_map(node, keys.items, keys.count, right, error);
    return join->left_keys && join->right_keys && joiner_init(&join->joiner, node, error);
}

static bool merge_join_eval(Node *node, Error *error)
{
    MergeJoin *join = (MergeJoin *)node;
    join->window.rows = join->at = 0;
    join->joining = join->right_ended = false;
    return child_eval(&node->children[0], &node->eval, error) &&
           child_eval(&node->children[1], &node->eval, error);
}

static Step slide_window(MergeJoin *join, Error *error)
{
    Child *right = &join->node.children[1];
    Step step = child_next(right, error);
    join->right_ended = step == STEP_END;
    if (step != STEP_MORE)
        return join->right_ended ? STEP_MORE : step;
    Block *window = &join->window;
    block_drop_first(window, join->at);
    join->at = 0;
    if (!block_reserve(window, window->rows + child_rows(right), error))
        return STEP_FAILED;
    node_copy(right, NULL, window, SIZE_MAX);
    return STEP_MORE;
}

/* The ranges of the left rows from `first` to before `last`, which agree in the keys before `key`
 * with each other and with the window's rows from `at` to before `stop`. */
static void match_key(MergeJoin *join, size_t key, size_t first, size_t last, size_t at,
                      size_t stop)
{
    Joiner *joiner = &join->joiner;
    const TermId *left = joiner->left->column[join->left_keys[key]];
    const TermId *right = stop ? join->window.column[join->right_keys[key]] : NULL;
    memset(joiner->begin + first, 0, (last - first) * sizeof *joiner->begin);
    memset(joiner->end + first, 0, (last - first) * sizeof *joiner->end);
    for (size_t row = first; row < last && at < stop;) {
        TermId id = left[row], other = right[at];
        if (id != other) {
            /* No branch is guessed wrong where both sides are as dense, nor where one is sparse. */
            row += row + STRIDE < last && left[row + STRIDE] < other ? STRIDE : id < other;
            at += at + STRIDE < stop && right[at + STRIDE] < id ? STRIDE : id > other;
            continue;
        }
        size_t rows_end = row + 1, run_end = at + 1;
        while (rows_end < last && left[rows_end] == id)
            rows_end++;
        if (run_end < stop && right[run_end] == id)
            run_end = sorted_seek(right, run_end, stop, id + 1);
        if (key + 1 < join->keys)
            match_key(join, key + 1, row, rows_end, at, run_end);
        else
            for (; row < rows_end; row++) {
                joiner->begin[row] = (uint32_t)at;
                joiner->end[row] = (uint32_t)run_end;
            }
        row = rows_end;
        at = run_end;
    }
}

/* Finds the ranges of the left rows that the window can answer for. False if there are none. */
static bool match_window(MergeJoin *join)
{
    Joiner *joiner = &join->joiner;
    const Block *window = &join->window;
    const TermId *left = joiner->left->column[join->left_keys[0]];
    size_t first = joiner->known, last = joiner->left->rows;
    if (window->rows) {
        const TermId *right = window->column[join->right_keys[0]];
        join->at = sorted_seek(right, join->at, window->rows, left[first]);
        if (!join->right_ended)
            last = sorted_seek(left, first, last, right[window->rows - 1]);
    } else if (!join->right_ended) {
        return false;
    }
    match_key(join, 0, first, last, join->at, window->rows);
    joiner->known = last;
    return last > first;
}

static Step merge_join_step(Node *node, Block *out, size_t room, Error *error)
{
    MergeJoin *join = (MergeJoin *)node;
    Joiner *joiner = &join->joiner;
    Child *left = node->children;
    if (!join->joining) {
        if (join->right_ended && join->at == join->window.rows &&
            join_needs_right(joiner->detail->kind))
            return STEP_END;
        Step step = child_next(left, error);
        join->joining = step == STEP_MORE;
        return join->joining ? step_if(joiner_begin(joiner, left->block, error)) : step;
    }
    if (joiner->next < joiner->known) {
        joiner_expand(joiner, &join->window, NULL, out, room);
    } else if (joiner->known < left->block->rows) {
        if (!match_window(join))
            return slide_window(join, error);
    } else if (joiner_finish(joiner, out, room)) {
        left->at = left->block->rows;
        join->joining = false;
    }
    return STEP_MORE;
}

static void merge_join_clear(Node *node)
{
    MergeJoin *join = (MergeJoin *)node;
    joiner_free(&join->joiner);
    block_free(&join->window);
}

const NodeType merge_join_node = {
    "merge join",    sizeof(MergeJoin), merge_join_start,
    merge_join_eval, merge_join_step,   .clear = merge_join_clear,
};
