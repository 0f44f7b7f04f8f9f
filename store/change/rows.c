#include "store/change/rows.h"

#include "actor/crew.h"

enum {
    AHEAD = 24,            /* rows: about as many as are moved during one fetch from memory */
    CACHED_NUMBERS = 2048, /* with no more than these, every target stays in the cache */
};

/* Each part of the rows has a counter for each number, which then becomes its place to write. */
typedef struct {
    RowPass pass;
    size_t parts, numbers;
    uint32_t *counters;
} Distribution;

static inline uint32_t slot(const RowPass *pass, const Row *row)
{
    return row_number(row, pass->place) - pass->least;
}

static bool count_part(void *context, size_t part, Error *error)
{
    (void)error;
    const Distribution *work = context;
    const RowPass pass = work->pass;
    uint32_t *counts = work->counters + part * work->numbers;
    const Row *end = pass.from + crew_share(pass.count, work->parts, part + 1);
    const Row *row = pass.from + crew_share(pass.count, work->parts, part);
    if (work->numbers > CACHED_NUMBERS) {
        for (; end - row > 2 * AHEAD; row++) {
            PREFETCH(&counts[slot(&pass, row + 2 * AHEAD)], 1);
            counts[slot(&pass, row)]++;
        }
    }
    for (; row < end; row++)
        counts[slot(&pass, row)]++;
    return true;
}

/* Returns how many of the numbers occur. */
static size_t counts_to_places(const Distribution *work)
{
    uint32_t place = 0;
    size_t distinct = 0;
    for (size_t number = 0; number < work->numbers; number++) {
        uint32_t first = place;
        for (size_t part = 0; part < work->parts; part++) {
            uint32_t *counter = &work->counters[part * work->numbers + number];
            uint32_t count = *counter;
            *counter = place;
            place += count;
        }
        distinct += place > first;
    }
    return distinct;
}

static bool move_part(void *context, size_t part, Error *error)
{
    (void)error;
    const Distribution *work = context;
    const RowPass pass = work->pass;
    uint32_t *places = work->counters + part * work->numbers;
    const Row *row = pass.from + crew_share(pass.count, work->parts, part);
    const Row *end = pass.from + crew_share(pass.count, work->parts, part + 1);
    if (work->numbers > CACHED_NUMBERS) {
        for (; end - row > 2 * AHEAD; row++) {
            PREFETCH(&places[slot(&pass, row + 2 * AHEAD)], 1);
            PREFETCH(&pass.to[places[slot(&pass, row + AHEAD)]], 1);
            pass.to[places[slot(&pass, row)]++] = *row;
        }
    }
    for (; row < end; row++)
        pass.to[places[slot(&pass, row)]++] = *row;
    return true;
}

bool rows_distribute(const RowPass *pass, size_t *distinct, Error *error)
{
    Distribution work = {*pass, .numbers = (size_t)(pass->most - pass->least) + 1};
    size_t affordable = MAX(pass->count / work.numbers, (size_t)1);
    work.parts = MIN(rows_parts(pass->count, pass->threads), affordable);
    work.counters = memory_zeroed(pass->budget, work.parts * work.numbers, sizeof(uint32_t), error);
    bool ok = work.counters && crew_run(pass->threads, work.parts, count_part, &work, error);
    if (ok)
        *distinct = counts_to_places(&work);
    ok = ok && crew_run(pass->threads, work.parts, move_part, &work, error);
    memory_free(work.counters);
    return ok;
}
