#include "query/expr/order.h"

#include <math.h>

typedef enum {
    RANK_ERROR,
    RANK_BLANK,
    RANK_IRI,
    RANK_NUMBER,
    RANK_BOOLEAN,
    RANK_DATE_TIME,
    RANK_DATE,
    RANK_OTHER_MOMENT,
    RANK_DURATION,
    RANK_STRING,
    RANK_TAGGED,
    RANK_OPAQUE,
    RANK_TRIPLE,
} Rank;

/* A key is a rank, a body, and a last bit that is set if the body leaves something out. */
enum {
    BODY_BITS = 59,
    TEXT_BYTES = 7, /* in a body, before three bits of size */
};

#define WHOLE_LIMIT 0x1p47 /* a body holds every whole number below this exactly */

static Rank rank_of(const Value *value)
{
    static const Rank ranks[] = {
        [VALUE_ERROR] = RANK_ERROR,   [VALUE_BLANK] = RANK_BLANK,   [VALUE_IRI] = RANK_IRI,
        [VALUE_STRING] = RANK_STRING, [VALUE_TAGGED] = RANK_TAGGED, [VALUE_OPAQUE] = RANK_OPAQUE,
        [VALUE_TRIPLE] = RANK_TRIPLE,
    };
    if (value->kind != VALUE_XSD)
        return ranks[value->kind];
    XsdType type = value->xsd.type;
    if (xsd_is_number(type))
        return RANK_NUMBER;
    if (type <= XSD_DATE)
        return (Rank)(RANK_BOOLEAN + (type - XSD_BOOLEAN));
    return xsd_is_moment(type) ? RANK_OTHER_MOMENT : RANK_DURATION;
}

/* Promotion is not transitive: many decimals equal one double. So among those the double stands
 * where its own shortest spelling does. */
static int order_against_floating(Decimal exact, double floating)
{
    Decimal spelled;
    if (!floating_to_decimal(floating, false, &spelled))
        return floating < 0 ? 1 : -1;
    return decimal_compare(exact, spelled);
}

static int order_numbers(const XsdValue *a, const XsdValue *b)
{
    if (xsd_is_exact(a->type) && xsd_is_exact(b->type))
        return decimal_compare(a->decimal, b->decimal);
    double x = xsd_floating(a, false), y = xsd_floating(b, false);
    if (isunordered(x, y))
        return !isnan(x) - !isnan(y);
    if (x != y)
        return COMPARE(x, y);
    if (xsd_is_exact(a->type))
        return order_against_floating(a->decimal, y);
    return xsd_is_exact(b->type) ? -order_against_floating(b->decimal, x) : 0;
}

static int order_xsd(const XsdValue *a, const XsdValue *b)
{
    if (xsd_is_number(a->type))
        return order_numbers(a, b);
    if (xsd_is_duration(a->type)) {
        int months = COMPARE(a->duration.months, b->duration.months);
        return months ? months : COMPARE(a->duration.ticks, b->duration.ticks);
    }
    if (a->type != b->type)
        return COMPARE(a->type, b->type);
    if (a->type == XSD_BOOLEAN)
        return a->boolean - b->boolean;
    return COMPARE(moment_ticks(a->moment), moment_ticks(b->moment));
}

static int order_languages(const Value *a, const Value *b)
{
    for (size_t i = 0; i < MIN(a->mark.size, b->mark.size); i++) {
        unsigned char x = (unsigned char)ascii_lower(a->mark.data[i]);
        unsigned char y = (unsigned char)ascii_lower(b->mark.data[i]);
        if (x != y)
            return COMPARE(x, y);
    }
    int sizes = COMPARE(a->mark.size, b->mark.size);
    return sizes ? sizes : COMPARE(a->direction, b->direction);
}

static int order_triples(const Term *a, const Term *b)
{
    int order = 0;
    for (Place place = SUBJECT; place <= OBJECT && !order; place++) {
        Value first = value_from_term(&a[place]), second = value_from_term(&b[place]);
        order = value_order(&first, &second);
    }
    return order;
}

int value_order(const Value *a, const Value *b)
{
    if (a->id == b->id && a->id != ID_NONE)
        return 0;
    Rank rank = rank_of(a), other = rank_of(b);
    if (rank != other)
        return COMPARE(rank, other);
    if (a->kind == VALUE_XSD)
        return order_xsd(&a->xsd, &b->xsd);
    if (a->kind == VALUE_TRIPLE)
        return order_triples(a->triple, b->triple);
    int order = span_compare(a->text, b->text);
    if (order)
        return order;
    return a->kind == VALUE_TAGGED ? order_languages(a, b) : span_compare(a->mark, b->mark);
}

static uint64_t key_make(Rank rank, uint64_t body, bool partial)
{
    return (uint64_t)rank << (BODY_BITS + 1) | body << 1 | partial;
}

/* `offset` is the sign of the number less the double that is nearest to it. */
static uint64_t number_key(double nearest, bool whole, int offset)
{
    double size = fabs(nearest);
    uint64_t bits;
    memcpy(&bits, &size, sizeof bits);
    bits = (UINT64_C(1) << 63) + (nearest < 0 ? -bits : bits) - (offset < 0);
    return key_make(RANK_NUMBER, bits >> (64 - BODY_BITS), !whole || offset);
}

static uint64_t xsd_number_key(const XsdValue *number)
{
    double nearest = xsd_floating(number, false);
    if (isnan(nearest))
        return key_make(RANK_NUMBER, 0, false);
    bool whole = fabs(nearest) < WHOLE_LIMIT && nearest == (double)(int64_t)nearest;
    int offset = 0;
    if (whole && number->type == XSD_DECIMAL)
        offset = decimal_compare(number->decimal, (Decimal){(int64_t)nearest, 0});
    return number_key(nearest, whole, offset);
}

static uint64_t moment_key(Rank rank, Moment moment)
{
    int64_t limit = (INT64_C(1) << (BODY_BITS - 1)) - 1;
    int64_t seconds = MAX(-limit, MIN(moment.seconds, limit));
    return key_make(rank, (uint64_t)(seconds + limit),
                    moment.ticks || seconds == limit || seconds == -limit);
}

static uint64_t text_key(Rank rank, const Value *value)
{
    Span text = value->text;
    uint64_t body = 0;
    for (size_t i = 0; i < TEXT_BYTES; i++)
        body = body << 8 | (i < text.size ? (unsigned char)text.data[i] : 0U);
    return key_make(rank, body << 3 | MIN(text.size, TEXT_BYTES),
                    text.size > TEXT_BYTES || value->mark.size);
}

uint64_t value_order_key(const Value *value)
{
    Rank rank = rank_of(value);
    switch (rank) {
    case RANK_NUMBER:
        return xsd_number_key(&value->xsd);
    case RANK_BOOLEAN:
        return key_make(rank, value->xsd.boolean, false);
    case RANK_DATE_TIME:
    case RANK_DATE:
        return moment_key(rank, value->xsd.moment);
    case RANK_OTHER_MOMENT:
    case RANK_DURATION:
    case RANK_TRIPLE:
        return key_make(rank, 0, true);
    default:
        return text_key(rank, value);
    }
}

void column_order_keys(const ValueColumn *column, uint64_t *keys)
{
    for (size_t row = 0; row < column->rows; row++) {
        if (id_tag(column->cells[row]) == TAG_INTEGER) {
            double number = (double)id_to_integer(column->cells[row]);
            keys[row] = number_key(number, fabs(number) < WHOLE_LIMIT, 0);
        } else {
            Value value = column_value(column, row);
            keys[row] = value_order_key(&value);
        }
    }
}
