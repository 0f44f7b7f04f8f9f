/* Sorts any number of rows by their predicate alone, in bounded memory.
 *
 * Each predicate has a pile, on which its rows are packed as the groups of an index that starts
 * with the predicate. So what comes back can go into such an index without being unpacked. What
 * memory cannot hold waits in a spool. For a plain thread, which it blocks.
 */
#ifndef STORE_SEGMENT_PILES_H
#define STORE_SEGMENT_PILES_H

#include "isam/group.h"

/* That holds the piles of 250 predicates, and each MiB beyond it those of 300 more. Further ones
 * make it several times as slow. */
#define PILES_LEAST_MEMORY (2 * MIB)

typedef struct Piles Piles;

typedef struct {
    const char *folder; /* the store's; it must outlive the piles */
    TermId graph;       /* the last column of every row */
    size_t memory;
    Budget *budget;
} PilesPlan;

Piles *piles_create(const PilesPlan *plan, Error *error);

/* Adds rows of one predicate, which must be greater than those that it has. */
bool piles_add(Piles *piles, TermId predicate, const TermId *second, const TermId *third,
               size_t count, Error *error);

/* The group lasts for the call. */
typedef bool PileSink(void *context, const LooseGroup *group, Error *error);

/* Gives all rows in their order, and leaves the piles empty. A predicate's groups are full but for
 * its last, unless there were more predicates than piles. */
bool piles_drain(Piles *piles, PileSink *sink, void *context, Error *error);

/* Takes NULL. */
void piles_destroy(Piles *piles);

#endif
