/* SELECT and the solution modifiers, translated as in sections 18.2.4 and 18.2.5 of the standard.
 *
 * Any clause may be the first to show that there is a group, so all are read before the operators
 * are stacked: GROUP, HAVING, VALUES, the expressions of SELECT, ORDER, PROJECT, DISTINCT, SLICE.
 */
#include "query/sparql/parse.h"

/* The clauses of one query or subquery. Lists lie on the parser's stacks from these places on. */
typedef struct {
    size_t scope; /* the mark from before the pattern */
    size_t selected, aggregates, having, order_keys;
    bool projects, star, distinct, reduced, has_group_by;
    size_t star_place;
    Variables keys;
    uint64_t offset, limit;
    const Algebra *values;
    Variables projection;
} Clauses;

static Clauses clauses_begin(const Parser *parser, size_t scope)
{
    return (Clauses){
        .scope = scope,
        .selected = parser->selected.count,
        .aggregates = parser->aggregates.count,
        .having = parser->expressions.count,
        .order_keys = parser->order_keys.count,
        .limit = NO_LIMIT,
    };
}

static Span variable_name(const Parser *parser, Variable variable)
{
    return scope_record(&parser->scope, variable)->info.name;
}

static bool parse_selected(Parser *parser)
{
    Selected item = {.place = parser->token.start};
    if (at(parser, TOKEN_VARIABLE))
        return parse_variable(parser, &item.assignment.variable) && PUSH(parser, selected, item);
    if (!parser_open(parser, TOKEN_OPEN_PAREN))
        return false;
    item.assignment.expression = parse_expression(parser);
    return item.assignment.expression && parser_expect_keyword(parser, "AS") &&
           parse_variable(parser, &item.assignment.variable) &&
           parser_close(parser, TOKEN_CLOSE_PAREN) && PUSH(parser, selected, item);
}

static bool parse_select_clause(Parser *parser, Clauses *clauses)
{
    clauses->projects = true;
    if (!parser_advance(parser) || !parser_skip_keyword(parser, "DISTINCT", &clauses->distinct) ||
        !(clauses->distinct || parser_skip_keyword(parser, "REDUCED", &clauses->reduced)))
        return false;
    clauses->star = at(parser, TOKEN_STAR);
    clauses->star_place = parser->token.start;
    if (clauses->star)
        return parser_advance(parser);
    parser->aggregates_allowed = true;
    while (at(parser, TOKEN_VARIABLE) || at(parser, TOKEN_OPEN_PAREN))
        if (!parse_selected(parser))
            return false;
    if (at_builtin(parser)) {
        parser_unexpected(parser, "a variable or '('");
        error_hint(parser->error, "an expression needs brackets and a name: (%.*s(...) AS ?name)",
                   SPAN_FORMAT(parser->token.text));
        return false;
    }
    return parser->selected.count > clauses->selected ||
           fail_expected(parser, "a variable, '(' or '*'");
}

/* Pushes twice the number of each graph, plus one if it is a named one. */
static bool parse_graphs(Parser *parser, const char *keyword)
{
    while (at_keyword(parser, keyword)) {
        bool named;
        Constant graph;
        if (!parser_advance(parser) || !parser_skip_keyword(parser, "NAMED", &named) ||
            !parse_iri(parser, &graph) || !PUSH(parser, numbers, graph * 2 + named))
            return false;
    }
    return true;
}

bool parse_dataset(Parser *parser, const char *keyword, QueryDataset *dataset)
{
    size_t mark = parser->numbers.count;
    if (!parse_graphs(parser, keyword))
        return false;
    size_t count = parser->numbers.count - mark;
    if (!count)
        return true;
    bool *seen =
        arena_alloc(parser->arena, parser->constants.count, 2 * sizeof *seen, parser->error);
    Constant *lists = arena_alloc(parser->arena, count, 2 * sizeof *lists, parser->error);
    if (!seen || !lists)
        return false;
    size_t counts[2] = {0};
    for (size_t i = 0; i < count; i++) {
        uint32_t entry = parser->numbers.items[mark + i], named = entry % 2;
        if (!seen[entry])
            lists[named * count + counts[named]++] = entry / 2;
        seen[entry] = true;
    }
    parser->numbers.count = mark;
    *dataset = (QueryDataset){true, true, lists, lists + count, counts[0], counts[1]};
    return true;
}

/* The keyword BY, which a key must follow. A word may be the misspelt name of a function. */
static bool parse_by(Parser *parser)
{
    return parser_expect_keyword(parser, "BY") &&
           (at(parser, TOKEN_VARIABLE) || at(parser, TOKEN_WORD) || at_constraint(parser) ||
            fail_expected(parser, "a variable, '(' or a call"));
}

