/* Changes of ids alone, with deletions, against a plain set. */
#include "store/change/change.h"

#include "store/change/tiers.h"
#include "tests/store/contents.h"
#include "tests/support/test.h"

/* Quad number q has the digits of q as its terms, so numbers ascend as s p o g does. */
static const unsigned TERMS[PLACES] = {40, 5, 60, 4};

enum {
    QUADS = 40 * 5 * 60 * 4
};

static IdQuad quad_of(unsigned number)
{
    IdQuad quad;
    for (unsigned place = PLACES; place-- > 0; number /= TERMS[place]) {
        unsigned digit = number % TERMS[place];
        quad.at[place] = place == GRAPH && digit == 0 ? ID_NONE : id_from_integer(digit * 1000);
    }
    return quad;
}

static void add_row(QuadBatch *batch, unsigned number, bool deleted)
{
    IdQuad quad = quad_of(number);
    Row row;
    bool ok = true;
    for (Place place = SUBJECT; place < PLACES; place++) {
        row.at[place] = (uint32_t)batch->ids.count;
        ok = ok && vector_push(&batch->ids, quad.at[place], &test_error);
    }
    row.at[GRAPH] |= deleted ? ROW_FLAG : 0;
    if (!ok || !vector_push(&batch->rows, row, &test_error))
        ck_abort_msg("%s", test_error.message);
}

static void assert_model(Store *store, const bool held[QUADS])
{
    Snapshot *snapshot = store_snapshot(store, &test_error);
    IdQuads quads = contents_quads(store, snapshot);
    size_t at = 0;
    unsigned graphs = 0;
    for (unsigned number = 0; number < QUADS; number++) {
        if (!held[number])
            continue;
        IdQuad quad = quad_of(number);
        if (at == quads.count || memcmp(&quads.items[at++], &quad, sizeof quad) != 0)
            ck_abort_msg("quad %u is missing", number);
        graphs |= 1U << number % TERMS[GRAPH];
    }
    ck_assert_uint_eq(at, quads.count);
    ck_assert_uint_eq(snapshot_revision(snapshot)->graphs, __builtin_popcount(graphs >> 1));
    ck_assert_uint_le(snapshot_segment_count(snapshot), 6);
    vector_free(&quads);
    snapshot_release(snapshot);
}

/* Batches may not contradict each other, so a change of several is of one side. */
static void fill_batch(QuadBatch *batch, bool held[QUADS], unsigned round, unsigned batches,
                       uint64_t *seed)
{
    if (round % 7 == 6) {
        for (unsigned number = round % TERMS[GRAPH]; number < QUADS; number += TERMS[GRAPH]) {
            add_row(batch, number, true);
            held[number] = false;
        }
        return;
    }
    for (unsigned left = round == 9 ? 70000 : (unsigned)random_below(seed, 600); left--;) {
        unsigned number = (unsigned)random_below(seed, round % 2 ? QUADS : 2000);
        number -= round < 3 ? number % TERMS[GRAPH] : 0;
        bool deleted = batches == 1 ? random_below(seed, 3) == 0 : round % 8 == 0;
        add_row(batch, number, deleted);
        held[number] = !deleted;
    }
}

START_TEST(changes_agree_with_a_plain_set)
{
    StoreOptions options = {STORE_CREATE, .page_size = 512};
    Store *store = store_open(scratch_path("db"), &options, &test_error);
    assert_ok(store);
    static bool held[QUADS], before[QUADS];
    uint64_t seed = 1;
    for (unsigned round = 0; round < 24; round++) {
        Budget budget = {.limit = GIB};
        Change *change = change_begin(store, &(ChangeOptions){&budget, 1 + round % 5}, &test_error);
        assert_ok(change);
        memcpy(before, held, sizeof held);
        unsigned batches = round == 4 ? 20 : round % 4 == 0 ? 3 : 1;
        for (unsigned i = 1; i <= batches; i++) {
            QuadBatch batch = {0};
            fill_batch(&batch, held, round, batches, &seed);
            assert_ok(change_add_quads(change, &batch, i == batches, &test_error));
        }
        Revision revision;
        assert_ok(change_commit(change, &revision, &test_error));
        change_end(change);
        ck_assert_uint_eq(atomic_load(&budget.used), 0);
        for (unsigned number = 0; number < QUADS; number++) {
            revision.added -= held[number] && !before[number];
            revision.removed -= !held[number] && before[number];
        }
        ck_assert_msg(!revision.added && !revision.removed, "round %u is miscounted", round);
        assert_model(store, held);
    }
    store_close(store);
}

