/* TP-AM as its parent sees it: through the messages of the query-node protocol alone. */
#include "tpam/tpam.h"

#include "base/buffer.h"
#include "pfs/pfs.h"
#include "rdf/key.h"
#include "store/dictionary/lookup.h"
#include "tests/support/stores.h"
#include "tests/support/test.h"
#include "tpam/local_terms.h"

/* Subject n has the objects 0 to n % 4, and for n % 10 == 0 also itself. */
enum {
    SUBJECTS = 4000,
    TRIPLES = SUBJECTS / 4 * 10 + SUBJECTS / 10,
    BLOCK_ROWS = 50,
};

enum {
    S,
    O,
    ORDINAL,
};

static const Variable VARIABLES[] = {S, O, ORDINAL};

typedef struct {
    TestStore store;
    Budget budget;
    Cancel cancel;
    NodeCounters counters;
    QueryRun run;
    Pattern pattern;
    Plan plan;
    Inbox parent;
    Actor *node;
    NodeStart start;
    NodeEval eval;
    NodeData credit;
} Rig;

static Rig rig;

static TermId id_of(const char *iri)
{
    char key[64];
    Term term = term_iri(span_of(iri));
    Span span = {key, (size_t)(key_write(&term, key) - key)};
    Lookup *lookup = lookup_create(snapshot_dictionary(rig.store.snapshot), rig.parent.actor.door,
                                   (Wake){0}, NULL, &test_error);
    const TermId *ids = lookup_now(lookup, &span, 1, &test_error);
    assert_ok(ids);
    TermId id = ids[0];
    lookup_destroy(lookup);
    return id;
}

static void make_store(void)
{
    Buffer text = {0};
    for (int n = 0; n < SUBJECTS; n++) {
        for (int object = 0; object <= n % 4; object++)
            buffer_printf(&text, "<e:s%d> <e:p> %d .\n", n, object);
        if (n % 10 == 0)
            buffer_printf(&text, "<e:s%d> <e:p> <e:s%d> .\n", n, n);
    }
    buffer_put(&text, 0);
    rig = (Rig){test_store_make(text.data, &(StoreOptions){.page_size = 512}), {SIZE_MAX}};
    buffer_free(&text);
    rig.parent = inbox_make(stage_borrow_door(store_stage(rig.store.store), &test_error));
    rig.run = (QueryRun){rig.store.store,
                         rig.store.snapshot,
                         &rig.budget,
                         &rig.cancel,
                         .block_rows = BLOCK_ROWS,
                         .counters = &rig.counters,
                         .lock = PTHREAD_MUTEX_INITIALIZER};
    rig.pattern = (Pattern){
        {{.variable = S},
         {true, id_of("e:p"), NO_VARIABLE},
         {.variable = O},
         {.variable = NO_VARIABLE}},
        ORDERING_PSOG,
        .width = 1,
        .weight = NO_VARIABLE,
    };
    rig.plan = (Plan){&tpam_node, &rig.pattern, {VARIABLES, 2}};
}

static Message *expect(unsigned type)
{
    Message *message = inbox_take(&rig.parent, DOOR_FOREVER);
    ck_assert_uint_eq(message->type, type);
    return message;
}

/* Behind the parent's own door, its state can be looked at between any two messages. */
static void start(bool on_worker)
{
    Door *door = on_worker ? store_worker(rig.store.store, 0, &test_error) : rig.parent.actor.door;
    rig.node = node_create(&rig.plan, door, &rig.budget, &test_error);
    rig.start = (NodeStart){.run = &rig.run, .plan = &rig.plan, .parent = &rig.parent.actor};
    rig.credit.block = block_make(rig.plan.columns.count, &rig.budget);
    actor_send(&rig.parent.actor, rig.node, NODE_START, &rig.start.message);
    ck_assert_ptr_eq(expect(NODE_STARTED), &rig.start.message);
}

static void send_eval(Eval eval)
{
    rig.eval.eval = eval;
    actor_send(&rig.parent.actor, rig.node, NODE_EVAL, &rig.eval.message);
}

static const NodeData *next_block(void)
{
    actor_send(&rig.parent.actor, rig.node, NODE_EMPTY, &rig.credit.message);
    return (NodeData *)expect(NODE_DATA);
}

static size_t count_rows(void)
{
    size_t rows = 0;
    const NodeData *data;
    do {
        data = next_block();
        ck_assert_ptr_null(data->error);
        ck_assert_uint_le(data->block.rows, BLOCK_ROWS);
        rows += data->block.rows;
    } while (!data->last);
    return rows;
}

