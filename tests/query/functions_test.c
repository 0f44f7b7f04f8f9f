/* Operators, functions and casts on single values. The results are those of the SPARQL and XPath
 * standards. */
#include <stdio.h>

#include "base/search.h"
#include "query/expr/order.h"
#include "query/expr/regex/regex.h"
#include "tests/query/formula.h"
#include "tests/support/test.h"

typedef struct {
    const char *expression;
    const char *expected; /* the very term, or NULL for an error */
} Case;

static const Case logic[] = {
    {"true || 1/0", "true"},
    {"false || 1/0", NULL},
    {"1/0 && false", "false"},
    {"true && ?a", NULL},
    {"!''", "true"},
    {"!0.0", "true"},
    {"!xsd:double('NaN')", "true"},
    {"!'a'@en", NULL},
    {"!'z'^^xsd:boolean", NULL},
    {"!:x", NULL},
    {"BOUND(?a)", "false"},
    {"IF(1, 'y', 1/0)", "'y'"},
    {"IF(?a, 1, 2)", NULL},
    {"COALESCE(?a, 1/0, 01)", "01"},
    {"COALESCE()", NULL},
    {"2 IN (1/0, 2.0)", "true"},
    {"2 IN (3, 1/0)", NULL},
    {"2 NOT IN ()", "true"},
};

static const Case comparisons[] = {
    {"1 = 1.0e0", "true"},
    {"'01'^^xsd:byte = 1", "true"},
    {"sameTerm(01, 1)", "false"},
    {"sameTerm('a'@en, 'a'@EN)", "true"},
    {"'a'@en--ltr = 'a'@en", "false"},
    {"1 != '1'", "true"},
    {"'a'^^:t = 'a'^^:t", "true"},
    {"'a'^^:t = 'b'^^:t", NULL},
    {"'a'^^xsd:integer != 'a'", NULL},
    {"'a'^^:t != 'a'@en", "true"},
    {"'a'^^:t != :a", "true"},
    {"'NaN'^^xsd:double = 'NaN'^^xsd:double", "false"},
    {"'NaN'^^xsd:double != 1", "true"},
    {"'NaN'^^xsd:double <= 1", "false"},
    {"'0.1'^^xsd:float = 0.1", "true"},
    {"'0.1'^^xsd:float = 0.1e0", "false"},
    {"9007199254740993 > 9007199254740992", "true"},
    {"'Z' < 'a'", "true"},
    {"'a'@en < 'b'@en", NULL},
    {":a < :b", NULL},
    {"false < true", "true"},
    {"1 < true", NULL},
    {"'2002-04-02T23:00:00-04:00'^^xsd:dateTime = '2002-04-03T02:00:00-01:00'^^xsd:dateTime",
     "true"},
    {"'2002-04-02T23:00:00'^^xsd:dateTime = '2002-04-02T23:00:00Z'^^xsd:dateTime", "true"},
    {"'2006-08-23'^^xsd:date = '2006-08-23Z'^^xsd:date", NULL},
    {"'2006-08-23'^^xsd:date < '2006-08-24Z'^^xsd:date", "true"},
    {"'2006-08-23'^^xsd:date != '2006-08-23T00:00:00'^^xsd:dateTime", "true"},
    {"'2006-08-23'^^xsd:date < '2007-01-01T00:00:00'^^xsd:dateTime", NULL},
    {"'1999'^^xsd:gYear < '2000'^^xsd:gYear", "true"},
    {"'P1Y'^^xsd:duration = 'P12M'^^xsd:yearMonthDuration", "true"},
    {"'P1M'^^xsd:duration < 'P30D'^^xsd:duration", NULL},
    {"<<(:a :b 123)>> = <<(:a :b 123.0)>>", "true"},
    {"<<(:a :b 'x'^^:t)>> = <<(:c :b 'y'^^:t)>>", "false"},
};

