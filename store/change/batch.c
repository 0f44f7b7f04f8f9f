#include "store/change/batch.h"

#include "actor/crew.h"
#include "base/sort.h"
#include "store/change/sift.h"
#include "store/segment/lean.h"

enum {
    TAGS = 1 << (64 - ID_TAG_SHIFT),
    FEED_ROWS = 1024,
    AHEAD = 48,             /* rows */
    MOST_AT_A_TIME = 4,     /* orderings: then two rounds write all seven */
    FEEDER_MEMORY = 4 * MIB /* what a thread needs to sift, or to write an ordering */
};

/* Each ordering is one stable pass, on its first place, away from an earlier one. Most passes move
 * along the rows they write, which is far cheaper than jumping among them. */
typedef struct {
    Ordering ordering, from;
} Link;

#define FIRST_ORDERING ORDERING_OSPG

static const Link CHAIN[] = {{ORDERING_POSG, FIRST_ORDERING}, {ORDERING_OPSG, ORDERING_POSG},
                             {ORDERING_SOPG, ORDERING_OPSG},  {ORDERING_PSOG, ORDERING_SOPG},
                             {ORDERING_SPOG, ORDERING_PSOG},  {ORDERING_GSPO, ORDERING_SPOG}};
static const Link LEAN_CHAIN[] = {{ORDERING_SOPG, FIRST_ORDERING}};

typedef struct {
    uint32_t least[PLACES], most[PLACES];
    bool deletions;
} Bounds;

typedef struct {
    QuadBatch *batch;
    const BatchPlan *plan;
    Budget *budget;
    Bounds bounds;
    size_t distinct[PLACES]; /* of those that vary, once the rows are sorted */
    Row *copies[MOST_AT_A_TIME];
    size_t copy_count;
    size_t copy_of[ORDERING_COUNT]; /* that it was sorted into */
    Ordering round[MOST_AT_A_TIME]; /* those that are sorted, and wait to be written */
    size_t round_size;
    SegmentWriter *writer;
} Sorter;

/* Ranking: the ids are sorted, and rows get their ranks, so that rows sort as their ids would. */

typedef struct {
    QuadBatch *batch;
    uint32_t *ranks;
    size_t parts;
    Bounds *bounds; /* of each part */
} Ranking;

static const Bounds NO_BOUNDS = {.least = {ROW_FLAG, ROW_FLAG, ROW_FLAG, ROW_FLAG}};

/* Ids of different tags have no bits in common, so each tag is sorted apart, in far fewer passes.
 */
typedef struct {
    SortPair *pairs, *spare;
    size_t starts[TAGS + 1];
} TagSort;

static bool sort_tag(void *context, size_t tag, Error *error)
{
    (void)error;
    const TagSort *sort = context;
    size_t first = sort->starts[tag];
    sort_pairs(sort->pairs + first, sort->spare + first, sort->starts[tag + 1] - first);
    return true;
}

static bool rank_ids(const Sorter *sorter, uint32_t *ranks, Error *error)
{
    QuadBatch *batch = sorter->batch;
    size_t count = batch->ids.count, distinct = 0;
    TermId *ids = batch->ids.items;
    SortPair *pairs = memory_alloc(sorter->budget, 2 * count, sizeof *pairs, error);
    if (!pairs)
        return false;
    TagSort sort = {pairs, pairs + count};
    size_t next[TAGS] = {0};
    for (size_t i = 0; i < count; i++)
        sort.starts[id_tag(ids[i]) + 1]++;
    for (size_t tag = 0; tag < TAGS; tag++) {
        next[tag] = sort.starts[tag];
        sort.starts[tag + 1] += sort.starts[tag];
    }
    for (size_t i = 0; i < count; i++)
        pairs[next[id_tag(ids[i])]++] = (SortPair){ids[i], i};
    crew_run((unsigned)rows_parts(count, sorter->plan->threads), TAGS, sort_tag, &sort, error);
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || pairs[i].key != pairs[i - 1].key)
            ids[distinct++] = pairs[i].key;
        ranks[pairs[i].value] = (uint32_t)distinct - 1;
    }
    batch->ids.count = distinct;
    memory_free(pairs);
    return true;
}

