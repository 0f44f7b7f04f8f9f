#include "store/segment/blend.h"

#include "base/bytes.h"

enum {
    LANE_ROWS = 504, /* not 512, with which a row's values would compete for one set of the cache */
    HEAD_WORDS = 3,
    SHORT_LEAD = 2,  /* rows: below this, finding the end of a lead costs more than it saves */
    LEAD_MEMORY = 8, /* about so many leads make the recent ones */
    LONG_LEAD = 40,  /* a longer one counts as no more */
    TURNS = 128,     /* rows taken one by one, between two looks at a lead */
};

typedef struct {
    uint64_t column[ISAM_COLUMNS][LANE_ROWS];
    uint64_t weight[LANE_ROWS];
    uint32_t key[LANE_ROWS];
} LaneRows;

/* The start of what tells a row from others. */
typedef struct {
    uint64_t word[HEAD_WORDS];
} Head;

/* Behind every row: no index holds that id. */
static const Head NO_HEAD = {{ID_MAX}};

/* A source, and the rows that have been read from it and not yet merged. */
typedef struct {
    Head head;      /* of its next row, or NO_HEAD */
    LaneRows *rows; /* NULL until it is needed */
    size_t at, count;
    size_t leaf; /* its place in the tournament */
    RowSource source;
    bool ended;
} Lane;

/* The lanes play a tournament, which the one with the least next row wins. A lane that has neither
 * rows nor ended is hungry, and no row is given while any is: its next row might be the least. */
struct Blend {
    Budget *budget;
    bool with_deletions;
    BlendOrder order;
    LaneRows *spare; /* of a source that had no rows, for the next to try */
    Lane **winners;  /* [1] of all; [n] of [2n] and [2n + 1] */
    Lane **hungry;
    size_t hungry_count;
    size_t recent_leads; /* their sum */
    size_t lane_count;
    Lane lanes[]; /* and idle ones, up to a power of two */
};

Blend *blend_create(const RowSource *sources, size_t count, bool with_deletions, Budget *budget,
                    Error *error)
{
    size_t leaves = count ? (size_t)1 << bit_width(count - 1) : 1;
    size_t size = sizeof(Blend) + leaves * (sizeof(Lane) + 3 * sizeof(Lane *));
    Blend *blend = memory_zeroed(budget, 1, size, error);
    if (!blend)
        return NULL;
    blend->budget = budget;
    blend->with_deletions = with_deletions;
    blend->lane_count = count;
    blend->hungry = (Lane **)(void *)(blend->lanes + leaves);
    blend->winners = blend->hungry + leaves;
    for (size_t i = 0; i < leaves; i++) {
        blend->lanes[i] =
            (Lane){NO_HEAD, .leaf = leaves + i, .source = i < count ? sources[i] : (RowSource){0}};
        blend->winners[leaves + i] = &blend->lanes[i];
    }
    for (size_t node = leaves; node-- > 1;)
        blend->winners[node] = blend->winners[2 * node];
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
    blend->recent_leads = LEAD_MEMORY * SHORT_LEAD;
    blend->hungry_count = blend->lane_count;
    for (size_t i = 0; i < blend->lane_count; i++) {
        Lane *lane = blend->hungry[i] = &blend->lanes[i];
        lane->head = NO_HEAD;
        lane->at = lane->count = 0;
    }
}

/* The tournament */

