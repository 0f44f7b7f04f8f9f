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

/* Lanes 0, 0, 1 and 2. */
AVX2 static inline Vector move_up(Vector vector)
{
    return _mm256_permute4x64_epi64(vector, 0x90);
}

/* The values before those from `i` on; before the first stands the first. */
AVX2 static inline Vector load_before(const uint64_t *column, unsigned i)
{
    return i ? load(column + i - 1) : move_up(load(column));
}

AVX2 static Changes compare(const uint64_t *column, unsigned count)
{
    uint64_t same[2] = {0}, lower[2] = {0}, alike[2] = {0};
    Vector sign = splat((uint64_t)1 << 63), zero = _mm256_setzero_si256();
    for (unsigned half = 0; half * 64 < count; half++) {
#pragma GCC unroll 16
        for (unsigned bit = 0; bit < 64; bit += 4) {
            Vector now = load(column + half * 64 + bit);
            Vector before = load_before(column, half * 64 + bit);
            Vector tags = _mm256_srli_epi64(now ^ before, ID_TAG_SHIFT);
            same[half] |= signs(_mm256_cmpeq_epi64(now, before)) << bit;
            lower[half] |= signs(_mm256_cmpgt_epi64(before ^ sign, now ^ sign)) << bit;
            alike[half] |= signs(_mm256_cmpeq_epi64(tags, zero)) << bit;
        }
    }
    RowSet rows = row_set_below(count);
    return (Changes){rows & ~((RowSet)same[1] << 64 | same[0]),
                     rows & ((RowSet)lower[1] << 64 | lower[0]),
                     rows & ~((RowSet)alike[1] << 64 | alike[0])};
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

AVX2 static RowSet tagged(const uint64_t *values, unsigned count, uint64_t like)
{
    Vector tag = splat(id_tag(like));
    RowSet set = 0;
    for (unsigned i = (count + 3) / 4; i-- > 0;) {
        Vector tags = _mm256_srli_epi64(load(values + 4 * i), ID_TAG_SHIFT);
        set = set << 4 | signs(_mm256_cmpeq_epi64(tags, tag));
    }
    return set & row_set_below(count);
}

/* Appends the lanes that the low four bits of `set` name, and returns how many. */
AVX2 static inline unsigned close_up(uint64_t *to, Vector vector, RowSet set)
{
    unsigned lanes = (unsigned)set & 15;
    store(to, _mm256_permutevar8x32_epi32(vector, load(CLOSES[lanes])));
    return (unsigned)__builtin_popcount(lanes);
}

/* Takes a value off `*from` for each of `lanes`. The other lanes mean nothing. */
AVX2 static inline Vector spread_out(const uint64_t **from, unsigned lanes)
{
    Vector vector = _mm256_permutevar8x32_epi32(load(*from), load(SPREADS[lanes]));
    *from += __builtin_popcount(lanes);
    return vector;
}

/* Going from member to member is quicker than a pass over all rows. */
AVX2 static inline bool is_sparse(RowSet set)
{
    return __builtin_popcountll((uint64_t)set) + __builtin_popcountll((uint64_t)(set >> 64)) < 24;
}

AVX2 static unsigned pick(const uint64_t *values, RowSet set, Stream picked)
{
    if (is_sparse(set))
        return PORTABLE_KERNELS.pick(values, set, picked);
    unsigned count = 0;
    for (unsigned i = 0; set; i += 4, set >>= 4)
        count += close_up(picked + count, load(values + i), set);
    return count;
}

AVX2 static unsigned pick_steps(const uint64_t *column, RowSet set, Stream picked)
{
    if (is_sparse(set))
        return PORTABLE_KERNELS.pick_steps(column, set, picked);
    unsigned count = 0;
    for (unsigned i = 0; set; i += 4, set >>= 4) {
        Vector steps = _mm256_add_epi64(load(column + i), ~load_before(column, i));
        count += close_up(picked + count, steps, set);
    }
    return count;
}

/* The low halves of eight numbers. */
AVX2 static inline Vector narrow(const uint64_t *numbers)
{
    __m256 a = _mm256_castsi256_ps(load(numbers)), b = _mm256_castsi256_ps(load(numbers + 4));
    return _mm256_permute4x64_epi64(_mm256_castps_si256(_mm256_shuffle_ps(a, b, 0x88)), 0xD8);
}

/* 126 more than the widths of eight numbers below 2^31, and 0 for 0: their exponents as floats.
 * With the bit behind the top one cleared, rounding cannot reach the next exponent. */
AVX2 static inline Vector exponents(const uint64_t *numbers)
{
    Vector low = narrow(numbers);
    __m256 floats = _mm256_cvtepi32_ps(_mm256_andnot_si256(_mm256_srli_epi32(low, 1), low));
    return _mm256_srli_epi32(_mm256_castps_si256(floats), 23);
}

/* The widths of 32 such numbers, a byte each. */
AVX2 static inline Vector widths(const uint64_t *numbers)
{
    Vector bytes =
        _mm256_packus_epi16(_mm256_packs_epi32(exponents(numbers), exponents(numbers + 8)),
                            _mm256_packs_epi32(exponents(numbers + 16), exponents(numbers + 24)));
    bytes = _mm256_permutevar8x32_epi32(bytes, _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7));
    return _mm256_subs_epu8(bytes, _mm256_set1_epi8(126));
}

