/* The store's folder, manifest, lock and snapshots. */
#include <signal.h>
#include <stdio.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/hash.h"
#include "base/os.h"
#include "store/care/care.h"
#include "store/manifest.h"
#include "tests/store/contents.h"
#include "tests/support/test.h"

#define FIRST "<x:a> <x:p> \"one\""
#define OTHER "<x:b> <x:p> \"two\""

static Store *try_open(StoreMode mode)
{
    return store_open(scratch_path("db"), &(StoreOptions){mode, .threads = 2}, &test_error);
}

static Store *open_as(StoreMode mode)
{
    Store *store = try_open(mode);
    assert_ok(store);
    return store;
}

static void make_loaded_store(void)
{
    Store *store = open_as(STORE_WRITE_OR_BEGIN);
    assert_ok(load_text(store, "a.ttl", SPAN("PREFIX ex: <x:> " FIRST "."), NULL, NULL));
    store_close(store);
}

static void assert_says(const char *text, const char *part)
{
    ck_assert_msg(strstr(text, part), "\"%s\" lacks \"%s\"", text, part);
}

static Buffer read_manifest(void)
{
    Buffer bytes = {0};
    assert_ok(os_read_file(scratch_path("db/manifest"), &bytes, &test_error));
    return bytes;
}

START_TEST(a_new_store_is_empty_and_made_once)
{
    store_close(open_as(STORE_CREATE));
    ck_assert_str_eq(folder_names(scratch_path("db")), "manifest writer.lock ");
    assert_fails(try_open(STORE_CREATE), STATUS_IO);
    assert_says(test_error.message, "already");

    Store *store = open_as(STORE_READ);
    ck_assert_uint_eq(newest_revision(store).number, 0);
    assert_contents(store, "");
    Door *worker = store_worker(store, 1, &test_error);
    assert_ok(worker);
    ck_assert_ptr_eq(store_worker(store, 1, &test_error), worker);
    ck_assert_ptr_ne(store_worker(store, 0, &test_error), worker);
    store_close(store);
}

START_TEST(absent_parents_are_made)
{
    StoreOptions options = {STORE_CREATE};
    Store *store = store_open(scratch_path("a/b/db//"), &options, &test_error);
    assert_ok(store);
    ck_assert_str_eq(store_path(store), scratch_path("a/b/db"));
    store_close(store);
    ck_assert_str_eq(folder_names(scratch_path("a/b/db")), "manifest writer.lock ");
}

START_TEST(what_is_no_store_is_left_alone)
{
    assert_fails(try_open(STORE_READ), STATUS_MISSING);
    assert_says(test_error.hint, "septet load");
    assert_fails(try_open(STORE_WRITE), STATUS_MISSING);
    ck_assert_str_eq(folder_names(scratch_path("")), "");

    scratch_file("db", SPAN(FIRST "."));
    for (StoreMode mode = STORE_READ; mode <= STORE_WRITE_OR_BEGIN; mode++) {
        assert_fails(try_open(mode), STATUS_MISSING);
        assert_says(test_error.message, "is a file");
    }
    assert_ok(os_remove(scratch_path("db"), &test_error));
    assert_ok(os_make_folder(scratch_path("db"), &test_error));
    scratch_file("db/notes.txt", SPAN("mine"));
    for (StoreMode mode = STORE_READ; mode <= STORE_WRITE_OR_BEGIN; mode++) {
        assert_fails(try_open(mode), STATUS_MISSING);
        assert_says(test_error.message, "is not a store");
    }
    scratch_file("db/manifest", SPAN("some other program's"));
    assert_fails(try_open(STORE_WRITE_OR_BEGIN), STATUS_DAMAGED);
    ck_assert_str_eq(folder_names(scratch_path("db")), "manifest notes.txt ");
}

START_TEST(a_store_without_its_manifest_is_not_swept)
{
    make_loaded_store();
    assert_ok(os_remove(scratch_path("db/manifest"), &test_error));
    char before[256];
    snprintf(before, sizeof before, "%s", folder_names(scratch_path("db")));
    assert_fails(try_open(STORE_WRITE_OR_BEGIN), STATUS_DAMAGED);
    ck_assert_str_eq(folder_names(scratch_path("db")), before);
}

