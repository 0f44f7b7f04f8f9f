/* The bulk loader, from text to what the indexes and the dictionary give back. */
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>

#include "base/os.h"
#include "rdf/key.h"
#include "store/change/change.h"
#include "tests/store/contents.h"
#include "tests/support/test.h"

#define INTEGER "^^<" XSD_NS "integer>"

static Store *new_store(const char *name, unsigned threads)
{
    StoreOptions options = {STORE_WRITE_OR_BEGIN, 8 * MIB, threads};
    Store *store = store_open(scratch_path(name), &options, &test_error);
    assert_ok(store);
    return store;
}

static const char *terminated(Buffer *text)
{
    buffer_put(text, '\0');
    assert_ok(buffer_check(text, &test_error));
    text->size--;
    return text->data;
}

START_TEST(terms_come_back_as_they_were_written)
{
    Store *store = new_store("db", 2);
    LoadReport report;
    assert_ok(load_text(store, "a.trig",
                        SPAN("<x:s> <x:p> 1, 01, +1, 1, '1', 'a\\u0000b', '', 'x'" INTEGER ".\n"
                             "<x:s> <x:p> 'hi'@en-GB, 'hi'@EN-gb, 'hi'@en-GB--rtl .\n"
                             "<x:g> { <x:s> <x:p> 1, <<( <x:a> <x:b> 'only here'@De )>> }"),
                        NULL, &report));
    assert_ok(
        load_text(store, "b.ttl", SPAN("<x:t> <x:p> 'hi'@en-gb, 'only here'@de ."), NULL, NULL));
    assert_contents(store, "<x:s> <x:p> \"1\"" INTEGER "\n<x:s> <x:p> \"01\"" INTEGER "\n"
                           "<x:s> <x:p> \"+1\"" INTEGER "\n<x:s> <x:p> \"x\"" INTEGER "\n"
                           "<x:s> <x:p> \"1\"\n<x:s> <x:p> \"a\\u0000b\"\n<x:s> <x:p> \"\"\n"
                           "<x:s> <x:p> \"hi\"@en-GB\n<x:s> <x:p> \"hi\"@en-GB--rtl\n"
                           "<x:s> <x:p> \"1\"" INTEGER " <x:g>\n"
                           "<x:s> <x:p> <<( <x:a> <x:b> \"only here\"@De )>> <x:g>\n"
                           "<x:t> <x:p> \"hi\"@en-GB\n<x:t> <x:p> \"only here\"@De\n");
    ck_assert(report.documents == 1 && report.statements == 13 && report.added == 11);
    Revision revision = newest_revision(store);
    ck_assert(revision.number == 2 && revision.graphs == 1 && revision.terms == 16);
    store_close(store);
}

START_TEST(ids_are_dense_with_predicates_first)
{
    Store *store = new_store("db", 2);
    assert_ok(load_text(store, "a.ttl", SPAN("<x:z> <x:q> 'b' . <x:a> <x:p> 'a' ."), NULL, NULL));
    Snapshot *snapshot = store_snapshot(store, &test_error);
    IdQuads quads = contents_quads(store, snapshot);
    for (uint64_t i = 0; i < 2; i++) {
        IdQuad expected = {{id_make(TAG_IRI, 2 + i), id_make(TAG_IRI, i), id_make(TAG_TEXT, i)}};
        ck_assert_mem_eq(&quads.items[i], &expected, sizeof expected);
    }
    vector_free(&quads);
    snapshot_release(snapshot);
    store_close(store);
}

START_TEST(a_label_belongs_to_its_document_and_load)
{
    Span text = SPAN("_:x <x:p> <<( _:y <x:p> <<( <x:s> <x:p> _:x )>> )>> . _:y <x:p> [] .");
    InputSource sources[] = {{scratch_file("a.ttl", text)}, {scratch_file("b.ttl", text)}};
    Store *store = new_store("db", 2);
    LoadReport report;
    assert_ok(store_load(store, sources, 2, &(LoadOptions){0}, &report, &test_error));
    assert_ok(store_load(store, sources, 1, &(LoadOptions){0}, &report, &test_error));
    assert_contents(store, "_:b0 <x:p> <<( _:b1 <x:p> <<( <x:s> <x:p> _:b0 )>> )>>\n"
                           "_:b3 <x:p> <<( _:b4 <x:p> <<( <x:s> <x:p> _:b3 )>> )>>\n"
                           "_:b6 <x:p> <<( _:b7 <x:p> <<( <x:s> <x:p> _:b6 )>> )>>\n"
                           "_:b1 <x:p> _:b2\n_:b4 <x:p> _:b5\n_:b7 <x:p> _:b8\n");
    store_close(store);
}

