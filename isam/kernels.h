/* The inner loops of the leaf codec, once in portable C and once for AVX2. Both give the same
 * results, so a file does not depend on the processor that wrote it.
 *
 * A `count` is from 1 to GROUP_ROWS, and sets hold no place from `count` on. Kernels work on whole
 * vectors: a column has room for GROUP_ROWS values, and a Stream for a vector more, and they may
 * read and scribble on all of that. Any thread may call them.
 */
#ifndef ISAM_KERNELS_H
#define ISAM_KERNELS_H

#include "isam/row_mask.h"

enum {
    PACKED_SLACK = 64,  /* so many bytes behind packed ones may be read, or scribbled on */
    WIDEST_PACKED = 56, /* a number that is wider takes all 64 bits */
    STREAM_ROOM = GROUP_ROWS + 8,
};

typedef uint64_t Stream[STREAM_ROOM];

typedef struct {
    RowMask rows;    /* that differ from the one before; never row 0 */
    uint64_t varied; /* the bits that are not the same in all rows */
} Changes;

typedef struct {
    uint64_t least;  /* meaningful only if the tags are all the same */
    uint64_t varied; /* the bits that are not the same in all values */
} Spread;

/* How some numbers are packed in the fewest bits. */
typedef struct {
    unsigned widest, width;
    unsigned bits;
    RowMask patched; /* the numbers that are wider than `width` */
} Packing;

static inline unsigned packed_width(unsigned width)
{
    return width > WIDEST_PACKED ? 64 : width;
}

static inline Packing packing_plain(unsigned count, unsigned widest)
{
    return (Packing){widest, packed_width(widest), count * packed_width(widest), 0};
}

/* Takes `width` if it is the best so far. `patches` numbers are wider. False if no lesser width can
 * be better: at best it would keep all the bits of these patches, and none of the others. */
static inline bool packing_try(Packing *best, unsigned count, unsigned width, unsigned patches)
{
    unsigned overhead = 24 + MIN(8 * patches, count);
    unsigned bits = overhead + count * width + patches * packed_width(best->widest - width);
    best->width = bits < best->bits ? width : best->width;
    best->bits = MIN(bits, best->bits);
    return overhead + patches * best->widest < best->bits;
}

typedef struct {
    /* Looks only at the bits of `mask`. */
    Changes (*compare)(const uint64_t *column, unsigned count, uint64_t mask);
    Spread (*spread)(const uint64_t *values, unsigned count);

    /* The places whose value has the tag of `like`. */
    RowMask (*tagged)(const uint64_t *values, unsigned count, uint64_t like);

    /* The values at the places of `set`. Returns how many. */
    unsigned (*pick)(const uint64_t *values, RowMask set, Stream picked);

    /* The same, but of each the distance from the value before it, less one. Not for place 0. */
    unsigned (*pick_steps)(const uint64_t *column, RowMask set, Stream picked);

    Packing (*plan)(const Stream numbers, unsigned count);

    /* The low `width` bits of each number, lowest first, with the last byte filled up by zeroes.
     * The width is from 1 to WIDEST_PACKED. */
    void (*pack)(const Stream numbers, unsigned count, unsigned width, uint8_t *to);
    void (*unpack)(const uint8_t *from, unsigned count, unsigned width, Stream numbers);

    /* Undoes pick, and leaves the other places as they are. */
    void (*place)(const Stream picked, RowMask set, uint64_t *values);

    /* Makes a column. A row of `head_rows`, which holds row 0, takes the next head. A row of
     * `step_rows` exceeds the one before it by the next step and one. Any other repeats it.
     * Both streams are used up. */
    void (*rebuild)(Stream heads, RowMask head_rows, Stream steps, RowMask step_rows,
                    unsigned count, uint64_t *column);
} Kernels;

extern const Kernels PORTABLE_KERNELS;

/* NULL where the processor has no AVX2, or SEPTET_KERNELS=portable is in the environment. */
const Kernels *kernels_avx2(void);

/* The fastest that may be used. */
const Kernels *kernels_best(void);

#endif