START_TEST(a_missing_file_is_damage)
{
    make_loaded_store();
    char name[64] = "db/";
    ck_assert_int_eq(sscanf(strstr(folder_names(scratch_path("db")), "volume"), "%32s", name + 3),
                     1);
    assert_ok(os_remove(scratch_path(name), &test_error));
    assert_fails(try_open(STORE_READ), STATUS_DAMAGED);
    assert_says(test_error.message, name);
}

START_TEST(a_newer_format_is_refused_by_name)
{
    make_loaded_store();
    Buffer bytes = read_manifest();
    store_u32(bytes.data + 8, 7);
    scratch_file("db/manifest", buffer_span(&bytes));
    scratch_file("db/volume-000099", SPAN("the newer format may need this"));
    assert_ok(os_remove(scratch_path("db/writer.lock"), &test_error));
    assert_fails(try_open(STORE_WRITE), STATUS_DAMAGED);
    assert_says(test_error.message, "format version 7");
    assert_says(folder_names(scratch_path("db")), "volume-000099");
    ck_assert_ptr_null(strstr(folder_names(scratch_path("db")), "writer"));
    buffer_free(&bytes);
}

START_TEST(any_damage_to_the_manifest_is_found)
{
    make_loaded_store();
    Buffer bytes = read_manifest();
    Manifest manifest;
    for (size_t at = 0; at < bytes.size; at++) {
        assert_fails(manifest_decode((Span){bytes.data, at}, "db", &manifest, &test_error),
                     STATUS_DAMAGED);
        bytes.data[at] ^= 0x10;
        assert_fails(manifest_decode(buffer_span(&bytes), "db", &manifest, &test_error),
                     STATUS_DAMAGED);
        bytes.data[at] ^= 0x10;
    }
    Buffer again = {0};
    assert_ok(manifest_decode(buffer_span(&bytes), "db", &manifest, &test_error));
    manifest_encode(&manifest, &again);
    ck_assert(span_equal(buffer_span(&again), buffer_span(&bytes)));
    manifest_free(&manifest);
    buffer_free(&again);
    buffer_free(&bytes);
}

START_TEST(a_manifest_that_lacks_fields_is_damaged_though_its_checksum_fits)
{
    make_loaded_store();
    Buffer bytes = read_manifest();
    for (size_t size = bytes.size - sizeof(uint64_t); size--;) {
        store_u64(bytes.data + size, hash_bytes((Span){bytes.data, size}, 0));
        Span shorter = {bytes.data, size + sizeof(uint64_t)};
        Manifest manifest;
        assert_fails(manifest_decode(shorter, "db", &manifest, &test_error), STATUS_DAMAGED);
        manifest_free(&manifest);
    }
    buffer_free(&bytes);
}

START_TEST(a_second_writer_is_told_the_holder)
{
    Store *first = open_as(STORE_CREATE);
    assert_fails(try_open(STORE_WRITE), STATUS_LOCKED);
    char holder[32];
    snprintf(holder, sizeof holder, "process %d ", (int)getpid());
    assert_says(test_error.message, holder);
    assert_ok(load_text(first, "a.nt", SPAN(FIRST "."), NULL, NULL));
    store_close(first);
    store_close(open_as(STORE_WRITE));
}

START_TEST(a_reader_writes_nothing)
{
    make_loaded_store();
    assert_ok(os_remove(scratch_path("db/writer.lock"), &test_error));
    scratch_file("db/volume-000099", SPAN("a live writer may be making this"));
    char before[256];
    snprintf(before, sizeof before, "%s", folder_names(scratch_path("db")));
    Store *store = open_as(STORE_READ);
    assert_contents(store, FIRST "\n");
    assert_fails(load_text(store, "a.nt", SPAN(OTHER "."), NULL, NULL), STATUS_BAD_USAGE);
    ck_assert_str_eq(folder_names(scratch_path("db")), before);
    store_close(store);
}

