/* ISAM through its messages, and a reader on top of them. */
#include "isam/builder.h"
#include "isam/leaf.h"
#include "isam/reader.h"
#include "tests/isam/model.h"
#include "tests/isam/rig.h"
#include "tests/support/test.h"

static IndexRig rig;
static RowModel model;
static IsamIndex the_index;
static Inbox inbox;
static unsigned wakes;

/* Feeds the model to a builder in pieces of any size. */
static void build(size_t page_size, size_t pool_pages)
{
    uint64_t seed = 1;
    const uint64_t *columns[ISAM_COLUMNS];
    IsamShape shape;
    rig = index_rig_start(page_size, pool_pages);
    inbox = inbox_make(rig.door);
    PageFile *file = page_file_create(rig.pfs, scratch_path("index"), 1, &test_error);
    ck_assert_ptr_nonnull(file);
    PageWriter *writer = page_writer_create(file, NULL, &test_error);
    IsamBuilder *builder = isam_builder_create(file, writer, NULL, &test_error);
    model_columns(&model, columns);
    for (size_t done = 0, rows; done < model.count; done += rows) {
        rows = random_below(&seed, 700);
        rows = MIN(rows, model.count - done);
        const uint64_t *piece[] = {columns[0] + done, columns[1] + done, columns[2] + done,
                                   columns[3] + done};
        assert_ok(isam_builder_add(builder, piece, rows, &test_error));
    }
    assert_ok(isam_builder_finish(builder, &shape, &test_error));
    assert_ok(page_writer_flush(writer, &test_error));
    ck_assert_uint_eq(shape.rows, model.count);
    ck_assert_uint_eq(shape.pages, page_file_count(file));
    isam_builder_destroy(builder);
    page_writer_destroy(writer);
    memory_free((void *)columns[0]);
    the_index = isam_index(rig.isam, file, shape);
}

/* Keys 0, 2, 4..., each with `run` pointers that do not pack well. */
static void build_pointers(uint64_t keys, uint64_t run, size_t pool_pages)
{
    uint64_t seed = 2;
    for (uint64_t i = 0; i < keys * run; i++)
        model_add(&model, (IsamKey){{i / run * 2, random_next(&seed) >> 4}});
    model_sort(&model);
    build(512, pool_pages);
}

static void finish(void)
{
    page_file_close(the_index.file);
    index_rig_stop(&rig);
    vector_free(&model);
}

static unsigned next_message(void)
{
    return inbox_take(&inbox, DOOR_FOREVER)->type;
}

static IsamCursor *open_cursor(IsamMatch match, size_t pages)
{
    IsamCursor *cursor = isam_cursor_create(&test_error);
    ck_assert_ptr_nonnull(cursor);
    cursor->index = the_index;
    cursor->match = match;
    isam_open(&inbox.actor, cursor, pages);
    return cursor;
}

static void count_wake(void *owner)
{
    (void)owner;
    wakes++;
}

static IsamReader *make_reader(void)
{
    IsamReader *reader = isam_reader_create(rig.door, (Wake){count_wake}, NULL, &test_error);
    ck_assert_ptr_nonnull(reader);
    return reader;
}

static ReadStep read_reader(void *reader, IsamRows *rows, Error *error)
{
    return isam_reader_read(reader, rows, error);
}

/* Reads until the rows are full, and goes on only when it is woken. */
static ReadStep read_when_woken(IsamReader *reader, IsamRows *rows)
{
    ReadStep step;
    while ((step = isam_reader_read(reader, rows, &test_error)) == READ_WAITING)
        for (unsigned before = wakes; wakes == before;)
            door_turn(rig.door, DOOR_FOREVER);
    return step;
}

static void read_probe(IsamReader *reader, const RowProbe *probe, uint64_t *seed)
{
    assert_ok(isam_reader_open(reader, &the_index, &probe->match, probe->distinct, &test_error));
    model_assert_read(&model, probe, read_reader, reader, rig.door, seed);
    ck_assert(isam_reader_idle(reader));
    ck_assert_uint_eq(pfs_counters(rig.pfs).pinned, 0);
}

