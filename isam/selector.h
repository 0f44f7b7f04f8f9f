/* Finds the rows of a match in one group after another, and writes them to the caller's arrays.
 * These are plain functions, for any thread. */
#ifndef ISAM_SELECTOR_H
#define ISAM_SELECTOR_H

#include "isam/batch.h"
#include "isam/reader.h"

/* A prefix whose rows may go on in the next group. */
typedef struct {
    IsamKey prefix;
    uint64_t weight; /* 0 if there is none */
    uint32_t key;
} OpenRun;

typedef struct {
    const IsamMatch *match;
    unsigned distinct;
    uint64_t interval; /* the next to look for in the group */
    bool exhausted;    /* no further interval reaches into the group */
    RowSpan span;      /* rows that are selected and not yet written */
    uint32_t key;      /* that selected them */
    uint64_t skipped;
    OpenRun run;
    Group group;
} Selector;

typedef enum {
    SELECT_FULL,
    SELECT_GROUP_DONE,
    SELECT_DAMAGED,
} SelectStep;

/* The match must last. Until it is given a group, the selector is done with it. */
void selector_start(Selector *selector, const IsamMatch *match, unsigned distinct);

/* Goes on to the next group, whose bytes must last until it is done. False if it is damaged. */
bool selector_enter(Selector *selector, const BatchGroup *group, const GroupBytes *bytes);

SelectStep selector_read(Selector *selector, IsamRows *rows);

/* Writes what was held back, after the last group. False if there is no room for it. */
bool selector_finish(Selector *selector, IsamRows *rows);

#endif
