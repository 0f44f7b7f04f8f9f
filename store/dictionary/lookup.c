/* A batch goes over the volumes in waves, each of two steps:
 *
 *     probing    one probe a volume reads the RIDs that its index has for the hashes
 *     comparing  those candidates are fetched, in the order of their records, and compared
 *
 * The keys are hashed and sorted once, with the most bits that any volume has. A small batch takes
 * all volumes in one wave, to save round trips. A large one takes fewer, to save memory, and leaves
 * out the keys that earlier waves found.
 */
#include "store/dictionary/lookup.h"

#include "base/sort.h"
#include "base/vector.h"
#include "isam/reader.h"
#include "rdf/inline.h"
#include "store/dictionary/fetch.h"
#include "store/dictionary/layout.h"

enum {
    WAVE_HASHES = 1024, /* each may keep a group of the index in memory */
    FETCH_IDS = 8 * KIB,
    ROWS = 256,
    AHEAD = 24,
    SMALL_BATCH = 64, /* keys, for which the volumes' known IRIs are used */
};

typedef VECTOR(SortPair) Pairs;

typedef struct {
    IsamReader *reader;
    const Volume *volume;
    bool is_reading;
    unsigned shift;          /* from the hash of a pair to that in this volume */
    VECTOR(uint64_t) hashes; /* the different ones */
    size_t next;             /* no pair before it matches a row that is still to come */
} Probe;

typedef enum {
    LOOKUP_IDLE,
    LOOKUP_PROBING,
    LOOKUP_COMPARING,
} LookupState;

struct Lookup {
    const Dictionary *dictionary;
    Door *door;
    Wake wake;
    Budget *budget;
    LookupState state;
    Error error; /* the batch's first */

    const Span *keys;
    VECTOR(TermId) ids;
    size_t missing;     /* keys that have no id yet */
    size_t next_volume; /* the first that no wave has taken */
    Pairs pairs;        /* the hash of each of those keys, and its place; sorted */
    unsigned hash_bits;
    VECTOR(Probe) probes;
    Pairs candidates; /* id_in_sequence, and the place of a key */
    Pairs spare;
    size_t compared; /* candidates */
    Fetch *fetch;
    VECTOR(TermId) fetching;
};

static void on_wake(void *owner);

static bool has_failed(const Lookup *lookup)
{
    return lookup->error.status != STATUS_OK;
}

static bool sort(Lookup *lookup, Pairs *pairs)
{
    if (!vector_reserve(&lookup->spare, pairs->count, &lookup->error))
        return false;
    sort_pairs(pairs->items, lookup->spare.items, pairs->count);
    return true;
}

static bool is_missing(const Lookup *lookup, size_t place)
{
    return lookup->ids.items[place] == ID_NONE && lookup->keys[place].size;
}

static bool hash_keys(Lookup *lookup)
{
    const Dictionary *dictionary = lookup->dictionary;
    const Volume *widest = dictionary->volumes[0];
    for (size_t i = 1; i < dictionary->count; i++)
        if (dictionary->volumes[i]->hash_bits > widest->hash_bits)
            widest = dictionary->volumes[i];
    lookup->hash_bits = widest->hash_bits;
    Pairs *pairs = &lookup->pairs;
    if (!vector_reserve(pairs, lookup->missing, &lookup->error))
        return false;
    pairs->count = 0;
    for (size_t i = 0; i < lookup->ids.count; i++)
        if (is_missing(lookup, i))
            pairs->items[pairs->count++] = (SortPair){volume_hash(widest, lookup->keys[i]), i};
    return sort(lookup, pairs);
}

static void drop_found(Lookup *lookup)
{
    SortPair *pairs = lookup->pairs.items;
    size_t kept = 0;
    for (size_t i = 0; i < lookup->pairs.count; i++) {
        pairs[kept] = pairs[i];
        kept += lookup->ids.items[pairs[i].value] == ID_NONE;
    }
    lookup->pairs.count = kept;
}

static bool start_probe(Lookup *lookup, Probe *probe, const Volume *volume)
{
    Error *error = &lookup->error;
    if (!vector_reserve(&probe->hashes, lookup->pairs.count, error))
        return false;
    probe->volume = volume;
    probe->shift = lookup->hash_bits - volume->hash_bits;
    probe->next = 0;
    uint64_t *hashes = probe->hashes.items;
    size_t count = 0;
    for (size_t i = 0; i < lookup->pairs.count; i++) {
        hashes[count] = lookup->pairs.items[i].key >> probe->shift;
        count += count == 0 || hashes[count] != hashes[count - 1];
    }
    probe->hashes.count = count;
    IsamMatch match = {.width = 1, .count = probe->hashes.count, .keys = {probe->hashes.items}};
    probe->is_reading = isam_reader_open(probe->reader, &volume->index, &match, 0, error);
    return probe->is_reading;
}

