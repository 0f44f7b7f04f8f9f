/* PFS, driven through its messages. */
#include <fcntl.h>
#include <signal.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/bytes.h"
#include "pfs/page_writer.h"
#include "tests/support/test.h"

enum {
    PAGE = 512,
    PAYLOAD = PAGE - PFS_CHECKSUM_SIZE,
    PAGES = 300,
    IDENTITY = 77,
    MOST = 100, /* pages in one read */
};

typedef struct {
    PfsRead read;
    const Page *pages[MOST];
} Request;

static Stage *stage;
static Pfs *pfs;
static PageFile *file;
static Inbox inbox;

static void fill(uint8_t *payload, uint64_t seed)
{
    for (size_t at = 0; at < PAYLOAD; at += 8)
        store_u64(payload + at, random_next(&seed));
}

static bool holds(const uint8_t *payload, uint64_t seed)
{
    uint8_t expected[PAYLOAD];
    fill(expected, seed);
    return memcmp(payload, expected, PAYLOAD) == 0;
}

static PageFile *write_file(const char *name, uint64_t identity)
{
    PageFile *made = page_file_create(pfs, scratch_path(name), identity, &test_error);
    assert_ok(made);
    PageWriter *writer = page_writer_create(made, NULL, &test_error);
    assert_ok(writer);
    for (uint64_t number = 0; number < PAGES; number++) {
        ck_assert_uint_eq(page_writer_position(writer), number);
        uint8_t *payload = page_writer_add(writer, &test_error);
        assert_ok(payload);
        fill(payload, number);
    }
    assert_ok(page_writer_finish(writer, &test_error));
    page_writer_destroy(writer);
    return made;
}

static void start(size_t frames)
{
    assert_ok(stage = stage_create(&test_error));
    assert_ok(pfs = pfs_create(stage, (PfsOptions){PAGE, frames * PAGE}, &test_error));
    inbox = inbox_make(stage_borrow_door(stage, &test_error));
    assert_ok(inbox.actor.door);
    file = write_file("pages", IDENTITY);
}

static void stop(void)
{
    ck_assert_uint_eq(pfs_counters(pfs).pinned, 0);
    ck_assert_uint_eq(pfs_counters(pfs).queue_length, 0);
    page_file_close(file);
    stage_return_door(stage, inbox.actor.door);
    stage_destroy(stage);
    pfs_destroy(pfs);
}

static void ask(Request *request, uint64_t first, size_t count)
{
    request->read.reply_to = &inbox.actor;
    request->read.file = file;
    request->read.first = first;
    request->read.count = count;
    request->read.pages = request->pages;
    pfs_read(&inbox.actor, &request->read);
}

static void await(const Message *message, unsigned type)
{
    ck_assert_ptr_eq(inbox_take(&inbox, DOOR_FOREVER), message);
    ck_assert_uint_eq(message->type, type);
}

static void assert_pages(const PfsRead *read)
{
    ck_assert_msg(read->pinned > 0, "%s", read->error.message);
    for (size_t i = 0; i < read->pinned; i++) {
        uint64_t number = read->numbers ? read->numbers[i] : read->first + i;
        if (read->pages[i]->number != number || !holds(read->pages[i]->data, number))
            ck_abort_msg("page %zu of the answer is wrong", i);
    }
}

static size_t pin(Request *request, uint64_t first, size_t count)
{
    ask(request, first, count);
    await(&request->read.message, PFS_PAGES);
    assert_pages(&request->read);
    return request->read.pinned;
}

static void scan(uint64_t first, uint64_t end)
{
    Request request = {0};
    while (first < end)
        first += pin(&request, first, MIN(end - first, MOST));
    pfs_release(&inbox.actor, &request.read);
}

static void assert_damaged(uint64_t first, size_t count, const char *page, const char *why)
{
    Request request = {0};
    ask(&request, first, count);
    await(&request.read.message, PFS_PAGES);
    const Error *error = &request.read.error;
    ck_assert_uint_eq(request.read.pinned, 0);
    ck_assert_int_eq(error->status, STATUS_DAMAGED);
    ck_assert_msg(strstr(error->message, page) && strstr(error->message, why) &&
                      strstr(error->message, page_file_path(file)),
                  "%s", error->message);
}

START_TEST(runs_and_lists_come_back_and_then_hit)
{
    start(1000);
    ck_assert_uint_eq(page_file_count(file), PAGES);
    Request request = {0};
    ck_assert_uint_eq(pin(&request, 10, MOST), MOST);
    request.read.numbers = (const uint64_t[]){299, 12, 0, 299, 1, 2};
    ck_assert_uint_eq(pin(&request, 0, 6), 6);
    PfsCounters counters = pfs_counters(pfs);
    ck_assert_uint_eq(counters.pinned, 6);
    ck_assert_uint_eq(counters.hits, 2);
    ck_assert_uint_eq(counters.misses, MOST + 4);
    ck_assert_uint_eq(counters.cached, MOST + 4);
    ck_assert_uint_eq(counters.written, PAGES);
    pfs_release(&inbox.actor, &request.read);
    stop();
}
END_TEST

