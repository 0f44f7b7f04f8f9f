/* Group graph patterns, translated as in section 18.2.2 of the standard. */
#include "query/sparql/parse.h"

/* A group that is being read. Its value so far is the join, extended by the assignments. Its
 * filters wait on the stack of expressions until it ends. */
typedef struct {
    Join join;
    size_t assignments;
    size_t scope;
} Group;

static const TripleRules pattern_rules = {
    .name = "a pattern", .pattern = true, .paths = true, .variables = true, .blanks = true};

static const Algebra *parse_unfiltered_group(Parser *parser);

/* Takes all that the group has so far. */
static const Algebra *group_take(Parser *parser, const Group *group)
{
    return build_extend(parser, join_end(parser, group->join), group->assignments);
}

/* Closes a run of BINDs, so that what follows is joined with their result. */
static bool group_settle(Parser *parser, const Group *group)
{
    return parser->assignments.count == group->assignments ||
           join_add(parser, group_take(parser, group));
}

static bool parse_optional(Parser *parser, const Group *group)
{
    const Algebra *sides[2] = {group_take(parser, group)};
    size_t filters = parser->expressions.count;
    if (!sides[0] || !parser_advance(parser))
        return false;
    sides[1] = parse_unfiltered_group(parser);
    if (!sides[1])
        return false;
    Algebra node = {.kind = ALGEBRA_LEFT_JOIN, .inputs = sides, .input_count = 2};
    if (parser->expressions.count > filters) {
        node.condition = build_connective(parser, EXPR_AND, filters);
        if (!node.condition)
            return false;
    }
    return join_add(parser, build_algebra(parser, node));
}

static bool parse_minus(Parser *parser, const Group *group)
{
    const Algebra *sides[2] = {group_take(parser, group)};
    if (!sides[0] || !parser_advance(parser))
        return false;
    sides[1] = parse_closed_group(parser);
    Algebra node = {.kind = ALGEBRA_MINUS, .inputs = sides, .input_count = 2};
    return join_add(parser, build_algebra(parser, node));
}

static bool parse_filter(Parser *parser, const Group *group)
{
    (void)group;
    const Expression *condition = parser_advance(parser) ? parse_constraint(parser) : NULL;
    return condition && PUSH(parser, expressions, condition);
}

static bool parse_bind(Parser *parser, const Group *group)
{
    if (!parser_advance(parser) || !parser_open(parser, TOKEN_OPEN_PAREN))
        return false;
    Assignment assignment = {.expression = parse_expression(parser)};
    if (!assignment.expression || !parser_expect_keyword(parser, "AS"))
        return false;
    Token name = parser->token;
    if (!parse_variable(parser, &assignment.variable))
        return false;
    if (scope_has(&parser->scope, group->scope, assignment.variable))
        return fail_at(parser, name.start, "BIND cannot assign ?%.*s, which is in scope already",
                       SPAN_FORMAT(name.text));
    return scope_add(&parser->scope, assignment.variable, parser->error) &&
           PUSH(parser, assignments, assignment) && parser_close(parser, TOKEN_CLOSE_PAREN);
}

static bool parse_union(Parser *parser, const Group *group)
{
    if (!group_settle(parser, group))
        return false;
    size_t mark = parser->operands.count;
    for (bool more = true; more;) {
        const Algebra *branch = parse_group(parser);
        if (!branch || !PUSH(parser, operands, branch) ||
            !parser_skip_keyword(parser, "UNION", &more))
            return false;
    }
    Algebra node = {
        .kind = ALGEBRA_UNION,
        .inputs = &parser->operands.items[mark],
        .input_count = parser->operands.count - mark,
    };
    parser->operands.count = mark;
    return join_add(parser, node.input_count == 1 ? node.inputs[0] : build_algebra(parser, node));
}

static bool parse_graph(Parser *parser, const Group *group)
{
    Algebra node = {.kind = ALGEBRA_GRAPH};
    if (!group_settle(parser, group) || !parser_advance(parser) ||
        !parse_variable_or_iri(parser, &node.graph))
        return false;
    if (node.graph.kind == SLOT_VARIABLE &&
        !scope_add(&parser->scope, node.graph.number, parser->error))
        return false;
    return join_add(parser, build_above(parser, parse_group(parser), node));
}

