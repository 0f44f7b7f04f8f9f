#include "store/segment/twin.h"

#include "base/sort.h"

enum {
    BUFFER_ROWS = 16000,
    PROBE_KEYS = 1024,
};

/* The arrays of the source. */
enum {
    AT_TERM,
    AT_OTHER,
    AT_PREDICATE,
    AT_GRAPH,
    AT_WEIGHT,
    ARRAYS,
};

typedef VECTOR(SortPair) Pairs;

struct Twin {
    TwinPlan plan;
    Pairs predicates, spare;

    /* While a long group passes, the buffer is empty. */
    bool is_long;
    TermId term;
    size_t distinct; /* of `predicates`, when their repeats were last dropped */
    Scan *by_predicate;

    size_t count;
    uint64_t column[ARRAYS][BUFFER_ROWS];
    uint16_t group[BUFFER_ROWS]; /* of each row: the first row of its group */
    uint16_t next[BUFFER_ROWS];  /* by that: the place for the group's next row */
    uint16_t order[BUFFER_ROWS];
};

Ordering twin_of(Ordering ordering)
{
    return ordering == ORDERING_SOPG   ? ORDERING_SPOG
           : ordering == ORDERING_OSPG ? ORDERING_OPSG
                                       : ORDERING_COUNT;
}

Twin *twin_create(const TwinPlan *plan, Error *error)
{
    ScanPlan scanning = plan->source;
    scanning.ordering = scanning.ordering == ORDERING_SOPG ? ORDERING_PSOG : ORDERING_POSG;
    Twin *twin = NEW(Twin, scanning.budget, error);
    if (!twin)
        return NULL;
    twin->plan = *plan;
    twin->predicates.budget = twin->spare.budget = scanning.budget;
    if ((twin->by_predicate = scan_create(&scanning, error)))
        return twin;
    twin_destroy(twin);
    return NULL;
}

void twin_destroy(Twin *twin)
{
    if (!twin)
        return;
    scan_destroy_blocking(twin->by_predicate);
    vector_free(&twin->predicates);
    vector_free(&twin->spare);
    memory_free(twin);
}

/* Each with its place among these. */
static bool list_predicates(Twin *twin, const TermId *predicates, size_t count, Error *error)
{
    Pairs *list = &twin->predicates;
    if (!vector_reserve(list, list->count + count, error))
        return false;
    SortPair *pairs = list->items + list->count;
    for (size_t i = 0; i < count; i++)
        pairs[i] = (SortPair){predicates[i], i};
    list->count += count;
    return true;
}

static bool sort_predicates(Twin *twin, Error *error)
{
    if (!vector_reserve(&twin->spare, twin->predicates.count, error))
        return false;
    sort_pairs(twin->predicates.items, twin->spare.items, twin->predicates.count);
    return true;
}

/* Short groups: all their rows are sorted by predicate, and then dealt back to their groups. */

static bool find_order(Twin *twin, size_t count, Error *error)
{
    if (!list_predicates(twin, twin->column[AT_PREDICATE], count, error) ||
        !sort_predicates(twin, error))
        return false;
    const TermId *terms = twin->column[AT_TERM];
    for (size_t i = 0, first = 0; i < count; i++) {
        first = MAX(first, i * (terms[i] != terms[i - (i > 0)]));
        twin->group[i] = (uint16_t)first;
        twin->next[i] = (uint16_t)i;
    }
    const SortPair *pairs = twin->predicates.items;
    for (size_t i = 0; i < count; i++)
        twin->order[twin->next[twin->group[pairs[i].value]]++] = (uint16_t)pairs[i].value;
    twin->predicates.count = 0;
    return true;
}

static void gather(uint64_t *to, const uint64_t *from, const uint16_t *order, size_t count)
{
    for (size_t i = 0; to && i < count; i++)
        to[i] = from[order[i]];
}

/* Gives the first `count` rows of the buffer, which are whole groups, and keeps the rest. */
static bool give_short_groups(Twin *twin, size_t count, Error *error)
{
    const IsamRows *room = &twin->plan.room;
    if (!find_order(twin, count, error))
        return false;
    for (size_t at = 0; at < count; at += room->capacity) {
        size_t rows = MIN(count - at, room->capacity);
        memcpy(room->column[0], twin->column[AT_TERM] + at, rows * sizeof(TermId));
        gather(room->column[1], twin->column[AT_PREDICATE], twin->order + at, rows);
        gather(room->column[2], twin->column[AT_OTHER], twin->order + at, rows);
        gather(room->column[3], twin->column[AT_GRAPH], twin->order + at, rows);
        gather(room->weight, twin->column[AT_WEIGHT], twin->order + at, rows);
        if (!twin->plan.take(twin->plan.context, rows, error))
            return false;
    }
    twin->count -= count;
    for (unsigned c = 0; c < ARRAYS; c++)
        memmove(twin->column[c], twin->column[c] + count, twin->count * sizeof(uint64_t));
    return true;
}

