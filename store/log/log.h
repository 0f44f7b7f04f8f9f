/* The circular log, as its writer has it.
 *
 * Records are appended at the head, and a checkpoint frees those at the tail. Where the next record
 * does not fit, the log jumps: to the first free space that holds it, or else to the file's end.
 * The file grows in large steps that are filled with zeroes, so a commit's sync moves no metadata.
 * The header is written to one slot and synced before the other slot is touched.
 *
 * One thread at a time may append. Beside it, any thread may call the other functions. After a
 * write or a sync has failed, all that write or sync fail with the same error.
 */
#ifndef STORE_LOG_LOG_H
#define STORE_LOG_LOG_H

#include "store/log/reader.h"

typedef struct Log Log;

enum {
    LOG_LEAST_SIZE = 64 * KIB
};

/* A new, synced log that goes on after `revision`. It replaces any file of that name. */
Log *log_create(const char *path, uint64_t revision, Error *error);

/* Recovery: visits the records after the manifest's revision `have`, and makes them durable. */
Log *log_open(const char *path, uint64_t identity, uint64_t have, LogVisit *visit, void *context,
              Error *error);

/* Random and never 0. The manifest holds it. */
uint64_t log_identity(const Log *log);

/* Gives the record of the next revision to the system. It must not be empty. */
bool log_append(Log *log, Span record, Error *error);

/* Syncs all that has been appended, and gives the newest revision of that. */
bool log_sync(Log *log, uint64_t *revision, Error *error);

/* Lets readers in other processes see the records up to a revision. */
bool log_acknowledge(Log *log, uint64_t revision, Error *error);

/* Where the next record will go. */
LogPlace log_head(Log *log);

/* Frees what is before a place that was the head. A synced manifest must hold all of it. */
bool log_release(Log *log, LogPlace place, Error *error);

/* Frees everything, and goes on after a revision that a synced manifest holds. It counts as an
 * append. */
bool log_skip(Log *log, uint64_t revision, Error *error);

/* Syncs the log and notes that it is whole, as far as it can. An empty one shrinks. Takes NULL. */
void log_close(Log *log);

#endif
