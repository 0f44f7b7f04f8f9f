#include "isam/stream.h"

#include "base/bytes.h"
#include "rdf/id.h"

enum {
    PATCHED = 0x80,  /* in the first byte of numbers, beside their width */
    STEP_SHIFT = 64, /* plus a shift: no width, so it can stand before the numbers of steps */
};

/* In the first byte of the values of one tag, below that tag. */
enum {
    STEPWISE = 1, /* each number is the distance from the value before, and the base is the first */
    CENTRED = 2,  /* the base is given as its distance from the middle of the payloads */
    SHIFTED = 4,  /* the low bits are the same in all values, and left out of the numbers */
    MORE = 8,     /* the places of these values are given, and other tags follow */
};

enum {
    SAMPLES = 8 /* values by which it is judged whether stepwise is better */
};

static bool take_byte(Span *from, unsigned *byte)
{
    if (from->size == 0)
        return false;
    *byte = (uint8_t)from->data[0];
    *from = span_after(*from, 1);
    return true;
}

static uint8_t *put_packed(const Kernels *kernels, uint8_t *to, const Stream numbers,
                           unsigned count, unsigned width)
{
    if (width == 64)
        for (unsigned i = 0; i < count; i++)
            store_u64(to + 8 * i, numbers[i]);
    else if (width > 0)
        kernels->pack(numbers, count, width, to);
    return to + (count * width + 7) / 8;
}

static bool take_packed(const Kernels *kernels, Span *from, unsigned count, unsigned width,
                        uint64_t *numbers)
{
    const uint8_t *bytes = (const uint8_t *)from->data;
    size_t size = (count * width + 7) / 8;
    if (width != packed_width(width) || size > from->size)
        return false;
    if (width == 64)
        for (unsigned i = 0; i < count; i++)
            numbers[i] = load_u64(bytes + 8 * i);
    else if (width > 0)
        kernels->unpack(bytes, count, width, numbers);
    else
        memset(numbers, 0, count * sizeof *numbers);
    *from = span_after(*from, size);
    return true;
}

/* NULL if one of them is negative. */
static uint8_t *numbers_put(const Kernels *kernels, uint8_t *to, const Stream numbers,
                            unsigned count)
{
    Packing packing = kernels->plan(numbers, count);
    if (packing.widest == 64)
        return NULL;
    *to++ = (uint8_t)(packing.width | (packing.patched ? PATCHED : 0));
    to = put_packed(kernels, to, numbers, count, packing.width);
    if (!packing.patched)
        return to;

    Stream patches;
    unsigned patch_count = kernels->pick(numbers, packing.patched, patches);
    unsigned patch_width = packed_width(packing.widest - packing.width);
    for (unsigned i = 0; i < patch_count; i++)
        patches[i] >>= packing.width;
    to = row_mask_put(to, packing.patched, row_mask_below(count));
    *to++ = (uint8_t)patch_width;
    return put_packed(kernels, to, patches, patch_count, patch_width);
}

static bool take_patches(const Kernels *kernels, Span *from, unsigned count, unsigned width,
                         uint64_t *numbers)
{
    RowMask places;
    Stream patches;
    unsigned patch_width;
    if (width == 64 || !row_mask_take(from, row_mask_below(count), &places) || !places ||
        !take_byte(from, &patch_width) ||
        !take_packed(kernels, from, row_mask_count(places), patch_width, patches))
        return false;
    for (const uint64_t *patch = patches; places; places >>= 64, numbers += 64)
        for (uint64_t bits = (uint64_t)places; bits; bits &= bits - 1)
            numbers[__builtin_ctzll(bits)] |= *patch++ << width;
    return true;
}

static bool numbers_take(const Kernels *kernels, Span *from, unsigned count, Stream numbers)
{
    unsigned byte;
    return take_byte(from, &byte) &&
           take_packed(kernels, from, count, byte & (PATCHED - 1), numbers) &&
           (!(byte & PATCHED) || take_patches(kernels, from, count, byte & (PATCHED - 1), numbers));
}

uint8_t *steps_put(const Kernels *kernels, uint8_t *to, Stream steps, unsigned count,
                   unsigned shift)
{
    if (shift) {
        *to++ = (uint8_t)(STEP_SHIFT + shift);
        for (unsigned i = 0; i < count; i++)
            steps[i] = (uint64_t)((int64_t)steps[i] >> shift);
    }
    return numbers_put(kernels, to, steps, count);
}

