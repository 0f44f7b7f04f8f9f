#include "store/shard.h"

#include "store/internal.h"

const Shard *snapshot_shard(const Snapshot *snapshot)
{
    return &snapshot->ledger.shard;
}

bool snapshot_stand_for(Snapshot *snapshot, const Revision *revision, const Prefixes *prefixes,
                        Error *error)
{
    snapshot->revision = *revision;
    return prefixes_add_all(&snapshot->prefixes, prefixes, error);
}
