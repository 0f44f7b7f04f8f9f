#include "tests/torture/trace.h"

#include <stdio.h>

#include "base/hash.h"
#include "store/folder.h"
#include "tests/support/test.h"

enum {
    SECTOR = 512
};

static const char *keep_name(Trace *trace, const char *name)
{
    Error error;
    const char *kept = name ? arena_printf(&trace->arena, &error, "%s", name) : NULL;
    must(kept || !name);
    return kept;
}

void trace_add(Trace *trace, Event event)
{
    Error error;
    event.name = keep_name(trace, event.name);
    event.old_name = keep_name(trace, event.old_name);
    event.promise = trace->promise;
    trace->last_node = MAX(trace->last_node, event.named);
    must(arena_keep(&trace->arena, &event.bytes, &error));
    must(vector_push(&trace->events, event, &error));
}

Trace trace_branch(const Trace *trace, size_t count)
{
    Trace branch = {.last_node = trace->last_node};
    for (size_t i = 0; i < count; i++) {
        must(vector_push(&branch.events, trace->events.items[i], &test_error));
        branch.promise = trace->events.items[i].promise;
    }
    return branch;
}

void trace_free(Trace *trace)
{
    vector_free(&trace->events);
    arena_free(&trace->arena);
}

const char *fate_name(Fate fate)
{
    static const char *const names[FATES] = {
        [KEEP_ALL] = "all",
        [LOSE_ALL] = "nothing",
        [KEEP_NAMES] = "the names",
        [KEEP_BYTES] = "the bytes",
        [KEEP_NEWEST] = "the newest change",
        [LOSE_OLDEST] = "all but the oldest change",
        [KEEP_SOME] = "some",
    };
    return names[fate];
}

/* Cutting */

typedef struct {
    const Event *events;
    size_t count;
    Fate fate;
    uint64_t random, eighths; /* the chance of each thing under KEEP_SOME */
    bool *synced;             /* for each event */
    size_t oldest, newest;    /* of those that are not */
    VECTOR(Event) names;      /* that the folders hold, each as the event that would make it */
} Cut;

static void find_synced(Cut *cut, Node last_node)
{
    struct {
        bool follows, next_works;
    } *syncs = memory_zeroed(NULL, last_node + 1, sizeof *syncs, &test_error);
    must(syncs && (cut->synced = memory_zeroed(NULL, cut->count, sizeof(bool), &test_error)));
    for (size_t i = cut->count; i-- > 0;) {
        const Event *event = &cut->events[i];
        if (event->kind == EVENT_SYNC || event->kind == EVENT_FAILED_SYNC) {
            syncs[event->node].next_works = event->kind == EVENT_SYNC;
            syncs[event->node].follows |= event->kind == EVENT_SYNC;
        } else if (event->kind != EVENT_PROMISE) {
            cut->synced[i] = event->kind == EVENT_WRITE ? syncs[event->node].next_works
                                                        : syncs[event->node].follows;
            cut->oldest = cut->synced[i] ? cut->oldest : i;
            cut->newest = cut->synced[i] ? cut->newest : MAX(cut->newest, i);
        }
    }
    memory_free(syncs);
}

/* Of one sector that an event writes, or else of the name or the size that it changes. */
static bool survives(Cut *cut, size_t event, bool is_sector)
{
    if (cut->synced[event])
        return true;
    switch (cut->fate) {
    case KEEP_NAMES:
        return !is_sector;
    case KEEP_BYTES:
        return is_sector;
    case KEEP_NEWEST:
        return event == cut->newest;
    case LOSE_OLDEST:
        return event != cut->oldest;
    case KEEP_SOME:
        return random_below(&cut->random, 8) < cut->eighths;
    default:
        return cut->fate == KEEP_ALL;
    }
}

static void drop_name(Cut *cut, Node folder, const char *name)
{
    for (size_t i = 0; i < cut->names.count; i++)
        if (cut->names.items[i].node == folder && strcmp(cut->names.items[i].name, name) == 0)
            cut->names.items[i] = cut->names.items[--cut->names.count];
}

static void settle_names(Cut *cut)
{
    for (size_t i = 0; i < cut->count; i++) {
        Event event = cut->events[i];
        if (!event.name || !survives(cut, i, false))
            continue;
        drop_name(cut, event.node, event.name);
        if (event.kind == EVENT_RENAME)
            drop_name(cut, event.old_folder, event.old_name);
        if (event.kind != EVENT_REMOVE)
            must(vector_push(&cut->names, event, &test_error));
    }
}

