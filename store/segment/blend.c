#include "store/segment/blend.h"

enum {
    LANE_ROWS = 512,
    HEAD_WORDS = 3,
};

typedef struct {
    uint64_t column[ISAM_COLUMNS][LANE_ROWS];
    uint64_t weight[LANE_ROWS];
    uint32_t key[LANE_ROWS];
} LaneRows;

/* A source, and the rows that have been read from it and not yet merged. */
typedef struct {
    uint64_t head[HEAD_WORDS]; /* the start of what tells its next row from others */
    RowSource source;
    LaneRows *rows; /* NULL until it is needed */
    size_t at, count;
    bool ended;
} Lane;

/* A lane that has not ended is either hungry or in the heap, and no row is given while any is
 * hungry: its next row might be the least. */
struct Blend {
    Budget *budget;
    bool with_deletions;
    BlendOrder order;
    LaneRows *spare; /* of a source that had no rows, for the next to try */
    Lane **hungry, **heap;
    size_t hungry_count, heap_count;
    size_t lane_count;
    Lane lanes[];
};

Blend *blend_create(const RowSource *sources, size_t count, bool with_deletions, Budget *budget,
                    Error *error)
{
    size_t size = sizeof(Blend) + count * (sizeof(Lane) + 2 * sizeof(Lane *));
    Blend *blend = memory_zeroed(budget, 1, size, error);
    if (!blend)
        return NULL;
    blend->budget = budget;
    blend->with_deletions = with_deletions;
    blend->lane_count = count;
    blend->hungry = (Lane **)(void *)(blend->lanes + count);
    blend->heap = blend->hungry + count;
    for (size_t i = 0; i < count; i++)
        blend->lanes[i].source = sources[i];
    return blend;
}

void blend_destroy(Blend *blend)
{
    if (!blend)
        return;
    for (size_t i = 0; i < blend->lane_count; i++)
        memory_free(blend->lanes[i].rows);
    memory_free(blend->spare);
    memory_free(blend);
}

void blend_start(Blend *blend, BlendOrder order)
{
    blend->order = order;
    blend->heap_count = 0;
    blend->hungry_count = blend->lane_count;
    for (size_t i = 0; i < blend->lane_count; i++)
        blend->hungry[i] = &blend->lanes[i];
}

/* Compares a row of one lane with the next row of another. */
static inline int compare_row(const Blend *blend, const Lane *a, size_t row, const Lane *b)
{
    if (blend->order.by_key && a->rows->key[row] != b->rows->key[b->at])
        return a->rows->key[row] < b->rows->key[b->at] ? -1 : 1;
    for (unsigned c = blend->order.first; c < blend->order.end; c++) {
        uint64_t x = a->rows->column[c][row], y = b->rows->column[c][b->at];
        if (x != y)
            return x < y ? -1 : 1;
    }
    return 0;
}

static inline void load_head(const Blend *blend, Lane *lane)
{
    const BlendOrder *order = &blend->order;
    lane->head[0] = order->by_key ? lane->rows->key[lane->at] : 0;
    for (unsigned word = order->by_key, c = order->first; word < HEAD_WORDS; word++, c++)
        lane->head[word] = c < order->end ? lane->rows->column[c][lane->at] : 0;
}

/* Where sources take turns row by row, a branch on each word would mostly be guessed wrong. */
static inline bool goes_before(const Blend *blend, const Lane *a, const Lane *b)
{
    const uint64_t *x = a->head, *y = b->head;
    if (UNLIKELY(((x[0] ^ y[0]) | (x[1] ^ y[1]) | (x[2] ^ y[2])) == 0))
        return compare_row(blend, a, a->at, b) < 0;
    return (x[0] < y[0]) | ((x[0] == y[0]) & ((x[1] < y[1]) | ((x[1] == y[1]) & (x[2] < y[2]))));
}

static void heap_push(Blend *blend, Lane *lane)
{
    size_t place = blend->heap_count++;
    load_head(blend, lane);
    for (; place && goes_before(blend, lane, blend->heap[(place - 1) / 2]); place = (place - 1) / 2)
        blend->heap[place] = blend->heap[(place - 1) / 2];
    blend->heap[place] = lane;
}

/* The place of the lesser child, or one behind the heap. */
static size_t lesser_child(const Blend *blend, size_t place)
{
    size_t left = 2 * place + 1;
    return left + (left + 1 < blend->heap_count &&
                   goes_before(blend, blend->heap[left + 1], blend->heap[left]));
}

/* Passes over rows of the top lane, and lets it sink to its new place. */
static void advance_top(Blend *blend, size_t rows)
{
    Lane *lane = blend->heap[0];
    lane->at += rows;
    if (lane->at == lane->count) {
        if (!lane->ended)
            blend->hungry[blend->hungry_count++] = lane;
        lane = blend->heap[--blend->heap_count];
    } else {
        load_head(blend, lane);
    }
    size_t place = 0;
    for (size_t child; (child = lesser_child(blend, place)) < blend->heap_count &&
                       goes_before(blend, blend->heap[child], lane);
         place = child)
        blend->heap[place] = blend->heap[child];
    blend->heap[place] = lane;
}

