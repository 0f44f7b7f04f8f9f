#include "rdf/syntax/parser.h"

#include "base/lanes.h"
#include "rdf/iri.h"
#include "rdf/syntax/lexer.h"
#include "rdf/write/term.h"
#include "tests/rdf/reading.h"
#include "tests/support/test.h"

#define SP "<http://e/s> <http://e/p> "
#define HEAD "prefix : <http://e/>\n"
#define HEAD_LOG "prefix  http://e/\n"

static void assert_log(const ParseOptions *options, const char *text, const char *expected)
{
    Buffer log = {0};
    reading_log(&log, span_of(text), options, SIZE_MAX, 0, &test_error);
    assert_span(buffer_span(&log), expected);
    buffer_free(&log);
}

static const struct {
    ParseOptions options;
    const char *text, *log;
} readings[] = {
    {{FORMAT_TURTLE}, "", ""},
    {{FORMAT_TURTLE},
     HEAD ":s :p +01, 1.50, 1E0, 'x'@EN-us--rtl, 'x'^^<" XSD_NS "string>, '\\u0000' .",
     HEAD_LOG ":s :p +01\n:s :p 1.50\n:s :p 1E0\n:s :p \"x\"@EN-us--rtl\n:s :p \"x\"\n"
              ":s :p \"\\u0000\"\n"},
    {{FORMAT_TURTLE},
     HEAD "_:n28 :p ([]) .",
     HEAD_LOG "_:-l31 rdf:first _:-n31\n_:-l31 rdf:rest rdf:nil\n_:n28 :p _:-l31\n"},
    {{FORMAT_TURTLE},
     HEAD ":s :p :o . prefix : <http://f/> :s a :o .",
     HEAD_LOG ":s :p :o\nprefix  http://f/\n<http://f/s> rdf:type <http://f/o>\n"},
    {{FORMAT_NTRIPLES},
     SP "\"1\" . " SP "\"2\".\r\xEF\xBB\xBF" SP "_:a.",
     ":s :p \"1\"\n:s :p \"2\"\n:s :p _:a\n"},

    {{FORMAT_NTRIPLES, .skip_errors = true},
     SP "\"a \"b. c\" d\" .\n" SP "\"open .\n" SP "<http://e/o>\n" SP "\"kept\" .\n",
     "skipped 1:31 " SP "\"a \"b. c\" d\" .\nskipped 2:27 " SP "\"open .\nskipped 3:39 " SP
     "<http://e/o>\n:s :p \"kept\"\n"},
    {{FORMAT_NTRIPLES, .skip_errors = true},
     SP "<a b> . " SP "\"kept\" .",
     "skipped 1:29 " SP "<a b> .\n:s :p \"kept\"\n"},
    {{FORMAT_TURTLE, .skip_errors = true},
     HEAD ":s :p 1 ;\n :q [ :r 2 ], x:y .\n:s :p \"open .\n:s :p 3 .",
     HEAD_LOG "skipped 3:15 :s :p 1 ;\n :q [ :r 2 ], x:y .\nskipped 4:7 :s :p \"open .\n:s :p 3\n"},
    {{FORMAT_TURTLE, .skip_errors = true},
     HEAD ":s :p 1\n:s :p 2 .\n:s :p 3 ;\n:t\n  :p 4 .\n:s :p \"open\n:s :p 5 .\n:s :p\n:s :p 6 .",
     HEAD_LOG "skipped 3:1 :s :p 1\n:s :p 2\nskipped 6:6 :s :p 3 ;\n:t :p 4\n"
              "skipped 7:7 :s :p \"open\n:s :p 5\nskipped 10:4 :s :p\n:s :p 6\n"},
    {{FORMAT_TURTLE, .skip_errors = true},
     HEAD "PREFIX x <a:>\n:s :p 1 .\n@prefix y: <a:>\n" HEAD ":s :p 2 .",
     HEAD_LOG "skipped 2:8 PREFIX x <a:>\n:s :p 1\nskipped 5:1 @prefix y: <a:>\n" HEAD_LOG
              ":s :p 2\n"},
    /* A string in three quotes that is never closed, and one that runs on into the next. */
    {{FORMAT_TURTLE, .skip_errors = true},
     HEAD ":s :p '''open .\n:s :p 1 .\n:s :p \"\"\"too\n:s :p 2 .",
     HEAD_LOG "skipped 2:7 :s :p '''open .\n:s :p 1\nskipped 4:7 :s :p \"\"\"too\n:s :p 2\n"},
    {{FORMAT_TURTLE, .skip_errors = true},
     HEAD ":s :p '''open .\n:s :p 1 .\n:s :p '''text''' .",
     HEAD_LOG "error 2:7 this string is not closed: it runs on to the start of the next one\n"},
    {{FORMAT_TURTLE, .skip_errors = true},
     HEAD ":s :p '''One.\nTwo.'''\n:s :p 1 .",
     HEAD_LOG "skipped 4:1 :s :p '''One.\nTwo.'''\n:s :p 1\n"},
    /* What lacks a ';' or a ',' is one statement, and its tail is no triple. */
    {{FORMAT_TURTLE, .skip_errors = true},
     HEAD ":s :p :a,\n  :b\n  :q :c .\n:s :p\n:a\n:q :c .\n:s x:p\n[ :a :b ] .",
     HEAD_LOG "skipped 4:3 :s :p :a,\n  :b\n  :q :c .\nskipped 7:1 :s :p\n:a\n:q :c .\n"
              "skipped 8:4 :s x:p\n[ :a :b ] .\n"},
    {{FORMAT_TRIG, .skip_errors = true},
     HEAD ":s :p 1\n:g {\n  :s :p 2\n  :s :p 3\n}\nx:g\n{ :s :p 4 }",
     HEAD_LOG "skipped 3:1 :s :p 1\nskipped 5:3 :s :p 2\n:s :p 3 :g\nskipped 7:1 x:g\n{\n"
              "skipped 8:3 :s :p 4 }\n"},
    {{FORMAT_TRIG, .skip_errors = true},
     HEAD "x:g { :s :p 1 . }\n:g { :s :p {2} . :s :p 3 }",
     HEAD_LOG "skipped 2:1 x:g {\nskipped 2:7 :s :p 1 .\nskipped 3:12 :s :p {\nskipped 3:13 2}\n"
              "skipped 3:16 .\n:s :p 3 :g\n"},

    {{FORMAT_NTRIPLES, .lenient = true},
     "<a:b c> <rel> \"x\"@en_US .\n" SP "<a:{\\}|\\u003E> .",
     "<a:b\\u0020c> <rel> \"x\"@en_US\n:s :p <a:\\u007B\\u005C\\u007D\\u007C\\u003E>\n"},
    {{FORMAT_TURTLE, SPAN_INIT("http://e/"), .lenient = true},
     "<s> <1:p> <o> . @base <:> . <s> <p> <> .",
     ":s <1:p> :o\n<s> <p> <>\n"},
};

