/* A page file: a sequence of equal pages, numbered from 0, that PFS reads and writes.
 *
 * A file's identity is any number that tells it from the other files of its store. It is part of
 * every page's checksum, so a page of another file, or in another place, reads as damaged.
 *
 * Any thread may call these functions, but a handler only those that say that they do not block.
 */
#ifndef PFS_PAGE_FILE_H
#define PFS_PAGE_FILE_H

#include "pfs/pfs.h"

/* Opens a file to read it. This reads no page. */
PageFile *page_file_open(Pfs *pfs, const char *path, uint64_t identity, Error *error);

/* Makes a file that must not exist yet, to write it and to read what has been written. */
PageFile *page_file_create(Pfs *pfs, const char *path, uint64_t identity, Error *error);

/* Before the first write: the system need not keep the file in its cache. */
void page_file_pass_through(PageFile *file);

/* Closes the file and has PFS forget its pages. No request for it may be under way, and none of
 * its pages pinned. It does not block, and may come before or after the stage's end. */
void page_file_close(PageFile *file);

/* These four do not block. The count takes in every write that has been answered. */
Pfs *page_file_server(const PageFile *file);
const char *page_file_path(const PageFile *file);
uint64_t page_file_identity(const PageFile *file);
uint64_t page_file_count(const PageFile *file);

/* Fails with STATUS_DAMAGED, naming file and page: for those who find that a page makes no sense.
 * `what` ends the sentence "page 7 of FILE is damaged: ...". It does not block. */
bool page_file_damaged(const PageFile *file, uint64_t page, const char *what, Error *error);

/* Asks PFS for a run of pages, waits, and copies their payloads one after another to `into`. */
bool page_file_copy(PageFile *file, uint64_t first, size_t count, void *into, Error *error);

#endif