static bool ask(IsamQuestion *questions, size_t count)
{
    IsamCount request = {.reply_to = &inbox.actor, .questions = questions, .count = count};
    isam_count(&inbox.actor, rig.isam, &request);
    ck_assert_uint_eq(next_message(), ISAM_COUNTED);
    test_error = request.error;
    return request.error.status == STATUS_OK;
}

/* With the small pool, PFS gives only some of the pages of a read. */
START_TEST(a_cursor_resumes_at_each_page_edge_and_closes_itself)
{
    build_pointers(3, 3000, _i ? 4 : 1000);
    ck_assert_uint_ge(the_index.shape.levels, 3);
    uint64_t key = 2, next_row = 0;
    IsamCursor *cursor = open_cursor((IsamMatch){.width = 1, .count = 1, .keys = {&key}}, 1);
    for (size_t pages = 1;; pages = pages % 9 + 1) {
        ck_assert_uint_eq(next_message(), PFS_PAGES);
        for (size_t i = 0; i < cursor->read.pinned; i++) {
            Leaf leaf;
            Span payload = {(const char *)cursor->pages[i]->data, pfs_payload_size(rig.pfs)};
            ck_assert(leaf_open(&leaf, payload, false));
            ck_assert(next_row ? leaf.first_row == next_row : leaf.first_row <= 3000);
            ck_assert(leaf.first_row + leaf.rows >= 3000 && leaf.first_row < 6000);
            next_row = leaf.first_row + leaf.rows;
        }
        isam_release(&inbox.actor, cursor);
        if (!isam_has_more(cursor))
            break;
        isam_read(&inbox.actor, cursor, pages);
    }
    ck_assert_uint_ge(next_row, 6000);
    ck_assert_uint_eq(isam_counters(rig.isam).cursors, 0);
    isam_close(&inbox.actor, &cursor);
    finish();
}
END_TEST

START_TEST(a_cursor_closes_in_every_state)
{
    build_pointers(1000, 1, 64);
    IsamCursor *unopened = isam_cursor_create(&test_error);
    isam_close(&inbox.actor, &unopened);

    IsamCursor *pinning = open_cursor(ISAM_MATCH_ALL, 3);
    ck_assert_uint_eq(next_message(), PFS_PAGES);
    IsamCursor *released = open_cursor(ISAM_MATCH_ALL, 2);
    ck_assert_uint_eq(next_message(), PFS_PAGES);
    isam_release(&inbox.actor, released);
    IsamCursor *ended = open_cursor(ISAM_MATCH_ALL, ISAM_MAX_READ);
    ck_assert_uint_eq(next_message(), PFS_PAGES);
    IsamCursor *empty = open_cursor((IsamMatch){.count = 0}, 1);
    ck_assert_uint_eq(next_message(), ISAM_NO_PAGES);
    ck_assert_int_eq(empty->read.error.status, STATUS_OK);
    ck_assert_uint_eq(isam_counters(rig.isam).cursors, 2);
    ck_assert_uint_eq(pfs_counters(rig.pfs).pinned, 3 + ended->read.pinned);

    isam_close(&inbox.actor, &pinning);
    isam_close(&inbox.actor, &released);
    isam_close(&inbox.actor, &ended);
    isam_close(&inbox.actor, &empty);
    finish();
}
END_TEST

START_TEST(a_reader_stops_and_reopens_at_any_time)
{
    uint64_t seed = 3;
    RowProbe probe;
    build_pointers(2000, 3, 64);
    IsamReader *reader = make_reader();
    for (size_t wanted = 0; wanted < 2000; wanted += 1 + wanted / 2) {
        assert_ok(isam_reader_open(reader, &the_index, &ISAM_MATCH_ALL, 0, &test_error));
        if (wanted)
            ck_assert(read_when_woken(reader, &(IsamRows){.capacity = wanted}) == READ_FULL);
        if (wanted % 3 < 2)
            isam_reader_stop(reader);
        if (wanted % 3 == 0 && !isam_reader_idle(reader)) {
            for (unsigned before = wakes; wakes == before;)
                door_turn(rig.door, DOOR_FOREVER);
            ck_assert(isam_reader_idle(reader));
            ck_assert_uint_eq(pfs_counters(rig.pfs).pinned, 0);
        }
        model_random_probe(&model, &seed, ISAM_EQUAL, 1, &probe);
        read_probe(reader, &probe, &seed);
    }
    isam_reader_destroy(reader);
    finish();
}
END_TEST

