/* Splitting a stream across the workers, and the operators that gain most by it.
 *
 * Where the stream is split by one of their keys, DISTINCT and GROUP BY run whole in each part, on
 * a table that stays in the cache. Where it is not, the parts do what they can, and an operator
 * above the gather does the rest.
 */
#include "query/plan/costs.h"
#include "query/plan/relation.h"

enum {
    PARTS_A_WORKER = 8,
    FORCED_PARTS = 4,      /* where a test asks for a split */
    TAPERED_A_WORKER = 32, /* its share, in the smallest parts */
    MOST_PARTS = 4096,
    HELD_ROWS_A_PART = 1 << 14,
};

static size_t parts_for(const Planner *planner, const Relation *input)
{
    const Split *split = &input->split;
    if (!split->driver)
        return 1;
    if (planner->options->split_rows)
        return split->rows >= (double)planner->options->split_rows ? FORCED_PARTS : 1;
    if (input->shape.cost < COST_WORTH_A_SPLIT)
        return 1;
    /* Many parts even out a skew, but each opens cursors and fills tables of its own. */
    double cost = input->shape.cost, workers = MIN(planner->workers, cost / COST_A_SHARE);
    double turns = MIN(MAX(floor(cost / workers / COST_A_PART), 1), PARTS_A_WORKER);
    double parts = workers > 1 ? workers * turns : 1;
    parts = MAX(parts, split->held / HELD_ROWS_A_PART);
    return (size_t)MIN(MIN(parts, split->rows), MOST_PARTS);
}

/* Equal ranges do not take equally long: rows differ, and so do cores. Small ones at the end let
 * the workers finish together, at the price of more cuts to be found and more ranges to be opened.
 */
static void taper(const Planner *planner, const Relation *input, PendingGather *gather)
{
    size_t last_round = MIN((size_t)planner->workers, gather->parts);
    if (last_round < 2)
        return;
    double cost = input->shape.cost;
    double least = MAX(cost / (double)last_round / TAPERED_A_WORKER,
                       input->split.probes ? COST_A_PROBING_PART : COST_A_TAPERED_PART);
    gather->tapered = last_round;
    gather->halvings = planner->options->split_rows
                           ? 1
                           : (unsigned)MAX(log2(cost / (double)gather->parts / least), 0);
}

Relation relation_gathered(Planner *planner, Relation input)
{
    size_t parts = parts_for(planner, &input);
    if (parts < 2)
        return input;
    Shape shape = input.shape;
    shape_forget_order(&shape, 0);
    shape.lead = NO_VARIABLE;
    PendingGather *gather =
        KEEP(planner, PendingGather, {.workers = planner->workers}, input.split.driver, parts);
    taper(planner, &input, gather);
    input.split = (Split){0};
    return relation_above(planner, &input, &gather_node, gather, shape, NO_VARIABLES);
}

static bool is_split_by(const Relation *input, VariableSet keys)
{
    return input->split.driver && set_has(keys, input->shape.lead);
}

/* The rows that remain if each value of the keys comes once. */
static Shape shape_by(Planner *planner, const Relation *input, VariableSet keys)
{
    Shape shape = input->shape;
    shape.rows = keys.count ? shape_distinct(&shape, keys) : 1;
    shape.cost +=
        input->shape.rows * (COST_PROBE + (shape.rows > ROWS_IN_CACHE ? COST_CACHE_MISS : 0));
    shape_keep(planner, &shape, keys);
    shape_forget_order(&shape, 0);
    if (!is_split_by(input, keys))
        shape.lead = NO_VARIABLE;
    return shape;
}

/* Whether the input is a scan whose rows all differ in the keys. */
static bool is_scan_by(const Relation *input, VariableSet keys)
{
    const Pattern *pattern = input->plan->detail;
    if (input->plan->type != &tpam_node || input->shape.seeded)
        return false;
    for (unsigned c = pattern->width; c < (pattern->distinct ? pattern->distinct : PLACES); c++) {
        Place place = ORDERINGS[pattern->ordering].place[c];
        const PatternPlace *held = &pattern->places[place];
        bool one_value = held->constant || (place == GRAPH && held->variable == NO_VARIABLE);
        if (!one_value && !set_has(keys, held->variable))
            return false;
    }
    return true;
}

