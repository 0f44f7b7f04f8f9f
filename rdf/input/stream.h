/* Bytes that are read once, front to back, and can be looked at before they are taken.
 *
 * Streams are stacked: a file, the gzip stream in it, a member of the tar archive in that. Each
 * kind has a Stream as the first member of its own allocation, and borrows the stream below it. A
 * stack belongs to one thread at a time.
 */
#ifndef RDF_INPUT_STREAM_H
#define RDF_INPUT_STREAM_H

#include "base/buffer.h"
#include "base/cancel.h"

/* How much a stream takes at a time from the one below. */
#define STREAM_BLOCK (64 * KIB)

typedef struct Stream Stream;

typedef struct {
    size_t size; /* of the allocation */
    /* Gives up to `size` bytes, and 0 only at the end. */
    bool (*fill)(Stream *stream, char *into, size_t size, size_t *got, Error *error);
    void (*release)(Stream *stream); /* or NULL */
} StreamKind;

struct Stream {
    const StreamKind *kind;
    Stream *below; /* or NULL */
    Budget *budget;
    const Cancel *cancel;
    Buffer ahead; /* what has been looked at */
    size_t taken; /* of that */
    bool ended;
};

/* A zeroed stream of a kind, at the bottom of a stack or on `below`. */
void *stream_new(const StreamKind *kind, Budget *budget, const Cancel *cancel, Error *error);
void *stream_stack(const StreamKind *kind, Stream *below, Error *error);

/* Frees the top of a stack, and returns what was below it. */
Stream *stream_pop(Stream *stream);

/* Shows the next bytes: at least `want`, or all that are left. They last until the next call of
 * stream_peek or stream_read. */
bool stream_peek(Stream *stream, size_t want, Span *bytes, Error *error);

/* Takes bytes that stream_peek has shown. */
static inline void stream_skip(Stream *stream, size_t count)
{
    stream->taken += count;
}

/* `*got` is less than `size` only at the end. What was not looked at before is not copied. */
bool stream_read(Stream *stream, char *into, size_t size, size_t *got, Error *error);

/* Reads to the end, so that checksums are verified. */
bool stream_drain(Stream *stream, Error *error);

#endif
