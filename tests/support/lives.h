/* An etcd of the test's own on loopback, and live clusters on it whose nodes are in the test's
 * process. Any failure fails the test. */
#ifndef TESTS_SUPPORT_LIVES_H
#define TESTS_SUPPORT_LIVES_H

#include <septet.h>
#include <sys/types.h>

enum {
    LIVE_SHARDS = 2,
    LIVE_NODES = 6, /* node i is of shard i % LIVE_SHARDS */
};

typedef struct {
    pid_t etcd;
    char address[64];
    SeptetNode *nodes[LIVE_NODES];
} TestLive;

/* Starts etcd, and a cluster with the first so many nodes. */
void test_live_start(TestLive *live, size_t nodes);
void test_live_stop(TestLive *live);

void test_live_start_node(TestLive *live, size_t node);
void test_live_stop_node(TestLive *live, size_t node);
const char *test_live_folder(size_t node);

/* Waits until just so many replicas are current. */
void test_live_await(const TestLive *live, size_t current);

/* The caller closes it. */
SeptetStore *test_live_open(const TestLive *live, uint64_t flags);

#endif
