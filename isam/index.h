/* A static, sparse index: distinct rows of one to four 64-bit columns, in ascending order.
 *
 * A row is a key followed by its value. The value is the rest of a triple, or a pointer such as a
 * RID; where the key ends is up to each question, which may give any number of leading columns.
 * Everything here is a plain value, which any thread may use.
 */
#ifndef ISAM_INDEX_H
#define ISAM_INDEX_H

#include "base/buffer.h"
#include "pfs/page_file.h"
#include "rdf/id.h"

enum {
    ISAM_COLUMNS = 4,
    ISAM_MAX_LEVELS = 20,
};

/* A whole row. The columns that an index does not have are 0. */
typedef struct {
    uint64_t column[ISAM_COLUMNS];
} IsamKey;

/* What a builder gives, and all that must be kept to find the index in its file again. */
typedef struct {
    uint64_t rows;
    uint64_t distinct; /* values in the first column */
    uint64_t pages;    /* data pages and index pages */
    uint64_t root;     /* a page number, if there are rows */
    unsigned levels;   /* of index pages; with 0 the root is the one data page */
} IsamShape;

void isam_shape_put(Buffer *to, const IsamShape *shape);

/* Takes what isam_shape_put wrote off the front of `from`. False if it makes no sense. */
bool isam_shape_take(Span *from, IsamShape *shape);

typedef struct Isam Isam; /* see isam/isam.h */

/* An index that can be read. It holds nothing that must be freed; the file stays the caller's. */
typedef struct {
    Isam *server;
    PageFile *file; /* may be NULL if there are no rows */
    IsamShape shape;
    uint64_t serial; /* tells it from all other indexes in the server's cache */
    bool rotated;
} IsamIndex;

IsamIndex isam_index(Isam *server, PageFile *file, IsamShape shape);

/* The same pages, read with the fourth column first. That column must be the same in all rows. */
IsamIndex isam_index_rotated(const IsamIndex *index);

typedef enum {
    ISAM_EQUAL,
    ISAM_AT_LEAST,
    ISAM_AT_MOST,
    ISAM_RANGE, /* from a key to its end, both included */
} IsamCompare;

/* Which rows are wanted: those whose first `width` columns compare so with one of the keys. What
 * the keys select must ascend and must not overlap, so ISAM_AT_LEAST and ISAM_AT_MOST take one.
 * One key of width 0 selects every row. */
typedef struct {
    IsamCompare compare;
    unsigned width;
    size_t count;                       /* of keys, at most UINT32_MAX */
    const uint64_t *keys[ISAM_COLUMNS]; /* by column: `width` arrays of `count` values */
    const uint64_t *ends[ISAM_COLUMNS]; /* the same, for ISAM_RANGE */

    /* With ISAM_EQUAL and a width below four, if there are any: the next column must lie in one of
     * these. They ascend and do not overlap. */
    const IdRange *ranges;
    size_t range_count;
} IsamMatch;

#define ISAM_MATCH_ALL ((IsamMatch){.count = 1})

#endif
