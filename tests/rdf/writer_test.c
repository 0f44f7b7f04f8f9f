#include "rdf/write/writer.h"

#include "rdf/input/xml.h"
#include "tests/rdf/reading.h"
#include "tests/support/test.h"
#include "tests/w3c/dataset.h"

#define HEAD "prefix : <http://e/>\n"
#define PICK(seed, array) ((array)[random_below(seed, COUNT_OF(array))])

static Dataset trig(const char *text)
{
    Dataset dataset = {0};
    StatementSink sink = dataset_sink(&dataset);
    assert_ok(parse_document(span_of(text), &(ParseOptions){FORMAT_TRIG, .lenient = true}, &sink,
                             &test_error));
    return dataset;
}

static Prefixes prefixes_of(const char *const pairs[][2], size_t count)
{
    Prefixes prefixes = prefixes_make(NULL);
    for (size_t i = 0; i < count; i++)
        must(prefixes_set(&prefixes, span_of(pairs[i][0]), span_of(pairs[i][1]), &test_error));
    return prefixes;
}

static bool write_trig_as(RdfFormat format, const char *text, Buffer *out)
{
    static const char *const pairs[][2] = {{"ex", "http://e/"}, {"go", "http://e/GO_"}};
    Prefixes prefixes = prefixes_of(pairs, COUNT_OF(pairs));
    Dataset dataset = trig(text);
    RdfWriter *writer = rdf_writer_new(format, &prefixes, out, &test_error);
    bool ok = writer != NULL;
    for (size_t i = 0; ok && i < dataset.quads.count; i++)
        ok = rdf_writer_add(writer, dataset.quads.items[i].terms, &test_error);
    ok = ok && rdf_writer_finish(writer, &test_error);
    rdf_writer_free(writer);
    dataset_free(&dataset);
    prefixes_free(&prefixes);
    return ok;
}

static const struct {
    RdfFormat format;
    const char *trig, *written;
} layouts[] = {
    {FORMAT_NQUADS, HEAD ":s a 'x'@en . :g { _:b :p 1 }",
     "<http://e/s> <" RDF_NS "type> \"x\"@en .\n"
     "_:b <http://e/p> \"1\"^^<" XSD_NS "integer> <http://e/g> .\n"},
    {FORMAT_TRIG,
     HEAD ":s a :GO_1 ; :p 01, true . :g { :s :p :a\\/b ; :q 1.0 . :t :p '' } :t :p :.",
     "@prefix ex: <http://e/> .\n"
     "@prefix go: <http://e/GO_> .\n"
     "\n"
     "ex:s a go:1 ;\n"
     "    ex:p 01 ,\n"
     "        true .\n"
     "\n"
     "ex:g {\n"
     "    ex:s ex:p <http://e/a/b> ;\n"
     "        ex:q 1.0 .\n"
     "\n"
     "    ex:t ex:p \"\" .\n"
     "}\n"
     "\n"
     "ex:t ex:p ex: .\n"},
    {FORMAT_RDFXML, HEAD ":s a _:1 ; :p '<\"&'@en ; <http://f/1q> :o .",
     "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n"
     "<rdf:RDF xmlns:rdf=\"" RDF_NS "\"\n"
     "    xmlns:ex=\"http://e/\"\n"
     "    xmlns:go=\"http://e/GO_\">\n"
     "  <rdf:Description rdf:about=\"http://e/s\">\n"
     "    <rdf:type rdf:nodeID=\"b1\"/>\n"
     "    <ex:p xml:lang=\"en\">&lt;\"&amp;</ex:p>\n"
     "    <_ns:q xmlns:_ns=\"http://f/1\" rdf:resource=\"http://e/o\"/>\n"
     "  </rdf:Description>\n"
     "</rdf:RDF>\n"},
};

START_TEST(a_format_has_its_layout)
{
    Buffer out = {0};
    assert_ok(write_trig_as(layouts[_i].format, layouts[_i].trig, &out));
    assert_span(buffer_span(&out), layouts[_i].written);
    buffer_free(&out);
}
END_TEST

static const struct {
    RdfFormat format;
    const char *trig, *message;
} refusals[] = {
    {FORMAT_NTRIPLES, HEAD ":g { :s :p :o }", "N-Triples cannot hold the name of a graph: <http"},
    {FORMAT_TURTLE, HEAD "_:g { :s :p :o }", "the name of a graph: _:g"},
    {FORMAT_RDFXML, HEAD ":g { :s :p :o }", "the name of a graph"},
    {FORMAT_RDFXML, HEAD ":s :1 :o .", "does not end in an XML name: <http://e/1>"},
    {FORMAT_RDFXML, HEAD ":s <" RDF_NS "li> :o .", "reserves"},
    {FORMAT_RDFXML, HEAD ":s :p '\\u0001' .", "a character that XML forbids"},
    {FORMAT_RDFXML, HEAD ":s :p 'x'@ar--rtl .", "a text direction"},
    {FORMAT_RDFXML, HEAD ":s :p <<( :s :p :o )>> .", "a triple term"},
    {FORMAT_RDFXML, HEAD ":s :p <o> .", "without a scheme"},
    {FORMAT_RDFA, "", "RDFa cannot be written"},
};

