#include "base/table.h"

#define MOST_ENTRIES ((size_t)1 << 31)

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
    for (size_t i = 0; i < table->capacity; i++) {
        if (!table->slots[i].entry)
            continue;
        size_t at = table->slots[i].hash & (capacity - 1);
        while (slots[at].entry)
            at = (at + 1) & (capacity - 1);
        slots[at] = table->slots[i];
    }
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
