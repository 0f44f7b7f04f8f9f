/* A live cluster through the public library. lib/model_test.c compares one with a plain set. */
#include <pthread.h>
#include <stdio.h>

#include "base/os.h"
#include "cluster/etcd/address.h"
#include "store/folder.h"
#include "store/shard.h"
#include "tests/lib/calls.h"
#include "tests/support/lives.h"

#define COUNT_ALL "SELECT (COUNT(*) AS ?n) { ?s ?p ?o }"

enum {
    WRITERS = 8,
    COMMITS_EACH = 25,
};

static TestLive live;
static SeptetStore *writer;

static void start(size_t nodes)
{
    test_live_start(&live, nodes);
    writer = test_live_open(&live, SEPTET_OPEN_WRITE);
}

static void stop(void)
{
    septet_close(writer);
    test_live_stop(&live);
}

static bool update(const char *text)
{
    return septet_update(writer, septet_text(text), NULL, NULL, &cause);
}

/* Inserts a new triple on each of the shards whose bits are set. */
static bool insert_on(unsigned shards)
{
    static atomic_uint made;
    char text[256] = "INSERT DATA {", subject[32];
    for (size_t shard = 0; shard < LIVE_SHARDS; shard++) {
        do
            snprintf(subject, sizeof subject, "e:s%u", made++);
        while (shard_of(span_of(subject), LIVE_SHARDS) != shard);
        size_t size = strlen(text);
        snprintf(text + size, sizeof text - size,
                 shards >> shard & 1 ? "<%s> <e:p> 1 .%s" : "%.0s%s", subject,
                 shard + 1 == LIVE_SHARDS ? "}" : "");
    }
    return update(text);
}

static uint64_t revision(void)
{
    SeptetSnapshot *snapshot = septet_snapshot(writer, &cause);
    assert_works(snapshot);
    uint64_t number = septet_snapshot_revision(snapshot);
    septet_snapshot_free(snapshot);
    return number;
}

typedef struct {
    unsigned shards;
    unsigned done;
} Committer;

static void *commit_many(void *argument)
{
    Committer *committer = argument;
    for (size_t i = 0; i < COMMITS_EACH; i++) {
        committer->done += insert_on(committer->shards);
        septet_error_free(cause);
        cause = NULL;
    }
    return NULL;
}

/* They all wait behind one transaction first. Every other one writes to both shards. */
static void commit_together(Committer committers[WRITERS])
{
    pthread_t threads[WRITERS];
    SeptetTransaction *first = septet_begin(writer, NULL, &cause);
    assert_works(first);
    for (size_t i = 0; i < WRITERS; i++) {
        committers[i] = (Committer){i % 2 ? 3 : 1};
        ck_assert_int_eq(pthread_create(&threads[i], NULL, commit_many, &committers[i]), 0);
    }
    septet_roll_back(first);
    for (size_t i = 0; i < WRITERS; i++)
        pthread_join(threads[i], NULL);
}

START_TEST(commits_share_rounds_and_fail_apart)
{
    start(2 * LIVE_SHARDS);
    Committer committers[WRITERS];
    commit_together(committers);
    uint64_t triples = WRITERS / 2 * COMMITS_EACH * 3;
    ck_assert_uint_eq(ask_number(writer, NULL, COUNT_ALL), triples);
    ck_assert_uint_lt(revision(), WRITERS * COMMITS_EACH);

    /* Shard 1 now has one replica of the two that a write needs. */
    const char *address = strdupa(septet_node_address(live.nodes[1]));
    test_live_stop_node(&live, 1);
    commit_together(committers);
    for (size_t i = 0; i < WRITERS; i++)
        ck_assert_uint_eq(committers[i].done, i % 2 ? 0 : COMMITS_EACH);
    triples += WRITERS / 2 * COMMITS_EACH;
    ck_assert_uint_eq(ask_number(writer, NULL, COUNT_ALL), triples);
    ck_assert(!insert_on(3));
    ck_assert_ptr_nonnull(strstr(cause->message, "shard 1 needs 2 replicas, and too"));
    assert_gives(false, SEPTET_UNAVAILABLE);

    SeptetClusterOptions options = {sizeof options, .patience = 60};
    const char *survivor = septet_node_address(live.nodes[3]);
    assert_gives(septet_cluster_retire(live.address, survivor, &options, &cause), SEPTET_IO);
    assert_works(septet_cluster_retire(live.address, address, &options, &cause));
    assert_works(insert_on(3));
    assert_gives(septet_cluster_retire(live.address, survivor, &options, &cause), SEPTET_IO);
    assert_gives(septet_cluster_retire(live.address, address, &options, &cause), SEPTET_MISSING);
    ck_assert_uint_eq(ask_number(writer, NULL, COUNT_ALL), triples + 2);
    stop();
}
END_TEST

static bool load(SeptetTransaction *transaction, const char *path)
{
    return septet_transaction_load(transaction, &path, 1, NULL, NULL, &cause);
}

