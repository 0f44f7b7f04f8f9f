/* A match as a sequence of intervals of whole rows: one for each key, or for each key and range.
 * These are plain functions, for any thread. */
#ifndef ISAM_MATCH_H
#define ISAM_MATCH_H

#include "isam/index.h"

static inline int key_compare(const IsamKey *a, const IsamKey *b)
{
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        if (a->column[c] != b->column[c])
            return a->column[c] < b->column[c] ? -1 : 1;
    return 0;
}

static inline bool key_shares_prefix(const IsamKey *a, const IsamKey *b, unsigned width)
{
    for (unsigned c = 0; c < width; c++)
        if (a->column[c] != b->column[c])
            return false;
    return true;
}

/* Both ends belong to it. */
typedef struct {
    IsamKey low, high;
    uint32_t key; /* its number in the match */
} Interval;

static inline uint64_t match_size(const IsamMatch *match)
{
    return (uint64_t)match->count * MAX(match->range_count, 1);
}

/* How many leading columns decide whether a row is selected. */
static inline unsigned match_depth(const IsamMatch *match)
{
    return match->width + (match->range_count > 0);
}

static inline void match_interval(const IsamMatch *match, uint64_t number, Interval *interval)
{
    size_t key = match->range_count > 1 ? number / match->range_count : number;
    const uint64_t *const *highs = match->compare == ISAM_RANGE ? match->ends : match->keys;
    unsigned low_width = match->compare == ISAM_AT_MOST ? 0 : match->width;
    unsigned high_width = match->compare == ISAM_AT_LEAST ? 0 : match->width;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++) {
        interval->low.column[c] = c < low_width ? match->keys[c][key] : 0;
        interval->high.column[c] = c < high_width ? highs[c][key] : UINT64_MAX;
    }
    if (match->range_count) {
        IdRange range = match->ranges[number - key * match->range_count];
        interval->low.column[match->width] = range.low;
        interval->high.column[match->width] = range.high;
    }
    interval->key = (uint32_t)key;
}

/* The first interval from number `from` on that does not end before `row`, or match_size. It
 * gallops, so the cost follows the distance. */
uint64_t match_seek(const IsamMatch *match, uint64_t from, const IsamKey *row);

/* Fails with STATUS_BAD_USAGE unless the match is as isam/index.h says. */
bool match_check(const IsamMatch *match, Error *error);

/* Makes `copy` the same match, with its arrays in `room`, whose content is dropped. */
bool match_copy(IsamMatch *copy, const IsamMatch *match, Buffer *room, Error *error);

#endif
