/* A transaction's course: its views, spills, savepoints and end. Its writes are in writes.c. */
#include "store/change/change.h"
#include "store/load/into.h"
#include "store/write/stand.h"

enum {
    RECORD_WEIGHT = 128 /* of an empty one */
};

static Store *store_of(const Transaction *transaction)
{
    return transaction->writer->store;
}

static Transaction *begin_relay(Elsewhere *elsewhere, const Cancel *cancel, Error *error)
{
    Transaction *transaction = NEW(Transaction, NULL, error);
    if (transaction &&
        (transaction->relay = elsewhere->begin(elsewhere, cancel, &transaction->blanks, error))) {
        transaction->cancel = cancel;
        return transaction;
    }
    memory_free(transaction);
    return NULL;
}

Transaction *transaction_begin(Store *store, const Cancel *cancel, Error *error)
{
    if (store_elsewhere(store))
        return begin_relay(store_elsewhere(store), cancel, error);
    Writer *writer = store_require_own_writes(store, error) ? store_writer(store, error) : NULL;
    Transaction *transaction = writer ? NEW(Transaction, NULL, error) : NULL;
    if (!transaction || !writer_begin(writer, cancel, error)) {
        memory_free(transaction);
        return NULL;
    }
    BufferState state = write_buffer_state(writer->buffer);
    *transaction = (Transaction){writer, cancel, state.newest, state.blanks};
    return transaction;
}

bool transaction_check(const Transaction *transaction, Error *error)
{
    if (transaction->broken)
        return fail(error, STATUS_BAD_USAGE,
                    "a write has failed, so the transaction must roll back");
    return cancel_check(transaction->cancel, error);
}

/* Views */

static Snapshot *first_view(const Transaction *transaction, Error *error)
{
    return write_buffer_snapshot_at(transaction->writer->buffer, transaction->revision, error);
}

/* Takes the view over. */
static void set_view(Stand *stand, Snapshot *view, size_t seen)
{
    snapshot_release(stand->view);
    stand->view = view;
    stand->seen = seen;
}

/* Replays the entries of a stand that its view lacks. */
static bool catch_up(const Transaction *transaction, Stand *stand, Error *error)
{
    if (transaction->relay) {
        set_view(stand, transaction->relay->type->snapshot(transaction->relay, error), 0);
        return stand->view != NULL;
    }
    if (!stand->view && !(stand->view = first_view(transaction, error)))
        return false;
    if (stand->seen == stand->size)
        return true;
    RecordHead head = {transaction->revision, clock_calendar(), transaction->blanks};
    Span entries = {transaction->entries.data + stand->seen, stand->size - stand->seen};
    Record *record = record_make(&head, entries, error);
    Snapshot *view =
        record ? replay(stand->view, &record, 1, store_site(store_of(transaction)), error) : NULL;
    record_release(record);
    if (view)
        set_view(stand, view, stand->size);
    return view != NULL;
}

Snapshot *transaction_view(Transaction *transaction, Error *error)
{
    bool ok =
        transaction_check(transaction, error) && catch_up(transaction, &transaction->now, error);
    return ok ? transaction->now.view : NULL;
}

Snapshot *transaction_snapshot(Transaction *transaction, Error *error)
{
    Snapshot *view = transaction_view(transaction, error);
    return view ? snapshot_retain(view) : NULL;
}

/* Spilling */

/* The savepoints, oldest first, and then the present. */
static Stand *stand_at(Transaction *transaction, size_t number)
{
    return number < transaction->savepoints.count ? &transaction->savepoints.items[number]
                                                  : &transaction->now;
}

/* The commits before the transaction go into a checkpoint, so its views are made again on that. */
static bool take_files(Transaction *transaction, Error *error)
{
    if (!writer_take_files(transaction->writer, transaction->cancel, error))
        return false;
    Snapshot *base = store_base(store_of(transaction));
    transaction->spilled = true;
    transaction->files = base->ledger.files;
    for (size_t i = 0; i <= transaction->savepoints.count; i++)
        set_view(stand_at(transaction, i), snapshot_retain(base), 0);
    return true;
}

