/* From the algebra of the standard to logic. */
#include "query/plan/logic.h"

static PatternPlace place_of(const Planner *planner, Slot slot)
{
    return slot.kind == SLOT_CONSTANT ? place_constant(planner->constants[slot.number])
                                      : place_variable(slot.number);
}

/* Takes apart the triple term that `slot` stands for, if it does, and those inside it. */
static Logic *unpack_slot(Planner *planner, const Algebra *bgp, Logic *logic, Slot slot)
{
    for (size_t i = 0; slot.kind == SLOT_VARIABLE && i < bgp->bgp.triple_term_count; i++) {
        const TripleTermPattern *term = &bgp->bgp.triple_terms[i];
        if (term->whole != slot.number)
            continue;
        UnpackDetail unpack = {term->whole};
        for (Place place = SUBJECT; place <= OBJECT; place++) {
            Slot part = term->parts[place];
            unpack.parts[place] =
                part.kind == SLOT_VARIABLE ? part.number : planner_variable(planner);
        }
        logic = logic_unpack(planner, logic, unpack);
        for (Place place = SUBJECT; place <= OBJECT; place++) {
            PatternPlace part = place_of(planner, term->parts[place]);
            logic = part.constant
                        ? logic_both(planner, logic,
                                     logic_column(planner, unpack.parts[place], &part.id, 1))
                        : unpack_slot(planner, bgp, logic, term->parts[place]);
        }
    }
    return logic;
}

static Logic *translate_bgp(Planner *planner, const Algebra *algebra)
{
    Logic **items = planner_alloc(planner, algebra->bgp.count, sizeof(Logic *));
    for (size_t i = 0; i < algebra->bgp.count; i++) {
        const Slot *slots = algebra->bgp.triples[i].slots;
        items[i] =
            logic_triple(planner, place_of(planner, slots[SUBJECT]),
                         place_of(planner, slots[PREDICATE]), place_of(planner, slots[OBJECT]));
        for (Place place = SUBJECT; place <= OBJECT; place++)
            items[i] = unpack_slot(planner, algebra, items[i], slots[place]);
    }
    return algebra->bgp.count == 1 ? items[0] : logic_join(planner, items, algebra->bgp.count);
}

static Logic *translate_path(Planner *planner, const Algebra *algebra)
{
    return logic_path(planner, algebra->path.path, place_of(planner, algebra->path.subject),
                      place_of(planner, algebra->path.object));
}

static Logic *translate_values(Planner *planner, const Algebra *algebra)
{
    Variables variables = algebra->values.variables;
    Logic *logic = logic_values(planner, set_of(planner, variables.items, variables.count),
                                algebra->values.rows);
    for (size_t c = 0; c < variables.count; c++) {
        TermId *ids = logic->values.rows.column[set_place(logic->possible, variables.items[c])];
        for (size_t row = 0; row < algebra->values.rows; row++) {
            Slot cell = algebra->values.cells[row * variables.count + c];
            ids[row] = cell.kind == SLOT_CONSTANT ? planner->constants[cell.number] : ID_NONE;
        }
    }
    return logic_values_filled(planner, logic);
}

static Logic *translate_join_or_union(Planner *planner, const Algebra *algebra)
{
    Logic **items = planner_alloc(planner, algebra->input_count, sizeof(Logic *));
    for (size_t i = 0; i < algebra->input_count; i++)
        items[i] = translate(planner, algebra->inputs[i]);
    return algebra->kind == ALGEBRA_JOIN ? service_join(planner, algebra, items)
                                         : logic_union(planner, items, algebra->input_count);
}

