#include "tests/query/rows.h"

#include <stdlib.h>

#include "rdf/write/term.h"
#include "rdf/xsd/xsd.h"
#include "tests/support/test.h"
#include "tests/w3c/dataset.h"

#define NO_SUCH_COLUMN SIZE_MAX

void rows_add_column(Rows *rows, Span name)
{
    must(arena_keep(&rows->arena, &name, &test_error) &&
         vector_push(&rows->names, name, &test_error));
}

void rows_add(Rows *rows)
{
    for (size_t i = 0; i < rows->names.count; i++)
        must(vector_push(&rows->cells, (Term){0}, &test_error));
    rows->count++;
}

void rows_set(Rows *rows, size_t column, Term term)
{
    must(term_keep(&rows->arena, &term, &test_error));
    *rows_cell(rows, rows->count - 1, column) = term;
}

static size_t find_column(const Rows *rows, Span name)
{
    for (size_t i = 0; i < rows->names.count; i++)
        if (span_equal(rows->names.items[i], name))
            return i;
    return NO_SUCH_COLUMN;
}

void rows_bind(Rows *rows, Span name, Term term)
{
    size_t column = find_column(rows, name);
    if (column == NO_SUCH_COLUMN)
        ck_abort_msg("?%.*s is bound, but is no column", SPAN_FORMAT(name));
    rows_set(rows, column, term);
}

/* A row as text, with the columns in the order of `model`. */
typedef struct {
    Span text;
    size_t row;
} Line;

typedef VECTOR(Line) Lines;

static int compare_lines(const void *a, const void *b)
{
    return span_compare(((const Line *)a)->text, ((const Line *)b)->text);
}

static void write_cell(Buffer *text, const Term *cell)
{
    term_write_turtle(text, cell, NULL);
    if (cell->language.size && !cell->direction)
        for (size_t i = text->size - cell->language.size; i < text->size; i++)
            text->data[i] = ascii_lower(text->data[i]);
}

static Lines sorted_lines(const Rows *rows, const Rows *model, RowsMatch how, Arena *arena)
{
    Lines lines = {0};
    Buffer text = {0};
    for (size_t row = 0; row < rows->count; row++) {
        text.size = 0;
        if (how.ranks)
            buffer_printf(&text, "(rank %u)", how.ranks[row]);
        for (size_t i = 0; i < model->names.count; i++) {
            buffer_puts(&text, " ?");
            buffer_append(&text, model->names.items[i]);
            buffer_put(&text, '=');
            write_cell(&text, rows_cell(rows, row, find_column(rows, model->names.items[i])));
        }
        Line line = {buffer_span(&text), row};
        must(buffer_check(&text, &test_error) && arena_keep(arena, &line.text, &test_error) &&
             vector_push(&lines, line, &test_error));
    }
    buffer_free(&text);
    if (lines.count)
        qsort(lines.items, lines.count, sizeof *lines.items, compare_lines);
    size_t kept = 0;
    for (size_t i = 0; i < lines.count; i++)
        if (!how.as_sets || !kept || compare_lines(&lines.items[kept - 1], &lines.items[i]))
            lines.items[kept++] = lines.items[i];
    lines.count = kept;
    return lines;
}

static bool same_lines(const Lines *expected, const Lines *actual, Error *error)
{
    for (size_t i = 0; i < expected->count || i < actual->count; i++) {
        int order = i == expected->count ? 1
                    : i == actual->count ? -1
                                         : compare_lines(&expected->items[i], &actual->items[i]);
        if (order)
            return fail(error, STATUS_BAD_INPUT, "%zu rows for %zu; %s:%s", actual->count,
                        expected->count, order < 0 ? "missing" : "extra",
                        (order < 0 ? expected : actual)->items[i].text.data);
    }
    return true;
}

/* Each row becomes a blank node with its rank and its bindings. */
static Dataset as_dataset(const Rows *rows, const Lines *lines, const uint32_t *ranks)
{
    Dataset dataset = {0};
    for (size_t i = 0; i < lines->count; i++) {
        size_t row = lines->items[i].row;
        const char *label = arena_printf(&dataset.arena, &test_error, "row %zu", row);
        const char *rank = arena_printf(&dataset.arena, &test_error, "%u", ranks ? ranks[row] : 0);
        must(label && rank);
        Term node = term_blank(span_of(label));
        dataset_add(&dataset, (Term[PLACES]){node, term_string(span_of(rank))});
        for (size_t column = 0; column < rows->names.count; column++)
            dataset_add(&dataset, (Term[PLACES]){node, term_iri(rows->names.items[column]),
                                                 *rows_cell(rows, row, column)});
    }
    return dataset;
}

static bool same_columns(const Rows *expected, const Rows *actual, Error *error)
{
    for (size_t i = 0; i < expected->names.count; i++)
        if (find_column(actual, expected->names.items[i]) == NO_SUCH_COLUMN)
            return fail(error, STATUS_BAD_INPUT, "no column ?%s", expected->names.items[i].data);
    return expected->names.count == actual->names.count ||
           fail(error, STATUS_BAD_INPUT, "%zu columns for %zu", actual->names.count,
                expected->names.count);
}

bool rows_match(const Rows *expected, const Rows *actual, RowsMatch how, Error *error)
{
    if (!same_columns(expected, actual, error))
        return false;
    if (expected->count != actual->count)
        how.ranks = NULL;
    Arena arena = {0};
    Lines wanted = sorted_lines(expected, expected, how, &arena);
    Lines got = sorted_lines(actual, expected, how, &arena);
    bool same = same_lines(&wanted, &got, error);
    if (!same && how.relabel && wanted.count == got.count) {
        Dataset a = as_dataset(expected, &wanted, how.ranks),
                b = as_dataset(actual, &got, how.ranks);
        same = dataset_isomorphic(&a, &b);
        dataset_free(&a);
        dataset_free(&b);
    }
    vector_free(&wanted);
    vector_free(&got);
    arena_free(&arena);
    return same;
}

void rows_respell_numbers(Rows *rows)
{
    for (size_t i = 0; i < rows->cells.count; i++) {
        Term *cell = &rows->cells.items[i];
        const XsdDatatype *datatype = xsd_datatype(cell->datatype);
        XsdValue value;
        if (!datatype || !xsd_is_number(datatype->type) || !xsd_parse(datatype, cell->text, &value))
            continue;
        char text[XSD_TEXT_MAX];
        cell->text = (Span){text, xsd_write(&value, text)};
        must(arena_keep(&rows->arena, &cell->text, &test_error));
    }
}

void rows_flatten(Rows *rows)
{
    for (size_t i = 0; i < rows->cells.count; i++) {
        Term *cell = &rows->cells.items[i];
        if (cell->kind == TERM_IRI || cell->kind == TERM_LITERAL)
            *cell = cell->text.size ? term_string(cell->text) : (Term){0};
    }
}

void rows_free(Rows *rows)
{
    vector_free(&rows->names);
    vector_free(&rows->cells);
    arena_free(&rows->arena);
    rows->count = 0;
}
