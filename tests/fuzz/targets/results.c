/* The result formats. An answer in JSON or XML is read as SERVICE reads it. Its rows are written in
 * every format, and must come back the same from JSON, from XML, and term by term from Turtle. */
#include "rdf/results/results.h"
#include "base/utf8.h"
#include "query/remote/solutions.h"
#include "rdf/key.h"
#include "rdf/syntax/parser.h"
#include "rdf/write/term.h"
#include "tests/fuzz/fuzz.h"

static const Span NAMES[] = {SPAN_INIT("s"), SPAN_INIT("p"), SPAN_INIT("o")};

static TermRows rows_of(const Solutions *solutions, Arena *arena)
{
    size_t count = solutions->keys.list.count + 1;
    Term *terms = arena_alloc(arena, count, sizeof *terms, &test_error);
    must(terms);
    for (size_t i = 1; i < count; i++)
        must(key_decode(solutions->keys.list.items[i - 1], &terms[i], arena, &test_error));
    return (TermRows){solutions->rows, solutions->cells.items, terms, count};
}

/* Each reading has labels of its own. */
static bool alike(const Term *a, const Term *b)
{
    if (a->kind != b->kind || a->kind == TERM_NONE || a->kind == TERM_BLANK)
        return a->kind == b->kind;
    if (a->kind != TERM_TRIPLE)
        return term_equal(a, b);
    return alike(&a->triple[SUBJECT], &b->triple[SUBJECT]) &&
           alike(&a->triple[PREDICATE], &b->triple[PREDICATE]) &&
           alike(&a->triple[OBJECT], &b->triple[OBJECT]);
}

static void check_term(const Term *term, Arena *arena)
{
    Buffer text = {0};
    Term back;
    term_write_turtle(&text, term, NULL);
    if (!parse_term(buffer_span(&text), NULL, arena, &back, &test_error) || !alike(term, &back))
        ck_abort_msg("%.*s does not read back: %s", (int)text.size, text.data, test_error.message);
    buffer_free(&text);
}

static void check_same(const TermRows *rows, Span text, const Names *columns, Arena *arena)
{
    Solutions solutions = solutions_make(columns, NULL, NULL);
    must(solutions_read(&solutions, text, &test_error));
    TermRows back = rows_of(&solutions, arena);
    promise(back.rows == rows->rows);
    for (size_t i = 0; i < rows->rows * COUNT_OF(NAMES); i++)
        if (!alike(&rows->terms[rows->cells[i]], &back.terms[back.cells[i]]))
            ck_abort_msg("cell %zu does not read back from\n%.*s", i, (int)text.size, text.data);
    solutions_free(&solutions);
}

static void check_format(const TermRows *rows, ResultFormat format, const Names *columns,
                         Arena *arena)
{
    Buffer text = {0};
    ResultOptions options = {format, .names = NAMES, .columns = COUNT_OF(NAMES),
                             .guard_formulas = true, .width = rows->term_count % 2 * 30};
    ResultWriter *writer = result_writer_new(&options, &text, &test_error);
    must(writer);
    if (result_writer_take(writer, rows, &test_error) &&
        result_writer_write(writer, &(size_t){0}, SIZE_MAX, &test_error) &&
        result_writer_finish(writer, &test_error)) {
        promise(utf8_valid_size(buffer_span(&text)) == text.size);
        if (format == RESULTS_JSON || format == RESULTS_XML)
            check_same(rows, buffer_span(&text), columns, arena);
    } else {
        promise(format == RESULTS_XML && test_error.status == STATUS_BAD_USAGE);
    }
    result_writer_free(writer);
    buffer_free(&text);
}

static void run(Span input)
{
    Budget budget = {.limit = 64 * MIB};
    Arena arena = {0};
    Names columns = names_make(NULL);
    for (size_t i = 0; i < COUNT_OF(NAMES); i++)
        must(names_add(&columns, NAMES[i], &(uint32_t){0}, &test_error));
    Solutions solutions = solutions_make(&columns, NULL, &budget);
    if (solutions_read(&solutions, input, &test_error)) {
        TermRows rows = rows_of(&solutions, &arena);
        for (size_t i = 1; i < rows.term_count; i++)
            check_term(&rows.terms[i], &arena);
        for (ResultFormat format = RESULTS_JSON; format <= RESULTS_TABLE; format++)
            check_format(&rows, format, &columns, &arena);
    } else {
        promise(test_error.status == STATUS_IO || test_error.status == STATUS_NO_MEMORY);
    }
    solutions_free(&solutions);
    names_free(&columns);
    arena_free(&arena);
    promise(budget.used == 0);
}

const FuzzTarget results_target = {"results", run};
