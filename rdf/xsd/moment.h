/* Points in time: xsd:dateTime, xsd:date, xsd:time and the Gregorian fragments such as xsd:gYear.
 *
 * The calendar is XSD 1.1's: Gregorian throughout, with a year 0. A year has at most 11 digits and
 * a second at most 18 after its point. Any thread may call these functions.
 */
#ifndef RDF_XSD_MOMENT_H
#define RDF_XSD_MOMENT_H

#include "rdf/xsd/decimal.h"

enum {
    TICK_DIGITS = 18,
    SECONDS_PER_DAY = 86400,
    ZONE_MAX_MINUTES = 14 * 60,
    MOMENT_TEXT_MAX = 64,
};

#define TICKS_PER_SECOND INT64_C(1000000000000000000)

/* The fields that a type spells. */
typedef enum {
    SHOWS_YEAR = 1,
    SHOWS_MONTH = 2,
    SHOWS_DAY = 4,
    SHOWS_TIME = 8,
    SHOWS_DATE = SHOWS_YEAR | SHOWS_MONTH | SHOWS_DAY,
    SHOWS_ALL = SHOWS_DATE | SHOWS_TIME,
} MomentFields;

typedef struct {
    int64_t seconds; /* since 1970 began in UTC; with no zone, as if the zone were UTC */
    int64_t ticks;   /* of the second that has begun */
    int16_t zone;    /* in minutes east */
    bool zoned;
} Moment;

/* What the calendar and the clock show in the moment's own zone. */
typedef struct {
    int64_t year;
    int month, day, hour, minute, second;
} Civil;

/* Fields that are not shown are those of 1972-01-01T00:00:00, which starts a leap year. */
bool moment_parse(Span text, MomentFields fields, Moment *moment);

/* Writes the canonical form and returns its size. */
size_t moment_write(Moment moment, MomentFields fields, char text[MOMENT_TEXT_MAX]);

/* The parts of that: all before the fraction of the second, and an offset as in -05:00. Each
 * returns the end of what it wrote. */
char *moment_write_fields(Moment moment, MomentFields fields, char *to);
char *moment_write_offset(int zone, char *to);

Civil moment_civil(Moment moment);

/* Sets the fields that are not shown as moment_parse does. */
Moment moment_keep(Moment moment, MomentFields fields);

/* Adds months, keeping the day inside the month, and then ticks. False past the last year. */
bool moment_add(Moment *moment, int64_t months, Int128 ticks);

static inline Int128 moment_ticks(Moment moment)
{
    return (Int128)moment.seconds * TICKS_PER_SECOND + moment.ticks;
}

#endif
