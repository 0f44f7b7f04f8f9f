/* Single terms, and the steps over tokens that all four grammars share. */
#include "rdf/iri.h"
#include "rdf/syntax/grammar.h"

static bool by_line(const Parser *parser)
{
    return parser->lexer.dialect == DIALECT_LINES;
}

bool grammar_unexpected(Parser *parser, const char *expected)
{
    lexer_unexpected(&parser->lexer, &parser->token, expected, parser->error);
    if (grammar_sees(parser, TOKEN_END) || grammar_sees(parser, TOKEN_LINE_END))
        parser->lexer.at = parser->previous_end;
    return false;
}

bool grammar_expect(Parser *parser, TokenKind kind)
{
    return grammar_sees(parser, kind) ? grammar_advance(parser)
                                      : grammar_unexpected(parser, token_kind_name(kind));
}

bool grammar_enter(Parser *parser)
{
    if (++parser->depth <= PARSER_MAX_DEPTH)
        return grammar_advance(parser);
    parser->lexer.at = parser->token.start;
    return fail(parser->error, STATUS_LIMIT, "brackets are nested deeper than the limit of %d",
                PARSER_MAX_DEPTH);
}

bool grammar_leave(Parser *parser, TokenKind closer)
{
    parser->depth--;
    return grammar_expect(parser, closer);
}

static bool expand(Parser *parser, Span *iri)
{
    const Token *token = &parser->token;
    Prefix *recent = grammar_recent(parser, token->prefix);
    if (!recent->iri.data || !span_equal(recent->name, token->prefix)) {
        if (!prefixes_find(parser->prefixes, token->prefix, &recent->iri)) {
            parser->lexer.at = token->start;
            return fail(parser->error, STATUS_BAD_INPUT, "the prefix '%.*s:' is not declared",
                        SPAN_FORMAT(token->prefix));
        }
        recent->name = token->prefix;
    }
    Span space = recent->iri;
    size_t size = space.size + token->text.size;
    char *whole = arena_bytes(parser->lexer.arena, size, parser->error);
    if (!whole)
        return false;
    memcpy(mempcpy(whole, space.data, space.size), token->text.data, token->text.size);
    *iri = (Span){whole, size};
    return true;
}

static bool not_absolute(Parser *parser, Span iri)
{
    parser->lexer.at = parser->token.start;
    parser->lexer.lenient_helps = true;
    const char *flaw = !iri_is_relative(iri) ? "has no well-formed scheme"
                       : by_line(parser)     ? "is relative, which this format does not allow"
                                             : "is relative, and there is no base";
    error_set(parser->error, STATUS_BAD_INPUT, "the IRI <%.*s> %s", SPAN_FORMAT(iri), flaw);
    if (iri_is_relative(iri))
        error_hint(parser->error, "give one with --base%s",
                   by_line(parser) ? " and --format turtle" : "");
    return false;
}

bool grammar_token_iri(Parser *parser, Span *iri)
{
    if (grammar_sees(parser, TOKEN_PREFIXED))
        return expand(parser, iri);
    *iri = parser->token.text;
    if (iri_is_absolute(*iri))
        return true;
    Span base = buffer_span(&parser->chunk->scope.base);
    if (!iri_is_absolute(base) || !iri_is_relative(*iri))
        return parser->lexer.lenient || not_absolute(parser, *iri);
    parser->resolved.size = 0;
    iri_resolve(&parser->resolved, base, *iri);
    *iri = buffer_span(&parser->resolved);
    return buffer_check(&parser->resolved, parser->error) &&
           arena_keep(parser->lexer.arena, iri, parser->error);
}

bool grammar_make_blank(Parser *parser, char kind, size_t offset, Term *term)
{
    char label[24], *end = label + sizeof label, *at = end;
    for (uint64_t rest = parser->chunk->start.offset + offset; rest; rest /= 10)
        *--at = (char)('0' + rest % 10);
    *--at = kind;
    *--at = '-';
    Span text = span_between(at, end);
    bool ok = arena_keep(parser->lexer.arena, &text, parser->error);
    *term = term_blank(text);
    return ok;
}

bool grammar_make_triple(Parser *parser, const Term *subject, const Term *predicate,
                         const Term *object, Term *term)
{
    unsigned depth = 1;
    for (const Term *inner = object; inner->kind == TERM_TRIPLE; inner = &inner->triple[OBJECT])
        depth++;
    if (depth > TERM_MAX_DEPTH) {
        parser->lexer.at = parser->token.start;
        return fail(parser->error, STATUS_LIMIT,
                    "triple terms are nested deeper than the limit of %d", TERM_MAX_DEPTH);
    }
    Term parts[] = {*subject, *predicate, *object};
    *term = (Term){.kind = TERM_TRIPLE,
                   .triple = arena_clone(parser->lexer.arena, parts, COUNT_OF(parts), sizeof *parts,
                                         parser->error)};
    return term->triple != NULL;
}