/* Which of the 64 bytes of two vectors exceed those of `limit`. */
AVX2 static inline uint64_t above(const Vector *bytes, Vector limit)
{
    uint64_t low = (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(bytes[0], limit));
    uint64_t high = (uint32_t)_mm256_movemask_epi8(_mm256_cmpgt_epi8(bytes[1], limit));
    return high << 32 | low;
}

AVX2 static void census(const Stream numbers, unsigned count, Census *result)
{
    Vector all = load(numbers + (count & ~3U)) & load(MASKS[(1U << (count & 3)) - 1]);
    for (unsigned i = 0; i + 4 <= count; i += 4)
        all |= load(numbers + i);
    unsigned widest = result->widest = bit_width(or_lanes(all));
    if (widest > 31) {
        PORTABLE_KERNELS.census(numbers, count, result);
        return;
    }
    Vector bytes[4] = {0};
    for (unsigned i = 0; i < count; i += 32)
        bytes[i / 32] = widths(numbers + i);
    RowSet rows = row_set_below(count);
    for (unsigned width = 0; width < widest; width++) {
        Vector limit = _mm256_set1_epi8((char)width);
        uint64_t low = above(bytes, limit) & (uint64_t)rows;
        uint64_t high = above(bytes + 2, limit) & (uint64_t)(rows >> 64);
        result->wider[width] = (RowSet)high << 64 | low;
        result->count[width] = (uint8_t)(__builtin_popcountll(low) + __builtin_popcountll(high));
    }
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

AVX2 static void place(const Stream picked, RowSet set, uint64_t *values)
{
    if (is_sparse(set)) {
        PORTABLE_KERNELS.place(picked, set, values);
        return;
    }
    for (; set; set >>= 4, values += 4) {
        unsigned lanes = (unsigned)set & 15;
        Vector placed = spread_out(&picked, lanes);
        store(values, _mm256_blendv_epi8(load(values), placed, load(MASKS[lanes])));
    }
}

/* A running sum that starts afresh at each head. `cut` holds the lanes that take no more from
 * those before them: at first the heads, then also the lanes whose sums have reached one. */
AVX2 static void rebuild(const Stream heads, RowSet head_rows, const Stream steps, RowSet step_rows,
                         unsigned count, uint64_t *column)
{
    Vector carry = _mm256_setzero_si256();
    for (unsigned i = 0; i < count; i += 4, head_rows >>= 4, step_rows >>= 4) {
        unsigned cut = (unsigned)head_rows & 15, stepping = (unsigned)step_rows & 15;
        Vector is_step = load(MASKS[stepping]);
        Vector sum = _mm256_sub_epi64(spread_out(&steps, stepping) & is_step, is_step);
        sum |= spread_out(&heads, cut) & load(MASKS[cut]);
        sum = _mm256_add_epi64(sum, move_up(sum) & load(MASKS[~cut & 14]));
        cut |= cut << 1;
        Vector two_up = _mm256_permute2x128_si256(sum, sum, 0x08);
        sum = _mm256_add_epi64(sum, two_up & load(MASKS[~cut & 15]));
        cut |= cut << 2;
        sum = _mm256_add_epi64(sum, carry & load(MASKS[~cut & 15]));
        store(column + i, sum);
        carry = _mm256_permute4x64_epi64(sum, 0xFF);
    }
}

const Kernels *kernels_avx2(void)
{
    static const Kernels kernels = {
        compare, spread, tagged, pick, pick_steps, census, pack, unpack, place, rebuild,
    };
    return machine_has_avx2() ? &kernels : NULL;
}

#else

const Kernels *kernels_avx2(void)
{
    return NULL;
}

#endif