static inline bool has_rows(const Lane *lane)
{
    return lane->at < lane->count;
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

static ALWAYS_INLINE Head head_of(const Blend *blend, const Lane *lane)
{
    const BlendOrder *order = &blend->order;
    const LaneRows *rows = lane->rows;
    Head head;
    for (unsigned word = 0; word < HEAD_WORDS; word++) {
        unsigned c = order->first + word - order->by_key;
        head.word[word] = word == 0 && order->by_key ? rows->key[lane->at]
                          : c < order->end           ? rows->column[c][lane->at]
                                                     : 0;
    }
    return head;
}

static ALWAYS_INLINE bool same_head(Head a, Head b)
{
    return ((a.word[0] ^ b.word[0]) | (a.word[1] ^ b.word[1]) | (a.word[2] ^ b.word[2])) == 0;
}

static ALWAYS_INLINE bool head_before(Head a, Head b)
{
    __extension__ typedef unsigned __int128 Wide;
    const uint64_t *x = a.word, *y = b.word;
    return ((Wide)x[0] << 64 | x[1]) < ((Wide)y[0] << 64 | y[1]) + (x[2] < y[2]);
}

static bool wins_tie(const Blend *blend, const Lane *a, const Lane *b)
{
    return has_rows(a) && (!has_rows(b) || compare_row(blend, a, a->at, b) < 0);
}

static ALWAYS_INLINE bool goes_before(const Blend *blend, const Lane *a, const Lane *b)
{
    return UNLIKELY(same_head(a->head, b->head)) ? wins_tie(blend, a, b)
                                                 : head_before(a->head, b->head);
}

/* Plays the matches of a lane whose next row is a new one, and gives the winner of all. Where lanes
 * take turns row by row, no branch on a result could be guessed, so there is none. */
static ALWAYS_INLINE Lane *replay(Blend *blend, Lane *lane)
{
    Head head = lane->head = has_rows(lane) ? head_of(blend, lane) : NO_HEAD;
    Lane **winners = blend->winners;
    for (size_t node = lane->leaf; node > 1; node /= 2) {
        Lane *rival = winners[node ^ 1];
        Head other = rival->head;
        bool loses = UNLIKELY(same_head(other, head)) ? wins_tie(blend, rival, lane)
                                                      : head_before(other, head);
        uint64_t mask = 0 - (uint64_t)loses;
        for (unsigned word = 0; word < HEAD_WORDS; word++)
            head.word[word] ^= (head.word[word] ^ other.word[word]) & mask;
        lane = (Lane *)(void *)((char *)lane + (((char *)rival - (char *)lane) & (ptrdiff_t)mask));
        winners[node / 2] = lane;
    }
    return lane;
}

/* Passes over rows of a lane, and gives the new winner. */
static ALWAYS_INLINE Lane *advance(Blend *blend, Lane *lane, size_t rows)
{
    lane->at += rows;
    if (UNLIKELY(!has_rows(lane)) && !lane->ended)
        blend->hungry[blend->hungry_count++] = lane;
    return replay(blend, lane);
}

/* The best of those that the winner has met, or NULL if no other lane has rows. */
static const Lane *runner_up(const Blend *blend)
{
    size_t node = blend->winners[1]->leaf;
    if (node == 1)
        return NULL;
    const Lane *second = blend->winners[node ^ 1];
    while ((node /= 2) > 1) {
        const Lane *rival = blend->winners[node ^ 1];
        second = goes_before(blend, rival, second) ? rival : second;
    }
    return has_rows(second) ? second : NULL;
}

/* Merging */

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
        replay(blend, lane);
    } else if (lane->ended && !blend->spare) {
        blend->spare = lane->rows;
        lane->rows = NULL;
    }
    return READ_FULL;
}

/* How many rows of the winner, up to `most`, go before all those of the other lanes. */
static size_t lead_of_winner(const Blend *blend, size_t most)
{
    const Lane *top = blend->winners[1], *second = runner_up(blend);
    if (!second)
        return most;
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

/* Takes all the rows by which the winner leads, and gives their number. */
static size_t take_lead(Blend *blend, IsamRows *rows)
{
    Lane *top = blend->winners[1];
    size_t count = lead_of_winner(blend, MIN(top->count - top->at, rows->capacity - rows->count));
    if (!top->source.deletes || blend->with_deletions) {
        if (count == 1) /* which needs no call to copy */
            copy_rows(blend, top, 1, rows);
        else
            copy_rows(blend, top, count, rows);
        rows->count += count;
    }
    blend->recent_leads += MIN(count, (size_t)LONG_LEAD) - blend->recent_leads / LEAD_MEMORY;
    advance(blend, top, count);
    return count;
}

/* Takes one row after another, each from every lane that has it. */
static void take_turns(Blend *blend, IsamRows *wanted, size_t turns)
{
    IsamRows rows = *wanted;
    Lane *top = blend->winners[1];
    for (turns = MIN(turns, rows.capacity - rows.count);
         turns && !blend->hungry_count && has_rows(top); turns--) {
        const Lane *first = top;
        size_t row = top->at;
        Head head = top->head;
        uint64_t weight = 0;
        copy_rows(blend, top, 1, &rows);
        do {
            weight += signed_weight(blend, top, top->at);
            top = advance(blend, top, 1);
        } while (UNLIKELY(same_head(top->head, head)) && has_rows(top) &&
                 compare_row(blend, first, row, top) == 0);
        if (rows.weight)
            rows.weight[rows.count] = weight;
        rows.count += blend->with_deletions ? weight != 0 : (int64_t)weight > 0;
    }
    wanted->count = rows.count;
}

ReadStep blend_read(Blend *blend, IsamRows *rows, Error *error)
{
    for (;;) {
        bool playing = has_rows(blend->winners[1]);
        if (blend->hungry_count) {
            const RowSource *source = &blend->hungry[0]->source;
            if (blend->hungry_count == 1 && !playing && !source->deletes)
                return source->read(source->state, rows, error);
            ReadStep step = feed_lane(blend, rows, error);
            if (step != READ_FULL)
                return step;
        } else if (!playing) {
            return READ_END;
        } else if (rows->count == rows->capacity) {
            return READ_FULL;
        } else if (blend->recent_leads < LEAD_MEMORY * SHORT_LEAD) {
            take_turns(blend, rows, TURNS);
            if (!blend->hungry_count && has_rows(blend->winners[1]) && rows->count < rows->capacity)
                take_lead(blend, rows);
        } else if (take_lead(blend, rows) == 0) {
            take_turns(blend, rows, 1);
        }
    }
}
