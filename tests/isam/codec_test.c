/* The packing of rows, without threads: it gives back what it was given with either set of kernels,
 * and survives any bytes. */
#include <stdlib.h>

#include "isam/leaf.h"
#include "isam/node.h"
#include "isam/stream.h"
#include "tests/isam/model.h"
#include "tests/support/test.h"

typedef struct {
    uint64_t values[ISAM_COLUMNS][GROUP_ROWS];
    const uint64_t *columns[ISAM_COLUMNS];
    unsigned rows;
    IsamKey first;
} Sample;

static void sample_of(Sample *sample, const RowModel *model)
{
    *sample = (Sample){.rows = (unsigned)MIN(model->count, GROUP_ROWS), .first = model->items[0]};
    for (unsigned c = 0; c < ISAM_COLUMNS; c++) {
        sample->columns[c] = sample->values[c];
        for (unsigned i = 0; i < sample->rows; i++)
            sample->values[c][i] = model->items[i].column[c];
    }
}

/* Each column is constant, of few or many ids, or of numbers of some width with outliers. */
static void random_sample(Sample *sample, uint64_t *seed)
{
    RowModel model = {0};
    uint64_t kinds = random_next(seed), widths = random_next(seed);
    for (size_t left = 1 + random_below(seed, 3 * GROUP_ROWS); left > 0; left--) {
        IsamKey row;
        for (unsigned c = 0; c < ISAM_COLUMNS; c++) {
            unsigned kind = kinds >> (8 * c) & 7, width = widths >> (8 * c) & 63;
            if (kind == 7 && random_below(seed, 10) == 0)
                width = (unsigned)random_below(seed, 64);
            row.column[c] = kind < 5 ? model_random_id(seed, (uint64_t)1 << (kind * kind))
                                     : random_next(seed) >> (63 - width);
        }
        model_add(&model, row);
    }
    model_sort(&model);
    sample_of(sample, &model);
    vector_free(&model);
}

static void assert_unpacks(const Kernels *kernels, const Sample *sample, Span bytes)
{
    Group group = {.kernels = kernels};
    ck_assert(group_open(&group, &(GroupBytes){sample->first, bytes, sample->rows}) &&
              group_decode(&group, 15));
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        if (memcmp(group.column[c], sample->values[c], sample->rows * sizeof(uint64_t)) != 0)
            ck_abort_msg("column %u of %u rows differs", c, sample->rows);
}

START_TEST(both_kernels_pack_alike_and_give_the_rows_back)
{
    uint64_t seed = 1;
    for (int round = 0; round < 2000; round++) {
        Sample sample;
        uint8_t portable[GROUP_ROOM], best[GROUP_ROOM];
        random_sample(&sample, &seed);
        size_t size = group_pack(&PORTABLE_KERNELS, sample.columns, sample.rows, portable).size;
        ck_assert(size > 0 && size + PACKED_SLACK <= GROUP_ROOM);
        ck_assert_uint_eq(group_pack(kernels_best(), sample.columns, sample.rows, best).size, size);
        ck_assert(memcmp(portable, best, size) == 0);
        assert_unpacks(&PORTABLE_KERNELS, &sample, (Span){(char *)portable, size});
        assert_unpacks(kernels_best(), &sample, (Span){(char *)portable, size});
    }
}
END_TEST

START_TEST(both_kernels_agree_on_every_width_and_count)
{
    uint64_t seed = 2;
    for (unsigned width = 1; width <= WIDEST_PACKED; width++)
        for (unsigned count = 1; count <= GROUP_ROWS; count++) {
            Stream numbers, back;
            uint8_t portable[GROUP_ROOM], best[GROUP_ROOM];
            for (unsigned i = 0; i < COUNT_OF(numbers); i++)
                numbers[i] =
                    (i % 3 ? random_next(&seed) : UINT64_MAX) >> (i < count ? 64 - width : 0);
            PORTABLE_KERNELS.pack(numbers, count, width, portable);
            kernels_best()->pack(numbers, count, width, best);
            kernels_best()->unpack(portable, count, width, back);
            if (memcmp(portable, best, (count * width + 7) / 8) != 0 ||
                memcmp(numbers, back, count * sizeof *back) != 0 ||
                kernels_best()->plan(numbers, count).widest != width)
                ck_abort_msg("%u numbers of %u bits differ", count, width);
        }
}
END_TEST

START_TEST(the_environment_can_force_the_portable_kernels)
{
    ck_assert_int_eq(setenv("SEPTET_KERNELS", "portable", 1), 0);
    ck_assert_ptr_eq(kernels_best(), &PORTABLE_KERNELS);
}
END_TEST

static size_t size_of_rows(IsamKey (*row)(uint64_t))
{
    RowModel model = {0};
    Sample sample;
    uint8_t bytes[GROUP_ROOM];
    for (uint64_t i = 0; i < GROUP_ROWS; i++)
        model_add(&model, row(i));
    sample_of(&sample, &model);
    vector_free(&model);
    return group_pack(kernels_best(), sample.columns, sample.rows, bytes).size;
}

static IsamKey dense_row(uint64_t i)
{
    return (IsamKey){{id_make(TAG_IRI, 7), id_make(TAG_IRI, 5000 + i), ID_MAX}};
}

static IsamKey row_with_outlier(uint64_t i)
{
    return (IsamKey){{i + ((i / 100) << 40)}};
}

static IsamKey row_of_mixed_tags(uint64_t i)
{
    return (IsamKey){{i, i % 2 ? id_from_integer((int64_t)i % 16) : id_make(TAG_TEXT, 90000 + i)}};
}

