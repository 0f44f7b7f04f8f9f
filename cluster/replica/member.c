#include "cluster/replica/member.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/utf8.h"
#include "cluster/etcd/lease.h"
#include "cluster/live/roster.h"
#include "cluster/node/listener.h"
#include "cluster/replica/home.h"
#include "store/folder.h"

#define BETWEEN_LOOKS (500 * MILLISECOND)
#define STOP_LATENCY (50 * MILLISECOND)

struct LiveNode {
    LiveNodeOptions options;
    Home home;
    const char *address;
    Arena text;
    Etcd *etcd;

    pthread_t thread;
    bool running;
    Cancel stop;
    atomic_bool ended;
    Error ending;

    /* The warden's own, once it runs. */
    Stage *stage; /* the store's may be replaced */
    Keeper *keeper;
    DataNode *data_node;
    State state;
    Lease *lease;
    Health health;
    char trouble[sizeof((Error *)NULL)->message];
};

static void close_replica(LiveNode *node)
{
    data_node_stop(node->data_node);
    keeper_close(node->keeper);
    node->data_node = NULL;
    node->keeper = NULL;
}

static bool open_replica(LiveNode *node, Error *error)
{
    DataNodeOptions options = node->options.node;
    options.keeper = node->keeper = home_open(&node->home, node->etcd, &node->state, error);
    return node->keeper &&
           (node->data_node = data_node_start(keeper_store(node->keeper), &options, error));
}

static uint64_t revision_held(const LiveNode *node)
{
    return journal_published(keeper_journal(node->keeper)).revision;
}

/* Reporting */

static void set_health(LiveNode *node, Health health, const char *trouble)
{
    if (node->health == health && strcmp(node->trouble, trouble) == 0)
        return;
    node->health = health;
    snprintf(node->trouble, sizeof node->trouble, "%s", trouble);
    char message[sizeof node->trouble + 64];
    snprintf(message, sizeof message, "%s, at revision %" PRIu64 " of shard %zu%s%s",
             HEALTH_NAMES[health], revision_held(node), node->home.shard, *trouble ? ": " : "",
             trouble);
    if (node->options.notice)
        node->options.notice(node->options.context, message);
}

static bool report(LiveNode *node, Error *error)
{
    State *state = &node->state;
    if (node->lease && lease_is_lost(node->lease)) {
        lease_end(node->lease);
        node->lease = NULL;
    }
    bool afresh = !node->lease;
    if ((afresh && !(node->lease = lease_take(node->etcd, &node->stop, error))) ||
        (node->health == HEALTH_CURRENT &&
         !roster_count(node->etcd, state, node->address, &node->stop, error)))
        return false;
    const Member *member = state_member(state, node->address);
    Report own = {node->health, revision_held(node), node->trouble, lease_id(node->lease)};
    const Report *known = member ? &member->report : &own;
    if (known->lease == own.lease && known->health == own.health &&
        known->revision == own.revision && strcmp(known->trouble, own.trouble) == 0)
        return true;
    EtcdChange change = {.writes = {{state_report_key(state, node->address, error),
                                     state_report_text(state, &own, error), own.lease}}};
    return change.writes[0].key && change.writes[0].value &&
           state_exchange(node->etcd, &change, state, NULL, &node->stop, error);
}

/* Healing. These return false only if the node cannot go on. */

static bool copy_peer(LiveNode *node, const Healing *healing, Error *error)
{
    /* One that still waits for a peer goes on saying why. */
    if (node->health != HEALTH_COPYING)
        set_health(node, HEALTH_COPYING, "");
    report(node, error);
    if (!home_fetch(&node->home, healing, error)) {
        set_health(node, HEALTH_COPYING, error->message);
        return true;
    }
    close_replica(node);
    if (!home_replace(&node->home, error) || !open_replica(node, error))
        return false;
    set_health(node, HEALTH_BEHIND, "");
    return true;
}

static bool catch_up(LiveNode *node, const Shard *head, Error *error)
{
    ShardMap map;
    LinkOptions link = {node->options.node.keys, node->options.node.patience, .of_node = true};
    Route *route = state_map_peers(&node->state, head->number, node->address, &map, error)
                       ? route_create(node->stage, &map, &link, error)
                       : NULL;
    map_free(&map);
    Healing healing = {node->stage, route, node->state.id, *head, &node->stop};
    uint64_t held = revision_held(node);
    bool reached = false, goes_on = true;
    bool far = head->revision - held > KEEPER_A_LITTLE_BEHIND; /* and may be so again afterwards */
    if (held && far && node->health == HEALTH_CURRENT) {
        set_health(node, HEALTH_BEHIND, "");
        report(node, &(Error){0});
    }
    if (!route || (held && !heal_by_journal(&healing, node->keeper, &reached, error)))
        set_health(node, HEALTH_BEHIND, error->message);
    else if (reached)
        set_health(node, far ? HEALTH_BEHIND : HEALTH_CURRENT, "");
    else
        goes_on = copy_peer(node, &healing, error);
    route_release(route);
    return goes_on;
}

/* `before` is what it held before the state was read. */
static bool heal(LiveNode *node, uint64_t before, bool fetch, Error *error)
{
    keeper_learn(node->keeper, &node->state);
    Shard head = state_shard(&node->state, node->home.shard);
    Shard own = journal_published(keeper_journal(node->keeper));
    if (before > head.revision || (own.revision == head.revision && !shard_equal(&own, &head)))
        set_health(node, HEALTH_FAULTY, "it holds writes that etcd does not know of");
    else if (own.revision >= head.revision)
        set_health(node, HEALTH_CURRENT, "");
    else if (!fetch)
        set_health(node, own.revision ? HEALTH_BEHIND : HEALTH_COPYING, "");
    else
        return catch_up(node, &head, error);
    return true;
}

