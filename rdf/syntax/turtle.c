/* Turtle and TriG, by recursive descent. */
#include "rdf/syntax/grammar.h"

/* The most triples that are held back for one statement. */
enum {
    HELD_MAX = 1024
};

#define RDF_TERM(name)                                   \
    {                                                    \
        .kind = TERM_IRI, .text = SPAN_INIT(RDF_NS name) \
    }

static const Term rdf_first = RDF_TERM("first"), rdf_rest = RDF_TERM("rest");
static const Term rdf_nil = RDF_TERM("nil"), rdf_reifies = RDF_TERM("reifies");

static bool read_properties(Parser *parser, const Term *subject);
static bool read_node(Parser *parser, Role role, Term *term);

static bool deliver(Parser *parser, Statement *statement)
{
    const Scope *scope = &parser->chunk->scope;
    statement->terms[GRAPH].kind = scope->graph_kind;
    statement->terms[GRAPH].text = buffer_span(&scope->graph);
    statement->same |= parser->same_graph ? SAME_GRAPH : 0;
    parser->same_graph = true;
    return grammar_deliver(parser, statement);
}

static bool emit(Parser *parser, const Term *subject, const Term *predicate, const Term *object,
                 unsigned same)
{
    parser->emitted++;
    Statement *statement = &parser->statement;
    statement->terms[SUBJECT] = *subject;
    statement->terms[PREDICATE] = *predicate;
    statement->terms[OBJECT] = *object;
    statement->same = same;
    if (parser->mode == EMIT_AT_ONCE)
        return deliver(parser, statement);
    if (parser->held.count == HELD_MAX)
        parser->mode = EMIT_NOTHING;
    return parser->mode == EMIT_NOTHING || vector_push(&parser->held, *statement, parser->error);
}

/* Frees the text of the terms that were read since `mark`, unless triples are held. The current
 * token must have no text in the arena. */
static void forget_since(Parser *parser, const Arena *mark)
{
    if (parser->mode != EMIT_HELD)
        arena_rewind(parser->lexer.arena, mark);
}

/* [ ... ]. `*described` says whether anything stood between the brackets. */
static bool read_bracketed(Parser *parser, Term *node, bool *described)
{
    if (!grammar_make_blank(parser, 'n', parser->token.start, node) || !grammar_enter(parser))
        return false;
    *described = !grammar_sees(parser, TOKEN_CLOSE_BRACKET);
    return (!*described || read_properties(parser, node)) &&
           grammar_leave(parser, TOKEN_CLOSE_BRACKET);
}

static bool read_collection(Parser *parser, Term *head)
{
    if (!grammar_enter(parser))
        return false;
    *head = rdf_nil;
    Term last = {0};
    while (!grammar_sees(parser, TOKEN_CLOSE_PAREN)) {
        Term cell, item;
        if (!grammar_make_blank(parser, 'l', parser->token.start, &cell) ||
            (last.kind && !emit(parser, &last, &rdf_rest, &cell, 0)) ||
            !read_node(parser, ROLE_OBJECT, &item) || !emit(parser, &cell, &rdf_first, &item, 0))
            return false;
        if (!last.kind)
            *head = cell;
        last = cell;
    }
    return (!last.kind || emit(parser, &last, &rdf_rest, &rdf_nil, 0)) &&
           grammar_leave(parser, TOKEN_CLOSE_PAREN);
}

static bool sees_node(const Parser *parser)
{
    return grammar_sees(parser, TOKEN_IRI) || grammar_sees(parser, TOKEN_PREFIXED) ||
           grammar_sees(parser, TOKEN_BLANK) || grammar_sees(parser, TOKEN_OPEN_BRACKET);
}

/* Reads the reifier that a '~' names, if there is one, or else makes one up, and ties it to the
 * triple. */
