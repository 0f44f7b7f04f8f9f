#include "cluster/cluster.h"

#include <inttypes.h>

#include "cluster/socket.h"

/* How long the other replicas have, once each shard has answered, to show that they do not fit. */
#define GRACE (250 * MILLISECOND)

#define HOLLOW_CACHE (4 * MIB)

typedef struct {
    Cluster *cluster;
    const char *path;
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
    const Cluster *cluster = greeting->cluster;
    if (shard->count != cluster->map.shards) {
        error_set(error, STATUS_IO, "%s holds one of %" PRIu64 " shards, and the file has %zu",
                  replica->address, shard->count, cluster->map.shards);
        return refuse_replica(greeting, replica, "give each shard one line", error);
    }
    if (shard->number != replica->shard) {
        error_set(error, STATUS_IO, "%s holds shard %" PRIu64 ", and this is the line of shard %zu",
                  replica->address, shard->number, replica->shard);
        return refuse_replica(greeting, replica, "put the lines in the order of the shards", error);
    }
    const Shard *first = greeting->first ? &cluster->abouts[greeting->first->shard].shard : shard;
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
    Cluster *cluster = greeting->cluster;
    About about, *kept = &cluster->abouts[replica->shard];
    Fields body;
    if (!(packet_type(answer) == WIRE_ABOUT || wire_malformed(error)) ||
        !packet_open(answer, &greeting->room, &body, error) ||
        !about_read(&body, &about, &greeting->prefixes, error)) {
        error_wrap(error, "%s", replica->address);
        return false;
    }
    if (!check_fit(greeting, replica, &about.shard, error))
        return false;
    bool news = !kept->shard.count;
    for (Fact fact = 0; fact < FACTS; fact++)
        if (news || fact == FACT_CALLS || fact == FACT_MEMORY)
            cluster->facts[fact] += about.facts[fact];
    greeting->known += news;
    cluster->answering++;
    *kept = about;
    return true;
}

static bool take_abouts(Greeting *greeting, Error *error)
{
    const ShardMap *map = &greeting->cluster->map;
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
    const Cluster *cluster = greeting->cluster;
    size_t shard = 0;
    while (cluster->abouts[shard].shard.count)
        shard++;
    Buffer tried = {0};
    for (size_t i = 0; i < cluster->map.replicas.count; i++)
        if (greeting->calls[i].shard == shard &&
            call_take(&greeting->calls[i], &(Packet *){NULL}, error) == STEP_FAILED)
            buffer_printf(&tried, "%s%s", tried.size ? ", " : "", error->message);
    if (buffer_check(&tried, error))
        error_set(error, STATUS_IO, "%.*s", (int)tried.size, tried.data);
    link_blame(shard, error);
    buffer_free(&tried);
    return false;
}

static bool greet(Greeting *greeting, Door *door, Error *error)
{
    Cluster *cluster = greeting->cluster;
    for (size_t i = 0; i < cluster->map.replicas.count; i++) {
        Call *call = &greeting->calls[i];
        call_init(call, cluster->link, cluster->map.replicas.items[i].shard, door, (Wake){0});
        call->only = i;
        if (!call_send(call, WIRE_HELLO, &(Buffer){0}, error))
            return false;
    }
    for (int64_t deadline = DOOR_FOREVER; greeting->left && clock_now() < deadline;) {
        door_turn(door, deadline);
        if (!take_abouts(greeting, error))
            return false;
        if (greeting->known == cluster->map.shards)
            deadline = MIN(deadline, clock_now() + GRACE);
    }
    return greeting->known == cluster->map.shards || blame_first_missing(greeting, error);
}

/* A graph or a predicate is likely on all shards, so their largest count stands for the whole. */
static bool sum_up(Cluster *cluster, const Prefixes *prefixes, Error *error)
{
    uint64_t *facts = cluster->facts;
    const Fact largest[] = {FACT_GRAPHS, FACT_PREDICATES, FACT_PAGE_SIZE};
    for (const Fact *fact = largest; fact < largest + COUNT_OF(largest); fact++) {
        facts[*fact] = 0;
        for (size_t shard = 0; shard < cluster->map.shards; shard++)
            facts[*fact] = MAX(facts[*fact], cluster->abouts[shard].facts[*fact]);
    }
    Extents extents = {(double)facts[FACT_QUADS],
                       {(double)facts[FACT_SUBJECTS], (double)facts[FACT_PREDICATES],
                        (double)facts[FACT_OBJECTS], (double)facts[FACT_GRAPHS] + 1},
                       .one_graph = facts[FACT_GRAPHS] == 0};
    cluster->shards = (Shards){cluster->map.shards, extents, cluster_survey, &remote_node};

    Revision revision = {cluster->abouts->shard.revision, .quads = facts[FACT_QUADS],
                         .graphs = facts[FACT_GRAPHS], .terms = facts[FACT_TERMS],
                         .bytes = facts[FACT_BYTES]};
    Snapshot *snapshot = store_snapshot(cluster->store, error);
    bool ok = snapshot && snapshot_stand_for(snapshot, &revision, prefixes, error);
    snapshot_release(snapshot);
    return ok;
}

static bool meet_nodes(Cluster *cluster, const char *path, Error *error)
{
    size_t count = cluster->map.replicas.count;
    Stage *stage = store_stage(cluster->store);
    Greeting greeting = {cluster, path, .left = count, .prefixes = prefixes_make(NULL)};
    Door *door = stage_borrow_door(stage, error);
    bool ok = door &&
              (cluster->abouts = memory_zeroed(NULL, cluster->map.shards, sizeof(About), error)) &&
              (greeting.calls = memory_zeroed(NULL, count, sizeof(Call), error)) &&
              (greeting.over = memory_zeroed(NULL, count, sizeof(bool), error)) &&
              greet(&greeting, door, error) && sum_up(cluster, &greeting.prefixes, error);
    calls_close(greeting.calls, count, door);
    stage_return_door(stage, door);
    memory_free(greeting.over);
    prefixes_free(&greeting.prefixes);
    buffer_free(&greeting.room);
    return ok;
}

Cluster *cluster_open(const char *path, const ClusterOptions *options, Error *error)
{
    StoreOptions hollow = {STORE_HOLLOW, HOLLOW_CACHE, options->threads};
    int64_t patience = options->patience ? options->patience : DEFAULT_PATIENCE;
    Cluster *cluster = NEW(Cluster, NULL, error);
    if (cluster && map_read(path, &cluster->map, error) &&
        (cluster->surveys = surveys_create(error)) &&
        (cluster->store = store_open(path, &hollow, error)) &&
        (cluster->link = link_create(store_stage(cluster->store), &cluster->map, options->keys,
                                     patience, error)) &&
        meet_nodes(cluster, path, error))
        return cluster;
    cluster_close(cluster);
    return NULL;
}

void cluster_close(Cluster *cluster)
{
    if (!cluster)
        return;
    link_destroy(cluster->link);
    store_close(cluster->store);
    surveys_destroy(cluster->surveys);
    map_free(&cluster->map);
    memory_free(cluster->abouts);
    memory_free(cluster);
}
