/* A set of places, a bit each, among the rows of a group or the values of one of its streams. Any
 * thread may call these. */
#ifndef ISAM_ROW_MASK_H
#define ISAM_ROW_MASK_H

#include "base/span.h"

enum {
    GROUP_ROWS = 128
};

__extension__ typedef unsigned __int128 RowMask;

static inline RowMask row_mask_of(unsigned row)
{
    return (RowMask)1 << row;
}

/* The rows 0 to `count` - 1. */
static inline RowMask row_mask_below(unsigned count)
{
    return count >= GROUP_ROWS ? ~(RowMask)0 : row_mask_of(count) - 1;
}

/* The lowest member, or GROUP_ROWS if there is none. */
static inline unsigned row_mask_first(RowMask set)
{
    uint64_t low = (uint64_t)set, high = (uint64_t)(set >> 64);
    if (low)
        return (unsigned)__builtin_ctzll(low);
    return high ? 64 + (unsigned)__builtin_ctzll(high) : GROUP_ROWS;
}

/* By hand, because the builtin is a call where the processor is not known to have it. */
static inline unsigned row_mask_count(RowMask set)
{
    uint64_t sum = 0;
    for (unsigned half = 0; half < 2; half++) {
        uint64_t bits = (uint64_t)(set >> (64 * half));
        bits -= (bits >> 1) & 0x5555555555555555;
        bits = (bits & 0x3333333333333333) + ((bits >> 2) & 0x3333333333333333);
        sum += (bits + (bits >> 4)) & 0x0F0F0F0F0F0F0F0F;
    }
    return (unsigned)((sum * 0x0101010101010101) >> 56);
}

/* Writes a subset of `among` as a list of its members, a list of the others or a bitmap, whichever
 * is shortest, and returns the end. It may scribble on the 16 bytes behind that. */
uint8_t *row_mask_put(uint8_t *to, RowMask set, RowMask among);

/* Takes a subset of `among` off the front of `from`, behind which 16 bytes can be read. */
bool row_mask_take(Span *from, RowMask among, RowMask *set);

#endif