static const Case arithmetic[] = {
    {"1 + '2'^^xsd:short", "3"},
    {"0.1 + 0.2", "0.3"},
    {"1.5 + 0.5", "2.0"},
    {"4 / 2", "2.0"},
    {"1 / 3", "0.333333333333333333333333"},
    {"1.0 / 0", NULL},
    {"-1 / 0e0", "'-INF'^^xsd:double"},
    {"'3'^^xsd:float * 2.5", "'7.5E0'^^xsd:float"},
    {"'3'^^xsd:float - 1e0", "2.0E0"},
    {"-0e0 - 0", "-0.0E0"},
    {"9223372036854775807 + 1", "9223372036854775808"},
    {"10000000000000000000 * 10000000000000000000", NULL},
    {"1 + '1'", NULL},
    {"-(1.50)", "-1.5"},
    {"+'a'", NULL},
    {"ABS(-1.5)", "1.5"},
    {"ROUND(2.5)", "'3'^^xsd:decimal"},
    {"ROUND(-2.5)", "'-2'^^xsd:decimal"},
    {"ROUND(0.49999999999999994e0)", "0.0E0"},
    {"ROUND(-0.2e0)", "-0.0E0"},
    {"CEIL(-10.5)", "'-10'^^xsd:decimal"},
    {"FLOOR(-10.5)", "'-11'^^xsd:decimal"},
    {"RAND() >= 0 && RAND() < 1 && RAND() != RAND()", "true"},
};

static const Case dates[] = {
    {"NOW()", "'2001-09-09T01:46:40.25Z'^^xsd:dateTime"},
    {"YEAR('1999-12-31T24:00:00'^^xsd:dateTime)", "2000"},
    {"MONTH('2011-01-10'^^xsd:date)", "1"},
    {"DAY('2011-01-10T23:45:13-05:00'^^xsd:dateTime)", "10"},
    {"HOURS('2011-01-10T14:45:13.815-05:00'^^xsd:dateTime)", "14"},
    {"HOURS('2011-01-10'^^xsd:date)", NULL},
    {"MINUTES('14:45:13'^^xsd:time)", "45"},
    {"SECONDS('2011-01-10T14:45:13.815-05:00'^^xsd:dateTime)", "13.815"},
    {"TIMEZONE('2011-01-10T14:45:13-05:30'^^xsd:dateTime)", "'-PT5H30M'^^xsd:dayTimeDuration"},
    {"TIMEZONE('2011-01-10T14:45:13'^^xsd:dateTime)", NULL},
    {"TZ('2011-01-10T14:45:13-05:00'^^xsd:dateTime)", "'-05:00'"},
    {"TZ('2011-01-10T14:45:13Z'^^xsd:dateTime)", "'Z'"},
    {"TZ('2011-01-10'^^xsd:date)", "''"},
    {"'2000-10-30'^^xsd:date - '1999-11-28'^^xsd:date", "'P337D'^^xsd:dayTimeDuration"},
    {"'2000-01-31'^^xsd:date + 'P1M'^^xsd:duration", "'2000-02-29'^^xsd:date"},
    {"'2000-10-30'^^xsd:date - 'P3DT1H15M'^^xsd:duration", "'2000-10-26'^^xsd:date"},
    {"'23:12:00+03:00'^^xsd:time + 'P1DT3H15M'^^xsd:duration", "'02:27:00+03:00'^^xsd:time"},
    {"'P1M'^^xsd:duration - 'P1D'^^xsd:duration", NULL},
};

