/* Seeded runs of everything that changes a store, against a plain set. SEPTET_MODEL_SEEDS and
 * SEPTET_MODEL_STEPS make them more and longer, and SEPTET_MODEL_SEED sets the first. */
#include "tests/lib/model.h"

#include <stdio.h>

#include "lib/tuning.h"
#include "store/folder.h"
#include "tests/support/lives.h"

enum {
    SAVEPOINTS = 4,
    KEPT = 4,
    TAGS = 3,
    LARGE_BATCH = 1500,
};

typedef struct {
    SeptetStore *store;
    SeptetSnapshot *snapshot;
    Model model;
} Kept;

static uint64_t seed;
static SeptetStore *writer, *reader;
static Model committed;
static Kept kept[KEPT];

static SeptetTransaction *transaction;
static Model draft, saved[SAVEPOINTS];
static size_t depth;

static unsigned pick(unsigned bound)
{
    return (unsigned)random_below(&seed, bound);
}

static size_t batch_size(void)
{
    return pick(12) ? 1 + pick(20) : pick(LARGE_BATCH);
}

/* Checks a snapshot now, and again when it is old. */
static void check_and_keep(SeptetStore *store, SeptetSnapshot *snapshot, const Model *model)
{
    assert_works(snapshot);
    model_check(model, store, snapshot, &seed);
    Kept *slot = &kept[pick(KEPT)];
    if (slot->snapshot)
        model_check(&slot->model, slot->store, slot->snapshot, &seed);
    septet_snapshot_free(slot->snapshot);
    slot->store = store;
    slot->snapshot = snapshot;
    slot->model = *model;
}

/* Writes random facts as text, and applies them. Returns how many changed the model. */
static uint64_t write_facts(Model *model, bool inserts, Buffer *text)
{
    uint64_t changed = 0;
    buffer_puts(text, " ");
    for (size_t count = batch_size(); count > 0; count--) {
        Fact fact = pick(4) < (inserts ? 1 : 3) ? fact_held(model, &seed) : fact_random(&seed);
        fact_write(fact, text);
        changed += *model_at(model, fact) != inserts;
        *model_at(model, fact) = inserts;
    }
    return changed;
}

/* ---- Updates: each appends an operation, and applies it to the model ------------------------ */

static void data_operation(Model *model, Buffer *text)
{
    bool inserts = pick(3);
    buffer_puts(text, inserts ? "INSERT DATA {" : "DELETE DATA {");
    write_facts(model, inserts, text);
    buffer_puts(text, "}");
}

static void delete_where(Model *model, Buffer *text)
{
    unsigned s = pick(MODEL_NODES);
    buffer_printf(text, "DELETE WHERE { GRAPH ?g { <e:n%u> ?p ?o } }", s);
    for (unsigned g = 1; g < MODEL_GRAPHS; g++)
        memset(model->graphs[g][s], 0, sizeof model->graphs[g][s]);
}

/* What one row deletes, another may insert. */
static void turn_round(Model *model, Buffer *text)
{
    unsigned g = pick(MODEL_GRAPHS), p = pick(MODEL_PREDICATES);
    if (g)
        buffer_printf(text, "WITH <e:g%u> ", g);
    buffer_printf(text, "DELETE { ?s <e:p%u> ?o } INSERT { ?o <e:p%u> ?s } WHERE { ?s <e:p%u> ?o }",
                  p, p, p);
    for (unsigned s = 0; s < MODEL_NODES; s++) {
        bool *objects = model->graphs[g][s][p];
        memset(objects + MODEL_NODES, 0, MODEL_OBJECTS - MODEL_NODES);
        for (unsigned o = 0; o < s; o++) {
            bool held = objects[o];
            objects[o] = model->graphs[g][o][p][s];
            model->graphs[g][o][p][s] = held;
        }
    }
}

/* Makes texts that the store may have, or have had, or never have seen. */
static void spell_integers(Model *model, Buffer *text)
{
    buffer_puts(text, "INSERT { ?s <e:p2> ?text } WHERE { ?s <e:p1> ?n FILTER isNumeric(?n) "
                      "BIND (CONCAT('text ', STR(?n + 1)) AS ?text) }");
    for (unsigned s = 0; s < MODEL_NODES; s++)
        for (unsigned o = MODEL_NODES; o < MODEL_OBJECTS; o += 4)
            model->graphs[0][s][2][o + 1] |= model->graphs[0][s][1][o];
}

