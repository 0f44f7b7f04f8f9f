#include "rdf/input/xml/markup.h"

#include <libxml/HTMLparser.h>
#include <libxml/SAX2.h>
#include <libxml/parserInternals.h>
#include <pthread.h>

#include "base/buffer.h"
#include "base/names.h"
#include "base/utf8.h"
#include "rdf/input/xml/toll.h"

enum {
    HEAD_SIZE = 4 * KIB,  /* in which an encoding is declared */
    REFERENCE_COST = 64,  /* an entity that expands to nothing still takes time */
    ATTRIBUTE_FIELDS = 5, /* as libxml2 lists them: local name, prefix, namespace, value, its end */
};

struct Markup {
    Input *input; /* or NULL, if all is in `unread` */
    const InputDocument *document;
    bool page, html;
    const MarkupHandler *handler;
    xmlParserCtxt *parser;
    VECTOR(MarkupAttribute) attributes;
    Names external; /* entities that were declared so, each after its '&' or '%' */
    Buffer scratch;
    uint64_t size, expansion; /* so far */
    uint64_t told;            /* `size` when the handler last heard of anything */
    Toll toll;                /* for the most that was read with no such event */
    unsigned depth;
    Error failure; /* the first; libxml2 is then starved of input, and its events are dropped */
    Span unread;   /* of `head` */
    char head[HEAD_SIZE];
};

static Span text_of(const xmlChar *text)
{
    return span_of((const char *)text);
}

static bool is_sound(const Markup *markup)
{
    return markup->failure.status == STATUS_OK;
}

/* libxml2 keeps the whole of a tag in its buffer, but of the line only a little. It reads, and
 * reports bad bytes, after it has moved that buffer and before it has mended `base` and `cur`. */
static Span locate(const Markup *markup, bool at_tag, Error *error)
{
    const xmlParserInput *in = markup->parser->inputNr > 0 ? markup->parser->inputTab[0] : NULL;
    if (!in || !in->buf || !xmlBufContent(in->buf->buffer))
        return SPAN("");
    Span seen = {(const char *)xmlBufContent(in->buf->buffer), xmlBufUse(in->buf->buffer)};
    size_t here = MIN((uintptr_t)in->cur - (uintptr_t)in->base, seen.size);
    const char *open = at_tag ? memrchr(seen.data, '<', here) : NULL;
    size_t from = open ? (size_t)(open - seen.data) : here;
    Span tag = {seen.data + from, here - from};
    uint64_t line = (uint64_t)MAX(in->line, 1), column = (uint64_t)MAX(in->col, 1);
    for (size_t i = 0; i < tag.size; i++)
        line -= tag.data[i] == '\n' && line > 1;
    error_locate(error, seen, from);
    if (error->line == 1 && !span_contains(tag, SPAN("\n")))
        error->column = MAX(error->column, column - MIN(column, utf8_length(tag)));
    error->line = line;
    const char *close = memchr(tag.data, '>', seen.size - from);
    return close ? (Span){tag.data, (size_t)(close + 1 - tag.data)} : tag;
}

Span markup_locate(const Markup *markup, Error *error)
{
    error_in_file(error, markup->document->name);
    return locate(markup, true, error);
}

/* Takes the outcome of something that was given `&markup->failure`. */
static void settle(Markup *markup, bool ok, bool at_tag)
{
    Error *failure = &markup->failure;
    if (!ok && !failure->file[0] &&
        (failure->status == STATUS_BAD_INPUT || failure->status == STATUS_LIMIT)) {
        error_in_file(failure, markup->document->name);
        locate(markup, at_tag, failure);
    }
}

