/* gzip, bzip2, xz and zstd behind one interface, in both directions.
 *
 * A codec handles one stream, writes or verifies its checksum, and says exactly where it ends, so
 * that the caller can judge what follows. Its library's memory is charged to the budget. It belongs
 * to one thread at a time.
 */
#ifndef RDF_CODEC_H
#define RDF_CODEC_H

#include "base/memory.h"

typedef enum {
    COMPRESSION_NONE,
    COMPRESSION_GZIP,
    COMPRESSION_BZIP2,
    COMPRESSION_XZ,
    COMPRESSION_ZSTD,
} Compression;

enum {
    COMPRESSION_MAGIC_MAX = 6
};

/* "gzip", "bzip2", "xz" or "zstd". */
const char *compression_name(Compression compression);

/* By the first COMPRESSION_MAGIC_MAX bytes of a stream. */
Compression compression_by_magic(Span start);

/* By the ending of a file name in any letter case: .gz, .bz2, .xz or .zst. Takes that ending off
 * `*name`, so that what is left tells the format. */
Compression compression_take_ending(Span *name);

typedef enum {
    CODEC_PACK,
    CODEC_UNPACK,
} CodecMode;

typedef struct {
    Span in;
    char *out;
    size_t room;
    bool finish; /* to pack: nothing follows `in` */
    bool ended;  /* set when the stream's last byte has been written or read */
} CodecFlow;

typedef struct Codec Codec;

Codec *codec_new(Compression compression, CodecMode mode, Budget *budget, Error *error);

/* Takes from `in` and gives to `out`, and moves both on. Damage is STATUS_BAD_INPUT. */
bool codec_step(Codec *codec, CodecFlow *flow, Error *error);

void codec_free(Codec *codec);

#endif
