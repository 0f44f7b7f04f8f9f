/* Lengths of time: xsd:duration, xsd:yearMonthDuration and xsd:dayTimeDuration. Any thread may
 * call these functions. */
#ifndef RDF_XSD_DURATION_H
#define RDF_XSD_DURATION_H

#include "rdf/xsd/moment.h"

enum {
    DURATION_TEXT_MAX = 96
};

/* The parts that a type may have. */
typedef enum {
    COUNTS_MONTHS = 1,
    COUNTS_TICKS = 2,
    COUNTS_BOTH = COUNTS_MONTHS | COUNTS_TICKS,
} DurationParts;

/* The two never differ in sign. */
typedef struct {
    int64_t months;
    Int128 ticks;
} Duration;

bool duration_parse(Span text, DurationParts parts, Duration *duration);

/* Writes the canonical form and returns its size. */
size_t duration_write(Duration duration, DurationParts parts, char text[DURATION_TEXT_MAX]);

/* False if the sum passes 10^18 months or 10^19 seconds, or its parts differ in sign. */
bool duration_add(Duration a, Duration b, Duration *sum);

static inline Duration duration_negate(Duration duration)
{
    return (Duration){-duration.months, -duration.ticks};
}

#endif
