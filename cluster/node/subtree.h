/* The subtree that a `start` asks for, as its node runs it. For an usher's thread, which it may
 * block.
 *
 * Each eval is planned anew, as a join of the part with the keys that it brings. So the shard
 * chooses between probing and scanning by how many they are, and can split the work.
 */
#ifndef CLUSTER_NODE_SUBTREE_H
#define CLUSTER_NODE_SUBTREE_H

#include "cluster/node/shard.h"
#include "tpam/child.h"

typedef struct Subtree Subtree;

/* These two take the rest of their message, and copy what they need. */
Subtree *subtree_start(const Desk *desk, Fields *request, Error *error);
bool subtree_eval(Subtree *self, Fields *request, Error *error);

/* With STEP_MORE there may be a message of rows. After STEP_WAIT the desk's Wake comes. */
Step subtree_next(Subtree *self, Packet **packet, Error *error);

/* In any state. Takes NULL. */
void subtree_stop(Subtree *self);

#endif