START_TEST(options_reach_the_parser)
{
    Store *store = new_store("db", 1);
    Span text = SPAN("<s> <p> <x:a b> . <g> { <s> <p> <o> }");
    LoadOptions options = {.base = SPAN("http://e/"), .graph = SPAN("x:given")};
    assert_fails(load_text(store, "a.trig", text, &options, NULL), STATUS_BAD_INPUT);
    options.lenient = true;
    assert_ok(load_text(store, "a.trig", text, &options, NULL));
    assert_contents(store, "<http://e/s> <http://e/p> <x:a\\u0020b> <x:given>\n"
                           "<http://e/s> <http://e/p> <http://e/o> <http://e/g>\n");
    options.graph = SPAN("relative");
    assert_fails(load_text(store, "a.trig", text, &options, NULL), STATUS_BAD_USAGE);
    assert_fails(load_text(store, "a.trig", text, &(LoadOptions){.memory = MIB}, NULL),
                 STATUS_BAD_USAGE);
    store_close(store);
}

START_TEST(what_the_store_has_makes_no_revision)
{
    Store *store = new_store("db", 2);
    LoadReport report;
    assert_ok(load_text(store, "empty.nt", SPAN(""), NULL, &report));
    ck_assert_str_eq(folder_names(store_path(store)), "manifest writer.lock writer.meta ");
    for (unsigned round = 0; round < 2; round++) {
        assert_ok(load_text(store, "a.ttl", SPAN("<x:s> <x:p> 1, 2 ."), NULL, &report));
        ck_assert(report.added == (round ? 0 : 2) && report.revision == 1);
    }
    assert_ok(load_text(store, "a.ttl", SPAN("<x:s> <x:p> 2, 3 ."), NULL, &report));
    ck_assert(report.added == 1 && report.revision == 2 && newest_revision(store).quads == 3);
    store_close(store);
}

START_TEST(prefixes_are_remembered_up_to_a_limit)
{
    Buffer text = {0};
    for (unsigned i = 0; i < STORE_MAX_PREFIXES + 5; i++)
        buffer_printf(&text, "PREFIX p%u: <x:%u>\n", i, i);
    Store *store = new_store("db", 2);
    assert_ok(load_text(store, "a.ttl", buffer_span(&text), NULL, NULL));
    assert_ok(load_text(store, "b.ttl", SPAN("PREFIX p1: <x:later>"), NULL, NULL));
    Snapshot *snapshot = store_snapshot(store, &test_error);
    Span iri;
    ck_assert_uint_eq(snapshot_prefixes(snapshot)->list.count, STORE_MAX_PREFIXES);
    ck_assert(prefixes_find(snapshot_prefixes(snapshot), SPAN("p1"), &iri));
    assert_span(iri, "x:later");
    snapshot_release(snapshot);
    buffer_free(&text);
    store_close(store);
}

enum {
    DIRTY_LINES = 20000,
    FIRST_BAD_LINE = 9001,
    BAD_EVERY = 7,
};

static Buffer dirty_text(void)
{
    Buffer text = {0};
    for (unsigned line = 1; line <= DIRTY_LINES; line++) {
        bool bad = line >= FIRST_BAD_LINE && (line - FIRST_BAD_LINE) % BAD_EVERY == 0;
        buffer_printf(&text, "<x:s%u> <x:p> %s%u\" .\n", line, bad ? "?" : "\"", line);
    }
    return text;
}

START_TEST(the_first_error_wins)
{
    Buffer text = dirty_text();
    Store *store = new_store("db", 4);
    LoadOptions options = {.memory = 64 * MIB};
    assert_fails(load_text(store, "a.nt", buffer_span(&text), &options, NULL), STATUS_BAD_INPUT);
    ck_assert_str_eq(test_error.file, "a.nt");
    ck_assert_uint_eq(test_error.line, FIRST_BAD_LINE);
    assert_contents(store, "");
    buffer_free(&text);
    store_close(store);
}

static bool expect_skip(void *context, const Error *why, Span statement, Error *error)
{
    uint64_t *line = context;
    char start[32];
    snprintf(start, sizeof start, "<x:s%u>", (unsigned)*line);
    if (why->line != *line || !span_is(SPAN("a.nt"), why->file) ||
        !span_starts_with(statement, span_of(start)))
        return fail(error, STATUS_IO, "not the line that was expected");
    *line += BAD_EVERY;
    return true;
}

