/* A table of terms in memory: an answer, or what one should be. An ASK has no columns and one row
 * or none; a graph has the columns subject, predicate and object. */
#ifndef TESTS_QUERY_ROWS_H
#define TESTS_QUERY_ROWS_H

#include "base/vector.h"
#include "rdf/term.h"

/* `(Rows){0}` is an empty one. All columns come before the first row. */
typedef struct {
    VECTOR(Span) names;
    VECTOR(Term) cells; /* row by row */
    size_t count;
    Arena arena;
} Rows;

void rows_add_column(Rows *rows, Span name);

/* Adds a row that binds nothing. */
void rows_add(Rows *rows);

/* Copy the term into the last row. */
void rows_set(Rows *rows, size_t column, Term term);
void rows_bind(Rows *rows, Span name, Term term);

static inline Term *rows_cell(const Rows *rows, size_t row, size_t column)
{
    return &rows->cells.items[row * rows->names.count + column];
}

typedef struct {
    /* For each place in the answer, or NULL if there is no order. Rows may change places only with
     * those of the same rank. */
    const uint32_t *ranks;
    bool relabel; /* the blank nodes of one table may have other labels in the other */
    bool as_sets; /* repeats do not count */
} RowsMatch;

/* Columns are paired by name. If the tables differ, the error shows a row that only one has. */
bool rows_match(const Rows *expected, const Rows *actual, RowsMatch how, Error *error);

/* Gives each number the canonical spelling of its value. Its datatype stays. */
void rows_respell_numbers(Rows *rows);

/* Keeps of each IRI and literal only the text, as CSV does. */
void rows_flatten(Rows *rows);

void rows_free(Rows *rows);

#endif
