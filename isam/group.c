#include "isam/group.h"

#include "base/bytes.h"

/* The rows that a column must say something about. */
typedef struct {
    RowMask heads, steps, jumps;
    uint64_t varied; /* the bits that are not the same in all rows */
} ColumnRows;

static RowMask later_rows(unsigned rows)
{
    return row_mask_below(rows) ^ 1;
}

/* The last varying column needs neither its set of steps nor its size: it has what is left. */
static bool is_last(unsigned varying, unsigned column)
{
    return varying >> column == 1;
}

static bool jumps_ascend(const uint64_t *column, RowMask jumps)
{
    for (; jumps; jumps &= jumps - 1)
        if (column[row_mask_first(jumps)] < column[row_mask_first(jumps) - 1])
            return false;
    return true;
}

/* NULL if a step or a jump goes down. */
static uint8_t *put_column(const Kernels *kernels, uint8_t *to, const uint64_t *column,
                           const ColumnRows *rows)
{
    Stream stream;
    if (!jumps_ascend(column, rows->jumps))
        return NULL;
    if (rows->jumps)
        to = row_mask_put(to, rows->jumps, rows->steps);
    RowMask steps = rows->steps ^ rows->jumps, heads = rows->heads | rows->jumps;
    if (steps)
        to = steps_put(kernels, to, stream, kernels->pick_steps(column, steps, stream),
                       (unsigned)__builtin_ctzll(rows->varied));
    if (to && heads)
        to = values_put(kernels, to, stream, kernels->pick(column, heads, stream));
    return to;
}

/* Puts the size before a column that was written two bytes behind `to`, up to `end`. */
static uint8_t *put_size(uint8_t *to, uint8_t *end)
{
    if (!end)
        return NULL;
    size_t size = (size_t)(end - to) - 2;
    if (store_varint(to, size) == 2)
        return end;
    memmove(to + 1, to + 2, size);
    return end - 1;
}

GroupPacked group_pack(const Kernels *kernels, const uint64_t *const columns[ISAM_COLUMNS],
                       unsigned rows, uint8_t to[GROUP_ROOM])
{
    ColumnRows plan[ISAM_COLUMNS];
    RowMask started = 0;
    unsigned varying = 0, jumping = 0;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++) {
        Changes changes = {0};
        if (columns[c])
            changes = kernels->compare(columns[c], rows, UINT64_MAX);
        RowMask steps = changes.rows & ~started;
        plan[c] = (ColumnRows){started, steps, 0, changes.varied};
        if (steps && id_tag(changes.varied) != TAG_NONE)
            plan[c].jumps = steps & kernels->compare(columns[c], rows, ~ID_PAYLOAD_MASK).rows;
        varying |= (unsigned)(changes.varied != 0) << c;
        jumping |= (unsigned)(plan[c].jumps != 0) << c;
        started |= steps;
    }
    if (started != later_rows(rows))
        return (GroupPacked){0};

    uint8_t *at = to;
    *at++ = (uint8_t)(varying | jumping << 4);
    for (unsigned c = 0; at && varying >> c; c++) {
        if (is_last(varying, c)) {
            at = put_column(kernels, at, columns[c], &plan[c]);
        } else if (varying >> c & 1) {
            at = row_mask_put(at, plan[c].steps, started ^ plan[c].heads);
            at = put_size(at, put_column(kernels, at + 2, columns[c], &plan[c]));
        }
    }
    return (GroupPacked){at ? (size_t)(at - to) : 0, row_mask_count(plan[0].steps),
                         row_mask_count(plan[1].steps)};
}

bool group_open(Group *group, const GroupBytes *bytes)
{
    if (bytes->bytes.size == 0)
        return false;
    unsigned flags = (uint8_t)bytes->bytes.data[0];
    Span rest = span_after(bytes->bytes, 1);
    group->first = bytes->first;
    group->rows = bytes->rows;
    group->varying = (flags & 15) << bytes->rotated;
    group->jumping = flags >> 4 << bytes->rotated;
    group->decoded = 0;

    RowMask all = later_rows(group->rows), started = 0;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++) {
        RowMask steps = 0;
        if (is_last(group->varying, c)) {
            steps = all ^ started;
            group->packed[c] = rest;
        } else if ((group->varying >> c & 1) && !(row_mask_take(&rest, all ^ started, &steps) &&
                                                  take_sized(&rest, &group->packed[c]))) {
            return false;
        }
        group->starts[c] = started |= steps;
    }
    return started == all;
}

bool group_unpack(const Group *group, unsigned column, uint64_t *to)
{
    uint64_t first = group->first.column[column];
    if (!(group->varying >> column & 1)) {
        for (unsigned i = 0; i < GROUP_ROWS; i++)
            to[i] = first;
        return true;
    }
    Span from = group->packed[column];
    RowMask head_rows = column ? group->starts[column - 1] : 0, jumps = 0;
    RowMask step_rows = group->starts[column] ^ head_rows;
    if ((group->jumping >> column & 1) && !row_mask_take(&from, step_rows, &jumps))
        return false;
    head_rows |= jumps;
    step_rows ^= jumps;

    const Kernels *kernels = group->kernels;
    Stream heads, steps;
    heads[0] = first;
    if (step_rows && !steps_take(kernels, &from, row_mask_count(step_rows), steps))
        return false;
    if (head_rows && !values_take(kernels, &from, row_mask_count(head_rows), heads + 1))
        return false;
    if (head_rows == later_rows(group->rows))
        memcpy(to, heads, group->rows * sizeof *to);
    else
        kernels->rebuild(heads, head_rows | 1, steps, step_rows, group->rows, to);
    return from.size == 0;
}

bool group_decode(Group *group, unsigned columns)
{
    for (unsigned left = columns & ~group->decoded; left; left &= left - 1) {
        unsigned column = (unsigned)__builtin_ctz(left);
        if (!group_unpack(group, column, group->column[column]))
            return false;
    }
    group->decoded |= columns;
    return true;
}
