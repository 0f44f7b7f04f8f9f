/* The Turtle family. The first byte chooses the format (bits 0 and 1), skipping errors (2) and
 * leniency (3). Chunks must give what the whole text gives, and what was read must be written so
 * that it reads back the same. */
#include "rdf/syntax/parser.h"
#include "rdf/write/term.h"
#include "rdf/write/writer.h"
#include "tests/fuzz/fuzz.h"
#include "tests/rdf/reading.h"

typedef struct {
    Buffer lines, document;
    RdfWriter *writer;
} Copy;

/* A label that the parser made up is not for writing. Returns the term with a fixed one. */
static Term without_labels(const Term *term, Arena *arena)
{
    if (term->kind != TERM_TRIPLE)
        return term->kind == TERM_BLANK ? term_blank(SPAN("b")) : *term;
    Term *parts = arena_alloc(arena, 3, sizeof *parts, &test_error);
    must(parts);
    for (Place place = SUBJECT; place <= OBJECT; place++)
        parts[place] = without_labels(&term->triple[place], arena);
    return (Term){TERM_TRIPLE, .triple = parts};
}

static bool copy_statement(void *context, const Statement *statement, Error *error)
{
    Copy *copy = context;
    Arena arena = {0};
    Term terms[PLACES];
    for (Place place = SUBJECT; place < PLACES; place++) {
        terms[place] = without_labels(&statement->terms[place], &arena);
        term_write(&copy->lines, &terms[place]);
        buffer_put(&copy->lines, place == GRAPH ? '\n' : ' ');
    }
    must(!copy->writer || rdf_writer_add(copy->writer, terms, &test_error));
    arena_free(&arena);
    return buffer_check(&copy->lines, error);
}

static void check_round_trip(Span text, const ParseOptions *options, RdfFormat format)
{
    Copy first = {0}, second = {0};
    Prefixes prefixes = prefixes_make(NULL);
    must(prefixes_set(&prefixes, SPAN("e"), SPAN("http://e/"), &test_error));
    must(first.writer = rdf_writer_new(format, &prefixes, &first.document, &test_error));
    parse_document(text, options, &(StatementSink){&first, copy_statement}, &test_error);
    must(rdf_writer_finish(first.writer, &test_error));
    ParseOptions again = {format, .lenient = options->lenient};
    if (!parse_document(buffer_span(&first.document), &again,
                        &(StatementSink){&second, copy_statement}, &test_error) ||
        !span_equal(buffer_span(&first.lines), buffer_span(&second.lines)))
        ck_abort_msg("this does not read back (%s):\n%.*s", test_error.message,
                     (int)first.document.size, first.document.data);
    rdf_writer_free(first.writer);
    prefixes_free(&prefixes);
    buffer_free(&first.document);
    buffer_free(&first.lines);
    buffer_free(&second.lines);
}

static void run(Span input)
{
    unsigned choice = fuzz_take_byte(&input);
    Budget budget = {.limit = 256 * MIB};
    ParseOptions options = {FORMAT_NTRIPLES + (choice & 3), SPAN("http://e/a/base"), choice & 4,
                            choice & 8, &budget};
    Buffer whole = {0}, cut = {0};
    if (!reading_log(&whole, input, &options, SIZE_MAX, 0, &test_error))
        promise(test_error.line && test_error.column);
    size_t step = 1 + input.size / 8 + (choice >> 4);
    reading_log(&cut, input, &options, step, step, &test_error);
    if (!span_equal(buffer_span(&whole), buffer_span(&cut)))
        ck_abort_msg("whole it gives\n%.*s\nand in chunks\n%.*s", (int)whole.size, whole.data,
                     (int)cut.size, cut.data);
    buffer_free(&whole);
    buffer_free(&cut);
    check_round_trip(input, &options, choice & 1 ? FORMAT_TRIG : FORMAT_NQUADS);
    promise(budget.used == 0);
}

const FuzzTarget turtle_target = {"turtle", run};
