/* Queries that are very long or very deep. Each is answered or refused on a stack of 1 MiB. */
#include <pthread.h>

#include "query/sparql/parser.h"
#include "tests/query/answers.h"
#include "tests/support/stores.h"
#include "tests/support/test.h"

enum {
    NESTED = SPARQL_MAX_NESTING - 10,
    CHAINED = ALGEBRA_MAX_HEIGHT - 10,
};

/* A query of `start`, `open` many times, `middle`, `close` as often, and `end`. In `open`, '#' is
 * the number of the repeat and '@' the next. */
typedef struct {
    const char *start, *open, *middle, *close, *end;
    size_t fits, rows;
    bool has_limit; /* ten times as many repeats are refused */
} Repetition;

static const Repetition repetitions[] = {
    {"SELECT * ", "{", "?s :n ?n", "}", "", SPARQL_MAX_NESTING, 2, true},
    {"SELECT * { ?s :n ?n FILTER", "(", "?n = 1", ")", "}", NESTED, 1, true},
    {"SELECT * { ?s :p ?o ", "FILTER EXISTS { ?s :n ?v# ", "", "}", "}", NESTED, 2, true},
    {"SELECT ?s { ?s :p ?o ", "OPTIONAL { ?s :n ?v# ", "", "}", "}", NESTED, 2, true},
    {"", "SELECT DISTINCT ?s {", "?s :n 1", "}", "", NESTED, 1, true},
    {"SELECT * { ?s :p ", "[ :p ", ":a", "]", "}", NESTED, 1, true},
    {"SELECT * { ?s :p ", "<<( :s :p ", "?o", ")>>", "}", NESTED, 0, true},
    {"ASK { ?s :p ?o ", "{| :p ?o ", "", "|}", "}", NESTED, 0, true},
    {"SELECT * { :a ", "(", ":p", ")*", " ?o }", NESTED / 2, 1, true},

    {"SELECT ?s { ?s :p ?o ", "OPTIONAL { ?s :n ?n }", "", "", "}", CHAINED, 2, true},
    {"SELECT * { ?s :n ?n ", "MINUS { ?s :n #.5 }", "", "", "}", CHAINED, 2, true},
    {"SELECT * { ?s :n ?n FILTER(", "?n + ", "1 > 1000", "", ") }", CHAINED, 1, true},
    {"BASE <http://e/> ",
     "BASE <each/of/these/bases/is/resolved/against/the/last/and/so/is/longer/than/that/> ",
     "ASK {}", "", "", 100, 1, true},
    {"ASK { FILTER(", "!", "true", "", ") }", CHAINED, 1, true},

    {"SELECT ?s {", "?s :n ?v# .", "", "", "}", 100, 2, false},
    {"SELECT ?v0 {", "?v# :p ?v@ .", "", "", "}", 1000, 2, true},
    {"SELECT ?v1000 { ?s :n ?v0 ", "BIND(?v# + 1 AS ?v@)", "", "", "}", 1000, 2, true},
    {"SELECT * { ?s :n ?n ", "FILTER NOT EXISTS { ?s :p # }", "", "", "}", 1000, 2, true},

    {"SELECT * {", "{ ?s :n # } UNION", "{}", "", "}", 2000, 3, false},
    {"SELECT * { ?s :n ?n FILTER(", "?n = # || ", "false", "", ") }", 5000, 2, false},
    {"SELECT * { ?s :n ?n VALUES (?n ?m) {", "(# :m#)", "", "", "} }", 100000, 2, false},
    {"SELECT * { ?s :n ?n { SELECT * { VALUES ?n {", "# ", "", "",
     "} } ORDER BY DESC(STR(?n)) OFFSET 99998 } }", 100000, 1, false},
};

typedef struct {
    const Repetition *repetition;
    TestStore store;
    Budget *budget;
    size_t block_rows, split_rows;
} Attempt;

static void write_query(const Repetition *repetition, size_t count, Buffer *text)
{
    buffer_puts(text, repetition->start);
    for (size_t i = 0; i < count; i++)
        for (const char *byte = repetition->open; *byte; byte++)
            if (*byte == '#' || *byte == '@')
                buffer_printf(text, "%zu", i + (*byte == '@'));
            else
                buffer_put(text, *byte);
    buffer_puts(text, repetition->middle);
    for (size_t i = 0; i < count; i++)
        buffer_puts(text, repetition->close);
    buffer_puts(text, repetition->end);
    must(buffer_check(text, &test_error));
}

