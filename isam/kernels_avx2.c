/* The kernels for AVX2. A vector holds four values, so four bits of a set steer each step. */
#include "isam/kernels.h"

#if defined(__x86_64__)

#include <immintrin.h>

#include "base/bytes.h"
#include "base/machine.h"
#include "rdf/id.h"

#define AVX2 __attribute__((target("avx2,bmi,bmi2,popcnt")))

typedef __m256i Vector;

/* Tables with a vector for each set of four lanes. Lane numbers are given as pairs of 32-bit
 * halves, since only those can be permuted by a variable. */
#define HAS(set, lane) (((set) >> (lane)) & 1)
#define BELOW(set, lane) \
    (HAS(set, 0) * ((lane) > 0) + HAS(set, 1) * ((lane) > 1) + HAS(set, 2) * ((lane) > 2))
#define HALVES(lane) ((uint64_t)(lane)*0x200000002 + 0x100000000)
#define MASK(set, lane) (HAS(set, lane) * UINT64_MAX)
#define SPREAD_OUT(set, lane) HALVES(BELOW(set, lane))
#define REPEAT(set, lane) HALVES(BELOW(set, lane) + HAS(set, lane) - HAS(set, 0))
#define CLOSE_UP(set, lane) \
    HALVES((BELOW(set, 1) <= (lane)) + (BELOW(set, 2) <= (lane)) + (BELOW(set, 3) <= (lane)))
#define LANES(f, set)                              \
    {                                              \
        f(set, 0), f(set, 1), f(set, 2), f(set, 3) \
    }
#define FOUR(f, set) LANES(f, set), LANES(f, (set) + 1), LANES(f, (set) + 2), LANES(f, (set) + 3)
#define TABLE(f)                                        \
    {                                                   \
        FOUR(f, 0), FOUR(f, 4), FOUR(f, 8), FOUR(f, 12) \
    }

static const _Alignas(Vector) uint64_t MASKS[16][4] = TABLE(MASK);
static const _Alignas(Vector) uint64_t SPREADS[16][4] = TABLE(SPREAD_OUT);
static const _Alignas(Vector) uint64_t REPEATS[16][4] = TABLE(REPEAT);
static const _Alignas(Vector) uint64_t CLOSES[16][4] = TABLE(CLOSE_UP);

AVX2 static inline Vector load(const void *from)
{
    return _mm256_loadu_si256(from);
}

AVX2 static inline void store(void *to, Vector vector)
{
    _mm256_storeu_si256(to, vector);
}

AVX2 static inline Vector splat(uint64_t value)
{
    return _mm256_set1_epi64x((long long)value);
}

/* The top bit of each lane. */
AVX2 static inline uint64_t signs(Vector vector)
{
    return (uint64_t)_mm256_movemask_pd(_mm256_castsi256_pd(vector));
}

AVX2 static inline uint64_t or_lanes(Vector vector)
{
    __m128i half = _mm256_castsi256_si128(vector) | _mm256_extracti128_si256(vector, 1);
    return (uint64_t)(_mm_cvtsi128_si64(half) | _mm_extract_epi64(half, 1));
}

/* The values before those from `i` on; before the first stands the first. */
AVX2 static inline Vector load_before(const uint64_t *column, unsigned i)
{
    return i ? load(column + i - 1) : _mm256_permute4x64_epi64(load(column), 0x90);
}

/* Only a whole group is worth it: there is one other in a page at most. */
AVX2 static Changes compare(const uint64_t *column, unsigned count, uint64_t mask)
{
    if (count < GROUP_ROWS)
        return PORTABLE_KERNELS.compare(column, count, mask);
    Vector zero = _mm256_setzero_si256(), varied = zero;
    uint64_t same[2];
    for (unsigned half = 0; half < 2; half++) {
        uint64_t bits = 0;
#pragma GCC unroll 16
        for (unsigned i = 64; i > 0; i -= 4) {
            unsigned at = half * 64 + i - 4;
            Vector differing = (load(column + at) ^ load_before(column, at)) & splat(mask);
            bits = bits * 16 + signs(_mm256_cmpeq_epi64(differing, zero));
            varied |= differing;
        }
        same[half] = bits;
    }
    return (Changes){~((RowMask)same[1] << 64 | same[0]), or_lanes(varied)};
}

