#include "http/multipart.h"

#include <errno.h>

#include "http/connection.h"

enum {
    STEP = 64 * KIB,
    MOST_BOUNDARY = 200,
    MOST_HEAD = 16 * KIB
};

static Span unread(const Multipart *self)
{
    return span_after(buffer_span(&self->window), self->taken);
}

static const char *find(Span text, Span wanted)
{
    return text.size ? memmem(text.data, text.size, wanted.data, wanted.size) : NULL;
}

/* The body must not end here, since its last delimiter is still to come. */
static bool read_more(Multipart *self)
{
    Exchange *exchange = self->exchange;
    Span rest = unread(self);
    if (rest.size)
        memmove(self->window.data, rest.data, rest.size);
    self->window.size = rest.size;
    self->taken = 0;
    char *room = buffer_reserve(&self->window, STEP);
    if (!room)
        return buffer_check(&self->window, &exchange->error);
    ptrdiff_t got = connection_read(exchange, room, STEP);
    if (got == 0)
        return refuse(exchange, MHD_HTTP_BAD_REQUEST, "the form ends before its last boundary");
    self->window.size += (size_t)MAX(got, 0);
    return got > 0;
}

/* Afterwards `clear` is 0 only if a delimiter is next. */
static bool look_ahead(Multipart *self)
{
    while (!self->clear) {
        Span rest = unread(self), delimiter = self->delimiter;
        const char *found = find(rest, delimiter);
        if (found) {
            self->clear = (size_t)(found - rest.data);
            break;
        }
        self->clear = rest.size - MIN(rest.size, delimiter.size);
        if (!self->clear && !read_more(self))
            return false;
    }
    return true;
}

bool multipart_begin(Multipart *multipart, Exchange *exchange, Span type)
{
    *multipart = (Multipart){exchange};
    Span boundary = field_parameter(type, "boundary");
    if (!boundary.size || boundary.size > MOST_BOUNDARY)
        return refuse(exchange, MHD_HTTP_BAD_REQUEST, "the form's type names no usable boundary");
    multipart->delimiter = span_of(arena_printf(&exchange->arena, &exchange->error, "\r\n--%.*s",
                                                (int)boundary.size, boundary.data));
    /* So that the first delimiter looks like the others. */
    buffer_puts(&multipart->window, "\r\n");
    return multipart->delimiter.size && buffer_check(&multipart->window, &exchange->error);
}

static bool take_head(Multipart *self, Span head, Part *part)
{
    *part = (Part){0};
    while (head.size) {
        Span line = span_cut(&head, '\n'), name = field_item(&line, ':');
        Span value = field_item(&line, '\r');
        if (span_equal_any_case(name, SPAN("Content-Type")))
            part->type = value;
        else if (span_equal_any_case(name, SPAN("Content-Disposition")))
            part->file_name = field_parameter(value, "filename");
    }
    Exchange *exchange = self->exchange;
    return arena_keep(&exchange->arena, &part->type, &exchange->error) &&
           arena_keep(&exchange->arena, &part->file_name, &exchange->error);
}

bool multipart_next(Multipart *multipart, Part *part, bool *found)
{
    do {
        multipart->taken += multipart->clear;
        multipart->clear = 0;
        if (!look_ahead(multipart))
            return false;
    } while (multipart->clear);
    multipart->taken += multipart->delimiter.size;
    for (;;) {
        Span rest = unread(multipart);
        *found = !span_starts_with(rest, SPAN("--"));
        if (!*found)
            return true;
        const char *end = find(rest, SPAN("\r\n\r\n"));
        if (end) {
            multipart->taken += (size_t)(end - rest.data) + 4;
            return take_head(multipart, span_between(rest.data, end), part);
        }
        if (rest.size > MOST_HEAD)
            return refuse(multipart->exchange, MHD_HTTP_BAD_REQUEST,
                          "the headers of a part of the form have no end");
        if (!read_more(multipart))
            return false;
    }
}

ptrdiff_t multipart_read(void *multipart, void *into, size_t size)
{
    Multipart *self = multipart;
    if (!look_ahead(self)) {
        errno = ECONNABORTED;
        return -1;
    }
    size = MIN(size, self->clear);
    memcpy(into, unread(self).data, size);
    self->taken += size;
    self->clear -= size;
    return (ptrdiff_t)size;
}
