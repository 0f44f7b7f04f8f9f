/* Memory that is taken piece by piece and freed at once. An arena belongs to one thread at a time.
 * `(Arena){.budget = budget}` is an empty one. Nothing in it ever moves. */
#ifndef BASE_ARENA_H
#define BASE_ARENA_H

#include "base/memory.h"

typedef struct {
    Budget *budget;
    struct ArenaChunk *chunk; /* the newest */
    size_t used;              /* of that chunk */
} Arena;

/* Zeroed room for `count` items of `size` bytes, aligned to 16. */
void *arena_alloc(Arena *arena, size_t count, size_t size, Error *error);

/* Room for text: neither zeroed nor aligned. */
char *arena_bytes(Arena *arena, size_t size, Error *error);

/* A copy of `count` items. */
void *arena_clone(Arena *arena, const void *items, size_t count, size_t size, Error *error);

/* Points `*span` at a copy of its bytes, which a zero byte follows. */
bool arena_keep(Arena *arena, Span *span, Error *error);

char *arena_printf(Arena *arena, Error *error, const char *format, ...) PRINTF_LIKE(3, 4);

/* Forgets everything, and keeps the newest chunk for what comes next. */
void arena_reset(Arena *arena);

/* Takes back what was given out since `mark` was copied from the arena, if all of that lies in
 * one chunk. Marks that are made in a loop thus keep the arena from growing. */
static inline void arena_rewind(Arena *arena, const Arena *mark)
{
    if (arena->chunk == mark->chunk)
        arena->used = mark->used;
}

/* Leaves the arena empty and usable. */
void arena_free(Arena *arena);

#define ARENA_NEW(type, arena, error) ((type *)arena_alloc(arena, 1, sizeof(type), error))

#endif
