/* Power cuts. A story is told once. Then the power is cut after each event of its trace, with
 * each fate for what was not synced. A second story recovers from some of those cuts, and from the
 * death of the process alone after each change, and is cut in the same way. */
#include <stdio.h>

#include "store/folder.h"
#include "store/log/frame.h"
#include "store/manifest.h"
#include "tests/torture/judge.h"
#include "tests/torture/torture.h"

/* One in so many is tried. */
enum {
    SLICE_OF_CUTS = 60 * THINNING,
    SLICE_OF_RECOVERIES = 4,
    RECOVERIES_FROM_CUTS = 12, /* also in a full run, which recovers from every death */
};

static const char *const MODES[] = {[SEPTET_FSYNC_WAL] = "fsync-wal",
                                    [SEPTET_RELAXED] = "relaxed",
                                    [SEPTET_FSYNC_CHECKPOINT] = "fsync-checkpoint"};

static uint64_t cuts, images, recoveries;

static void cut_story(const Story *story, size_t from, const char *name, bool recovers);

static void cut_recovery(Story *story, const char *name)
{
    size_t from = story->trace.events.count;
    recover(story);
    cut_story(story, from + 1, name, false);
    story_free(story);
    recoveries++;
}

static void cut_once(const Story *story, size_t count, Fate fate, const char *name, bool recovers)
{
    const Event *event = &story->trace.events.items[count - 1];
    Promise promise = event->promise;
    StepKind step = story->steps.items[promise.begun].kind;
    if ((step == SPOIL_INDEXES || step == SPOIL_LOG) && promise.done < promise.begun)
        return; /* that is the test's own doing */
    char trial[256];
    snprintf(trial, sizeof trial, "%s; cut after event %zu, in step %zu (%s), keeping %s", name,
             count, promise.begun, step_name(story->steps.items[promise.begun]), fate_name(fate));
    torture_trial("%s", trial);
    Image image = trace_image(&story->trace, count, fate, torture_random());
    Ruling ruling = judge(story, &image, promise, fate != KEEP_ALL);
    cuts++;
    images += ruling.is_new;
    Story next;
    recovers = recovers && ruling.in_step && torture_takes(SLICE_OF_RECOVERIES);
    if (recovers && fate == KEEP_ALL && event->kind != EVENT_SYNC && event->kind != EVENT_PROMISE) {
        story_resume(&next, story, count, ruling.state);
        cut_recovery(&next, trial);
    } else if (recovers && ruling.is_new && torture_random() % RECOVERIES_FROM_CUTS == 0) {
        story_restart(&next, story, &image, ruling.state);
        cut_recovery(&next, trial);
    }
    image_free(&image);
}

static void cut_story(const Story *story, size_t from, const char *name, bool recovers)
{
    for (size_t count = from; count <= story->trace.events.count; count++)
        for (Fate fate = 0; fate < FATES; fate++)
            if (torture_takes(recovers ? SLICE_OF_CUTS : SLICE_OF_RECOVERIES))
                cut_once(story, count, fate, name, recovers);
}

/* What a reader is shown of a commit by the log is promised too, before the commit returns. */
static void read_beside(void *context)
{
    Story *story = context;
    disk_hold();
    size_t begun = story->trace.promise.begun;
    Step step = story->steps.items[begun];
    uint64_t revision = story->states.items[begun].store.revision;
    disk_let_go();
    if ((step.kind != INSERT && step.kind != DELETE) || step.count >= SPILLING)
        return;
    SeptetOpenOptions options = story_options(0, 0);
    SeptetStore *store = septet_open(disk_path(STORE_PATH).text, &options, NULL);
    SeptetSnapshot *snapshot = store ? septet_snapshot(store, NULL) : NULL;
    if (snapshot && septet_snapshot_revision(snapshot) == revision)
        disk_promise((Promise){.lasting = begun});
    septet_snapshot_free(snapshot);
    septet_close(store);
}

static Story tell(const Step *steps, SeptetDurability mode)
{
    Story story;
    torture_trial("%s, uncut", MODES[mode]);
    story_begin(&story, mode);
    disk_watch(mode == SEPTET_RELAXED ? NULL : read_beside, &story);
    story_tell(&story, steps);
    story_stop(&story);
    disk_watch(NULL, NULL);
    disk_check(&story.trace);
    return story;
}

static void cut_everywhere(Story story)
{
    cut_story(&story, 1, MODES[story.durability], true);
    story_free(&story);
    torture_report(cuts, "power cuts");
    torture_report(images, "different disks after them");
    torture_report(recoveries, "recoveries that were cut again");
}

static size_t count_events(const Story *story, EventKind kind, size_t size)
{
    size_t count = 0;
    for (size_t i = 0; i < story->trace.events.count; i++)
        count += story->trace.events.items[i].kind == kind &&
                 story->trace.events.items[i].bytes.size == size;
    return count;
}

/* Whether a step of that kind has removed a file whose name starts so. */
static bool removes(const Story *story, StepKind kind, const char *stem)
{
    for (size_t i = 0; i < story->trace.events.count; i++) {
        const Event *event = &story->trace.events.items[i];
        if (event->kind == EVENT_REMOVE && story->steps.items[event->promise.begun].kind == kind &&
            span_starts_with(span_of(event->name), span_of(stem)))
            return true;
    }
    return false;
}

