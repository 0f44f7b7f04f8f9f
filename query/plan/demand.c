/* What each operator's readers need of it, passed down from the root. It lets a scan give one row
 * for many, a join prefer a quick start, and a stream be split where no group is cut in two. */
#include <math.h>

#include "query/plan/logic.h"

static Bag bag_for(const GroupDetail *group)
{
    Bag bag = BAG_SET;
    for (size_t i = 0; i < group->aggregate_count; i++) {
        const Aggregate *aggregate = &group->aggregates[i];
        AggregateKind kind = aggregate->kind;
        if (aggregate->distinct || kind == AGGREGATE_MIN || kind == AGGREGATE_MAX ||
            kind == AGGREGATE_SAMPLE)
            continue;
        bag = MIN(bag, kind == AGGREGATE_COUNT ? BAG_COUNTED : BAG_EXACT);
    }
    return bag;
}

/* The key that an index is likeliest to be led by: one that was there first. */
static Variable lead_among(VariableSet keys, const Logic *input)
{
    for (size_t i = 0; i < keys.count; i++)
        if (set_has(input->keys, keys.items[i]))
            return keys.items[i];
    return NO_VARIABLE;
}

static Demand demand_of_child(const Logic *logic, size_t child)
{
    Demand demand = logic->demand, all = {BAG_SET, INFINITY, NO_VARIABLE};
    switch (logic->kind) {
    case LOGIC_PAIR:
        if (child == 0)
            return demand;
        if (logic->pair.kind == KEEP_PAIRS || logic->pair.kind == KEEP_OPTIONAL)
            all.bag = demand.bag;
        return all;
    case LOGIC_PATH:
        return all;
    case LOGIC_GROUP:
        return (Demand){bag_for(&logic->group), INFINITY,
                        lead_among(logic->group.keys, logic->children[0])};
    case LOGIC_DISTINCT:
        return (Demand){BAG_SET, demand.rows, lead_among(logic->distinct.keys, logic->children[0])};
    case LOGIC_ORDER:
        return (Demand){demand.bag, INFINITY, NO_VARIABLE};
    case LOGIC_SLICE:
        return (Demand){BAG_EXACT, (double)logic->slice.offset + (double)logic->slice.limit,
                        NO_VARIABLE};
    default:
        if (logic->kind == LOGIC_JOIN && logic->child_count > 1)
            demand.rows = INFINITY;
        return demand;
    }
}

/* Only its definition counts as a use. */
static bool is_output_only(const Planner *planner, Variable variable)
{
    return variable < planner->query->variable_count && planner->uses[variable] == 1;
}

void demand_pass_down(Planner *planner, Logic *logic, Demand demand)
{
    logic->demand = demand;
    if (logic->kind == LOGIC_BIND)
        logic->bind.output_only = is_output_only(planner, logic->bind.variable);
    for (size_t i = 0; i < logic->child_count; i++) {
        Demand below = demand_of_child(logic, i);
        if (logic->unstable)
            below.bag = BAG_EXACT;
        demand_pass_down(planner, logic->children[i], below);
    }
}
