/* Sorting. Both sorts are stable, and work in room that the caller lends. Any thread may call
 * these. */
#ifndef BASE_SORT_H
#define BASE_SORT_H

#include "base/macros.h"

typedef struct {
    uint64_t key;
    uint64_t value;
} SortPair;

/* By key: a radix sort that passes only over the bits in which keys differ. `spare` has room
 * for `count` pairs. */
void sort_pairs(SortPair *pairs, SortPair *spare, size_t count);

/* Negative, zero or positive as item `a` goes before, with or after item `b`. */
typedef int SortCompare(void *context, uint32_t a, uint32_t b);

/* Item numbers by a comparison: a merge sort. `spare` has room for `count` numbers. */
void sort_numbers(uint32_t *numbers, uint32_t *spare, size_t count, SortCompare *compare,
                  void *context);

/* The first place from `from` on whose value is at least `value`, or `count`, in ascending
 * values. It gallops, so the cost follows the distance. */
static inline size_t sorted_seek(const uint64_t *values, size_t from, size_t count, uint64_t value)
{
    size_t low = from, high = from;
    for (size_t step = 1; high < count && values[high] < value; step *= 2) {
        low = high + 1;
        high += step;
    }
    for (high = MIN(high, count); low < high;) {
        size_t middle = low + (high - low) / 2;
        if (values[middle] < value)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

#endif
