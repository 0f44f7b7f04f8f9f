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

enum {
    CHANGE_MAX_PREFIXES = 1000,    /* that a store remembers, since every opening reads them */
    CHANGE_MAX_PREFIX_SIZE = 1024, /* name and IRI together */
};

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

const ChangeOptions *change_options(const Change *change);
Stage *change_stage(const Change *change);

/* The rows that the present step has done. Any thread may ask, at any time. */
uint64_t change_progress(const Change *change);

/* The store's volumes and those that were added. */
Shelf *change_shelf(Change *change);

/* Adds so many terms of each sequence to a shelf, numbered on from its end: to change_shelf, or to
 * one of the caller's own, whose files then last as long as the change. */
bool change_add_terms(Change *change, Shelf *shelf, const uint64_t counts[SEQUENCES],
                      KeySource *source, void *context, Error *error);

/* Uses the batch up. A quad must not be inserted by one batch and deleted by another. Saying which
 * is the `last` spares a change of one batch a second writing. */
bool change_add_quads(Change *change, QuadBatch *batch, bool last, Error *error);

/* Takes `count` numbers that no blank node of the store has, and returns the first. */
uint64_t change_take_blanks(Change *change, uint64_t count);

/* Remembers prefixes, as far as the limits allow. */
bool change_add_prefixes(Change *change, const Prefixes *prefixes, Error *error);

/* Gives the store's revision afterwards. A change that changes nothing makes no new one, and its
 * `added` and `removed` are 0. */
bool change_commit(Change *change, Revision *revision, Error *error);

/* Takes NULL. */
void change_end(Change *change);

#endif
