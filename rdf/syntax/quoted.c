#include "rdf/syntax/quoted.h"

#include "base/utf8.h"

enum {
    SUBTAG_MAX = 8
};

bool quoted_bad_character(Lexer *lexer, const char *at, const char *where, Error *error)
{
    lexer_move(lexer, at);
    uint32_t code;
    if (!utf8_decode(span_between(at, lexer_end(lexer)), &code)) {
        error_set(error, STATUS_BAD_INPUT, "the byte 0x%02X is not UTF-8", (unsigned char)*at);
        if (lexer->dialect != DIALECT_SPARQL)
            error_hint(error, "name the encoding with --encoding latin-1 or windows-1252");
        return false;
    }
    if (code == ' ')
        return fail(error, STATUS_BAD_INPUT, "a space is not allowed %s", where);
    if (code > ' ' && code < 0x7F)
        return fail(error, STATUS_BAD_INPUT, "'%c' is not allowed %s", *at, where);
    error_set(error, STATUS_BAD_INPUT, "the character U+%04X is not allowed %s", code, where);
    /* What pasting from a page or a word processor brings in. */
    if (code == 0xA0)
        error_hint(error, "write a plain space for this no-break space");
    else if (code >= 0x2018 && code <= 0x201F)
        error_hint(error, "write a straight quote for this curly one");
    return false;
}

/* Reads \uXXXX or \UXXXXXXXX and returns its size, or 0. The code may be no character. */
static size_t read_code_escape(const char *at, const char *end, uint32_t *code)
{
    size_t size = end - at < 2 ? 0 : at[1] == 'u' ? 6 : at[1] == 'U' ? 10 : 0;
    if (size > (size_t)(end - at))
        return 0;
    *code = 0;
    for (size_t i = 2; i < size; i++) {
        int digit = char_hex_value(at[i]);
        if (digit < 0)
            return 0;
        *code = *code << 4 | (uint32_t)digit;
    }
    return size;
}

/* Reads an escape that stands for a character and returns its size, or 0. */
static size_t read_escape(const char *at, const char *end, bool in_string, uint32_t *code)
{
    static const char meanings[256] = {['t'] = '\t', ['b'] = '\b', ['n'] = '\n',  ['r'] = '\r',
                                       ['f'] = '\f', ['"'] = '"',  ['\''] = '\'', ['\\'] = '\\'};
    if (in_string && end - at >= 2 && meanings[(unsigned char)at[1]]) {
        *code = (unsigned char)meanings[(unsigned char)at[1]];
        return 2;
    }
    size_t size = read_code_escape(at, end, code);
    return size && unicode_is_scalar(*code) ? size : 0;
}

static bool bad_escape(Lexer *lexer, const char *at, const char *allowed, Error *error)
{
    lexer_move(lexer, at);
    uint32_t code;
    size_t size = read_code_escape(at, lexer_end(lexer), &code);
    if (size)
        return fail(error, STATUS_BAD_INPUT, "the escape %.*s stands for no Unicode character",
                    (int)size, at);
    error_set(error, STATUS_BAD_INPUT, "bad escape: expected %s\\uXXXX or \\UXXXXXXXX", allowed);
    if (*allowed)
        error_hint(error, "write a backslash twice, as in \"\\\\d+\"");
    return false;
}

/* Points `*text` at a copy without escapes. A backslash that starts none stays. */
static bool unescape(Lexer *lexer, Span *text, bool in_string, Error *error)
{
    char *copy = arena_bytes(lexer->arena, text->size, error), *out = copy;
    if (!copy)
        return false;
    const char *at = text->data, *end = at + text->size;
    for (const char *slash; (slash = memchr(at, '\\', (size_t)(end - at)));) {
        out = mempcpy(out, at, (size_t)(slash - at));
        uint32_t code;
        size_t size = read_escape(slash, end, in_string, &code);
        out += utf8_encode(size ? code : '\\', out);
        at = slash + (size ? size : 1);
    }
    *text = span_between(copy, mempcpy(out, at, (size_t)(end - at)));
    return true;
}

static bool not_closed(Lexer *lexer, const char *start, const char *message, Error *error)
{
    lexer_move(lexer, start);
    return fail(error, STATUS_BAD_INPUT, "%s", message);
}

/* Fails for a flaw that a lenient lexer lets pass. */
static bool ill_formed_iri(Lexer *lexer, const char *flaw, Error *error)
{
    lexer->lenient_helps = true;
    if (*flaw != '\\')
        return quoted_bad_character(lexer, flaw, "in an IRI", error);
    uint32_t code;
    if (!read_escape(flaw, lexer_end(lexer), false, &code))
        return bad_escape(lexer, flaw, "", error);
    lexer_move(lexer, flaw);
    return fail(error, STATUS_BAD_INPUT, "U+%04X is not allowed in an IRI, even as an escape",
                code);
}

