/* Piles against a plain sort. */
#include "store/segment/piles.h"
#include "tests/isam/model.h"
#include "tests/support/test.h"

enum {
    GRAPH_ID = 5
};

typedef struct {
    RowModel rows;
    size_t short_groups;
} Drained;

static bool keep_group(void *context, const LooseGroup *loose, Error *error)
{
    (void)error;
    Drained *drained = context;
    Group group = {kernels_best()};
    must(group_open(&group, &loose->bytes) && group_decode(&group, (1U << ISAM_COLUMNS) - 1));
    IsamKey row = {0};
    unsigned seconds = 0;
    for (unsigned i = 0; i < group.rows; i++) {
        seconds += i > 0 && group.column[1][i] != row.column[1];
        for (unsigned c = 0; c < ISAM_COLUMNS; c++)
            row.column[c] = group.column[c][i];
        model_add(&drained->rows, row);
    }
    must(seconds == loose->seconds && memcmp(&row, &loose->last, sizeof row) == 0);
    drained->short_groups += group.rows < GROUP_ROWS;
    return true;
}

static bool add_rows(Piles *piles, size_t count, size_t predicates, RowModel *added)
{
    uint64_t seed = count;
    for (size_t i = 0; i < count; i++) {
        IsamKey row = {{random_below(&seed, predicates), i / 8,
                        (uint64_t)i << 40 | random_below(&seed, 1ULL << 40), GRAPH_ID}};
        model_add(added, row);
        if (!piles_add(piles, row.column[0], &row.column[1], &row.column[2], 1, &test_error))
            return false;
    }
    return true;
}

/* The last two outgrow the memory: by their rows, and by their predicates. */
static const struct {
    size_t rows, predicates;
    bool has_piles_for_all;
} CASES[] = {{0, 1, true}, {3000, 7, true}, {200000, 3, true}, {60000, 9000, false}};

START_TEST(rows_come_back_by_predicate)
{
    Budget budget = {.limit = PILES_LEAST_MEMORY};
    PilesPlan plan = {scratch_path(""), GRAPH_ID, budget.limit, &budget};
    Piles *piles = piles_create(&plan, &test_error);
    assert_ok(piles);
    for (size_t round = 1; round <= 2; round++) {
        RowModel added = {0};
        Drained drained = {0};
        assert_ok(add_rows(piles, CASES[_i].rows / round, CASES[_i].predicates, &added));
        assert_ok(piles_drain(piles, keep_group, &drained, &test_error));
        model_sort(&added);
        ck_assert_uint_eq(drained.rows.count, added.count);
        ck_assert(!added.count ||
                  memcmp(drained.rows.items, added.items, added.count * sizeof(IsamKey)) == 0);
        ck_assert((drained.short_groups <= CASES[_i].predicates) == CASES[_i].has_piles_for_all);
        vector_free(&added);
        vector_free(&drained.rows);
    }
    piles_destroy(piles);
    ck_assert_uint_eq(budget.used, 0);
}
END_TEST

START_TEST(a_spool_that_cannot_be_made_is_named)
{
    PilesPlan plan = {scratch_path("absent"), GRAPH_ID, PILES_LEAST_MEMORY};
    Piles *piles = piles_create(&plan, &test_error);
    RowModel added = {0};
    assert_fails(add_rows(piles, 200000, 3, &added), STATUS_MISSING);
    ck_assert_ptr_nonnull(strstr(test_error.message, "absent/spool.tmp"));
    piles_destroy(piles);
    vector_free(&added);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, rows_come_back_by_predicate, 0, COUNT_OF(CASES));
    tcase_add_test(tests, a_spool_that_cannot_be_made_is_named);
}
