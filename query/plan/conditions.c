/* Filters. Each conjunct moves down to the lowest join that binds its variables. There, one that
 * names its terms becomes constants, one that bounds a value becomes the ranges of a cursor, and
 * one that equates two names becomes a join. */
#include "query/plan/logic.h"

enum {
    ID_NANOSECONDS = 3,     /* to work on ids, for each operator and row */
    TEXT_NANOSECONDS = 150, /* to fetch a term and look at it */
};

static double cost_of(const Expression *expression)
{
    bool needs_text = expression->kind >= EXPR_STR && expression->kind <= EXPR_REPLACE;
    double cost = needs_text ? TEXT_NANOSECONDS : expression->count ? ID_NANOSECONDS : 0;
    for (size_t i = 0; i < expression->count; i++)
        cost += cost_of(expression->arguments[i]);
    return cost;
}

static double selectivity_of(const Expression *expression)
{
    switch (expression->kind) {
    case EXPR_EQUAL:
    case EXPR_SAME_TERM:
    case EXPR_IN:
    case EXPR_REGEX:
    case EXPR_CONTAINS:
    case EXPR_STRSTARTS:
    case EXPR_STRENDS:
        return 0.1;
    case EXPR_NOT_EQUAL:
        return 0.9;
    case EXPR_NOT:
        return 1 - selectivity_of(expression->arguments[0]);
    default:
        return 0.5;
    }
}

/* Whether the condition sees the same in the rows of `part` as in those of `whole`. */
static bool settled_in(const Condition *condition, const Logic *part, const Logic *whole)
{
    for (size_t i = 0; i < condition->variables.count; i++) {
        Variable variable = condition->variables.items[i];
        if (set_has(whole->possible, variable) && !set_has(part->certain, variable))
            return false;
    }
    return true;
}

/* The child that the condition can move into, or NULL. */
static Logic **way_down(const Condition *condition, const Logic *logic)
{
    Logic **child = logic->children;
    switch (logic->kind) {
    case LOGIC_JOIN:
        child = NULL;
        for (size_t i = 0; i < logic->child_count; i++) {
            if (!settled_in(condition, logic->children[i], logic))
                continue;
            if (logic->children[i]->kind == LOGIC_TRIPLE)
                return NULL;
            child = &logic->children[i];
        }
        return child;
    case LOGIC_PAIR:
    case LOGIC_BIND:
    case LOGIC_ALIAS:
    case LOGIC_UNPACK:
    case LOGIC_SERVICE:
        return settled_in(condition, *child, logic) ? child : NULL;
    case LOGIC_GROUP:
        return logic->group.keys.count && set_within(condition->variables, logic->group.keys)
                   ? child
                   : NULL;
    case LOGIC_DISTINCT:
        return set_within(condition->variables, logic->distinct.keys) ? child : NULL;
    default:
        return NULL;
    }
}

static Logic *move_down(Planner *planner, Logic *logic, Condition condition)
{
    Logic **child = condition.stable ? way_down(&condition, logic) : NULL;
    if (child) {
        *child = move_down(planner, *child, condition);
    } else if (condition.stable && logic->kind == LOGIC_UNION) {
        for (size_t i = 0; i < logic->child_count; i++)
            logic->children[i] = move_down(planner, logic->children[i], condition);
    } else {
        if (logic->kind != LOGIC_JOIN)
            logic = logic_join(planner, &logic, 1);
        condition.next = logic->join.conditions;
        logic->join.conditions = planner_clone(planner, &condition, 1, sizeof condition);
        logic->unstable |= !condition.stable;
    }
    logic->mentioned = set_union(planner, logic->mentioned, condition.variables);
    return logic;
}

Logic *conditions_add(Planner *planner, Logic *logic, const Expression *expression)
{
    Condition condition = {expression, set_of_expression(planner, expression),
                           expression_is_stable(expression), selectivity_of(expression),
                           cost_of(expression)};
    logic_use(planner, condition.variables);
    return move_down(planner, logic, condition);
}

/* A comparison of a variable with something, turned so that the variable comes first. */
typedef struct {
    ExpressionKind kind;
    Variable variable;
    const Expression *other;
} Comparison;