START_TEST(a_text_reads_as_expected)
{
    assert_log(&readings[_i].options, readings[_i].text, readings[_i].log);
}
END_TEST

static const struct {
    RdfFormat format;
    const char *text;
    uint64_t line, column;
    const char *message, *hint;
} errors[] = {
    {FORMAT_NTRIPLES, "\r\n\r\n" SP "<http://e/o>\n", 3, 39,
     "expected '.', found the end of the line", "drop bad statements with --skip-errors"},
    {FORMAT_NTRIPLES, SP "<a:\xC3\xA9 x> .", 1, 31, "a space is not allowed in an IRI",
     "--lenient"},
    {FORMAT_NTRIPLES, SP "<o> .", 1, 27, "<o> is relative", "--lenient"},
    {FORMAT_NTRIPLES, SP "\"x\"@en_US .", 1, 30, "ill-formed language tag 'en_US'", "--lenient"},
    {FORMAT_NTRIPLES, SP "\"caf\xE9\" .", 1, 31, "the byte 0xE9 is not UTF-8", "--encoding"},
    {FORMAT_NTRIPLES, SP "\"\\uD800\" .", 1, 28, "\\uD800 stands for no Unicode", "--skip-errors"},
    {FORMAT_NTRIPLES, SP "\"o\" <a:g> .", 1, 31, "expected '.', found '<a:g>'", "--format nquads"},
    {FORMAT_NTRIPLES, "@prefix a: <a:> .", 1, 1, "expected a subject", "--format turtle"},
    {FORMAT_TURTLE, HEAD ":s :p x:o .", 2, 7, "the prefix 'x:' is not declared", "--skip-errors"},
    {FORMAT_TURTLE, HEAD ":s :p '''a\nb''' :q", 3, 6, "expected '.', ';' or ','", "--skip-errors"},
    {FORMAT_TURTLE, HEAD ":s :p :o\n\n", 2, 9, "found the end of the text", "--skip-errors"},
    {FORMAT_TURTLE, HEAD ":s :p :caf\xE9 .", 2, 11, "0xE9 is not UTF-8", "--encoding"},
    {FORMAT_TURTLE, "<s> <p> <o> .", 1, 1, "there is no base", "--base"},
    {FORMAT_TURTLE, HEAD ":g { }", 2, 4, "found '{'", "--format trig"},
    {FORMAT_TRIG, HEAD ":g { :s :p :o .", 2, 16, "expected the '}' of a graph", "--skip-errors"},
};

