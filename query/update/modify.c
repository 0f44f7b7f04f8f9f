/* DELETE and INSERT with a pattern.
 *
 * The pattern runs once, on a snapshot, so nothing that is written can change its rows. Deletions
 * are written as the rows come. All of them precede all insertions, so in an operation that has
 * both, the insertions wait in a spool.
 */
#include "query/answer/filler.h"
#include "query/update/operations.h"
#include "query/update/spool.h"

typedef struct {
    const UpdateSite *site;
    const Reading *reading;
    Filler *deletions, *insertions;
    bool deletes;
    VECTOR(Quad) quads;
    Spool spool;

    /* For the terms of a stretch that the snapshot lacks: where they stand, their text, and the ids
     * that the transaction gives them. */
    Block strangers;
    TermBatch text;
    VECTOR(TermId) adopted;
} Modify;

/* No statement of the snapshot has a local id, so there is nothing to delete for one, unless
 * the store is hollow. */
static bool delete_statements(Modify *self, const Block *statements, Error *error)
{
    size_t count = 0;
    for (size_t row = 0; row < statements->rows; row++) {
        bool local = false;
        for (Place place = SUBJECT; place < PLACES; place++) {
            self->quads.items[count].at[place] = statements->column[place][row];
            local |= id_is_local(statements->column[place][row]);
        }
        count += !local || self->reading->by_value;
    }
    return !count || reading_write(self->reading, WRITE_DELETE, self->quads.items, count, error);
}

/* Adds the strangers to the store, and puts their ids in place of the local ones. */
static bool adopt_strangers(Modify *self, size_t quad_count, Error *error)
{
    TermRows text;
    term_batch_clear(&self->text);
    if (!term_batch_add(&self->text, &self->strangers, 0, self->strangers.rows, error) ||
        !term_batch_start(&self->text, error) || !term_batch_finish(&self->text, &text, error) ||
        !vector_reserve(&self->adopted, text.term_count, error) ||
        !transaction_ids(self->site->transaction, text.terms, text.term_count, true,
                         self->adopted.items, error))
        return false;
    const uint32_t *cell = text.cells;
    for (Quad *quad = self->quads.items; quad < self->quads.items + quad_count; quad++)
        for (Place place = SUBJECT; place < PLACES; place++)
            if (id_is_local(quad->at[place]))
                quad->at[place] = self->adopted.items[*cell++];
    return true;
}

static bool insert_statements(Modify *self, const Block *statements, Error *error)
{
    size_t count = statements->rows;
    Quad *quads = self->quads.items;
    Block *strangers = &self->strangers;
    strangers->rows = 0;
    if (!block_reserve(strangers, count * PLACES, error))
        return false;
    for (size_t row = 0; row < count; row++) {
        for (Place place = SUBJECT; place < PLACES; place++) {
            quads[row].at[place] = statements->column[place][row];
            if (id_is_local(quads[row].at[place]))
                strangers->column[0][strangers->rows++] = quads[row].at[place];
        }
    }
    if (strangers->rows && !self->reading->by_value && !adopt_strangers(self, count, error))
        return false;
    if (self->deletes)
        return spool_add(&self->spool, quads, count, error);
    return reading_write(self->reading, WRITE_INSERT, quads, count, error);
}

static bool apply(Modify *self, Filler *filler, const Block *rows,
                  bool (*write)(Modify *, const Block *, Error *), Error *error)
{
    for (filler_give(filler, rows); filler_has_rows(filler);) {
        const Block *statements = filler_next(filler, error);
        if (!statements || !vector_reserve(&self->quads, statements->rows, error) ||
            (statements->rows && !write(self, statements, error)))
            return false;
    }
    return true;
}

static bool modify(Modify *self, const UpdateOperation *operation, Reading *reading, Error *error)
{
    const Query *where = &operation->where;
    AnswerContext *context = &reading->context;
    ExecutionOptions options = self->site->options;
    options.exact_ids = true;
    context->execution =
        execution_plan(self->site->store, reading->snapshot, where, where->columns.items,
                       where->columns.count, &options, context->door, error);
    if (!context->execution)
        return false;
    self->deletions = filler_create(context, where, &operation->deletions, PLACES, error);
    self->insertions = filler_create(context, where, &operation->insertions, PLACES, error);
    if (!self->deletions || !self->insertions)
        return false;
    for (const Block *rows; execution_next(context->execution, &rows, error);) {
        if (!rows)
            return spool_insert(&self->spool, error);
        if (!apply(self, self->deletions, rows, delete_statements, error) ||
            !apply(self, self->insertions, rows, insert_statements, error))
            break;
    }
    return false;
}

bool operate_modify(const UpdateSite *site, const UpdateOperation *operation, Error *error)
{
    Reading reading;
    bool begun = reading_begin(&reading, site, error);
    Budget *budget = site->options.budget;
    Modify self = {
        .site = site,
        .reading = &reading,
        .deletes = operation->deletions.count > 0,
        .quads.budget = budget,
        .spool = spool_make(site, &reading),
        .strangers = block_make(1, budget),
        .text = term_batch_make(&reading.context, 1),
        .adopted.budget = budget,
    };
    bool done = begun && modify(&self, operation, &reading, error);
    filler_destroy(self.deletions);
    filler_destroy(self.insertions);
    vector_free(&self.quads);
    spool_free(&self.spool);
    block_free(&self.strangers);
    term_batch_free(&self.text);
    vector_free(&self.adopted);
    reading_end(&reading, site);
    return done;
}
