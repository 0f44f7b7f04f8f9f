/* A segment: the seven indexes over one batch of insertions, and the seven over its deletions.
 *
 * In a list of segments, oldest first, each inserts only quads that those before it do not hold and
 * deletes only quads that they do. So counts add up exactly.
 *
 * A small segment is one page file, and a large one has a file for each ordering. Where its indexes
 * lie in them is told by its description, a few hundred bytes that the manifest keeps, so opening a
 * segment reads no page. A segment is immutable and counts its references: any thread may use it.
 *
 * The newest segments of a snapshot may be in memory: they are its part of the write buffer. Scans,
 * surveys and merges take both kinds.
 */
#ifndef STORE_SEGMENT_SEGMENT_H
#define STORE_SEGMENT_SEGMENT_H

#include "store/segment/resident.h"

typedef struct Segment Segment;

typedef enum {
    SIDE_INSERTED,
    SIDE_DELETED,
    SIDE_COUNT,
} Side;

/* Of one side. The counts are of distinct terms. Those by predicate come from a survey. */
typedef struct {
    uint64_t quads;
    uint64_t subjects, predicates, objects;
    uint64_t graphs; /* the default graph among them, if it has a triple */
} SegmentCounts;

typedef struct {
    uint64_t number; /* names its files; 0 if it is in memory */
    SegmentCounts counts[SIDE_COUNT];
    bool one_graph;                 /* every quad, on both sides, is in `graph` */
    TermId graph;                   /* so with ID_NONE it holds only the default graph */
    bool lean;                      /* a run that can only be merged, with others of its graph */
    uint64_t pages[ORDERING_COUNT]; /* of both sides; 0 for an index that shares another's */
    uint64_t bytes;                 /* of its files */
} SegmentInfo;

/* Opens the files in `folder` of the segment that segment_describe described. */
Segment *segment_open(Isam *isam, const char *folder, Span description, Error *error);

/* The same, for verify.h and for repairs: an index whose file is missing has none, and must not be
 * read. */
Segment *segment_open_damaged(Isam *isam, const char *folder, Span description, Error *error);

/* Makes a segment in memory. It takes the quads over, whether it fails or not. Those of each side
 * must be distinct and ascending. */
Segment *segment_in_memory(Isam *isam, Quads sides[SIDE_COUNT], Error *error);

/* NULL unless the segment is in memory. Its ISAM indexes are then empty. */
Resident *segment_resident(const Segment *segment, Side side);

void segment_describe(const Segment *segment, Buffer *to);

/* Returns its argument. */
Segment *segment_retain(Segment *segment);

/* The last reference closes the files, so no scan or survey may outlive it. Takes NULL. */
void segment_release(Segment *segment);

const SegmentInfo *segment_info(const Segment *segment);

/* Insertions and deletions together. */
static inline uint64_t segment_rows(const Segment *segment)
{
    const SegmentCounts *counts = segment_info(segment)->counts;
    return counts[SIDE_INSERTED].quads + counts[SIDE_DELETED].quads;
}

const IsamIndex *segment_index(const Segment *segment, Side side, Ordering ordering);

/* For ORDERING_PSOG and ORDERING_POSG: an index with a row for each predicate, which holds the
 * predicate, its quads, and its distinct subjects or objects. */
const IsamIndex *segment_summary(const Segment *segment, Side side, Ordering ordering);

/* Gives its open files, and returns how many they are. */
size_t segment_files(const Segment *segment, PageFile *files[ORDERING_COUNT]);

/* Removes the files, as far as it can. Whoever has them open can still read them. */
void segment_remove(const Segment *segment);

/* Whether `name`, in a store's folder, is that of a segment's file, and if so whose. */
bool segment_file_number(const char *name, uint64_t *number);

#endif
