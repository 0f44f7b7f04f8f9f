#include "cluster/glossary.h"

#include <pthread.h>

#define LEAST_MEMORY MIB

enum {
    COPIES_A_NOTE = 8,  /* IRIs that are carried over in the time that one takes to cross as text */
    MISSES_AN_IRI = 16, /* of a full edition, after which it is worth starting afresh */
    MEMORY_SHARES = 4,  /* the notes may have one, and so may an edition */
};

/* A shard has as many maps as replicas, the newest first. */
typedef struct {
    IdMap *maps;
    size_t count;
    Buffer summary;
} Section;

typedef struct {
    Names iris;
    Budget budget; /* within the glossary's */
    atomic_size_t references;
    bool full;
    size_t shards;
    Section *sections; /* by shard */
    Arena arena;
} Edition;

struct Glossary {
    const ShardMap *map;
    Budget budget;
    atomic_size_t queries;

    pthread_mutex_t lock;
    Edition *newest;
    bool editing;
    Buffer notes;    /* for each message: shard, numbering, and ids with sized keys up to a 0 */
    uint64_t misses; /* the IRIs that came as text, noted or not */
};

static const Edition *edition_of(const Names *iris)
{
    return CONTAINER_OF(iris, const Edition, iris);
}

static void edition_release(Edition *edition)
{
    if (!edition || --edition->references)
        return;
    for (size_t shard = 0; shard < edition->shards; shard++) {
        Section *section = &edition->sections[shard];
        for (size_t i = 0; i < section->count; i++)
            id_map_free(&section->maps[i]);
        buffer_free(&section->summary);
    }
    arena_free(&edition->arena);
    names_free(&edition->iris);
    memory_free(edition);
}

static Edition *edition_create(const ShardMap *map, Budget *shared, Error *error)
{
    Edition *edition = NEW(Edition, NULL, error);
    if (!edition)
        return NULL;
    Budget *budget = &edition->budget;
    *edition = (Edition){names_make(budget), {SIZE_MAX, .shared = shared}, 1};
    Section *sections = arena_alloc(&edition->arena, map->shards, sizeof *sections, error);
    IdMap *maps = arena_alloc(&edition->arena, map->replicas.count, sizeof *maps, error);
    if (!sections || !maps) {
        edition_release(edition);
        return NULL;
    }
    edition->sections = sections;
    edition->shards = map->shards;
    for (size_t i = map->replicas.count; i-- > 0;) {
        Section *section = &sections[map->replicas.items[i].shard];
        maps[i] = id_map_make(0, budget);
        *section = (Section){&maps[i], section->count + 1, {.budget = budget}};
    }
    return edition;
}

static IdMap *find_map(const Section *section, uint64_t numbering)
{
    for (size_t i = 0; numbering && i < section->count; i++)
        if (section->maps[i].numbering == numbering)
            return &section->maps[i];
    return NULL;
}

Span edition_summary(const Names *edition, size_t shard)
{
    return buffer_span(&edition_of(edition)->sections[shard].summary);
}

const IdMap *edition_map(const Names *edition, size_t shard, uint64_t numbering)
{
    return find_map(&edition_of(edition)->sections[shard], numbering);
}

const IdMap *edition_newest_map(const Names *edition, size_t shard)
{
    const Section *section = &edition_of(edition)->sections[shard];
    return section->count && section->maps->numbering ? section->maps : NULL;
}

/* Making an edition */

static bool carry_over(Edition *to, const Edition *from, Error *error)
{
    uint32_t number;
    for (size_t i = 0; i < from->iris.list.count; i++)
        if (!names_add(&to->iris, from->iris.list.items[i], &number, error))
            return false;
    for (size_t shard = 0; shard < from->shards; shard++)
        for (size_t i = 0; i < from->sections[shard].count; i++) {
            const IdMap *old = &from->sections[shard].maps[i];
            to->sections[shard].maps[i].numbering = old->numbering;
            if (!id_map_copy(&to->sections[shard].maps[i], old, error))
                return false;
        }
    return true;
}

/* A new numbering takes the place of the oldest. */
static IdMap *map_for(Section *section, uint64_t numbering)
{
    IdMap *map = find_map(section, numbering);
    if (map)
        return map;
    id_map_free(&section->maps[section->count - 1]);
    memmove(section->maps + 1, section->maps, (section->count - 1) * sizeof *map);
    *section->maps = id_map_make(numbering, section->summary.budget);
    return section->maps;
}

