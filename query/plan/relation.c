#include "query/plan/relation.h"

#include <math.h>

#include "query/plan/costs.h"

Plan *plan_make(Planner *planner, const NodeType *type, const void *detail, const Shape *shape,
                VariableSet reads, Plan *const *children, size_t child_count)
{
    return KEEP(planner, Plan, type, detail, shape_variables(planner, shape), reads,
                planner_clone(planner, children, child_count, sizeof(Plan *)), child_count,
                .rows = shape->rows);
}

static Relation leaf(Planner *planner, const NodeType *type, const void *detail, Shape shape)
{
    return (Relation){shape, plan_make(planner, type, detail, &shape, NO_VARIABLES, NULL, 0)};
}

Relation relation_above(Planner *planner, const Relation *input, const NodeType *type,
                        const void *detail, Shape shape, VariableSet reads)
{
    return (Relation){shape, plan_make(planner, type, detail, &shape, reads, &input->plan, 1),
                      input->split};
}

Relation relation_apart(Planner *planner, Relation input, bool pays)
{
    input.plan = planner_clone(planner, input.plan, 1, sizeof(Plan));
    input.plan->apart |= planner->workers > 1 && (pays || planner->options->split_rows);
    return input;
}

Relation relation_narrowed(Planner *planner, Relation relation, VariableSet variables)
{
    shape_keep(planner, &relation.shape, variables);
    relation.fork = NULL;
    relation.plan = planner_clone(planner, relation.plan, 1, sizeof(Plan));
    relation.plan->columns = shape_variables(planner, &relation.shape);
    return relation;
}

Relation relation_seed(Planner *planner, const Shape *left, VariableSet variables, Variable ordinal,
                       bool substituted)
{
    Shape shape = shape_make(left->bindings, left->count, left->rows, 0);
    shape.seeded = true;
    shape_keep(planner, &shape, variables);
    for (size_t i = 0; substituted && i < shape.count; i++)
        ((Binding *)shape.bindings)[i].substituted = true;
    if (ordinal != NO_VARIABLE)
        shape_put(planner, &shape, (Binding){ordinal, true, .distinct = MAX(left->rows, 1)});
    return leaf(planner, &seed_node, NULL, shape);
}

Relation relation_values(Planner *planner, const ValuesDetail *values, VariableSet certain)
{
    VariableSet variables = values->variables;
    double rows = (double)values->rows.rows;
    Binding *bindings = planner_alloc(planner, variables.count, sizeof *bindings);
    for (size_t i = 0; i < variables.count; i++)
        bindings[i] = (Binding){variables.items[i], set_has(certain, variables.items[i]),
                                .distinct = MAX(rows, 1)};
    return leaf(planner, &values_node, values,
                shape_make(bindings, variables.count, rows, rows * COST_COPY));
}

Relation relation_constant(Planner *planner, Variable variable, TermId id)
{
    const Logic *values = logic_column(planner, variable, &id, 1);
    return relation_values(planner, &values->values, values->certain);
}

/* Whether the survey's count of the pattern is all that anyone wants to know of it. */
static bool is_only_counted(const Logic *logic)
{
    const Triple *triple = logic->triple;
    for (Place place = SUBJECT; place < PLACES; place++)
        if (!triple->unread[place] && (place == GRAPH || !triple->pattern.places[place].constant))
            return false;
    return logic->demand.bag != BAG_EXACT && !triple->lists_graphs;
}

static Relation weighted(Planner *planner, Relation relation, Variable weight)
{
    shape_put(planner, &relation.shape, (Binding){weight, true, .weight = true, .distinct = 1});
    relation.plan->columns = shape_variables(planner, &relation.shape);
    return relation;
}

