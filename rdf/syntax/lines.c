/* N-Triples and N-Quads. Nearly all statements in real data have no escape, no triple term and no
 * error. lines_read_plain reads those straight from the text, and stops before any other, which
 * lines_read_statement then reads token by token. */
#include "rdf/iri.h"
#include "rdf/syntax/grammar.h"
#include "rdf/syntax/quoted.h"

/* The plain readers return the end of what they read, or NULL for "not plain". They may look a few
 * bytes ahead without a check, since `end` lies this far before the end of the text. */
enum {
    MARGIN = 8
};

static ALWAYS_INLINE const char *pass_spaces(const char *at, const char *end)
{
    while (at < end && (*at == ' ' || *at == '\t'))
        at++;
    return at;
}

static ALWAYS_INLINE const char *plain_run(const char *at, const char *end, LanesTest *stops,
                                           char closer)
{
    for (;;) {
        at = lanes_find(at, end, stops);
        if (LIKELY(*at == closer))
            return at < end ? at : NULL;
        const char *after = chars_skip_wide(at, end);
        if (after == at)
            return NULL;
        at = after;
    }
}

static ALWAYS_INLINE const char *plain_iri(const char *at, const char *end, Span *iri)
{
    const char *start = at + 1,
               *stop = at < end ? plain_run(start, end, lanes_stop_iri, '>') : NULL;
    if (UNLIKELY(!stop))
        return NULL;
    *iri = span_between(start, stop);
    bool absolute = memcmp(start, "http:", 5) == 0 || iri_is_absolute(*iri);
    return absolute ? stop + 1 : NULL;
}

/* Reads an IRI or a label over the one that the last statement had in that place. */
static ALWAYS_INLINE const char *plain_node(const char *at, const char *end, Statement *statement,
                                            Place place)
{
    TermKind kind = TERM_IRI;
    Span text;
    if (LIKELY(*at == '<')) {
        at = plain_iri(at, end, &text);
        if (UNLIKELY(!at))
            return NULL;
    } else if (place != PREDICATE && end - at > 2 && at[0] == '_' && at[1] == ':') {
        kind = TERM_BLANK;
        text = span_between(at + 2, name_end(at + 2, end, NAME_LABEL));
        at = text.data + text.size;
        if (text.size == 0)
            return NULL;
    } else {
        return NULL;
    }
    Term *term = &statement->terms[place];
    if (place == OBJECT)
        *term = (Term){0};
    else if (term->kind == kind && span_equal(term->text, text))
        statement->same |= 1u << place;
    term->kind = kind;
    term->text = text;
    return at;
}

static const char *plain_literal(const char *at, const char *end, Term *term)
{
    const char *stop = at < end ? plain_run(at + 1, end, lanes_stop_string, '"') : NULL;
    if (!stop)
        return NULL;
    *term = (Term){.kind = TERM_LITERAL};
    term->text = span_between(at + 1, stop);
    at = stop + 1;
    if (at < end && *at == '@') {
        stop = chars_skip(at + 1, end, CHAR_NAME);
        term->language = span_between(at + 1, stop);
        return language_is_valid(term->language) ? stop : NULL;
    }
    if (end - at > 2 && memcmp(at, "^^<", 3) == 0) {
        Span datatype;
        at = plain_iri(at + 2, end, &datatype);
        if (!at || span_ends_with(datatype, SPAN("angString")))
            return NULL;
        grammar_set_datatype(term, datatype);
    }
    return at;
}

static ALWAYS_INLINE const char *plain_statement(const char *at, const char *end, bool quads,
                                                 Statement *statement)
{
    at = plain_node(at, end, statement, SUBJECT);
    at = at ? plain_node(pass_spaces(at, end), end, statement, PREDICATE) : NULL;
    if (UNLIKELY(!at))
        return NULL;
    at = pass_spaces(at, end);
    at = *at == '"' ? plain_literal(at, end, &statement->terms[OBJECT])
                    : plain_node(at, end, statement, OBJECT);
    if (UNLIKELY(!at))
        return NULL;
    at = pass_spaces(at, end);
    Term *graph = &statement->terms[GRAPH];
    if (quads && *at != '.') {
        at = plain_node(at, end, statement, GRAPH);
        if (!at)
            return NULL;
        at = pass_spaces(at, end);
    } else if (graph->kind == TERM_NONE) {
        statement->same |= SAME_GRAPH;
    } else {
        *graph = (Term){0};
    }
    /* Before anything else, the dot might belong to a label that `end` has cut short. */
    bool ends = at < end && at[0] == '.' && (char_is(at[1], CHAR_SPACE) || at[1] == '<');
    return ends ? at + 1 : NULL;
}

bool lines_read_plain(Parser *parser)
{
    Lexer *lexer = &parser->lexer;
    if (lexer->text.size - lexer->at <= MARGIN)
        return true;
    const char *at = lexer_here(lexer);
    const char *end = at + MIN(lexer->text.size - lexer->at - MARGIN, TOKEN_MAX_SIZE);
    bool quads = parser->chunk->format == FORMAT_NQUADS;
    Statement statement = {0};
    for (unsigned known = 0;; known = ~0u) {
        statement.same = 0;
        const char *after =
            plain_statement(chars_skip(at, end, CHAR_SPACE), end, quads, &statement);
        if (UNLIKELY(!after))
            break;
        statement.same &= known;
        if (UNLIKELY(!grammar_deliver(parser, &statement)))
            return false;
        at = after;
    }
    lexer_move(lexer, at);
    return true;
}

static bool read_terms(Parser *parser, Term terms[PLACES])
{
    if (!grammar_read_term(parser, ROLE_SUBJECT, &terms[SUBJECT]) ||
        !grammar_read_term(parser, ROLE_PREDICATE, &terms[PREDICATE]) ||
        !grammar_read_term(parser, ROLE_OBJECT, &terms[OBJECT]))
        return false;
    bool quads = parser->chunk->format == FORMAT_NQUADS;
    bool named = grammar_sees(parser, TOKEN_IRI) || grammar_sees(parser, TOKEN_BLANK);
    if (quads && named && !grammar_read_term(parser, ROLE_SUBJECT, &terms[GRAPH]))
        return false;
    if (grammar_sees(parser, TOKEN_DOT))
        return true;
    grammar_unexpected(parser, quads && !named ? "a graph name or '.'" : "'.'");
    if (named && !quads)
        error_hint(parser->error, "if this is N-Quads, give --format nquads");
    return false;
}

static bool sees_turtle(const Parser *parser)
{
    const Token *token = &parser->token;
    return token->kind == TOKEN_PREFIXED || token->kind == TOKEN_SEMICOLON ||
           token->kind == TOKEN_COMMA || token->kind == TOKEN_OPEN_BRACKET ||
           token_is_keyword(token, "prefix") || token_is_keyword(token, "a") ||
           (token->kind == TOKEN_LANGUAGE &&
            (span_is(token->text, "prefix") || span_is(token->text, "base")));
}

bool lines_read_statement(Parser *parser)
{
    Statement statement = {0};
    if (grammar_advance(parser) && read_terms(parser, statement.terms))
        return grammar_deliver(parser, &statement);
    if (parser->error->status == STATUS_BAD_INPUT && sees_turtle(parser))
        error_hint(parser->error, "if this is Turtle, give --format turtle");
    return false;
}