START_TEST(pinned_pages_outlast_eviction)
{
    start(16);
    Request held = {0};
    ck_assert_uint_eq(pin(&held, 5, MOST), 4);
    scan(0, PAGES);
    assert_pages(&held.read);
    ck_assert_uint_eq(pfs_counters(pfs).cached, 16);
    pfs_release(&inbox.actor, &held.read);
    stop();
}
END_TEST

START_TEST(with_every_frame_pinned_misses_wait_in_turn_and_hits_pass)
{
    start(PFS_MIN_FRAMES);
    Request held[PFS_MIN_FRAMES] = {0}, first = {0}, second = {0}, hit = {0};
    for (size_t i = 0; i < PFS_MIN_FRAMES; i++)
        pin(&held[i], i, 1);
    ask(&first, 100, 1);
    ask(&second, 200, 1);
    pin(&hit, 2, 1);
    ck_assert_uint_eq(pfs_counters(pfs).queue_length, 2);

    pfs_release(&inbox.actor, &held[0].read);
    await(&first.read.message, PFS_PAGES);
    assert_pages(&first.read);
    ck_assert_uint_eq(pfs_counters(pfs).queue_length, 1);
    pfs_release(&inbox.actor, &first.read);
    await(&second.read.message, PFS_PAGES);
    assert_pages(&second.read);

    pfs_release(&inbox.actor, &second.read);
    pfs_release(&inbox.actor, &hit.read);
    for (size_t i = 0; i < PFS_MIN_FRAMES; i++)
        pfs_release(&inbox.actor, &held[i].read);
    stop();
}
END_TEST

START_TEST(a_scan_does_not_flush_hot_pages)
{
    start(32);
    for (int round = 0; round < 3; round++)
        scan(0, 20);
    for (uint64_t first = 20; first < PAGES; first += 4) {
        scan(first, first + 4);
        scan(first + 3, first + 4); /* as a cursor does that stopped inside a page */
    }
    uint64_t misses = pfs_counters(pfs).misses;
    scan(0, 20);
    ck_assert_uint_eq(pfs_counters(pfs).misses, misses);

    /* Yet pages that have gone cold make way for a new set of hot ones. */
    for (int round = 0; round < 3; round++)
        for (uint64_t number = 100; number < 120; number++)
            for (int use = 0; use < 3; use++)
                scan(number, number + 1);
    ck_assert_uint_eq(pfs_counters(pfs).misses, misses + 20);
    stop();
}
END_TEST

static void check_and_pass_on(Actor *self, Message *message)
{
    PfsRead *read = (PfsRead *)message;
    read->count = read->pinned == 3 && holds(read->pages[2]->data, 9) ? 1000 : 0;
    pfs_release(self, read);
    actor_send(self, &inbox.actor, ACTOR_MESSAGES, message);
}

START_TEST(the_answer_goes_to_a_third_actor)
{
    start(64);
    Actor third = {check_and_pass_on, stage_start_thread(stage, "third", &test_error)};
    assert_ok(third.door);
    const Page *pages[3];
    PfsRead read = {.reply_to = &third, .file = file, .first = 7, .count = 3, .pages = pages};
    pfs_read(&inbox.actor, &read);
    await(&read.message, ACTOR_MESSAGES);
    ck_assert_uint_eq(read.count, 1000);
    stop();
}
END_TEST

START_TEST(damage_names_file_and_page)
{
    start(1000);
    char page[PAGE] = {0};
    int descriptor = open(page_file_path(file), O_RDWR);
    ck_assert_int_eq(pwrite(descriptor, page, PAGE, 30 * PAGE), PAGE);
    ck_assert_int_eq(pread(descriptor, page, PAGE, 19 * PAGE), PAGE);
    ck_assert_int_eq(pwrite(descriptor, page, PAGE, 20 * PAGE), PAGE);
    ck_assert_int_eq(pwrite(descriptor, "flipped", 7, 10 * PAGE + 99), 7);
    ck_assert_int_eq(ftruncate(descriptor, 290 * PAGE + 1), 0);
    close(descriptor);

    for (int again = 0; again < 2; again++)
        assert_damaged(5, 10, "page 10 ", "checksum");
    assert_damaged(20, 1, "page 20 ", "checksum");
    assert_damaged(30, 1, "page 30 ", "checksum");
    assert_damaged(285, 10, "page 290 ", "ends");
    assert_damaged(UINT64_C(1) << 60, 1, "page 1152921504606846976 ", "ends");
    scan(0, 10);
    scan(11, 20);

    page_file_close(file);
    assert_ok(file = page_file_open(pfs, scratch_path("pages"), IDENTITY + 1, &test_error));
    assert_damaged(0, 1, "page 0 ", "checksum");
    stop();
}
END_TEST

