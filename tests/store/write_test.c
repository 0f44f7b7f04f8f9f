/* Transactions, the write buffer and its readers. Quad number q is spelt from the digits of q. */
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "store/segment/scan.h"
#include "store/segment/survey.h"
#include "store/write/stand.h"
#include "tests/store/contents.h"
#include "tests/support/stores.h"
#include "tests/support/test.h"

enum {
    SUBJECTS = 40,
    PREDICATES = 3,
    OBJECTS = 8,
    GRAPHS = 3, /* the first is the default graph */
    QUADS = SUBJECTS * PREDICATES * OBJECTS * GRAPHS,
};

typedef struct {
    bool has[QUADS];
} Set;

typedef struct {
    char text[PLACES][16];
    Term terms[PLACES];
} Spelt;

static void spell(unsigned quad, Spelt *spelt)
{
    static const unsigned sizes[PLACES] = {SUBJECTS, PREDICATES, OBJECTS, GRAPHS};
    for (Place place = SUBJECT; place < PLACES; quad /= sizes[place++]) {
        snprintf(spelt->text[place], 16, "e:%c%u", "spog"[place], quad % sizes[place]);
        spelt->terms[place] = term_iri(span_of(spelt->text[place]));
    }
    if (spelt->text[OBJECT][3] % 2)
        spelt->terms[OBJECT].kind = TERM_LITERAL;
    if (spelt->text[GRAPH][3] == '0')
        spelt->terms[GRAPH] = (Term){TERM_NONE};
}

static Store *open_store(StoreMode mode, Durability durability, size_t buffer)
{
    StoreOptions options = {mode, 4 * MIB, 2, 4 * KIB, durability, buffer};
    return store_open(scratch_path("db"), &options, &test_error);
}

static Store *create(Durability durability, size_t buffer)
{
    Store *store = open_store(STORE_CREATE, durability, buffer);
    assert_ok(store);
    return store;
}

static bool write_quad(Transaction *transaction, WriteKind kind, unsigned quad, uint64_t *changed,
                       Error *error)
{
    Spelt spelt;
    spell(quad, &spelt);
    return transaction_write_terms(transaction, kind, spelt.terms, 1, changed, error);
}

static bool commit_quad(Store *store, unsigned quad, Error *error)
{
    Transaction *transaction = transaction_begin(store, NULL, error);
    bool ok = transaction && write_quad(transaction, WRITE_INSERT, quad, NULL, error) &&
              transaction_commit(&transaction, false, NULL, error);
    transaction_roll_back(&transaction);
    return ok;
}

/* Checking a snapshot */

/* Reads the distinct values of an ordering's first column: a survey must count as they weigh. */
static void check_counts(Store *store, const Snapshot *snapshot, Ordering ordering)
{
    Door *door = stage_borrow_door(store_stage(store), &test_error);
    ScanPlan plan = {snapshot_segments(snapshot), snapshot_segment_count(snapshot), ordering, door};
    Scan *scan = scan_create(&plan, &test_error);
    uint64_t values[SUBJECTS + 1], weights[SUBJECTS + 1], total = 0;
    IsamRows rows = {{values}, .weight = weights, .capacity = SUBJECTS + 1};
    must(scan && scan_open(scan, &ISAM_MATCH_ALL, 1, &test_error) &&
         scan_read_blocking(scan, &rows, &test_error) == READ_END);
    scan_destroy_blocking(scan);

    SurveyCount counts[SUBJECTS];
    SurveyPredicate predicates[SUBJECTS];
    TermId cuts[SUBJECTS][2];
    for (size_t i = 0; i < rows.count; i++) {
        counts[i] = (SurveyCount){ordering, 1, {values[i]}, .parts = 3, .cuts = cuts[i]};
        predicates[i] = (SurveyPredicate){values[i]};
    }
    bool by_predicate = ORDERINGS[ordering].place[0] == PREDICATE;
    SurveyPlan survey = {plan.segments, plan.segment_count, counts,
                         rows.count,    predicates,         by_predicate ? rows.count : 0};
    must(survey_blocking(&survey, door, NULL, &test_error));
    for (size_t i = 0; i < rows.count; total += weights[i++])
        must(counts[i].quads == weights[i] && (!by_predicate || predicates[i].quads == weights[i]));
    must(total == snapshot_revision(snapshot)->quads);
    stage_return_door(store_stage(store), door);
}

static unsigned quad_of_line(const char *line)
{
    static const unsigned scale[PLACES] = {1, SUBJECTS, SUBJECTS * PREDICATES, QUADS / GRAPHS};
    unsigned quad = 0;
    for (Place place = SUBJECT; *line != '\n'; line++)
        if (*line == ':')
            quad += scale[place++] * (unsigned)strtoul(line + 2, NULL, 10);
    return quad;
}

