#include "tests/isam/model.h"

#include <stdlib.h>

#include "tests/support/test.h"

uint64_t model_random_id(uint64_t *seed, uint64_t choices)
{
    uint64_t choice = random_below(seed, 1 + random_below(seed, choices)), state = choice;
    uint64_t bits = random_next(&state);
    switch (bits % 8) {
    case 0:
        return id_make(TAG_TEXT, 3 * choice);
    case 1:
        return id_from_integer((int64_t)(bits >> 50) - 8000);
    case 2:
        return id_make(TAG_DATE_TIME, bits >> 40 << 19 | 5);
    case 3:
        return choice % 16 ? id_make(TAG_BLANK, choice) : bits;
    default:
        return id_make(TAG_IRI, choice);
    }
}

void model_add(RowModel *model, IsamKey row)
{
    if (!vector_push(model, row, &test_error))
        ck_abort_msg("%s", test_error.message);
}

static int compare_rows(const void *a, const void *b)
{
    const IsamKey *x = a, *y = b;
    unsigned c = 0;
    while (c < ISAM_COLUMNS - 1 && x->column[c] == y->column[c])
        c++;
    return COMPARE(x->column[c], y->column[c]);
}

void model_sort(RowModel *model)
{
    if (model->count == 0)
        return;
    qsort(model->items, model->count, sizeof(IsamKey), compare_rows);
    size_t kept = 1;
    for (size_t i = 1; i < model->count; i++)
        if (compare_rows(&model->items[kept - 1], &model->items[i]))
            model->items[kept++] = model->items[i];
    model->count = kept;
}

bool model_holds(const RowModel *model, const IsamKey *row)
{
    return model->count && bsearch(row, model->items, model->count, sizeof *row, compare_rows);
}

void model_columns(const RowModel *model, const uint64_t *columns[ISAM_COLUMNS])
{
    uint64_t *block = memory_alloc(NULL, model->count, sizeof(IsamKey), &test_error);
    ck_assert_ptr_nonnull(block);
    for (unsigned c = 0; c < ISAM_COLUMNS; c++) {
        columns[c] = block + c * model->count;
        for (size_t i = 0; i < model->count; i++)
            block[c * model->count + i] = model->items[i].column[c];
    }
}

/* Up to `count` sorted keys made of the columns from `first` on, of rows that lie near each other
 * or all over the model. */
static RowModel random_keys(const RowModel *model, uint64_t *seed, size_t count, unsigned first,
                            unsigned width)
{
    RowModel keys = {0};
    size_t start = random_below(seed, model->count);
    size_t reach = random_below(seed, 2) ? model->count : 2 * count;
    for (size_t i = 0; i < count; i++) {
        const IsamKey *row = &model->items[(start + random_below(seed, reach)) % model->count];
        IsamKey key = {0};
        memcpy(key.column, row->column + first, width * sizeof(uint64_t));
        if (width && random_below(seed, 4) == 0)
            key.column[random_below(seed, width)] += random_below(seed, 2) ? 1 : UINT64_MAX;
        model_add(&keys, key);
    }
    model_sort(&keys);
    return keys;
}

static void add_random_ranges(const RowModel *model, uint64_t *seed, RowProbe *probe)
{
    size_t count = 1 + random_below(seed, PROBE_RANGES);
    RowModel edges = random_keys(model, seed, 2 * count, probe->match.width, 1);
    for (size_t i = 0; i < edges.count; i += 2) {
        uint64_t high = i + 1 < edges.count ? edges.items[i + 1].column[0] : UINT64_MAX;
        probe->ranges[probe->match.range_count++] = (IdRange){edges.items[i].column[0], high};
    }
    vector_free(&edges);
}

void model_random_probe(const RowModel *model, uint64_t *seed, IsamCompare compare, unsigned width,
                        RowProbe *probe)
{
    IsamMatch *match = &probe->match;
    *match = (IsamMatch){.compare = compare, .width = width, .ranges = probe->ranges};
    bool is_batch = (compare == ISAM_EQUAL || compare == ISAM_RANGE) && random_below(seed, 2);
    size_t stride = compare == ISAM_RANGE ? 2 : 1;
    size_t count = is_batch ? 1 + random_below(seed, PROBE_KEYS) : 1;
    RowModel keys = random_keys(model, seed, stride * count, 0, width);
    for (size_t i = 0; i < keys.count; i += stride, match->count++)
        for (unsigned c = 0; c < width; c++) {
            probe->keys[c][match->count] = keys.items[i].column[c];
            probe->ends[c][match->count] = keys.items[MIN(i + 1, keys.count - 1)].column[c];
            match->keys[c] = probe->keys[c];
            match->ends[c] = probe->ends[c];
        }
    vector_free(&keys);
    if (compare == ISAM_EQUAL && width < ISAM_COLUMNS && random_below(seed, 2))
        add_random_ranges(model, seed, probe);
    unsigned least = MAX(width + (match->range_count > 0), 1);
    probe->distinct = random_below(seed, 3) ? 0 : least + random_below(seed, 5 - least);
}

