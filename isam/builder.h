/* Builds an index bottom-up, in one pass over sorted rows, with a page of memory for each level.
 *
 * A builder belongs to one plain thread at a time, which it may block. It only adds pages to its
 * writer, so several builders may take turns on one, and flushing and syncing are the caller's.
 * After a failure a builder can only be destroyed.
 */
#ifndef ISAM_BUILDER_H
#define ISAM_BUILDER_H

#include "isam/group.h"
#include "pfs/page_writer.h"

typedef struct IsamBuilder IsamBuilder;

/* `file` is the one that `writer` writes. */
IsamBuilder *isam_builder_create(PageFile *file, PageWriter *writer, Budget *budget, Error *error);

/* Adds rows, by column; a NULL column is 0 in every row, and costs nothing. Each row must be
 * greater than the one before it, or this call or a later one fails with STATUS_BAD_USAGE. */
bool isam_builder_add(IsamBuilder *builder, const uint64_t *const columns[ISAM_COLUMNS],
                      size_t rows, Error *error);

/* Adds the rows of a group. A long series of full ones goes into the pages as it is. */
bool isam_builder_add_group(IsamBuilder *builder, const LooseGroup *group, Error *error);

/* Adds the last pages. An index of no rows has none. */
bool isam_builder_finish(IsamBuilder *builder, IsamShape *shape, Error *error);

/* Takes NULL. */
void isam_builder_destroy(IsamBuilder *builder);

#endif
