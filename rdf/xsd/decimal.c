#include "rdf/xsd/decimal.h"

#include "base/bytes.h"

enum {
    WORD_DIGITS = 19,     /* the most that always fit in 64 bits */
    KEPT_DIGITS = 18,     /* what rounding must leave */
    QUOTIENT_DIGITS = 24, /* after the point */
};

static const uint64_t word_powers[WORD_DIGITS + 1] = {
    1U,
    10U,
    100U,
    1000U,
    10000U,
    100000U,
    1000000U,
    10000000U,
    100000000U,
    1000000000U,
    10000000000U,
    100000000000U,
    1000000000000U,
    10000000000000U,
    100000000000000U,
    1000000000000000U,
    10000000000000000U,
    100000000000000000U,
    1000000000000000000U,
    10000000000000000000U,
};

Int128 power_of_ten(unsigned exponent)
{
    if (exponent <= WORD_DIGITS)
        return word_powers[exponent];
    return (Int128)word_powers[WORD_DIGITS] * word_powers[exponent - WORD_DIGITS];
}

static Uint128 magnitude(Int128 units)
{
    return (Uint128)(units < 0 ? -units : units);
}

static bool fits_digits(Uint128 units, unsigned digits)
{
    return units < (Uint128)power_of_ten(digits);
}

static bool fits_word(Int128 units)
{
    return units == (int64_t)units;
}

/* None for 0. */
static unsigned count_digits(Uint128 units)
{
    uint64_t high = (uint64_t)(units >> 64);
    unsigned bits = high ? 64 + bit_width(high) : bit_width((uint64_t)units);
    unsigned digits = bits * 1233 >> 12; /* log10(2), so at most one too few */
    return digits + !fits_digits(units, digits);
}

bool decimal_parse(Span text, Decimal *number)
{
    bool negative = text.size && text.data[0] == '-';
    text = span_after(text, negative || (text.size && text.data[0] == '+'));
    const char *point = text.size ? memchr(text.data, '.', text.size) : NULL;
    if (text.size == (point ? 1 : 0))
        return false;
    while (point && text.data[text.size - 1] == '0')
        text.size--;

    Uint128 units = 0;
    for (const char *at = text.data; at < text.data + text.size; at++) {
        if (at == point)
            continue;
        if (*at < '0' || *at > '9' || !fits_digits(units, DECIMAL_DIGITS - 1))
            return false;
        units = units * 10 + (unsigned)(*at - '0');
    }
    size_t scale = point ? (size_t)(text.data + text.size - point - 1) : 0;
    if (scale > DECIMAL_DIGITS)
        return false;
    *number = (Decimal){negative ? -(Int128)units : (Int128)units, (unsigned)scale};
    return true;
}

size_t decimal_write_scaled(Decimal number, char text[DECIMAL_TEXT_MAX])
{
    Uint128 units = magnitude(number.units);
    unsigned digits = MAX(count_digits(units), number.scale + 1);
    size_t size = (size_t)(number.units < 0) + digits + (number.scale > 0);
    char *at = text + size;
    for (unsigned written = 0; written < digits; written++) {
        if (written && written == number.scale)
            *--at = '.';
        Uint128 rest = units >> 64 ? units / 10 : (uint64_t)units / 10;
        *--at = (char)('0' + (int)(units - rest * 10));
        units = rest;
    }
    if (number.units < 0)
        *--at = '-';
    return size;
}

size_t decimal_write(Decimal number, char text[DECIMAL_TEXT_MAX])
{
    return decimal_write_scaled(decimal_trim(number), text);
}

Decimal decimal_trim(Decimal number)
{
    if (number.units & 1)
        return number;
    for (; number.scale && !fits_word(number.units) && number.units % 10 == 0; number.scale--)
        number.units /= 10;
    if (!fits_word(number.units))
        return number;
    int64_t units = (int64_t)number.units;
    for (; number.scale && units % 10 == 0; number.scale--)
        units /= 10;
    return (Decimal){units, number.scale};
}

Int128 decimal_round(Decimal number, Rounding rounding)
{
    if (!number.scale)
        return number.units;
    Int128 one = power_of_ten(number.scale);
    Int128 whole = number.units / one, rest = number.units % one;
    if (rounding == ROUND_FLOOR)
        return whole - (rest < 0);
    if (rounding == ROUND_CEILING)
        return whole + (rest > 0);
    if (rounding == ROUND_HALF_UP)
        return whole + (rest >= one / 2) - (rest < -one / 2);
    return whole;
}

/* Gives the number a scale that is no smaller than its own, if its digits allow. */
static bool rescale(Decimal *number, unsigned scale)
{
    unsigned more = scale - number->scale;
    if (!fits_digits(magnitude(number->units), DECIMAL_DIGITS - more))
        return false;
    *number = (Decimal){number->units * power_of_ten(more), scale};
    return true;
}

int decimal_compare(Decimal a, Decimal b)
{
    /* One that outgrows the other's scale is the further from zero. */
    if (a.scale < b.scale && !rescale(&a, b.scale))
        return COMPARE(a.units, 0);
    if (b.scale < a.scale && !rescale(&b, a.scale))
        return COMPARE(0, b.units);
    return COMPARE(a.units, b.units);
}

/* A magnitude of 256 bits, which holds any exact sum or product until it is rounded. */
typedef struct {
    Uint128 high, low;
} Wide;