static void graph_operation(Model *model, Buffer *text)
{
    static const char *const verbs[] = {"ADD", "COPY", "MOVE"};
    static const char *const names[] = {"DEFAULT", "GRAPH <e:g1>", "GRAPH <e:g2>"};
    unsigned verb = pick(4), from = pick(MODEL_GRAPHS), to = pick(MODEL_GRAPHS);
    bool *source = (bool *)model->graphs[from], *target = (bool *)model->graphs[to];
    if (verb == COUNT_OF(verbs) && from == to) {
        buffer_puts(text, "DROP ALL");
        memset(model->graphs, 0, sizeof model->graphs);
        return;
    }
    if (verb == COUNT_OF(verbs)) {
        buffer_printf(text, "CLEAR %s", names[from]);
        memset(source, 0, sizeof(ModelGraph));
        return;
    }
    buffer_printf(text, "%s SILENT %s TO %s", verbs[verb], names[from], names[to]);
    if (from == to || (from && !memchr(source, true, sizeof(ModelGraph))))
        return;
    for (size_t i = 0; i < sizeof(ModelGraph); i++) {
        target[i] = source[i] || (verb == 0 && target[i]);
        source[i] &= verb != 2;
    }
}

/* Runs a request alone, or in the open transaction. One in six fails at its end. */
static void update(void)
{
    static void (*const operations[])(Model *, Buffer *) = {
        data_operation, data_operation, data_operation, data_operation,
        delete_where,   turn_round,     spell_integers, graph_operation};
    static Model changed;
    Model *model = transaction ? &draft : &committed;
    changed = *model;
    Buffer text = {0};
    for (unsigned count = 1 + pick(3); count > 0; count--) {
        operations[pick(COUNT_OF(operations))](&changed, &text);
        buffer_puts(&text, " ;\n");
    }
    bool fails = !pick(6);
    buffer_puts(&text, fails ? "COPY <e:none> TO DEFAULT" : "");
    SeptetText request = {text.data, text.size};
    bool done = transaction ? septet_transaction_update(transaction, request, NULL, &cause)
                            : septet_update(writer, request, NULL, NULL, &cause);
    if (fails) {
        assert_gives(done, SEPTET_BAD_INPUT);
    } else {
        assert_works(done);
        *model = changed;
    }
    buffer_free(&text);
}

static void load(void)
{
    Buffer text = {0};
    uint64_t added = write_facts(transaction ? &draft : &committed, true, &text);
    Span rest = buffer_span(&text);
    SeptetLoadReport report = {sizeof report};
    assert_works(transaction ? septet_transaction_load_stream(transaction, "a.trig", read_text,
                                                              &rest, NULL, &report, &cause)
                             : septet_load_stream(writer, "a.trig", read_text, &rest, NULL, &report,
                                                  &cause));
    ck_assert_uint_eq(report.added, added);
    buffer_free(&text);
}

/* ---- Transactions --------------------------------------------------------------------------- */

static void write_quads(void)
{
    static SeptetQuad quads[LARGE_BATCH];
    Arena arena = {0};
    bool inserts = pick(5) < 3, checked = pick(2);
    size_t count = batch_size();
    uint64_t expected = 0, changed = 0;
    for (size_t i = 0; i < count; i++) {
        Fact fact = pick(4) < (inserts ? 1 : 3) ? fact_held(&draft, &seed) : fact_random(&seed);
        quads[i] = fact_quad(fact, &arena);
        expected += *model_at(&draft, fact) != inserts;
        *model_at(&draft, fact) = inserts;
    }
    assert_works((inserts ? septet_insert : septet_delete)(transaction, quads, count,
                                                           checked ? &changed : NULL, &cause));
    ck_assert_uint_eq(changed, checked ? expected : 0);
    arena_free(&arena);
}

