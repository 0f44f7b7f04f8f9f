/* ISAM, the server of indexes: it turns keys into data pages, and counts rows.
 *
 *     ISAM_OPEN     IsamCursor, to ISAM     make a cursor on a match, and do its first read
 *     ISAM_READ     IsamCursor, to ISAM     the cursor's next N data pages
 *     PFS_PAGES     its `read`, from PFS    the answer to either: pages, pinned, or an error
 *     ISAM_NO_PAGES IsamCursor, from ISAM   the other answer: the cursor has ended, or an error
 *     ISAM_CLOSE    IsamCursor, to ISAM     forget the cursor; there is no answer
 *     ISAM_COUNT    IsamCount, to ISAM      count the rows of some matches, and sample them
 *     ISAM_COUNTED  the same, from ISAM     the answer
 *
 * ISAM reads index pages, and keeps a bounded number of them, so that a warm read takes three hops:
 * owner to ISAM to PFS to owner. The owner decodes the data pages; isam/reader.h does that, and
 * speaks the cursor's messages, for it. A cursor that has named its last page closes itself.
 *
 * Any thread may call these functions. None of them blocks.
 */
#ifndef ISAM_ISAM_H
#define ISAM_ISAM_H

#include "isam/index.h"

enum {
    ISAM_OPEN = ISAM_MESSAGES,
    ISAM_READ,
    ISAM_NO_PAGES,
    ISAM_CLOSE,
    ISAM_COUNT,
    ISAM_COUNTED,
};

enum {
    ISAM_MAX_READ = 64 /* pages */
};

/* Starts the server on the thread of `pfs`. It keeps at most `cache_size` bytes of
 * pages, or a few pages if that is more. An eighth of the buffer pool's size is plenty. */
Isam *isam_create(Pfs *pfs, size_t cache_size, Error *error);

/* Only after the stage is destroyed. Takes NULL. */
void isam_destroy(Isam *isam);

Pfs *isam_pfs(const Isam *isam);

/* A cursor's id, and the message that carries its requests. One request is under way at a time. */
typedef struct {
    Message message;

    /* Set by the owner before isam_open. ISAM looks at the keys only while a read is under way. */
    IsamIndex index;
    IsamMatch match;

    /* If not 0: leave out the data pages of which it is known that all rows agree, in so many
     * columns, with the first row of the next page. Row numbers tell how many rows that was. */
    unsigned distinct;

    /* The answer. The pages ascend, and hold every row of the match that is not yet read. */
    PfsRead read; /* its `error` is that of ISAM_NO_PAGES too */
    bool ended;   /* ISAM has closed the cursor; but see isam_has_more */

    const Page *pages[ISAM_MAX_READ];
    uint64_t numbers[ISAM_MAX_READ];
} IsamCursor;

IsamCursor *isam_cursor_create(Error *error);

/* Sends ISAM_OPEN, for up to `pages` pages. A cursor that has been used before releases its last
 * answer and starts afresh. */
void isam_open(Actor *owner, IsamCursor *cursor, size_t pages);

/* Gives up the pins of the last answer. Reading on and closing do that too. */
void isam_release(const Actor *owner, IsamCursor *cursor);

/* After an answer has been released: whether isam_read may follow. */
bool isam_has_more(const IsamCursor *cursor);

/* Sends ISAM_READ. If PFS gave only some of the pages that ISAM named,
 * this asks it for the others instead. */
void isam_read(Actor *owner, IsamCursor *cursor, size_t pages);

/* Frees the cursor, by ISAM_CLOSE if it is still open. No request may
 * be under way. Takes NULL. */
void isam_close(const Actor *owner, IsamCursor **cursor);

/* Each key or range of the match costs two descents, and each sample one more. Where
 * samples lie thousands of rows apart, each may be a row of the match up to a group too early. */
typedef struct {
    const IsamIndex *index;
    IsamMatch match;
    size_t sample_count;
    IsamKey *samples; /* if there are rows: sample i is row number i * rows / sample_count */
    uint64_t rows;    /* the answer */
} IsamQuestion;

/* The asker owns this, and what it points to. */
typedef struct {
    Message message;
    Actor *reply_to;
    IsamQuestion *questions;
    size_t count;
    Error error; /* the answer: its status is STATUS_OK if all went well */

    size_t begun, parked; /* ISAM's own */
} IsamCount;

void isam_count(const Actor *from, Isam *isam, IsamCount *count);

typedef struct {
    uint64_t requests;     /* opens, reads and counts */
    uint64_t cursors;      /* open now */
    uint64_t hits, misses; /* of the pages that ISAM reads itself */
} IsamCounters;

IsamCounters isam_counters(const Isam *isam);

#endif
