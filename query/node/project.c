#include "query/node/operators.h"

static Step project_step(Node *node, Block *out, size_t room, Error *error)
{
    const ProjectDetail *detail = node->plan->detail;
    Child *input = node->children;
    Step step = child_next(input, error);
    if (step != STEP_MORE)
        return step;

    uint32_t source = plan_column(input->plan, detail->source);
    uint32_t target = plan_column(input->plan, detail->target);
    uint32_t picks[NODE_STEP_ROWS];
    TermId values[NODE_STEP_ROWS];
    size_t count = 0;
    for (size_t end = input->at + node_step_rows(input, room); input->at < end; input->at++) {
        TermId new = block_id(input->block, source, input->at);
        TermId old = block_id(input->block, target, input->at);
        picks[count] = (uint32_t)input->at;
        values[count] = old ? old : new;
        count += !old || !new || old == new;
    }
    size_t first = out->rows;
    block_pick(out, input->block, node->map, picks, count);
    uint32_t column = plan_column(node->plan, detail->target);
    if (column != NO_COLUMN)
        memcpy(out->column[column] + first, values, count * sizeof *values);
    return STEP_MORE;
}

const NodeType project_node = {"project", sizeof(Node), .step = project_step};