/* Has `*input` mark its rows for each EXISTS in the expression, which then reads the marks. */
static const Expression *without_exists(Planner *planner, const Expression *expression,
                                        Logic **input)
{
    if (expression->kind == EXPR_EXISTS) {
        JoinRole role = {KEEP_MARKED, SEES_SUBSTITUTED, planner_variable(planner)};
        *input = logic_pair(planner, *input, translate(planner, expression->pattern), role);
        return planner_read(planner, role.mark);
    }
    const Expression **arguments = NULL;
    for (size_t i = 0; i < expression->count; i++) {
        const Expression *argument = without_exists(planner, expression->arguments[i], input);
        if (argument != expression->arguments[i] && !arguments)
            arguments = planner_clone(planner, expression->arguments, expression->count,
                                      sizeof(Expression *));
        if (arguments)
            arguments[i] = argument;
    }
    if (!arguments)
        return expression;
    Expression *copy = planner_clone(planner, expression, 1, sizeof *copy);
    copy->arguments = arguments;
    return copy;
}

static Logic *filter(Planner *planner, Logic *logic, const Expression *condition)
{
    if (condition->kind == EXPR_AND) {
        for (size_t i = 0; i < condition->count; i++)
            logic = filter(planner, logic, condition->arguments[i]);
        return logic;
    }
    bool negated = condition->kind == EXPR_NOT;
    const Expression *test = negated ? condition->arguments[0] : condition;
    if (test->kind == EXPR_EXISTS)
        return logic_pair(planner, logic, translate(planner, test->pattern),
                          (JoinRole){negated ? KEEP_UNMATCHED : KEEP_MATCHED, SEES_SUBSTITUTED});
    condition = without_exists(planner, condition, &logic);
    return conditions_add(planner, logic, condition);
}

static Logic *translate_filter(Planner *planner, const Algebra *algebra)
{
    return filter(planner, translate(planner, algebra->inputs[0]), algebra->condition);
}

static Logic *translate_left_join(Planner *planner, const Algebra *algebra)
{
    Logic *left = translate(planner, algebra->inputs[0]);
    Logic *right = translate(planner, algebra->inputs[1]);
    JoinRole role = {KEEP_OPTIONAL};
    if (!algebra->condition) {
        /* If a SILENT one fails, each left row stays as it is, whether it was sent or not. */
        if (algebra->inputs[1]->kind == ALGEBRA_SERVICE)
            right->keys = right->service->certain;
        return logic_pair(planner, left, right, role);
    }

    VariableSet read = set_of_expression(planner, algebra->condition);
    if (!set_within(set_common(planner, read, left->possible), right->certain)) {
        role.sight = SEES_IN_CONDITIONS;
        right = logic_join(planner, &right, 1);
        right->sees_left = true;
        right->certain =
            set_union(planner, right->certain, set_common(planner, read, left->certain));
        right->possible =
            set_union(planner, right->possible, set_common(planner, read, left->possible));
    }
    return logic_pair(planner, left, filter(planner, right, algebra->condition), role);
}

static Logic *translate_minus(Planner *planner, const Algebra *algebra)
{
    Logic *left = translate(planner, algebra->inputs[0]);
    Logic *right = translate(planner, algebra->inputs[1]);
    VariableSet shared = set_minus(planner, set_common(planner, left->possible, right->possible),
                                   SET_OF(planner, planner->active.places[GRAPH].variable));
    if (shared.count == 0)
        return left;
    return logic_pair(planner, left, right, (JoinRole){KEEP_UNMATCHED, .overlap = shared});
}

typedef struct {
    Variable variable;
    bool found;
} Search;

static void search_mention(void *context, Variable variable)
{
    Search *search = context;
    search->found |= variable == search->variable;
}

/* Whether each row needs a triple of this graph, and so shows that there is such a graph. */
static bool matches_in(const Logic *logic, TermId graph)
{
    if (logic->kind == LOGIC_TRIPLE)
        return logic->triple->pattern.places[GRAPH].id == graph;
    for (size_t i = 0; logic->kind == LOGIC_JOIN && i < logic->child_count; i++)
        if (matches_in(logic->children[i], graph))
            return true;
    return logic->kind == LOGIC_PAIR && matches_in(logic->children[0], graph);
}