/* Values of one tag have one sign, so a signed comparison orders them. */
AVX2 static inline Vector lesser(Vector a, Vector b)
{
    return _mm256_blendv_epi8(a, b, _mm256_cmpgt_epi64(a, b));
}

AVX2 static Spread spread(const uint64_t *values, unsigned count)
{
    if (count < 8)
        return PORTABLE_KERNELS.spread(values, count);
    Vector first = splat(values[0]);
    Vector even = load(values + count - 8), odd = load(values + count - 4);
    Vector varied = (even ^ first) | (odd ^ first);
    for (unsigned i = 0; i + 8 < count; i += 8) {
        Vector a = load(values + i), b = load(values + i + 4);
        varied |= (a ^ first) | (b ^ first);
        even = lesser(even, a);
        odd = lesser(odd, b);
    }
    Vector least = lesser(even, odd);
    least = lesser(least, _mm256_permute4x64_epi64(least, 0x4E));
    least = lesser(least, _mm256_shuffle_epi32(least, 0x4E));
    return (Spread){(uint64_t)_mm256_extract_epi64(least, 0), or_lanes(varied)};
}

AVX2 static RowMask tagged(const uint64_t *values, unsigned count, uint64_t like)
{
    Vector tag = splat(id_tag(like));
    RowMask set = 0;
    for (unsigned i = (count + 3) / 4; i-- > 0;) {
        Vector tags = _mm256_srli_epi64(load(values + 4 * i), ID_TAG_SHIFT);
        set = set << 4 | signs(_mm256_cmpeq_epi64(tags, tag));
    }
    return set & row_mask_below(count);
}

/* Appends the lanes that the low four bits of `set` name, and returns the new end. */
AVX2 static inline uint64_t *close_up(uint64_t *to, Vector vector, uint64_t set)
{
    store(to, _mm256_permutevar8x32_epi32(vector, load(CLOSES[set & 15])));
    return to + __builtin_popcountll(set & 15);
}

/* Going from member to member is quicker than a pass over all rows. */
AVX2 static inline bool is_sparse(RowMask set)
{
    return __builtin_popcountll((uint64_t)set) + __builtin_popcountll((uint64_t)(set >> 64)) < 24;
}

AVX2 static unsigned pick(const uint64_t *values, RowMask set, Stream picked)
{
    if (is_sparse(set))
        return PORTABLE_KERNELS.pick(values, set, picked);
    uint64_t *to = picked;
    for (unsigned start = 0; set; start += 64, set >>= 64)
        for (uint64_t bits = (uint64_t)set, i = start; bits; i += 4, bits >>= 4)
            to = close_up(to, load(values + i), bits);
    return (unsigned)(to - picked);
}

AVX2 static unsigned pick_steps(const uint64_t *column, RowMask set, Stream picked)
{
    if (is_sparse(set))
        return PORTABLE_KERNELS.pick_steps(column, set, picked);
    uint64_t *to = picked;
    for (unsigned start = 0; set; start += 64, set >>= 64) {
        uint64_t bits = (uint64_t)set;
        for (unsigned i = start; bits; i += 4, bits >>= 4)
            to = close_up(to, _mm256_add_epi64(load(column + i), ~load_before(column, i)), bits);
    }
    return (unsigned)(to - picked);
}

/* 126 more than the widths of eight numbers below 2^31, and 0 for 0: their exponents as floats.
 * With the bit behind the top one cleared, rounding cannot reach the next exponent. They come in
 * the order 0, 1, 4, 5, 2, 3, 6, 7. */
AVX2 static inline Vector exponents(const uint64_t *numbers)
{
    __m256 a = _mm256_castsi256_ps(load(numbers)), b = _mm256_castsi256_ps(load(numbers + 4));
    Vector low = _mm256_castps_si256(_mm256_shuffle_ps(a, b, 0x88));
    __m256 floats = _mm256_cvtepi32_ps(_mm256_andnot_si256(_mm256_srli_epi32(low, 1), low));
    return _mm256_srli_epi32(_mm256_castps_si256(floats), 23);
}

