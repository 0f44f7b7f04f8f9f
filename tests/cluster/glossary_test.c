/* That familiar IRIs travel as ids, and that this changes no answer. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/hash.h"
#include "cluster/glossary.h"
#include "lib/tuning.h"
#include "tests/lib/calls.h"
#include "tests/support/clusters.h"

enum {
    PEOPLE = 6000,
    KNOWN = 300,
};

static const Span KEY = {"<urn:iri", 8};

static TermId iri(uint64_t number)
{
    return id_make(TAG_IRI, number);
}

static IdMap scattered_map(uint64_t numbering, uint64_t *random, TermId ids[KNOWN])
{
    IdMap map = id_map_make(numbering, NULL);
    for (uint32_t i = 0; i < KNOWN; i++) {
        ids[i] = (i ? ids[i - 1] + 1 : iri(0)) + random_below(random, i % 7 ? 3 : 500);
        must(id_map_put(&map, ids[i], i, &test_error));
    }
    return map;
}

START_TEST(a_shard_reads_only_the_summary_of_its_own_numbering)
{
    uint64_t random = 1;
    TermId ids[2][KNOWN];
    Buffer summaries = {0};
    for (size_t m = 0; m < 2; m++) {
        IdMap map = scattered_map(7 + m, &random, ids[m]);
        id_map_summarize(&map, &summaries);
        id_map_free(&map);
    }
    for (size_t m = 0; m < 3; m++) {
        IdSet set = {7 + m, 100000};
        assert_ok(id_set_read(&set, &(Fields){buffer_span(&summaries)}, NULL, &test_error));
        size_t count = 0;
        for (uint64_t number = 0; number < set.iris; number++)
            count += id_set_has(&set, iri(number));
        ck_assert_uint_eq(count, m < 2 ? KNOWN : 0);
        ck_assert(m == 2 || id_set_has_all(&set, ids[m], KNOWN));
        ck_assert(!id_set_has(&set, id_make(TAG_BLANK, id_payload(ids[0][0]))));
        id_set_free(&set);
    }

    IdSet small = {7, IDS_A_WORD};
    assert_fails(id_set_read(&small, &(Fields){buffer_span(&summaries)}, NULL, &test_error),
                 STATUS_DAMAGED);
    id_set_free(&small);
    size_t refused = 0;
    for (int i = 0; i < 2000; i++) {
        IdSet set = {7, 100000};
        char *byte = &summaries.data[random_below(&random, summaries.size)], kept = *byte;
        *byte = (char)random_next(&random);
        refused += !id_set_read(&set, &(Fields){buffer_span(&summaries)}, NULL, &test_error);
        must(set.count <= set.iris / IDS_A_WORD + 1);
        id_set_free(&set);
        *byte = kept;
    }
    ck_assert_uint_gt(refused, 0);
    buffer_free(&summaries);
}
END_TEST

/* These bytes are version 1 of the wire. */
START_TEST(familiar_iris_are_written_as_ids)
{
    const Span summary = SPAN("\7\2\1\4\0\0\0\0\0\0\0");
    const Span rows = SPAN("\3\7\0\1\0\10<urn:iri\13\31\40\5\102\0\1\2");
    TermId ids[] = {iri(66), iri(5), iri(66)}, own[3];
    IdMap map = id_map_make(7, NULL);
    Buffer bytes = {0};
    assert_ok(id_map_put(&map, ids[0], 40, &test_error));
    id_map_summarize(&map, &bytes);
    ck_assert(span_equal(buffer_span(&bytes), summary));

    RowWriter writer = row_writer_make(NULL);
    writer.familiar = (IdSet){7, 100};
    assert_ok(id_set_read(&writer.familiar, &(Fields){summary}, NULL, &test_error) &&
              row_writer_add(&writer, &(Block){3, 1, &(TermId *){ids}}, 0, 3, &test_error));
    bytes.size = 0;
    row_writer_finish(&writer, &KEY, NULL, &bytes);

    Arena arena = {0};
    RowTerms terms;
    Fields body = {buffer_span(&bytes)};
    Block block = {0, 1, &(TermId *){own}};
    assert_ok(rows_read_terms(&body, &terms, &arena, &test_error));
    ck_assert(terms.count == 1 && terms.ids[0] == ids[1] && span_equal(terms.keys[0], KEY));
    Fields without_map = body;
    rows_read_cells(&without_map, &terms, &(TermId){99}, NULL, &block, 1);
    ck_assert(without_map.bad);
    rows_read_cells(&body, &terms, &(TermId){99}, &map, &block, 1);
    ck_assert(fields_ended(&body) && own[0] == iri(ID_LOCAL_BIT | 40) && own[1] == 99 &&
              own[2] == own[0]);
    ck_assert(span_equal(buffer_span(&bytes), rows));
    arena_free(&arena);
    row_writer_free(&writer);
    buffer_free(&bytes);
    id_map_free(&map);
}
END_TEST