/* A long group */

static bool drop_repeats(Twin *twin, Error *error)
{
    if (!sort_predicates(twin, error))
        return false;
    SortPair *pairs = twin->predicates.items;
    size_t kept = 0;
    for (size_t i = 0; i < twin->predicates.count; i++)
        if (i == 0 || pairs[i].key != pairs[kept - 1].key)
            pairs[kept++] = pairs[i];
    twin->distinct = twin->predicates.count = kept;
    return true;
}

static bool note_predicates(Twin *twin, const TermId *predicates, size_t count, Error *error)
{
    return list_predicates(twin, predicates, count, error) &&
           (twin->predicates.count < 2 * twin->distinct || drop_repeats(twin, error));
}

static bool give_rows_of(Twin *twin, const SortPair *predicates, size_t count, Error *error)
{
    TermId keys[2][PROBE_KEYS];
    for (size_t i = 0; i < count; i++) {
        keys[0][i] = predicates[i].key;
        keys[1][i] = twin->term;
    }
    IsamMatch match = {.width = 2, .count = count, .keys = {keys[0], keys[1]}};
    if (!scan_open(twin->by_predicate, &match, 0, error))
        return false;
    IsamRows rows = twin->plan.room;
    rows.column[0] = twin->plan.room.column[1];
    rows.column[1] = twin->plan.room.column[0];
    for (ReadStep step = READ_FULL; step != READ_END;) {
        rows.count = 0;
        step = scan_read_blocking(twin->by_predicate, &rows, error);
        if (step == READ_FAILED || !twin->plan.take(twin->plan.context, rows.count, error))
            return false;
    }
    return true;
}

static bool give_long_group(Twin *twin, Error *error)
{
    bool ok = drop_repeats(twin, error);
    for (size_t at = 0; ok && at < twin->distinct; at += PROBE_KEYS)
        ok = give_rows_of(twin, twin->predicates.items + at,
                          MIN(twin->distinct - at, (size_t)PROBE_KEYS), error);
    twin->is_long = false;
    twin->distinct = twin->predicates.count = 0;
    return ok;
}

/* Taking rows: these two start at row `*at`, and move it past those that they took. */

static bool pass_long_group(Twin *twin, const IsamRows *rows, size_t *at, Error *error)
{
    size_t first = *at;
    *at = sorted_seek(rows->column[AT_TERM], first, rows->count, twin->term + 1);
    return note_predicates(twin, rows->column[AT_PREDICATE] + first, *at - first, error) &&
           (*at == rows->count || give_long_group(twin, error));
}

static bool fill_buffer(Twin *twin, const IsamRows *rows, size_t *at, Error *error)
{
    size_t count = MIN(rows->count - *at, BUFFER_ROWS - twin->count);
    for (unsigned c = 0; c < ARRAYS; c++) {
        const uint64_t *from = c == AT_WEIGHT ? rows->weight : rows->column[c];
        if (from)
            memcpy(twin->column[c] + twin->count, from + *at, count * sizeof *from);
    }
    *at += count;
    if ((twin->count += count) < BUFFER_ROWS)
        return true;
    twin->term = twin->column[AT_TERM][BUFFER_ROWS - 1];
    size_t whole = sorted_seek(twin->column[AT_TERM], 0, BUFFER_ROWS, twin->term);
    if (whole)
        return give_short_groups(twin, whole, error);
    twin->is_long = true;
    twin->count = 0;
    return note_predicates(twin, twin->column[AT_PREDICATE], BUFFER_ROWS, error);
}

bool twin_add(Twin *twin, const IsamRows *rows, Error *error)
{
    for (size_t at = 0; at < rows->count;)
        if (!(twin->is_long ? pass_long_group : fill_buffer)(twin, rows, &at, error))
            return false;
    return true;
}

bool twin_end(Twin *twin, Error *error)
{
    return twin->is_long ? give_long_group(twin, error)
                         : !twin->count || give_short_groups(twin, twin->count, error);
}
