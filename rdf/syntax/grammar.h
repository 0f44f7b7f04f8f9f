/* What the parts of the parser share. parser.c goes from statement to statement and deals with
 * errors; lines.c, turtle.c and directives.c read one statement each; terms.c reads the terms.
 *
 * A function that reads starts at `token` and leaves there the token after what it read. One that
 * reads a whole statement leaves the lexer just past it, so nothing of the next one is touched.
 * After a failure `lexer.at` is the byte at fault. For the parser's thread. */
#ifndef RDF_SYNTAX_GRAMMAR_H
#define RDF_SYNTAX_GRAMMAR_H

#include "rdf/syntax/boundary.h"
#include "rdf/syntax/lexer.h"
#include "rdf/syntax/parser.h"

enum {
    RECENT_PREFIXES = 64
};

/* What becomes of the triples of a Turtle statement. */
typedef enum {
    EMIT_AT_ONCE,
    EMIT_HELD,    /* until the statement is known to be good */
    EMIT_NOTHING, /* there were too many to hold: a good statement will be read again */
} EmitMode;

typedef struct {
    Lexer lexer;
    Token token;
    size_t previous_end; /* of the token before */
    Error *error;
    Chunk *chunk;
    const Prefixes *prefixes;
    Prefix recent[RECENT_PREFIXES]; /* a cache of them, by a few bytes of the name */
    Buffer resolved;                /* room for iri_resolve */
    unsigned depth;

    const StatementSink *sink;
    bool sink_failed;
    bool same_graph;  /* as that of the last statement that the sink saw */
    uint64_t emitted; /* triples so far */
    Statement statement;
    EmitMode mode;
    VECTOR(Statement) held;

    Position known; /* the last place whose line was worked out */
} Parser;

/* The places that take different kinds of term. */
typedef enum {
    ROLE_SUBJECT,
    ROLE_PREDICATE,
    ROLE_OBJECT,
    ROLE_TERM, /* on its own: as an object, but for messages */
} Role;

static inline Prefix *grammar_recent(Parser *parser, Span name)
{
    const uint8_t *bytes = (const uint8_t *)name.data;
    size_t mix = name.size ? name.size + 3u * bytes[0] + 7u * bytes[name.size - 1] : 0;
    return &parser->recent[mix % RECENT_PREFIXES];
}

static inline bool grammar_advance(Parser *parser)
{
    parser->previous_end = parser->token.end;
    return lexer_next(&parser->lexer, &parser->token, parser->error);
}

static inline bool grammar_sees(const Parser *parser, TokenKind kind)
{
    return parser->token.kind == kind;
}

static inline bool grammar_deliver(Parser *parser, const Statement *statement)
{
    bool ok = parser->sink->statement(parser->sink->context, statement, parser->error);
    parser->sink_failed = !ok;
    return ok;
}

/* As term_typed, in place: building a whole term and copying it costs a tenth of the parsing. */
static inline void grammar_set_datatype(Term *literal, Span datatype)
{
    if (!span_equal(datatype, SPAN(XSD_NS "string")))
        literal->datatype = datatype;
}

/* terms.c */

/* Fails with "expected ..., found ...". */
bool grammar_unexpected(Parser *parser, const char *expected);

/* Passes a token of that kind, or fails. */
bool grammar_expect(Parser *parser, TokenKind kind);

/* Goes one level deeper, and passes the token that opens it. */
bool grammar_enter(Parser *parser);

/* Passes the token that closes the level. */
bool grammar_leave(Parser *parser, TokenKind closer);

/* The IRI that the token stands for. It stays the current token. */
bool grammar_token_iri(Parser *parser, Span *iri);

/* A blank node that no other has: `offset` is in the chunk, and `kind` tells apart those that are
 * made at one place. */
bool grammar_make_blank(Parser *parser, char kind, size_t offset, Term *term);

bool grammar_make_triple(Parser *parser, const Term *subject, const Term *predicate,
                         const Term *object, Term *term);

/* Reads a term that gives rise to no triples: an IRI, a label, [], a literal or a triple term. */
bool grammar_read_term(Parser *parser, Role role, Term *term);

/* lines.c */

/* Reads statements from `lexer.at` on for as long as they have the most common forms. */
bool lines_read_plain(Parser *parser);

bool lines_read_statement(Parser *parser);

/* directives.c */

typedef bool DirectiveRead(Parser *parser);

/* What reads the directive that starts with this token, or NULL. */
DirectiveRead *directive_find(const Token *token);

/* recovery.c */

/* Where the bad statement at `start` ends. Fails only for lack of memory. */
bool recovery_find_end(const Parser *parser, const Territory *territory, size_t start,
                       Boundary *end);

/* Whether the fault of that statement follows a string in three quotes that lacks its own end, and
 * has run on to the start of the next. If so, the lexer is moved to its start. */
bool recovery_find_runaway(Parser *parser, size_t start);

/* turtle.c */

bool turtle_read_statement(Parser *parser);

#endif
