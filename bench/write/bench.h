/* septet-write: measures writes through the public library. The main thread measures, and any may
 * call the helpers.
 *
 *     septet-write rates FOLDER [SECONDS]
 *     septet-write steady STORE SECONDS TRIPLES_PER_SECOND QUERY.rq...
 */
#ifndef BENCH_WRITE_BENCH_H
#define BENCH_WRITE_BENCH_H

#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/macros.h"
#include "septet.h"

/* Commit rates in temporary stores, beside the disk's own rate and the bulk loader's. */
void measure_rates(const char *folder, double seconds);

/* Queries on a store at rest, and then while it is written. It changes the store. */
void measure_steady(const char *path, double seconds, double rate, char **queries, size_t count);

extern _Thread_local SeptetError *failure;

/* Ends the program with `failure`, unless all is well. */
void require(bool ok);

static inline double seconds_now(void)
{
    return (double)clock_now() / (double)SECOND;
}

#endif
