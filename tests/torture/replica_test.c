/* Power cuts for what a live cluster writes beside its stores: a replica's journal, the copy that
 * takes its place, and a backup. As in cut_test.c, a story is cut everywhere, and so are its
 * recoveries. */
#include <inttypes.h>
#include <stdio.h>

#include "base/names.h"
#include "base/os.h"
#include "cluster/replica/home.h"
#include "store/folder.h"
#include "store/manifest.h"
#include "tests/torture/disk.h"
#include "tests/torture/peers.h"
#include "tests/torture/sample.h"
#include "tests/torture/torture.h"

enum {
    SLICE = 6, /* one in so many is tried */
    CLUSTER = 7,
    MOST_STATES = 32,
    FULL_FILE = 8192, /* entries */
    TOO_MANY_FILES = 35,
    SHARDS = 2,
};

/* A state is a number: a journal's last stamp, or a store's revision. */
typedef struct {
    Trace trace;
    uint64_t states[MOST_STATES];
} Tale;

typedef struct {
    uint64_t (*look)(void);
    void (*recover)(Tale *tale); /* or NULL */
} Subject;

static uint64_t cuts;

#define require_ok(call) require(call, "%s", test_error.message)

static void begin(Tale *tale, uint64_t state)
{
    size_t number = tale->trace.promise.begun + 1;
    must(number < MOST_STATES);
    tale->states[number] = state;
    disk_promise((Promise){.begun = number});
}

static void end(const Tale *tale, bool lasts)
{
    size_t number = tale->trace.promise.begun;
    disk_promise((Promise){lasts ? number : 0, number});
}

static uint64_t present(const Tale *tale)
{
    return tale->states[tale->trace.promise.done];
}

/* Cutting */

static void cut_tale(Tale *tale, size_t from, const Subject *subject, const char *name);

/* Most cuts leave an image that an earlier one has left too. */
static uint64_t recall(const Subject *subject, const Image *image, bool *is_new)
{
    static Names hashes;
    static VECTOR(uint64_t) found;
    uint64_t hash = image_hash(image);
    uint32_t number;
    must(names_add(&hashes, number_as_name(&hash), &number, &test_error));
    if ((*is_new = number == found.count)) {
        disk_show(image);
        must(vector_push(&found, subject->look(), &test_error));
    }
    return found.items[number];
}

static void cut_once(const Tale *tale, size_t count, Fate fate, const Subject *subject,
                     const char *name)
{
    const Event *event = &tale->trace.events.items[count - 1];
    char trial[256];
    snprintf(trial, sizeof trial, "%scut after event %zu, keeping %s; ", name, count,
             fate_name(fate));
    torture_trial("%s", trial);
    Image image = trace_image(&tale->trace, count, fate, torture_random());
    bool is_new;
    uint64_t found = recall(subject, &image, &is_new);
    size_t state = fate == KEEP_ALL ? event->promise.done : event->promise.lasting;
    while (tale->states[state] != found)
        require(++state <= event->promise.begun, "the state %" PRIu64 " was not promised", found);
    cuts++;
    bool is_change = event->kind != EVENT_SYNC && event->kind != EVENT_PROMISE;
    if (!*name && subject->recover && (fate == KEEP_ALL ? is_change : is_new)) {
        Tale next = *tale;
        next.trace = fate == KEEP_ALL ? trace_branch(&tale->trace, count) : trace_of_image(&image);
        next.trace.promise =
            (Promise){fate == KEEP_ALL ? event->promise.lasting : state, state, state};
        size_t from = next.trace.events.count;
        disk_show(&image);
        disk_record(&next.trace);
        subject->recover(&next);
        cut_tale(&next, from, subject, trial);
    }
    image_free(&image);
}

/* After the events from number `from` on. It ends the tale. */
static void cut_tale(Tale *tale, size_t from, const Subject *subject, const char *name)
{
    disk_record(NULL);
    for (size_t count = from + 1; count <= tale->trace.events.count; count++)
        for (Fate fate = 0; fate < FATES; fate++)
            if (torture_takes(SLICE))
                cut_once(tale, count, fate, subject, name);
    trace_free(&tale->trace);
    if (!*name)
        torture_report(cuts, "power cuts");
}

static void start(Tale *tale)
{
    *tale = (Tale){0};
    torture_trial("uncut");
    disk_show(&(Image){0});
    disk_record(&tale->trace);
}

/* Takes all so far for synced, and the tale as beginning in a state. Gives the count of events. */
static size_t settle(Tale *tale, uint64_t state)
{
    Image image = trace_image(&tale->trace, tale->trace.events.count, KEEP_ALL, 0);
    trace_free(&tale->trace);
    *tale = (Tale){trace_of_image(&image), {state}};
    image_free(&image);
    return tale->trace.events.count;
}

/* Journals. A stamp tells its entry's revision, and how many parts it has. */

static uint64_t held; /* the revision of a store that is not there */

static uint64_t stamp_of(uint64_t revision, unsigned parts)
{
    return (revision + 1) * 4 + parts;
}

