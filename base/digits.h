/* Numbers that are written as decimal digits and nothing else. Any thread may call these. */
#ifndef BASE_DIGITS_H
#define BASE_DIGITS_H

#include "base/span.h"

/* False also if there are none, or if the number is too large. */
static inline bool digits_read(Span text, uint64_t *number)
{
    *number = 0;
    for (size_t i = 0; i < text.size; i++)
        if (text.data[i] < '0' || text.data[i] > '9' ||
            __builtin_mul_overflow(*number, 10, number) ||
            __builtin_add_overflow(*number, text.data[i] - '0', number))
            return false;
    return text.size > 0;
}

static inline bool is_port(Span text)
{
    uint64_t number;
    return digits_read(text, &number) && number <= UINT16_MAX;
}

#endif
