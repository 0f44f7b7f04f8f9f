/* A stream that unpacks the one below it: one compressed stream after another, to the very end.
 * Zeros may pad them. Anything else between or after them is an error. For the thread that has the
 * stream. */
#ifndef RDF_INPUT_UNPACK_H
#define RDF_INPUT_UNPACK_H

#include "rdf/input/stream.h"

/* `below` must start with bytes that compression_by_magic knows. */
Stream *unpack_open(Stream *below, Error *error);

#endif