START_TEST(an_error_names_place_cause_and_remedy)
{
    Buffer log = {0};
    ParseOptions options = {errors[_i].format};
    Span text = span_of(errors[_i].text);
    assert_fails(reading_log(&log, text, &options, SIZE_MAX, 0, &test_error), STATUS_BAD_INPUT);
    ck_assert_msg(strstr(test_error.message, errors[_i].message), "%s", test_error.message);
    ck_assert_msg(strstr(test_error.hint, errors[_i].hint), "%s", test_error.hint);
    ck_assert_uint_eq(test_error.line, errors[_i].line);
    ck_assert_uint_eq(test_error.column, errors[_i].column);
    ck_assert_str_ne(test_error.excerpt, "");

    bool offers_lenient = strstr(test_error.hint, "--lenient");
    options.lenient = true;
    ck_assert_int_eq(reading_log(&log, text, &options, SIZE_MAX, 0, &test_error), offers_lenient);
    buffer_free(&log);
}
END_TEST

typedef struct {
    size_t statements, object_bytes, same_subject, same_predicate;
} Counts;

static bool count(void *context, const Statement *statement, Error *error)
{
    (void)error;
    Counts *counts = context;
    counts->statements++;
    counts->object_bytes += statement->terms[OBJECT].text.size;
    counts->same_subject += (statement->same & SAME_SUBJECT) != 0;
    counts->same_predicate += (statement->same & SAME_PREDICATE) != 0;
    return true;
}

/* Parses the parts in a row, with the second and the fourth repeated. */
static bool parse_repeated(const ParseOptions *options, const char *const parts[5], size_t repeats,
                           Counts *counts)
{
    Buffer text = {0};
    buffer_puts(&text, options->format == FORMAT_TURTLE ? HEAD : "");
    for (size_t part = 0; part < 5; part++)
        for (size_t i = 0; parts[part] && i < (part % 2 ? repeats : 1); i++)
            buffer_puts(&text, parts[part]);
    *counts = (Counts){0};
    bool ok =
        parse_document(buffer_span(&text), options, &(StatementSink){counts, count}, &test_error);
    buffer_free(&text);
    return ok;
}

static const struct {
    const char *parts[5];
    size_t limit;
} nestings[] = {
    {{":s :p ", "[:p ", "1", "]", "."}, PARSER_MAX_DEPTH},
    {{":s :p ", "(", "1", ")", "."}, PARSER_MAX_DEPTH},
    {{":s :p ", "<<:s :p ", "1", ">>", "."}, PARSER_MAX_DEPTH},
    {{":s :p 1", "{|:p 1", "", "|}", "."}, PARSER_MAX_DEPTH},
    {{":s :p ", "<<(:s :p ", "1", ")>>", "."}, TERM_MAX_DEPTH},
    {{":s :p <<(:s :p ", "<<(:s :p ", "1", ")>>", ")>> ~."}, TERM_MAX_DEPTH - 2},
    {{"base <a:", "x", ">"}, BASE_MAX_SIZE - 2},
};