static bool reify(Parser *parser, const Term parts[3], Term *reifier)
{
    size_t place = parser->token.start;
    bool tilde = grammar_sees(parser, TOKEN_TILDE);
    Term triple;
    return grammar_make_triple(parser, &parts[SUBJECT], &parts[PREDICATE], &parts[OBJECT],
                               &triple) &&
           (!tilde || grammar_advance(parser)) &&
           (tilde && sees_node(parser) ? grammar_read_term(parser, ROLE_SUBJECT, reifier)
                                       : grammar_make_blank(parser, 'r', place, reifier)) &&
           emit(parser, reifier, &rdf_reifies, &triple, 0);
}

/* << s p o ~ reifier >> */
static bool read_reified(Parser *parser, Term *reifier)
{
    if (!grammar_enter(parser))
        return false;
    Term parts[3];
    for (Role role = ROLE_SUBJECT; role <= ROLE_OBJECT; role++) {
        bool nested = role != ROLE_PREDICATE && grammar_sees(parser, TOKEN_OPEN_REIFIED);
        if (nested ? !read_reified(parser, &parts[role])
                   : !grammar_read_term(parser, role, &parts[role]))
            return false;
    }
    return reify(parser, parts, reifier) && grammar_leave(parser, TOKEN_CLOSE_REIFIED);
}

static bool sees_annotation(const Parser *parser)
{
    return grammar_sees(parser, TOKEN_TILDE) || grammar_sees(parser, TOKEN_OPEN_ANNOTATION);
}

/* A block {| ... |} describes the reifier just before it, or else a new one. */
static bool read_annotations(Parser *parser, const Term parts[3])
{
    while (sees_annotation(parser)) {
        Term reifier;
        if (!reify(parser, parts, &reifier))
            return false;
        if (grammar_sees(parser, TOKEN_OPEN_ANNOTATION) &&
            !(grammar_enter(parser) && read_properties(parser, &reifier) &&
              grammar_leave(parser, TOKEN_CLOSE_ANNOTATION)))
            return false;
    }
    return true;
}

static bool read_node(Parser *parser, Role role, Term *term)
{
    bool described;
    switch (parser->token.kind) {
    case TOKEN_OPEN_BRACKET:
        return read_bracketed(parser, term, &described);
    case TOKEN_OPEN_PAREN:
        return read_collection(parser, term);
    case TOKEN_OPEN_REIFIED:
        return read_reified(parser, term);
    default:
        return grammar_read_term(parser, role, term);
    }
}

/* `*latest` is the count of triples after the last one of this subject. If it still is the count,
 * no other triple came between. */
static bool read_objects(Parser *parser, const Term *subject, const Term *predicate,
                         uint64_t *latest)
{
    for (unsigned same = SAME_SUBJECT;; same = SAME_SUBJECT | SAME_PREDICATE) {
        Arena mark = *parser->lexer.arena;
        Term object;
        if (((same & SAME_PREDICATE) && !grammar_advance(parser)) ||
            !read_node(parser, ROLE_OBJECT, &object) ||
            !emit(parser, subject, predicate, &object, parser->emitted == *latest ? same : 0))
            return false;
        *latest = parser->emitted;
        if (sees_annotation(parser) &&
            !read_annotations(parser, (Term[]){*subject, *predicate, object}))
            return false;
        if (!grammar_sees(parser, TOKEN_COMMA))
            return true;
        forget_since(parser, &mark);
    }
}

static bool sees_predicate(const Parser *parser)
{
    return grammar_sees(parser, TOKEN_IRI) || grammar_sees(parser, TOKEN_PREFIXED) ||
           grammar_sees(parser, TOKEN_WORD);
}

static bool read_properties(Parser *parser, const Term *subject)
{
    uint64_t latest = UINT64_MAX;
    do {
        Arena mark = *parser->lexer.arena;
        Term predicate;
        if (!grammar_read_term(parser, ROLE_PREDICATE, &predicate) ||
            !read_objects(parser, subject, &predicate, &latest))
            return false;
        if (!grammar_sees(parser, TOKEN_SEMICOLON))
            return true;
        forget_since(parser, &mark);
        while (grammar_sees(parser, TOKEN_SEMICOLON))
            if (!grammar_advance(parser))
                return false;
    } while (sees_predicate(parser));
    return true;
}

