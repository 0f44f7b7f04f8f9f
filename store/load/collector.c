#include "store/load/collector.h"

#include "base/bytes.h"

/* What the dictionary gets, at least, to look a batch's terms up and to write the new ones. */
#define DICTIONARY_MEMORY (12 * MIB)

enum {
    DICTIONARY_SHARE = 16, /* of the budget, on top of that */
    GROWING_VECTORS = 4,   /* rows, spellings, keys and the list of a numbering */
};

static QuadBatch empty_batch(Budget *budget)
{
    return (QuadBatch){.ids.budget = budget, .rows.budget = budget};
}

void collector_init(Collector *collector, Change *change, size_t reserved)
{
    Budget *budget = change_options(change)->budget;
    *collector = (Collector){.change = change,
                             .budget = budget,
                             .reserved = reserved,
                             .blanks = blanks_make(change),
                             .seen = seen_make(budget, !change_shelf(change)->volumes.count),
                             .batch = empty_batch(budget),
                             .terms = terms_make(budget)};
    /* All other threads wait for the one that adds, so it must not wait for them. */
    pthread_rwlockattr_t kind;
    pthread_rwlockattr_init(&kind);
    pthread_rwlockattr_setkind_np(&kind, PTHREAD_RWLOCK_PREFER_WRITER_NONRECURSIVE_NP);
    pthread_rwlock_init(&collector->lock, &kind);
    pthread_rwlockattr_destroy(&kind);
}

/* Handing a batch over */

/* Predicates come first, so that their ids are small and lie together. */
static bool list_terms(Collector *collector, Numbering *numbering, Error *error)
{
    const Terms *terms = &collector->terms;
    const Spelling *spellings = terms->spellings.items;
    bool ok = true;
    for (uint32_t number = 0; ok && number < terms->spellings.count; number++)
        if (spellings[number].predicate && !spelling_is_value(&spellings[number]))
            ok = numbering_list(numbering, number, error);
    for (uint32_t number = 0; ok && number < terms->spellings.count; number++) {
        if (spelling_is_value(&spellings[number]))
            numbering->ids[number] = load_u64(terms_key(terms, number).data + 1);
        else if (!spellings[number].predicate)
            ok = numbering_list(numbering, number, error);
    }
    return ok;
}

static size_t memory_of_terms(const Terms *terms)
{
    return terms->table.capacity * sizeof(TableSlot) +
           terms->spellings.capacity * sizeof(Spelling) + terms->keys.capacity;
}

static bool index_quads(void *context, Error *error)
{
    Collector *collector = context;
    return change_add_quads(collector->change, &collector->indexing.batch, collector->indexing.last,
                            error);
}

/* A batch on its way to the change. */
typedef struct {
    Numbering numbering;
    Collector *collector;
    bool last;
    bool indexing; /* has begun */
    size_t room;   /* of the budget, before the terms are written */
} Handover;

static void start_indexing(Handover *handover)
{
    Collector *collector = handover->collector;
    unsigned threads = change_options(collector->change)->threads;
    size_t room = handover->room + memory_of_terms(&collector->terms);
    size_t taken = quad_batch_appetite(&collector->batch, threads) + collector->reserved;
    collector->indexing.leaves = room - MIN(taken, room);
    collector->indexing.last = handover->last;
    collector->indexing.batch = collector->batch;
    collector->batch = empty_batch(collector->budget);
    handover->indexing = true;
    errand_start(&collector->indexing.errand, threads, index_quads, collector);
}

/* With memory to spare, terms and quads are written side by side, and fill each other's gaps. The
 * terms' writer may take half of the room. */
static bool can_index_beside(const Handover *handover, size_t freed)
{
    const Collector *collector = handover->collector;
    unsigned threads = change_options(collector->change)->threads;
    return !handover->indexing && threads > 1 &&
           handover->room / 2 + freed > quad_batch_appetite(&collector->batch, threads);
}

static void drop_terms(void *numbering)
{
    Handover *handover = CONTAINER_OF(numbering, Handover, numbering);
    size_t freed = memory_of_terms(&handover->collector->terms);
    bool beside = can_index_beside(handover, freed);
    numbering_free(numbering);
    terms_free(&handover->collector->terms);
    handover->room += freed;
    if (beside)
        start_indexing(handover);
}

static bool write_batch(Handover *handover, Error *error)
{
    handover->room = budget_room(handover->collector->budget);
    if (can_index_beside(handover, 0))
        start_indexing(handover);
    if (!numbering_write(&handover->numbering, drop_terms, error))
        return false;
    drop_terms(&handover->numbering);
    if (!handover->indexing)
        start_indexing(handover);
    return true;
}

static bool hand_over(Collector *collector, bool last, Error *error)
{
    QuadBatch *batch = &collector->batch;
    Terms *terms = &collector->terms;
    pthread_rwlock_wrlock(&collector->lock);
    bool ok = errand_finish(&collector->indexing.errand, error) &&
              vector_resize(&batch->ids, terms->spellings.count, error) &&
              blanks_label(&collector->blanks, terms, batch->ids.items, last, error) &&
              seen_note(&collector->seen, terms, last, error);
    table_free(&terms->table);

    Change *change = collector->change;
    Handover handover = {numbering_make(change, change_shelf(change), terms, batch->ids.items),
                         collector, last};
    ok = ok && list_terms(collector, &handover.numbering, error) &&
         numbering_assign(&handover.numbering, error) && write_batch(&handover, error);
    numbering_free(&handover.numbering);
    collector->batches++;
    pthread_rwlock_unlock(&collector->lock);
    return ok;
}