START_TEST(what_a_format_cannot_hold_is_refused)
{
    Buffer out = {0};
    assert_fails(write_trig_as(refusals[_i].format, refusals[_i].trig, &out), STATUS_BAD_USAGE);
    ck_assert_msg(strstr(test_error.message, refusals[_i].message), "%s", test_error.message);
    buffer_free(&out);
}
END_TEST

typedef struct {
    uint64_t seed;
    bool lenient;
    Arena arena;
} Maker;

static Span join_pieces(Maker *maker, const char *start, const Span *pieces, size_t count)
{
    Buffer text = {0};
    buffer_puts(&text, start);
    for (uint64_t left = random_below(&maker->seed, 4); left > 0; left--)
        buffer_append(&text, pieces[random_below(&maker->seed, count)]);
    Span kept = buffer_span(&text);
    must(arena_keep(&maker->arena, &kept, &test_error));
    buffer_free(&text);
    return kept;
}

#define S SPAN_INIT

static Span random_iri(Maker *maker)
{
    static const char *const starts[] = {"http://e/", "http://e/x_", "HTTP://E/#", "urn:", RDF_NS};
    static const char *const bad_starts[] = {"r", "../", "#", "1:", " "};
    static const Span pieces[] = {S("a"),
                                  S("type"),
                                  S("1"),
                                  S("."),
                                  S("-"),
                                  S(":"),
                                  S("/"),
                                  S("/../"),
                                  S("%20"),
                                  S("%"),
                                  S("&"),
                                  S("'"),
                                  S("?"),
                                  S("#"),
                                  S("\xC2\xB7"),
                                  S("\xC3\x97"),
                                  S("\xF0\x9F\x98\x80"),
                                  S(" "),
                                  S(">"),
                                  S("<"),
                                  S("\\"),
                                  S("\\u0041"),
                                  S("\""),
                                  S("{"),
                                  S("\n"),
                                  S("\0")};
    const size_t well_formed = 17;
    bool bad_start = maker->lenient && random_below(&maker->seed, 20) == 0;
    return join_pieces(maker,
                       bad_start ? PICK(&maker->seed, bad_starts) : PICK(&maker->seed, starts),
                       pieces, maker->lenient ? COUNT_OF(pieces) : well_formed);
}

static Term random_literal(Maker *maker)
{
    static const Span pieces[] = {S("1"),
                                  S("0"),
                                  S("."),
                                  S("e"),
                                  S("-"),
                                  S("+"),
                                  S("true"),
                                  S("\""),
                                  S("'''"),
                                  S("\\"),
                                  S("\\u0041"),
                                  S("\n"),
                                  S("\r"),
                                  S("\t"),
                                  S(" "),
                                  S("\0"),
                                  S("\x7F"),
                                  S("<a>&amp;]]>"),
                                  S("e\xCC\x81"),
                                  S("\xC2\x85"),
                                  S("\xEF\xBB\xBF"),
                                  S("\xEF\xBF\xBF"),
                                  S("\xF4\x8F\xBF\xBF"),
                                  S("long enough to fill more than two vectors")};
    static const Span types[] = {S(XSD_NS "integer"), S(XSD_NS "decimal"), S(XSD_NS "double"),
                                 S(XSD_NS "boolean"), S(RDF_NS "XMLLiteral")};
    static const Span tags[] = {S("en"),  S("de-CH-1996"), S("prefix"), S("en_US"),
                                S("a b"), S("x--ltr"),     S("-"),      S("\xC3\xA9")};
    const size_t well_formed = 3, numeric = 7;
    uint64_t *seed = &maker->seed;
    Term term = term_string(join_pieces(maker, "", pieces, COUNT_OF(pieces)));
    switch (random_below(seed, 5)) {
    case 0:
        return term_typed(join_pieces(maker, "", pieces, numeric), PICK(seed, types));
    case 1:
        return term_typed(term.text, random_next(seed) & 1 ? random_iri(maker) : PICK(seed, types));
    case 2:
        term.language = tags[random_below(seed, maker->lenient ? COUNT_OF(tags) : well_formed)];
        term.direction = (Direction)random_below(seed, 3);
        return term;
    default:
        return term;
    }
}

static Term random_term(Maker *maker, Place place)
{
    static const Span labels[] = {S("a"), S("A"), S("1"), S("a.b-c"), S("_"), S("\xC3\xA9")};
    uint64_t choice = random_below(&maker->seed, place == OBJECT ? 10 : 4);
    if (place == PREDICATE && choice == 0)
        return term_iri(SPAN("http://e/p"));
    if (place == PREDICATE || choice < 3)
        return term_iri(random_iri(maker));
    if (choice == 3)
        return term_blank(PICK(&maker->seed, labels));
    if (choice > 4)
        return random_literal(maker);
    Term *triple = arena_alloc(&maker->arena, 3, sizeof *triple, &test_error);
    must(triple);
    for (Place part = SUBJECT; part <= OBJECT; part++)
        triple[part] = random_term(maker, part);
    return (Term){.kind = TERM_TRIPLE, .triple = triple};
}

