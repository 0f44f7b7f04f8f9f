#include "store/shard.h"

#include "store/elsewhere.h"
#include "store/folder.h"
#include "store/history/past.h"
#include "store/internal.h"

const Shard *snapshot_shard(const Snapshot *snapshot)
{
    return &snapshot->ledger.shard;
}

uint64_t snapshot_blanks(const Snapshot *snapshot)
{
    return snapshot->ledger.blanks;
}

Snapshot *snapshot_stand_for(Store *hollow, const Revision *revision, const Prefixes *prefixes,
                             Shards *shards, void (*forget)(Shards *shards), Error *error)
{
    Snapshot *snapshot = snapshot_draft(store_base(hollow), store_site(hollow), error);
    if (!snapshot || !prefixes_add_all(&snapshot->prefixes, prefixes, error)) {
        snapshot_release(snapshot);
        return NULL;
    }
    snapshot_seal(snapshot);
    snapshot->revision = *revision;
    snapshot->shards = shards;
    snapshot->forget = forget;
    return snapshot;
}

bool shard_relabel(const char *folder, const Shard *shard, uint64_t blanks, Error *error)
{
    Buffer old = {0}, past = {0}, bytes = {0};
    Manifest manifest = {0};
    bool ok = os_read_file(folder_path(folder, MANIFEST_NAME).text, &old, error) &&
              manifest_decode(buffer_span(&old), folder, &manifest, error) &&
              past_encode(&(Past){.oldest = shard->revision}, &past, error);
    manifest.ledger.shard = *shard;
    manifest.ledger.blanks = blanks;
    manifest.ledger.log = 0;
    manifest.revision.number = shard->revision;
    manifest.past = buffer_span(&past);
    if (ok)
        manifest_encode(&manifest, &bytes);
    ok = ok && buffer_check(&bytes, error) &&
         manifest_replace(folder, buffer_span(&bytes), &(bool){false}, error);
    if (ok) {
        folder_discard(folder, LOG_NAME);
        past_sweep(folder, &manifest);
    }
    manifest_free(&manifest);
    buffer_free(&old);
    buffer_free(&past);
    buffer_free(&bytes);
    return ok;
}
