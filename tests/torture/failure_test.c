/* Failed calls. One step of a story is taken again and again, and each time a fault strikes another
 * of its calls: that one alone, or all from there on. The step must work, or fail with an error
 * that tells the cause. Nothing may be left pinned or allocated, and the store must keep its
 * promises: at once, after a power cut, and after one that follows the next writer's commit. */
#include <inttypes.h>
#include <unistd.h>

#include "tests/torture/judge.h"
#include "tests/torture/seam.h"
#include "tests/torture/torture.h"

enum {
    SLICE = 50 * THINNING /* one in so many is tried */
};

typedef struct {
    const Step *past;   /* told once; its writer dies if it does not close the store */
    Step first, second; /* taken before the fault is armed, unless THE_END */
    Step step;
    SeptetDurability durability;
} Scene;

/* clang-format off */
static const Step NOTHING[] = {{THE_END}};
static const Step LOADED[] = {{OPEN}, {LOAD, 0, 40}, {CLOSE}, {THE_END}};

static const Step USED[] = {
    {OPEN}, {LOAD, 0, 120}, {TAG}, {DELETE, 50, 6}, {INSERT, FIRST_LARGE, 1}, {CHECKPOINT},
    {INSERT, 120, 8}, {DELETE, 100, 3}, {CLOSE}, {THE_END}};

static const Step THREE_SEGMENTS[] = {
    {OPEN}, {LOAD, 0, 20}, {LOAD, 20, 20}, {LOAD, 40, 20}, {INSERT, 60, 4}, {CLOSE}, {THE_END}};

static const Step KILLED[] = {{OPEN}, {LOAD, 0, 40}, {INSERT, 40, 4}, {DELETE, 0, 4}, {THE_END}};

static const Step BAD_INDEXES[] = {
    {OPEN}, {LOAD, 0, 40}, {TAG}, {DELETE, 10, 6}, {CHECKPOINT}, {CLOSE}, {SPOIL_INDEXES},
    {THE_END}};

static const Step BAD_LOG[] = {
    {OPEN}, {INSERT, 0, 4}, {INSERT, FIRST_LARGE, 1}, {CLOSE}, {SPOIL_LOG, FIRST_LARGE}, {THE_END}};

static const Scene SCENES[] = {
    {NOTHING, .step = {OPEN_NEW}},
    {NOTHING, {OPEN}, .step = {LOAD, 0, 40}},
    {NOTHING, {OPEN}, .step = {INSERT, 0, 4}},
    {NOTHING, {OPEN}, .step = {ABANDON, 0, SPILLING}},
    {KILLED, .step = {OPEN}},
    {KILLED, .step = {OPEN}, .durability = SEPTET_RELAXED},
    {KILLED, .step = {OPEN_TO_READ}},
    {LOADED, {OPEN}, .step = {INSERT, 40, 4}},
    {LOADED, {OPEN}, .step = {INSERT, 200, SPILLING}},
    {USED, {OPEN}, .step = {INSERT, FIRST_LARGE + 1, 16}},
    {USED, {OPEN}, .step = {INSERT, FIRST_LARGE + 1, 2}, .durability = SEPTET_RELAXED},
    {USED, {OPEN}, .step = {DELETE, 0, 4}, .durability = SEPTET_FSYNC_CHECKPOINT},
    {USED, {OPEN}, {INSERT, FIRST_LARGE + 1, 2}, {FLUSH}, SEPTET_RELAXED},
    {USED, {OPEN}, {INSERT, FIRST_LARGE + 1, 2}, {CLOSE}, SEPTET_RELAXED},
    {USED, {OPEN}, .step = {UPDATE, 20, 8}},
    {USED, {OPEN}, .step = {LOAD, 110, 40}},
    {LOADED, {OPEN}, .step = {REHEARSE, 0}},
    {LOADED, {OPEN}, .step = {REHEARSE, 1}},
    {LOADED, {OPEN}, .step = {REHEARSE, 2}},
    {LOADED, {OPEN}, .step = {REHEARSE, 3}},
    {THREE_SEGMENTS, {OPEN}, .step = {CHECKPOINT}},
    {LOADED, {OPEN}, .step = {TAG}},
    {USED, {OPEN}, {CHECKPOINT}, {UNTAG}},
    {USED, {OPEN}, .step = {REVERT}},
    {USED, {OPEN}, {CHECKPOINT}, {COMPACT}},
    {USED, {OPEN_TO_READ}, .step = {BACKUP}},
    {LOADED, {OPEN_TO_READ}, .step = {SAVE}},
    {NOTHING, .step = {KEYGEN}},
    {USED, .step = {VERIFY}},
    {BAD_INDEXES, .step = {REPAIR}},
    {BAD_LOG, .step = {REPAIR}},
};
/* clang-format on */

