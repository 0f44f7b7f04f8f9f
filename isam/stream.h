/* The two kinds of stream in a packed group, each of 1 to GROUP_ROWS entries.
 *
 * Numbers are small, and packed at the width that is cheapest once the few that do not fit are
 * patched. Values are ids. They are sorted by tag into streams of their own, so that tag bits cost
 * nothing, and each of those becomes numbers: distances from its least value, or from one value to
 * the next. The number of entries is not stored: the group's sets of rows tell it.
 *
 * Writers return the end of what they wrote. Readers take a stream off the front of `from`, and
 * give false if it makes no sense. Both need PACKED_SLACK bytes behind the end.
 */
#ifndef ISAM_STREAM_H
#define ISAM_STREAM_H

#include "isam/kernels.h"

/* NULL if one of them is negative. */
uint8_t *numbers_put(const Kernels *kernels, uint8_t *to, const Stream numbers, unsigned count);
bool numbers_take(const Kernels *kernels, Span *from, unsigned count, Stream numbers);

uint8_t *values_put(const Kernels *kernels, uint8_t *to, const Stream values, unsigned count);

/* `values` may start at the second place of a Stream. */
bool values_take(const Kernels *kernels, Span *from, unsigned count, uint64_t *values);

#endif
