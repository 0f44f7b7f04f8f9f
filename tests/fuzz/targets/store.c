/* The decoders of pages, log, manifest and history, with their checksums switched off. The input
 * changes a sound store, which is then used. Any error is welcome, and so is any answer.
 *
 *     1 byte    what is done with the store
 *     1 byte    a file, in the order of their names
 *     1 byte    a place in it, in pages
 *     the rest  is written there. A manifest or a chapter then ends with it.
 *
 * That is slow. So after a first byte from DIRECT on, the rest goes straight to the densest
 * decoders.
 */
#include <stdio.h>
#include <stdlib.h>

#include "base/bytes.h"
#include "base/os.h"
#include "base/vector.h"
#include "isam/leaf.h"
#include "store/dictionary/symbols.h"
#include "tests/compat/specimen.h"
#include "tests/fuzz/fuzz.h"

enum {
    DIRECT = 0x80
};

typedef struct {
    char name[64];
    Buffer bytes;
} File;

static VECTOR(File) files;
static const char *folder;

static void path_of(const char *name, char path[static 4096])
{
    snprintf(path, 4096, "%s/%s", folder, name);
}

static bool keep_file(void *context, const char *name, Error *error)
{
    (void)context;
    char path[4096];
    File file = {0};
    path_of(name, path);
    snprintf(file.name, sizeof file.name, "%s", name);
    return span_starts_with(span_of(name), SPAN("writer.")) ||
           (os_read_file(path, &file.bytes, error) && vector_push(&files, file, error));
}

static bool remove_file(void *context, const char *name, Error *error)
{
    (void)context;
    char path[4096];
    path_of(name, path);
    return os_remove(path, error);
}

static int by_name(const void *a, const void *b)
{
    return strcmp(((const File *)a)->name, ((const File *)b)->name);
}

static void begin(void)
{
    specimen_make(folder = scratch_path("store"));
    must(os_list(folder, keep_file, NULL, &test_error));
    qsort(files.items, files.count, sizeof(File), by_name);
}

static bool is_read_whole(const File *file)
{
    return strcmp(file->name, "manifest") == 0 || strncmp(file->name, "history", 7) == 0;
}

static void lay_out(const File *changed, size_t page, Span bytes)
{
    must(os_list(folder, remove_file, NULL, &test_error));
    for (const File *file = files.items; file < files.items + files.count; file++) {
        char path[4096];
        path_of(file->name, path);
        OsFile *out = os_open(path, OS_CREATE, &test_error);
        must(out && os_write_at(out, 0, buffer_span(&file->bytes), &test_error));
        size_t offset = page * SPECIMEN_PAGE_SIZE % MAX(file->bytes.size, 1);
        if (file == changed)
            must(os_write_at(out, offset, bytes, &test_error) &&
                 (!is_read_whole(file) || os_truncate(out, offset + bytes.size, &test_error)));
        os_close(out);
    }
}

static const SeptetOpenOptions READING = {sizeof READING, .cache = 64 * KIB, .threads = 1};
static const SeptetCareOptions CARE = {sizeof CARE, SEPTET_REPAIR_DISCARD, .memory = 64 * MIB};

static void ask(SeptetStore *store, const char *text, SeptetSnapshot *snapshot)
{
    SeptetError *error = NULL;
    SeptetQueryOptions options = fuzz_query_options();
    options.snapshot = snapshot;
    fuzz_drain(text ? septet_query(store, septet_text(text), &options, &error)
                    : septet_dump(store, NULL, &options, &error),
               text ? SEPTET_JSON : SEPTET_TRIG, &error);
    fuzz_check_error(error);
}

static void dump(SeptetStore *store)
{
    SeptetSnapshot *snapshot = septet_snapshot(store, NULL);
    if (snapshot)
        septet_info_free(septet_info(snapshot, NULL));
    septet_snapshot_free(snapshot);
    ask(store, NULL, NULL);
}

static void query(SeptetStore *store)
{
    ask(store,
        "SELECT * { { :p3 ?p ?o } UNION { ?s ?p :p7 } UNION { :p1 ?p :p7 } UNION { ?s :of ?o } "
        "UNION { ?s :born ?o FILTER (?o > 50000) } UNION { GRAPH ?g { ?s ?p ?o } } "
        "UNION { ?s :name 'Person number 9' ; :knows+ [ :name ?o ] } } ORDER BY ?o",
        NULL);
    ask(store, "SELECT ?o (COUNT(*) AS ?n) { ?s ?p ?o . ?o ?q ?r } GROUP BY ?o", NULL);
}

static bool discard(void *sink, SeptetText chunk)
{
    (void)sink, (void)chunk;
    return true;
}

static void look_back(SeptetStore *store)
{
    septet_history_free(septet_history(store, NULL));
    SeptetSnapshot *snapshot = septet_snapshot_at(store, "3", NULL);
    ask(store, "SELECT * { :p1 ?p ?o }", snapshot);
    septet_snapshot_free(snapshot);
    septet_diff(store, "first", NULL, discard, NULL, &CARE, NULL);
}

