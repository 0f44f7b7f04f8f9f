/* One transaction on a live cluster: it turns writes into a script for each shard. The store's
 * transaction calls it, as store/elsewhere.h says. One thread at a time may use it. */
#ifndef CLUSTER_LIVE_RELAY_H
#define CLUSTER_LIVE_RELAY_H

#include "cluster/live/writer.h"

Relay *relay_begin(ClusterWriter *writer, const Cancel *cancel, uint64_t *blanks, Error *error);

#endif
