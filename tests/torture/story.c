#include "tests/torture/story.h"

#include <stdio.h>
#include <unistd.h>

#include "base/os.h"
#include "lib/tuning.h"
#include "tests/torture/seam.h"
#include "tests/torture/torture.h"

SeptetOpenOptions story_options(SeptetDurability durability, uint64_t flags)
{
    return (SeptetOpenOptions){sizeof(SeptetOpenOptions), flags,
                               .cache = 32 * KIB,         .threads = 2,
                               .durability = durability,  .write_buffer = 96 * KIB};
}

/* The steps. Each changes the model's state, and then does the same to the disk. */

typedef struct {
    Story *story;
    Step step;
    State *state;
    SeptetError **error;
} Act;

static void revise(State *state)
{
    static uint64_t bulk;
    if (state->quads.holds_bulk && !bulk)
        bulk = sample_digest(FIRST_BULK, BULK_QUADS);
    state->store = (Contents){true, state->store.revision + 1, state->quads.holds_bulk ? bulk : 0};
    for (unsigned i = 0; i < SAMPLE_QUADS; i++)
        state->store.digest += state->quads.holds[i] ? sample_digest(i, 1) : 0;
}

static void change_quads(const Act *act, bool held)
{
    if (act->step.first == FIRST_BULK)
        act->state->quads.holds_bulk = held;
    else
        memset(act->state->quads.holds + act->step.first, held, act->step.count);
    revise(act->state);
}

static bool open_store(const Act *act)
{
    StepKind kind = act->step.kind;
    Story *story = act->story;
    SeptetOpenOptions options =
        story_options(story->durability, kind == OPEN       ? SEPTET_OPEN_CREATE
                                         : kind == OPEN_NEW ? SEPTET_OPEN_NEW
                                                            : 0);
    story->store = tuning_open(disk_path(STORE_PATH).text, &options, STORY_PAGE_SIZE, act->error);
    story->writes = kind != OPEN_TO_READ;
    return story->store != NULL;
}

static bool close_store(const Act *act)
{
    septet_close(act->story->store);
    act->story->store = NULL;
    return true;
}

static bool load(const Act *act)
{
    Step step = act->step;
    disk_hold();
    const char *path = sample_file(step.first, step.count, step.kind == LOAD_BAD);
    disk_let_go();
    /* The least that a load takes, so that the bulk comes in several batches. */
    SeptetLoadOptions options = {sizeof options, .memory = 32 * MIB};
    bool loaded = septet_load(act->story->store, &path, 1, &options, NULL, act->error);
    if (step.kind == LOAD)
        return loaded;
    require(!loaded, "a bad file was loaded");
    if ((*act->error)->status != SEPTET_BAD_INPUT)
        return false;
    septet_error_free(*act->error);
    *act->error = NULL;
    return true;
}

static bool transact(const Act *act)
{
    Step step = act->step;
    static SeptetQuad quads[SAMPLE_QUADS];
    for (unsigned i = 0; i < step.count; i++)
        quads[i] = *sample_quad(step.first + i);
    SeptetTransaction *transaction = septet_begin(act->story->store, NULL, act->error);
    bool written = transaction && (step.kind == DELETE ? septet_delete : septet_insert)(
                                      transaction, quads, step.count, NULL, act->error);
    if (written && step.kind != ABANDON)
        return septet_commit(transaction, NULL, act->error);
    septet_roll_back(transaction);
    return written;
}

/* The range must be that of whole subjects. */
static bool update(const Act *act)
{
    char subjects[512] = "", text[2048];
    for (unsigned i = 0, size = 0; i < act->step.count; i += 4)
        size += snprintf(subjects + size, sizeof subjects - size, "<%s>",
                         sample_quad(act->step.first + i)->subject.text.data);
    snprintf(text, sizeof text,
             "DELETE { ?s ?p ?o } WHERE { VALUES ?s { %s } ?s ?p ?o } ;"
             "DELETE { GRAPH ?g { ?s ?p ?o } } WHERE { VALUES ?s { %s } GRAPH ?g { ?s ?p ?o } }",
             subjects, subjects);
    SeptetQueryOptions options = {sizeof options, SEPTET_UPDATE_COUNT};
    return septet_update(act->story->store, septet_text(text), &options, NULL, act->error);
}

static bool rehearse(const Act *act)
{
    return sample_rehearse(act->story->store, act->step.first, &act->story->answer, act->error);
}

static bool flush(const Act *act)
{
    return septet_flush(act->story->store, act->error);
}

static bool idle(const Act *act)
{
    while (act->story->durability == SEPTET_RELAXED && !disk_is_synced(STORE_PATH "/log"))
        usleep(20000);
    return true;
}

static bool checkpoint(const Act *act)
{
    return septet_checkpoint(act->story->store, act->error);
}

