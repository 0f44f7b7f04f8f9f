/* Runs a program over some rows of a block, an operation at a time.
 *
 * A row that needs text which is not there comes out as CELL_WAITING, and the text is then wanted.
 * Running that row again once the text has come gets it further. For its calculator's thread.
 */
#ifndef QUERY_EXPR_COLUMN_EVALUATOR_H
#define QUERY_EXPR_COLUMN_EVALUATOR_H

#include "query/expr/column/program.h"
#include "query/expr/column/texts.h"

typedef struct {
    Program program;
    Memo memo;
    Texts texts;
    const Block *block;
    uint64_t scope, rows_before; /* for BNODE */

    size_t stride; /* the most rows of one run */
    char *spare;   /* a stack of columns of that many cells */
    Values values; /* what the cells of this run point to */
} Evaluator;

/* Gives a cell for each of at most `stride` rows. */
bool evaluator_run(Evaluator *evaluator, const uint32_t *rows, size_t count, TermId *out,
                   Error *error);

/* Turns cells into their effective boolean values. */
bool evaluator_truths(Evaluator *evaluator, TermId *cells, size_t count, Error *error);

/* The value of any cell but an error. It is VALUE_ERROR if it has to wait. */
static inline bool evaluator_value(Evaluator *evaluator, TermId cell, Value *value, Error *error)
{
    if (cell_is_inline(cell))
        *value = value_from_inline(cell);
    else if (cell_is_id(cell))
        return texts_value(&evaluator->texts, cell, value, error);
    else if (cell_has_value(cell))
        *value = evaluator->values.items[id_payload(cell)];
    else
        value->kind = VALUE_ERROR;
    return true;
}

#endif
