#include "store/care/cargo.h"

#include "store/history/past.h"
#include "store/internal.h"

static bool add_file(Cargo *cargo, const PageFile *file, Error *error)
{
    OsFile *opened = vector_reserve(&cargo->files, cargo->files.count + 1, error)
                         ? os_open(page_file_path(file), OS_READ, error)
                         : NULL;
    if (opened)
        cargo->files.items[cargo->files.count++] = opened;
    return opened != NULL;
}

static bool add_files(Cargo *cargo, const Snapshot *base, Error *error)
{
    bool ok = true;
    for (size_t i = 0; ok && i < base->dictionary.count; i++)
        ok = add_file(cargo, volume_file(base->dictionary.volumes[i]), error);
    for (size_t i = 0; ok && i < base->segments.count; i++) {
        PageFile *files[ORDERING_COUNT];
        for (size_t j = 0, count = segment_files(base->segments.items[i], files); j < count; j++)
            ok = ok && add_file(cargo, files[j], error);
    }
    return ok;
}

static bool describe(Cargo *cargo, const Snapshot *base, Error *error)
{
    Manifest manifest;
    Arena arena = {0};
    Buffer past = {0};
    bool ok = snapshot_describe(base, &manifest, &arena, error) &&
              past_encode(&(Past){.oldest = cargo->revision}, &past, error);
    manifest.ledger.log = 0;
    manifest.past = buffer_span(&past);
    if (ok)
        manifest_encode(&manifest, &cargo->manifest);
    manifest_free(&manifest);
    buffer_free(&past);
    arena_free(&arena);
    return ok && buffer_check(&cargo->manifest, error);
}

bool cargo_open(Store *store, Cargo *cargo, Error *error)
{
    *cargo = (Cargo){0};
    Tail tail = {0};
    /* History keeps the files of a recent manifest for long enough to open them. */
    bool ok = store_checkpoint(store, error) && store_tail(store, &tail, error);
    cargo->revision = ok ? tail.base->revision.number : 0;
    ok = ok && add_files(cargo, tail.base, error) && describe(cargo, tail.base, error);
    tail_free(&tail);
    return ok;
}

void cargo_free(Cargo *cargo)
{
    for (size_t i = 0; i < cargo->files.count; i++)
        os_close(cargo->files.items[i]);
    vector_free(&cargo->files);
    buffer_free(&cargo->manifest);
}
