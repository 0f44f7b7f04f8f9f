#include "query/expr/column/texts.h"

bool texts_open(Texts *texts, const Environment *environment, Memo *memo, Door *door, Wake wake,
                Error *error)
{
    Budget *budget = environment->budget;
    *texts = (Texts){environment,
                     memo,
                     .table.budget = budget,
                     .ids.budget = budget,
                     .keys.budget = budget,
                     .arena.budget = budget};
    texts->fetch = fetch_create(environment->dictionary, door, wake, budget, error);
    return texts->fetch != NULL;
}

void texts_free(Texts *texts)
{
    fetch_destroy(texts->fetch);
    table_free(&texts->table);
    vector_free(&texts->ids);
    vector_free(&texts->keys);
    arena_free(&texts->arena);
}

void texts_clear(Texts *texts)
{
    if (texts->ids.count)
        table_clear(&texts->table);
    texts->ids.count = texts->keys.count = texts->kept = 0;
    arena_reset(&texts->arena);
}

/* Gives an empty key for an id that is only wanted so far. */
static bool find_key(Texts *texts, TermId id, Span *key, Error *error)
{
    if (id_is_local(id)) {
        *key = local_terms_key(texts->environment->locals, id);
        return true;
    }
    *key = (Span){0};
    if (!table_reserve(&texts->table, 1, error))
        return false;
    TableProbe probe = table_probe(&texts->table, hash_mix(texts->memo->seed, id));
    for (uint32_t entry; table_next(&texts->table, &probe, &entry);) {
        if (texts->ids.items[entry] == id) {
            if (entry < texts->keys.count)
                *key = texts->keys.items[entry];
            return true;
        }
    }
    if (!vector_push(&texts->ids, id, error))
        return false;
    table_add(&texts->table, &probe);
    return true;
}

static bool decode(Texts *texts, TermId id, Value *value, Error *error)
{
    Span key;
    Term term;
    value->kind = VALUE_ERROR;
    if (!find_key(texts, id, &key, error))
        return false;
    if (!key.size && !id_is_local(id))
        return true;
    if (!key_decode(key, &term, &texts->arena, error))
        return false;
    *value = value_from_term(&term);
    value->id = id;
    return true;
}

bool texts_value(Texts *texts, TermId id, Value *value, Error *error)
{
    if (id_tag(id) != TAG_VALUE)
        return decode(texts, id, value, error);
    Memo *memo = texts->memo;
    if (!memo_reserve(memo, 1, error))
        return false;
    uint32_t entry = memo_entry(memo, TOPIC_PARSED, id);
    TermId cell = memo->entries.items[entry].cell;
    if (cell_has_value(cell)) {
        *value = memo->values.items[id_payload(cell)];
        return true;
    }
    return decode(texts, id, value, error) &&
           (value->kind == VALUE_ERROR || memo_keep(memo, entry, *value, error));
}

bool texts_request(Texts *texts, Error *error)
{
    size_t known = texts->keys.count;
    for (; texts->kept < known; texts->kept++)
        if (!arena_keep(&texts->arena, &texts->keys.items[texts->kept], error))
            return false;
    fetch_start(texts->fetch, texts->ids.items + known, texts->ids.count - known);
    return true;
}

bool texts_receive(Texts *texts, Error *error)
{
    const Span *keys = fetch_keys(texts->fetch, error);
    if (!keys || !vector_reserve(&texts->keys, texts->ids.count, error))
        return false;
    for (; texts_wanted(texts); keys++) {
        if (!keys->size)
            return fail(error, STATUS_DAMAGED, "an index names a term that the dictionary lacks");
        texts->keys.items[texts->keys.count++] = *keys;
    }
    return true;
}
