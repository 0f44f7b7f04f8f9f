#include "rdf/input/unpack.h"

#include "rdf/codec.h"

typedef struct {
    Stream stream;
    Compression compression; /* of the latest compressed stream */
    Codec *codec;            /* NULL between two of them */
} Unpacker;

static bool skip_padding(Stream *below, Error *error)
{
    for (Span bytes; stream_peek(below, 1, &bytes, error);) {
        size_t zeros = 0;
        while (zeros < bytes.size && bytes.data[zeros] == 0)
            zeros++;
        if (zeros == 0)
            return true;
        stream_skip(below, zeros);
    }
    return false;
}

/* Leaves the codec NULL if no stream follows. */
static bool start_next(Unpacker *unpacker, Error *error)
{
    Stream *below = unpacker->stream.below;
    Span start;
    if (!skip_padding(below, error) || !stream_peek(below, COMPRESSION_MAGIC_MAX, &start, error))
        return false;
    if (start.size == 0)
        return true;
    Compression next = compression_by_magic(start);
    if (next == COMPRESSION_NONE)
        return fail(error, STATUS_BAD_INPUT, "the %s stream is followed by garbage",
                    compression_name(unpacker->compression));
    unpacker->compression = next;
    unpacker->codec = codec_new(next, CODEC_UNPACK, below->budget, error);
    return unpacker->codec != NULL;
}

static bool step(Unpacker *unpacker, CodecFlow *flow, Error *error)
{
    Stream *below = unpacker->stream.below;
    if (!stream_peek(below, 1, &flow->in, error))
        return false;
    CodecFlow before = *flow;
    if (!codec_step(unpacker->codec, flow, error))
        return false;
    stream_skip(below, before.in.size - flow->in.size);
    if (flow->ended) {
        codec_free(unpacker->codec);
        unpacker->codec = NULL;
    } else if (before.in.size == 0 && flow->room == before.room) {
        error_set(error, STATUS_BAD_INPUT, "the %s stream is cut short",
                  compression_name(unpacker->compression));
        error_hint(error, "download or copy the file again");
        return false;
    }
    return true;
}

static bool fill(Stream *stream, char *into, size_t size, size_t *got, Error *error)
{
    Unpacker *unpacker = (Unpacker *)stream;
    CodecFlow flow = {.out = into, .room = size};
    while (flow.room == size) {
        if (!unpacker->codec && !start_next(unpacker, error))
            return false;
        if (!unpacker->codec)
            break;
        if (!step(unpacker, &flow, error))
            return false;
    }
    *got = size - flow.room;
    return true;
}

static void release(Stream *stream)
{
    codec_free(((Unpacker *)stream)->codec);
}

Stream *unpack_open(Stream *below, Error *error)
{
    static const StreamKind kind = {sizeof(Unpacker), fill, release};
    return stream_stack(&kind, below, error);
}
