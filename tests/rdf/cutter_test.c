#include "rdf/syntax/cutter.h"

#include "tests/rdf/reading.h"
#include "tests/support/test.h"

static const struct {
    RdfFormat format;
    const char *text;
} documents[] = {
    {FORMAT_NTRIPLES,
     "<http://e/s> <http://e/p> \"a. <b> #c \\\" \\\\\" .\r\n"
     "<http://e/s> <http://e/p> _:a.b.\r\r\n# <open \"\n"
     "_:a.b\t<http://e/p>\t\"\xC3\xA9\"@en-GB. # note\n\n"
     "\xEF\xBB\xBF<http://e/s> <http://e/q> <<( _:x <http://e/p> \"1\"^^<http://e/t> )>> ."},
    {FORMAT_NQUADS,
     "<http://e/s><http://e/p>\"x . _:y\"<http://e/g>._:a._ <http://e/p> _:b._:g . "
     "<http://e/s> <http://e/p> <http://e/o> <http://e/g> . <bad> <http://e/p> \"\xC3\xA9\" . "
     "<http://e/s> <http://e/p> \"x\"@en_:g .\r<http://e/s> <http://e/p> \"open .\r_:a <a:b> _:c "
     "."},
    {FORMAT_TURTLE,
     "@prefix : <http://e/> . PREFIX p: <x#>\nBASE <http://e/a/b>\n"
     ":s :p 1.5, 1.e3, .5, :a.b, :c\\. , :d\\#\\'e, <../x.y>, 'it. \"s', \"\" .\r\n"
     ":s :p \"\"\"a .\n\"b\" \"\" \\\"\"\" # .\n\"\"\", '''x.\r\n''' ; a [ :q ( 1 [] (2.0) ) ].\n"
     "# a comment. With \"a quote\n:s :p 1.prefix p: <http://other/> p:a p:b true.Base <c/>"
     "<s> :p \"x\"@en.@prefix p: <d> .p:a :p :o~:r{|:a :b|}{| :c 2 |}.VERSION '1.2' "
     "<<:a :b <<( [] :d <e> )>> ~>> :p :o.[] :p :\xC3\xA9.\xC3\xA9."},
    {FORMAT_TURTLE,
     "@prefix : <http://e/> .\n:a :b \"open .\n:c :d :e .\n:a :b <open .\n:a :b :c, x:y .\n"
     "@prefix x <http://x/> .\n:a :b [ :c . :d ] .\n:a :b \"\xFF\" . :\xC3\xA9 :b } .\n"
     ":a :b \"two\nlines\" .\n:f :g [] .\n:a :b"},
    {FORMAT_TRIG, "prefix : <http://e/> :g{:s :p 1.:s :p '}'. :s :p :o {| :a :b |}}{:s :p [].}"
                  "GRAPH [] { :a :b :c . :d :e :f } :s :p :o . @prefix : <http://f/> . _:g { } "
                  "graph :h # {\n { :a :b \"\"\"}\"\"\" . [ :p :o ] . :c :d :e ; }"},
    {FORMAT_TRIG,
     "prefix : <http://e/>\nx:g { :a :b :c . :d :e :f }\n:g { :a :b {:c} . :d :e :f .\n"
     "@prefix : <no> . :h :i }\n} :s :p :o . :g { :a :b :c . "},
    {FORMAT_TRIG,
     "prefix : <http://e/>\n:a :b 1\nprefix : <http://f/>\n:a :b 2 ;\n:c\n :d 3 .\n"
     "@prefix x: <x>\n# note\n@base <b/> .\n<a> :b '''\n:c :d :e''' 4\n[] :b 5 .\n"
     "base x\n{ :a :b \"open\n :a :b 6\n :a :b 7 }\n:a :b\n:g {\n:a :b 8 }\n:a :b 9 ."},
};

static void assert_same(const Buffer *whole, Span text, const ParseOptions *options, size_t first,
                        size_t step)
{
    Buffer cut = {0};
    reading_log(&cut, text, options, first, step, &test_error);
    if (!span_equal(buffer_span(&cut), buffer_span(whole)))
        ck_abort_msg("%.*s\ngives\n%.*s\nbut when cut at %zu and then every %zu\n%.*s",
                     (int)text.size, text.data, (int)whole->size, whole->data, first, step,
                     (int)cut.size, cut.data);
    buffer_free(&cut);
}

static ParseOptions options_of(size_t document, uint64_t flags)
{
    return (ParseOptions){.format = documents[document].format,
                          .base = SPAN("http://e/base"),
                          .skip_errors = flags & 1,
                          .lenient = flags & 2};
}

