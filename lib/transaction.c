#include "lib/transaction.h"

#include "lib/term.h"
#include "store/elsewhere.h"

enum {
    QUADS_AT_ONCE = 1024
};

SeptetTransaction *transaction_handle_begin(SeptetStore *store, const Cancel *cancel, bool counts,
                                            Error *error)
{
    SeptetTransaction *self = NEW(SeptetTransaction, NULL, error);
    if (!self)
        return NULL;
    self->owner = handle_retain(store);
    self->cancel = *cancel;
    self->counts = counts;
    self->transaction = transaction_begin(store->store, &self->cancel, error);
    if (self->transaction)
        return self;
    septet_roll_back(self);
    return NULL;
}

SeptetTransaction *septet_begin(SeptetStore *store, const SeptetTransactionOptions *options,
                                SeptetError **error)
{
    Error cause;
    SeptetTransactionOptions own;
    SeptetTransaction *self = NULL;
    if (options_import(&own, sizeof own, options, &cause) &&
        flags_check(own.flags, SEPTET_TRANSACTION_COUNT, &cause) &&
        timeout_check(own.timeout, &cause)) {
        Cancel cancel = cancel_make(own.cancel, own.timeout);
        self =
            transaction_handle_begin(store, &cancel, own.flags & SEPTET_TRANSACTION_COUNT, &cause);
    }
    if (!self)
        error_export(&cause, error);
    return self;
}

bool transaction_handle_commit(SeptetTransaction *self, SeptetCommitReport *report, Error *error)
{
    CommitReport done;
    bool counts = self->counts;
    bool committed = report_check(report, error) && cancel_check(&self->cancel, error) &&
                     transaction_commit(&self->transaction, counts, &done, error);
    septet_roll_back(self);
    if (committed && report) {
        SeptetCommitReport whole = {report->size, done.revision, counts ? done.added : 0,
                                    counts ? done.removed : 0};
        memcpy(report, &whole, MIN(report->size, sizeof whole));
    }
    return committed;
}

bool septet_commit(SeptetTransaction *transaction, SeptetCommitReport *report, SeptetError **error)
{
    Error cause;
    return transaction_handle_commit(transaction, report, &cause) || give_error(&cause, error);
}

void septet_roll_back(SeptetTransaction *transaction)
{
    if (!transaction)
        return;
    transaction_roll_back(&transaction->transaction);
    septet_close(transaction->owner);
    arena_free(&transaction->arena);
    memory_free(transaction);
}

/* What is deleted need not be well-formed, since a lenient load may have put it there. */
static bool import_place(const SeptetTerm *given, Place place, WriteKind kind, Term *term,
                         Arena *arena, Error *error)
{
    static const char *const faults[PLACES] = {
        [SUBJECT] = "a subject is an IRI or a blank node",
        [PREDICATE] = "a predicate is an IRI",
        [GRAPH] = "a graph's name is an IRI or a blank node",
    };
    if (place == GRAPH && given->kind == SEPTET_NONE) {
        *term = (Term){TERM_NONE};
        return true;
    }
    if (place != OBJECT && given->kind != SEPTET_IRI &&
        (place == PREDICATE || given->kind != SEPTET_BLANK))
        return fail(error, STATUS_BAD_USAGE, "bad term: %s", faults[place]);
    return term_import(given, term, arena, error) &&
           (kind == WRITE_DELETE || term_check_storable(term, error));
}

/* Takes in the batch of the `count` quads that starts at `first`. It lasts until the next. */
static const Term *import_batch(SeptetTransaction *self, WriteKind kind, const SeptetQuad *quads,
                                size_t first, size_t count, Error *error)
{
    size_t size = MIN(count - first, QUADS_AT_ONCE);
    arena_reset(&self->arena);
    Term *terms = arena_alloc(&self->arena, size, PLACES * sizeof *terms, error);
    for (size_t i = 0; terms && i < size; i++) {
        const SeptetQuad *quad = &quads[first + i];
        const SeptetTerm *given[] = {&quad->subject, &quad->predicate, &quad->object, &quad->graph};
        for (Place place = SUBJECT; place < PLACES; place++) {
            if (import_place(given[place], place, kind, &terms[i * PLACES + place], &self->arena,
                             error))
                continue;
            if (count > 1)
                error_wrap(error, "quads[%zu]", first + i);
            return NULL;
        }
    }
    return terms;
}

static bool write_quads(SeptetTransaction *self, WriteKind kind, const SeptetQuad *quads,
                        size_t count, uint64_t *changed, Error *error)
{
    /* Nothing is written before all are known to be sound. */
    for (size_t first = 0; count > QUADS_AT_ONCE && first < count; first += QUADS_AT_ONCE)
        if (!import_batch(self, kind, quads, first, count, error))
            return false;
    uint64_t total = 0;
    for (size_t first = 0; first < count; first += QUADS_AT_ONCE) {
        uint64_t some = 0;
        const Term *terms = import_batch(self, kind, quads, first, count, error);
        if (!terms || !transaction_write_terms(self->transaction, kind, terms,
                                               MIN(count - first, QUADS_AT_ONCE),
                                               changed ? &some : NULL, error))
            return false;
        total += some;
    }
    if (changed)
        *changed = total;
    return true;
}

bool septet_insert(SeptetTransaction *transaction, const SeptetQuad *quads, size_t count,
                   uint64_t *changed, SeptetError **error)
{
    Error cause;
    return write_quads(transaction, WRITE_INSERT, quads, count, changed, &cause) ||
           give_error(&cause, error);
}

bool septet_delete(SeptetTransaction *transaction, const SeptetQuad *quads, size_t count,
                   uint64_t *changed, SeptetError **error)
{
    Error cause;
    return write_quads(transaction, WRITE_DELETE, quads, count, changed, &cause) ||
           give_error(&cause, error);
}

bool septet_clear(SeptetTransaction *transaction, const SeptetTerm *graph, SeptetError **error)
{
    Error cause;
    Graphs graphs = {.all = !graph};
    bool cleared = (!graph || import_place(graph, GRAPH, WRITE_DELETE, &graphs.name,
                                           &transaction->arena, &cause)) &&
                   transaction_clear(transaction->transaction, graphs, &cause);
    return cleared || give_error(&cause, error);
}

SeptetSnapshot *septet_transaction_snapshot(SeptetTransaction *transaction, SeptetError **error)
{
    Error cause;
    Snapshot *snapshot = transaction_snapshot(transaction->transaction, &cause);
    return snapshot_handle_give(transaction->owner, snapshot, &cause, error);
}

bool septet_savepoint(SeptetTransaction *transaction, SeptetError **error)
{
    Error cause;
    return transaction_save(transaction->transaction, &cause) || give_error(&cause, error);
}

bool septet_savepoint_release(SeptetTransaction *transaction, SeptetError **error)
{
    Error cause;
    return transaction_release_savepoint(transaction->transaction, &cause) ||
           give_error(&cause, error);
}

bool septet_savepoint_roll_back(SeptetTransaction *transaction, SeptetError **error)
{
    Error cause;
    return transaction_roll_back_to_savepoint(transaction->transaction, &cause) ||
           give_error(&cause, error);
}

bool septet_flush(SeptetStore *store, SeptetError **error)
{
    Error cause;
    return store_elsewhere(store->store) || store_flush(store->store, &cause) ||
           give_error(&cause, error);
}

bool septet_checkpoint(SeptetStore *store, SeptetError **error)
{
    Error cause;
    return store_checkpoint(store->store, &cause) || give_error(&cause, error);
}
