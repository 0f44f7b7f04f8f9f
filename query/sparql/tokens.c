/* Stepping through the tokens, and saying what is wrong with one. */
#include <stdarg.h>
#include <stdio.h>

#include "query/sparql/parse.h"

const char *sparql_keyword(size_t index)
{
    static const char *const keywords[] = {
        "SELECT",  "CONSTRUCT", "DESCRIBE",  "ASK",    "BASE",   "PREFIX", "VERSION", "DISTINCT",
        "REDUCED", "AS",        "FROM",      "NAMED",  "WHERE",  "GROUP",  "BY",      "HAVING",
        "ORDER",   "ASC",       "DESC",      "LIMIT",  "OFFSET", "VALUES", "UNDEF",   "OPTIONAL",
        "GRAPH",   "SERVICE",   "SILENT",    "BIND",   "MINUS",  "UNION",  "FILTER",  "EXISTS",
        "NOT",     "IN",        "SEPARATOR", "INSERT", "DELETE", "DATA",   "WITH",    "USING",
        "LOAD",    "INTO",      "CLEAR",     "DROP",   "CREATE", "ADD",    "MOVE",    "COPY",
        "TO",      "DEFAULT",   "ALL",       "URI",    "isURI",  "true",   "false",
    };
    if (index < COUNT_OF(keywords))
        return keywords[index];
    index -= COUNT_OF(keywords);
    if (index < AGGREGATE_KINDS)
        return aggregate_name((AggregateKind)index);
    index -= AGGREGATE_KINDS;
    for (size_t kind = 0; kind < EXPR_KINDS; kind++)
        if (expression_info[kind].notation == NOTATION_KEYWORD && index-- == 0)
            return expression_info[kind].name;
    return NULL;
}

void parser_error(Parser *parser, size_t offset, const char *format, ...)
{
    char message[sizeof parser->error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    error_set(parser->error, STATUS_BAD_INPUT, "%s", message);
    error_locate(parser->error, parser->lexer.text, offset);
}

void parser_unexpected(Parser *parser, const char *expected)
{
    lexer_unexpected(&parser->lexer, &parser->token, expected, parser->error);
    error_locate(parser->error, parser->lexer.text, parser->token.start);
    hint_at_token(parser);
}

bool parser_advance(Parser *parser)
{
    parser->previous_end = parser->token.end;
    if (LIKELY(lexer_next(&parser->lexer, &parser->token, parser->error)))
        return true;
    error_locate(parser->error, parser->lexer.text, parser->lexer.at);
    return false;
}

bool parser_expect(Parser *parser, TokenKind kind)
{
    return at(parser, kind) ? parser_advance(parser) : fail_expected(parser, token_kind_name(kind));
}

bool parser_expect_keyword(Parser *parser, const char *keyword)
{
    return at_keyword(parser, keyword) ? parser_advance(parser) : fail_expected(parser, keyword);
}

bool parser_skip(Parser *parser, TokenKind kind)
{
    return !at(parser, kind) || parser_advance(parser);
}

bool parser_skip_keyword(Parser *parser, const char *keyword, bool *found)
{
    bool there = at_keyword(parser, keyword);
    if (found)
        *found = there;
    return !there || parser_advance(parser);
}

bool parser_open(Parser *parser, TokenKind kind)
{
    if (++parser->nesting <= SPARQL_MAX_NESTING)
        return parser_expect(parser, kind);
    parser_error(parser, parser->token.start, "brackets are nested more than %d deep",
                 SPARQL_MAX_NESTING);
    parser->error->status = STATUS_LIMIT;
    return false;
}

bool parser_close(Parser *parser, TokenKind kind)
{
    parser->nesting--;
    return parser_expect(parser, kind);
}

void *parser_take(Parser *parser, const void *items, size_t *count, size_t size, size_t mark,
                  size_t *taken)
{
    *taken = *count - mark;
    *count = mark;
    const char *first = *taken ? (const char *)items + mark * size : NULL;
    return arena_clone(parser->arena, first, *taken, size, parser->error);
}
