#include "store/load/terms.h"

#include "base/bytes.h"
#include "base/hash.h"

enum {
    GROUP = 64, /* mentions whose slots, then spellings, then keys are fetched together */
    AHEAD = 16,
};

Terms terms_make(Budget *budget)
{
    return (Terms){.table.budget = budget, .spellings.budget = budget, .keys.budget = budget};
}

void terms_hash(Piece *piece)
{
    uint64_t seed = hash_process_seed();
    for (size_t i = 0; i < piece->mentions.count; i++) {
        Mention *mention = &piece->mentions.items[i];
        mention->hash = key_hash(spelling_key(&mention->spelling, &piece->keys), seed);
    }
}

static inline bool same_key(Span a, Span b)
{
    return LIKELY(span_equal(a, b)) || key_equal(a, b);
}

/* Only the first candidate is tried. Where that is another term, terms_add finds the right one. */
static void find_group(const Terms *terms, const Buffer *keys, Mention *mentions, size_t count,
                       Unknown *unknown)
{
    const Spelling *spellings = terms->spellings.items;
    for (Mention *mention = mentions; mention < mentions + count; mention++)
        table_prefetch(&terms->table, mention->hash);
    for (Mention *mention = mentions; mention < mentions + count; mention++) {
        TableProbe probe = table_probe(&terms->table, mention->hash);
        if (table_next(&terms->table, &probe, &mention->number))
            PREFETCH(&spellings[mention->number]);
        else
            mention->number = NUMBER_UNKNOWN;
    }
    for (Mention *mention = mentions; mention < mentions + count; mention++) {
        if (mention->number == NUMBER_UNKNOWN)
            continue;
        Span key = terms_key(terms, mention->number);
        PREFETCH(key.data);
        PREFETCH(key.data + key.size - 1);
    }
    for (Mention *mention = mentions; mention < mentions + count; mention++) {
        if (mention->number != NUMBER_UNKNOWN &&
            same_key(terms_key(terms, mention->number), spelling_key(&mention->spelling, keys)))
            continue;
        mention->number = NUMBER_UNKNOWN;
        unknown->count++;
        unknown->size += mention->spelling.size;
    }
}

Unknown terms_find(const Terms *terms, Piece *piece)
{
    Unknown unknown = {0};
    for (size_t at = 0; at < piece->mentions.count; at += GROUP)
        find_group(terms, &piece->keys, piece->mentions.items + at,
                   MIN(piece->mentions.count - at, (size_t)GROUP), &unknown);
    return unknown;
}

static inline uint32_t search(const Terms *terms, TableProbe *probe, Span key)
{
    for (uint32_t number; table_next(&terms->table, probe, &number);)
        if (same_key(terms_key(terms, number), key))
            return number;
    return NUMBER_UNKNOWN;
}

uint32_t terms_number(const Terms *terms, Span key)
{
    TableProbe probe = table_probe(&terms->table, key_hash(key, hash_process_seed()));
    return search(terms, &probe, key);
}

/* There must be room. */
static void add_one(Terms *terms, Mention *mention, Span key)
{
    TableProbe probe = table_probe(&terms->table, mention->hash);
    mention->number = search(terms, &probe, key);
    if (mention->number != NUMBER_UNKNOWN)
        return;
    mention->number = table_add(&terms->table, &probe);
    Spelling *spelling = &terms->spellings.items[terms->spellings.count++];
    *spelling = mention->spelling;
    spelling->at = terms->keys.size;
    buffer_append(&terms->keys, key);
    terms->scoped_size += spelling->scoped ? key.size : 0;
}

bool terms_add(Terms *terms, Piece *piece, Unknown unknown, Error *error)
{
    buffer_reserve(&terms->keys, unknown.size);
    if (!buffer_check(&terms->keys, error) || !table_reserve(&terms->table, unknown.count, error) ||
        !vector_reserve(&terms->spellings, terms->spellings.count + unknown.count, error))
        return false;
    Mention *end = piece->mentions.items + piece->mentions.count;
    for (Mention *mention = piece->mentions.items; mention < end; mention++) {
        if (end - mention > AHEAD && mention[AHEAD].number == NUMBER_UNKNOWN)
            table_prefetch(&terms->table, mention[AHEAD].hash);
        if (mention->number == NUMBER_UNKNOWN)
            add_one(terms, mention, spelling_key(&mention->spelling, &piece->keys));
    }
    return true;
}

/* A table that grows holds its old slots too for a moment. Scoped keys are written a second time
 * when their blank nodes get labels. */
size_t terms_memory(const Terms *terms, Unknown more)
{
    size_t count = terms->spellings.count + more.count;
    size_t slots = terms->table.capacity;
    if (count * 2 > slots)
        slots += (size_t)1 << bit_width(count * 2 - 1);
    return slots * sizeof(TableSlot) + count * sizeof(Spelling) + terms->keys.size + more.size +
           terms->scoped_size;
}

void terms_free(Terms *terms)
{
    table_free(&terms->table);
    vector_free(&terms->spellings);
    buffer_free(&terms->keys);
    terms->scoped_size = 0;
}
