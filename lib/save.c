/* An answer as a file. It is written under a passing name beside its own, and renamed when whole.
 */
#include <inttypes.h>
#include <limits.h>
#include <stdlib.h>

#include "base/hash.h"
#include "base/os.h"
#include "lib/answer.h"
#include "rdf/write/compress.h"

static bool write_out(void *file, Span bytes, Error *error)
{
    return os_write(file, bytes, error);
}

static bool write_all(SeptetAnswer *answer, const char *path, OsFile *file, Error *error)
{
    Span name = span_of(path), chunk;
    Compressor *compressor =
        compressor_new(compression_take_ending(&name), write_out, file, &answer->budget, error);
    if (!compressor)
        return false;
    bool written;
    do
        written =
            answer_handle_read(answer, &chunk, error) && compressor_write(compressor, chunk, error);
    while (written && chunk.size);
    written = written && compressor_finish(compressor, error);
    compressor_free(compressor);
    return written;
}

/* A pipe or a device cannot be replaced, and must not be. */
static bool save_to_stream(SeptetAnswer *answer, const char *path, Error *error)
{
    OsFile *file = os_open(path, OS_STREAM, error);
    bool saved = file && write_all(answer, path, file, error);
    os_close(file);
    return saved;
}

static bool save_to_file(SeptetAnswer *answer, const char *path, bool exists, Error *error)
{
    /* A link stays, and what it leads to is replaced. */
    char real[PATH_MAX];
    const char *target = exists && realpath(path, real) ? real : path;
    const char *slash = strrchr(target, '/');
    const char *folder =
        slash ? arena_printf(&answer->arena, error, "%.*s", (int)MAX(slash - target, 1), target)
              : ".";
    uint64_t unique = hash_mix(hash_process_seed(), (uint64_t)clock_now());
    const char *passing =
        folder ? arena_printf(&answer->arena, error, "%s/.septet-%016" PRIx64, folder, unique)
               : NULL;
    OsFile *file = passing ? os_open(passing, OS_CREATE, error) : NULL;
    bool saved = file && (!exists || os_copy_permissions(file, target, error)) &&
                 write_all(answer, path, file, error) && os_sync(file, error) &&
                 os_rename(passing, target, error);
    os_close(file);
    if (saved)
        return os_sync_folder(folder, error);
    if (passing && strstr(error->message, passing))
        error_wrap(error, "%s", path);
    Error ignored;
    if (file)
        os_remove(passing, &ignored);
    return false;
}

static bool save(SeptetAnswer *answer, const char *path, Error *error)
{
    OsInfo info;
    if (answer->begun)
        return fail(error, STATUS_BAD_USAGE, "a part of the answer has been read already");
    if (!os_info(path, &info, error))
        return false;
    if (info.kind == OS_FOLDER)
        return fail(error, STATUS_BAD_USAGE, "%s is a folder, where a file's name belongs", path);
    return info.kind == OS_OTHER ? save_to_stream(answer, path, error)
                                 : save_to_file(answer, path, info.kind == OS_FILE, error);
}

bool septet_answer_save(SeptetAnswer *answer, const char *path, SeptetError **error)
{
    Error cause;
    return save(answer, path, &cause) || give_error(&cause, error);
}
