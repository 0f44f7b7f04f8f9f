#include "query/plan/shape.h"

#include <math.h>

/* Estimates stay finite, however many cross products there are. */
#define MOST_ROWS 1e30

#define LIKE_SIZE 32

Shape shape_make(const Binding *bindings, size_t count, double rows, double cost)
{
    Shape shape = {bindings, count, rows, cost, .lead = NO_VARIABLE};
    shape_forget_order(&shape, 0);
    return shape;
}

void shape_forget_order(Shape *shape, size_t from)
{
    for (size_t i = from; i < ORDER_DEPTH; i++)
        shape->order[i] = NO_VARIABLE;
}

static size_t place_of(const Shape *shape, Variable variable)
{
    size_t low = 0;
    for (size_t high = shape->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (shape->bindings[middle].variable < variable)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const Binding *shape_find(const Shape *shape, Variable variable)
{
    size_t at = place_of(shape, variable);
    return at < shape->count && shape->bindings[at].variable == variable ? &shape->bindings[at]
                                                                         : NULL;
}

VariableSet shape_variables(Planner *planner, const Shape *shape)
{
    Variable *items = planner_alloc(planner, shape->count, sizeof *items);
    for (size_t i = 0; i < shape->count; i++)
        items[i] = shape->bindings[i].variable;
    return (VariableSet){items, shape->count};
}

void shape_put(Planner *planner, Shape *shape, Binding binding)
{
    size_t at = place_of(shape, binding.variable);
    size_t added = shape_find(shape, binding.variable) ? 0 : 1;
    Binding *bindings = planner_alloc(planner, shape->count + added, sizeof *bindings);
    for (size_t i = 0; i < shape->count; i++)
        bindings[i < at ? i : i + added] = shape->bindings[i];
    bindings[at] = binding;
    shape->bindings = bindings;
    shape->count += added;
}

void shape_keep(Planner *planner, Shape *shape, VariableSet variables)
{
    Binding *bindings = planner_alloc(planner, shape->count, sizeof *bindings);
    size_t count = 0;
    for (size_t i = 0; i < shape->count; i++)
        if (set_has(variables, shape->bindings[i].variable))
            bindings[count++] = shape->bindings[i];
    shape->bindings = bindings;
    shape->count = count;
}

static double domain_of(const Binding *binding)
{
    return MAX(binding->distinct, binding->domain);
}

static Binding join_binding(const Binding *left, const Binding *right, bool optional)
{
    Binding binding = left ? *left : *right;
    if (!left) {
        binding.certain &= !optional;
    } else if (right && optional) {
        binding.node &= left->certain || right->node;
    } else if (right) {
        binding.node =
            (left->node && (left->certain || right->node)) || (right->node && right->certain);
        binding.certain |= right->certain;
        binding.distinct = MIN(left->distinct, right->distinct);
        /* Domains of like size are parts of one class, and not nested: stay between them. */
        double a = domain_of(left), b = domain_of(right);
        binding.domain = MAX(a, b) < MIN(a, b) * LIKE_SIZE ? sqrt(a * b) : MIN(a, b);
    }
    return binding;
}

void shape_join_bindings(Planner *planner, Shape *shape, const Shape *left, const Shape *right,
                         const JoinRole *role)
{
    shape->bindings = left->bindings;
    shape->count = left->count;
    if (role->kind == KEEP_MARKED)
        shape_put(planner, shape, (Binding){role->mark, true, .distinct = 2});
    if (role->kind != KEEP_PAIRS && role->kind != KEEP_OPTIONAL)
        return;
    Binding *bindings = planner_alloc(planner, left->count + right->count, sizeof *bindings);
    size_t count = 0;
    for (size_t i = 0, j = 0; i < left->count || j < right->count; count++) {
        Variable x = i < left->count ? left->bindings[i].variable : NO_VARIABLE;
        Variable y = j < right->count ? right->bindings[j].variable : NO_VARIABLE;
        bindings[count] =
            join_binding(x <= y ? &left->bindings[i] : NULL, y <= x ? &right->bindings[j] : NULL,
                         role->kind == KEEP_OPTIONAL);
        i += x <= y;
        j += y <= x;
    }
    shape->bindings = bindings;
    shape->count = count;
}

double shape_join_rows(const Shape *left, const Shape *right)
{
    const Shape *narrow = left->count < right->count ? left : right;
    const Shape *wide = narrow == left ? right : left;
    double strongest = 1, others = 1;
    for (size_t i = 0; i < narrow->count; i++) {
        const Binding *a = &narrow->bindings[i], *b = shape_find(wide, a->variable);
        double values = b ? MAX(domain_of(a), domain_of(b)) : 1;
        others *= MIN(strongest, values);
        strongest = MAX(strongest, values);
    }
    /* Variables that meet twice are seldom independent. */
    return MIN(left->rows * right->rows / strongest / sqrt(others), MOST_ROWS);
}

double shape_distinct(const Shape *shape, VariableSet variables)
{
    double values = 1;
    for (size_t i = 0; i < variables.count && values < shape->rows; i++) {
        const Binding *binding = shape_find(shape, variables.items[i]);
        values *= binding ? binding->distinct : 1;
    }
    return MIN(values, shape->rows);
}