static void change(SeptetStore *store)
{
    SeptetQueryOptions options = fuzz_query_options();
    septet_update(store,
                  septet_text("DELETE { ?s :knows :p7 } INSERT { ?s :met 'p7' } "
                              "WHERE { ?s :knows :p7 }"),
                  &options, NULL, NULL);
    septet_checkpoint(store, NULL);
}

static void compact(SeptetStore *store)
{
    septet_compact(store, &CARE, NULL, NULL);
}

static const struct {
    void (*use)(SeptetStore *store);
    uint64_t flags;
    bool (*care)(const char *, const SeptetOpenOptions *, const SeptetCareOptions *,
                 SeptetCareReport *, SeptetError **);
} USES[] = {
    {dump},
    {query},
    {look_back},
    {change, SEPTET_OPEN_WRITE},
    {compact, SEPTET_OPEN_WRITE},
    {.care = septet_verify},
    {.care = septet_repair},
};

/* The two sets of kernels must make the same of any bytes. */
static void decode_group(const GroupBytes *bytes)
{
    Group plain = {&PORTABLE_KERNELS}, best = {kernels_best()};
    bool sound = group_open(&plain, bytes) && group_decode(&plain, (1 << ISAM_COLUMNS) - 1);
    promise(sound == (group_open(&best, bytes) && group_decode(&best, (1 << ISAM_COLUMNS) - 1)));
    for (unsigned column = 0; sound && column < ISAM_COLUMNS; column++)
        for (unsigned row = 0; row < plain.rows; row++)
            promise(group_value(&plain, column, row) == group_value(&best, column, row));
}

/* As a data page, and as a table of symbols with a key in its code. */
static void decode_directly(Span input, unsigned choice)
{
    char *copy = memory_zeroed(NULL, SPECIMEN_PAGE_SIZE + PACKED_SLACK, 1, &test_error);
    must(copy);
    Span page = {copy, SPECIMEN_PAGE_SIZE}, table;
    if (input.size)
        memcpy(copy, input.data, MIN(input.size, page.size));
    Leaf leaf;
    GroupBytes bytes;
    bool open = leaf_open(&leaf, page, choice & 1);
    for (unsigned group = 0; open && group < leaf.groups && leaf_group(&leaf, group, &bytes);
         group++) {
        promise(leaf_find(&leaf, 0, &bytes.first) < leaf.groups);
        decode_group(&bytes);
    }
    Symbols *symbols = take_sized(&page, &table) ? symbols_take(table, &test_error) : NULL;
    Buffer key = {0};
    if (symbols)
        symbols_decode(symbols, page, &key);
    buffer_free(&key);
    memory_free(symbols);
    memory_free(copy);
}

static void run(Span input)
{
    size_t use = fuzz_take_byte(&input);
    if (use >= DIRECT) {
        decode_directly(input, use);
        return;
    }
    use %= COUNT_OF(USES);
    const File *file = &files.items[fuzz_take_byte(&input) % files.count];
    size_t page = fuzz_take_byte(&input);
    lay_out(file, page, input);
    SeptetError *error = NULL;
    SeptetOpenOptions options = READING;
    options.flags = USES[use].flags;
    SeptetStore *store = USES[use].use ? septet_open(folder, &options, &error) : NULL;
    if (store)
        USES[use].use(store);
    if (USES[use].care)
        USES[use].care(folder, &options, &CARE, NULL, &error);
    septet_close(store);
    fuzz_check_error(error);
}

/* Each page that holds anything, as it is. The uses take turns. */
static void more_seeds(SeedSink *sink)
{
    Buffer seed = {0};
    char use = 0;
    for (size_t i = 0; i < files.count; i++) {
        Span rest = buffer_span(&files.items[i].bytes);
        for (char page = 0; rest.size && page < INT8_MAX; page++) {
            Span bytes = rest;
            bytes.size = is_read_whole(&files.items[i])
                             ? rest.size
                             : MIN(rest.size, (size_t)SPECIMEN_PAGE_SIZE);
            rest = span_after(rest, bytes.size);
            if (!bytes.data[0] && memcmp(bytes.data, bytes.data + 1, bytes.size - 1) == 0)
                continue;
            seed.size = 0;
            buffer_append(&seed, (Span){(char[]){use, (char)i, page}, 3});
            buffer_append(&seed, bytes);
            sink(buffer_span(&seed));
            seed.size = 0;
            buffer_put(&seed, (char)DIRECT);
            buffer_append(&seed, bytes);
            sink(buffer_span(&seed));
            use = (char)((use + 1) % COUNT_OF(USES));
        }
    }
    buffer_free(&seed);
}

static void end(void)
{
    for (size_t i = 0; i < files.count; i++)
        buffer_free(&files.items[i].bytes);
    vector_free(&files);
}

const FuzzTarget store_target = {"store", run, begin, more_seeds, end};
