/* How many columns of a terminal text takes: two for East Asian wide characters, none for marks.
 * Any thread may call these. */
#ifndef BASE_WIDTH_H
#define BASE_WIDTH_H

#include "base/span.h"

/* The longest start of `text` that fits in `columns`. A byte that is not UTF-8 takes one. */
Span text_fit(Span text, size_t columns, size_t *width);

static inline size_t text_width(Span text)
{
    size_t width;
    text_fit(text, SIZE_MAX, &width);
    return width;
}

#endif
