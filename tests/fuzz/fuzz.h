/* The fuzz targets. Each takes any bytes, and fails the test if Septet crashes, hangs, leaks or
 * breaks a promise that the target can check. replay_test.c gives each its seeds, and fuzzer.c
 * gives it to libFuzzer. None may reach a host, or a file outside the scratch folder.
 *
 * seeds/NAME.txt holds the seeds and the findings of a target. Each follows a line that starts with
 * "===" and says what it is, and ends before the line end that precedes the next. In it, "~" and
 * two hexadecimal digits stand for a byte.
 */
#ifndef TESTS_FUZZ_FUZZ_H
#define TESTS_FUZZ_FUZZ_H

#include <septet.h>

#include "base/buffer.h"
#include "tests/support/test.h"

typedef void SeedSink(Span seed);

/* All but `name` and `run` may be NULL. */
typedef struct {
    const char *name;
    void (*run)(Span input);
    void (*begin)(void);
    void (*more_seeds)(SeedSink *sink); /* those that code makes, after `begin` */
    void (*end)(void);
} FuzzTarget;

enum {
    FUZZ_TARGETS = 7
};

extern const FuzzTarget turtle_target, sparql_target, results_target, xsd_target, http_target,
    wire_target, store_target;
extern const FuzzTarget *const fuzz_targets[FUZZ_TARGETS];

/* Each seed lies in memory of just its size. */
void fuzz_seeds(const FuzzTarget *target, SeedSink *sink);

/* Takes the first byte off, or gives 0. */
unsigned fuzz_take_byte(Span *input);

/* Bounds on time and memory, under which any query is harmless. */
SeptetQueryOptions fuzz_query_options(void);

/* A temporary store with some random statements, the same every time. */
SeptetStore *fuzz_store_make(void);

/* Reads an answer to its end in a format, and frees it. It may be NULL, with its cause. */
bool fuzz_drain(SeptetAnswer *answer, SeptetFormat format, SeptetError **error);

/* The store, with what a transaction has written, must be readable. */
void fuzz_check_writes(SeptetStore *store, SeptetTransaction *transaction);

/* An error has a cause, and its excerpt is fit to print. Frees it, and takes NULL. */
void fuzz_check_error(SeptetError *error);

#define promise(condition)                                \
    do {                                                  \
        if (!(condition))                                 \
            ck_abort_msg("%s does not hold", #condition); \
    } while (0)

#endif