static IsamKey row_with_common_low_bits(uint64_t i)
{
    return (IsamKey){{id_make(TAG_DATE_TIME, (3 * i + i % 2) << 19 | 77)}};
}

START_TEST(what_is_regular_takes_little_room)
{
    ck_assert_uint_le(size_of_rows(dense_row), 2);
    ck_assert_uint_le(size_of_rows(row_with_outlier), 12);
    ck_assert_uint_le(size_of_rows(row_of_mixed_tags), 80);
    ck_assert_uint_le(size_of_rows(row_with_common_low_bits), 40);
}
END_TEST

START_TEST(rows_out_of_order_are_refused)
{
    uint64_t seed = 3;
    for (int round = 0; round < 500; round++) {
        Sample sample;
        uint8_t bytes[GROUP_ROOM];
        random_sample(&sample, &seed);
        if (sample.rows == 1)
            continue;
        size_t row = 1 + random_below(&seed, sample.rows - 1);
        for (unsigned c = 0; c < ISAM_COLUMNS; c++) {
            uint64_t later = sample.values[c][row];
            sample.values[c][row] = sample.values[c][row - 1];
            if (round % 2)
                sample.values[c][row - 1] = later;
        }
        const Kernels *kernels = round % 4 < 2 ? kernels_best() : &PORTABLE_KERNELS;
        ck_assert_uint_eq(group_pack(kernels, sample.columns, sample.rows, bytes).size, 0);
    }
}
END_TEST

/* A copy with some bytes spoiled, and behind it the slack and no more. */
static uint8_t *spoil(const uint8_t *bytes, size_t size, size_t within, uint64_t *seed)
{
    uint8_t *copy = calloc(size + PACKED_SLACK, 1);
    memcpy(copy, bytes, size);
    for (uint64_t left = 1 + random_below(seed, 3); left > 0; left--)
        copy[random_below(seed, MIN(size, within))] ^= (uint8_t)(1 + random_below(seed, 255));
    return copy;
}

/* Whether the group could be read. If so, a search stays inside it. */
static bool read_group(const Kernels *kernels, const GroupBytes *bytes)
{
    Group group = {.kernels = kernels};
    if (!group_open(&group, bytes) || !group_decode(&group, 15))
        return false;
    IsamKey key;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        key.column[c] = group.column[c][group.rows / 2];
    RowSpan span = group_find(&group, 0, &key, ISAM_COLUMNS);
    if (span.from > span.to || span.to > group.rows)
        ck_abort_msg("rows %u to %u of %u", span.from, span.to, group.rows);
    return true;
}

START_TEST(a_spoiled_group_is_refused_or_read_within_bounds)
{
    uint64_t seed = 4;
    unsigned refused = 0;
    for (int round = 0; round < 400; round++) {
        Sample sample;
        uint8_t bytes[GROUP_ROOM];
        random_sample(&sample, &seed);
        size_t size = group_pack(kernels_best(), sample.columns, sample.rows, bytes).size;
        for (int attempt = 0; attempt < 40; attempt++) {
            size_t kept = attempt % 8 ? size : 1 + random_below(&seed, size);
            uint8_t *copy = spoil(bytes, kept, attempt % 2 ? 24 : kept, &seed);
            GroupBytes group = {sample.first, {(char *)copy, kept}, sample.rows, attempt % 5 == 0};
            bool read = read_group(&PORTABLE_KERNELS, &group);
            if (read != read_group(kernels_best(), &group))
                ck_abort_msg("the kernels disagree in round %d", round);
            refused += !read;
            free(copy);
        }
    }
    ck_assert_uint_gt(refused, 4000);
}
END_TEST

static bool read_page(Span payload, const IsamKey *key)
{
    Node node;
    if (node_open(&node, payload, (uint8_t)payload.data[0], false))
        node_entry(&node, node_find(&node, 0, &(Target){.key = *key}));
    Leaf leaf;
    GroupBytes group;
    return leaf_open(&leaf, payload, false) &&
           leaf_group(&leaf, leaf_find(&leaf, 0, key), &group) &&
           read_group(kernels_best(), &group);
}

START_TEST(a_spoiled_page_is_refused_or_read_within_bounds)
{
    uint64_t seed = 5;
    uint8_t payload[8184] = {0}, bytes[GROUP_ROOM];
    Sample sample;
    random_sample(&sample, &seed);
    size_t size = group_pack(kernels_best(), sample.columns, sample.rows, bytes).size;
    LeafDraft draft = {.payload_size = sizeof payload};
    GroupBytes group = {sample.first, {(char *)bytes, size}, sample.rows};
    assert_ok(leaf_draft_add(&draft, &group, &(IsamKey){{ID_MAX}}, &test_error));
    leaf_draft_write(&draft, 0, payload);
    leaf_draft_free(&draft);
    ck_assert(read_page((Span){(char *)payload, sizeof payload}, &sample.first));

    unsigned refused = 0;
    for (int round = 0; round < 5000; round++) {
        uint8_t *copy = spoil(payload, sizeof payload, 100, &seed);
        refused +=
            !read_page((Span){(char *)copy, sizeof payload}, &(IsamKey){{random_next(&seed)}});
        free(copy);
    }
    ck_assert_uint_gt(refused, 500);
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, both_kernels_pack_alike_and_give_the_rows_back);
    tcase_add_test(tests, both_kernels_agree_on_every_width_and_count);
    tcase_add_test(tests, the_environment_can_force_the_portable_kernels);
    tcase_add_test(tests, what_is_regular_takes_little_room);
    tcase_add_test(tests, rows_out_of_order_are_refused);
    tcase_add_test(tests, a_spoiled_group_is_refused_or_read_within_bounds);
    tcase_add_test(tests, a_spoiled_page_is_refused_or_read_within_bounds);
}
