#include "rdf/input/sources.h"

#include "base/machine.h"
#include "base/os.h"
#include "base/sort.h"
#include "rdf/input/haul.h"

enum {
    SMALL_FILE = 64 * MIB, /* not worth asking how much memory the machine has */
    CACHED_SHARE = 4,      /* of that memory */
};

typedef struct {
    Sources *sources;
    const Cancel *cancel;
    const char *root;
    Names seen; /* devices and inodes */
} Walk;

static bool note_name(void *context, const char *name, Error *error)
{
    uint32_t number;
    return names_add(context, span_of(name), &number, error);
}

static int compare_names(void *context, uint32_t a, uint32_t b)
{
    const Names *names = context;
    return span_compare(names->list.items[a], names->list.items[b]);
}

static bool add_found(Walk *walk, const char *path, uint64_t size, const char *skipped,
                      Error *error)
{
    SourceEntry entry = {{.path = path, .size = size}, path, true, walk->root, skipped};
    return vector_push(&walk->sources->entries, entry, error);
}

static bool is_new(Walk *walk, const OsInfo *info, bool *fresh, Error *error)
{
    uint64_t identity[] = {info->device, info->inode};
    size_t count = walk->seen.list.count;
    uint32_t number;
    if (!names_add(&walk->seen, (Span){(const char *)identity, sizeof identity}, &number, error))
        return false;
    *fresh = number == count;
    return true;
}

static bool walk_folder(Walk *walk, const char *folder, unsigned depth, Error *error);

static bool walk_name(Walk *walk, const char *folder, const char *name, unsigned depth,
                      Error *error)
{
    const char *slash = span_ends_with(span_of(folder), SPAN("/")) ? "" : "/";
    char *path = arena_printf(&walk->sources->arena, error, "%s%s%s", folder, slash, name);
    if (!path || !cancel_check(walk->cancel, error))
        return false;
    if (name[0] == '.')
        return add_found(walk, path, 0, "it is hidden", error);
    OsInfo info;
    bool fresh;
    if (!os_info(path, &info, error))
        return false;
    if (info.kind == OS_ABSENT)
        return add_found(walk, path, 0, "it is a link that leads nowhere", error);
    if (info.kind == OS_OTHER)
        return add_found(walk, path, 0, "it is not a regular file", error);
    if (!is_new(walk, &info, &fresh, error))
        return false;
    if (!fresh)
        return add_found(walk, path, 0, "it was found under another name", error);
    if (info.kind == OS_FOLDER)
        return walk_folder(walk, path, depth + 1, error);
    return add_found(walk, path, info.size, NULL, error);
}

static bool walk_folder(Walk *walk, const char *folder, unsigned depth, Error *error)
{
    if (depth > FOLDER_MAX_DEPTH)
        return fail(error, STATUS_LIMIT, "the folders under %s lie more than %d deep", walk->root,
                    FOLDER_MAX_DEPTH);
    Budget *budget = walk->sources->arena.budget;
    Names names = names_make(budget);
    bool ok = os_list(folder, note_name, &names, error);
    size_t count = names.list.count;
    uint32_t *order = ok ? memory_alloc(budget, 2 * count, sizeof *order, error) : NULL;
    ok = order != NULL;
    if (ok) {
        for (uint32_t i = 0; i < count; i++)
            order[i] = i;
        sort_numbers(order, order + count, count, compare_names, &names);
    }
    for (size_t i = 0; ok && i < count; i++)
        ok = walk_name(walk, folder, names.list.items[order[i]].data, depth, error);
    memory_free(order);
    names_free(&names);
    return ok;
}

static bool add_folder(Sources *sources, const char *path, const OsInfo *info, const Cancel *cancel,
                       Error *error)
{
    Walk walk = {sources, cancel, path, names_make(sources->arena.budget)};
    size_t count = sources->entries.count;
    bool fresh;
    bool ok = is_new(&walk, info, &fresh, error) && walk_folder(&walk, path, 0, error);
    names_free(&walk.seen);
    return ok && (sources->entries.count > count ||
                  fail(error, STATUS_BAD_INPUT, "the folder %s holds no files", path));
}