bool collector_make_room(Collector *collector, size_t size, Error *error)
{
    Errand *indexing = &collector->indexing.errand;
    return errand_finish(indexing, error) &&
           (!collector->batch.rows.count ||
            budget_room(collector->budget) >= size + collector->reserved ||
            (hand_over(collector, false, error) && errand_finish(indexing, error)));
}

bool collector_finish(Collector *collector, Error *error)
{
    collector->reserved = 0;
    return hand_over(collector, true, error) && errand_finish(&collector->indexing.errand, error);
}

/* Collecting */

/* The most that the batch holds on the way to taking a piece. */
static size_t memory_with(const Collector *collector, const Piece *piece, Unknown unknown)
{
    size_t rows = collector->batch.rows.count + piece->rows.count;
    return terms_memory(&collector->terms, unknown) + rows * sizeof(Row) +
           GROWING_VECTORS * (collector->budget->limit / VECTOR_STEP_SHARE);
}

/* Whether the batch could take a piece and still be handed over: first its terms, then its rows. */
static bool has_room(const Collector *collector, const Piece *piece, Unknown unknown)
{
    size_t terms = collector->terms.spellings.count + unknown.count;
    size_t rows = collector->batch.rows.count + piece->rows.count;
    size_t limit = collector->budget->limit;
    size_t for_terms = memory_with(collector, piece, unknown) +
                       terms * (sizeof(TermId) + sizeof(uint32_t)) + DICTIONARY_MEMORY +
                       limit / DICTIONARY_SHARE;
    size_t for_rows = quad_batch_memory(terms, rows) + limit / VECTOR_STEP_SHARE;
    size_t own = memory_of_terms(&collector->terms) + collector->batch.rows.capacity * sizeof(Row);
    return MAX(terms, rows) < ROWS_MAX &&
           MAX(for_terms, for_rows) + collector->reserved + seen_appetite(&collector->seen) <=
               budget_room(collector->budget) + own;
}

/* While the batch before is indexed, this one grows only into what that leaves. Then it waits, and
 * grows on until it must be handed over itself. */
static bool make_room_for(Collector *collector, Piece *piece, Unknown *unknown, Error *error)
{
    Errand *indexing = &collector->indexing.errand;
    if (indexing->task && memory_with(collector, piece, *unknown) <= collector->indexing.leaves)
        return true;
    if (!errand_finish(indexing, error))
        return false;
    if (!collector->batch.rows.count || has_room(collector, piece, *unknown))
        return true;
    if (!hand_over(collector, false, error))
        return false;
    *unknown = terms_find(&collector->terms, piece);
    return make_room_for(collector, piece, unknown, error);
}

Preparation collector_prepare(Collector *collector, Piece *piece)
{
    budget_stock_up(collector->budget);
    terms_hash(piece);
    thread_read_lock_soon(&collector->lock);
    Preparation preparation = {terms_find(&collector->terms, piece), collector->batches};
    pthread_rwlock_unlock(&collector->lock);
    return preparation;
}

static void append_rows(Collector *collector, const Piece *piece)
{
    Spelling *spellings = collector->terms.spellings.items;
    const Mention *mentions = piece->mentions.items;
    Row *to = collector->batch.rows.items + collector->batch.rows.count;
    for (const Row *row = piece->rows.items; row < piece->rows.items + piece->rows.count; row++) {
        uint32_t predicate = mentions[row->at[PREDICATE]].number;
        *to++ = (Row){{mentions[row->at[SUBJECT]].number, predicate,
                       mentions[row->at[OBJECT]].number, mentions[row->at[GRAPH]].number}};
        /* Other threads read these spellings, so they are not written more than they must be. */
        if (UNLIKELY(!spellings[predicate].predicate))
            spellings[predicate].predicate = true;
    }
    collector->batch.rows.count += piece->rows.count;
}

bool collector_add(Collector *collector, Piece *piece, Preparation preparation, Error *error)
{
    if (!piece->rows.count)
        return true;
    Unknown unknown = preparation.batches == collector->batches
                          ? preparation.unknown
                          : terms_find(&collector->terms, piece);
    if (!make_room_for(collector, piece, &unknown, error))
        return false;
    bool ok = true;
    if (unknown.count) {
        pthread_rwlock_wrlock(&collector->lock);
        ok = terms_add(&collector->terms, piece, unknown, error);
        pthread_rwlock_unlock(&collector->lock);
    }
    if (!ok || !vector_reserve(&collector->batch.rows,
                               collector->batch.rows.count + piece->rows.count, error))
        return false;
    append_rows(collector, piece);
    return true;
}

void collector_free(Collector *collector)
{
    errand_finish(&collector->indexing.errand, &(Error){0});
    quad_batch_free(&collector->indexing.batch);
    seen_free(&collector->seen);
    blanks_free(&collector->blanks);
    quad_batch_free(&collector->batch);
    terms_free(&collector->terms);
    pthread_rwlock_destroy(&collector->lock);
}
