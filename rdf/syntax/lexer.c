#include "rdf/syntax/lexer.h"

#include "base/utf8.h"
#include "rdf/syntax/quoted.h"

enum {
    FOUND_SHOWN = 60 /* bytes of an unexpected token */
};

/* A symbol's name is its spelling in quotes. */
static const char *const names[TOKEN_KINDS] = {
    [TOKEN_END] = "the end of the text",
    [TOKEN_LINE_END] = "the end of the line",
    [TOKEN_IRI] = "an IRI",
    [TOKEN_PREFIXED] = "a prefixed name",
    [TOKEN_BLANK] = "a blank node",
    [TOKEN_VARIABLE] = "a variable",
    [TOKEN_STRING] = "a string",
    [TOKEN_LANGUAGE] = "a language tag",
    [TOKEN_INTEGER] = "an integer",
    [TOKEN_DECIMAL] = "a decimal number",
    [TOKEN_DOUBLE] = "a number with an exponent",
    [TOKEN_WORD] = "a keyword",
    [TOKEN_DOT] = "'.'",
    [TOKEN_COMMA] = "','",
    [TOKEN_SEMICOLON] = "';'",
    [TOKEN_OPEN_PAREN] = "'('",
    [TOKEN_CLOSE_PAREN] = "')'",
    [TOKEN_OPEN_BRACKET] = "'['",
    [TOKEN_CLOSE_BRACKET] = "']'",
    [TOKEN_OPEN_BRACE] = "'{'",
    [TOKEN_CLOSE_BRACE] = "'}'",
    [TOKEN_DATATYPE] = "'^^'",
    [TOKEN_OPEN_REIFIED] = "'<<'",
    [TOKEN_CLOSE_REIFIED] = "'>>'",
    [TOKEN_OPEN_TRIPLE] = "'<<('",
    [TOKEN_CLOSE_TRIPLE] = "')>>'",
    [TOKEN_OPEN_ANNOTATION] = "'{|'",
    [TOKEN_CLOSE_ANNOTATION] = "'|}'",
    [TOKEN_TILDE] = "'~'",
    [TOKEN_EQUAL] = "'='",
    [TOKEN_NOT_EQUAL] = "'!='",
    [TOKEN_LESS] = "'<'",
    [TOKEN_LESS_EQUAL] = "'<='",
    [TOKEN_GREATER] = "'>'",
    [TOKEN_GREATER_EQUAL] = "'>='",
    [TOKEN_AND] = "'&&'",
    [TOKEN_OR] = "'||'",
    [TOKEN_BANG] = "'!'",
    [TOKEN_PLUS] = "'+'",
    [TOKEN_MINUS] = "'-'",
    [TOKEN_STAR] = "'*'",
    [TOKEN_SLASH] = "'/'",
    [TOKEN_PIPE] = "'|'",
    [TOKEN_CARET] = "'^'",
    [TOKEN_QUESTION] = "'?'",
};

/* By their first byte, the longest first. */
static const uint8_t symbols[256][5] = {
    ['.'] = {TOKEN_DOT},
    [','] = {TOKEN_COMMA},
    [';'] = {TOKEN_SEMICOLON},
    ['('] = {TOKEN_OPEN_PAREN},
    [')'] = {TOKEN_CLOSE_TRIPLE, TOKEN_CLOSE_PAREN},
    ['['] = {TOKEN_OPEN_BRACKET},
    [']'] = {TOKEN_CLOSE_BRACKET},
    ['{'] = {TOKEN_OPEN_ANNOTATION, TOKEN_OPEN_BRACE},
    ['}'] = {TOKEN_CLOSE_BRACE},
    ['^'] = {TOKEN_DATATYPE, TOKEN_CARET},
    ['<'] = {TOKEN_OPEN_TRIPLE, TOKEN_OPEN_REIFIED, TOKEN_LESS_EQUAL, TOKEN_LESS},
    ['>'] = {TOKEN_CLOSE_REIFIED, TOKEN_GREATER_EQUAL, TOKEN_GREATER},
    ['|'] = {TOKEN_CLOSE_ANNOTATION, TOKEN_OR, TOKEN_PIPE},
    ['~'] = {TOKEN_TILDE},
    ['='] = {TOKEN_EQUAL},
    ['!'] = {TOKEN_NOT_EQUAL, TOKEN_BANG},
    ['&'] = {TOKEN_AND},
    ['+'] = {TOKEN_PLUS},
    ['-'] = {TOKEN_MINUS},
    ['*'] = {TOKEN_STAR},
    ['/'] = {TOKEN_SLASH},
    ['?'] = {TOKEN_QUESTION},
};

