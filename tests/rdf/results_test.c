#include "rdf/results/results.h"

#include <jansson.h>
#include <libxml/parser.h>

#include "tests/rdf/reading.h"
#include "tests/support/test.h"

#define ITS " xmlns:its=\"http://www.w3.org/2005/11/its\" its:version=\"2.0\" its:dir=\"rtl\""
#define ROW(...) ((const char *const[]){__VA_ARGS__, NULL})

static const Span names[] = {SPAN_INIT("a"), SPAN_INIT("b"), SPAN_INIT("c")};
static Arena arena;
static Buffer out;

/* Writes terms as rows, a row a batch, and returns the text or NULL. */
static const char *write_terms(ResultOptions options, const Term *terms, size_t count)
{
    options.names = names;
    out.size = 0;
    ResultWriter *writer = result_writer_new(&options, &out, &test_error);
    bool written = writer;
    for (size_t first = 0; written && first < count; first += options.columns) {
        Term listed[COUNT_OF(names) + 1] = {0};
        uint32_t cells[COUNT_OF(names)] = {0};
        TermRows batch = {1, cells, listed, 1};
        for (size_t i = 0; i < options.columns; i++) {
            if (terms[first + i].kind) {
                cells[i] = batch.term_count++;
                listed[cells[i]] = terms[first + i];
            }
        }
        written = result_writer_take(writer, &batch, &test_error) &&
                  result_writer_write(writer, &(size_t){0}, SIZE_MAX, &test_error);
    }
    written = written && result_writer_finish(writer, &test_error);
    result_writer_free(writer);
    buffer_put(&out, '\0');
    return written ? out.data : NULL;
}

/* The cells are as in Turtle, and empty where they are unbound. */
static const char *write_cells(ResultOptions options, const char *const *cells)
{
    Term terms[16] = {0};
    size_t count = 0;
    for (; cells[count]; count++)
        if (*cells[count])
            assert_ok(parse_term(span_of(cells[count]), NULL, &arena, &terms[count], &test_error));
    return write_terms(options, terms, count);
}

static const char *const every_kind[] = {
    "<e:a&b>", "", "_:n", "01", "'x,\"y\"\\n'@ar--rtl", "<<( _:n <e:p> 'say \"hi\"' )>>", NULL};

START_TEST(json_holds_every_kind)
{
    ck_assert_str_eq(
        write_cells((ResultOptions){RESULTS_JSON, .columns = 3}, every_kind),
        "{\"head\":{\"vars\":[\"a\",\"b\",\"c\"]},\"results\":{\"bindings\":[\n"
        "{\"a\":{\"type\":\"uri\",\"value\":\"e:a&b\"},\"c\":{\"type\":\"bnode\",\"value\":\"n\"}},"
        "\n"
        "{\"a\":{\"type\":\"literal\",\"value\":\"01\",\"datatype\":\"" XSD_NS "integer\"},"
        "\"b\":{\"type\":\"literal\",\"value\":\"x,\\\"y\\\"\\n\","
        "\"xml:lang\":\"ar\",\"its:dir\":\"rtl\"},"
        "\"c\":{\"type\":\"triple\",\"value\":{\"subject\":{\"type\":\"bnode\",\"value\":\"n\"},"
        "\"predicate\":{\"type\":\"uri\",\"value\":\"e:p\"},"
        "\"object\":{\"type\":\"literal\",\"value\":\"say \\\"hi\\\"\"}}}}\n]}}\n");
}
END_TEST

START_TEST(xml_holds_every_kind)
{
    const char *text = write_cells((ResultOptions){RESULTS_XML, .columns = 3}, every_kind);
    ck_assert_str_eq(
        strstr(text, "<head>"),
        "<head><variable name=\"a\"/><variable name=\"b\"/><variable "
        "name=\"c\"/></head>\n<results>\n"
        "<result><binding name=\"a\"><uri>e:a&amp;b</uri></binding>"
        "<binding name=\"c\"><bnode>n</bnode></binding></result>\n"
        "<result><binding name=\"a\"><literal datatype=\"" XSD_NS "integer\">01</literal></binding>"
        "<binding name=\"b\"><literal xml:lang=\"ar\"" ITS ">x,\"y\"\n</literal></binding>"
        "<binding name=\"c\"><triple><subject><bnode>n</bnode></subject>"
        "<predicate><uri>e:p</uri></predicate><object><literal>say \"hi\"</literal></object>"
        "</triple></binding></result>\n</results>\n</sparql>\n");
    assert_fails(write_cells((ResultOptions){RESULTS_XML, .columns = 1}, ROW("'\\u0001'")),
                 STATUS_BAD_USAGE);
}
END_TEST