static const Case terms[] = {
    {"isIRI(:a) && isBlank(BNODE()) && isLiteral(1) && isTriple(<<(:a :b 1)>>)", "true"},
    {"isIRI(?a)", NULL},
    {"isNumeric('1200'^^xsd:byte)", "false"},
    {"STR(01.50)", "'01.50'"},
    {"STR(:a)", "'http://example.org/a'"},
    {"STR(BNODE())", NULL},
    {"LANG('a'@en-GB--rtl)", "'en-GB'"},
    {"LANG(:a)", NULL},
    {"LANGDIR('a'@ar--rtl)", "'rtl'"},
    {"hasLANG(:a) || hasLANGDIR('a'@en)", "false"},
    {"DATATYPE('a')", "xsd:string"},
    {"DATATYPE('a'@en--ltr)", "rdf:dirLangString"},
    {"DATATYPE('1'^^xsd:int)", "xsd:int"},
    {"IRI('../c')", ":c"},
    {"IRI('a b')", NULL},
    {"IRI('a'@en)", NULL},
    {"BNODE('a') = BNODE('a') && BNODE('a') != BNODE('b') && BNODE() != BNODE()", "true"},
    {"STRDT('123', xsd:integer) + 1", "124"},
    {"STRDT('a', xsd:string)", "'a'"},
    {"STRDT('a', rdf:langString)", NULL},
    {"STRLANG('chat', 'en')", "'chat'@en"},
    {"STRLANG('chat', '')", NULL},
    {"STRLANGDIR('a', 'en', 'ltr')", "'a'@en--ltr"},
    {"STRLANGDIR('a', 'en', 'LTR')", NULL},
    {"REGEX(STR(UUID()), '^urn:uuid:.{8}-.{4}-4.{3}-[89ab].{3}-[0-9a-f]{12}$')", "true"},
    {"STRLEN(STRUUID())", "36"},
    {"TRIPLE(:a, :b, 1 + 1)", "<<(:a :b 2)>>"},
    {"TRIPLE(1, :b, :c)", NULL},
    {"OBJECT(<<(:a :b 01)>>)", "01"},
    {"SUBJECT(:a)", NULL},
};

static const Case strings[] = {
    {"STRLEN('食べ物')", "3"},
    {"STRLEN('Zürich, 食べ物 and 😀!')", "18"},
    {"UCASE('@AZ[`az{ é @AZ[`az{')", "'@AZ[`AZ{ É @AZ[`AZ{'"},
    {"LCASE('@AZ[`az{ É @AZ[`az{')", "'@az[`az{ é @az[`az{'"},
    {"STRLEN(1)", NULL},
    {"SUBSTR('foobar'@en, 4)", "'bar'@en"},
    {"SUBSTR('食べ物', 2, 1)", "'べ'"},
    {"SUBSTR('12345', 1.5, 2.6)", "'234'"},
    {"SUBSTR('12345', -3, 5)", "'1'"},
    {"SUBSTR('12345', 5, -3)", "''"},
    {"SUBSTR('12345', -1/0e0, 1/0e0)", "''"},
    {"SUBSTR('12345', -42, 1/0e0)", "'12345'"},
    {"UCASE('straße é'@de)", "'STRASSE É'@de"},
    {"LCASE('ΟΔΟΣ Σ BAR')", "'οδος σ bar'"},
    {"STRSTARTS('foobar'@en, 'foo')", "true"},
    {"STRENDS('foobar', 'bar'@en)", NULL},
    {"CONTAINS('foobar'@en, 'ob'@EN)", "true"},
    {"STRBEFORE('abc'@en, 'bc')", "'a'@en"},
    {"STRBEFORE('abc'@en, 'z')", "''"},
    {"STRBEFORE('abc'@en, '')", "''@en"},
    {"STRAFTER('abc'@en, '')", "'abc'@en"},
    {"STRAFTER('abc'@en, 'b'@cy)", NULL},
    {"ENCODE_FOR_URI('Los Ángeles~/'@en)", "'Los%20%C3%81ngeles~%2F'"},
    {"CONCAT()", "''"},
    {"CONCAT('a'@en, 'b'@en)", "'ab'@en"},
    {"CONCAT('a'@en--ltr, 'b'@en)", "'ab'"},
    {"CONCAT('a', 1)", NULL},
    {"LANGMATCHES('fr-BE', 'FR') && !LANGMATCHES('fry', 'fr') && !LANGMATCHES('', '*')", "true"},
    {"MD5('abc')", "'900150983cd24fb0d6963f7d28e17f72'"},
    {"SHA1('')", "'da39a3ee5e6b4b0d3255bfef95601890afd80709'"},
    {"SUBSTR(SHA256('abc'), 49)", "'b410ff61f20015ad'"},
    {"SUBSTR(SHA384('abc'), 81)", "'58baeca134c825a7'"},
    {"SUBSTR(SHA512('abc'), 113)", "'2a9ac94fa54ca49f'"},
};