START_TEST(a_limit_holds_also_while_errors_are_skipped)
{
    ParseOptions options = {FORMAT_TURTLE, .skip_errors = true};
    Counts counts;
    assert_ok(parse_repeated(&options, nestings[_i].parts, nestings[_i].limit, &counts));
    assert_fails(parse_repeated(&options, nestings[_i].parts, nestings[_i].limit + 1, &counts),
                 STATUS_LIMIT);
    ck_assert_uint_gt(test_error.column, 1);
    assert_fails(parse_repeated(&options, nestings[_i].parts, 100000, &counts), STATUS_LIMIT);
}
END_TEST

START_TEST(a_long_statement_comes_whole_or_not_at_all_in_little_memory)
{
    Budget budget = {.limit = MIB};
    ParseOptions options = {FORMAT_TURTLE, .skip_errors = true, .budget = &budget};
    Counts counts;
    assert_ok(parse_repeated(&options, (const char *[5]){":s :p :o", ", :o ; :q :o", " ."}, 50000,
                             &counts));
    ck_assert_uint_eq(counts.statements, 100001);
    ck_assert_uint_eq(counts.same_subject, 100000);
    ck_assert_uint_eq(counts.same_predicate, 50000);
    assert_ok(
        parse_repeated(&options, (const char *[5]){":s :p :o", ", :o", ", x:y ."}, 5000, &counts));
    ck_assert_uint_eq(counts.statements, 0);
}
END_TEST

START_TEST(a_large_literal_is_read)
{
    Counts counts;
    assert_ok(parse_repeated(&(ParseOptions){_i ? FORMAT_TURTLE : FORMAT_NTRIPLES},
                             (const char *[5]){SP "\"", "twelve \\n\xC3\xA9\\\"x", "\" ."}, 300000,
                             &counts));
    ck_assert_uint_eq(counts.object_bytes, 12 * 300000);
}
END_TEST

static bool refuse(void *context, const Statement *statement, Error *error)
{
    (void)context, (void)statement;
    return fail(error, STATUS_BAD_INPUT, "the sink's own");
}

START_TEST(a_failure_of_the_sink_is_not_skipped)
{
    ParseOptions options = {_i ? FORMAT_TURTLE : FORMAT_NTRIPLES, .skip_errors = true};
    assert_fails(
        parse_document(SPAN(SP "<a:o> ."), &options, &(StatementSink){NULL, refuse}, &test_error),
        STATUS_BAD_INPUT);
    ck_assert_str_eq(test_error.message, "the sink's own");
}
END_TEST

START_TEST(one_term_is_read)
{
    static const char *const cases[][2] = {
        {" ex:a\\/b ", "<http://e/a/b>"},
        {"a", "<" RDF_NS "type>"},
        {"-1.0", "\"-1.0\"^^<" XSD_NS "decimal>"},
        {"<<( _:b a 'x'@en )>>", "<<( _:b <" RDF_NS "type> \"x\"@en )>>"},
        {"<a:b c>", "<a:b\\u0020c>"},
        {""},
        {"ex:a ex:b"},
        {"no:a"},
        {"word"},
        {"(1)"},
    };
    Prefixes prefixes = prefixes_make(NULL);
    Arena arena = {0};
    assert_ok(prefixes_set(&prefixes, SPAN("ex"), SPAN("http://e/"), &test_error));
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Term term;
        Buffer text = {0};
        if (parse_term(span_of(cases[i][0]), &prefixes, &arena, &term, &test_error))
            term_write(&text, &term);
        assert_span(buffer_span(&text), cases[i][1] ? cases[i][1] : "");
        buffer_free(&text);
    }
    prefixes_free(&prefixes);
    arena_free(&arena);
}
END_TEST