static bool rank_part(void *context, size_t part, Error *error)
{
    (void)error;
    const Ranking *ranking = context;
    Row *rows = ranking->batch->rows.items;
    const uint32_t *ranks = ranking->ranks;
    size_t count = ranking->batch->rows.count, end = crew_share(count, ranking->parts, part + 1);
    Bounds bounds = NO_BOUNDS;
    for (size_t i = crew_share(count, ranking->parts, part); i < end; i++) {
        PREFETCH(&ranks[rows[MIN(i + AHEAD, end - 1)].at[OBJECT]]);
        uint32_t flag = rows[i].at[GRAPH] & ROW_FLAG;
        Row row = {{ranks[rows[i].at[SUBJECT]], ranks[rows[i].at[PREDICATE]],
                    ranks[rows[i].at[OBJECT]], ranks[row_number(&rows[i], GRAPH)]}};
        for (Place place = SUBJECT; place < PLACES; place++) {
            bounds.least[place] = MIN(bounds.least[place], row.at[place]);
            bounds.most[place] = MAX(bounds.most[place], row.at[place]);
        }
        bounds.deletions |= flag != 0;
        rows[i] = row;
        rows[i].at[GRAPH] |= flag;
    }
    ranking->bounds[part] = bounds;
    return true;
}

static bool rank(Sorter *sorter, Error *error)
{
    QuadBatch *batch = sorter->batch;
    unsigned threads = sorter->plan->threads;
    Ranking ranking = {batch, .parts = rows_parts(batch->rows.count, threads)};
    bool ok =
        (ranking.ranks = memory_alloc(sorter->budget, batch->ids.count, sizeof(uint32_t), error)) &&
        (ranking.bounds = memory_alloc(sorter->budget, ranking.parts, sizeof(Bounds), error)) &&
        rank_ids(sorter, ranking.ranks, error) &&
        crew_run(threads, ranking.parts, rank_part, &ranking, error);
    Bounds *all = &sorter->bounds;
    *all = NO_BOUNDS;
    for (size_t part = 0; ok && part < ranking.parts; part++) {
        for (Place place = SUBJECT; place < PLACES; place++) {
            all->least[place] = MIN(all->least[place], ranking.bounds[part].least[place]);
            all->most[place] = MAX(all->most[place], ranking.bounds[part].most[place]);
        }
        all->deletions |= ranking.bounds[part].deletions;
    }
    memory_free(ranking.ranks);
    memory_free(ranking.bounds);
    return ok;
}

/* Sorting */

static bool varies(const Sorter *sorter, Place place)
{
    return sorter->bounds.least[place] != sorter->bounds.most[place];
}

static bool distribute(Sorter *sorter, const Row *from, Row *to, Place place, Error *error)
{
    RowPass pass = {.from = from,
                    .to = to,
                    .count = sorter->batch->rows.count,
                    .place = place,
                    .least = sorter->bounds.least[place],
                    .most = sorter->bounds.most[place],
                    .threads = sorter->plan->threads,
                    .budget = sorter->budget};
    return cancel_check(sorter->plan->cancel, error) &&
           rows_distribute(&pass, &sorter->distinct[place], error);
}

/* Leaves the batch's own rows in the first ordering, and `*spare` as large. */
static bool sort_first(Sorter *sorter, Row **spare, Error *error)
{
    QuadBatch *batch = sorter->batch;
    for (unsigned column = PLACES; column-- > 0;) {
        Place place = ORDERINGS[FIRST_ORDERING].place[column];
        if (!varies(sorter, place))
            continue;
        Row *from = batch->rows.items;
        if (!distribute(sorter, from, *spare, place, error))
            return false;
        batch->rows.items = *spare;
        batch->rows.capacity = batch->rows.count;
        *spare = from;
    }
    return true;
}

/* Writing */

