/* Segments, and the scans, surveys and merges of them, against plain arrays. */
#include "base/os.h"
#include "store/segment/merge.h"
#include "store/segment/scan.h"
#include "store/segment/survey.h"
#include "tests/isam/model.h"
#include "tests/isam/rig.h"
#include "tests/support/test.h"

enum {
    MOST_SEGMENTS = 8,
    MANY_GRAPHS = 5,
    PREDICATES = 12,
};

static IndexRig rig;
static uint64_t seed, numbers;
static RowModel quads; /* s p o g: what the segments hold together */
static Segment *segments[MOST_SEGMENTS];
static size_t segment_count;

#define LIST ((const Segment *const *)segments)

static RowModel reorder(const RowModel *rows, Ordering ordering)
{
    RowModel reordered = {0};
    for (size_t i = 0; i < rows->count; i++) {
        IsamKey row;
        for (unsigned c = 0; c < PLACES; c++)
            row.column[c] = rows->items[i].column[ORDERINGS[ordering].place[c]];
        model_add(&reordered, row);
    }
    model_sort(&reordered);
    return reordered;
}

static SegmentPlan next_plan(void)
{
    return (SegmentPlan){.isam = rig.isam, .folder = scratch_path(""), .number = ++numbers};
}

static void feed(SegmentWriter *writer, Side side, Ordering ordering, const RowModel *rows)
{
    const TermId *columns[PLACES];
    RowModel sorted = reorder(rows, ordering);
    model_columns(&sorted, columns);
    assert_ok(segment_writer_add(writer, side, ordering, columns, sorted.count, &test_error));
    memory_free((void *)columns[0]);
    vector_free(&sorted);
}

/* Writes a segment, and opens it again from its description, of which no part will do. */
static void add_segment(SegmentPlan plan, const RowModel sides[SIDE_COUNT])
{
    SegmentWriter *writer = segment_writer_create(&plan, &test_error);
    Ordering end = plan.one_graph ? ORDERING_GSPO : ORDERING_COUNT;
    for (Ordering ordering = 0; ordering < end; ordering++)
        for (Side side = 0; side < SIDE_COUNT; side++)
            feed(writer, side, ordering, &sides[side]);
    Segment *segment = segment_writer_finish(writer, &test_error);
    ck_assert_msg(segment, "%s", test_error.message);
    segment_writer_destroy(writer);

    Buffer description = {0};
    segment_describe(segment, &description);
    segment_release(segment);
    assert_ok(segments[segment_count++] =
                  segment_open(rig.isam, plan.folder, buffer_span(&description), &test_error));
    for (Span part = buffer_span(&description); part.size--;) {
        assert_fails(segment_open(rig.isam, plan.folder, part, &test_error), STATUS_DAMAGED);
        ck_assert_ptr_nonnull(strstr(test_error.message, "the description of a segment"));
    }
    buffer_free(&description);
}

/* Adds a segment that inserts about so many quads and deletes one in `thinning`, or none, in the
 * graph `graph` or in MANY_GRAPHS. Its last insertions bring back quads that were deleted before.
 */
static void change(size_t insertions, uint64_t thinning, TermId graph, bool own_files)
{
    RowModel sides[SIDE_COUNT] = {0}, after = {0};
    uint64_t replay = 1;
    for (size_t i = 0; i < insertions; i++) {
        uint64_t *source = i < insertions * 3 / 4 ? &seed : &replay;
        IsamKey quad = {{model_random_id(source, 3000),
                         id_make(TAG_IRI, random_below(source, PREDICATES)),
                         model_random_id(source, 20000),
                         graph == MANY_GRAPHS ? random_below(source, MANY_GRAPHS) : graph}};
        if (!model_holds(&quads, &quad)) {
            model_add(&sides[SIDE_INSERTED], quad);
            model_add(&after, quad);
        }
    }
    for (size_t i = 0; i < quads.count; i++) {
        bool may_go = thinning && (graph == MANY_GRAPHS || quads.items[i].column[GRAPH] == graph);
        bool goes = may_go && random_below(&seed, thinning) == 0;
        model_add(goes ? &sides[SIDE_DELETED] : &after, quads.items[i]);
    }
    SegmentPlan plan = next_plan();
    plan.rows = own_files ? UINT32_MAX : insertions;
    plan.one_graph = graph != MANY_GRAPHS;
    plan.graph = graph;
    add_segment(plan, sides);
    model_sort(&after);
    vector_free(&quads);
    vector_free(&sides[SIDE_INSERTED]);
    vector_free(&sides[SIDE_DELETED]);
    quads = after;
}