static Logic *translate_graph(Planner *planner, const Algebra *algebra)
{
    Pattern outer = planner->active;
    PatternPlace name = place_of(planner, algebra->graph), graph = name;
    /* The pattern must not see the variable bound: it is joined with it afterwards. */
    Search search = {name.variable};
    algebra_visit_mentions(algebra->inputs[0], search_mention, &search);
    if (search.found || (!name.constant && name.variable == outer.places[GRAPH].variable))
        graph = place_variable(planner_variable(planner));

    bool may_exist = dataset_use_named(planner, graph);
    Logic *logic = logic_in_graph(planner, translate(planner, algebra->inputs[0]));
    if (!may_exist)
        logic = logic_both(planner, logic, logic_values(planner, NO_VARIABLES, 0));
    else if (graph.constant && !planner->query->dataset.has_named && !matches_in(logic, graph.id))
        logic = logic_both(planner, logic, logic_graphs(planner));
    planner->active = outer;
    return graph.variable == name.variable
               ? logic
               : logic_alias(planner, logic, graph.variable, name.variable);
}

/* The assignments of an EXTEND, from number `first` on. */
static Logic *assign(Planner *planner, Logic *logic, const Algebra *extend, size_t first)
{
    for (size_t i = first; i < extend->extend.count; i++) {
        const Assignment *assignment = &extend->extend.items[i];
        const Expression *expression = without_exists(planner, assignment->expression, &logic);
        logic = logic_bind(planner, logic,
                           (ExtendDetail){assignment->variable, expression,
                                          .scope = extend->extend.items[0].variable + 1});
    }
    return logic;
}

static Logic *translate_extend(Planner *planner, const Algebra *algebra)
{
    return assign(planner, translate(planner, algebra->inputs[0]), algebra, 0);
}

/* Whether all the aggregates are of the distinct values of one variable. */
static bool all_distinct_alike(const Aggregate *aggregates, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (!aggregates[i].distinct || !aggregates[i].argument ||
            aggregates[i].argument->variable != aggregates[0].argument->variable)
            return false;
    return count > 0;
}

static Logic *translate_group(Planner *planner, const Algebra *algebra)
{
    Logic *input = translate(planner, algebra->inputs[0]);
    size_t count = algebra->group.aggregate_count;
    Aggregate *aggregates =
        planner_clone(planner, algebra->group.aggregates, count, sizeof(Aggregate));
    for (Aggregate *aggregate = aggregates; aggregate < aggregates + count; aggregate++) {
        if (!aggregate->argument)
            continue;
        aggregate->argument = without_exists(planner, aggregate->argument, &input);
        if (aggregate->distinct && aggregate->argument->kind != EXPR_VARIABLE) {
            ExtendDetail bind = {planner_variable(planner), aggregate->argument};
            input = logic_bind(planner, input, bind);
            aggregate->argument = planner_read(planner, bind.variable);
        }
    }
    VariableSet keys = set_of(planner, algebra->group.keys.items, algebra->group.keys.count);
    /* As an operator of its own, DISTINCT can be split across workers or left to an index. */
    if (all_distinct_alike(aggregates, count)) {
        input =
            logic_distinct(planner, input, set_with(planner, keys, aggregates->argument->variable));
        for (size_t i = 0; i < count; i++)
            aggregates[i].distinct = false;
    }
    return logic_group(planner, input, (GroupDetail){keys, aggregates, count});
}

static Logic *translate_order(Planner *planner, const Algebra *algebra)
{
    Logic *input = translate(planner, algebra->inputs[0]);
    size_t count = algebra->order.count;
    OrderKey *keys = planner_clone(planner, algebra->order.keys, count, sizeof *keys);
    for (size_t k = 0; k < count; k++)
        keys[k].expression = without_exists(planner, keys[k].expression, &input);
    return logic_order(planner, input, (SortDetail){keys, count, NO_LIMIT});
}

static Logic *translate_project(Planner *planner, const Algebra *algebra)
{
    return translate(planner, algebra->inputs[0]);
}

