/* The state of a live cluster: all that etcd holds of it, at one moment. docs/cluster.md has the
 * keys. It is a plain value, for one plain thread at a time. All zeroes is one not yet read. */
#ifndef CLUSTER_LIVE_STATE_H
#define CLUSTER_LIVE_STATE_H

#include "cluster/etcd/keys.h"
#include "cluster/map.h"
#include "store/shard.h"

#define KEY_ROSTER "roster"
#define KEY_HEAD "head"
#define KEY_WRITER "writer"

enum {
    STATE_FORMAT = 1,
    STATE_RECEIPTS = 16,
};

typedef enum {
    HEALTH_DOWN, /* it has no lease */
    HEALTH_CURRENT,
    HEALTH_BEHIND,
    HEALTH_COPYING,
    HEALTH_FAULTY,
    HEALTHS,
} Health;

extern const char *const HEALTH_NAMES[HEALTHS];

/* What a node last said of itself. */
typedef struct {
    Health health;
    uint64_t revision;
    const char *trouble; /* or empty */
    int64_t lease;
} Report;

typedef struct {
    const char *address, *folder;
    size_t shard;
    bool counts; /* it has once been current, so the shard is taken to have it */
    Report report;
} Member;

/* What is published of one shard. Its revisions are its store's, so each write that touches it
 * makes the next. The stamp tells that write from others that were prepared in its place. */
typedef struct {
    uint64_t revision, stamp;
    const char *const *holders; /* the addresses of those that had synced it by then */
    size_t holder_count;
} ShardHead;

typedef struct {
    uint64_t fence, revision; /* the last that this writer published */
} Receipt;

typedef struct {
    /* The roster */
    uint64_t id;
    size_t shards;
    size_t copies;             /* that a write needs, or 0 for the default */
    Member *members, *retired; /* the first shard by shard, the others as they left */
    size_t member_count, retired_count;

    /* The head */
    uint64_t revision, blanks;
    uint64_t origin, origin_revision; /* of the loaded shards that it began with, or 0 */
    ShardHead *heads;
    Receipt receipts[STATE_RECEIPTS]; /* the latest first, and then zeroes */

    /* The writer, if there is one. Its fence is the revision of etcd at which it became that. */
    uint64_t fence;
    int64_t writer_lease;
    const char *writer;

    int64_t roster_written, head_written, moment; /* revisions of etcd */
    int64_t asked;                                /* by clock_now */
    Arena arena;
} State;

/* Makes a change, or with NULL none, and puts the state after it in the place of `*state`. The
 * change may borrow from that. `changed` may be NULL. It fails for a cluster that does not exist,
 * or that is another than `*state` was of. */
bool state_exchange(Etcd *etcd, const EtcdChange *change, State *state, bool *changed,
                    const Cancel *cancel, Error *error);

static inline bool state_read(Etcd *etcd, State *state, const Cancel *cancel, Error *error)
{
    return state_exchange(etcd, NULL, state, NULL, cancel, error);
}

void state_free(State *state);

/* Keys and their values, in the state's arena. */
const char *state_roster_text(State *state, Error *error);
const char *state_head_text(State *state, Error *error);
const char *state_report_text(State *state, const Report *report, Error *error);
const char *state_report_key(State *state, const char *address, Error *error);

/* What requests call the shard's published revision. */
Shard state_shard(const State *state, size_t shard);

/* How many replicas a write to the shard needs. */
size_t state_needed(const State *state, size_t shard);

/* NULL if there is none. */
Member *state_member(const State *state, const char *address);

/* Whether it has the shard's published revision, as far as etcd knows. */
bool state_holds(const State *state, const Member *member);

/* Maps the replicas that have a lease, or where a shard has none of those, all. The caller frees
 * the map, also after a failure. */
bool state_map(const State *state, ShardMap *map, Error *error);

/* The same for one shard, without the replica at `but`. */
bool state_map_peers(const State *state, size_t shard, const char *but, ShardMap *map,
                     Error *error);

#endif