/* Releases the snapshot. */
static void check(Store *store, Snapshot *snapshot, const Set *set)
{
    must(snapshot);
    Buffer text = contents_text(store, snapshot);
    Set found = {0};
    bool graphs[GRAPHS] = {0};
    for (const char *line = text.data; line && *line; line = strchr(line, '\n') + 1) {
        unsigned quad = quad_of_line(line);
        must(!found.has[quad]);
        graphs[quad / (QUADS / GRAPHS)] = found.has[quad] = true;
    }
    buffer_free(&text);
    must(memcmp(&found, set, sizeof found) == 0);
    must(snapshot_revision(snapshot)->graphs == (uint64_t)graphs[1] + graphs[2]);
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++)
        check_counts(store, snapshot, ordering);
    snapshot_release(snapshot);
}

/* Random transactions */

static void write_some(Transaction *transaction, Set *set, uint64_t *seed)
{
    WriteKind kind = random_below(seed, 3) ? WRITE_INSERT : WRITE_DELETE;
    uint64_t way = random_below(seed, 4), changed;
    for (uint64_t left = 1 + random_below(seed, way < 2 ? 4 : 120); left; left--) {
        unsigned quad = (unsigned)random_below(seed, QUADS);
        Spelt spelt;
        Quad ids;
        spell(quad, &spelt);
        if (way == 0)
            must(transaction_ids(transaction, spelt.terms, PLACES, true, ids.at, &test_error) &&
                 transaction_write(transaction, kind, &ids, 1, NULL, &test_error));
        else
            must(write_quad(transaction, kind, quad, way == 1 ? &changed : NULL, &test_error));
        must(way != 1 || changed == (set->has[quad] != (kind == WRITE_INSERT)));
        set->has[quad] = kind == WRITE_INSERT;
    }
}

static void take_steps(Store *store, Transaction *transaction, Set *set, uint64_t *seed)
{
    Set saved[8];
    size_t depth = 0;
    for (uint64_t left = 1 + random_below(seed, COUNT_OF(saved)); left; left--) {
        uint64_t step = random_below(seed, 40);
        if (step < 8) {
            saved[depth++] = *set;
            must(transaction_save(transaction, &test_error));
        } else if (step < 16 && depth) {
            *set = saved[--depth];
            must(transaction_roll_back_to_savepoint(transaction, &test_error));
        } else if (step < 18 && depth) {
            depth--;
            must(transaction_release_savepoint(transaction, &test_error));
        } else if (step == 18) {
            memset(set->has + QUADS / GRAPHS, 0, QUADS - QUADS / GRAPHS);
            must(transaction_clear(transaction, (Graphs){.all_named = true}, &test_error));
        } else if (step == 19) {
            check(store, transaction_snapshot(transaction, &test_error), set);
        } else {
            write_some(transaction, set, seed);
        }
    }
}

static void transact(Store *store, Set *set, uint64_t *seed)
{
    Set next = *set;
    Transaction *transaction = transaction_begin(store, NULL, &test_error);
    must(transaction);
    take_steps(store, transaction, &next, seed);
    uint64_t ending = random_below(seed, 6);
    if (ending == 0) {
        transaction_roll_back(&transaction);
        return;
    }
    CommitReport report;
    must(transaction_commit(&transaction, ending == 1, &report, &test_error));
    for (unsigned quad = 0; quad < QUADS; quad++) {
        report.added -= next.has[quad] && !set->has[quad];
        report.removed -= !next.has[quad] && set->has[quad];
    }
    must(ending != 1 || (report.added == 0 && report.removed == 0));
    *set = next;
}

START_TEST(snapshots_are_exact_through_spills_and_checkpoints)
{
    Durability durability = (Durability)_i;
    size_t buffer = durability == DURABILITY_FSYNC_WAL ? 0 : 40 * KIB;
    Store *store = create(durability, buffer), *reader = open_store(STORE_READ, 0, 0);
    Snapshot *old = store_snapshot(reader, &test_error);
    Set set = {0}, old_set = {0};
    uint64_t seed = 1 + (uint64_t)_i;
    for (unsigned round = 1; round <= (_i == DURABILITY_FSYNC_CHECKPOINT ? 14 : 28); round++) {
        transact(store, &set, &seed);
        Store *looker = round % 3 ? store : reader;
        if (random_below(&seed, 2))
            check(looker, store_snapshot(looker, &test_error), &set);
        if (round % 14 == 0) {
            assert_ok(store_checkpoint(store, &test_error));
            check(reader, old, &old_set);
            old = store_snapshot(reader, &test_error);
            old_set = set;
        } else if (round % 10 == 0) {
            store_close(store);
            assert_ok(store = open_store(STORE_WRITE, durability, buffer));
        }
    }
    check(reader, old, &old_set);
    store_close(store);
    check(reader, store_snapshot(reader, &test_error), &set);
    store_close(reader);
}