/* For each batch, the graphs that it has. Runs are lean only while they all have the same one. */
static const char *const GRAPHS_OF_BATCHES[][20] = {
    {"0", "0", "0"},
    {"1", "1", "2", "1"},
    {"0", "0", "012", "0"},
    {"12", "1", "1"},
    {"1", "1", "0"},
    {"2", ""},
    {"3", "3", "3", "3", "3", "3", "3", "3", "3", "3", "3", "3", "3", "3", "3", "3", "3", "1"}};

START_TEST(runs_of_any_graphs_can_be_merged)
{
    Store *store = store_open(scratch_path("db"), &(StoreOptions){STORE_CREATE}, &test_error);
    assert_ok(store);
    Budget budget = {.limit = GIB};
    Change *change = change_begin(store, &(ChangeOptions){&budget, 2}, &test_error);
    assert_ok(change);
    bool held[QUADS] = {0};
    uint64_t seed = 1;
    for (const char *const *graphs = GRAPHS_OF_BATCHES[_i]; *graphs; graphs++) {
        QuadBatch batch = {0};
        for (size_t i = 0; i < 500 * strlen(*graphs); i++) {
            unsigned number = (unsigned)random_below(&seed, QUADS);
            number += (unsigned)((*graphs)[i / 500] - '0') - number % TERMS[GRAPH];
            add_row(&batch, number, false);
            held[number] = true;
        }
        assert_ok(change_add_quads(change, &batch, !graphs[1], &test_error));
    }
    assert_ok(change_commit(change, &(Revision){0}, &test_error));
    change_end(change);
    assert_model(store, held);
    store_close(store);
}

START_TEST(a_subject_with_very_many_predicates_is_merged_in_little_memory)
{
    Store *store = store_open(scratch_path("db"), &(StoreOptions){STORE_CREATE}, &test_error);
    assert_ok(store);
    Budget budget = {.limit = 64 * MIB};
    Change *change = change_begin(store, &(ChangeOptions){&budget, 1}, &test_error);
    assert_ok(change);
    const uint32_t each = 300000;
    for (uint32_t round = 0; round < 2; round++) {
        QuadBatch batch = {0};
        assert_ok(vector_resize(&batch.ids, each + 1, &test_error) &&
                  vector_resize(&batch.rows, each, &test_error));
        batch.ids.items[each] = ID_NONE;
        for (uint32_t i = 0; i < each; i++) {
            batch.ids.items[i] = id_from_integer(i ? round * each + i : 0);
            batch.rows.items[i] = (Row){{0, i, 0, each}};
        }
        assert_ok(change_add_quads(change, &batch, round == 1, &test_error));
    }
    budget.limit = 16 * MIB;
    Revision revision;
    assert_ok(change_commit(change, &revision, &test_error));
    ck_assert_uint_eq(revision.added, 2 * each - 1);
    change_end(change);
    store_close(store);
}

static bool give_key(void *key, Sequence sequence, uint64_t first, size_t *count, Span *keys,
                     Error *error)
{
    (void)sequence, (void)first, (void)error;
    *count = 1;
    keys[0] = *(const Span *)key;
    return true;
}

