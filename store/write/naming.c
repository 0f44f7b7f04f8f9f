#include "store/write/naming.h"

#include "base/hash.h"
#include "rdf/inline.h"
#include "store/dictionary/lookup.h"

static bool find_or_add(Naming *naming, Span key, uint32_t *number, Error *error)
{
    if (!table_reserve(&naming->table, 1, error))
        return false;
    TableProbe probe = table_probe(&naming->table, key_hash(key, hash_process_seed()));
    while (table_next(&naming->table, &probe, number))
        if (key_equal(naming->keys.items[*number], key))
            return true;
    *number = table_add(&naming->table, &probe);
    return vector_push(&naming->keys, key, error) && vector_push(&naming->ids, false, error);
}

bool naming_mention(Naming *naming, Span key, bool wanted, TermId *stand_in, Error *error)
{
    uint32_t number;
    if (!find_or_add(naming, key, &number, error))
        return false;
    *stand_in = id_make(TAG_IRI, ID_LOCAL_BIT | number);
    if (!wanted || naming->ids.items[number])
        return true;
    naming->ids.items[number] = true;
    naming->keys.items[number] = key; /* a deletion's language tag may have had another case */
    return vector_push(&naming->wanted, number, error);
}

static bool add_new_terms(Naming *naming, Snapshot *draft, Extent extent, Error *error)
{
    Arena arena = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < naming->wanted.count; i++) {
        Span key = naming->keys.items[naming->wanted.items[i]];
        TermId *id = &naming->ids.items[naming->wanted.items[i]];
        if (*id != ID_NONE)
            continue;
        Term term;
        arena_reset(&arena);
        if ((ok = key_decode(key, &term, &arena, error))) {
            *id = id_make(inline_stored_tag(&term), extent.end[sequence_of_key(key)]++);
            ok = trie_add(&draft->recent, key, *id, error);
        }
    }
    arena_free(&arena);
    return ok;
}

bool naming_settle(Naming *naming, const Snapshot *from, Snapshot *draft, Door *door, Error *error)
{
    size_t count = naming->keys.count;
    if (!count)
        return true;
    Lookup *lookup = lookup_create(&from->dictionary, door, (Wake){0}, NULL, error);
    const TermId *ids = lookup ? lookup_now(lookup, naming->keys.items, count, error) : NULL;
    if (ids)
        memcpy(naming->ids.items, ids, count * sizeof *ids);
    lookup_destroy(lookup);
    return ids && add_new_terms(naming, draft, snapshot_extent(from), error);
}

void naming_free(Naming *naming)
{
    table_free(&naming->table);
    vector_free(&naming->keys);
    vector_free(&naming->ids);
    vector_free(&naming->wanted);
}