/* Threads */

/* Each transaction adds the quad whose number is the count that it reads. */
static void *count_up(void *store)
{
    Error error;
    for (unsigned i = 0; i < 25; i++) {
        Transaction *transaction = transaction_begin(store, NULL, &error);
        Snapshot *view = transaction ? transaction_snapshot(transaction, &error) : NULL;
        unsigned count = view ? (unsigned)snapshot_revision(view)->quads : 0;
        snapshot_release(view);
        bool ok = view && write_quad(transaction, WRITE_INSERT, count, NULL, &error) &&
                  transaction_commit(&transaction, false, NULL, &error) &&
                  (view = store_snapshot(store, &error));
        ok = ok && snapshot_revision(view)->quads > count;
        transaction_roll_back(&transaction);
        if (!ok)
            return store;
        snapshot_release(view);
    }
    return NULL;
}

START_TEST(threads_lose_no_change_and_the_buffer_stays_bounded)
{
    enum {
        LIMIT = 4 * KIB
    };
    Store *store = create((Durability)_i, LIMIT), *reader = open_store(STORE_READ, 0, 0);
    pthread_t threads[4];
    for (size_t i = 0; i < COUNT_OF(threads); i++)
        assert_ok(thread_start(&threads[i], "counter", count_up, store, &test_error));
    for (unsigned i = 0; i < 100; i++) {
        Revision revision = newest_revision(reader);
        must(revision.quads == revision.number);
        must(write_buffer_state(store_writer(store, &test_error)->buffer).weight <
             3 * (size_t)LIMIT);
    }
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        void *failed;
        ck_assert(pthread_join(threads[i], &failed) == 0 && !failed);
    }
    ck_assert_uint_eq(newest_revision(reader).quads, 100);
    store_close(reader);
    store_close(store);
}

/* Single cases */

#define FIRST "<e:s0> <e:p0> <e:o0>\n"
#define SECOND_QUAD "<e:s1> <e:p0> <e:o0>\n"

static bool load_in(Transaction *transaction, Span text)
{
    InputSource source = {.path = "a.ttl", .read = test_read_span, .context = &text};
    LoadReport report;
    return transaction_load(transaction, &source, 1, &(LoadOptions){0}, &report, &test_error);
}

START_TEST(loads_and_commits_follow_each_other)
{
    Store *store = create(DURABILITY_FSYNC_WAL, 0);
    assert_ok(commit_quad(store, 0, &test_error));
    assert_ok(load_text(store, "a.ttl", SPAN("<e:s0> <e:p0> <e:o0>, [] ."), NULL, NULL));
    Transaction *transaction = transaction_begin(store, NULL, &test_error);
    assert_fails(transaction_begin(store, NULL, &test_error), STATUS_BAD_USAGE);
    Term own[PLACES] = {term_blank(SPAN("b4")), term_iri(SPAN("e:p0")), term_string(SPAN("x"))};
    assert_ok(transaction_write_terms(transaction, WRITE_INSERT, own, 1, NULL, &test_error));
    assert_fails(load_in(transaction, SPAN("<e:no> <e:no> <e:no> . bad")), STATUS_BAD_INPUT);
    assert_ok(load_in(transaction, SPAN("[] <e:p0> 1 . <e:s1> <e:p0> <e:o0> .")));
    assert_ok(write_quad(transaction, WRITE_DELETE, 1, NULL, &test_error) &&
              write_quad(transaction, WRITE_DELETE, 0, NULL, &test_error));
    ck_assert_uint_eq(newest_revision(store).quads, 2);
    CommitReport report;
    assert_ok(transaction_commit(&transaction, true, &report, &test_error));
    ck_assert(report.revision == 3 && report.added == 2 && report.removed == 1);
    assert_ok(commit_quad(store, 1, &test_error));
    store_close(store);
    assert_ok(store = open_store(STORE_READ, 0, 0));
    assert_contents(store, SECOND_QUAD "<e:s0> <e:p0> _:b0\n_:b4 <e:p0> \"x\"\n"
                                       "_:b5 <e:p0> \"1\"^^<" XSD_NS "integer>\n");
    store_close(store);
}

