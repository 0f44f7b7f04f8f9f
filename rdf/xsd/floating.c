#include "rdf/xsd/floating.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum {
    /* No number halfway between two doubles has more, so later digits only break ties. */
    DECISIVE_DIGITS = 768,
    EXPONENT_ROOM = 24,
    EXACT_DOUBLE_POWER = 22, /* the largest power of ten that each type holds exactly */
    EXACT_FLOAT_POWER = 10,
};

/* digits * 10^exponent. Written that way a number has no point, which is all that a locale could
 * change in it. */
typedef struct {
    uint64_t digits;
    int64_t exponent;
} Scientific;

static const double powers[] = {1e0,  1e1,  1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                1e8,  1e9,  1e10, 1e11, 1e12, 1e13, 1e14, 1e15,
                                1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22};

/* `text` has EXPONENT_ROOM bytes to spare. */
static double read_digits(char *text, size_t size, int64_t exponent, bool single)
{
    (void)snprintf(text + size, EXPONENT_ROOM, "e%lld", (long long)exponent);
    return single ? strtof(text, NULL) : strtod(text, NULL);
}

static double scientific_value(Scientific number, bool single)
{
    int64_t power = llabs(number.exponent);
    if (number.digits >> (single ? FLT_MANT_DIG : DBL_MANT_DIG) ||
        power > (single ? EXACT_FLOAT_POWER : EXACT_DOUBLE_POWER)) {
        char text[DECIMAL_TEXT_MAX + EXPONENT_ROOM];
        size_t size = decimal_write_scaled((Decimal){number.digits, 0}, text);
        return read_digits(text, size, number.exponent, single);
    }
    /* Both operands are exact, so the one operation rounds correctly. */
    double digits = (double)number.digits;
    double value = number.exponent < 0 ? digits / powers[power] : digits * powers[power];
    return single ? (float)value : value;
}

static bool take_sign(Span *text)
{
    bool negative = text->size && text->data[0] == '-';
    *text = span_after(*text, negative || (text->size && text->data[0] == '+'));
    return negative;
}

static bool parse_exponent(Span text, int64_t *exponent)
{
    *exponent = 0;
    if (!text.size)
        return true;
    if (ascii_lower(text.data[0]) != 'e')
        return false;
    text = span_after(text, 1);
    bool negative = take_sign(&text);
    for (size_t i = 0; i < text.size; i++) {
        if (text.data[i] < '0' || text.data[i] > '9')
            return false;
        if (*exponent < INT64_MAX / 100)
            *exponent = *exponent * 10 + (text.data[i] - '0');
    }
    *exponent = negative ? -*exponent : *exponent;
    return text.size > 0;
}

static bool parse_magnitude(Span text, bool single, double *number)
{
    char digits[DECISIVE_DIGITS + 1 + EXPONENT_ROOM];
    size_t count = 0, at = 0;
    Scientific small = {0};
    bool point = false;
    for (; at < text.size; at++) {
        char c = text.data[at];
        if (c == '.' && !point) {
            point = true;
            continue;
        }
        if (c < '0' || c > '9')
            break;
        small.exponent -= point;
        if (count > DECISIVE_DIGITS) {
            small.exponent++;
            if (c != '0')
                digits[DECISIVE_DIGITS] = '1';
        } else if (count || c != '0') {
            digits[count++] = c;
            small.digits = small.digits * 10 + (unsigned)(c - '0');
        }
    }
    int64_t exponent;
    if (at == point || !parse_exponent(span_after(text, at), &exponent))
        return false;
    small.exponent += exponent;
    *number = count < 20 ? scientific_value(small, single)
                         : read_digits(digits, count, small.exponent, single);
    return true;
}

bool floating_parse(Span text, bool single, double *number)
{
    if (span_equal(text, SPAN("NaN"))) {
        *number = NAN;
        return true;
    }
    bool negative = take_sign(&text);
    if (span_equal(text, SPAN("INF")))
        *number = INFINITY;
    else if (!parse_magnitude(text, single, number))
        return false;
    *number = negative ? -*number : *number;
    return true;
}

