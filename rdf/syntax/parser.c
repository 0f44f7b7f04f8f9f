#include "rdf/syntax/parser.h"

#include <stdio.h>

#include "rdf/syntax/grammar.h"

/* More than an excerpt shows before the fault. */
enum {
    EXCERPT_REACH = 100
};

static Parser parser_make(Chunk *chunk, Arena *arena, Error *error)
{
    bool by_line = format_info(chunk->format)->by_line;
    return (Parser){.lexer = {.text = chunk->text,
                              .dialect = by_line ? DIALECT_LINES : DIALECT_TURTLE,
                              .lenient = chunk->lenient,
                              .arena = arena},
                    .error = error,
                    .chunk = chunk,
                    .prefixes = &chunk->scope.prefixes,
                    .resolved.budget = chunk->budget,
                    .held.budget = chunk->budget,
                    .known = chunk->start};
}

static void parser_free(Parser *parser)
{
    buffer_free(&parser->resolved);
    vector_free(&parser->held);
}

/* Gives the error its place. Lines are counted on from the last bad statement, which keeps a text
 * that is full of errors linear. */
static void locate(Parser *parser, size_t statement_start)
{
    Span text = parser->lexer.text;
    size_t known = parser->known.offset - parser->chunk->start.offset, fault = parser->lexer.at;
    position_advance(&parser->known, span_after((Span){text.data, statement_start}, known));
    Position place = parser->known;
    position_advance(&place, span_after((Span){text.data, fault}, statement_start));

    size_t reach = MIN(fault, (size_t)EXCERPT_REACH);
    error_locate(parser->error, span_after(text, fault - reach), reach);
    parser->error->line = place.line;
    parser->error->column = place.column;
}

static void hint_at_flags(const Parser *parser)
{
    Error *error = parser->error;
    char first[sizeof error->hint];
    snprintf(first, sizeof first, "%s", error->hint);
    error_hint(error, "%s%s%sdrop bad statements with --skip-errors", first, *first ? ", or " : "",
               parser->lexer.lenient_helps ? "keep it as it is with --lenient, or " : "");
}

/* Deals with the failure of the statement from `start` to `end`: true if it is skipped. */
static bool reject(Parser *parser, size_t start, size_t end)
{
    Error *error = parser->error;
    if (!parser->chunk->skip_errors) {
        locate(parser, start);
        hint_at_flags(parser);
        return false;
    }
    const StatementSink *sink = parser->sink;
    if (!sink->skipped)
        return true;
    locate(parser, start);
    Error cause = *error;
    return sink->skipped(sink->context, span_after((Span){parser->lexer.text.data, end}, start),
                         &cause, error);
}

/* After a failure of the statement at `start`: goes on behind it, if that is allowed. */
static bool recover(Parser *parser, const Territory *territory, size_t start)
{
    if (parser->sink_failed)
        return false;
    if (parser->error->status == STATUS_LIMIT)
        locate(parser, start);
    if (parser->error->status != STATUS_BAD_INPUT)
        return false;
    /* From here on strings and statements would change places, so nothing can be skipped. */
    if (recovery_find_runaway(parser, start)) {
        error_set(parser->error, STATUS_BAD_INPUT,
                  "this string is not closed: it runs on to the start of the next one");
        error_hint(parser->error, "add its three quotes: --skip-errors cannot read past this");
        locate(parser, start);
        return false;
    }
    Boundary boundary;
    if (!recovery_find_end(parser, territory, start, &boundary) ||
        !reject(parser, start, boundary.at))
        return false;
    if (boundary.kind == BOUNDARY_OPEN)
        parser->chunk->scope.bad_blocks++;
    if (boundary.kind == BOUNDARY_CLOSE)
        scope_close_block(&parser->chunk->scope);
    parser->same_graph = parser->lexer.lenient_helps = false;
    parser->depth = 0;
    parser->lexer.at = boundary.at;
    return true;
}

static bool read_statements(Parser *parser)
{
    Lexer *lexer = &parser->lexer;
    Territory territory = {.text = lexer->text, .complete = true, .format = parser->chunk->format};
    bool by_line = lexer->dialect == DIALECT_LINES;
    while (lexer->at < lexer->text.size) {
        if (by_line && !lines_read_plain(parser))
            return false;
        size_t start = lexer->at = boundary_skip_blanks(&territory, lexer->at);
        if (start == lexer->text.size)
            break;
        arena_reset(lexer->arena);
        bool good = by_line ? lines_read_statement(parser) : turtle_read_statement(parser);
        if (!good && !recover(parser, &territory, start))
            return false;
    }
    return true;
}

static bool check_end(Parser *parser)
{
    const Chunk *chunk = parser->chunk;
    if (!chunk->last || !(chunk->scope.in_block || chunk->scope.bad_blocks))
        return true;
    error_set(parser->error, STATUS_BAD_INPUT, "expected the '}' of a graph, found %s",
              token_kind_name(TOKEN_END));
    return reject(parser, chunk->text.size, chunk->text.size);
}

bool parse_chunk(Chunk *chunk, const StatementSink *sink, Error *error)
{
    Arena arena = {.budget = chunk->budget};
    Parser parser = parser_make(chunk, &arena, error);
    parser.sink = sink;
    bool ok = read_statements(&parser) && check_end(&parser);
    parser_free(&parser);
    arena_free(&arena);
    return ok;
}

bool parse_term(Span text, const Prefixes *prefixes, Arena *arena, Term *term, Error *error)
{
    Chunk chunk = {.text = text, .format = FORMAT_TURTLE, .lenient = true, .budget = arena->budget};
    Parser parser = parser_make(&chunk, arena, error);
    parser.prefixes = prefixes;
    bool ok = grammar_advance(&parser);
    Role role = ok && token_is_keyword(&parser.token, "a") ? ROLE_PREDICATE : ROLE_TERM;
    ok = ok && grammar_read_term(&parser, role, term) && grammar_expect(&parser, TOKEN_END);
    if (!ok && (error->status == STATUS_BAD_INPUT || error->status == STATUS_LIMIT))
        error_locate(error, text, parser.lexer.at);
    parser_free(&parser);
    return ok;
}