/* At the '{' of a graph. */
static bool open_block(Parser *parser, const Term *name)
{
    Scope *scope = &parser->chunk->scope;
    if (parser->chunk->format != FORMAT_TRIG) {
        grammar_unexpected(parser, "triples");
        error_hint(parser->error, "if this is TriG, give --format trig");
        return false;
    }
    if (scope->in_block)
        return grammar_unexpected(parser, "the '}' of one graph before the next");
    scope->in_block = true;
    scope->graph_kind = name->kind;
    buffer_append(&scope->graph, name->text);
    parser->same_graph = false;
    return buffer_check(&scope->graph, parser->error);
}

static bool read_graph_keyword(Parser *parser)
{
    Term name;
    if (!grammar_advance(parser))
        return false;
    if (!sees_node(parser))
        return grammar_unexpected(parser, "the name of a graph");
    return grammar_read_term(parser, ROLE_SUBJECT, &name) &&
           (grammar_sees(parser, TOKEN_OPEN_BRACE) ? open_block(parser, &name)
                                                   : grammar_unexpected(parser, "'{'"));
}

static bool sees_block_end(const Parser *parser)
{
    return grammar_sees(parser, TOKEN_CLOSE_BRACE) && parser->chunk->scope.in_block;
}

/* Triples up to their '.' or '}', or a graph name up to its '{'. */
static bool read_triples(Parser *parser)
{
    Term subject;
    bool may_name_graph = sees_node(parser);
    bool described = grammar_sees(parser, TOKEN_OPEN_REIFIED);
    if (grammar_sees(parser, TOKEN_OPEN_BRACKET) ? !read_bracketed(parser, &subject, &described)
                                                 : !read_node(parser, ROLE_SUBJECT, &subject))
        return false;
    if (may_name_graph && !described && grammar_sees(parser, TOKEN_OPEN_BRACE))
        return open_block(parser, &subject);
    if ((!described || sees_predicate(parser)) && !read_properties(parser, &subject))
        return false;
    if (grammar_sees(parser, TOKEN_DOT) || sees_block_end(parser))
        return true;
    return grammar_unexpected(parser, parser->chunk->scope.in_block ? "'.', ';', ',' or '}'"
                                                                    : "'.', ';' or ','");
}

/* The sink gets all of the statement's triples or none. */
static bool read_triples_whole(Parser *parser, size_t start)
{
    parser->mode = EMIT_HELD;
    parser->held.count = 0;
    if (!read_triples(parser))
        return false;
    if (parser->mode == EMIT_NOTHING) {
        parser->mode = EMIT_AT_ONCE;
        parser->lexer.at = start;
        return grammar_advance(parser) && read_triples(parser);
    }
    for (size_t i = 0; i < parser->held.count; i++)
        if (!deliver(parser, &parser->held.items[i]))
            return false;
    return true;
}

static bool read_top_level(Parser *parser)
{
    if (grammar_sees(parser, TOKEN_OPEN_BRACE))
        return open_block(parser, &(Term){0});
    if (token_is_keyword(&parser->token, "graph"))
        return read_graph_keyword(parser);
    DirectiveRead *directive = directive_find(&parser->token);
    if (directive)
        return parser->chunk->scope.in_block
                   ? grammar_unexpected(parser, "the '}' of the graph before a directive")
                   : directive(parser);
    if (sees_block_end(parser))
        return true;
    return parser->chunk->skip_errors ? read_triples_whole(parser, parser->token.start)
                                      : read_triples(parser);
}

bool turtle_read_statement(Parser *parser)
{
    Scope *scope = &parser->chunk->scope;
    if (!grammar_advance(parser))
        return false;
    if (scope->bad_blocks && !grammar_sees(parser, TOKEN_CLOSE_BRACE)) {
        parser->lexer.at = parser->token.start;
        return fail(parser->error, STATUS_BAD_INPUT,
                    "the graph of this statement is unknown, for the text before its '{' is bad");
    }
    if (!scope->bad_blocks && !read_top_level(parser))
        return false;
    if (grammar_sees(parser, TOKEN_CLOSE_BRACE)) {
        scope_close_block(scope);
        parser->same_graph = false;
    }
    return true;
}
