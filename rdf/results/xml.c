/* SPARQL 1.2 Query Results XML Format, with a row on each line. */
#include "rdf/results/layout.h"
#include "rdf/write/xml_text.h"

#define START                                      \
    "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n" \
    "<sparql xmlns=\"http://www.w3.org/2005/sparql-results#\">\n"

static bool put_between(Buffer *out, const char *before, Span text, const char *after, Error *error)
{
    if (!xml_can_hold(text)) {
        error_set(error, STATUS_BAD_USAGE, "the answer has a character that XML cannot hold");
        error_hint(error, "ask for json or tsv, which can hold any text");
        return false;
    }
    buffer_puts(out, before);
    xml_put_escaped(out, text, after[0] == '"');
    buffer_puts(out, after);
    return true;
}

static bool put_literal(Buffer *out, const Term *term, Error *error)
{
    buffer_puts(out, "<literal");
    if (term->language.size && !put_between(out, " xml:lang=\"", term->language, "\"", error))
        return false;
    if (term->direction) {
        buffer_puts(out, " xmlns:its=\"http://www.w3.org/2005/11/its\" its:version=\"2.0\"");
        buffer_puts(out,
                    term->direction == DIRECTION_LTR ? " its:dir=\"ltr\"" : " its:dir=\"rtl\"");
    }
    if (term->datatype.size && !put_between(out, " datatype=\"", term->datatype, "\"", error))
        return false;
    return put_between(out, ">", term->text, "</literal>", error);
}

static bool put_term(Buffer *out, const Term *term, Error *error)
{
    static const char *const parts[] = {"<triple><subject>", "</subject><predicate>",
                                        "</predicate><object>"};
    if (term->kind == TERM_IRI)
        return put_between(out, "<uri>", term->text, "</uri>", error);
    if (term->kind == TERM_BLANK)
        return put_between(out, "<bnode>", term->text, "</bnode>", error);
    if (term->kind == TERM_LITERAL)
        return put_literal(out, term, error);
    for (Place place = SUBJECT; place <= OBJECT; place++) {
        buffer_puts(out, parts[place]);
        if (!put_term(out, &term->triple[place], error))
            return false;
    }
    buffer_puts(out, "</object></triple>");
    return true;
}

static bool xml_term(Buffer *out, const Term *term, const ResultOptions *options, Error *error)
{
    (void)options;
    if (!put_term(out, term, error))
        return false;
    buffer_append(out, SPAN("</binding>"));
    return true;
}

/* The name of a variable holds nothing that XML escapes. */
static void xml_label(Buffer *out, Span name)
{
    buffer_append(out, SPAN("<binding name=\""));
    buffer_append(out, name);
    buffer_append(out, SPAN("\">"));
}

static void xml_head(Buffer *out, const ResultOptions *options)
{
    buffer_append(out, SPAN(START "<head>"));
    for (size_t column = 0; column < options->columns; column++) {
        buffer_append(out, SPAN("<variable name=\""));
        buffer_append(out, options->names[column]);
        buffer_append(out, SPAN("\"/>"));
    }
    buffer_append(out, SPAN("</head>\n<results>\n"));
}

const Layout xml_layout = {
    .head = xml_head,
    .label = xml_label,
    .term = xml_term,
    .row_start = SPAN_INIT("<result>"),
    .row_end = SPAN_INIT("</result>\n"),
    .omits_unbound = true,
    .tail = SPAN_INIT("</results>\n</sparql>\n"),
    .no = SPAN_INIT(START "<head/>\n<boolean>false</boolean>\n</sparql>\n"),
    .yes = SPAN_INIT(START "<head/>\n<boolean>true</boolean>\n</sparql>\n"),
};
