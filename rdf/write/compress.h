/* Compresses a stream of bytes as gzip, bzip2, xz or zstd, each with its checksum.
 *
 * A compressor belongs to one thread at a time. One that is freed before compressor_finish leaves a
 * stream that every reader finds cut short.
 */
#ifndef RDF_WRITE_COMPRESS_H
#define RDF_WRITE_COMPRESS_H

#include "base/memory.h"

typedef enum {
    COMPRESSION_NONE,
    COMPRESSION_GZIP,
    COMPRESSION_BZIP2,
    COMPRESSION_XZ,
    COMPRESSION_ZSTD,
} Compression;

/* By the ending of a file name in any letter case: .gz, .bz2, .xz or .zst. Takes that ending off
 * `*name`, so that what is left tells the format. */
Compression compression_take_ending(Span *name);

typedef struct Compressor Compressor;

/* Takes all of `bytes`, which last only for the call. */
typedef bool CompressorOutput(void *context, Span bytes, Error *error);

/* With COMPRESSION_NONE, bytes pass straight through. */
Compressor *compressor_new(Compression compression, CompressorOutput *output, void *context,
                           Budget *budget, Error *error);

bool compressor_write(Compressor *compressor, Span bytes, Error *error);

/* Writes what is held back, and the stream's end. */
bool compressor_finish(Compressor *compressor, Error *error);

void compressor_free(Compressor *compressor);

#endif