static bool sees_iri(const Parser *parser)
{
    return grammar_sees(parser, TOKEN_IRI) ||
           (grammar_sees(parser, TOKEN_PREFIXED) && !by_line(parser));
}

static bool read_datatype(Parser *parser, Term *literal)
{
    Span datatype;
    if (!sees_iri(parser))
        return grammar_unexpected(parser, "the IRI of a datatype");
    if (!grammar_token_iri(parser, &datatype))
        return false;
    bool needs_language = span_equal(datatype, SPAN(RDF_NS "langString")) ||
                          span_equal(datatype, SPAN(RDF_NS "dirLangString"));
    if (datatype.size == 0 || (needs_language && !parser->lexer.lenient)) {
        parser->lexer.at = parser->token.start;
        parser->lexer.lenient_helps = needs_language;
        return fail(parser->error, STATUS_BAD_INPUT, "%s",
                    needs_language ? "a literal of this datatype needs a language tag in its place"
                                   : "the IRI of a datatype cannot be empty");
    }
    grammar_set_datatype(literal, datatype);
    return grammar_advance(parser);
}

static bool read_string(Parser *parser, Term *term)
{
    *term = (Term){.kind = TERM_LITERAL};
    term->text = parser->token.text;
    if (!grammar_advance(parser))
        return false;
    if (grammar_sees(parser, TOKEN_DATATYPE))
        return grammar_advance(parser) && read_datatype(parser, term);
    if (!grammar_sees(parser, TOKEN_LANGUAGE))
        return true;
    term->language = parser->token.text;
    term->direction = parser->token.direction;
    return grammar_advance(parser);
}

static bool read_triple_term(Parser *parser, Term *term)
{
    Term subject, predicate, object = {0};
    return grammar_enter(parser) && grammar_read_term(parser, ROLE_SUBJECT, &subject) &&
           grammar_read_term(parser, ROLE_PREDICATE, &predicate) &&
           grammar_read_term(parser, ROLE_OBJECT, &object) &&
           grammar_make_triple(parser, &subject, &predicate, &object, term) &&
           grammar_leave(parser, TOKEN_CLOSE_TRIPLE);
}

/* The words and numbers that Turtle has for terms. */
static bool is_shorthand(const Token *token, Role role, Term *term)
{
    bool word = token->kind == TOKEN_WORD;
    if (role == ROLE_PREDICATE && word && span_equal(token->text, SPAN("a")))
        *term = term_iri(SPAN(RDF_NS "type"));
    else if (role >= ROLE_OBJECT && token->kind >= TOKEN_INTEGER && token->kind <= TOKEN_DOUBLE)
        *term = token_number(token);
    else if (role >= ROLE_OBJECT && word &&
             (span_is(token->text, "true") || span_is(token->text, "false")))
        *term = term_typed(token->text, SPAN(XSD_NS "boolean"));
    else
        return false;
    return true;
}

static bool not_a_term(Parser *parser, Role role)
{
    static const char *const expected[] = {
        [ROLE_SUBJECT] = "a subject (an IRI or a blank node)",
        [ROLE_PREDICATE] = "a predicate (an IRI)",
        [ROLE_OBJECT] = "an object (an IRI, a blank node or a literal)",
        [ROLE_TERM] = "a term, such as <http://example.org/a>, ex:a, \"text\" or 42",
    };
    return grammar_unexpected(parser, expected[role]);
}

bool grammar_read_term(Parser *parser, Role role, Term *term)
{
    const Token *token = &parser->token;
    if (sees_iri(parser)) {
        *term = (Term){.kind = TERM_IRI};
        return grammar_token_iri(parser, &term->text) && grammar_advance(parser);
    }
    if (token->kind == TOKEN_STRING && role >= ROLE_OBJECT)
        return read_string(parser, term);
    if (token->kind == TOKEN_OPEN_TRIPLE && role >= ROLE_OBJECT)
        return read_triple_term(parser, term);
    if (token->kind == TOKEN_BLANK && role != ROLE_PREDICATE) {
        *term = term_blank(token->text);
        return grammar_advance(parser);
    }
    if (by_line(parser))
        return not_a_term(parser, role);
    if (token->kind == TOKEN_OPEN_BRACKET && role != ROLE_PREDICATE)
        return grammar_make_blank(parser, 'n', token->start, term) && grammar_advance(parser) &&
               grammar_expect(parser, TOKEN_CLOSE_BRACKET);
    return is_shorthand(token, role, term) ? grammar_advance(parser) : not_a_term(parser, role);
}