static bool tag(const Act *act)
{
    return septet_tag(act->story->store, TAG_NAME, NULL, NULL, act->error);
}

static bool untag(const Act *act)
{
    return septet_tag_delete(act->story->store, TAG_NAME, act->error);
}

static bool revert(const Act *act)
{
    return septet_revert(act->story->store, TAG_NAME, NULL, NULL, act->error);
}

static bool compact(const Act *act)
{
    return septet_compact(act->story->store, NULL, NULL, act->error);
}

static bool ask(const Act *act)
{
    return sample_ask(act->story->store, act->step.first, &act->story->answer, act->error);
}

static bool verify(const Act *act)
{
    SeptetOpenOptions options = story_options(0, 0);
    return septet_verify(disk_path(STORE_PATH).text, &options, NULL, NULL, act->error);
}

static bool back_up(const Act *act)
{
    return septet_backup(act->story->store, disk_path(BACKUP_PATH).text, NULL, NULL, act->error);
}

static bool save(const Act *act)
{
    SeptetAnswer *answer = septet_dump(act->story->store, NULL, NULL, act->error);
    bool saved = answer && septet_answer_format(answer, SEPTET_NQUADS, NULL, act->error) &&
                 septet_answer_save(answer, disk_path(SAVED_PATH).text, act->error);
    septet_answer_free(answer);
    return saved;
}

static bool keygen(const Act *act)
{
    return septet_keygen(disk_path(KEYS_PATH).text, act->error);
}

static void flip(const Entry *entry, size_t offset)
{
    char byte = (char)~entry->bytes.data[offset];
    OsFile *file = os_open(disk_path(entry->path).text, OS_UPDATE, &test_error);
    must(file && os_write_at(file, offset, (Span){&byte, 1}, &test_error) &&
         os_sync(file, &test_error));
    os_close(file);
}

static const Entry *largest(const Image *image, const char *stem)
{
    const Entry *best = NULL;
    for (const Entry *entry = image->items; entry < image->items + image->count; entry++)
        if (strstr(entry->path, stem) && (!best || entry->bytes.size > best->bytes.size))
            best = entry;
    require(best, "there is no %s to spoil", stem);
    return best;
}

static bool spoil(const Act *act)
{
    const Trace *trace = &act->story->trace;
    Image image = trace_image(trace, trace->events.count, KEEP_ALL, 0);
    if (act->step.kind == SPOIL_LOG) {
        const Entry *log = largest(&image, "/log");
        SeptetText text = sample_quad(act->step.first)->object.text;
        const char *found = memmem(log->bytes.data, log->bytes.size, text.data, text.size);
        require(found, "the log lacks the quad");
        flip(log, (size_t)(found - log->bytes.data));
    } else {
        const Entry *volume = largest(&image, "/volume-");
        flip(largest(&image, "/segment-"), 0);
        flip(volume, volume->bytes.size - 1);
    }
    image_free(&image);
    return true;
}

static bool repair(const Act *act)
{
    SeptetOpenOptions open = story_options(0, 0);
    SeptetCareOptions options = {sizeof options, SEPTET_REPAIR_DISCARD};
    return septet_repair(disk_path(STORE_PATH).text, &open, &options, NULL, act->error);
}

/* When a step's state, and all before it, outlast a power cut. */
typedef enum {
    AS_BEFORE,
    BY_MODE, /* unless commits are relaxed */
    AT_ONCE,
} Lasts;

static const struct {
    const char *name;
    bool (*take)(const Act *act);
    Lasts lasts;
} STEPS[STEP_KINDS] = {
    [THE_END] = {"beginning"},
    [OPEN] = {"opening", open_store, AT_ONCE},
    [OPEN_NEW] = {"creation", open_store, AT_ONCE},
    [OPEN_TO_READ] = {"opening to read", open_store},
    [CLOSE] = {"closing", close_store, AT_ONCE},
    [LOAD] = {"load", load, AT_ONCE},
    [LOAD_BAD] = {"bad load", load},
    [INSERT] = {"insertion", transact, BY_MODE},
    [DELETE] = {"deletion", transact, BY_MODE},
    [UPDATE] = {"update", update, BY_MODE},
    [ABANDON] = {"roll-back", transact},
    [REHEARSE] = {"rehearsal", rehearse},
    [FLUSH] = {"flush", flush, AT_ONCE},
    [IDLE] = {"idling", idle, AT_ONCE},
    [CHECKPOINT] = {"checkpoint", checkpoint, AT_ONCE},
    [TAG] = {"tagging", tag, AT_ONCE},
    [UNTAG] = {"untagging", untag, AT_ONCE},
    [REVERT] = {"revert", revert, BY_MODE},
    [COMPACT] = {"compaction", compact, AT_ONCE},
    [ASK] = {"question", ask},
    [VERIFY] = {"verification", verify},
    [BACKUP] = {"backup", back_up},
    [SAVE] = {"saving", save},
    [KEYGEN] = {"making of keys", keygen},
    [SPOIL_INDEXES] = {"spoiling", spoil, AT_ONCE},
    [SPOIL_LOG] = {"spoiling", spoil, AT_ONCE},
    [REPAIR] = {"repair", repair, AT_ONCE},
};

