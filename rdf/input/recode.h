/* Text in any of the encodings, as UTF-8 without a byte-order mark.
 *
 * Half a surrogate pair or half a unit of UTF-16 comes out as bytes that are not UTF-8. The parser
 * then names the line, and can drop that statement alone. For the thread that has the stream.
 */
#ifndef RDF_INPUT_RECODE_H
#define RDF_INPUT_RECODE_H

#include "rdf/input/encoding.h"
#include "rdf/input/stream.h"

/* Takes the mark off `*stream`, and unless the text is UTF-8 stacks a stream that recodes it. The
 * mark, or the zeros of UTF-16, overrule `*encoding` and are left there. */
bool recode_open(Stream **stream, Encoding *encoding, Error *error);

#endif
