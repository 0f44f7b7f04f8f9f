/* The packed groups that a reader keeps of one answer, so that it can release the pages at once.
 *
 * Directories alone decide which groups may hold a row of the match: a probe copies one group and
 * not its page. These are plain functions, for any thread.
 */
#ifndef ISAM_BATCH_H
#define ISAM_BATCH_H

#include "base/vector.h"
#include "isam/group.h"

typedef struct {
    IsamKey first;
    uint64_t page;     /* for an error to name */
    uint64_t interval; /* the first of the match that may select one of its rows */
    uint64_t skipped;  /* rows just before it that were left out, and share its distinct prefix */
    uint32_t offset;   /* in the batch's bytes */
    uint16_t size;
    uint8_t rows;
    bool whole; /* that interval selects every row */
} BatchGroup;

/* All zeroes, but for the budgets, is an empty one. */
typedef struct {
    VECTOR(BatchGroup) groups;
    Buffer bytes;
} Batch;

/* How far the pages of one cursor have been sifted. It starts with zeroes behind `distinct`. */
typedef struct {
    IsamIndex index;
    IsamMatch match;
    unsigned distinct;
    uint64_t interval; /* the first that may reach into the next page */
    uint64_t next_row; /* the number of the row behind those that have been seen */
} Sieve;

/* Adds the groups of the cursor's next page that may hold a match. */
bool batch_add_page(Batch *batch, Sieve *sieve, const Page *page, Error *error);

GroupBytes batch_bytes(const Batch *batch, const BatchGroup *group, bool rotated);

/* Forgets the groups and keeps the room. */
void batch_clear(Batch *batch);

void batch_free(Batch *batch);

#endif