/* Whether the order of the rows hangs on nothing but these variables. */
static bool orders_by(Planner *planner, const SortDetail *order, VariableSet variables)
{
    for (size_t k = 0; k < order->count; k++)
        if (!set_within(set_of_expression(planner, order->keys[k].expression), variables))
            return false;
    return true;
}

static Logic *translate_distinct(Planner *planner, const Algebra *algebra)
{
    Variables projected = algebra->inputs[0]->project;
    VariableSet keys = set_of(planner, projected.items, projected.count);
    Logic *input = translate(planner, algebra->inputs[0]);
    /* Below the sort it leaves fewer rows to sort, and lets a LIMIT make a top-k of it. */
    if (input->kind == LOGIC_ORDER && orders_by(planner, &input->order, keys))
        return logic_order(planner, logic_distinct(planner, input->children[0], keys),
                           input->order);
    return logic_distinct(planner, input, keys);
}

/* How many of the assignments below an ORDER must be made before it. */
static size_t assignments_for(Planner *planner, const Algebra *order)
{
    const Assignment *items = order->inputs[0]->extend.items;
    VariableSet read = NO_VARIABLES;
    for (size_t k = 0; k < order->order.count; k++)
        read =
            set_union(planner, read, set_of_expression(planner, order->order.keys[k].expression));
    size_t count = order->inputs[0]->extend.count;
    while (count && !set_has(read, items[count - 1].variable) &&
           expression_is_stable(items[count - 1].expression))
        count--;
    return count;
}

static Logic *translate_slice(Planner *planner, const Algebra *algebra)
{
    SliceDetail slice = {algebra->slice.offset, algebra->slice.limit};
    const Algebra *below = algebra->inputs[0], *extend = NULL;
    below = below->kind == ALGEBRA_PROJECT ? below->inputs[0] : below;
    /* What the order does not read is computed for the few rows that remain. */
    Algebra order = *below, early;
    if (below->kind == ALGEBRA_ORDER && below->inputs[0]->kind == ALGEBRA_EXTEND) {
        extend = below->inputs[0];
        early = *extend;
        early.extend.count = assignments_for(planner, below);
        order.inputs = KEEP(planner, const Algebra *, &early);
    }
    Logic *logic = translate(planner, extend ? &order : below);
    if (logic->kind == LOGIC_ORDER && slice.limit < NO_LIMIT - slice.offset)
        logic->order.limit = MIN(logic->order.limit, slice.offset + slice.limit);
    if (logic->kind == LOGIC_SERVICE && slice.limit < NO_LIMIT - slice.offset)
        logic->service->limit = slice.offset + slice.limit;
    logic = logic_slice(planner, logic, slice);
    return extend ? assign(planner, logic, extend, early.extend.count) : logic;
}

Logic *translate(Planner *planner, const Algebra *algebra)
{
    static Logic *(*const by_kind[])(Planner *, const Algebra *) = {
        [ALGEBRA_BGP] = translate_bgp,
        [ALGEBRA_PATH] = translate_path,
        [ALGEBRA_VALUES] = translate_values,
        [ALGEBRA_SERVICE] = translate_service,
        [ALGEBRA_JOIN] = translate_join_or_union,
        [ALGEBRA_UNION] = translate_join_or_union,
        [ALGEBRA_LEFT_JOIN] = translate_left_join,
        [ALGEBRA_MINUS] = translate_minus,
        [ALGEBRA_FILTER] = translate_filter,
        [ALGEBRA_GRAPH] = translate_graph,
        [ALGEBRA_EXTEND] = translate_extend,
        [ALGEBRA_GROUP] = translate_group,
        [ALGEBRA_ORDER] = translate_order,
        [ALGEBRA_PROJECT] = translate_project,
        [ALGEBRA_DISTINCT] = translate_distinct,
        [ALGEBRA_REDUCED] = translate_distinct,
        [ALGEBRA_SLICE] = translate_slice,
    };
    return by_kind[algebra->kind](planner, algebra);
}