static Scientific round_to_digits(double number, int digits)
{
    /* With few digits, the error of one multiplication is too small to matter. */
    int exponent = (int)floor(log10(number)) - (digits - 1);
    if (digits <= DBL_DIG && abs(exponent) <= EXACT_DOUBLE_POWER) {
        double scaled = exponent < 0 ? number * powers[-exponent] : number / powers[exponent];
        if (scaled >= powers[digits - 1])
            return (Scientific){(uint64_t)llrint(scaled), exponent};
    }
    char text[2 * FLOATING_TEXT_MAX];
    (void)snprintf(text, sizeof text, "%.*e", digits - 1, number);
    Scientific rounded = {0};
    const char *at = text;
    for (; *at != 'e'; at++)
        if (*at >= '0' && *at <= '9')
            rounded.digits = rounded.digits * 10 + (unsigned)(*at - '0');
    rounded.exponent = strtol(at + 1, NULL, 10) - (digits - 1);
    return rounded;
}

/* For a finite number that is not negative. The digits may end in zeroes. */
static Scientific shortest_digits(double number, bool single)
{
    if (number < (single ? 1e7 : 1e15) && number == floor(number))
        return (Scientific){(uint64_t)number, 0};
    /* Up to FLT_DIG or DBL_DIG digits, a shorter spelling is the longer one without its zeroes. */
    int digits = single ? FLT_DIG : DBL_DIG;
    if (number < (single ? FLT_MIN : DBL_MIN))
        digits = 1;
    for (;; digits++) {
        Scientific near = round_to_digits(number, digits);
        double back = scientific_value(near, single);
        /* At a power of two the gap above is the wider one, so the further neighbour may do. */
        Scientific above = {near.digits + 1, near.exponent};
        if (back < number && scientific_value(above, single) == number)
            return above;
        if (back == number || digits == DBL_DECIMAL_DIG)
            return near;
    }
}

size_t floating_write(double number, bool single, char text[FLOATING_TEXT_MAX])
{
    const char *sign = signbit(number) ? "-" : "";
    if (isnan(number))
        return (size_t)snprintf(text, FLOATING_TEXT_MAX, "NaN");
    if (isinf(number))
        return (size_t)snprintf(text, FLOATING_TEXT_MAX, "%sINF", sign);
    Scientific shortest = shortest_digits(fabs(number), single);
    char digits[DECIMAL_TEXT_MAX];
    int count = (int)decimal_write_scaled((Decimal){shortest.digits, 0}, digits);
    int exponent = (int)shortest.exponent + count - 1;
    digits[count++] = '0';
    while (count > 2 && digits[count - 1] == '0')
        count--;
    char *to = stpcpy(text, sign);
    *to++ = digits[0];
    *to++ = '.';
    to = mempcpy(to, digits + 1, (size_t)count - 1);
    *to++ = 'E';
    to = mempcpy(to, digits, decimal_write_scaled((Decimal){exponent, 0}, digits));
    return (size_t)(to - text);
}

double floating_from_decimal(Decimal number, bool single)
{
    Int128 units = number.units < 0 ? -number.units : number.units;
    int64_t exponent = -(int64_t)number.scale;
    double value;
    if (units > INT64_MAX) {
        char text[DECIMAL_TEXT_MAX + EXPONENT_ROOM];
        value = read_digits(text, decimal_write((Decimal){units, 0}, text), exponent, single);
    } else if (exponent) {
        value = scientific_value((Scientific){(uint64_t)units, exponent}, single);
    } else {
        value = single ? (float)(int64_t)units : (double)(int64_t)units;
    }
    return number.units < 0 ? -value : value;
}

bool floating_to_decimal(double number, bool single, Decimal *decimal)
{
    if (!isfinite(number))
        return false;
    Scientific shortest = shortest_digits(fabs(number), single);
    for (; shortest.exponent < -DECIMAL_DIGITS; shortest.exponent++)
        shortest.digits /= 10;
    Decimal digits = {number < 0 ? -(Int128)shortest.digits : shortest.digits, 0};
    if (shortest.exponent <= 0) {
        *decimal = (Decimal){digits.units, (unsigned)-shortest.exponent};
        return true;
    }
    return shortest.exponent < DECIMAL_DIGITS &&
           decimal_multiply(digits, (Decimal){power_of_ten((unsigned)shortest.exponent), 0},
                            decimal);
}