START_TEST(a_snapshot_outlasts_the_merging_of_its_files)
{
    make_loaded_store();
    Store *reader = open_as(STORE_READ), *writer = open_as(STORE_WRITE);
    Snapshot *old = store_snapshot(reader, &test_error),
             *same = store_snapshot(reader, &test_error);
    ck_assert_ptr_eq(old, same);
    snapshot_release(same);
    for (unsigned i = 2; i <= 10; i++) {
        char line[64];
        snprintf(line, sizeof line, "<x:s%u> <x:p> \"one\" .", i);
        assert_ok(load_text(writer, "a.nt", span_of(line), NULL, NULL));
        Revision seen = newest_revision(reader);
        ck_assert(seen.number == i && seen.quads == i && seen.added == 1 && seen.terms == i + 2);
    }
    Job job;
    assert_ok(job_start(&job, &(JobOptions){0}, &test_error));
    assert_ok(store_compact(writer, &job, &test_error));
    job_end(&job);
    const char *names = folder_names(scratch_path("db"));
    ck_assert_msg(!strstr(names, "000001") && !strstr(names, "000002"), "%s", names);

    Buffer text = contents_text(reader, old);
    ck_assert_str_eq(text.data, FIRST "\n");
    Span iri;
    ck_assert(prefixes_find(snapshot_prefixes(old), SPAN("ex"), &iri));
    assert_span(iri, "x:");
    buffer_free(&text);
    snapshot_release(old);
    store_close(writer);
    store_close(reader);
}

static void die_before_the_commit(void *context, const LoadProgress *progress)
{
    (void)context;
    if (progress->phase == LOAD_SYNCING)
        raise(SIGKILL);
}

static void kill_a_load(void)
{
    pid_t child = fork();
    if (child == 0) {
        LoadOptions options = {.progress = die_before_the_commit};
        Store *store = try_open(STORE_WRITE_OR_BEGIN);
        _exit(store && load_text(store, "b.nt", SPAN(OTHER "."), &options, NULL));
    }
    int status;
    ck_assert_int_eq(waitpid(child, &status, 0), child);
    ck_assert(WIFSIGNALED(status));
}

START_TEST(a_killed_first_load_leaves_no_store)
{
    kill_a_load();
    assert_says(folder_names(scratch_path("db")), "volume");
    scratch_file("db/spool.tmp", SPAN("of an update"));
    assert_fails(try_open(STORE_READ), STATUS_MISSING);
    assert_says(test_error.message, "first load");
    store_close(open_as(STORE_CREATE));
    ck_assert_str_eq(folder_names(scratch_path("db")), "manifest writer.lock writer.meta.stale ");
}

START_TEST(the_next_writer_removes_what_a_crash_left)
{
    make_loaded_store();
    scratch_file("db/notes.txt", SPAN("mine"));
    char before[256];
    snprintf(before, sizeof before, "%s", folder_names(scratch_path("db")));
    kill_a_load();
    scratch_file("db/manifest.new", SPAN("half of one"));
    Store *store = open_as(STORE_WRITE);
    assert_contents(store, FIRST "\n");
    store_close(store);
    ck_assert_int_eq(remove(scratch_path("db/writer.meta.stale")), 0);
    ck_assert_str_eq(folder_names(scratch_path("db")), before);
}

START_TEST(a_failed_first_load_leaves_nothing)
{
    Store *store = open_as(STORE_WRITE_OR_BEGIN);
    assert_fails(load_text(store, "a.nt", SPAN(FIRST " .\nbad"), NULL, NULL), STATUS_BAD_INPUT);
    store_close(store);
    ck_assert_str_eq(folder_names(scratch_path("")), "");
}

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_new_store_is_empty_and_made_once);
    tcase_add_test(tests, absent_parents_are_made);
    tcase_add_test(tests, what_is_no_store_is_left_alone);
    tcase_add_test(tests, a_store_without_its_manifest_is_not_swept);
    tcase_add_test(tests, a_missing_file_is_damage);
    tcase_add_test(tests, a_newer_format_is_refused_by_name);
    tcase_add_test(tests, any_damage_to_the_manifest_is_found);
    tcase_add_test(tests, a_manifest_that_lacks_fields_is_damaged_though_its_checksum_fits);
    tcase_add_test(tests, a_second_writer_is_told_the_holder);
    tcase_add_test(tests, a_reader_writes_nothing);
    tcase_add_test(tests, a_snapshot_outlasts_the_merging_of_its_files);
    tcase_add_test(tests, a_killed_first_load_leaves_no_store);
    tcase_add_test(tests, the_next_writer_removes_what_a_crash_left);
    tcase_add_test(tests, a_failed_first_load_leaves_nothing);
}