static Wide wide_add(Wide a, Wide b)
{
    Uint128 low = a.low + b.low;
    return (Wide){a.high + b.high + (low < a.low), low};
}

static Wide wide_negate(Wide a)
{
    return wide_add((Wide){~a.high, ~a.low}, (Wide){0, 1});
}

static Wide wide_product(Uint128 a, Uint128 b)
{
    Uint128 a_low = (uint64_t)a, b_low = (uint64_t)b;
    Uint128 middle = (a >> 64) * b_low + a_low * (b >> 64); /* no carry: both are below 2^127 */
    return wide_add((Wide){(a >> 64) * (b >> 64), a_low * b_low},
                    (Wide){middle >> 64, middle << 64});
}

/* Divides by ten and returns the remainder. */
static unsigned wide_drop_digit(Wide *a)
{
    Uint128 upper = (a->high % 10) << 64 | a->low >> 64;
    Uint128 lower = (upper % 10) << 64 | (uint64_t)a->low;
    *a = (Wide){a->high / 10, (upper / 10) << 64 | lower / 10};
    return (unsigned)(lower % 10);
}

static bool wide_narrow(Wide units, unsigned scale, bool negative, Decimal *number)
{
    unsigned last = 0;
    bool below = false; /* whether anything but zeroes lies behind the last digit dropped */
    for (; units.high || !fits_digits(units.low, DECIMAL_DIGITS) || scale > DECIMAL_DIGITS;
         scale--) {
        if (!scale)
            return false;
        below |= last != 0;
        last = wide_drop_digit(&units);
    }
    if ((last || below) && (scale < KEPT_DIGITS || fits_digits(units.low, KEPT_DIGITS - 1)))
        return false;
    units.low += last > 5 || (last == 5 && (below || units.low % 2));
    Int128 rounded = (Int128)units.low;
    *number = decimal_trim((Decimal){negative ? -rounded : rounded, scale});
    return true;
}

/* In two's complement. */
static Wide wide_at_scale(Decimal number, unsigned scale)
{
    Wide units = wide_product(magnitude(number.units), (Uint128)power_of_ten(scale - number.scale));
    return number.units < 0 ? wide_negate(units) : units;
}

bool decimal_add(Decimal a, Decimal b, Decimal *sum)
{
    unsigned scale = MAX(a.scale, b.scale);
    __extension__ __int128 units;
    if (rescale(&a, scale) && rescale(&b, scale) &&
        !__builtin_add_overflow(a.units, b.units, &units) &&
        units > -power_of_ten(DECIMAL_DIGITS) && units < power_of_ten(DECIMAL_DIGITS)) {
        *sum = (Decimal){units, scale};
        return true;
    }
    Wide total = wide_add(wide_at_scale(a, scale), wide_at_scale(b, scale));
    bool negative = total.high >> 127;
    return wide_narrow(negative ? wide_negate(total) : total, scale, negative, sum);
}

bool decimal_multiply(Decimal a, Decimal b, Decimal *product)
{
    return wide_narrow(wide_product(magnitude(a.units), magnitude(b.units)), a.scale + b.scale,
                       (a.units < 0) != (b.units < 0), product);
}

/* A long division under way: what it has found so far is units / 10^scale. */
typedef struct {
    Uint128 units, rest, divisor;
    int scale;
} Division;

/* Finds at least one and at most `wanted` more digits. */
static void division_extend(Division *division, unsigned wanted)
{
    unsigned step = MIN(wanted, DECIMAL_DIGITS - count_digits(division->rest));
    Uint128 digits = 0, rest = 0;
    if (step) {
        rest = division->rest * (Uint128)power_of_ten(step);
        digits = rest / division->divisor;
        rest -= digits * division->divisor;
    } else {
        /* Ten times the rest does not fit, so add it up, taking out the divisor on the way. */
        step = 1;
        for (int i = 0; i < 10; i++) {
            rest += division->rest;
            bool over = rest >= division->divisor;
            digits += over;
            rest -= over ? division->divisor : 0;
        }
    }
    division->units = division->units * (Uint128)power_of_ten(step) + digits;
    division->rest = rest;
    division->scale += (int)step;
}

bool decimal_divide(Decimal a, Decimal b, Decimal *quotient)
{
    if (!b.units)
        return false;
    Uint128 dividend = magnitude(a.units), divisor = magnitude(b.units);
    Division division = {dividend / divisor, dividend % divisor, divisor,
                         (int)a.scale - (int)b.scale};
    while (division.rest || division.scale < 0) {
        int digits = (int)count_digits(division.units);
        int room = DECIMAL_DIGITS - MAX(digits, division.scale);
        int wanted = MAX(QUOTIENT_DIGITS - division.scale, KEPT_DIGITS - digits);
        if (room <= 0 || wanted <= 0)
            break;
        division_extend(&division, (unsigned)MIN(room, wanted));
    }
    if (division.scale < 0 || (division.rest && fits_digits(division.units, KEPT_DIGITS - 1)))
        return false;
    Uint128 missing = divisor - division.rest;
    division.units += division.rest > missing || (division.rest == missing && division.units % 2);
    return wide_narrow((Wide){0, division.units}, (unsigned)division.scale,
                       (a.units < 0) != (b.units < 0), quotient);
}