/* Whether the store has come to have fewer segments, other than by a compaction. */
static bool merges(const Story *story)
{
    size_t segments = 0;
    bool merged = false;
    for (size_t i = 0; !merged && i < story->trace.events.count; i++) {
        const Event *event = &story->trace.events.items[i];
        if (event->kind != EVENT_RENAME || strcmp(event->name, MANIFEST_NAME) != 0)
            continue;
        Image image = trace_image(&story->trace, i + 1, KEEP_ALL, 0);
        Manifest manifest;
        must(manifest_decode(buffer_span(&image_find(&image, STORE_PATH "/" MANIFEST_NAME)->bytes),
                             "", &manifest, &test_error));
        merged = manifest.segments.count < segments &&
                 story->steps.items[event->promise.begun].kind != COMPACT;
        segments = manifest.segments.count;
        manifest_free(&manifest);
        image_free(&image);
    }
    return merged;
}

/* clang-format off */
static const Step FALSE_STARTS[] = {
    {OPEN}, {ABANDON, 0, SPILLING}, {CLOSE},
    {OPEN}, {LOAD_BAD, 0, 20}, {CLOSE},
    {OPEN}, {INSERT, 0, 4}, {THE_END}};

static const Step CREATION[] = {{OPEN_NEW}, {CLOSE}, {OPEN}, {INSERT, 0, 4}, {THE_END}};

static const Step LIFE[] = {
    {OPEN}, {LOAD, 0, 60}, {INSERT, 60, 8}, {DELETE, 10, 6}, {FLUSH}, {INSERT, 68, 4}, {TAG},
    {UPDATE, 20, 8}, {CHECKPOINT}, {INSERT, 72, 4}, {LOAD, 80, 30}, {INSERT, 110, 4}, {IDLE},
    {INSERT, 114, 4}, {CLOSE},
    {OPEN}, {REVERT}, {COMPACT}, {UNTAG}, {INSERT, 120, 4}, {BACKUP}, {INSERT, 200, SPILLING},
    {DELETE, 0, 4}, {THE_END}};

static const Step LAPS[] = {
    {OPEN}, {INSERT, FIRST_LARGE, 5}, {INSERT, FIRST_LARGE + 5, 5}, {CHECKPOINT},
    {INSERT, FIRST_LARGE + 10, 4}, {INSERT, FIRST_LARGE + 14, 3}, {INSERT, 0, 2},
    {INSERT, FIRST_LARGE + 17, 16}, {DELETE, FIRST_LARGE, 2}, {CHECKPOINT}, {CLOSE},
    {OPEN}, {INSERT, 2, 2}, {THE_END}};

static const Step REPAIRS[] = {
    {OPEN}, {LOAD, 0, 60}, {TAG}, {DELETE, 10, 6}, {CHECKPOINT}, {INSERT, 60, 4},
    {INSERT, FIRST_LARGE, 1}, {CLOSE},
    {SPOIL_INDEXES}, {REPAIR}, {SPOIL_LOG, FIRST_LARGE}, {REPAIR},
    {OPEN}, {INSERT, 70, 4}, {THE_END}};

static const Step FILES[] = {
    {OPEN}, {LOAD, 0, 40}, {SAVE}, {KEYGEN}, {INSERT, 40, 4}, {SAVE}, {THE_END}};

static const Step BULK[] = {{OPEN}, {LOAD, 0, 40}, {LOAD, FIRST_BULK, BULK_QUADS}, {THE_END}};
/* clang-format on */

START_TEST(false_starts)
{
    cut_everywhere(tell(FALSE_STARTS, _i));
}

START_TEST(creation)
{
    cut_everywhere(tell(CREATION, _i));
}

START_TEST(life)
{
    Story story = tell(LIFE, _i);
    ck_assert_msg(merges(&story), "no segments were merged");
    ck_assert_msg(removes(&story, COMPACT, "segment-"), "nothing was compacted");
    cut_everywhere(story);
}

START_TEST(laps_of_the_log)
{
    Story story = tell(LAPS, _i);
    ck_assert_msg(count_events(&story, EVENT_WRITE, FRAME_SIZE) > (_i != SEPTET_FSYNC_CHECKPOINT),
                  "the log did not jump to its start, and then to its end");
    cut_everywhere(story);
}

START_TEST(repairs)
{
    Story story = tell(REPAIRS, _i);
    ck_assert(removes(&story, REPAIR, "segment-") && removes(&story, REPAIR, "volume-"));
    cut_everywhere(story);
}

START_TEST(other_files)
{
    cut_everywhere(tell(FILES, SEPTET_FSYNC_WAL));
}

/* It is too large to cut after every write, so the cuts fall around its syncs. */
START_TEST(a_load_of_several_batches)
{
    Story story = tell(BULK, SEPTET_FSYNC_WAL);
    ck_assert_msg(removes(&story, LOAD, "segment-"), "the load wrote no runs");
    const Event *events = story.trace.events.items;
    for (size_t i = 0; i + 1 < story.trace.events.count; i++)
        if (events[i].kind == EVENT_SYNC || events[i].kind == EVENT_RENAME) {
            cut_once(&story, i + 1, LOSE_ALL, "bulk", false);
            cut_once(&story, i + 1, KEEP_NAMES, "bulk", false);
        }
    story_free(&story);
    torture_report(cuts, "power cuts");
    torture_report(images, "different disks after them");
}

void add_tests(TCase *tests)
{
    tcase_set_timeout(tests, 0); /* each trial has its own */
    tcase_add_loop_test(tests, false_starts, 0, COUNT_OF(MODES));
    tcase_add_loop_test(tests, creation, 0, COUNT_OF(MODES));
    tcase_add_test(tests, other_files);
    tcase_add_loop_test(tests, repairs, 0, SEPTET_FSYNC_CHECKPOINT); /* which leaves no log */
    tcase_add_loop_test(tests, laps_of_the_log, 0, COUNT_OF(MODES));
    tcase_add_loop_test(tests, life, 0, COUNT_OF(MODES));
    if (torture_is_full())
        tcase_add_test(tests, a_load_of_several_batches);
}
