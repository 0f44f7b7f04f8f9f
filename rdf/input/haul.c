#include "rdf/input/haul.h"

#include "base/errand.h"

enum {
    BLOCK_SHARE = 256, /* of the budget */
    LARGEST_BLOCK = 8 * MIB,
    THREADS = 2, /* the second only waits for the disk */
};

struct Haul {
    OsFile *file;
    size_t block_size;
    char *blocks[2];
    Span unread; /* of the block that is in use */
    bool ended;  /* that is the last */

    /* The errand's, while there is one. */
    Errand errand;
    uint64_t number; /* of the block that it reads */
    size_t got;

    char room[];
};

static bool fetch_block(void *context, Error *error)
{
    Haul *haul = context;
    return os_read_direct(haul->file, haul->number * haul->block_size,
                          haul->blocks[haul->number % 2], haul->block_size, &haul->got, error);
}

Haul *haul_start(OsFile *file, Budget *budget, Error *error)
{
    size_t size = MIN(budget ? budget->limit / BLOCK_SHARE : SIZE_MAX, (size_t)LARGEST_BLOCK);
    /* One unit less, so that the room for aligning them does not cost a huge page more. */
    size = MAX(size / OS_DIRECT_UNIT, 2) * OS_DIRECT_UNIT - OS_DIRECT_UNIT;
    Haul *haul = memory_alloc(budget, 1, sizeof *haul + 2 * size + OS_DIRECT_UNIT, error);
    if (!haul)
        return NULL;
    char *aligned = haul->room + -(uintptr_t)haul->room % OS_DIRECT_UNIT;
    *haul = (Haul){file, size, {aligned, aligned + size}};
    errand_start(&haul->errand, THREADS, fetch_block, haul);
    return haul;
}

static bool take_block(Haul *haul, Error *error)
{
    if (!haul->errand.task) /* the block failed before, and is tried again */
        errand_start(&haul->errand, THREADS, fetch_block, haul);
    if (!errand_finish(&haul->errand, error))
        return false;
    haul->unread = (Span){haul->blocks[haul->number++ % 2], haul->got};
    haul->ended = haul->got < haul->block_size;
    if (!haul->ended)
        errand_start(&haul->errand, THREADS, fetch_block, haul);
    return true;
}

bool haul_read(Haul *haul, char *into, size_t size, size_t *got, Error *error)
{
    if (!haul->unread.size && !haul->ended && !take_block(haul, error))
        return false;
    *got = MIN(size, haul->unread.size);
    memcpy(into, haul->unread.data, *got);
    haul->unread = span_after(haul->unread, *got);
    return true;
}

void haul_end(Haul *haul)
{
    if (haul)
        errand_finish(&haul->errand, &(Error){0});
    memory_free(haul);
}
