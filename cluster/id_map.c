#include "cluster/id_map.h"

IdMap id_map_make(uint64_t numbering, Budget *budget)
{
    return (IdMap){numbering, {.budget = budget}, {.budget = budget}, {.budget = budget}};
}

bool id_map_copy(IdMap *to, const IdMap *from, Error *error)
{
    if (from->places.count == 0)
        return true;
    if (!vector_resize(&to->pages, from->pages.count, error) ||
        !vector_resize(&to->places, from->places.count, error) ||
        !vector_resize(&to->theirs, from->theirs.count, error))
        return false;
    memcpy(to->theirs.items, from->theirs.items, from->theirs.count * sizeof(TermId));
    memcpy(to->pages.items, from->pages.items, from->pages.count * sizeof(IdPage));
    memcpy(to->places.items, from->places.items, from->places.count * sizeof(uint32_t));
    return true;
}

bool id_map_put(IdMap *map, TermId theirs, uint32_t number, Error *error)
{
    size_t word = (theirs - FIRST_IRI) / IDS_A_WORD, words = map->places.count;
    if (map->pages.count == 0 && !vector_push(&map->pages, (IdPage){0}, error))
        return false;
    if (word >= words) {
        if (!vector_resize(&map->places, word + 1, error))
            return false;
        memset(map->places.items + words, 0, (word + 1 - words) * sizeof(uint32_t));
    }
    if (map->places.items[word] == 0) {
        if (!vector_push(&map->pages, (IdPage){0}, error))
            return false;
        map->places.items[word] = (uint32_t)map->pages.count - 1;
    }
    while (map->theirs.count <= number)
        if (!vector_push(&map->theirs, ID_NONE, error))
            return false;
    map->theirs.items[number] = theirs;
    map->pages.items[map->places.items[word]].numbers[theirs % IDS_A_WORD] = number + 1;
    return true;
}

bool id_map_find(const IdMap *map, const TermId *theirs, size_t count, TermId *own)
{
    const uint32_t *places = map->places.items;
    const IdPage *pages = map->pages.items;
    uint64_t words = map->places.count, all = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t word = (theirs[i] - FIRST_IRI) / IDS_A_WORD;
        if (UNLIKELY(word >= words))
            return false;
        uint64_t number = (uint64_t)pages[places[word]].numbers[theirs[i] % IDS_A_WORD] - 1;
        own[i] = FIRST_IRI | ID_LOCAL_BIT | number;
        all |= number;
    }
    return all != UINT64_MAX;
}

void id_map_summarize(const IdMap *map, Buffer *to)
{
    buffer_put_varint(to, map->numbering);
    buffer_put_varint(to, map->places.count);
    for (size_t word = 0, next = 0; word < map->places.count; word++) {
        if (map->places.items[word] == 0)
            continue;
        const IdPage *page = &map->pages.items[map->places.items[word]];
        char bytes[sizeof(uint64_t)];
        uint64_t bits = 0;
        for (unsigned i = 0; i < IDS_A_WORD; i++)
            bits |= (uint64_t)(page->numbers[i] != 0) << i;
        store_u64(bytes, bits);
        buffer_put_varint(to, word - next);
        buffer_append(to, (Span){bytes, sizeof bytes});
        next = word + 1;
    }
}

void id_map_free(IdMap *map)
{
    vector_free(&map->places);
    vector_free(&map->pages);
    vector_free(&map->theirs);
}

/* The last word is always given, so a summary ends there. Without `words` it is only passed. */
static void take_words(Fields *from, uint64_t *words, uint64_t count)
{
    for (uint64_t word = 0; word < count; word++) {
        word += fields_number(from, count - word - 1);
        if ((from->bad |= from->rest.size < sizeof *words))
            return;
        if (words)
            words[word] = load_u64(from->rest.data);
        from->rest = span_after(from->rest, sizeof *words);
    }
}

bool id_set_read(IdSet *set, Fields *from, Budget *budget, Error *error)
{
    while (from->rest.size && !from->bad) {
        bool own = fields_number(from, UINT64_MAX) == set->numbering && !set->words;
        uint64_t count = fields_number(from, own ? set->iris / IDS_A_WORD + 1 : UINT64_MAX);
        if (own && !(set->words = memory_zeroed(budget, count, sizeof *set->words, error)))
            return false;
        set->count = own ? count : set->count;
        take_words(from, own ? set->words : NULL, count);
    }
    return wire_check_end(from, error);
}

bool id_set_has_all(const IdSet *set, const TermId *ids, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (UNLIKELY(!id_set_has(set, ids[i])))
            return false;
    return true;
}

void id_set_free(IdSet *set)
{
    memory_free(set->words);
    *set = (IdSet){0};
}
