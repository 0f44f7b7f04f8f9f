/* A store of each format, store-N, must still hold what store-N.txt says, and take writes. */
#include <dirent.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/os.h"
#include "store/store.h"
#include "tests/compat/fixtures.h"
#include "tests/compat/specimen.h"
#include "tests/lib/calls.h"

enum {
    VERSION_AT = 8 /* in a manifest */
};

static const SeptetOpenOptions WRITING = {sizeof WRITING, SEPTET_OPEN_WRITE, .cache = MIB};

static bool gather(void *text, SeptetText chunk)
{
    buffer_append(text, (Span){chunk.data, chunk.size});
    return true;
}

static void tell_change(SeptetStore *store, const char *from, const char *to, Buffer *account)
{
    Buffer patch = {0};
    assert_works(septet_diff(store, from, to, gather, &patch, NULL, &cause));
    append_sorted(account, &patch);
}

/* Each revision with what it changed, the oldest first, and then the prefixes. */
static Buffer account_of(SeptetStore *store)
{
    Buffer account = {0};
    SeptetHistory *history = septet_history(store, &cause);
    assert_works(history);
    for (size_t i = history->count - 1; i-- > 0;) {
        const SeptetRevision *revision = history->revisions[i];
        char before[32], number[32];
        snprintf(before, sizeof before, "%" PRIu64, history->revisions[i + 1]->number);
        snprintf(number, sizeof number, "%" PRIu64, revision->number);
        buffer_printf(&account,
                      "# revision %s at %.0f: %" PRIu64 " triples, +%" PRIu64 " -%" PRIu64
                      ", tag %s\n",
                      number, revision->time, revision->triples, revision->added, revision->removed,
                      revision->tag_count ? revision->tags[0] : "-");
        tell_change(store, before, number, &account);
    }
    septet_history_free(history);
    SeptetSnapshot *snapshot = septet_snapshot(store, &cause);
    assert_works(snapshot);
    SeptetText name, iri;
    for (size_t i = 0; septet_snapshot_prefix(snapshot, i, &name, &iri); i++)
        buffer_printf(&account, "# prefix %.*s: %.*s\n", SPAN_FORMAT(name), SPAN_FORMAT(iri));
    septet_snapshot_free(snapshot);
    return account;
}

/* So the ids and the hashes that today's code computes are those in the files. */
static void find_each_quad(SeptetStore *store)
{
    SeptetAnswer *dump = septet_dump(store, NULL, NULL, &cause);
    assert_works(dump);
    for (const SeptetTerm *row; septet_answer_next(dump, &row, &cause) && row;) {
        SeptetPattern pattern = {sizeof pattern, row[0], row[1], row[2], row[3]};
        uint64_t count;
        assert_works(septet_count(store, &pattern, NULL, &count, &cause));
        ck_assert_uint_eq(count, 1);
    }
    assert_works(!cause && septet_answer_rows(dump) > 0);
    septet_answer_free(dump);
}

static void record(void)
{
    const char *path = scratch_path("specimen");
    specimen_make(path);
    fixture_copy(path, fixture_path("store", STORE_FORMAT_VERSION, ""));
    SeptetStore *store = septet_open(path, NULL, &cause);
    assert_works(store);
    Buffer account = account_of(store);
    fixture_write(fixture_path("store", STORE_FORMAT_VERSION, ".txt"), buffer_span(&account));
    buffer_free(&account);
    septet_close(store);
}

static const char *copy_of(unsigned version)
{
    if (fixture_is_wanted("store", STORE_FORMAT_VERSION))
        record();
    return fixture_copy(fixture_path("store", version, ""), scratch_path("store"));
}

START_TEST(a_store_of_each_format_holds_what_it_held)
{
    const char *path = copy_of(_i);
    SeptetStore *store = septet_open(path, NULL, &cause);
    assert_works(store && septet_verify(path, NULL, NULL, NULL, &cause));
    Buffer account = account_of(store), expected = {0};
    must(os_read_file(fixture_path("store", _i, ".txt"), &expected, &test_error));
    assert_same_lines(buffer_span(&account), buffer_span(&expected));
    find_each_quad(store);
    buffer_free(&account);
    buffer_free(&expected);
    septet_close(store);
}
END_TEST

