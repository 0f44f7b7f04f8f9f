/* What a replica streams to a peer that heals from it, or to a backup: entries of its journal, or
 * its files. It belongs to one plain thread, which it blocks. heal.h is the other end. */
#ifndef CLUSTER_REPLICA_SUPPLY_H
#define CLUSTER_REPLICA_SUPPLY_H

#include "cluster/replica/keeper.h"
#include "tpam/child.h"

typedef struct Supply Supply;

enum {
    SUPPLY_CREDITS = 4 /* that its stream starts with */
};

/* For the body of a `follow` or a `copy`. */
Supply *supply_start(Keeper *keeper, WireType type, Fields *request, Error *error);

/* With STEP_MORE it gives a message. */
Step supply_next(Supply *supply, Packet **packet, Error *error);

/* Takes NULL. */
void supply_stop(Supply *supply);

#endif