START_TEST(sparql_has_operators_and_variables)
{
    static const TokenKind kinds[] = {
        TOKEN_VARIABLE, TOKEN_LESS,  TOKEN_VARIABLE, TOKEN_AND,       TOKEN_IRI,  TOKEN_LESS_EQUAL,
        TOKEN_INTEGER,  TOKEN_MINUS, TOKEN_WORD,     TOKEN_DOT,       TOKEN_WORD, TOKEN_PREFIXED,
        TOKEN_QUESTION, TOKEN_PIPE,  TOKEN_CARET,    TOKEN_NOT_EQUAL, TOKEN_END};
    Lexer lexer = {SPAN("?a<$b && <c><= -1 - true.GROUP_CONCAT :p?|^!= # end"),
                   .dialect = DIALECT_SPARQL};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        Token token;
        assert_ok(lexer_next(&lexer, &token, &test_error));
        ck_assert_str_eq(token_kind_name(token.kind), token_kind_name(kinds[i]));
    }
}
END_TEST

START_TEST(sparql_takes_an_ill_formed_iri_only_with_escapes)
{
    Arena arena = {0};
    Lexer lexer = {SPAN("<a:\\u0020> <a:\\uD83C>"), .dialect = DIALECT_SPARQL, .lenient = true,
                   .arena = &arena};
    Token token;
    assert_ok(lexer_next(&lexer, &token, &test_error));
    assert_span(token.text, "a: ");
    assert_fails(lexer_next(&lexer, &token, &test_error), STATUS_BAD_INPUT);
    arena_free(&arena);
}
END_TEST

START_TEST(references_are_resolved)
{
    static const char *const cases[][3] = {
        {"http://a/b/c?q#f", "", "http://a/b/c?q"},
        {"http://a/b/c?q", "../../../g/.", "http://a/g/"},
        {"http://a/b/c?q", "//h/x/../y?z/../", "http://h/y?z/../"},
        {"http://a", "g", "http://a/g"},
        {"urn:x", "./y", "urn:y"},
        {"http://a/b", "http://c/./d", "http://c/./d"},
    };
    Buffer iri = {0};
    for (size_t i = 0; i < COUNT_OF(cases); i++, iri.size = 0) {
        iri_resolve(&iri, span_of(cases[i][0]), span_of(cases[i][1]));
        assert_span(buffer_span(&iri), cases[i][2]);
    }
    assert_ok(iri_from_path(&iri, "/a/../b c/#\xC3\xA9.ttl", &test_error));
    assert_span(buffer_span(&iri), "file:///b%20c/%23%C3%A9.ttl");
    ck_assert(iri_is_valid(buffer_span(&iri)) && iri_is_valid(SPAN("a:\xC3\xA9")));
    ck_assert(!iri_is_valid(SPAN("a:b c")) && !iri_is_valid(SPAN("a:\xC3")) &&
              !iri_is_valid(SPAN("/a:b")));
    buffer_free(&iri);
}
END_TEST

static Lanes is_zero(Lanes c)
{
    return c == 0;
}

START_TEST(lanes_find_what_a_loop_finds)
{
    for (size_t size = 0; size < 70; size++) {
        for (size_t place = 0; place <= size; place++) {
            char text[71];
            memset(text, 0xA5, sizeof text);
            text[place == size ? size + 1 : place] = 0;
            must(lanes_find(text, text + size, is_zero) == text + place);
            must(lanes_mask_portable(lanes_load(text)) == lanes_mask(lanes_load(text)));
        }
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_text_reads_as_expected, 0, COUNT_OF(readings));
    tcase_add_loop_test(tests, an_error_names_place_cause_and_remedy, 0, COUNT_OF(errors));
    tcase_add_loop_test(tests, a_limit_holds_also_while_errors_are_skipped, 0, COUNT_OF(nestings));
    tcase_add_test(tests, a_long_statement_comes_whole_or_not_at_all_in_little_memory);
    tcase_add_loop_test(tests, a_large_literal_is_read, 0, 2);
    tcase_add_loop_test(tests, a_failure_of_the_sink_is_not_skipped, 0, 2);
    tcase_add_test(tests, one_term_is_read);
    tcase_add_test(tests, sparql_has_operators_and_variables);
    tcase_add_test(tests, sparql_takes_an_ill_formed_iri_only_with_escapes);
    tcase_add_test(tests, references_are_resolved);
    tcase_add_test(tests, lanes_find_what_a_loop_finds);
}
