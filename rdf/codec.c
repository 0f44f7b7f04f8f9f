#include "rdf/codec.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

enum {
    STEP_MAX = 1 << 30, /* zlib and bzip2 count in 32 bits */
    GZIP_WINDOW = MAX_WBITS + 16,
    GZIP_MEMORY_LEVEL = 8,
    BZIP2_LEVEL = 9,
    XZ_LEVEL = 3, /* the highest with the fast match finder: the next is several times slower */
    ZSTD_WINDOW_LOG = sizeof(size_t) > 4 ? 31 : 30, /* what `zstd --long` may ask for */
};

typedef struct {
    const char *name;
    Span ending, magic;
    bool (*start)(Codec *codec);
    /* Returns NULL, or what is wrong. */
    const char *(*step)(Codec *codec, CodecFlow *flow);
    void (*end)(Codec *codec);
} Library;

struct Codec {
    const Library *library;
    bool packs;
    Budget *budget;
    Error refusal; /* of an allocation that the library asked for */
    union {
        z_stream gzip;
        bz_stream bzip2;
        struct {
            lzma_stream xz;
            lzma_allocator xz_allocator;
        };
        struct {
            ZSTD_CCtx *zstd_packer;
            ZSTD_DCtx *zstd_unpacker;
            size_t zstd_charged;
        };
    };
};

static void *allocate(void *context, size_t count, size_t size)
{
    Codec *codec = context;
    return memory_alloc(codec->budget, count, size, &codec->refusal);
}

static void release(void *context, void *memory)
{
    (void)context;
    memory_free(memory);
}

static void advance(CodecFlow *flow, size_t taken, size_t given)
{
    flow->in = span_after(flow->in, taken);
    flow->out += given;
    flow->room -= given;
}

static unsigned step_size(size_t size)
{
    return (unsigned)MIN(size, (size_t)STEP_MAX);
}

static bool finishes(const CodecFlow *flow)
{
    return flow->finish && flow->in.size <= STEP_MAX;
}

static void *gzip_allocate(void *context, unsigned count, unsigned size)
{
    return allocate(context, count, size);
}

static bool gzip_start(Codec *codec)
{
    codec->gzip = (z_stream){.zalloc = gzip_allocate, .zfree = release, .opaque = codec};
    if (!codec->packs)
        return inflateInit2(&codec->gzip, GZIP_WINDOW) == Z_OK;
    return deflateInit2(&codec->gzip, Z_DEFAULT_COMPRESSION, Z_DEFLATED, GZIP_WINDOW,
                        GZIP_MEMORY_LEVEL, Z_DEFAULT_STRATEGY) == Z_OK;
}

static const char *gzip_step(Codec *codec, CodecFlow *flow)
{
    z_stream *z = &codec->gzip;
    z->next_in = (const Bytef *)flow->in.data;
    z->next_out = (Bytef *)flow->out;
    unsigned in = z->avail_in = step_size(flow->in.size);
    unsigned room = z->avail_out = step_size(flow->room);
    int code =
        codec->packs ? deflate(z, finishes(flow) ? Z_FINISH : Z_NO_FLUSH) : inflate(z, Z_NO_FLUSH);
    advance(flow, in - z->avail_in, room - z->avail_out);
    flow->ended = code == Z_STREAM_END;
    if (flow->ended || code == Z_OK || code == Z_BUF_ERROR)
        return NULL;
    return z->msg ? z->msg : zError(code);
}

static void gzip_end(Codec *codec)
{
    (codec->packs ? deflateEnd : inflateEnd)(&codec->gzip);
}

static void *bzip2_allocate(void *context, int count, int size)
{
    return allocate(context, (size_t)count, (size_t)size);
}

static bool bzip2_start(Codec *codec)
{
    codec->bzip2 = (bz_stream){.bzalloc = bzip2_allocate, .bzfree = release, .opaque = codec};
    return BZ_OK == (codec->packs ? BZ2_bzCompressInit(&codec->bzip2, BZIP2_LEVEL, 0, 0)
                                  : BZ2_bzDecompressInit(&codec->bzip2, 0, 0));
}

static const char *bzip2_step(Codec *codec, CodecFlow *flow)
{
    bz_stream *bz = &codec->bzip2;
    bz->next_in = (char *)flow->in.data;
    bz->next_out = flow->out;
    unsigned in = bz->avail_in = step_size(flow->in.size);
    unsigned room = bz->avail_out = step_size(flow->room);
    int code = codec->packs ? BZ2_bzCompress(bz, finishes(flow) ? BZ_FINISH : BZ_RUN)
                            : BZ2_bzDecompress(bz);
    advance(flow, in - bz->avail_in, room - bz->avail_out);
    flow->ended = code == BZ_STREAM_END;
    return code >= BZ_OK ? NULL : "a block fails its check";
}

static void bzip2_end(Codec *codec)
{
    (codec->packs ? BZ2_bzCompressEnd : BZ2_bzDecompressEnd)(&codec->bzip2);
}

static bool xz_start(Codec *codec)
{
    codec->xz_allocator = (lzma_allocator){allocate, release, codec};
    codec->xz = (lzma_stream){.allocator = &codec->xz_allocator};
    return LZMA_OK == (codec->packs ? lzma_easy_encoder(&codec->xz, XZ_LEVEL, LZMA_CHECK_CRC64)
                                    : lzma_stream_decoder(&codec->xz, UINT64_MAX, 0));
}