static int compare_to_key(const IsamKey *row, const uint64_t *const keys[], size_t number,
                          unsigned width)
{
    for (unsigned c = 0; c < width; c++)
        if (row->column[c] != keys[c][number])
            return COMPARE(row->column[c], keys[c][number]);
    return 0;
}

static bool is_in_ranges(const IsamKey *row, const IsamMatch *match)
{
    for (size_t i = 0; i < match->range_count; i++)
        if (row->column[match->width] >= match->ranges[i].low &&
            row->column[match->width] <= match->ranges[i].high)
            return true;
    return match->range_count == 0;
}

SelectedRows model_select(const RowModel *model, const IsamMatch *match, unsigned distinct)
{
    SelectedRows selected = {0};
    assert_ok(vector_reserve(&selected, model->count + 1, &test_error));
    const uint64_t *const *ends = match->compare == ISAM_RANGE ? match->ends : match->keys;
    uint32_t key = 0;
    for (size_t i = 0; i < model->count; i++) {
        const IsamKey *row = &model->items[i];
        while (key < match->count && match->compare != ISAM_AT_LEAST &&
               compare_to_key(row, ends, key, match->width) > 0)
            key++;
        if (key == match->count)
            break;
        if ((match->compare != ISAM_AT_MOST &&
             compare_to_key(row, match->keys, key, match->width) < 0) ||
            !is_in_ranges(row, match))
            continue;
        SelectedRow *last = selected.count ? &selected.items[selected.count - 1] : NULL;
        if (distinct && last && memcmp(&last->row, row, distinct * sizeof(uint64_t)) == 0)
            last->weight++;
        else
            selected.items[selected.count++] = (SelectedRow){*row, key, 1};
    }
    return selected;
}

static bool row_is(const IsamRows *rows, size_t i, const SelectedRow *expected)
{
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        if (rows->column[c] && rows->column[c][i] != expected->row.column[c])
            return false;
    return (!rows->key || rows->key[i] == expected->key) &&
           (!rows->weight || rows->weight[i] == expected->weight);
}

/* Each array is allocated apart and has no spare room, so that a sanitizer sees an overrun. */
static IsamRows random_rows(uint64_t *seed, unsigned width)
{
    static const size_t CAPACITIES[] = {1, 7, 128, 131, 1000, 4096};
    IsamRows rows = {.capacity = CAPACITIES[random_below(seed, COUNT_OF(CAPACITIES))]};
    for (unsigned c = 0; c < width; c++)
        rows.column[c] = random_below(seed, 4) ? malloc(rows.capacity * sizeof(uint64_t)) : NULL;
    rows.key = random_below(seed, 4) ? malloc(rows.capacity * sizeof(uint32_t)) : NULL;
    rows.weight = random_below(seed, 4) ? malloc(rows.capacity * sizeof(uint64_t)) : NULL;
    return rows;
}

void model_assert_read(const RowModel *model, const RowProbe *probe, ModelRead *read, void *state,
                       Door *door, uint64_t *seed)
{
    SelectedRows expected = model_select(model, &probe->match, probe->distinct);
    IsamRows rows = random_rows(seed, probe->distinct ? probe->distinct : ISAM_COLUMNS);
    size_t seen = 0;
    for (ReadStep step = READ_FULL; step != READ_END; seen += rows.count) {
        rows.count = 0;
        while ((step = read(state, &rows, &test_error)) == READ_WAITING)
            door_turn(door, DOOR_FOREVER);
        if (step == READ_FAILED || (step == READ_FULL && rows.count != rows.capacity))
            ck_abort_msg("a read stopped with step %d: %s", step, test_error.message);
        for (size_t i = 0; i < rows.count; i++)
            if (seen + i >= expected.count || !row_is(&rows, i, &expected.items[seen + i]))
                ck_abort_msg("row %zu of %zu is wrong (comparison %d, width %u, distinct %u)",
                             seen + i, expected.count, probe->match.compare, probe->match.width,
                             probe->distinct);
    }
    ck_assert_uint_eq(seen, expected.count);
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        free(rows.column[c]);
    free(rows.key);
    free(rows.weight);
    vector_free(&expected);
}
