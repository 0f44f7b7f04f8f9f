/* Writes to a hollow store, where an id means something only to the execution that gave it. */
#include "query/update/operations.h"

enum {
    QUADS_AT_ONCE = 1024
};

static bool write_some(const Reading *reading, WriteKind kind, const Quad *quads, size_t count,
                       TermBatch *batch, Term *terms, Error *error)
{
    TermId *ids = (TermId *)quads->at; /* it is only read */
    Block cells = {.column = &ids, .columns = 1, .rows = count * PLACES};
    TermRows text;
    term_batch_clear(batch);
    if (!term_batch_add(batch, &cells, 0, cells.rows, error) || !term_batch_start(batch, error) ||
        !term_batch_finish(batch, &text, error))
        return false;
    for (size_t i = 0; i < cells.rows; i++)
        terms[i] = text.terms[text.cells[i]];
    return transaction_write_terms(reading->context.transaction, kind, terms, count, NULL, error);
}

bool reading_write(const Reading *reading, WriteKind kind, const Quad *quads, size_t count,
                   Error *error)
{
    if (!reading->by_value)
        return transaction_write(reading->context.transaction, kind, quads, count, NULL, error);
    TermBatch batch = term_batch_make(&reading->context, 1);
    Term *terms = memory_alloc(reading->context.budget, MIN(count, QUADS_AT_ONCE),
                               PLACES * sizeof *terms, error);
    bool ok = terms != NULL;
    for (size_t at = 0; ok && at < count; at += QUADS_AT_ONCE)
        ok = write_some(reading, kind, quads + at, MIN(count - at, QUADS_AT_ONCE), &batch, terms,
                        error);
    memory_free(terms);
    term_batch_free(&batch);
    return ok;
}
