#include "rdf/xsd/xsd.h"

#include <math.h>

#include "rdf/term.h"

#define XSD(name) SPAN_INIT(XSD_NS name)
#define UNBOUNDED ((Int128)(~(Uint128)0 >> 1))

const XsdDatatype xsd_datatypes[] = {
    {XSD("integer"), XSD_INTEGER},
    {XSD("decimal"), XSD_DECIMAL},
    {XSD("float"), XSD_FLOAT},
    {XSD("double"), XSD_DOUBLE},
    {XSD("boolean"), XSD_BOOLEAN},
    {XSD("dateTime"), XSD_DATE_TIME},
    {XSD("date"), XSD_DATE},
    {XSD("time"), XSD_TIME},
    {XSD("gYear"), XSD_YEAR},
    {XSD("gYearMonth"), XSD_YEAR_MONTH},
    {XSD("gMonth"), XSD_MONTH},
    {XSD("gMonthDay"), XSD_MONTH_DAY},
    {XSD("gDay"), XSD_DAY},
    {XSD("duration"), XSD_DURATION},
    {XSD("yearMonthDuration"), XSD_YEAR_MONTH_DURATION},
    {XSD("dayTimeDuration"), XSD_DAY_TIME_DURATION},
    {XSD("dateTimeStamp"), XSD_DATE_TIME, .needs_zone = true},
    {XSD("long"), XSD_INTEGER, .least = INT64_MIN, .most = INT64_MAX},
    {XSD("int"), XSD_INTEGER, .least = INT32_MIN, .most = INT32_MAX},
    {XSD("short"), XSD_INTEGER, .least = INT16_MIN, .most = INT16_MAX},
    {XSD("byte"), XSD_INTEGER, .least = INT8_MIN, .most = INT8_MAX},
    {XSD("unsignedLong"), XSD_INTEGER, .most = UINT64_MAX},
    {XSD("unsignedInt"), XSD_INTEGER, .most = UINT32_MAX},
    {XSD("unsignedShort"), XSD_INTEGER, .most = UINT16_MAX},
    {XSD("unsignedByte"), XSD_INTEGER, .most = UINT8_MAX},
    {XSD("nonNegativeInteger"), XSD_INTEGER, .most = UNBOUNDED},
    {XSD("positiveInteger"), XSD_INTEGER, .least = 1, .most = UNBOUNDED},
    {XSD("nonPositiveInteger"), XSD_INTEGER, .least = -UNBOUNDED},
    {XSD("negativeInteger"), XSD_INTEGER, .least = -UNBOUNDED, .most = -1},
};

const XsdDatatype *xsd_datatype(Span iri)
{
    size_t start = SPAN(XSD_NS).size;
    if (iri.size <= start || !span_starts_with(iri, SPAN(XSD_NS)))
        return NULL;
    for (const XsdDatatype *known = xsd_datatypes; known < xsd_datatypes + COUNT_OF(xsd_datatypes);
         known++)
        if (known->iri.size == iri.size && known->iri.data[start] == iri.data[start] &&
            span_equal(span_after(known->iri, start), span_after(iri, start)))
            return known;
    return NULL;
}

MomentFields xsd_fields(XsdType type)
{
    static const uint8_t fields[XSD_TYPES] = {
        [XSD_DATE_TIME] = SHOWS_ALL,
        [XSD_DATE] = SHOWS_DATE,
        [XSD_TIME] = SHOWS_TIME,
        [XSD_YEAR] = SHOWS_YEAR,
        [XSD_YEAR_MONTH] = SHOWS_YEAR | SHOWS_MONTH,
        [XSD_MONTH] = SHOWS_MONTH,
        [XSD_MONTH_DAY] = SHOWS_MONTH | SHOWS_DAY,
        [XSD_DAY] = SHOWS_DAY,
    };
    return fields[type];
}

DurationParts xsd_parts(XsdType type)
{
    if (type == XSD_DURATION)
        return COUNTS_BOTH;
    return type == XSD_YEAR_MONTH_DURATION ? COUNTS_MONTHS : COUNTS_TICKS;
}

