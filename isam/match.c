#include "isam/match.h"

static bool ends_before(const IsamMatch *match, uint64_t number, const IsamKey *row)
{
    Interval interval;
    match_interval(match, number, &interval);
    return key_compare(&interval.high, row) < 0;
}

uint64_t match_seek(const IsamMatch *match, uint64_t from, const IsamKey *row)
{
    uint64_t size = match_size(match), low = from, high = from;
    for (uint64_t step = 1; high < size && ends_before(match, high, row); step *= 2) {
        low = high + 1;
        high += step;
    }
    for (high = MIN(high, size); low < high;) {
        uint64_t middle = low + (high - low) / 2;
        if (ends_before(match, middle, row))
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static int compare_keys(const uint64_t *const a[], size_t i, const uint64_t *const b[], size_t j,
                        unsigned width)
{
    for (unsigned c = 0; c < width; c++)
        if (a[c][i] != b[c][j])
            return a[c][i] < b[c][j] ? -1 : 1;
    return 0;
}

/* A lone range may end before it starts, and is then empty. Among others it would spoil the order.
 */
static bool keys_ascend(const IsamMatch *match)
{
    bool has_ends = match->compare == ISAM_RANGE;
    const uint64_t *const *ends = has_ends ? match->ends : match->keys;
    for (size_t i = 1; i < match->count; i++)
        if (compare_keys(ends, i - 1, match->keys, i, match->width) >= 0)
            return false;
    for (size_t i = 0; has_ends && match->count > 1 && i < match->count; i++)
        if (compare_keys(match->keys, i, ends, i, match->width) > 0)
            return false;
    return true;
}

static bool ranges_ascend(const IsamMatch *match)
{
    const IdRange *ranges = match->ranges;
    for (size_t i = 0; match->range_count > 1 && i < match->range_count; i++)
        if (ranges[i].low > ranges[i].high || (i > 0 && ranges[i - 1].high >= ranges[i].low))
            return false;
    return true;
}

bool match_check(const IsamMatch *match, Error *error)
{
    bool open_ended = match->compare == ISAM_AT_LEAST || match->compare == ISAM_AT_MOST;
    if (match_depth(match) > ISAM_COLUMNS || match->count > (open_ended ? 1 : UINT32_MAX) ||
        match->range_count > (match->compare == ISAM_EQUAL ? UINT32_MAX : 0))
        return fail(error, STATUS_BAD_USAGE, "a match has too many columns, keys or ranges");
    if (!keys_ascend(match) || !ranges_ascend(match))
        return fail(error, STATUS_BAD_USAGE, "the keys or ranges of a match do not ascend");
    return true;
}

static const void *keep(Buffer *room, const void *bytes, size_t size)
{
    const char *kept = room->data + room->size;
    buffer_append(room, (Span){bytes, size});
    return kept;
}

bool match_copy(IsamMatch *copy, const IsamMatch *match, Buffer *room, Error *error)
{
    size_t column_size = match->count * sizeof(uint64_t);
    size_t ranges_size = match->range_count * sizeof(IdRange);
    size_t arrays = match->compare == ISAM_RANGE ? 2 * match->width : match->width;
    room->size = room->refused = 0;
    if (!buffer_reserve(room, arrays * column_size + ranges_size))
        return buffer_check(room, error);
    *copy = *match;
    for (unsigned c = 0; c < match->width; c++) {
        copy->keys[c] = keep(room, match->keys[c], column_size);
        if (match->compare == ISAM_RANGE)
            copy->ends[c] = keep(room, match->ends[c], column_size);
    }
    copy->ranges = keep(room, match->ranges, ranges_size);
    return true;
}
