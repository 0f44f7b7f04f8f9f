#include "query/node/operators.h"

typedef struct {
    Node node;
    uint64_t given; /* copies of the child's next row */
} Repeat;

static Step repeat_step(Node *node, Block *out, size_t room, Error *error)
{
    Repeat *repeat = (Repeat *)node;
    Child *input = node->children;
    Step step = child_next(input, error);
    if (step != STEP_MORE)
        return step;
    uint32_t column = plan_column(input->plan, *(const Variable *)node->plan->detail);
    uint32_t picks[NODE_STEP_ROWS] = {0};
    size_t count = 0, most = MIN(room, NODE_STEP_ROWS);
    while (count < most && child_rows(input)) {
        TermId weight = block_id(input->block, column, input->at);
        uint64_t copies = weight ? (uint64_t)id_to_integer(weight) : 1;
        for (; repeat->given < copies && count < most; repeat->given++)
            picks[count++] = (uint32_t)input->at;
        if (repeat->given == copies) {
            repeat->given = 0;
            input->at++;
        }
    }
    block_pick(out, input->block, node->map, picks, count);
    return STEP_MORE;
}

const NodeType repeat_node = {"repeat", sizeof(Repeat), .step = repeat_step};
