/* PREFIX, BASE and VERSION, and their forms with '@' and a dot. */
#include "rdf/syntax/grammar.h"

static bool advance_to(Parser *parser, TokenKind kind, const char *expected)
{
    return grammar_advance(parser) &&
           (grammar_sees(parser, kind) || grammar_unexpected(parser, expected));
}

static bool read_dot_if(Parser *parser, bool dotted)
{
    return !dotted || advance_to(parser, TOKEN_DOT, "'.'");
}

static bool read_iri(Parser *parser, Span *iri)
{
    return advance_to(parser, TOKEN_IRI, "an IRI in angle brackets") &&
           grammar_token_iri(parser, iri);
}

static bool read_prefix(Parser *parser)
{
    static const char expected[] = "a prefix name that ends in ':'";
    bool dotted = grammar_sees(parser, TOKEN_LANGUAGE);
    if (!advance_to(parser, TOKEN_PREFIXED, expected))
        return false;
    if (parser->token.text.size)
        return grammar_unexpected(parser, expected);
    Span name = parser->token.prefix, iri;
    if (!read_iri(parser, &iri) || !read_dot_if(parser, dotted) ||
        !prefixes_set(&parser->chunk->scope.prefixes, name, iri, parser->error))
        return false;
    *grammar_recent(parser, name) = (Prefix){0};
    const StatementSink *sink = parser->sink;
    parser->sink_failed = sink->prefix && !sink->prefix(sink->context, name, iri, parser->error);
    return !parser->sink_failed;
}

static bool read_base(Parser *parser)
{
    bool dotted = grammar_sees(parser, TOKEN_LANGUAGE);
    Span iri;
    if (!read_iri(parser, &iri))
        return false;
    if (iri.size > BASE_MAX_SIZE) {
        parser->lexer.at = parser->token.start;
        return fail(parser->error, STATUS_LIMIT, "this base is longer than the limit of %zu KiB",
                    BASE_MAX_SIZE / KIB);
    }
    if (!read_dot_if(parser, dotted))
        return false;
    Buffer *base = &parser->chunk->scope.base;
    base->size = 0;
    buffer_append(base, iri);
    return buffer_check(base, parser->error);
}

/* The version is only a hint, so any is taken. */
static bool read_version(Parser *parser)
{
    bool dotted = grammar_sees(parser, TOKEN_LANGUAGE);
    if (!advance_to(parser, TOKEN_STRING, "a version in quotes"))
        return false;
    if (token_is_long_string(&parser->lexer, &parser->token)) {
        parser->lexer.at = parser->token.start;
        return fail(parser->error, STATUS_BAD_INPUT, "a version cannot stand in three quotes");
    }
    return read_dot_if(parser, dotted);
}

DirectiveRead *directive_find(const Token *token)
{
    static const struct {
        const char *word;
        DirectiveRead *read;
    } directives[] = {{"prefix", read_prefix}, {"base", read_base}, {"version", read_version}};
    bool at_sign = token->kind == TOKEN_LANGUAGE && token->direction == DIRECTION_NONE;
    for (size_t i = 0; i < COUNT_OF(directives); i++)
        if (at_sign ? span_is(token->text, directives[i].word)
                    : token_is_keyword(token, directives[i].word))
            return directives[i].read;
    return NULL;
}