/* Teaches the IRIs with the shard's ids from `first` on, and gives the next edition. */
static const Names *teach(Glossary *glossary, uint64_t numbering, uint64_t first, size_t count)
{
    const Names *edition = glossary_borrow(glossary);
    for (uint64_t number = first; number < first + count; number++) {
        char text[32];
        Span key = {text, (size_t)snprintf(text, sizeof text, "<urn:%ju", (uintmax_t)number)};
        glossary_note(glossary, 0, &(RowTerms){1, numbering, 0, 1, &key, &(TermId){iri(number)}});
    }
    glossary_give_back(glossary, edition);
    return glossary_borrow(glossary);
}

static bool knows(const Names *edition, uint64_t numbering, uint64_t number)
{
    const IdMap *map = edition_map(edition, 0, numbering);
    TermId own;
    if (!map || !id_map_find(map, &(TermId){iri(number)}, 1, &own))
        return false;
    Span key = edition->list.items[id_payload(own) & ~ID_LOCAL_BIT];
    ck_assert_uint_eq(strtoull(key.data + strlen("<urn:"), NULL, 10), number);
    return true;
}

START_TEST(editions_grow_within_their_memory_and_never_change)
{
    ShardMap map = {0};
    for (int i = 0; i < 2; i++)
        assert_ok(map_add(&map, (Replica){"tcp://127.0.0.1:1"}, &test_error));
    map.shards = 1;
    Glossary *glossary = glossary_create(&map, MIB, &test_error);
    const Names *editions[6] = {teach(glossary, 1, 0, 100)};
    editions[1] = teach(glossary, 2, 50, 100);
    ck_assert(editions[0]->list.count == 100 && !knows(editions[0], 2, 50));
    ck_assert(editions[1]->list.count == 150 && knows(editions[1], 1, 0) &&
              knows(editions[1], 2, 149) && !knows(editions[1], 2, 0));
    editions[2] = teach(glossary, 3, 0, 100);
    ck_assert(!knows(editions[2], 1, 0) && knows(editions[2], 2, 50) && knows(editions[2], 3, 0));

    editions[3] = teach(glossary, 3, 1000, 100000);
    ck_assert(knows(editions[3], 3, 0) && knows(editions[3], 3, 1000) &&
              editions[3]->list.count < 20000);
    editions[4] = teach(glossary, 3, 50000, editions[3]->list.count);
    ck_assert_ptr_eq(editions[4], editions[3]);
    editions[5] = teach(glossary, 3, 50000, 16 * editions[3]->list.count);
    ck_assert(!knows(editions[5], 3, 0) && knows(editions[5], 3, 50000));
    for (size_t i = 0; i < COUNT_OF(editions); i++)
        glossary_give_back(glossary, editions[i]);
    glossary_destroy(glossary);
    map_free(&map);
}
END_TEST

/* Through a cluster */

static const char *const QUERIES[] = {
    "SELECT DISTINCT ?k { ?p :knows ?k }",
    "SELECT ?p ?k ?n { ?p :knows ?k . ?k :name ?n FILTER (?k != :p5) }",
    "SELECT * { ?p :age ?a BIND (IRI(CONCAT(STR(:p), STR(?a * 99))) AS ?k) ?f :knows ?k }",
    "SELECT ?k { :p1 :knows+ ?k }",
};

typedef struct {
    uint64_t rows, sum, bytes;
} Outcome;

static Outcome ask(SeptetStore *store, const char *query)
{
    Outcome outcome = {0};
    SeptetText plan;
    SeptetAnswer *answer = septet_query(store, septet_text(query), NULL, &cause);
    for (const SeptetTerm *row; answer && septet_answer_next(answer, &row, &cause) && row;) {
        uint64_t hash = 0;
        for (size_t c = 0; c < septet_answer_columns(answer); c++)
            hash = hash_bytes((Span){row[c].text.data, row[c].text.size}, hash);
        outcome.rows++;
        outcome.sum += hash;
    }
    assert_works(!cause && septet_answer_explain(answer, &plan, &cause));
    char lines[4096];
    snprintf(lines, sizeof lines, "%.*s", (int)plan.size, plan.data);
    for (const char *at = lines; (at = strstr(at, ", bytes ")); at++)
        outcome.bytes += strtoull(at + strlen(", bytes "), NULL, 10);
    septet_answer_free(answer);
    return outcome;
}

