#include "cluster/cluster.h"

#include <inttypes.h>

#include "cluster/view.h"
#include "store/elsewhere.h"

/* How long the other replicas have, once each shard has answered, to show that they do not fit. */
#define GRACE (250 * MILLISECOND)

#define HOLLOW_CACHE (4 * MIB)

typedef struct {
    Elsewhere elsewhere;
    Store *store;
    Snapshot *snapshot;
} Cluster;

typedef struct {
    ViewPlan plan;
    const ShardMap *map;
    const char *path;
    About *abouts;        /* by shard; the calls and their memory are those of all its replicas */
    Call *calls;          /* by replica */
    bool *over;           /* the same: whether it has answered or failed */
    size_t left, known;   /* replicas that are not over, and shards that have answered */
    const Replica *first; /* to answer */
    Prefixes prefixes;
    Buffer room;
} Greeting;

static bool refuse_replica(const Greeting *greeting, const Replica *replica, const char *hint,
                           Error *error)
{
    error_hint(error, "%s", hint);
    error_wrap(error, "%s, line %" PRIu64, greeting->path, replica->line);
    return false;
}

static bool check_fit(Greeting *greeting, const Replica *replica, const Shard *shard, Error *error)
{
    if (shard->count != greeting->map->shards) {
        error_set(error, STATUS_IO, "%s holds one of %" PRIu64 " shards, and the file has %zu",
                  replica->address, shard->count, greeting->map->shards);
        return refuse_replica(greeting, replica, "give each shard one line", error);
    }
    if (shard->number != replica->shard) {
        error_set(error, STATUS_IO, "%s holds shard %" PRIu64 ", and this is the line of shard %zu",
                  replica->address, shard->number, replica->shard);
        return refuse_replica(greeting, replica, "put the lines in the order of the shards", error);
    }
    const Shard *first = greeting->first ? &greeting->abouts[greeting->first->shard].shard : shard;
    if (shard->data_set != first->data_set || shard->revision != first->revision) {
        error_set(error, STATUS_IO, "%s and %s hold shards from different loads", replica->address,
                  greeting->first->address);
        return refuse_replica(
            greeting, replica,
            "give every shard the same files, in the same order, with the same options", error);
    }
    greeting->first = greeting->first ? greeting->first : replica;
    return true;
}

static bool take_about(Greeting *greeting, const Replica *replica, const Packet *answer,
                       Error *error)
{
    About about, *kept = &greeting->abouts[replica->shard];
    if (!about_open(answer, &greeting->room, &about, &greeting->prefixes, error)) {
        error_wrap(error, "%s", replica->address);
        return false;
    }
    if (!check_fit(greeting, replica, &about.shard, error))
        return false;
    about.facts[FACT_CALLS] += kept->facts[FACT_CALLS];
    about.facts[FACT_MEMORY] += kept->facts[FACT_MEMORY];
    greeting->known += !kept->shard.count;
    greeting->plan.answering++;
    greeting->plan.revision = about.shard.revision;
    *kept = about;
    return true;
}

static bool take_abouts(Greeting *greeting, Error *error)
{
    const ShardMap *map = greeting->map;
    bool ok = true;
    for (size_t i = 0; ok && i < map->replicas.count; i++) {
        Packet *answer = NULL;
        if (greeting->over[i] || call_take(&greeting->calls[i], &answer, error) == STEP_WAIT)
            continue;
        greeting->over[i] = true;
        greeting->left--;
        ok = !answer || take_about(greeting, &map->replicas.items[i], answer, error);
        memory_free(answer);
    }
    return ok;
}

/* When every replica is over. */
static bool blame_first_missing(const Greeting *greeting, Error *error)
{
    size_t shard = 0;
    while (greeting->abouts[shard].shard.count)
        shard++;
    Buffer tried = {0};
    Error why, hinted = {0};
    for (size_t i = 0; i < greeting->map->replicas.count; i++)
        if (greeting->calls[i].shard == shard &&
            call_take(&greeting->calls[i], &(Packet *){NULL}, &why) == STEP_FAILED) {
            buffer_printf(&tried, "%s%s", tried.size ? ", " : "", why.message);
            if (*why.hint)
                hinted = why;
        }
    if (buffer_check(&tried, error))
        error_set(error, STATUS_UNAVAILABLE, "%.*s", (int)tried.size, tried.data);
    error_hint(error, "%s", hinted.hint);
    link_blame(shard, error);
    buffer_free(&tried);
    return false;
}