/* Runs the query, and has its plan written out. */
static bool count_rows(const Attempt *attempt, size_t repeats, uint64_t *rows)
{
    Buffer text = {0};
    write_query(attempt->repetition, repeats, &text);
    AnswerSite site = {.store = attempt->store.store,
                       .snapshot = attempt->store.snapshot,
                       .options = {.budget = attempt->budget,
                                   .block_rows = attempt->block_rows,
                                   .split_rows = attempt->split_rows}};
    SparqlOptions options = {.prefixes = snapshot_prefixes(site.snapshot)};
    Query *query = sparql_parse_query(buffer_span(&text), &options, &test_error);
    Answer *answer = query ? answer_query(&site, query, &test_error) : NULL;
    bool ran = answer && answer_skip(answer, rows, &test_error) &&
               answer_explain(answer, &text, &test_error);
    answer_free(answer);
    query_destroy(query);
    buffer_free(&text);
    return ran;
}

static void *try_repetitions(void *context)
{
    Attempt *attempt = context;
    for (size_t i = 0; i < COUNT_OF(repetitions); i++) {
        const Repetition *repetition = attempt->repetition = &repetitions[i];
        if (UNDER_TSAN && repetition->fits > SPARQL_MAX_NESTING)
            continue; /* they take minutes there, and send no message that the others do not */
        uint64_t rows = 0;
        ck_assert_msg(count_rows(attempt, repetition->fits, &rows), "%s: %s", repetition->open,
                      test_error.message);
        ck_assert_msg(rows == repetition->rows, "%s: %ju rows", repetition->open, (uintmax_t)rows);
        if (repetition->has_limit)
            assert_fails(count_rows(attempt, repetition->fits * 10, &rows), STATUS_LIMIT);
    }
    return NULL;
}

START_TEST(large_queries_are_answered_or_refused)
{
    Attempt attempt = {
        .store = test_store_make("PREFIX : <http://e/> :a :p :a ; :n 1 . :b :p :b ; :n 2 .", NULL),
    };
    pthread_attr_t attributes;
    pthread_t thread;
    pthread_attr_init(&attributes);
    /* Frames are several times as large where they are checked or not optimised. */
#if defined(__OPTIMIZE__) && !UNDER_ASAN && !UNDER_TSAN
    pthread_attr_setstacksize(&attributes, MIB);
#else
    pthread_attr_setstacksize(&attributes, 16 * MIB);
#endif
    ck_assert_int_eq(pthread_create(&thread, &attributes, try_repetitions, &attempt), 0);
    pthread_join(thread, NULL);
    pthread_attr_destroy(&attributes);
    test_store_close(&attempt.store);
}
END_TEST

START_TEST(paths_inside_paths_do_not_multiply_their_rows)
{
    TestStore store =
        test_store_make("PREFIX : <http://e/> :a :p :a, :b, :c, :d . :b :p :a, :b, :c, :d ."
                        ":c :p :a, :b, :c, :d . :d :p :a, :b, :c, :d .",
                        NULL);
    Budget budget = {32 * MIB};
    Repetition nest = {"SELECT * { ?s ", "(", ":p", "*/:p)", "+ ?o }"};
    uint64_t rows = 0;
    assert_ok(count_rows(&(Attempt){&nest, store, &budget}, 12, &rows));
    ck_assert_uint_eq(rows, 16);
    test_store_close(&store);
}
END_TEST

/* A ring of so many nodes that the first rows are not worth a bitmap of them all. Each leads to the
 * next two, and to a text that some others have too. */
START_TEST(rows_that_came_before_a_bitmap_stay_known)
{
    enum {
        NODES = 3000,
        TEXTS = 7
    };
    Buffer data = {0};
    buffer_puts(&data, "PREFIX : <http://e/> ");
    for (int i = 0; i < NODES; i++)
        buffer_printf(&data, ":n%d :p :n%d, :n%d, 't%d' . ", i, (i + 1) % NODES, (i + 2) % NODES,
                      i % TEXTS);
    buffer_put(&data, '\0');
    TestStore store = test_store_make(data.data, NULL);
    const char *queries[] = {"SELECT ?o { :n0 :p+ ?o }",
                             "SELECT DISTINCT ?o { { :n0 :p ?o } UNION { ?s :p ?o } }"};
    for (size_t i = 0; i < COUNT_OF(queries); i++) {
        uint64_t rows = 0;
        Repetition once = {queries[i], "", "", "", ""};
        assert_ok(count_rows(&(Attempt){&once, store, NULL, .block_rows = 3}, 0, &rows));
        ck_assert_uint_eq(rows, NODES + TEXTS);
    }
    test_store_close(&store);
    buffer_free(&data);
}
END_TEST

