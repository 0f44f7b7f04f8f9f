/* The large tables of a coordinator. The rows of shards cannot be split by ranges of an index, so
 * they are dealt into bins, and the workers take a bin at a time. */
#include "query/plan/costs.h"
#include "query/plan/relation.h"

enum {
    LEAST_HELD = 1 << 16, /* rows of a table that are worth it */
    DEALT_A_HELD = 8,     /* the bins hold all rows, where the table might hold few */
    HELD_A_BIN = 1 << 12,
    MOST_BINS = 512,
    FORCED_BINS = 3,   /* where a test asks for a split */
    BYTES_A_CELL = 16, /* of memory that must be free: well above what the bins take */
};

/* The reader may count on the order that a sort gave them. */
static bool can_be_dealt(const Relation *input)
{
    for (const Plan *plan = input->plan; plan->child_count; plan = plan->children[0])
        if (plan->type == &sort_node)
            return false;
    return !input->shape.seeded && input->plan->columns.count;
}

size_t bins_for(const Planner *planner, const Relation *inputs, size_t count, double held)
{
    double rows = 0, cells = 0;
    for (const Relation *input = inputs; input < inputs + count; input++) {
        if (!planner->options->shards || !can_be_dealt(input))
            return 0;
        rows += input->shape.rows;
        cells += input->shape.rows * (double)input->shape.count;
    }
    if (planner->options->split_rows)
        return FORCED_BINS;
    bool pays = held >= LEAST_HELD && rows <= held * DEALT_A_HELD &&
                cells * BYTES_A_CELL < (double)budget_room(planner->arena->budget);
    return pays ? (size_t)MIN(held / HELD_A_BIN, MOST_BINS) : 0;
}

Relation relation_binned(Planner *planner, Relation input, VariableSet keys, size_t bins)
{
    Shape shape = input.shape;
    shape_forget_order(&shape, 0);
    shape.cost += shape.rows * COST_COPY;
    return relation_above(planner, &input, &bins_node, KEEP(planner, BinsDetail, keys, bins), shape,
                          keys);
}

Relation relation_bin_by_bin(Planner *planner, Relation input, size_t bins)
{
    TermId *cuts = planner_alloc(planner, bins - 1, sizeof *cuts);
    for (size_t i = 1; i < bins; i++)
        cuts[i - 1] = i;
    PendingGather *gather = KEEP(planner, PendingGather, {cuts, bins - 1, planner->workers});
    input.split = (Split){0};
    return relation_above(planner, &input, &gather_node, gather, input.shape, NO_VARIABLES);
}