/* The base, and the prefixes that the SERVICE just read has used. */
static bool keep_prologue(Parser *parser, Span *prologue)
{
    Buffer *text = &parser->iri;
    text->size = 0;
    if (parser->base.size)
        buffer_printf(text, "BASE <%s>\n", parser->base.data);
    for (size_t i = 0; i < parser->service_prefixes.list.count; i++) {
        Prefix prefix = parser->service_prefixes.list.items[i];
        buffer_printf(text, "PREFIX %s: <%s>\n", prefix.name.data, prefix.iri.data);
    }
    prefixes_free(&parser->service_prefixes);
    *prologue = buffer_span(text);
    return buffer_check(text, parser->error) && arena_keep(parser->arena, prologue, parser->error);
}

static bool parse_service(Parser *parser, const Group *group)
{
    Algebra node = {.kind = ALGEBRA_SERVICE};
    if (!group_settle(parser, group) || !join_close_triples(parser, group->join) ||
        !parser_advance(parser) || !parser_skip_keyword(parser, "SILENT", &node.service.silent) ||
        !parse_variable_or_iri(parser, &node.service.endpoint))
        return false;
    size_t start = parser->token.start;
    bool is_inner = parser->in_service;
    parser->in_service = true;
    const Algebra *pattern = parse_group(parser);
    parser->in_service = is_inner;
    if (pattern && !is_inner) {
        node.service.text = (Span){parser->lexer.text.data + start, parser->previous_end - start};
        if (!arena_keep(parser->arena, &node.service.text, parser->error) ||
            !keep_prologue(parser, &node.service.prologue))
            return false;
    }
    return join_add(parser, build_above(parser, pattern, node));
}

static bool parse_values_variable(Parser *parser, size_t mark)
{
    Token name = parser->token;
    Variable variable;
    if (!parse_variable(parser, &variable))
        return false;
    if (scope_has(&parser->scope, mark, variable))
        return fail_at(parser, name.start, "VALUES lists ?%.*s twice", SPAN_FORMAT(name.text));
    return scope_add(&parser->scope, variable, parser->error);
}

static bool parse_values_variables(Parser *parser, Variables *variables)
{
    size_t mark = scope_mark(&parser->scope);
    if (at(parser, TOKEN_VARIABLE)) {
        if (!parse_values_variable(parser, mark))
            return false;
    } else {
        if (!at(parser, TOKEN_OPEN_PAREN))
            return fail_expected(parser, "a variable or '('");
        if (!parser_advance(parser))
            return false;
        while (!at(parser, TOKEN_CLOSE_PAREN))
            if (!parse_values_variable(parser, mark))
                return false;
        if (!parser_advance(parser))
            return false;
    }
    return scope_list(&parser->scope, mark, variables, parser->error);
}

static bool parse_cell(Parser *parser)
{
    Slot cell = {0};
    return (at_keyword(parser, "UNDEF") ? parser_advance(parser)
                                        : parse_plain_term(parser, false, &cell)) &&
           PUSH(parser, cells, cell);
}

static bool parse_row(Parser *parser, size_t width)
{
    size_t place = parser->token.start, count = 0;
    if (!parser_expect(parser, TOKEN_OPEN_PAREN))
        return false;
    for (; !at(parser, TOKEN_CLOSE_PAREN); count++)
        if (!parse_cell(parser))
            return false;
    if (count != width)
        return fail_at(parser, place, "the row has %zu value%s for %zu variable%s", count,
                       count == 1 ? "" : "s", width, width == 1 ? "" : "s");
    return parser_advance(parser);
}

