#include "tests/support/clusters.h"

#include <stdio.h>

#include "lib/tuning.h"
#include "tests/query/answers.h"
#include "tests/support/test.h"

/* Long, so that a machine that is busy with other tests is not taken for a dead one. */
#define PATIENCE 60

static const SeptetOpenOptions SMALL = {sizeof SMALL, .cache = 4 * MIB, .threads = 2,
                                        .patience = PATIENCE};

void test_cluster_load(TestCluster *cluster, const char *path, const char *graph)
{
    static unsigned made;
    char name[32];
    if (!cluster->folder) {
        snprintf(name, sizeof name, "shards-%u", made++);
        cluster->folder = scratch_path(name);
    }
    SeptetLoadOptions options = {sizeof options, .graph = graph};
    SeptetError *cause;
    must(septet_load_shards(cluster->folder, SEPTET_ALL_SHARDS, TEST_SHARDS, &path, 1, &SMALL,
                            &options, NULL, &cause) ||
         fail_with_library_error(cause, &test_error));
}

SeptetStore *test_cluster_start(TestCluster *cluster, const ExecutionOptions *tuning)
{
    SeptetError *cause;
    Buffer lines = {0};
    for (size_t i = 0; i < TEST_SHARDS; i++) {
        char path[4096];
        snprintf(path, sizeof path, "%s/shard-%zu", cluster->folder, i);
        SeptetStore *shard = septet_open(path, &SMALL, &cause);
        must(shard || fail_with_library_error(cause, &test_error));
        tuning_set(shard, tuning);
        SeptetNodeOptions options = {sizeof options, .patience = PATIENCE, .memory = 256 * MIB};
        cluster->nodes[i] = septet_node_start(shard, "tcp://127.0.0.1:0", &options, &cause);
        must(cluster->nodes[i] || fail_with_library_error(cause, &test_error));
        septet_close(shard);
        buffer_printf(&lines, "%s\n", septet_node_address(cluster->nodes[i]));
    }
    SeptetStore *store =
        septet_open(scratch_file("test.cluster", buffer_span(&lines)), &SMALL, &cause);
    must(store || fail_with_library_error(cause, &test_error));
    buffer_free(&lines);
    return store;
}

void test_cluster_stop(TestCluster *cluster)
{
    for (size_t i = 0; i < TEST_SHARDS; i++)
        septet_node_stop(cluster->nodes[i]);
    *cluster = (TestCluster){0};
}

const char *test_people(size_t count)
{
    Buffer text = {0};
    buffer_puts(&text, "@prefix : <http://example.org/> .\n");
    for (size_t i = 0; i < count; i++)
        buffer_printf(&text, ":p%zu :name 'Person %zu' ; :age %zu ; :knows :p%zu, :p%zu .\n", i, i,
                      i % 50, (2 * i + 1) % count, (2 * i + 2) % count);
    const char *path = scratch_file("people.ttl", buffer_span(&text));
    buffer_free(&text);
    return path;
}

void test_await_idle_nodes(const char *path)
{
    for (bool idle = false; !idle;) {
        SeptetError *cause;
        SeptetStore *store = septet_open(path, &SMALL, &cause);
        SeptetSnapshot *snapshot = store ? septet_snapshot(store, &cause) : NULL;
        SeptetInfo *info = snapshot ? septet_info(snapshot, &cause) : NULL;
        must(info || fail_with_library_error(cause, &test_error));
        idle = info && !info->node_calls && !info->node_memory;
        septet_info_free(info);
        septet_snapshot_free(snapshot);
        septet_close(store);
        /* The node may hear of this look's own end only at its next tick. */
        nanosleep(&(struct timespec){.tv_nsec = idle ? 0 : 250 * MILLISECOND}, NULL);
    }
}