static bool as_comparison(const Expression *expression, Comparison *comparison)
{
    static const ExpressionKind turned[EXPR_KINDS] = {
        [EXPR_EQUAL] = EXPR_EQUAL,  [EXPR_SAME_TERM] = EXPR_SAME_TERM,
        [EXPR_LESS] = EXPR_GREATER, [EXPR_LESS_EQUAL] = EXPR_GREATER_EQUAL,
        [EXPR_GREATER] = EXPR_LESS, [EXPR_GREATER_EQUAL] = EXPR_LESS_EQUAL,
    };
    if (!turned[expression->kind])
        return false;
    bool turn = expression->arguments[0]->kind != EXPR_VARIABLE;
    *comparison = (Comparison){turn ? turned[expression->kind] : expression->kind,
                               expression->arguments[turn]->variable, expression->arguments[!turn]};
    return expression->arguments[turn]->kind == EXPR_VARIABLE;
}

/* Whether it is a constant that equals no term but itself. */
static bool is_name(const Planner *planner, const Expression *expression)
{
    if (expression->kind != EXPR_CONSTANT)
        return false;
    const Term *term = &planner->query->constants[expression->constant];
    return term->kind != TERM_TRIPLE && term->datatype.size == 0;
}

/* Notes the terms of which the expression asks `*variable` to be one. False if it asks more. */
static bool list_names(Planner *planner, const Expression *expression, Variable *variable,
                       TermId *ids, size_t *count)
{
    const Expression *const *names = expression->arguments + 1;
    size_t name_count = expression->count - 1;
    Comparison comparison = {EXPR_EQUAL};
    if (expression->kind == EXPR_OR) {
        for (size_t i = 0; i < expression->count; i++)
            if (!list_names(planner, expression->arguments[i], variable, ids, count))
                return false;
        return true;
    }
    if (expression->kind == EXPR_IN && expression->arguments[0]->kind == EXPR_VARIABLE)
        comparison.variable = expression->arguments[0]->variable;
    else if (as_comparison(expression, &comparison))
        names = &comparison.other;
    else
        return false;
    if (*variable != NO_VARIABLE && *variable != comparison.variable)
        return false;
    *variable = comparison.variable;
    for (size_t i = 0; i < name_count; i++, ++*count) {
        if (comparison.kind == EXPR_SAME_TERM
                ? names[i]->kind != EXPR_CONSTANT
                : comparison.kind != EXPR_EQUAL || !is_name(planner, names[i]))
            return false;
        if (ids)
            ids[*count] = planner->constants[names[i]->constant];
    }
    return true;
}

static void replace_variable(Planner *planner, Logic *join, Variable variable, PatternPlace with)
{
    for (size_t i = 0; i < join->child_count; i++) {
        Logic *item = join->children[i];
        if (item->kind != LOGIC_TRIPLE)
            continue;
        PatternPlace *places = item->triple->pattern.places;
        for (Place place = SUBJECT; place <= OBJECT; place++)
            if (places[place].variable == variable)
                places[place] = with;
        item->certain = SET_OF(planner, places[SUBJECT].variable, places[PREDICATE].variable,
                               places[OBJECT].variable, places[GRAPH].variable);
        item->possible = item->mentioned = item->keys = item->certain;
    }
}

/* FILTER(?x = <a>) and its kin are a join with VALUES, and for one term a constant besides. */
static bool becomes_values(Planner *planner, Logic *join, const Condition *condition)
{
    Variable variable = NO_VARIABLE;
    size_t count = 0;
    if (!list_names(planner, condition->expression, &variable, NULL, &count))
        return false;
    bool bound = false;
    for (size_t i = 0; i < join->child_count; i++)
        bound |= set_has(join->children[i]->certain, variable);
    if (!bound)
        return false;
    TermId *ids = planner_alloc(planner, count, sizeof *ids);
    count = 0;
    list_names(planner, condition->expression, &variable, ids, &count);
    count = planner_sort_ids(ids, count);
    if (count == 1)
        replace_variable(planner, join, variable, place_constant(ids[0]));
    Logic **items = planner_alloc(planner, join->child_count + 1, sizeof(Logic *));
    memcpy(items, join->children, join->child_count * sizeof(Logic *));
    items[join->child_count++] = logic_column(planner, variable, ids, count);
    join->children = items;
    return true;
}