/* A release is not answered, so it may still be on its way to PFS. */
static void await_no_pins(void)
{
    int64_t deadline = clock_now() + 20 * SECOND;
    while (pfs_counters(store_pfs(rig.store.store)).pinned && clock_now() < deadline)
        door_turn(rig.parent.actor.door, clock_now() + MILLISECOND);
    ck_assert_uint_eq(pfs_counters(store_pfs(rig.store.store)).pinned, 0);
}

static void stop_and_close(void)
{
    Message stop;
    actor_send(&rig.parent.actor, rig.node, NODE_STOP, &stop);
    while (inbox_take(&rig.parent, DOOR_FOREVER) != &stop)
        continue;
    ck_assert_uint_eq(stop.type, NODE_STOPPED);
    node_destroy(rig.node);
    block_free(&rig.credit.block);
    await_no_pins();
    ck_assert_uint_eq(rig.budget.used, 0);
    stage_return_door(store_stage(rig.store.store), rig.parent.actor.door);
    test_store_close(&rig.store);
}

START_TEST(streams_all_rows_in_order_and_again)
{
    make_store();
    start(_i);
    for (int round = 0; round < 2; round++) {
        send_eval(eval_whole());
        TermId s = 0, o = 0;
        size_t rows = 0;
        for (bool last = false; !last;) {
            const NodeData *data = next_block();
            for (size_t i = 0; i < data->block.rows; i++, rows++) {
                TermId subject = data->block.column[S][i], object = data->block.column[O][i];
                ck_assert(subject > s || (subject == s && object > o));
                s = subject;
                o = object;
            }
            last = data->last;
        }
        ck_assert_uint_eq(rows, TRIPLES);
    }
    stop_and_close();
    ck_assert_uint_eq(rig.counters.rows, 2 * TRIPLES);
    ck_assert_uint_gt(rig.counters.pages, 2);
}

START_TEST(waits_for_credit_and_holds_no_pin)
{
    make_store();
    start(_i);
    send_eval(eval_whole());
    ck_assert_ptr_null(inbox_take(&rig.parent, clock_now() + 20 * MILLISECOND));
    size_t first = next_block()->block.rows;
    ck_assert_ptr_null(inbox_take(&rig.parent, clock_now() + 20 * MILLISECOND));
    await_no_pins();
    ck_assert_uint_eq(first + count_rows(), TRIPLES);
    stop_and_close();
}

START_TEST(stops_in_each_state)
{
    TpamState wanted = (TpamState)_i;
    make_store();
    start(false);
    if (wanted != TPAM_INACTIVE) {
        send_eval(eval_whole());
        door_turn(rig.parent.actor.door, 0);
    }
    while (wanted == TPAM_ACTIVE && tpam_state(rig.node) != wanted)
        ck_assert(!next_block()->last);
    if (wanted == TPAM_EOS)
        count_rows();
    ck_assert_int_eq(tpam_state(rig.node), wanted);
    stop_and_close();
}

START_TEST(stops_with_a_credit_in_hand_on_another_thread)
{
    make_store();
    start(true);
    send_eval(eval_whole());
    for (int i = 0; i < _i; i++)
        next_block();
    actor_send(&rig.parent.actor, rig.node, NODE_EMPTY, &rig.credit.message);
    stop_and_close();
}

START_TEST(extends_each_row_of_its_bindings)
{
    make_store();
    rig.pattern.width = 2;
    rig.plan.columns.count = 3;
    start(true);
    TermId subjects[] = {id_of("e:s7"), id_of("e:s1"), id_of("e:p"), id_of("e:s7"), id_of("e:s20")};
    size_t expected[] = {4, 2, 0, 4, 2}, found[COUNT_OF(subjects)] = {0};
    Block bindings = {COUNT_OF(subjects), 1, (TermId *[]){subjects}};
    send_eval((Eval){&bindings, {VARIABLES, 1}, ORDINAL, eval_whole().range});
    for (bool last = false; !last;) {
        const NodeData *data = next_block();
        for (size_t i = 0; i < data->block.rows; i++) {
            TermId row = data->block.column[ORDINAL][i];
            ck_assert_uint_eq(data->block.column[S][i], subjects[row]);
            found[row]++;
        }
        last = data->last;
    }
    ck_assert(memcmp(found, expected, sizeof found) == 0);
    stop_and_close();
}

START_TEST(selects_by_a_repeated_variable)
{
    make_store();
    rig.pattern.places[OBJECT].variable = S;
    rig.plan.columns.count = 1;
    start(true);
    send_eval(eval_whole());
    ck_assert_uint_eq(count_rows(), SUBJECTS / 10);
    stop_and_close();
}

