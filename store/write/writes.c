/* The writes of a transaction: each is checked, and becomes entries of its record. */
#include "rdf/inline.h"
#include "store/dictionary/lookup.h"
#include "store/segment/scan.h"
#include "store/write/check.h"
#include "store/write/stand.h"

enum {
    ENTRY_QUADS = 2048, /* between two looks whether it is time to spill */

    /* What a replay makes of them, in bytes. A quad of terms is taken to bring one that is new. */
    QUAD_WEIGHT = 96,
    TERM_WEIGHT = 160,
};

/* Returns `ok`. */
static bool break_unless(Transaction *transaction, bool ok)
{
    transaction->broken |= !ok;
    return ok;
}

/* Terms */

/* Fills in the ids that are ID_NONE, as far as the transaction's view has their keys. */
static bool look_up(Transaction *transaction, const Span *keys, size_t count, TermId *ids,
                    Error *error)
{
    Stage *stage = store_stage(transaction->writer->store);
    const Snapshot *view = transaction_view(transaction, error);
    Door *door = view ? stage_borrow_door(stage, error) : NULL;
    Lookup *lookup = door ? lookup_create(&view->dictionary, door, (Wake){0}, NULL, error) : NULL;
    const TermId *found = lookup ? lookup_now(lookup, keys, count, error) : NULL;
    for (size_t i = 0; found && i < count; i++)
        ids[i] = ids[i] == ID_NONE ? found[i] : ids[i];
    lookup_destroy(lookup);
    stage_return_door(stage, door);
    return found != NULL;
}

/* Empties the keys that have their ids, and adds the terms of the others. */
static bool add_missing(Transaction *transaction, Span *keys, size_t count, TermId *ids,
                        Error *error)
{
    bool missing = false;
    for (size_t i = 0; i < count; i++) {
        if (ids[i] != ID_NONE || !keys[i].size) {
            keys[i] = (Span){0};
            continue;
        }
        missing = true;
        record_put_term(&transaction->entries, keys[i]);
        if (!transaction_grown(transaction, TERM_WEIGHT, error))
            return false;
    }
    return !missing || look_up(transaction, keys, count, ids, error);
}

/* Gives a term its id if it is inside that, and otherwise its key. */
static bool name_term(Transaction *transaction, const Term *term, Arena *arena, Span *key,
                      TermId *id, Error *error)
{
    *id = ID_NONE;
    if (term->kind == TERM_NONE)
        return true;
    if (!check_term(term, OBJECT, &transaction->blanks, error))
        return false;
    if ((*id = inline_encode(term)) != ID_NONE)
        return true;
    char *bytes = arena_bytes(arena, key_size(term), error);
    if (bytes)
        *key = (Span){bytes, (size_t)(key_write(term, bytes) - bytes)};
    return bytes != NULL;
}

bool transaction_ids(Transaction *transaction, const Term *terms, size_t count, bool add,
                     TermId *ids, Error *error)
{
    Arena arena = {0};
    Span *keys = arena_alloc(&arena, count, sizeof *keys, error);
    bool ok = keys != NULL;
    for (size_t i = 0; ok && i < count; i++)
        ok = name_term(transaction, &terms[i], &arena, &keys[i], &ids[i], error);
    ok = ok && look_up(transaction, keys, count, ids, error) &&
         (!add || break_unless(transaction, add_missing(transaction, keys, count, ids, error)));
    arena_free(&arena);
    return ok;
}

uint64_t transaction_take_blanks(Transaction *transaction, uint64_t count)
{
    transaction->blanks += count;
    return transaction->blanks - count;
}

/* Quads */

/* Quads of ids or of terms. */
typedef struct {
    WriteKind kind;
    const Quad *quads;
    const Term *terms;
    size_t count;
} Writes;

static bool check_writes(Transaction *transaction, const Writes *writes, Error *error)
{
    if (writes->terms) {
        for (size_t i = 0; i < writes->count * PLACES; i++)
            if (!check_term(&writes->terms[i], i % PLACES, &transaction->blanks, error))
                return false;
        return true;
    }
    /* Every id has come from a view, so the last one knows it, whatever has been written since. */
    const Snapshot *view = transaction->now.view;
    if (!view && !(view = transaction_view(transaction, error)))
        return false;
    Extent terms = snapshot_extent(view);
    for (size_t i = 0; i < writes->count; i++) {
        if (check_quad(&writes->quads[i], &terms, error))
            continue;
        /* A roll-back or a spill may have brought an earlier view back. */
        if (!(view = transaction_view(transaction, error)))
            return false;
        terms = snapshot_extent(view);
        if (!check_quad(&writes->quads[i], &terms, error))
            return false;
    }
    return true;
}

static bool put_writes(Transaction *transaction, const Writes *writes, Error *error)
{
    Relay *relay = transaction->relay;
    if (relay)
        return relay->type->write(relay, writes->kind, writes->terms, writes->count, error);
    EntryKind kind = writes->kind == WRITE_INSERT ? ENTRY_INSERT : ENTRY_DELETE;
    uint64_t weight = writes->terms ? QUAD_WEIGHT + TERM_WEIGHT : QUAD_WEIGHT;
    for (size_t at = 0; at < writes->count; at += ENTRY_QUADS) {
        size_t count = MIN(writes->count - at, (size_t)ENTRY_QUADS);
        if (writes->terms)
            record_put_term_quads(&transaction->entries, kind, writes->terms + at * PLACES, count);
        else
            record_put_quads(&transaction->entries, kind, writes->quads + at, count);
        transaction->now.has_writes = true;
        if (!transaction_grown(transaction, count * weight, error))
            return false;
    }
    return true;
}