Relation relation_scan(Planner *planner, const Logic *logic, const Access *access,
                       const Relation *seed)
{
    const Triple *triple = logic->triple;
    Shape shape = access_shape(planner, logic, access);
    if (!seed && triple->rows == 0) {
        const Logic *none = logic_values(planner, shape_variables(planner, &shape), 0);
        shape.cost = 0;
        shape.lead = NO_VARIABLE;
        return leaf(planner, &values_node, &none->values, shape);
    }
    Variable weight = logic->demand.bag == BAG_COUNTED ? planner_variable(planner) : NO_VARIABLE;
    if (!seed && weight != NO_VARIABLE && is_only_counted(logic)) {
        TermId count = id_from_integer((int64_t)triple->rows);
        return weighted(planner, relation_constant(planner, weight, count), weight);
    }

    Pattern *pattern = planner_alloc(planner, 1, sizeof *pattern);
    *pattern = access_pattern(logic, access);
    Split split = {shape.lead == NO_VARIABLE ? NULL : pattern, access->rows};
    if (seed) {
        Shape alone = shape;
        shape = seed->shape;
        shape_join_bindings(planner, &shape, &seed->shape, &alone, &INNER_JOIN);
        shape.rows = shape_join_rows(&seed->shape, &alone);
        shape.cost = access_cost_for(logic, access, &seed->shape, shape.rows);
        split.driver = NULL;
    }
    Relation scan = leaf(planner, &tpam_node, pattern, shape);
    scan.split = split;
    if (weight == NO_VARIABLE || !access->distinct || triple->lists_graphs)
        return scan;
    pattern->weight = weight;
    return weighted(planner, scan, weight);
}

/* The operator keeps the order of its input, but must see all of it in one place. */
static Relation unsplit(Relation relation)
{
    relation.split = (Split){0};
    return relation;
}

Relation relation_filter(Planner *planner, Relation input, Condition *const *conditions,
                         size_t count)
{
    if (count == 0)
        return input;
    /* The cheap ones first: each is asked only about the rows that passed those before it. */
    Condition **sorted = planner_alloc(planner, count, sizeof(Condition *));
    for (size_t i = 0; i < count; i++) {
        size_t at = i;
        for (; at > 0 && sorted[at - 1]->cost > conditions[i]->cost; at--)
            sorted[at] = sorted[at - 1];
        sorted[at] = conditions[i];
    }
    const Expression **expressions = planner_alloc(planner, count, sizeof(Expression *));
    VariableSet reads = NO_VARIABLES;
    Shape shape = input.shape;
    for (size_t i = 0; i < count; i++) {
        expressions[i] = sorted[i]->expression;
        reads = set_union(planner, reads, sorted[i]->variables);
        shape.cost += shape.rows * sorted[i]->cost;
        shape.rows *= sorted[i]->selectivity;
    }
    const Expression *all =
        count == 1 ? expressions[0] : planner_call(planner, EXPR_AND, expressions, count);
    return relation_above(planner, &input, &filter_node, all, shape, reads);
}

Relation relation_project(Planner *planner, Relation input, Variable source, Variable target)
{
    Shape shape = input.shape;
    const Binding *from = shape_find(&shape, source), *old = shape_find(&shape, target);
    Binding binding = from ? *from : (Binding){.distinct = 1};
    binding.variable = target;
    binding.weight = false;
    binding.substituted = old && old->substituted;
    binding.original = old ? old->original : 0;
    if (old) {
        binding.node &= binding.certain;
        binding.certain |= old->certain;
        shape.rows /= MAX(binding.distinct, old->distinct);
    }
    shape_put(planner, &shape, binding);
    shape.cost += input.shape.rows * COST_COPY;
    return relation_above(planner, &input, &project_node,
                          KEEP(planner, ProjectDetail, source, target), shape,
                          SET_OF(planner, source, old ? target : NO_VARIABLE));
}

/* A variable that the rows already have gets its new value under another name, to be compared. */
static Variable free_name(Planner *planner, const Shape *shape, Variable variable)
{
    return shape_find(shape, variable) ? planner_variable(planner) : variable;
}

Relation relation_extend(Planner *planner, Relation input, ExtendDetail extend)
{
    const Expression *expression = extend.expression;
    Variable target = extend.variable;
    if (expression->kind == EXPR_VARIABLE)
        return relation_project(planner, input, expression->variable, target);
    Shape shape = input.shape;
    VariableSet reads = set_of_expression(planner, expression);
    extend.variable = free_name(planner, &shape, target);
    shape_put(planner, &shape,
              (Binding){extend.variable, expression->kind == EXPR_CONSTANT,
                        .distinct = MAX(shape_distinct(&shape, reads), 1)});
    shape.cost += shape.rows * COST_COMPUTE;
    Relation result =
        relation_above(planner, &input, &extend_node,
                       planner_clone(planner, &extend, 1, sizeof extend), shape, reads);
    if (!expression_is_stable(expression))
        result = unsplit(result);
    return extend.variable == target ? result
                                     : relation_project(planner, result, extend.variable, target);
}

