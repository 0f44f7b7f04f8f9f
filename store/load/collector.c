#include "store/load/collector.h"

#include "actor/crew.h"
#include "base/bytes.h"
#include "base/thread.h"

/* What the dictionary gets, at least, to look a batch's terms up and to write the new ones. */
#define DICTIONARY_MEMORY (12 * MIB)

enum {
    DICTIONARY_SHARE = 16, /* of the budget, on top of that */
    GROWING_VECTORS = 4,   /* rows, spellings, keys and the list of a numbering */
};

void collector_init(Collector *collector, Change *change, size_t reserved)
{
    Budget *budget = change_options(change)->budget;
    *collector = (Collector){.change = change,
                             .budget = budget,
                             .reserved = reserved,
                             .blanks = blanks_make(change),
                             .batch = {.ids.budget = budget, .rows.budget = budget},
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

typedef struct {
    Collector *collector;
    Numbering numbering;
    bool last;
} Handover;

static bool hand_over_half(void *context, size_t half, Error *error)
{
    Handover *handover = context;
    Collector *collector = handover->collector;
    if (half == 1)
        return change_add_quads(collector->change, &collector->batch, handover->last, error);
    bool ok = numbering_write(&handover->numbering, error);
    numbering_free(&handover->numbering);
    terms_free(&collector->terms);
    return ok;
}

/* With memory to spare, terms and quads are written side by side, and fill each other's gaps. */
static unsigned handover_threads(const Collector *collector)
{
    const QuadBatch *batch = &collector->batch;
    unsigned threads = change_options(collector->change)->threads;
    bool spare = budget_room(collector->budget) / 2 > quad_batch_appetite(batch, threads);
    return spare ? MIN(threads, 2U) : 1;
}

static bool hand_over(Collector *collector, bool last, Error *error)
{
    QuadBatch *batch = &collector->batch;
    Terms *terms = &collector->terms;
    pthread_rwlock_wrlock(&collector->lock);
    bool ok = vector_resize(&batch->ids, terms->spellings.count, error) &&
              blanks_label(&collector->blanks, terms, batch->ids.items, last, error);
    table_free(&terms->table);

    Change *change = collector->change;
    Handover handover = {
        collector, numbering_make(change, change_shelf(change), terms, batch->ids.items), last};
    ok = ok && list_terms(collector, &handover.numbering, error) &&
         numbering_assign(&handover.numbering, error) &&
         crew_run(handover_threads(collector), 2, hand_over_half, &handover, error);
    numbering_free(&handover.numbering);
    collector->batches++;
    pthread_rwlock_unlock(&collector->lock);
    return ok;
}

bool collector_make_room(Collector *collector, size_t size, Error *error)
{
    return !collector->batch.rows.count ||
           budget_room(collector->budget) >= size + collector->reserved ||
           hand_over(collector, false, error);
}

bool collector_finish(Collector *collector, Error *error)
{
    collector->reserved = 0;
    return hand_over(collector, true, error);
}

/* Collecting */

static size_t own_memory(const Collector *collector)
{
    const Terms *terms = &collector->terms;
    return terms->table.capacity * sizeof(TableSlot) +
           terms->spellings.capacity * sizeof(Spelling) + terms->keys.capacity +
           collector->batch.rows.capacity * sizeof(Row);
}

/* Whether the batch could take a piece and still be handed over: first its terms, then its rows. */
static bool has_room(const Collector *collector, const Piece *piece, Unknown unknown)
{
    size_t terms = collector->terms.spellings.count + unknown.count;
    size_t rows = collector->batch.rows.count + piece->rows.count;
    size_t step = collector->budget->limit / VECTOR_STEP_SHARE;
    size_t for_terms = terms_memory(&collector->terms, unknown) + rows * sizeof(Row) +
                       terms * (sizeof(TermId) + sizeof(uint32_t)) + GROWING_VECTORS * step +
                       DICTIONARY_MEMORY + collector->budget->limit / DICTIONARY_SHARE;
    size_t for_rows = quad_batch_memory(terms, rows) + step;
    return MAX(terms, rows) < ROWS_MAX &&
           MAX(for_terms, for_rows) + collector->reserved <=
               budget_room(collector->budget) + own_memory(collector);
}

Preparation collector_prepare(Collector *collector, Piece *piece)
{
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
    if (collector->batch.rows.count && !has_room(collector, piece, unknown)) {
        if (!hand_over(collector, false, error))
            return false;
        unknown = terms_find(&collector->terms, piece);
    }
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
    blanks_free(&collector->blanks);
    quad_batch_free(&collector->batch);
    terms_free(&collector->terms);
    pthread_rwlock_destroy(&collector->lock);
}
