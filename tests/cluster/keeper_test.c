/* One replica, without etcd and without a network: what it prepares, commits, discards and refuses,
 * and what it makes of a crash. */
#include "cluster/replica/keeper.h"

#include <stdio.h>

#include "store/folder.h"
#include "tests/support/test.h"

enum {
    CLUSTER = 77,
    JOURNAL_HEAD = 56,
};

static const Shard EMPTY = {CLUSTER, 0, 1, 0};

static Keeper *keeper;

static Keeper *open_keeper(const char *name)
{
    StoreOptions options = keeper_store_options((StoreOptions){.cache = 4 * MIB, .threads = 1});
    const char *folder = scratch_path(name);
    bool fresh = !journal_exists(folder);
    options.mode = fresh ? STORE_CREATE : STORE_WRITE;
    Store *store = store_open(folder, &options, &test_error);
    must(store && (!fresh || journal_create(folder, CLUSTER, &EMPTY, &test_error)));
    return keeper_open(store, 0, &test_error);
}

static void restart(void)
{
    keeper_close(keeper);
    must(keeper = open_keeper("replica"));
}

static Shard after(Shard base, uint64_t stamp)
{
    return (Shard){stamp, 0, 1, base.revision + 1};
}

/* Sends a part that inserts so many triples of its own. */
static bool send_part(ScriptPart part, size_t triples)
{
    Buffer steps = {0}, body = {0}, answer = {0};
    for (size_t i = 0; i < triples; i++) {
        char text[64];
        snprintf(text, sizeof text, "e:%ju-%ju-%zu", (uintmax_t)part.stamp, (uintmax_t)part.number,
                 i);
        Term iri = term_iri(span_of(text));
        script_put_quad(&steps, WRITE_INSERT, (Term[PLACES]){iri, iri, iri});
    }
    part.steps.rest = buffer_span(&steps);
    script_part_write(&part, &body);
    Packet *packet = packet_make(WIRE_WRITE, &body, &test_error);
    bool taken = packet && keeper_write(keeper, packet, NULL, &answer, &test_error);
    memory_free(packet);
    buffer_free(&steps);
    buffer_free(&body);
    buffer_free(&answer);
    return taken;
}

static bool prepare(Shard base, Ballot ballot, uint64_t stamp, size_t triples)
{
    return send_part((ScriptPart){base, ballot, stamp, 0, ASK_PREPARE}, triples);
}

/* -1 if it is refused. */
static int64_t triples_at(Shard name)
{
    Snapshot *snapshot = keeper_snapshot(keeper, &name, &test_error);
    int64_t triples = snapshot ? (int64_t)snapshot_revision(snapshot)->quads : -1;
    snapshot_release(snapshot);
    return triples;
}

START_TEST(only_what_is_named_is_committed)
{
    restart();
    assert_ok(prepare(EMPTY, (Ballot){5, 1}, 100, 1));
    assert_ok(prepare(EMPTY, (Ballot){6, 2}, 200, 2));
    ck_assert_int_eq(triples_at(EMPTY), 0);

    /* Neither an earlier writer nor an earlier round displaces it, even after a restart. */
    restart();
    assert_fails(prepare(EMPTY, (Ballot){5, 9}, 300, 3), STATUS_IO);
    assert_fails(prepare(EMPTY, (Ballot){6, 1}, 300, 3), STATUS_IO);
    ck_assert_int_eq(triples_at(after(EMPTY, 100)), -1);
    Shard first = after(EMPTY, 200);
    ck_assert_int_eq(triples_at(first), 2);
    ck_assert_int_eq(triples_at(EMPTY), 0);
    assert_fails(prepare(EMPTY, (Ballot){7, 1}, 400, 1), STATUS_IO);

    /* The next round commits the one before. One that changes nothing is a revision too. */
    assert_ok(prepare(first, (Ballot){7, 1}, 500, 0));
    Shard second = after(first, 500);
    ScriptPart part = {second, {7, 2}, 600, 0, ASK_SHOW};
    assert_ok(send_part(part, 3));
    ck_assert_int_eq(triples_at(script_draft(&part)), 5);
    ck_assert_int_eq(triples_at(after(second, 600)), -1);
    assert_fails(send_part((ScriptPart){second, {7, 2}, 600, 2, ASK_PREPARE}, 1), STATUS_IO);
    restart();
    assert_fails(send_part((ScriptPart){second, {7, 2}, 600, 1, ASK_PREPARE}, 1), STATUS_IO);
    ck_assert_int_eq(triples_at(second), 2);
    keeper_close(keeper);
}
END_TEST

