#include "cluster/node/shard.h"

#include <inttypes.h>

#include "cluster/replica/keeper.h"
#include "pfs/pfs.h"
#include "query/plan/planner.h"
#include "store/dictionary/lookup.h"

Snapshot *shard_snapshot(Store *store, Error *error)
{
    Snapshot *snapshot = store_snapshot(store, error);
    if (!snapshot)
        return NULL;
    const Shard *shard = snapshot_shard(snapshot);
    if (shard->count && shard->revision == snapshot_revision(snapshot)->number)
        return snapshot;
    if (shard->count)
        error_set(error, STATUS_IO, "%s has had writes that were not split over shards",
                  store_path(store));
    else
        error_set(error, STATUS_BAD_USAGE, "%s is no shard", store_path(store));
    error_hint(error, "make shards with: septet load DIR FILE... --shards N");
    snapshot_release(snapshot);
    return NULL;
}

Snapshot *shard_snapshot_for(const Desk *desk, Fields *request, Error *error)
{
    Shard wanted = shard_read(request);
    if (request->bad) {
        wire_malformed(error);
        return NULL;
    }
    if (desk->keeper)
        return keeper_snapshot(desk->keeper, &wanted, error);
    Snapshot *snapshot = shard_snapshot(desk->store, error);
    if (!snapshot)
        return NULL;
    const Shard *own = snapshot_shard(snapshot);
    if (own->number != wanted.number || own->count != wanted.count)
        error_set(error, STATUS_IO, "it holds shard %" PRIu64 " of %" PRIu64, own->number,
                  own->count);
    else if (own->data_set != wanted.data_set || own->revision != wanted.revision)
        error_set(error, STATUS_IO, "it holds another load than when the cluster was opened");
    else
        return snapshot;
    snapshot_release(snapshot);
    return NULL;
}

/* A `hello` names a revision just if it is for a live cluster. */
static Snapshot *snapshot_greeted(const Desk *desk, Fields *request, Shard *name, Error *error)
{
    if (!desk->keeper != !request->rest.size) {
        error_set(error, STATUS_IO,
                  desk->keeper ? "it is a node of a live cluster, which goes by its etcd:// address"
                               : "it has not joined a live cluster");
        return NULL;
    }
    if (desk->keeper) {
        *name = shard_read(request);
        return wire_check_end(request, error) ? keeper_snapshot(desk->keeper, name, error) : NULL;
    }
    Snapshot *snapshot = shard_snapshot(desk->store, error);
    if (snapshot)
        *name = *snapshot_shard(snapshot);
    return snapshot;
}

bool shard_describe(const Desk *desk, Fields *request, size_t calls, Buffer *answer, Error *error)
{
    Shard name;
    Snapshot *snapshot = snapshot_greeted(desk, request, &name, error);
    if (!snapshot)
        return false;
    const Revision *revision = snapshot_revision(snapshot);
    Extents extents = extents_of(snapshot);
    About about = {
        name,
        {
            [FACT_QUADS] = revision->quads,
            [FACT_GRAPHS] = revision->graphs,
            [FACT_TERMS] = revision->terms,
            [FACT_BYTES] = revision->bytes,
            [FACT_SEGMENTS] = snapshot_segment_count(snapshot),
            [FACT_SUBJECTS] = (uint64_t)extents.terms[SUBJECT],
            [FACT_PREDICATES] = (uint64_t)extents.terms[PREDICATE],
            [FACT_OBJECTS] = (uint64_t)extents.terms[OBJECT],
            [FACT_PAGE_SIZE] = pfs_page_size(store_pfs(desk->store)),
            [FACT_CALLS] = calls,
            [FACT_MEMORY] = desk->options.budget->used,
        },
    };
    for (size_t i = 0; i < snapshot_segment_count(snapshot); i++)
        for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++)
            about.facts[FACT_PAGES + ordering] +=
                segment_info(snapshot_segments(snapshot)[i])->pages[ordering];
    about_write(&about, snapshot_prefixes(snapshot), answer);
    snapshot_release(snapshot);
    return true;
}

static const TermId *find_ids(const Desk *desk, const Snapshot *snapshot, const Span *keys,
                              size_t count, Arena *arena, Error *error)
{
    TermId *ids = arena_alloc(arena, count, sizeof *ids, error);
    Lookup *lookup = ids ? lookup_create(snapshot_dictionary(snapshot), desk->door, (Wake){0},
                                         arena->budget, error)
                         : NULL;
    bool ok = lookup != NULL;
    for (size_t i = 0; ok && i < count; i++) {
        Term term;
        ok = wire_term(keys[i], &term, arena, error);
        ids[i] = ok ? inline_encode(&term) : ID_NONE;
    }
    const TermId *stored = ok && count ? lookup_now(lookup, keys, count, error) : NULL;
    for (size_t i = 0; stored && i < count; i++)
        if (ids[i] == ID_NONE)
            ids[i] = stored[i] == ID_NONE ? ID_ABSENT : stored[i];
    lookup_destroy(lookup);
    return stored || (ok && !count) ? ids : NULL;
}

bool shard_survey(const Desk *desk, Fields *request, Buffer *answer, Error *error)
{
    Snapshot *snapshot = shard_snapshot_for(desk, request, error);
    if (!snapshot)
        return false;
    Arena arena = {desk->options.budget};
    SurveyPlan survey = {snapshot_segments(snapshot), snapshot_segment_count(snapshot)};
    size_t count;
    const Span *keys = term_list_read(request, &count, &arena, error);
    const TermId *ids = keys ? find_ids(desk, snapshot, keys, count, &arena, error) : NULL;
    bool ok = ids && questions_read(request, ids, count, &survey, &arena, error) &&
              survey_blocking(&survey, desk->door, arena.budget, error);
    if (ok)
        answers_write(&survey, answer);
    arena_free(&arena);
    snapshot_release(snapshot);
    return ok;
}