static void start(size_t pool_pages)
{
    rig = index_rig_start(512, pool_pages);
    seed = 2;
}

static void finish(void)
{
    for (size_t i = 0; i < segment_count; i++)
        segment_release(segments[i]);
    index_rig_stop(&rig);
    vector_free(&quads);
}

static ReadStep read_scan(void *scan, IsamRows *rows, Error *error)
{
    return scan_read(scan, rows, error);
}

static Scan *make_scan(Ordering ordering)
{
    Scan *scan = scan_create(&(ScanPlan){LIST, segment_count, ordering, rig.door}, &test_error);
    ck_assert_ptr_nonnull(scan);
    return scan;
}

static void survey(SurveyPlan plan)
{
    plan.segments = LIST;
    plan.segment_count = segment_count;
    assert_ok(survey_blocking(&plan, rig.door, NULL, &test_error));
}

/* Counts the first key of an ISAM_EQUAL match. */
static void assert_count(const RowModel *model, Ordering ordering, IsamMatch match)
{
    SurveyCount count = {ordering, match.width, {0}, match.ranges, match.range_count};
    for (unsigned c = 0; c < match.width; c++)
        count.prefix[c] = match.keys[c][0];
    survey((SurveyPlan){.counts = &count, .count_count = 1});
    match.count = 1;
    SelectedRows expected = model_select(model, &match, 0);
    ck_assert_uint_eq(count.quads, expected.count);
    vector_free(&expected);
}

/* The prefixes of the orderings are the eight shapes of a pattern, with and without a graph. */
static void assert_every_shape(void)
{
    static RowProbe probe;
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++) {
        RowModel model = reorder(&quads, ordering);
        Scan *scan = make_scan(ordering);
        for (unsigned width = 0; width <= PLACES; width++)
            for (IsamCompare compare = ISAM_EQUAL; compare <= ISAM_RANGE; compare++) {
                model_random_probe(&model, &seed, compare, width, &probe);
                assert_ok(scan_open(scan, &probe.match, probe.distinct, &test_error));
                model_assert_read(&model, &probe, read_scan, scan, rig.door, &seed);
                ck_assert(scan_idle(scan));
                if (compare == ISAM_EQUAL)
                    assert_count(&model, ordering, probe.match);
            }
        assert_ok(scan_open(scan, &ISAM_MATCH_ALL, 0, &test_error));
        scan_destroy_blocking(scan);
        vector_free(&model);
    }
}

static uint64_t count_distinct(Ordering ordering, const TermId *first, unsigned width)
{
    RowModel model = reorder(&quads, ordering);
    IsamMatch match = {.width = first != NULL, .count = 1, .keys = {first}};
    SelectedRows selected = model_select(&model, &match, width);
    uint64_t count = selected.count;
    vector_free(&selected);
    vector_free(&model);
    return count;
}

static bool count_file(void *count, const char *name, Error *error)
{
    (void)error;
    uint64_t number;
    ck_assert(segment_file_number(name, &number) && number <= numbers);
    ++*(size_t *)count;
    return true;
}

static size_t count_files(void)
{
    size_t count = 0;
    assert_ok(os_list(scratch_path(""), count_file, &count, &test_error));
    return count;
}

static void merge_with(size_t from, unsigned threads, size_t memory)
{
    MergePlan plan = {LIST + from, segment_count - from, next_plan(), threads, .memory = memory};
    Segment *merged = segments_merge(&plan, &test_error);
    ck_assert_msg(merged, "%s", test_error.message);
    while (segment_count > from) {
        segment_remove(segments[--segment_count]);
        segment_release(segments[segment_count]);
    }
    segments[segment_count++] = merged;
}

static void merge(size_t from)
{
    merge_with(from, 2, 0);
}

static const TermId GRAPHS[] = {MANY_GRAPHS, ID_NONE, 3};

