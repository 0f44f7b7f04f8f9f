#include "rdf/write/term.h"

#include "base/utf8.h"
#include "rdf/syntax/chars.h"
#include "rdf/syntax/lexer.h"

typedef struct {
    Buffer *out;
    bool turtle;
    const Prefixes *prefixes;
} Style;

static void put_code_escape(Buffer *out, uint32_t code)
{
    static const char digits[] = "0123456789ABCDEF";
    char escape[] = "\\u0000";
    for (size_t i = 5; code; i--, code >>= 4)
        escape[i] = digits[code & 15];
    buffer_append(out, (Span){escape, sizeof escape - 1});
}

static ALWAYS_INLINE Lanes escaped_in_iri(Lanes c)
{
    return (lanes_stop_iri(c) & (c >= 0)) | (c == 0x7F);
}

static void put_full_iri(Buffer *out, Span iri)
{
    buffer_put(out, '<');
    while (iri.size) {
        const char *end = iri.data + iri.size, *stop = lanes_find(iri.data, end, escaped_in_iri);
        buffer_append(out, span_between(iri.data, stop));
        if (stop < end)
            put_code_escape(out, (unsigned char)*stop++);
        iri = span_between(stop, end);
    }
    buffer_put(out, '>');
}

static void put_iri(const Style *style, Span iri)
{
    Span name, local;
    if (style->prefixes && prefixes_shorten(style->prefixes, iri, &name, &local)) {
        buffer_append(style->out, name);
        buffer_put(style->out, ':');
        buffer_append(style->out, local);
    } else {
        put_full_iri(style->out, iri);
    }
}

/* 0xEF starts U+FFFE and U+FFFF, among others. */
static ALWAYS_INLINE Lanes escaped_in_string(Lanes c)
{
    return ((c < ' ') & (c >= 0)) | (c == '"') | (c == '\\') | (c == 0x7F) |
           (c == (signed char)0xEF);
}

/* Writes the character that `text` starts with, and returns its size. */
static size_t put_string_escape(Buffer *out, Span text)
{
    static const char letters[256] = {['\b'] = 'b', ['\t'] = 't', ['\n'] = 'n', ['\f'] = 'f',
                                      ['\r'] = 'r', ['"'] = '"',  ['\\'] = '\\'};
    char pair[] = {'\\', letters[(unsigned char)text.data[0]]};
    uint32_t code = 0;
    size_t size = utf8_decode(text, &code);
    if (pair[1]) {
        buffer_append(out, (Span){pair, sizeof pair});
    } else if (size == 1 || code >= 0xFFFE) {
        put_code_escape(out, code);
    } else {
        size = 1;
        buffer_put(out, text.data[0]);
    }
    return size;
}

static void put_string(Buffer *out, Span text)
{
    buffer_put(out, '"');
    while (text.size) {
        const char *end = text.data + text.size;
        const char *stop = lanes_find(text.data, end, escaped_in_string);
        buffer_append(out, span_between(text.data, stop));
        if (stop < end)
            stop += put_string_escape(out, span_between(stop, end));
        text = span_between(stop, end);
    }
    buffer_put(out, '"');
}

static void put_language(Buffer *out, Span tag, Direction direction)
{
    buffer_put(out, '@');
    for (size_t i = 0; i < tag.size; i++) {
        char c = tag.data[i];
        bool looks_like_direction = c == '-' && i > 0 && tag.data[i - 1] == '-';
        if (char_is(c, CHAR_NAME | CHAR_WIDE) && !looks_like_direction)
            buffer_put(out, c);
        else
            put_code_escape(out, (unsigned char)c);
    }
    if (direction != DIRECTION_NONE)
        buffer_puts(out, direction == DIRECTION_LTR ? "--ltr" : "--rtl");
}

static bool reads_back_bare(const Term *literal)
{
    if (span_equal(literal->datatype, SPAN(XSD_NS "boolean")))
        return span_is(literal->text, "true") || span_is(literal->text, "false");
    Token token = {0};
    size_t size = number_size(literal->text, &token.kind);
    return size && size == literal->text.size &&
           span_equal(token_number(&token).datatype, literal->datatype);
}

static void put_literal(const Style *style, const Term *literal)
{
    if (style->turtle && literal->datatype.size && reads_back_bare(literal)) {
        buffer_append(style->out, literal->text);
        return;
    }
    put_string(style->out, literal->text);
    if (literal->language.size) {
        put_language(style->out, literal->language, literal->direction);
    } else if (literal->datatype.size) {
        buffer_puts(style->out, "^^");
        put_iri(style, literal->datatype);
    }
}

static void put_term(const Style *style, const Term *term)
{
    switch (term->kind) {
    case TERM_NONE:
        break;
    case TERM_IRI:
        put_iri(style, term->text);
        break;
    case TERM_BLANK:
        buffer_puts(style->out, "_:");
        buffer_append(style->out, term->text);
        break;
    case TERM_LITERAL:
        put_literal(style, term);
        break;
    case TERM_TRIPLE:
        buffer_puts(style->out, "<<( ");
        for (Place place = SUBJECT; place <= OBJECT; place++) {
            put_term(style, &term->triple[place]);
            buffer_put(style->out, ' ');
        }
        buffer_puts(style->out, ")>>");
        break;
    }
}

void term_write(Buffer *out, const Term *term)
{
    put_term(&(Style){out}, term);
}

void term_write_turtle(Buffer *out, const Term *term, const Prefixes *prefixes)
{
    put_term(&(Style){out, true, prefixes}, term);
}
