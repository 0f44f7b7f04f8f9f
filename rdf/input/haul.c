#include "rdf/input/haul.h"

#include "base/thread.h"

enum {
    BLOCKS = 4,
    BLOCK_SHARE = 256, /* of the budget */
    LARGEST_BLOCK = 8 * MIB,
};

struct Haul {
    OsFile *file;
    size_t block_size;
    char *blocks; /* block number n has place n % BLOCKS */
    pthread_t thread;
    Span unread;    /* of the block that is in use */
    uint64_t taken; /* blocks, with that one */

    pthread_mutex_t mutex; /* over these */
    pthread_cond_t moved;
    uint64_t fetched, used; /* blocks */
    size_t last_size;       /* of those that were fetched */
    bool ended;             /* no more will be */
    Error error;            /* why not, unless its status is STATUS_OK */

    char room[];
};

static char *block_at(const Haul *haul, uint64_t number)
{
    return haul->blocks + number % BLOCKS * haul->block_size;
}

/* The mutex is let go meanwhile. */
static void fetch_block(Haul *haul)
{
    uint64_t number = haul->fetched;
    size_t got;
    Error error;
    pthread_mutex_unlock(&haul->mutex);
    bool ok = os_read_direct(haul->file, number * haul->block_size, block_at(haul, number),
                             haul->block_size, &got, &error);
    pthread_mutex_lock(&haul->mutex);
    if (ok) {
        haul->fetched++;
        haul->last_size = got;
    } else {
        haul->error = error;
    }
    haul->ended |= !ok || got < haul->block_size;
    pthread_cond_signal(&haul->moved);
}

static void *fetch_blocks(void *context)
{
    Haul *haul = context;
    pthread_mutex_lock(&haul->mutex);
    while (!haul->ended) {
        if (haul->fetched - haul->used < BLOCKS)
            fetch_block(haul);
        else
            pthread_cond_wait(&haul->moved, &haul->mutex);
    }
    pthread_mutex_unlock(&haul->mutex);
    return NULL;
}

Haul *haul_start(OsFile *file, Budget *budget, Error *error)
{
    size_t size = MIN(budget ? budget->limit / BLOCK_SHARE : SIZE_MAX, (size_t)LARGEST_BLOCK);
    /* One unit less, so that the room for aligning them does not cost a huge page more. */
    size = MAX(size / OS_DIRECT_UNIT, 2) * OS_DIRECT_UNIT - OS_DIRECT_UNIT;
    Haul *haul = memory_alloc(budget, 1, sizeof *haul + BLOCKS * size + OS_DIRECT_UNIT, error);
    if (!haul)
        return NULL;
    *haul = (Haul){file, size, haul->room + -(uintptr_t)haul->room % OS_DIRECT_UNIT,
                   .mutex = PTHREAD_MUTEX_INITIALIZER, .moved = PTHREAD_COND_INITIALIZER};
    if (thread_start(&haul->thread, "haul", fetch_blocks, haul, error))
        return haul;
    memory_free(haul);
    return NULL;
}

/* At the end of the file it takes none. */
static bool take_block(Haul *haul, Error *error)
{
    pthread_mutex_lock(&haul->mutex);
    haul->used = haul->taken;
    pthread_cond_signal(&haul->moved);
    while (haul->taken == haul->fetched && !haul->ended)
        pthread_cond_wait(&haul->moved, &haul->mutex);
    bool has_block = haul->taken < haul->fetched;
    bool ok = has_block || haul->error.status == STATUS_OK;
    if (has_block) {
        size_t size = haul->taken + 1 == haul->fetched ? haul->last_size : haul->block_size;
        haul->unread = (Span){block_at(haul, haul->taken++), size};
    } else if (!ok) {
        *error = haul->error;
    }
    pthread_mutex_unlock(&haul->mutex);
    return ok;
}

bool haul_read(Haul *haul, char *into, size_t size, size_t *got, Error *error)
{
    if (!haul->unread.size && !take_block(haul, error))
        return false;
    *got = MIN(size, haul->unread.size);
    memcpy(into, haul->unread.data, *got);
    haul->unread = span_after(haul->unread, *got);
    return true;
}

void haul_end(Haul *haul)
{
    if (!haul)
        return;
    pthread_mutex_lock(&haul->mutex);
    haul->ended = true;
    pthread_cond_signal(&haul->moved);
    pthread_mutex_unlock(&haul->mutex);
    pthread_join(haul->thread, NULL);
    pthread_mutex_destroy(&haul->mutex);
    pthread_cond_destroy(&haul->moved);
    memory_free(haul);
}
