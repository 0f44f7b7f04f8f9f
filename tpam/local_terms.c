#include "tpam/local_terms.h"

#include <pthread.h>

#include "base/bytes.h"
#include "base/hash.h"
#include "base/table.h"
#include "rdf/key.h"

enum {
    SHELVES = 32
};

struct LocalTerms {
    pthread_mutex_t lock;
    Table table;
    Arena arena;
    uint64_t seed;
    Span *shelves[SHELVES]; /* shelf n holds 2^n keys, so that none ever moves */
};

static unsigned shelf_of(uint64_t number)
{
    return bit_width((number + 1) >> 1);
}

static Span *place_of(const LocalTerms *terms, uint64_t number)
{
    unsigned shelf = shelf_of(number);
    return &terms->shelves[shelf][number + 1 - ((uint64_t)1 << shelf)];
}

LocalTerms *local_terms_create(Budget *budget, Error *error)
{
    LocalTerms *terms = NEW(LocalTerms, budget, error);
    if (terms) {
        pthread_mutex_init(&terms->lock, NULL);
        terms->table.budget = terms->arena.budget = budget;
        terms->seed = hash_process_seed();
    }
    return terms;
}

void local_terms_destroy(LocalTerms *terms)
{
    if (!terms)
        return;
    pthread_mutex_destroy(&terms->lock);
    table_free(&terms->table);
    arena_free(&terms->arena);
    memory_free(terms);
}

static bool intern(LocalTerms *terms, Span key, uint64_t hash, uint32_t *number, Error *error)
{
    if (!table_reserve(&terms->table, 1, error))
        return false;
    TableProbe probe = table_probe(&terms->table, hash);
    while (table_next(&terms->table, &probe, number))
        if (key_equal(*place_of(terms, *number), key))
            return true;

    unsigned shelf = shelf_of(terms->table.count);
    if (!terms->shelves[shelf])
        terms->shelves[shelf] = arena_alloc(&terms->arena, (size_t)1 << shelf, sizeof(Span), error);
    if (!terms->shelves[shelf] || !arena_keep(&terms->arena, &key, error))
        return false;
    *number = table_add(&terms->table, &probe);
    *place_of(terms, *number) = key;
    return true;
}

bool local_terms_add(LocalTerms *terms, Span key, IdTag tag, TermId *id, Error *error)
{
    uint64_t hash = key_hash(key, terms->seed);
    uint32_t number = 0;
    pthread_mutex_lock(&terms->lock);
    bool ok = intern(terms, key, hash, &number, error);
    pthread_mutex_unlock(&terms->lock);
    *id = id_make(tag, ID_LOCAL_BIT | number);
    return ok;
}

Span local_terms_key(const LocalTerms *terms, TermId id)
{
    return *place_of(terms, id_payload(id) & ~ID_LOCAL_BIT);
}