static bool add_probe(Lookup *lookup)
{
    if (!vector_reserve(&lookup->probes, lookup->probes.count + 1, &lookup->error))
        return false;
    IsamReader *reader =
        isam_reader_create(lookup->door, (Wake){on_wake, lookup}, lookup->budget, &lookup->error);
    if (reader)
        lookup->probes.items[lookup->probes.count++] =
            (Probe){.reader = reader, .hashes.budget = lookup->budget};
    return reader != NULL;
}

static void start_wave(Lookup *lookup)
{
    const Dictionary *dictionary = lookup->dictionary;
    size_t width = MIN(1 + WAVE_HASHES / lookup->missing, dictionary->count - lookup->next_volume);
    lookup->candidates.count = lookup->compared = lookup->fetching.count = 0;
    if (lookup->next_volume)
        drop_found(lookup);
    else if (!hash_keys(lookup))
        return;
    for (size_t i = 0; i < width; i++)
        if ((i == lookup->probes.count && !add_probe(lookup)) ||
            !start_probe(lookup, &lookup->probes.items[i],
                         dictionary->volumes[lookup->next_volume++]))
            return;
}

static bool add_candidates(Lookup *lookup, Probe *probe, uint64_t hash, uint64_t rid)
{
    const SortPair *pairs = lookup->pairs.items;
    size_t count = lookup->pairs.count;
    const Volume *volume = probe->volume;
    while (probe->next < count && pairs[probe->next].key >> probe->shift < hash)
        probe->next++;
    for (size_t i = probe->next; i < count && pairs[i].key >> probe->shift == hash; i++) {
        Sequence sequence = (Sequence)(hash >> volume->hash_bits);
        if (rid >= volume->parts[sequence].records.count)
            return fail(&lookup->error, STATUS_DAMAGED, "%s is damaged: its index leads to no term",
                        page_file_path(volume->file));
        TermId id = id_in_sequence(sequence, volume->extent.first[sequence] + rid);
        if (!vector_push(&lookup->candidates, ((SortPair){id, pairs[i].value}), &lookup->error))
            return false;
    }
    return true;
}

static void read_probe(Lookup *lookup, Probe *probe)
{
    uint64_t hashes[ROWS], rids[ROWS];
    ReadStep step = READ_FULL;
    while (step == READ_FULL && !has_failed(lookup)) {
        IsamRows rows = {.column = {hashes, rids}, .capacity = ROWS};
        step = isam_reader_read(probe->reader, &rows, &lookup->error);
        for (size_t i = 0; i < rows.count && !has_failed(lookup); i++)
            add_candidates(lookup, probe, hashes[i], rids[i]);
    }
    probe->is_reading = step != READ_END;
}

/* False if it must wait. */
static bool finish_probing(Lookup *lookup)
{
    for (size_t i = 0; i < lookup->probes.count; i++)
        if (lookup->probes.items[i].is_reading)
            read_probe(lookup, &lookup->probes.items[i]);
    bool done = true;
    for (size_t i = 0; i < lookup->probes.count; i++) {
        Probe *probe = &lookup->probes.items[i];
        if (probe->is_reading && has_failed(lookup)) {
            isam_reader_stop(probe->reader);
            probe->is_reading = false;
        }
        done = done && !probe->is_reading && isam_reader_idle(probe->reader);
    }
    if (done && !has_failed(lookup))
        sort(lookup, &lookup->candidates);
    return done;
}

/* A tag follows from the key, so no file holds it. */
static IdTag tag_of_key(Span key)
{
    Term typed = {.kind = TERM_LITERAL, .text = span_after(key, 1)};
    switch (key.data[0]) {
    case KEY_IRI:
        return TAG_IRI;
    case KEY_BLANK:
        return TAG_BLANK;
    case KEY_TRIPLE:
        return TAG_TRIPLE;
    case KEY_TYPED:
        return take_sized(&typed.text, &typed.datatype) ? inline_stored_tag(&typed) : TAG_TEXT;
    default:
        return TAG_TEXT;
    }
}

static void keep_known(const Lookup *lookup, Span key, TermId id)
{
    Volume *const *volume = lookup->dictionary->volumes;
    while (extent_ends_before(&(*volume)->extent, id))
        volume++;
    known_iris_keep((*volume)->known, key, id);
}

/* Candidates come in the order of their records, so their keys lie all over a large batch. */
static void prefetch_candidates(const Lookup *lookup)
{
    if (lookup->candidates.count - lookup->compared <= 2 * AHEAD)
        return;
    const SortPair *near = &lookup->candidates.items[lookup->compared + AHEAD], *far = near + AHEAD;
    PREFETCH(&lookup->keys[far->value]);
    PREFETCH(&lookup->ids.items[far->value]);
    Span key = lookup->keys[near->value];
    PREFETCH(key.data);
    PREFETCH(key.data + key.size - 1);
}

static void compare_fetched(Lookup *lookup)
{
    const Span *stored = fetch_keys(lookup->fetch, &lookup->error);
    for (size_t i = 0; stored && i < lookup->fetching.count; i++) {
        prefetch_candidates(lookup);
        SortPair candidate = lookup->candidates.items[lookup->compared++];
        Span key = lookup->keys[candidate.value];
        if (is_missing(lookup, candidate.value) && key_equal(key, stored[i])) {
            lookup->ids.items[candidate.value] =
                id_make(tag_of_key(key), id_payload(candidate.key));
            lookup->missing--;
            if (lookup->ids.count <= SMALL_BATCH)
                keep_known(lookup, key, lookup->ids.items[candidate.value]);
        }
    }
}