START_TEST(a_warm_probe_is_one_request_to_each_server)
{
    uint64_t key = 5000, pointer, seed = 4;
    build_pointers(9000, 1, 1000);
    IsamReader *reader = make_reader();
    RowProbe probe = {.match = {.width = 1, .count = 1, .keys = {&key}}};
    read_probe(reader, &probe, &seed);

    uint64_t isam_before = isam_counters(rig.isam).requests;
    uint64_t pfs_before = pfs_counters(rig.pfs).requests;
    IsamRows rows = {.column = {NULL, &pointer}, .capacity = 1};
    assert_ok(isam_reader_open(reader, &the_index, &probe.match, 0, &test_error));
    ck_assert(read_when_woken(reader, &rows) == READ_END);
    ck_assert_uint_eq(pointer, model.items[key / 2].column[1]);
    ck_assert_uint_eq(isam_counters(rig.isam).requests - isam_before, 1);
    ck_assert_uint_eq(pfs_counters(rig.pfs).requests - pfs_before, 1);
    isam_reader_destroy(reader);
    finish();
}
END_TEST

START_TEST(a_large_batch_reads_each_page_once)
{
    static uint64_t keys[100000];
    uint64_t seed = 5;
    build_pointers(20000, 1, 1000);
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        keys[i] = i;
    IsamReader *reader = make_reader();
    RowProbe probe = {.match = {.width = 1, .count = COUNT_OF(keys), .keys = {keys}}};
    read_probe(reader, &probe, &seed);
    ReadCounters counters = isam_reader_counters(reader);
    ck_assert_uint_eq(counters.pages + isam_counters(rig.isam).misses, the_index.shape.pages);
    ck_assert_uint_le(counters.messages, counters.pages / ISAM_MAX_READ + 1);
    isam_reader_destroy(reader);
    finish();
}
END_TEST

START_TEST(distinct_prefixes_pass_over_the_pages_inside_a_run)
{
    uint64_t seed = 6;
    build_pointers(4, 3000, 1000);
    IsamReader *reader = make_reader();
    read_probe(reader, &(RowProbe){.match = ISAM_MATCH_ALL, .distinct = 1}, &seed);
    ck_assert_uint_le(isam_reader_counters(reader).pages, 5);
    isam_reader_destroy(reader);
    finish();
}
END_TEST

static void assert_answer(const IsamQuestion *question)
{
    SelectedRows expected = model_select(&model, &question->match, 0);
    ck_assert_uint_eq(question->rows, expected.count);
    for (size_t i = 0; expected.count && i < question->sample_count; i++) {
        size_t row = i * expected.count / question->sample_count;
        size_t earliest =
            expected.count / question->sample_count < 2000 ? row : row - MIN(row, 127);
        while (row > earliest &&
               memcmp(&question->samples[i], &expected.items[row].row, sizeof(IsamKey)) != 0)
            row--;
        ck_assert_mem_eq(&question->samples[i], &expected.items[row].row, sizeof(IsamKey));
    }
    vector_free(&expected);
}

static const struct {
    size_t rows, page_size, pool_pages;
} SIZES[] = {{1, 512, 4}, {129, 512, 4}, {1500, 512, 4}, {12000, 512, 500}, {12000, 8192, 64}};