static uint64_t revision_of(uint64_t stamp)
{
    return stamp / 4 - 1;
}

/* The entries that fill a file are small, and the others span sectors. */
static Packet *part_of(uint64_t stamp, unsigned number)
{
    uint64_t revision = revision_of(stamp), random = stamp + number;
    Packet *part =
        packet_alloc(revision > 8 && revision < FULL_FILE ? WIRE_HEAD_SIZE : 700, &test_error);
    must(part);
    for (size_t i = 0; i < part->size; i++)
        part->bytes[i] = (char)random_next(&random);
    return part;
}

static void append(Journal *journal, uint64_t stamp)
{
    for (unsigned i = 0, parts = stamp % 4; i < parts; i++) {
        Packet *part = part_of(stamp, i);
        require_ok(journal_append(journal, stamp, part, i + 1 == parts, &test_error));
        memory_free(part);
    }
}

static void prepare(Tale *tale, Journal *journal, unsigned parts)
{
    uint64_t stamp = stamp_of(journal_published(journal).revision + 1, parts);
    begin(tale, stamp);
    append(journal, stamp);
    end(tale, true);
}

static void create(const char *folder, uint64_t revision)
{
    Shard base = {stamp_of(revision, 1), 0, 1, revision};
    require_ok(journal_create(disk_path(folder).text, CLUSTER, &base, &test_error));
}

static Journal *open_journal(const char *folder, uint64_t revision)
{
    Journal *journal = journal_open(disk_path(folder).text, revision, &test_error);
    require_ok(journal);
    return journal;
}

static uint64_t look_at_journal(void)
{
    if (!journal_exists(disk_path("").text))
        return 0;
    Journal *journal = open_journal("", held);
    uint64_t prepared = journal_prepared(journal);
    uint64_t stamp = prepared ? prepared : journal_published(journal).data_set;
    JournalPlace place = {revision_of(stamp)};
    for (unsigned i = 0; place.revision > held && i < stamp % 4; i++) {
        Packet *part, *right = part_of(stamp, i);
        require_ok(journal_read(journal, &place, &part, &test_error));
        require(part &&
                    span_equal((Span){part->bytes, part->size}, (Span){right->bytes, right->size}),
                "the last entry is wrong");
        memory_free(part);
        memory_free(right);
    }
    journal_close(journal);
    return stamp;
}

static void recover_journal(Tale *tale)
{
    if (!present(tale)) {
        begin(tale, stamp_of(0, 1));
        create(".", 0);
    }
    require_ok(os_sync_folder(disk_path("").text, &test_error)); /* as opening the store does */
    Journal *journal = open_journal("", held);
    end(tale, true);
    if (journal_prepared(journal))
        require_ok(journal_publish(journal, &test_error));
    prepare(tale, journal, 2);
    journal_close(journal);
}

static const Subject JOURNAL = {look_at_journal, recover_journal};

START_TEST(a_journal_keeps_what_is_prepared)
{
    Tale tale;
    start(&tale);
    begin(&tale, stamp_of(0, 1));
    create(".", 0);
    end(&tale, true);
    Journal *journal = open_journal("", 0);
    prepare(&tale, journal, 2);
    require_ok(journal_publish(journal, &test_error));
    prepare(&tale, journal, 3);
    begin(&tale, journal_published(journal).data_set);
    journal_discard(journal);
    end(&tale, false);
    prepare(&tale, journal, 1);
    journal_close(journal);
    cut_tale(&tale, 0, &JOURNAL, "");
}

/* The store has the entry that fills the file, and then loses it, as a relaxed one may. */
START_TEST(a_journal_goes_on_in_a_new_file)
{
    Tale tale;
    start(&tale);
    create(".", 0);
    Journal *journal = open_journal("", 0);
    for (uint64_t revision = 1; revision <= FULL_FILE; revision++) {
        append(journal, stamp_of(revision, 1));
        require_ok(revision == FULL_FILE || journal_publish(journal, &test_error));
    }
    journal_close(journal);
    size_t from = settle(&tale, stamp_of(FULL_FILE, 1));
    journal = open_journal("", FULL_FILE);
    prepare(&tale, journal, 1);
    require_ok(journal_publish(journal, &test_error));
    prepare(&tale, journal, 1);
    journal_close(journal);
    ck_assert_uint_gt(tale.trace.last_node, 2);
    cut_tale(&tale, from, &JOURNAL, "");
}

/* Its files are each the first of a journal of one entry. */
START_TEST(trimming_leaves_no_gap)
{
    Tale tale;
    start(&tale);
    require_ok(folder_make(disk_path(JOURNAL_NAME).text, &test_error));
    for (held = 0; held < TOO_MANY_FILES; held++) {
        char name[64];
        snprintf(name, sizeof name, "one/" JOURNAL_NAME "/%020" PRIu64, held);
        require_ok(folder_make(disk_path("one").text, &test_error));
        create("one", held);
        Journal *journal = open_journal("one", held);
        append(journal, stamp_of(held + 1, 1));
        journal_close(journal);
        require_ok(os_rename(disk_path(name).text, disk_path(name + 4).text, &test_error));
        folder_discard_all(disk_path("one").text);
    }
    size_t from = settle(&tale, stamp_of(held, 1));
    Journal *journal = open_journal("", held);
    ck_assert(journal_is_long(journal));
    journal_trim(journal);
    ck_assert(!journal_is_long(journal));
    journal_close(journal);
    cut_tale(&tale, from, &JOURNAL, "");
}