/* Reads a key, and pushes its variable and, unless that is all there is to it, its assignment. */
static bool parse_group_key(Parser *parser, const Clauses *clauses)
{
    Assignment key = {0};
    if (at(parser, TOKEN_VARIABLE))
        return parse_variable(parser, &key.variable) && PUSH(parser, numbers, key.variable);
    bool bracketed = at(parser, TOKEN_OPEN_PAREN), named = false;
    if (bracketed && !parser_open(parser, TOKEN_OPEN_PAREN))
        return false;
    key.expression = bracketed ? parse_expression(parser) : parse_constraint(parser);
    if (!key.expression || (bracketed && !parser_skip_keyword(parser, "AS", &named)))
        return false;
    size_t place = parser->token.start;
    bool is_variable = key.expression->kind == EXPR_VARIABLE;
    if (is_variable)
        key.variable = key.expression->variable;
    if (named ? !parse_variable(parser, &key.variable)
              : !is_variable && !scope_hidden(&parser->scope, "key", &key.variable, parser->error))
        return false;
    if (!is_variable || key.variable != key.expression->variable) {
        if (scope_has(&parser->scope, clauses->scope, key.variable))
            return fail_at(parser, place, "GROUP BY cannot assign ?%.*s, which is in scope already",
                           SPAN_FORMAT(variable_name(parser, key.variable)));
        if (!scope_add(&parser->scope, key.variable, parser->error) ||
            !PUSH(parser, assignments, key))
            return false;
    }
    return PUSH(parser, numbers, key.variable) &&
           (!bracketed || parser_close(parser, TOKEN_CLOSE_PAREN));
}

/* Gives the pattern with the keys that are expressions assigned. */
static const Algebra *parse_group_by(Parser *parser, Clauses *clauses, const Algebra *pattern)
{
    size_t keys = parser->numbers.count, assignments = parser->assignments.count;
    parser->aggregates_allowed = false;
    if (!parser_skip_keyword(parser, "GROUP", &clauses->has_group_by))
        return NULL;
    if (!clauses->has_group_by)
        return pattern;
    if (!parse_by(parser))
        return NULL;
    do {
        if (!parse_group_key(parser, clauses))
            return NULL;
    } while (at(parser, TOKEN_VARIABLE) || at_constraint(parser));

    size_t mark = scope_mark(&parser->scope), distinct = keys;
    for (size_t i = keys; i < parser->numbers.count; i++) {
        Variable key = parser->numbers.items[i];
        if (!scope_has(&parser->scope, mark, key))
            parser->numbers.items[distinct++] = key;
        if (!scope_add(&parser->scope, key, parser->error))
            return NULL;
    }
    parser->numbers.count = distinct;
    clauses->keys.items = TAKE(parser, numbers, keys, &clauses->keys.count);
    return clauses->keys.items ? build_extend(parser, pattern, assignments) : NULL;
}

static bool parse_having(Parser *parser)
{
    if (!at_keyword(parser, "HAVING"))
        return true;
    if (!parser_advance(parser))
        return false;
    do {
        const Expression *condition = parse_constraint(parser);
        if (!condition || !PUSH(parser, expressions, condition))
            return false;
    } while (at_constraint(parser));
    return true;
}

static bool at_direction(const Parser *parser)
{
    return at_keyword(parser, "ASC") || at_keyword(parser, "DESC");
}

static bool parse_order_by(Parser *parser)
{
    if (!at_keyword(parser, "ORDER"))
        return true;
    if (!parser_advance(parser) || !parse_by(parser))
        return false;
    do {
        OrderKey key = {.descending = at_keyword(parser, "DESC")};
        Variable variable;
        if (at_direction(parser))
            key.expression = parser_advance(parser) ? parse_bracketed(parser) : NULL;
        else if (at(parser, TOKEN_WORD) || at_constraint(parser))
            key.expression = parse_constraint(parser);
        else if (parse_variable(parser, &variable))
            key.expression = build_slot(parser, slot_variable(variable));
        if (!key.expression || !PUSH(parser, order_keys, key))
            return false;
    } while (at(parser, TOKEN_VARIABLE) || at_direction(parser) || at_constraint(parser));
    return true;
}

