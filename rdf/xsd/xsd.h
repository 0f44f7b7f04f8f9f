/* The values of the XSD datatypes that are not strings: reading, writing and comparing them.
 * Any thread may call these functions. */
#ifndef RDF_XSD_XSD_H
#define RDF_XSD_XSD_H

#include "rdf/xsd/duration.h"
#include "rdf/xsd/floating.h"

/* Numbers stand in the order of their promotion. */
typedef enum {
    XSD_INTEGER,
    XSD_DECIMAL,
    XSD_FLOAT,
    XSD_DOUBLE,
    XSD_BOOLEAN,
    XSD_DATE_TIME,
    XSD_DATE,
    XSD_TIME,
    XSD_YEAR,
    XSD_YEAR_MONTH,
    XSD_MONTH,
    XSD_MONTH_DAY,
    XSD_DAY,
    XSD_DURATION,
    XSD_YEAR_MONTH_DURATION,
    XSD_DAY_TIME_DURATION,
    XSD_TYPES,
} XsdType;

enum {
    XSD_TEXT_MAX = DURATION_TEXT_MAX
};

typedef struct {
    XsdType type;
    union {
        Decimal decimal; /* an integer's has scale 0 */
        double floating;
        bool boolean;
        Moment moment;
        Duration duration;
    };
} XsdValue;

/* One of the types, or a datatype such as xsd:byte that allows only some of a type's values. */
typedef struct {
    Span iri;
    XsdType type;
    bool needs_zone;
    Int128 least, most; /* of an integer, if they differ */
} XsdDatatype;

/* NULL for any other IRI. */
const XsdDatatype *xsd_datatype(Span iri);

/* The primitives come first, each at the place of its type. */
extern const XsdDatatype xsd_datatypes[];

static inline const XsdDatatype *xsd_primitive(XsdType type)
{
    return &xsd_datatypes[type];
}

bool xsd_allows(const XsdDatatype *datatype, const XsdValue *value);

/* False if the text is ill-formed, or names a value beyond what is held exactly. */
bool xsd_parse(const XsdDatatype *datatype, Span text, XsdValue *value);

/* Writes the canonical form and returns its size. A whole decimal ends in ".0". */
size_t xsd_write(const XsdValue *value, char text[XSD_TEXT_MAX]);

typedef enum {
    XSD_LESS,
    XSD_EQUAL,
    XSD_GREATER,
    XSD_UNORDERED, /* NaN: it is neither less, equal nor greater */
    XSD_DIFFERENT, /* not equal, and of kinds that have no order between them */
    XSD_UNKNOWN,   /* a date with a zone and one without, within 14 hours of each other */
} XsdOrder;

/* Numbers are promoted first. A dateTime or a time that has no zone is taken to be in UTC. */
XsdOrder xsd_compare(const XsdValue *a, const XsdValue *b);

/* Any number as a double, or as the float that `single` asks for. */
double xsd_floating(const XsdValue *number, bool single);

/* For the types of moments, and of durations. */
MomentFields xsd_fields(XsdType type);
DurationParts xsd_parts(XsdType type);

static inline bool xsd_is_exact(XsdType type)
{
    return type <= XSD_DECIMAL;
}

static inline bool xsd_is_number(XsdType type)
{
    return type <= XSD_DOUBLE;
}

static inline bool xsd_is_moment(XsdType type)
{
    return type >= XSD_DATE_TIME && type <= XSD_DAY;
}

static inline bool xsd_is_duration(XsdType type)
{
    return type >= XSD_DURATION;
}

/* From negative, zero or positive. */
static inline XsdOrder xsd_order_of(int sign)
{
    return (XsdOrder)(XSD_EQUAL + COMPARE(sign, 0));
}

#endif
