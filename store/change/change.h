/* A change: the one way from new terms and quads to a new revision.
 *
 * Terms become volumes as they are added. Each batch of quads becomes a run, and at the commit the
 * runs become one segment, neighbours of about one size are merged, and the manifest is replaced.
 * Until then nobody else sees any of it, and a change that ends without a commit leaves no file.
 *
 * These are long jobs for a plain thread, which they block. One thread begins and ends a change.
 * Between, terms and quads may be added side by side, each by one thread at a time. After a failure
 * the change can only be ended.
 */
#ifndef STORE_CHANGE_CHANGE_H
#define STORE_CHANGE_CHANGE_H

#include "store/change/batch.h"
#include "store/internal.h"

typedef struct Change Change;

typedef enum {
    CHANGE_INDEXING, /* the last batch */
    CHANGE_MERGING,
    CHANGE_SYNCING,
} ChangeStep;

typedef struct {
    Budget *budget; /* must be given: a change sizes its work by the room that is left */
    unsigned threads;
    const Cancel *cancel;

    /* If not NULL, told when a step of so many rows of indexes begins. */
    void (*step)(void *context, ChangeStep step, uint64_t rows);
    void *context;
} ChangeOptions;

/* Waits for the end of any other change to the store. */
Change *change_begin(Store *store, const ChangeOptions *options, Error *error);

/* Goes on with a draft of the caller's, who has the turn at the files (store/write/writer.h). It
 * first writes what the draft has in memory. The draft stays the caller's. */
Change *change_resume(Store *store, Snapshot *draft, const ChangeOptions *options, Error *error);

/* For a change that was given no bound. */
Budget change_default_budget(void);

const ChangeOptions *change_options(const Change *change);
Stage *change_stage(const Change *change);

/* The rows that the present step has done. Any thread may ask, at any time. */
uint64_t change_progress(const Change *change);

/* The store's volumes and those that were added. */
Shelf *change_shelf(Change *change);

/* Adds so many terms of each sequence to a shelf, numbered on from its end: to change_shelf, or to
 * one of the caller's own, whose files then last as long as the change. It plans with half of
 * the budget's room. `spent` is NULL, or as in VolumeOptions. */
bool change_add_terms(Change *change, Shelf *shelf, const uint64_t counts[SEQUENCES],
                      KeySource *source, void (*spent)(void *), void *context, Error *error);

/* Uses the batch up. A quad must not be inserted by one batch and deleted by another. Saying which
 * is the `last` spares a change of one batch a second writing. It plans with no more memory than
 * the batch's own and its quad_batch_appetite. */
bool change_add_quads(Change *change, QuadBatch *batch, bool last, Error *error);

/* Takes `count` numbers that no blank node of the store has, and returns the first. */
uint64_t change_take_blanks(Change *change, uint64_t count);

/* The shard that the store is. If its `revision` is set to the next, the change makes that one. */
Shard *change_shard(Change *change);

/* The number of the revision that the change began at. */
uint64_t change_base(const Change *change);

/* Remembers prefixes, as far as the limits allow. */
bool change_add_prefixes(Change *change, const Prefixes *prefixes, Error *error);

/* Gives the store's revision afterwards. A change that changes nothing makes no new one, and its
 * `added` and `removed` are 0. */
bool change_commit(Change *change, Revision *revision, Error *error);

/* Instead of a commit: seals the draft, which then shows the change, for a later one to resume. The
 * revision's `added` and `removed` are those of this change's batches. */
bool change_suspend(Change *change, Revision *revision, Error *error);

/* Instead of a commit: publishes a resumed draft as the revision that it is. */
bool change_publish(Change *change, Error *error);

/* Takes NULL. */
void change_end(Change *change);

#endif
