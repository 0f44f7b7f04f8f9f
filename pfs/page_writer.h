/* Appends pages to a page file from a plain thread, which it may block.
 *
 * Pages go to PFS in large runs, and the next run is filled while the last is written. A writer
 * belongs to one thread at a time, and a file has one writer at a time. It borrows its own door.
 */
#ifndef PFS_PAGE_WRITER_H
#define PFS_PAGE_WRITER_H

#include "base/memory.h"
#include "pfs/page_file.h"

typedef struct PageWriter PageWriter;

/* Starts at the file's end. The writer takes about 1 MiB of `budget`. */
PageWriter *page_writer_create(PageFile *file, Budget *budget, Error *error);

/* The number of the page that page_writer_add gives next. */
uint64_t page_writer_position(const PageWriter *writer);

/* The zeroed payload of one more page, to be filled before the writer's next call. A failure may
 * be that of an earlier write; after one, the writer can only be destroyed. */
uint8_t *page_writer_add(PageWriter *writer, Error *error);

/* Waits until every page is written, so that it can be read. More may be added afterwards. */
bool page_writer_flush(PageWriter *writer, Error *error);

/* The same, and goes on at another page: to leave room, or to fill the room that was left. */
bool page_writer_seek(PageWriter *writer, uint64_t page, Error *error);

/* Flushes, and syncs the file. */
bool page_writer_finish(PageWriter *writer, Error *error);

/* Waits for the writes that are under way, and drops the rest. The file stays open. */
void page_writer_destroy(PageWriter *writer);

#endif