/* The ranges hold more than the conditions pass, so those stay. */
static void bound_object(Planner *planner, Logic *join, Triple *triple)
{
    const Term *low = NULL, *high = NULL;
    Condition *used[2] = {0};
    for (Condition *c = join->join.conditions; c; c = c->next) {
        Comparison comparison;
        Variable object = triple->pattern.places[OBJECT].variable;
        if (!set_has(c->variables, object) || !as_comparison(c->expression, &comparison))
            continue;
        triple->compared |=
            comparison.kind == EXPR_EQUAL && comparison.other->kind == EXPR_VARIABLE;
        if (comparison.other->kind != EXPR_CONSTANT)
            continue;
        const Term *term = &planner->query->constants[comparison.other->constant];
        if (comparison.kind != EXPR_LESS && comparison.kind != EXPR_LESS_EQUAL) {
            low = term;
            used[0] = c;
        }
        if (comparison.kind != EXPR_GREATER && comparison.kind != EXPR_GREATER_EQUAL) {
            high = term;
            used[1] = c;
        }
    }
    if ((!low && !high) || !inline_ranges(low, high, &triple->pattern.ranges)) {
        triple->pattern.ranges.count = 0;
        return;
    }
    for (size_t i = 0; i < COUNT_OF(used); i++)
        if (used[i])
            used[i]->selectivity = 1; /* the survey will count the ranges */
}

void conditions_before_survey(Planner *planner, Logic *logic)
{
    for (size_t i = 0; i < logic->child_count; i++)
        conditions_before_survey(planner, logic->children[i]);
    if (logic->kind != LOGIC_JOIN)
        return;
    for (Condition **link = &logic->join.conditions; *link;)
        if (becomes_values(planner, logic, *link))
            *link = (*link)->next;
        else
            link = &(*link)->next;
    for (size_t i = 0; logic->join.conditions && i < logic->child_count; i++)
        if (logic->children[i]->kind == LOGIC_TRIPLE)
            bound_object(planner, logic, logic->children[i]->triple);
}

typedef struct {
    bool in_triple; /* as its subject, predicate or object */
    bool elsewhere;
    bool names_only;
} Occurrence;

static Occurrence occurrence_of(const Logic *join, Variable variable)
{
    Occurrence found = {0};
    for (size_t i = 0; i < join->child_count; i++) {
        const Logic *item = join->children[i];
        if (item->kind != LOGIC_TRIPLE) {
            found.elsewhere |= set_has(item->mentioned, variable);
            continue;
        }
        const PatternPlace *places = item->triple->pattern.places;
        found.elsewhere |= places[GRAPH].variable == variable;
        for (Place place = SUBJECT; place <= OBJECT; place++) {
            bool here = places[place].variable == variable;
            found.in_triple |= here;
            found.names_only |= here && (place != OBJECT || item->triple->objects_are_names);
        }
    }
    return found;
}

/* FILTER(?a = ?b) is a join on one variable, if either can only be a node or plain text. */
static bool becomes_join(Planner *planner, Logic *join, const Condition *condition)
{
    Comparison comparison;
    if (!as_comparison(condition->expression, &comparison) ||
        comparison.other->kind != EXPR_VARIABLE || condition->variables.count != 2)
        return false;
    Variable kept = comparison.variable, replaced = comparison.other->variable;
    Occurrence a = occurrence_of(join, kept), b = occurrence_of(join, replaced);
    bool by_term = comparison.kind == EXPR_SAME_TERM ||
                   (comparison.kind == EXPR_EQUAL && (a.names_only || b.names_only));
    if (!by_term || !a.in_triple || !b.in_triple || b.elsewhere)
        return false;
    replace_variable(planner, join, replaced, place_variable(kept));
    join->join.aliases = KEEP(planner, Alias, {kept, replaced}, join->join.aliases);
    return true;
}

void conditions_after_survey(Planner *planner, Logic *logic)
{
    for (size_t i = 0; i < logic->child_count; i++)
        conditions_after_survey(planner, logic->children[i]);
    for (Condition **link = &logic->join.conditions; logic->kind == LOGIC_JOIN && *link;)
        if (becomes_join(planner, logic, *link))
            *link = (*link)->next;
        else
            link = &(*link)->next;
}
