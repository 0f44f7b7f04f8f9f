#include "isam/row_mask.h"

#include "base/bytes.h"

/* The first byte: a form, and for a list its length. */
enum {
    LIST_MEMBERS = 0x00,
    LIST_OTHERS = 0x10,
    BITMAP = 0x20,
    LENGTH_MASK = 0x0F,
};

static unsigned bitmap_size(RowMask among)
{
    uint64_t high = (uint64_t)(among >> 64);
    return ((high ? 64 + bit_width(high) : bit_width((uint64_t)among)) + 7) / 8;
}

uint8_t *row_mask_put(uint8_t *to, RowMask set, RowMask among)
{
    unsigned members = row_mask_count(set), others = row_mask_count(among ^ set);
    unsigned length = MIN(members, others), size = bitmap_size(among);
    if (length >= size) {
        *to++ = BITMAP;
        store_u64(to, (uint64_t)set);
        store_u64(to + 8, (uint64_t)(set >> 64));
        return to + size;
    }
    *to++ = (uint8_t)(length | (others < members ? LIST_OTHERS : LIST_MEMBERS));
    RowMask listed = others < members ? among ^ set : set;
    for (unsigned start = 0; listed; listed >>= 64, start += 64)
        for (uint64_t bits = (uint64_t)listed; bits; bits &= bits - 1)
            *to++ = (uint8_t)(start + (unsigned)__builtin_ctzll(bits));
    return to;
}

static RowMask listed_rows(const uint8_t *list, unsigned length)
{
    uint64_t low = 0, high = 0;
    for (unsigned i = 0; i < length; i++) {
        uint64_t is_high = list[i] / 64 % 2;
        low |= (is_high ^ 1) << (list[i] % 64);
        high |= is_high << (list[i] % 64);
    }
    return (RowMask)high << 64 | low;
}

bool row_mask_take(Span *from, RowMask among, RowMask *set)
{
    const uint8_t *bytes = (const uint8_t *)from->data;
    if (from->size == 0 || bytes[0] > BITMAP)
        return false;
    unsigned size = bytes[0] == BITMAP ? bitmap_size(among) : bytes[0] & LENGTH_MASK;
    if (size >= from->size)
        return false;
    RowMask listed = 0;
    if (bytes[0] == BITMAP)
        listed = (RowMask)load_u64(bytes + 9) << 64 | load_u64(bytes + 1);
    else
        listed = listed_rows(bytes + 1, size);
    *set = among & (bytes[0] & LIST_OTHERS ? ~listed : listed);
    *from = span_after(*from, 1 + size);
    return true;
}