/* Homes */

static Home home(void)
{
    static DiskPath path;
    path = disk_path("home");
    return (Home){path.text, 0, {.cache = MIB, .threads = 1}};
}

static uint64_t open_home(void)
{
    Home own = home();
    static State state = {.id = CLUSTER, .shards = SHARDS};
    Keeper *keeper = home_open(&own, NULL, &state, &test_error);
    require_ok(keeper);
    uint64_t revision = journal_published(keeper_journal(keeper)).revision;
    Snapshot *snapshot = store_snapshot(keeper_store(keeper), &test_error);
    require(snapshot && snapshot_revision(snapshot)->number == revision,
            "the store and the journal do not belong together");
    snapshot_release(snapshot);
    keeper_close(keeper);
    return revision;
}

static uint64_t look_at_home(void)
{
    uint64_t revision = open_home();
    SeptetError *error;
    require(septet_verify(home().folder, NULL, NULL, NULL, &error), "%s", error->message);
    return revision;
}

static void recover_home(Tale *tale)
{
    open_home();
    end(tale, true);
}

static void make_replica(const char *path, size_t shard, unsigned loads)
{
    SeptetOpenOptions options = {sizeof options, SEPTET_OPEN_CREATE, .threads = 1};
    SeptetStore *store = septet_open(path, &options, NULL);
    for (unsigned i = 0; i < loads; i++)
        must(store && septet_load(store, &(const char *){sample_file(loads * 10 + i * 5, 5, false)},
                                  1, NULL, NULL, NULL));
    septet_close(store);
    Shard base = {stamp_of(loads, 1), shard, SHARDS, loads};
    require_ok(journal_create(path, CLUSTER, &base, &test_error));
}

/* They are at revision 2, and their files are not on the simulated disk. */
static void start_peers(void)
{
    for (size_t shard = 0; shard < SHARDS; shard++) {
        char name[32];
        snprintf(name, sizeof name, "peer-%zu", shard);
        const char *path = scratch_path(name);
        make_replica(path, shard, 2);
        peers_add(path);
    }
}

START_TEST(a_copy_takes_the_place_of_a_replica_or_leaves_none)
{
    Tale tale;
    start(&tale);
    start_peers();
    Home own = home();
    make_replica(own.folder, 0, 1);
    size_t from = settle(&tale, 1);
    require_ok(peers_fetch(&own, &test_error));
    peers_close();
    begin(&tale, 0);
    begin(&tale, 2);
    require_ok(home_replace(&own, &test_error));
    end(&tale, true);
    cut_tale(&tale, from, &(Subject){look_at_home, recover_home}, "");
}

/* Backups. The state is how many shards are in place, each of which must be whole. */

static uint64_t look_at_backup(void)
{
    uint64_t count = 0;
    for (size_t shard = 0; shard < SHARDS; shard++) {
        char name[32];
        snprintf(name, sizeof name, "backup/shard-%zu", shard);
        DiskPath path = disk_path(name);
        OsInfo info;
        require_ok(os_info(path.text, &info, &test_error));
        if (info.kind == OS_ABSENT)
            continue;
        SeptetError *error = NULL;
        SeptetOpenOptions options = {sizeof options, .threads = 1};
        SeptetStore *store = septet_open(path.text, &options, &error);
        uint64_t digest;
        require(store && sample_ask(store, 0, &digest, &error) &&
                    septet_verify(path.text, &options, NULL, NULL, &error),
                "%s", error->message);
        septet_close(store);
        require(digest == sample_digest(20, 10), "%s has other quads than its peer", name);
        require(!journal_exists(path.text), "%s is still a replica", name);
        count++;
    }
    return count;
}

START_TEST(a_backup_lasts_and_has_only_whole_shards)
{
    Tale tale;
    start(&tale);
    start_peers();
    for (uint64_t count = 1; count <= SHARDS; count++)
        begin(&tale, count);
    require_ok(peers_back_up(disk_path("backup").text, &test_error));
    end(&tale, true);
    peers_close();
    cut_tale(&tale, 0, &(Subject){look_at_backup}, "");
}

void add_tests(TCase *tests)
{
    tcase_set_timeout(tests, 0); /* each trial has its own */
    tcase_add_test(tests, a_journal_keeps_what_is_prepared);
    tcase_add_test(tests, trimming_leaves_no_gap);
    tcase_add_test(tests, a_copy_takes_the_place_of_a_replica_or_leaves_none);
    tcase_add_test(tests, a_backup_lasts_and_has_only_whole_shards);
    tcase_add_test(tests, a_journal_goes_on_in_a_new_file);
}
