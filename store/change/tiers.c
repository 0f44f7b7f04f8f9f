#include "store/change/tiers.h"

size_t tiers_choose(Tiers tiers, const void *items, size_t count, TierSize *size)
{
    size_t chosen = count;
    uint64_t total = 0, largest = 0;
    for (size_t first = count; first-- > 0;) {
        uint64_t one = size(items, first);
        one = MAX(one, tiers.least);
        total += one;
        largest = MAX(largest, one);
        if (count - first >= tiers.fan && largest <= total / (tiers.fan / 2))
            chosen = first;
    }
    return chosen;
}
