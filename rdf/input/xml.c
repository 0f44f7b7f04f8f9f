/* The document is parsed as markup, and written again, a tag at a time, as the plainest XML for
 * raptor2's grammar. What raptor2 would get wrong never reaches it: the base, the language and the
 * direction are kept here, and applied to IRIs on their way in and to literals on their way out.
 */
#include "rdf/input/xml.h"

#include "rdf/input/xml/grammar.h"
#include "rdf/input/xml/plain.h"
#include "rdf/input/xml/role.h"
#include "rdf/input/xml/toll.h"
#include "rdf/iri.h"
#include "rdf/syntax/lexer.h"
#include "rdf/write/xml_text.h"

enum {
    TAG_MAX_SIZE = 8 * MIB, /* as it is fed; raptor2's own libxml2 takes 10,000,000 bytes */
    FEED_SIZE = 64 * KIB,   /* of text */
    PAGE_HEAD_SIZE = MIB,   /* raptor2 seeks a page's <base> only in the first piece it is fed */
};

typedef struct {
    size_t start, size; /* in the reader's `values` */
} Value;

typedef enum {
    CONTENT_DOCUMENT,
    CONTENT_NODES,
    CONTENT_PROPERTIES,
    CONTENT_VALUE,   /* of a property: text or a node, whichever comes */
    CONTENT_TEXT,    /* and text has come */
    CONTENT_LITERAL, /* an XML literal, or a part of one */
} Content;

/* What is in force within an element of RDF/XML. */
typedef struct {
    Value base, language;
    size_t values_size;
    Direction direction;
    bool version_1_2;
    Content content;
    bool collection;
    size_t toll; /* for content, before the element */
} Frame;

typedef struct {
    const ParseOptions *options;
    const StatementSink *sink;
    Markup *markup;
    Grammar *grammar;
    bool rdfa;
    bool holding;         /* back the head of a page */
    VECTOR(Frame) frames; /* the document's, then one for each open element */
    Buffer values;
    Buffer xml; /* not yet fed */
    Buffer iri;
    size_t text_size;  /* since the last tag */
    Toll content, ids; /* until their element ends, and until the document does */
} Reader;

static Frame *top_frame(const Reader *reader)
{
    return &reader->frames.items[reader->frames.count - 1];
}

static Span value_text(const Reader *reader, Value value)
{
    return value.size ? (Span){reader->values.data + value.start, value.size} : SPAN("");
}

static bool keep_value(Reader *reader, Span text, Value *value, Error *error)
{
    *value = (Value){reader->values.size, text.size};
    buffer_append(&reader->values, text);
    return buffer_check(&reader->values, error);
}

static bool reject(const Reader *reader, Error *cause, Error *error)
{
    const StatementSink *sink = reader->sink;
    Span tag = markup_locate(reader->markup, cause);
    if (reader->options->skip_errors)
        return !sink->skipped || sink->skipped(sink->context, tag, cause, error);
    *error = *cause;
    return false;
}

static bool check_iri(const Reader *reader, Span iri, Error *error)
{
    if (iri_is_valid(iri))
        return true;
    if (iri_is_relative(iri) && value_text(reader, top_frame(reader)->base).size == 0) {
        error_set(error, STATUS_BAD_INPUT, "the IRI <%.*s> is relative, and there is no base",
                  SPAN_FORMAT(iri));
        error_hint(error, "give one with --base");
        return false;
    }
    if (reader->options->lenient)
        return true;
    error_set(error, STATUS_BAD_INPUT, "the IRI <%.*s> is ill-formed", SPAN_FORMAT(iri));
    error_hint(error, "--lenient keeps such IRIs, and --skip-errors drops their statements");
    return false;
}

static bool check_language(const Reader *reader, Span tag, Error *error)
{
    if (tag.size == 0 || reader->options->lenient || language_is_valid(tag))
        return true;
    error_set(error, STATUS_BAD_INPUT, "the language tag '%.*s' is ill-formed", SPAN_FORMAT(tag));
    error_hint(error, "--lenient keeps such tags, and --skip-errors drops their statements");
    return false;
}

static bool check_term(const Reader *reader, const Term *term, Error *error)
{
    if (term->kind == TERM_IRI)
        return check_iri(reader, term->text, error);
    return term->datatype.size ? check_iri(reader, term->datatype, error)
                               : check_language(reader, term->language, error);
}

