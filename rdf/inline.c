#include "rdf/inline.h"

#include <math.h>

enum {
    INTEGER_DIGITS = 18, /* any more are beyond the payload */
    FRACTION_DIGITS = 3, /* of a second */
    ZONE_BITS = 7,
    SECONDS_SHIFT = INLINE_SPELLING_BITS + 10,
    ZONE_NONE = 0,
    ZONE_Z = 1,
    ZONE_OFFSET = 58, /* +00:00 */
    QUARTER_HOUR = 15,
    DATE_SIZE = sizeof "2000-01-01" - 1,
    DATE_TIME_SIZE = sizeof "2000-01-01T00:00:00" - 1,
};

#define MILLIONTHS_BIAS (ID_INTEGER_BIAS >> INLINE_DIGITS_BITS)
#define TICKS_PER_MILLISECOND (TICKS_PER_SECOND / 1000)

/* From the start of the year -1, a margin for zones, to 1970. */
#define EPOCH_DAYS INT64_C(719893)
#define EPOCH_SECONDS (EPOCH_DAYS * SECONDS_PER_DAY)

static TermId decimal_id(Int128 millionths, unsigned digits)
{
    if (millionths < -MILLIONTHS_BIAS || millionths >= MILLIONTHS_BIAS)
        return ID_NONE;
    return id_make(TAG_DECIMAL,
                   (uint64_t)(millionths + MILLIONTHS_BIAS) << INLINE_DIGITS_BITS | digits);
}

static TermId integer_id(Int128 value)
{
    bool fits = value >= -ID_INTEGER_BIAS && value < ID_INTEGER_BIAS;
    return fits ? id_from_integer((int64_t)value) : ID_NONE;
}

TermId inline_from_millionths(Int128 millionths)
{
    unsigned digits = INLINE_SCALE;
    for (int64_t rest = (int64_t)millionths; digits > 1 && rest % 10 == 0; rest /= 10)
        digits--;
    return decimal_id(millionths, digits);
}

/* Reads a number that is spelled as decimal_write_scaled would spell it. */
static bool read_plain_number(Span text, Decimal *number)
{
    bool negative = text.size && text.data[0] == '-';
    text = span_after(text, negative);
    if (!text.size || text.size > INTEGER_DIGITS + 1)
        return false;
    uint64_t units = 0;
    size_t point = text.size;
    for (size_t i = 0; i < text.size; i++) {
        unsigned digit = (unsigned)(text.data[i] - '0');
        if (digit <= 9)
            units = units * 10 + digit;
        else if (text.data[i] == '.' && point == text.size && i > 0 && i + 1 < text.size)
            point = i;
        else
            return false;
    }
    *number = (Decimal){negative ? -(Int128)units : units,
                        point < text.size ? (unsigned)(text.size - point - 1) : 0};
    return (text.data[0] != '0' || point == 1) && (units || !negative);
}

static TermId encode_integer(Span text)
{
    Decimal number;
    return read_plain_number(text, &number) && !number.scale ? integer_id(number.units) : ID_NONE;
}

static TermId encode_decimal(Span text)
{
    Decimal number;
    if (!read_plain_number(text, &number) || number.scale > INLINE_SCALE)
        return ID_NONE;
    return decimal_id(number.units * power_of_ten(INLINE_SCALE - number.scale), number.scale);
}

static TermId encode_boolean(Span text)
{
    bool truth = span_equal(text, SPAN("true"));
    return truth || span_equal(text, SPAN("false")) ? id_from_boolean(truth) : ID_NONE;
}

static bool has_plain_year(Span text)
{
    return text.size >= DATE_SIZE && text.data[0] != '-' && text.data[4] == '-';
}

static TermId encode_date(Span text)
{
    Moment moment;
    if (!has_plain_year(text) || text.size > DATE_SIZE + 1 ||
        !moment_parse(text, SHOWS_DATE, &moment))
        return ID_NONE;
    uint64_t days = (uint64_t)(moment.seconds + EPOCH_SECONDS) / SECONDS_PER_DAY;
    return id_make(TAG_DATE, days << 1 | moment.zoned);
}

static TermId encode_date_time(Span text)
{
    Moment moment;
    if (!has_plain_year(text) || !moment_parse(text, SHOWS_ALL, &moment) ||
        span_starts_with(span_after(text, DATE_SIZE), SPAN("T24")))
        return ID_NONE;
    uint64_t zone = ZONE_NONE;
    size_t fraction = text.size - DATE_TIME_SIZE;
    if (text.data[text.size - 1] == 'Z') {
        zone = ZONE_Z;
        fraction--;
    } else if (moment.zoned) {
        if (moment.zone % QUARTER_HOUR || span_ends_with(text, SPAN("-00:00")))
            return ID_NONE;
        zone = (uint64_t)(ZONE_OFFSET + (int64_t)moment.zone / QUARTER_HOUR);
        fraction -= SPAN("+00:00").size;
    }
    uint64_t digits = fraction ? fraction - 1 : 0;
    if (digits > FRACTION_DIGITS)
        return ID_NONE;
    return id_make(TAG_DATE_TIME, (uint64_t)(moment.seconds + EPOCH_SECONDS) << SECONDS_SHIFT |
                                      (uint64_t)(moment.ticks / TICKS_PER_MILLISECOND)
                                          << INLINE_SPELLING_BITS |
                                      digits << ZONE_BITS | zone);
}