static const char *xz_step(Codec *codec, CodecFlow *flow)
{
    lzma_stream *xz = &codec->xz;
    xz->next_in = (const uint8_t *)flow->in.data;
    xz->avail_in = flow->in.size;
    xz->next_out = (uint8_t *)flow->out;
    xz->avail_out = flow->room;
    lzma_ret code = lzma_code(xz, flow->finish ? LZMA_FINISH : LZMA_RUN);
    advance(flow, flow->in.size - xz->avail_in, flow->room - xz->avail_out);
    flow->ended = code == LZMA_STREAM_END;
    if (flow->ended || code == LZMA_OK || code == LZMA_BUF_ERROR)
        return NULL;
    return code == LZMA_OPTIONS_ERROR ? "it asks for an unknown filter" : "a block fails its check";
}

static void xz_end(Codec *codec)
{
    lzma_end(&codec->xz);
}

static bool zstd_start(Codec *codec)
{
    if (codec->packs)
        return (codec->zstd_packer = ZSTD_createCCtx()) &&
               !ZSTD_isError(ZSTD_CCtx_setParameter(codec->zstd_packer, ZSTD_c_checksumFlag, 1));
    return (codec->zstd_unpacker = ZSTD_createDCtx()) &&
           !ZSTD_isError(
               ZSTD_DCtx_setParameter(codec->zstd_unpacker, ZSTD_d_windowLogMax, ZSTD_WINDOW_LOG));
}

/* zstd's stable interface takes no allocator, so what it took is charged after each step. */
static bool zstd_charge(Codec *codec)
{
    size_t held = codec->packs ? ZSTD_sizeof_CCtx(codec->zstd_packer)
                               : ZSTD_sizeof_DCtx(codec->zstd_unpacker);
    if (held <= codec->zstd_charged)
        return true;
    if (!budget_charge(codec->budget, held - codec->zstd_charged, &codec->refusal))
        return false;
    codec->zstd_charged = held;
    return true;
}

static const char *zstd_step(Codec *codec, CodecFlow *flow)
{
    ZSTD_inBuffer in = {flow->in.data, flow->in.size, 0};
    ZSTD_outBuffer out = {flow->out, flow->room, 0};
    size_t left = codec->packs ? ZSTD_compressStream2(codec->zstd_packer, &out, &in,
                                                      flow->finish ? ZSTD_e_end : ZSTD_e_continue)
                               : ZSTD_decompressStream(codec->zstd_unpacker, &out, &in);
    advance(flow, in.pos, out.pos);
    flow->ended = left == 0 && (flow->finish || !codec->packs);
    if (ZSTD_getErrorCode(left) == ZSTD_error_memory_allocation)
        error_set(&codec->refusal, STATUS_NO_MEMORY, "out of memory");
    if (ZSTD_isError(left))
        return ZSTD_getErrorName(left);
    return zstd_charge(codec) ? NULL : codec->refusal.message;
}

static void zstd_end(Codec *codec)
{
    ZSTD_freeCCtx(codec->zstd_packer);
    ZSTD_freeDCtx(codec->zstd_unpacker);
    budget_refund(codec->budget, codec->zstd_charged);
}

static const Library libraries[] = {
    [COMPRESSION_GZIP] = {"gzip", SPAN_INIT(".gz"), SPAN_INIT("\x1f\x8b"), gzip_start, gzip_step,
                          gzip_end},
    [COMPRESSION_BZIP2] = {"bzip2", SPAN_INIT(".bz2"), SPAN_INIT("BZh"), bzip2_start, bzip2_step,
                           bzip2_end},
    [COMPRESSION_XZ] = {"xz", SPAN_INIT(".xz"), SPAN_INIT("\3757zXZ"), xz_start, xz_step, xz_end},
    [COMPRESSION_ZSTD] = {"zstd", SPAN_INIT(".zst"), SPAN_INIT("\x28\xb5\x2f\xfd"), zstd_start,
                          zstd_step, zstd_end},
};

const char *compression_name(Compression compression)
{
    return libraries[compression].name;
}

Compression compression_by_magic(Span start)
{
    for (Compression each = COMPRESSION_GZIP; each < COUNT_OF(libraries); each++)
        if (span_starts_with(start, libraries[each].magic))
            return each;
    /* Parallel zstd writers put a frame that readers skip before each real one. */
    bool skippable = start.size > 0 && (start.data[0] & 0xF0) == 0x50 &&
                     span_starts_with(span_after(start, 1), SPAN("\x2a\x4d\x18"));
    return skippable ? COMPRESSION_ZSTD : COMPRESSION_NONE;
}

Compression compression_take_ending(Span *name)
{
    for (Compression each = COMPRESSION_GZIP; each < COUNT_OF(libraries); each++) {
        if (span_ends_with_any_case(*name, libraries[each].ending)) {
            name->size -= libraries[each].ending.size;
            return each;
        }
    }
    return COMPRESSION_NONE;
}

static bool was_refused(const Codec *codec, Error *error)
{
    if (codec->refusal.status == STATUS_OK)
        return false;
    *error = codec->refusal;
    return true;
}

Codec *codec_new(Compression compression, CodecMode mode, Budget *budget, Error *error)
{
    Codec *codec = NEW(Codec, budget, error);
    if (!codec)
        return NULL;
    codec->library = &libraries[compression];
    codec->packs = mode == CODEC_PACK;
    codec->budget = budget;
    if (codec->library->start(codec))
        return codec;
    if (!was_refused(codec, error))
        error_set(error, STATUS_NO_MEMORY, "out of memory");
    codec_free(codec);
    return NULL;
}

bool codec_step(Codec *codec, CodecFlow *flow, Error *error)
{
    const char *fault = codec->library->step(codec, flow);
    if (fault && !was_refused(codec, error))
        error_set(error, STATUS_BAD_INPUT, "the %s stream is damaged (%s)", codec->library->name,
                  fault);
    return !fault;
}

void codec_free(Codec *codec)
{
    if (codec)
        codec->library->end(codec);
    memory_free(codec);
}
