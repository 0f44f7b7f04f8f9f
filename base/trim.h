/* Text without the white space at its ends. Any thread may call these. */
#ifndef BASE_TRIM_H
#define BASE_TRIM_H

#include "base/span.h"

/* As XML, Turtle and SPARQL have it, in any locale. */
static inline bool is_white_space(char c)
{
    return c == ' ' || c == '\t' || c == '\n' || c == '\r';
}

static inline Span span_trimmed(Span text)
{
    while (text.size && is_white_space(text.data[0]))
        text = span_after(text, 1);
    while (text.size && is_white_space(text.data[text.size - 1]))
        text.size--;
    return text;
}

#endif
