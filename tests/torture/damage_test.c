/* Damage. Each file of a store is harmed in each way, page by page. Every command must then give
 * the right answer or name the damage, `verify` must find it if it lies in live data, and `repair`
 * must mend it if it lies in one index. */
#include <inttypes.h>

#include "store/log/frame.h"
#include "tests/torture/harm.h"
#include "tests/torture/story.h"
#include "tests/torture/torture.h"

enum {
    SLICE = 25 * THINNING,  /* one in so many is tried */
    FLIP_STRIDE = 16,       /* bytes for each flipped bit, in a file without pages */
    BLANK_STRIDE = 8 * KIB, /* for each harm to the zeroes that fill the log */
    NO_STATE = 0,
};

/* clang-format off */
/* Segments with deletions, volumes, files that only the tag needs, chapters, and a log's tail. */
#define USE(shift) \
    {OPEN}, {LOAD, shift, 120}, {TAG}, {DELETE, 50, 6}, {COMPACT}, {INSERT, FIRST_LARGE, 1}, \
    {DELETE, 20, 4}, {CHECKPOINT}, {INSERT, 130, 16}, {DELETE, 100, 3}, {INSERT, 150, 4}

static const Step CLOSED[] = {USE(0), {CLOSE}, {THE_END}};
static const Step KILLED[] = {USE(0), {THE_END}};
static const Step TWIN[] = {USE(1), {CLOSE}, {THE_END}};
static const Step BULK[] = {{OPEN}, {LOAD, FIRST_BULK, BULK_QUADS}, {TAG}, {CLOSE}, {THE_END}};

static const Step WRITES[] = {
    {INSERT, FIRST_SPARE, 3}, {UPDATE, 24, 8}, {LOAD, 110, 50}, {CHECKPOINT}, {COMPACT}, {REVERT},
    {UNTAG}, {BACKUP}};
/* clang-format on */

/* The store before the harm. */
typedef struct {
    Story story;
    Image image;
    size_t last;  /* of the story's states */
    size_t tail;  /* the first whose commit is only in the log */
    bool is_open; /* its writer has died */
    unsigned questions;
    uint64_t answers[QUESTIONS];
    uint64_t damages;
} Victim;

typedef struct {
    const Victim *victim;
    Harm harm;
    Image image;
    const char *name; /* of the file */
    bool is_live, is_mendable;
    size_t first_lost; /* the first state whose record in the log is harmed */
    bool may_pass;     /* for a torn write */
} Trial;

static SeptetError *error;

static bool is_a(const Trial *trial, const char *stem)
{
    return span_starts_with(span_of(trial->name), span_of(stem));
}

/* What the harm has hit */

static bool differs(const Trial *trial, size_t offset, size_t size)
{
    const Entry *before = trial->harm.file, *after = image_find(&trial->image, before->path);
    return !after || after->bytes.size < offset + size ||
           memcmp(before->bytes.data + offset, after->bytes.data + offset, size) != 0;
}

/* Live are the records of the tail, the file's size, and one header or the other. */
static void survey_log(Trial *trial)
{
    const Victim *victim = trial->victim;
    const Trace *trace = &victim->story.trace;
    for (size_t i = trace->events.count; i-- > 0;) {
        const Event *event = &trace->events.items[i];
        if (event->kind == EVENT_WRITE && event->node == trial->harm.file->node &&
            event->offset >= LOG_FIRST_FRAME && event->promise.begun >= victim->tail &&
            differs(trial, event->offset, event->bytes.size)) {
            trial->first_lost = event->promise.begun;
            trial->may_pass |= victim->is_open && trial->first_lost == victim->last;
        }
    }
    if (differs(trial, 0, FRAME_SIZE) && differs(trial, LOG_SLOT_SPACING, FRAME_SIZE))
        trial->first_lost = victim->tail;
    trial->is_live = trial->first_lost != NO_STATE || trial->harm.kind == HARM_CUT;
}

