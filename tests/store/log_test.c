/* The log alone: records are bytes that follow from their revision. */
#include "store/log/log.h"

#include "tests/support/test.h"

enum {
    SIZE = 1000, /* of most records */
    MOST = 4000,
};

static Log *the_log;
static uint64_t identity;
static LogPlace places[MOST]; /* where the head was before each revision */

static const char *path(void)
{
    return scratch_path("log");
}

static void create(void)
{
    assert_ok(the_log = log_create(path(), 0, &test_error));
    identity = log_identity(the_log);
}

static Span record_of(uint64_t revision, size_t size)
{
    static char bytes[4 * LOG_LEAST_SIZE];
    for (size_t i = 0; i < size; i++)
        bytes[i] = (char)(revision + i * size);
    return (Span){bytes, size};
}

static uint64_t append(size_t size)
{
    LogPlace head = log_head(the_log);
    places[head.revision] = head;
    must(log_append(the_log, record_of(head.revision, size), &test_error));
    return head.revision;
}

static void settle(void)
{
    uint64_t revision;
    must(log_sync(the_log, &revision, &test_error) &&
         log_acknowledge(the_log, revision, &test_error));
}

static void commit(unsigned count)
{
    while (count-- > 0) {
        append(SIZE);
        settle();
    }
}

static uint64_t file_size(void)
{
    OsInfo info;
    must(os_info(path(), &info, &test_error));
    return info.size;
}

/* Leaves the file as the death of its writer would. */
static void crash(void)
{
    Buffer bytes = {0};
    assert_ok(os_read_file(path(), &bytes, &test_error));
    log_close(the_log);
    scratch_file("log", buffer_span(&bytes));
    buffer_free(&bytes);
}

static void spoil(uint64_t offset)
{
    OsFile *file = os_open(path(), OS_UPDATE, &test_error);
    assert_ok(file && os_write_at(file, offset, SPAN("spoilt"), &test_error));
    os_close(file);
}

static bool visit(void *context, Span record, Error *error)
{
    uint64_t *newest = context;
    return span_equal(record, record_of(++*newest, record.size)) ||
           fail(error, STATUS_BAD_INPUT, "a record is not the next");
}

/* The newest revision that a new reader finds after `have`, or 0 if it fails. */
static uint64_t read_from(uint64_t have)
{
    LogReader reader;
    bool ok = log_reader_open(&reader, path(), identity, OS_READ, &test_error) &&
              log_read(&reader, have, visit, &have, &test_error);
    log_reader_close(&reader);
    return ok ? have : 0;
}

static uint64_t reopen(uint64_t have)
{
    assert_ok(the_log = log_open(path(), identity, have, visit, &have, &test_error));
    return have;
}

START_TEST(it_wraps_and_stays_its_size)
{
    create();
    unsigned wraps = 0;
    for (uint64_t have = 0; have < 400; have += 10) {
        for (unsigned i = 0; i < 10; i++)
            wraps += places[append(SIZE)].offset > log_head(the_log).offset;
        settle();
        ck_assert_uint_eq(read_from(have), have + 10);
        assert_ok(log_release(the_log, log_head(the_log), &test_error));
    }
    ck_assert_uint_ge(wraps, 6);
    ck_assert_uint_eq(file_size(), LOG_LEAST_SIZE);
    assert_fails(read_from(399), STATUS_DAMAGED);
    log_close(the_log);
}

START_TEST(it_jumps_to_the_end_when_the_head_meets_the_tail)
{
    create();
    commit(40);
    assert_ok(log_release(the_log, places[21], &test_error));
    commit(20);
    ck_assert_uint_lt(log_head(the_log).offset, places[21].offset);
    commit(30);
    ck_assert_uint_gt(log_head(the_log).offset, LOG_LEAST_SIZE);
    ck_assert_uint_eq(read_from(20), 90);
    crash();
    ck_assert_uint_eq(reopen(20), 90);
    commit(100);
    ck_assert_uint_eq(read_from(20), 190);

    assert_ok(log_release(the_log, log_head(the_log), &test_error));
    log_close(the_log);
    ck_assert_uint_eq(file_size(), LOG_LEAST_SIZE);
    ck_assert_uint_eq(reopen(190), 190);
    commit(1);
    ck_assert_uint_eq(read_from(190), 191);
    log_close(the_log);
}

