#include "tpam/local_terms.h"

#include <pthread.h>
#include <stdatomic.h>

#include "base/bytes.h"
#include "base/hash.h"
#include "base/table.h"
#include "base/vector.h"
#include "rdf/key.h"

enum {
    SHELVES = 32,
    KEYS_AT_ONCE = 32,
};

/* The rest of such a payload is the number of a loan, and that of the key in it. */
#define ID_LENT_BIT (ID_LOCAL_BIT >> 2)

typedef struct {
    Arena arena;
    const Span *keys;
    size_t count;
} Loan;

struct LocalTerms {
    const Names *familiar; /* the numbers of the others follow theirs */
    pthread_mutex_t lock;
    Table table;
    Arena arena;
    uint64_t seed;
    Span *shelves[SHELVES]; /* shelf n holds 2^n keys, so that none ever moves */
    _Atomic size_t shelved; /* for those who read without the lock */
    VECTOR(Loan) loans;
    uint64_t retired; /* the number of the first */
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

LocalTerms *local_terms_create(const Names *familiar, Budget *budget, Error *error)
{
    static const Names none;
    LocalTerms *terms = NEW(LocalTerms, budget, error);
    if (terms) {
        terms->familiar = familiar ? familiar : &none;
        pthread_mutex_init(&terms->lock, NULL);
        terms->loans.budget = terms->table.budget = terms->arena.budget = budget;
        terms->seed = hash_process_seed();
    }
    return terms;
}

void local_terms_destroy(LocalTerms *terms)
{
    if (!terms)
        return;
    pthread_mutex_destroy(&terms->lock);
    for (size_t i = 0; i < terms->loans.count; i++)
        arena_free(&terms->loans.items[i].arena);
    vector_free(&terms->loans);
    table_free(&terms->table);
    arena_free(&terms->arena);
    memory_free(terms);
}

const Names *local_terms_familiar(const LocalTerms *terms)
{
    return terms->familiar;
}

static bool intern_own(LocalTerms *terms, Span key, uint64_t hash, uint32_t *number, Error *error)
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
    atomic_store_explicit(&terms->shelved, terms->table.count, memory_order_release);
    return true;
}

static bool intern(LocalTerms *terms, Span key, uint64_t hash, IdTag tag, TermId *id, Error *error)
{
    size_t familiar = terms->familiar->list.count;
    uint32_t number = 0;
    bool known = familiar && tag == TAG_IRI && names_find(terms->familiar, key, &number);
    bool ok = known || intern_own(terms, key, hash, &number, error);
    *id = id_make(tag, ID_LOCAL_BIT | (known ? number : familiar + number));
    return ok;
}

bool local_terms_add(LocalTerms *terms, Span key, IdTag tag, TermId *id, Error *error)
{
    uint64_t hash = key_hash(key, terms->seed);
    pthread_mutex_lock(&terms->lock);
    bool ok = intern(terms, key, hash, tag, id, error);
    pthread_mutex_unlock(&terms->lock);
    return ok;
}

/* Finding a key takes three steps through memory: its slot, its place, and its bytes. */
static void prefetch(const LocalTerms *terms, const uint64_t *hashes, size_t count)
{
    const Span *likely[KEYS_AT_ONCE];
    size_t found = 0;
    for (size_t i = 0; i < count; i++)
        table_prefetch(&terms->table, hashes[i]);
    for (size_t i = 0; i < count; i++) {
        TableProbe probe = table_probe(&terms->table, hashes[i]);
        uint32_t number;
        if (table_next(&terms->table, &probe, &number))
            PREFETCH(likely[found++] = place_of(terms, number));
    }
    for (size_t i = 0; i < found; i++) {
        PREFETCH(likely[i]->data);
        PREFETCH(likely[i]->data + likely[i]->size);
    }
}

bool local_terms_add_all(LocalTerms *terms, const Span *keys, size_t count, TermId *ids,
                         Error *error)
{
    bool ok = true;
    for (size_t first = 0; ok && first < count; first += KEYS_AT_ONCE) {
        uint64_t hashes[KEYS_AT_ONCE];
        size_t some = MIN(count - first, (size_t)KEYS_AT_ONCE);
        for (size_t i = 0; i < some; i++)
            hashes[i] = key_hash(keys[first + i], terms->seed);
        pthread_mutex_lock(&terms->lock);
        prefetch(terms, hashes, some);
        for (size_t i = first; ok && i < first + some; i++)
            ok = intern(terms, keys[i], hashes[i - first], id_tag(ids[i]), &ids[i], error);
        pthread_mutex_unlock(&terms->lock);
    }
    return ok;
}

static uint64_t loan_of(TermId id)
{
    return (id & (ID_LENT_BIT - 1)) / LOCAL_TERMS_MOST_LENT;
}

Span local_terms_key(LocalTerms *terms, TermId id)
{
    Span key = SPAN("");
    if (!(id & ID_LENT_BIT)) {
        uint64_t number = id_payload(id) & ~ID_LOCAL_BIT;
        if (number < terms->familiar->list.count)
            return terms->familiar->list.items[number];
        number -= terms->familiar->list.count;
        return number < atomic_load(&terms->shelved) ? *place_of(terms, number) : key;
    }
    pthread_mutex_lock(&terms->lock);
    uint64_t loan = loan_of(id) - terms->retired, place = id % LOCAL_TERMS_MOST_LENT;
    if (loan < terms->loans.count && place < terms->loans.items[loan].count)
        key = terms->loans.items[loan].keys[place];
    pthread_mutex_unlock(&terms->lock);
    return key;
}

bool local_terms_lend(LocalTerms *terms, Arena *arena, const Span *keys, size_t count,
                      uint64_t *first, Error *error)
{
    pthread_mutex_lock(&terms->lock);
    *first =
        ID_LOCAL_BIT | ID_LENT_BIT | (terms->retired + terms->loans.count) * LOCAL_TERMS_MOST_LENT;
    bool ok = vector_push(&terms->loans, ((Loan){*arena, keys, count}), error);
    pthread_mutex_unlock(&terms->lock);
    if (ok)
        *arena = (Arena){.budget = arena->budget};
    return ok;
}

void local_terms_retire(LocalTerms *terms, const TermId *ids, size_t count)
{
    uint64_t oldest = UINT64_MAX;
    for (size_t i = 0; i < count; i++)
        if (id_is_local(ids[i]) && (ids[i] & ID_LENT_BIT))
            oldest = MIN(oldest, loan_of(ids[i]));
    pthread_mutex_lock(&terms->lock);
    if (oldest != UINT64_MAX && oldest > terms->retired) {
        size_t gone = oldest - terms->retired;
        for (size_t i = 0; i < gone; i++)
            arena_free(&terms->loans.items[i].arena);
        terms->loans.count -= gone;
        memmove(terms->loans.items, terms->loans.items + gone, terms->loans.count * sizeof(Loan));
        terms->retired = oldest;
    }
    pthread_mutex_unlock(&terms->lock);
}
