/* Growing bytes. `(Buffer){.budget = budget}` is an empty one.
 *
 * Appending never reports a failure. The buffer remembers it, so a writer appends all that it has
 * and asks buffer_check once, before it uses the bytes. One thread at a time may use each.
 */
#ifndef BASE_BUFFER_H
#define BASE_BUFFER_H

#include "base/memory.h"

typedef struct {
    char *data;
    size_t size, capacity;
    Budget *budget;
    size_t refused; /* the capacity that could not be had, or 0 */
} Buffer;

bool buffer_grow(Buffer *buffer, size_t more);

/* Room for `more` bytes at the end, or NULL. The caller adds what it uses to `size`. */
static inline char *buffer_reserve(Buffer *buffer, size_t more)
{
    if (UNLIKELY(more >= buffer->capacity - buffer->size) && !buffer_grow(buffer, more))
        return NULL;
    return buffer->data + buffer->size;
}

static inline void buffer_append(Buffer *buffer, Span bytes)
{
    char *room = buffer_reserve(buffer, bytes.size);
    if (room && bytes.size) {
        memcpy(room, bytes.data, bytes.size);
        buffer->size += bytes.size;
    }
}

static inline void buffer_put(Buffer *buffer, char byte)
{
    buffer_append(buffer, (Span){&byte, 1});
}

static inline void buffer_puts(Buffer *buffer, const char *string)
{
    buffer_append(buffer, span_of(string));
}

static inline Span buffer_span(const Buffer *buffer)
{
    return (Span){buffer->data, buffer->size};
}

void buffer_put_utf8(Buffer *buffer, uint32_t code);
void buffer_put_varint(Buffer *buffer, uint64_t value);

/* The size as a varint, then the bytes: what take_sized reads. */
void buffer_put_sized(Buffer *buffer, Span bytes);

void buffer_printf(Buffer *buffer, const char *format, ...) PRINTF_LIKE(2, 3);

/* Fails if anything that was appended is missing. */
bool buffer_check(const Buffer *buffer, Error *error);

/* Leaves the buffer empty and usable. */
void buffer_free(Buffer *buffer);

#endif
