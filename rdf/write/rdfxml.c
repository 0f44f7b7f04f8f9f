/* RDF/XML, in its plainest form: an rdf:Description for each run of one subject. Triple terms and
 * text directions are refused, since few readers know their markup and the others misread it. */
#include "base/utf8.h"
#include "rdf/iri.h"
#include "rdf/syntax/chars.h"
#include "rdf/write/style.h"
#include "rdf/write/xml_text.h"

#define NAME_XML ((NameRule){CHAR_LETTER | CHAR_UNDERSCORE, CHAR_NAME | CHAR_DOT})

/* The prefix that a property element declares for itself where the document has none. */
#define OWN_PREFIX "_ns"

/* `opening` runs up to the value, and so holds the first quote. */
static void put_attribute(Buffer *out, const char *opening, Span value)
{
    buffer_puts(out, opening);
    xml_put_escaped(out, value, true);
    buffer_put(out, '"');
}

/* Where the longest XML name at the end of `iri` starts; its size if there is none. */
static size_t local_name_start(Span iri)
{
    const char *end = iri.data + iri.size;
    size_t start = iri.size;
    for (size_t i = iri.size; i-- > 0;) {
        const char *at = iri.data + i;
        if (utf8_continues(*at))
            continue;
        bool wide = char_is(*at, CHAR_WIDE);
        if (wide ? name_rare_size(at, end, NAME_XML, true) : char_is(*at, NAME_XML.first))
            start = i;
        else if (!(wide ? name_rare_size(at, end, NAME_XML, false) : char_is(*at, NAME_XML.later)))
            break;
    }
    return start;
}

static bool is_usable_namespace(Span iri)
{
    bool extends_rdf = span_starts_with(iri, SPAN(RDF_NS)) && !span_equal(iri, SPAN(RDF_NS));
    return !extends_rdf && !span_is(iri, "http://www.w3.org/2000/xmlns/") &&
           !span_is(iri, "http://www.w3.org/XML/1998/namespace");
}

/* Readers trim and change it in the name of a namespace. */
static bool has_white_space(Span iri)
{
    for (size_t i = 0; i < iri.size; i++)
        if (char_is(iri.data[i], CHAR_SPACE))
            return true;
    return false;
}

static bool declares(const Prefix *prefix)
{
    Span name = prefix->name;
    bool reserved = span_is(name, "rdf") ||
                    (name.size >= 3 && span_equal_any_case((Span){name.data, 3}, SPAN("xml")));
    return name.size && !reserved && name_is_whole(name, NAME_PREFIX) &&
           iri_is_valid(prefix->iri) && xml_can_hold(prefix->iri) &&
           is_usable_namespace(prefix->iri);
}

static void begin(RdfWriter *writer)
{
    buffer_puts(writer->out, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
                             "<rdf:RDF xmlns:rdf=\"" RDF_NS "\"");
    for (size_t i = 0; i < writer->prefixes.list.count; i++) {
        buffer_puts(writer->out, "\n    xmlns:");
        buffer_append(writer->out, writer->prefixes.list.items[i].name);
        put_attribute(writer->out, "=\"", writer->prefixes.list.items[i].iri);
    }
    buffer_puts(writer->out, ">\n");
}

static bool is_syntax_name(Span iri)
{
    static const char *const names[] = {"RDF",         "ID",        "about",           "parseType",
                                        "resource",    "nodeID",    "datatype",        "li",
                                        "Description", "aboutEach", "aboutEachPrefix", "bagID"};
    if (span_starts_with(iri, SPAN(RDF_NS)))
        for (size_t i = 0; i < COUNT_OF(names); i++)
            if (span_is(span_after(iri, strlen(RDF_NS)), names[i]))
                return true;
    return false;
}

/* What is wrong with the term, or NULL. */
static const char *term_flaw(const Term *term)
{
    if (term->kind == TERM_TRIPLE)
        return "a triple term";
    if (term->direction != DIRECTION_NONE)
        return "a text direction";
    if (!xml_can_hold(term->text) || !xml_can_hold(term->datatype) || !xml_can_hold(term->language))
        return "a character that XML forbids";
    if (term->kind == TERM_IRI ? !iri_is_absolute(term->text)
                               : term->datatype.size && !iri_is_absolute(term->datatype))
        return "an IRI without a scheme";
    return NULL;
}

static void close_subject(RdfWriter *writer)
{
    if (writer->open[SUBJECT].kind != TERM_NONE)
        buffer_puts(writer->out, "  </rdf:Description>\n");
}

/* A label may start with a digit, and an XML name may not. */
static void put_node(Buffer *out, const char *iri_opening, const Term *node)
{
    put_attribute(out, node->kind == TERM_IRI ? iri_opening : " rdf:nodeID=\"b", node->text);
}

static void put_name(Buffer *out, const char *before, Span prefix, Span local)
{
    buffer_puts(out, before);
    buffer_append(out, prefix);
    buffer_put(out, ':');
    buffer_append(out, local);
}

static void put_property(RdfWriter *writer, Span space, Span local, const Term *object)
{
    Buffer *out = writer->out;
    Span prefix = SPAN("rdf");
    bool declared =
        span_equal(space, SPAN(RDF_NS)) || prefixes_name_of(&writer->prefixes, space, &prefix);
    if (!declared)
        prefix = SPAN(OWN_PREFIX);
    put_name(out, "    <", prefix, local);
    if (!declared)
        put_attribute(out, " xmlns:" OWN_PREFIX "=\"", space);
    if (object->kind != TERM_LITERAL) {
        put_node(out, " rdf:resource=\"", object);
        buffer_puts(out, "/>\n");
        return;
    }
    if (object->language.size)
        put_attribute(out, " xml:lang=\"", object->language);
    if (object->datatype.size)
        put_attribute(out, " rdf:datatype=\"", object->datatype);
    buffer_put(out, '>');
    xml_put_escaped(out, object->text, false);
    put_name(out, "</", prefix, local);
    buffer_puts(out, ">\n");
}

static bool add(RdfWriter *writer, const Term terms[PLACES], Error *error)
{
    for (Place place = SUBJECT; place <= OBJECT; place++) {
        const char *flaw = term_flaw(&terms[place]);
        if (flaw)
            return writer_refuse(writer, flaw, &terms[place], error);
    }
    Span predicate = terms[PREDICATE].text;
    Span space = {predicate.data, local_name_start(predicate)};
    if (space.size == predicate.size)
        return writer_refuse(writer, "a predicate that does not end in an XML name",
                             &terms[PREDICATE], error);
    if (has_white_space(space))
        return writer_refuse(writer, "a predicate with white space", &terms[PREDICATE], error);
    if (is_syntax_name(predicate) || !is_usable_namespace(space))
        return writer_refuse(writer, "a predicate that its own syntax reserves", &terms[PREDICATE],
                             error);

    if (!writer_is_open(writer, SUBJECT, &terms[SUBJECT])) {
        close_subject(writer);
        buffer_puts(writer->out, "  <rdf:Description");
        put_node(writer->out, " rdf:about=\"", &terms[SUBJECT]);
        buffer_puts(writer->out, ">\n");
        if (!writer_open(writer, SUBJECT, &terms[SUBJECT], error))
            return false;
    }
    put_property(writer, space, span_after(predicate, space.size), &terms[OBJECT]);
    return true;
}

static void end(RdfWriter *writer)
{
    close_subject(writer);
    buffer_puts(writer->out, "</rdf:RDF>\n");
}

const WriterStyle rdfxml_style = {declares, begin, add, end};
