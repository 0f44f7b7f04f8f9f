#include "tests/torture/torture.h"

#include <inttypes.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum {
    SECONDS_A_TRIAL = 200
};

static char trial[512];

bool torture_is_full(void)
{
    const char *extent = getenv("SEPTET_TORTURE");
    return extent && strcmp(extent, "full") == 0;
}

uint64_t torture_random(void)
{
    static uint64_t state;
    if (!state) {
        const char *seed = getenv("SEPTET_SEED");
        state = seed ? strtoull(seed, NULL, 10) : 1;
    }
    return random_next(&state);
}

bool torture_takes(uint64_t one_in)
{
    return torture_is_full() || torture_random() % one_in == 0;
}

static void tell_trial(int number)
{
    const char *parts[] = {number == SIGALRM ? "hung in: " : "crashed in: ", trial, "\n"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        if (write(STDERR_FILENO, parts[i], strlen(parts[i])) < 0)
            break;
    raise(number);
}

void torture_trial(const char *format, ...)
{
    if (!*trial) {
        struct sigaction once = {.sa_handler = tell_trial, .sa_flags = SA_RESETHAND};
        sigaction(SIGALRM, &once, NULL);
        sigaction(SIGABRT, &once, NULL);
#if !UNDER_ASAN && !UNDER_TSAN /* they say more */
        sigaction(SIGSEGV, &once, NULL);
#endif
    }
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(trial, sizeof trial, format, arguments);
    va_end(arguments);
    alarm(SECONDS_A_TRIAL);
}

void torture_fail(const char *format, ...)
{
    char why[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(why, sizeof why, format, arguments);
    va_end(arguments);
    fprintf(stderr, "failed in: %s: %s\n", trial, why); /* Check would tell only at the end */
    ck_abort_msg("a trial failed");
    abort();
}

void torture_report(uint64_t count, const char *name)
{
    printf("torture: %" PRIu64 " %s\n", count, name);
    fflush(stdout);
}