static void on_error(void *context, xmlError *fault)
{
    Markup *markup = context;
    bool of_encoding = fault->domain == XML_FROM_I18N || fault->code == XML_IO_ENCODER ||
                       fault->code == XML_ERR_INVALID_ENCODING ||
                       (fault->message && strstr(fault->message, "not proper UTF-8"));
    /* HTML forgives all else. IRIs are judged later, and only those that are used. */
    bool harmless = markup->html || fault->level < XML_ERR_ERROR || fault->code == XML_WAR_NS_URI ||
                    fault->domain == XML_FROM_VALID;
    if (!is_sound(markup) || (harmless && !of_encoding && fault->code != XML_ERR_NO_MEMORY))
        return;
    const char *cause = fault->message ? fault->message : "";
    Error *failure = &markup->failure;
    if (fault->code == XML_ERR_NO_MEMORY) {
        error_set(failure, STATUS_NO_MEMORY, "out of memory");
    } else if (of_encoding) {
        error_set(failure, STATUS_BAD_INPUT, "these bytes are not UTF-8, or not as declared");
        error_hint(failure, "if the file is older, give --encoding latin-1 or windows-1252");
    } else {
        error_set(failure, fault->code == XML_ERR_ENTITY_LOOP ? STATUS_LIMIT : STATUS_BAD_INPUT,
                  "the XML is not well-formed: %.*s", (int)strcspn(cause, "\n"), cause);
        error_hint(failure, "mend the file: --skip-errors cannot read past broken XML");
    }
    settle(markup, false, false);
}

/* libxml2 compares the attributes of a tag in pairs, so the limit must hold while it reads them. */
static bool check_attributes(Markup *markup, Error *error)
{
    const xmlParserCtxt *parser = markup->parser;
    /* The room for attributes is at most twice what is needed, and counts their fields. */
    bool few = !parser || (parser->maxatts <= 2 * ATTRIBUTE_FIELDS * (MARKUP_MAX_ATTRIBUTES + 1) &&
                           parser->nsNr <= 2 * MARKUP_MAX_ATTRIBUTES);
    return few || fail(error, STATUS_LIMIT, "an element has more than %d attributes or namespaces",
                       MARKUP_MAX_ATTRIBUTES);
}

/* libxml2's table of names stops growing early, so each new one takes longer than the last. */
static bool check_names(const Markup *markup, Error *error)
{
    return !markup->parser || xmlDictSize(markup->parser->dict) <= MARKUP_MAX_NAMES ||
           fail(error, STATUS_LIMIT, "the XML has more than %d different names", MARKUP_MAX_NAMES);
}

static bool check_limits(Markup *markup, Error *error)
{
    size_t held = TOLL_TOKEN * (markup->size - markup->told);
    return check_attributes(markup, error) && check_names(markup, error) &&
           toll_add(&markup->toll, held - MIN(held, markup->toll.charged), error);
}

static int on_read(void *context, char *into, int size)
{
    Markup *markup = context;
    size_t got = MIN((size_t)size, markup->unread.size);
    if (is_sound(markup))
        settle(markup, check_limits(markup, &markup->failure), false);
    if (!is_sound(markup))
        return 0;
    if (got) {
        memcpy(into, markup->unread.data, got);
        markup->unread = span_after(markup->unread, got);
    } else if (markup->input &&
               !input_read(markup->input, into, (size_t)size, &got, &markup->failure)) {
        return 0;
    }
    markup->size += got;
    return (int)got;
}

static bool expand(Markup *markup, size_t size, Error *error)
{
    markup->expansion += size;
    return markup->expansion <= MARKUP_FREE_EXPANSION + MARKUP_MAX_EXPANSION * markup->size ||
           fail(error, STATUS_LIMIT, "entities expand to more than %d times the document's size",
                MARKUP_MAX_EXPANSION);
}

static bool spell_reference(Markup *markup, char sign, const xmlChar *name, Error *error)
{
    markup->scratch.size = 0;
    buffer_put(&markup->scratch, sign);
    buffer_append(&markup->scratch, text_of(name));
    return buffer_check(&markup->scratch, error);
}

static void on_entity(void *context, const xmlChar *name, int type, const xmlChar *public_id,
                      const xmlChar *system_id, xmlChar *content)
{
    Markup *markup = context;
    uint32_t number;
    if (!is_sound(markup))
        return;
    if (type == XML_INTERNAL_GENERAL_ENTITY || type == XML_INTERNAL_PARAMETER_ENTITY)
        xmlSAX2EntityDecl(markup->parser, name, type, public_id, system_id, content);
    else if (spell_reference(markup, type == XML_EXTERNAL_PARAMETER_ENTITY ? '%' : '&', name,
                             &markup->failure))
        names_add(&markup->external, buffer_span(&markup->scratch), &number, &markup->failure);
}