static void use_savepoint(void)
{
    if (depth < SAVEPOINTS && (!depth || pick(2))) {
        assert_works(septet_savepoint(transaction, &cause));
        saved[depth++] = draft;
    } else if (pick(3)) {
        assert_works(septet_savepoint_roll_back(transaction, &cause));
        draft = saved[--depth];
    } else {
        assert_works(septet_savepoint_release(transaction, &cause));
        depth--;
    }
}

static void check_draft(void)
{
    check_and_keep(writer, septet_transaction_snapshot(transaction, &cause), &draft);
}

static void check_writer(void)
{
    check_and_keep(writer, septet_snapshot(writer, &cause), &committed);
}

static void check_reader(void)
{
    check_and_keep(reader, septet_snapshot(reader, &cause), &committed);
}

static void check_either(void)
{
    (pick(2) ? check_writer : check_reader)();
}

static void transact(void)
{
    static void (*const steps[])(void) = {
        write_quads,   write_quads, write_quads,   write_quads,   write_quads,
        update,        update,      use_savepoint, use_savepoint, use_savepoint,
        use_savepoint, load,        check_draft,   check_either};
    SeptetTransactionOptions options = {sizeof options, pick(2) ? SEPTET_TRANSACTION_COUNT : 0};
    assert_works(transaction = septet_begin(writer, &options, &cause));
    draft = committed;
    depth = 0;
    for (unsigned count = pick(10); count > 0; count--)
        steps[pick(COUNT_OF(steps))]();
    if (pick(5)) {
        SeptetCommitReport report = {sizeof report};
        assert_works(septet_commit(transaction, &report, &cause));
        ck_assert_uint_eq(report.added, options.flags ? model_excess(&draft, &committed) : 0);
        ck_assert_uint_eq(report.removed, options.flags ? model_excess(&committed, &draft) : 0);
        committed = draft;
    } else {
        septet_roll_back(transaction);
    }
    transaction = NULL;
}

/* ---- The store ------------------------------------------------------------------------------ */

static void checkpoint(void)
{
    assert_works((pick(4) ? septet_checkpoint : septet_flush)(writer, &cause));
}

static void close_store(SeptetStore *store)
{
    for (Kept *slot = kept; slot < kept + KEPT; slot++) {
        if (slot->snapshot && slot->store == store) {
            model_check(&slot->model, store, slot->snapshot, &seed);
            septet_snapshot_free(slot->snapshot);
            slot->snapshot = NULL;
        }
    }
    septet_close(store);
}

/* Small pages, blocks and buffers, so that little data crosses their edges. */
static SeptetStore *open_store(uint64_t flags)
{
    static const SeptetDurability modes[] = {SEPTET_RELAXED, SEPTET_RELAXED, SEPTET_RELAXED,
                                             SEPTET_FSYNC_WAL, SEPTET_FSYNC_CHECKPOINT};
    SeptetOpenOptions options = {sizeof options, flags, .cache = 2 * MIB, .threads = 2};
    options.durability = modes[pick(COUNT_OF(modes))];
    options.write_buffer = pick(2) ? 32 * KIB : 0;
    SeptetStore *store = tuning_open(scratch_path("db"), &options, 512, &cause);
    assert_works(store);
    ExecutionOptions tuning = {.join = pick(JOIN_HASH + 1)};
    tuning.block_rows = pick(2) ? 50 : 0;
    tuning.split_rows = pick(2) ? 100 : 0;
    tuning_set(store, &tuning);
    return store;
}

static void reopen(void)
{
    SeptetStore **store = pick(3) ? &writer : &reader;
    close_store(*store);
    *store = open_store(store == &writer ? SEPTET_OPEN_WRITE : 0);
}

/* ---- History and care ----------------------------------------------------------------------- */

static const char *const tag_names[TAGS] = {"one", "two", "three"};
static Model tagged[TAGS];
static bool is_tagged[TAGS];

static void tag(void)
{
    unsigned i = pick(TAGS);
    if (is_tagged[i])
        assert_works(septet_tag_delete(writer, tag_names[i], &cause));
    is_tagged[i] = pick(4);
    if (is_tagged[i])
        assert_works(septet_tag(writer, tag_names[i], NULL, NULL, &cause));
    tagged[i] = committed;
}