/* A literal comes out while the element that holds it is the top one. */
static bool on_statement(void *context, Statement *statement, Error *error)
{
    Reader *reader = context;
    Term *object = &statement->terms[OBJECT];
    const Frame *frame = top_frame(reader);
    if (object->datatype.size) {
        *object = term_typed(object->text, object->datatype);
    } else if (object->kind == TERM_LITERAL && frame->language.size) {
        object->language = value_text(reader, frame->language);
        object->direction = frame->version_1_2 ? frame->direction : DIRECTION_NONE;
    }
    Error cause;
    for (Place place = SUBJECT; place <= OBJECT; place++)
        if (!check_term(reader, &statement->terms[place], &cause))
            return reject(reader, &cause, error);
    return reader->sink->statement(reader->sink->context, statement, error);
}

static bool feed(Reader *reader, Error *error)
{
    if (!buffer_check(&reader->xml, error))
        return false;
    if (reader->holding && reader->xml.size < PAGE_HEAD_SIZE)
        return true;
    Span xml = buffer_span(&reader->xml);
    reader->holding = false;
    reader->xml.size = 0;
    size_t rate = reader->rdfa                                    ? TOLL_PAGE
                  : top_frame(reader)->content == CONTENT_LITERAL ? TOLL_XML_LITERAL
                                                                  : TOLL_TEXT;
    /* The sink will want as much again for its copies. */
    const StatementSink *sink = reader->sink;
    return (!sink->make_room ||
            sink->make_room(sink->context, reader->content.charged + rate * xml.size, error)) &&
           toll_add(&reader->content, rate * xml.size, error) &&
           grammar_feed(reader->grammar, xml, error);
}

static void put_attribute(Reader *reader, const MarkupName *name, Span value, bool masked)
{
    plain_open_attribute(&reader->xml, name);
    if (masked)
        grammar_mask(reader->grammar, value, &reader->xml);
    else
        xml_put_escaped(&reader->xml, value, true);
    buffer_put(&reader->xml, '"');
}

/* Without a base a relative reference stays one, and is refused if a statement has it. */
static bool resolve(Reader *reader, Span *reference, Error *error)
{
    Span base = value_text(reader, top_frame(reader)->base);
    if (!iri_is_relative(*reference) || !iri_is_absolute(base))
        return true;
    reader->iri.size = 0;
    iri_resolve(&reader->iri, base, *reference);
    *reference = buffer_span(&reader->iri);
    return buffer_check(&reader->iri, error);
}

static Span without_fragment(Span iri)
{
    const char *mark = iri.size ? memchr(iri.data, '#', iri.size) : NULL;
    return mark ? (Span){iri.data, (size_t)(mark - iri.data)} : iri;
}

static bool refuse_rdf_1_2(const char *what, Error *error)
{
    error_set(error, STATUS_BAD_INPUT, "the %s of RDF 1.2 are not read from RDF/XML", what);
    error_hint(error, "convert the file to Turtle or N-Triples, where they are");
    return false;
}

static bool set_direction(Frame *frame, Span value, Error *error)
{
    frame->direction = span_is(value, "ltr")   ? DIRECTION_LTR
                       : span_is(value, "rtl") ? DIRECTION_RTL
                                               : DIRECTION_NONE;
    return frame->direction != DIRECTION_NONE || value.size == 0 ||
           fail(error, STATUS_BAD_INPUT, "its:dir must be ltr or rtl, not '%.*s'",
                SPAN_FORMAT(value));
}

/* Puts in force what an attribute says about its element. */
static bool apply_attribute(Reader *reader, const MarkupAttribute *attribute, Error *error)
{
    Frame *frame = top_frame(reader);
    Span value = attribute->value;
    switch (attribute_role(&attribute->name)) {
    case ROLE_BASE:
        return resolve(reader, &value, error) &&
               keep_value(reader, without_fragment(value), &frame->base, error);
    case ROLE_LANGUAGE:
        return keep_value(reader, value, &frame->language, error);
    case ROLE_DIRECTION:
        return set_direction(frame, value, error);
    case ROLE_VERSION:
        frame->version_1_2 = !span_is(value, "1.1");
        return true;
    case ROLE_VERBATIM:
        return !span_is(attribute->name.local, "ID") ||
               toll_add(&reader->ids, TOLL_ENTRY + value.size, error);
    case ROLE_PARSE_TYPE:
        frame->collection = span_is(value, "Collection");
        frame->content = span_is(value, "Resource") ? CONTENT_PROPERTIES
                         : frame->collection        ? CONTENT_NODES
                                                    : CONTENT_LITERAL;
        return !span_is(value, "Triple") || refuse_rdf_1_2("triple terms", error);
    case ROLE_IRI:
        if (frame->content == CONTENT_VALUE && !span_is(attribute->name.local, "datatype"))
            frame->content = CONTENT_NODES;
        return true;
    case ROLE_ANNOTATION:
        return refuse_rdf_1_2("annotations", error);
    default:
        return true;
    }
}