START_TEST(dropped_statements_come_in_order)
{
    Buffer text = dirty_text();
    Store *store = new_store("db", 4);
    uint64_t line = 1;
    LoadOptions options = {
        .skip_errors = true, .memory = 64 * MIB, .skipped = expect_skip, .context = &line};
    assert_fails(load_text(store, "a.nt", buffer_span(&text), &options, NULL), STATUS_IO);
    line = FIRST_BAD_LINE;
    LoadReport report;
    assert_ok(load_text(store, "a.nt", buffer_span(&text), &options, &report));
    ck_assert_uint_eq(report.skipped, (DIRTY_LINES - FIRST_BAD_LINE) / BAD_EVERY + 1);
    ck_assert_uint_eq(report.added, DIRTY_LINES - report.skipped);
    ck_assert_uint_gt(line, DIRTY_LINES);
    buffer_free(&text);
    store_close(store);
}

/* Lines that differ, with terms that come again far apart. Blank nodes are first seen in the order
 * of their numbers, so they keep their labels. */
static void make_lines(Buffer *lines, unsigned count, unsigned padding)
{
    uint64_t seed = count;
    for (unsigned i = 0, blanks = 0; i < count; i++) {
        unsigned other = (unsigned)random_below(&seed, i + 1);
        if (i % 5 == 0)
            buffer_printf(lines, "_:b%u <x:p%u> ", blanks++, i % 11);
        else
            buffer_printf(lines, "<x:s%u> <x:p%u> ", i, i % 11);
        switch (random_below(&seed, 8)) {
        case 0:
            buffer_printf(lines, "<<( _:b%u <x:p0> \"%u\"@en )>>", other / 5, other % 99);
            break;
        case 1:
            buffer_printf(lines, "_:b%u <x:g%u>", other / 5, i % 3);
            break;
        case 2:
            buffer_printf(lines, "\"%u\"" INTEGER, other);
            break;
        case 3:
            buffer_printf(lines, "<x:s%u>", other);
            break;
        default:
            buffer_printf(lines, "\"%*u\"", (int)padding, other);
        }
        buffer_put(lines, '\n');
    }
    terminated(lines);
}

/* Each line once, and then the first of them again. */
static Buffer statements_of(const char *lines, unsigned again)
{
    Buffer text = {0};
    for (unsigned round = 0, left = UINT32_MAX; round < 2; round++, left = again) {
        for (const char *at = lines, *end; left-- && (end = strchr(at, '\n')); at = end + 1) {
            buffer_append(&text, (Span){at, (size_t)(end - at)});
            buffer_puts(&text, " .\n");
        }
    }
    return text;
}

static void note_phase(void *phases, const LoadProgress *progress)
{
    *(unsigned *)phases |= 1U << progress->phase;
}

START_TEST(a_load_past_its_memory_spills_and_merges)
{
    Buffer lines = {0};
    make_lines(&lines, 40000, 800);
    Buffer text = statements_of(lines.data, 5000);
    Store *store = new_store("db", 2);
    unsigned phases = 0;
    LoadOptions options = {.memory = LOAD_MIN_MEMORY, .progress = note_phase, .context = &phases};
    LoadReport report;
    assert_ok(load_text(store, "a.nq", buffer_span(&text), &options, &report));
    ck_assert_uint_eq(phases, (2U << LOAD_SYNCING) - 1);
    ck_assert(report.statements == 45000 && report.added == 40000);
    ck_assert_uint_le(report.peak_memory, LOAD_MIN_MEMORY);
    assert_contents(store, lines.data);
    ck_assert_uint_eq(newest_revision(store).graphs, 3);
    store_close(store);
    buffer_free(&text);
    buffer_free(&lines);
}

/* With this much memory the runs are lean, and each is written while the next batch is read. */
START_TEST(batches_that_overlap_keep_within_the_memory)
{
    Buffer lines = {0};
    for (unsigned i = 0; i < 60000; i++)
        buffer_printf(&lines, "<x:s%u> <x:p%u> \"%1500u\"@en\n", i % 50000, i % 7, i % 55000);
    Buffer text = statements_of(terminated(&lines), 2000);
    buffer_printf(&text, "<x:s0> <x:p0> \"%1500u\"@EN .\n", 0);
    Store *store = new_store("db", 2);
    LoadOptions options = {.memory = 64 * MIB};
    Span cut = {text.data, text.size / 2};
    assert_fails(load_text(store, "a.nt", cut, &options, NULL), STATUS_BAD_INPUT);
    ck_assert_ptr_null(strstr(folder_names(store_path(store)), "-0"));
    LoadReport report;
    assert_ok(load_text(store, "a.nt", buffer_span(&text), &options, &report));
    ck_assert(report.statements == 62001 && report.added == 60000);
    ck_assert_uint_le(report.peak_memory, options.memory);
    ck_assert_ptr_nonnull(strstr(folder_names(store_path(store)), "volume-000005"));
    assert_contents(store, lines.data);
    store_close(store);
    buffer_free(&text);
    buffer_free(&lines);
}