START_TEST(a_reader_follows_any_mix_of_sizes_and_the_file_stays_bounded)
{
    create();
    LogReader reader;
    assert_ok(log_reader_open(&reader, path(), identity, OS_READ, &test_error));
    uint64_t seed = 5, seen = 0, freed = 0;
    for (uint64_t newest = 0; newest < 1500;) {
        newest = append(1 + random_below(&seed, random_below(&seed, 20) ? 2000 : LOG_LEAST_SIZE));
        must(log_acknowledge(the_log, newest, &test_error));
        must(log_read(&reader, seen, visit, &seen, &test_error) && seen == newest);
        if (newest - freed > 40) {
            freed = newest - 1 - random_below(&seed, 20);
            must(log_release(the_log, places[freed + 1], &test_error));
        }
    }
    ck_assert_uint_le(file_size(), MIB);
    log_reader_close(&reader);
    crash();
    ck_assert_uint_eq(read_from(freed), 1500);
}

START_TEST(readers_see_only_what_is_acknowledged_while_the_writer_lives)
{
    create();
    commit(2);
    append(SIZE);
    ck_assert_uint_eq(read_from(0), 2);
    crash();
    ck_assert_uint_eq(read_from(0), 3);
}

START_TEST(a_torn_tail_is_dropped_and_what_lay_behind_it_stays_dead)
{
    create();
    commit(3);
    append(SIZE);
    append(SIZE);
    crash();
    spoil(places[4].offset + (_i ? FRAME_SIZE + 500 : 8));
    ck_assert_uint_eq(read_from(0), 3);
    ck_assert_uint_eq(reopen(0), 3);
    append(SIZE - 1); /* it ends where the whole record of the old revision 5 begins */
    crash();
    ck_assert_uint_eq(read_from(0), 4);
}

START_TEST(damage_to_a_synced_record_is_reported)
{
    create();
    commit(5);
    uint64_t revision = _i == 0 ? 4 : 5; /* a later record tells; or the close, or the writer */
    if (_i == 0)
        crash();
    if (_i == 1)
        log_close(the_log);
    spoil(places[revision].offset + FRAME_SIZE + 9);
    assert_fails(read_from(0), STATUS_DAMAGED);
    ck_assert_ptr_nonnull(strstr(test_error.message, _i ? "revision 5" : "revision 4"));
    if (_i == 2)
        log_close(the_log);
}

START_TEST(either_header_will_do)
{
    create();
    commit(3);
    assert_ok(log_release(the_log, places[3], &test_error));
    crash();
    spoil((uint64_t)_i * LOG_SLOT_SPACING + 10);
    ck_assert_uint_eq(read_from(2), 3);
    ck_assert_uint_eq(reopen(2), 3);
    commit(1);
    log_close(the_log);
    spoil((uint64_t)!_i * LOG_SLOT_SPACING + 10);
    ck_assert_uint_eq(read_from(2), 4);
    spoil((uint64_t)_i * LOG_SLOT_SPACING + 10);
    assert_fails(read_from(2), STATUS_DAMAGED);
}

START_TEST(a_log_that_is_cut_or_missing_or_foreign_is_damaged)
{
    create();
    commit(3);
    crash();
    identity++;
    assert_fails(read_from(0), STATUS_DAMAGED);
    identity--;
    OsFile *file = os_open(path(), OS_UPDATE, &test_error);
    assert_ok(file && os_truncate(file, places[2].offset, &test_error));
    os_close(file);
    assert_fails(read_from(0), STATUS_DAMAGED);
    assert_ok(os_remove(path(), &test_error));
    assert_fails(read_from(0), STATUS_DAMAGED);
}

START_TEST(it_goes_on_after_a_manifest_that_is_ahead_of_it)
{
    create();
    commit(2);
    crash();
    ck_assert_uint_eq(read_from(7), 7);
    ck_assert_uint_eq(reopen(7), 7);
    commit(1);
    log_close(the_log);
    ck_assert_uint_eq(read_from(7), 8);
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, it_wraps_and_stays_its_size);
    tcase_add_test(tests, it_jumps_to_the_end_when_the_head_meets_the_tail);
    tcase_add_test(tests, a_reader_follows_any_mix_of_sizes_and_the_file_stays_bounded);
    tcase_add_test(tests, readers_see_only_what_is_acknowledged_while_the_writer_lives);
    tcase_add_loop_test(tests, a_torn_tail_is_dropped_and_what_lay_behind_it_stays_dead, 0, 2);
    tcase_add_loop_test(tests, damage_to_a_synced_record_is_reported, 0, 3);
    tcase_add_loop_test(tests, either_header_will_do, 0, LOG_SLOTS);
    tcase_add_test(tests, a_log_that_is_cut_or_missing_or_foreign_is_damaged);
    tcase_add_test(tests, it_goes_on_after_a_manifest_that_is_ahead_of_it);
}
