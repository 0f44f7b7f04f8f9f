/* Clusters: opening one in the place of a store, what it holds, and its nodes and keys. */
#include "lib/cluster.h"

#include "base/os.h"
#include "cluster/cluster.h"
#include "cluster/keys.h"
#include "cluster/node/data_node.h"
#include "cluster/socket.h"
#include "cluster/view.h"

/* In seconds. Below the first, a peer that is merely quiet would count as gone. */
#define LEAST_PATIENCE 0.5
#define MOST_PATIENCE 3600.0

struct SeptetNode {
    SeptetStore *owner;
    DataNode *node;
};

bool septet_is_cluster(const char *path)
{
    OsInfo info;
    return span_ends_with(span_of(path), SPAN(".cluster")) &&
           !(os_info(path, &info, &(Error){0}) && info.kind == OS_FOLDER);
}

static bool import_patience(double seconds, int64_t *patience, Error *error)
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
    ClusterOptions own = {{options->keys}, (unsigned)options->threads, options->flags != 0};
    return import_patience(options->patience, &own.link.patience, error) &&
           (store->store = cluster_open(path, &own, error));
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

static DataNode *start_node(SeptetStore *store, const char *address, const SeptetNodeOptions *given,
                            Error *error)
{
    SeptetNodeOptions options;
    if (!options_import(&options, sizeof options, given, error) ||
        !flags_check(options.flags, SEPTET_NODE_TRUSTED_NETWORK, error))
        return NULL;
    DataNodeOptions own = {address ? address : "", options.keys,
                           options.flags & SEPTET_NODE_TRUSTED_NETWORK, .memory = options.memory,
                           .tuning = store->tuning};
    return import_patience(options.patience, &own.patience, error)
               ? data_node_start(store->store, &own, error)
               : NULL;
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
    return data_node_address(node->node);
}

void septet_node_stop(SeptetNode *node)
{
    if (!node)
        return;
    data_node_stop(node->node);
    septet_close(node->owner);
    memory_free(node);
}

bool septet_keygen(const char *folder, SeptetError **error)
{
    Error cause;
    return keys_generate(folder ? folder : "", &cause) || give_error(&cause, error);
}
