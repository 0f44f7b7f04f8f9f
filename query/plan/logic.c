/* How each operator's variables follow from its children's.
 *
 * Inside GRAPH ?g, whatever mentions the graph's variable also binds it for certain. So it is a
 * join variable like any other, and no operator needs to be run graph by graph, except those that
 * count rows.
 */
#include "query/plan/logic.h"

void logic_use(Planner *planner, VariableSet variables)
{
    for (size_t i = 0; i < variables.count; i++)
        if (variables.items[i] < planner->query->variable_count)
            planner->uses[variables.items[i]]++;
}

bool variable_is_lonely(const Planner *planner, Variable variable)
{
    return variable < planner->query->variable_count && planner->uses[variable] <= 1 &&
           !set_has(planner->output, variable);
}

bool expression_is_stable(const Expression *expression)
{
    for (size_t i = 0; i < expression->count; i++)
        if (!expression_is_stable(expression->arguments[i]))
            return false;
    return !expression_info[expression->kind].unstable;
}

bool logic_must_see(const Logic *logic, Variable variable)
{
    if (!set_has(logic->mentioned, variable))
        return false;
    if (logic->limited || !set_has(logic->certain, variable))
        return true;
    /* Between two variables a path stays only at nodes of the graph; a term may be any. */
    if (logic->kind == LOGIC_PATH)
        return logic->path.may_stay && variable != logic->path.graph &&
               !logic->path.ends[0].constant && !logic->path.ends[1].constant;
    for (size_t i = 0; i < logic->child_count; i++)
        if (logic_must_see(logic->children[i], variable))
            return true;
    return false;
}

static Variable active_graph(const Planner *planner)
{
    return planner->active.places[GRAPH].variable;
}

static void set_height(Planner *planner, Logic *logic)
{
    size_t below = 0;
    for (size_t i = 0; i < logic->child_count; i++)
        below = MAX(below, logic->children[i]->height);
    logic->height = below + (logic->kind == LOGIC_JOIN ? logic->child_count : 1);
    planner_check(planner, logic->height <= LOGIC_MAX_HEIGHT ||
                               fail(planner->error, STATUS_LIMIT,
                                    "the query has more than %d joins, assignments and other "
                                    "steps that follow one another",
                                    LOGIC_MAX_HEIGHT));
}

Logic *logic_make(Planner *planner, LogicKind kind, Logic *const *children, size_t count)
{
    Logic *logic = KEEP(planner, Logic, kind, .child_count = count);
    logic->children = planner_clone(planner, children, count, sizeof(Logic *));
    set_height(planner, logic);
    for (size_t i = 0; i < count; i++) {
        if (i % 256 == 255)
            planner_check(planner, cancel_check(planner->options->cancel, planner->error));
        logic->possible = set_union(planner, logic->possible, children[i]->possible);
        logic->mentioned = set_union(planner, logic->mentioned, children[i]->mentioned);
        logic->awaited = set_union(planner, logic->awaited, children[i]->awaited);
        logic->limited |= children[i]->limited;
        logic->unstable |= children[i]->unstable;
        logic->sees_left |= children[i]->sees_left && (kind != LOGIC_PAIR || i == 0);
    }
    return logic;
}

Logic *logic_triple(Planner *planner, PatternPlace s, PatternPlace p, PatternPlace o)
{
    Logic *logic = logic_make(planner, LOGIC_TRIPLE, NULL, 0);
    logic->triple = KEEP(planner, Triple, planner->active, .next = planner->triples);
    planner->triples = logic;
    PatternPlace *places = logic->triple->pattern.places;
    places[SUBJECT] = s;
    places[PREDICATE] = p;
    places[OBJECT] = o;
    for (Place place = SUBJECT; place < PLACES; place++)
        logic_use(planner, (VariableSet){&places[place].variable, 1});
    logic->certain = SET_OF(planner, s.variable, p.variable, o.variable, places[GRAPH].variable);
    logic->possible = logic->mentioned = logic->keys = logic->certain;
    return logic;
}

Logic *logic_graphs(Planner *planner)
{
    const Pattern *active = &planner->active;
    if (active->listed_only)
        return logic_column(planner, active_graph(planner), active->graphs, active->graph_count);
    PatternPlace any = place_variable(NO_VARIABLE);
    Logic *logic = logic_triple(planner, any, any, any);
    logic->triple->lists_graphs = true;
    return logic;
}

Logic *logic_in_graph(Planner *planner, Logic *logic)
{
    Variable graph = active_graph(planner);
    if (graph == NO_VARIABLE || set_has(logic->certain, graph))
        return logic;
    return logic_both(planner, logic, logic_graphs(planner));
}

Logic *logic_values(Planner *planner, VariableSet variables, size_t rows)
{
    Logic *logic = logic_make(planner, LOGIC_VALUES, NULL, 0);
    TermId **columns = planner_alloc(planner, variables.count, sizeof *columns);
    for (size_t c = 0; c < variables.count; c++)
        columns[c] = planner_alloc(planner, rows, sizeof(TermId));
    logic->values = (ValuesDetail){variables, {rows, variables.count, columns, rows}};
    logic->possible = logic->mentioned = variables;
    logic_use(planner, variables);
    return logic;
}