bool xsd_allows(const XsdDatatype *datatype, const XsdValue *value)
{
    if (datatype->needs_zone)
        return value->moment.zoned;
    return datatype->least == datatype->most ||
           (value->decimal.units >= datatype->least && value->decimal.units <= datatype->most);
}

static bool parse_type(XsdType type, Span text, XsdValue *value)
{
    if (!text.size || (type == XSD_INTEGER && memchr(text.data, '.', text.size)))
        return false;
    if (xsd_is_exact(type))
        return decimal_parse(text, &value->decimal);
    if (xsd_is_number(type))
        return floating_parse(text, type == XSD_FLOAT, &value->floating);
    if (xsd_is_moment(type))
        return moment_parse(text, xsd_fields(type), &value->moment);
    if (xsd_is_duration(type))
        return duration_parse(text, xsd_parts(type), &value->duration);
    value->boolean = span_equal(text, SPAN("true")) || span_equal(text, SPAN("1"));
    return value->boolean || span_equal(text, SPAN("false")) || span_equal(text, SPAN("0"));
}

bool xsd_parse(const XsdDatatype *datatype, Span text, XsdValue *value)
{
    *value = (XsdValue){.type = datatype->type};
    return parse_type(datatype->type, text, value) && xsd_allows(datatype, value);
}

size_t xsd_write(const XsdValue *value, char text[XSD_TEXT_MAX])
{
    XsdType type = value->type;
    if (xsd_is_exact(type)) {
        size_t size = decimal_write(value->decimal, text);
        if (type == XSD_INTEGER || memchr(text, '.', size))
            return size;
        return (size_t)(stpcpy(text + size, ".0") - text);
    }
    if (xsd_is_number(type))
        return floating_write(value->floating, type == XSD_FLOAT, text);
    if (xsd_is_moment(type))
        return moment_write(value->moment, xsd_fields(type), text);
    if (xsd_is_duration(type))
        return duration_write(value->duration, xsd_parts(type), text);
    return (size_t)(stpcpy(text, value->boolean ? "true" : "false") - text);
}

double xsd_floating(const XsdValue *number, bool single)
{
    if (xsd_is_exact(number->type))
        return floating_from_decimal(number->decimal, single);
    return single ? (float)number->floating : number->floating;
}

static XsdOrder compare_numbers(const XsdValue *a, const XsdValue *b)
{
    XsdType type = MAX(a->type, b->type);
    if (xsd_is_exact(type))
        return xsd_order_of(decimal_compare(a->decimal, b->decimal));
    double x = xsd_floating(a, type == XSD_FLOAT), y = xsd_floating(b, type == XSD_FLOAT);
    return isunordered(x, y) ? XSD_UNORDERED : xsd_order_of(COMPARE(x, y));
}

static XsdOrder compare_moments(XsdType type, Moment a, Moment b)
{
    int64_t doubt = (int64_t)ZONE_MAX_MINUTES * 60;
    if (a.zoned != b.zoned && !(xsd_fields(type) & SHOWS_TIME) && a.seconds <= b.seconds + doubt &&
        b.seconds <= a.seconds + doubt)
        return XSD_UNKNOWN;
    return xsd_order_of(COMPARE(moment_ticks(a), moment_ticks(b)));
}

/* Months have no fixed length, so there is an order only where the two parts agree on it. */
static XsdOrder compare_durations(Duration a, Duration b)
{
    int months = COMPARE(a.months, b.months), ticks = COMPARE(a.ticks, b.ticks);
    return months * ticks < 0 ? XSD_DIFFERENT : xsd_order_of(months + ticks);
}

XsdOrder xsd_compare(const XsdValue *a, const XsdValue *b)
{
    if (xsd_is_number(a->type) && xsd_is_number(b->type))
        return compare_numbers(a, b);
    if (xsd_is_duration(a->type) && xsd_is_duration(b->type))
        return compare_durations(a->duration, b->duration);
    if (a->type != b->type)
        return XSD_DIFFERENT;
    if (a->type == XSD_BOOLEAN)
        return xsd_order_of(a->boolean - b->boolean);
    return compare_moments(a->type, a->moment, b->moment);
}