static void survey(Trial *trial)
{
    const Harm *harm = &trial->harm;
    if (is_a(trial, "log")) {
        survey_log(trial);
        return;
    }
    trial->is_live = !is_a(trial, "writer.");
    bool one_page = harm->kind == HARM_FLIP || harm->kind == HARM_ZERO || harm->kind == HARM_STRAY;
    if (is_a(trial, "segment-"))
        trial->is_mendable = one_page || !strstr(trial->name, ".all");
    if (is_a(trial, "volume-")) /* its index comes last */
        trial->is_mendable = (one_page || harm->kind == HARM_CUT) &&
                             harm->offset + STORY_PAGE_SIZE >= harm->file->bytes.size;
}

/* Commands */

static void check_damage(const Trial *trial, const SeptetError *damage, const char *command)
{
    bool has_pages =
        (is_a(trial, "segment-") || is_a(trial, "volume-")) && trial->harm.kind != HARM_DELETE;
    require(damage->status == SEPTET_DAMAGED && strstr(damage->message, trial->name) &&
                (!has_pages || strstr(damage->message, "page ")),
            "%s fails with status %d, and does not name the place: %s", command, damage->status,
            damage->message);
    require(trial->is_live, "%s fails though all that counts is sound: %s", command,
            damage->message);
}

/* Returns `ok`. */
static bool works_or_tells(const Trial *trial, bool ok, const char *command)
{
    if (!ok) {
        check_damage(trial, error, command);
        septet_error_free(error);
    }
    return ok;
}

static SeptetStore *open_to_read(const char *name)
{
    SeptetOpenOptions options = story_options(0, 0);
    return septet_open(disk_path(name).text, &options, &error);
}

/* Gives false if a command has failed. */
static bool read_newest(const char *name, uint64_t *digest)
{
    SeptetStore *store = open_to_read(name);
    bool ok = store && sample_ask(store, 0, digest, &error);
    septet_close(store);
    return ok;
}

static void ask_all(const Trial *trial, bool must_answer)
{
    SeptetStore *store = open_to_read(STORE_PATH);
    bool answered = works_or_tells(trial, store != NULL, "opening");
    for (unsigned i = 0; store && i < trial->victim->questions; i++) {
        uint64_t digest;
        if (works_or_tells(trial, sample_ask(store, i, &digest, &error), "a question"))
            require(digest == trial->victim->answers[i], "question %u has a wrong answer", i);
        else
            answered = false;
    }
    septet_close(store);
    require(answered || !must_answer, "the store is said to be sound, and a question fails");
}

static void on_damage(void *trial, const SeptetError *damage)
{
    check_damage(trial, damage, "verify");
}

static bool verify(Trial *trial)
{
    SeptetOpenOptions open = story_options(0, 0);
    SeptetCareOptions options = {sizeof options, .damage = on_damage, .context = trial};
    SeptetCareReport report = {sizeof report};
    bool sound = septet_verify(disk_path(STORE_PATH).text, &open, &options, &report, &error);
    if (!report.damaged)
        return works_or_tells(trial, sound, "verify");
    require(!sound && error->status == SEPTET_DAMAGED, "verify finds damage, and does not fail so");
    septet_error_free(error);
    return false;
}

static bool repair(uint64_t flags)
{
    SeptetOpenOptions open = story_options(0, 0);
    SeptetCareOptions options = {sizeof options, flags};
    if (septet_repair(disk_path(STORE_PATH).text, &open, &options, NULL, &error))
        return true;
    require(error->status == SEPTET_DAMAGED, "repair fails with: %s", error->message);
    septet_error_free(error);
    return false;
}

/* It may give up the commits from the harm on, and old revisions. */
static void try_discarding(const Trial *trial)
{
    const Victim *victim = trial->victim;
    if (!repair(SEPTET_REPAIR_DISCARD)) {
        require(!is_a(trial, "log") && !is_a(trial, "history-"), "repair cannot discard it");
        return;
    }
    uint64_t digest;
    require(read_newest(STORE_PATH, &digest), "after the repair: %s", error->message);
    size_t state = trial->first_lost == NO_STATE ? victim->last : trial->first_lost - 1;
    require(digest == victim->story.states.items[state].store.digest,
            "the repair has kept other commits than those before the damage");
}

