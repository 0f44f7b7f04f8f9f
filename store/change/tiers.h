/* When segments, or volumes, are merged.
 *
 * The newest are merged once there are `fan` of them of about one size. Each merge then puts a row
 * into something at least fan / 2 times as large, so both the number of files and the number of
 * times that a row is written grow with the logarithm of the store's size.
 */
#ifndef STORE_CHANGE_TIERS_H
#define STORE_CHANGE_TIERS_H

#include "base/macros.h"

typedef struct {
    size_t fan;
    uint64_t least; /* anything smaller costs as much to write, and counts as this */
} Tiers;

/* The size of item `number`, counting from the oldest. */
typedef uint64_t TierSize(const void *items, size_t number);

/* The place from which all items are to be merged into one, or `count` if none are. */
size_t tiers_choose(Tiers tiers, const void *items, size_t count, TierSize *size);

#endif
