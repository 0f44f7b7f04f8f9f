#include "store/folder.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/digits.h"
#include "base/os.h"
#include "store/segment/segment.h"

#define VOLUME_STEM "volume-"
#define CHAPTER_STEM "history-"

bool folder_measure_path(const char *path, size_t *size, Error *error)
{
    *size = strlen(path);
    if (!*size || *size > FOLDER_MAX_PATH)
        return fail(error, STATUS_BAD_USAGE, "the path of a store must have 1 to %d bytes",
                    FOLDER_MAX_PATH);
    while (*size > 1 && path[*size - 1] == '/')
        --*size;
    return true;
}

Path folder_path(const char *folder, const char *name)
{
    Path path;
    snprintf(path.text, sizeof path.text, "%.*s/%s", FOLDER_MAX_PATH, folder, name);
    return path;
}

static Path numbered_path(const char *folder, const char *stem, uint64_t number)
{
    char name[32];
    snprintf(name, sizeof name, "%s%06" PRIu64, stem, number);
    return folder_path(folder, name);
}

Path folder_volume_path(const char *folder, uint64_t number)
{
    return numbered_path(folder, VOLUME_STEM, number);
}

Path folder_chapter_path(const char *folder, uint64_t serial)
{
    return numbered_path(folder, CHAPTER_STEM, serial);
}

/* Gives what follows the stem and the number, or NULL if the name does not start so. */
static const char *after_number(const char *name, const char *stem, uint64_t *number)
{
    if (!span_starts_with(span_of(name), span_of(stem)))
        return NULL;
    const char *digits = name + strlen(stem);
    size_t count = strspn(digits, "0123456789");
    *number = strtoull(digits, NULL, 10);
    return count >= 6 ? digits + count : NULL;
}

typedef struct {
    FileKind kind;
    uint64_t number;
    bool scratch; /* of a volume's writer: named like the volume, with an ending */
} NumberedFile;

static bool is_numbered(const char *name, NumberedFile *file)
{
    *file = (NumberedFile){FILE_CHAPTER};
    const char *rest = after_number(name, CHAPTER_STEM, &file->number);
    if (rest)
        return !*rest;
    file->kind = FILE_DATA;
    rest = after_number(name, VOLUME_STEM, &file->number);
    file->scratch = rest && *rest == '.';
    return rest ? file->scratch || !*rest : segment_file_number(name, &file->number);
}

bool folder_is_data_name(const char *name)
{
    NumberedFile file;
    return is_numbered(name, &file) && file.kind == FILE_DATA && !file.scratch &&
           !strchr(name, '/');
}

typedef struct {
    bool manifest, draft, data, log, lock, foreign;
    char shard[16]; /* the first name of a shard, if there is one */
} Contents;

static bool is_shard_name(const char *name)
{
    Span rest = span_of(name);
    return span_is(span_cut(&rest, '-'), "shard") && digits_read(rest, &(uint64_t){0});
}

static bool note_name(void *context, const char *name, Error *error)
{
    (void)error;
    Contents *contents = context;
    Span span = span_of(name);
    NumberedFile file;
    if (span_is(span, MANIFEST_NAME))
        contents->manifest = true;
    else if (span_is(span, MANIFEST_DRAFT))
        contents->draft = true;
    else if (is_numbered(name, &file))
        contents->data = true;
    else if (span_is(span, LOG_NAME))
        contents->log = true;
    else if (span_is(span, LOCK_NAME))
        contents->lock = true;
    else if (!span_is(span, HOLDER_NAME) && !span_is(span, STALE_HOLDER_NAME) &&
             !span_is(span, SPOOL_NAME) && !span_is(span, "lost+found"))
        contents->foreign = true;
    if (is_shard_name(name) && (!*contents->shard || strcmp(name, contents->shard) < 0))
        snprintf(contents->shard, sizeof contents->shard, "%s", name);
    return true;
}

static bool judge(const char *folder, const Contents *contents, FolderState *state, Error *error)
{
    *state = contents->manifest ? FOLDER_STORE : contents->draft ? FOLDER_UNFINISHED : FOLDER_EMPTY;
    /* A file called "log" may be anybody's, but not beside a writer's lock. */
    bool has_log = contents->log && contents->lock;
    if (*state == FOLDER_EMPTY && (contents->data || has_log)) {
        error_set(error, STATUS_DAMAGED, "the store %s has lost its manifest", folder);
        error_hint(error, "restore it from a backup, or load the data into a new store");
        return false;
    }
    if (*state != FOLDER_STORE && *contents->shard) {
        error_set(error, STATUS_MISSING, "%s is not a store: it holds shards", folder);
        error_hint(error,
                   "name one, such as %s/%s, or a cluster file of their nodes; to load into them, "
                   "give --shards N",
                   folder, contents->shard);
        return false;
    }
    if (*state != FOLDER_STORE && (contents->foreign || (contents->log && !has_log))) {
        error_set(error, STATUS_MISSING, "%s is not a store: it holds other files", folder);
        error_hint(error, "name a store, or a new folder for one: septet load STORE %s", folder);
        return false;
    }
    return true;
}

