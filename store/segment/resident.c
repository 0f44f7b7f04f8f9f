#include "store/segment/resident.h"

#include "base/sort.h"
#include "isam/match.h"

enum {
    SUMMARY_SAMPLES = 16
};

void resident_free(Resident *resident)
{
    vector_free(&resident->quads);
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++)
        memory_free(resident->orders[ordering]);
}

/* Sorting */

uint32_t *quads_order(const Quad *quads, size_t count, const Place *places, unsigned width,
                      Error *error)
{
    SortPair *pairs = memory_alloc(NULL, 2 * count, sizeof *pairs, error);
    uint32_t *order = pairs ? memory_alloc(NULL, count, sizeof *order, error) : NULL;
    if (order) {
        for (size_t i = 0; i < count; i++)
            pairs[i].value = i;
        while (width-- > 0) {
            for (size_t i = 0; i < count; i++)
                pairs[i].key = quads[pairs[i].value].at[places[width]];
            sort_pairs(pairs, pairs + count, count);
        }
        for (size_t i = 0; i < count; i++)
            order[i] = (uint32_t)pairs[i].value;
    }
    memory_free(pairs);
    return order;
}

/* The sort is stable, so last columns that stand as they do in s p o g need none. */
static unsigned columns_to_sort(const Place *places)
{
    unsigned width = PLACES - 1;
    while (width > 0 && places[width - 1] < places[width])
        width--;
    return width;
}

bool resident_index(Resident *resident, Ordering ordering, ResidentIndex *index, Error *error)
{
    *index = (ResidentIndex){resident->quads.items, resident->orders[ordering],
                             resident->quads.count, ORDERINGS[ordering].place};
    unsigned width = columns_to_sort(index->places);
    if (index->order || width == 0 || index->count < 2)
        return true;
    uint32_t *order = quads_order(index->quads, index->count, index->places, width, error);
    if (!order)
        return false;
    uint32_t *none = NULL; /* unless another thread was faster */
    if (!atomic_compare_exchange_strong(&resident->orders[ordering], &none, order))
        memory_free(order);
    index->order = resident->orders[ordering];
    return true;
}

/* Searching */

static TermId value_at(const ResidentIndex *index, size_t row, unsigned column)
{
    return index->quads[index->order ? index->order[row] : row].at[index->places[column]];
}

static IsamKey key_at(const ResidentIndex *index, size_t row)
{
    IsamKey key;
    for (unsigned c = 0; c < PLACES; c++)
        key.column[c] = value_at(index, row, c);
    return key;
}

static bool goes_before(const ResidentIndex *index, size_t row, const IsamKey *key, bool or_equal)
{
    for (unsigned c = 0; c < PLACES; c++) {
        TermId value = value_at(index, row, c);
        if (value != key->column[c])
            return value < key->column[c];
    }
    return or_equal;
}

/* The first row from `from` on that is at least the key, or with `past` greater. It gallops. */
static size_t seek(const ResidentIndex *index, size_t from, const IsamKey *key, bool past)
{
    size_t low = from, high = from;
    for (size_t step = 1; high < index->count && goes_before(index, high, key, past); step *= 2) {
        low = high + 1;
        high += step;
    }
    for (high = MIN(high, index->count); low < high;) {
        size_t middle = low + (high - low) / 2;
        if (goes_before(index, middle, key, past))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

/* The first row after `row` that differs from it in the first `width` columns. */
static size_t end_of_prefix(const ResidentIndex *index, size_t row, unsigned width)
{
    IsamKey last = key_at(index, row);
    for (unsigned c = width; c < PLACES; c++)
        last.column[c] = ID_MAX;
    return seek(index, row + 1, &last, true);
}

/* Goes on to the next interval that has rows. Rows and intervals leap over each other. */
static bool next_interval(ResidentCursor *cursor)
{
    const ResidentIndex *index = &cursor->index;
    for (cursor->row = cursor->end; cursor->row < index->count;) {
        IsamKey key = key_at(index, cursor->row);
        cursor->next_interval = match_seek(cursor->match, cursor->next_interval, &key);
        if (cursor->next_interval == match_size(cursor->match))
            return false;
        Interval interval;
        match_interval(cursor->match, cursor->next_interval++, &interval);
        cursor->key = interval.key;
        cursor->row = seek(index, cursor->row, &interval.low, false);
        cursor->end = seek(index, cursor->row, &interval.high, true);
        if (cursor->row < cursor->end)
            return true;
    }
    return false;
}

ReadStep resident_read(ResidentCursor *cursor, IsamRows *rows)
{
    const ResidentIndex *index = &cursor->index;
    for (; cursor->row < cursor->end || next_interval(cursor); rows->count++) {
        if (rows->count == rows->capacity)
            return READ_FULL;
        size_t row = cursor->row;
        cursor->row = cursor->distinct ? end_of_prefix(index, row, cursor->distinct) : row + 1;
        for (unsigned c = 0; c < PLACES; c++)
            if (rows->column[c])
                rows->column[c][rows->count] = value_at(index, row, c);
        if (rows->key)
            rows->key[rows->count] = cursor->key;
        if (rows->weight)
            rows->weight[rows->count] = cursor->row - row;
    }
    return READ_END;
}

/* Counting */

uint64_t resident_distinct(const ResidentIndex *index)
{
    uint64_t values = 0;
    for (size_t row = 0; row < index->count; row = end_of_prefix(index, row, 1))
        values++;
    return values;
}

uint64_t resident_count(const ResidentIndex *index, const IsamMatch *match, IsamKey *samples,
                        size_t sample_count)
{
    uint64_t rows = 0, before = 0;
    for (ResidentCursor cursor = {*index, match}; next_interval(&cursor);)
        rows += cursor.end - cursor.row;
    ResidentCursor cursor = {*index, match};
    for (size_t i = 0; rows && i < sample_count; i++) {
        uint64_t number = i * rows / sample_count;
        for (; number - before >= cursor.end - cursor.row; next_interval(&cursor))
            before += cursor.end - cursor.row;
        samples[i] = key_at(index, cursor.row + (number - before));
    }
    return rows;
}

/* Looks at some pairs of neighbours, evenly spread: each that differs stands for a new value. */
uint64_t resident_summary(const ResidentIndex *index, TermId first, uint64_t *distinct)
{
    ResidentCursor cursor = {*index, &(IsamMatch){.width = 1, .count = 1, .keys = {&first}}};
    *distinct = 0;
    if (!next_interval(&cursor))
        return 0;
    size_t pairs = cursor.end - cursor.row - 1, samples = MIN(pairs, (size_t)SUMMARY_SAMPLES);
    size_t differing = 0;
    for (size_t i = 0; i < samples; i++) {
        size_t row = cursor.row + i * pairs / samples;
        differing += value_at(index, row, 1) != value_at(index, row + 1, 1);
    }
    *distinct = 1 + (samples ? differing * pairs / samples : 0);
    return pairs + 1;
}
