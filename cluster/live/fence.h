/* Fencing: the two rules by which a writer that has lost its lease can do no harm, however long it
 * was away and whatever it believes. They are plain functions, for any thread. */
#ifndef CLUSTER_LIVE_FENCE_H
#define CLUSTER_LIVE_FENCE_H

#include "cluster/live/state.h"

/* Rounds are ordered by their writer's fence, and then by their number. Once a round has begun, no
 * earlier one that is still unpublished can ever be published. */
typedef struct {
    uint64_t fence, round;
} Ballot;

/* At a replica: what it has prepared gives way only to a round that is not earlier. */
bool fence_admits(Ballot latest, Ballot offered);

/* At etcd: the conditions of a commit by the writer with this fence, which last saw `state`. */
void fence_guard(EtcdChange *commit, const State *state, uint64_t fence);

#endif