static bool check_not_external(Markup *markup, char sign, const xmlChar *name, Error *error)
{
    uint32_t number;
    if (!spell_reference(markup, sign, name, error))
        return false;
    if (!names_find(&markup->external, buffer_span(&markup->scratch), &number))
        return true;
    error_set(error, STATUS_BAD_INPUT, "%.*s; is an external entity, and those are never read",
              SPAN_FORMAT(buffer_span(&markup->scratch)));
    error_hint(error, "if you trust the document, expand it first with xmllint --noent");
    return false;
}

static xmlEntity *admit(Markup *markup, char sign, const xmlChar *name, xmlEntity *entity)
{
    if (is_sound(markup))
        settle(markup,
               entity ? expand(markup, (size_t)entity->length + REFERENCE_COST, &markup->failure)
                      : check_not_external(markup, sign, name, &markup->failure),
               false);
    return is_sound(markup) ? entity : NULL;
}

/* XHTML has its entities in a DTD that is not read. */
static xmlEntity *declare_from_html(Markup *markup, const xmlChar *name)
{
    const htmlEntityDesc *known = htmlEntityLookup(name);
    xmlDoc *document = markup->parser->myDoc;
    if (!known || !document ||
        (!document->intSubset && !xmlCreateIntSubset(document, NULL, NULL, NULL)))
        return NULL;
    char text[UTF8_MAX + 1] = {0};
    utf8_encode(known->value, text);
    return xmlAddDocEntity(document, name, XML_INTERNAL_GENERAL_ENTITY, NULL, NULL,
                           (const xmlChar *)text);
}

static xmlEntity *on_reference(void *context, const xmlChar *name)
{
    Markup *markup = context;
    xmlEntity *entity = xmlGetDocEntity(markup->parser->myDoc, name);
    if (!entity && markup->page)
        entity = declare_from_html(markup, name);
    return admit(markup, '&', name, entity);
}

static xmlEntity *on_parameter_reference(void *context, const xmlChar *name)
{
    Markup *markup = context;
    return admit(markup, '%', name, xmlGetParameterEntity(markup->parser->myDoc, name));
}

static void on_document(void *context)
{
    xmlSAX2StartDocument(((Markup *)context)->parser);
}

static void on_doctype(void *context, const xmlChar *name, const xmlChar *public_id,
                       const xmlChar *system_id)
{
    xmlSAX2InternalSubset(((Markup *)context)->parser, name, public_id, system_id);
}

static bool add_attribute(Markup *markup, MarkupName name, Span value, Error *error)
{
    MarkupAttribute attribute = {name, value};
    return expand(markup, name.local.size + value.size, error) &&
           vector_push(&markup->attributes, attribute, error);
}

static bool start_element(Markup *markup, MarkupName name, Error *error)
{
    if (++markup->depth > MARKUP_MAX_DEPTH)
        return fail(error, STATUS_LIMIT, "elements lie more than %d deep", MARKUP_MAX_DEPTH);
    MarkupElement element = {name, markup->attributes.items, markup->attributes.count};
    markup->attributes.count = 0;
    markup->told = markup->size;
    return markup->handler->start(markup->handler->context, &element, error);
}

static void end_element(Markup *markup, MarkupName name)
{
    markup->depth--;
    if (is_sound(markup))
        settle(markup, markup->handler->end(markup->handler->context, &name, &markup->failure),
               true);
}

static MarkupName declaration_of(Span prefix)
{
    return prefix.size ? (MarkupName){SPAN("xmlns"), prefix, SPAN(XMLNS_NS)}
                       : (MarkupName){.local = SPAN("xmlns"), .space = SPAN(XMLNS_NS)};
}

static void on_start(void *context, const xmlChar *local, const xmlChar *prefix,
                     const xmlChar *space, int space_count, const xmlChar **spaces, int count,
                     int defaulted, const xmlChar **fields)
{
    (void)defaulted;
    Markup *markup = context;
    Error *error = &markup->failure;
    if (!is_sound(markup))
        return;
    bool ok = true;
    for (int i = 0; ok && i < space_count; i++, spaces += 2)
        ok = add_attribute(markup, declaration_of(text_of(spaces[0])), text_of(spaces[1]), error);
    for (int i = 0; ok && i < count; i++, fields += ATTRIBUTE_FIELDS) {
        MarkupName name = {text_of(fields[1]), text_of(fields[0]), text_of(fields[2])};
        Span value = {(const char *)fields[3], (size_t)(fields[4] - fields[3])};
        ok = add_attribute(markup, name, value, error);
    }
    MarkupName name = {text_of(prefix), text_of(local), text_of(space)};
    settle(markup, ok && start_element(markup, name, error), true);
}