const char *token_kind_name(TokenKind kind)
{
    return names[kind];
}

/* The token runs up to `stop`, and its text starts at `text`. */
static bool accept(Lexer *lexer, Token *token, TokenKind kind, const char *text, const char *stop)
{
    token->kind = kind;
    token->text = span_between(text, stop);
    lexer_move(lexer, stop);
    return true;
}

static bool read_symbol(Lexer *lexer, Token *token, Error *error)
{
    const char *start = lexer_here(lexer), *end = lexer_end(lexer);
    for (const uint8_t *kind = symbols[(unsigned char)*start]; *kind; kind++) {
        const char *at = start + 1, *spelling = names[*kind] + 2;
        for (; *spelling != '\'' && at < end && *at == *spelling; at++)
            spelling++;
        if (*spelling == '\'')
            return accept(lexer, token, (TokenKind)*kind, start, at);
    }
    return quoted_bad_character(lexer, start, "here", error);
}

/* Passes an exponent, if one starts at `at`. */
static const char *skip_exponent(const char *at, const char *end)
{
    if (at == end || ascii_lower(*at) != 'e')
        return at;
    const char *digits = at + 1;
    digits += digits < end && (*digits == '+' || *digits == '-');
    const char *stop = chars_skip(digits, end, CHAR_DIGIT);
    return stop > digits ? stop : at;
}

size_t number_size(Span text, TokenKind *kind)
{
    if (text.size == 0)
        return 0;
    const char *end = text.data + text.size;
    const char *digits = text.data + (*text.data == '+' || *text.data == '-');
    const char *at = chars_skip(digits, end, CHAR_DIGIT);
    *kind = TOKEN_INTEGER;
    if (at < end && *at == '.') {
        const char *stop = chars_skip(at + 1, end, CHAR_DIGIT);
        if (stop > at + 1 || (at > digits && skip_exponent(stop, end) > stop)) {
            *kind = TOKEN_DECIMAL;
            at = stop;
        }
    }
    if (at == digits)
        return 0;
    const char *stop = skip_exponent(at, end);
    if (stop > at)
        *kind = TOKEN_DOUBLE;
    return (size_t)(stop - text.data);
}

static bool read_number_or_symbol(Lexer *lexer, Token *token, Error *error)
{
    Span rest = span_after(lexer->text, lexer->at);
    TokenKind kind;
    size_t size = number_size(rest, &kind);
    return size ? accept(lexer, token, kind, rest.data, rest.data + size)
                : read_symbol(lexer, token, error);
}

Term token_number(const Token *token)
{
    return term_typed(token->text, token->kind == TOKEN_INTEGER   ? SPAN(XSD_NS "integer")
                                   : token->kind == TOKEN_DECIMAL ? SPAN(XSD_NS "decimal")
                                                                  : SPAN(XSD_NS "double"));
}

static ALWAYS_INLINE Lanes is_backslash(Lanes c)
{
    return c == '\\';
}

static bool drop_backslashes(Lexer *lexer, Span *local, Error *error)
{
    char *copy = arena_bytes(lexer->arena, local->size, error);
    if (!copy)
        return false;
    size_t size = 0;
    for (size_t i = 0; i < local->size; i++)
        if (local->data[i] != '\\')
            copy[size++] = local->data[i];
    *local = (Span){copy, size};
    return true;
}

static bool read_name(Lexer *lexer, Token *token, Error *error)
{
    const char *start = lexer_here(lexer), *end = lexer_end(lexer);
    const char *colon = name_end(start, end, NAME_PREFIX);
    if (colon == end || *colon != ':') {
        if (colon < end && char_is(*colon, CHAR_WIDE))
            return quoted_bad_character(lexer, colon, "here", error);
        if (!char_is(*start, CHAR_LETTER))
            return quoted_bad_character(lexer, start, "here", error);
        return accept(lexer, token, TOKEN_WORD, start, chars_skip(start, end, CHAR_WORD));
    }
    token->prefix = span_between(start, colon);
    const char *local = colon + 1, *stop = name_end(local, end, NAME_LOCAL);
    accept(lexer, token, TOKEN_PREFIXED, local, stop);
    return lanes_find(local, stop, is_backslash) == stop ||
           drop_backslashes(lexer, &token->text, error);
}

