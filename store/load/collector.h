/* Gathers pieces into a batch, and hands the batch to the change whenever memory is full.
 *
 * A batch has terms of its own, so nothing in memory grows with the input: a term of an earlier
 * batch is found again in the dictionary, as one of an earlier load is. Pieces are collected in the
 * order of the input, so the same input gives the same ids with any number of threads.
 *
 * Sorting a batch's quads takes less memory than its terms did, so the next batch begins meanwhile.
 */
#ifndef STORE_LOAD_COLLECTOR_H
#define STORE_LOAD_COLLECTOR_H

#include "base/errand.h"
#include "store/load/blanks.h"
#include "store/load/seen.h"

typedef struct {
    Change *change;
    Budget *budget;
    size_t reserved; /* of the budget, for what the pieces may yet need */
    Blanks blanks;
    Seen seen;
    QuadBatch batch; /* its rows hold the numbers of terms; it gets its ids when it is full */

    struct {
        Errand errand;
        QuadBatch batch; /* the one before */
        bool last;
        size_t leaves; /* so much memory to the present batch */
    } indexing;

    pthread_rwlock_t lock; /* over these two */
    Terms terms;
    uint64_t batches; /* that have been handed over */
} Collector;

/* What a piece was found to lack, and when. */
typedef struct {
    Unknown unknown;
    uint64_t batches;
} Preparation;

void collector_init(Collector *collector, Change *change, size_t reserved);

/* Does most of the work for a piece. Any number of threads may call this, beside the others. */
Preparation collector_prepare(Collector *collector, Piece *piece);

/* The rest are for one thread at a time. */

bool collector_add(Collector *collector, Piece *piece, Preparation preparation, Error *error);

/* Hands the batch over unless the budget has room for `size` more bytes beside it. */
bool collector_make_room(Collector *collector, size_t size, Error *error);

/* Hands over the last batch. */
bool collector_finish(Collector *collector, Error *error);

void collector_free(Collector *collector);

#endif
