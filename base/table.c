#include "base/table.h"

#define MOST_ENTRIES ((size_t)1 << 31)

enum {
    SLOTS_AT_ONCE = 512
};

/* Those in use are gathered first, without a branch: half are free, and none could be guessed. */
static void move_slots(const TableSlot *from, size_t count, TableSlot *to, size_t capacity)
{
    TableSlot used[SLOTS_AT_ONCE];
    size_t gathered = 0;
    for (size_t i = 0; i < count; i++) {
        used[gathered] = from[i];
        gathered += from[i].entry != 0;
    }
    for (size_t i = 0; i < gathered; i++) {
        size_t at = used[i].hash & (capacity - 1);
        while (to[at].entry)
            at = (at + 1) & (capacity - 1);
        to[at] = used[i];
    }
}

bool table_grow(Table *table, size_t more, Error *error)
{
    if (more > MOST_ENTRIES - table->count)
        return fail(error, STATUS_LIMIT, "a hash table would pass %zu entries", MOST_ENTRIES);
    size_t capacity = MAX(table->capacity, (size_t)16);
    while (capacity < (table->count + more) * 2)
        capacity *= 2;
    TableSlot *slots = memory_zeroed(table->budget, capacity, sizeof *slots, error);
    if (!slots)
        return false;
    for (size_t first = 0; first < table->capacity; first += SLOTS_AT_ONCE)
        move_slots(table->slots + first, MIN(table->capacity - first, (size_t)SLOTS_AT_ONCE), slots,
                   capacity);
    memory_free(table->slots);
    table->slots = slots;
    table->capacity = capacity;
    return true;
}

void table_clear(Table *table)
{
    if (table->count)
        memset(table->slots, 0, table->capacity * sizeof *table->slots);
    table->count = 0;
}

void table_free(Table *table)
{
    memory_free(table->slots);
    *table = (Table){.budget = table->budget};
}