/* Gives every stand a view that has all its entries, which can then go. */
static bool use_up_entries(Transaction *transaction, Error *error)
{
    for (size_t i = 0; i <= transaction->savepoints.count; i++) {
        Stand *stand = stand_at(transaction, i);
        const Stand *before = i ? stand_at(transaction, i - 1) : stand;
        if (before->seen > stand->seen)
            set_view(stand, snapshot_retain(before->view), before->seen);
        if (!catch_up(transaction, stand, error))
            return false;
    }
    for (size_t i = 0; i <= transaction->savepoints.count; i++)
        stand_at(transaction, i)->seen = stand_at(transaction, i)->size = 0;
    transaction->entries.size = 0;
    return true;
}

/* A draft of all that the transaction has, in which to go on with files. */
static Snapshot *begin_draft(Transaction *transaction, Error *error)
{
    if (!transaction_check(transaction, error) ||
        (!transaction->spilled && !take_files(transaction, error)) ||
        !use_up_entries(transaction, error))
        return NULL;
    Snapshot *draft =
        snapshot_draft(transaction->now.view, store_site(store_of(transaction)), error);
    if (draft) {
        draft->ledger.files = transaction->files;
        draft->ledger.blanks = transaction->blanks;
    }
    return draft;
}

/* Takes the draft over, and makes it the view if all went well. Returns `ok`. */
static bool end_draft(Transaction *transaction, Snapshot *draft, bool ok)
{
    transaction->files = draft->ledger.files;
    if (!ok) {
        snapshot_release(draft);
        return false;
    }
    transaction->blanks = draft->ledger.blanks;
    transaction->now.weight = 0;
    set_view(&transaction->now, draft, 0);
    return true;
}

typedef bool ChangeEnding(Change *change, Revision *revision, Error *error);

static bool spill(Transaction *transaction, ChangeEnding *ending, Revision *revision, Error *error)
{
    Snapshot *draft = begin_draft(transaction, error);
    if (!draft)
        return false;
    Store *store = store_of(transaction);
    Budget budget = change_default_budget();
    ChangeOptions options = {&budget, store_threads(store), transaction->cancel};
    Change *change = change_resume(store, draft, &options, error);
    bool ok = change && ending(change, revision, error);
    change_end(change);
    return end_draft(transaction, draft, ok);
}

bool transaction_grown(Transaction *transaction, uint64_t weight, Error *error)
{
    Stand *now = &transaction->now;
    if (!buffer_check(&transaction->entries, error))
        return false;
    now->weight += transaction->entries.size - now->size + weight;
    now->size = transaction->entries.size;
    Revision revision;
    return now->weight <= transaction->writer->buffer_limit ||
           spill(transaction, change_suspend, &revision, error);
}

bool transaction_empty(Transaction *transaction, Error *error)
{
    Snapshot *draft = begin_draft(transaction, error);
    if (!draft)
        return false;
    while (draft->segments.count)
        segment_release(draft->segments.items[--draft->segments.count]);
    draft->revision.graphs = 0;
    snapshot_seal(draft);
    return end_draft(transaction, draft, true);
}

bool transaction_load(Transaction *transaction, const InputSource *sources, size_t count,
                      const LoadOptions *options, LoadReport *report, Error *error)
{
    *report = (LoadReport){0};
    LoadOptions own = *options;
    own.cancel = own.cancel ? own.cancel : transaction->cancel;
    Relay *relay = transaction->relay;
    if (relay)
        return transaction_check(transaction, error) &&
               relay->type->load(relay, sources, count, &own, report, error);
    Snapshot *draft = begin_draft(transaction, error);
    if (!draft)
        return false;
    return end_draft(transaction, draft,
                     load_into(store_of(transaction), draft, sources, count, &own, report, error));
}

/* Savepoints */

bool transaction_save(Transaction *transaction, Error *error)
{
    if (!transaction_check(transaction, error) ||
        !vector_push(&transaction->savepoints, transaction->now, error))
        return false;
    if (transaction->now.view)
        snapshot_retain(transaction->now.view);
    if (transaction->relay)
        transaction->relay->type->save(transaction->relay);
    return true;
}

