#include "store/internal.h"

static Snapshot *snapshot_create(const Ledger *ledger, const Revision *revision, Error *error)
{
    Snapshot *snapshot = NEW(Snapshot, NULL, error);
    if (!snapshot)
        return NULL;
    atomic_init(&snapshot->references, 1);
    snapshot->ledger = *ledger;
    snapshot->revision = *revision;
    snapshot->prefixes = prefixes_make(NULL);
    return snapshot;
}

static Segment *find_segment(const Snapshot *snapshot, uint64_t number)
{
    for (size_t i = 0; snapshot && i < snapshot->segments.count; i++)
        if (segment_info(snapshot->segments.items[i])->number == number)
            return snapshot->segments.items[i];
    return NULL;
}

static bool open_files(Snapshot *snapshot, const Manifest *manifest, const Site *site,
                       const Snapshot *other, Error *error)
{
    if (!vector_reserve(&snapshot->segments, manifest->segments.count, error))
        return false;
    for (size_t i = 0; i < manifest->segments.count; i++) {
        const ManifestSegment *named = &manifest->segments.items[i];
        Segment *segment = find_segment(other, named->number);
        segment = segment ? segment_retain(segment)
                          : segment_open(site->isam, site->folder, named->description, error);
        if (!segment)
            return false;
        snapshot->segments.items[snapshot->segments.count++] = segment;
    }
    const Shelf *shelf = other ? &other->shelf : NULL;
    for (size_t i = 0; i < manifest->volumes.count; i++)
        if (!shelf_open(&snapshot->shelf, site, manifest->volumes.items[i], shelf, error))
            return false;
    return true;
}

Snapshot *snapshot_open(const Manifest *manifest, const Site *site, const Snapshot *other,
                        Error *error)
{
    Snapshot *snapshot = snapshot_create(&manifest->ledger, &manifest->revision, error);
    bool ok = snapshot && open_files(snapshot, manifest, site, other, error);
    for (size_t i = 0; ok && i < manifest->prefixes.count; i++) {
        Prefix prefix = manifest->prefixes.items[i];
        ok = prefixes_set(&snapshot->prefixes, prefix.name, prefix.iri, error);
    }
    if (ok)
        buffer_append(&snapshot->past, manifest->past);
    if (!ok || !buffer_check(&snapshot->past, error)) {
        snapshot_release(snapshot);
        return NULL;
    }
    snapshot_seal(snapshot);
    return snapshot;
}

Snapshot *snapshot_draft(const Snapshot *base, const Site *site, Error *error)
{
    Snapshot *draft = snapshot_create(&base->ledger, &base->revision, error);
    bool ok = draft && vector_reserve(&draft->segments, base->segments.count, error) &&
              prefixes_add_all(&draft->prefixes, &base->prefixes, error);
    for (size_t i = 0; ok && i < base->segments.count; i++)
        draft->segments.items[draft->segments.count++] = segment_retain(base->segments.items[i]);
    for (size_t i = 0; ok && i < base->dictionary.count; i++)
        ok = shelf_open(&draft->shelf, site, shelf_number(&base->shelf, i), &base->shelf, error);
    if (!ok) {
        snapshot_release(draft);
        return NULL;
    }
    draft->recent = trie_copy(&base->recent);
    draft->generation = base->generation;
    return draft;
}

Extent snapshot_extent(const Snapshot *snapshot)
{
    Dictionary dictionary = shelf_dictionary(&snapshot->shelf);
    Extent extent = dictionary_extent(&dictionary);
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++)
        extent.end[sequence] += snapshot->recent.counts[sequence];
    return extent;
}

bool snapshot_add_prefix(Snapshot *draft, Prefix prefix, Error *error)
{
    Span iri;
    bool wanted = prefixes_find(&draft->prefixes, prefix.name, &iri)
                      ? !span_equal(iri, prefix.iri)
                      : draft->prefixes.list.count < STORE_MAX_PREFIXES;
    return !wanted || prefix.name.size + prefix.iri.size > STORE_MAX_PREFIX_SIZE ||
           prefixes_set(&draft->prefixes, prefix.name, prefix.iri, error);
}

