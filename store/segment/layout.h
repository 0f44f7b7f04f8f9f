/* Where a segment's indexes lie: what its writer notes, and its description holds.
 * Private to store/segment/. These are plain functions, for any thread. */
#ifndef STORE_SEGMENT_LAYOUT_H
#define STORE_SEGMENT_LAYOUT_H

#include <limits.h>

#include "store/segment/segment.h"

/* A file is known by the ordering that has it to itself, or is the one that the others share. */
enum {
    SHARED_FILE = ORDERING_COUNT,
    SEGMENT_FILES,
};

typedef struct {
    IsamShape quads;
    IsamShape summary; /* empty, unless the ordering starts with the predicate */
} OrderingShapes;

typedef struct {
    uint64_t number;
    uint64_t seed; /* random, so that no other segment's pages pass for its own */
    bool one_graph;
    TermId graph;
    bool lean;          /* only a run is, so no description says it */
    unsigned own_files; /* a bit for each ordering that is not in the shared file */
    OrderingShapes shapes[ORDERING_COUNT][SIDE_COUNT];
} Layout;

static inline unsigned layout_file_of(const Layout *layout, Ordering ordering)
{
    return layout->own_files >> ordering & 1 ? ordering : SHARED_FILE;
}

static inline bool layout_stores(const Layout *layout, Ordering ordering)
{
    return ordering_is_stored(ordering, layout->one_graph, layout->lean);
}

/* Whether the orderings hold as many rows as each other. */
bool layout_agrees(const Layout *layout);

void layout_put(Buffer *to, const Layout *layout);
bool layout_take(Span description, Layout *layout);

typedef struct {
    char path[PATH_MAX];
    uint64_t identity;
} FileName;

bool layout_file_name(const Layout *layout, const char *folder, unsigned file, FileName *name,
                      Error *error);

/* These two are in segment.c. The first opens the segment's files. */
Segment *layout_open(const Layout *layout, Isam *isam, const char *folder, Error *error);
const Layout *segment_layout(const Segment *segment);

#endif
