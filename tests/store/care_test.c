/* Damage of each kind, as verify finds it and repair mends it; and how long revisions last. */
#include "store/care/care.h"

#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "store/history/history.h"
#include "store/internal.h"
#include "store/segment/writer.h"
#include "store/write/transaction.h"
#include "tests/store/contents.h"
#include "tests/support/test.h"

enum {
    PAGE = 512
};

static const StoreOptions READING = {.cache = MIB, .threads = 2};
static Buffer told;

static Store *open_as(StoreMode mode)
{
    StoreOptions options = {mode, MIB, 2, PAGE, DURABILITY_RELAXED};
    Store *store = store_open(scratch_path("db"), &options, &test_error);
    assert_ok(store);
    return store;
}

static void note_damage(void *context, const Error *damage)
{
    buffer_printf(context, "%s\n", damage->message);
}

typedef enum {
    VERIFY,
    REPAIR,
    DISCARD,
} Care;

/* What it tells of damage is left in `told`. */
static bool care(Care kind)
{
    Job job;
    buffer_free(&told);
    assert_ok(job_start(&job, &(JobOptions){.damage = note_damage, .context = &told}, &test_error));
    const char *path = scratch_path("db");
    bool sound = kind == VERIFY ? store_verify(path, &READING, &job, &test_error)
                                : store_repair(path, &READING, kind == DISCARD, &job, &test_error);
    job_end(&job);
    return sound;
}

static void assert_finds(Care kind, const char *words)
{
    assert_fails(care(kind), STATUS_DAMAGED);
    ck_assert_msg(span_contains(buffer_span(&told), span_of(words)), "no '%s' in %.*s", words,
                  (int)told.size, told.data);
}

static Buffer text_at(const char *revision)
{
    Store *store = open_as(STORE_READ);
    Snapshot *snapshot;
    assert_ok(history_open(store, &revision, 1, &snapshot, &test_error));
    Buffer text = contents_text(store, snapshot);
    snapshot_release(snapshot);
    store_close(store);
    return text;
}

static void load_lines(Store *store, unsigned first, unsigned count)
{
    Buffer text = {0};
    for (unsigned i = first; i < first + count; i++)
        buffer_printf(&text, "<x:s%u> <x:p%u> \"text %u\" <x:g%u> .\n", i / 3, i % 5, i % 700,
                      i % 2);
    assert_ok(load_text(store, "a.nq", buffer_span(&text), NULL, NULL));
    buffer_free(&text);
}

static void write_first(Store *store, WriteKind kind, size_t count)
{
    Snapshot *snapshot = store_snapshot(store, &test_error);
    IdQuads quads = contents_quads(store, snapshot);
    Transaction *transaction = transaction_begin(store, NULL, &test_error);
    for (size_t i = 0; i < count; i++) {
        Quad quad;
        memcpy(quad.at, quads.items[i].at, sizeof quad.at);
        quad.at[OBJECT] =
            kind == WRITE_INSERT ? id_from_integer((int64_t)(quads.count + i)) : quad.at[OBJECT];
        must(transaction_write(transaction, kind, &quad, 1, NULL, &test_error));
    }
    assert_ok(transaction_commit(&transaction, false, NULL, &test_error));
    vector_free(&quads);
    snapshot_release(snapshot);
}

/* Two segments, of which the second has both sides, a chapter with a commit, and a log tail. */
static void make_store(void)
{
    Store *store = open_as(STORE_CREATE);
    load_lines(store, 0, 2000);
    write_first(store, WRITE_DELETE, 400);
    write_first(store, WRITE_INSERT, 300);
    assert_ok(store_checkpoint(store, &test_error));
    write_first(store, WRITE_DELETE, 2);
    write_first(store, WRITE_DELETE, 2);
    store_close(store);
}

static void flip(const char *path, uint64_t offset)
{
    Buffer bytes = {0};
    assert_ok(os_read_file(path, &bytes, &test_error));
    ck_assert_uint_lt(offset, bytes.size);
    bytes.data[offset] ^= 4;
    OsFile *file = os_open(path, OS_UPDATE, &test_error);
    assert_ok(os_write_at(file, 0, buffer_span(&bytes), &test_error));
    os_close(file);
    buffer_free(&bytes);
}