static void on_end(void *context, const xmlChar *local, const xmlChar *prefix, const xmlChar *space)
{
    end_element(context, (MarkupName){text_of(prefix), text_of(local), text_of(space)});
}

/* HTML has names that XML has not, such as fb:like. RDFa gives an element's name no meaning. */
static MarkupName html_name(const xmlChar *name)
{
    return (MarkupName){.local = xmlValidateNCName(name, 0) == 0 ? text_of(name) : SPAN("span")};
}

static bool add_html_attribute(Markup *markup, const xmlChar *name, Span value, Error *error)
{
    Span spelled = text_of(name);
    size_t skipped = span_starts_with(spelled, SPAN("xmlns:")) ? strlen("xmlns:") : 0;
    if (span_is(spelled, "xml:lang"))
        return add_attribute(markup, (MarkupName){SPAN("xml"), SPAN("lang"), SPAN(XML_NS)}, value,
                             error);
    if (xmlValidateNCName(name + skipped, 0) != 0 || (skipped && value.size == 0))
        return true;
    MarkupName plain = {.local = spelled};
    return add_attribute(markup, skipped ? declaration_of(span_after(spelled, skipped)) : plain,
                         value, error);
}

static void on_html_start(void *context, const xmlChar *name, const xmlChar **fields)
{
    Markup *markup = context;
    if (!is_sound(markup))
        return;
    bool ok = true;
    for (; ok && fields && fields[0]; fields += 2)
        ok = add_html_attribute(markup, fields[0], text_of(fields[1]), &markup->failure);
    settle(markup, ok && start_element(markup, html_name(name), &markup->failure), true);
}

static void on_html_end(void *context, const xmlChar *name)
{
    end_element(context, html_name(name));
}

static void on_text(void *context, const xmlChar *bytes, int size)
{
    Markup *markup = context;
    Span text = {(const char *)bytes, (size_t)size};
    markup->told = markup->size;
    if (is_sound(markup) && markup->depth > 0)
        settle(markup, markup->handler->text(markup->handler->context, text, &markup->failure),
               false);
}

static void on_comment(void *context, const xmlChar *bytes)
{
    Markup *markup = context;
    Span text = text_of(bytes);
    markup->told = markup->size;
    if (is_sound(markup) && markup->depth > 0)
        settle(markup, markup->handler->comment(markup->handler->context, text, &markup->failure),
               false);
}

/* The value that follows `key` and '=' in the head, quoted or not. */
static Span declared(Span head, Span key)
{
    size_t at = 0;
    while (at < head.size && !span_starts_with_any_case(span_after(head, at), key))
        at++;
    at = MIN(at + key.size, head.size);
    while (at < head.size && head.data[at] && strchr("= \"'", head.data[at]))
        at++;
    size_t end = at;
    while (end < head.size && !strchr("\"';/?> \r\n", head.data[end]))
        end++;
    return (Span){head.data + at, end - at};
}

/* Leaves in `scratch` the name of the encoding that overrules libxml2's own choice, if one does.
 * It would take HTML for Latin-1, and believe a declaration of UTF-16 in a file that is not. */
static bool choose_encoding(Markup *markup, Error *error)
{
    Span head = markup->unread;
    const char *close = memchr(head.data, '>', head.size);
    Span first_tag = {head.data, close ? (size_t)(close - head.data) : 0};
    Span name =
        markup->html ? declared(head, SPAN("charset=")) : declared(first_tag, SPAN("encoding"));
    if (markup->document->encoding_known || span_starts_with_any_case(name, SPAN("utf-16")) ||
        (markup->html && name.size == 0))
        buffer_puts(&markup->scratch, "UTF-8");
    else if (markup->html)
        buffer_append(&markup->scratch, name);
    buffer_put(&markup->scratch, '\0');
    return buffer_check(&markup->scratch, error);
}

