#include "tests/query/results.h"

#include <jansson.h>
#include <libxml/parser.h>

#include "base/buffer.h"
#include "rdf/syntax/parser.h"
#include "tests/support/test.h"

#define RESULTS_NS "http://www.w3.org/2005/sparql-results#"

/* A term from the words that XML and JSON have in common. */
static Term make_term(Span type, Span text, Span datatype, Span language, Span direction)
{
    if (span_is(type, "uri"))
        return term_iri(text);
    if (span_is(type, "bnode"))
        return term_blank(text);
    if (!span_is(type, "literal") && !span_is(type, "typed-literal"))
        ck_abort_msg("a term of type '%.*s'", SPAN_FORMAT(type));
    Term term = language.size ? term_string(text) : term_typed(text, datatype);
    term.language = language;
    if (direction.size)
        term.direction = span_is(direction, "rtl") ? DIRECTION_RTL : DIRECTION_LTR;
    return term;
}

static const char *const part_names[] = {"subject", "predicate", "object"};

static Term *new_triple(Rows *rows)
{
    Term *parts = arena_alloc(&rows->arena, 3, sizeof *parts, &test_error);
    must(parts);
    return parts;
}

/* The first element of that name from `node` on, among its siblings. */
static xmlNode *xml_find(xmlNode *node, const char *name)
{
    for (; node; node = node->next)
        if (node->type == XML_ELEMENT_NODE && !strcmp((const char *)node->name, name) && node->ns &&
            !strcmp((const char *)node->ns->href, RESULTS_NS))
            return node;
    return NULL;
}

static xmlNode *xml_child(xmlNode *parent, const char *name)
{
    return parent ? xml_find(parent->children, name) : NULL;
}

static Span xml_keep(Rows *rows, xmlChar *string)
{
    Span text = span_of((const char *)string);
    must(arena_keep(&rows->arena, &text, &test_error));
    xmlFree(string);
    return text;
}

static Span xml_attribute(Rows *rows, xmlNode *node, const char *name)
{
    return xml_keep(rows, xmlGetProp(node, (const xmlChar *)name));
}

/* The term inside `parent`. */
static Term xml_term(Rows *rows, xmlNode *parent)
{
    xmlNode *node = xmlFirstElementChild(parent);
    if (!node)
        return (Term){0};
    Span type = span_of((const char *)node->name);
    if (!span_is(type, "triple"))
        return make_term(type, xml_keep(rows, xmlNodeGetContent(node)),
                         xml_attribute(rows, node, "datatype"), xml_attribute(rows, node, "lang"),
                         xml_attribute(rows, node, "dir"));
    Term *parts = new_triple(rows);
    for (size_t i = 0; i < 3; i++)
        parts[i] = xml_term(rows, xml_child(node, part_names[i]));
    return (Term){.kind = TERM_TRIPLE, .triple = parts};
}

bool results_read_xml(Span text, Rows *rows, Error *error)
{
    xmlDoc *document = xmlReadMemory(text.data, (int)text.size, NULL, NULL,
                                     XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING);
    xmlNode *root = document ? xml_find(document->children, "sparql") : NULL;
    xmlNode *boolean = xml_child(root, "boolean"), *results = xml_child(root, "results");
    for (xmlNode *node = xml_child(xml_child(root, "head"), "variable"); node;
         node = xml_find(node->next, "variable"))
        rows_add_column(rows, xml_attribute(rows, node, "name"));
    if (boolean && strstr(xml_keep(rows, xmlNodeGetContent(boolean)).data, "true"))
        rows_add(rows);
    for (xmlNode *row = xml_child(results, "result"); row; row = xml_find(row->next, "result")) {
        rows_add(rows);
        for (xmlNode *node = xml_child(row, "binding"); node;
             node = xml_find(node->next, "binding"))
            rows_bind(rows, xml_attribute(rows, node, "name"), xml_term(rows, node));
    }
    xmlFreeDoc(document);
    return boolean || results || fail(error, STATUS_BAD_INPUT, "not results in XML");
}

static Span json_span(const json_t *string)
{
    return (Span){json_string_value(string), json_string_length(string)};
}

static Span json_member(const json_t *object, const char *name)
{
    return json_span(json_object_get(object, name));
}

static Term json_term(Rows *rows, const json_t *object)
{
    Span type = json_member(object, "type");
    if (!span_is(type, "triple"))
        return make_term(type, json_member(object, "value"), json_member(object, "datatype"),
                         json_member(object, "xml:lang"), json_member(object, "its:dir"));
    Term *parts = new_triple(rows);
    for (size_t i = 0; i < 3; i++)
        parts[i] =
            json_term(rows, json_object_get(json_object_get(object, "value"), part_names[i]));
    return (Term){.kind = TERM_TRIPLE, .triple = parts};
}

