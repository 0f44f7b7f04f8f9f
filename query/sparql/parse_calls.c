/* Calls in expressions: built-in functions, casts, aggregates and EXISTS. */
#include "base/nearest.h"
#include "query/sparql/parse.h"
#include "rdf/xsd/xsd.h"

/* How far back an aggregate looks for an equal one, whose result it can share. */
enum {
    SHARED_AGGREGATES = 32
};

static bool is_word(const Parser *parser, const char *name)
{
    return ascii_lower(name[0]) == ascii_lower(parser->token.text.data[0]) &&
           at_keyword(parser, name);
}

/* These two are for a TOKEN_WORD, and give EXPR_KINDS or AGGREGATE_KINDS if it names none. */
static ExpressionKind find_function(const Parser *parser)
{
    for (ExpressionKind kind = 0; kind < EXPR_KINDS; kind++)
        if (expression_info[kind].notation == NOTATION_KEYWORD &&
            is_word(parser, expression_info[kind].name))
            return kind;
    return is_word(parser, "URI") ? EXPR_IRI : is_word(parser, "isURI") ? EXPR_IS_IRI : EXPR_KINDS;
}

static AggregateKind find_aggregate(const Parser *parser)
{
    AggregateKind kind = 0;
    while (kind < AGGREGATE_KINDS && !is_word(parser, aggregate_name(kind)))
        kind++;
    return kind;
}

static bool at_exists(const Parser *parser)
{
    return at_keyword(parser, "EXISTS") || at_keyword(parser, "NOT");
}

bool at_builtin(const Parser *parser)
{
    return at(parser, TOKEN_WORD) &&
           (at_exists(parser) || find_aggregate(parser) < AGGREGATE_KINDS ||
            find_function(parser) < EXPR_KINDS);
}

/* The nearest name among aggregates and the functions of one notation. */
static Nearest nearest_function(Span wanted, Notation notation)
{
    Nearest nearest = {.wanted = wanted};
    for (ExpressionKind kind = 0; kind < EXPR_KINDS; kind++)
        if (expression_info[kind].notation == notation)
            nearest_offer(&nearest, span_of(expression_info[kind].name));
    if (notation == NOTATION_CAST)
        for (XsdType type = 0; type < XSD_TYPES; type++)
            nearest_offer(&nearest, span_after(xsd_primitive(type)->iri, SPAN(XSD_NS).size));
    else
        for (AggregateKind kind = 0; kind < AGGREGATE_KINDS; kind++)
            nearest_offer(&nearest, span_of(aggregate_name(kind)));
    return nearest;
}

static void refuse_word(Parser *parser)
{
    Lexer ahead = parser->lexer;
    Token next;
    if (!at(parser, TOKEN_WORD) || !lexer_next(&ahead, &next, parser->error) ||
        next.kind != TOKEN_OPEN_PAREN) {
        parser_unexpected(parser, "an expression");
        return;
    }
    Span name = parser->token.text, nearest = nearest_function(name, NOTATION_KEYWORD).best;
    parser_error(parser, parser->token.start, "unknown function %.*s", SPAN_FORMAT(name));
    error_hint(parser->error, "the nearest known function is %.*s", SPAN_FORMAT(nearest));
}

static void refuse_extension(Parser *parser, size_t place, Span iri)
{
    size_t start = iri.size;
    while (start && !strchr("#/:", iri.data[start - 1]))
        start--;
    Nearest keyword = nearest_function(span_after(iri, start), NOTATION_KEYWORD);
    Nearest cast = nearest_function(span_after(iri, start), NOTATION_CAST);
    parser_error(parser, place, "unknown function <%.*s>", SPAN_FORMAT(iri));
    if (cast.distance < keyword.distance || span_starts_with(iri, SPAN(XSD_NS)))
        error_hint(parser->error, "the nearest known function is <" XSD_NS "%.*s>",
                   SPAN_FORMAT(cast.best));
    else
        error_hint(parser->error, "the nearest known function is %.*s", SPAN_FORMAT(keyword.best));
}

static bool check_arity(Parser *parser, size_t place, ExpressionKind kind, size_t count)
{
    const ExpressionInfo *info = &expression_info[kind];
    if (count >= info->least && count <= info->most)
        return true;
    const char *name = info->notation == NOTATION_KEYWORD ? info->name : "a cast";
    if (info->least < info->most)
        return fail_at(parser, place, "%s takes %zu or %zu arguments, not %zu", name, info->least,
                       info->most, count);
    return fail_at(parser, place, "%s takes %zu argument%s, not %zu", name, info->least,
                   info->least == 1 ? "" : "s", count);
}

static const Expression *parse_arguments(Parser *parser, size_t place, Expression call)
{
    size_t mark = parser->expressions.count;
    if (!parser_open(parser, TOKEN_OPEN_PAREN) ||
        (call.kind == EXPR_EXTENSION && !parser_skip_keyword(parser, "DISTINCT", NULL)) ||
        !parse_expression_list(parser) ||
        !check_arity(parser, place, call.kind, parser->expressions.count - mark))
        return NULL;
    return build_call(parser, call, mark);
}

static const Expression *parse_bound(Parser *parser)
{
    Variable variable;
    if (!parser_expect(parser, TOKEN_OPEN_PAREN) || !parse_variable(parser, &variable) ||
        !parser_expect(parser, TOKEN_CLOSE_PAREN))
        return NULL;
    return build_unary(parser, EXPR_BOUND, build_slot(parser, slot_variable(variable)));
}

