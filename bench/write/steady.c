/* The writer goes round a sample of the store's own triples. Each step deletes some, and gives
 * their subjects new literals; half a round later it undoes both. */
#include <limits.h>
#include <math.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "base/arena.h"
#include "base/os.h"
#include "base/vector.h"
#include "bench/write/bench.h"

enum {
    SAMPLE = 100000,
    STEP = 25, /* triples of the sample; a transaction has four writes for each */
    REPORTS = 10,
    MOST_QUERIES = 64,
    MOST_TIMES = 1001,
};

typedef struct {
    SeptetStore *store;
    double rate;
    VECTOR(SeptetQuad) sample;
    Arena texts;
    _Atomic uint64_t writes;
    atomic_bool ended;
} Writer;

static SeptetTerm keep(Writer *writer, SeptetTerm term)
{
    Error error;
    SeptetText *texts[] = {&term.text, &term.datatype, &term.language};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        Span span = {texts[i]->data, texts[i]->size};
        require(arena_keep(&writer->texts, &span, &error));
        texts[i]->data = span.data;
    }
    return term;
}

static SeptetInfo *look(SeptetStore *store)
{
    SeptetSnapshot *snapshot = septet_snapshot(store, &failure);
    SeptetInfo *info = snapshot ? septet_info(snapshot, &failure) : NULL;
    require(info);
    septet_snapshot_free(snapshot);
    return info;
}

static void take_sample(Writer *writer)
{
    SeptetInfo *info = look(writer->store);
    uint64_t stride = info->triples / SAMPLE + 1;
    septet_info_free(info);
    SeptetAnswer *answer = septet_dump(writer->store, &(SeptetTerm){0}, NULL, &failure);
    require(answer);
    const SeptetTerm *row;
    for (uint64_t number = 0; require(septet_answer_next(answer, &row, &failure)), row; number++) {
        Error error;
        if (number % stride || row[2].kind == SEPTET_TRIPLE)
            continue;
        SeptetQuad quad = {keep(writer, row[0]), keep(writer, row[1]), keep(writer, row[2])};
        require(vector_push(&writer->sample, quad, &error));
    }
    septet_answer_free(answer);
    require(writer->sample.count > 0);
}

/* Swaps triples of the sample for their new twins, or back. */
static void swap(Writer *writer, SeptetTransaction *transaction, uint64_t first, bool back)
{
    SeptetQuad own[STEP], twins[STEP];
    char texts[STEP][32];
    for (size_t i = 0; i < STEP; i++) {
        /* A large prime stride spreads each step over the whole store. */
        twins[i] = own[i] = writer->sample.items[(first + i) * 1000003 % writer->sample.count];
        snprintf(texts[i], sizeof texts[i], "note %llu", (unsigned long long)first + i);
        twins[i].object = septet_term(SEPTET_LITERAL, texts[i]);
    }
    require(septet_delete(transaction, back ? twins : own, STEP, NULL, &failure) &&
            septet_insert(transaction, back ? own : twins, STEP, NULL, &failure));
    writer->writes += 2 * (uint64_t)STEP;
}

static void *write_steadily(void *context)
{
    Writer *writer = context;
    uint64_t lag = writer->sample.count / 2 / STEP * STEP;
    double start = seconds_now();
    for (uint64_t first = 0; !writer->ended; first += STEP) {
        SeptetTransaction *transaction = septet_begin(writer->store, NULL, &failure);
        require(transaction);
        swap(writer, transaction, first, false);
        if (first >= lag)
            swap(writer, transaction, first - lag, true);
        require(septet_commit(transaction, NULL, &failure));
        double early = start + (double)writer->writes / writer->rate - seconds_now();
        if (early > 0)
            usleep((useconds_t)(early * 1e6));
    }
    return NULL;
}

static int compare_times(const void *a, const void *b)
{
    return COMPARE(*(const double *)a, *(const double *)b);
}

static double median_time(SeptetStore *store, const char *path, double seconds)
{
    Buffer text = {0};
    Error error;
    require(os_read_file(path, &text, &error));
    double times[MOST_TIMES], end = seconds_now() + seconds;
    size_t count = 0;
    do {
        double start = seconds_now();
        SeptetAnswer *answer =
            septet_query(store, (SeptetText){text.data, text.size}, NULL, &failure);
        require(answer && septet_answer_skip(answer, &failure));
        septet_answer_free(answer);
        times[count++ % MOST_TIMES] = seconds_now() - start;
    } while (seconds_now() < end);
    buffer_free(&text);
    count = MIN(count, (size_t)MOST_TIMES);
    qsort(times, count, sizeof *times, compare_times);
    return times[count / 2];
}

static void print_sizes(SeptetStore *store, const char *path)
{
    char log[PATH_MAX];
    snprintf(log, sizeof log, "%s/log", path);
    OsInfo file;
    Buffer pages = {0};
    Error error;
    require(os_info(log, &file, &error) && os_read_file("/proc/self/statm", &pages, &error));
    buffer_put(&pages, '\0');
    double resident = strtod(strchr(pages.data, ' '), NULL) * (double)getpagesize();
    buffer_free(&pages);
    SeptetInfo *info = look(store);
    printf("%7.0f %7.1f %8d ", resident / MIB, (double)file.size / MIB, (int)info->segments);
    septet_info_free(info);
}

void measure_steady(const char *path, double seconds, double rate, char **queries, size_t count)
{
    SeptetOpenOptions options = {sizeof options, SEPTET_OPEN_WRITE};
    Writer writer = {septet_open(path, &options, &failure), rate};
    require(writer.store);
    take_sample(&writer);
    count = MIN(count, (size_t)MOST_QUERIES);
    double share = seconds / REPORTS / (double)count, at_rest[MOST_QUERIES];
    for (size_t i = 0; i < count; i++) {
        median_time(writer.store, queries[i], 0); /* fills the buffer pool */
        at_rest[i] = median_time(writer.store, queries[i], share);
        printf("%s takes %.2f ms at rest\n", queries[i], at_rest[i] * 1e3);
    }
    pthread_t thread;
    require(pthread_create(&thread, NULL, write_steadily, &writer) == 0);
    puts("seconds writes/s mem MiB log MiB segments  mean  each query's time against that at rest");
    double start = seconds_now();
    for (unsigned report = 0; report < REPORTS; report++) {
        double times[MOST_QUERIES];
        for (size_t i = 0; i < count; i++)
            times[i] = median_time(writer.store, queries[i], share);
        double elapsed = seconds_now() - start;
        printf("%7.0f %8.0f ", elapsed, (double)writer.writes / elapsed);
        print_sizes(writer.store, path);
        double logarithms = 0;
        for (size_t i = 0; i < count; i++)
            logarithms += log(times[i] / at_rest[i]);
        printf("%5.2f ", exp(logarithms / (double)count));
        for (size_t i = 0; i < count; i++)
            printf(" %5.2f", times[i] / at_rest[i]);
        putchar('\n');
    }
    writer.ended = true;
    pthread_join(thread, NULL);
    septet_close(writer.store);
    vector_free(&writer.sample);
    arena_free(&writer.texts);
}