START_TEST(reads_counts_and_samples_agree_with_a_plain_array)
{
    static RowProbe probes[20];
    IsamQuestion questions[COUNT_OF(probes)];
    IsamKey samples[COUNT_OF(probes)][5];
    uint64_t seed = 7 + (uint64_t)_i;
    for (size_t i = 0; i < SIZES[_i].rows; i++)
        model_add(&model, (IsamKey){{model_random_id(&seed, 6), model_random_id(&seed, 300),
                                     model_random_id(&seed, 100000), model_random_id(&seed, 3)}});
    model_sort(&model);
    build(SIZES[_i].page_size, SIZES[_i].pool_pages);
    IsamReader *reader = make_reader();
    for (int round = 0; round < 3; round++) {
        for (unsigned i = 0; i < COUNT_OF(probes); i++) {
            model_random_probe(&model, &seed, i % 4, i % 5, &probes[i]);
            read_probe(reader, &probes[i], &seed);
            questions[i] = (IsamQuestion){&the_index, probes[i].match, i % 6, samples[i]};
        }
        assert_ok(ask(questions, COUNT_OF(questions)));
        for (size_t i = 0; i < COUNT_OF(questions); i++)
            assert_answer(&questions[i]);
    }
    isam_reader_destroy(reader);
    finish();
}
END_TEST

START_TEST(a_page_that_is_not_what_it_should_be_is_named)
{
    static const uint64_t key = 0;
    build_pointers(1000, 1, 64);
    IsamShape wrong[] = {the_index.shape, the_index.shape, the_index.shape};
    wrong[0].levels++;
    wrong[1].levels--;
    wrong[2].root = the_index.shape.pages;
    IsamReader *reader = make_reader();
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        IsamIndex index = isam_index(rig.isam, the_index.file, wrong[i]);
        assert_ok(isam_reader_open(reader, &index, &ISAM_MATCH_ALL, 0, &test_error));
        assert_fails(read_when_woken(reader, &(IsamRows){.capacity = 1}) != READ_FAILED,
                     STATUS_DAMAGED);
        ck_assert_ptr_nonnull(strstr(test_error.message, "page"));
        IsamQuestion question = {&index, {.width = 1, .count = 1, .keys = {&key}}};
        assert_fails(ask(&question, 1), STATUS_DAMAGED);
    }
    isam_reader_destroy(reader);
    finish();
}
END_TEST

START_TEST(rows_and_keys_out_of_order_are_refused)
{
    static const uint64_t keys[] = {4, 4};
    uint64_t rows[GROUP_ROWS];
    build(512, 4);
    IsamReader *reader = make_reader();
    IsamMatch match = {.width = 1, .count = 2, .keys = {keys}};
    assert_fails(isam_reader_open(reader, &the_index, &match, 0, &test_error), STATUS_BAD_USAGE);
    isam_reader_destroy(reader);

    for (size_t i = 0; i < GROUP_ROWS; i++)
        rows[i] = i;
    const uint64_t *columns[ISAM_COLUMNS] = {rows};
    PageWriter *writer = page_writer_create(the_index.file, NULL, &test_error);
    IsamBuilder *builder = isam_builder_create(the_index.file, writer, NULL, &test_error);
    assert_ok(isam_builder_add(builder, columns, GROUP_ROWS, &test_error));
    assert_fails(isam_builder_add(builder, columns, GROUP_ROWS, &test_error), STATUS_BAD_USAGE);
    isam_builder_destroy(builder);
    page_writer_destroy(writer);
    finish();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_cursor_resumes_at_each_page_edge_and_closes_itself, 0, 2);
    tcase_add_test(tests, a_cursor_closes_in_every_state);
    tcase_add_test(tests, a_reader_stops_and_reopens_at_any_time);
    tcase_add_test(tests, a_warm_probe_is_one_request_to_each_server);
    tcase_add_test(tests, a_large_batch_reads_each_page_once);
    tcase_add_test(tests, distinct_prefixes_pass_over_the_pages_inside_a_run);
    tcase_add_loop_test(tests, reads_counts_and_samples_agree_with_a_plain_array, 0,
                        COUNT_OF(SIZES));
    tcase_add_test(tests, a_page_that_is_not_what_it_should_be_is_named);
    tcase_add_test(tests, rows_and_keys_out_of_order_are_refused);
}
