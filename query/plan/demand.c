/* What each operator's readers need of it, passed down from the root. It lets a scan give one row
 * for many, a join prefer a quick start, and a stream be split where no group is cut in two. */
#include <math.h>

#include "query/plan/logic.h"

enum {
    FARTHEST_USE = 16 /* operators above a definition that are searched for its uses */
};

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

/* Whether the expression minds no more than the value of the variable, and never its id. */
static bool reads_by_value(const Expression *expression, Variable variable, bool by_value)
{
    ExpressionKind kind = expression->kind;
    if (kind == EXPR_VARIABLE)
        return by_value || expression->variable != variable;
    bool computes = (kind >= EXPR_LESS && kind <= EXPR_NEGATE && kind != EXPR_IN) ||
                    (kind >= EXPR_ABS && kind <= EXPR_FLOOR) || kind == EXPR_CAST_FLOAT ||
                    kind == EXPR_CAST_DOUBLE;
    for (size_t i = 0; i < expression->count; i++)
        if (!reads_by_value(expression->arguments[i], variable, computes && kind != EXPR_PLUS))
            return false;
    return true;
}

/* An operator and those above it. */
typedef struct Ancestry {
    const Logic *logic;
    const struct Ancestry *above;
} Ancestry;

static bool uses_by_value(Planner *planner, const Expression *expression, Variable variable,
                          bool by_value)
{
    return set_has(set_of_expression(planner, expression), variable) &&
           reads_by_value(expression, variable, by_value);
}

/* How many of the variable's uses are this operator's, and by value. */
static uint32_t value_uses(Planner *planner, const Logic *logic, Variable variable)
{
    uint32_t uses = 0;
    if (logic->kind == LOGIC_BIND)
        return uses_by_value(planner, logic->bind.expression, variable,
                             logic->bind.by_value && logic->bind.expression->kind == EXPR_VARIABLE);
    for (const Condition *c = logic->join.conditions; logic->kind == LOGIC_JOIN && c; c = c->next)
        uses += uses_by_value(planner, c->expression, variable, true);
    for (size_t i = 0; logic->kind == LOGIC_GROUP && i < logic->group.aggregate_count; i++) {
        const Aggregate *aggregate = &logic->group.aggregates[i];
        if (aggregate->argument && !aggregate->distinct)
            uses +=
                uses_by_value(planner, aggregate->argument, variable,
                              aggregate->kind == AGGREGATE_SUM || aggregate->kind == AGGREGATE_AVG);
    }
    for (size_t k = 0; logic->kind == LOGIC_ORDER && k < logic->order.count; k++) {
        if (!reads_by_value(logic->order.keys[k].expression, variable, true))
            return 0;
        uses |= uses_by_value(planner, logic->order.keys[k].expression, variable, true);
    }
    return uses;
}

/* Whether all uses of a computed variable, besides its definition, are by value. */
static bool is_used_by_value(Planner *planner, Variable variable, const Ancestry *above)
{
    bool only_written = planner->query->form == QUERY_SELECT && !planner->options->exact_ids;
    if (variable >= planner->query->variable_count ||
        (!only_written && set_has(planner->output, variable)))
        return false;
    uint32_t others = planner->uses[variable] - 1;
    for (int depth = 0; others && above && depth < FARTHEST_USE; depth++, above = above->above) {
        uint32_t uses = value_uses(planner, above->logic, variable);
        others -= MIN(uses, others);
    }
    return others == 0;
}

static void pass_down(Planner *planner, Logic *logic, Demand demand, const Ancestry *above)
{
    logic->demand = demand;
    if (logic->kind == LOGIC_BIND)
        logic->bind.by_value = is_used_by_value(planner, logic->bind.variable, above);
    for (size_t i = 0; logic->kind == LOGIC_GROUP && i < logic->group.aggregate_count; i++) {
        Variable result = logic->group.aggregates[i].result;
        if (is_used_by_value(planner, result, above))
            logic->group.by_value = set_with(planner, logic->group.by_value, result);
    }
    for (size_t i = 0; i < logic->child_count; i++) {
        Demand below = demand_of_child(logic, i);
        if (logic->unstable)
            below.bag = BAG_EXACT;
        pass_down(planner, logic->children[i], below, &(Ancestry){logic, above});
    }
}

void demand_pass_down(Planner *planner, Logic *logic, Demand demand)
{
    pass_down(planner, logic, demand, NULL);
}
