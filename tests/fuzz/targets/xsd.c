/* XSD values. The input is two texts with a blank between them, and each is read as every datatype.
 * Canonical forms and ids must give the value back, and comparison must agree with itself and with
 * the ranges of ids. So must all that arithmetic and conversion make of the two. */
#include "rdf/inline.h"
#include "rdf/xsd/arithmetic.h"
#include "tests/fuzz/fuzz.h"

static const Span DERIVED[] = {SPAN_INIT(XSD_NS "byte"), SPAN_INIT(XSD_NS "unsignedLong"),
                               SPAN_INIT(XSD_NS "negativeInteger"),
                               SPAN_INIT(XSD_NS "dateTimeStamp")};

enum {
    DATATYPES = XSD_TYPES + COUNT_OF(DERIVED)
};

typedef struct {
    size_t count;
    Term terms[DATATYPES];
    XsdValue values[DATATYPES];
} Readings;

static bool same_value(const XsdValue *a, const XsdValue *b)
{
    return xsd_compare(a, b) == xsd_compare(a, a);
}

static void check_value(const XsdValue *value)
{
    char text[XSD_TEXT_MAX], again[XSD_TEXT_MAX];
    Span canonical = {text, xsd_write(value, text)};
    XsdValue back;
    if (!xsd_parse(xsd_primitive(value->type), canonical, &back) || !same_value(value, &back) ||
        !span_equal(canonical, (Span){again, xsd_write(&back, again)}))
        ck_abort_msg("%.*s, of type %d, does not read back", SPAN_FORMAT(canonical), value->type);
    Term term = term_typed(canonical, xsd_primitive(value->type)->iri);
    promise(inline_from_value(value) == inline_encode(&term));
}

static Readings read_all(Span text)
{
    Readings all = {0};
    for (size_t i = 0; i < DATATYPES; i++) {
        const XsdDatatype *datatype =
            i < XSD_TYPES ? xsd_primitive(i) : xsd_datatype(DERIVED[i - XSD_TYPES]);
        Term term = term_typed(text, datatype->iri);
        XsdValue *value = &all.values[all.count], other;
        TermId id = inline_encode(&term);
        if (!xsd_parse(datatype, text, value)) {
            promise(id == ID_NONE);
            continue;
        }
        all.terms[all.count++] = term;
        check_value(value);
        if (id != ID_NONE) {
            char spelling[INLINE_TEXT_MAX];
            Term back = inline_decode(id, spelling);
            other = inline_value(id);
            promise(term_equal(&term, &back) && same_value(value, &other));
        }
        for (XsdType type = 0; type < XSD_TYPES; type++)
            if (xsd_convert(value, type, &other))
                check_value(&other);
        if (xsd_negate(value, &other))
            check_value(&other);
        if (xsd_round(value, (Rounding)(text.size % 4), &other))
            check_value(&other);
    }
    return all;
}

static void check_pair(const XsdValue *a, const XsdValue *b)
{
    static bool (*const operations[])(const XsdValue *, const XsdValue *, XsdValue *) = {
        xsd_add, xsd_subtract, xsd_multiply, xsd_divide};
    XsdOrder order = xsd_compare(a, b);
    promise(xsd_compare(b, a) == (order <= XSD_GREATER ? XSD_GREATER - order : order));
    XsdValue result;
    for (size_t i = 0; i < COUNT_OF(operations); i++)
        if (operations[i](a, b, &result))
            check_value(&result);
}

/* The term's value lies within the bounds. */
static void check_range(const Term *term, const Term *low, const Term *high)
{
    IdRanges ranges;
    TermId id = inline_encode(term);
    if (id == ID_NONE || !inline_ranges(low, high, &ranges))
        return;
    bool held = false;
    for (size_t i = 0; i < ranges.count; i++)
        held |= id >= ranges.items[i].low && id <= ranges.items[i].high;
    promise(held);
}

static void run(Span input)
{
    Readings a = read_all(span_cut(&input, ' ')), b = read_all(input);
    for (size_t i = 0; i < a.count; i++)
        for (size_t k = 0; k < b.count; k++) {
            check_pair(&a.values[i], &b.values[k]);
            XsdOrder order = xsd_compare(&a.values[i], &b.values[k]);
            if (order <= XSD_GREATER)
                check_range(&a.terms[i], order >= XSD_EQUAL ? &b.terms[k] : NULL,
                            order <= XSD_EQUAL ? &b.terms[k] : NULL);
        }
}

const FuzzTarget xsd_target = {"xsd", run};