Logic *logic_values_filled(Planner *planner, Logic *values)
{
    const Block *rows = &values->values.rows;
    Variable *certain = planner_alloc(planner, rows->columns, sizeof *certain);
    size_t count = 0;
    for (size_t c = 0; c < rows->columns; c++) {
        size_t row = 0;
        while (row < rows->rows && rows->column[c][row] != ID_NONE)
            row++;
        if (row == rows->rows)
            certain[count++] = values->possible.items[c];
    }
    values->certain = (VariableSet){certain, count};
    return values;
}

Logic *logic_column(Planner *planner, Variable variable, const TermId *ids, size_t count)
{
    Logic *values = logic_values(planner, SET_OF(planner, variable), count);
    for (size_t i = 0; i < count; i++)
        values->values.rows.column[0][i] = ids[i];
    return logic_values_filled(planner, values);
}

/* A condition that looks at what its own join may leave unbound must not see other operands. */
static bool dissolves(const Logic *logic)
{
    if (logic->kind != LOGIC_JOIN || logic->join.aliases)
        return false;
    for (const Condition *c = logic->join.conditions; c; c = c->next)
        if (!c->stable || !set_within(c->variables, logic->certain))
            return false;
    return true;
}

Logic *logic_join(Planner *planner, Logic *const *items, size_t count)
{
    Logic *join = logic_make(planner, LOGIC_JOIN, items, count);
    size_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += dissolves(items[i]) ? items[i]->child_count : 1;
    join->children = planner_alloc(planner, total, sizeof(Logic *));
    join->child_count = 0;
    for (size_t i = 0; i < count; i++) {
        Logic *item = items[i];
        join->certain = set_union(planner, join->certain, item->certain);
        join->keys = set_union(planner, join->keys, item->keys);
        if (!dissolves(item)) {
            join->children[join->child_count++] = item;
            continue;
        }
        for (size_t j = 0; j < item->child_count; j++)
            join->children[join->child_count++] = item->children[j];
        for (Condition *c = item->join.conditions, *next; c; c = next) {
            next = c->next;
            c->next = join->join.conditions;
            join->join.conditions = c;
        }
    }
    set_height(planner, join);
    return join;
}

Logic *logic_both(Planner *planner, Logic *a, Logic *b)
{
    return logic_join(planner, (Logic *[]){a, b}, 2);
}

Logic *logic_union(Planner *planner, Logic *const *branches, size_t count)
{
    Logic *logic = logic_make(planner, LOGIC_UNION, branches, count);
    for (size_t i = 0; i < count; i++) {
        if (set_has(logic->mentioned, active_graph(planner)))
            logic->children[i] = logic_in_graph(planner, branches[i]);
        const Logic *branch = logic->children[i];
        logic->certain = i ? set_common(planner, logic->certain, branch->certain) : branch->certain;
        logic->keys = i ? set_common(planner, logic->keys, branch->keys) : branch->keys;
    }
    return logic;
}

/* An operator that passes on the rows of `input`, may add to them, and reads some variables. */
static Logic *above(Planner *planner, LogicKind kind, Logic *input, VariableSet reads,
                    VariableSet adds)
{
    Logic *logic = logic_make(planner, kind, &input, 1);
    logic->certain = input->certain;
    logic->keys = input->keys;
    logic->possible = set_union(planner, logic->possible, adds);
    logic->mentioned = set_union(planner, logic->mentioned, set_union(planner, reads, adds));
    logic_use(planner, reads);
    return logic;
}

Logic *logic_pair(Planner *planner, Logic *left, Logic *right, JoinRole role)
{
    if (set_has(right->mentioned, active_graph(planner)))
        left = logic_in_graph(planner, left);
    Logic *logic = logic_make(planner, LOGIC_PAIR, (Logic *[]){left, right}, 2);
    if (set_meets(right->awaited, left->possible))
        role.sight = SEES_SUBSTITUTED;
    logic->awaited =
        set_union(planner, left->awaited, set_minus(planner, right->awaited, left->possible));
    logic->pair = role;
    logic->certain = left->certain;
    logic->keys = left->keys;
    if (role.kind == KEEP_PAIRS)
        logic->certain = set_union(planner, left->certain, right->certain);
    else if (role.kind != KEEP_OPTIONAL)
        logic->possible = left->possible;
    if (role.kind == KEEP_MARKED) {
        logic->certain = set_with(planner, logic->certain, role.mark);
        logic->possible = set_with(planner, logic->possible, role.mark);
    }
    return logic;
}

Logic *logic_bind(Planner *planner, Logic *input, ExtendDetail bind)
{
    Logic *logic = above(planner, LOGIC_BIND, input, set_of_expression(planner, bind.expression),
                         SET_OF(planner, bind.variable));
    logic->bind = bind;
    logic->unstable |= !expression_is_stable(bind.expression);
    logic_use(planner, SET_OF(planner, bind.variable));
    const Expression *expression = bind.expression;
    if (expression->kind == EXPR_CONSTANT ||
        (expression->kind == EXPR_VARIABLE && set_has(input->certain, expression->variable)))
        logic->certain = set_with(planner, logic->certain, bind.variable);
    return logic;
}

