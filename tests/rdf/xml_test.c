/* RDF/XML and RDFa: exact terms, errors, and what a document must not be able to do. */
#include "rdf/input/xml.h"

#include <libxml/parser.h>
#include <pthread.h>
#include <sys/inotify.h>
#include <unistd.h>

#include "rdf/write/term.h"
#include "tests/support/test.h"

#define OPEN "<r:RDF xmlns:r='" RDF_NS "' xmlns:e='e:' xmlns:its='http://www.w3.org/2005/11/its'>"
#define CLOSE "</r:RDF>"
#define ABOUT_A(properties) OPEN "<r:Description r:about='e:a'>" properties "</r:Description>" CLOSE
#define A_P(object) "<e:a> <e:p> " object " .\n"

typedef struct {
    ParseOptions parse;
    Encoding encoding;
    Buffer out; /* N-Triples, and a line for each that was skipped */
    Buffer prefixes;
} Run;

static Run run = {.parse.format = FORMAT_RDFXML};
static Arena arena;

static bool write_statement(void *context, const Statement *statement, Error *error)
{
    Buffer *out = &((Run *)context)->out;
    for (Place place = SUBJECT; place <= OBJECT; place++) {
        term_write(out, &statement->terms[place]);
        buffer_put(out, ' ');
    }
    buffer_puts(out, ".\n");
    return buffer_check(out, error);
}

static bool write_prefix(void *context, Span name, Span iri, Error *error)
{
    Buffer *out = &((Run *)context)->prefixes;
    buffer_printf(out, "%.*s=%.*s ", SPAN_FORMAT(name), SPAN_FORMAT(iri));
    return buffer_check(out, error);
}

static bool write_skipped(void *context, Span text, const Error *cause, Error *error)
{
    Buffer *out = &((Run *)context)->out;
    buffer_printf(out, "%d: %.*s\n", (int)cause->line, SPAN_FORMAT(text));
    return buffer_check(out, error);
}

static bool read_span(void *context, void *into, size_t size, size_t *got, Error *error)
{
    (void)error;
    Span *rest = context;
    *got = MIN(size, rest->size);
    memcpy(into, rest->data, *got);
    *rest = span_after(*rest, *got);
    return true;
}

static bool parse_with(Run *with, Span text, Error *error)
{
    InputOptions options = {with->parse.format, with->encoding};
    Input *input = input_open(&(InputSource){"a", read_span, &text}, 1, &options, error);
    StatementSink sink = {with, write_statement, write_prefix, write_skipped};
    const InputDocument *document;
    with->out.size = with->prefixes.size = 0;
    bool ok = input && input_next(input, &document, error) &&
              xml_parse(input, document, &with->parse, &sink, error);
    input_close(input);
    return ok;
}

static bool parse(const char *text)
{
    return parse_with(&run, span_of(text), &test_error);
}

static void assert_gives(const char *text, const char *expected)
{
    assert_ok(parse(text));
    assert_span(buffer_span(&run.out), expected);
}

static void assert_refused(const char *text, Status status, const char *words)
{
    assert_fails(parse(text), status);
    ck_assert_msg(strstr(test_error.message, words), "'%s' lacks '%s'", test_error.message, words);
}

/* `before`, then `count` times `pattern`, in which each '#' is the turn's number, then `after`. */
static const char *repeat(const char *before, const char *pattern, int count, const char *after)
{
    Buffer text = {0};
    buffer_puts(&text, before);
    for (int i = 0; i < count; i++) {
        for (const char *c = pattern; *c; c++) {
            if (*c == '#')
                buffer_printf(&text, "%d", i);
            else
                buffer_put(&text, *c);
        }
    }
    buffer_puts(&text, after);
    Span kept = buffer_span(&text);
    assert_ok(arena_keep(&arena, &kept, &test_error));
    buffer_free(&text);
    return kept.data;
}