const char *step_name(Step step)
{
    return STEPS[step.kind].name;
}

static void foresee(const Act *act)
{
    State *state = act->state;
    switch (act->step.kind) {
    case OPEN_NEW:
        state->store.exists = true;
        break;
    case LOAD:
    case INSERT:
        change_quads(act, true);
        break;
    case DELETE:
    case UPDATE:
        change_quads(act, false);
        break;
    case TAG:
        state->tagged = state->store;
        state->tagged_quads = state->quads;
        break;
    case UNTAG:
        state->tagged = (Contents){0};
        break;
    case REVERT:
        state->quads = state->tagged_quads;
        revise(state);
        break;
    case BACKUP:
        state->backup = state->store;
        break;
    case SAVE:
        state->saved = state->store.digest;
        break;
    case KEYGEN:
        state->keys = true;
        break;
    case SPOIL_LOG:
        for (size_t i = act->story->states.count, lost = state->store.revision;
             state->store.revision == lost;)
            *state = act->story->states.items[--i];
        state->spoiled = true;
        break;
    default:
        state->spoiled = act->step.kind == SPOIL_INDEXES;
    }
}

/* Stories */

static void add_state(Story *story, State state, Step step)
{
    disk_hold();
    must(vector_push(&story->states, state, &test_error) &&
         vector_push(&story->steps, step, &test_error));
    disk_let_go();
}

static bool lasts(const Story *story, Step step)
{
    /* Closing has no way to tell of a failure. */
    if (step.kind == CLOSE && (!story->writes || seam_has_struck()))
        return false;
    return STEPS[step.kind].lasts == AT_ONCE ||
           (STEPS[step.kind].lasts == BY_MODE &&
            (story->durability != SEPTET_RELAXED || step.count >= SPILLING));
}

bool story_try(Story *story, Step step, SeptetError **error)
{
    disk_hold();
    size_t done = story->trace.promise.done, number = story->states.count;
    disk_let_go();
    State state = story->states.items[done];
    Act act = {story, step, &state, error};
    foresee(&act);
    add_state(story, state, step);
    disk_promise((Promise){.begun = number});
    if (!STEPS[step.kind].take(&act))
        return false;
    disk_promise((Promise){lasts(story, step) ? number : 0, number});
    return true;
}

void story_tell(Story *story, const Step *steps)
{
    for (SeptetError *error = NULL; steps->kind != THE_END; steps++)
        require(story_try(story, *steps, &error), "the %s failed: %s", step_name(*steps),
                error->message);
}

void story_begin(Story *story, SeptetDurability durability)
{
    *story = (Story){durability};
    add_state(story, (State){0}, (Step){THE_END});
    disk_show(&(Image){0});
    disk_record(&story->trace);
}

static void go_on(Story *story, const Story *other, Trace trace, const Image *image, size_t state)
{
    *story = (Story){other->durability, trace, .inherited = state};
    for (size_t i = 0; i <= state; i++)
        add_state(story, other->states.items[i], other->steps.items[i]);
    story->owes_backup =
        state + 1 < other->steps.count && other->steps.items[state + 1].kind == BACKUP;
    story->trace.promise.done = story->trace.promise.begun = state;
    disk_show(image);
    disk_record(&story->trace);
}

void story_resume(Story *story, const Story *other, size_t count, size_t state)
{
    Image image = trace_image(&other->trace, count, KEEP_ALL, 0);
    go_on(story, other, trace_branch(&other->trace, count), &image, state);
    image_free(&image);
}

void story_restart(Story *story, const Story *other, const Image *image, size_t state)
{
    Trace trace = trace_of_image(image);
    trace.promise.lasting = state;
    go_on(story, other, trace, image, state);
}

void story_stop(Story *story)
{
    /* Closing does not settle whether a step that failed has happened. */
    if (story->store && story->trace.promise.done == story->trace.promise.begun)
        story_tell(story, (Step[]){{CLOSE}, {THE_END}});
    close_store(&(Act){story});
    disk_record(NULL);
}

void story_kill(Story *story)
{
    disk_hold();
    disk_record(NULL);
    disk_let_go();
    close_store(&(Act){story});
}

void story_free(Story *story)
{
    story_stop(story);
    disk_hold();
    trace_free(&story->trace);
    vector_free(&story->states);
    vector_free(&story->steps);
    disk_let_go();
}