bool steps_take(const Kernels *kernels, Span *from, unsigned count, Stream steps)
{
    unsigned byte = from->size ? (uint8_t)from->data[0] : 0;
    if (byte <= STEP_SHIFT || byte >= PATCHED)
        return numbers_take(kernels, from, count, steps);
    *from = span_after(*from, 1);
    if (!numbers_take(kernels, from, count, steps))
        return false;
    for (unsigned i = 0; i < count; i++)
        steps[i] = ((steps[i] + 1) << (byte - STEP_SHIFT)) - 1;
    return true;
}

static bool stepwise_is_better(const Stream values, unsigned count, uint64_t least)
{
    unsigned stepwise = 0, from_least = 0;
    for (unsigned i = 1, stride = count / SAMPLES | 1; i < count; i += stride) {
        stepwise += bit_width(zigzag(values[i] - values[i - 1]) | 1);
        from_least += bit_width((values[i] - least) | 1);
    }
    return stepwise <= from_least;
}

/* Writes values that share a tag. `places` is NULL for the last tag. */
static uint8_t *put_tagged(const Kernels *kernels, uint8_t *to, const Stream values, unsigned count,
                           Spread spread, const RowMask *places, RowMask among)
{
    bool stepwise = stepwise_is_better(values, count, spread.least);
    unsigned shift = spread.varied && count > 8 ? (unsigned)__builtin_ctzll(spread.varied) : 0;
    uint64_t base = id_payload(stepwise ? values[0] : spread.least);
    uint64_t centred = zigzag(base - (uint64_t)ID_INTEGER_BIAS);
    *to++ = (uint8_t)((unsigned)id_tag(values[0]) << 4 | (stepwise ? STEPWISE : 0) |
                      (centred < base ? CENTRED : 0) | (shift ? SHIFTED : 0) | (places ? MORE : 0));
    if (places)
        to = row_mask_put(to, *places, among);
    to += store_varint(to, MIN(base, centred));
    if (shift)
        *to++ = (uint8_t)shift;

    Stream numbers;
    if (stepwise) {
        count--;
        for (unsigned i = 0; i < count; i++)
            numbers[i] = zigzag((values[i + 1] >> shift) - (values[i] >> shift));
    } else {
        for (unsigned i = 0; i < count; i++)
            numbers[i] = (values[i] - spread.least) >> shift;
    }
    return count ? numbers_put(kernels, to, numbers, count) : to;
}

uint8_t *values_put(const Kernels *kernels, uint8_t *to, const Stream values, unsigned count)
{
    Spread spread = kernels->spread(values, count);
    if (id_tag(spread.varied) == TAG_NONE)
        return put_tagged(kernels, to, values, count, spread, NULL, 0);
    for (RowMask left = row_mask_below(count); left;) {
        Stream picked;
        RowMask places = kernels->tagged(values, count, values[row_mask_first(left)]);
        unsigned picked_count = kernels->pick(values, places, picked);
        to = put_tagged(kernels, to, picked, picked_count, kernels->spread(picked, picked_count),
                        places == left ? NULL : &places, left);
        left ^= places;
    }
    return to;
}

/* Takes what follows the first byte, and the places, of the values of one tag. */
static bool take_tagged(const Kernels *kernels, Span *from, unsigned byte, unsigned count,
                        uint64_t *values)
{
    uint64_t base;
    unsigned shift = 0;
    if (!take_varint(from, &base) || ((byte & SHIFTED) && (!take_byte(from, &shift) || shift > 63)))
        return false;
    if (byte & CENTRED)
        base = unzigzag(base) + (uint64_t)ID_INTEGER_BIAS;
    base = id_make((IdTag)(byte >> 4), base);

    Stream numbers;
    unsigned number_count = count - (byte & STEPWISE);
    if (number_count && !numbers_take(kernels, from, number_count, numbers))
        return false;
    if (byte & STEPWISE) {
        values[0] = base;
        for (unsigned i = 0; i < number_count; i++)
            values[i + 1] = base += unzigzag(numbers[i]) << shift;
    } else {
        for (unsigned i = 0; i < number_count; i++)
            values[i] = base + (numbers[i] << shift);
    }
    return true;
}

bool values_take(const Kernels *kernels, Span *from, unsigned count, uint64_t *values)
{
    RowMask all = row_mask_below(count);
    for (RowMask left = all, places; left; left ^= places) {
        unsigned byte;
        places = left;
        if (!take_byte(from, &byte) || ((byte & MORE) && !row_mask_take(from, left, &places)) ||
            !places)
            return false;
        if (places == all)
            return take_tagged(kernels, from, byte, count, values);
        Stream picked;
        if (!take_tagged(kernels, from, byte, row_mask_count(places), picked))
            return false;
        kernels->place(picked, places, values);
    }
    return true;
}
