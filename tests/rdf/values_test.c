/* XSD values, and the ids that hold them. */
#include <math.h>
#include <stdio.h>
#include <time.h>

#include "rdf/inline.h"
#include "rdf/xsd/xsd.h"
#include "tests/support/test.h"

static Term typed(const char *type, const char *text)
{
    static char iris[8][80];
    static size_t next;
    char *iri = iris[next++ % COUNT_OF(iris)];
    snprintf(iri, sizeof iris[0], XSD_NS "%s", type);
    return term_typed(span_of(text), span_of(iri));
}

static bool parse(Term term, XsdValue *value)
{
    return xsd_parse(xsd_datatype(term.datatype), term.text, value);
}

static const struct {
    const char *type, *text;
    const char *canonical; /* NULL if it is ill-formed */
    bool is_inline;
} spellings[] = {
    {"integer", "0", "0", true},
    {"integer", "-576460752303423488", "-576460752303423488", true},
    {"integer", "576460752303423487", "576460752303423487", true},
    {"integer", "576460752303423488", "576460752303423488"},
    {"integer", "9999999999999999999", "9999999999999999999"},
    {"integer", "-0", "0"},
    {"integer", "+1", "1"},
    {"integer", "007", "7"},
    {"integer", "99999999999999999999999999999999999999", "99999999999999999999999999999999999999"},
    {"integer", "100000000000000000000000000000000000000"},
    {"integer", "1.0"},
    {"integer", " 1"},
    {"integer", "-"},
    {"integer", ""},
    {"byte", "-128", "-128"},
    {"byte", "128"},
    {"unsignedLong", "18446744073709551615", "18446744073709551615"},
    {"positiveInteger", "0"},
    {"nonPositiveInteger", "0", "0"},
    {"decimal", "1.50", "1.5", true},
    {"decimal", "3", "3.0", true},
    {"decimal", "-0.000001", "-0.000001", true},
    {"decimal", "0.0000001", "0.0000001"},
    {"decimal", "72057594037.927935", "72057594037.927935", true},
    {"decimal", "72057594037.927936", "72057594037.927936"},
    {"decimal", "-0.0", "0.0"},
    {"decimal", ".5", "0.5"},
    {"decimal", ".0", "0.0"},
    {"decimal", "100.", "100.0"},
    {"decimal", "00.5", "0.5"},
    {"decimal", "1.000000000000000000000000000000000000000000", "1.0"},
    {"decimal", "."},
    {"decimal", "1.2.3"},
    {"decimal", "1e3"},
    {"double", "100", "1.0E2"},
    {"double", "-0", "-0.0E0"},
    {"double", ".1", "1.0E-1"},
    {"double", "1e23", "1.0E23"},
    {"double", "4.9406564584124654e-324", "5.0E-324"},
    {"double", "5.6843418860808015e-14", "5.684341886080802E-14"},
    {"double", "1.7976931348623157e308", "1.7976931348623157E308"},
    {"double", "9007199254740993.00000000000000000000001", "9.007199254740994E15"},
    {"double", "1e99999999999999999999999", "INF"},
    {"double", "+INF", "INF"},
    {"double", "NaN", "NaN"},
    {"double", "inf"},
    {"double", "0x10"},
    {"double", "1e"},
    {"double", "e1"},
    {"float", "0.1", "1.0E-1"},
    {"float", "16777217", "1.6777216E7"},
    {"float", "1e39", "INF"},
    {"boolean", "true", "true", true},
    {"boolean", "0", "false"},
    {"boolean", "TRUE"},
    {"date", "2000-02-29", "2000-02-29", true},
    {"date", "0000-01-01Z", "0000-01-01Z", true},
    {"date", "2000-01-01+00:00", "2000-01-01Z"},
    {"date", "-0044-03-15", "-0044-03-15"},
    {"date", "12345-01-01", "12345-01-01"},
    {"date", "1900-02-29"},
    {"date", "02000-01-01"},
    {"date", "2000-1-01"},
    {"dateTime", "0000-01-01T00:00:00+14:00", "0000-01-01T00:00:00+14:00", true},
    {"dateTime", "9999-12-31T23:59:59.999-14:00", "9999-12-31T23:59:59.999-14:00", true},
    {"dateTime", "2020-06-01T12:00:00.50+00:00", "2020-06-01T12:00:00.5Z", true},
    {"dateTime", "2020-06-01T12:00:00-00:00", "2020-06-01T12:00:00Z"},
    {"dateTime", "2020-06-01T12:00:00.1234", "2020-06-01T12:00:00.1234"},
    {"dateTime", "2020-06-01T12:00:00+00:20", "2020-06-01T12:00:00+00:20"},
    {"dateTime", "1999-12-31T24:00:00", "2000-01-01T00:00:00"},
    {"dateTime", "-13798000000-01-01T00:00:00Z", "-13798000000-01-01T00:00:00Z"},
    {"dateTime", "1999-12-31T24:00:01"},
    {"dateTime", "2020-06-01T12:00:00+14:01"},
    {"dateTime", "2020-06-01T12:00:00."},
    {"dateTime", "2020-06-01"},
    {"dateTimeStamp", "2020-06-01T12:00:00"},
    {"time", "24:00:00", "00:00:00"},
    {"gYear", "1999-05:00", "1999-05:00"},
    {"gYearMonth", "1999-05", "1999-05"},
    {"gMonth", "--12", "--12"},
    {"gMonthDay", "--02-29", "--02-29"},
    {"gDay", "---31Z", "---31Z"},
    {"duration", "-P14M1DT25H61M1.50S", "-P1Y2M2DT2H1M1.5S"},
    {"duration", "PT1M", "PT1M"},
    {"duration", "P0Y", "PT0S"},
    {"duration", "P"},
    {"duration", "P1DT"},
    {"duration", "P1S"},
    {"duration", "P1.5D"},
    {"duration", "P1M1Y"},
    {"yearMonthDuration", "P0Y", "P0M"},
    {"yearMonthDuration", "P1D"},
    {"dayTimeDuration", "P1M"},
};