static bool tend(LiveNode *node, Error *error)
{
    uint64_t before = revision_held(node);
    if (!keeper_check(node->keeper, error))
        return false;
    if (!state_read(node->etcd, &node->state, &node->stop, error))
        return error->status != STATUS_MISSING;
    if (!state_member(&node->state, node->address))
        return fail(error, STATUS_MISSING, "%s has been retired from %s", node->address,
                    etcd_address(node->etcd)->shown);
    if (!heal(node, before, true, error))
        return false;
    report(node, error); /* or else the next time */
    return true;
}

/* Requests do not hurry one that cannot heal. */
static void rest(LiveNode *node)
{
    int64_t due =
        clock_now() + (node->health == HEALTH_BEHIND && !*node->trouble ? 0 : BETWEEN_LOOKS);
    while (!node->stop.requested && clock_now() < due)
        if (keeper_await_demand(node->keeper, MIN(due, clock_now() + STOP_LATENCY)) &&
            !*node->trouble)
            return;
}

/* A replica whose folder was deleted under it begins again as an empty one. */
static bool tend_or_begin_again(LiveNode *node, Error *error)
{
    if (home_is_there(&node->home)) {
        bool ok = tend(node, error);
        if (ok || home_is_there(&node->home))
            return ok;
    }
    close_replica(node);
    return open_replica(node, error) && tend(node, error);
}

static void *run_warden(void *argument)
{
    LiveNode *node = argument;
    while (!node->stop.requested && !node->ended) {
        if (tend_or_begin_again(node, &node->ending))
            rest(node);
        else
            node->ended = true;
    }
    lease_end(node->lease);
    node->lease = NULL;
    close_replica(node);
    return NULL;
}

/* Starting */

/* It keeps its port when it is opened again. On every address, it is known by the host's name. */
static bool name_node(LiveNode *node, Error *error)
{
    const char *bound = data_node_address(node->data_node);
    Span host, port;
    char name[HOST_NAME_MAX + 1] = "";
    if (!address_split(span_of(bound), &host, &port, error) ||
        !(node->options.node.listen = arena_printf(&node->text, error, "%s", bound)))
        return false;
    node->address = node->options.advertise ? node->options.advertise : node->options.node.listen;
    if (!node->options.advertise && (span_is(host, "0.0.0.0") || span_is(host, "::"))) {
        gethostname(name, sizeof name - 1);
        node->address = arena_printf(&node->text, error, "tcp://%s:%.*s", name, SPAN_FORMAT(port));
    }
    return node->address && address_check(span_of(node->address), error);
}

static bool enrol(LiveNode *node, bool afresh, Error *error)
{
    char path[PATH_MAX];
    if (!realpath(node->home.folder, path))
        snprintf(path, sizeof path, "%s", node->home.folder);
    path[utf8_valid_size(span_of(path))] = '\0';
    return roster_join(node->etcd, &node->state, &(Member){node->address, path, node->home.shard},
                       afresh, error);
}

static bool keep_texts(LiveNode *node, Error *error)
{
    LiveNodeOptions *options = &node->options;
    const char **texts[] = {&options->folder, &options->advertise, &options->node.keys};
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        if (*texts[i] && !(*texts[i] = arena_printf(&node->text, error, "%s", *texts[i])))
            return false;
    size_t memory = options->node.memory;
    node->home = (Home){options->folder, options->shard, options->store,
                        memory ? MAX(memory, LOAD_MIN_MEMORY) : 0};
    return true;
}

/* Before the folder is touched. */
static bool try_listening(const DataNodeOptions *options, Error *error)
{
    Listener listener = {0};
    bool ok = listener_open(&listener, options, error);
    listener_close(&listener);
    return ok;
}

static bool set_up(LiveNode *node, Error *error)
{
    const LiveNodeOptions *options = &node->options;
    if (!folder_measure_path(options->folder, &(size_t){0}, error) || !keep_texts(node, error) ||
        (options->advertise && !address_check(span_of(options->advertise), error)) ||
        !(node->etcd = etcd_create(options->cluster, options->node.patience, error)) ||
        !state_read(node->etcd, &node->state, NULL, error))
        return false;
    if (options->shard >= node->state.shards)
        return fail(error, STATUS_BAD_USAGE, "the shards of %s have the numbers 0 to %zu",
                    etcd_address(node->etcd)->shown, node->state.shards - 1);
    bool afresh = !journal_exists(options->folder);
    return try_listening(&options->node, error) && (node->stage = stage_create(error)) &&
           open_replica(node, error) && name_node(node, error) && enrol(node, afresh, error) &&
           heal(node, 0, false, error) && report(node, error) &&
           (node->running = thread_start(&node->thread, "warden", run_warden, node, error));
}

LiveNode *live_node_start(const LiveNodeOptions *options, Error *error)
{
    LiveNode *node = NEW(LiveNode, NULL, error);
    if (!node)
        return NULL;
    node->options = *options;
    if (set_up(node, error))
        return node;
    live_node_stop(node);
    return NULL;
}

const char *live_node_address(const LiveNode *node)
{
    return node->address;
}

bool live_node_check(const LiveNode *node, Error *error)
{
    bool ended = node->ended;
    if (ended)
        *error = node->ending;
    return !ended;
}

void live_node_stop(LiveNode *node)
{
    if (!node)
        return;
    cancel_request(&node->stop);
    if (node->running)
        pthread_join(node->thread, NULL);
    lease_end(node->lease);
    close_replica(node);
    if (node->stage)
        stage_destroy(node->stage);
    state_free(&node->state);
    etcd_destroy(node->etcd);
    arena_free(&node->text);
    memory_free(node);
}
