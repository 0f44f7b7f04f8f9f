#include "base/arena.h"

#include <stdarg.h>
#include <stdio.h>

enum {
    ALIGNMENT = 16,
    FIRST_CHUNK = KIB,
    LARGEST_CHUNK = MIB
};

typedef struct ArenaChunk {
    struct ArenaChunk *older;
    size_t size;
    _Alignas(ALIGNMENT) char bytes[];
} ArenaChunk;

static char *take(Arena *arena, size_t size, size_t alignment, Error *error)
{
    ArenaChunk *chunk = arena->chunk;
    size_t at = (arena->used + alignment - 1) & ~(alignment - 1);
    if (!chunk || at > chunk->size || size > chunk->size - at) {
        size_t usual = chunk ? MIN(chunk->size * 2, (size_t)LARGEST_CHUNK) : FIRST_CHUNK;
        size_t room = MIN(MAX(size, usual), SIZE_MAX / 2);
        chunk = memory_alloc(arena->budget, 1, sizeof *chunk + room, error);
        if (!chunk)
            return NULL;
        chunk->older = arena->chunk;
        chunk->size = room;
        arena->chunk = chunk;
        at = 0;
    }
    arena->used = at + size;
    return chunk->bytes + at;
}

void *arena_alloc(Arena *arena, size_t count, size_t size, Error *error)
{
    size_t total;
    if (__builtin_mul_overflow(count, size, &total))
        total = SIZE_MAX;
    char *room = take(arena, total, ALIGNMENT, error);
    return room ? memset(room, 0, total) : NULL;
}

char *arena_bytes(Arena *arena, size_t size, Error *error)
{
    return take(arena, size, 1, error);
}

void *arena_clone(Arena *arena, const void *items, size_t count, size_t size, Error *error)
{
    char *room = take(arena, count * size, ALIGNMENT, error);
    return room && count ? memcpy(room, items, count * size) : room;
}

bool arena_keep(Arena *arena, Span *span, Error *error)
{
    char *copy = arena_bytes(arena, span->size + 1, error);
    if (!copy)
        return false;
    if (span->size)
        memcpy(copy, span->data, span->size);
    copy[span->size] = '\0';
    span->data = copy;
    return true;
}

char *arena_printf(Arena *arena, Error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments) + 1;
    va_end(arguments);
    char *text = arena_bytes(arena, size, error);
    if (text) {
        va_start(arguments, format);
        vsnprintf(text, size, format, arguments);
        va_end(arguments);
    }
    return text;
}

static void free_chunks(ArenaChunk *chunk)
{
    while (chunk) {
        ArenaChunk *older = chunk->older;
        memory_free(chunk);
        chunk = older;
    }
}

void arena_reset(Arena *arena)
{
    if (arena->chunk) {
        free_chunks(arena->chunk->older);
        arena->chunk->older = NULL;
    }
    arena->used = 0;
}

void arena_free(Arena *arena)
{
    free_chunks(arena->chunk);
    *arena = (Arena){.budget = arena->budget};
}