bool results_read_json(Span text, Rows *rows, Error *error)
{
    json_error_t problem;
    json_t *root =
        json_loadb(text.data, text.size, JSON_ALLOW_NUL | JSON_REJECT_DUPLICATES, &problem);
    if (!root)
        return fail(error, STATUS_BAD_INPUT, "not JSON: %s", problem.text);
    json_t *names = json_object_get(json_object_get(root, "head"), "vars");
    json_t *bindings = json_object_get(json_object_get(root, "results"), "bindings");
    json_t *boolean = json_object_get(root, "boolean");
    for (size_t i = 0; i < json_array_size(names); i++)
        rows_add_column(rows, json_span(json_array_get(names, i)));
    if (json_is_true(boolean))
        rows_add(rows);
    for (size_t i = 0; i < json_array_size(bindings); i++) {
        const char *name;
        json_t *value;
        rows_add(rows);
        json_object_foreach (json_array_get(bindings, i), name, value)
            rows_bind(rows, span_of(name), json_term(rows, value));
    }
    json_decref(root);
    return boolean || bindings || fail(error, STATUS_BAD_INPUT, "not results in JSON");
}

Span text_take_until(Span *text, char separator)
{
    const char *end = text->size ? memchr(text->data, separator, text->size) : NULL;
    Span taken = {text->data, end ? (size_t)(end - text->data) : text->size};
    *text = span_after(*text, taken.size + (end != NULL));
    return taken;
}

static Span take_cell(Span *line, char separator)
{
    Span cell = text_take_until(line, separator);
    while (span_starts_with(cell, SPAN(" ")))
        cell = span_after(cell, 1);
    while (span_ends_with(cell, SPAN(" ")))
        cell.size--;
    return cell;
}

bool results_read_lines(Span text, char separator, const Prefixes *prefixes, Rows *rows,
                        Error *error)
{
    for (Span head = text_take_until(&text, '\n'); head.size;) {
        Span name = take_cell(&head, separator);
        if (!span_starts_with(name, SPAN("?")))
            return fail(error, STATUS_BAD_INPUT, "'%.*s' is no variable", SPAN_FORMAT(name));
        rows_add_column(rows, span_after(name, 1));
    }
    while (text.size) {
        Span line = text_take_until(&text, '\n');
        rows_add(rows);
        for (size_t column = 0; column < rows->names.count; column++) {
            Span cell = take_cell(&line, separator);
            Term term = {0};
            if (cell.size && !parse_term(cell, prefixes, &rows->arena, &term, error))
                return false;
            rows_set(rows, column, term);
        }
        if (line.size)
            return fail(error, STATUS_BAD_INPUT, "row %zu has too many cells", rows->count);
    }
    return true;
}

bool results_read_tsv(Span text, Rows *rows, Error *error)
{
    return results_read_lines(text, '\t', NULL, rows, error);
}

/* Takes a field and what ends it, and returns whether that was a comma. */
static bool take_csv_field(Span *text, Buffer *field)
{
    field->size = 0;
    for (bool quoted = false; text->size;) {
        char byte = text->data[0];
        *text = span_after(*text, 1);
        if (!quoted && (byte == ',' || byte == '\n'))
            return byte == ',';
        if (byte == '"' && quoted && span_starts_with(*text, SPAN("\"")))
            *text = span_after(*text, 1);
        else if (byte == '"' || (byte == '\r' && !quoted)) {
            quoted ^= byte == '"';
            continue;
        }
        buffer_put(field, byte);
    }
    return false;
}

bool results_read_csv(Span text, Rows *rows, Error *error)
{
    Buffer field = {0};
    for (bool more = true; more;) {
        more = take_csv_field(&text, &field);
        if (field.size)
            rows_add_column(rows, buffer_span(&field));
    }
    bool more = false;
    while (text.size && !more) {
        rows_add(rows);
        size_t column = 0;
        do {
            more = take_csv_field(&text, &field);
            Span cell = buffer_span(&field);
            if (cell.data && cell.size && column < rows->names.count)
                rows_set(rows, column,
                         span_starts_with(cell, SPAN("_:")) ? term_blank(span_after(cell, 2))
                                                            : term_string(cell));
        } while (more && ++column < rows->names.count);
    }
    buffer_free(&field);
    return !more || fail(error, STATUS_BAD_INPUT, "row %zu has too many fields", rows->count);
}