bool snapshot_same_prefixes(const Snapshot *a, const Snapshot *b)
{
    bool same = a->prefixes.list.count == b->prefixes.list.count;
    for (size_t i = 0; same && i < a->prefixes.list.count; i++) {
        const Prefix *prefix = &a->prefixes.list.items[i];
        Span iri;
        same = prefixes_find(&b->prefixes, prefix->name, &iri) && span_equal(iri, prefix->iri);
    }
    return same;
}

void snapshot_seal(Snapshot *draft)
{
    Revision *revision = &draft->revision;
    draft->dictionary = shelf_dictionary(&draft->shelf);
    draft->dictionary.recent = trie_recent_terms(&draft->recent);
    revision->terms =
        draft->recent.counts[SEQUENCE_NODES] + draft->recent.counts[SEQUENCE_LITERALS];
    revision->quads = revision->bytes = 0;
    for (size_t i = 0; i < draft->segments.count; i++) {
        const SegmentInfo *info = segment_info(draft->segments.items[i]);
        revision->quads += info->counts[SIDE_INSERTED].quads - info->counts[SIDE_DELETED].quads;
        revision->bytes += info->bytes;
    }
    for (size_t i = 0; i < draft->dictionary.count; i++) {
        revision->terms += volume_terms(draft->dictionary.volumes[i]);
        revision->bytes += volume_bytes(draft->dictionary.volumes[i]);
    }
}

bool snapshot_describe(const Snapshot *snapshot, Manifest *manifest, Arena *arena, Error *error)
{
    *manifest = (Manifest){.ledger = snapshot->ledger,
                           .revision = snapshot->revision,
                           .past = buffer_span(&snapshot->past)};
    Buffer description = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < snapshot->segments.count; i++) {
        const Segment *segment = snapshot->segments.items[i];
        description.size = 0;
        segment_describe(segment, &description);
        ManifestSegment named = {segment_info(segment)->number, buffer_span(&description)};
        ok = buffer_check(&description, error) && arena_keep(arena, &named.description, error) &&
             vector_push(&manifest->segments, named, error);
    }
    buffer_free(&description);
    for (size_t i = 0; ok && i < snapshot->shelf.volumes.count; i++)
        ok = vector_push(&manifest->volumes, shelf_number(&snapshot->shelf, i), error);
    for (size_t i = 0; ok && i < snapshot->prefixes.list.count; i++)
        ok = vector_push(&manifest->prefixes, snapshot->prefixes.list.items[i], error);
    return ok;
}

bool snapshot_encode(const Snapshot *snapshot, Buffer *bytes, Error *error)
{
    Manifest manifest;
    Arena arena = {0};
    bool ok = snapshot_describe(snapshot, &manifest, &arena, error);
    if (ok)
        manifest_encode(&manifest, bytes);
    manifest_free(&manifest);
    arena_free(&arena);
    return ok && buffer_check(bytes, error);
}

Snapshot *snapshot_retain(Snapshot *snapshot)
{
    atomic_fetch_add(&snapshot->references, 1);
    return snapshot;
}

void snapshot_release(Snapshot *snapshot)
{
    if (!snapshot || atomic_fetch_sub(&snapshot->references, 1) > 1)
        return;
    for (size_t i = 0; i < snapshot->segments.count; i++)
        segment_release(snapshot->segments.items[i]);
    vector_free(&snapshot->segments);
    shelf_free(&snapshot->shelf);
    trie_free(&snapshot->recent);
    prefixes_free(&snapshot->prefixes);
    buffer_free(&snapshot->past);
    if (snapshot->shards)
        snapshot->forget(snapshot->shards);
    memory_free(snapshot);
}

const Revision *snapshot_revision(const Snapshot *snapshot)
{
    return &snapshot->revision;
}

size_t snapshot_segment_count(const Snapshot *snapshot)
{
    return snapshot->segments.count;
}

const Segment *const *snapshot_segments(const Snapshot *snapshot)
{
    return (const Segment *const *)snapshot->segments.items;
}

const Dictionary *snapshot_dictionary(const Snapshot *snapshot)
{
    return &snapshot->dictionary;
}

const Shards *snapshot_shards(const Snapshot *snapshot)
{
    return snapshot->shards;
}

const Prefixes *snapshot_prefixes(const Snapshot *snapshot)
{
    return &snapshot->prefixes;
}
