/* UTF-8, strictly: no overlong form, no surrogate, nothing past U+10FFFF. Any thread may call
 * these. */
#ifndef BASE_UTF8_H
#define BASE_UTF8_H

#include "base/span.h"

enum {
    UTF8_MAX = 4
};

static inline bool utf8_continues(char byte)
{
    return ((unsigned char)byte & 0xC0) == 0x80;
}

static inline bool unicode_is_scalar(uint32_t code)
{
    return code < 0xD800 || (code > 0xDFFF && code <= 0x10FFFF);
}

static inline bool unicode_is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7F && code < 0xA0);
}

/* Reads the first character and returns its size, or 0 if `text` does not start with one. */
size_t utf8_decode(Span text, uint32_t *code);

/* Writes a scalar value and returns its size. */
size_t utf8_encode(uint32_t code, char out[UTF8_MAX]);

/* The size of the longest start of `text` that is whole characters. */
size_t utf8_valid_size(Span text);

/* The number of characters in valid text. */
size_t utf8_length(Span text);

#endif
