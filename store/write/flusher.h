/* The flusher: the actor that syncs the log. Its messages are those of a clerk.
 *
 * A commit that needs a sync is parked with it. Commits that come while one sync is under way share
 * the next. In the relaxed mode a commit only nudges it, and the sync follows within 500 ms. Since
 * its job is never long, it also keeps the writer's heartbeat. Any plain thread may call these.
 */
#ifndef STORE_WRITE_FLUSHER_H
#define STORE_WRITE_FLUSHER_H

#include "store/write/writer.h"

Clerk *flusher_start(Writer *writer, Error *error);

/* Its job, on the caller's thread: syncs the log, and gives the revision that this made safe. */
bool flush(Writer *writer, uint64_t *reached, Error *error);

#endif
