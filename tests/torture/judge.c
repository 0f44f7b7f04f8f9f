#include "tests/torture/judge.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/names.h"
#include "store/folder.h"
#include "store/manifest.h"
#include "tests/torture/torture.h"

/* What was found in an image. */
typedef struct {
    Contents store, tagged, backup;
    uint64_t in_segments; /* the manifest's revision */
    uint64_t saved;
    bool keys;
    bool needed_repair;
} Findings;

static SeptetError *error;

#define require_call(call, what) require(call, "%s: %s", what, error->message)

/* Takes the error if it has that status. */
static bool failed_as(SeptetStatus status)
{
    if (error->status != status)
        return false;
    septet_error_free(error);
    return true;
}

static Contents read_revision(SeptetStore *store, const char *revision)
{
    SeptetQueryOptions options = {sizeof options,
                                  .snapshot = septet_snapshot_at(store, revision, &error)};
    if (!options.snapshot && revision && failed_as(SEPTET_MISSING))
        return (Contents){0};
    require_call(options.snapshot, "a revision does not open");
    Contents contents = {true, septet_snapshot_revision(options.snapshot)};
    require_call(
        answer_digest(septet_dump(store, NULL, &options, &error), &contents.digest, &error),
        "a revision cannot be read");
    septet_snapshot_free(options.snapshot);
    return contents;
}

static void tell_damage(void *context, const SeptetError *damage)
{
    (void)context;
    torture_fail("there is damage: %s", damage->message);
}

/* If `needed_repair` is not NULL, a store may need one. */
static Contents read_store(const char *name, Contents *tagged, bool *needed_repair)
{
    DiskPath path = disk_path(name);
    SeptetOpenOptions open = story_options(0, 0);
    SeptetCareOptions care = {sizeof care, .damage = needed_repair ? NULL : tell_damage};
    if (!septet_verify(path.text, &open, &care, NULL, &error)) {
        if (failed_as(SEPTET_MISSING))
            return (Contents){0};
        require_call(needed_repair && failed_as(SEPTET_DAMAGED), "the store is not sound");
        *needed_repair = true;
        care.flags = SEPTET_REPAIR_DISCARD;
        require_call(septet_repair(path.text, &open, &care, NULL, &error), "the repair fails");
    }
    SeptetStore *store = septet_open(path.text, &open, &error);
    require_call(store, "the store does not open");
    Contents contents = read_revision(store, NULL);
    *tagged = read_revision(store, TAG_NAME);
    septet_close(store);
    return contents;
}

static uint64_t read_saved(void)
{
    SeptetOpenOptions open = story_options(0, SEPTET_OPEN_TEMPORARY);
    SeptetStore *store = septet_open(disk_path("").text, &open, &error);
    DiskPath path = disk_path(SAVED_PATH);
    require_call(store && septet_load(store, &(const char *){path.text}, 1, NULL, NULL, &error),
                 "the saved file cannot be read");
    uint64_t digest = read_revision(store, NULL).digest;
    septet_close(store);
    require(digest, "the saved file is empty");
    return digest;
}

static bool has_keys(const Image *image)
{
    size_t whole = 0;
    for (const Entry *entry = image->items; entry < image->items + image->count; entry++)
        whole += span_starts_with(span_of(entry->path), SPAN(KEYS_PATH "/")) && entry->bytes.size &&
                 entry->bytes.data[entry->bytes.size - 1] == '\n';
    return whole == 4;
}

static uint64_t manifest_revision(const Entry *file)
{
    Manifest manifest = {0};
    must(!file || manifest_decode(buffer_span(&file->bytes), "", &manifest, &test_error));
    manifest_free(&manifest);
    return manifest.revision.number;
}

