/* Compresses a stream of bytes as gzip, bzip2, xz or zstd, each with its checksum.
 *
 * A compressor belongs to one thread at a time. One that is freed before compressor_finish leaves a
 * stream that every reader finds cut short.
 */
#ifndef RDF_WRITE_COMPRESS_H
#define RDF_WRITE_COMPRESS_H

#include "rdf/codec.h"

typedef struct Compressor Compressor;

/* Takes all of `bytes`, which last only for the call. */
typedef bool CompressorOutput(void *context, Span bytes, Error *error);

/* compression_take_ending picks the compression for a file name. With COMPRESSION_NONE, bytes pass
 * straight through. */
Compressor *compressor_new(Compression compression, CompressorOutput *output, void *context,
                           Budget *budget, Error *error);

bool compressor_write(Compressor *compressor, Span bytes, Error *error);

/* Writes what is held back, and the stream's end. */
bool compressor_finish(Compressor *compressor, Error *error);

void compressor_free(Compressor *compressor);

#endif
