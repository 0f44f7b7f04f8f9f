#include "store/load/seen.h"

#include "base/bytes.h"

#define LARGEST_SIZE ((size_t)1 << 29) /* a bit for each hash that a table can hold */

enum {
    SEEN_SHARE = 32, /* of the budget, at most */
    SLOTS_AT_ONCE = 512,
};

Seen seen_make(Budget *budget, bool starts_empty)
{
    size_t size = (size_t)1 << bit_width(MIN(budget->limit / SEEN_SHARE, LARGEST_SIZE) / 2);
    return (Seen){budget, starts_empty ? size : 0};
}

/* Sets the bit of each slot in use, and lists the terms whose bits were not set. No branch: half
 * the slots are free, and none could be guessed. */
static size_t set_bits(const Seen *seen, const TableSlot *slots, size_t count, uint32_t *novel)
{
    size_t listed = 0;
    for (const TableSlot *slot = slots; slot < slots + count; slot++) {
        uint8_t *byte = &seen->bits[slot->hash / 8 & (seen->size - 1)];
        uint8_t bit = (uint8_t)((slot->entry != 0) << slot->hash % 8);
        novel[listed] = slot->entry - 1;
        listed += (bit & ~*byte) != 0;
        *byte |= bit;
    }
    return listed;
}

/* A table has the hashes at hand, and about in the order of their bits. */
bool seen_note(Seen *seen, Terms *terms, bool last, Error *error)
{
    if (!seen->size || (last && !seen->bits))
        return true;
    if (!seen->bits && !(seen->bits = memory_zeroed(seen->budget, seen->size, 1, error)))
        return false;
    const Table *table = &terms->table;
    uint32_t novel[SLOTS_AT_ONCE] = {0};
    for (size_t first = 0; first < table->capacity; first += SLOTS_AT_ONCE) {
        size_t count = set_bits(seen, table->slots + first,
                                MIN(table->capacity - first, (size_t)SLOTS_AT_ONCE), novel);
        for (size_t i = 0; i < count; i++)
            PREFETCH(&terms->spellings.items[novel[i]], 1);
        for (size_t i = 0; i < count; i++)
            terms->spellings.items[novel[i]].novel = true;
    }
    return true;
}

void seen_free(Seen *seen)
{
    memory_free(seen->bits);
    seen->bits = NULL;
}