START_TEST(a_load_of_many_parts_is_whole_or_nothing)
{
    enum {
        LINES = 3000
    };
    start(LIVE_SHARDS);
    Buffer text = {0};
    buffer_puts(&text, "@prefix : <e:> .\n");
    for (unsigned i = 0; i < LINES; i++)
        buffer_printf(&text, "_:n%u :next _:n%u ; :text '%02000u' .\n", i, (i + 1) % LINES, i);
    const char *good = scratch_file("good.ttl", buffer_span(&text));
    buffer_puts(&text, "@prefix lost: <e:> . :a :b .");
    const char *bad = scratch_file("bad.ttl", buffer_span(&text));
    buffer_free(&text);

    assert_gives(septet_load(writer, &bad, 1, NULL, NULL, &cause), SEPTET_BAD_INPUT);
    ck_assert_uint_eq(revision(), 0);
    SeptetTransaction *transaction = septet_begin(writer, NULL, &cause);
    assert_works(transaction && load(transaction, good));
    assert_gives(load(transaction, bad), SEPTET_BAD_INPUT);
    assert_works(load(transaction, good));
    ck_assert_uint_eq(ask_number(writer, NULL, COUNT_ALL), 0);
    assert_works(septet_commit(transaction, NULL, &cause));
    ck_assert_uint_eq(revision(), 1);

    /* A label means one node on all shards, and another in the next document or writer. */
    septet_close(writer);
    writer = test_live_open(&live, SEPTET_OPEN_WRITE);
    assert_works(septet_load(writer, &good, 1, NULL, NULL, &cause));
    for (int i = 0; i < 2; i++)
        assert_works(update("INSERT DATA { _:a :next _:a }"));
    ck_assert_uint_eq(
        ask_number(writer, NULL, "SELECT (COUNT(*) AS ?n) { ?a :next ?b . ?b :next ?c }"),
        3 * LINES + 2);
    assert_gives(update("INSERT DATA { lost:a :b 1 }"), SEPTET_BAD_INPUT);
    stop();
}
END_TEST

START_TEST(a_node_notices_that_its_folder_is_gone)
{
    start(LIVE_SHARDS + 1);
    assert_works(insert_on(3));
    assert_ok(os_rename(test_live_folder(0), scratch_path("gone"), &test_error));
    for (bool whole = false; !whole; clock_sleep(20 * MILLISECOND)) {
        SeptetStore *store = septet_open(test_live_folder(0), NULL, NULL);
        uint64_t triples;
        whole = store && septet_count(store, NULL, NULL, &triples, NULL) && triples == 1;
        septet_close(store);
        assert_works(septet_node_check(live.nodes[0], &cause));
    }
    stop();

    writer =
        septet_open(test_live_folder(0),
                    &(SeptetOpenOptions){sizeof(SeptetOpenOptions), SEPTET_OPEN_WRITE}, &cause);
    assert_works(writer);
    assert_gives(insert_on(1), SEPTET_BAD_USAGE);
    septet_close(writer);
}
END_TEST

/* A copy's journal begins where it was made. */
START_TEST(a_replica_that_no_journal_reaches_copies_a_peer)
{
    start(LIVE_SHARDS + 1);
    assert_works(insert_on(3));
    test_live_start_node(&live, 4);
    test_live_await(&live, 4);
    test_live_stop_node(&live, 2);
    assert_works(insert_on(3));
    test_live_stop_node(&live, 4);
    folder_discard_all(test_live_folder(4));
    test_live_start_node(&live, 4);
    test_live_await(&live, 3);
    test_live_stop_node(&live, 0);

    test_live_start_node(&live, 2);
    test_live_await(&live, 3);
    test_live_stop_node(&live, 4);
    ck_assert_uint_eq(ask_number(writer, NULL, COUNT_ALL), 4);
    stop();
}
END_TEST

START_TEST(addresses_are_checked)
{
    static const char *const bad[] = {
        "etcd://",
        "etcd://a/x",
        "etcd://a:1",
        "etcd://a:1/",
        "etcd://a:1,/x",
        "etcd://a:1/x/y",
        "etcd://a:0/x",
        "etcd://u:secret@a:1/x",
        "etcd://a:1/x?ca=f",
        "etcds://a:1/x?ca",
        "etcds://a:1/x?key=f",
        "etcd://a:1/x?user=u",
        "etcd://a:1/x?password=secret",
        "etcds://a:1/x?ca=f&ca=g",
        "http://a:1/x",
    };
    EtcdAddress address;
    for (size_t i = 0; i < COUNT_OF(bad); i++) {
        assert_fails(etcd_address_parse(bad[i], &address, &test_error), STATUS_BAD_USAGE);
        ck_assert_ptr_null(strstr(test_error.message, "secret"));
        etcd_address_free(&address);
    }
    assert_ok(etcd_address_parse("etcds://a:1,[::1]:2/b.c?ca=/d=e&user=u&password-file=p", &address,
                                 &test_error));
    ck_assert_str_eq(address.shown, "etcds://a:1,[::1]:2/b.c");
    ck_assert_str_eq(address.members.items[1], "[::1]:2");
    ck_assert_str_eq(address.options[ETCD_CA], "/d=e");
    etcd_address_free(&address);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, commits_share_rounds_and_fail_apart);
    tcase_add_test(tests, a_load_of_many_parts_is_whole_or_nothing);
    tcase_add_test(tests, a_node_notices_that_its_folder_is_gone);
    tcase_add_test(tests, a_replica_that_no_journal_reaches_copies_a_peer);
    tcase_add_test(tests, addresses_are_checked);
}
