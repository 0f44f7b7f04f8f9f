/* The inner loops of the leaf codec, once in portable C and once for AVX2. Both give the same
 * results, so a file does not depend on the processor that wrote it.
 *
 * A `count` is from 1 to GROUP_ROWS, and sets hold no place from `count` on. Kernels work on whole
 * vectors: a column has room for GROUP_ROWS values, and a Stream for a vector more, and they may
 * read and scribble on all of that. Any thread may call them.
 */
#ifndef ISAM_KERNELS_H
#define ISAM_KERNELS_H

#include "isam/row_set.h"

enum {
    PACKED_SLACK = 64,  /* so many bytes behind packed ones may be read, or scribbled on */
    WIDEST_PACKED = 56, /* a number that is wider takes all 64 bits */
};

typedef uint64_t Stream[GROUP_ROWS + 8];

/* How each value of a column stands to the one before it. Row 0 is in none of the sets. */
typedef struct {
    RowSet changed, lower, retagged;
} Changes;

typedef struct {
    uint64_t least;  /* meaningful only if the tags are all the same */
    uint64_t varied; /* the bits that are not the same in all values */
} Spread;

/* For each width below `widest`: which numbers do not fit in it, and how many. */
typedef struct {
    unsigned widest;
    RowSet wider[64];
    uint8_t count[64];
} Census;

typedef struct {
    Changes (*compare)(const uint64_t *column, unsigned count);
    Spread (*spread)(const uint64_t *values, unsigned count);

    /* The places whose value has the tag of `like`. */
    RowSet (*tagged)(const uint64_t *values, unsigned count, uint64_t like);

    /* The values at the places of `set`. Returns how many. */
    unsigned (*pick)(const uint64_t *values, RowSet set, Stream picked);

    /* The same, but of each the distance from the value before it, less one. Not for place 0. */
    unsigned (*pick_steps)(const uint64_t *column, RowSet set, Stream picked);

    void (*census)(const Stream numbers, unsigned count, Census *census);

    /* The low `width` bits of each number, lowest first, with the last byte filled up by zeroes.
     * The width is from 1 to WIDEST_PACKED. */
    void (*pack)(const Stream numbers, unsigned count, unsigned width, uint8_t *to);
    void (*unpack)(const uint8_t *from, unsigned count, unsigned width, Stream numbers);

    /* Undoes pick, and leaves the other places as they are. */
    void (*place)(const Stream picked, RowSet set, uint64_t *values);

    /* Makes a column. A row of `head_rows`, which holds row 0, takes the next head. A row of
     * `step_rows` exceeds the one before it by the next step and one. Any other repeats it. */
    void (*rebuild)(const Stream heads, RowSet head_rows, const Stream steps, RowSet step_rows,
                    unsigned count, uint64_t *column);
} Kernels;

extern const Kernels PORTABLE_KERNELS;

/* NULL where the processor has no AVX2, or SEPTET_KERNELS=portable is in the environment. */
const Kernels *kernels_avx2(void);

/* The fastest that may be used. */
const Kernels *kernels_best(void);

#endif
