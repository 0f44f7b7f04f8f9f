/* The checkpointer: the actor that turns the write buffer into files. Its messages are those of a
 * clerk.
 *
 * A checkpoint takes the snapshot of the log's newest revision, while commits go on behind it. It
 * writes what that has in memory as a volume and a segment, merges by size tier, and replaces the
 * manifest. Only then is the log's space freed, and the files that nothing needs are collected.
 *
 * That happens on request, when the buffer has reached its limit, when no commit has come for some
 * seconds, and at the store's close if the log holds more than its readers should replay. The
 * thread that opens or closes the store starts or stops it.
 */
#ifndef STORE_WRITE_CHECKPOINTER_H
#define STORE_WRITE_CHECKPOINTER_H

#include "store/write/writer.h"

Clerk *checkpointer_start(Writer *writer, Error *error);
void checkpointer_stop(Writer *writer);

/* Its job, for any holder of the turn at the files. Gives the manifest's revision afterwards. */
bool checkpoint(Writer *writer, uint64_t *reached, Error *error);

#endif