static bool write_attribute(Reader *reader, const MarkupAttribute *attribute, Error *error)
{
    const MarkupName *name = &attribute->name;
    const Frame *frame = top_frame(reader);
    Span value = attribute->value;
    switch (attribute_role(name)) {
    case ROLE_PROPERTY:
        put_attribute(reader, name, value, plain_would_fold(value));
        return true;
    case ROLE_IRI:
        if (!resolve(reader, &value, error))
            return false;
        put_attribute(reader, name, value, !plain_keeps_iri(value));
        return true;
    case ROLE_BASE: /* for rdf:ID, which must be unique under each base */
        put_attribute(reader, name, value_text(reader, frame->base), true);
        return true;
    case ROLE_PARSE_TYPE:
        put_attribute(reader, name, frame->content == CONTENT_LITERAL ? SPAN("Literal") : value,
                      false);
        return true;
    case ROLE_VERBATIM:
        put_attribute(reader, name, value, false);
        return true;
    default:
        return true;
    }
}

/* raptor2 takes the next href after "<base" as it stands, and crashes on "#". So the element always
 * gets one, resolved. */
static bool write_page_base(Reader *reader, const MarkupElement *element, Error *error)
{
    Span base = SPAN("");
    for (size_t i = 0; i < element->count; i++)
        if (span_is(element->attributes[i].name.local, "href"))
            base = element->attributes[i].value;
    if (!resolve(reader, &base, error))
        return false;
    bool known = iri_is_absolute(base);
    put_attribute(reader, &(MarkupName){.local = SPAN("href")},
                  known ? without_fragment(base) : SPAN(""), !known);
    return true;
}

static bool write_attributes(Reader *reader, const MarkupElement *element, bool verbatim,
                             Error *error)
{
    if (reader->rdfa && span_is(element->name.local, "base") && element->name.prefix.size == 0)
        return write_page_base(reader, element, error);
    for (size_t i = 0; i < element->count; i++) {
        const MarkupAttribute *attribute = &element->attributes[i];
        if (reader->rdfa)
            plain_put_rdfa_attribute(&reader->xml, attribute);
        else if (verbatim)
            put_attribute(reader, &attribute->name, attribute->value, false);
        else if (!write_attribute(reader, attribute, error))
            return false;
    }
    return true;
}

/* Not every name of XML is one that Turtle and SPARQL take for a prefix. */
static bool report_prefix(const Reader *reader, const MarkupAttribute *attribute, Error *error)
{
    Span name = attribute->name.local;
    if (!reader->sink->prefix || !span_is(attribute->name.prefix, "xmlns") || name.data[0] == '_' ||
        span_ends_with(name, SPAN(".")) || !iri_is_valid(attribute->value))
        return true;
    return reader->sink->prefix(reader->sink->context, name, attribute->value, error);
}

/* raptor2 would drop it without a word. */
static bool refuse_stray_text(Error *error)
{
    error_set(error, STATUS_BAD_INPUT, "this is not valid RDF/XML: text stands among elements");
    error_hint(error, "a value with markup in it needs rdf:parseType=\"Literal\"");
    return false;
}

static bool push_frame(Reader *reader, const MarkupName *name, Error *error)
{
    Frame *parent = top_frame(reader), frame = *parent;
    if (parent->collection && !toll_add(&reader->content, TOLL_ENTRY, error))
        return false;
    frame.values_size = reader->values.size;
    frame.collection = false;
    frame.toll = reader->content.charged;
    if (parent->content == CONTENT_TEXT)
        return refuse_stray_text(error);
    if (parent->content == CONTENT_VALUE)
        parent->content = CONTENT_NODES;
    if (parent->content == CONTENT_DOCUMENT && span_is(name->local, "RDF"))
        frame.content = CONTENT_NODES;
    else if (parent->content != CONTENT_LITERAL)
        frame.content = parent->content == CONTENT_PROPERTIES ? CONTENT_VALUE : CONTENT_PROPERTIES;
    return vector_push(&reader->frames, frame, error);
}

static bool on_start(void *context, const MarkupElement *element, Error *error)
{
    Reader *reader = context;
    bool verbatim = top_frame(reader)->content == CONTENT_LITERAL, root = reader->frames.count == 1;
    if (!push_frame(reader, &element->name, error))
        return false;
    for (size_t i = 0; i < element->count; i++)
        if ((root && !report_prefix(reader, &element->attributes[i], error)) ||
            (!verbatim && !apply_attribute(reader, &element->attributes[i], error)))
            return false;

    size_t start = reader->xml.size;
    buffer_put(&reader->xml, '<');
    plain_put_name(&reader->xml, &element->name);
    if (!write_attributes(reader, element, verbatim, error))
        return false;
    buffer_put(&reader->xml, '>');
    if (reader->xml.size - start > TAG_MAX_SIZE)
        return fail(error, STATUS_LIMIT, "the attributes of an element are too long");
    reader->text_size = 0;
    return feed(reader, error);
}