START_TEST(a_bad_write_leaves_only_the_way_back)
{
    Store *store = create(DURABILITY_RELAXED, 0);
    Transaction *transaction = transaction_begin(store, NULL, &test_error);
    assert_ok(write_quad(transaction, WRITE_INSERT, 0, NULL, &test_error) &&
              transaction_save(transaction, &test_error));
    Quad strange = {{id_make(TAG_IRI, 0), id_make(TAG_IRI, 1), id_make(TAG_IRI, 99)}};
    assert_fails(transaction_write(transaction, WRITE_INSERT, &strange, 1, NULL, &test_error),
                 STATUS_BAD_INPUT);
    assert_fails(write_quad(transaction, WRITE_INSERT, 1, NULL, &test_error), STATUS_BAD_USAGE);
    assert_ok(transaction_roll_back_to_savepoint(transaction, &test_error) &&
              transaction_commit(&transaction, false, NULL, &test_error));
    assert_contents(store, FIRST);
    store_close(store);
}

START_TEST(after_a_failed_write_the_store_takes_none)
{
    Store *store = create(DURABILITY_FSYNC_WAL, 0);
    assert_ok(commit_quad(store, 0, &test_error));
    struct rlimit before;
    signal(SIGXFSZ, SIG_IGN);
    getrlimit(RLIMIT_FSIZE, &before);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){LOG_FIRST_FRAME, before.rlim_max});
    bool committed = commit_quad(store, 2, &test_error);
    setrlimit(RLIMIT_FSIZE, &before);
    assert_fails(committed, STATUS_IN_DOUBT);
    assert_fails(commit_quad(store, 1, &test_error), STATUS_IO);
    assert_contents(store, FIRST);
    store_close(store);
    assert_ok((store = open_store(STORE_WRITE, 0, 0)) && commit_quad(store, 1, &test_error));
    assert_contents(store, FIRST SECOND_QUAD);
    store_close(store);
}

static void make_log_tail(void)
{
    Store *store = create(DURABILITY_FSYNC_WAL, 0);
    assert_ok(commit_quad(store, 0, &test_error) && commit_quad(store, 1, &test_error));
    store_close(store);
}

START_TEST(a_user_who_may_not_write_reads_the_log)
{
    enum {
        NOBODY = 65534
    };
    make_log_tail();
    ck_assert(chmod(scratch_path("db/log"), 0444) == 0 && chmod(scratch_path("db"), 0555) == 0);
    pid_t child = fork();
    if (child == 0) {
        bool ready = chdir(scratch_path("db")) == 0 && (geteuid() != 0 || setuid(NOBODY) == 0);
        Store *store = ready ? store_open(".", &(StoreOptions){0}, &test_error) : NULL;
        Snapshot *snapshot = store ? store_snapshot(store, &test_error) : NULL;
        _exit(snapshot && access("log", W_OK) != 0 ? (int)snapshot_revision(snapshot)->quads : 0);
    }
    int status;
    ck_assert(waitpid(child, &status, 0) == child && chmod(scratch_path("db"), 0755) == 0);
    ck_assert(WIFEXITED(status) && WEXITSTATUS(status) == 2);
}

START_TEST(salvage_keeps_the_commits_before_the_damage)
{
    make_log_tail();
    Buffer log = {0};
    assert_ok(os_read_file(scratch_path("db/log"), &log, &test_error));
    *(char *)memmem(log.data, log.size, "e:s1", 4) = 'x';
    scratch_file("db/log", buffer_span(&log));
    buffer_free(&log);
    assert_fails(open_store(STORE_READ, 0, 0), STATUS_DAMAGED);
    assert_fails(open_store(STORE_WRITE, 0, 0), STATUS_DAMAGED);
    StoreOptions options = {STORE_WRITE, .salvage = true};
    Store *store = store_open(scratch_path("db"), &options, &test_error);
    assert_ok(store);
    assert_contents(store, FIRST);
    assert_ok(commit_quad(store, 1, &test_error));
    store_close(store);
    ck_assert_ptr_nonnull(strstr(folder_names(scratch_path("db")), "log log.damaged "));
}

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, snapshots_are_exact_through_spills_and_checkpoints, 0, 3);
    tcase_add_loop_test(tests, threads_lose_no_change_and_the_buffer_stays_bounded, 0, 3);
    tcase_add_test(tests, loads_and_commits_follow_each_other);
    tcase_add_test(tests, a_bad_write_leaves_only_the_way_back);
    tcase_add_test(tests, after_a_failed_write_the_store_takes_none);
    tcase_add_test(tests, a_user_who_may_not_write_reads_the_log);
    tcase_add_test(tests, salvage_keeps_the_commits_before_the_damage);
}