/* False if it must wait. */
static bool finish_comparing(Lookup *lookup)
{
    while (fetch_idle(lookup->fetch)) {
        if (lookup->fetching.count && !has_failed(lookup))
            compare_fetched(lookup);
        size_t count = MIN(lookup->candidates.count - lookup->compared, (size_t)FETCH_IDS);
        if (!count || has_failed(lookup) ||
            !vector_resize(&lookup->fetching, count, &lookup->error))
            return true;
        for (size_t i = 0; i < count; i++)
            lookup->fetching.items[i] = lookup->candidates.items[lookup->compared + i].key;
        fetch_start(lookup->fetch, lookup->fetching.items, count);
    }
    return false;
}

/* Goes on until it must wait, or is idle. */
static void advance(Lookup *lookup)
{
    for (;;) {
        if (lookup->state == LOOKUP_PROBING) {
            if (!finish_probing(lookup))
                return;
            lookup->state = LOOKUP_COMPARING;
        }
        if (lookup->state == LOOKUP_COMPARING && !finish_comparing(lookup))
            return;
        lookup->state = LOOKUP_IDLE;
        if (has_failed(lookup) || !lookup->missing ||
            lookup->next_volume == lookup->dictionary->count)
            return;
        lookup->state = LOOKUP_PROBING;
        start_wave(lookup);
    }
}

static void on_wake(void *owner)
{
    Lookup *lookup = owner;
    if (lookup_idle(lookup))
        return;
    advance(lookup);
    if (lookup_idle(lookup))
        wake_owner(lookup->wake);
}

void lookup_start(Lookup *lookup, const Span *keys, size_t count)
{
    lookup->error.status = STATUS_OK;
    lookup->keys = keys;
    lookup->missing = lookup->next_volume = 0;
    if (!vector_reserve(&lookup->ids, MAX(count, (size_t)1), &lookup->error))
        return;
    lookup->ids.count = count;
    const RecentTerms *recent = &lookup->dictionary->recent;
    for (size_t i = 0; i < count; i++) {
        bool may_be_recent = recent->find && keys[i].size;
        lookup->ids.items[i] = may_be_recent ? recent->find(recent->terms, keys[i]) : ID_NONE;
        lookup->missing += is_missing(lookup, i);
    }
    for (size_t i = 0; count <= SMALL_BATCH && lookup->missing && i < lookup->dictionary->count;
         i++)
        lookup->missing -= known_iris_recall(lookup->dictionary->volumes[i]->known, keys, count,
                                             lookup->ids.items);
    advance(lookup);
}

bool lookup_idle(const Lookup *lookup)
{
    return lookup->state == LOOKUP_IDLE;
}

void lookup_cancel(Lookup *lookup)
{
    if (!lookup_idle(lookup) && !has_failed(lookup))
        error_set(&lookup->error, STATUS_CANCELLED, "cancelled");
    fetch_cancel(lookup->fetch);
}

const TermId *lookup_ids(const Lookup *lookup, Error *error)
{
    if (!has_failed(lookup))
        return lookup->ids.items;
    *error = lookup->error;
    return NULL;
}

const TermId *lookup_now(Lookup *lookup, const Span *keys, size_t count, Error *error)
{
    lookup_start(lookup, keys, count);
    while (!lookup_idle(lookup))
        door_turn(lookup->door, DOOR_FOREVER);
    return lookup_ids(lookup, error);
}

Lookup *lookup_create(const Dictionary *dictionary, Door *door, Wake wake, Budget *budget,
                      Error *error)
{
    Lookup *lookup = NEW(Lookup, budget, error);
    if (!lookup)
        return NULL;
    lookup->dictionary = dictionary;
    lookup->door = door;
    lookup->wake = wake;
    lookup->budget = lookup->ids.budget = lookup->pairs.budget = lookup->probes.budget = budget;
    lookup->candidates.budget = lookup->spare.budget = lookup->fetching.budget = budget;
    lookup->fetch = fetch_create(dictionary, door, (Wake){on_wake, lookup}, budget, error);
    if (lookup->fetch)
        return lookup;
    lookup_destroy(lookup);
    return NULL;
}

void lookup_destroy(Lookup *lookup)
{
    if (!lookup)
        return;
    for (size_t i = 0; i < lookup->probes.count; i++) {
        Probe *probe = &lookup->probes.items[i];
        isam_reader_destroy(probe->reader);
        vector_free(&probe->hashes);
    }
    fetch_destroy(lookup->fetch);
    vector_free(&lookup->ids);
    vector_free(&lookup->pairs);
    vector_free(&lookup->probes);
    vector_free(&lookup->candidates);
    vector_free(&lookup->spare);
    vector_free(&lookup->fetching);
    memory_free(lookup);
}
