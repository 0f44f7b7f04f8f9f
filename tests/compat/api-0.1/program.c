/* A program that calls every function of version 0.1, in C99. It is built with the header beside
 * it, as if it had been compiled back then, and with today's. It works in the current folder, and
 * its argument is the address of a live cluster that is not there yet. */
#include <septet.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static SeptetError *error;

static void check_at(bool holds, int line)
{
    if (holds)
        return;
    fprintf(stderr, "line %d does not hold: %s\n", line, error ? error->message : "");
    exit(EXIT_FAILURE);
}

#define CHECK(condition) check_at(condition, __LINE__)

static bool failed_with(SeptetStatus status)
{
    bool right = error && error->status == status && error->message[0];
    septet_error_free(error);
    error = NULL;
    return right;
}

static bool is(SeptetText text, const char *string)
{
    return text.size == strlen(string) && (!text.size || memcmp(text.data, string, text.size) == 0);
}

static void write_file(const char *path, const char *text)
{
    FILE *file = fopen(path, "w");
    CHECK(file && fputs(text, file) >= 0 && fclose(file) == 0);
}

static ptrdiff_t read_string(void *source, void *into, size_t size)
{
    const char **rest = source;
    size = strlen(*rest) < size ? strlen(*rest) : size;
    memcpy(into, *rest, size);
    *rest += size;
    return (ptrdiff_t)size;
}

static bool count_lines(void *lines, SeptetText chunk)
{
    for (size_t i = 0; i < chunk.size; i++)
        *(int *)lines += chunk.data[i] == '\n';
    return true;
}

static void note_line(void *line, const SeptetNotice *notice)
{
    if (notice->kind == SEPTET_SKIPPED_STATEMENT && is(notice->statement, "bad ."))
        *(uint64_t *)line = notice->cause->line;
}

static uint64_t rows_of(SeptetAnswer *answer)
{
    CHECK(answer && septet_answer_skip(answer, &error));
    uint64_t rows = septet_answer_rows(answer);
    septet_answer_free(answer);
    return rows;
}

static uint64_t quads_in(SeptetStore *store, SeptetSnapshot *snapshot)
{
    SeptetQueryOptions options = {sizeof options, .snapshot = snapshot};
    uint64_t rows = rows_of(septet_dump(store, NULL, &options, &error));
    septet_snapshot_free(snapshot);
    return rows;
}

static const char *const DATA[] = {"data.ttl"};

static void use_names(void)
{
    CHECK(septet_version()[0] && septet_keyword(0));
    CHECK(strcmp(septet_format_name(SEPTET_TURTLE), "turtle") == 0);
    CHECK(strcmp(septet_format_media_type(SEPTET_CSV), "text/csv") == 0);
    CHECK(septet_format_uses(SEPTET_TRIG) & SEPTET_WRITES_QUADS);
    CHECK(septet_format_of_path("a.nq.gz") == SEPTET_NQUADS);
    CHECK(septet_format_of_media_type(septet_text("application/rdf+xml")) == SEPTET_RDFXML);
    SeptetTerm *term = septet_term_parse(NULL, septet_text("'a'@ar--rtl"), &error);
    CHECK(term && term->kind == SEPTET_LITERAL && term->direction == SEPTET_RTL &&
          is(term->language, "ar"));
    char *text = septet_term_write(term, &error);
    CHECK(is(septet_text(text), "\"a\"@ar--rtl"));
    septet_string_free(text);
    septet_term_free(term);
    CHECK(septet_check_update(NULL, septet_text("CLEAR ALL"), NULL, &error));
    CHECK(!septet_check_query(NULL, septet_text("ASK\n {?}"), NULL, &error));
    CHECK(error->line == 2 && error->column == 3 && error->excerpt[error->caret] == '?' &&
          failed_with(SEPTET_BAD_INPUT));
}

static void use_loads(SeptetStore *store)
{
    SeptetLoadReport report = {sizeof report};
    write_file(DATA[0], "PREFIX : <e:> :a :n 1, 2, 3 . :b :n 4 .");
    CHECK(septet_load(store, DATA, 1, NULL, &report, &error));
    CHECK(report.statements == 4 && report.added == 4 && report.revision == 1);
    uint64_t line = 0;
    const char *text = "<a> <n> 5 .\nbad .";
    SeptetLoadOptions options = {sizeof options, SEPTET_LOAD_SKIP_ERRORS, SEPTET_TURTLE,   "e:g",
                                 "e:",           .notice = note_line,     .context = &line};
    CHECK(septet_load_stream(store, "text", read_string, &text, &options, &report, &error));
    CHECK(report.added == 1 && report.skipped == 1 && line == 2);

    SeptetSnapshot *snapshot = septet_snapshot(store, &error);
    SeptetText name, iri;
    CHECK(snapshot && septet_snapshot_revision(snapshot) == 2);
    CHECK(septet_snapshot_prefix(snapshot, 0, &name, &iri) && is(name, "") && is(iri, "e:"));
    SeptetInfo *info = septet_info(snapshot, &error);
    CHECK(info && info->triples == 5 && info->graphs == 1 && info->index_count == 7 &&
          strcmp(info->indexes[0]->key, "S") == 0 && info->shards == 0);
    septet_info_free(info);
    septet_snapshot_free(snapshot);
}

