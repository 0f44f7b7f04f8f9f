#include "query/expr/splitter.h"
#include "query/node/context.h"

typedef struct {
    Node node;
    Splitter *splitter;
    bool begun; /* the splitter has the child's block */
} Unpack;

static bool unpack_start(Node *node, Error *error)
{
    Unpack *unpack = (Unpack *)node;
    unpack->splitter =
        splitter_create(node_environment(node), node->actor.door, node_wake(node), error);
    return unpack->splitter != NULL;
}

static Step unpack_step(Node *node, Block *out, size_t room, Error *error)
{
    Unpack *unpack = (Unpack *)node;
    const UnpackDetail *detail = node->plan->detail;
    Child *input = node->children;
    Step step = child_next(input, error);
    if (step != STEP_MORE)
        return step;
    const Block *block = input->block;
    if (!unpack->begun)
        splitter_begin(unpack->splitter, block->column[plan_column(input->plan, detail->whole)],
                       block->rows);
    unpack->begun = true;
    step = step_of(splitter_step(unpack->splitter, error));
    if (step != STEP_MORE)
        return step;

    const TermId *subjects = splitter_part(unpack->splitter, SUBJECT);
    uint32_t picks[NODE_STEP_ROWS] = {0};
    size_t count = 0, first = out->rows;
    for (size_t end = input->at + node_step_rows(input, room); input->at < end; input->at++)
        if (subjects[input->at] != ID_NONE)
            picks[count++] = (uint32_t)input->at;
    block_pick(out, block, node->map, picks, count);
    for (Place place = SUBJECT; place <= OBJECT; place++) {
        const TermId *parts = splitter_part(unpack->splitter, place);
        uint32_t column = plan_column(node->plan, detail->parts[place]);
        for (size_t i = 0; column != NO_COLUMN && i < count; i++)
            out->column[column][first + i] = parts[picks[i]];
    }
    unpack->begun = child_rows(input) > 0;
    return STEP_MORE;
}

static bool unpack_stop(Node *node)
{
    Splitter *splitter = ((Unpack *)node)->splitter;
    if (splitter && !splitter_idle(splitter))
        splitter_cancel(splitter);
    return !splitter || splitter_idle(splitter);
}

static void unpack_clear(Node *node)
{
    splitter_destroy(((Unpack *)node)->splitter);
}

const NodeType unpack_node = {
    "unpack", sizeof(Unpack), unpack_start, NULL, unpack_step, unpack_stop, unpack_clear,
};
