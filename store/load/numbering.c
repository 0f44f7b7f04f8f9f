#include "store/load/numbering.h"

#include "actor/crew.h"
#include "store/dictionary/lookup.h"

enum {
    LOOKUP_BYTES = 160,      /* what a lookup may take for a key, beside its text */
    LOOKUP_MEMORY = 4 * MIB, /* and whatever its keys, for the pages that it reads */
    LEAST_SHARE = 2048,      /* keys that are worth a thread */
};

Numbering numbering_make(Change *change, Shelf *shelf, const Terms *terms, TermId *ids)
{
    Numbering numbering = {change, shelf, terms, ids};
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++)
        numbering.listed[sequence].budget = change_options(change)->budget;
    return numbering;
}

static IdTag tag_of(const Numbering *numbering, uint32_t number)
{
    return (IdTag)numbering->terms->spellings.items[number].tag;
}

bool numbering_list(Numbering *numbering, uint32_t number, Error *error)
{
    Sequence sequence = sequence_of_id(id_make(tag_of(numbering, number), 0));
    numbering->ids[number] = ID_NONE;
    return vector_push(&numbering->listed[sequence], number, error);
}

/* Each thread takes an equal share of both sequences, since their terms cost differently. */
typedef struct {
    const Numbering *numbering;
    Dictionary dictionary;
    size_t parts;
    size_t memory; /* of each */
} Search;

typedef struct {
    const Search *search;
    Lookup *lookup;
    VECTOR(Span) keys;
} Searcher;

/* A term that was scoped has since been spelled anew. */
static bool may_be_known(const Numbering *numbering, uint32_t number)
{
    const Spelling *spelling = &numbering->terms->spellings.items[number];
    return !spelling->novel || spelling->scoped;
}

/* A lookup reads the whole index of a volume when it has many keys, so each takes all that fit. */
static bool look_up(Searcher *searcher, const uint32_t *numbers, size_t count, Error *error)
{
    const Numbering *numbering = searcher->search->numbering;
    while (count) {
        size_t taken = 0;
        searcher->keys.count = 0;
        for (size_t memory = 0; taken < count && memory <= searcher->search->memory; taken++) {
            if (!may_be_known(numbering, numbers[taken]))
                continue;
            Span key = terms_key(numbering->terms, numbers[taken]);
            memory += LOOKUP_BYTES + 2 * key.size;
            if (!vector_push(&searcher->keys, key, error))
                return false;
        }
        const TermId *ids =
            lookup_now(searcher->lookup, searcher->keys.items, searcher->keys.count, error);
        if (!ids || !cancel_check(change_options(numbering->change)->cancel, error))
            return false;
        for (size_t i = 0; i < taken; i++)
            if (may_be_known(numbering, numbers[i]))
                numbering->ids[numbers[i]] = *ids++;
        numbers += taken;
        count -= taken;
    }
    return true;
}

static bool search_part(void *context, size_t part, Error *error)
{
    const Search *search = context;
    const Numbering *numbering = search->numbering;
    Budget *budget = change_options(numbering->change)->budget;
    Stage *stage = change_stage(numbering->change);
    Door *door = stage_borrow_door(stage, error);
    if (!door)
        return false;
    Searcher searcher = {search, lookup_create(&search->dictionary, door, (Wake){0}, budget, error),
                         .keys.budget = budget};
    bool ok = searcher.lookup != NULL;
    for (Sequence sequence = 0; ok && sequence < SEQUENCES; sequence++) {
        size_t count = numbering->listed[sequence].count;
        size_t first = crew_share(count, search->parts, part);
        size_t end = crew_share(count, search->parts, part + 1);
        ok = first == end ||
             look_up(&searcher, numbering->listed[sequence].items + first, end - first, error);
    }
    vector_free(&searcher.keys);
    lookup_destroy(searcher.lookup);
    stage_return_door(stage, door);
    return ok;
}

bool numbering_assign(Numbering *numbering, Error *error)
{
    const ChangeOptions *options = change_options(numbering->change);
    size_t count =
        numbering->listed[SEQUENCE_NODES].count + numbering->listed[SEQUENCE_LITERALS].count;
    size_t half = budget_room(options->budget) / 2;
    size_t parts = MIN((size_t)options->threads, count / LEAST_SHARE + 1);
    parts = MAX(MIN(parts, half / LOOKUP_MEMORY), 1);
    Search search = {numbering, shelf_dictionary(numbering->shelf), parts, half / parts};
    if (count && search.dictionary.count &&
        !crew_run(options->threads, search.parts, search_part, &search, error))
        return false;

    Extent extent = dictionary_extent(&search.dictionary);
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++) {
        uint32_t *numbers = numbering->listed[sequence].items;
        size_t fresh = 0;
        for (size_t i = 0; i < numbering->listed[sequence].count; i++) {
            uint32_t number = numbers[i];
            if (numbering->ids[number] != ID_NONE)
                continue;
            numbering->ids[number] =
                id_make(tag_of(numbering, number), extent.end[sequence] + fresh);
            numbers[fresh++] = number;
        }
        numbering->listed[sequence].count = fresh;
        numbering->first[sequence] = extent.end[sequence];
    }
    return true;
}

static bool give_keys(void *context, Sequence sequence, uint64_t first, size_t *count, Span *keys,
                      Error *error)
{
    (void)error;
    const Numbering *numbering = context;
    const uint32_t *numbers =
        numbering->listed[sequence].items + (first - numbering->first[sequence]);
    for (size_t i = 0; i < *count; i++)
        keys[i] = terms_key(numbering->terms, numbers[i]);
    return true;
}

bool numbering_write(Numbering *numbering, void (*spent)(void *), Error *error)
{
    uint64_t counts[SEQUENCES];
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++)
        counts[sequence] = numbering->listed[sequence].count;
    return change_add_terms(numbering->change, numbering->shelf, counts, give_keys, spent,
                            numbering, error);
}

void numbering_free(Numbering *numbering)
{
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++)
        vector_free(&numbering->listed[sequence]);
}