static bool read_blank(Lexer *lexer, Token *token, Error *error)
{
    const char *start = lexer_here(lexer), *end = lexer_end(lexer);
    if (end - start < 2 || start[1] != ':')
        return quoted_bad_character(lexer, start, "here", error);
    const char *label = start + 2, *stop = name_end(label, end, NAME_LABEL);
    if (stop > label)
        return accept(lexer, token, TOKEN_BLANK, label, stop);
    if (label == end || char_is(*label, CHAR_SPACE))
        return fail(error, STATUS_BAD_INPUT, "expected a label after '_:'");
    return quoted_bad_character(lexer, label, "at the start of a label", error);
}

static bool read_variable_or_symbol(Lexer *lexer, Token *token, Error *error)
{
    const char *name = lexer_here(lexer) + 1;
    const char *stop = name_end(name, lexer_end(lexer), NAME_VARIABLE);
    return stop > name ? accept(lexer, token, TOKEN_VARIABLE, name, stop)
                       : read_symbol(lexer, token, error);
}

/* At a '<'. */
static bool starts_iri(const Lexer *lexer)
{
    const char *at = lexer_here(lexer) + 1, *end = lexer_end(lexer);
    if (lexer->dialect != DIALECT_SPARQL)
        return at == end || *at != '<';
    while (at < end && (*at == '\\' || char_fits_iri((unsigned char)*at)))
        at++;
    return at < end && *at == '>';
}

static bool read_token(Lexer *lexer, Token *token, Error *error)
{
    const char *at = lexer_here(lexer);
    if (char_is(*at, CHAR_LETTER | CHAR_COLON | CHAR_WIDE))
        return read_name(lexer, token, error);
    if (*at == ';' || *at == ',')
        return accept(lexer, token, symbols[(unsigned char)*at][0], at, at + 1);
    if (char_is(*at, CHAR_DIGIT | CHAR_DOT | CHAR_HYPHEN) || *at == '+')
        return read_number_or_symbol(lexer, token, error);
    switch (*at) {
    case '<':
        return (starts_iri(lexer) ? quoted_iri : read_symbol)(lexer, token, error);
    case '"':
        return quoted_string(lexer, token, error);
    case '\'':
        return (lexer->dialect == DIALECT_LINES ? read_symbol : quoted_string)(lexer, token, error);
    case '@':
        return quoted_language(lexer, token, error);
    case '_':
        return read_blank(lexer, token, error);
    case '?':
    case '$':
        return read_variable_or_symbol(lexer, token, error);
    case '\r':
    case '\n':
        return accept(lexer, token, TOKEN_LINE_END, at, at + 1);
    default:
        return read_symbol(lexer, token, error);
    }
}

static void skip_blanks(Lexer *lexer)
{
    const char *at = lexer_here(lexer), *end = lexer_end(lexer);
    bool by_line = lexer->dialect == DIALECT_LINES;
    while (at < end) {
        if (char_is(*at, CHAR_SPACE) && !(by_line && char_ends_line(*at)))
            at++;
        else if (*at == '#')
            at = lanes_find(at, end, lanes_end_line);
        else
            break;
    }
    lexer_move(lexer, at);
}

bool lexer_next(Lexer *lexer, Token *token, Error *error)
{
    if (lexer->at < lexer->text.size)
        skip_blanks(lexer);
    *token = (Token){.start = lexer->at};
    if (lexer->at < lexer->text.size && !read_token(lexer, token, error))
        return false;
    token->end = lexer->at;
    if (LIKELY(token->end - token->start <= TOKEN_MAX_SIZE))
        return true;
    lexer->at = token->start;
    return fail(error, STATUS_LIMIT, "this term is longer than the limit of %zu GiB",
                TOKEN_MAX_SIZE / GIB);
}

bool lexer_unexpected(Lexer *lexer, const Token *token, const char *expected, Error *error)
{
    lexer->at = token->start;
    bool ends_line = token->kind == TOKEN_END && lexer->dialect == DIALECT_LINES;
    TokenKind kind = ends_line ? TOKEN_LINE_END : token->kind;
    if (kind < TOKEN_IRI || kind == TOKEN_STRING || kind >= TOKEN_DOT)
        return fail(error, STATUS_BAD_INPUT, "expected %s, found %s", expected, names[kind]);
    Span found = {lexer_here(lexer), token->end - token->start};
    size_t shown = utf8_valid_size((Span){found.data, MIN(found.size, (size_t)FOUND_SHOWN)});
    return fail(error, STATUS_BAD_INPUT, "expected %s, found '%.*s%s'", expected, (int)shown,
                found.data, shown < found.size ? "..." : "");
}