static bool is_html(Span head)
{
    for (size_t at = 0; at < head.size; at++) {
        Span rest = span_after(head, at);
        if (span_starts_with(rest, SPAN("<?xml")) || span_starts_with(rest, SPAN("<svg")))
            return false;
        if (span_starts_with_any_case(rest, SPAN("<html")))
            break;
    }
    return true;
}

static Markup *make(const InputDocument *document, Budget *budget, Error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, xmlInitParser);
    Markup *markup = NEW(Markup, budget, error);
    if (!markup)
        return NULL;
    markup->document = document;
    markup->toll.budget = markup->attributes.budget = markup->scratch.budget = budget;
    markup->external = names_make(budget);
    return markup;
}

Markup *markup_new(Input *input, const InputDocument *document, bool page, Budget *budget,
                   Error *error)
{
    Markup *markup = make(document, budget, error);
    if (!markup)
        return NULL;
    markup->input = input;
    markup->page = page;
    markup->unread.data = markup->head;
    if (input_read(input, markup->head, HEAD_SIZE, &markup->unread.size, error)) {
        markup->html = page && is_html(markup->unread);
        if (choose_encoding(markup, error))
            return markup;
    }
    markup_free(markup);
    return NULL;
}

Markup *markup_of_text(Span text, const InputDocument *document, Budget *budget, Error *error)
{
    Markup *markup = make(document, budget, error);
    if (!markup)
        return NULL;
    markup->unread = text;
    if (choose_encoding(markup, error))
        return markup;
    markup_free(markup);
    return NULL;
}

static void parse(Markup *markup)
{
    static const xmlSAXHandler xml_events = {
        .initialized = XML_SAX2_MAGIC,
        .startDocument = on_document,
        .internalSubset = on_doctype,
        .entityDecl = on_entity,
        .getEntity = on_reference,
        .getParameterEntity = on_parameter_reference,
        .startElementNs = on_start,
        .endElementNs = on_end,
        .characters = on_text,
        .ignorableWhitespace = on_text,
        .comment = on_comment,
    };
    static const xmlSAXHandler html_events = {
        .startElement = on_html_start,
        .endElement = on_html_end,
        .characters = on_text,
        .ignorableWhitespace = on_text,
    };
    xmlParserCtxt *parser = markup->parser;
    *parser->sax = markup->html ? html_events : xml_events;
    /* With a context that is not its own, libxml2 does not fall back on its own handlers. */
    parser->userData = markup;
    const char *encoding = markup->scratch.data[0] ? markup->scratch.data : NULL;
    /* The limits above stand in for those that XML_PARSE_HUGE lifts. */
    int options = XML_PARSE_NONET | XML_PARSE_HUGE | (encoding ? XML_PARSE_IGNORE_ENC : 0);
    xmlFreeDoc(markup->html ? htmlCtxtReadIO(parser, on_read, NULL, markup, NULL, encoding, options)
                            : xmlCtxtReadIO(parser, on_read, NULL, markup, NULL, encoding,
                                            options | XML_PARSE_NOENT));
}

bool markup_read(Markup *markup, const MarkupHandler *handler, Error *error)
{
    markup->handler = handler;
    markup->parser = markup->html ? htmlNewParserCtxt() : xmlNewParserCtxt();
    if (!markup->parser)
        return fail(error, STATUS_NO_MEMORY, "out of memory");
    /* Only this handler, which is the thread's own, hears of every error. Unheard ones print. */
    xmlStructuredErrorFunc host_handler = xmlStructuredError;
    void *host_context = xmlStructuredErrorContext;
    xmlSetStructuredErrorFunc(markup, on_error);
    parse(markup);
    xmlSetStructuredErrorFunc(host_context, host_handler);
    if (!is_sound(markup))
        *error = markup->failure;
    return is_sound(markup);
}

void markup_free(Markup *markup)
{
    if (!markup)
        return;
    if (markup->parser)
        xmlFreeParserCtxt(markup->parser);
    vector_free(&markup->attributes);
    toll_lower_to(&markup->toll, 0);
    names_free(&markup->external);
    buffer_free(&markup->scratch);
    memory_free(markup);
}