static bool greet(Greeting *greeting, Door *door, Error *error)
{
    for (size_t i = 0; i < greeting->map->replicas.count; i++) {
        Call *call = &greeting->calls[i];
        call_init(call, greeting->plan.route->link, greeting->map->replicas.items[i].shard, door,
                  (Wake){0});
        call->only = i;
        if (!call_send(call, WIRE_HELLO, &(Buffer){0}, error))
            return false;
    }
    for (int64_t deadline = DOOR_FOREVER; greeting->left && clock_now() < deadline;) {
        door_turn(door, deadline);
        if (!take_abouts(greeting, error))
            return false;
        if (greeting->known == greeting->map->shards)
            deadline = MIN(deadline, clock_now() + GRACE);
    }
    return greeting->known == greeting->map->shards || blame_first_missing(greeting, error);
}

static Snapshot *meet_nodes(Store *store, Route *route, const char *path, Error *error)
{
    const ShardMap *map = &route->map;
    size_t count = map->replicas.count;
    Greeting greeting = {{store, route, .replicas = count},
                         map,
                         path,
                         .left = count,
                         .prefixes = prefixes_make(NULL)};
    Door *door = stage_borrow_door(store_stage(store), error);
    bool ok = door && (greeting.abouts = memory_zeroed(NULL, map->shards, sizeof(About), error)) &&
              (greeting.calls = memory_zeroed(NULL, count, sizeof(Call), error)) &&
              (greeting.over = memory_zeroed(NULL, count, sizeof(bool), error)) &&
              greet(&greeting, door, error);
    Snapshot *snapshot =
        ok ? view_make(&greeting.plan, greeting.abouts, &greeting.prefixes, error) : NULL;
    calls_close(greeting.calls, count, door);
    stage_return_door(store_stage(store), door);
    memory_free(greeting.abouts);
    memory_free(greeting.over);
    prefixes_free(&greeting.prefixes);
    buffer_free(&greeting.room);
    return snapshot;
}

static Snapshot *give_snapshot(Elsewhere *self, Error *error)
{
    (void)error;
    return snapshot_retain(((Cluster *)self)->snapshot);
}

static void refuse_writes(const char *path, Error *error)
{
    error_set(error, STATUS_BAD_USAGE, "%s names a cluster, which can only be read", path);
    error_hint(error, "to add to its shards: septet load DIR FILE... --shards N");
}

/* NOLINTNEXTLINE(readability-non-const-parameter): the type is Elsewhere's */
static Relay *begin_nothing(Elsewhere *self, const Cancel *cancel, uint64_t *blanks, Error *error)
{
    (void)cancel;
    (void)blanks;
    refuse_writes(store_path(((Cluster *)self)->store), error);
    return NULL;
}

static void close_cluster(Elsewhere *self)
{
    snapshot_release(((Cluster *)self)->snapshot);
    memory_free(self);
}

Store *cluster_open_hollow(const char *name, const ClusterOptions *options, Error *error)
{
    return store_open(name, &(StoreOptions){STORE_HOLLOW, HOLLOW_CACHE, options->threads}, error);
}

Store *cluster_open(const char *path, const ClusterOptions *options, Error *error)
{
    if (options->writes) {
        refuse_writes(path, error);
        return NULL;
    }
    ShardMap map = {0};
    Store *store = map_read(path, &map, error) ? cluster_open_hollow(path, options, error) : NULL;
    Route *route = store ? route_create(store_stage(store), &map, &options->link, error) : NULL;
    Snapshot *snapshot = route ? meet_nodes(store, route, path, error) : NULL;
    Cluster *cluster = snapshot ? NEW(Cluster, NULL, error) : NULL;
    route_release(route);
    map_free(&map);
    if (!cluster) {
        snapshot_release(snapshot);
        store_close(store);
        return NULL;
    }
    *cluster = (Cluster){{give_snapshot, begin_nothing, close_cluster}, store, snapshot};
    store_stand_for(store, &cluster->elsewhere);
    return store;
}