/* The ids outgrow the processor's caches, so all that are needed are asked for first. */
static void gather_column(const Sorter *sorter, const Row *rows, size_t count, Place place,
                          TermId *column)
{
    const TermId *ids = sorter->batch->ids.items;
    for (size_t i = 0; i < count; i++) {
        column[i] = row_number(&rows[i], place);
        PREFETCH(&ids[column[i]], 0, 2);
    }
    for (size_t i = 0; i < count; i++)
        column[i] = ids[column[i]];
}

typedef struct {
    TermId columns[PLACES][FEED_ROWS];
    Row of_one_side[FEED_ROWS];
} Feed;

static bool feed_side(const Sorter *sorter, Ordering ordering, Side side, const Row *rows,
                      size_t count, Feed *feed, Error *error)
{
    if (sorter->bounds.deletions) {
        size_t taken = 0;
        for (size_t i = 0; i < count; i++)
            if (row_side(&rows[i]) == side)
                feed->of_one_side[taken++] = rows[i];
        rows = feed->of_one_side;
        count = taken;
    } else if (side == SIDE_DELETED) {
        return true;
    }
    const TermId *columns[PLACES] = {0};
    for (unsigned column = 0; column < (varies(sorter, GRAPH) ? PLACES : PLACES - 1); column++) {
        gather_column(sorter, rows, count, ORDERINGS[ordering].place[column],
                      feed->columns[column]);
        columns[column] = feed->columns[column];
    }
    return segment_writer_add(sorter->writer, side, ordering, columns, count, error);
}

static bool feed_ordering(void *context, size_t number, Error *error)
{
    const Sorter *sorter = context;
    Ordering ordering = sorter->round[number];
    const Row *rows = sorter->copies[sorter->copy_of[ordering]];
    size_t count = sorter->batch->rows.count;
    Feed *feed = memory_alloc(sorter->budget, 1, sizeof *feed, error);
    bool ok = feed != NULL;
    for (size_t at = 0; ok && at < count; at += FEED_ROWS) {
        size_t size = MIN(count - at, (size_t)FEED_ROWS);
        for (Side side = 0; ok && side < SIDE_COUNT; side++)
            ok = feed_side(sorter, ordering, side, rows + at, size, feed, error);
        atomic_fetch_add_explicit(sorter->plan->progress, size, memory_order_relaxed);
        ok = ok && cancel_check(sorter->plan->cancel, error);
    }
    memory_free(feed);
    return ok && segment_writer_end(sorter->writer, ordering, error);
}

static size_t counter_memory(size_t ids, size_t rows)
{
    return MAX(ids, rows) * sizeof(uint32_t);
}

/* More copies let more threads write, so they are taken as far as memory allows. */
static void add_copies(Sorter *sorter, size_t orderings)
{
    const QuadBatch *batch = sorter->batch;
    size_t wanted = MIN((size_t)sorter->plan->threads, (orderings + 1) / 2);
    size_t size = batch->rows.count * sizeof(Row);
    size_t beside = counter_memory(batch->ids.count, batch->rows.count) + wanted * FEEDER_MEMORY;
    Error ignored;
    while (sorter->copy_count < wanted && budget_room(sorter->budget) > size + beside &&
           (sorter->copies[sorter->copy_count] = memory_alloc(sorter->budget, 1, size, &ignored)))
        sorter->copy_count++;
}

static bool feed_round(Sorter *sorter, Error *error)
{
    unsigned threads = sorter->batch->rows.count < FEED_ROWS ? 1 : sorter->plan->threads;
    size_t count = sorter->round_size;
    sorter->round_size = 0;
    return crew_run(threads, count, feed_ordering, sorter, error);
}

/* In each round all threads sort orderings until no copy is free, and then write one each. */
static bool feed_orderings(Sorter *sorter, const Link *chain, size_t links, Error *error)
{
    size_t copy = 0;
    sorter->round[sorter->round_size++] = FIRST_ORDERING;
    for (const Link *link = chain; link < chain + links; link++) {
        size_t from = sorter->copy_of[link->from];
        do
            copy = (copy + 1) % sorter->copy_count;
        while (copy == from);
        if ((sorter->round_size == sorter->copy_count && !feed_round(sorter, error)) ||
            !distribute(sorter, sorter->copies[from], sorter->copies[copy],
                        ORDERINGS[link->ordering].place[0], error))
            return false;
        sorter->copy_of[link->ordering] = copy;
        sorter->round[sorter->round_size++] = link->ordering;
    }
    return feed_round(sorter, error);
}