START_TEST(a_cut_at_any_offset_changes_nothing)
{
    Span text = span_of(documents[_i].text);
    for (unsigned flags = 0; flags < 4; flags++) {
        ParseOptions options = options_of(_i, flags);
        Buffer whole = {0};
        reading_log(&whole, text, &options, SIZE_MAX, 0, &test_error);
        ck_assert_uint_gt(whole.size, 0);
        for (size_t first = 0; first <= text.size; first++)
            assert_same(&whole, text, &options, first, text.size + 1);
        for (size_t step = 1; step < 20; step++)
            assert_same(&whole, text, &options, 0, step);
        buffer_free(&whole);
    }
}
END_TEST

static void damage(Buffer *text, uint64_t *seed)
{
    static const char bytes[] = "..\"'<>\\#{}|\n\r @_:1e[(;~\xC3";
    size_t at = random_below(seed, text->size);
    if (random_below(seed, 3))
        text->data[at] = bytes[random_below(seed, sizeof bytes)];
    else
        memmove(text->data + at, text->data + at + 1, --text->size - at);
}

START_TEST(damaged_text_reads_the_same_in_chunks)
{
    uint64_t seed = _i;
    for (int round = 0; round < 300; round++) {
        Buffer text = {0}, whole = {0};
        buffer_puts(&text, documents[_i].text);
        for (uint64_t count = 1 + random_below(&seed, 8); count > 0; count--)
            damage(&text, &seed);
        ParseOptions options = options_of(_i, random_next(&seed) | (round % 4 != 0));
        reading_log(&whole, buffer_span(&text), &options, SIZE_MAX, 0, &test_error);
        assert_same(&whole, buffer_span(&text), &options, 0, 1 + random_below(&seed, 12));
        buffer_free(&text);
        buffer_free(&whole);
    }
}
END_TEST

static const struct {
    RdfFormat format;
    const char *head, *statement;
} endless[] = {
    {FORMAT_NTRIPLES, "", "<a:s> <a:p> <a:o> . "},
    {FORMAT_NQUADS, "", "_:s <a:p> \"o\" <a:g> .\r"},
    {FORMAT_TURTLE, "prefix : <a:>", ":s :p :o ."},
    {FORMAT_TURTLE, "", "# only comments\n"},
    {FORMAT_TRIG, "<a:g> {", "<a:s><a:p>1."},
    {FORMAT_TRIG, "", "{<a:s><a:p>1}"},
};

START_TEST(little_is_left_over_from_a_cut)
{
    Buffer text = {0};
    buffer_puts(&text, endless[_i].head);
    while (text.size < 1000)
        buffer_puts(&text, endless[_i].statement);
    Cutter cutter;
    Chunk chunk;
    assert_ok(cutter_init(&cutter, &(ParseOptions){.format = endless[_i].format}, &test_error));
    assert_ok(cutter_cut(&cutter, buffer_span(&text), false, &chunk, &test_error));
    ck_assert_uint_le(text.size - chunk.text.size, strlen(endless[_i].statement));
    chunk_free(&chunk);
    cutter_free(&cutter);
    buffer_free(&text);
}
END_TEST

START_TEST(lines_are_counted_across_large_chunks)
{
    Buffer text = {0}, log = {0};
    for (int i = 0; i < 5000; i++)
        buffer_puts(&text, "\n\r\n\r\r\n");
    buffer_puts(&text, "<a:\xC3\xA9> oops");
    ParseOptions options = {.format = FORMAT_NTRIPLES};
    assert_fails(reading_log(&log, buffer_span(&text), &options, 0, 9001, &test_error),
                 STATUS_BAD_INPUT);
    ck_assert_uint_eq(test_error.line, 20001);
    ck_assert_uint_eq(test_error.column, 7);
    buffer_free(&text);
    buffer_free(&log);
}
END_TEST

START_TEST(a_lack_of_memory_is_never_skipped)
{
    Span text = span_of(documents[_i].text);
    ParseOptions options = options_of(_i, 1);
    Buffer whole = {0}, log = {0};
    assert_ok(reading_log(&whole, text, &options, SIZE_MAX, 0, &test_error));
    for (size_t limit = 0;; limit += 400) {
        Budget budget = {.limit = limit};
        options.budget = &budget;
        log.size = 0;
        bool ok = reading_log(&log, text, &options, 0, 50, &test_error);
        must(budget.used == 0 && (ok || test_error.status == STATUS_NO_MEMORY));
        if (ok)
            break;
    }
    ck_assert(span_equal(buffer_span(&log), buffer_span(&whole)));
    buffer_free(&whole);
    buffer_free(&log);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_cut_at_any_offset_changes_nothing, 0, COUNT_OF(documents));
    tcase_add_loop_test(tests, damaged_text_reads_the_same_in_chunks, 0, COUNT_OF(documents));
    tcase_add_loop_test(tests, little_is_left_over_from_a_cut, 0, COUNT_OF(endless));
    tcase_add_test(tests, lines_are_counted_across_large_chunks);
    tcase_add_loop_test(tests, a_lack_of_memory_is_never_skipped, 0, COUNT_OF(documents));
}
