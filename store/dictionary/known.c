#include "store/dictionary/known.h"

#include <pthread.h>

#include "base/hash.h"
#include "rdf/key.h"

enum {
    PAIRS = 256,
    LONGEST_KEY = 119,
};

typedef struct {
    TermId id;
    uint8_t size;
    char key[LONGEST_KEY];
} Slot;

struct KnownIris {
    pthread_mutex_t lock;
    uint64_t seed;
    Slot slots[PAIRS][2];
    uint8_t stale[PAIRS]; /* which of a pair was used less lately */
};

KnownIris *known_iris_create(Error *error)
{
    KnownIris *known = NEW(KnownIris, NULL, error);
    if (known) {
        pthread_mutex_init(&known->lock, NULL);
        known->seed = hash_process_seed();
    }
    return known;
}

void known_iris_destroy(KnownIris *known)
{
    if (known)
        pthread_mutex_destroy(&known->lock);
    memory_free(known);
}

static bool fits(Span key)
{
    return key.size && key.size <= LONGEST_KEY && key.data[0] == KEY_IRI;
}

static TermId find(KnownIris *known, Span key)
{
    size_t pair = hash_bytes(key, known->seed) % PAIRS;
    for (size_t i = 0; i < 2; i++) {
        const Slot *slot = &known->slots[pair][i];
        if (span_equal((Span){slot->key, slot->size}, key)) {
            known->stale[pair] = !i;
            return slot->id;
        }
    }
    return ID_NONE;
}

size_t known_iris_recall(KnownIris *known, const Span *keys, size_t count, TermId *ids)
{
    size_t found = 0;
    pthread_mutex_lock(&known->lock);
    for (size_t i = 0; i < count; i++)
        if (ids[i] == ID_NONE && fits(keys[i]))
            found += (ids[i] = find(known, keys[i])) != ID_NONE;
    pthread_mutex_unlock(&known->lock);
    return found;
}

void known_iris_keep(KnownIris *known, Span key, TermId id)
{
    if (!fits(key))
        return;
    size_t pair = hash_bytes(key, known->seed) % PAIRS;
    pthread_mutex_lock(&known->lock);
    Slot *slot = &known->slots[pair][known->stale[pair]];
    known->stale[pair] ^= 1;
    slot->id = id;
    slot->size = (uint8_t)key.size;
    memcpy(slot->key, key.data, key.size);
    pthread_mutex_unlock(&known->lock);
}
