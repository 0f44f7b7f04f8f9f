#include "rdf/input/stream.h"

void *stream_new(const StreamKind *kind, Budget *budget, const Cancel *cancel, Error *error)
{
    Stream *stream = memory_zeroed(budget, 1, kind->size, error);
    if (stream)
        *stream =
            (Stream){.kind = kind, .budget = budget, .cancel = cancel, .ahead.budget = budget};
    return stream;
}

void *stream_stack(const StreamKind *kind, Stream *below, Error *error)
{
    Stream *stream = stream_new(kind, below->budget, below->cancel, error);
    if (stream)
        stream->below = below;
    return stream;
}

Stream *stream_pop(Stream *stream)
{
    Stream *below = stream->below;
    if (stream->kind->release)
        stream->kind->release(stream);
    buffer_free(&stream->ahead);
    memory_free(stream);
    return below;
}

/* Adds what it gets to `*total`. */
static bool fill(Stream *stream, char *into, size_t size, size_t *total, Error *error)
{
    size_t got = 0;
    if (!cancel_check(stream->cancel, error) ||
        !stream->kind->fill(stream, into, size, &got, error))
        return false;
    stream->ended = got == 0;
    *total += got;
    return true;
}

static Span untaken(const Stream *stream)
{
    return span_after(buffer_span(&stream->ahead), stream->taken);
}

bool stream_peek(Stream *stream, size_t want, Span *bytes, Error *error)
{
    Buffer *ahead = &stream->ahead;
    while (untaken(stream).size < want && !stream->ended) {
        if (stream->taken) {
            ahead->size -= stream->taken;
            memmove(ahead->data, ahead->data + stream->taken, ahead->size);
            stream->taken = 0;
        }
        size_t size = MAX(want, STREAM_BLOCK) - ahead->size;
        char *room = buffer_reserve(ahead, size);
        if (!buffer_check(ahead, error) || !fill(stream, room, size, &ahead->size, error))
            return false;
    }
    *bytes = untaken(stream);
    return true;
}

bool stream_read(Stream *stream, char *into, size_t size, size_t *got, Error *error)
{
    Span ahead = untaken(stream);
    *got = MIN(size, ahead.size);
    if (*got)
        memcpy(into, ahead.data, *got);
    stream_skip(stream, *got);
    while (*got < size && !stream->ended)
        if (!fill(stream, into + *got, size - *got, got, error))
            return false;
    return true;
}

bool stream_drain(Stream *stream, Error *error)
{
    for (Span bytes; stream_peek(stream, 1, &bytes, error); stream_skip(stream, bytes.size))
        if (bytes.size == 0)
            return true;
    return false;
}