static bool is_standard_input(const InputSource *source)
{
    return !source->read && strcmp(source->path, "-") == 0;
}

static bool add_source(Sources *sources, const InputSource *source, const Cancel *cancel,
                       Error *error)
{
    SourceEntry entry = {.source = *source, .name = source->path ? source->path : "input"};
    if (source->read)
        return vector_push(&sources->entries, entry, error);
    if (!source->path)
        return fail(error, STATUS_BAD_USAGE, "a source needs a path or a function that reads");
    OsInfo info = {OS_OTHER};
    if (is_standard_input(source))
        entry.name = "standard input";
    else if (!os_info(source->path, &info, error))
        return false;
    if (info.kind == OS_FOLDER)
        return add_folder(sources, source->path, &info, cancel, error);
    if (info.kind == OS_ABSENT) {
        error_set(error, STATUS_MISSING, "there is no file or folder %s", source->path);
        if (strstr(source->path, "://"))
            error_hint(error, "nothing is fetched: download it first, or pipe it in as -");
        return false;
    }
    entry.is_file = info.kind == OS_FILE;
    entry.source.size = entry.is_file ? info.size : 0;
    return vector_push(&sources->entries, entry, error);
}

bool sources_list(Sources *sources, const InputSource *given, size_t count,
                  const InputOptions *options, Error *error)
{
    *sources = (Sources){.entries.budget = options->budget, .arena.budget = options->budget};
    for (size_t i = 0; i < count; i++) {
        if (!add_source(sources, &given[i], options->cancel, error))
            return false;
        sources->entries.items[sources->entries.count - 1].ends_source = true;
    }
    bool known = true;
    for (size_t i = 0; i < sources->entries.count; i++) {
        SourceEntry *entry = &sources->entries.items[i];
        known &= entry->is_file || entry->source.size > 0;
        sources->total = known ? sources->total + entry->source.size : 0;
        entry->sizes_so_far = sources->total;
    }
    return true;
}

void sources_free(Sources *sources)
{
    vector_free(&sources->entries);
    arena_free(&sources->arena);
}

typedef struct {
    Stream stream;
    const InputSource *source;
    OsFile *file; /* NULL for a callback */
    Haul *haul;   /* of a very large one */
    _Atomic uint64_t *consumed;
} SourceStream;

static bool fill(Stream *stream, char *into, size_t size, size_t *got, Error *error)
{
    SourceStream *from = (SourceStream *)stream;
    if (!(from->haul   ? haul_read(from->haul, into, size, got, error)
          : from->file ? os_read_some(from->file, into, size, got, stream->cancel, error)
                       : from->source->read(from->source->context, into, size, got, error)))
        return false;
    if (*got > size)
        return fail(error, STATUS_BAD_USAGE, "the read function gave more than it was asked for");
    atomic_fetch_add_explicit(from->consumed, *got, memory_order_relaxed);
    return true;
}

static void release(Stream *stream)
{
    SourceStream *from = (SourceStream *)stream;
    haul_end(from->haul);
    os_close(from->file);
}

Stream *source_open(const SourceEntry *entry, const InputOptions *options,
                    _Atomic uint64_t *consumed, Error *error)
{
    static const StreamKind kind = {sizeof(SourceStream), fill, release};
    SourceStream *from = stream_new(&kind, options->budget, options->cancel, error);
    if (!from)
        return NULL;
    from->source = &entry->source;
    from->consumed = consumed;
    if (entry->source.read)
        return &from->stream;
    from->file = is_standard_input(&entry->source) ? os_standard_input(error)
                                                   : os_open(entry->source.path, OS_READ, error);
    if (!from->file)
        return stream_pop(&from->stream);
    /* So large a file would push the pages that the load has written out of the system's cache. */
    if (entry->is_file && entry->source.size > SMALL_FILE &&
        entry->source.size > machine_memory() / CACHED_SHARE &&
        !(from->haul = haul_start(from->file, options->budget, error)))
        return stream_pop(&from->stream);
    return &from->stream;
}
