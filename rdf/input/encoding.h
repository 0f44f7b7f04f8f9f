/* The character encodings that input may have. Any thread may call these functions. */
#ifndef RDF_INPUT_ENCODING_H
#define RDF_INPUT_ENCODING_H

#include "base/error.h"

typedef enum {
    ENCODING_DETECT, /* UTF-8, unless the start shows UTF-16 or an XML declaration names another */
    ENCODING_UTF8,
    ENCODING_UTF16_LE,
    ENCODING_UTF16_BE,
    ENCODING_LATIN1,
    ENCODING_WINDOWS_1252,
} Encoding;

/* Takes "utf-8", "latin1", "ISO-8859-1", "cp1252" and the like. Any other name gives
 * STATUS_BAD_USAGE, with the choices as a hint. */
bool encoding_by_name(Span name, Encoding *encoding, Error *error);

#endif