START_TEST(spellings_are_read_and_kept)
{
    for (size_t i = 0; i < COUNT_OF(spellings); i++) {
        Term term = typed(spellings[i].type, spellings[i].text);
        XsdValue value;
        char text[XSD_TEXT_MAX];
        ck_assert_msg(parse(term, &value) == !!spellings[i].canonical, "%s", spellings[i].text);
        if (spellings[i].canonical)
            assert_span((Span){text, xsd_write(&value, text)}, spellings[i].canonical);
        TermId id = inline_encode(&term);
        ck_assert_msg((id != ID_NONE) == spellings[i].is_inline, "%s", spellings[i].text);
        ck_assert_int_eq(inline_stored_tag(&term), TAG_VALUE);
        Term back = id ? inline_decode(id, text) : term;
        ck_assert_msg(term_equal(&back, &term), "%s", spellings[i].text);
    }
    Term other = typed("anyURI", "1");
    ck_assert_int_eq(inline_stored_tag(&other), TAG_TEXT);
}
END_TEST

START_TEST(decimals_are_exact_or_refused)
{
    static const char *const cases[][4] = {
        {"0.1", "+", "0.2", "0.3"},
        {"99999999999999999999999999999999999999", "+", "1", NULL},
        {"99999999999999999999999999999999999999", "+", "99999999999999999999999999999999999999"},
        {"10000000000000000000000000000000000000", "+", "0.01", NULL},
        {"10000000000000000000000000000000000000", "+", "-0.5",
         "9999999999999999999999999999999999999.5"},
        {"10000000000000000000", "*", "10000000000000000000", NULL},
        {"0.333333333333333333333333", "*", "0.333333333333333333333333",
         "0.11111111111111111111111088888888888889"},
        {"0.00000000000000000000000000001", "*", "0.00000000000000000000000000001", NULL},
        {"2", "/", "-3", "-0.666666666666666666666667"},
        {"1", "/", "0.0008", "1250"},
        {"1", "/", "3000000000000", "0.000000000000333333333333333333"},
        {"60000000000000000000000000000000000000", "/", "90000000000000000000000000000000000000",
         "0.666666666666666666666667"},
        {"10000000000000000000000000000000000000", "/", "0.1", NULL},
        {"1", "/", "0", NULL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Decimal a, b, result;
        ck_assert(decimal_parse(span_of(cases[i][0]), &a) &&
                  decimal_parse(span_of(cases[i][2]), &b));
        char sign = cases[i][1][0], text[DECIMAL_TEXT_MAX];
        bool ok = (sign == '+'   ? decimal_add
                   : sign == '*' ? decimal_multiply
                                 : decimal_divide)(a, b, &result);
        ck_assert_msg(ok == !!cases[i][3], "%s %c %s", cases[i][0], sign, cases[i][2]);
        if (ok)
            assert_span((Span){text, decimal_write(result, text)}, cases[i][3]);
    }
}
END_TEST

START_TEST(floating_numbers_read_back_the_same)
{
    uint64_t seed = 1;
    for (int i = 0; i < 10000; i++) {
        bool single = i % 2;
        int exponent = (int)random_below(&seed, single ? 270 : 2090) - (single ? 210 : 1135);
        double number = ldexp((double)(random_next(&seed) >> i % 64), exponent), back;
        number = single ? (float)number : number;
        char text[FLOATING_TEXT_MAX];
        Span written = {text, floating_write(number, single, text)};
        if (!floating_parse(written, single, &back) || back != number)
            ck_abort_msg("%a was written as %s", number, text);
    }
}
END_TEST

START_TEST(the_calendar_agrees_with_the_c_library)
{
    uint64_t seed = 2;
    for (int i = 0; i < 10000; i++) {
        time_t seconds = (time_t)random_below(&seed, 400000000000) - 200000000000;
        struct tm expected;
        gmtime_r(&seconds, &expected);
        Civil civil = moment_civil((Moment){seconds});
        char text[MOMENT_TEXT_MAX];
        Span written = {text, moment_write((Moment){seconds}, SHOWS_ALL, text)};
        Moment back;
        if (civil.year != expected.tm_year + 1900 || civil.month != expected.tm_mon + 1 ||
            civil.day != expected.tm_mday || civil.hour != expected.tm_hour ||
            !moment_parse(written, SHOWS_ALL, &back) || back.seconds != seconds)
            ck_abort_msg("%.*s", SPAN_FORMAT(written));
    }
}
END_TEST

typedef struct {
    char text[64];
    Term term;
} Sample;

/* Close together, so that many pairs are equal or nearly so. */
static void random_sample(uint64_t *seed, Sample *sample)
{
    static const char *const zones[] = {"", "Z", "+00:00", "-13:45", "+14:00", "+01:07"};
    static const char *const fractions[] = {"", ".0", ".5", ".50", ".999", ".000001", ".4999999"};
    static const XsdType types[] = {XSD_INTEGER, XSD_DECIMAL,   XSD_FLOAT,  XSD_DOUBLE,
                                    XSD_DATE,    XSD_DATE_TIME, XSD_BOOLEAN};
    XsdType type = types[random_below(seed, COUNT_OF(types))];
    const char *zone = zones[random_below(seed, COUNT_OF(zones))];
    const char *fraction = fractions[random_below(seed, COUNT_OF(fractions))];
    int small = (int)random_below(seed, 5);
    long long number = small - 2 + (random_below(seed, 3) ? 0 : 1LL << random_below(seed, 2) * 24);
    char *text = sample->text;
    if (type == XSD_BOOLEAN)
        sprintf(text, "%s", small % 2 ? "true" : "false");
    else if (type == XSD_DATE)
        sprintf(text, "1970-01-0%d%s", small + 1, zone);
    else if (type == XSD_DATE_TIME)
        sprintf(text, "1970-01-0%dT00:00:00%s%s", small % 2 + 1, fraction, zone);
    else
        sprintf(text, "%lld%s", number, type == XSD_INTEGER ? "" : fraction);
    sample->term = term_typed(span_of(text), xsd_primitive(type)->iri);
}

START_TEST(ids_follow_the_order_of_values)
{
    uint64_t seed = 3;
    for (int i = 0; i < 30000; i++) {
        Sample a, b;
        random_sample(&seed, &a);
        random_sample(&seed, &b);
        TermId first = inline_encode(&a.term), second = inline_encode(&b.term);
        XsdValue x, y;
        if (!first || id_tag(first) != id_tag(second) || !parse(a.term, &x) || !parse(b.term, &y))
            continue;
        XsdValue inside = inline_value(first);
        if (xsd_compare(&x, &inside) != XSD_EQUAL ||
            (xsd_compare(&x, &y) == XSD_LESS && first >= second))
            ck_abort_msg("%s and %s", a.text, b.text);
    }
}
END_TEST

static bool lies_between(Term term, const Term *low, const Term *high)
{
    XsdValue value, bound;
    return parse(term, &value) &&
           (!low || (parse(*low, &bound) && xsd_compare(&bound, &value) <= XSD_EQUAL)) &&
           (!high || (parse(*high, &bound) && xsd_compare(&value, &bound) <= XSD_EQUAL));
}

static bool ranges_hold(const IdRanges *ranges, TermId id)
{
    for (size_t i = 0; i < ranges->count; i++)
        if (id >= ranges->items[i].low && id <= ranges->items[i].high)
            return true;
    return false;
}

START_TEST(ranges_hold_all_that_lies_between)
{
    uint64_t seed = 4;
    size_t between = 0;
    for (int i = 0; i < 60000; i++) {
        Sample low, high, sample;
        random_sample(&seed, &low);
        random_sample(&seed, &high);
        random_sample(&seed, &sample);
        const Term *from = i % 3 == 1 ? NULL : &low.term, *to = i % 3 == 2 ? NULL : &high.term;
        if (!lies_between(sample.term, from, to))
            continue;
        between++;
        TermId id = inline_encode(&sample.term);
        IdRanges ranges;
        if (!inline_ranges(from, to, &ranges) ||
            !ranges_hold(&ranges, id ? id : id_make(TAG_VALUE, 7)))
            ck_abort_msg("%s between %s and %s", sample.text, low.text, high.text);
    }
    ck_assert_uint_gt(between, 5000);
}
END_TEST

START_TEST(ranges_are_narrow)
{
    Term low = typed("decimal", "1.5"), high = typed("integer", "4");
    IdRanges ranges;
    ck_assert(inline_ranges(&low, &high, &ranges));
    ck_assert_uint_eq(ranges.count, 3);
    ck_assert_uint_eq(ranges.items[1].low, id_from_integer(2));
    ck_assert_uint_eq(ranges.items[1].high, id_from_integer(4));
    ck_assert_int_eq(inline_millionths(ranges.items[2].low), 1500000);
    ck_assert_int_eq(inline_millionths(ranges.items[2].high), 4000000);
    Term word = term_string(SPAN("a")), broken = typed("integer", "x");
    ck_assert(!inline_ranges(&word, NULL, &ranges) && !inline_ranges(&low, &broken, &ranges));
}
END_TEST

START_TEST(any_bits_give_a_term)
{
    uint64_t seed = 5;
    size_t longest = 0;
    for (int i = 0; i < 20000; i++) {
        char text[INLINE_TEXT_MAX];
        size_t size = inline_decode(random_next(&seed), text).text.size;
        longest = MAX(longest, size);
    }
    ck_assert_uint_le(longest, INLINE_TEXT_MAX);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, spellings_are_read_and_kept);
    tcase_add_test(tests, decimals_are_exact_or_refused);
    tcase_add_test(tests, floating_numbers_read_back_the_same);
    tcase_add_test(tests, the_calendar_agrees_with_the_c_library);
    tcase_add_test(tests, ids_follow_the_order_of_values);
    tcase_add_test(tests, ranges_hold_all_that_lies_between);
    tcase_add_test(tests, ranges_are_narrow);
    tcase_add_test(tests, any_bits_give_a_term);
}