static TermId encode(XsdType type, Span text)
{
    static TermId (*const encoders[XSD_TYPES])(Span text) = {
        [XSD_INTEGER] = encode_integer,     [XSD_DECIMAL] = encode_decimal,
        [XSD_BOOLEAN] = encode_boolean,     [XSD_DATE] = encode_date,
        [XSD_DATE_TIME] = encode_date_time,
    };
    return encoders[type] ? encoders[type](text) : ID_NONE;
}

TermId inline_encode(const Term *term)
{
    if (term->kind != TERM_LITERAL || !term->datatype.size)
        return ID_NONE;
    const XsdDatatype *datatype = xsd_datatype(term->datatype);
    if (!datatype || datatype != xsd_primitive(datatype->type))
        return ID_NONE;
    return encode(datatype->type, term->text);
}

TermId inline_from_value(const XsdValue *value)
{
    if (value->type == XSD_BOOLEAN)
        return id_from_boolean(value->boolean);
    if (value->type == XSD_INTEGER)
        return integer_id(value->decimal.units);
    if (value->type == XSD_DECIMAL) {
        Decimal number = decimal_trim(value->decimal);
        if (number.scale > INLINE_SCALE || number.units != (int64_t)number.units)
            return ID_NONE;
        return decimal_id(number.units * power_of_ten(INLINE_SCALE - number.scale),
                          MAX(number.scale, 1));
    }
    if (value->type != XSD_DATE && value->type != XSD_DATE_TIME)
        return ID_NONE;
    char text[XSD_TEXT_MAX];
    return encode(value->type, (Span){text, xsd_write(value, text)});
}

static unsigned zone_code(TermId id)
{
    return id & ((1U << ZONE_BITS) - 1);
}

static Moment date_time_moment(TermId id)
{
    int zone = (int)zone_code(id);
    uint64_t milliseconds = (id & ((1U << SECONDS_SHIFT) - 1)) >> INLINE_SPELLING_BITS;
    return (Moment){
        .seconds = (int64_t)(id_payload(id) >> SECONDS_SHIFT) - EPOCH_SECONDS,
        .ticks = (int64_t)(milliseconds % 1000) * TICKS_PER_MILLISECOND,
        .zone = (int16_t)(zone > ZONE_Z ? (zone - ZONE_OFFSET) * QUARTER_HOUR : 0),
        .zoned = zone != ZONE_NONE,
    };
}

XsdValue inline_value(TermId id)
{
    switch (id_tag(id)) {
    case TAG_INTEGER:
        return (XsdValue){XSD_INTEGER, .decimal = {id_to_integer(id), 0}};
    case TAG_DECIMAL:
        return (XsdValue){XSD_DECIMAL, .decimal = {inline_millionths(id), INLINE_SCALE}};
    case TAG_DATE: {
        int64_t days = (int64_t)((uint32_t)id >> 1) - EPOCH_DAYS;
        return (XsdValue){XSD_DATE, .moment = {days * SECONDS_PER_DAY, .zoned = id & 1}};
    }
    case TAG_DATE_TIME:
        return (XsdValue){XSD_DATE_TIME, .moment = date_time_moment(id)};
    default:
        return (XsdValue){XSD_BOOLEAN, .boolean = id & 1};
    }
}

static size_t spell_decimal(TermId id, char *text)
{
    unsigned digits = id & ((1U << INLINE_DIGITS_BITS) - 1);
    digits = MIN(digits, INLINE_SCALE);
    int64_t units = inline_millionths(id) / (int64_t)power_of_ten(INLINE_SCALE - digits);
    return decimal_write_scaled((Decimal){units, digits}, text);
}

static size_t spell_date_time(TermId id, Moment moment, char *text)
{
    char *to = moment_write_fields(moment, SHOWS_ALL, text);
    unsigned digits = id >> ZONE_BITS & FRACTION_DIGITS;
    if (digits)
        *to++ = '.';
    for (int64_t unit = TICKS_PER_SECOND / 10; digits; digits--, unit /= 10)
        *to++ = (char)('0' + moment.ticks / unit % 10);
    if (zone_code(id) == ZONE_Z)
        *to++ = 'Z';
    else if (moment.zoned)
        to = moment_write_offset(moment.zone, to);
    return (size_t)(to - text);
}

