/* The index join saves up left rows and has the right child extend them, a batch an eval. Batches
 * grow, so that the first rows come soon and later pages are read for many keys at once. */
#include "query/node/joiner.h"

typedef struct {
    Node node;
    Joiner joiner;
    enum {
        FILLING,
        MATCHING,
        FINISHING,
    } state;
    Block batch;
    size_t enough, most;
} IndexJoin;

static bool index_join_start(Node *node, Error *error)
{
    IndexJoin *join = (IndexJoin *)node;
    const JoinDetail *detail = node->plan->detail;
    join->batch = block_make(node->children->plan->columns.count, node->run->budget);
    join->most = node_batch_rows(node, join->batch.columns, detail->largest_batch);
    join->enough = MIN(detail->first_batch, join->most);
    return joiner_init(&join->joiner, node, error);
}

static bool send_batch(IndexJoin *join, Error *error)
{
    Node *node = &join->node;
    Eval eval = eval_whole();
    if (!join->joiner.detail->product)
        eval = (Eval){&join->batch, node->children->plan->columns, join->joiner.detail->ordinal,
                      eval.range};
    join->enough = MIN(MAX(join->enough, join->batch.rows * 4), join->most);
    join->state = MATCHING;
    return joiner_begin(&join->joiner, &join->batch, error) &&
           child_eval(&node->children[1], &eval, error);
}

static Step fill(IndexJoin *join, Error *error)
{
    Child *left = join->node.children;
    Block *batch = &join->batch;
    Step step = child_next(left, error);
    if (step == STEP_MORE) {
        size_t count = MIN(child_rows(left), join->most - batch->rows);
        if (!block_reserve(batch, batch->rows + count, error))
            return STEP_FAILED;
        node_copy(left, NULL, batch, count);
    }
    if (batch->rows >= join->enough || (step == STEP_END && batch->rows))
        return step_if(send_batch(join, error));
    return step;
}

static void multiply(Joiner *joiner, Child *right, Block *out, size_t room)
{
    if (joiner->next == joiner->known) {
        joiner->next = 0;
        joiner->known = joiner->left->rows;
        for (size_t row = 0; row < joiner->known; row++) {
            joiner->begin[row] = 0;
            joiner->end[row] = (uint32_t)right->block->rows;
        }
    }
    joiner_expand(joiner, right->block, NULL, out, room);
    if (joiner->next == joiner->known)
        right->at = right->block->rows;
}

static Step match(IndexJoin *join, Block *out, size_t room, Error *error)
{
    Child *right = &join->node.children[1];
    Step step = child_next(right, error);
    if (step == STEP_END) {
        join->state = FINISHING;
        return STEP_MORE;
    }
    if (step != STEP_MORE)
        return step;
    if (join->joiner.detail->product) {
        multiply(&join->joiner, right, out, room);
        return STEP_MORE;
    }
    Pairs pairs;
    pairs.count = node_step_rows(right, room);
    uint32_t ordinal = plan_column(right->plan, join->joiner.detail->ordinal);
    for (size_t i = 0; i < pairs.count; i++) {
        pairs.left[i] = (uint32_t)block_id(right->block, ordinal, right->at + i);
        pairs.right[i] = (uint32_t)(right->at + i);
    }
    right->at += pairs.count;
    joiner_match(&join->joiner, right->block, &pairs, out);
    return STEP_MORE;
}

static Step index_join_step(Node *node, Block *out, size_t room, Error *error)
{
    IndexJoin *join = (IndexJoin *)node;
    if (join->state == FILLING)
        return fill(join, error);
    if (join->state == MATCHING)
        return match(join, out, room, error);
    if (joiner_finish(&join->joiner, out, room)) {
        join->batch.rows = 0;
        join->state = FILLING;
    }
    return STEP_MORE;
}

static void index_join_clear(Node *node)
{
    IndexJoin *join = (IndexJoin *)node;
    joiner_free(&join->joiner);
    block_free(&join->batch);
}

const NodeType index_join_node = {
    "index join",
    sizeof(IndexJoin),
    index_join_start,
    .step = index_join_step,
    .clear = index_join_clear,
};
