/* When segments, or volumes, are merged.
 *
 * The newest are merged once there are `fan` of them of about one size, which puts each row into
 * something at least fan / 2 times as large. Small ones that a large one has just buried would wait
 * long for that, so they are merged at once, at no more than the large one's cost. Both the number
 * of files and the number of times a row is written grow with the logarithm of the store's size.
 *
 * Each file costs a short query about as much as a large one does. So while that is cheap, the
 * newest also takes in those before it that are not far larger, unless it is itself below the
 * least. Any thread may call these.
 */
#ifndef STORE_CHANGE_TIERS_H
#define STORE_CHANGE_TIERS_H

#include "base/macros.h"

typedef struct {
    size_t fan;
    uint64_t least; /* anything smaller costs as much to write, and counts as this */
    uint64_t large; /* unless 0: from this size on, twice as many wait to be merged */
    uint64_t cheap; /* so much may be rewritten just to spare readers a file */
} Tiers;

/* Neighbours in a list. */
typedef struct {
    size_t first, count;
} Stretch;

/* The size of item `number`, counting from the oldest. */
typedef uint64_t TierSize(const void *items, size_t number);

/* After an item was added: those that are to be merged into one, which may be none. */
Stretch tiers_choose(Tiers tiers, const void *items, size_t count, TierSize *size);

#endif