static const Case regular_expressions[] = {
    {"REGEX('Alice'@en, '^ali', 'i')", "true"},
    {"REGEX('É', 'é', 'i')", "true"},
    {"REGEX('a', '')", "true"},
    {"REGEX('a\\rc', 'a.c')", "false"},
    {"REGEX('a\\nc', 'a.c', 's')", "true"},
    {"REGEX('a\\n', 'a$')", "false"},
    {"REGEX('a\\nb\\nc', '^b$', 'm')", "true"},
    {"REGEX('helloworld', 'hello world', 'x')", "true"},
    {"REGEX('hello world', 'hello[ ]world', 'x')", "true"},
    {"REGEX('a#b', 'a#c', 'x')", "false"},
    {"REGEX('a.B', '.b', 'iq') && !REGEX('ab', '.b', 'q')", "true"},
    {"REGEX('abd', 'abc?d') && REGEX('abd', 'abc{0,2}d') && REGEX('xyz', 'abcd|xyz')", "true"},
    {"REGEX('abcx', 'abc(defg)?x') && REGEX('ABCD', '(?i)abcd')", "true"},
    {"REGEX('_', '\\\\w') || REGEX('\\u00A0', '\\\\s') || REGEX('-', '\\\\i')", "false"},
    {"REGEX('٣+-', '^\\\\d\\\\w\\\\c$') && REGEX('a', '[\\\\S]') && REGEX('1 ', '\\\\I\\\\C')",
     "true"},
    {"REGEX('e', '[a-z-[aeiou]]')", "false"},
    {"REGEX('bab', '^[a-z-[aeiou-[a]]]+$')", "true"},
    {"REGEX('λ-', '^\\\\p{IsGreek}[\\\\P{IsGreek}]$') && REGEX('A', '\\\\p{Lu}')", "true"},
    {"REGEX('abab0', '^(ab)\\\\10$')", "true"},
    {"REGEX('a word', '\\\\bword\\\\b')", "true"},
    {"REGEX('a', '(')", NULL},
    {"REGEX('a', '[]a]')", NULL},
    {"REGEX('a', '(*ACCEPT)')", NULL},
    {"REGEX('a', 'a{,2}')", NULL},
    {"REGEX('a', 'a\\\\K')", NULL},
    {"REGEX('a', 'a', 'z')", NULL},
    {"REGEX(:a, 'a')", NULL},
    {"REPLACE('abracadabra'@en, 'a.*?a', '*')", "'*c*bra'@en"},
    {"REPLACE('abracadabra', 'a(.)', 'a$1$1')", "'abbraccaddabbra'"},
    {"REPLACE('abcd', '(ab)|(a)', '[1=$1][2=$2]')", "'[1=ab][2=]cd'"},
    {"REPLACE('abc', 'b', '$0\\\\$\\\\\\\\$10')", "'ab$\\\\0c'"},
    {"REPLACE('a/b', '/', '$', 'q')", "'a$b'"},
    {"REPLACE('aaa', '^a', 'b')", "'baa'"},
    {"REPLACE('abracadabra', '.*?', '$1')", NULL},
    {"REPLACE('abc', 'b', '$')", NULL},
};

static const Case casts[] = {
    {"xsd:integer(' +13 ')", "13"},
    {"xsd:integer('1.5')", NULL},
    {"xsd:integer(-7.875e0)", "-7"},
    {"xsd:integer(1e39)", NULL},
    {"xsd:integer(true)", "1"},
    {"xsd:integer('1'@en)", NULL},
    {"xsd:byte(127.9)", "'127'^^xsd:byte"},
    {"xsd:byte(128)", NULL},
    {"xsd:decimal('+33.3300')", "33.33"},
    {"xsd:decimal('1E0')", NULL},
    {"xsd:decimal('0.1'^^xsd:float)", "0.1"},
    {"xsd:decimal('NaN'^^xsd:double)", NULL},
    {"xsd:float('-10.2E3')", "'-1.02E4'^^xsd:float"},
    {"xsd:double(false)", "0.0E0"},
    {"xsd:double(:a)", NULL},
    {"xsd:boolean('1')", "true"},
    {"xsd:boolean('0.0')", NULL},
    {"xsd:boolean(0e0)", "false"},
    {"xsd:dateTime('2002-10-10Z'^^xsd:date)", "'2002-10-10T00:00:00Z'^^xsd:dateTime"},
    {"xsd:dateTime(1)", NULL},
    {"xsd:date('2002-10-10T23:00:00-05:00'^^xsd:dateTime)", "'2002-10-10-05:00'^^xsd:date"},
    {"xsd:string(1.0)", "'1'"},
    {"xsd:string(1.25e0)", "'1.25'"},
    {"xsd:string(1e6)", "'1.0E6'"},
    {"xsd:string('0'^^xsd:boolean)", "'false'"},
    {"xsd:string('12.5'^^:USD)", "'12.5'"},
    {"xsd:string(BNODE())", NULL},
};