START_TEST(one_segment_of_deep_indexes_agrees_with_a_plain_array)
{
    start(2000);
    change(12000, 0, GRAPHS[_i], true);
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++)
        ck_assert_uint_ge(segment_index(segments[0], SIDE_INSERTED, ordering)->shape.levels, 3);
    ck_assert_uint_eq(count_files(), _i ? 6 : 7);
    ck_assert((segment_info(segments[0])->pages[ORDERING_GSPO] == 0) == (_i > 0));
    assert_every_shape();
    finish();
}
END_TEST

START_TEST(several_segments_with_deletions_agree_before_and_after_merges)
{
    start(_i ? 4 : 2000);
    size_t scale = _i ? 100 : 1000;
    change(3 * scale, 0, MANY_GRAPHS, false);
    change(scale, 3, MANY_GRAPHS, true);
    change(0, 0, ID_NONE, false);
    change(scale, 2, 3, false);
    change(0, 1, ID_NONE, false);
    change(2 * scale, 20, MANY_GRAPHS, false);
    assert_every_shape();
    merge(1);
    ck_assert_uint_gt(segment_info(segments[1])->counts[SIDE_DELETED].quads, 0);
    assert_every_shape();
    merge(0);
    ck_assert_uint_eq(segment_info(segments[0])->counts[SIDE_DELETED].quads, 0);
    ck_assert_uint_eq(segment_info(segments[0])->counts[SIDE_INSERTED].quads, quads.count);
    ck_assert_uint_eq(count_files(), 1);
    finish();
}
END_TEST

START_TEST(a_merge_keeps_once_what_several_runs_insert)
{
    start(64);
    change(1000, 0, 3, false);
    add_segment(next_plan(), (RowModel[]){quads, {0}});
    merge(0);
    ck_assert_uint_eq(segment_info(segments[0])->counts[SIDE_INSERTED].quads, quads.count);
    change(0, 1, 3, false);
    merge(0);
    ck_assert_uint_eq(segment_info(segments[0])->bytes, 0);
    ck_assert_uint_eq(count_files(), 0);
    finish();
}
END_TEST

/* Two in three are of one of two subjects or objects, which so have long runs. */
static IsamKey random_hub_quad(size_t predicates, TermId graph)
{
    IsamKey quad = {{model_random_id(&seed, 3000),
                     id_make(TAG_IRI, random_below(&seed, predicates)),
                     model_random_id(&seed, 200000), graph}};
    uint64_t choice = random_below(&seed, 6);
    if (choice < 2) {
        quad.column[OBJECT] = choice ? id_make(TAG_IRI, 700) : ID_MAX - 1; /* the last run of all */
        quad.column[SUBJECT] = model_random_id(&seed, 200000);
    } else if (choice < 4) {
        quad.column[SUBJECT] = choice % 2 ? id_make(TAG_IRI, 700) : ID_MAX - 1;
    }
    return quad;
}

static void add_lean_run(const RowModel *rows, TermId graph)
{
    SegmentPlan plan = next_plan();
    plan.temporary = plan.lean = plan.one_graph = true;
    plan.graph = graph;
    SegmentWriter *writer = segment_writer_create(&plan, &test_error);
    feed(writer, SIDE_INSERTED, ORDERING_SOPG, rows);
    feed(writer, SIDE_INSERTED, ORDERING_OSPG, rows);
    assert_ok(segments[segment_count++] = segment_writer_finish(writer, &test_error));
    segment_writer_destroy(writer);
}

static void assert_all_rows(Ordering ordering)
{
    RowModel sorted = reorder(&quads, ordering);
    Scan *scan = make_scan(ordering);
    static RowProbe all = {.match.count = 1};
    assert_ok(scan_open(scan, &all.match, 0, &test_error));
    model_assert_read(&sorted, &all, read_scan, scan, rig.door, &seed);
    assert_count(&sorted, ordering,
                 (IsamMatch){.width = 1, .keys = {sorted.items[sorted.count / 2].column}});
    scan_destroy_blocking(scan);
    vector_free(&sorted);
}

