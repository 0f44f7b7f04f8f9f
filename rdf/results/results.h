/* Streaming writers of answers: the W3C's four formats for rows, a table for people, and the RDF
 * formats for rows that are statements.
 *
 * Rows come in batches whose terms are listed apart, so each term is rendered once a batch and
 * then copied. The text is appended to a buffer, which the caller may drain between any two calls.
 * Memory follows the size of a batch, not that of the answer. One thread at a time may use a
 * writer.
 */
#ifndef RDF_RESULTS_RESULTS_H
#define RDF_RESULTS_RESULTS_H

#include "base/buffer.h"
#include "base/vector.h"
#include "rdf/format.h"
#include "rdf/prefixes.h"
#include "rdf/term.h"

typedef struct ResultWriter ResultWriter;

typedef enum {
    RESULTS_JSON,
    RESULTS_XML,
    RESULTS_CSV,
    RESULTS_TSV,
    RESULTS_TABLE,
    RESULTS_RDF, /* the columns are the first three or all four places of a statement */
} ResultFormat;

/* Texts, one behind the other. */
typedef struct {
    Buffer text;
    VECTOR(size_t) starts; /* of each, and then the end of the last */
} Pieces;

static inline Pieces pieces_make(Budget *budget)
{
    return (Pieces){.text.budget = budget, .starts.budget = budget};
}

/* Leaves them empty and usable. */
void pieces_free(Pieces *pieces);

typedef struct {
    size_t rows;
    const uint32_t *cells; /* row by row: numbers of terms */
    const Term *terms;     /* number 0 is TERM_NONE, for an unbound variable */
    size_t term_count;
    const Pieces *rendered; /* NULL, or what result_writer_render has made of the terms */
} TermRows;

/* What it points to must outlive the writer. */
typedef struct {
    ResultFormat format;
    RdfFormat rdf_format; /* of RESULTS_RDF */
    bool boolean;         /* of an ASK: the answer is whether there is a row */
    const Span *names;    /* of the columns, without '?' */
    size_t columns;
    const Prefixes *prefixes; /* for short names in a table, Turtle and TriG; may be NULL */
    bool guard_formulas;      /* CSV */
    bool color;               /* table */
    size_t width;             /* table: fold literals to fit this many columns, or 0 */
} ResultOptions;

/* Writes the head. The writer's memory is charged to the budget of `out`. */
ResultWriter *result_writer_new(const ResultOptions *options, Buffer *out, Error *error);

/* Does the larger part of the work for a batch ahead. Any thread may call it, at any time. */
bool result_writer_render(const ResultWriter *writer, const TermRows *batch, Pieces *rendered,
                          Error *error);

/* Takes the next batch, which must stay as it is until all its rows are written. */
bool result_writer_take(ResultWriter *writer, const TermRows *batch, Error *error);

/* Writes rows of the batch from `*row` on, and moves that on, until they end or the buffer holds
 * `enough` bytes. A term that the format cannot hold is STATUS_BAD_USAGE, here or when taken. */
bool result_writer_write(ResultWriter *writer, size_t *row, size_t enough, Error *error);

bool result_writer_finish(ResultWriter *writer, Error *error);

/* In place of finishing, after a whole row: where the text so far would pass for a whole answer,
 * appends a line that tells `cause` and that no parser of the format accepts. */
void result_writer_abandon(ResultWriter *writer, const Error *cause);

void result_writer_free(ResultWriter *writer);

#endif