START_TEST(what_can_no_longer_be_published_is_discarded)
{
    restart();
    assert_ok(prepare(EMPTY, (Ballot){5, 1}, 100, 1));
    ShardHead head = {0, CLUSTER};
    const State harmless[] = {
        {.shards = 1, .heads = &head, .fence = 0, .moment = 4}, /* from before the writer came */
        {.shards = 1, .heads = &head, .fence = 5, .moment = 9},
    };
    for (size_t i = 0; i < COUNT_OF(harmless); i++) {
        keeper_learn(keeper, &harmless[i]);
        ck_assert_uint_eq(journal_prepared(keeper_journal(keeper)), 100);
    }
    keeper_learn(keeper, &(State){.shards = 1, .heads = &head, .fence = 0, .moment = 9});
    restart();
    ck_assert_uint_eq(journal_prepared(keeper_journal(keeper)), 0);

    assert_ok(prepare(EMPTY, (Ballot){10, 1}, 200, 2));
    head = (ShardHead){1, 200};
    keeper_learn(keeper, &(State){.shards = 1, .heads = &head, .fence = 0, .moment = 12});
    ck_assert_uint_eq(journal_published(keeper_journal(keeper)).data_set, 200);
    keeper_close(keeper);
}
END_TEST

/* After a power cut the store may have none of its commits, and the journal any part of its end. */
START_TEST(the_journal_brings_back_what_the_store_has_lost)
{
    restart();
    Shard names[4] = {EMPTY};
    uint64_t ends[COUNT_OF(names)] = {JOURNAL_HEAD};
    const char *path = scratch_path("replica/journal/00000000000000000000");
    for (uint64_t i = 1; i < COUNT_OF(names); i++) {
        assert_ok(send_part((ScriptPart){names[i - 1], {5, i}, 100 * i, 0, ASK_NOTHING}, 1));
        assert_ok(send_part((ScriptPart){names[i - 1], {5, i}, 100 * i, 1, ASK_PREPARE}, 1));
        names[i] = after(names[i - 1], 100 * i);
        OsInfo info;
        assert_ok(os_info(path, &info, &test_error));
        ends[i] = info.size;
    }
    Buffer bytes = {0};
    assert_ok(os_read_file(path, &bytes, &test_error));
    keeper_close(keeper);

    for (size_t whole = 0; whole < COUNT_OF(names); whole++)
        for (uint64_t size = ends[whole]; size <= MIN(ends[whole] + 90, bytes.size); size += 45) {
            folder_discard_all(scratch_path("cut"));
            keeper_close(open_keeper("cut"));
            scratch_file("cut/journal/00000000000000000000", (Span){bytes.data, size});
            must(keeper = open_keeper("cut"));
            ck_assert_int_eq(triples_at(names[whole]), 2 * whole);
            assert_ok(prepare(names[whole], (Ballot){6, 1}, 900, 1));
            keeper_close(keeper);
            must(keeper = open_keeper("cut"));
            ck_assert_int_eq(triples_at(after(names[whole], 900)), 2 * whole + 1);
            keeper_close(keeper);
        }

    /* Damage to an entry that the store has is no torn end. */
    bytes.data[JOURNAL_HEAD + 30] ^= 1;
    scratch_file("replica/journal/00000000000000000000", buffer_span(&bytes));
    assert_fails(open_keeper("replica"), STATUS_DAMAGED);
    buffer_free(&bytes);
}
END_TEST

START_TEST(the_journal_goes_on_in_new_files_and_drops_old_ones)
{
    const char *folder = scratch_path("");
    assert_ok(journal_create(folder, CLUSTER, &EMPTY, &test_error));
    Journal *journal = journal_open(folder, 0, &test_error);
    Packet *large = packet_alloc(16 * MIB, &test_error), *part;
    must(journal && large);
    memset(large->bytes, 'x', large->size);
    uint64_t revision = 0;
    while (!journal_is_long(journal))
        must(journal_append(journal, ++revision, large, true, &test_error) &&
             journal_publish(journal, &test_error));
    journal_trim(journal);
    journal_close(journal);

    assert_fails(journal_open(folder, 0, &test_error), STATUS_DAMAGED);
    assert_ok(journal = journal_open(folder, revision, &test_error));
    ck_assert_uint_eq(journal_published(journal).data_set, revision);
    assert_fails(journal_read(journal, &(JournalPlace){1}, &part, &test_error), STATUS_MISSING);
    assert_ok(journal_read(journal, &(JournalPlace){2}, &part, &test_error));
    ck_assert(part && part->size == large->size && !memcmp(part->bytes, large->bytes, part->size));
    memory_free(part);
    memory_free(large);
    journal_close(journal);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, only_what_is_named_is_committed);
    tcase_add_test(tests, what_can_no_longer_be_published_is_discarded);
    tcase_add_test(tests, the_journal_brings_back_what_the_store_has_lost);
    tcase_add_test(tests, the_journal_goes_on_in_new_files_and_drops_old_ones);
}
