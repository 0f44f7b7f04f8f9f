/* The IRIs that a coordinator knows by a shard's own ids, which then travel in the place of their
 * text. The coordinator has a map from those ids to its own. It sends a summary of it, from which
 * the shard makes a set.
 *
 * Ids belong to a numbering (see dictionary_numbering), so two replicas have a map each. Once it is
 * filled, a map or a set never changes, and any thread may read it.
 */
#ifndef CLUSTER_ID_MAP_H
#define CLUSTER_ID_MAP_H

#include "base/vector.h"
#include "cluster/wire.h"
#include "rdf/id.h"

enum {
    IDS_A_WORD = 64
};

#define FIRST_IRI ((TermId)TAG_IRI << ID_TAG_SHIFT)

typedef struct {
    uint32_t numbers[IDS_A_WORD]; /* of local ids, plus one; 0 for none */
} IdPage;

typedef struct {
    uint64_t numbering;
    VECTOR(uint32_t) places; /* by word, that of its page. Page 0 is empty */
    VECTOR(IdPage) pages;
    VECTOR(TermId) theirs; /* the way back, by the number of a local id */
} IdMap;

IdMap id_map_make(uint64_t numbering, Budget *budget);

/* `to` must be empty. */
bool id_map_copy(IdMap *to, const IdMap *from, Error *error);

bool id_map_put(IdMap *map, TermId theirs, uint32_t number, Error *error);

/* Gives the own id for each of theirs. False if it lacks one. */
bool id_map_find(const IdMap *map, const TermId *theirs, size_t count, TermId *own);

/* The shard's id for one of the coordinator's, or ID_NONE. */
static inline TermId id_map_back(const IdMap *map, TermId own)
{
    uint64_t number = own - (FIRST_IRI | ID_LOCAL_BIT);
    return number < map->theirs.count ? map->theirs.items[number] : ID_NONE;
}

/* Appends it to those of the shard's other numberings. */
void id_map_summarize(const IdMap *map, Buffer *to);

void id_map_free(IdMap *map);

/* All zeroes is the empty set of a shard that was not asked for its ids. */
typedef struct {
    uint64_t numbering;
    uint64_t iris; /* how many ids it has */
    uint64_t *words;
    size_t count; /* of words */
} IdSet;

/* Fills a set, whose first two members are given, from the summary of its numbering. */
bool id_set_read(IdSet *set, Fields *from, Budget *budget, Error *error);

static inline bool id_set_has(const IdSet *set, TermId id)
{
    uint64_t word = (id - FIRST_IRI) / IDS_A_WORD;
    return word < set->count && (set->words[word] >> id % IDS_A_WORD & 1);
}

bool id_set_has_all(const IdSet *set, const TermId *ids, size_t count);

void id_set_free(IdSet *set);

#endif
