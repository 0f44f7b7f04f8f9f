#include "rdf/write/compress.h"

struct Compressor {
    Codec *codec; /* NULL where bytes pass through */
    CompressorOutput *output;
    void *context;
    size_t held;
    char packed[128 * KIB];
};

Compressor *compressor_new(Compression compression, CompressorOutput *output, void *context,
                           Budget *budget, Error *error)
{
    Compressor *compressor = NEW(Compressor, budget, error);
    if (!compressor)
        return NULL;
    compressor->output = output;
    compressor->context = context;
    if (compression != COMPRESSION_NONE &&
        !(compressor->codec = codec_new(compression, CODEC_PACK, budget, error))) {
        compressor_free(compressor);
        return NULL;
    }
    return compressor;
}

static bool pump(Compressor *compressor, CodecFlow flow, Error *error)
{
    while (flow.finish ? !flow.ended : flow.in.size > 0) {
        flow.out = compressor->packed + compressor->held;
        flow.room = sizeof compressor->packed - compressor->held;
        if (!codec_step(compressor->codec, &flow, error))
            return false;
        compressor->held = sizeof compressor->packed - flow.room;
        if (flow.room == 0 || flow.ended) {
            Span packed = {compressor->packed, compressor->held};
            compressor->held = 0;
            if (!compressor->output(compressor->context, packed, error))
                return false;
        }
    }
    return true;
}

bool compressor_write(Compressor *compressor, Span bytes, Error *error)
{
    if (!compressor->codec)
        return compressor->output(compressor->context, bytes, error);
    return pump(compressor, (CodecFlow){.in = bytes}, error);
}

bool compressor_finish(Compressor *compressor, Error *error)
{
    return !compressor->codec || pump(compressor, (CodecFlow){.finish = true}, error);
}

void compressor_free(Compressor *compressor)
{
    if (compressor)
        codec_free(compressor->codec);
    memory_free(compressor);
}