static Relation with_keys(Planner *planner, const Relation *input, const NodeType *type,
                          const void *detail, Shape shape, VariableSet reads)
{
    Relation result = relation_above(planner, input, type, detail, shape, reads);
    result.split.held = MAX(result.split.held, shape.rows);
    return result;
}

/* For an operator that is not split by its keys: has the parts run `partial` first, if that leaves
 * far fewer rows. Returns whether they do. */
static bool gather_below(Planner *planner, Relation *input, Relation partial)
{
    partial.split.held = input->split.held;
    size_t parts = parts_for(planner, &partial);
    bool reduces = parts > 1 && (planner->options->split_rows ||
                                 partial.shape.rows * (double)parts * 2 <= input->shape.rows);
    input->shape.cost = partial.shape.cost;
    *input = relation_gathered(planner, reduces ? partial : *input);
    input->split = (Split){0};
    return reduces;
}

Relation relation_distinct(Planner *planner, Relation input, VariableSet keys, bool eager)
{
    if (is_scan_by(&input, keys))
        return relation_narrowed(planner, input, keys);
    const DistinctDetail *detail = KEEP(planner, DistinctDetail, keys);
    Shape shape = shape_by(planner, &input, keys);
    /* A single key needs no bins, since it has a bitmap. */
    size_t bins = eager || keys.count < 2 ? 0 : bins_for(planner, &input, 1, shape.rows);
    if (bins) {
        input = relation_binned(planner, input, keys, bins);
        return relation_bin_by_bin(
            planner, relation_above(planner, &input, &distinct_node, detail, shape, keys), bins);
    }
    Relation whole = with_keys(planner, &input, &distinct_node, detail, shape, keys);
    if (is_split_by(&input, keys))
        return whole;
    if (eager)
        input.split = (Split){0};
    gather_below(planner, &input, whole);
    return relation_above(planner, &input, &distinct_node, detail, shape, keys);
}

static Relation group_above(Planner *planner, const Relation *input, GroupDetail group)
{
    Shape shape = shape_by(planner, input, group.keys);
    Variable *weights = planner_alloc(planner, input->shape.count, sizeof *weights);
    group.weights = (VariableSet){weights, 0};
    for (size_t i = 0; i < input->shape.count; i++)
        if (input->shape.bindings[i].weight)
            weights[group.weights.count++] = input->shape.bindings[i].variable;
    VariableSet reads = group_reads(planner, &group);
    for (size_t i = 0; i < group.aggregate_count; i++) {
        const Aggregate *aggregate = &group.aggregates[i];
        bool counts = aggregate->kind == AGGREGATE_COUNT;
        shape.cost += input->shape.rows * (counts ? COST_COPY : COST_COMPUTE);
        shape_put(planner, &shape,
                  (Binding){aggregate->result, counts, .distinct = MAX(shape.rows, 1)});
    }
    return with_keys(planner, input, &group_node, planner_clone(planner, &group, 1, sizeof group),
                     shape, reads);
}

/* The aggregates as each part computes them, and as they are then put together. */
typedef struct {
    Aggregate *partial, *final;
    size_t count;
    VariableSet sums; /* of either step, which nothing reads but by value */
} TwoSteps;

static void add_steps(Planner *planner, TwoSteps *steps, Aggregate aggregate, Variable result)
{
    aggregate.result = planner_variable(planner);
    steps->partial[steps->count] = aggregate;
    if (aggregate.kind == AGGREGATE_SUM)
        steps->sums = set_with(planner, steps->sums, aggregate.result);
    steps->final[steps->count++] =
        (Aggregate){aggregate.kind == AGGREGATE_COUNT ? AGGREGATE_SUM : aggregate.kind,
                    .argument = planner_read(planner, aggregate.result), .result = result};
}

/* IF(count, sum / count, sum): the average of nothing is 0, like its sum. */
static const Expression *average(Planner *planner, Variable sum, Variable count)
{
    const Expression *parts[] = {planner_read(planner, sum), planner_read(planner, count)};
    const Expression *cases[] = {parts[1], planner_call(planner, EXPR_DIVIDE, parts, 2), parts[0]};
    return planner_call(planner, EXPR_IF, cases, COUNT_OF(cases));
}