/* A count stops at 2^62, which no answer reaches, so that an offset and a limit can be added. */
static bool parse_count(Parser *parser, uint64_t *count)
{
    const uint64_t most = (uint64_t)1 << 62;
    if (!parser_advance(parser))
        return false;
    Span digits = parser->token.text;
    if (!at(parser, TOKEN_INTEGER) || digits.data[0] == '+' || digits.data[0] == '-')
        return fail_expected(parser, "a whole number without a sign");
    *count = 0;
    for (size_t i = 0; i < digits.size; i++)
        *count = *count >= most / 10 ? most : *count * 10 + (uint64_t)(digits.data[i] - '0');
    return parser_advance(parser);
}

static bool parse_slice(Parser *parser, Clauses *clauses)
{
    bool limit_first = at_keyword(parser, "LIMIT");
    return (!limit_first || parse_count(parser, &clauses->limit)) &&
           (!at_keyword(parser, "OFFSET") || parse_count(parser, &clauses->offset)) &&
           (limit_first || !at_keyword(parser, "LIMIT") || parse_count(parser, &clauses->limit));
}

static bool add_all(Parser *parser, Variables variables)
{
    for (size_t i = 0; i < variables.count; i++)
        if (!scope_add(&parser->scope, variables.items[i], parser->error))
            return false;
    return true;
}

/* The first variable of an expression that is not in scope, or NULL. The variables of an EXISTS
 * are its own, and a hidden one is an aggregate. */
static const Expression *find_ungrouped(const Parser *parser, size_t mark,
                                        const Expression *expression)
{
    if (expression->kind == EXPR_VARIABLE) {
        bool known = scope_has(&parser->scope, mark, expression->variable) ||
                     scope_record(&parser->scope, expression->variable)->info.hidden;
        return known ? NULL : expression;
    }
    const Expression *found = NULL;
    for (size_t i = 0; !found && i < expression->count; i++)
        found = find_ungrouped(parser, mark, expression->arguments[i]);
    return found;
}

/* In HAVING and ORDER BY, a variable that the group hides stands for a SAMPLE of it. */
static bool sample_ungrouped(Parser *parser, size_t mark, const Expression *expression)
{
    for (size_t i = 0; i < expression->count; i++)
        if (!sample_ungrouped(parser, mark, expression->arguments[i]))
            return false;
    if (expression->kind != EXPR_VARIABLE || !find_ungrouped(parser, mark, expression))
        return true;
    Aggregate sample = {
        .kind = AGGREGATE_SAMPLE,
        .argument = build_slot(parser, slot_variable(expression->variable)),
    };
    return sample.argument &&
           parser_add_aggregate(parser, sample, &((Expression *)expression)->variable);
}

static bool check_selected(Parser *parser, size_t mark, bool grouped, Selected item)
{
    const Expression *expression = item.assignment.expression;
    Expression plain = {.kind = EXPR_VARIABLE, .variable = item.assignment.variable};
    const Expression *stray =
        grouped ? find_ungrouped(parser, mark, expression ? expression : &plain) : NULL;
    if (stray) {
        Span name = variable_name(parser, stray->variable);
        parser_error(parser, item.place, "?%.*s is neither a key of the group nor in an aggregate",
                     SPAN_FORMAT(name));
        error_hint(parser->error, "add it to GROUP BY, or use SAMPLE(?%.*s)", SPAN_FORMAT(name));
        return false;
    }
    if (expression && scope_has(&parser->scope, mark, plain.variable))
        return fail_at(parser, item.place, "SELECT cannot assign ?%.*s, which is in scope already",
                       SPAN_FORMAT(variable_name(parser, plain.variable)));
    return true;
}

/* Checks what is selected, pushes its assignments, and sets the projection. */
static bool resolve_selected(Parser *parser, Clauses *clauses, bool grouped)
{
    Scope *scope = &parser->scope;
    if (clauses->star && grouped)
        return fail_at(parser, clauses->star_place,
                       "SELECT * cannot be used with groups or aggregates");
    size_t mark = clauses->star ? clauses->scope : scope_mark(scope);
    for (size_t i = clauses->selected; i < parser->selected.count; i++) {
        Selected item = parser->selected.items[i];
        if (!check_selected(parser, clauses->scope, grouped, item) ||
            !scope_add(scope, item.assignment.variable, parser->error) ||
            (item.assignment.expression && !PUSH(parser, assignments, item.assignment)))
            return false;
    }
    parser->selected.count = clauses->selected;
    return scope_list(scope, mark, &clauses->projection, parser->error);
}

/* Takes what a group hides out of scope. `row` is what was in scope before. */
static bool scope_group(Parser *parser, const Clauses *clauses, Variables *row)
{
    if (!scope_list(&parser->scope, clauses->scope, row, parser->error))
        return false;
    scope_rewind(&parser->scope, clauses->scope);
    if (!add_all(parser, clauses->keys))
        return false;
    for (size_t i = clauses->having; i < parser->expressions.count; i++)
        if (!sample_ungrouped(parser, clauses->scope, parser->expressions.items[i]))
            return false;
    return true;
}