/* Reads for the last hungry lane. Says READ_FULL if that is hungry no more. */
static ReadStep feed_lane(Blend *blend, const IsamRows *wanted, Error *error)
{
    Lane *lane = blend->hungry[blend->hungry_count - 1];
    if (!lane->rows) {
        lane->rows =
            blend->spare ? blend->spare : memory_alloc(blend->budget, 1, sizeof *lane->rows, error);
        blend->spare = NULL;
    }
    if (!lane->rows)
        return READ_FAILED;
    const BlendOrder *order = &blend->order;
    IsamRows rows = {.key = order->by_key || wanted->key ? lane->rows->key : NULL,
                     .weight = order->weighted ? lane->rows->weight : NULL,
                     .capacity = LANE_ROWS};
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        if (wanted->column[c] || (c >= order->first && c < order->end))
            rows.column[c] = lane->rows->column[c];
    ReadStep step = lane->source.read(lane->source.state, &rows, error);
    if (step == READ_FAILED || (step == READ_WAITING && rows.count == 0))
        return step;
    lane->at = 0;
    lane->count = rows.count;
    lane->ended = step == READ_END;
    blend->hungry_count--;
    if (rows.count) {
        heap_push(blend, lane);
    } else if (lane->ended && !blend->spare) {
        blend->spare = lane->rows;
        lane->rows = NULL;
    }
    return READ_FULL;
}

/* How many rows of the top lane, up to `most`, go before all those of the other lanes. */
static size_t lead_of_top(const Blend *blend, size_t most)
{
    const Lane *top = blend->heap[0];
    if (blend->heap_count == 1)
        return most;
    const Lane *second = blend->heap[lesser_child(blend, 0)];
    if (!goes_before(blend, top, second))
        return 0;
    size_t low = 1, high = 1;
    for (size_t step = 1; high < most && compare_row(blend, top, top->at + high, second) < 0;
         step *= 2) {
        low = high + 1;
        high += step;
    }
    for (high = MIN(high, most); low < high;) {
        size_t middle = low + (high - low) / 2;
        if (compare_row(blend, top, top->at + middle, second) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static uint64_t signed_weight(const Blend *blend, const Lane *lane, size_t row)
{
    uint64_t weight = blend->order.weighted ? lane->rows->weight[row] : 1;
    return lane->source.deletes ? 0 - weight : weight;
}

/* Writes a lane's next rows behind the caller's, and leaves it to the caller to count them. */
static ALWAYS_INLINE void copy_rows(const Blend *blend, const Lane *lane, size_t count,
                                    IsamRows *rows)
{
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        if (rows->column[c])
            memcpy(rows->column[c] + rows->count, lane->rows->column[c] + lane->at,
                   count * sizeof(uint64_t));
    if (rows->key)
        memcpy(rows->key + rows->count, lane->rows->key + lane->at, count * sizeof(uint32_t));
    for (size_t i = 0; rows->weight && i < count; i++)
        rows->weight[rows->count + i] = signed_weight(blend, lane, lane->at + i);
}

/* Takes the least row from every lane that has it. */
static void merge_equals(Blend *blend, IsamRows *rows)
{
    const Lane first = *blend->heap[0];
    uint64_t weight = 0;
    do {
        weight += signed_weight(blend, blend->heap[0], blend->heap[0]->at);
        advance_top(blend, 1);
    } while (blend->heap_count && !goes_before(blend, &first, blend->heap[0]));
    if (weight == 0 || ((int64_t)weight < 0 && !blend->with_deletions))
        return;
    copy_rows(blend, &first, 1, rows);
    if (rows->weight)
        rows->weight[rows->count] = weight;
    rows->count++;
}

static void merge_step(Blend *blend, IsamRows *rows)
{
    const Lane *top = blend->heap[0];
    size_t count = lead_of_top(blend, MIN(top->count - top->at, rows->capacity - rows->count));
    if (count == 0) {
        merge_equals(blend, rows);
        return;
    }
    if (!top->source.deletes || blend->with_deletions) {
        if (count == 1) /* which needs no call to copy */
            copy_rows(blend, top, 1, rows);
        else
            copy_rows(blend, top, count, rows);
        rows->count += count;
    }
    advance_top(blend, count);
}

ReadStep blend_read(Blend *blend, IsamRows *rows, Error *error)
{
    while (blend->hungry_count || blend->heap_count) {
        const RowSource *source = blend->hungry_count ? &blend->hungry[0]->source : NULL;
        if (blend->hungry_count == 1 && blend->heap_count == 0 && !source->deletes)
            return source->read(source->state, rows, error);
        if (blend->hungry_count) {
            ReadStep step = feed_lane(blend, rows, error);
            if (step != READ_FULL)
                return step;
        } else if (rows->count < rows->capacity) {
            merge_step(blend, rows);
        } else {
            return READ_FULL;
        }
    }
    return READ_END;
}