/* A load adds terms and quads on two threads, and either may be first. */
START_TEST(file_names_do_not_depend_on_what_is_added_first)
{
    Store *store = store_open(scratch_path("db"), &(StoreOptions){STORE_CREATE}, &test_error);
    assert_ok(store);
    Budget budget = {.limit = GIB};
    Change *change = change_begin(store, &(ChangeOptions){&budget, 1}, &test_error);
    assert_ok(change);
    QuadBatch batch = {0};
    add_row(&batch, 0, false);
    Span key = SPAN("<urn:x");
    uint64_t counts[SEQUENCES] = {[SEQUENCE_NODES] = 1};
    for (int turn = 0; turn < 2; turn++)
        assert_ok(turn == _i ? change_add_quads(change, &batch, true, &test_error)
                             : change_add_terms(change, change_shelf(change), counts, give_key,
                                                NULL, &key, &test_error));
    Revision revision;
    assert_ok(change_commit(change, &revision, &test_error));
    change_end(change);
    store_close(store);
    ck_assert_ptr_nonnull(strstr(folder_names(scratch_path("db")), "volume-000001"));
    ck_assert_ptr_nonnull(strstr(folder_names(scratch_path("db")), "segment-000002"));
}

static uint64_t size_at(const void *sizes, size_t number)
{
    return ((const uint64_t *)sizes)[number];
}

START_TEST(tiers_bound_both_files_and_rewriting)
{
    uint64_t sizes[64], seed = 2, given = 0, rewritten = 0;
    size_t count = 0, most = 0;
    for (unsigned load = 0; load < 100000 && most < COUNT_OF(sizes); load++) {
        given += sizes[count++] = _i ? (uint64_t)1 << random_below(&seed, 20) : 1;
        most = MAX(most, count);
        Stretch chosen = tiers_choose((Tiers){4, 1}, sizes, count, size_at);
        if (!chosen.count)
            continue;
        uint64_t *merged = &sizes[chosen.first];
        for (size_t i = 1; i < chosen.count; i++)
            *merged += merged[i];
        rewritten += *merged;
        count -= chosen.count - 1;
        memmove(merged + 1, merged + chosen.count, (count - chosen.first - 1) * sizeof *sizes);
    }
    ck_assert_uint_le(most, 32);
    ck_assert_uint_le(rewritten, 16 * given);
}

START_TEST(cheap_merges_come_early_and_dear_ones_late)
{
    static const struct {
        uint64_t sizes[8];
        size_t count, merged;
    } cases[] = {
        {{100000, 80, 20}, 3, 2}, /* the first is far larger */
        {{700, 80, 20}, 3, 3},    /* each is near enough to those after it */
        {{950, 80, 40}, 3, 2},    /* all three would not be cheap */
        {{80, 10}, 2, 0},         /* the newest is not above the least */
        {{2000, 2000, 2000, 2000}, 4, 4},
        {{9000, 9000, 9000, 9000}, 4, 0}, /* large ones wait for twice as many */
        {{9000, 9000, 9000, 9000, 9000, 9000, 9000, 9000}, 8, 8},
    };
    Tiers tiers = {.fan = 4, .least = 10, .large = 5000, .cheap = 1000};
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        ck_assert_uint_eq(tiers_choose(tiers, cases[i].sizes, cases[i].count, size_at).count,
                          cases[i].merged);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, cheap_merges_come_early_and_dear_ones_late);
    tcase_add_test(tests, changes_agree_with_a_plain_set);
    tcase_add_test(tests, a_subject_with_very_many_predicates_is_merged_in_little_memory);
    tcase_add_loop_test(tests, runs_of_any_graphs_can_be_merged, 0, COUNT_OF(GRAPHS_OF_BATCHES));
    tcase_add_loop_test(tests, file_names_do_not_depend_on_what_is_added_first, 0, 2);
    tcase_add_loop_test(tests, tiers_bound_both_files_and_rewriting, 0, 2);
}
