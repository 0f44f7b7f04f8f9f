/* The one place where a stored checksum is held against a computed one. It has a file to itself so
 * that a fuzzer can link its own in its place, and reach the decoders behind the checksums. Any
 * thread may call it. */
#ifndef BASE_CHECKSUM_H
#define BASE_CHECKSUM_H

#include "base/macros.h"

bool checksum_matches(uint64_t stored, uint64_t computed);

#endif