static void resize(Buffer *bytes, size_t size)
{
    if (size > bytes->size) {
        char *room = buffer_reserve(bytes, size - bytes->size);
        must(room);
        memset(room, 0, size - bytes->size);
    }
    bytes->size = size;
}

static void settle_write(Cut *cut, size_t number, Buffer *cached, Buffer *stored)
{
    const Event *write = &cut->events[number];
    size_t end = write->offset + write->bytes.size;
    resize(cached, MAX(cached->size, end));
    memcpy(cached->data + write->offset, write->bytes.data, write->bytes.size);
    if (survives(cut, number, false))
        resize(stored, MAX(stored->size, end));
    for (size_t at = write->offset / SECTOR * SECTOR; at < end; at += SECTOR) {
        if (!survives(cut, number, true))
            continue;
        size_t size = MIN(cached->size - at, (size_t)SECTOR);
        resize(stored, MAX(stored->size, at + size));
        memcpy(stored->data + at, cached->data + at, size);
    }
}

static Buffer settle_file(Cut *cut, Node file)
{
    Buffer cached = {0}, stored = {0};
    for (size_t i = 0; i < cut->count; i++) {
        const Event *event = &cut->events[i];
        if (event->node != file)
            continue;
        if (event->kind == EVENT_WRITE)
            settle_write(cut, i, &cached, &stored);
        if (event->kind == EVENT_RESIZE)
            resize(&cached, event->offset);
        if (event->kind == EVENT_SYNC || (event->kind == EVENT_RESIZE && survives(cut, i, false)))
            resize(&stored, cached.size);
    }
    buffer_free(&cached);
    return stored;
}

static bool is_folder(const Cut *cut, Node node)
{
    for (size_t i = 0; i < cut->count; i++)
        if (cut->events[i].kind == EVENT_MAKE_FOLDER && cut->events[i].named == node)
            return true;
    return false;
}

static void settle_folder(Cut *cut, Node folder, const char *path, Image *image)
{
    for (size_t i = 0; i < cut->names.count; i++) {
        const Event *name = &cut->names.items[i];
        if (name->node != folder)
            continue;
        Entry entry = {"", name->named, folder, is_folder(cut, name->named)};
        int size =
            snprintf(entry.path, sizeof entry.path, "%s%s%s", path, *path ? "/" : "", name->name);
        must((size_t)size < sizeof entry.path);
        if (!entry.is_folder)
            entry.bytes = settle_file(cut, entry.node);
        must(vector_push(image, entry, &test_error));
        if (entry.is_folder)
            settle_folder(cut, entry.node, entry.path, image);
    }
}

Image trace_image(const Trace *trace, size_t count, Fate fate, uint64_t seed)
{
    Cut cut = {trace->events.items, count, fate, seed, seed % 2 ? 4 : 7};
    Image image = {0};
    find_synced(&cut, trace->last_node);
    settle_names(&cut);
    settle_folder(&cut, 0, "", &image);
    vector_free(&cut.names);
    memory_free(cut.synced);
    return image;
}

/* Images */

static const char *name_of(const Entry *entry)
{
    const char *slash = strrchr(entry->path, '/');
    return slash ? slash + 1 : entry->path;
}

Trace trace_of_image(const Image *image)
{
    Trace trace = {0};
    for (size_t i = 0; i < image->count; i++) {
        const Entry *entry = &image->items[i];
        trace_add(&trace, (Event){entry->is_folder ? EVENT_MAKE_FOLDER : EVENT_MAKE_FILE,
                                  entry->folder, entry->node, name_of(entry)});
        if (entry->bytes.size)
            trace_add(&trace,
                      (Event){EVENT_WRITE, entry->node, .bytes = buffer_span(&entry->bytes)});
        trace_add(&trace, (Event){EVENT_SYNC, entry->node});
        trace_add(&trace, (Event){EVENT_SYNC, entry->folder});
    }
    return trace;
}

uint64_t image_hash(const Image *image)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < image->count; i++) {
        const Entry *entry = &image->items[i];
        if (!span_starts_with(span_of(name_of(entry)), SPAN(HOLDER_NAME)))
            sum += hash_bytes(buffer_span(&entry->bytes), hash_bytes(span_of(entry->path), 0));
    }
    return sum;
}

Entry *image_find(const Image *image, const char *path)
{
    for (size_t i = 0; i < image->count; i++)
        if (strcmp(image->items[i].path, path) == 0)
            return &image->items[i];
    return NULL;
}

void image_free(Image *image)
{
    for (size_t i = 0; i < image->count; i++)
        buffer_free(&image->items[i].bytes);
    vector_free(image);
}
