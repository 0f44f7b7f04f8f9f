#include "base/utf8.h"

#include "base/bytes.h"

size_t utf8_decode(Span text, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    if (text.size == 0)
        return 0;
    uint32_t lead = (unsigned char)text.data[0];
    if (lead < 0x80) {
        *code = lead;
        return 1;
    }
    size_t size = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
    if (lead < 0xC0 || lead >= 0xF8 || size > text.size)
        return 0;
    uint32_t value = lead & (0x7Fu >> size);
    for (size_t i = 1; i < size; i++) {
        if (!utf8_continues(text.data[i]))
            return 0;
        value = value << 6 | ((unsigned char)text.data[i] & 0x3Fu);
    }
    if (value < least[size] || !unicode_is_scalar(value))
        return 0;
    *code = value;
    return size;
}

size_t utf8_encode(uint32_t code, char out[UTF8_MAX])
{
    static const uint32_t lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
    size_t size = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    for (size_t i = size - 1; i > 0; i--, code >>= 6)
        out[i] = (char)(0x80 | (code & 0x3F));
    out[0] = (char)(lead[size] | code);
    return size;
}

size_t utf8_valid_size(Span text)
{
    size_t at = 0;
    while (at < text.size) {
        if (text.size - at >= 8 && !(load_u64(text.data + at) & 0x8080808080808080)) {
            at += 8;
            continue;
        }
        uint32_t code;
        size_t size = utf8_decode(span_after(text, at), &code);
        if (size == 0)
            break;
        at += size;
    }
    return at;
}

size_t utf8_length(Span text)
{
    size_t length = 0, i = 0;
    for (; text.size - i >= 8; i += 8) {
        uint64_t word = load_u64(text.data + i), ones = 0x0101010101010101;
        length += (size_t)(((~word >> 7 | word >> 6) & ones) * ones >> 56);
    }
    for (; i < text.size; i++)
        length += !utf8_continues(text.data[i]);
    return length;
}