Relation relation_unpack(Planner *planner, Relation input, UnpackDetail unpack)
{
    UnpackDetail *detail = KEEP(planner, UnpackDetail, unpack.whole);
    Shape shape = input.shape;
    for (Place place = SUBJECT; place <= OBJECT; place++) {
        detail->parts[place] = free_name(planner, &shape, unpack.parts[place]);
        shape_put(planner, &shape,
                  (Binding){detail->parts[place], true, .distinct = MAX(sqrt(shape.rows), 1)});
    }
    shape.cost += shape.rows * COST_COMPUTE * 10;
    Relation result =
        relation_above(planner, &input, &unpack_node, detail, shape, SET_OF(planner, unpack.whole));
    for (Place place = SUBJECT; place <= OBJECT; place++)
        if (detail->parts[place] != unpack.parts[place])
            result = relation_project(planner, result, detail->parts[place], unpack.parts[place]);
    return result;
}

static Binding union_binding(Variable variable, const Relation *branches, size_t count)
{
    Binding all = {variable, .certain = true, .node = true};
    for (size_t i = 0; i < count; i++) {
        const Binding *binding = shape_find(&branches[i].shape, variable);
        all.certain &= binding && binding->certain;
        if (!binding)
            continue;
        all.substituted |= binding->substituted;
        all.original = binding->original;
        all.weight |= binding->weight;
        all.node &= binding->node;
        all.distinct = MAX(all.distinct, binding->distinct);
    }
    return all;
}

Relation relation_union(Planner *planner, const Relation *branches, size_t count)
{
    Shape shape = shape_make(NULL, 0, 0, 0);
    shape.lead = branches->shape.lead;
    shape.seeded = branches->shape.seeded;
    Split split = branches->split;
    VariableSet variables = NO_VARIABLES;
    Plan **plans = planner_alloc(planner, count, sizeof(Plan *));
    for (size_t i = 0; i < count; i++) {
        const Relation *branch = &branches[i];
        plans[i] = branch->plan;
        variables = set_union(planner, variables, branch->plan->columns);
        shape.rows += branch->shape.rows;
        shape.cost += branch->shape.cost + branch->shape.rows * COST_COPY;
        if (branch->shape.lead != shape.lead)
            shape.lead = NO_VARIABLE;
        if (!branch->split.driver || (split.driver && branch->split.rows > split.rows))
            split = branch->split;
    }
    Binding *bindings = planner_alloc(planner, variables.count, sizeof *bindings);
    for (size_t i = 0; i < variables.count; i++)
        bindings[i] = union_binding(variables.items[i], branches, count);
    shape.bindings = bindings;
    shape.count = variables.count;
    return (Relation){
        shape, plan_make(planner, &union_node, NULL, &shape, NO_VARIABLES, plans, count), split};
}

Relation relation_sort(Planner *planner, Relation input, const SortDetail *sort)
{
    VariableSet reads = sort_reads(planner, sort);
    Shape shape = input.shape;
    shape.cost += shape.rows * COST_COMPUTE * (sort->limit == NO_LIMIT ? 10 : 3);
    /* Each part of a split stream can leave all but its own top rows behind. */
    if (input.split.driver && (double)sort->limit * 100 < shape.rows) {
        Relation top = relation_above(planner, &input, &sort_node, sort, shape, reads);
        top.plan->rows = top.shape.rows = (double)sort->limit;
        top = relation_gathered(planner, top);
        input = top.plan->type == &gather_node ? top : input;
    } else {
        input = relation_gathered(planner, input);
    }
    shape_forget_order(&shape, 0);
    shape.lead = NO_VARIABLE;
    return unsplit(relation_above(planner, &input, &sort_node, sort, shape, reads));
}

Relation relation_slice(Planner *planner, Relation input, const SliceDetail *slice)
{
    Shape shape = input.shape;
    shape.rows = MIN(shape.rows, (double)slice->limit);
    shape_forget_order(&shape, 0);
    shape.lead = NO_VARIABLE;
    if (input.split.driver) /* the part of the work that the rows wanted need */
        shape.cost *= MIN((shape.rows + (double)slice->offset) / MAX(input.shape.rows, 1), 1);
    return unsplit(relation_above(planner, &input, &slice_node, slice, shape, NO_VARIABLES));
}

Relation relation_unweighted(Planner *planner, Relation input)
{
    Shape shape = input.shape;
    for (size_t i = 0; i < shape.count; i++) {
        const Binding *binding = &shape.bindings[i];
        if (binding->weight)
            input = relation_above(planner, &input, &repeat_node, &binding->variable, shape,
                                   (VariableSet){&binding->variable, 1});
    }
    return input;
}
