/* RFS, the record file server: sequences of equal records, kept in the pages of PFS.
 *
 * A record's RID is its number in its file, and its page is RID / records per page. RFS does not
 * interpret records. It only routes: the pages of a read go from PFS
 * straight to the actor that wants the records.
 *
 *     RFS_READ      RfsRead, to RFS               read the records with these RIDs
 *     PFS_PAGES     the same, to its `reply_to`   the first of them, in pinned pages, or an error
 *     RFS_APPEND    RfsAppend, to RFS             add records at the end
 *     RFS_APPENDED  the same, to its `reply_to`   they are written, or an error
 *
 * Any thread may call these functions. None of them blocks.
 */
#ifndef RFS_RFS_H
#define RFS_RFS_H

#include "pfs/page_file.h"

enum {
    RFS_READ = RFS_MESSAGES,
    RFS_APPEND,
    RFS_APPENDED,
};

typedef struct Rfs Rfs;

/* Starts the server on the thread of `pfs`. */
Rfs *rfs_create(const Pfs *pfs, Error *error);

/* Only after the stage is destroyed. */
void rfs_destroy(Rfs *rfs);

/* A record file lies in consecutive pages of a page file, which may hold other things too. */
typedef struct {
    Rfs *rfs;
    PageFile *file;
    uint64_t first_page;
    size_t record_size; /* from 1 to the payload of a page */
    uint64_t count;
} RecordFile;

/* The pages that `count` records take in this file. */
uint64_t record_file_pages(const RecordFile *records, uint64_t count);

/* The asker owns this and the arrays, and may use them again and again. */
typedef struct {
    PfsRead pages; /* RFS fills it in; the error is here, and pfs_release takes it */
    Actor *reply_to;
    const RecordFile *records;
    const uint64_t *rids;   /* in any order, though neighbours in one page share a pin */
    size_t count;           /* at least 1 */
    uint64_t *page_numbers; /* room for `count` */
    const Page **page_room; /* the same */
} RfsRead;

/* Sends RFS_READ, after releasing whatever `read` still holds from its last answer. */
void rfs_read(const Actor *from, RfsRead *read);

/* Points records[0..n) at the records of an answer, in the order of the RIDs, and returns n. It
 * may be less than `count`; ask again for the rest. It is 0 exactly if the read failed. The
 * records are valid until the pages are released. */
size_t rfs_records(const RfsRead *read, const uint8_t **records);

typedef struct {
    Message message;
    Actor *reply_to;
    RecordFile *records; /* RFS's alone until the answer, which has raised its count */
    const uint8_t *data;
    size_t count;

    Error error; /* the answer: its status is STATUS_OK if all went well */
} RfsAppend;

/* Sends RFS_APPEND. It does not sync. */
void rfs_append(const Actor *from, RfsAppend *append);

#endif