static uint64_t size_of(const char *path)
{
    OsInfo info;
    assert_ok(os_info(path, &info, &test_error));
    return info.size;
}

static void assert_mended(Buffer *old, Buffer *newest)
{
    assert_ok(care(REPAIR));
    Buffer now[] = {text_at("2"), text_at(NULL)};
    ck_assert(span_equal(buffer_span(old), buffer_span(&now[0])));
    ck_assert(span_equal(buffer_span(newest), buffer_span(&now[1])));
    buffer_free(&now[0]);
    buffer_free(&now[1]);
}

START_TEST(each_index_is_rebuilt_from_the_others)
{
    make_store();
    Buffer old = text_at("2"), newest = text_at(NULL);
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++) {
        Store *store = open_as(STORE_READ);
        Tail tail;
        assert_ok(store_tail(store, &tail, &test_error));
        const IsamIndex *index =
            segment_index(tail.base->segments.items[ordering % 2],
                          ordering % 4 == 1 ? SIDE_DELETED : SIDE_INSERTED, ordering);
        char place[PATH_MAX + 32];
        uint64_t page = index->shape.root;
        snprintf(place, sizeof place, "page %" PRIu64 " of %s", page, page_file_path(index->file));
        flip(page_file_path(index->file), page * PAGE + 20);
        tail_free(&tail);
        store_close(store);
        assert_finds(VERIFY, place);
        assert_mended(&old, &newest);
    }
    buffer_free(&old);
    buffer_free(&newest);
}
END_TEST

START_TEST(the_index_of_a_volume_is_rebuilt_from_its_text)
{
    make_store();
    Buffer old = text_at("2"), newest = text_at(NULL);
    const char *path = scratch_path("db/volume-000001");
    if (_i)
        ck_assert_int_eq(truncate(path, (off_t)size_of(path) - PAGE - 7), 0);
    else
        flip(path, size_of(path) - PAGE);
    assert_finds(VERIFY, "db/volume-000001 is damaged");
    assert_mended(&old, &newest);
    buffer_free(&old);
    buffer_free(&newest);
}
END_TEST

/* It is large, so that each ordering has a file, and that a small budget takes several runs. */
START_TEST(missing_files_of_a_segment_are_rebuilt_in_runs)
{
    Store *store = open_as(STORE_CREATE);
    Buffer text = {0};
    for (unsigned i = 0; i < 250000; i++)
        buffer_printf(&text, i % 500 ? ",%u" : i ? " . <x:s%u> <x:p> 0" : "<x:s%u> <x:p> 0", i);
    buffer_puts(&text, " .");
    assert_ok(load_text(store, "a.ttl", buffer_span(&text), NULL, NULL));
    buffer_free(&text);
    store_close(store);
    for (Ordering ordering = 0; ordering < ORDERING_OSPG; ordering++) {
        char name[32];
        snprintf(name, sizeof name, "db/segment-000002.%s", ORDERINGS[ordering].name);
        ck_assert_int_eq(unlink(scratch_path(name)), 0);
    }
    assert_finds(VERIFY, "segment-000002.psog is missing");
    Job job;
    assert_ok(job_start(&job, &(JobOptions){.memory = 32 * MIB}, &test_error));
    assert_ok(store_repair(scratch_path("db"), &READING, false, &job, &test_error));
    job_end(&job);
    store = open_as(STORE_READ);
    ck_assert_uint_eq(newest_revision(store).quads, 250000);
    store_close(store);
}
END_TEST

