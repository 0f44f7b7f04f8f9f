#include "isam/kernels.h"

#include "base/bytes.h"
#include "rdf/id.h"

static Changes compare(const uint64_t *column, unsigned count, uint64_t mask)
{
    uint64_t rows[2] = {0}, varied = 0;
    for (unsigned half = 0; half * 64 < count; half++) {
        uint64_t bits = 0;
        for (unsigned i = MIN(count, half * 64 + 64); i-- > half * 64;) {
            uint64_t differing = (column[i] ^ column[i - (i > 0)]) & mask;
            bits = 2 * bits + (differing != 0);
            varied |= differing;
        }
        rows[half] = bits;
    }
    return (Changes){(RowMask)rows[1] << 64 | rows[0], varied};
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

static RowMask tagged(const uint64_t *values, unsigned count, uint64_t like)
{
    RowMask set = 0;
    for (unsigned i = count; i-- > 0;)
        set = set << 1 | (id_tag(values[i]) == id_tag(like));
    return set;
}

static unsigned pick(const uint64_t *values, RowMask set, Stream picked)
{
    unsigned count = 0;
    for (; set; set >>= 64, values += 64)
        for (uint64_t bits = (uint64_t)set; bits; bits &= bits - 1)
            picked[count++] = values[__builtin_ctzll(bits)];
    return count;
}

static unsigned pick_steps(const uint64_t *column, RowMask set, Stream picked)
{
    unsigned count = 0;
    for (; set; set >>= 64, column += 64)
        for (uint64_t bits = (uint64_t)set; bits; bits &= bits - 1) {
            const uint64_t *value = column + __builtin_ctzll(bits);
            picked[count++] = value[0] - value[-1] - 1;
        }
    return count;
}

static Packing plan(const Stream numbers, unsigned count)
{
    uint64_t of_width[2][65] = {{0}}, all = 0;
    for (unsigned i = 0; i < count; i++) {
        unsigned width = bit_width(numbers[i] | 1) - (numbers[i] == 0);
        of_width[i / 64][width] |= (uint64_t)1 << (i % 64);
        all |= numbers[i];
    }
    Packing best = packing_plain(count, bit_width(all));
    RowMask wider = 0;
    bool hopeful = true;
    for (unsigned width = best.widest; hopeful && width-- > 0;) {
        wider |= (RowMask)of_width[1][width + 1] << 64 | of_width[0][width + 1];
        hopeful = width > WIDEST_PACKED || packing_try(&best, count, width, row_mask_count(wider));
        if (best.width == width)
            best.patched = wider;
    }
    return best;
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

static void place(const Stream picked, RowMask set, uint64_t *values)
{
    for (; set; set >>= 64, values += 64)
        for (uint64_t bits = (uint64_t)set; bits; bits &= bits - 1)
            values[__builtin_ctzll(bits)] = *picked++;
}

/* Masks in place of branches, since the sets are as good as random. */
static void rebuild(Stream heads, RowMask head_rows, Stream steps, RowMask step_rows,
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
    compare, spread, tagged, pick, pick_steps, plan, pack, unpack, place, rebuild,
};

const Kernels *kernels_best(void)
{
    const Kernels *avx2 = kernels_avx2();
    return avx2 ? avx2 : &PORTABLE_KERNELS;
}