static bool pop_savepoint(Transaction *transaction, bool undo, Stand *saved, Error *error)
{
    if (!transaction->savepoints.count)
        return fail(error, STATUS_BAD_USAGE, "the transaction has no savepoint");
    *saved = transaction->savepoints.items[--transaction->savepoints.count];
    if (transaction->relay)
        transaction->relay->type->restore(transaction->relay, undo);
    return true;
}

bool transaction_release_savepoint(Transaction *transaction, Error *error)
{
    Stand saved;
    if (!transaction_check(transaction, error) || !pop_savepoint(transaction, false, &saved, error))
        return false;
    snapshot_release(saved.view);
    return true;
}

bool transaction_roll_back_to_savepoint(Transaction *transaction, Error *error)
{
    Stand saved;
    if (!pop_savepoint(transaction, true, &saved, error))
        return false;
    snapshot_release(transaction->now.view);
    transaction->now = saved;
    transaction->entries.size = saved.size;
    transaction->entries.refused = 0;
    transaction->broken = false;
    return true;
}

/* The end */

static void destroy(Transaction **transaction)
{
    for (size_t i = 0; i <= (*transaction)->savepoints.count; i++)
        snapshot_release(stand_at(*transaction, i)->view);
    vector_free(&(*transaction)->savepoints);
    buffer_free(&(*transaction)->entries);
    memory_free(*transaction);
    *transaction = NULL;
}

void transaction_roll_back(Transaction **transaction)
{
    if (!*transaction)
        return;
    Writer *writer = (*transaction)->writer;
    Relay *relay = (*transaction)->relay;
    bool spilled = (*transaction)->spilled;
    destroy(transaction);
    if (relay) {
        relay->type->roll_back(relay);
        return;
    }
    if (spilled)
        writer_leave_files(writer);
    turn_pass(&writer->to_write);
}

/* Replays the record to count what it changes. If that is nothing, the record goes. */
static bool count_changes(const Transaction *transaction, Record **record, Snapshot **shown,
                          Error *error)
{
    Snapshot *before = first_view(transaction, error);
    *shown = before ? replay(before, record, 1, store_site(store_of(transaction)), error) : NULL;
    bool ok = *shown != NULL;
    if (ok && !(*record)->added && !(*record)->removed && snapshot_same_prefixes(before, *shown)) {
        record_release(*record);
        snapshot_release(*shown);
        *record = NULL;
        *shown = NULL;
    }
    snapshot_release(before);
    return ok;
}

static bool commit_by_record(Transaction *transaction, bool count, CommitReport *report,
                             Error *error)
{
    RecordHead head = {transaction->revision + 1, clock_calendar(), transaction->blanks,
                       transaction->now.weight + RECORD_WEIGHT};
    Record *record = NULL;
    Snapshot *shown = NULL;
    bool ok = transaction_check(transaction, error) &&
              (!transaction->now.has_writes ||
               ((record = record_make(&head, buffer_span(&transaction->entries), error)) &&
                (!count || count_changes(transaction, &record, &shown, error))));
    if (ok && record)
        *report = (CommitReport){head.revision, record->added, record->removed};
    if (ok)
        ok = writer_commit(transaction->writer, record, shown, transaction->cancel, error);
    else
        turn_pass(&transaction->writer->to_write);
    record_release(record);
    snapshot_release(shown);
    return ok;
}

void transaction_touch(Transaction *transaction)
{
    transaction->now.has_writes = true;
}

bool transaction_commit(Transaction **transaction, bool count, CommitReport *report, Error *error)
{
    CommitReport done = {(*transaction)->revision};
    Relay *relay = (*transaction)->relay;
    bool ok;
    if (relay) {
        if ((ok = transaction_check(*transaction, error)))
            ok = relay->type->commit(relay, count, &done, error);
        else
            relay->type->roll_back(relay);
        destroy(transaction);
    } else if ((*transaction)->spilled) {
        Revision revision = {0};
        ok = spill(*transaction, change_commit, &revision, error);
        done = (CommitReport){revision.number, revision.added, revision.removed};
        transaction_roll_back(transaction); /* of nothing, if it was committed */
    } else {
        ok = commit_by_record(*transaction, count, &done, error);
        destroy(transaction);
    }
    if (ok && report)
        *report = done;
    return ok;
}
