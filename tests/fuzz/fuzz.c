#include "tests/fuzz/fuzz.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/checksum.h"
#include "base/os.h"
#include "base/utf8.h"
#include "lib/tuning.h"
#include "tests/lib/calls.h"
#include "tests/query/generator.h"

const FuzzTarget *const fuzz_targets[FUZZ_TARGETS] = {
    &turtle_target, &sparql_target, &results_target, &xsd_target,
    &http_target,   &wire_target,   &store_target,
};

/* In place of the library's. */
bool checksum_matches(uint64_t stored, uint64_t computed)
{
    (void)stored, (void)computed;
    return true;
}

static void give_unescaped(Span text, SeedSink *sink)
{
    char *seed = memory_alloc(NULL, text.size, 1, &test_error);
    must(seed);
    size_t size = 0;
    for (const char *at = text.data, *end = at + text.size; at < end; at++) {
        bool escaped = *at == '~' && end - at > 2 && isxdigit((unsigned char)at[1]) &&
                       isxdigit((unsigned char)at[2]);
        seed[size++] = escaped ? (char)strtol((char[]){at[1], at[2], 0}, NULL, 16) : *at;
        at += escaped ? 2 : 0;
    }
    must(seed = memory_resize(NULL, seed, size, 1, &test_error));
    sink((Span){seed, size});
    memory_free(seed);
}

void fuzz_seeds(const FuzzTarget *target, SeedSink *sink)
{
    char path[4096];
    Buffer file = {0};
    snprintf(path, sizeof path, SOURCE_DIR "/tests/fuzz/seeds/%s.txt", target->name);
    must(os_read_file(path, &file, &test_error));
    for (Span rest = buffer_span(&file); span_cut(&rest, '\n'), rest.size;) {
        const char *next = memmem(rest.data, rest.size, "\n===", 4);
        Span seed = next ? span_between(rest.data, next) : (Span){rest.data, rest.size - 1};
        give_unescaped(seed, sink);
        rest = span_after(rest, seed.size + 1);
    }
    buffer_free(&file);
    if (target->more_seeds)
        target->more_seeds(sink);
}

unsigned fuzz_take_byte(Span *input)
{
    if (!input->size)
        return 0;
    *input = span_after(*input, 1);
    return (unsigned char)input->data[-1];
}

SeptetQueryOptions fuzz_query_options(void)
{
    return (SeptetQueryOptions){sizeof(SeptetQueryOptions), SEPTET_UPDATE_NO_FILES, .timeout = 0.25,
                                .memory = 64 * MIB, .base = "http://example.org/base"};
}

SeptetStore *fuzz_store_make(void)
{
    SeptetOpenOptions options = {sizeof options, SEPTET_OPEN_TEMPORARY, .cache = MIB, .threads = 2,
                                 .durability = SEPTET_RELAXED};
    SeptetStore *store = tuning_open(scratch_path(""), &options, 1024, &cause);
    assert_works(store);
    Buffer text = {0};
    generate_data(&(uint64_t){1}, 40, SPREAD_ALL_GRAPHS, &text);
    const char *path = scratch_file("data.trig", buffer_span(&text));
    assert_works(septet_load(store, &path, 1, NULL, NULL, &cause));
    buffer_free(&text);
    return store;
}

bool fuzz_drain(SeptetAnswer *answer, SeptetFormat format, SeptetError **error)
{
    SeptetText chunk = {.size = 1};
    bool ok = answer && septet_answer_format(answer, format, NULL, error);
    while (ok && chunk.size)
        ok = septet_answer_read(answer, &chunk, error);
    septet_answer_free(answer);
    return ok;
}

void fuzz_check_writes(SeptetStore *store, SeptetTransaction *transaction)
{
    SeptetQueryOptions after = {sizeof after,
                                .snapshot = septet_transaction_snapshot(transaction, &cause)};
    assert_works(after.snapshot &&
                 fuzz_drain(septet_dump(store, NULL, &after, &cause), SEPTET_TRIG, &cause));
    septet_snapshot_free(after.snapshot);
}

void fuzz_check_error(SeptetError *error)
{
    if (!error)
        return;
    Span excerpt = span_of(error->excerpt);
    promise(error->status >= SEPTET_BAD_INPUT && error->status <= SEPTET_CANCELLED);
    promise(error->message[0]);
    promise(utf8_valid_size(excerpt) == excerpt.size && error->caret <= excerpt.size);
    for (size_t i = 0; i < excerpt.size; i++)
        promise((unsigned char)excerpt.data[i] >= ' ');
    septet_error_free(error);
}
