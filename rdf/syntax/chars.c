#include "rdf/syntax/chars.h"

#include "base/utf8.h"

enum {
    L = CHAR_LETTER,
    D = CHAR_DIGIT,
    U = CHAR_UNDERSCORE,
    H = CHAR_HYPHEN,
    C = CHAR_COLON,
    P = CHAR_DOT,
    S = CHAR_SPACE,
    W = CHAR_WIDE,
};

const uint8_t char_classes[256] = {
    0, 0, 0, 0, 0, 0, 0, 0, 0, S, S, 0, 0, S, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0,
    S, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, H, P, 0, D, D, D, D, D, D, D, D, D, D, C, 0, 0, 0, 0, 0,
    0, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, 0, 0, 0, 0, U,
    0, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, L, 0, 0, 0, 0, 0,
    W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W,
    W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W,
    W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W,
    W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W, W,
};

static const struct {
    uint32_t low, high;
    bool may_start;
} name_ranges[] = {
    {0xB7, 0xB7, false},    {0xC0, 0xD6, true},     {0xD8, 0xF6, true},
    {0xF8, 0x2FF, true},    {0x300, 0x36F, false},  {0x370, 0x37D, true},
    {0x37F, 0x1FFF, true},  {0x200C, 0x200D, true}, {0x203F, 0x2040, false},
    {0x2070, 0x218F, true}, {0x2C00, 0x2FEF, true}, {0x3001, 0xD7FF, true},
    {0xF900, 0xFDCF, true}, {0xFDF0, 0xFFFD, true}, {0x10000, 0xEFFFF, true},
};

int char_hex_value(char c)
{
    char lower = ascii_lower(c);
    return char_is(c, CHAR_DIGIT) ? c - '0' : lower >= 'a' && lower <= 'f' ? lower - 'a' + 10 : -1;
}

const char *chars_skip_wide(const char *at, const char *end)
{
    const char *stop = chars_skip(at, end, CHAR_WIDE);
    return at + utf8_valid_size(span_between(at, stop));
}

size_t name_rare_size(const char *at, const char *end, NameRule rule, bool first)
{
    Span rest = span_between(at, end);
    if (*at == '%') {
        bool hex = rest.size >= 3 && char_hex_value(at[1]) >= 0 && char_hex_value(at[2]) >= 0;
        return rule.escapes && hex ? 3 : 0;
    }
    if (*at == '\\') {
        bool known = rest.size >= 2 && at[1] && strchr("_~.-!$&'()*+,;=/?#@%", at[1]);
        return rule.escapes && known ? 2 : 0;
    }
    uint32_t code = 0;
    size_t size = utf8_decode(rest, &code);
    for (size_t i = 0; i < COUNT_OF(name_ranges) && code >= name_ranges[i].low; i++)
        if (code <= name_ranges[i].high)
            return name_ranges[i].may_start || !first ? size : 0;
    return 0;
}
