/* A live cluster without a network. The linker sends a program's calls to shards, and its looks at
 * etcd, to peers.c, where real replicas supply the answers. For a test's main thread. */
#ifndef TESTS_TORTURE_PEERS_H
#define TESTS_TORTURE_PEERS_H

#include "cluster/replica/home.h"

/* The replica in this folder serves the next shard. Revisions are to be the same in all. */
void peers_add(const char *folder);

/* `home_fetch` and `live_backup`, from the peers. */
bool peers_fetch(const Home *home, Error *error);
bool peers_back_up(const char *folder, Error *error);

void peers_close(void);

#endif