/* Writes random statements, and keeps in `written` those that the format took. */
static void write_random(Maker *maker, RdfFormat format, Dataset *written, Buffer *out)
{
    static const char *const pairs[][2] = {
        {"", "http://e/"},      {"x", "http://e/x_"}, {"rdf", "urn:"}, {"a.", "HTTP://E/#"},
        {"true", "HTTP://E/#"}, {"xmlns", RDF_NS},    {"rel", "../"},  {"graph", "http://e/a"}};
    Prefixes prefixes = prefixes_of(pairs, COUNT_OF(pairs));
    RdfWriter *writer = rdf_writer_new(format, &prefixes, out, &test_error);
    must(writer);
    Term terms[PLACES] = {0};
    for (int i = 0; i < 200; i++) {
        for (Place place = SUBJECT; place <= OBJECT; place++)
            if (i == 0 || place == OBJECT || random_next(&maker->seed) & 1)
                terms[place] = random_term(maker, place);
        if (format_info(format)->graphs && random_below(&maker->seed, 4) == 0)
            terms[GRAPH] = random_next(&maker->seed) & 1 ? random_term(maker, GRAPH) : (Term){0};
        if (rdf_writer_add(writer, terms, &test_error))
            dataset_add(written, terms);
        else
            must(format == FORMAT_RDFXML && test_error.status == STATUS_BAD_USAGE);
    }
    must(rdf_writer_finish(writer, &test_error));
    rdf_writer_free(writer);
    prefixes_free(&prefixes);
}

static bool read_back(Span text, const ParseOptions *options, Dataset *dataset)
{
    StatementSink sink = dataset_sink(dataset);
    if (options->format != FORMAT_RDFXML)
        return parse_document(text, options, &sink, &test_error);
    InputSource source = {.path = scratch_file("written.rdf", text)};
    Input *input = input_open(&source, 1, &(InputOptions){0}, &test_error);
    const InputDocument *document;
    bool ok = input && input_next(input, &document, &test_error) &&
              xml_parse(input, document, options, &sink, &test_error);
    input_close(input);
    return ok;
}

START_TEST(awkward_terms_come_back_as_they_were)
{
    for (uint64_t seed = 0; seed < 20; seed++) {
        Maker maker = {.seed = seed, .lenient = seed & 1};
        ParseOptions options = {_i, SPAN("http://elsewhere/"), .lenient = maker.lenient};
        Dataset written = {0}, read = {0};
        Buffer out = {0};
        write_random(&maker, options.format, &written, &out);
        ck_assert_uint_gt(written.quads.count, 10);
        ck_assert_msg(read_back(buffer_span(&out), &options, &read), "seed %d: %s: %s", (int)seed,
                      test_error.message, test_error.excerpt);
        ck_assert_msg(dataset_isomorphic(&written, &read), "seed %d reads back wrong", (int)seed);
        dataset_free(&written);
        dataset_free(&read);
        buffer_free(&out);
        arena_free(&maker.arena);
    }
}
END_TEST

#define TRIANGLES HEAD "_:a :p _:b. _:b :p _:c. _:c :p _:a. _:d :p _:e. _:e :p _:f. _:f :p _:d."

static const struct {
    const char *a, *b;
    bool same;
} comparisons[] = {
    {TRIANGLES, HEAD "_:a :p _:b. _:d :p _:c. _:e :p _:a. _:c :p _:f. _:b :p _:e. _:f :p _:d.",
     true},
    {TRIANGLES, HEAD "_:a :p _:b. _:b :p _:c. _:c :p _:d. _:d :p _:e. _:e :p _:f. _:f :p _:a.",
     false},
    {HEAD "_:a :p <<( _:a :p _:b )>> .", HEAD "_:b :p <<( _:b :p _:a )>> .", true},
    {HEAD "_:a :p <<( _:a :p _:b )>> .", HEAD "_:b :p <<( _:a :p _:b )>> .", false},
    {HEAD ":s :p 'x'@en .", HEAD ":s :p 'x'@EN .", true},
    {HEAD ":s :p 1 .", HEAD ":s :p 01 .", false},
    {HEAD ":s :p 1 .", HEAD ":g { :s :p 1 }", false},
};

START_TEST(datasets_are_compared_up_to_labels)
{
    Dataset a = trig(comparisons[_i].a), b = trig(comparisons[_i].b);
    ck_assert_int_eq(dataset_isomorphic(&a, &b), comparisons[_i].same);
    dataset_free(&a);
    dataset_free(&b);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_format_has_its_layout, 0, COUNT_OF(layouts));
    tcase_add_loop_test(tests, what_a_format_cannot_hold_is_refused, 0, COUNT_OF(refusals));
    tcase_add_loop_test(tests, awkward_terms_come_back_as_they_were, FORMAT_NTRIPLES,
                        FORMAT_RDFXML + 1);
    tcase_add_loop_test(tests, datasets_are_compared_up_to_labels, 0, COUNT_OF(comparisons));
}
