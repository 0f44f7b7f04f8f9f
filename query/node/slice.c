#include "query/node/operators.h"

typedef struct {
    Node node;
    SliceDetail left; /* what is still to be skipped, and to be given */
} Slice;

static bool slice_eval(Node *node, Error *error)
{
    Slice *slice = (Slice *)node;
    slice->left = *(const SliceDetail *)node->plan->detail;
    return slice->left.limit == 0 || child_eval(node->children, &node->eval, error);
}

static Step slice_step(Node *node, Block *out, size_t room, Error *error)
{
    SliceDetail *left = &((Slice *)node)->left;
    Child *input = node->children;
    Step step = left->limit ? child_next(input, error) : STEP_END;
    if (step != STEP_MORE)
        return step;
    size_t skipped = MIN(child_rows(input), left->offset), before = out->rows;
    input->at += skipped;
    left->offset -= skipped;
    node_copy(input, node->map, out, MIN(room, left->limit));
    left->limit -= out->rows - before;
    return left->limit ? STEP_MORE : STEP_END;
}

const NodeType slice_node = {"slice", sizeof(Slice), .eval = slice_eval, .step = slice_step};
