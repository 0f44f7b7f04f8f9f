/* PFS and ISAM, and a door from which a test talks to them. */
#ifndef TESTS_ISAM_RIG_H
#define TESTS_ISAM_RIG_H

#include "isam/isam.h"

typedef struct {
    Stage *stage;
    Pfs *pfs;
    Isam *isam;
    Door *door;
} IndexRig;

/* The pool and ISAM's cache each hold `pages` pages. */
IndexRig index_rig_start(size_t page_size, size_t pages);

/* Asserts that no page is pinned and no cursor open. Every file must have been closed. */
void index_rig_stop(IndexRig *rig);

#endif