bool folder_inspect(const char *folder, FolderState *state, Error *error)
{
    OsInfo info;
    if (!os_info(folder, &info, error))
        return false;
    *state = FOLDER_ABSENT;
    if (info.kind == OS_ABSENT)
        return true;
    if (info.kind != OS_FOLDER) {
        error_set(error, STATUS_MISSING, "%s is a file, but a store is a folder", folder);
        error_hint(error, "the store comes first; to make one of this file: septet load STORE %s",
                   folder);
        return false;
    }
    Contents contents = {0};
    if (!os_list(folder, note_name, &contents, error) ||
        !os_info(folder_path(folder, MANIFEST_NAME).text, &info, error))
        return false;
    /* A listing may miss both names of a file that is being renamed. */
    contents.manifest |= info.kind != OS_ABSENT;
    return judge(folder, &contents, state, error);
}

bool folder_require_store(const char *folder, FolderState state, Error *error)
{
    static const char *const lacks[] = {
        [FOLDER_ABSENT] = "",
        [FOLDER_EMPTY] = ": the folder is empty",
        [FOLDER_UNFINISHED] = " yet: its first load has not finished",
    };
    if (state == FOLDER_STORE)
        return true;
    error_set(error, STATUS_MISSING, "there is no store at %s%s", folder, lacks[state]);
    error_hint(error, "to make one: septet load %s FILE", folder);
    return false;
}

typedef struct {
    const char *folder;
    uint64_t bytes;
} Weighing;

static bool weigh_name(void *context, const char *name, Error *error)
{
    Weighing *weighing = context;
    OsInfo info;
    if (os_info(folder_path(weighing->folder, name).text, &info, error) && info.kind == OS_FILE)
        weighing->bytes += info.size;
    return true;
}

uint64_t folder_bytes(const char *folder)
{
    Error ignored;
    Weighing weighing = {folder};
    os_list(folder, weigh_name, &weighing, &ignored);
    return weighing.bytes;
}

/* Whoever made a folder may have died before this. Nobody did where its parent is closed to us. */
static bool sync_name(const char *folder, Error *error)
{
    Path parent = folder_path(folder, "..");
    return !os_is_open_to_us(parent.text) || os_sync_folder(parent.text, error);
}

/* Another process may make the same folder at the same moment. */
static bool make_one(const char *folder, const char *parent, Error *error)
{
    OsInfo info;
    Error ignored;
    if (!os_info(folder, &info, error))
        return false;
    if (info.kind == OS_FOLDER)
        return true;
    return sync_name(parent, error) &&
           (os_make_folder(folder, error) ||
            (os_info(folder, &info, &ignored) && info.kind == OS_FOLDER));
}

/* Also with one slash, as a slip or the tidying of a path leaves it. */
static bool is_url(const char *path)
{
    size_t scheme = strcspn(path, ":/");
    return scheme && strncmp(path + scheme, ":/", 2) == 0;
}

bool folder_make(const char *folder, Error *error)
{
    if (is_url(folder)) {
        error_set(error, STATUS_BAD_USAGE, "an address stands where a folder is to be made");
        error_hint(error, "name a folder; a live cluster is etcd://HOST:PORT/NAME");
        return false;
    }
    Path path = folder_path(folder, ""), parent = {{*folder == '/' ? '/' : '.'}};
    for (char *slash = path.text; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (!make_one(path.text, parent.text, error))
            return false;
        parent = path;
        *slash = '/';
    }
    return sync_name(folder, error);
}

bool folder_discard(const char *folder, const char *name)
{
    Error error;
    return os_remove(folder_path(folder, name).text, &error) || error.status == STATUS_MISSING;
}

typedef struct {
    const char *folder;
    FolderKeeps *keeps;
    const void *context;
    bool is_whole;
} Sweep;

static bool sweep_name(void *context, const char *name, Error *error)
{
    (void)error;
    Sweep *sweep = context;
    NumberedFile file;
    if (is_numbered(name, &file) &&
        (file.scratch || !sweep->keeps(sweep->context, file.kind, file.number)))
        sweep->is_whole &= folder_discard(sweep->folder, name);
    return true;
}

bool folder_sweep(const char *folder, FolderKeeps *keeps, const void *context)
{
    Error ignored;
    Sweep sweep = {folder, keeps, context, true};
    return os_list(folder, sweep_name, &sweep, &ignored) && sweep.is_whole;
}

static bool keeps_none(const void *context, FileKind kind, uint64_t number)
{
    (void)context, (void)kind, (void)number;
    return false;
}

/* The draft marks the data files as nobody's, so it goes only when they are gone for good. */
bool folder_abandon(const char *folder)
{
    Error ignored;
    if (!folder_sweep(folder, keeps_none, NULL) || !folder_discard(folder, LOG_NAME) ||
        !os_sync_folder(folder, &ignored))
        return false;
    folder_discard(folder, MANIFEST_DRAFT);
    return true;
}

static bool discard_entry(void *folder, const char *name, Error *error)
{
    Buffer path = {0};
    buffer_printf(&path, "%s/%s", (char *)folder, name);
    if (buffer_check(&path, error))
        folder_discard_all(path.data);
    buffer_free(&path);
    return true;
}

void folder_discard_all(const char *path)
{
    Error ignored;
    if (!os_remove(path, &ignored) && os_list(path, discard_entry, (void *)path, &ignored))
        os_remove(path, &ignored);
}
