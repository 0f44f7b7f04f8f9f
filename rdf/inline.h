/* Values inside ids. A literal goes inside its id only when the id gives back the same spelling
 * and datatype. Within a tag, a smaller value has a smaller id.
 *
 *     tag        spelling                                   payload
 *     boolean    true, false                                1, 0
 *     integer    no '+', leading zero or "-0"               value + 2^59
 *     decimal    the same, with up to 6 digits after '.'    millionths * 8 + digits + 2^59
 *     date       years 0000 to 9999; no zone, or Z          days * 2 + (1 for Z)
 *     dateTime   the same years, up to 3 digits after '.'   seconds * 2^19 + milliseconds * 2^9
 *                and any zone of whole quarter hours            + digits * 2^7 + zone
 *
 * Days and seconds count from the start of the year -1, in UTC where there is a zone. The zone is
 * 0 for none, 1 for Z, and else 58 plus its quarter hours. Any thread may call these functions.
 */
#ifndef RDF_INLINE_H
#define RDF_INLINE_H

#include "rdf/id.h"
#include "rdf/term.h"
#include "rdf/xsd/xsd.h"

enum {
    INLINE_TEXT_MAX = 32, /* the longest lexical form of an inline id */
    INLINE_RANGES_MAX = 3,
    INLINE_SCALE = 6,      /* of a decimal */
    INLINE_UNIT = 1000000, /* 10^INLINE_SCALE */
    INLINE_DIGITS_BITS = 3,
    INLINE_SPELLING_BITS = 9, /* of a dateTime: the digits and the zone */
};

/* The id of any term that fits inside one, else ID_NONE. */
TermId inline_encode(const Term *term);

/* The term of an inline id. Its lexical form is written to `text`. Any bits give some term. */
Term inline_decode(TermId id, char text[INLINE_TEXT_MAX]);

/* The value of an inline id. */
XsdValue inline_value(TermId id);

/* The id of a value's canonical form if that fits inside one, else ID_NONE. */
TermId inline_from_value(const XsdValue *value);

/* The value of a TAG_DECIMAL id. */
static inline int64_t inline_millionths(TermId id)
{
    return (int64_t)(id_payload(id) >> INLINE_DIGITS_BITS) -
           (ID_INTEGER_BIAS >> INLINE_DIGITS_BITS);
}

/* The id of that decimal's canonical form, or ID_NONE if it is too large. */
TermId inline_from_millionths(Int128 millionths);

/* The tag in the id of a term that does not fit inside it. */
IdTag inline_stored_tag(const Term *term);

/* Ascending and apart. */
typedef struct {
    IdRange items[INLINE_RANGES_MAX];
    size_t count;
} IdRanges;

/* Ranges that hold the id of every term whose value is at least `low` and at most `high`. Either
 * may be NULL, and for equality they are the same. The ranges hold more, all of TAG_VALUE among
 * it, so what they yield must still be compared. False if a bound is not a well-formed number,
 * boolean, date, time or duration: ids then say nothing about the order. */
bool inline_ranges(const Term *low, const Term *high, IdRanges *ranges);

#endif