typedef struct {
    const Scene *scene;
    Story past;
    Fault fault;
    uint64_t call;
    bool persists, worked;
    uint64_t answer; /* the right one */
    unsigned doubts; /* how often the step has given SEPTET_IN_DOUBT */
} Trial;

static void check_error(const Trial *trial, const SeptetError *error)
{
    static const char *const causes[FAULTS] = {
        [FAULT_MEMORY] = "memory",
        [FAULT_FULL] = "No space left on device",
        [FAULT_IO] = "Input/output error",
        [FAULT_SYNC] = "Input/output error",
        [FAULT_DESCRIPTORS] = "Too many open files",
        [FAULT_LIMIT] = "Too many open files",
        [FAULT_THREADS] = "cannot start the thread",
    };
    const char *cause = causes[trial->fault];
    require(seam_has_struck() && cause, "it must work, but: %s", error->message);
    SeptetStatus usual = trial->fault == FAULT_MEMORY ? SEPTET_NO_MEMORY : SEPTET_IO;
    bool is_doubt = error->status == SEPTET_IN_DOUBT && strstr(error->message, " may ");
    require((error->status == usual || is_doubt) && strstr(error->message, cause) &&
                !strstr(error->message, "memory limit"),
            "the error, of status %d, does not tell the cause: %s", error->status, error->message);
}

/* The last pins go a moment after the answer. If they never do, the trial hangs. */
static void await_no_pins(SeptetStore *store)
{
    for (SeptetCounters counters = {sizeof counters};; usleep(50)) {
        septet_counters(store, &counters);
        if (!counters.pinned && !counters.waiting)
            return;
    }
}

/* Once the fault has gone, the handle reads, and either writes or says that it will not. */
static void use_on(const Trial *trial, Story *story)
{
    StepKind kind = trial->scene->step.kind;
    SeptetError *error = NULL;
    uint64_t digest;
    require(sample_ask(story->store, kind == ASK ? trial->scene->step.first : 0, &digest, &error),
            "the store cannot be read afterwards: %s", error->message);
    bool is_known = kind == ASK && digest == trial->answer;
    for (size_t i = story->trace.promise.done; kind != ASK && i < story->states.count; i++)
        is_known |= digest == story->states.items[i].store.digest;
    require(is_known, "the store gives a wrong answer afterwards");
    if (story->writes && !(story_try(story, (Step){INSERT, FIRST_SPARE + 3, 3}, &error) &&
                           story_try(story, (Step){CHECKPOINT}, &error)))
        require(strstr(error->message, "takes no more writes"), "the next write fails: %s",
                error->message);
    septet_error_free(error);
}

/* Gives the state that must not have come about, or 0. */
static size_t take_step(Trial *trial, Story *story)
{
    SeptetError *error = NULL;
    size_t state = story->states.count;
    seam_arm(trial->fault, trial->call, trial->persists);
    trial->worked = story_try(story, trial->scene->step, &error);
    if (trial->worked) {
        trial->answer = trial->fault == FAULT_NONE ? story->answer : trial->answer;
        require(story->answer == trial->answer, "the answer is wrong");
        return 0;
    }
    check_error(trial, error);
    /* Only where no allocation works any more can the error itself not be made. */
    bool is_bare = trial->persists && strcmp(error->message, "out of memory") == 0;
    bool in_doubt = is_bare || strstr(error->message, " may ");
    trial->doubts += error->status == SEPTET_IN_DOUBT;
    septet_error_free(error);
    return in_doubt ? 0 : state;
}

static Ruling judge_end(const Story *story, Fate fate)
{
    Image image = trace_image(&story->trace, story->trace.events.count, fate, 0);
    Ruling ruling = judge(story, &image, story->trace.promise, fate != KEEP_ALL);
    image_free(&image);
    return ruling;
}

static void judge_outcome(const Trial *trial, const Story *story, size_t refused)
{
    Ruling ruling = judge_end(story, KEEP_ALL);
    require(!refused || ruling.state != refused, "the step has failed, and yet has taken effect");
    bool disk_failed = trial->fault >= FAULT_FULL && trial->fault <= FAULT_SYNC;
    if (disk_failed || trial->worked)
        judge_end(story, LOSE_ALL);
    if (!disk_failed || !ruling.is_new || !ruling.in_step)
        return;
    Story next;
    story_resume(&next, story, story->trace.events.count, ruling.state);
    recover(&next);
    judge_end(&next, LOSE_ALL);
    story_free(&next);
}

