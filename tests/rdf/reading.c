#include "tests/rdf/reading.h"

#include <inttypes.h>

#include "rdf/syntax/cutter.h"
#include "rdf/syntax/parser.h"
#include "rdf/write/term.h"
#include "tests/support/test.h"

typedef struct {
    Buffer *log;
    Prefixes shortening;
    Buffer last[PLACES];
    bool has_last;
} Reading;

static bool log_statement(void *context, const Statement *statement, Error *error)
{
    Reading *reading = context;
    for (Place place = SUBJECT; place < PLACES; place++) {
        const Term *term = &statement->terms[place];
        Buffer *log = reading->log, *last = &reading->last[place];
        buffer_puts(log, place == SUBJECT || term->kind == TERM_NONE ? "" : " ");
        size_t start = log->size;
        term_write_turtle(log, term, &reading->shortening);
        Span written = span_after(buffer_span(log), start);
        if ((statement->same & 1u << place) &&
            !(reading->has_last && span_equal(written, buffer_span(last))))
            ck_abort_msg("%.*s is not the same as the term before", SPAN_FORMAT(written));
        last->size = 0;
        buffer_append(last, written);
    }
    reading->has_last = true;
    buffer_put(reading->log, '\n');
    return buffer_check(reading->log, error);
}

static bool log_prefix(void *context, Span name, Span iri, Error *error)
{
    Reading *reading = context;
    buffer_printf(reading->log, "prefix %.*s %.*s\n", SPAN_FORMAT(name), SPAN_FORMAT(iri));
    return buffer_check(reading->log, error);
}

static bool log_skipped(void *context, Span text, const Error *cause, Error *error)
{
    Reading *reading = context;
    buffer_printf(reading->log, "skipped %" PRIu64 ":%" PRIu64 " %.*s\n", cause->line,
                  cause->column, SPAN_FORMAT(text));
    return buffer_check(reading->log, error);
}

static Span exact_copy(Span text)
{
    char *copy = memory_alloc(NULL, text.size, 1, &test_error);
    must(copy);
    if (text.size)
        memcpy(copy, text.data, text.size);
    return (Span){copy, text.size};
}

/* Parses the whole statements of `offer`, and gives their size. */
static bool cut_and_parse(Cutter *cutter, Span offer, bool last, const StatementSink *sink,
                          size_t *size, Error *error)
{
    Span copy = exact_copy(offer);
    Chunk chunk;
    bool ok = cutter_cut(cutter, copy, last, &chunk, error);
    memory_free((void *)copy.data);
    if (!ok)
        return false;
    *size = chunk.text.size;
    chunk.text = exact_copy((Span){offer.data, *size});
    ((Reading *)sink->context)->has_last = false;
    ok = parse_chunk(&chunk, sink, error);
    memory_free((void *)chunk.text.data);
    chunk_free(&chunk);
    return ok;
}

static bool parse_in_chunks(Span text, const ParseOptions *options, const StatementSink *sink,
                            size_t read, size_t step, Error *error)
{
    Cutter cutter;
    if (!cutter_init(&cutter, options, error))
        return false;
    bool ok = true;
    size_t done = 0;
    for (bool last = false; ok && !last; read += step) {
        last = read > text.size;
        size_t size = 0;
        Span offer = span_after((Span){text.data, MIN(read, text.size)}, done);
        ok = cut_and_parse(&cutter, offer, last, sink, &size, error);
        done += size;
    }
    cutter_free(&cutter);
    return ok;
}

bool parse_document(Span text, const ParseOptions *options, const StatementSink *sink, Error *error)
{
    Chunk chunk;
    if (!chunk_init(&chunk, options, error))
        return false;
    chunk.text = text;
    chunk.last = true;
    bool ok = parse_chunk(&chunk, sink, error);
    chunk_free(&chunk);
    return ok;
}

bool reading_log(Buffer *log, Span text, const ParseOptions *options, size_t first, size_t step,
                 Error *error)
{
    Reading reading = {.log = log, .shortening = prefixes_make(NULL)};
    must(prefixes_set(&reading.shortening, SPAN(""), SPAN("http://e/"), &test_error) &&
         prefixes_set(&reading.shortening, SPAN("rdf"), SPAN(RDF_NS), &test_error));
    StatementSink sink = {&reading, log_statement, log_prefix, log_skipped};
    Span copy = exact_copy(text);
    bool ok = first == SIZE_MAX ? parse_document(copy, options, &sink, error)
                                : parse_in_chunks(copy, options, &sink, first, step, error);
    if (!ok)
        buffer_printf(log, "error %" PRIu64 ":%" PRIu64 " %s\n", error->line, error->column,
                      error->message);
    memory_free((void *)copy.data);
    prefixes_free(&reading.shortening);
    for (Place place = SUBJECT; place < PLACES; place++)
        buffer_free(&reading.last[place]);
    return ok;
}