START_TEST(what_has_no_copy_is_named_and_left_alone)
{
    static const struct {
        const char *name;
        uint64_t offset; /* of a bit to flip, or 0 to remove the file */
        const char *found, *lost;
    } cases[] = {
        {"db/volume-000001", PAGE + 3, "page 1 of ", "cannot save volume 1"},
        {"db/volume-000001", 0, "volume-000001 is missing", "cannot save volume 1"},
        {"db/segment-000002.all", 0, "segment-000002.all is missing", "cannot save segment 2"},
        {"db/history-000002", 300, "history-000002 is damaged", "old revisions 1 to 2"},
        {"db/log", 0, "db/log", "cannot save the commits"},
    };
    make_store();
    const char *path = scratch_path(cases[_i].name);
    if (cases[_i].offset)
        flip(path, cases[_i].offset);
    else
        ck_assert_int_eq(unlink(path), 0);
    char before[512];
    snprintf(before, sizeof before, "%s", folder_names(scratch_path("db")));
    assert_finds(VERIFY, cases[_i].found);
    assert_finds(REPAIR, cases[_i].lost);
    ck_assert_str_eq(folder_names(scratch_path("db")), before);
    ck_assert_int_eq(care(DISCARD), _i >= 3);
    ck_assert_int_eq(care(VERIFY), _i >= 3);
}
END_TEST

START_TEST(a_damaged_manifest_is_found_and_a_damaged_store_is_not_copied)
{
    make_store();
    flip(scratch_path("db/segment-000002.all"), 10);
    Store *store = open_as(STORE_READ);
    Job job;
    assert_ok(job_start(&job, &(JobOptions){0}, &test_error));
    assert_fails(store_backup(store, scratch_path("copy"), &job, &test_error), STATUS_DAMAGED);
    ck_assert_str_eq(folder_names(scratch_path("")), "db ");
    job_end(&job);
    store_close(store);
    flip(scratch_path("db/manifest"), 40);
    assert_fails(care(VERIFY), STATUS_DAMAGED);
    ck_assert_ptr_nonnull(strstr(test_error.message, "db/manifest is damaged"));
}
END_TEST

/* Publishes a segment of one quad, with sound pages. In ORDERING_POSG it has the `odd` object. */
static void forge(Store *store, Side side, Quad quad, TermId odd)
{
    Snapshot *draft = store_begin_write(store, &test_error);
    SegmentPlan plan = {store_site(store)->isam, store_path(store), ++draft->ledger.files, 1};
    SegmentWriter *writer = segment_writer_create(&plan, &test_error);
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++) {
        const TermId *columns[PLACES];
        for (Place place = SUBJECT; place < PLACES; place++)
            columns[ORDERINGS[ordering].column[place]] =
                ordering == ORDERING_POSG && place == OBJECT ? &odd : &quad.at[place];
        assert_ok(segment_writer_add(writer, side, ordering, columns, 1, &test_error));
    }
    Segment *segment = segment_writer_finish(writer, &test_error);
    assert_ok(segment && vector_push(&draft->segments, segment, &test_error));
    segment_writer_destroy(writer);
    assert_ok(store_publish(store, draft, &test_error));
    store_end_write(store, draft);
}

START_TEST(sound_pages_with_wrong_quads_are_found)
{
    TermId node = id_make(TAG_IRI, 0), one = id_from_integer(1), two = id_from_integer(2);
    const struct {
        Side side;
        TermId object, odd, graph;
        const char *found;
    } cases[] = {
        {SIDE_INSERTED, two, node, ID_NONE, "holds other quads than the rest"},
        {SIDE_INSERTED, one, one, ID_NONE, "inserts a quad that is there already"},
        {SIDE_DELETED, two, two, ID_NONE, "deletes a quad that is not there"},
        {SIDE_INSERTED, node + 1, node + 1, ID_NONE, "an id without a term"},
        {SIDE_INSERTED, id_make(TAG_BLANK, 0), id_make(TAG_BLANK, 0), ID_NONE, "without a term"},
        {SIDE_INSERTED, two, two, node, "has 1 graphs, and its manifest says 0"},
    };
    Store *store = open_as(STORE_CREATE);
    assert_ok(load_text(store, "a.ttl", SPAN("<x:a> <x:a> 1 ."), NULL, NULL));
    forge(store, cases[_i].side, (Quad){{node, node, cases[_i].object, cases[_i].graph}},
          cases[_i].odd);
    store_close(store);
    assert_finds(VERIFY, cases[_i].found);
    ck_assert_int_eq(care(REPAIR), _i == 0);
}
END_TEST

