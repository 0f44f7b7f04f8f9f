/* Clusters: opening one in the place of a store, what it holds, and its nodes and keys. */
#include "lib/cluster.h"

#include <limits.h>

#include "base/machine.h"
#include "base/os.h"
#include "cluster/cluster.h"
#include "cluster/keys.h"
#include "cluster/live/live.h"
#include "cluster/replica/member.h"
#include "cluster/socket.h"
#include "cluster/view.h"

/* In seconds. Below the first, a peer that is merely quiet would count as gone. */
#define LEAST_PATIENCE 0.5
#define MOST_PATIENCE 3600.0

/* A larger glossary would hold up the query that makes a new edition for too long. */
#define DEFAULT_CACHE GIB

struct SeptetNode {
    SeptetStore *owner;
    DataNode *node;
    LiveNode *live; /* in the place of both */
};

bool septet_is_cluster(const char *path)
{
    OsInfo info;
    return etcd_is_address(path) ||
           (span_ends_with(span_of(path), SPAN(".cluster")) &&
            !(os_info(path, &info, &(Error){0}) && info.kind == OS_FOLDER));
}

bool patience_import(double seconds, int64_t *patience, Error *error)
{
    if (seconds != 0 && !(seconds >= LEAST_PATIENCE && seconds <= MOST_PATIENCE))
        return fail(error, STATUS_BAD_USAGE, "the patience must be from %g to %g seconds",
                    LEAST_PATIENCE, MOST_PATIENCE);
    *patience = seconds != 0 ? (int64_t)(seconds * SECOND) : DEFAULT_PATIENCE;
    return true;
}

bool cluster_handle_open(SeptetStore *store, const char *path, const SeptetOpenOptions *options,
                         Error *error)
{
    if (options->flags & (SEPTET_OPEN_NEW | SEPTET_OPEN_TEMPORARY)) {
        error_set(error, STATUS_BAD_USAGE, "a cluster is not made as a store is");
        error_hint(error, "make one with: septet cluster init ETCD --shards N");
        return false;
    }
    ClusterOptions own = {{options->keys}, (unsigned)options->threads, options->flags != 0};
    own.link.cache = options->cache ? options->cache : MIN(machine_memory() / 4, DEFAULT_CACHE);
    return patience_import(options->patience, &own.link.patience, error) &&
           (store->store = (etcd_is_address(path) ? live_open : cluster_open)(path, &own, error));
}

/* A graph may be on several shards, so their counts do not add up. */
static bool count_graphs(SeptetSnapshot *snapshot, uint64_t *count, SeptetError **error)
{
    SeptetQueryOptions options = {sizeof options, .snapshot = snapshot};
    SeptetAnswer *answer =
        septet_query(snapshot->owner, septet_text("SELECT ?g { GRAPH ?g {} }"), &options, error);
    bool counted = answer && septet_answer_skip(answer, error);
    *count = counted ? septet_answer_rows(answer) : 0;
    septet_answer_free(answer);
    return counted;
}

bool cluster_handle_info(SeptetSnapshot *snapshot, SeptetInfo *info, SeptetIndexInfo *indexes,
                         SeptetError **error)
{
    const View *view = view_of(snapshot_shards(snapshot->snapshot));
    info->segments = view->facts[FACT_SEGMENTS];
    info->page_size = view->facts[FACT_PAGE_SIZE];
    info->shards = view->shards.count;
    info->replicas = view->replicas;
    info->answering = view->answering;
    info->node_calls = view->facts[FACT_CALLS];
    info->node_memory = view->facts[FACT_MEMORY];
    for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++)
        indexes[ordering].pages = view->facts[FACT_PAGES + ordering];
    return !info->graphs || count_graphs(snapshot, &info->graphs, error);
}

static bool import_node(const char *address, const SeptetNodeOptions *given,
                        SeptetNodeOptions *options, DataNodeOptions *own, Error *error)
{
    if (!options_import(options, sizeof *options, given, error) ||
        !flags_check(options->flags, SEPTET_NODE_TRUSTED_NETWORK, error))
        return false;
    *own =
        (DataNodeOptions){address ? address : "", options->keys,
                          options->flags & SEPTET_NODE_TRUSTED_NETWORK, .memory = options->memory};
    return patience_import(options->patience, &own->patience, error);
}

static DataNode *start_node(SeptetStore *store, const char *address, const SeptetNodeOptions *given,
                            Error *error)
{
    SeptetNodeOptions options;
    DataNodeOptions own;
    if (!import_node(address, given, &options, &own, error))
        return NULL;
    own.tuning = store->tuning;
    return data_node_start(store->store, &own, error);
}

SeptetNode *septet_node_join(const char *path, const char *address, const char *cluster,
                             uint64_t shard, const SeptetOpenOptions *open,
                             const SeptetNodeOptions *options, SeptetError **error)
{
    Error cause;
    SeptetOpenOptions opening;
    SeptetNodeOptions given;
    LiveNodeOptions own = {path ? path : "", cluster ? cluster : "", shard};
    SeptetNode *node = NEW(SeptetNode, NULL, &cause);
    if (node && options_import(&opening, sizeof opening, open, &cause) &&
        import_node(address, options, &given, &own.node, &cause)) {
        own.advertise = given.advertise;
        own.notice = given.notice;
        own.context = given.context;
        own.store = (StoreOptions){.cache = opening.cache,
                                   .threads = (unsigned)MIN(opening.threads, UINT_MAX),
                                   .write_buffer = opening.write_buffer};
        if ((node->live = live_node_start(&own, &cause)))
            return node;
    }
    septet_node_stop(node);
    error_export(&cause, error);
    return NULL;
}

bool septet_node_check(const SeptetNode *node, SeptetError **error)
{
    Error cause;
    return !node->live || live_node_check(node->live, &cause) || give_error(&cause, error);
}

SeptetNode *septet_node_start(SeptetStore *store, const char *address,
                              const SeptetNodeOptions *options, SeptetError **error)
{
    Error cause;
    SeptetNode *node = NEW(SeptetNode, NULL, &cause);
    if (node) {
        *node = (SeptetNode){handle_retain(store), start_node(store, address, options, &cause)};
        if (node->node)
            return node;
    }
    septet_node_stop(node);
    error_export(&cause, error);
    return NULL;
}

const char *septet_node_address(const SeptetNode *node)
{
    return node->live ? live_node_address(node->live) : data_node_address(node->node);
}

void septet_node_stop(SeptetNode *node)
{
    if (!node)
        return;
    live_node_stop(node->live);
    data_node_stop(node->node);
    septet_close(node->owner);
    memory_free(node);
}

bool septet_keygen(const char *folder, SeptetError **error)
{
    Error cause;
    return keys_generate(folder ? folder : "", &cause) || give_error(&cause, error);
}