START_TEST(ids_do_not_depend_on_threads)
{
    Buffer lines = {0};
    make_lines(&lines, 20000, 30);
    Buffer text = statements_of(lines.data, 0);
    IdQuads quads[2];
    for (unsigned i = 0; i < 2; i++) {
        Store *store = new_store(i ? "many" : "one", i ? 5 : 1);
        assert_ok(load_text(store, "a.nq", buffer_span(&text), NULL, NULL));
        Snapshot *snapshot = store_snapshot(store, &test_error);
        quads[i] = contents_quads(store, snapshot);
        snapshot_release(snapshot);
        store_close(store);
    }
    ck_assert(quads[0].count == 20000 && quads[1].count == 20000);
    ck_assert(memcmp(quads[0].items, quads[1].items, 20000 * sizeof(IdQuad)) == 0);
    vector_free(&quads[0]);
    vector_free(&quads[1]);
    buffer_free(&text);
    buffer_free(&lines);
}

START_TEST(a_huge_literal_loads_or_names_the_limit)
{
    Buffer text = {0}, lines = {0};
    LoadOptions options = {.memory = LOAD_MIN_MEMORY};
    Store *store = new_store("db", 2);
    buffer_printf(&text, "<x:s> <x:p> \"%*d\" .", 12 << 20, 1);
    assert_fails(load_text(store, "a.nt", buffer_span(&text), &options, NULL), STATUS_NO_MEMORY);
    buffer_free(&text);

    buffer_printf(&lines, "<x:a> <x:p> <x:b>\n<x:s> <x:p> \"%*d\"\n<x:b> <x:p> <x:a>\n", 1 << 20,
                  1);
    text = statements_of(terminated(&lines), 0);
    assert_ok(load_text(store, "a.nt", buffer_span(&text), &options, NULL));
    assert_contents(store, lines.data);
    store_close(store);
    buffer_free(&text);
    buffer_free(&lines);
}

/* Neither can be cut, and each makes more statements than a piece holds. */
START_TEST(a_long_statement_and_an_xml_document_are_drained)
{
    Buffer turtle = {0}, xml = {0};
    buffer_puts(&turtle, "<x:s> <x:p> 0");
    buffer_puts(&xml, "<r:RDF xmlns:r='" RDF_NS "' xmlns:e='x:'><r:Description r:about='x:s'>");
    for (unsigned i = 1; i < 20000; i++) {
        buffer_printf(&turtle, ",%u", i);
        buffer_printf(&xml, "<e:q>%u</e:q>", i);
    }
    buffer_puts(&turtle, ".");
    buffer_puts(&xml, "</r:Description></r:RDF>");
    InputSource sources[] = {{scratch_file("a.ttl", buffer_span(&turtle))},
                             {scratch_file("b.rdf", buffer_span(&xml))}};
    Store *store = new_store("db", 2);
    LoadReport report;
    assert_ok(store_load(store, sources, 2, &(LoadOptions){.memory = LOAD_MIN_MEMORY}, &report,
                         &test_error));
    ck_assert_uint_eq(report.added, 39999);
    ck_assert_uint_eq(newest_revision(store).terms, 3 + 19999);
    store_close(store);
    buffer_free(&turtle);
    buffer_free(&xml);
}

static void count_notice(void *count, const char *message)
{
    *(unsigned *)count += strstr(message, "README") != NULL;
}

START_TEST(a_folder_is_one_revision)
{
    assert_ok(os_make_folder(scratch_path("in"), &test_error));
    scratch_file("in/README.md", SPAN("# About these files\n"));
    for (unsigned i = 0; i < 200; i++) {
        char name[32];
        snprintf(name, sizeof name, "in/%u.ttl", i);
        scratch_file(name, SPAN("_:a <x:p> <x:o> . <x:s> <x:p> <x:o> ."));
    }
    Store *store = new_store("db", 3);
    unsigned notices = 0;
    LoadOptions options = {.notice = count_notice, .context = &notices};
    LoadReport report;
    assert_ok(
        store_load(store, &(InputSource){scratch_path("in")}, 1, &options, &report, &test_error));
    ck_assert(report.documents == 200 && report.added == 201 && report.revision == 1);
    ck_assert_uint_eq(notices, 1);
    store_close(store);
}

