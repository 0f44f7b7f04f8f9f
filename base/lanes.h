/* Searching text many bytes at a time, with the compiler's vector types. Only lanes_mask depends
 * on the processor. Nothing is read past the end of a text. Any thread may call these. */
#ifndef BASE_LANES_H
#define BASE_LANES_H

#ifdef __SSE2__
#include <emmintrin.h>
#endif

#include "base/bytes.h"

enum {
    LANES = 16
};

/* Signed, so the bytes of characters beyond ASCII are below zero. A comparison gives -1 in each
 * lane where it holds, and 0 in the others. */
typedef signed char Lanes __attribute__((vector_size(LANES)));

typedef Lanes LanesTest(Lanes bytes);

static inline Lanes lanes_load(const char *from)
{
    Lanes lanes;
    memcpy(&lanes, from, sizeof lanes);
    return lanes;
}

/* 1 to 15 bytes, by loads that overlap. The other lanes are zero. */
static inline Lanes lanes_load_few(const char *from, size_t size)
{
    typedef uint64_t Halves __attribute__((vector_size(LANES)));
    const uint8_t *bytes = (const uint8_t *)from;
    uint64_t low, high = 0;
    if (size > 8) {
        low = load_u64(from);
        high = load_u64(from + size - 8) >> 8 * (LANES - size);
    } else if (size >= 4) {
        low = load_u32(from) | (uint64_t)load_u32(from + size - 4) << 8 * (size - 4);
    } else {
        low = bytes[0] | (uint64_t)bytes[size / 2] << 8 * (size / 2) |
              (uint64_t)bytes[size - 1] << 8 * (size - 1);
    }
    return (Lanes)(Halves){htole64(low), htole64(high)};
}

/* The top bit of each lane, the first lane lowest. */
static inline uint32_t lanes_mask_portable(Lanes lanes)
{
    const uint64_t tops = 0x8080808080808080, gather = 0x0002040810204081;
    uint64_t low = (load_u64(&lanes) & tops) * gather >> 56;
    uint64_t high = (load_u64((const char *)&lanes + 8) & tops) * gather >> 56;
    return (uint32_t)(high << 8 | low);
}

static inline uint32_t lanes_mask(Lanes lanes)
{
#ifdef __SSE2__
    return (uint32_t)_mm_movemask_epi8((__m128i)lanes);
#else
    return lanes_mask_portable(lanes);
#endif
}

/* The first byte from `at` on that passes the test, or `end`. */
static ALWAYS_INLINE const char *lanes_find(const char *at, const char *end, LanesTest *test)
{
    for (; end - at >= 2 * LANES; at += 2 * LANES) {
        uint32_t found = lanes_mask(test(lanes_load(at))) | lanes_mask(test(lanes_load(at + LANES)))
                                                                << LANES;
        if (found)
            return at + __builtin_ctz(found);
    }
    if (end - at >= LANES) {
        uint32_t found = lanes_mask(test(lanes_load(at)));
        if (found)
            return at + __builtin_ctz(found);
        at += LANES;
    }
    size_t size = (size_t)(end - at);
    if (size == 0)
        return end;
    return at + __builtin_ctz(lanes_mask(test(lanes_load_few(at, size))) | 1u << size);
}

#endif
