#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <stdatomic.h>
#include <unistd.h>

#include "bench/write/bench.h"

enum {
    MOST_THREADS = 16,
    LARGE = 1000, /* triples in a transaction */
    LOADED = 2000000,
    TEXT_SIZE = 48,
};

typedef struct {
    char subject[TEXT_SIZE], predicate[TEXT_SIZE], object[TEXT_SIZE];
} Texts;

/* Ten triples to a subject. Half of the objects are new literals, and half are other subjects. */
static SeptetQuad make_triple(uint64_t number, Texts *texts)
{
    unsigned long long subject = number / 10, other = number * 2654435761U % (subject + 1);
    snprintf(texts->subject, TEXT_SIZE, "http://example.org/thing/%llu", subject);
    snprintf(texts->predicate, TEXT_SIZE, "http://example.org/property/%d", (int)(number % 10));
    if (number % 2)
        snprintf(texts->object, TEXT_SIZE, "http://example.org/thing/%llu", other);
    else
        snprintf(texts->object, TEXT_SIZE, "note %llu of %llu", other, subject);
    return (SeptetQuad){septet_term(SEPTET_IRI, texts->subject),
                        septet_term(SEPTET_IRI, texts->predicate),
                        septet_term(number % 2 ? SEPTET_IRI : SEPTET_LITERAL, texts->object)};
}

static SeptetStore *open_temporary(const char *folder, SeptetDurability durability)
{
    SeptetOpenOptions options = {sizeof options, SEPTET_OPEN_TEMPORARY, .durability = durability};
    SeptetStore *store = septet_open(folder, &options, &failure);
    require(store);
    return store;
}

/* Records of a commit's size, written over a file that is there already, as the log is. */
static double sync_rate(const char *path, double seconds)
{
    static const char zeroes[MIB];
    char record[160] = "a record";
    int file = open(path, O_WRONLY | O_CREAT | O_EXCL, 0600);
    require(file >= 0 && unlink(path) == 0);
    for (size_t at = 0; at < MIB; at += 4 * KIB)
        require(write(file, zeroes + at, 4 * KIB) > 0);
    require(fsync(file) == 0);
    size_t done = 0;
    double start = seconds_now();
    for (; seconds_now() < start + seconds; done++) {
        off_t offset = (off_t)(done * sizeof record % (MIB - sizeof record));
        require(pwrite(file, record, sizeof record, offset) > 0 && fdatasync(file) == 0);
    }
    close(file);
    return (double)done / (seconds_now() - start);
}

static double load_rate(const char *folder, const char *path)
{
    FILE *file = fopen(path, "wx");
    require(file);
    for (uint64_t number = 0; number < LOADED; number++) {
        Texts texts;
        make_triple(number, &texts);
        fprintf(file, number % 2 ? "<%s> <%s> <%s> .\n" : "<%s> <%s> \"%s\" .\n", texts.subject,
                texts.predicate, texts.object);
    }
    require(fclose(file) == 0);
    SeptetStore *store = open_temporary(folder, SEPTET_FSYNC_WAL);
    double start = seconds_now();
    require(septet_load(store, &path, 1, NULL, NULL, &failure));
    double rate = LOADED / (seconds_now() - start);
    septet_close(store);
    unlink(path);
    return rate;
}

typedef struct {
    SeptetStore *store;
    size_t size; /* of a transaction */
    double end;
    _Atomic uint64_t triples;
} Run;

static void *commit_until_the_end(void *context)
{
    Run *run = context;
    Texts *texts = calloc(run->size, sizeof *texts);
    SeptetQuad *quads = calloc(run->size, sizeof *quads);
    require(texts && quads);
    while (seconds_now() < run->end) {
        uint64_t first = atomic_fetch_add(&run->triples, run->size);
        for (size_t i = 0; i < run->size; i++)
            quads[i] = make_triple(first + i, &texts[i]);
        SeptetTransaction *transaction = septet_begin(run->store, NULL, &failure);
        require(transaction && septet_insert(transaction, quads, run->size, NULL, &failure) &&
                septet_commit(transaction, NULL, &failure));
    }
    free(texts);
    free(quads);
    return NULL;
}

typedef struct {
    const char *name;
    SeptetDurability durability;
    size_t threads, size;
} Trial;

/* In triples a second. The time includes a last checkpoint, so no work is left over. */
static double commit_rate(const char *folder, const Trial *trial, double seconds)
{
    SeptetStore *store = open_temporary(folder, trial->durability);
    double start = seconds_now();
    Run run = {store, trial->size, start + seconds};
    pthread_t threads[MOST_THREADS];
    for (size_t i = 0; i < trial->threads; i++)
        require(pthread_create(&threads[i], NULL, commit_until_the_end, &run) == 0);
    for (size_t i = 0; i < trial->threads; i++)
        pthread_join(threads[i], NULL);
    require(septet_checkpoint(store, &failure));
    double rate = (double)run.triples / (seconds_now() - start);
    septet_close(store);
    return rate;
}

void measure_rates(const char *folder, double seconds)
{
    static const Trial trials[] = {
        {"fsync-wal, 1 thread", SEPTET_FSYNC_WAL, 1, 1},
        {"fsync-wal, 16 threads", SEPTET_FSYNC_WAL, MOST_THREADS, 1},
        {"relaxed, 1 thread", SEPTET_RELAXED, 1, 1},
        {"fsync-checkpoint, 1 thread", SEPTET_FSYNC_CHECKPOINT, 1, 1},
        {"fsync-wal, 1,000 triples each", SEPTET_FSYNC_WAL, 1, LARGE},
    };
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/septet-write-%d.nt", folder, (int)getpid());
    double loads = load_rate(folder, path), syncs = sync_rate(path, seconds);
    printf("%-32s %9.0f triples/s\n", "bulk load", loads);
    printf("%-32s %9.0f syncs/s\n", "write and fdatasync", syncs);
    for (const Trial *trial = trials; trial < trials + COUNT_OF(trials); trial++) {
        double rate = commit_rate(folder, trial, seconds);
        bool large = trial->size == LARGE;
        printf("%-32s %9.0f triples/s  %5.2f times %s\n", trial->name, rate,
               rate / (large ? loads : syncs), large ? "the load" : "the syncs");
    }
}
