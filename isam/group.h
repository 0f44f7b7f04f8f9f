/* A group: up to GROUP_ROWS rows, packed by column, and the least that a probe must decode.
 *
 * The first row is not in the group but in its page's directory. Every other row first differs from
 * the one before it in some column, and is greater there: that is a step, and is stored as a
 * distance. In the columns before that one the row costs nothing. In those behind it, it is the
 * head of a new run, and its value goes into the column's stream of heads. A step to another tag
 * is a jump, and stored as a head. A column that is the same in all rows takes no bytes.
 *
 * These are plain functions, for any thread.
 */
#ifndef ISAM_GROUP_H
#define ISAM_GROUP_H

#include "isam/index.h"
#include "isam/stream.h"

enum {
    GROUP_ROOM = ISAM_COLUMNS * VALUES_ROOM /* for any group and its slack */
};

typedef struct {
    size_t size;      /* in bytes; 0 if the rows do not ascend */
    unsigned firsts;  /* how often the first column changes */
    unsigned seconds; /* and the second without it */
} GroupPacked;

/* Each column is NULL, for zeroes, or has room for GROUP_ROWS values. */
GroupPacked group_pack(const Kernels *kernels, const uint64_t *const columns[ISAM_COLUMNS],
                       unsigned rows, uint8_t to[GROUP_ROOM]);

/* A group as a page holds it. PACKED_SLACK bytes behind it can be read. */
typedef struct {
    IsamKey first;
    Span bytes;
    unsigned rows;
    bool rotated; /* see isam_index_rotated */
} GroupBytes;

/* A group that is in no page yet, and whose first column is the same in all rows. */
typedef struct {
    GroupBytes bytes;
    IsamKey last;
    unsigned seconds; /* as in GroupPacked */
} LooseGroup;

/* A group that is being read. Each column is decoded when it is first needed. */
typedef struct {
    const Kernels *kernels; /* set by the owner, once */
    IsamKey first;
    unsigned rows;
    unsigned varying, jumping, decoded; /* a bit for each column */
    RowMask starts[ISAM_COLUMNS]; /* the rows, but 0, that differ in a column up to this one */
    Span packed[ISAM_COLUMNS];
    Stream column[ISAM_COLUMNS];
} Group;

/* This and the next two give false if the bytes make no sense. They must outlive the reading. */
bool group_open(Group *group, const GroupBytes *bytes);

/* Decodes a column into `to`, which has room for GROUP_ROWS values. */
bool group_unpack(const Group *group, unsigned column, uint64_t *to);

/* Makes sure of `group->column` for the columns whose bits are set. */
bool group_decode(Group *group, unsigned columns);

/* The column must be decoded, if it varies. */
static inline uint64_t group_value(const Group *group, unsigned column, unsigned row)
{
    return group->varying >> column & 1 ? group->column[column][row] : group->first.column[column];
}

typedef struct {
    unsigned from, to;
} RowSpan;

/* The rows, from row `from` on, that agree with `key` in the first `width` columns, or else the
 * empty span where they would be. Of those columns, the varying ones must be decoded. */
static inline RowSpan group_find(const Group *group, unsigned from, const IsamKey *key,
                                 unsigned width)
{
    unsigned to = group->rows;
    for (unsigned c = 0; c < width; c++) {
        uint64_t value = key->column[c];
        if (!(group->varying >> c & 1)) {
            if (value == group->first.column[c])
                continue;
            return value < group->first.column[c] ? (RowSpan){from, from} : (RowSpan){to, to};
        }
        const uint64_t *column = group->column[c];
        if (from < to && column[from] < value) {
            /* Halving without branches: over so few rows, a wrong guess costs more than a step. */
            for (unsigned left = to - from; left > 1; left -= left / 2)
                from += column[from + left / 2] < value ? left / 2 : 0;
            from++;
        }
        if (from == to || column[from] != value)
            return (RowSpan){from, from};
        to = MIN(to, from + 1 + row_mask_first(group->starts[c] >> from >> 1));
    }
    return (RowSpan){from, to};
}

#endif