/* Past `most` bytes, the edition is full. */
static bool learn(Edition *edition, Fields notes, size_t most, Error *error)
{
    while (notes.rest.size && !edition->full) {
        Section *section = &edition->sections[fields_number(&notes, UINT64_MAX)];
        IdMap *map = map_for(section, fields_number(&notes, UINT64_MAX));
        for (TermId id; !edition->full && (id = fields_number(&notes, UINT64_MAX));) {
            uint32_t number;
            if (!names_add(&edition->iris, fields_text(&notes), &number, error) ||
                !id_map_put(map, id, number, error))
                return false;
            edition->full = edition->budget.used > most;
        }
    }
    return true;
}

static bool summarize(Edition *edition, Error *error)
{
    for (size_t shard = 0; shard < edition->shards; shard++) {
        Section *section = &edition->sections[shard];
        for (size_t i = 0; i < section->count && section->maps[i].numbering; i++)
            id_map_summarize(&section->maps[i], &section->summary);
        if (!buffer_check(&section->summary, error))
            return false;
    }
    return true;
}

/* After a full edition, the next starts from nothing. */
static Edition *edit(Glossary *glossary, const Edition *old, Span notes)
{
    Error error;
    Budget *budget = &glossary->budget;
    size_t most = budget->limit / MEMORY_SHARES;
    Edition *edition = edition_create(glossary->map, budget, &error);
    if (edition && (old->full || carry_over(edition, old, &error)) &&
        learn(edition, (Fields){notes}, most, &error) && summarize(edition, &error))
        return edition;
    edition_release(edition);
    return NULL;
}

/* The glossary */

Glossary *glossary_create(const ShardMap *map, size_t memory, Error *error)
{
    Glossary *glossary = NEW(Glossary, NULL, error);
    if (!glossary)
        return NULL;
    *glossary = (Glossary){
        map, {memory}, .lock = PTHREAD_MUTEX_INITIALIZER, .notes.budget = &glossary->budget};
    if ((glossary->newest = edition_create(map, &glossary->budget, error)))
        return glossary;
    glossary_destroy(glossary);
    return NULL;
}

void glossary_destroy(Glossary *glossary)
{
    if (!glossary)
        return;
    edition_release(glossary->newest);
    buffer_free(&glossary->notes);
    pthread_mutex_destroy(&glossary->lock);
    memory_free(glossary);
}

const Names *glossary_borrow(Glossary *glossary)
{
    glossary->queries++;
    pthread_mutex_lock(&glossary->lock);
    Edition *edition = glossary->newest;
    edition->references++;
    pthread_mutex_unlock(&glossary->lock);
    return &edition->iris;
}

bool glossary_listens(const Glossary *glossary)
{
    return glossary->queries > 1 && glossary->budget.limit >= LEAST_MEMORY;
}

/* Whole, or not at all. */
static void write_note(Buffer *notes, size_t shard, const RowTerms *terms)
{
    size_t before = notes->size;
    buffer_put_varint(notes, shard);
    buffer_put_varint(notes, terms->numbering);
    for (size_t i = 0; i < terms->count; i++)
        if (terms->ids[i] != ID_NONE) {
            buffer_put_varint(notes, terms->ids[i]);
            buffer_put_sized(notes, terms->keys[i]);
        }
    buffer_put_varint(notes, ID_NONE);
    notes->size = notes->refused ? before : notes->size;
}

void glossary_note(Glossary *glossary, size_t shard, const RowTerms *terms)
{
    size_t iris = 0;
    for (size_t i = 0; i < terms->count; i++)
        iris += terms->ids[i] != ID_NONE;
    pthread_mutex_lock(&glossary->lock);
    glossary->misses += iris;
    Buffer *notes = &glossary->notes;
    if (iris && !notes->refused && notes->size < glossary->budget.limit / MEMORY_SHARES)
        write_note(notes, shard, terms);
    pthread_mutex_unlock(&glossary->lock);
}

static bool edition_is_due(const Glossary *glossary)
{
    const Edition *newest = glossary->newest;
    size_t iris = newest->iris.list.count;
    return !glossary->editing &&
           glossary->misses > (newest->full ? iris * MISSES_AN_IRI : iris / COPIES_A_NOTE);
}

void glossary_give_back(Glossary *glossary, const Names *edition)
{
    edition_release((Edition *)edition_of(edition));
    pthread_mutex_lock(&glossary->lock);
    if (!edition_is_due(glossary)) {
        pthread_mutex_unlock(&glossary->lock);
        return;
    }
    Edition *old = glossary->newest;
    Buffer notes = glossary->notes;
    glossary->notes = (Buffer){.budget = notes.budget};
    glossary->misses = 0;
    glossary->editing = true;
    pthread_mutex_unlock(&glossary->lock);

    Edition *next = edit(glossary, old, buffer_span(&notes));
    buffer_free(&notes);
    pthread_mutex_lock(&glossary->lock);
    glossary->newest = next ? next : old;
    glossary->editing = false;
    pthread_mutex_unlock(&glossary->lock);
    if (next)
        edition_release(old);
}
