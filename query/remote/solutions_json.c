/* The JSON format. jansson parses a row at a time, so that no tree of the whole answer is made. */
#include <jansson.h>
#include <limits.h>

#include "query/remote/solutions.h"

/* No budget counts jansson's trees, so it is given no more text than there is room for. */
enum {
    TREE_BYTES_A_BYTE = 32
};

typedef struct {
    Solutions *solutions;
    Span rest;
    bool has_bindings;
} Reader;

typedef bool ReadPart(Reader *reader, Error *error);

static bool skip(Reader *reader, char mark)
{
    Span *rest = &reader->rest;
    while (rest->size && rest->data[0] && strchr(" \t\r\n", rest->data[0]))
        *rest = span_after(*rest, 1);
    bool found = rest->size && rest->data[0] == mark;
    *rest = span_after(*rest, found);
    return found;
}

static bool expect(Reader *reader, char mark, Error *error)
{
    return skip(reader, mark) ||
           solutions_malformed(reader->rest.size ? "its JSON is ill-formed" : "it ends early",
                               error);
}

static json_t *take_value(Reader *reader, Error *error)
{
    const Budget *budget = reader->solutions->scratch.budget;
    size_t most = MIN(budget_room(budget) / TREE_BYTES_A_BYTE, (size_t)INT_MAX);
    json_error_t fault;
    json_t *value = json_loadb(reader->rest.data, MIN(reader->rest.size, most),
                               JSON_DECODE_ANY | JSON_DISABLE_EOF_CHECK | JSON_ALLOW_NUL, &fault);
    bool early = !value && json_error_code(&fault) == json_error_premature_end_of_input;
    if (value)
        reader->rest = span_after(reader->rest, (size_t)fault.position);
    else if (early && budget && most < reader->rest.size)
        budget_exceeded(budget, error);
    else
        solutions_malformed(early ? "it ends early" : "its JSON is ill-formed", error);
    return value;
}

static Span text_of(const json_t *string)
{
    return (Span){json_string_value(string), json_string_length(string)};
}

static bool read_term(Solutions *solutions, const json_t *object, unsigned depth, Term *term,
                      Error *error)
{
    static const char *const places[] = {"subject", "predicate", "object"};
    const json_t *value = json_object_get(object, "value");
    TermFields fields = {text_of(json_object_get(object, "type")), text_of(value),
                         text_of(json_object_get(object, "datatype")),
                         text_of(json_object_get(object, "xml:lang")),
                         text_of(json_object_get(object, "its:dir"))};
    if (!span_is(fields.type, "triple"))
        return json_is_string(value) ? solutions_make_term(solutions, &fields, term, error)
                                     : solutions_malformed("a term has no value", error);
    Term *parts = arena_alloc(&solutions->scratch, COUNT_OF(places), sizeof *parts, error);
    for (size_t i = 0; parts && depth < TERM_MAX_DEPTH && i < COUNT_OF(places); i++)
        if (!read_term(solutions, json_object_get(value, places[i]), depth + 1, &parts[i], error))
            return false;
    return parts && solutions_make_triple(parts, depth, term, error);
}

static bool read_row(Reader *reader, Error *error)
{
    Solutions *solutions = reader->solutions;
    json_t *row = take_value(reader, error);
    bool ok = row && (json_is_object(row) ? solutions_add_row(solutions, error)
                                          : solutions_malformed("a row is no object", error));
    for (void *at = json_object_iter(row); ok && at; at = json_object_iter_next(row, at)) {
        Term term;
        ok = read_term(solutions, json_object_iter_value(at), 0, &term, error) &&
             solutions_bind(solutions, span_of(json_object_iter_key(at)), &term, error);
    }
    json_decref(row);
    return ok;
}

static bool read_bindings(Reader *reader, Error *error)
{
    reader->has_bindings = true;
    if (!expect(reader, '[', error))
        return false;
    if (skip(reader, ']'))
        return true;
    do {
        if (!read_row(reader, error))
            return false;
    } while (skip(reader, ','));
    return expect(reader, ']', error);
}

static bool pass_over(Reader *reader, Error *error)
{
    json_t *value = take_value(reader, error);
    bool taken = value;
    json_decref(value);
    return taken && cancel_check(reader->solutions->cancel, error);
}

/* Reads an object, of whose members one matters. */
static bool read_object(Reader *reader, const char *wanted, ReadPart *read, Error *error)
{
    if (!expect(reader, '{', error))
        return false;
    do {
        json_t *name = take_value(reader, error);
        ReadPart *part = !name ? NULL : span_is(text_of(name), wanted) ? read : pass_over;
        json_decref(name);
        if (!part || !expect(reader, ':', error) || !part(reader, error))
            return false;
    } while (skip(reader, ','));
    return expect(reader, '}', error);
}

static bool read_results(Reader *reader, Error *error)
{
    return read_object(reader, "bindings", read_bindings, error);
}

bool solutions_read_json(Solutions *solutions, Span document, Error *error)
{
    Reader reader = {solutions, document};
    if (!read_object(&reader, "results", read_results, error))
        return false;
    if (skip(&reader, '\0') || reader.rest.size)
        return solutions_malformed("something follows its end", error);
    return reader.has_bindings || solutions_malformed("it has no bindings", error);
}
