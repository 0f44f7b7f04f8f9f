/* The XML format, through the same fenced-in parser that reads RDF/XML. */
#include "query/remote/solutions.h"
#include "rdf/input/xml/markup.h"

#define RESULTS_NS "http://www.w3.org/2005/sparql-results#"
#define ITS_NS "http://www.w3.org/2005/11/its"

typedef struct {
    Term *parts;
    Term *whole; /* where it goes */
} OpenTriple;

typedef struct {
    Solutions *solutions;
    bool has_results;
    Span variable;
    Term bound;
    Term *next; /* where the next term goes; NULL outside a binding */
    OpenTriple triples[TERM_MAX_DEPTH];
    unsigned depth;
    TermFields fields; /* of the open term, if they have a type */
    Buffer text;
} Reader;

typedef bool Begin(Reader *reader, const MarkupElement *element, Error *error);
typedef bool End(Reader *reader, Error *error);

static bool misplaced(Error *error)
{
    return solutions_malformed("an element is out of place", error);
}

static bool keep_attribute(Reader *reader, const MarkupElement *element, const char *space,
                           const char *name, Span *value, Error *error)
{
    *value = (Span){0};
    for (size_t i = 0; i < element->count; i++) {
        const MarkupAttribute *attribute = &element->attributes[i];
        if (span_is(attribute->name.space, space) && span_is(attribute->name.local, name))
            *value = attribute->value;
    }
    return arena_keep(&reader->solutions->scratch, value, error);
}

static bool begin_results(Reader *reader, const MarkupElement *element, Error *error)
{
    (void)element, (void)error;
    reader->has_results = true;
    return true;
}

static bool begin_result(Reader *reader, const MarkupElement *element, Error *error)
{
    (void)element;
    return reader->next ? misplaced(error) : solutions_add_row(reader->solutions, error);
}

static bool begin_binding(Reader *reader, const MarkupElement *element, Error *error)
{
    if (reader->next || !reader->solutions->rows)
        return misplaced(error);
    reader->bound = (Term){TERM_NONE};
    reader->next = &reader->bound;
    return keep_attribute(reader, element, "", "name", &reader->variable, error);
}

static bool end_binding(Reader *reader, Error *error)
{
    reader->next = NULL;
    return reader->bound.kind == TERM_NONE ||
           solutions_bind(reader->solutions, reader->variable, &reader->bound, error);
}

static bool begin_term(Reader *reader, const MarkupElement *element, Error *error)
{
    TermFields *fields = &reader->fields;
    if (!reader->next)
        return misplaced(error);
    reader->text.size = 0;
    fields->type = element->name.local;
    return arena_keep(&reader->solutions->scratch, &fields->type, error) &&
           keep_attribute(reader, element, "", "datatype", &fields->datatype, error) &&
           keep_attribute(reader, element, XML_NS, "lang", &fields->language, error) &&
           keep_attribute(reader, element, ITS_NS, "dir", &fields->direction, error);
}

static bool end_term(Reader *reader, Error *error)
{
    TermFields fields = reader->fields;
    reader->fields = (TermFields){0};
    fields.value = buffer_span(&reader->text);
    return buffer_check(&reader->text, error) &&
           arena_keep(&reader->solutions->scratch, &fields.value, error) &&
           solutions_make_term(reader->solutions, &fields, reader->next, error);
}

static bool begin_triple(Reader *reader, const MarkupElement *element, Error *error)
{
    (void)element;
    if (!reader->next || reader->depth == TERM_MAX_DEPTH)
        return misplaced(error);
    Term *parts = arena_alloc(&reader->solutions->scratch, 3, sizeof *parts, error);
    reader->triples[reader->depth++] = (OpenTriple){parts, reader->next};
    return parts;
}

static bool end_triple(Reader *reader, Error *error)
{
    const OpenTriple *triple = &reader->triples[--reader->depth];
    reader->next = triple->whole;
    return solutions_make_triple(triple->parts, reader->depth, triple->whole, error);
}

static bool begin_part(Reader *reader, const MarkupElement *element, Error *error)
{
    if (!reader->depth)
        return misplaced(error);
    Span name = element->name.local;
    Place place = span_is(name, "subject") ? SUBJECT : span_is(name, "object") ? OBJECT : PREDICATE;
    reader->next = &reader->triples[reader->depth - 1].parts[place];
    return true;
}

typedef struct {
    const char *name;
    Begin *begin;
    End *end;
} Element;

static const Element *find_element(const MarkupName *name)
{
    static const Element elements[] = {
        {"binding", begin_binding, end_binding},
        {"uri", begin_term, end_term},
        {"literal", begin_term, end_term},
        {"bnode", begin_term, end_term},
        {"result", begin_result},
        {"results", begin_results},
        {"triple", begin_triple, end_triple},
        {"subject", begin_part},
        {"predicate", begin_part},
        {"object", begin_part},
    };
    for (size_t i = 0; span_is(name->space, RESULTS_NS) && i < COUNT_OF(elements); i++)
        if (span_is(name->local, elements[i].name))
            return &elements[i];
    return NULL;
}

static bool on_start(void *context, const MarkupElement *element, Error *error)
{
    Reader *reader = context;
    const Element *known = find_element(&element->name);
    if (reader->fields.type.size)
        return misplaced(error);
    return !known || known->begin(reader, element, error);
}

static bool on_end(void *context, const MarkupName *name, Error *error)
{
    const Element *known = find_element(name);
    return !known || !known->end || known->end(context, error);
}

static bool on_text(void *context, Span text, Error *error)
{
    (void)error;
    Reader *reader = context;
    if (reader->fields.type.size)
        buffer_append(&reader->text, text);
    return true;
}

static bool on_comment(void *context, Span text, Error *error)
{
    (void)context, (void)text, (void)error;
    return true;
}

bool solutions_read_xml(Solutions *solutions, Span document, Error *error)
{
    Budget *budget = solutions->scratch.budget;
    Reader reader = {solutions, .text.budget = budget};
    MarkupHandler handler = {&reader, on_start, on_end, on_text, on_comment};
    InputDocument source = {"the answer"};
    Markup *markup = markup_of_text(document, &source, budget, error);
    bool read = markup && markup_read(markup, &handler, error);
    markup_free(markup);
    buffer_free(&reader.text);
    if (!read && (error->status == STATUS_BAD_INPUT || error->status == STATUS_LIMIT))
        return solutions_malformed("its XML is ill-formed, or ends early", error);
    return read && (reader.has_results || solutions_malformed("it has no results", error));
}