static bool on_end(void *context, const MarkupName *name, Error *error)
{
    Reader *reader = context;
    buffer_puts(&reader->xml, "</");
    plain_put_name(&reader->xml, name);
    buffer_put(&reader->xml, '>');
    if (span_is(name->local, "head") || reader->frames.count == 2)
        reader->holding = false;
    reader->text_size = 0;
    bool ok = feed(reader, error);
    reader->values.size = top_frame(reader)->values_size;
    size_t toll = top_frame(reader)->toll;
    reader->frames.count--;
    if (top_frame(reader)->content != CONTENT_LITERAL)
        toll_lower_to(&reader->content, toll);
    return ok;
}

static bool is_white(Span text)
{
    for (size_t i = 0; i < text.size; i++)
        if ((unsigned char)text.data[i] > ' ')
            return false;
    return true;
}

static bool on_text(void *context, Span text, Error *error)
{
    Reader *reader = context;
    Frame *frame = top_frame(reader);
    if (frame->content == CONTENT_NODES || frame->content == CONTENT_PROPERTIES)
        return is_white(text) || refuse_stray_text(error);
    if (frame->content == CONTENT_VALUE && !is_white(text))
        frame->content = CONTENT_TEXT;
    reader->text_size += text.size;
    if (reader->text_size > TOKEN_MAX_SIZE)
        return fail(error, STATUS_LIMIT, "a text is longer than %zu MiB", TOKEN_MAX_SIZE / MIB);
    while (text.size) {
        Span piece = {text.data, MIN(text.size, (size_t)FEED_SIZE)};
        xml_put_escaped(&reader->xml, piece, false);
        text = span_after(text, piece.size);
        if (reader->xml.size >= FEED_SIZE && !feed(reader, error))
            return false;
    }
    return true;
}

static bool on_comment(void *context, Span text, Error *error)
{
    Reader *reader = context;
    if (reader->rdfa || top_frame(reader)->content != CONTENT_LITERAL)
        return true;
    if (text.size > TAG_MAX_SIZE)
        return fail(error, STATUS_LIMIT, "a comment in an XML literal is too long");
    /* raptor2 puts a space at each end of a comment. */
    text = span_after(text, span_starts_with(text, SPAN(" ")));
    text.size -= span_ends_with(text, SPAN(" ")) && !span_ends_with(text, SPAN("- "));
    buffer_puts(&reader->xml, "<!--");
    buffer_append(&reader->xml, text);
    buffer_puts(&reader->xml, "-->");
    return feed(reader, error);
}

static bool read_document(Reader *reader, Input *input, const InputDocument *document, Error *error)
{
    const ParseOptions *options = reader->options;
    MarkupHandler events = {reader, on_start, on_end, on_text, on_comment};
    Span base = without_fragment(options->base);
    Frame frame = {.content = reader->rdfa ? CONTENT_LITERAL : CONTENT_DOCUMENT};
    /* raptor2 only stores the first piece of RDF/XML that it is fed. */
    buffer_puts(&reader->xml, "<?xml version=\"1.0\" encoding=\"UTF-8\"?>");
    return keep_value(reader, base, &frame.base, error) &&
           vector_push(&reader->frames, frame, error) &&
           (reader->markup = markup_new(input, document, reader->rdfa, options->budget, error)) &&
           (reader->grammar =
                grammar_new(options->format, base, on_statement, reader, options->budget, error)) &&
           feed(reader, error) && markup_read(reader->markup, &events, error) &&
           (reader->holding || grammar_finish(reader->grammar, error));
}

bool xml_parse(Input *input, const InputDocument *document, const ParseOptions *options,
               const StatementSink *sink, Error *error)
{
    Budget *budget = options->budget;
    bool rdfa = options->format == FORMAT_RDFA;
    Reader reader = {.options = options,
                     .sink = sink,
                     .rdfa = rdfa,
                     .holding = rdfa,
                     .frames.budget = budget,
                     .values.budget = budget,
                     .xml.budget = budget,
                     .iri.budget = budget,
                     .content.budget = budget,
                     .ids.budget = budget};
    bool ok = read_document(&reader, input, document, error);
    if (!ok && error->status == STATUS_BAD_INPUT && !error->file[0])
        error_in_file(error, document->name);
    grammar_free(reader.grammar);
    markup_free(reader.markup);
    toll_lower_to(&reader.content, 0);
    toll_lower_to(&reader.ids, 0);
    vector_free(&reader.frames);
    buffer_free(&reader.values);
    buffer_free(&reader.xml);
    buffer_free(&reader.iri);
    return ok;
}
