/* Exact numbers of up to 38 digits, for xsd:decimal and xsd:integer.
 *
 * A result that needs more digits is rounded, half to even, if that leaves 18 digits after the
 * point and 18 significant ones. Otherwise the operation gives false. Any thread may call these.
 */
#ifndef RDF_XSD_DECIMAL_H
#define RDF_XSD_DECIMAL_H

#include "base/span.h"

/* Aligned as a word is, which keeps the structs that hold one small. */
__extension__ typedef __int128 Int128 __attribute__((aligned(8)));
__extension__ typedef unsigned __int128 Uint128 __attribute__((aligned(8)));

enum {
    DECIMAL_DIGITS = 38,
    DECIMAL_TEXT_MAX = DECIMAL_DIGITS + 3,
};

/* units / 10^scale, with |units| < 10^38 and scale <= 38. One number has several forms. */
typedef struct {
    Int128 units;
    unsigned scale;
} Decimal;

typedef enum {
    ROUND_FLOOR,
    ROUND_CEILING,
    ROUND_TO_ZERO,
    ROUND_HALF_UP, /* a half goes toward positive infinity */
} Rounding;

/* For 0 <= exponent <= 38. */
Int128 power_of_ten(unsigned exponent);

/* False if the text is not a decimal, or has more digits than fit. */
bool decimal_parse(Span text, Decimal *number);

/* Writes the shortest spelling, with no point in a whole number, and returns its size. */
size_t decimal_write(Decimal number, char text[DECIMAL_TEXT_MAX]);

/* Writes exactly `scale` digits after the point. */
size_t decimal_write_scaled(Decimal number, char text[DECIMAL_TEXT_MAX]);

/* The form with the smallest scale. */
Decimal decimal_trim(Decimal number);

/* A whole number, of scale 0. */
Int128 decimal_round(Decimal number, Rounding rounding);

int decimal_compare(Decimal a, Decimal b);

bool decimal_add(Decimal a, Decimal b, Decimal *sum);
bool decimal_multiply(Decimal a, Decimal b, Decimal *product);

/* A quotient that does not end is rounded to 24 digits after the point, to fewer if 38 in all
 * leave no room for them, and to more if it takes more to show 18 significant ones. */
bool decimal_divide(Decimal a, Decimal b, Decimal *quotient);

static inline Decimal decimal_negate(Decimal number)
{
    return (Decimal){-number.units, number.scale};
}

#endif