typedef struct {
    Store *store;
    Buffer lines, text;
    char names[512];
} Attempt;

/* A store with three small segments, so that the next load has a merge too. */
static Attempt begin_attempt(void)
{
    Attempt attempt = {new_store("db", 2)};
    assert_ok(load_text(attempt.store, "a.ttl", SPAN("<x:s> <x:p> 'a' ."), NULL, NULL));
    assert_ok(load_text(attempt.store, "a.ttl", SPAN("<x:s> <x:p> 'b' ."), NULL, NULL));
    assert_ok(load_text(attempt.store, "a.ttl", SPAN("<x:s> <x:p> 'c' ."), NULL, NULL));
    snprintf(attempt.names, sizeof attempt.names, "%s", folder_names(store_path(attempt.store)));
    make_lines(&attempt.lines, 3000, 30);
    attempt.text = statements_of(attempt.lines.data, 0);
    return attempt;
}

static void assert_untouched(const Attempt *attempt)
{
    ck_assert_str_eq(folder_names(store_path(attempt->store)), attempt->names);
    assert_contents(attempt->store, "<x:s> <x:p> \"a\"\n<x:s> <x:p> \"b\"\n<x:s> <x:p> \"c\"\n");
}

static void end_attempt(Attempt *attempt)
{
    assert_ok(load_text(attempt->store, "a.nq", buffer_span(&attempt->text), NULL, NULL));
    buffer_puts(&attempt->lines, "<x:s> <x:p> \"a\"\n<x:s> <x:p> \"b\"\n<x:s> <x:p> \"c\"\n");
    assert_contents(attempt->store, terminated(&attempt->lines));
    store_close(attempt->store);
    buffer_free(&attempt->lines);
    buffer_free(&attempt->text);
}

typedef struct {
    Cancel cancel;
    LoadPhase phase;
} Interruption;

static void interrupt(void *context, const LoadProgress *progress)
{
    Interruption *interruption = context;
    if (progress->phase == interruption->phase)
        cancel_request(&interruption->cancel);
}

START_TEST(a_cancelled_load_changes_nothing)
{
    Attempt attempt = begin_attempt();
    for (LoadPhase phase = LOAD_READING; phase <= LOAD_SYNCING; phase++) {
        Interruption interruption = {.phase = phase};
        LoadOptions options = {
            .cancel = &interruption.cancel, .progress = interrupt, .context = &interruption};
        assert_fails(load_text(attempt.store, "a.nq", buffer_span(&attempt.text), &options, NULL),
                     STATUS_CANCELLED);
        assert_untouched(&attempt);
    }
    end_attempt(&attempt);
}

START_TEST(a_refused_write_changes_nothing)
{
    Attempt attempt = begin_attempt();
    struct rlimit usual;
    ck_assert_int_eq(getrlimit(RLIMIT_FSIZE, &usual), 0);
    signal(SIGXFSZ, SIG_IGN);
    for (rlim_t size = 0; size <= 60 * KIB; size += 20 * KIB) {
        int refused = setrlimit(RLIMIT_FSIZE, &(struct rlimit){size, usual.rlim_max});
        bool loaded = load_text(attempt.store, "a.nq", buffer_span(&attempt.text), NULL, NULL);
        refused |= setrlimit(RLIMIT_FSIZE, &usual);
        ck_assert_int_eq(refused, 0);
        assert_fails(loaded, STATUS_IO);
        assert_untouched(&attempt);
    }
    end_attempt(&attempt);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, terms_come_back_as_they_were_written);
    tcase_add_test(tests, ids_are_dense_with_predicates_first);
    tcase_add_test(tests, a_label_belongs_to_its_document_and_load);
    tcase_add_test(tests, options_reach_the_parser);
    tcase_add_test(tests, what_the_store_has_makes_no_revision);
    tcase_add_test(tests, prefixes_are_remembered_up_to_a_limit);
    tcase_add_test(tests, the_first_error_wins);
    tcase_add_test(tests, dropped_statements_come_in_order);
    tcase_add_test(tests, a_load_past_its_memory_spills_and_merges);
    tcase_add_test(tests, batches_that_overlap_keep_within_the_memory);
    tcase_add_test(tests, ids_do_not_depend_on_threads);
    tcase_add_test(tests, a_huge_literal_loads_or_names_the_limit);
    tcase_add_test(tests, a_long_statement_and_an_xml_document_are_drained);
    tcase_add_test(tests, a_folder_is_one_revision);
    tcase_add_test(tests, a_cancelled_load_changes_nothing);
    tcase_add_test(tests, a_refused_write_changes_nothing);
}
