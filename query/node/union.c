#include "query/node/operators.h"

/* So many branches are open at once, so that their waits overlap. */
enum {
    WINDOW = 8
};

typedef struct {
    Node node;
    const uint32_t **maps;
    size_t reading, opened;
} Union;

static bool union_start(Node *node, Error *error)
{
    Union *self = (Union *)node;
    VariableSet columns = node->plan->columns;
    self->maps = arena_alloc(&node->arena, node->child_count, sizeof *self->maps, error);
    for (size_t i = 0; self->maps && i < node->child_count; i++) {
        VariableSet from = node->children[i].plan->columns;
        self->maps[i] = node_map(node, columns.items, columns.count, from, error);
        if (!self->maps[i])
            return false;
    }
    return self->maps != NULL;
}

static bool open_branches(Union *self, Error *error)
{
    Node *node = &self->node;
    for (; self->opened < MIN(self->reading + WINDOW, node->child_count); self->opened++)
        if (!child_eval(&node->children[self->opened], &node->eval, error))
            return false;
    return true;
}

static bool union_eval(Node *node, Error *error)
{
    Union *self = (Union *)node;
    self->reading = self->opened = 0;
    return open_branches(self, error);
}

static Step union_step(Node *node, Block *out, size_t room, Error *error)
{
    Union *self = (Union *)node;
    Child *branch = &node->children[self->reading];
    Step step = child_next(branch, error);
    if (step == STEP_MORE)
        node_copy(branch, self->maps[self->reading], out, room);
    if (step != STEP_END)
        return step;
    /* A wide union does not keep the memory of all its branches for an eval that may not come. */
    if (node->child_count > WINDOW)
        child_stop(branch);
    return ++self->reading == node->child_count ? STEP_END : step_if(open_branches(self, error));
}

const NodeType union_node = {"union", sizeof(Union), union_start, union_eval, union_step};