START_TEST(keeps_to_its_ranges_and_that_of_the_eval)
{
    make_store();
    rig.pattern.ordering = ORDERING_POSG;
    rig.pattern.ranges = (IdRanges){{{id_from_integer(1), id_from_integer(2)}}, 1};
    start(true);
    Eval eval = eval_whole();
    send_eval(eval);
    ck_assert_uint_eq(count_rows(), SUBJECTS / 4 * 5);
    eval.range.low = id_from_integer(2);
    send_eval(eval);
    ck_assert_uint_eq(count_rows(), SUBJECTS / 4 * 2);
    eval.range.low = id_from_integer(3);
    send_eval(eval);
    ck_assert_uint_eq(count_rows(), 0);
    stop_and_close();
}

START_TEST(an_eval_waits_for_the_stream_before_it)
{
    make_store();
    rig.pattern.ordering = ORDERING_POSG;
    start(_i);
    NodeEval later[2] = {{.eval = eval_whole()}, {.eval = eval_whole()}};
    later[0].eval.range = (IdRange){id_from_integer(3), id_from_integer(3)};
    send_eval(eval_whole());
    for (size_t i = 0; i < COUNT_OF(later); i++)
        actor_send(&rig.parent.actor, rig.node, NODE_EVAL, &later[i].message);
    ck_assert_uint_eq(count_rows(), TRIPLES);
    ck_assert_uint_eq(count_rows(), SUBJECTS / 4);
    stop_and_close();
}

START_TEST(a_range_is_claimed_when_its_stream_begins)
{
    make_store();
    rig.pattern.ordering = ORDERING_POSG;
    start(true);
    const TermId cuts[] = {id_from_integer(2), id_from_integer(3)};
    Ranges ranges = {cuts, 3, .claimed = 1};
    Eval eval = eval_whole();
    eval.ranges = &ranges;
    static const size_t rows[] = {SUBJECTS / 4 * 2, SUBJECTS / 4, 0};
    for (size_t i = 0; i < COUNT_OF(rows); i++) {
        send_eval(eval);
        ck_assert_uint_eq(count_rows(), rows[i]);
    }
    stop_and_close();
}

START_TEST(sends_a_failure_as_its_last_data)
{
    make_store();
    start(true);
    send_eval(eval_whole());
    next_block();
    cancel_request(&rig.cancel);
    const NodeData *data = next_block();
    ck_assert(data->last);
    ck_assert_int_eq(data->error->status, STATUS_CANCELLED);
    stop_and_close();
}

/* A damaged index may hold any id. */
START_TEST(a_local_id_that_was_never_given_has_no_key)
{
    LocalTerms *terms = local_terms_create(NULL, NULL, &test_error);
    Span key = SPAN("<e:a");
    TermId added, lent;
    assert_ok(terms && local_terms_add(terms, key, TAG_IRI, &added, &test_error) &&
              local_terms_lend(terms, &(Arena){0}, &key, 1, &lent, &test_error));
    lent = id_make(TAG_IRI, lent);
    assert_span(local_terms_key(terms, added), "<e:a");
    assert_span(local_terms_key(terms, lent), "<e:a");
    const TermId others[] = {added + 1, added + ((TermId)1 << 40), lent + 1,
                             lent + LOCAL_TERMS_MOST_LENT};
    for (size_t i = 0; i < COUNT_OF(others); i++)
        assert_span(local_terms_key(terms, others[i]), "");
    local_terms_destroy(terms);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_local_id_that_was_never_given_has_no_key);
    tcase_add_loop_test(tests, streams_all_rows_in_order_and_again, 0, 2);
    tcase_add_loop_test(tests, waits_for_credit_and_holds_no_pin, 0, 2);
    tcase_add_loop_test(tests, stops_in_each_state, TPAM_INACTIVE, TPAM_EOS + 1);
    tcase_add_loop_test(tests, stops_with_a_credit_in_hand_on_another_thread, 0, 3);
    tcase_add_test(tests, extends_each_row_of_its_bindings);
    tcase_add_test(tests, selects_by_a_repeated_variable);
    tcase_add_test(tests, keeps_to_its_ranges_and_that_of_the_eval);
    tcase_add_loop_test(tests, an_eval_waits_for_the_stream_before_it, 0, 2);
    tcase_add_test(tests, a_range_is_claimed_when_its_stream_begins);
    tcase_add_test(tests, sends_a_failure_as_its_last_data);
}
