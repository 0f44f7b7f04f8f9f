/* xsd:float and xsd:double as text and as decimals, whatever the locale. A float is held in a
 * double, and `single` says that it is one. Any thread may call these functions. */
#ifndef RDF_XSD_FLOATING_H
#define RDF_XSD_FLOATING_H

#include "rdf/xsd/decimal.h"

enum {
    FLOATING_TEXT_MAX = 32
};

/* Rounds correctly, however long the text is. */
bool floating_parse(Span text, bool single, double *number);

/* The canonical form, as in 1.25E2, with the fewest digits that read back the same. */
size_t floating_write(double number, bool single, char text[FLOATING_TEXT_MAX]);

double floating_from_decimal(Decimal number, bool single);

/* The decimal with those same digits, cut after the 38th behind the point. False for a number
 * that is too large, or is none. */
bool floating_to_decimal(double number, bool single, Decimal *decimal);

#endif
