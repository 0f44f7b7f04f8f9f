/* Gives a target to libFuzzer.
 *
 *     SEPTET_FUZZ_TARGET   its name
 *     SEPTET_FUZZ_CORPUS   a folder that its seeds are written to first, if this is set
 */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/hash.h"
#include "tests/fuzz/fuzz.h"

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker and libFuzzer choose these names */
int LLVMFuzzerInitialize(int *count, char ***arguments);
int LLVMFuzzerTestOneInput(const char *data, size_t size);
void __wrap__mark_point(const char *file, int line);
void __wrap__ck_assert_failed(const char *file, int line, const char *expression,
                              const char *format, ...) PRINTF_LIKE(4, 5);

/* Check is not running. Its assertions come here, and one that fails is a crash for libFuzzer. */
void __wrap__mark_point(const char *file, int line)
{
    (void)file, (void)line;
}

void __wrap__ck_assert_failed(const char *file, int line, const char *expression,
                              const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "%s:%d: %s\n", file, line, format ? "" : expression);
    if (format)
        vfprintf(stderr, format, arguments);
    va_end(arguments);
    abort();
}
/* NOLINTEND(bugprone-reserved-identifier) */

static const FuzzTarget *target;

static void write_seed(Span seed)
{
    char path[4096];
    snprintf(path, sizeof path, "%s/seed-%016" PRIx64, getenv("SEPTET_FUZZ_CORPUS"),
             hash_bytes(seed, 0));
    FILE *file = fopen(path, "wb");
    promise(file && fwrite(seed.data, 1, seed.size, file) == seed.size && fclose(file) == 0);
}

int LLVMFuzzerInitialize(int *count, char ***arguments)
{
    (void)count, (void)arguments;
    for (size_t i = 0; i < FUZZ_TARGETS; i++)
        if (span_is(span_of(getenv("SEPTET_FUZZ_TARGET")), fuzz_targets[i]->name))
            target = fuzz_targets[i];
    if (!target) {
        fputs("SEPTET_FUZZ_TARGET names no target\n", stderr);
        exit(2);
    }
    scratch_begin();
    atexit(scratch_end);
    if (target->begin)
        target->begin();
    if (getenv("SEPTET_FUZZ_CORPUS"))
        fuzz_seeds(target, write_seed);
    return 0;
}

int LLVMFuzzerTestOneInput(const char *data, size_t size)
{
    target->run((Span){data, size});
    return 0;
}
