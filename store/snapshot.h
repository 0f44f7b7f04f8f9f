/* One revision of a store, from start to end of whoever reads it.
 *
 * A snapshot is immutable and counts its references, so any thread may use, retain and release it.
 * It keeps its files open, and shares them with other snapshots: they stay readable when a writer,
 * in any process, merges them away. All that these functions return lives as long as the snapshot.
 */
#ifndef STORE_SNAPSHOT_H
#define STORE_SNAPSHOT_H

#include "rdf/prefixes.h"

typedef struct Snapshot Snapshot;
typedef struct Segment Segment;
typedef struct Dictionary Dictionary;
typedef struct Shards Shards;

/* What is known of a revision without reading a page. The counts are exact. */
typedef struct {
    uint64_t number;         /* 0 for a new store, and one more with each commit */
    int64_t time;            /* of the commit, by clock_calendar */
    uint64_t quads;          /* in all graphs together */
    uint64_t added, removed; /* quads, against the revision before */
    uint64_t graphs;         /* named graphs that hold a triple */
    uint64_t terms;          /* in the dictionary; values inside ids are not among them */
    uint64_t bytes;          /* of its segments and dictionary on disk */
} Revision;

/* Returns its argument. */
Snapshot *snapshot_retain(Snapshot *snapshot);

/* Takes NULL. No cursor or read on the snapshot's files may outlive its last reference. */
void snapshot_release(Snapshot *snapshot);

const Revision *snapshot_revision(const Snapshot *snapshot);

/* The segments, oldest first; an empty store has none. A segment inserts only quads that those
 * before it do not hold, and deletes only quads that they do, so counts add up exactly. The last
 * ones may be in memory, and hold the commits since the last checkpoint. */
size_t snapshot_segment_count(const Snapshot *snapshot);
const Segment *const *snapshot_segments(const Snapshot *snapshot);

const Dictionary *snapshot_dictionary(const Snapshot *snapshot);

/* The prefixes that loaded documents declared. Of two with one name, the later is kept. */
const Prefixes *snapshot_prefixes(const Snapshot *snapshot);

/* Where the data is, if the store is hollow, or else NULL. */
const Shards *snapshot_shards(const Snapshot *snapshot);

#endif
