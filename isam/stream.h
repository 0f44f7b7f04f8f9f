/* The two kinds of stream in a packed group, each of 1 to GROUP_ROWS entries.
 *
 * Both become small numbers, packed at the width that is cheapest once those that do not fit are
 * patched. Steps are such numbers already. Values are ids: they are sorted by tag, so that tag bits
 * cost nothing, and those of a tag are stored as distances from the least, or from one to the next.
 * The number of entries is not stored: the group's sets of rows tell it.
 *
 * Writers return the end of what they wrote. Readers take a stream off the front of `from`, and
 * give false if it makes no sense. Both need PACKED_SLACK bytes behind the end. Any thread may call
 * these.
 */
#ifndef ISAM_STREAM_H
#define ISAM_STREAM_H

#include "isam/kernels.h"

/* Room for any values and their slack: none takes more than its 8 bytes, and the headers of 16
 * tags less than 1 KiB. */
enum {
    VALUES_ROOM = GROUP_ROWS * 8 + 1024
};

/* The steps, which are used up, are between values that agree in their low `shift` bits. NULL if
 * one of them is negative. */
uint8_t *steps_put(const Kernels *kernels, uint8_t *to, Stream steps, unsigned count,
                   unsigned shift);
bool steps_take(const Kernels *kernels, Span *from, unsigned count, Stream steps);

uint8_t *values_put(const Kernels *kernels, uint8_t *to, const Stream values, unsigned count);

/* `values` may start at the second place of a Stream. */
bool values_take(const Kernels *kernels, Span *from, unsigned count, uint64_t *values);

#endif