static void visit_tag(void)
{
    unsigned i = pick(TAGS);
    SeptetStore *store = pick(2) ? writer : reader;
    SeptetSnapshot *snapshot = septet_snapshot_at(store, tag_names[i], &cause);
    if (is_tagged[i])
        check_and_keep(store, snapshot, &tagged[i]);
    else
        assert_gives(snapshot, SEPTET_MISSING);
}

static void revert(void)
{
    unsigned i = pick(TAGS);
    if (!is_tagged[i])
        return;
    SeptetCommitReport report = {sizeof report};
    assert_works(septet_revert(writer, tag_names[i], NULL, &report, &cause));
    ck_assert_uint_eq(report.added, model_excess(&tagged[i], &committed));
    ck_assert_uint_eq(report.removed, model_excess(&committed, &tagged[i]));
    committed = tagged[i];
}

static void compact(void)
{
    assert_works(septet_compact(writer, NULL, NULL, &cause));
}

static void look_back(void)
{
    static void (*const steps[])(void) = {tag, tag, visit_tag, visit_tag, revert, revert, compact};
    steps[pick(COUNT_OF(steps))]();
}

START_TEST(a_store_does_as_a_set_does)
{
    static void (*const steps[])(void) = {
        transact,   transact, transact,  transact,  transact,     transact,
        update,     update,   update,    load,      check_writer, check_reader,
        checkpoint, reopen,   look_back, look_back, look_back,    look_back};
    seed = (uint64_t)_i;
    writer = open_store(SEPTET_OPEN_NEW);
    reader = open_store(0);
    for (uint64_t count = setting("SEPTET_MODEL_STEPS", 60); count > 0; count--)
        steps[pick(COUNT_OF(steps))]();
    check_writer();
    close_store(writer);
    check_reader();
    close_store(reader);
    assert_works(septet_verify(scratch_path("db"), NULL, NULL, NULL, &cause));
}
END_TEST

/* ---- A live cluster ------------------------------------------------------------------------- */

static TestLive live;

/* A node that starts again has no old revisions. */
static void forget_kept(void)
{
    for (Kept *slot = kept; slot < kept + KEPT; slot++) {
        septet_snapshot_free(slot->snapshot);
        slot->snapshot = NULL;
    }
}

/* A replica misses a write, or loses its folder. Its peers are gone when it is next read. */
static void heal_replica(void)
{
    size_t node = pick(LIVE_NODES);
    forget_kept();
    test_live_await(&live, LIVE_NODES);
    test_live_stop_node(&live, node);
    if (pick(2))
        folder_discard_all(test_live_folder(node));
    transact();
    test_live_start_node(&live, node);
    test_live_await(&live, LIVE_NODES);
    for (size_t peer = node % LIVE_SHARDS; peer < LIVE_NODES; peer += LIVE_SHARDS)
        if (peer != node)
            test_live_stop_node(&live, peer);
    forget_kept();
    check_reader();
    for (size_t peer = 0; peer < LIVE_NODES; peer++)
        if (!live.nodes[peer])
            test_live_start_node(&live, peer);
    close_store(writer); /* which may still know the old addresses */
    writer = test_live_open(&live, SEPTET_OPEN_WRITE);
}

START_TEST(a_live_cluster_does_as_a_set_does)
{
    static void (*const steps[])(void) = {transact, transact, transact,     transact,    update,
                                          update,   load,     check_writer, check_reader};
    seed = (uint64_t)_i;
    test_live_start(&live, LIVE_NODES);
    writer = test_live_open(&live, SEPTET_OPEN_WRITE);
    reader = test_live_open(&live, 0);
    for (uint64_t count = setting("SEPTET_MODEL_STEPS", 60) / 2; count > 0; count--)
        (count % 10 == 5 ? heal_replica : steps[pick(COUNT_OF(steps))])();
    check_reader();
    close_store(writer);
    close_store(reader);
    test_live_stop(&live);
}
END_TEST

void add_tests(TCase *tests)
{
    int first = (int)setting("SEPTET_MODEL_SEED", 0);
    tcase_add_loop_test(tests, a_store_does_as_a_set_does, first,
                        first + (int)setting("SEPTET_MODEL_SEEDS", 3));
    tcase_add_loop_test(tests, a_live_cluster_does_as_a_set_does, first,
                        first + (int)setting("SEPTET_MODEL_SEEDS", 1));
}