START_TEST(terms_come_out_as_they_were_written)
{
    static const char *const cases[][2] = {
        {ABOUT_A("<e:p xml:lang='en-GB'> a&#13;\n&lt;é<![CDATA[&]]></e:p>"),
         A_P("\" a\\r\\n<é&\"@en-GB")},
        {ABOUT_A("<e:p xml:lang='de'/><e:p> </e:p>"), A_P("\"\"@de") A_P("\" \"")},
        {ABOUT_A("<e:p xml:lang='de' r:datatype='" XSD_NS "string'>x</e:p>"), A_P("\"x\"")},
        {ABOUT_A("<e:p r:datatype='" XSD_NS "int'> 01</e:p>"), A_P("\" 01\"^^<" XSD_NS "int>")},
        {OPEN "<r:Description xml:lang='Fr' r:about='e:a' e:p=' a  b&#10;'/>" CLOSE,
         A_P("\" a  b\\n\"@Fr")},
        {ABOUT_A("<e:p r:resource='http://e/a/../b/.'/>"), A_P("<http://e/a/../b/.>")},
        {ABOUT_A("<e:p r:resource='HTTP://e?#'/>"), A_P("<HTTP://e?#>")},
        {ABOUT_A("<e:p xml:base='http://e?q#f' r:resource='#x'/>"), A_P("<http://e?q#x>")},
        {ABOUT_A("<e:p xml:base='http://e/a/'><r:Description xml:base='b' r:ID='c'/></e:p>"),
         A_P("<http://e/a/b#c>")},
        {ABOUT_A("<e:p r:nodeID='genid1'/><e:p r:parseType='Resource'/>"),
         A_P("_:genid1") A_P("_:-1")},
        {ABOUT_A("<e:p r:parseType='Literal'><b r:version='x'>1<!-- c --></b></e:p>"),
         A_P("\"<b xmlns:r=\\\"" RDF_NS "\\\" r:version=\\\"x\\\">1<!-- c --></b>\"^^<" RDF_NS
             "XMLLiteral>")},
        {ABOUT_A("<e:p r:version='1.2' its:dir='rtl' xml:lang='ar'>x</e:p>"), A_P("\"x\"@ar--rtl")},
        {ABOUT_A("<e:p its:dir='rtl' xml:lang='ar'>x</e:p>"), A_P("\"x\"@ar")},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_gives(cases[i][0], cases[i][1]);
    assert_span(buffer_span(&run.prefixes), "r=" RDF_NS " e=e: its=http://www.w3.org/2005/11/its ");
}
END_TEST

START_TEST(a_long_literal_comes_whole)
{
    const char *text = repeat(OPEN "<r:Description r:about='e:a'><e:p><![CDATA[",
                              "0123456789<é0123456789012345678901234567890123456", 220000,
                              "]]></e:p></r:Description>" CLOSE);
    assert_ok(parse(text));
    ck_assert_uint_eq(run.out.size, strlen(A_P("\"\"")) + 50 * 220000);
}
END_TEST

START_TEST(the_rest_of_rdf_1_2_is_refused)
{
    run.parse.skip_errors = true;
    assert_refused(ABOUT_A("<e:p r:parseType='Triple'/>"), STATUS_BAD_INPUT, "RDF 1.2");
    assert_refused(ABOUT_A("<e:p r:annotation='e:b'>x</e:p>"), STATUS_BAD_INPUT, "RDF 1.2");
    assert_refused(ABOUT_A("<e:p r:annotationNodeID='b'/>"), STATUS_BAD_INPUT, "RDF 1.2");
}
END_TEST

/* libxml2 finds them while it makes room for more text, in a buffer that may move. */
START_TEST(bytes_against_the_declared_encoding_are_refused_wherever_they_lie)
{
    for (int size = 0; size < 20000; size += 1000)
        assert_refused(repeat("<?xml version='1.0' encoding='EUC-JP'?>" OPEN "<!--", "x", size,
                              "\xA4 -->" CLOSE),
                       STATUS_BAD_INPUT, "not as declared");
}
END_TEST

START_TEST(encodings_are_declared_marked_or_given)
{
    assert_gives("<?xml version='1.0' encoding='ISO-8859-15'?>" ABOUT_A("<e:p>\xA4</e:p>"),
                 A_P("\"€\""));
    assert_gives("<?xml version='1.0' encoding='utf-16'?>" ABOUT_A("<e:p>é</e:p>"), A_P("\"é\""));
    assert_refused(ABOUT_A("\n<e:p>caf\xE9 noir</e:p>"), STATUS_BAD_INPUT, "not UTF-8");
    ck_assert_ptr_nonnull(strstr(test_error.hint, "--encoding"));
    ck_assert_uint_eq(test_error.line, 2);
    run.encoding = ENCODING_WINDOWS_1252;
    assert_gives("<?xml version='1.0' encoding='ISO-8859-1'?>" ABOUT_A("<e:p>\x80</e:p>"),
                 A_P("\"€\""));

    Buffer wide = {0};
    buffer_puts(&wide, "\xFF\xFE");
    for (const char *c = "<?xml version='1.0' encoding='UTF-16'?>" ABOUT_A("<e:p>\xE9</e:p>"); *c;
         c++)
        buffer_append(&wide, (Span){(char[]){*c, 0}, 2});
    assert_ok(parse_with(&run, buffer_span(&wide), &test_error));
    assert_span(buffer_span(&run.out), A_P("\"é\""));
    buffer_free(&wide);
}
END_TEST

#define DIRTY                                                                              \
    ABOUT_A("\n<e:p>1</e:p>\n  <e:p r:resource='e:a b'/>\n<e:p xml:lang='en_US'>2</e:p>\n" \
            "<e:p>4</e:p>")

START_TEST(errors_have_a_place_and_can_be_skipped)
{
    assert_refused(DIRTY, STATUS_BAD_INPUT, "<e:a b> is ill-formed");
    ck_assert_str_eq(test_error.file, "a");
    ck_assert_uint_eq(test_error.line, 3);
    ck_assert_uint_eq(test_error.column, 3);
    ck_assert_str_eq(test_error.excerpt, "  <e:p r:resource='e:a b'/>");

    run.parse.skip_errors = true;
    assert_gives(DIRTY, A_P("\"1\"") "3: <e:p r:resource='e:a b'/>\n4: </e:p>\n" A_P("\"4\""));
    run.parse.lenient = true;
    assert_gives(DIRTY, A_P("\"1\"") A_P("<e:a\\u0020b>") A_P("\"2\"@en_US") A_P("\"4\""));

    assert_refused(ABOUT_A("\n<r:Description/>"), STATUS_BAD_INPUT, "forbidden as a property");
    ck_assert_uint_eq(test_error.line, 2);
    assert_refused(ABOUT_A("<e:p>text<e:T/></e:p>"), STATUS_BAD_INPUT, "text stands");
    assert_refused(ABOUT_A("<e:p><e:T/>text</e:p>"), STATUS_BAD_INPUT, "text stands");
    assert_refused(ABOUT_A("<e:p r:resource='e:b'>text</e:p>"), STATUS_BAD_INPUT, "text stands");
    assert_refused(ABOUT_A("text"), STATUS_BAD_INPUT, "text stands");
    assert_refused(repeat(OPEN, "<e:T/>\n", 5000, "<e:T></e:U>" CLOSE), STATUS_BAD_INPUT,
                   "mismatch");
    ck_assert_uint_eq(test_error.line, 5001);
    assert_refused(OPEN "<e:T/>", STATUS_BAD_INPUT, "not well-formed");
    assert_refused(OPEN CLOSE OPEN CLOSE, STATUS_BAD_INPUT, "not well-formed");
    assert_refused("", STATUS_BAD_INPUT, "not well-formed");
}
END_TEST

START_TEST(a_relative_iri_needs_a_base)
{
    assert_refused(ABOUT_A("<e:p r:resource='b'/>"), STATUS_BAD_INPUT, "<b> is relative");
    assert_refused(OPEN "<e:T r:ID='b'/>" CLOSE, STATUS_BAD_INPUT, "<#b> is relative");
    run.parse.base = SPAN("file:///d/a.rdf");
    assert_gives(ABOUT_A("<e:p r:resource='b'/>"), A_P("<file:///d/b>"));
}
END_TEST

START_TEST(internal_entities_work)
{
    assert_gives("<!DOCTYPE r:RDF [<!ENTITY % p '<!ENTITY e \"e:\">'> %p; <!ENTITY b '&e;b'>"
                 "<!ENTITY two '<e:p>&amp;&b;</e:p>'> <!ATTLIST e:p xml:lang CDATA 'en'>]>" ABOUT_A(
                     "<e:p r:resource='&b;&amp;'/>&two;&two;"),
                 A_P("<e:b&>") A_P("\"&e:b\"@en") A_P("\"&e:b\"@en"));
}
END_TEST

/* In each, '$' stands for the path of a file that the test makes. */
static const struct {
    const char *doctype, *content;
    bool loads; /* since nothing in it needs the file */
} tricks[] = {
    {"[<!ENTITY x SYSTEM '$'>]", "&x;"},
    {"[<!ENTITY x SYSTEM 'file://$'>]", "&x;"},
    {"[<!ENTITY x PUBLIC 'id' '$'>]", "&x;"},
    {"[<!ENTITY x SYSTEM '$'><!ENTITY y '&x;'>]", "&y;"},
    {"[<!ENTITY x SYSTEM '$'>]", "<e:T e:q='&x;'/>"},
    {"[<!ENTITY % p SYSTEM '$'> %p;]", "&secret;"},
    {"[<!ENTITY % p SYSTEM 'file://$'> %p;]", ""},
    {"[<!ENTITY % p '<!ENTITY &#37; q SYSTEM \"$\">'> %p; %q;]", ""},
    {"[<!ENTITY % p SYSTEM '$'><!ENTITY % q '<!ENTITY x \"&#37;p;\">'> %q;]", "&x;"},
    {"[<!NOTATION n SYSTEM '$'><!ENTITY x SYSTEM '$' NDATA n>]", "&x;"},
    {"SYSTEM '$'", "&secret;"},
    {"SYSTEM '$'", "", true},
    {"PUBLIC 'id' 'file://$' [<!ENTITY unused SYSTEM '$'>]", "", true},
    {"", "<?xml-stylesheet href='$'?>", true},
    {"", "<i:include xmlns:i='http://www.w3.org/2001/XInclude' i:href='$' i:parse='text'/>", true},
};

START_TEST(no_other_file_is_opened)
{
    const char *path = scratch_file("other", SPAN("<!ENTITY secret 'hidden'>"));
    int watch = inotify_init1(IN_NONBLOCK);
    ck_assert_int_ge(inotify_add_watch(watch, path, IN_OPEN), 0);
    const char *pattern = arena_printf(
        &arena, &test_error, "<?xml version='1.0'?><!DOCTYPE r:RDF %s>" ABOUT_A("<e:p>%s</e:p>"),
        tricks[_i].doctype, tricks[_i].content);
    Buffer text = {0};
    for (const char *c = pattern; *c; c++)
        buffer_append(&text, *c == '$' ? span_of(path) : (Span){c, 1});
    /* As a careless host program might. */
    xmlSubstituteEntitiesDefault(1);
    xmlLoadExtDtdDefaultValue = XML_DETECT_IDS | XML_COMPLETE_ATTRS;
    run.parse.base = SPAN("file:///");
    for (run.parse.format = FORMAT_RDFXML; run.parse.format <= FORMAT_RDFA; run.parse.format++) {
        ck_assert_int_eq(parse_with(&run, buffer_span(&text), &test_error), tricks[_i].loads);
        ck_assert(!span_contains(buffer_span(&run.out), SPAN("hidden")));
    }
    char events[256];
    ck_assert_int_eq(read(watch, events, sizeof events), -1);
    buffer_free(&text);
}
END_TEST

static int host_loads, host_errors;

static xmlParserInput *host_loader(const char *url, const char *id, xmlParserCtxt *parser)
{
    (void)url, (void)id, (void)parser;
    host_loads++;
    return NULL;
}

static void host_handler(void *context, xmlError *fault)
{
    (void)context, (void)fault;
    host_errors++;
}

START_TEST(the_host_keeps_its_libxml2)
{
    const char *text =
        arena_printf(&arena, &test_error, "<!DOCTYPE a [<!ENTITY x SYSTEM '%s'>]>" ABOUT_A("&x;<"),
                     scratch_file("other", SPAN("")));
    xmlSetExternalEntityLoader(host_loader);
    xmlSetStructuredErrorFunc(NULL, host_handler);
    assert_refused(text, STATUS_BAD_INPUT, "&x; is an external entity");
    ck_assert_int_eq(host_loads + host_errors, 0);
    xmlFreeDoc(xmlReadDoc((const xmlChar *)text, NULL, NULL, XML_PARSE_NOENT));
    ck_assert_int_eq(host_loads, 1);
    ck_assert_int_gt(host_errors, 0);
}
END_TEST

static const char *laughs(const char *first, const char *document)
{
    const char *text = arena_printf(&arena, &test_error, "<!DOCTYPE a [<!ENTITY l0 '%s'>", first);
    for (int i = 1; i <= 30; i++)
        text = arena_printf(&arena, &test_error, "%s<!ENTITY l%d '&l%d;&l%d;&l%d;'>", text, i,
                            i - 1, i - 1, i - 1);
    return arena_printf(&arena, &test_error, "%s]>%s", text, document);
}

START_TEST(bombs_are_refused)
{
    assert_refused(laughs("ha", ABOUT_A("<e:p>&l30;</e:p>")), STATUS_LIMIT, "entities expand");
    assert_refused(laughs("", ABOUT_A("<e:p e:q='&l30;'/>")), STATUS_LIMIT, "entities expand");
    assert_refused(laughs("&l1;", ABOUT_A("<e:p>&l0;</e:p>")), STATUS_LIMIT, "loop");

    const char *wide =
        repeat("<!DOCTYPE a [<!ENTITY x '", "0123456789", 10000, "'>]>" OPEN "<e:T><e:p>");
    assert_refused(repeat(wide, "&x;", 10000, ""), STATUS_LIMIT, "entities expand");
    wide = repeat("<!DOCTYPE a [<!ATTLIST e:T xml:space CDATA '", "0123456789", 10000, "'>]>" OPEN);
    assert_refused(repeat(wide, "<e:T/>", 10000, CLOSE), STATUS_LIMIT, "entities expand");
}
END_TEST

START_TEST(depth_and_width_have_limits)
{
    assert_ok(parse(repeat(repeat(OPEN, "<e:T><e:p>", 499, ""), "</e:p></e:T>", 499, CLOSE)));
    assert_refused(repeat(OPEN, "<e:T><e:p>", 500, ""), STATUS_LIMIT, "more than 1000 deep");
    assert_refused(repeat(OPEN "<e:T", " e:p#=''", 100000, "/>" CLOSE), STATUS_LIMIT, "attributes");
}
END_TEST

START_TEST(rdfa_is_read_from_html_and_xhtml)
{
    run.parse.format = FORMAT_RDFA;
    assert_gives(
        "<!doctype html><html lang=en-GB><head><title>é</title><base href=http://e/>"
        "<script>if (a < b && c) {}</script><body vocab=http://v/ @click=x><fb:like></fb:like>"
        "<p about=a><span property=p>é&nbsp;&amp;</span><br><a property=q href=b>x</a>",
        "<http://e/> <http://www.w3.org/ns/rdfa#usesVocabulary> <http://v/> .\n"
        "<http://e/a> <http://v/p> \"é\xC2\xA0&\"@en-GB .\n"
        "<http://e/a> <http://v/q> <http://e/b> .\n");
    assert_gives("<html prefix='a b'><meta charset=iso-8859-1><p about=http://e/a "
                 "property=http://e/p>\xE9</p>",
                 "<http://e/a> <http://e/p> \"é\" .\n");
    assert_gives("<?xml version='1.0'?><html xmlns:e='http://e/'><body>"
                 "<p about='_:bnode0' rel='e:p'><b property='e:q'>&eacute;</b></p></body></html>",
                 "_:bnode0 <http://e/q> \"é\" .\n_:pbnode0 <http://e/p> _:bnode0 .\n");
    assert_refused("<html><p property=http://e/p>x</p></html>", STATUS_BAD_INPUT, "no base");
    assert_refused("<html><p>caf\xE9 noir</p></html>", STATUS_BAD_INPUT, "not UTF-8");
}
END_TEST

START_TEST(the_base_of_a_page_is_resolved)
{
    static const char *const cases[][2] = {
        {"<base href=/>", "<http://e/a>"},
        {"<base href=#>", "<http://e/d/a>"},
        {"<base target=_top><link href=http://other/>", "<http://e/d/a>"},
    };
    run.parse = (ParseOptions){FORMAT_RDFA, SPAN("http://e/d/page")};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_gives(arena_printf(&arena, &test_error,
                                  "<html><head>%s</head>"
                                  "<p about=a property=http://e/p>x",
                                  cases[i][0]),
                     arena_printf(&arena, &test_error, "%s <http://e/p> \"x\" .\n", cases[i][1]));
}
END_TEST

static void *parse_often(void *result)
{
    Run mine = {.parse.format = FORMAT_RDFXML};
    Error error;
    bool ok = true;
    for (int i = 0; ok && i < 50; i++)
        ok = parse_with(&mine, SPAN(ABOUT_A("<e:p r:parseType='Resource'/>")), &error) &&
             span_is(buffer_span(&mine.out), A_P("_:-1"));
    buffer_free(&mine.out);
    buffer_free(&mine.prefixes);
    *(bool *)result = ok;
    return NULL;
}

START_TEST(threads_may_parse_at_once)
{
    pthread_t threads[3];
    bool results[COUNT_OF(threads)];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        ck_assert_int_eq(pthread_create(&threads[i], NULL, parse_often, &results[i]), 0);
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        ck_assert(pthread_join(threads[i], NULL) == 0 && results[i]);
}
END_TEST

START_TEST(any_budget_gives_the_statements_or_says_so)
{
    Budget budget = {64};
    run.parse.budget = &budget;
    for (; !parse(ABOUT_A("<e:p xml:lang='en' r:resource='e:b'/>")); budget.limit += 64) {
        ck_assert_int_eq(test_error.status, STATUS_NO_MEMORY);
        ck_assert_uint_eq(budget.used, 0);
    }
    assert_span(buffer_span(&run.out), A_P("<e:b>"));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, terms_come_out_as_they_were_written);
    tcase_add_test(tests, a_long_literal_comes_whole);
    tcase_add_test(tests, the_rest_of_rdf_1_2_is_refused);
    tcase_add_test(tests, bytes_against_the_declared_encoding_are_refused_wherever_they_lie);
    tcase_add_test(tests, encodings_are_declared_marked_or_given);
    tcase_add_test(tests, errors_have_a_place_and_can_be_skipped);
    tcase_add_test(tests, a_relative_iri_needs_a_base);
    tcase_add_test(tests, internal_entities_work);
    tcase_add_loop_test(tests, no_other_file_is_opened, 0, COUNT_OF(tricks));
    tcase_add_test(tests, the_host_keeps_its_libxml2);
    tcase_add_test(tests, bombs_are_refused);
    tcase_add_test(tests, depth_and_width_have_limits);
    tcase_add_test(tests, rdfa_is_read_from_html_and_xhtml);
    tcase_add_test(tests, the_base_of_a_page_is_resolved);
    tcase_add_test(tests, threads_may_parse_at_once);
    tcase_add_test(tests, any_budget_gives_the_statements_or_says_so);
}