START_TEST(a_store_of_each_format_takes_writes_and_care)
{
    const char *path = copy_of(_i);
    SeptetStore *store = septet_open(path, &WRITING, &cause);
    assert_works(store);
    Buffer before = {0}, after = {0};
    tell_change(store, "first", NULL, &before);
    assert_works(
        septet_update(store, septet_text("INSERT DATA { :p2 :of 'new' }"), NULL, NULL, &cause) &&
        septet_checkpoint(store, &cause) && septet_verify(path, NULL, NULL, NULL, &cause) &&
        septet_update(store, septet_text("DELETE WHERE { ?s :of 'new' }"), NULL, NULL, &cause) &&
        septet_compact(store, NULL, NULL, &cause) && septet_verify(path, NULL, NULL, NULL, &cause));
    tell_change(store, "first", NULL, &after);
    assert_same_lines(buffer_span(&after), buffer_span(&before));
    find_each_quad(store);
    buffer_free(&before);
    buffer_free(&after);
    septet_close(store);
}
END_TEST

/* Names, sizes and times. It then sets the times far back, so that any write will show. */
static Buffer state_of(const char *folder)
{
    Buffer text = {0}, state = {0};
    DIR *listing = opendir(folder);
    ck_assert_ptr_nonnull(listing);
    for (const struct dirent *entry; (entry = readdir(listing));) {
        struct stat info;
        ck_assert_int_eq(fstatat(dirfd(listing), entry->d_name, &info, 0), 0);
        if (strcmp(entry->d_name, "..") != 0)
            buffer_printf(&text, "%s %jd %jd\n", entry->d_name, (intmax_t)info.st_size,
                          (intmax_t)info.st_mtime);
        utimensat(dirfd(listing), entry->d_name, (struct timespec[]){{1, 0}, {1, 0}}, 0);
    }
    closedir(listing);
    append_sorted(&state, &text);
    return state;
}

static void assert_refused(bool worked)
{
    char name[32];
    snprintf(name, sizeof name, "format version %d", STORE_FORMAT_VERSION + 1);
    ck_assert(!worked);
    ck_assert_msg(strstr(cause->message, name), "%s", cause->message);
    assert_gives(worked, SEPTET_DAMAGED);
}

START_TEST(a_store_of_a_newer_format_is_refused_and_left_untouched)
{
    const char *path = copy_of(STORE_FORMAT_VERSION);
    char version[4];
    store_u32(version, STORE_FORMAT_VERSION + 1);
    OsFile *manifest = os_open(scratch_path("store/manifest"), OS_UPDATE, &test_error);
    must(manifest && os_write_at(manifest, VERSION_AT, (Span){version, 4}, &test_error));
    os_close(manifest);
    scratch_file("store/segment-999999.all", SPAN("what a writer would clear away"));
    Buffer fresh = state_of(path), before = state_of(path);

    for (uint64_t flags = 0; flags <= SEPTET_OPEN_CREATE; flags++)
        assert_refused(
            septet_open(path, &(SeptetOpenOptions){sizeof(SeptetOpenOptions), flags}, &cause));
    SeptetCareOptions discarding = {sizeof discarding, SEPTET_REPAIR_DISCARD};
    assert_refused(septet_verify(path, NULL, NULL, NULL, &cause));
    assert_refused(septet_repair(path, NULL, &discarding, NULL, &cause));

    Buffer after = state_of(path);
    assert_same_lines(buffer_span(&after), buffer_span(&before));
    buffer_free(&fresh);
    buffer_free(&before);
    buffer_free(&after);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, a_store_of_each_format_holds_what_it_held, 1,
                        STORE_FORMAT_VERSION + 1);
    tcase_add_loop_test(tests, a_store_of_each_format_takes_writes_and_care, 1,
                        STORE_FORMAT_VERSION + 1);
    tcase_add_test(tests, a_store_of_a_newer_format_is_refused_and_left_untouched);
}
