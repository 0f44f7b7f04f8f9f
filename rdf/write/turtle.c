/* Turtle and TriG:
 *
 *     ex:alice a ex:Person ;
 *         ex:knows ex:bob ,
 *             ex:carol .
 *
 *     ex:graph {
 *         ex:bob ex:age 42 .
 *     }
 */
#include "rdf/iri.h"
#include "rdf/syntax/chars.h"
#include "rdf/write/style.h"
#include "rdf/write/term.h"

static bool declares(const Prefix *prefix)
{
    return name_is_whole(prefix->name, NAME_PREFIX) && iri_is_valid(prefix->iri);
}

static void begin(RdfWriter *writer)
{
    for (size_t i = 0; i < writer->prefixes.list.count; i++) {
        const Prefix *prefix = &writer->prefixes.list.items[i];
        Term iri = term_iri(prefix->iri);
        buffer_puts(writer->out, "@prefix ");
        buffer_append(writer->out, prefix->name);
        buffer_puts(writer->out, ": ");
        term_write(writer->out, &iri);
        buffer_puts(writer->out, " .\n");
    }
    writer->wants_gap = writer->prefixes.list.count > 0;
}

static void close_subject(RdfWriter *writer)
{
    if (writer->open[SUBJECT].kind != TERM_NONE)
        buffer_puts(writer->out, " .\n");
    writer->open[SUBJECT].kind = writer->open[PREDICATE].kind = TERM_NONE;
}

static void close_graph(RdfWriter *writer)
{
    close_subject(writer);
    if (writer->open[GRAPH].kind != TERM_NONE)
        buffer_puts(writer->out, "}\n");
    writer->open[GRAPH].kind = TERM_NONE;
}

/* Ends the line so far with `ending`, and indents the next. */
static void start_line(RdfWriter *writer, const char *ending, size_t level)
{
    static const char spaces[] = "            ";
    level += writer->open[GRAPH].kind != TERM_NONE;
    buffer_puts(writer->out, ending);
    buffer_append(writer->out, (Span){spaces, 4 * level});
}

static void put_term(RdfWriter *writer, const Term *term, const char *after)
{
    term_write_turtle(writer->out, term, &writer->prefixes);
    buffer_puts(writer->out, after);
}

static bool has_relative_iri(const Term *terms, size_t count)
{
    for (const Term *term = terms; term < terms + count; term++) {
        Span iri = term->kind == TERM_IRI ? term->text : term->datatype;
        if ((term->kind == TERM_IRI || (term->kind == TERM_LITERAL && iri.size)) &&
            !iri_is_absolute(iri))
            return true;
        if (term->kind == TERM_TRIPLE && has_relative_iri(term->triple, 3))
            return true;
    }
    return false;
}

/* A relative IRI that a lenient load kept would be resolved when it is read again. A base that is
 * no IRI stops a lenient parser from doing so, and stops a strict one altogether. */
static void turn_base_off(RdfWriter *writer)
{
    close_graph(writer);
    start_line(writer, writer->wants_gap ? "\n" : "", 0);
    buffer_puts(writer->out, "@base <:> . # relative IRIs follow: load with --lenient\n");
    writer->base_is_off = writer->wants_gap = true;
}

static bool open_graph(RdfWriter *writer, const Term *graph, Error *error)
{
    close_graph(writer);
    if (graph->kind == TERM_NONE)
        return true;
    start_line(writer, writer->wants_gap ? "\n" : "", 0);
    put_term(writer, graph, " {\n");
    writer->wants_gap = false;
    return writer_open(writer, GRAPH, graph, error);
}

static bool add(RdfWriter *writer, const Term terms[PLACES], Error *error)
{
    if (!writer->base_is_off && has_relative_iri(terms, PLACES))
        turn_base_off(writer);
    if (!writer_is_open(writer, GRAPH, &terms[GRAPH]) && !open_graph(writer, &terms[GRAPH], error))
        return false;

    if (!writer_is_open(writer, SUBJECT, &terms[SUBJECT])) {
        close_subject(writer);
        start_line(writer, writer->wants_gap ? "\n" : "", 0);
        put_term(writer, &terms[SUBJECT], " ");
        writer->wants_gap = true;
        if (!writer_open(writer, SUBJECT, &terms[SUBJECT], error))
            return false;
    } else if (!writer_is_open(writer, PREDICATE, &terms[PREDICATE])) {
        start_line(writer, " ;\n", 1);
    } else {
        start_line(writer, " ,\n", 2);
        put_term(writer, &terms[OBJECT], "");
        return true;
    }
    if (span_equal(terms[PREDICATE].text, SPAN(RDF_NS "type")))
        buffer_puts(writer->out, "a ");
    else
        put_term(writer, &terms[PREDICATE], " ");
    put_term(writer, &terms[OBJECT], "");
    return writer_open(writer, PREDICATE, &terms[PREDICATE], error);
}

const WriterStyle turtle_style = {declares, begin, add, close_graph};