/* Two rings, of which each worker meets every node. The searches come in several batches. */
START_TEST(workers_share_the_frontiers_of_several_searches)
{
    enum {
        RING = 60
    };
    Buffer data = {0};
    for (int i = 0; i < 2 * RING; i++)
        for (int step = 1; step <= 9; step += 4)
            buffer_printf(&data, "<e:%d> <e:p> <e:%d> . ", i, i / RING * RING + (i + step) % RING);
    buffer_put(&data, '\0');
    TestStore store = test_store_make(data.data, &(StoreOptions){.threads = 3});
    Repetition query = {"SELECT * { ?s <e:p>+ ?o }", "", "", "", ""};
    uint64_t rows = 0;
    assert_ok(count_rows(&(Attempt){&query, store, .block_rows = 50, .split_rows = 1}, 0, &rows));
    ck_assert_uint_eq(rows, 2 * RING * RING);
    test_store_close(&store);
    buffer_free(&data);
}
END_TEST

/* Of 5,000 numbers in one block. The filter passes just the right three. */
START_TEST(the_top_rows_are_found_wherever_they_lie_in_a_block)
{
    static const char *const ends[] = {
        "} } ORDER BY ?n LIMIT 3 } FILTER (?n < 3) }",
        "} } ORDER BY DESC(?n) LIMIT 3 } FILTER (?n > 4996) }",
        "} } ORDER BY ABS(?n - 70) LIMIT 3 } FILTER (?n IN (69, 70, 71)) }",
        "} } ORDER BY (?n < 900) ?n LIMIT 3 } FILTER (?n IN (900, 901, 902)) }",
        "} } ORDER BY DESC(CONCAT('one start', STR(?n))) LIMIT 3 } FILTER (?n IN (997,998,999)) }",
        "} } ORDER BY DESC(FLOOR(?n / 100)) ?n LIMIT 3 } FILTER (?n IN (4900,4901,4902)) }",
        "} } ORDER BY (FLOOR(?n / 2)) DESC(?n) LIMIT 3 } FILTER (?n IN (0,1,3)) }",
        "} } ORDER BY DESC(CONCAT('one start', STR(?n))) ?n LIMIT 3 } FILTER (ABS(?n-998)<2) }",
    };
    TestStore store = test_store_make("<e:a> <e:p> 1 .", NULL);
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        Repetition numbers = {"SELECT * { { SELECT * { VALUES ?n {", "# ", "", "", ends[i]};
        uint64_t rows = 0;
        assert_ok(count_rows(&(Attempt){&numbers, store, NULL, .block_rows = 5000}, 5000, &rows));
        ck_assert_msg(rows == 3, "%s: %ju rows", ends[i], (uintmax_t)rows);
    }
    test_store_close(&store);
}
END_TEST

/* Ranges that were cut by the larger side would leave all the groups to one table. */
START_TEST(a_join_is_split_where_its_left_rows_lie)
{
    enum {
        LEFT = 150000
    };
    Buffer text = {0};
    for (int n = 0; n < 2 * LEFT + 1000; n++)
        buffer_printf(&text, "<e:%d> <e:%c> 1 .\n", n, n < LEFT ? 'p' : 'q');
    buffer_put(&text, 0);
    TestStore store = test_store_make(text.data, &(StoreOptions){.threads = 2});
    buffer_free(&text);
    Repetition query = {"SELECT ?s (SUM(?x) AS ?n) (COUNT(?y) AS ?k)", "", "", "",
                        "{ ?s <e:p> ?x OPTIONAL { ?s <e:q> ?y } } GROUP BY ?s"};
    uint64_t rows = 0;
    assert_ok(count_rows(&(Attempt){&query, store, &(Budget){.limit = 12 * MIB}}, 0, &rows));
    ck_assert_uint_eq(rows, LEFT);
    test_store_close(&store);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, a_join_is_split_where_its_left_rows_lie);
    tcase_add_test(tests, the_top_rows_are_found_wherever_they_lie_in_a_block);
    tcase_add_test(tests, rows_that_came_before_a_bitmap_stay_known);
    tcase_add_test(tests, paths_inside_paths_do_not_multiply_their_rows);
    tcase_add_test(tests, workers_share_the_frontiers_of_several_searches);
    tcase_add_test(tests, large_queries_are_answered_or_refused);
}