START_TEST(csv_and_tsv_hold_every_kind)
{
    ck_assert_str_eq(write_cells((ResultOptions){RESULTS_CSV, .columns = 3}, every_kind),
                     "a,b,c\r\ne:a&b,,_:n\r\n01,\"x,\"\"y\"\"\n\","
                     "\"<<( _:n e:p \"\"say \"\"\"\"hi\"\"\"\"\"\" )>>\"\r\n");
    ck_assert_str_eq(write_cells((ResultOptions){RESULTS_TSV, .columns = 3}, every_kind),
                     "?a\t?b\t?c\n<e:a&b>\t\t_:n\n01\t\"x,\\\"y\\\"\\n\"@ar--rtl\t"
                     "<<( _:n <e:p> \"say \\\"hi\\\"\" )>>\n");
}
END_TEST

START_TEST(formulas_are_guarded_on_request)
{
    const char *const *cells = ROW("'=A1'", "'@x,y'", "'-1+2'", "'\\t1'", "-1.5e-3", "'a=b'");
    ck_assert_str_eq(write_cells((ResultOptions){RESULTS_CSV, .columns = 3}, cells),
                     "a,b,c\r\n=A1,\"@x,y\",-1+2\r\n\t1,-1.5e-3,a=b\r\n");
    ck_assert_str_eq(
        write_cells((ResultOptions){RESULTS_CSV, .columns = 3, .guard_formulas = true}, cells),
        "a,b,c\r\n'=A1,\"'@x,y\",'-1+2\r\n'\t1,-1.5e-3,a=b\r\n");
}
END_TEST

static void assert_json_gives(const char *document, Span text)
{
    json_t *root = json_loads(document, JSON_ALLOW_NUL, NULL);
    Span value;
    ck_assert(!json_unpack(root, "{s{s[{s{ss%}}]}}", "results", "bindings", "a", "value",
                           &value.data, &value.size));
    ck_assert(span_equal(value, text));
    json_decref(root);
}

static void assert_xml_gives(const char *document, Span text)
{
    xmlDoc *tree = xmlReadMemory(document, (int)strlen(document), NULL, NULL, XML_PARSE_NONET);
    ck_assert_ptr_nonnull(tree);
    xmlNode *results = xmlLastElementChild(xmlDocGetRootElement(tree));
    xmlChar *value = xmlNodeGetContent(xmlFirstElementChild(results));
    ck_assert(span_is(text, (const char *)value));
    xmlFree(value);
    xmlFreeDoc(tree);
}

/* Escapes at every offset of the vectors that search for them, read back by other parsers. */
START_TEST(random_text_comes_back)
{
    static const uint32_t awkward[] = {'"',  '\\', '<',  '&',    '>',     ']', '\r', '\n',
                                       '\t', 0x7F, 0x85, 0xFFFD, 0x1F600, 0,   1,    0x1F};
    uint64_t seed = 1;
    Buffer text = {0};
    for (int round = 0; round < 400; round++) {
        bool for_xml = round % 2;
        text.size = 0;
        for (uint64_t left = random_below(&seed, 80); left; left--)
            buffer_put_utf8(&text, random_below(&seed, 12)
                                       ? 'a'
                                       : awkward[random_below(&seed, for_xml ? 13 : 16)]);
        Term term = term_string(buffer_span(&text)), back;
        if (for_xml)
            assert_xml_gives(write_terms((ResultOptions){RESULTS_XML, .columns = 1}, &term, 1),
                             term.text);
        assert_json_gives(write_terms((ResultOptions){RESULTS_JSON, .columns = 1}, &term, 1),
                          term.text);
        const char *cell = write_terms((ResultOptions){RESULTS_TSV, .columns = 1}, &term, 1) + 3;
        assert_ok(
            parse_term((Span){cell, strcspn(cell, "\t\r\n")}, NULL, &arena, &back, &test_error));
        ck_assert(term_equal(&back, &term));
    }
    buffer_free(&text);
}
END_TEST

