/* A conversation between a coordinator and a node that has every kind of request and operator. */
#ifndef TESTS_CLUSTER_CONVERSATION_H
#define TESTS_CLUSTER_CONVERSATION_H

#include "tests/cluster/tap.h"
#include "tests/support/clusters.h"

/* Loads and starts an empty `cluster`, and leaves in the tap, stopped, what shard 0 was asked. */
void conversation_hold(TestCluster *cluster, Tap *tap);

#endif