START_TEST(old_revisions_and_their_files_go_unless_they_have_a_tag)
{
    Store *store = open_as(STORE_CREATE), *reader = open_as(STORE_READ);
    load_lines(store, 0, 3);
    load_lines(store, 3, 3);
    uint64_t number;
    assert_ok(history_tag(store, "second", NULL, &number, &test_error));
    for (unsigned i = 0; i < PAST_REVISIONS + 20; i++) {
        write_first(store, WRITE_INSERT, 1);
        must(i % 15 || store_checkpoint(store, &test_error));
    }
    assert_ok(store_flush(store, &test_error));
    History history;
    assert_ok(history_list(reader, &history, &test_error));
    ck_assert_uint_eq(history.revisions.count, PAST_REVISIONS + 2);
    for (size_t i = 0; i < history.revisions.count; i++) {
        const Revision *listed = &history.revisions.items[i];
        char name[24];
        snprintf(name, sizeof name, "%" PRIu64, listed->number);
        Snapshot *snapshot;
        must(history_open(reader, &(const char *){name}, 1, &snapshot, &test_error));
        must(listed->number == (i ? i + 21 : 2) && listed->quads == listed->number + 4 &&
             snapshot->revision.quads == listed->quads && snapshot->revision.time == listed->time);
        snapshot_release(snapshot);
    }
    history_free(&history);
    Snapshot *gone;
    assert_fails(history_open(reader, &(const char *){"21"}, 1, &gone, &test_error),
                 STATUS_MISSING);
    ck_assert_ptr_nonnull(
        strstr(test_error.message, "kept is 2, which has a tag; the recent ones start at 22"));
    ck_assert_ptr_null(strstr(folder_names(scratch_path("db")), "history-000002"));
    assert_ok(care(VERIFY));
    store_close(reader);
    store_close(store);
}
END_TEST

START_TEST(a_compaction_keeps_many_tags)
{
    enum {
        TAGS = 20
    };
    char names[TAGS][8];
    Store *store = open_as(STORE_CREATE);
    load_lines(store, 0, 200);
    for (unsigned i = 0; i < TAGS; i++) {
        uint64_t number;
        snprintf(names[i], sizeof names[i], "v%u", i);
        assert_ok(history_tag(store, names[i], NULL, &number, &test_error));
        write_first(store, WRITE_INSERT, 1);
    }
    Job job;
    assert_ok(job_start(&job, &(JobOptions){0}, &test_error) &&
              store_compact(store, &job, &test_error));
    job_end(&job);
    for (unsigned i = 0; i < TAGS; i++) {
        Snapshot *snapshot;
        assert_ok(history_open(store, &(const char *){names[i]}, 1, &snapshot, &test_error));
        ck_assert_uint_eq(snapshot->revision.number, 1 + i);
        ck_assert_uint_eq(snapshot->revision.quads, 200 + i);
        ck_assert_uint_le(snapshot->segments.count, 10);
        snapshot_release(snapshot);
    }
    store_close(store);
    assert_ok(care(VERIFY));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, each_index_is_rebuilt_from_the_others);
    tcase_add_loop_test(tests, the_index_of_a_volume_is_rebuilt_from_its_text, 0, 2);
    tcase_add_test(tests, missing_files_of_a_segment_are_rebuilt_in_runs);
    tcase_add_loop_test(tests, what_has_no_copy_is_named_and_left_alone, 0, 5);
    tcase_add_test(tests, a_damaged_manifest_is_found_and_a_damaged_store_is_not_copied);
    tcase_add_loop_test(tests, sound_pages_with_wrong_quads_are_found, 0, 6);
    tcase_add_test(tests, old_revisions_and_their_files_go_unless_they_have_a_tag);
    tcase_add_test(tests, a_compaction_keeps_many_tags);
}