bool quoted_iri(Lexer *lexer, Token *token, Error *error)
{
    const char *start = lexer_here(lexer), *end = lexer_end(lexer), *at = start + 1, *flaw = NULL;
    bool escaped = false;
    while ((at = lanes_find(at, end, lanes_stop_iri)) == end || *at != '>') {
        if (at == end || *at == '<' || char_ends_line(*at))
            return not_closed(lexer, start, "this IRI is not closed: expected '>'", error);
        if (char_is(*at, CHAR_WIDE)) {
            const char *after = chars_skip_wide(at, end);
            if (after == at)
                return quoted_bad_character(lexer, at, "in an IRI", error);
            at = after;
            continue;
        }
        uint32_t code;
        size_t size = *at == '\\' ? read_escape(at, end, false, &code) : 0;
        if (*at == '\\' && size == 0 && lexer->dialect == DIALECT_SPARQL)
            return bad_escape(lexer, at, "", error);
        if (!flaw && !(size && char_fits_iri(code)))
            flaw = at;
        escaped |= size > 0;
        at += size ? size : 1;
    }
    if (flaw && !lexer->lenient)
        return ill_formed_iri(lexer, flaw, error);
    token->kind = TOKEN_IRI;
    token->text = span_between(start + 1, at);
    lexer_move(lexer, at + 1);
    return !escaped || unescape(lexer, &token->text, false, error);
}

static ALWAYS_INLINE Lanes stop_single_quoted(Lanes c)
{
    return (c <= '\r') | (c == '\'') | (c == '\\');
}

static bool three_quotes(const char *at, const char *end)
{
    return end - at >= 3 && at[1] == at[0] && at[2] == at[0];
}

bool token_is_long_string(const Lexer *lexer, const Token *token)
{
    const char *text = lexer->text.data;
    return token->kind == TOKEN_STRING && three_quotes(text + token->start, text + token->end);
}

bool quoted_string(Lexer *lexer, Token *token, Error *error)
{
    const char *start = lexer_here(lexer), *end = lexer_end(lexer);
    bool is_long = lexer->dialect != DIALECT_LINES && three_quotes(start, end), escaped = false;
    size_t quotes = is_long ? 3 : 1;
    const char *at = start + quotes;
    for (;;) {
        at = *start == '"' ? lanes_find(at, end, lanes_stop_string)
                           : lanes_find(at, end, stop_single_quoted);
        if (at == end || (!is_long && char_ends_line(*at)))
            return not_closed(lexer, start,
                              is_long ? "this string is never closed"
                                      : "this string is not closed on its line",
                              error);
        if (*at == *start && (!is_long || three_quotes(at, end)))
            break;
        size_t size = 1;
        if (*at == '\\') {
            uint32_t code;
            size = read_escape(at, end, true, &code);
            if (size == 0)
                return bad_escape(lexer, at, "\\t, \\b, \\n, \\r, \\f, \\\", \\', \\\\, ", error);
            escaped = true;
        } else if (char_is(*at, CHAR_WIDE)) {
            size = (size_t)(chars_skip_wide(at, end) - at);
            if (size == 0)
                return quoted_bad_character(lexer, at, "in a string", error);
        }
        at += size;
    }
    token->kind = TOKEN_STRING;
    token->text = span_between(start + quotes, at);
    lexer_move(lexer, at + quotes);
    return !escaped || unescape(lexer, &token->text, true, error);
}

bool language_is_valid(Span tag)
{
    unsigned allowed = CHAR_LETTER;
    size_t run = 0;
    for (size_t i = 0; i < tag.size; i++) {
        if (tag.data[i] == '-' && run > 0) {
            allowed |= CHAR_DIGIT;
            run = 0;
        } else if (!char_is(tag.data[i], allowed) || ++run > SUBTAG_MAX) {
            return false;
        }
    }
    return run > 0;
}

/* The end of all that a lenient lexer takes for a language tag. */
static const char *lenient_tag_end(const char *at, const char *end)
{
    const char *start = at;
    for (const char *before = NULL; at != before;) {
        before = at;
        at = chars_skip_wide(chars_skip(at, end, CHAR_NAME), end);
        uint32_t code;
        if (at < end && *at == '\\')
            at += read_escape(at, end, false, &code);
    }
    bool blank_node_follows = at > start && at < end && at[-1] == '_' && *at == ':';
    return at - blank_node_follows;
}

static Direction take_direction(Span *tag)
{
    Direction direction = span_ends_with(*tag, SPAN("--ltr"))   ? DIRECTION_LTR
                          : span_ends_with(*tag, SPAN("--rtl")) ? DIRECTION_RTL
                                                                : DIRECTION_NONE;
    if (direction != DIRECTION_NONE)
        tag->size -= strlen("--ltr");
    return direction;
}

bool quoted_language(Lexer *lexer, Token *token, Error *error)
{
    const char *start = lexer_here(lexer) + 1, *stop = lenient_tag_end(start, lexer_end(lexer));
    token->kind = TOKEN_LANGUAGE;
    token->text = span_between(start, stop);
    token->direction = take_direction(&token->text);
    if (token->text.size == 0)
        return fail(error, STATUS_BAD_INPUT, "expected a language tag after '@'");
    bool valid = language_is_valid(token->text);
    if (!valid && !lexer->lenient) {
        lexer->lenient_helps = true;
        return fail(error, STATUS_BAD_INPUT,
                    "ill-formed language tag '%.*s': expected one like en, de-CH or ar--rtl",
                    SPAN_FORMAT(span_between(start, stop)));
    }
    lexer_move(lexer, stop);
    return valid || unescape(lexer, &token->text, false, error);
}
