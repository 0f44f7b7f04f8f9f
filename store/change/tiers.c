#include "store/change/tiers.h"

enum {
    FAR_LARGER = 8
};

Stretch tiers_choose(Tiers tiers, const void *items, size_t count, TierSize *size)
{
    Stretch alike = {0}, buried = {0};
    uint64_t total = 0, largest = 0, newest = 0;
    bool absorbs = true;
    for (size_t first = count, taken = 1; first-- > 0; taken++) {
        uint64_t one = size(items, first);
        one = MAX(one, tiers.least);
        newest = taken == 1 ? one : newest;
        largest = MAX(largest, one);
        absorbs = absorbs && (taken == 1 ? one > tiers.least : one <= FAR_LARGER * total);
        total += one;
        if (taken > 1 && absorbs && total <= tiers.cheap)
            alike = (Stretch){first, taken};
        size_t fan = tiers.large && largest >= tiers.large ? 2 * tiers.fan : tiers.fan;
        if (taken >= fan && largest * (fan / 2) <= total)
            alike = (Stretch){first, taken};
        if (taken > tiers.fan / 2 && total - newest <= newest)
            buried = (Stretch){first, taken - 1};
    }
    return alike.count ? alike : buried;
}