/* Returns how many calls the fault could have struck. */
static uint64_t run_trial(Trial *trial)
{
    const Scene *scene = trial->scene;
    torture_trial("%s %u with %s %s call %" PRIu64, step_name(scene->step), scene->step.first,
                  fault_name(trial->fault), trial->persists ? "from" : "at", trial->call);
    Story story;
    story_resume(&story, &trial->past, trial->past.trace.events.count,
                 trial->past.states.count - 1);
    Holdings before = seam_holdings();
    story_tell(&story, (Step[]){scene->first, scene->second, {THE_END}});
    size_t refused = take_step(trial, &story);
    if (story.store)
        await_no_pins(story.store);
    /* A fault that persists goes on through the closing, every other time. */
    if (story.store && seam_has_struck() && !(trial->persists && trial->call % 2)) {
        seam_disarm();
        use_on(trial, &story);
    }
    story_stop(&story);
    uint64_t calls = seam_disarm();
    Holdings after = seam_holdings();
    if (trial->fault == FAULT_NONE) /* the first run: a parser of XML is kept for the process */
        before.blocks = after.blocks;
    require(after.blocks == before.blocks && after.descriptors == before.descriptors &&
                after.threads == before.threads,
            "%ld blocks, %ld descriptors and %ld threads are left", after.blocks - before.blocks,
            after.descriptors - before.descriptors, after.threads - before.threads);
    seam_arm(FAULT_NONE, 0, false);
    if (trial->call != UINT64_MAX)
        judge_outcome(trial, &story, refused);
    story_free(&story);
    return calls;
}

/* What must go unnoticed strikes once at each call, and then at all calls in one trial. */
static bool is_due(const Trial *trial)
{
    if (trial->fault == FAULT_LIMIT)
        return trial->persists && torture_takes(SLICE / 4);
    if ((trial->fault == FAULT_SHORT || trial->fault == FAULT_INTERRUPT) && trial->persists)
        return trial->call == 0;
    return torture_takes(SLICE);
}

/* Tells the past, and takes the step without a fault. */
static void set_scene(Trial *trial, const Scene *scene)
{
    *trial = (Trial){scene, .call = UINT64_MAX};
    torture_trial("the past of a scene");
    story_begin(&trial->past, scene->durability);
    story_tell(&trial->past, scene->past);
    story_kill(&trial->past);
    run_trial(trial);
}

static void try_scene(const Scene *scene)
{
    Trial trial;
    uint64_t failures = 0;
    set_scene(&trial, scene);
    for (trial.fault = FAULT_NONE + 1; trial.fault < FAULTS; trial.fault++) {
        if (!torture_takes(2))
            continue;
        trial.call = UINT64_MAX;
        uint64_t calls = run_trial(&trial);
        for (uint64_t i = 0; i < 2 * calls; i++) {
            trial.call = i / 2;
            trial.persists = i % 2;
            if (!is_due(&trial))
                continue;
            bool struck = run_trial(&trial) > trial.call;
            if (trial.fault == FAULT_LIMIT && trial.worked)
                break;
            failures += struck;
        }
    }
    story_free(&trial.past);
    torture_report(failures, "failed calls");
}

START_TEST(writes)
{
    try_scene(&SCENES[_i]);
}

START_TEST(questions)
{
    try_scene(&(Scene){USED, {OPEN_TO_READ}, .step = {ASK, _i}});
}

/* One by the log, and two by the manifest. */
static const Step COMMITS[] = {{INSERT, 40, 4}, {INSERT, 200, SPILLING}, {LOAD, 40, 40}};

START_TEST(a_commit_whose_sync_fails_is_in_doubt)
{
    Scene scene = {LOADED, {OPEN}, .step = COMMITS[_i]};
    Trial trial;
    set_scene(&trial, &scene);
    trial.fault = FAULT_SYNC;
    for (trial.call = 0; !trial.doubts; trial.call++)
        require(run_trial(&trial) > trial.call, "no failed sync has left the commit in doubt");
    story_free(&trial.past);
}

void add_tests(TCase *tests)
{
    tcase_set_timeout(tests, 0); /* each trial has its own */
    tcase_add_loop_test(tests, writes, 0, COUNT_OF(SCENES));
    tcase_add_loop_test(tests, questions, 0, QUESTIONS);
    tcase_add_loop_test(tests, a_commit_whose_sync_fails_is_in_doubt, 0, COUNT_OF(COMMITS));
}
