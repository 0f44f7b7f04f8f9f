/* RFS, driven through its messages. */
#include "rfs/rfs.h"

#include "tests/support/test.h"

enum {
    PAGE = 512,
    PAYLOAD = PAGE - PFS_CHECKSUM_SIZE,
    FRAMES = 16,
    RECORDS = 1000,
};

static Stage *stage;
static Pfs *pfs;
static Rfs *rfs;
static PageFile *file;
static Inbox inbox;

static void start(void)
{
    assert_ok(stage = stage_create(&test_error));
    assert_ok(pfs = pfs_create(stage, (PfsOptions){PAGE, (size_t)FRAMES * PAGE}, &test_error));
    assert_ok(rfs = rfs_create(pfs, &test_error));
    inbox = inbox_make(stage_borrow_door(stage, &test_error));
    assert_ok(inbox.actor.door);
    assert_ok(file = page_file_create(pfs, scratch_path("records"), 1, &test_error));
}

static void stop(void)
{
    ck_assert_uint_eq(pfs_counters(pfs).pinned, 0);
    page_file_close(file);
    stage_return_door(stage, inbox.actor.door);
    stage_destroy(stage);
    rfs_destroy(rfs);
    pfs_destroy(pfs);
}

static void append_in_pieces(RecordFile *records, const uint8_t *data, uint64_t *seed)
{
    while (records->count < RECORDS) {
        size_t wanted = random_below(seed, 120), count = MIN(wanted, RECORDS - records->count);
        RfsAppend append = {.reply_to = &inbox.actor,
                            .records = records,
                            .data = data + records->count * records->record_size,
                            .count = count};
        rfs_append(&inbox.actor, &append);
        ck_assert_ptr_eq(inbox_take(&inbox, DOOR_FOREVER), &append.message);
        ck_assert_int_eq(append.error.status, STATUS_OK);
    }
}

START_TEST(records_are_appended_and_read_by_rid)
{
    static const size_t sizes[] = {1, 12, 100, PAYLOAD};
    static uint8_t data[RECORDS * PAYLOAD];
    start();
    uint64_t seed = 1, rids[200], numbers[COUNT_OF(rids)];
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)random_next(&seed);
    /* Other pages come first in the file. */
    RecordFile others = {rfs, file, .record_size = 7};
    append_in_pieces(&others, data + 1, &seed);
    uint64_t first = page_file_count(file);
    RecordFile records = {rfs, file, .first_page = first, .record_size = sizes[_i]};
    append_in_pieces(&records, data, &seed);
    ck_assert_uint_eq(page_file_count(file), first + record_file_pages(&records, RECORDS));

    for (size_t i = 0; i < COUNT_OF(rids); i++)
        rids[i] = i < 100 ? RECORDS - 100 + i : random_below(&seed, RECORDS);
    const Page *pages[COUNT_OF(rids)];
    const uint8_t *found[COUNT_OF(rids)];
    RfsRead read = {
        .reply_to = &inbox.actor, .records = &records, .page_numbers = numbers, .page_room = pages};
    for (size_t done = 0; done < COUNT_OF(rids);) {
        read.rids = rids + done;
        read.count = COUNT_OF(rids) - done;
        rfs_read(&inbox.actor, &read);
        ck_assert_ptr_eq(inbox_take(&inbox, DOOR_FOREVER), &read.pages.message);
        size_t count = rfs_records(&read, found);
        ck_assert_uint_gt(count, 0);
        for (size_t i = 0; i < count; i++, done++)
            ck_assert_mem_eq(found[i], data + rids[done] * sizes[_i], sizes[_i]);
    }

    read.rids = (const uint64_t[]){0, RECORDS};
    read.count = 2;
    rfs_read(&inbox.actor, &read);
    ck_assert_ptr_eq(inbox_take(&inbox, DOOR_FOREVER), &read.pages.message);
    ck_assert_uint_eq(rfs_records(&read, found), 0);
    ck_assert_int_eq(read.pages.error.status, STATUS_DAMAGED);
    stop();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, records_are_appended_and_read_by_rid, 0, 4);
}
