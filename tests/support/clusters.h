/* Three shards in the test's scratch folder, with their nodes in its own process, on loopback. Any
 * failure fails the test. */
#ifndef TESTS_SUPPORT_CLUSTERS_H
#define TESTS_SUPPORT_CLUSTERS_H

#include <septet.h>

#include "query/execution.h"

enum {
    TEST_SHARDS = 3
};

/* All zeroes is one that has had no load. */
typedef struct {
    const char *folder;
    SeptetNode *nodes[TEST_SHARDS];
} TestCluster;

/* `graph` may be NULL. */
void test_cluster_load(TestCluster *cluster, const char *path, const char *graph);

/* Starts the nodes, with these choices, and opens the cluster. The caller closes it. */
SeptetStore *test_cluster_start(TestCluster *cluster, const ExecutionOptions *tuning);

void test_cluster_stop(TestCluster *cluster);

/* A file of so many people, who each have a name and an age, and know two others. */
const char *test_people(size_t count);

/* Waits until the nodes of a cluster serve no call and hold no memory. */
void test_await_idle_nodes(const char *path);

#endif