/* The widths of the 32 such numbers from `start` on, a byte each; 0 from `count` on. */
AVX2 static inline Vector widths(const uint64_t *numbers, unsigned start, unsigned count)
{
    if (start >= count)
        return _mm256_setzero_si256();
    numbers += start;
    Vector bytes =
        _mm256_packus_epi16(_mm256_packs_epi32(exponents(numbers), exponents(numbers + 8)),
                            _mm256_packs_epi32(exponents(numbers + 16), exponents(numbers + 24)));
    __m128i low = _mm256_castsi256_si128(bytes), high = _mm256_extracti128_si256(bytes, 1);
    bytes = _mm256_set_m128i(_mm_unpackhi_epi16(low, high), _mm_unpacklo_epi16(low, high));
    Vector places = _mm256_setr_epi64x(0x0706050403020100, 0x0F0E0D0C0B0A0908, 0x1716151413121110,
                                       0x1F1E1D1C1B1A1918);
    Vector counted = _mm256_cmpgt_epi8(_mm256_set1_epi8((char)MIN(count - start, 32U)), places);
    return _mm256_subs_epu8(bytes, _mm256_set1_epi8(126)) & counted;
}

/* Which of the 64 bytes of two vectors exceed `limit`. */
AVX2 static inline uint64_t above(Vector a, Vector b, unsigned limit)
{
    Vector limits = _mm256_set1_epi8((char)limit);
    uint64_t low = (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(a, limits));
    uint64_t high = (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(b, limits));
    return high << 32 | low;
}

AVX2 static Packing plan(const Stream numbers, unsigned count)
{
    Vector all = load(numbers + (count & ~3U)) & load(MASKS[(1U << (count & 3)) - 1]);
#pragma GCC unroll 4
    for (const uint64_t *at = numbers; at < numbers + (count & ~3U); at += 4)
        all |= load(at);
    Packing best = packing_plain(count, bit_width(or_lanes(all)));
    if (best.widest > 31)
        return PORTABLE_KERNELS.plan(numbers, count);
    Vector a = widths(numbers, 0, count), b = widths(numbers, 32, count);
    Vector c = widths(numbers, 64, count), d = widths(numbers, 96, count);
    for (unsigned width = best.widest; width-- > 0;) {
        int patches =
            __builtin_popcountll(above(a, b, width)) + __builtin_popcountll(above(c, d, width));
        if (!packing_try(&best, count, width, (unsigned)patches))
            break;
    }
    best.patched = (RowMask)above(c, d, best.width) << 64 | above(a, b, best.width);
    return best;
}

enum {
    WIDEST_IN_VECTORS = 28 /* four numbers and half a byte fit in 16 bytes */
};

/* Joins neighbours in a vector and has the pairs packed, or the fours where those fit. */
AVX2 static void pack(const Stream numbers, unsigned count, unsigned width, uint8_t *to)
{
    if (width > WIDEST_IN_VECTORS || count < 16) {
        PORTABLE_KERNELS.pack(numbers, count, width, to);
        return;
    }
    Stream joined;
    Vector mask = splat(((uint64_t)1 << width) - 1), shift = splat(width);
    for (unsigned i = 0; i < count; i += 8) {
        unsigned lanes = (1U << MIN(count - i, 8U)) - 1;
        Vector a = load(numbers + i) & mask & load(MASKS[lanes & 15]);
        Vector b = load(numbers + i + 4) & mask & load(MASKS[lanes >> 4]);
        Vector pairs =
            _mm256_unpacklo_epi64(a, b) | _mm256_sllv_epi64(_mm256_unpackhi_epi64(a, b), shift);
        store(joined + i / 2, _mm256_permute4x64_epi64(pairs, 0xD8));
    }
    pack(joined, (count + 1) / 2, 2 * width, to);
}