static void check_cases(const Case *cases, size_t count)
{
    Arena arena = {0};
    for (size_t i = 0; i < count; i++) {
        Value actual = constant_value(cases[i].expression, &arena);
        Value expected = cases[i].expected ? constant_value(cases[i].expected, &arena) : (Value){0};
        ck_assert_msg(!cases[i].expected == !expected.kind &&
                          strcmp(value_show(&actual), value_show(&expected)) == 0,
                      "%s gave %s", cases[i].expression, value_show(&actual));
    }
    arena_free(&arena);
}

START_TEST(functions_give_what_the_standards_say)
{
    check_cases(logic, COUNT_OF(logic));
    check_cases(comparisons, COUNT_OF(comparisons));
    check_cases(arithmetic, COUNT_OF(arithmetic));
    check_cases(dates, COUNT_OF(dates));
    check_cases(terms, COUNT_OF(terms));
    check_cases(strings, COUNT_OF(strings));
    check_cases(regular_expressions, COUNT_OF(regular_expressions));
    check_cases(casts, COUNT_OF(casts));
}
END_TEST

/* Ascending. One that starts with '=' ties with the one before it. */
static const char *const ladder[] = {
    "?a",
    "BNODE()",
    ":a",
    ":b",
    "'NaN'^^xsd:double",
    "='NaN'^^xsd:float",
    "'-INF'^^xsd:double",
    "-1e38",
    "-2.00000000000000000000000001",
    "-2",
    "=-2e0",
    "-1.99999999999999999999999999",
    "0",
    "=-0e0",
    "1e-300",
    "0.09999999999999999999",
    "0.1",
    "=0.1e0",
    "0.10000000000000000001",
    "'0.1'^^xsd:float",
    "0.99999999999999999999",
    "1",
    "=01",
    "=1.0",
    "9007199254740992",
    "=9007199254740992e0",
    "9007199254740993",
    "99999999999999999999999999999999999999",
    "1e38",
    "false",
    "true",
    "='1'^^xsd:boolean",
    "'-99999999999-01-01T00:00:00'^^xsd:dateTime",
    "'-99999999998-01-01T00:00:00'^^xsd:dateTime",
    "'2000-01-01T01:00:00+02:00'^^xsd:dateTime",
    "'2000-01-01T00:00:00'^^xsd:dateTime",
    "='2000-01-01T00:00:00Z'^^xsd:dateTime",
    "'2000-01-01T00:00:00.1'^^xsd:dateTime",
    "'1999-01-01'^^xsd:date",
    "'00:00:00'^^xsd:time",
    "'1999'^^xsd:gYear",
    "'P40D'^^xsd:duration",
    "'P1M'^^xsd:duration",
    "''",
    "'a'",
    "'a\\u0000'",
    "'abcdefg'",
    "'abcdefgh'",
    "'abcdefgi'",
    "'é'",
    "'a'@de",
    "'a'@en",
    "='a'@EN",
    "'a'@en--ltr",
    "'b'@de",
    "'1'^^:t",
    "'x'^^xsd:integer",
    "<<(:a :b 9)>>",
    "<<(:a :b 10)>>",
    "<<(:b :a 1)>>",
};

START_TEST(the_order_is_total_and_its_keys_follow_it)
{
    Arena arena = {0};
    Value values[COUNT_OF(ladder)];
    size_t steps[COUNT_OF(ladder)];
    for (size_t i = 0, step = 0; i < COUNT_OF(ladder); i++) {
        bool ties = ladder[i][0] == '=';
        values[i] = constant_value(ladder[i] + ties, &arena);
        steps[i] = step += !ties;
    }
    for (size_t i = 0; i < COUNT_OF(ladder); i++) {
        for (size_t j = 0; j < COUNT_OF(ladder); j++) {
            int expected = COMPARE(steps[i], steps[j]), order = value_order(&values[i], &values[j]);
            uint64_t first = value_order_key(&values[i]), second = value_order_key(&values[j]);
            bool keys_tell = first != second || order_key_decides(first);
            if (COMPARE(order, 0) != expected || (keys_tell && COMPARE(first, second) != expected))
                ck_abort_msg("%s against %s", ladder[i], ladder[j]);
        }
    }
    arena_free(&arena);
}
END_TEST

