/* Integers as they stand in files and on the wire: little-endian, at any alignment. Any thread may
 * call these. */
#ifndef BASE_BYTES_H
#define BASE_BYTES_H

#include <endian.h>

#include "base/span.h"

enum {
    VARINT_MAX = 10
};

static inline uint16_t load_u16(const void *from)
{
    uint16_t value;
    memcpy(&value, from, sizeof value);
    return le16toh(value);
}

static inline void store_u16(void *to, uint16_t value)
{
    value = htole16(value);
    memcpy(to, &value, sizeof value);
}

static inline uint32_t load_u32(const void *from)
{
    uint32_t value;
    memcpy(&value, from, sizeof value);
    return le32toh(value);
}

static inline void store_u32(void *to, uint32_t value)
{
    value = htole32(value);
    memcpy(to, &value, sizeof value);
}

static inline uint64_t load_u64(const void *from)
{
    uint64_t value;
    memcpy(&value, from, sizeof value);
    return le64toh(value);
}

static inline void store_u64(void *to, uint64_t value)
{
    value = htole64(value);
    memcpy(to, &value, sizeof value);
}

/* Seven bits a byte, lowest first; the top bit says that more follow. Returns the size. */
static inline size_t store_varint(void *to, uint64_t value)
{
    uint8_t *out = to;
    size_t size = 0;
    for (; value >= 0x80; value >>= 7)
        out[size++] = (uint8_t)(value | 0x80);
    out[size++] = (uint8_t)value;
    return size;
}

/* Takes a varint off the front of `from`. False if it is cut short or too long. */
static inline bool take_varint(Span *from, uint64_t *value)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < from->size && i < VARINT_MAX; i++) {
        uint8_t byte = (uint8_t)from->data[i];
        sum |= (uint64_t)(byte & 0x7F) << (7 * i);
        if (byte < 0x80) {
            *from = span_after(*from, i + 1);
            *value = sum;
            return true;
        }
    }
    return false;
}

/* Takes a varint, and that many bytes, off the front of `from`. */
static inline bool take_sized(Span *from, Span *bytes)
{
    uint64_t size;
    if (!take_varint(from, &size) || size > from->size)
        return false;
    *bytes = (Span){from->data, size};
    *from = span_after(*from, size);
    return true;
}

/* Makes a distance that is small either way a small number: 0, -1, 1, -2 become 0, 1, 2, 3. */
static inline uint64_t zigzag(uint64_t distance)
{
    return distance << 1 ^ (0 - (distance >> 63));
}

static inline uint64_t unzigzag(uint64_t number)
{
    return number >> 1 ^ (0 - (number & 1));
}

/* The number of bits that `value` needs: 0 for 0. */
static inline unsigned bit_width(uint64_t value)
{
    return value ? 64 - (unsigned)__builtin_clzll(value) : 0;
}

#endif
