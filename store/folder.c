#include "store/folder.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/os.h"
#include "store/segment/segment.h"

#define VOLUME_STEM "volume-"

Path folder_path(const char *folder, const char *name)
{
    Path path;
    snprintf(path.text, sizeof path.text, "%.*s/%s", FOLDER_MAX_PATH, folder, name);
    return path;
}

Path folder_volume_path(const char *folder, uint64_t number)
{
    char name[32];
    snprintf(name, sizeof name, VOLUME_STEM "%06" PRIu64, number);
    return folder_path(folder, name);
}

/* The scratch files of a volume's writer are named like the volume, with an ending. */
static bool data_file_number(const char *name, uint64_t *number, bool *scratch)
{
    *scratch = false;
    if (!span_starts_with(span_of(name), SPAN(VOLUME_STEM)))
        return segment_file_number(name, number);
    const char *digits = name + SPAN(VOLUME_STEM).size;
    size_t count = strspn(digits, "0123456789");
    *number = strtoull(digits, NULL, 10);
    *scratch = digits[count] == '.';
    return count >= 6 && (*scratch || digits[count] == '\0');
}

typedef struct {
    bool manifest, draft, data, log, lock, foreign;
} Contents;

static bool note_name(void *context, const char *name, Error *error)
{
    (void)error;
    Contents *contents = context;
    Span span = span_of(name);
    uint64_t number;
    bool scratch;
    if (span_is(span, MANIFEST_NAME))
        contents->manifest = true;
    else if (span_is(span, MANIFEST_DRAFT))
        contents->draft = true;
    else if (data_file_number(name, &number, &scratch))
        contents->data = true;
    else if (span_is(span, LOG_NAME))
        contents->log = true;
    else if (span_is(span, LOCK_NAME))
        contents->lock = true;
    else if (!span_is(span, HOLDER_NAME) && !span_is(span, STALE_HOLDER_NAME) &&
             !span_is(span, "lost+found"))
        contents->foreign = true;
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

/* Another process may make the same folder at the same moment. */
static bool make_one(const char *folder, Error *error)
{
    OsInfo info;
    Error ignored;
    if (!os_info(folder, &info, error))
        return false;
    if (info.kind == OS_FOLDER)
        return true;
    if (os_make_folder(folder, error))
        return os_sync_folder(folder_path(folder, "..").text, error);
    return os_info(folder, &info, &ignored) && info.kind == OS_FOLDER;
}

bool folder_make(const char *folder, Error *error)
{
    Path path = folder_path(folder, "");
    for (char *slash = path.text; (slash = strchr(slash + 1, '/'));) {
        *slash = '\0';
        if (!make_one(path.text, error))
            return false;
        *slash = '/';
    }
    return true;
}

void folder_discard(const char *folder, const char *name)
{
    Error ignored;
    os_remove(folder_path(folder, name).text, &ignored);
}

typedef struct {
    const char *folder;
    FolderKeeps *keeps;
    const void *context;
} Sweep;

static bool sweep_name(void *context, const char *name, Error *error)
{
    (void)error;
    const Sweep *sweep = context;
    uint64_t number;
    bool scratch;
    if (data_file_number(name, &number, &scratch) &&
        (scratch || !sweep->keeps(sweep->context, number)))
        folder_discard(sweep->folder, name);
    return true;
}

void folder_sweep(const char *folder, FolderKeeps *keeps, const void *context)
{
    Error ignored;
    os_list(folder, sweep_name, &(Sweep){folder, keeps, context}, &ignored);
}
