/* Drops the rows of a batch that would change nothing. For a plain thread, which it blocks. */
#ifndef STORE_CHANGE_SIFT_H
#define STORE_CHANGE_SIFT_H

#include "store/change/batch.h"

/* The ids must ascend, and the rows must be in `ordering`, with those of one quad in the order
 * they came. The cost follows the batch, not the segments. */
bool quad_batch_sift(QuadBatch *batch, Ordering ordering, const BatchPlan *plan, Error *error);

#endif