static void use_queries(SeptetStore *store)
{
    SeptetQuery *query =
        septet_prepare(store, septet_text("SELECT ?n { ?s :n ?n } ORDER BY ?n"), NULL, &error);
    SeptetParameter subject = {"s", septet_term(SEPTET_IRI, "e:a")};
    SeptetQueryOptions options = {sizeof options, SEPTET_QUERY_UNION, .timeout = 600,
                                  .parameters = &subject, .parameter_count = 1};
    SeptetAnswer *answer = query ? septet_run(query, &options, &error) : NULL;
    const SeptetTerm *row = NULL;
    SeptetText text;
    CHECK(answer && septet_answer_shape(answer) == SEPTET_ROWS &&
          septet_answer_columns(answer) == 1 && strcmp(septet_answer_name(answer, 0), "n") == 0);
    CHECK(septet_answer_next(answer, &row, &error) && row && is(row->text, "1") &&
          is(row->datatype, "http://www.w3.org/2001/XMLSchema#integer"));
    CHECK(septet_answer_explain(answer, &text, &error) && text.size);
    septet_answer_free(answer);
    CHECK(rows_of(septet_run(query, &options, &error)) == 4);

    options.cancel = septet_cancel_new(&error);
    septet_cancel(options.cancel);
    answer = septet_run(query, &options, &error);
    CHECK(!(answer && septet_answer_skip(answer, &error)) && failed_with(SEPTET_CANCELLED));
    septet_answer_free(answer);
    septet_cancel_reset(options.cancel);
    CHECK(rows_of(septet_run(query, &options, &error)) == 4);
    septet_cancel_free(options.cancel);
    septet_query_free(query);

    answer = septet_query(store, septet_text("SELECT ('=1' AS ?x) {}"), NULL, &error);
    SeptetWriteOptions guarded = {sizeof guarded, SEPTET_WRITE_GUARD_FORMULAS};
    CHECK(answer && septet_answer_format(answer, SEPTET_CSV, &guarded, &error) &&
          septet_answer_read(answer, &text, &error) && is(text, "x\r\n'=1\r\n"));
    septet_answer_free(answer);
}

static void use_patterns(SeptetStore *store)
{
    SeptetTerm *two = septet_term_parse(store, septet_text("2"), &error);
    CHECK(two);
    SeptetPattern pattern = {sizeof pattern, .predicate = septet_term(SEPTET_IRI, "e:n"),
                             .from = *two, .offset = 1};
    uint64_t count = 0;
    CHECK(septet_count(store, &pattern, NULL, &count, &error) && count == 2);
    SeptetAnswer *answer = septet_match(store, &pattern, NULL, &error);
    CHECK(answer && septet_answer_format(answer, SEPTET_NTRIPLES, NULL, &error) &&
          septet_answer_save(answer, "saved.nt.gz", &error) && septet_answer_rows(answer) == 2);
    septet_answer_free(answer);
    septet_term_free(two);
    SeptetCounters counters = {sizeof counters};
    septet_counters(store, &counters);
    CHECK(counters.hits + counters.misses > 0 && counters.cached <= counters.frames);
}

static void use_writes(SeptetStore *store)
{
    SeptetTerm graph = septet_term(SEPTET_IRI, "e:g");
    SeptetQuad quad = {graph, graph, septet_term(SEPTET_LITERAL, "text")};
    SeptetTransactionOptions options = {sizeof options, SEPTET_TRANSACTION_COUNT};
    SeptetTransaction *transaction = septet_begin(store, &options, &error);
    uint64_t changed = 0;
    const char *text = "<e:c> <e:n> <e:d> .";
    CHECK(transaction && septet_insert(transaction, &quad, 1, &changed, &error) && changed == 1);
    CHECK(septet_savepoint(transaction, &error) && septet_clear(transaction, NULL, &error) &&
          septet_transaction_load(transaction, DATA, 1, NULL, NULL, &error));
    CHECK(quads_in(store, septet_transaction_snapshot(transaction, &error)) == 4);
    CHECK(septet_savepoint_roll_back(transaction, &error) && septet_savepoint(transaction, &error));
    CHECK(septet_transaction_load_stream(transaction, "a.nt", read_string, &text, NULL, NULL,
                                         &error));
    CHECK(septet_transaction_update(transaction, septet_text("DROP GRAPH :g"), NULL, &error) &&
          septet_savepoint_release(transaction, &error));
    SeptetCommitReport report = {sizeof report};
    CHECK(septet_commit(transaction, &report, &error));
    CHECK(report.revision == 3 && report.added == 2 && report.removed == 1);

    transaction = septet_begin(store, NULL, &error);
    CHECK(transaction && septet_delete(transaction, &quad, 1, &changed, &error) && changed == 1);
    septet_roll_back(transaction);
    CHECK(septet_update(store, septet_text("DELETE WHERE { :a ?p ?o }"), NULL, &report, &error));
    CHECK(report.revision == 4 && septet_flush(store, &error) && septet_checkpoint(store, &error));
    CHECK(quads_in(store, NULL) == 3);
}