static void try_repair(Trial *trial)
{
    if (repair(0)) {
        require(verify(trial), "the store is damaged after its repair");
        ask_all(trial, true);
        return;
    }
    require(!trial->is_mendable, "repair has not rebuilt the index");
    Trace unchanged = trace_of_image(&trial->image);
    if (!trial->victim->is_open && !is_a(trial, "segment-"))
        disk_check(&unchanged);
    trace_free(&unchanged);
    try_discarding(trial);
}

/* A write on a damaged store must not make wrong data of it. */
static void try_write(const Trial *trial, Step step)
{
    Story story;
    story_restart(&story, &trial->victim->story, &trial->image, trial->victim->last);
    if (works_or_tells(trial, story_try(&story, (Step){OPEN}, &error), "opening to write"))
        works_or_tells(trial, story_try(&story, step, &error), step_name(step));
    const State state = story.states.items[story.trace.promise.done];
    story_free(&story);
    uint64_t digest;
    if (works_or_tells(trial, read_newest(STORE_PATH, &digest), "reading after a write"))
        require(digest == state.store.digest, "the %s has left wrong data", step_name(step));
    if (state.backup.exists)
        require(read_newest(BACKUP_PATH, &digest) && digest == state.backup.digest,
                "the backup is wrong");
}

/* The one exception: harm that reaches the last record of an open log may pass for a torn write. */
static bool passes_as_torn(const Trial *trial)
{
    uint64_t digest;
    if (!trial->may_pass || !works_or_tells(trial, read_newest(STORE_PATH, &digest), "reading"))
        return false;
    require(digest == trial->victim->story.states.items[trial->first_lost - 1].store.digest,
            "the store is not at the revision before the harm");
    return true;
}

static void try_commands(Trial *trial)
{
    disk_show(&trial->image);
    if (passes_as_torn(trial))
        return;
    bool sound = verify(trial);
    require(!sound || !trial->is_live, "verify has not found it");
    ask_all(trial, sound);
    if (!sound)
        try_repair(trial);
    if (trial->victim->questions == QUESTIONS)
        try_write(trial, WRITES[torture_random() % COUNT_OF(WRITES)]);
}

static void try_harm(Victim *victim, Harm harm)
{
    Trial trial = {victim, harm, .name = strrchr(harm.file->path, '/') + 1};
    trial.harm.random = torture_random();
    torture_trial("%s, %s at byte %zu", trial.name, harm_name(harm.kind), harm.offset);
    trial.image = harm_do(&victim->image, &trial.harm, STORY_PAGE_SIZE);
    if (differs(&trial, 0, harm.file->bytes.size)) {
        survey(&trial);
        try_commands(&trial);
        victim->damages++;
    }
    image_free(&trial.image);
}

/* Victims */

static void victim_make(Victim *victim, const Step *steps, unsigned questions)
{
    *victim = (Victim){.questions = questions};
    Story *story = &victim->story;
    torture_trial("making a store");
    story_begin(story, SEPTET_FSYNC_WAL);
    story_tell(story, steps);
    victim->is_open = story->store != NULL;
    story_kill(story);
    victim->image = trace_image(&story->trace, story->trace.events.count, KEEP_ALL, 0);
    victim->last = story->states.count - 1;
    for (size_t i = 0; i < story->steps.count; i++)
        victim->tail = story->steps.items[i].kind == CHECKPOINT ? i + 1 : victim->tail;
    disk_show(&victim->image);
    SeptetStore *store = open_to_read(STORE_PATH);
    for (unsigned i = 0; i < questions; i++)
        require(store && sample_ask(store, i, &victim->answers[i], &error), "%s", error->message);
    septet_close(store);
    require(victim->answers[0] == story->states.items[victim->last].store.digest, "it is wrong");
}

