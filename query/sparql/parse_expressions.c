/* The operators of expressions, from the loosest to the tightest. */
#include "query/sparql/parse.h"

static bool push(Parser *parser, const Expression *expression)
{
    return expression && PUSH(parser, expressions, expression);
}

const Expression *parse_bracketed(Parser *parser)
{
    if (!parser_open(parser, TOKEN_OPEN_PAREN))
        return NULL;
    const Expression *expression = parse_expression(parser);
    return expression && parser_close(parser, TOKEN_CLOSE_PAREN) ? expression : NULL;
}

bool parse_expression_list(Parser *parser)
{
    if (!at(parser, TOKEN_CLOSE_PAREN) && !push(parser, parse_expression(parser)))
        return false;
    while (at(parser, TOKEN_COMMA))
        if (!parser_advance(parser) || !push(parser, parse_expression(parser)))
            return false;
    return at(parser, TOKEN_CLOSE_PAREN) ? parser_close(parser, TOKEN_CLOSE_PAREN)
                                         : fail_expected(parser, "',' or ')'");
}

/* A term as an expression: one that stands for a triple term becomes a call of TRIPLE. */
static const Expression *build_term(Parser *parser, Slot slot)
{
    const Slot *parts =
        slot.kind == SLOT_VARIABLE ? scope_record(&parser->scope, slot.number)->parts : NULL;
    if (!parts)
        return build_slot(parser, slot);
    size_t mark = parser->expressions.count;
    for (size_t i = 0; i < 3; i++)
        if (!push(parser, build_term(parser, parts[i])))
            return NULL;
    return build_call(parser, (Expression){.kind = EXPR_TRIPLE}, mark);
}

static const Expression *parse_primary(Parser *parser)
{
    if (at(parser, TOKEN_OPEN_PAREN))
        return parse_bracketed(parser);
    if (at_iri(parser))
        return parse_iri_or_call(parser);
    if (!at(parser, TOKEN_VARIABLE) && !at(parser, TOKEN_OPEN_TRIPLE) && !at_literal(parser))
        return parse_builtin(parser);
    Slot slot;
    return parse_plain_term(parser, true, &slot) ? build_term(parser, slot) : NULL;
}

static const Expression *parse_unary(Parser *parser)
{
    size_t negations = 0;
    for (; at(parser, TOKEN_BANG); negations++)
        if (!parser_advance(parser))
            return NULL;
    const Expression *expression;
    if (at(parser, TOKEN_PLUS) || at(parser, TOKEN_MINUS)) {
        ExpressionKind kind = at(parser, TOKEN_PLUS) ? EXPR_PLUS : EXPR_NEGATE;
        expression =
            parser_advance(parser) ? build_unary(parser, kind, parse_primary(parser)) : NULL;
    } else {
        expression = parse_primary(parser);
    }
    while (expression && negations--)
        expression = build_unary(parser, EXPR_NOT, expression);
    return expression;
}

static const Expression *parse_product(Parser *parser)
{
    const Expression *left = parse_unary(parser);
    while (left && (at(parser, TOKEN_STAR) || at(parser, TOKEN_SLASH))) {
        ExpressionKind kind = at(parser, TOKEN_STAR) ? EXPR_MULTIPLY : EXPR_DIVIDE;
        left =
            parser_advance(parser) ? build_binary(parser, kind, left, parse_unary(parser)) : NULL;
    }
    return left;
}

/* In "?a -1" the sign is part of the number's token, and yet the operator. */
static bool at_signed_number(const Parser *parser)
{
    return (at(parser, TOKEN_INTEGER) || at(parser, TOKEN_DECIMAL) || at(parser, TOKEN_DOUBLE)) &&
           (parser->token.text.data[0] == '+' || parser->token.text.data[0] == '-');
}

static const Expression *parse_sum(Parser *parser)
{
    const Expression *left = parse_product(parser);
    while (left) {
        bool subtracts = at(parser, TOKEN_MINUS);
        if (at_signed_number(parser)) {
            subtracts = parser->token.text.data[0] == '-';
            parser->token.text = span_after(parser->token.text, 1);
        } else if (!subtracts && !at(parser, TOKEN_PLUS)) {
            break;
        } else if (!parser_advance(parser)) {
            return NULL;
        }
        left =
            build_binary(parser, subtracts ? EXPR_SUBTRACT : EXPR_ADD, left, parse_product(parser));
    }
    return left;
}

static const Expression *parse_membership(Parser *parser, const Expression *value)
{
    size_t mark = parser->expressions.count;
    bool negated;
    if (!parser_skip_keyword(parser, "NOT", &negated) || !parser_expect_keyword(parser, "IN") ||
        !push(parser, value) || !parser_open(parser, TOKEN_OPEN_PAREN) ||
        !parse_expression_list(parser))
        return NULL;
    const Expression *test = build_call(parser, (Expression){.kind = EXPR_IN}, mark);
    return negated ? build_unary(parser, EXPR_NOT, test) : test;
}

static const Expression *parse_comparison(Parser *parser)
{
    static const ExpressionKind comparisons[TOKEN_KINDS] = {
        [TOKEN_EQUAL] = EXPR_EQUAL,     [TOKEN_NOT_EQUAL] = EXPR_NOT_EQUAL,
        [TOKEN_LESS] = EXPR_LESS,       [TOKEN_LESS_EQUAL] = EXPR_LESS_EQUAL,
        [TOKEN_GREATER] = EXPR_GREATER, [TOKEN_GREATER_EQUAL] = EXPR_GREATER_EQUAL,
    };
    const Expression *left = parse_sum(parser);
    if (!left)
        return NULL;
    if (at_keyword(parser, "IN") || at_keyword(parser, "NOT"))
        return parse_membership(parser, left);
    if (at(parser, TOKEN_IRI)) {
        parser_unexpected(parser, "an operator");
        error_hint(parser->error, "if '<' is meant to compare, put a space after it");
        return NULL;
    }
    ExpressionKind kind = comparisons[parser->token.kind];
    if (!kind)
        return left;
    return parser_advance(parser) ? build_binary(parser, kind, left, parse_sum(parser)) : NULL;
}

static const Expression *parse_conjunction(Parser *parser)
{
    size_t mark = parser->expressions.count;
    if (!push(parser, parse_comparison(parser)))
        return NULL;
    while (at(parser, TOKEN_AND))
        if (!parser_advance(parser) || !push(parser, parse_comparison(parser)))
            return NULL;
    return build_connective(parser, EXPR_AND, mark);
}

const Expression *parse_expression(Parser *parser)
{
    size_t mark = parser->expressions.count;
    if (!push(parser, parse_conjunction(parser)))
        return NULL;
    while (at(parser, TOKEN_OR))
        if (!parser_advance(parser) || !push(parser, parse_conjunction(parser)))
            return NULL;
    return build_connective(parser, EXPR_OR, mark);
}

bool at_constraint(const Parser *parser)
{
    return at(parser, TOKEN_OPEN_PAREN) || at_iri(parser) || at_builtin(parser);
}

const Expression *parse_constraint(Parser *parser)
{
    if (at(parser, TOKEN_OPEN_PAREN))
        return parse_bracketed(parser);
    if (at(parser, TOKEN_WORD))
        return parse_builtin(parser);
    if (at_iri(parser)) {
        const Expression *call = parse_iri_or_call(parser);
        if (!call || call->kind != EXPR_CONSTANT)
            return call;
    }
    parser_unexpected(parser, "'('");
    return NULL;
}
