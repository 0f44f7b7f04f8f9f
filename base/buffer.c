#include "base/buffer.h"

#include <stdarg.h>
#include <stdio.h>

#include "base/bytes.h"
#include "base/utf8.h"
#include "base/vector.h"

#define BY_BUDGET SIZE_MAX /* in `refused` */

bool buffer_grow(Buffer *buffer, size_t more)
{
    size_t total = MAX(buffer->size + MIN(more, SIZE_MAX / 2) + 1, (size_t)64);
    Error why;
    buffer->data = vector_grow(buffer->budget, buffer->data, &buffer->capacity, total, 1, &why);
    if (total <= buffer->capacity)
        return true;
    buffer->refused = *why.hint ? BY_BUDGET : total; /* the system's refusal has no hint */
    return false;
}

void buffer_put_utf8(Buffer *buffer, uint32_t code)
{
    char bytes[UTF8_MAX];
    buffer_append(buffer, (Span){bytes, utf8_encode(code, bytes)});
}

void buffer_put_varint(Buffer *buffer, uint64_t value)
{
    char *room = buffer_reserve(buffer, VARINT_MAX);
    if (room)
        buffer->size += store_varint(room, value);
}

void buffer_put_sized(Buffer *buffer, Span bytes)
{
    buffer_put_varint(buffer, bytes.size);
    buffer_append(buffer, bytes);
}

void buffer_printf(Buffer *buffer, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    size_t size = (size_t)vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *room = buffer_reserve(buffer, size + 1);
    if (!room)
        return;
    va_start(arguments, format);
    vsnprintf(room, size + 1, format, arguments);
    va_end(arguments);
    buffer->size += size;
}

bool buffer_check(const Buffer *buffer, Error *error)
{
    if (LIKELY(!buffer->refused))
        return true;
    if (buffer->refused == BY_BUDGET)
        return budget_exceeded(buffer->budget, error);
    return fail(error, STATUS_NO_MEMORY, "out of memory: the system refused %zu bytes",
                buffer->refused);
}

void buffer_free(Buffer *buffer)
{
    memory_free(buffer->data);
    *buffer = (Buffer){.budget = buffer->budget};
}
