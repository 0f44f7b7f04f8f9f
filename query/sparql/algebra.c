#include "query/sparql/algebra.h"

#include "query/sparql/rename.h"

const char *aggregate_name(AggregateKind kind)
{
    static const char *const names[AGGREGATE_KINDS] = {
        [AGGREGATE_COUNT] = "COUNT",
        [AGGREGATE_SUM] = "SUM",
        [AGGREGATE_MIN] = "MIN",
        [AGGREGATE_MAX] = "MAX",
        [AGGREGATE_AVG] = "AVG",
        [AGGREGATE_SAMPLE] = "SAMPLE",
        [AGGREGATE_GROUP_CONCAT] = "GROUP_CONCAT",
    };
    return names[kind];
}

/* One walk serves all who need to meet the variables of a tree. */
typedef struct {
    bool scope_only;
    VariableVisitor *visit;
    void *context;
    const Variable *renamed; /* instead of `visit` */
} Walk;

static void walk_algebra(const Walk *walk, const Algebra *algebra);

static void walk_variable(const Walk *walk, const Variable *variable)
{
    if (walk->visit)
        walk->visit(walk->context, *variable);
    else if (walk->renamed)
        *(Variable *)variable = walk->renamed[*variable];
}

static void walk_variables(const Walk *walk, Variables variables)
{
    for (size_t i = 0; i < variables.count; i++)
        walk_variable(walk, &variables.items[i]);
}

static void walk_slots(const Walk *walk, const Slot *slots, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (slots[i].kind == SLOT_VARIABLE)
            walk_variable(walk, &slots[i].number);
}

static void walk_expression(const Walk *walk, const Expression *expression)
{
    if (!expression || walk->scope_only)
        return;
    if (expression->kind == EXPR_VARIABLE)
        walk_variable(walk, &expression->variable);
    if (expression->kind == EXPR_EXISTS)
        walk_algebra(walk, expression->pattern);
    for (size_t i = 0; i < expression->count; i++)
        walk_expression(walk, expression->arguments[i]);
}

static void walk_bgp(const Walk *walk, const Algebra *algebra)
{
    for (size_t i = 0; i < algebra->bgp.count; i++)
        walk_slots(walk, algebra->bgp.triples[i].slots, 3);
    for (size_t i = 0; i < algebra->bgp.triple_term_count; i++) {
        walk_variable(walk, &algebra->bgp.triple_terms[i].whole);
        walk_slots(walk, algebra->bgp.triple_terms[i].parts, 3);
    }
}

static void walk_group(const Walk *walk, const Algebra *algebra)
{
    walk_variables(walk, algebra->group.keys);
    for (size_t i = 0; i < algebra->group.aggregate_count; i++) {
        const Aggregate *aggregate = &algebra->group.aggregates[i];
        walk_variable(walk, &aggregate->result);
        walk_expression(walk, aggregate->argument);
        if (!walk->scope_only)
            walk_variables(walk, aggregate->row);
    }
}

/* How many of its inputs an operator passes the variables of. */
static size_t inputs_in_scope(const Algebra *algebra)
{
    if (algebra->kind == ALGEBRA_GROUP || algebra->kind == ALGEBRA_PROJECT)
        return 0;
    return algebra->kind == ALGEBRA_MINUS ? 1 : algebra->input_count;
}

static void walk_algebra(const Walk *walk, const Algebra *algebra)
{
    if (algebra->kind == ALGEBRA_GRAPH)
        walk_slots(walk, &algebra->graph, 1);
    if (algebra->kind == ALGEBRA_SERVICE && !walk->scope_only)
        walk_slots(walk, &algebra->service.endpoint, 1);

    size_t inputs = walk->scope_only ? inputs_in_scope(algebra) : algebra->input_count;
    for (size_t i = 0; i < inputs; i++)
        walk_algebra(walk, algebra->inputs[i]);

    switch (algebra->kind) {
    case ALGEBRA_BGP:
        walk_bgp(walk, algebra);
        break;
    case ALGEBRA_PATH:
        walk_slots(walk, &algebra->path.subject, 1);
        walk_slots(walk, &algebra->path.object, 1);
        break;
    case ALGEBRA_VALUES:
        walk_variables(walk, algebra->values.variables);
        break;
    case ALGEBRA_LEFT_JOIN:
    case ALGEBRA_FILTER:
        walk_expression(walk, algebra->condition);
        break;
    case ALGEBRA_EXTEND:
        for (size_t i = 0; i < algebra->extend.count; i++) {
            walk_expression(walk, algebra->extend.items[i].expression);
            walk_variable(walk, &algebra->extend.items[i].variable);
        }
        break;
    case ALGEBRA_GROUP:
        walk_group(walk, algebra);
        break;
    case ALGEBRA_ORDER:
        for (size_t i = 0; i < algebra->order.count; i++)
            walk_expression(walk, algebra->order.keys[i].expression);
        break;
    case ALGEBRA_PROJECT:
        walk_variables(walk, algebra->project);
        break;
    default:
        break;
    }
}

void algebra_visit_scope(const Algebra *algebra, VariableVisitor *visit, void *context)
{
    walk_algebra(&(Walk){.scope_only = true, .visit = visit, .context = context}, algebra);
}

void algebra_visit_mentions(const Algebra *algebra, VariableVisitor *visit, void *context)
{
    walk_algebra(&(Walk){.visit = visit, .context = context}, algebra);
}

void expression_visit_mentions(const Expression *expression, VariableVisitor *visit, void *context)
{
    walk_expression(&(Walk){.visit = visit, .context = context}, expression);
}

void algebra_rename(const Algebra *algebra, const Variable *renamed)
{
    walk_algebra(&(Walk){.renamed = renamed}, algebra);
}