Logic *logic_alias(Planner *planner, Logic *input, Variable source, Variable target)
{
    Logic *logic = above(planner, LOGIC_ALIAS, input, SET_OF(planner, source, target),
                         SET_OF(planner, target));
    logic->alias = (ProjectDetail){source, target};
    logic->certain = set_with(planner, logic->certain, target);
    return logic;
}

Logic *logic_unpack(Planner *planner, Logic *input, UnpackDetail unpack)
{
    VariableSet parts = set_of(planner, unpack.parts, COUNT_OF(unpack.parts));
    Logic *logic =
        above(planner, LOGIC_UNPACK, input, set_with(planner, parts, unpack.whole), parts);
    logic->unpack = unpack;
    logic->certain = set_union(planner, logic->certain, parts);
    return logic;
}

/* For an operator that takes all its rows as one whole: inside GRAPH ?g, those of each graph. */
static Logic *graph_by_graph(Planner *planner, Logic *logic)
{
    logic->limited = true;
    logic->keys = NO_VARIABLES;
    if (!set_has(logic->mentioned, active_graph(planner)))
        return logic;
    return logic_pair(planner, logic_graphs(planner), logic,
                      (JoinRole){KEEP_PAIRS, SEES_SUBSTITUTED});
}

/* An operator that gives one row for each value of the keys, and in each graph. */
static Logic *by_keys(Planner *planner, LogicKind kind, Logic *input, VariableSet *keys)
{
    if (set_has(input->mentioned, active_graph(planner)))
        *keys = set_with(planner, *keys, active_graph(planner));
    Logic *logic = above(planner, kind, input, *keys, NO_VARIABLES);
    logic->certain = set_common(planner, input->certain, *keys);
    logic->possible = set_common(planner, input->possible, *keys);
    logic->keys = set_common(planner, input->keys, *keys);
    return logic;
}

Logic *logic_group(Planner *planner, Logic *input, GroupDetail group)
{
    bool has_keys = group.keys.count > 0;
    Logic *logic = by_keys(planner, LOGIC_GROUP, input, &group.keys);
    logic->group = group;
    for (size_t i = 0; i < group.aggregate_count; i++) {
        const Aggregate *aggregate = &group.aggregates[i];
        VariableSet reads = set_of(planner, aggregate->row.items, aggregate->row.count);
        if (aggregate->argument) {
            reads = set_of_expression(planner, aggregate->argument);
            logic->unstable |= !expression_is_stable(aggregate->argument);
        }
        if (aggregate->argument || aggregate->distinct) {
            logic_use(planner, reads);
            logic->mentioned = set_union(planner, logic->mentioned, reads);
        }
        logic_use(planner, (VariableSet){&aggregate->result, 1});
        logic->possible = set_with(planner, logic->possible, aggregate->result);
        logic->mentioned = set_with(planner, logic->mentioned, aggregate->result);
        if (aggregate->kind == AGGREGATE_COUNT)
            logic->certain = set_with(planner, logic->certain, aggregate->result);
    }
    if (has_keys)
        return logic;
    logic->group.keys = NO_VARIABLES;
    return graph_by_graph(planner, logic);
}

VariableSet group_reads(Planner *planner, const GroupDetail *group)
{
    VariableSet reads = set_union(planner, group->keys, group->weights);
    for (size_t i = 0; i < group->aggregate_count; i++) {
        const Aggregate *aggregate = &group->aggregates[i];
        if (aggregate->argument)
            reads = set_union(planner, reads, set_of_expression(planner, aggregate->argument));
        else if (aggregate->distinct)
            reads = set_union(planner, reads,
                              set_of(planner, aggregate->row.items, aggregate->row.count));
    }
    return reads;
}

VariableSet sort_reads(Planner *planner, const SortDetail *sort)
{
    VariableSet reads = NO_VARIABLES;
    for (size_t k = 0; k < sort->count; k++)
        reads = set_union(planner, reads, set_of_expression(planner, sort->keys[k].expression));
    return reads;
}

Logic *logic_order(Planner *planner, Logic *input, SortDetail order)
{
    Logic *logic = above(planner, LOGIC_ORDER, input, sort_reads(planner, &order), NO_VARIABLES);
    logic->order = order;
    logic->keys = NO_VARIABLES;
    return logic;
}

Logic *logic_distinct(Planner *planner, Logic *input, VariableSet keys)
{
    Logic *logic = by_keys(planner, LOGIC_DISTINCT, input, &keys);
    logic->distinct.keys = keys;
    return logic;
}

Logic *logic_slice(Planner *planner, Logic *input, SliceDetail slice)
{
    Logic *logic = above(planner, LOGIC_SLICE, input, NO_VARIABLES, NO_VARIABLES);
    logic->slice = slice;
    return graph_by_graph(planner, logic);
}
