#include "rdf/write/writer.h"

#include "base/utf8.h"
#include "rdf/write/style.h"
#include "rdf/write/term.h"

enum {
    REFUSED_SHOWN = 200 /* bytes of a term in a message */
};

static bool add_line(RdfWriter *writer, const Term terms[PLACES], Error *error)
{
    (void)error;
    for (Place place = SUBJECT; place < PLACES && terms[place].kind != TERM_NONE; place++) {
        term_write(writer->out, &terms[place]);
        buffer_put(writer->out, ' ');
    }
    buffer_append(writer->out, SPAN(".\n"));
    return true;
}

static const WriterStyle line_style = {.add = add_line};

static const WriterStyle *const styles[FORMAT_COUNT] = {
    [FORMAT_NTRIPLES] = &line_style, [FORMAT_NQUADS] = &line_style,
    [FORMAT_TURTLE] = &turtle_style, [FORMAT_TRIG] = &turtle_style,
    [FORMAT_RDFXML] = &rdfxml_style,
};

bool writer_open(RdfWriter *writer, Place place, const Term *term, Error *error)
{
    KeptNode *open = &writer->open[place];
    open->kind = term->kind;
    open->text.size = 0;
    if (term->kind != TERM_NONE)
        buffer_append(&open->text, term->text);
    return buffer_check(&open->text, error);
}

bool writer_refuse(const RdfWriter *writer, const char *what, const Term *term, Error *error)
{
    Buffer text = {.budget = writer->out->budget};
    term_write(&text, term);
    size_t shown = utf8_valid_size((Span){text.data, MIN(text.size, (size_t)REFUSED_SHOWN)});
    error_set(error, STATUS_BAD_USAGE, "%s cannot hold %s: %.*s%s", writer->format->title, what,
              (int)shown, shown ? text.data : "", shown < text.size ? "..." : "");
    error_hint(error, "use --format nquads or trig, which hold everything");
    buffer_free(&text);
    return false;
}

static bool take_prefixes(RdfWriter *writer, const Prefixes *prefixes, Error *error)
{
    for (size_t i = 0; i < prefixes->list.count; i++) {
        const Prefix *prefix = &prefixes->list.items[i];
        if (writer->style->declares(prefix) &&
            !prefixes_set(&writer->prefixes, prefix->name, prefix->iri, error))
            return false;
    }
    return true;
}

RdfWriter *rdf_writer_new(RdfFormat format, const Prefixes *prefixes, Buffer *out, Error *error)
{
    if (!format_info(format)->writable) {
        error_set(error, STATUS_BAD_USAGE, "%s cannot be written", format_info(format)->title);
        error_hint(error, "use --format ntriples, nquads, turtle, trig or rdfxml");
        return NULL;
    }
    RdfWriter *writer = NEW(RdfWriter, out->budget, error);
    if (!writer)
        return NULL;
    writer->format = format_info(format);
    writer->style = styles[format];
    writer->out = out;
    writer->prefixes = prefixes_make(out->budget);
    for (Place place = SUBJECT; place < PLACES; place++)
        writer->open[place].text.budget = out->budget;

    bool ok = !prefixes || !writer->style->declares || take_prefixes(writer, prefixes, error);
    if (ok && writer->style->begin)
        writer->style->begin(writer);
    if (ok && buffer_check(out, error))
        return writer;
    rdf_writer_free(writer);
    return NULL;
}

static bool is_node(const Term *term)
{
    return term->kind == TERM_IRI || term->kind == TERM_BLANK;
}

bool rdf_writer_add(RdfWriter *writer, const Term terms[PLACES], Error *error)
{
    bool named = terms[GRAPH].kind != TERM_NONE;
    if (!is_node(&terms[SUBJECT]) || terms[PREDICATE].kind != TERM_IRI ||
        terms[OBJECT].kind == TERM_NONE || (named && !is_node(&terms[GRAPH])))
        return fail(error, STATUS_BAD_USAGE, "a statement has a term in a place that RDF forbids");
    if (named && !writer->format->graphs)
        return writer_refuse(writer, "the name of a graph", &terms[GRAPH], error);
    return writer->style->add(writer, terms, error) && buffer_check(writer->out, error);
}

bool rdf_writer_finish(RdfWriter *writer, Error *error)
{
    if (writer->style->end)
        writer->style->end(writer);
    return buffer_check(writer->out, error);
}

void rdf_writer_free(RdfWriter *writer)
{
    if (!writer)
        return;
    prefixes_free(&writer->prefixes);
    for (Place place = SUBJECT; place < PLACES; place++)
        buffer_free(&writer->open[place].text);
    memory_free(writer);
}