static bool count_quads(Transaction *transaction, uint64_t *quads, Error *error)
{
    const Snapshot *view = transaction_view(transaction, error);
    *quads = view ? view->revision.quads : 0;
    return view != NULL;
}

static bool take_writes(Transaction *transaction, const Writes *writes, uint64_t *changed,
                        Error *error)
{
    uint64_t before = 0, after = 0;
    bool ok = transaction_check(transaction, error) && check_writes(transaction, writes, error) &&
              (!changed || count_quads(transaction, &before, error)) &&
              put_writes(transaction, writes, error) &&
              (!changed || count_quads(transaction, &after, error));
    if (ok && changed)
        *changed = writes->kind == WRITE_INSERT ? after - before : before - after;
    return break_unless(transaction, ok);
}

bool transaction_write(Transaction *transaction, WriteKind kind, const Quad *quads, size_t count,
                       uint64_t *changed, Error *error)
{
    return take_writes(transaction, &(Writes){kind, quads, NULL, count}, changed, error);
}

bool transaction_write_terms(Transaction *transaction, WriteKind kind, const Term *terms,
                             size_t count, uint64_t *changed, Error *error)
{
    return take_writes(transaction, &(Writes){kind, NULL, terms, count}, changed, error);
}

/* Graphs and prefixes */

typedef struct {
    TermId columns[PLACES][ENTRY_QUADS];
    Quad quads[ENTRY_QUADS];
} Sweeping;

static bool delete_scanned(Transaction *transaction, Scan *scan, Sweeping *room, Error *error)
{
    const Place *places = ORDERINGS[ORDERING_GSPO].place;
    for (ReadStep step = READ_FULL; step != READ_END;) {
        IsamRows rows = {{room->columns[0], room->columns[1], room->columns[2], room->columns[3]},
                         .capacity = ENTRY_QUADS};
        if ((step = scan_read_blocking(scan, &rows, error)) == READ_FAILED)
            return false;
        for (size_t i = 0; i < rows.count; i++)
            for (unsigned c = 0; c < PLACES; c++)
                room->quads[i].at[places[c]] = room->columns[c][i];
        if (!transaction_check(transaction, error) ||
            !put_writes(transaction, &(Writes){WRITE_DELETE, room->quads, NULL, rows.count}, error))
            return false;
    }
    return true;
}

/* Whether the graphs are all that there is, and too large to be deleted in the write buffer. */
static bool is_worth_emptying(const Transaction *transaction, const Revision *now, IdRange graphs)
{
    return graphs.low == ID_NONE && (graphs.high == ID_MAX || !now->graphs) &&
           now->quads > transaction->writer->buffer_limit / QUAD_WEIGHT;
}

static bool clear_range(Transaction *transaction, IdRange graphs, Error *error)
{
    Snapshot *view = transaction_view(transaction, error);
    if (!view || is_worth_emptying(transaction, &view->revision, graphs))
        return break_unless(transaction, view && transaction_empty(transaction, error));
    snapshot_retain(view);
    Stage *stage = store_stage(transaction->writer->store);
    ScanPlan plan = {snapshot_segments(view), snapshot_segment_count(view), ORDERING_GSPO,
                     stage_borrow_door(stage, error)};
    Scan *scan = plan.door ? scan_create(&plan, error) : NULL;
    Sweeping *room = scan ? memory_alloc(NULL, 1, sizeof *room, error) : NULL;
    IsamMatch match = {ISAM_RANGE, 1, 1, {&graphs.low}, {&graphs.high}};
    bool ok =
        room && scan_open(scan, &match, 0, error) && delete_scanned(transaction, scan, room, error);
    memory_free(room);
    scan_destroy_blocking(scan);
    stage_return_door(stage, plan.door);
    snapshot_release(view);
    return break_unless(transaction, ok);
}

bool transaction_clear(Transaction *transaction, Graphs graphs, Error *error)
{
    Relay *relay = transaction->relay;
    if (relay)
        return break_unless(transaction, transaction_check(transaction, error) &&
                                             relay->type->clear(relay, graphs, error));
    if (graphs.all || graphs.all_named)
        return clear_range(transaction, (IdRange){graphs.all ? ID_NONE : ID_NONE + 1, ID_MAX},
                           error);
    TermId id;
    return transaction_ids(transaction, &graphs.name, 1, false, &id, error) &&
           ((graphs.name.kind && id == ID_NONE) ||
            clear_range(transaction, (IdRange){id, id}, error));
}

bool transaction_add_prefixes(Transaction *transaction, const Prefixes *prefixes, Error *error)
{
    if (!transaction_check(transaction, error))
        return false;
    for (size_t i = 0; i < prefixes->list.count; i++)
        record_put_prefix(&transaction->entries, prefixes->list.items[i]);
    transaction->now.has_writes |= prefixes->list.count > 0;
    return break_unless(transaction, transaction_grown(transaction, 0, error));
}
