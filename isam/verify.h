/* Checks an index from its root to its last row: a long job for a plain thread, which it blocks. */
#ifndef ISAM_VERIFY_H
#define ISAM_VERIFY_H

#include "isam/index.h"

/* Takes the next rows, which lie in `page`. */
typedef bool IsamVisit(void *context, const uint64_t *const columns[ISAM_COLUMNS], size_t rows,
                       uint64_t page, Error *error);

/* Reads each page once, and gives all rows in order. Fails with STATUS_DAMAGED, at the first page
 * that is at fault, unless the rows ascend and every entry, count and directory fits them. */
bool isam_verify(const IsamIndex *index, Budget *budget, IsamVisit *visit, void *context,
                 Error *error);

#endif