/* A predicate needs over 65,536 rows for its packed groups to fall into step after another's. */
static const struct {
    size_t page_size, quads, predicates, memory;
    unsigned threads;
} LEAN_MERGES[] = {{512, 70000, 1500, 16 * MIB, 1}, {512, 70000, 1, 0, 2}, {8192, 180000, 2, 0, 6}};

START_TEST(a_merge_makes_the_orderings_that_lean_runs_lack)
{
    rig = index_rig_start(LEAN_MERGES[_i].page_size, 256);
    TermId graph = 3, last = id_make(TAG_IRI, LEAN_MERGES[_i].predicates - 1);
    for (size_t i = 0; i < LEAN_MERGES[_i].quads; i++)
        model_add(&quads, random_hub_quad(LEAN_MERGES[_i].predicates, graph));
    model_sort(&quads);
    for (size_t run = 0; run < 3; run++) {
        RowModel rows = {0};
        for (size_t i = 0; i < quads.count; i++)
            if (i % 3 == run || random_below(&seed, 20) == 0)
                model_add(&rows, quads.items[i]);
        add_lean_run(&rows, graph);
        vector_free(&rows);
    }
    merge_with(0, LEAN_MERGES[_i].threads, LEAN_MERGES[_i].memory);
    for (Ordering ordering = 0; ordering < ORDERING_GSPO; ordering++)
        assert_all_rows(ordering);
    SurveyPredicate asked = {last};
    survey((SurveyPlan){.predicates = &asked, .predicate_count = 1});
    ck_assert_uint_eq(asked.subjects, count_distinct(ORDERING_PSOG, &last, 2));
    ck_assert_uint_eq(asked.objects, count_distinct(ORDERING_POSG, &last, 2));
    const SegmentCounts *counts = &segment_info(segments[0])->counts[SIDE_INSERTED];
    ck_assert_uint_eq(counts->predicates, LEAN_MERGES[_i].predicates);
    finish();
}
END_TEST

START_TEST(statistics_are_exact_for_one_segment_and_close_for_several)
{
    start(64);
    change(1500, 0, MANY_GRAPHS, false);
    const SegmentCounts *counts = &segment_info(segments[0])->counts[SIDE_INSERTED];
    ck_assert_uint_eq(counts->subjects, count_distinct(ORDERING_SPOG, NULL, 1));
    ck_assert_uint_eq(counts->objects, count_distinct(ORDERING_OPSG, NULL, 1));
    ck_assert_uint_eq(counts->predicates, PREDICATES);
    ck_assert_uint_eq(counts->graphs, MANY_GRAPHS);
    for (uint64_t margin = 1; margin <= 2; margin++) {
        SurveyPredicate asked[] = {
            {id_make(TAG_IRI, 0)}, {id_make(TAG_IRI, PREDICATES - 1)}, {id_make(TAG_IRI, 99)}};
        survey((SurveyPlan){.predicates = asked, .predicate_count = COUNT_OF(asked)});
        for (const SurveyPredicate *p = asked; p < asked + COUNT_OF(asked); p++) {
            uint64_t subjects = count_distinct(ORDERING_PSOG, &p->predicate, 2);
            uint64_t objects = count_distinct(ORDERING_POSG, &p->predicate, 2);
            ck_assert_uint_eq(p->quads, count_distinct(ORDERING_PSOG, &p->predicate, PLACES));
            ck_assert(p->subjects <= subjects * margin && subjects <= p->subjects * margin);
            ck_assert(p->objects <= objects * margin && objects <= p->objects * margin);
        }
        change(500, 3, MANY_GRAPHS, false);
    }
    finish();
}
END_TEST

START_TEST(tapered_parts_grow_smaller)
{
    static const uint64_t quarters[] = {4, 2, 2, 1, 1, 1, 1};
    start(64);
    for (int round = 0; round < 2; round++) {
        change(3000, 0, ID_NONE, false);
        TermId cuts[7] = {[6] = ID_MAX};
        SurveyCount whole = {ORDERING_SPOG, .parts = 3, .tapered = 2, .halvings = 2, .cuts = cuts};
        survey((SurveyPlan){.counts = &whole, .count_count = 1});
        ck_assert_uint_eq(whole.cut_count, 6);
        uint64_t slice = whole.quads / 12;
        for (size_t i = 0; i < COUNT_OF(quarters); i++) {
            IdRange range = {i ? cuts[i - 1] : 0, cuts[i] - 1};
            SurveyCount part = {ORDERING_SPOG, .ranges = &range, .range_count = 1};
            survey((SurveyPlan){.counts = &part, .count_count = 1});
            ck_assert_uint_gt(part.quads, quarters[i] * slice - slice * 3 / 4);
            ck_assert_uint_lt(part.quads, quarters[i] * slice + slice * 3 / 4);
        }
    }
    finish();
}
END_TEST

