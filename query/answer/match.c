#include "query/answer/match.h"

/* The most that any pattern needs:
 *
 *     SLICE or GROUP (UNION (FILTER (BGP), GRAPH (FILTER (BGP))))
 */
enum {
    OPERATORS = 5,
    EXPRESSIONS = 6,
    CONSTANTS = PLACES + 2,
    VARIABLES = PLACES + 1,
};

typedef struct {
    Query query;
    VariableInfo variables[VARIABLES];
    Variable columns[VARIABLES];
    Term constants[CONSTANTS];
    QuadTemplate quad;
    TriplePattern triple;
    Aggregate count;
    Algebra operators[OPERATORS];
    const Algebra *inputs[OPERATORS][2];
    size_t operator_count;
    Expression expressions[EXPRESSIONS];
    const Expression *arguments[EXPRESSIONS][2];
    size_t expression_count;
} Builder;

static Slot add_constant(Builder *builder, const Term *term)
{
    Constant constant = 0;
    while (constant < builder->query.constant_count &&
           !term_equal(&builder->constants[constant], term))
        constant++;
    if (constant == builder->query.constant_count)
        builder->constants[builder->query.constant_count++] = *term;
    return slot_constant(constant);
}

static Variable add_variable(Builder *builder, Span name)
{
    Variable variable = (Variable)builder->query.variable_count++;
    builder->variables[variable].name = name;
    builder->columns[variable] = variable;
    return variable;
}

static Slot add_place(Builder *builder, const MatchPlace *places, Place place)
{
    static const Span names[] = {SPAN_INIT("s"), SPAN_INIT("p"), SPAN_INIT("o"), SPAN_INIT("g")};
    const MatchPlace *this = &places[place];
    if (!this->is_variable)
        return this->term.kind ? add_constant(builder, &this->term) : (Slot){SLOT_NONE};
    for (Place earlier = 0; earlier < place && this->name.size; earlier++)
        if (places[earlier].is_variable && span_equal(places[earlier].name, this->name))
            return builder->quad.slots[earlier];
    return slot_variable(add_variable(builder, names[place]));
}

static Algebra *add_operator(Builder *builder, AlgebraKind kind, const Algebra *first,
                             const Algebra *second)
{
    const Algebra **inputs = builder->inputs[builder->operator_count];
    Algebra *algebra = &builder->operators[builder->operator_count++];
    inputs[0] = first;
    inputs[1] = second;
    *algebra = (Algebra){kind, 1, inputs, second ? 2 : first != NULL};
    for (size_t i = 0; i < 2 && inputs[i]; i++)
        algebra->height = MAX(algebra->height, inputs[i]->height + 1);
    return algebra;
}

static const Expression *add_operand(Builder *builder, Slot slot)
{
    Expression *operand = &builder->expressions[builder->expression_count++];
    *operand = slot.kind == SLOT_VARIABLE ? (Expression){EXPR_VARIABLE, 1, .variable = slot.number}
                                          : (Expression){EXPR_CONSTANT, 1, .constant = slot.number};
    return operand;
}

static const Expression *add_operation(Builder *builder, ExpressionKind kind,
                                       const Expression *left, const Expression *right)
{
    const Expression **arguments = builder->arguments[builder->expression_count];
    Expression *operation = &builder->expressions[builder->expression_count++];
    arguments[0] = left;
    arguments[1] = right;
    *operation = (Expression){kind, MAX(left->height, right->height) + 1, arguments, 2};
    return operation;
}

static const Expression *add_bound(Builder *builder, ExpressionKind kind, const Expression *object,
                                   const Term *bound)
{
    if (!bound->kind)
        return NULL;
    return add_operation(builder, kind, object, add_operand(builder, add_constant(builder, bound)));
}

/* The planner turns such a filter into a range of an index. */
static const Algebra *add_range(Builder *builder, const MatchPattern *pattern, const Algebra *input)
{
    if (!pattern->from.kind && !pattern->to.kind)
        return input;
    const Expression *object = add_operand(builder, builder->quad.slots[OBJECT]);
    const Expression *low = add_bound(builder, EXPR_GREATER_EQUAL, object, &pattern->from);
    const Expression *high = add_bound(builder, EXPR_LESS_EQUAL, object, &pattern->to);
    Algebra *filter = add_operator(builder, ALGEBRA_FILTER, input, NULL);
    filter->condition = low && high ? add_operation(builder, EXPR_AND, low, high)
                        : low       ? low
                                    : high;
    filter->height = MAX(input->height, filter->condition->height) + 1;
    return filter;
}

static const Algebra *add_graph(Builder *builder, const Algebra *input)
{
    Slot slot = builder->quad.slots[GRAPH];
    if (slot.kind == SLOT_NONE)
        return input;
    Algebra *named = add_operator(builder, ALGEBRA_GRAPH, input, NULL);
    named->graph = slot;
    /* The default graph has no name that a variable of the triple could share. */
    bool unnamed_too = slot.kind == SLOT_VARIABLE;
    for (Place place = SUBJECT; place <= OBJECT; place++)
        if (builder->triple.slots[place].kind == SLOT_VARIABLE)
            unnamed_too &= builder->triple.slots[place].number != slot.number;
    return unnamed_too ? add_operator(builder, ALGEBRA_UNION, input, named) : named;
}

static Builder *build(const MatchPattern *pattern, Arena *arena, Error *error)
{
    Builder *builder = ARENA_NEW(Builder, arena, error);
    if (!builder)
        return NULL;
    for (Place place = 0; place < PLACES; place++)
        builder->quad.slots[place] = add_place(builder, pattern->places, place);
    memcpy(builder->triple.slots, builder->quad.slots, sizeof builder->triple.slots);
    Algebra *bgp = add_operator(builder, ALGEBRA_BGP, NULL, NULL);
    bgp->bgp.triples = &builder->triple;
    bgp->bgp.count = 1;
    builder->query.algebra = add_graph(builder, add_range(builder, pattern, bgp));
    builder->query.variables = builder->variables;
    builder->query.constants = builder->constants;
    return builder;
}

const Query *match_query(const MatchPattern *pattern, Arena *arena, Error *error)
{
    Builder *builder = build(pattern, arena, error);
    if (!builder)
        return NULL;
    Query *query = &builder->query;
    if (pattern->offset || pattern->limit != NO_LIMIT) {
        Algebra *slice = add_operator(builder, ALGEBRA_SLICE, query->algebra, NULL);
        slice->slice.offset = pattern->offset;
        slice->slice.limit = pattern->limit;
        query->algebra = slice;
    }
    if (builder->quad.slots[GRAPH].kind == SLOT_CONSTANT)
        builder->quad.slots[GRAPH] = (Slot){SLOT_NONE};
    query->form = QUERY_CONSTRUCT;
    query->columns = (Variables){builder->columns, query->variable_count};
    query->construct = (Template){.quads = &builder->quad, .count = 1};
    return query;
}

const Query *match_count_query(const MatchPattern *pattern, Arena *arena, Error *error)
{
    Builder *builder = build(pattern, arena, error);
    if (!builder)
        return NULL;
    Query *query = &builder->query;
    Variable result = add_variable(builder, SPAN("count"));
    builder->count = (Aggregate){.kind = AGGREGATE_COUNT, .result = result};
    Algebra *group = add_operator(builder, ALGEBRA_GROUP, query->algebra, NULL);
    group->group.aggregates = &builder->count;
    group->group.aggregate_count = 1;
    query->form = QUERY_SELECT;
    query->algebra = group;
    query->columns = (Variables){&builder->columns[result], 1};
    return query;
}
