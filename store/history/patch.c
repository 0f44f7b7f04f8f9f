#include "store/history/patch.h"

#include "rdf/inline.h"
#include "rdf/write/term.h"
#include "store/dictionary/fetch.h"
#include "store/history/difference.h"
#include "store/history/history.h"

enum {
    FETCH_ROWS = 512, /* few, since a term may be large */
    CHUNK_SIZE = 64 * KIB,
};

static bool visit_between(Store *store, const Snapshot *from, const Snapshot *to, Job *job,
                          DifferenceVisit *visit, void *context, Error *error)
{
    Difference difference;
    bool ok = difference_make(&from->segments, &to->segments, &difference, error);
    job_phase(job, "comparing", difference.rows);
    ok = ok && difference_visit(&difference, store_stage(store), job, visit, context, error);
    difference_free(&difference);
    return ok;
}

/* Writing */

typedef struct {
    PatchWrite *write;
    void *context;
    bool unended; /* some bytes are out, and the writer takes more */
    Fetch *fetch;
    Arena arena;
    Buffer text;
    TermId ids[FETCH_ROWS * PLACES];
} Patch;

static bool flush(Patch *patch, Error *error)
{
    if (!buffer_check(&patch->text, error))
        return false;
    if (!patch->text.size)
        return true;
    patch->unended = patch->write(patch->context, buffer_span(&patch->text), error);
    patch->text.size = 0;
    return patch->unended;
}

static bool put_term(Patch *patch, TermId id, Span key, Error *error)
{
    char spelling[INLINE_TEXT_MAX];
    Term term;
    if (id == ID_NONE)
        return true;
    if (id_is_inline(id))
        term = inline_decode(id, spelling);
    else if (!key_decode(key, &term, &patch->arena, error))
        return false;
    term_write(&patch->text, &term);
    buffer_put(&patch->text, ' ');
    return true;
}

static bool put_lines(Patch *patch, const DifferenceRows *rows, size_t first, size_t count,
                      Error *error)
{
    for (size_t i = 0; i < count * PLACES; i++)
        patch->ids[i] = rows->at[i % PLACES][first + i / PLACES];
    const Span *keys = fetch_now(patch->fetch, patch->ids, count * PLACES, error);
    for (size_t row = 0; keys && row < count; row++) {
        buffer_puts(&patch->text, difference_adds(rows, first + row) ? "A " : "D ");
        for (size_t i = row * PLACES; i < (row + 1) * PLACES; i++)
            if (!put_term(patch, patch->ids[i], keys[i], error))
                return false;
        buffer_puts(&patch->text, ".\n");
        arena_reset(&patch->arena);
        if (patch->text.size >= CHUNK_SIZE && !flush(patch, error))
            return false;
    }
    return keys != NULL;
}

static bool put_rows(void *patch, const DifferenceRows *rows, Error *error)
{
    for (size_t at = 0; at < rows->count; at += FETCH_ROWS)
        if (!put_lines(patch, rows, at, MIN(rows->count - at, (size_t)FETCH_ROWS), error))
            return false;
    return true;
}

static bool write_between(Store *store, Snapshot *const ends[2], Patch *patch, Job *job,
                          Error *error)
{
    const Snapshot *later = ends[ends[1]->revision.number > ends[0]->revision.number];
    Door *door = stage_borrow_door(store_stage(store), error);
    if (!door)
        return false;
    patch->fetch = fetch_create(snapshot_dictionary(later), door, (Wake){0}, &job->budget, error);
    bool ok = patch->fetch && visit_between(store, ends[0], ends[1], job, put_rows, patch, error) &&
              flush(patch, error);
    fetch_destroy(patch->fetch);
    stage_return_door(store_stage(store), door);
    return ok;
}

bool patch_write(Store *store, const char *from, const char *to, PatchWrite *write, void *context,
                 Job *job, Error *error)
{
    Snapshot *ends[2];
    if (!history_open(store, (const char *[]){from, to}, 2, ends, error))
        return false;
    Patch patch = {write, context, .arena.budget = &job->budget, .text.budget = &job->budget};
    bool ok = write_between(store, ends, &patch, job, error);
    Error ignored;
    if (!ok && patch.unended)
        write(context, SPAN("\"INCOMPLETE\n"), &ignored);
    arena_free(&patch.arena);
    buffer_free(&patch.text);
    snapshot_release(ends[0]);
    snapshot_release(ends[1]);
    return ok;
}

/* Reverting */

typedef struct {
    Transaction *transaction;
    uint64_t added, removed;
    Quad quads[DIFFERENCE_ROWS];
} Reversal;

/* Insertions are gathered at the front, and deletions at the back. */
static bool apply_rows(void *context, const DifferenceRows *rows, Error *error)
{
    Reversal *reversal = context;
    size_t added = 0, removed = 0;
    for (size_t row = 0; row < rows->count; row++) {
        Quad *quad =
            &reversal->quads[difference_adds(rows, row) ? added++ : rows->count - ++removed];
        for (Place place = SUBJECT; place < PLACES; place++)
            quad->at[place] = rows->at[place][row];
    }
    reversal->added += added;
    reversal->removed += removed;
    Transaction *transaction = reversal->transaction;
    return (!added ||
            transaction_write(transaction, WRITE_INSERT, reversal->quads, added, NULL, error)) &&
           (!removed || transaction_write(transaction, WRITE_DELETE, reversal->quads + added,
                                          removed, NULL, error));
}

/* The old revision is opened inside the transaction, so no compaction can take its terms. */
static bool reverse(Store *store, const char *revision, Reversal *reversal, Job *job, Error *error)
{
    Snapshot *old;
    if (!history_open(store, &revision, 1, &old, error))
        return false;
    Snapshot *newest = transaction_snapshot(reversal->transaction, error);
    bool ok = newest && visit_between(store, newest, old, job, apply_rows, reversal, error);
    snapshot_release(newest);
    snapshot_release(old);
    if (ok)
        job_phase(job, "committing", 0);
    return ok;
}

bool patch_revert(Store *store, const char *revision, Job *job, CommitReport *report, Error *error)
{
    Reversal *reversal = NEW(Reversal, &job->budget, error);
    if (!reversal)
        return false;
    reversal->transaction = transaction_begin(store, job->options.cancel, error);
    bool ok = reversal->transaction && reverse(store, revision, reversal, job, error) &&
              transaction_commit(&reversal->transaction, false, report, error);
    transaction_roll_back(&reversal->transaction);
    report->added = reversal->added;
    report->removed = reversal->removed;
    memory_free(reversal);
    return ok;
}
