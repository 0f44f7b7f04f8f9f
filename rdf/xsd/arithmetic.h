/* Arithmetic and conversion of XSD values, as XPath defines them. Each function gives false where
 * XPath has an error: for the wrong types, an exact division by zero, or a result that does not
 * fit. A result may be one of the operands. Any thread may call them. */
#ifndef RDF_XSD_ARITHMETIC_H
#define RDF_XSD_ARITHMETIC_H

#include "rdf/xsd/xsd.h"

/* Two numbers, two durations, or a duration and a dateTime, date or time. */
bool xsd_add(const XsdValue *a, const XsdValue *b, XsdValue *sum);

/* The same, and two dateTimes, dates or times. */
bool xsd_subtract(const XsdValue *a, const XsdValue *b, XsdValue *difference);

/* Two numbers. The quotient of integers is a decimal. */
bool xsd_multiply(const XsdValue *a, const XsdValue *b, XsdValue *product);
bool xsd_divide(const XsdValue *a, const XsdValue *b, XsdValue *quotient);

/* A number or a duration. */
bool xsd_negate(const XsdValue *value, XsdValue *result);

/* A number, to a whole one of the same type. */
bool xsd_round(const XsdValue *number, Rounding rounding, XsdValue *result);

bool xsd_convert(const XsdValue *value, XsdType type, XsdValue *result);

#endif