static Findings look(const Image *image, bool may_repair)
{
    Findings found = {.keys = has_keys(image)};
    disk_show(image);
    found.store = read_store(STORE_PATH, &found.tagged, may_repair ? &found.needed_repair : NULL);
    found.in_segments = manifest_revision(image_find(image, STORE_PATH "/" MANIFEST_NAME));
    if (image_find(image, BACKUP_PATH))
        found.backup = read_store(BACKUP_PATH, &(Contents){0}, NULL);
    if (image_find(image, SAVED_PATH))
        found.saved = read_saved();
    return found;
}

/* Most cuts leave an image that an earlier one has left too. */
static Findings recall(const Image *image, bool may_repair, bool *is_new)
{
    static Names hashes;
    static VECTOR(Findings) findings;
    uint64_t hash = image_hash(image);
    uint32_t number;
    must(names_add(&hashes, number_as_name(&hash), &number, &test_error));
    *is_new = number == findings.count;
    if (*is_new)
        must(vector_push(&findings, look(image, may_repair), &test_error));
    return findings.items[number];
}

static bool same(Contents a, Contents b)
{
    return a.exists == b.exists && a.revision == b.revision && a.digest == b.digest;
}

/* What is not the store lasts once it is acknowledged, in every mode. */
static void judge_the_rest(const State *states, const Findings *found, Promise promise)
{
    bool backup = false, saved = false, keys = false;
    for (size_t i = promise.done; i <= promise.begun; i++) {
        backup |= same(states[i].backup, found->backup);
        saved |= states[i].saved == found->saved;
        keys |= states[i].keys == found->keys;
    }
    require(backup, "the backup is lost or wrong");
    require(saved, "the saved file is lost or wrong");
    require(keys, "the keys are lost");
}

static bool is_commit(StepKind kind)
{
    return kind == INSERT || kind == DELETE || kind == UPDATE || kind == REVERT;
}

/* A store's first commit, unlike a first load, makes an empty store on its way. */
static bool is_in(const State *state, const Findings *found, StepKind under_way)
{
    bool is_empty = same(found->store, (Contents){true});
    if (!state->store.exists && is_empty && under_way != LOAD && under_way != LOAD_BAD)
        return true;
    return same(state->store, found->store) && same(state->tagged, found->tagged) &&
           (state->spoiled || !found->needed_repair);
}

Ruling judge(const Story *story, const Image *image, Promise promise, bool cut)
{
    const State *states = story->states.items;
    const Step *steps = story->steps.items;
    size_t least = cut ? promise.lasting : MAX(promise.lasting, promise.done);
    Ruling ruling;
    Findings found =
        recall(image, states[least].spoiled || states[promise.begun].spoiled, &ruling.is_new);
    judge_the_rest(states, &found, promise);
    if (story->durability == SEPTET_FSYNC_CHECKPOINT && promise.done > story->inherited &&
        is_commit(steps[promise.done].kind))
        require(found.in_segments >= states[promise.done].store.revision,
                "an acknowledged commit is in no segment");
    for (ruling.state = least; ruling.state <= promise.begun; ruling.state++) {
        const State *state = &states[ruling.state];
        ruling.in_step = same(state->backup, found.backup) && state->saved == found.saved &&
                         state->keys == found.keys;
        if (is_in(state, &found, steps[promise.begun].kind))
            return ruling;
    }
    require(found.store.exists, "the store is gone");
    require(!found.needed_repair, "the store needs a repair, or the repair has lost data");
    torture_fail("it is at revision %" PRIu64 " and its tag at %" PRIu64
                 ", with quads or tags of no state from revision %" PRIu64 " to %" PRIu64,
                 found.store.revision, found.tagged.revision, states[least].store.revision,
                 states[promise.begun].store.revision);
}

void recover(Story *story)
{
    if (story->states.items[story->inherited].spoiled)
        story_tell(story, (Step[]){{REPAIR}, {THE_END}});
    story_tell(story, (Step[]){{OPEN}, {INSERT, FIRST_SPARE, 3}, {THE_END}});
    if (story->owes_backup)
        story_tell(story, (Step[]){{BACKUP}, {THE_END}});
    story_stop(story);
}