static void victim_free(Victim *victim)
{
    torture_report(victim->damages, "damages");
    image_free(&victim->image);
    story_free(&victim->story);
}

static const Entry *another_file(const Image *image, const Entry *file)
{
    for (;;) {
        const Entry *other = &image->items[torture_random() % image->count];
        if (other != file && other->bytes.size)
            return other;
    }
}

static bool is_blank(const Entry *file, size_t offset, size_t size)
{
    for (size_t i = 0; i < size; i++)
        if (file->bytes.data[offset + i])
            return false;
    return true;
}

static void harm_file(Victim *victim, const Entry *file, const Image *twin)
{
    bool has_pages = strstr(file->path, "/segment-") || strstr(file->path, "/volume-");
    for (HarmKind kind = 0; kind <= HARM_CUT; kind++) {
        size_t stride = kind == HARM_FLIP && !has_pages ? FLIP_STRIDE : STORY_PAGE_SIZE;
        for (size_t at = 0, size; at < file->bytes.size; at += size) {
            size = MIN(stride, file->bytes.size - at);
            bool is_due =
                !is_blank(file, at, size) || torture_random() % (BLANK_STRIDE / stride) == 0;
            if (is_due && torture_takes(SLICE))
                try_harm(victim, (Harm){kind, file, at + torture_random() % size,
                                        another_file(&victim->image, file)});
        }
    }
    for (HarmKind kind = HARM_CUT + 1; kind < HARMS; kind++) {
        /* With another store's manifest, it is that store whose files are wrong. */
        const Entry *from =
            twin && !strstr(file->path, "/manifest") ? image_find(twin, file->path) : NULL;
        if ((kind != HARM_TWIN || from) && file->bytes.size && torture_takes(3))
            try_harm(victim, (Harm){kind, file, 0, from});
    }
}

START_TEST(each_file_of_a_closed_store)
{
    static const char *const stems[] = {"/manifest", "/log", "/history-", "/volume-", "/segment-"};
    Victim victim, twin;
    victim_make(&twin, TWIN, 1);
    victim_make(&victim, CLOSED, QUESTIONS);
    size_t files = 0;
    for (size_t i = 0; i < victim.image.count; i++)
        if (strstr(victim.image.items[i].path, stems[_i]) && ++files)
            harm_file(&victim, &victim.image.items[i], &twin.image);
    ck_assert_uint_gt(files, 0);
    victim_free(&victim);
    victim_free(&twin);
}

START_TEST(the_log_and_the_record_of_a_dead_writer)
{
    Victim victim;
    victim_make(&victim, KILLED, QUESTIONS);
    harm_file(&victim, image_find(&victim.image, STORE_PATH "/log"), NULL);
    harm_file(&victim, image_find(&victim.image, STORE_PATH "/writer.meta"), NULL);
    victim_free(&victim);
}

START_TEST(indexes_with_a_file_each)
{
    static const HarmKind kinds[] = {HARM_DELETE, HARM_CUT, HARM_WIPE, HARM_SWAP, HARM_FLIP};
    Victim victim;
    victim_make(&victim, BULK, 1);
    for (const Entry *file = victim.image.items; file < victim.image.items + victim.image.count;
         file++)
        if (strstr(file->path, "/segment-"))
            try_harm(&victim, (Harm){kinds[victim.damages % COUNT_OF(kinds)], file,
                                     torture_random() % file->bytes.size});
    ck_assert_uint_eq(victim.damages, 7);
    victim_free(&victim);
}

void add_tests(TCase *tests)
{
    tcase_set_timeout(tests, 0); /* each trial has its own */
    tcase_add_loop_test(tests, each_file_of_a_closed_store, 0, 5);
    tcase_add_test(tests, the_log_and_the_record_of_a_dead_writer);
    if (torture_is_full())
        tcase_add_test(tests, indexes_with_a_file_each);
}