/* Eight numbers take `width` whole bytes, so the same two shuffles serve throughout. */
AVX2 static void unpack(const uint8_t *from, unsigned count, unsigned width, Stream numbers)
{
    if (width > WIDEST_IN_VECTORS) {
        PORTABLE_KERNELS.unpack(from, count, width, numbers);
        return;
    }
    Vector mask = splat(((uint64_t)1 << width) - 1), shuffle[2], shift[2];
    Vector bits = _mm256_mul_epu32(_mm256_setr_epi64x(0, 1, 2, 3), splat(width));
    Vector low_byte = _mm256_setr_epi64x(0, 0x0808080808080808, 0, 0x0808080808080808);
    for (unsigned half = 0; half < 2; half++) {
        Vector bit = _mm256_add_epi64(bits, splat(half * 4 * width % 8));
        Vector byte = _mm256_shuffle_epi8(_mm256_srli_epi64(bit, 3), low_byte);
        shuffle[half] = _mm256_add_epi8(byte, splat(0x0706050403020100));
        shift[half] = bit & splat(7);
    }
    for (unsigned i = 0; i < count; i += 8, from += width)
        for (unsigned half = 0; half < 2; half++) {
            __m128i bytes = _mm_loadu_si128((const void *)(from + half * width / 2));
            Vector words = _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(bytes), shuffle[half]);
            store(numbers + i + 4 * half, _mm256_srlv_epi64(words, shift[half]) & mask);
        }
}

AVX2 static void place(const Stream picked, RowMask set, uint64_t *values)
{
    if (is_sparse(set)) {
        PORTABLE_KERNELS.place(picked, set, values);
        return;
    }
    for (; set; set >>= 64, values += 64) {
        uint64_t *to = values;
        for (uint64_t bits = (uint64_t)set; bits; bits >>= 4, to += 4) {
            Vector placed = _mm256_permutevar8x32_epi32(load(picked), load(SPREADS[bits & 15]));
            store(to, _mm256_blendv_epi8(load(to), placed, load(MASKS[bits & 15])));
            picked += __builtin_popcountll(bits & 15);
        }
    }
}

/* Gives each row of `set`, which holds row 0, the next of `values`, and the others the same as the
 * row before. With `add`, that is added to what the column holds. */
AVX2 static inline void repeat(const uint64_t *values, RowMask set, unsigned count, bool add,
                               uint64_t *column)
{
    size_t taken = 0;
    for (unsigned start = 0; start < count; start += 64, set >>= 64) {
        uint64_t bits = (uint64_t)set, *end = column + MIN(count, start + 64);
#pragma GCC unroll 4
        for (uint64_t *to = column + start; to < end; to += 4, bits >>= 4) {
            Vector next = load(values + (taken + (bits & 1) - 1));
            next = _mm256_permutevar8x32_epi32(next, load(REPEATS[bits & 15]));
            store(to, add ? _mm256_add_epi64(next, load(to)) : next);
            taken += (size_t)__builtin_popcountll(bits & 15);
        }
    }
}

/* Turns `count` steps into the running sums before, between and behind them. */
AVX2 static inline void sum_steps(const uint64_t *steps, size_t count, uint64_t sum, uint64_t *sums)
{
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        uint64_t step = steps[i];
        sums[i] = sum + i;
        sum += step;
    }
    sums[count] = sum + count;
}

/* A row is the sum of all steps so far, plus the last head less the sum of the steps before that.
 * Both are repeated from streams, so no vector has to wait for the one before it. */
AVX2 static void rebuild(Stream heads, RowMask head_rows, Stream steps, RowMask step_rows,
                         unsigned count, uint64_t *column)
{
    if (!step_rows) {
        repeat(heads, head_rows, count, false, column);
        return;
    }
    unsigned step_count = row_mask_count(step_rows);
    if (step_count == count - 1) {
        sum_steps(steps, step_count, heads[0], column);
        return;
    }
    sum_steps(steps, step_count, heads[0], steps);
    repeat(steps, step_rows | 1, count, false, column);
    if (head_rows == 1)
        return;
    uint64_t *head = heads;
    for (unsigned half = 0; half < 2; half++)
        for (uint64_t bits = (uint64_t)(head_rows >> (64 * half)); bits; bits &= bits - 1)
            *head++ -= column[64 * half + (unsigned)__builtin_ctzll(bits)];
    repeat(heads, head_rows, count, true, column);
}

const Kernels *kernels_avx2(void)
{
    static const Kernels kernels = {
        compare, spread, tagged, pick, pick_steps, plan, pack, unpack, place, rebuild,
    };
    return machine_has_avx2() ? &kernels : NULL;
}

#else

const Kernels *kernels_avx2(void)
{
    return NULL;
}

#endif