static const Expression *parse_exists(Parser *parser)
{
    bool negated;
    if (!parser_skip_keyword(parser, "NOT", &negated) || !parser_expect_keyword(parser, "EXISTS"))
        return NULL;
    const Algebra *pattern = parse_closed_group(parser);
    if (!pattern)
        return NULL;
    const Expression *test =
        build_expression(parser, (Expression){.kind = EXPR_EXISTS, .pattern = pattern});
    return negated ? build_unary(parser, EXPR_NOT, test) : test;
}

/* Whether two expressions, either of which may be NULL, surely have the same value. */
static bool same_value(const Expression *a, const Expression *b)
{
    if (!a || !b)
        return a == b;
    if (a->kind != b->kind || a->count != b->count || a->kind == EXPR_EXISTS ||
        expression_info[a->kind].unstable || a->constant != b->constant)
        return false;
    for (size_t i = 0; i < a->count; i++)
        if (!same_value(a->arguments[i], b->arguments[i]))
            return false;
    return true;
}

bool parser_add_aggregate(Parser *parser, Aggregate aggregate, Variable *result)
{
    size_t count = parser->aggregates.count;
    for (size_t i = count; i > parser->first_aggregate && count - i < SHARED_AGGREGATES; i--) {
        const Aggregate *other = &parser->aggregates.items[i - 1];
        *result = other->result;
        if (other->kind == aggregate.kind && other->distinct == aggregate.distinct &&
            span_equal(other->separator, aggregate.separator) &&
            same_value(other->argument, aggregate.argument))
            return true;
    }
    if (!scope_hidden(&parser->scope, aggregate_name(aggregate.kind), result, parser->error))
        return false;
    aggregate.result = *result;
    return PUSH(parser, aggregates, aggregate);
}

static bool parse_separator(Parser *parser, Span *separator)
{
    *separator = SPAN(" ");
    if (!at(parser, TOKEN_SEMICOLON))
        return true;
    if (!parser_advance(parser) || !parser_expect_keyword(parser, "SEPARATOR") ||
        !parser_expect(parser, TOKEN_EQUAL))
        return false;
    *separator = parser->token.text;
    return parser_expect(parser, TOKEN_STRING) &&
           arena_keep(parser->arena, separator, parser->error);
}

static bool parse_aggregate(Parser *parser, AggregateKind kind, Variable *result)
{
    if (!parser->aggregates_allowed)
        return fail_at(parser, parser->token.start,
                       "%s cannot stand here: an aggregate belongs in "
                       "SELECT, HAVING or ORDER BY, and not inside another",
                       aggregate_name(kind));
    Aggregate aggregate = {.kind = kind};
    if (!parser_advance(parser) || !parser_open(parser, TOKEN_OPEN_PAREN) ||
        !parser_skip_keyword(parser, "DISTINCT", &aggregate.distinct))
        return false;
    if (kind == AGGREGATE_COUNT && at(parser, TOKEN_STAR)) {
        if (!parser_advance(parser))
            return false;
    } else {
        parser->aggregates_allowed = false;
        aggregate.argument = parse_expression(parser);
        parser->aggregates_allowed = true;
        if (!aggregate.argument)
            return false;
    }
    return (kind != AGGREGATE_GROUP_CONCAT || parse_separator(parser, &aggregate.separator)) &&
           parser_close(parser, TOKEN_CLOSE_PAREN) &&
           parser_add_aggregate(parser, aggregate, result);
}

const Expression *parse_builtin(Parser *parser)
{
    size_t place = parser->token.start;
    ExpressionKind kind = at(parser, TOKEN_WORD) ? find_function(parser) : EXPR_KINDS;
    if (kind < EXPR_KINDS) {
        if (!parser_advance(parser))
            return NULL;
        return kind == EXPR_BOUND ? parse_bound(parser)
                                  : parse_arguments(parser, place, (Expression){.kind = kind});
    }
    if (at_exists(parser))
        return parse_exists(parser);
    AggregateKind aggregate = at(parser, TOKEN_WORD) ? find_aggregate(parser) : AGGREGATE_KINDS;
    if (aggregate == AGGREGATE_KINDS) {
        refuse_word(parser);
        return NULL;
    }
    Variable result;
    return parse_aggregate(parser, aggregate, &result) ? build_slot(parser, slot_variable(result))
                                                       : NULL;
}

static ExpressionKind find_cast(Span iri)
{
    if (!span_starts_with(iri, SPAN(XSD_NS)))
        return EXPR_EXTENSION;
    Span name = span_after(iri, SPAN(XSD_NS).size);
    for (ExpressionKind kind = 0; kind < EXPR_KINDS; kind++)
        if (expression_info[kind].notation == NOTATION_CAST &&
            span_is(name, expression_info[kind].name))
            return kind;
    return xsd_datatype(iri) ? EXPR_CAST_OTHER : EXPR_EXTENSION;
}

const Expression *parse_iri_or_call(Parser *parser)
{
    size_t place = parser->token.start;
    Constant constant;
    if (!parse_iri(parser, &constant))
        return NULL;
    if (!at(parser, TOKEN_OPEN_PAREN))
        return build_slot(parser, slot_constant(constant));
    Span iri = parser->constants.items[constant].text;
    ExpressionKind kind = find_cast(iri);
    if (kind == EXPR_EXTENSION && !parser->options->syntax_only && !parser->in_service) {
        refuse_extension(parser, place, iri);
        return NULL;
    }
    return parse_arguments(parser, place, (Expression){.kind = kind, .constant = constant});
}