static const Algebra *build_group(Parser *parser, const Clauses *clauses, Variables row,
                                  const Algebra *input)
{
    for (size_t i = clauses->order_keys; i < parser->order_keys.count; i++)
        if (!sample_ungrouped(parser, clauses->scope, parser->order_keys.items[i].expression))
            return NULL;
    for (size_t i = clauses->aggregates; i < parser->aggregates.count; i++) {
        Aggregate *aggregate = &parser->aggregates.items[i];
        if (aggregate->distinct && !aggregate->argument)
            aggregate->row = row;
    }
    Algebra node = {.kind = ALGEBRA_GROUP, .group.keys = clauses->keys};
    node.group.aggregates =
        TAKE(parser, aggregates, clauses->aggregates, &node.group.aggregate_count);
    if (!node.group.aggregates)
        return NULL;
    return build_filter(parser, build_above(parser, input, node), clauses->having);
}

static const Algebra *build_sequence(Parser *parser, const Clauses *clauses, const Algebra *algebra)
{
    if (algebra && parser->order_keys.count > clauses->order_keys) {
        Algebra node = {.kind = ALGEBRA_ORDER};
        node.order.keys = TAKE(parser, order_keys, clauses->order_keys, &node.order.count);
        algebra = node.order.keys ? build_above(parser, algebra, node) : NULL;
    }
    if (clauses->projects)
        algebra = build_above(parser, algebra,
                              (Algebra){.kind = ALGEBRA_PROJECT, .project = clauses->projection});
    if (clauses->distinct || clauses->reduced)
        algebra =
            build_above(parser, algebra,
                        (Algebra){.kind = clauses->distinct ? ALGEBRA_DISTINCT : ALGEBRA_REDUCED});
    if (clauses->offset || clauses->limit != NO_LIMIT)
        algebra = build_above(
            parser, algebra,
            (Algebra){.kind = ALGEBRA_SLICE, .slice = {clauses->offset, clauses->limit}});
    return algebra;
}

/* Reads all that follows the pattern, and stacks the operators on it. */
static const Algebra *parse_clauses(Parser *parser, Clauses *clauses, const Algebra *pattern)
{
    const Algebra *algebra = pattern ? parse_group_by(parser, clauses, pattern) : NULL;
    parser->aggregates_allowed = true;
    if (!algebra || !parse_having(parser) || !parse_order_by(parser) ||
        !parse_slice(parser, clauses))
        return NULL;
    bool grouped = clauses->has_group_by || parser->aggregates.count > clauses->aggregates;
    Variables row = {0};
    if (grouped && !scope_group(parser, clauses, &row))
        return NULL;
    if (at_keyword(parser, "VALUES")) {
        clauses->values = parse_values(parser);
        if (!clauses->values)
            return NULL;
    }
    size_t assignments = parser->assignments.count;
    if (!resolve_selected(parser, clauses, grouped))
        return NULL;

    algebra = grouped ? build_group(parser, clauses, row, algebra)
                      : build_filter(parser, algebra, clauses->having);
    if (clauses->values) {
        Join join = join_begin(parser);
        if (!join_add(parser, algebra) || !join_add(parser, clauses->values))
            return NULL;
        algebra = join_end(parser, join);
    }
    return build_sequence(parser, clauses, build_extend(parser, algebra, assignments));
}

const Algebra *parse_modifiers(Parser *parser, const Algebra *pattern, size_t mark)
{
    Clauses clauses = clauses_begin(parser, mark);
    return parse_clauses(parser, &clauses, pattern);
}

const Algebra *parse_select(Parser *parser, Query *query)
{
    Scope *scope = &parser->scope;
    Clauses clauses = clauses_begin(parser, scope_mark(scope));
    size_t outer_aggregates = parser->first_aggregate;
    parser->first_aggregate = clauses.aggregates;
    uint32_t outer_space = query ? 0 : scope_enter(scope);
    if (!parse_select_clause(parser, &clauses) ||
        (query && !parse_dataset(parser, "FROM", &query->dataset)))
        return NULL;
    const Algebra *algebra = parse_clauses(parser, &clauses, parse_where(parser));
    if (!algebra)
        return NULL;
    parser->first_aggregate = outer_aggregates;
    scope_rewind(scope, clauses.scope);
    if (query)
        query->columns = clauses.projection;
    return query || scope_leave(scope, outer_space, clauses.projection, parser->error) ? algebra
                                                                                       : NULL;
}
