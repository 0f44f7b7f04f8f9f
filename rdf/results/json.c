/* SPARQL 1.2 Query Results JSON Format, with a row on each line. */
#include "base/lanes.h"
#include "rdf/results/layout.h"

static ALWAYS_INLINE Lanes needs_escape(Lanes bytes)
{
    return ((bytes < ' ') & (bytes >= 0)) | (bytes == '"') | (bytes == '\\');
}

static void put_escape(Buffer *out, char byte)
{
    static const char letters['\\' + 1] = {['\b'] = 'b', ['\t'] = 't', ['\n'] = 'n', ['\f'] = 'f',
                                           ['\r'] = 'r', ['"'] = '"',  ['\\'] = '\\'};
    char letter = letters[(unsigned char)byte];
    if (letter)
        buffer_append(out, (Span){(char[]){'\\', letter}, 2});
    else
        buffer_printf(out, "\\u%04x", (unsigned)byte);
}

/* Without its quotes. */
static void put_string(Buffer *out, Span text)
{
    while (text.size) {
        size_t plain =
            (size_t)(lanes_find(text.data, text.data + text.size, needs_escape) - text.data);
        buffer_append(out, (Span){text.data, plain});
        if (plain == text.size)
            return;
        put_escape(out, text.data[plain]);
        text = span_after(text, plain + 1);
    }
}

static void put_term(Buffer *out, const Term *term)
{
    static const Span starts[] = {
        [TERM_IRI] = SPAN_INIT("{\"type\":\"uri\",\"value\":\""),
        [TERM_BLANK] = SPAN_INIT("{\"type\":\"bnode\",\"value\":\""),
        [TERM_LITERAL] = SPAN_INIT("{\"type\":\"literal\",\"value\":\""),
    };
    static const Span parts[] = {SPAN_INIT("{\"type\":\"triple\",\"value\":{\"subject\":"),
                                 SPAN_INIT(",\"predicate\":"), SPAN_INIT(",\"object\":")};
    if (term->kind == TERM_TRIPLE) {
        for (Place place = SUBJECT; place <= OBJECT; place++) {
            buffer_append(out, parts[place]);
            put_term(out, &term->triple[place]);
        }
        buffer_append(out, SPAN("}}"));
        return;
    }
    buffer_append(out, starts[term->kind]);
    put_string(out, term->text);
    if (term->language.size) {
        buffer_append(out, SPAN("\",\"xml:lang\":\""));
        put_string(out, term->language);
        if (term->direction) {
            buffer_append(out, SPAN("\",\"its:dir\":\""));
            buffer_puts(out, term->direction == DIRECTION_LTR ? "ltr" : "rtl");
        }
    } else if (term->datatype.size) {
        buffer_append(out, SPAN("\",\"datatype\":\""));
        put_string(out, term->datatype);
    }
    buffer_append(out, SPAN("\"}"));
}

static bool json_term(Buffer *out, const Term *term, const ResultOptions *options, Error *error)
{
    (void)options, (void)error;
    put_term(out, term);
    return true;
}

static void json_label(Buffer *out, Span name)
{
    buffer_put(out, '"');
    put_string(out, name);
    buffer_append(out, SPAN("\":"));
}

static void json_head(Buffer *out, const ResultOptions *options)
{
    buffer_append(out, SPAN("{\"head\":{\"vars\":["));
    for (size_t column = 0; column < options->columns; column++) {
        buffer_puts(out, column ? ",\"" : "\"");
        put_string(out, options->names[column]);
        buffer_put(out, '"');
    }
    buffer_append(out, SPAN("]},\"results\":{\"bindings\":["));
}

const Layout json_layout = {
    .head = json_head,
    .label = json_label,
    .term = json_term,
    .between_rows = SPAN_INIT(","),
    .row_start = SPAN_INIT("\n{"),
    .between_cells = SPAN_INIT(","),
    .row_end = SPAN_INIT("}"),
    .omits_unbound = true,
    .tail = SPAN_INIT("\n]}}\n"),
    .no = SPAN_INIT("{\"head\":{},\"boolean\":false}\n"),
    .yes = SPAN_INIT("{\"head\":{},\"boolean\":true}\n"),
};