static Outcome firsts[COUNT_OF(QUERIES)];

static void *ask_all_again(void *store)
{
    for (size_t i = 0; i < 4 * COUNT_OF(QUERIES); i++) {
        const Outcome *first = &firsts[i % COUNT_OF(QUERIES)];
        Outcome outcome = ask(store, QUERIES[i % COUNT_OF(QUERIES)]);
        must(outcome.rows == first->rows && outcome.sum == first->sum);
    }
    return NULL;
}

static SeptetStore *open_cluster(const char *path, uint64_t cache)
{
    SeptetOpenOptions options = {sizeof options, .cache = cache, .threads = 2, .patience = 60};
    SeptetStore *store = septet_open(path, &options, &cause);
    assert_works(store);
    return store;
}

START_TEST(answers_stay_the_same_while_the_glossary_grows)
{
    TestCluster cluster = {0};
    test_cluster_load(&cluster, test_people(PEOPLE), NULL);
    septet_close(test_cluster_start(&cluster, &(ExecutionOptions){0}));
    const char *path = scratch_path("test.cluster");
    for (size_t i = 0; i < COUNT_OF(QUERIES); i++) {
        SeptetStore *store = open_cluster(path, 0);
        firsts[i] = ask(store, QUERIES[i]);
        ck_assert_uint_gt(firsts[i].rows, 0);
        septet_close(store);
    }
    static const uint64_t caches[] = {0, MIB, 1};
    for (size_t i = 0; i < COUNT_OF(caches); i++) {
        SeptetStore *store = open_cluster(path, caches[i]);
        pthread_t other;
        ck_assert_int_eq(pthread_create(&other, NULL, ask_all_again, store), 0);
        ask_all_again(store);
        pthread_join(other, NULL);
        septet_close(store);
    }
    test_await_idle_nodes(path);
    test_cluster_stop(&cluster);
}
END_TEST

/* The same triples in either order, so two loads give them other ids. */
static const char *pairs(const char *name, bool backwards)
{
    Buffer text = {0};
    for (int i = 0; i < PEOPLE; i++) {
        int number = backwards ? PEOPLE - 1 - i : i;
        uint64_t from = (uint64_t)number, to = from * 7 % PEOPLE;
        buffer_printf(&text, "<urn:%jx> <urn:knows> <urn:%jx> .\n", (uintmax_t)random_next(&from),
                      (uintmax_t)random_next(&to));
    }
    const char *path = scratch_file(name, buffer_span(&text));
    buffer_free(&text);
    return path;
}

START_TEST(later_queries_move_less_though_replicas_have_other_ids)
{
    static const char query[] = "SELECT * { ?a <urn:knows> ?b . ?b <urn:knows> ?c }";
    TestCluster clusters[2] = {0};
    Outcome expected;
    for (size_t i = 0; i < 2; i++) {
        test_cluster_load(&clusters[i], pairs("pairs.nt", i), NULL);
        SeptetStore *store = test_cluster_start(&clusters[i], &(ExecutionOptions){0});
        expected = ask(store, query);
        ask(store, query);
        ck_assert_uint_lt(ask(store, query).bytes, expected.bytes / 2);
        septet_close(store);
    }
    Buffer lines = {0};
    for (size_t shard = 0; shard < TEST_SHARDS; shard++)
        buffer_printf(&lines, "%s %s\n", septet_node_address(clusters[0].nodes[shard]),
                      septet_node_address(clusters[1].nodes[shard]));
    SeptetStore *store = open_cluster(scratch_file("both.cluster", buffer_span(&lines)), 0);
    for (int i = 0; i < 24; i++) {
        tuning_set(store, &(ExecutionOptions){.join = i % 2 ? JOIN_HASH : JOIN_INDEX});
        Outcome outcome = ask(store, query);
        ck_assert(outcome.rows == PEOPLE && outcome.sum == expected.sum);
    }
    septet_close(store);
    buffer_free(&lines);
    for (size_t i = 0; i < 2; i++)
        test_cluster_stop(&clusters[i]);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_shard_reads_only_the_summary_of_its_own_numbering);
    tcase_add_test(tests, familiar_iris_are_written_as_ids);
    tcase_add_test(tests, editions_grow_within_their_memory_and_never_change);
    tcase_add_test(tests, answers_stay_the_same_while_the_glossary_grows);
    tcase_add_test(tests, later_queries_move_less_though_replicas_have_other_ids);
}
