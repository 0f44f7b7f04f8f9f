/* The care of a store: compacting it, copying it, checking it and mending it.
 *
 * These are long jobs for a plain thread, which they block. They start more, and fill the job's
 * report. Each that writes does so by one rename of a manifest, so a failure, a stop or a crash
 * leaves all as it was.
 */
#ifndef STORE_CARE_CARE_H
#define STORE_CARE_CARE_H

#include "store/care/job.h"
#include "store/store.h"

/* Makes the newest revision one segment and one volume. Drops old revisions without a tag, and the
 * terms that only they had. Other writes wait meanwhile. */
bool store_compact(Store *store, Job *job, Error *error);

/* Copies the newest revision to a new store, and checks each page on the way. */
bool store_backup(Store *store, const char *path, Job *job, Error *error);

/* Of the options, these two use `cache` and `threads`. They tell the job of each damage that is
 * left, and then fail with STATUS_DAMAGED. */
bool store_verify(const char *path, const StoreOptions *options, Job *job, Error *error);

/* To `discard` is to give up what cannot be mended, where the store can go on without it: old
 * revisions, and the log from a damaged record on. */
bool store_repair(const char *path, const StoreOptions *options, bool discard, Job *job,
                  Error *error);

#endif
