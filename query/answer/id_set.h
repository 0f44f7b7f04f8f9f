/* A set of tuples of ids, numbered from 0 in the order they came. Private to query/answer/. */
#ifndef QUERY_ANSWER_ID_SET_H
#define QUERY_ANSWER_ID_SET_H

#include "base/hash.h"
#include "base/table.h"
#include "base/vector.h"
#include "rdf/id.h"

typedef struct {
    VECTOR(TermId) ids; /* tuple by tuple */
    Table table;
    uint64_t seed;
} IdSet;

static inline IdSet id_set_make(Budget *budget)
{
    return (IdSet){{.budget = budget}, {.budget = budget}, hash_process_seed()};
}

/* Makes room for `more` tuples. All tuples of a set have the same width. */
static inline bool id_set_reserve(IdSet *set, size_t more, size_t width, Error *error)
{
    return table_reserve(&set->table, more, error) &&
           vector_reserve(&set->ids, set->ids.count + more * width, error);
}

/* Gives the tuple's number, and adds it if it is new. There must be room. */
static inline uint32_t id_set_add(IdSet *set, const TermId *tuple, size_t width)
{
    uint64_t hash = set->seed;
    for (size_t i = 0; i < width; i++)
        hash = hash_mix(hash, tuple[i]);
    TableProbe probe = table_probe(&set->table, hash);
    for (uint32_t entry; table_next(&set->table, &probe, &entry);)
        if (memcmp(set->ids.items + entry * width, tuple, width * sizeof *tuple) == 0)
            return entry;
    memcpy(set->ids.items + set->ids.count, tuple, width * sizeof *tuple);
    set->ids.count += width;
    return table_add(&set->table, &probe);
}

static inline void id_set_clear(IdSet *set)
{
    set->ids.count = 0;
    table_clear(&set->table);
}

static inline void id_set_free(IdSet *set)
{
    vector_free(&set->ids);
    table_free(&set->table);
}

#endif
