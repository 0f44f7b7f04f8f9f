/* A lease in etcd, and the thread that renews it. Keys that were written under it go when it ends.
 *
 * Nothing is safe because a lease seems to be held: a frozen process cannot know. It only lets
 * others go on when this process does not. Any plain thread may call these functions.
 */
#ifndef CLUSTER_ETCD_LEASE_H
#define CLUSTER_ETCD_LEASE_H

#include "cluster/etcd/etcd.h"

typedef struct Lease Lease;

/* How long one outlasts its process: a second more than the patience, in whole seconds. */
int64_t lease_term(const Etcd *etcd);

Lease *lease_take(Etcd *etcd, const Cancel *cancel, Error *error);
int64_t lease_id(const Lease *lease);

/* Whether etcd has said that it has ended. */
bool lease_is_lost(const Lease *lease);

/* Frees it, and returns whether etcd is known to have ended it. Takes NULL. */
bool lease_end(Lease *lease);

/* Tries that again, for one that is freed. */
bool lease_revoke(Etcd *etcd, int64_t id);

#endif
