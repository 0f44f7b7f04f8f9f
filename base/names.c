#include "base/names.h"

#include "base/hash.h"

Names names_make(Budget *budget)
{
    return (Names){.list.budget = budget,
                   .table.budget = budget,
                   .text.budget = budget,
                   .seed = hash_process_seed()};
}

static bool find(const Names *names, Span name, TableProbe *probe, uint32_t *number)
{
    *probe = table_probe(&names->table, hash_bytes(name, names->seed));
    while (table_next(&names->table, probe, number))
        if (span_equal(names->list.items[*number], name))
            return true;
    return false;
}

bool names_find(const Names *names, Span name, uint32_t *number)
{
    TableProbe probe;
    return find(names, name, &probe, number);
}

bool names_add(Names *names, Span name, uint32_t *number, Error *error)
{
    TableProbe probe;
    if (!table_reserve(&names->table, 1, error))
        return false;
    if (find(names, name, &probe, number))
        return true;
    if (!arena_keep(&names->text, &name, error) || !vector_push(&names->list, name, error))
        return false;
    *number = table_add(&names->table, &probe);
    return true;
}

void names_free(Names *names)
{
    vector_free(&names->list);
    table_free(&names->table);
    arena_free(&names->text);
}