const Algebra *parse_values(Parser *parser)
{
    Algebra node = {.kind = ALGEBRA_VALUES};
    if (!parser_advance(parser))
        return NULL;
    bool bare = at(parser, TOKEN_VARIABLE);
    if (!parse_values_variables(parser, &node.values.variables) ||
        !parser_expect(parser, TOKEN_OPEN_BRACE))
        return NULL;
    size_t mark = parser->cells.count, count;
    for (; !at(parser, TOKEN_CLOSE_BRACE); node.values.rows++)
        if (!(bare ? parse_cell(parser) : parse_row(parser, node.values.variables.count)))
            return NULL;
    node.values.cells = TAKE(parser, cells, mark, &count);
    return node.values.cells && parser_advance(parser) ? build_algebra(parser, node) : NULL;
}

static bool parse_inline_values(Parser *parser, const Group *group)
{
    return group_settle(parser, group) && join_add(parser, parse_values(parser));
}

typedef bool ElementParser(Parser *parser, const Group *group);

/* For anything in a group but triples. */
static ElementParser *find_element(const Parser *parser)
{
    static const struct {
        const char *keyword;
        ElementParser *parse;
    } elements[] = {
        {"FILTER", parse_filter},   {"OPTIONAL", parse_optional},    {"BIND", parse_bind},
        {"GRAPH", parse_graph},     {"VALUES", parse_inline_values}, {"MINUS", parse_minus},
        {"SERVICE", parse_service},
    };
    for (size_t i = 0; at(parser, TOKEN_WORD) && i < COUNT_OF(elements); i++)
        if (at_keyword(parser, elements[i].keyword))
            return elements[i].parse;
    return at(parser, TOKEN_OPEN_BRACE) ? parse_union : NULL;
}

static const Algebra *parse_elements(Parser *parser)
{
    Group group = {join_begin(parser), parser->assignments.count, scope_mark(&parser->scope)};
    parser->context = (TripleContext){.rules = &pattern_rules, .block = ++parser->blocks};
    for (bool needs_dot = false; !at(parser, TOKEN_CLOSE_BRACE);) {
        ElementParser *parse = find_element(parser);
        if (!parse && (needs_dot || !at_triples(parser))) {
            parser_unexpected(parser, needs_dot ? "'.', ';', ',' or '}'" : "a pattern or '}'");
            if (at_keyword(parser, "SELECT"))
                error_hint(parser->error, "put a subquery in braces of its own");
            return NULL;
        }
        if (!(parse ? parse(parser, &group)
                    : group_settle(parser, &group) && parse_triples(parser)))
            return NULL;
        if (parse && parse != parse_filter)
            parser->context.block = ++parser->blocks;
        needs_dot = !parse && !at(parser, TOKEN_DOT);
        if (!parser_skip(parser, TOKEN_DOT))
            return NULL;
    }
    return group_take(parser, &group);
}

/* Leaves the group's own filters on the stack of expressions. */
static const Algebra *parse_unfiltered_group(Parser *parser)
{
    TripleContext context = parser->context;
    bool aggregates_allowed = parser->aggregates_allowed;
    parser->aggregates_allowed = false;
    if (!parser_open(parser, TOKEN_OPEN_BRACE))
        return NULL;
    const Algebra *group =
        at_keyword(parser, "SELECT") ? parse_select(parser, NULL) : parse_elements(parser);
    parser->context = context;
    parser->aggregates_allowed = aggregates_allowed;
    return group && parser_close(parser, TOKEN_CLOSE_BRACE) ? group : NULL;
}

const Algebra *parse_group(Parser *parser)
{
    size_t filters = parser->expressions.count;
    return build_filter(parser, parse_unfiltered_group(parser), filters);
}

const Algebra *parse_where(Parser *parser)
{
    if (!at(parser, TOKEN_OPEN_BRACE) && !at_keyword(parser, "WHERE")) {
        parser_unexpected(parser, "WHERE or '{'");
        return NULL;
    }
    return parser_skip_keyword(parser, "WHERE", NULL) ? parse_group(parser) : NULL;
}

const Algebra *parse_closed_group(Parser *parser)
{
    size_t mark = scope_mark(&parser->scope);
    const Algebra *group = parse_group(parser);
    scope_rewind(&parser->scope, mark);
    return group;
}