START_TEST(cuts_make_parts_of_about_equal_size)
{
    start(64);
    for (int round = 0; round < 2; round++) {
        change(3000, 0, ID_NONE, false);
        TermId cuts[4] = {[3] = ID_MAX}, predicate = id_make(TAG_IRI, 1), few[99];
        SurveyCount counts[] = {{ORDERING_POSG, 1, {predicate}, .parts = 4, .cuts = cuts},
                                {ORDERING_PSOG, .parts = 100, .cuts = few}};
        survey((SurveyPlan){.counts = counts, .count_count = COUNT_OF(counts)});
        ck_assert_uint_eq(counts[0].cut_count, 3);
        ck_assert_uint_eq(counts[1].cut_count, PREDICATES - 1);
        for (size_t i = 0; i < 4; i++) {
            IdRange range = {i ? cuts[i - 1] : 0, cuts[i] - 1};
            SurveyCount part = {ORDERING_POSG, 1, {predicate}, &range, 1};
            survey((SurveyPlan){.counts = &part, .count_count = 1});
            ck_assert(part.quads > counts[0].quads / 5 && part.quads < counts[0].quads / 3);
        }
    }
    finish();
}
END_TEST

START_TEST(no_segments_hold_nothing)
{
    start(4);
    Scan *scan = make_scan(ORDERING_SPOG);
    IsamRows rows = {.capacity = 1};
    assert_ok(scan_open(scan, &ISAM_MATCH_ALL, 0, &test_error));
    ck_assert(scan_read(scan, &rows, &test_error) == READ_END && rows.count == 0);
    scan_destroy(scan);
    assert_count(&quads, ORDERING_SPOG, ISAM_MATCH_ALL);
    finish();
}
END_TEST

START_TEST(what_fails_leaves_no_file)
{
    start(64);
    change(2000, 0, MANY_GRAPHS, false);
    SegmentPlan plan = next_plan();
    SegmentWriter *writer = segment_writer_create(&plan, &test_error);
    feed(writer, SIDE_INSERTED, ORDERING_SPOG, &quads);
    assert_fails(segment_writer_finish(writer, &test_error), STATUS_BAD_USAGE);
    segment_writer_destroy(writer);

    Cancel cancel = {.requested = true};
    MergePlan merging = {LIST, 1, next_plan(), 2, &cancel};
    assert_fails(segments_merge(&merging, &test_error), STATUS_CANCELLED);

    Budget budget = {0};
    Segment *merged;
    merging = (MergePlan){LIST, 1, next_plan(), 1};
    merging.result.budget = &budget;
    for (; !(merged = segments_merge(&merging, &test_error));
         budget.limit += 4000 + budget.limit / 16) {
        ck_assert_uint_eq(budget.used, 0);
        ck_assert_uint_eq(count_files(), 1);
    }
    segment_release(merged);
    finish();
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_loop_test(tests, one_segment_of_deep_indexes_agrees_with_a_plain_array, 0,
                        COUNT_OF(GRAPHS));
    tcase_add_loop_test(tests, several_segments_with_deletions_agree_before_and_after_merges, 0, 2);
    tcase_add_test(tests, a_merge_keeps_once_what_several_runs_insert);
    tcase_add_loop_test(tests, a_merge_makes_the_orderings_that_lean_runs_lack, 0,
                        COUNT_OF(LEAN_MERGES));
    tcase_add_test(tests, statistics_are_exact_for_one_segment_and_close_for_several);
    tcase_add_test(tests, tapered_parts_grow_smaller);
    tcase_add_test(tests, cuts_make_parts_of_about_equal_size);
    tcase_add_test(tests, no_segments_hold_nothing);
    tcase_add_test(tests, what_fails_leaves_no_file);
}
