/* A backup of a live cluster: a folder of shards at one published revision, as a load makes them.
 *
 * It copies each shard's files as a new replica would, and only then chooses the revision, so every
 * copy can catch up to it. Writes go on meanwhile. For a plain thread, which it blocks.
 */
#ifndef CLUSTER_REPLICA_BACKUP_H
#define CLUSTER_REPLICA_BACKUP_H

#include "cluster/live/live.h"
#include "store/care/job.h"

bool live_backup(Live *live, const char *folder, Job *job, Error *error);

#endif
