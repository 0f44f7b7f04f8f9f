/* A live cluster's one writer. Any plain thread may call these functions, and they block.
 *
 * Transactions take turns, as on a single store. One that has only gathered steps queues them and
 * passes the turn on; whoever then finds no round under way runs one for all that are queued. One
 * that reads its own writes, counts them or has many waits for the queue to empty, and has a round
 * to itself.
 *
 * A writer that has lost its lease, or is in doubt about a commit, takes a new lease and so a new
 * fence before its next transaction.
 */
#ifndef CLUSTER_LIVE_WRITER_H
#define CLUSTER_LIVE_WRITER_H

#include "cluster/live/live.h"
#include "cluster/live/round.h"

typedef struct ClusterWriter ClusterWriter;

/* Waits a little longer than a dead writer's lease lasts, and then names the one that lives. */
ClusterWriter *cluster_writer_create(Live *live, Error *error);

/* Takes NULL. */
void cluster_writer_destroy(ClusterWriter *writer);

/* What a transaction begins from. */
typedef struct {
    Live *live;
    size_t shards;
    uint64_t fence, blanks;
} WriterTurn;

bool cluster_writer_take_turn(ClusterWriter *writer, const Cancel *cancel, WriterTurn *turn,
                              Error *error);

/* The rest is for the holder of the turn. */

/* The published revision, once it has all commits so far. */
Snapshot *cluster_writer_snapshot(ClusterWriter *writer, const WriterTurn *turn, Error *error);

/* Begins a round of its own, which is to be ended also after a failure. */
bool cluster_writer_begin_round(ClusterWriter *writer, Round *round, Error *error);

/* Publishes that round, which is prepared. Without one, it only gives the revision. */
bool cluster_writer_publish(ClusterWriter *writer, const WriterTurn *turn, Round *round,
                            uint64_t *revision, Error *error);

/* One of these two ends the turn. The first commits a whole script for each shard. */
bool cluster_writer_commit(ClusterWriter *writer, const WriterTurn *turn, const Buffer *scripts,
                           uint64_t *revision, Error *error);
void cluster_writer_pass_turn(ClusterWriter *writer);

#endif
