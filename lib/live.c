/* Live clusters: making one, its status, and its roster. */
#include "cluster/live/roster.h"
#include "lib/cluster.h"

typedef struct {
    SeptetClusterStatus status;
    State state; /* its arena holds the rest */
} OwnedStatus;

static Etcd *reach_etcd(const char *cluster, const SeptetClusterOptions *given,
                        SeptetClusterOptions *options, Error *error)
{
    int64_t patience;
    return options_import(options, sizeof *options, given, error) &&
                   flags_check(options->flags, 0, error) &&
                   patience_import(options->patience, &patience, error)
               ? etcd_create(cluster ? cluster : "", patience, error)
               : NULL;
}

bool septet_cluster_init(const char *cluster, uint64_t shards, const SeptetClusterOptions *options,
                         SeptetError **error)
{
    Error cause;
    SeptetClusterOptions own;
    Etcd *etcd = reach_etcd(cluster, options, &own, &cause);
    bool made = etcd && roster_create(etcd, shards, own.copies, &cause);
    etcd_destroy(etcd);
    return made || give_error(&cause, error);
}

bool septet_cluster_retire(const char *cluster, const char *replica,
                           const SeptetClusterOptions *options, SeptetError **error)
{
    Error cause;
    SeptetClusterOptions own;
    State state = {0};
    Etcd *etcd = reach_etcd(cluster, options, &own, &cause);
    bool retired = etcd && state_read(etcd, &state, NULL, &cause) &&
                   roster_retire(etcd, &state, replica ? replica : "", &cause);
    state_free(&state);
    etcd_destroy(etcd);
    return retired || give_error(&cause, error);
}

static SeptetReplicaStatus export_member(const State *state, const Member *member)
{
    const Report *report = &member->report;
    bool holds = state_holds(state, member), down = report->health == HEALTH_DOWN;
    Health health = report->health == HEALTH_CURRENT && !holds ? HEALTH_BEHIND : report->health;
    uint64_t revision = down ? SEPTET_UNKNOWN_REVISION : report->revision;
    return (SeptetReplicaStatus){member->address, member->folder, HEALTH_NAMES[health],
                                 report->trouble,
                                 holds ? state->heads[member->shard].revision : revision};
}

static const SeptetShardStatus *export_shard(State *state, size_t number, Error *error)
{
    Arena *arena = &state->arena;
    SeptetShardStatus *shard = ARENA_NEW(SeptetShardStatus, arena, error);
    const SeptetReplicaStatus **list = arena_alloc(arena, MAP_MAX_REPLICAS, sizeof(void *), error);
    if (!shard || !list)
        return NULL;
    *shard = (SeptetShardStatus){state->heads[number].revision, state_needed(state, number),
                                 .replicas = list};
    for (const Member *one = state->members; one < state->members + state->member_count; one++) {
        if (one->shard != number || shard->replica_count == MAP_MAX_REPLICAS)
            continue;
        SeptetReplicaStatus replica = export_member(state, one);
        if (!(list[shard->replica_count++] =
                  arena_clone(arena, &replica, 1, sizeof replica, error)))
            return NULL;
    }
    return shard;
}

static bool export_status(OwnedStatus *owned, Error *error)
{
    State *state = &owned->state;
    const SeptetShardStatus **list =
        arena_alloc(&state->arena, state->shards, sizeof(void *), error);
    for (size_t shard = 0; list && shard < state->shards; shard++)
        if (!(list[shard] = export_shard(state, shard, error)))
            return false;
    owned->status = (SeptetClusterStatus){state->revision, state->writer ? state->writer : "",
                                          state->shards, list};
    return list != NULL;
}

SeptetClusterStatus *septet_cluster_status(const char *cluster, const SeptetClusterOptions *options,
                                           SeptetError **error)
{
    Error cause;
    SeptetClusterOptions own;
    Etcd *etcd = reach_etcd(cluster, options, &own, &cause);
    OwnedStatus *owned = etcd ? NEW(OwnedStatus, NULL, &cause) : NULL;
    bool ok =
        owned && state_read(etcd, &owned->state, NULL, &cause) && export_status(owned, &cause);
    etcd_destroy(etcd);
    if (ok)
        return &owned->status;
    septet_cluster_status_free((SeptetClusterStatus *)owned);
    error_export(&cause, error);
    return NULL;
}

void septet_cluster_status_free(SeptetClusterStatus *status)
{
    if (status)
        state_free(&((OwnedStatus *)status)->state);
    memory_free(status);
}
