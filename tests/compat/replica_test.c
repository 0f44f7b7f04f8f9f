/* replica-N is a replica of a live cluster whose journal holds a prepared write: the messages of
 * version N of the wire, with every kind of step. Once that is published, it must hold QUADS. */
#include "cluster/replica/keeper.h"
#include "tests/compat/fixtures.h"
#include "tests/lib/calls.h"

static const Shard BASE = {77, 0, 1, 0}, WRITTEN = {100, 0, 1, 1};

static const char QUADS[] = "<a:s> <a:p> \"loaded\"@en <a:h> .\n"
                            "<a:s> <a:p> <<( <a:s> <a:p> <a:s> )>> .\n"
                            "<a:s> <a:p> _:node .\n";

static Keeper *open_keeper(const char *folder, StoreMode mode)
{
    StoreOptions options = keeper_store_options((StoreOptions){.cache = MIB, .threads = 1});
    options.mode = mode;
    Store *store = store_open(folder, &options, &test_error);
    must(store &&
         (mode == STORE_WRITE || journal_create(folder, BASE.data_set, &BASE, &test_error)));
    Keeper *keeper = keeper_open(store, 0, &test_error);
    must(keeper);
    return keeper;
}

static void send_part(Keeper *keeper, uint64_t number, Ask ask, Buffer *steps)
{
    Buffer body = {0}, answer = {0};
    script_part_write(
        &(ScriptPart){BASE, {5, 1}, WRITTEN.data_set, number, ask, {buffer_span(steps)}}, &body);
    Packet *packet = packet_make(WIRE_WRITE, &body, &test_error);
    must(packet && keeper_write(keeper, packet, NULL, &answer, &test_error));
    memory_free(packet);
    buffer_free(&body);
    buffer_free(&answer);
    buffer_free(steps);
}

static void record(void)
{
    const char *folder = scratch_path("recorded");
    Keeper *keeper = open_keeper(folder, STORE_CREATE);
    Term s = term_iri(SPAN("a:s")), p = term_iri(SPAN("a:p")), g = term_iri(SPAN("a:g"));
    Term triple = {TERM_TRIPLE, .triple = (Term[]){s, p, s}};
    Buffer steps = {0};
    script_put_quad(&steps, WRITE_INSERT, (Term[]){s, p, s, g});
    script_put_quad(&steps, WRITE_INSERT, (Term[PLACES]){s, p, triple});
    script_put_quad(&steps, WRITE_INSERT, (Term[PLACES]){s, p, term_blank(SPAN("node"))});
    script_put_quad(&steps, WRITE_INSERT, (Term[PLACES]){s, p, p});
    script_put_prefix(&steps, (Prefix){SPAN("a"), SPAN("a:")});
    buffer_put(&steps, SCRIPT_SAVE);
    script_put_clear(&steps, (Graphs){.all = true});
    buffer_put(&steps, SCRIPT_UNDO);
    send_part(keeper, 0, ASK_NOTHING, &steps);
    buffer_put(&steps, SCRIPT_SAVE);
    script_put_quad(&steps, WRITE_DELETE, (Term[PLACES]){s, p, p});
    script_put_clear(&steps, (Graphs){.name = g});
    buffer_put(&steps, SCRIPT_RELEASE);
    for (int i = 0; i < 100; i++) /* enough to be packed */
        script_put_lines(&steps, SPAN("<a:s> <a:p> \"loaded\"@en <a:h> .\n"));
    send_part(keeper, 1, ASK_PREPARE, &steps);
    keeper_close(keeper);
    fixture_copy(folder, fixture_path("replica", WIRE_VERSION, ""));
}

START_TEST(a_journal_of_each_version_makes_the_revision_that_it_made)
{
    if (fixture_is_wanted("replica", WIRE_VERSION))
        record();
    const char *folder = fixture_copy(fixture_path("replica", _i, ""), scratch_path("replica"));
    Keeper *keeper = open_keeper(folder, STORE_WRITE);
    assert_ok(keeper_reach(keeper, &WRITTEN, &test_error));
    keeper_close(keeper);

    SeptetStore *store = septet_open(folder, NULL, &cause);
    SeptetAnswer *dump = store ? septet_dump(store, NULL, NULL, &cause) : NULL;
    assert_works(dump && septet_answer_format(dump, SEPTET_NQUADS, NULL, &cause));
    Buffer text = {0}, sorted = {0};
    for (SeptetText chunk; septet_answer_read(dump, &chunk, &cause) && chunk.size;)
        buffer_append(&text, (Span){chunk.data, chunk.size});
    append_sorted(&sorted, &text);
    assert_same_lines(buffer_span(&sorted), span_of(QUADS));
    ck_assert_uint_eq(ask_number(store, NULL, "SELECT (COUNT(*) AS ?n) { a:s ?p ?o }"), 2);
    buffer_free(&sorted);
    septet_answer_free(dump);
    septet_close(store);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_journal_of_each_version_makes_the_revision_that_it_made, 1,
                        WIRE_VERSION + 1);
}