START_TEST(a_table_is_aligned_and_harmless)
{
    Prefixes prefixes = prefixes_make(NULL);
    assert_ok(prefixes_set(&prefixes, SPAN("ex"), SPAN("http://e/"), &test_error));
    ResultOptions options = {RESULTS_TABLE, .columns = 3, .prefixes = &prefixes};
    ck_assert_str_eq(write_cells(options, ROW("'太陽'", "5", "<http://e/sun>", "'e\\u0301'", "1234",
                                              "'\\u001B\\u009B\\u202E'", "", "", "")),
                     "a      | b    | c\n"
                     "-------+------+---------------------\n"
                     "\"太陽\" |    5 | ex:sun\n"
                     "\"e\xcc\x81\"    | 1234 | \"\\u001B\\u009B\\u202E\"\n"
                     "       |      |\n"
                     "(3 rows)\n");
    prefixes_free(&prefixes);
}
END_TEST

START_TEST(a_table_folds_literals_and_no_names)
{
    ResultOptions options = {RESULTS_TABLE, .columns = 2, .width = 48};
    ck_assert_str_eq(write_cells(options, ROW("'It is a truth universally acknowledged'",
                                              "<http://example.org/emma>")),
                     "a                    | b\n"
                     "---------------------+--------------------------\n"
                     "\"It is a truth       | <http://example.org/emma>\n"
                     "universally          |\n"
                     "acknowledged\"        |\n"
                     "(1 row)\n");
}
END_TEST

START_TEST(a_table_streams_in_flat_memory)
{
    Budget budget = {.limit = 256 * KIB};
    Buffer text = {.budget = &budget};
    ResultOptions options = {RESULTS_TABLE, .names = names, .columns = 1};
    ResultWriter *writer = result_writer_new(&options, &text, &test_error);
    Term terms[] = {{0}, term_string(SPAN("short")), term_string(SPAN("a longer one"))};
    size_t headings = 0;
    bool written = writer;
    for (uint32_t row = 0; written && row < 30000; row++) {
        TermRows batch = {1, &(uint32_t){row == 20000 ? 2 : 1}, terms, 3};
        written = result_writer_take(writer, &batch, &test_error) &&
                  result_writer_write(writer, &(size_t){0}, SIZE_MAX, &test_error);
        headings += text.size && memchr(text.data, '-', text.size);
        text.size = 0;
    }
    assert_ok(written);
    ck_assert_uint_eq(headings, 2);
    result_writer_free(writer);
    buffer_free(&text);
    ck_assert_uint_eq(budget.used, 0);
}
END_TEST

static bool ignore_statement(void *context, const Statement *statement, Error *error)
{
    (void)context, (void)statement, (void)error;
    return true;
}

START_TEST(abandoned_triples_do_not_parse)
{
    static const RdfFormat formats[] = {FORMAT_NTRIPLES, FORMAT_NQUADS, FORMAT_TURTLE, FORMAT_TRIG};
    ResultOptions options = {RESULTS_RDF, formats[_i], .names = names, .columns = 3};
    ResultWriter *writer = result_writer_new(&options, &out, &test_error);
    TermRows batch = {1, (uint32_t[]){1, 1, 1}, (Term[]){{0}, term_iri(SPAN("e:a"))}, 2};
    assert_ok(result_writer_take(writer, &batch, &test_error));
    assert_ok(result_writer_write(writer, &(size_t){0}, SIZE_MAX, &test_error));
    error_set(&test_error, STATUS_IO, "cannot read \"a\" .");
    result_writer_abandon(writer, &test_error);
    result_writer_free(writer);
    assert_fails(parse_document(buffer_span(&out), &(ParseOptions){.format = formats[_i]},
                                &(StatementSink){.statement = ignore_statement}, &test_error),
                 STATUS_BAD_INPUT);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, json_holds_every_kind);
    tcase_add_test(tests, xml_holds_every_kind);
    tcase_add_test(tests, csv_and_tsv_hold_every_kind);
    tcase_add_test(tests, formulas_are_guarded_on_request);
    tcase_add_test(tests, random_text_comes_back);
    tcase_add_test(tests, a_table_is_aligned_and_harmless);
    tcase_add_test(tests, a_table_folds_literals_and_no_names);
    tcase_add_test(tests, a_table_streams_in_flat_memory);
    tcase_add_loop_test(tests, abandoned_triples_do_not_parse, 0, 4);
}