START_TEST(a_closed_file_gives_its_frames_back)
{
    start(1000);
    scan(0, PAGES);
    page_file_close(file);
    file = write_file("other", IDENTITY + 1);
    scan(0, 5);
    ck_assert_uint_eq(pfs_counters(pfs).cached, 5);
    ck_assert_uint_eq(pfs_counters(pfs).hits, 0);
    stop();
}
END_TEST

START_TEST(a_write_replaces_the_cached_page_but_not_under_a_pin)
{
    start(64);
    Request held = {0};
    pin(&held, 3, 1);
    uint8_t page[PAGE];
    fill(page, 1234);
    PfsWrite write = {.reply_to = &inbox.actor, .file = file, .first = 3, .count = 1, page};
    pfs_write(&inbox.actor, &write);
    await(&write.message, PFS_WRITTEN);
    ck_assert_int_eq(write.error.status, STATUS_OK);
    uint8_t copy[2 * PAYLOAD];
    assert_ok(page_file_copy(file, 2, 2, copy, &test_error));
    ck_assert(holds(copy, 2) && holds(copy + PAYLOAD, 1234));
    assert_pages(&held.read);
    pfs_release(&inbox.actor, &held.read);
    stop();
}
END_TEST

START_TEST(a_full_disk_fails_the_writer)
{
    start(64);
    struct rlimit before, limit;
    getrlimit(RLIMIT_FSIZE, &before);
    limit = (struct rlimit){2 * PAGES * PAGE, before.rlim_max};
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &limit);
    PageWriter *writer = page_writer_create(file, NULL, &test_error);
    size_t added = 0;
    while (writer && added < 10 * PAGES && page_writer_add(writer, &test_error))
        added++;
    page_writer_destroy(writer);
    setrlimit(RLIMIT_FSIZE, &before);
    ck_assert(added >= PAGES && added < 2 * PAGES);
    ck_assert_int_eq(test_error.status, STATUS_IO);
    ck_assert_ptr_nonnull(strstr(test_error.message, page_file_path(file)));
    assert_fails(pfs_create(stage, (PfsOptions){.page_size = 1000}, &test_error), STATUS_BAD_USAGE);
    stop();
}
END_TEST

/* Drops the file from the system's cache now and then, so that disk threads have work too. */
static void *read_at_random(void *argument)
{
    uint64_t *seed = argument;
    int descriptor = open(page_file_path(file), O_RDONLY);
    uint8_t copy[8 * PAYLOAD];
    Error error;
    bool right = true;
    for (int round = 0; round < 200 && right; round++) {
        if (round % 50 == 0)
            posix_fadvise(descriptor, 0, 0, POSIX_FADV_DONTNEED);
        uint64_t first = random_below(seed, 40), count = 1 + random_below(seed, 8);
        right = page_file_copy(file, first, count, copy, &error);
        for (size_t i = 0; i < count && right; i++)
            right = holds(copy + i * PAYLOAD, first + i);
    }
    close(descriptor);
    return right ? seed : NULL;
}

START_TEST(more_readers_than_frames_are_slow_but_not_stuck)
{
    start(_i ? 16 : PFS_MIN_FRAMES);
    pthread_t threads[8];
    uint64_t seeds[COUNT_OF(threads)];
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        seeds[i] = i;
        assert_ok(thread_start(&threads[i], "reader", read_at_random, &seeds[i], &test_error));
    }
    for (size_t i = 0; i < COUNT_OF(threads); i++) {
        void *right;
        pthread_join(threads[i], &right);
        ck_assert_ptr_nonnull(right);
    }
    stop();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, runs_and_lists_come_back_and_then_hit);
    tcase_add_test(tests, pinned_pages_outlast_eviction);
    tcase_add_test(tests, with_every_frame_pinned_misses_wait_in_turn_and_hits_pass);
    tcase_add_test(tests, a_scan_does_not_flush_hot_pages);
    tcase_add_test(tests, the_answer_goes_to_a_third_actor);
    tcase_add_test(tests, damage_names_file_and_page);
    tcase_add_test(tests, a_closed_file_gives_its_frames_back);
    tcase_add_test(tests, a_write_replaces_the_cached_page_but_not_under_a_pin);
    tcase_add_test(tests, a_full_disk_fails_the_writer);
    tcase_add_loop_test(tests, more_readers_than_frames_are_slow_but_not_stuck, 0, 2);
}
