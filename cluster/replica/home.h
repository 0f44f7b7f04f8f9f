/* A replica's folder: what may be in it when its node starts, and how a copy takes its place. For
 * one plain thread, which they block. */
#ifndef CLUSTER_REPLICA_HOME_H
#define CLUSTER_REPLICA_HOME_H

#include "cluster/replica/heal.h"

typedef struct {
    const char *folder;
    size_t shard;
    StoreOptions store;
    size_t load_memory;
} Home;

/* Opens the replica that is there. Where there is nothing, it makes an empty one. A shard from a
 * load or a backup becomes one if the cluster began with its fellows, or can still begin so. It
 * refuses anything else, and never removes data that it did not bring. */
Keeper *home_open(const Home *home, Etcd *etcd, State *state, Error *error);

/* Whether the folder still is the replica's: it may have been deleted under the node. */
bool home_is_there(const Home *home);

/* Fetches a copy, beside the replica that is there. */
bool home_fetch(const Home *home, const Healing *healing, Error *error);

/* Puts that in the place of the replica, which must be closed. A crash leaves one of them, or an
 * empty folder. */
bool home_replace(const Home *home, Error *error);

#endif
