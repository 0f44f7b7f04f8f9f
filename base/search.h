/* Finds bytes in bytes, in time that is linear whatever they hold. Any thread may call it. */
#ifndef BASE_SEARCH_H
#define BASE_SEARCH_H

#include "base/span.h"

/* Gives the offset of the first `part` in `text`. An empty part is found at 0. */
bool search_text(Span text, Span part, size_t *at);

#endif
