#include "isam/kernels.h"

#include "base/bytes.h"
#include "rdf/id.h"

static Changes compare(const uint64_t *column, unsigned count)
{
    Changes changes = {0};
    for (unsigned i = count - 1; i > 0; i--) {
        changes.changed = (changes.changed | (column[i] != column[i - 1])) << 1;
        changes.lower = (changes.lower | (column[i] < column[i - 1])) << 1;
        changes.retagged = (changes.retagged | (id_tag(column[i]) != id_tag(column[i - 1]))) << 1;
    }
    return changes;
}

static Spread spread(const uint64_t *values, unsigned count)
{
    Spread result = {values[0], 0};
    for (unsigned i = 1; i < count; i++) {
        result.least = MIN(result.least, values[i]);
        result.varied |= values[i] ^ values[0];
    }
    return result;
}

static RowSet tagged(const uint64_t *values, unsigned count, uint64_t like)
{
    RowSet set = 0;
    for (unsigned i = count; i-- > 0;)
        set = set << 1 | (id_tag(values[i]) == id_tag(like));
    return set;
}

static unsigned pick(const uint64_t *values, RowSet set, Stream picked)
{
    unsigned count = 0;
    for (; set; set >>= 64, values += 64)
        for (uint64_t bits = (uint64_t)set; bits; bits &= bits - 1)
            picked[count++] = values[__builtin_ctzll(bits)];
    return count;
}

static unsigned pick_steps(const uint64_t *column, RowSet set, Stream picked)
{
    unsigned count = 0;
    for (; set; set >>= 64, column += 64)
        for (uint64_t bits = (uint64_t)set; bits; bits &= bits - 1) {
            const uint64_t *value = column + __builtin_ctzll(bits);
            picked[count++] = value[0] - value[-1] - 1;
        }
    return count;
}

static void census(const Stream numbers, unsigned count, Census *result)
{
    uint64_t of_width[2][65] = {{0}}, all = 0;
    for (unsigned i = 0; i < count; i++) {
        of_width[i / 64][bit_width(numbers[i])] |= (uint64_t)1 << (i % 64);
        all |= numbers[i];
    }
    result->widest = bit_width(all);
    RowSet wider = 0;
    for (unsigned width = result->widest; width > 0; width--) {
        wider |= (RowSet)of_width[1][width] << 64 | of_width[0][width];
        result->wider[width - 1] = wider;
        result->count[width - 1] = (uint8_t)row_set_count(wider);
    }
}

static void pack(const Stream numbers, unsigned count, unsigned width, uint8_t *to)
{
    uint64_t mask = ((uint64_t)1 << width) - 1, bits = 0;
    for (unsigned i = 0, filled = 0; i < count; i++) {
        bits |= (numbers[i] & mask) << filled;
        store_u64(to, bits);
        filled += width;
        to += filled / 8;
        bits >>= filled & ~7U;
        filled %= 8;
    }
}

static void unpack(const uint8_t *from, unsigned count, unsigned width, Stream numbers)
{
    uint64_t mask = ((uint64_t)1 << width) - 1;
    for (unsigned i = 0, bit = 0; i < count; i++, bit += width)
        numbers[i] = (load_u64(from + bit / 8) >> (bit % 8)) & mask;
}

static void place(const Stream picked, RowSet set, uint64_t *values)
{
    for (; set; set >>= 64, values += 64)
        for (uint64_t bits = (uint64_t)set; bits; bits &= bits - 1)
            values[__builtin_ctzll(bits)] = *picked++;
}

/* Masks in place of branches, since the sets are as good as random. */
static void rebuild(const Stream heads, RowSet head_rows, const Stream steps, RowSet step_rows,
                    unsigned count, uint64_t *column)
{
    memset(column, 0, count * sizeof *column);
    place(heads, head_rows, column);
    place(steps, step_rows, column);
    uint64_t value = 0;
    for (unsigned i = 0; i < count; i++, head_rows >>= 1, step_rows >>= 1) {
        uint64_t is_head = (uint64_t)head_rows & 1, is_step = (uint64_t)step_rows & 1;
        column[i] = value = (value & (is_head - 1)) + (column[i] + is_step);
    }
}

const Kernels PORTABLE_KERNELS = {
    compare, spread, tagged, pick, pick_steps, census, pack, unpack, place, rebuild,
};

const Kernels *kernels_best(void)
{
    const Kernels *avx2 = kernels_avx2();
    return avx2 ? avx2 : &PORTABLE_KERNELS;
}
