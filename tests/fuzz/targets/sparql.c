/* SPARQL. What parses as a query is planned, run and written out; what parses as an update is run
 * and rolled back. Neither may take a sound store for a damaged one. */
#include "lib/tuning.h"
#include "tests/fuzz/fuzz.h"
#include "tests/lib/calls.h"
#include "tests/query/answers.h"
#include "tests/query/generator.h"

static SeptetStore *store;

static void begin(void)
{
    store = fuzz_store_make();
}

static void more_seeds(SeedSink *sink)
{
    uint64_t random = 1;
    Buffer text = {0};
    for (int i = 0; i < 40; i++) {
        text.size = 0;
        generate_query(&random, &text);
        sink(buffer_span(&text));
    }
    buffer_free(&text);
}

static void check_outcome(SeptetError *error)
{
    if (error && (error->status == SEPTET_DAMAGED || error->status == SEPTET_LOCKED))
        ck_abort_msg("%s", error->message);
    fuzz_check_error(error);
}

static void ask(SeptetText text, const SeptetQueryOptions *options)
{
    static const SeptetFormat rows[] = {SEPTET_JSON, SEPTET_XML, SEPTET_CSV, SEPTET_TSV,
                                        SEPTET_TABLE};
    SeptetError *error = NULL;
    SeptetText plan;
    SeptetAnswer *answer = septet_query(store, text, options, &error);
    bool graph = answer && septet_answer_shape(answer) == SEPTET_TRIPLES;
    if (answer)
        septet_answer_explain(answer, &plan, NULL);
    fuzz_drain(answer, graph ? SEPTET_NTRIPLES + text.size % 5 : rows[text.size % 5], &error);
    check_outcome(error);
}

static void change(SeptetText text, const SeptetQueryOptions *options)
{
    SeptetError *error = NULL;
    SeptetTransaction *transaction = septet_begin(store, NULL, &cause);
    assert_works(transaction);
    septet_transaction_update(transaction, text, options, &error);
    check_outcome(error);
    fuzz_check_writes(store, transaction);
    septet_roll_back(transaction);
}

static void run(Span input)
{
    SeptetText text = {input.data, input.size};
    SeptetQueryOptions options = fuzz_query_options();
    ExecutionOptions way = execution_way(input.size % EXECUTION_WAYS);
    tuning_set(store, &way);
    SeptetError *as_query = NULL, *as_update = NULL;
    if (septet_check_query(store, text, &options, &as_query))
        ask(text, &options);
    else if (septet_check_update(store, text, &options, &as_update))
        change(text, &options);
    else
        promise(as_query->status != SEPTET_BAD_INPUT || (as_query->line && as_query->column));
    fuzz_check_error(as_query);
    fuzz_check_error(as_update);
}

static void end(void)
{
    septet_close(store);
}

const FuzzTarget sparql_target = {"sparql", run, begin, more_seeds, end};