bool group_has_steps(const GroupDetail *group)
{
    for (size_t i = 0; i < group->aggregate_count; i++)
        if (group->aggregates[i].distinct || group->aggregates[i].kind == AGGREGATE_GROUP_CONCAT)
            return false;
    return true;
}

GroupSteps group_steps(Planner *planner, const GroupDetail *group)
{
    size_t count = group->aggregate_count;
    TwoSteps steps = {planner_alloc(planner, 2 * count, sizeof(Aggregate)),
                      planner_alloc(planner, 2 * count, sizeof(Aggregate))};
    const Expression **averages = planner_alloc(planner, count, sizeof(Expression *));
    for (size_t i = 0; i < count; i++) {
        Aggregate aggregate = group->aggregates[i];
        if (aggregate.kind != AGGREGATE_AVG) {
            add_steps(planner, &steps, aggregate, aggregate.result);
            continue;
        }
        Variable sum = planner_variable(planner), rows = planner_variable(planner);
        aggregate.kind = AGGREGATE_SUM;
        add_steps(planner, &steps, aggregate, sum);
        add_steps(planner, &steps, (Aggregate){AGGREGATE_COUNT}, rows);
        averages[i] = average(planner, sum, rows);
        steps.sums = set_with(planner, steps.sums, sum);
    }
    VariableSet by_value = set_union(planner, steps.sums, group->by_value);
    return (GroupSteps){{group->keys, steps.partial, steps.count, by_value},
                        {group->keys, steps.final, steps.count, by_value},
                        averages};
}

static Relation group_in_two_steps(Planner *planner, Relation input, GroupDetail group)
{
    GroupSteps steps = group_steps(planner, &group);
    if (!gather_below(planner, &input, group_above(planner, &input, steps.partial)))
        return group_above(planner, &input, group);
    Relation result = group_above(planner, &input, steps.final);
    for (size_t i = 0; i < group.aggregate_count; i++) {
        Variable variable = group.aggregates[i].result;
        if (steps.averages[i])
            result = relation_extend(
                planner, result,
                (ExtendDetail){variable, steps.averages[i], set_has(group.by_value, variable)});
        if (group.aggregates[i].kind == AGGREGATE_COUNT)
            shape_put(planner, &result.shape,
                      (Binding){variable, true, .distinct = MAX(result.shape.rows, 1)});
    }
    return result;
}

/* The index may already have done it: a scan that gives each value of the keys with its count. */
static bool is_counted_by_scan(const Relation *input, const GroupDetail *group)
{
    for (size_t i = 0; i < group->aggregate_count; i++) {
        const Aggregate *aggregate = &group->aggregates[i];
        if (aggregate->kind != AGGREGATE_COUNT || aggregate->argument || aggregate->distinct)
            return false;
    }
    return group->keys.count && is_scan_by(input, group->keys) &&
           ((const Pattern *)input->plan->detail)->weight != NO_VARIABLE;
}

Relation relation_group(Planner *planner, Relation input, GroupDetail group)
{
    if (is_counted_by_scan(&input, &group)) {
        Variable weight = ((const Pattern *)input.plan->detail)->weight;
        VariableSet kept = group.keys;
        for (size_t i = 0; i < group.aggregate_count; i++) {
            input = relation_project(planner, input, weight, group.aggregates[i].result);
            kept = set_with(planner, kept, group.aggregates[i].result);
        }
        return relation_narrowed(planner, input, kept);
    }
    size_t bins = group.keys.count
                      ? bins_for(planner, &input, 1, shape_distinct(&input.shape, group.keys))
                      : 0;
    if (bins) {
        input = relation_binned(planner, input, group.keys, bins);
        return relation_bin_by_bin(planner, group_above(planner, &input, group), bins);
    }
    if (!input.split.driver || is_split_by(&input, group.keys))
        return group_above(planner, &input, group);
    if (!group_has_steps(&group)) {
        input = relation_gathered(planner, input);
        input.split = (Split){0};
        return group_above(planner, &input, group);
    }
    return group_in_two_steps(planner, input, group);
}
