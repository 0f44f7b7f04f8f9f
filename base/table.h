/* The hash table. It maps hashes to entry numbers 0, 1, 2...; the entries themselves live in the
 * caller's own arrays, and the caller says which candidate is the one:
 *
 *     if (!table_reserve(&table, 1, error))
 *         return false;
 *     TableProbe probe = table_probe(&table, hash);
 *     for (uint32_t entry; table_next(&table, &probe, &entry);)
 *         if (keys[entry] == key)
 *             return found(entry);
 *     keys[table_add(&table, &probe)] = key;
 *
 * Open addressing, at most half full. A slot holds the top half of the hash beside the number, so
 * a false candidate is rare and growth needs no keys. `(Table){.budget = budget}` is an empty one.
 * One thread at a time may change each, or many may read it.
 */
#ifndef BASE_TABLE_H
#define BASE_TABLE_H

#include "base/memory.h"

typedef struct {
    uint32_t hash;
    uint32_t entry; /* plus one; 0 in a free slot */
} TableSlot;

typedef struct {
    TableSlot *slots;
    size_t capacity; /* 0 or a power of two */
    size_t count;
    Budget *budget;
} Table;

typedef struct {
    uint32_t hash;
    size_t slot;
} TableProbe;

bool table_grow(Table *table, size_t more, Error *error);

/* Makes room for `more` calls of table_add. Probes that were begun before are void. */
static inline bool table_reserve(Table *table, size_t more, Error *error)
{
    return LIKELY((table->count + more) * 2 <= table->capacity) || table_grow(table, more, error);
}

static inline TableProbe table_probe(const Table *table, uint64_t hash)
{
    return (TableProbe){(uint32_t)(hash >> 32), (hash >> 32) & (table->capacity - 1)};
}

static inline void table_prefetch(const Table *table, uint64_t hash)
{
    if (table->slots)
        PREFETCH(&table->slots[table_probe(table, hash).slot]);
}

/* Gives the next entry that may have the probe's hash, or false when there are no more. */
static inline bool table_next(const Table *table, TableProbe *probe, uint32_t *entry)
{
    if (UNLIKELY(!table->slots))
        return false;
    for (TableSlot slot; (slot = table->slots[probe->slot]).entry;) {
        probe->slot = (probe->slot + 1) & (table->capacity - 1);
        if (slot.hash == probe->hash) {
            *entry = slot.entry - 1;
            return true;
        }
    }
    return false;
}

/* Adds an entry where a probe ran out, and returns its number. */
static inline uint32_t table_add(Table *table, const TableProbe *probe)
{
    table->slots[probe->slot] = (TableSlot){probe->hash, (uint32_t)++table->count};
    return (uint32_t)table->count - 1;
}

/* Forgets the entries and keeps the room. */
void table_clear(Table *table);

/* Leaves the table empty and usable. */
void table_free(Table *table);

#endif
