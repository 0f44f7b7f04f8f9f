/* Getting a shard's published revision from whichever replica has it. These are long jobs for a
 * plain thread, which they block. supply.h is the other end. */
#ifndef CLUSTER_REPLICA_HEAL_H
#define CLUSTER_REPLICA_HEAL_H

#include "cluster/replica/keeper.h"
#include "cluster/route.h"

typedef struct {
    Stage *stage;
    Route *route;
    uint64_t cluster;
    Shard target;
    const Cancel *cancel;
} Healing;

/* Runs the scripts that the keeper lacks. `*reached` is false if no replica that answers has a
 * journal that goes back so far. */
bool heal_by_journal(const Healing *healing, Keeper *keeper, bool *reached, Error *error);

/* Makes `folder`, which must not exist, a replica at the target or later. It is checked whole. Of
 * the options it uses `cache` and `threads`. After a failure the folder is gone. */
bool heal_by_copy(const Healing *healing, const char *folder, const StoreOptions *options,
                  Error *error);

#endif