Term inline_decode(TermId id, char text[INLINE_TEXT_MAX])
{
    XsdValue value = inline_value(id);
    char spelled[XSD_TEXT_MAX];
    size_t size;
    if (value.type == XSD_DECIMAL)
        size = spell_decimal(id, spelled);
    else if (value.type == XSD_DATE_TIME)
        size = spell_date_time(id, value.moment, spelled);
    else
        size = xsd_write(&value, spelled);
    memcpy(text, spelled, size);
    return (Term){TERM_LITERAL, .text = {text, size}, .datatype = xsd_primitive(value.type)->iri};
}

IdTag inline_stored_tag(const Term *term)
{
    static const IdTag tags[] = {
        [TERM_NONE] = TAG_NONE,    [TERM_IRI] = TAG_IRI,       [TERM_BLANK] = TAG_BLANK,
        [TERM_LITERAL] = TAG_TEXT, [TERM_TRIPLE] = TAG_TRIPLE,
    };
    bool valued = term->kind == TERM_LITERAL && term->datatype.size && xsd_datatype(term->datatype);
    return valued ? TAG_VALUE : tags[term->kind];
}

static bool term_value(const Term *term, XsdValue *value)
{
    const XsdDatatype *datatype = term->kind == TERM_LITERAL ? xsd_datatype(term->datatype) : NULL;
    return datatype && xsd_parse(datatype, term->text, value);
}

/* Beyond every payload, and small enough to be scaled and shifted. */
#define FAR ((Int128)1 << 90)

/* A numeric bound in millionths, moved outward: `side` is -1 for a lower bound, 1 for an upper. */
static Int128 bound_millionths(const XsdValue *bound, int side)
{
    Decimal scaled;
    if (xsd_is_exact(bound->type) &&
        decimal_multiply(bound->decimal, (Decimal){INLINE_UNIT, 0}, &scaled)) {
        Int128 rounded = decimal_round(scaled, side < 0 ? ROUND_FLOOR : ROUND_CEILING);
        return MAX(-FAR, MIN(rounded, FAR));
    }
    /* A number beyond the bound may be rounded to it when it is promoted. */
    double number = xsd_floating(bound, false) * INLINE_UNIT;
    if (isnan(number))
        return -side * FAR;
    number = fmax(-(double)FAR, fmin(number, (double)FAR));
    double slack = fabs(number) * (bound->type == XSD_FLOAT ? 0x1p-22 : 0x1p-50);
    return (Int128)(number + side * slack) + side;
}

/* The outermost payload of the tag that the bound lets through. It may lie outside the tag. */
static Int128 bound_payload(IdTag tag, const XsdValue *bound, int side)
{
    Int128 upper = side > 0;
    if (tag == TAG_BOOLEAN)
        return bound->boolean;
    if (tag == TAG_INTEGER) {
        Decimal number = {bound_millionths(bound, side), INLINE_SCALE};
        return decimal_round(number, upper ? ROUND_FLOOR : ROUND_CEILING) + ID_INTEGER_BIAS;
    }
    if (tag == TAG_DECIMAL)
        return (bound_millionths(bound, side) + upper) * (1 << INLINE_DIGITS_BITS) - upper +
               ID_INTEGER_BIAS;
    Int128 seconds = (Int128)bound->moment.seconds + EPOCH_SECONDS;
    if (tag == TAG_DATE)
        return seconds / SECONDS_PER_DAY * 2 + upper;
    return (seconds + upper) * (1 << SECONDS_SHIFT) - upper;
}

static bool tag_compares_with(IdTag tag, XsdType type)
{
    XsdType own = inline_value(id_make(tag, 0)).type;
    return own == type || (xsd_is_number(own) && xsd_is_number(type));
}

bool inline_ranges(const Term *low, const Term *high, IdRanges *ranges)
{
    XsdValue least, most;
    if (!(low || high) || (low && !term_value(low, &least)) || (high && !term_value(high, &most)))
        return false;
    *ranges = (IdRanges){{{id_make(TAG_VALUE, 0), id_make(TAG_VALUE, ID_PAYLOAD_MASK)}}, 1};
    for (IdTag tag = TAG_BOOLEAN; tag <= TAG_DATE_TIME; tag++) {
        if ((low && !tag_compares_with(tag, least.type)) ||
            (high && !tag_compares_with(tag, most.type)))
            continue;
        Int128 first = low ? bound_payload(tag, &least, -1) : 0;
        Int128 last = high ? bound_payload(tag, &most, 1) : ID_PAYLOAD_MASK;
        first = MAX(first, 0);
        last = MIN(last, ID_PAYLOAD_MASK);
        if (first <= last)
            ranges->items[ranges->count++] =
                (IdRange){id_make(tag, (uint64_t)first), id_make(tag, (uint64_t)last)};
    }
    return true;
}
