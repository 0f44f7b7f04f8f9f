/* Finds the known name that a misspelt one was most likely meant to be:
 *
 *     Nearest nearest = {.wanted = word};
 *     for (each known name)
 *         nearest_offer(&nearest, name);
 *     if (nearest_is_close(&nearest))
 *         error_hint(error, "did you mean %.*s?", SPAN_FORMAT(nearest.best));
 *
 * The distance counts bytes inserted, deleted, replaced or swapped, and ignores ASCII letter case.
 * Where one name only goes on past the end of the other, those bytes count half. One thread at a
 * time may use each.
 */
#ifndef BASE_NEAREST_H
#define BASE_NEAREST_H

#include "base/span.h"

typedef struct {
    Span wanted;
    bool found;
    Span best; /* borrowed; the first of the nearest */
    size_t distance;
} Nearest;

void nearest_offer(Nearest *nearest, Span name);

/* Whether the best is near enough to be worth suggesting. */
bool nearest_is_close(const Nearest *nearest);

#endif
