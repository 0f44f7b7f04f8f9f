/* Finds the end of a bad statement. In Turtle and TriG that is its '.', but a statement may be bad
 * for lack of one, and must not take the next with it. So it also ends before a line that starts
 * as a statement does. Only lines where the layout agrees are asked, since the tail of a bad
 * statement must not be read as triples that nobody wrote. */
#include "rdf/syntax/chars.h"
#include "rdf/syntax/grammar.h"

typedef struct {
    const Parser *parser;
    size_t fault;
    bool in_directive;
    Error *error;
} Search;

static bool is_node(const Token *token)
{
    return token->kind == TOKEN_IRI || token->kind == TOKEN_PREFIXED || token->kind == TOKEN_BLANK;
}

static bool starts_nested(const Token *token)
{
    return token->kind == TOKEN_OPEN_BRACKET || token->kind == TOKEN_OPEN_PAREN ||
           token->kind == TOKEN_OPEN_REIFIED;
}

static bool starts_object(const Token *token)
{
    return (token->kind >= TOKEN_IRI && token->kind <= TOKEN_WORD) || starts_nested(token) ||
           token->kind == TOKEN_OPEN_TRIPLE;
}

/* Reads `count` tokens from `at` on. From the first bad one on they are TOKEN_END. */
static bool peek(const Search *search, size_t at, Token *tokens, size_t count)
{
    Lexer lexer = search->parser->lexer;
    lexer.at = at;
    Error cause;
    size_t good = 0;
    while (good < count && lexer_next(&lexer, &tokens[good], &cause))
        good++;
    memset(tokens + good, 0, (count - good) * sizeof *tokens);
    if (good == count || cause.status != STATUS_NO_MEMORY)
        return true;
    *search->error = cause;
    return false;
}

static bool starts_statement(const Search *search, size_t at, bool *starts)
{
    Token next[3];
    if (!peek(search, at, next, COUNT_OF(next)))
        return false;
    if (is_node(&next[0])) {
        bool predicate = is_node(&next[1]) || token_is_keyword(&next[1], "a");
        *starts = next[1].kind == TOKEN_OPEN_BRACE || (predicate && starts_object(&next[2]));
    } else if (starts_nested(&next[0])) { /* or else it is an object */
        *starts = search->in_directive || at == search->fault;
    } else if (next[0].kind == TOKEN_OPEN_BRACE) { /* or else its name is what was bad */
        *starts = search->in_directive;
    } else {
        *starts = directive_find(&next[0]) || token_is_keyword(&next[0], "graph");
    }
    return true;
}

bool recovery_find_end(const Parser *parser, const Territory *territory, size_t start,
                       Boundary *end)
{
    Search search = {.parser = parser, .fault = parser->lexer.at, .error = parser->error};
    Token first;
    if (!peek(&search, start, &first, 1))
        return false;
    search.in_directive = directive_find(&first) != NULL;

    /* The lines to ask are the last one before the fault that is not indented, the first one from
     * the fault on, and those after it that are not indented. */
    Boundary before_fault = {0};
    for (size_t line = start;;) {
        *end = boundary_find_in_line(territory, line);
        bool more = end->kind == BOUNDARY_LINE, starts = false;
        size_t next = more ? boundary_skip_blanks(territory, end->at) : SIZE_MAX;
        bool at_margin = more && char_ends_line(territory->text.data[next - 1]);
        if (next < search.fault) {
            before_fault = at_margin ? *end : before_fault;
            line = next;
            continue;
        }
        if (before_fault.kind && !(at_margin && next == search.fault) &&
            !starts_statement(&search, before_fault.at, &starts))
            return false;
        if (starts)
            *end = before_fault;
        else if (more && (at_margin || line <= search.fault) &&
                 !starts_statement(&search, next, &starts))
            return false;
        if (starts || !more)
            return true;
        before_fault.kind = BOUNDARY_NONE;
        line = next;
    }
}

/* Its last line has what goes before an object, and an earlier line ends as a triple does. */
static bool has_run_away(Span string)
{
    size_t at = string.size - strlen("'''");
    if (string.data[at - 1] != ' ' && string.data[at - 1] != '\t')
        return false;
    bool has_words = false;
    for (; at && !char_ends_line(string.data[at - 1]); at--)
        has_words |= !char_is(string.data[at - 1], CHAR_SPACE);
    for (bool line_end = true; has_words && at; at--) {
        char c = string.data[at - 1];
        if (line_end && (c == '.' || c == ';' || c == ','))
            return true;
        line_end = char_ends_line(c) || (line_end && char_is(c, CHAR_SPACE));
    }
    return false;
}

bool recovery_find_runaway(Parser *parser, size_t start)
{
    Lexer lexer = parser->lexer;
    Token token, last = {0};
    Error ignored;
    for (lexer.at = start; lexer.dialect == DIALECT_TURTLE &&
                           lexer_next(&lexer, &token, &ignored) && token.kind != TOKEN_END &&
                           token.end <= parser->lexer.at;)
        last = token;
    if (!token_is_long_string(&lexer, &last) ||
        !has_run_away((Span){lexer.text.data + last.start, last.end - last.start}))
        return false;
    parser->lexer.at = last.start;
    return true;
}
