/* A snapshot's handle, and what it tells of its revision. */
#include "lib/cluster.h"
#include "pfs/pfs.h"
#include "rdf/prefixes.h"
#include "store/segment/segment.h"

typedef struct {
    SeptetInfo info;
    SeptetIndexInfo indexes[ORDERING_COUNT];
    const SeptetIndexInfo *list[ORDERING_COUNT];
} OwnedInfo;

Snapshot *handle_snapshot(SeptetStore *store, const SeptetSnapshot *chosen, Error *error)
{
    if (!chosen)
        return store_snapshot(store->store, error);
    if (chosen->owner == store)
        return snapshot_retain(chosen->snapshot);
    error_set(error, STATUS_BAD_USAGE, "the snapshot is of another store");
    return NULL;
}

SeptetSnapshot *snapshot_handle_give(SeptetStore *store, Snapshot *snapshot, Error *cause,
                                     SeptetError **error)
{
    SeptetSnapshot *handle = snapshot ? NEW(SeptetSnapshot, NULL, cause) : NULL;
    if (handle) {
        *handle = (SeptetSnapshot){handle_retain(store), snapshot};
        return handle;
    }
    snapshot_release(snapshot);
    error_export(cause, error);
    return NULL;
}

SeptetSnapshot *septet_snapshot(SeptetStore *store, SeptetError **error)
{
    Error cause;
    return snapshot_handle_give(store, store_snapshot(store->store, &cause), &cause, error);
}

uint64_t septet_snapshot_revision(const SeptetSnapshot *snapshot)
{
    return snapshot_revision(snapshot->snapshot)->number;
}

bool septet_snapshot_prefix(const SeptetSnapshot *snapshot, size_t index, SeptetText *name,
                            SeptetText *iri)
{
    const Prefixes *prefixes = snapshot_prefixes(snapshot->snapshot);
    if (index >= prefixes->list.count)
        return false;
    *name = text_of_span(prefixes->list.items[index].name);
    *iri = text_of_span(prefixes->list.items[index].iri);
    return true;
}

void septet_snapshot_free(SeptetSnapshot *snapshot)
{
    if (!snapshot)
        return;
    snapshot_release(snapshot->snapshot);
    septet_close(snapshot->owner);
    memory_free(snapshot);
}

SeptetInfo *septet_info(SeptetSnapshot *snapshot, SeptetError **error)
{
    Error cause;
    OwnedInfo *owned = NEW(OwnedInfo, NULL, &cause);
    if (!owned) {
        error_export(&cause, error);
        return NULL;
    }
    const Revision *revision = snapshot_revision(snapshot->snapshot);
    owned->info = (SeptetInfo){
        .triples = revision->quads,
        .graphs = revision->graphs,
        .terms = revision->terms,
        .revision = revision->number,
        .segments = snapshot_segment_count(snapshot->snapshot),
        .bytes = revision->bytes,
        .page_size = pfs_page_size(store_pfs(snapshot->owner->store)),
        .format_version = STORE_FORMAT_VERSION,
        .index_count = ORDERING_COUNT,
        .indexes = owned->list,
    };
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++) {
        SeptetIndexInfo *index = &owned->indexes[ordering];
        *index = (SeptetIndexInfo){ORDERINGS[ordering].key, ORDERINGS[ordering].name};
        for (size_t i = 0; i < snapshot_segment_count(snapshot->snapshot); i++)
            index->pages += segment_info(snapshot_segments(snapshot->snapshot)[i])->pages[ordering];
        owned->list[ordering] = index;
    }
    if (!snapshot_shards(snapshot->snapshot) ||
        cluster_handle_info(snapshot, &owned->info, owned->indexes, error))
        return &owned->info;
    memory_free(owned);
    return NULL;
}

void septet_info_free(SeptetInfo *info)
{
    memory_free(info);
}