static Segment *write_segment(Sorter *sorter, Error *error)
{
    const QuadBatch *batch = sorter->batch;
    SegmentPlan plan = sorter->plan->result;
    plan.rows = batch->rows.count;
    plan.one_graph = !varies(sorter, GRAPH);
    plan.graph = batch->ids.items[sorter->bounds.least[GRAPH]];
    plan.lean = plan.lean && plan.one_graph && !sorter->bounds.deletions &&
                sorter->distinct[PREDICATE] <= sorter->budget->limit / LEAN_MEMORY_A_PREDICATE;
    size_t links = plan.lean ? COUNT_OF(LEAN_CHAIN) : COUNT_OF(CHAIN) - plan.one_graph;
    add_copies(sorter, 1 + links);

    Segment *segment = NULL;
    sorter->writer = segment_writer_create(&plan, error);
    if (sorter->writer && feed_orderings(sorter, plan.lean ? LEAN_CHAIN : CHAIN, links, error))
        segment = segment_writer_finish(sorter->writer, error);
    segment_writer_destroy(sorter->writer);
    atomic_fetch_add(sorter->plan->progress, (ORDERING_COUNT - 1 - links) * plan.rows);
    return segment;
}

static bool sort_and_write(Sorter *sorter, Segment **segment, Error *error)
{
    QuadBatch *batch = sorter->batch;
    size_t count = batch->rows.count;
    if (count > ROWS_MAX || batch->ids.count > ROWS_MAX)
        return fail(error, STATUS_LIMIT, "a batch holds at most %zu quads", ROWS_MAX);
    if (!rank(sorter, error) ||
        !(sorter->copies[1] = memory_alloc(sorter->budget, count, sizeof(Row), error)) ||
        !sort_first(sorter, &sorter->copies[1], error) ||
        !quad_batch_sift(batch, FIRST_ORDERING, sorter->plan, error))
        return false;
    atomic_fetch_add(sorter->plan->progress, ORDERING_COUNT * (count - batch->rows.count));
    sorter->copies[0] = batch->rows.items;
    sorter->copy_count = 2;
    return !batch->rows.count || (*segment = write_segment(sorter, error));
}

bool quad_batch_write(QuadBatch *batch, const BatchPlan *plan, Segment **segment, Error *error)
{
    Sorter sorter = {batch, plan, plan->result.budget};
    *segment = NULL;
    bool ok = !batch->rows.count || sort_and_write(&sorter, segment, error);
    for (size_t i = 1; i < MOST_AT_A_TIME; i++)
        memory_free(sorter.copies[i]);
    quad_batch_free(batch);
    return ok;
}

size_t quad_batch_memory(size_t ids, size_t rows)
{
    size_t ranking = ids * (2 * sizeof(SortPair) + sizeof(uint32_t));
    size_t sorting = rows * sizeof(Row) + counter_memory(ids, rows) + 2 * FEEDER_MEMORY;
    return ids * sizeof(TermId) + rows * sizeof(Row) + MAX(ranking, sorting);
}

size_t quad_batch_appetite(const QuadBatch *batch, unsigned threads)
{
    size_t rows = batch->rows.count * sizeof(Row), held = rows + batch->ids.count * sizeof(TermId);
    size_t more_copies = MIN(MAX(threads, 2U), (unsigned)MOST_AT_A_TIME) - 2;
    return quad_batch_memory(batch->ids.count, batch->rows.count) - held + more_copies * rows +
           (threads + 2) * (size_t)FEEDER_MEMORY;
}

void quad_batch_free(QuadBatch *batch)
{
    vector_free(&batch->ids);
    vector_free(&batch->rows);
}