START_TEST(searches_agree_with_the_c_library)
{
    uint64_t seed = 1;
    for (int round = 0; round < 20000; round++) {
        char text[100];
        size_t size = random_below(&seed, sizeof text), at;
        for (size_t i = 0; i < sizeof text; i++)
            text[i] = random_below(&seed, 4) ? 'a' : '\xC3';
        Span part = {text + random_below(&seed, 60), random_below(&seed, 40)};
        const char *expected = memmem(text, size, part.data, part.size);
        if ((search_text((Span){text, size}, part, &at) ? text + at : NULL) != expected)
            ck_abort_msg("round %d", round);
    }
}
END_TEST

static bool try_regex(Budget *budget, const Cancel *cancel, const char *pattern, size_t size,
                      Truth *found)
{
    Buffer text = {0};
    while (text.size < size)
        buffer_put(&text, 'a');
    buffer_puts(&text, "!b");
    Regex *regex = regex_create(budget, cancel, &test_error);
    bool ok = regex && regex_compile(regex, span_of(pattern), SPAN(""), &test_error) &&
              regex_test(regex, buffer_span(&text), found, &test_error);
    regex_destroy(regex);
    buffer_free(&text);
    return ok;
}

START_TEST(a_long_match_ends_or_is_stopped)
{
    Budget budget = {.limit = GIB};
    Truth found;
    assert_ok(try_regex(&budget, NULL, "^(a|aa)+$|!", 26, &found));
    ck_assert_int_eq(found, TRUTH_TRUE);
    assert_ok(try_regex(&budget, NULL, "^(a|c)*!b$", 100000, &found));
    ck_assert_int_eq(found, TRUTH_TRUE);
    Cancel cancel = {.requested = true};
    assert_fails(try_regex(&budget, &cancel, "^(a|aa)+b", 200, &found), STATUS_CANCELLED);
    assert_fails(try_regex(&budget, &cancel, "a*[cd]", 1000000, &found), STATUS_CANCELLED);
    assert_fails(try_regex(&budget, &cancel, "^(?:a|a){60}b", 200, &found), STATUS_CANCELLED);
    assert_fails(try_regex(&budget, &cancel, "a*?a+?a*a{1,}a*a*a*$", 999, &found),
                 STATUS_CANCELLED);
    Buffer words = {0};
    for (int i = 0; i < 3000; i++)
        buffer_printf(&words, "w%05d|", i);
    buffer_append(&words, (Span){"!b", 3});
    assert_ok(try_regex(&budget, NULL, words.data, 10000, &found));
    ck_assert_int_eq(found, TRUTH_TRUE);
    buffer_free(&words);
    assert_fails(try_regex(&budget, NULL, "a{70000}", 1, &found), STATUS_LIMIT);
    ck_assert_uint_eq(budget.used, 0);
}
END_TEST

START_TEST(a_regular_expression_keeps_to_its_budget)
{
    Truth found;
    Budget budget = {0};
    for (; !try_regex(&budget, NULL, "^(a|c)*!b$", 9000, &found);
         budget.limit += budget.limit / 8 + 64) {
        ck_assert_int_eq(test_error.status, STATUS_NO_MEMORY);
        ck_assert_uint_eq(budget.used, 0);
        test_error.status = STATUS_OK;
    }
    ck_assert_int_eq(found, TRUTH_TRUE);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, functions_give_what_the_standards_say);
    tcase_add_test(tests, the_order_is_total_and_its_keys_follow_it);
    tcase_add_test(tests, searches_agree_with_the_c_library);
    tcase_add_test(tests, a_long_match_ends_or_is_stopped);
    tcase_add_test(tests, a_regular_expression_keeps_to_its_budget);
}