static void use_history(SeptetStore *store)
{
    uint64_t number = 0;
    int lines = 0;
    CHECK(septet_tag(store, "old", "2", &number, &error) && number == 2);
    CHECK(quads_in(store, septet_snapshot_at(store, "old", &error)) == 5);
    SeptetHistory *history = septet_history(store, &error);
    CHECK(history && history->revisions[0]->removed == 3 && history->revisions[2]->tag_count == 1 &&
          strcmp(history->revisions[2]->tags[0], "old") == 0);
    septet_history_free(history);
    CHECK(septet_diff(store, "3", NULL, count_lines, &lines, NULL, &error) && lines == 3);
    SeptetCommitReport report = {sizeof report};
    CHECK(septet_revert(store, "old", NULL, &report, &error) && report.added == 4);
    CHECK(septet_tag_delete(store, "old", &error));
    CHECK(!septet_snapshot_at(store, "old", &error) && failed_with(SEPTET_MISSING));
}

static void use_care(SeptetStore *store)
{
    SeptetCareOptions options = {sizeof options, .memory = 64 << 20};
    SeptetCareReport report = {sizeof report};
    CHECK(septet_compact(store, &options, &report, &error) && report.bytes < report.bytes_before);
    CHECK(septet_backup(store, "copy", &options, &report, &error) && report.revision == 5);
    CHECK(septet_verify("copy", NULL, &options, &report, &error) && report.pages &&
          !report.damaged);
    CHECK(septet_repair("copy", NULL, &options, &report, &error) && !report.mended);
}

static void use_cluster(void)
{
    CHECK(septet_keygen("keys", &error));
    CHECK(septet_load_shards("shards", SEPTET_ALL_SHARDS, 1, DATA, 1, NULL, NULL, NULL, &error));
    SeptetStore *shard = septet_open("shards/shard-0", NULL, &error);
    SeptetNodeOptions serving = {sizeof serving, .keys = "keys", .patience = 60};
    SeptetNode *node =
        shard ? septet_node_start(shard, "tcp://127.0.0.1:0", &serving, &error) : NULL;
    CHECK(node);
    write_file("one.cluster", septet_node_address(node));
    SeptetOpenOptions asking = {sizeof asking, .keys = "keys", .patience = 60};
    SeptetStore *cluster = septet_open("one.cluster", &asking, &error);
    CHECK(septet_is_cluster("one.cluster") && cluster && quads_in(cluster, NULL) == 4);
    septet_close(cluster);
    septet_node_stop(node);
    septet_close(shard);
}

static bool has_current_replica(const char *address, const SeptetClusterOptions *options)
{
    SeptetClusterStatus *status = septet_cluster_status(address, options, &error);
    CHECK(status && status->shard_count == 1 && status->shards[0]->replica_count == 1);
    bool current = strcmp(status->shards[0]->replicas[0]->health, "current") == 0;
    septet_cluster_status_free(status);
    return current;
}

static void use_live_cluster(const char *address)
{
    SeptetClusterOptions options = {sizeof options, .patience = 60, .copies = 1};
    SeptetNodeOptions serving = {sizeof serving, .patience = 60};
    CHECK(septet_cluster_init(address, 1, &options, &error));
    SeptetNode *node =
        septet_node_join("replica", "tcp://127.0.0.1:0", address, 0, NULL, &serving, &error);
    CHECK(node && septet_node_check(node, &error));
    while (!has_current_replica(address, &options))
        usleep(10000);
    SeptetOpenOptions writing = {sizeof writing, SEPTET_OPEN_WRITE, .patience = 60};
    SeptetStore *cluster = septet_open(address, &writing, &error);
    CHECK(cluster && septet_load(cluster, DATA, 1, NULL, NULL, &error) &&
          quads_in(cluster, NULL) == 4);
    septet_close(cluster);
    CHECK(!septet_cluster_retire(address, "nobody", &options, &error) &&
          failed_with(SEPTET_MISSING));
    septet_node_stop(node);
}

int main(int count, char **arguments)
{
    CHECK(count == 2);
    SeptetOpenOptions options = {sizeof options, SEPTET_OPEN_NEW, 1 << 20, 2, SEPTET_RELAXED};
    SeptetStore *store = septet_open("store", &options, &error);
    CHECK(store);
    use_names();
    use_loads(store);
    use_queries(store);
    use_patterns(store);
    use_writes(store);
    use_history(store);
    use_care(store);
    septet_close(store);
    use_cluster();
    use_live_cluster(arguments[1]);
    return EXIT_SUCCESS;
}
