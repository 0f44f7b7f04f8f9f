/* The formats with a row on each line and nothing around them: SPARQL 1.2 Query Results CSV and
 * TSV, and N-Quads, which for three columns is N-Triples. */
#include "rdf/results/layout.h"
#include "rdf/write/term.h"

static void put_names(Buffer *out, const ResultOptions *options, const Layout *layout, Span mark)
{
    for (size_t column = 0; column < options->columns; column++) {
        if (column)
            buffer_append(out, layout->between_cells);
        buffer_append(out, mark);
        buffer_append(out, options->names[column]);
    }
    buffer_append(out, layout->row_end);
}

/* Doubles each quote from `start` on, in place. */
static void double_quotes(Buffer *out, size_t start)
{
    size_t quotes = 0;
    for (size_t i = start; i < out->size; i++)
        quotes += out->data[i] == '"';
    if (!quotes || !buffer_reserve(out, quotes))
        return;
    size_t from = out->size;
    out->size += quotes;
    while (quotes) {
        char byte = out->data[--from];
        out->data[from + quotes] = byte;
        if (byte == '"')
            out->data[from + --quotes] = '"';
    }
}

static void put_bare(Buffer *out, const Term *term)
{
    if (term->kind != TERM_TRIPLE) {
        if (term->kind == TERM_BLANK)
            buffer_append(out, SPAN("_:"));
        buffer_append(out, term->text);
        return;
    }
    buffer_append(out, SPAN("<<( "));
    for (Place place = SUBJECT; place <= OBJECT; place++) {
        bool quoted = term->triple[place].kind == TERM_LITERAL;
        if (quoted)
            buffer_put(out, '"');
        size_t start = out->size;
        put_bare(out, &term->triple[place]);
        if (quoted) {
            double_quotes(out, start);
            buffer_put(out, '"');
        }
        buffer_put(out, ' ');
    }
    buffer_append(out, SPAN(")>>"));
}

static bool is_among(char byte, Span bytes)
{
    return memchr(bytes.data, byte, bytes.size);
}

/* A signed number is none. */
static bool is_formula(Span text)
{
    if (!text.size || !is_among(text.data[0], SPAN("=+-@\t\r\n")))
        return false;
    bool number = text.size > 1 && is_among(text.data[0], SPAN("+-")) &&
                  is_among(text.data[1], SPAN("0123456789."));
    for (size_t i = 2; number && i < text.size; i++)
        number = is_among(text.data[i], SPAN("0123456789.eE")) ||
                 (is_among(text.data[i], SPAN("+-")) && ascii_lower(text.data[i - 1]) == 'e');
    return !number;
}

static bool needs_quotes(const Term *term)
{
    if (term->kind == TERM_TRIPLE)
        return term->triple[OBJECT].kind == TERM_LITERAL || needs_quotes(&term->triple[SUBJECT]) ||
               needs_quotes(&term->triple[PREDICATE]) || needs_quotes(&term->triple[OBJECT]);
    static const bool special[256] = {['"'] = true, [','] = true, ['\n'] = true, ['\r'] = true};
    bool found = false;
    for (size_t i = 0; i < term->text.size; i++)
        found |= special[(unsigned char)term->text.data[i]];
    return found;
}

static bool csv_term(Buffer *out, const Term *term, const ResultOptions *options, Error *error)
{
    (void)error;
    bool quoted = needs_quotes(term);
    if (quoted)
        buffer_put(out, '"');
    if (options->guard_formulas && is_formula(term->text))
        buffer_put(out, '\'');
    size_t start = out->size;
    put_bare(out, term);
    if (quoted) {
        double_quotes(out, start);
        buffer_put(out, '"');
    }
    return true;
}

static void csv_head(Buffer *out, const ResultOptions *options)
{
    put_names(out, options, &csv_layout, SPAN(""));
}

const Layout csv_layout = {
    .head = csv_head,
    .term = csv_term,
    .between_cells = SPAN_INIT(","),
    .row_end = SPAN_INIT("\r\n"),
    .no = SPAN_INIT("false\r\n"),
    .yes = SPAN_INIT("true\r\n"),
};

static bool tsv_term(Buffer *out, const Term *term, const ResultOptions *options, Error *error)
{
    (void)options, (void)error;
    term_write_turtle(out, term, NULL);
    return true;
}

static void tsv_head(Buffer *out, const ResultOptions *options)
{
    put_names(out, options, &tsv_layout, SPAN("?"));
}

const Layout tsv_layout = {
    .head = tsv_head,
    .term = tsv_term,
    .between_cells = SPAN_INIT("\t"),
    .row_end = SPAN_INIT("\n"),
    .no = SPAN_INIT("false\n"),
    .yes = SPAN_INIT("true\n"),
};

static bool nquads_term(Buffer *out, const Term *term, const ResultOptions *options, Error *error)
{
    (void)options, (void)error;
    term_write(out, term);
    return true;
}

const Layout nquads_layout = {
    .term = nquads_term,
    .between_cells = SPAN_INIT(" "),
    .row_end = SPAN_INIT(" .\n"),
    .omits_unbound = true,
};
