/* A round: one revision's way to the replicas, up to where it can be published. It belongs to one
 * plain thread at a time, which it blocks.
 *
 * Each part of a shard's script goes to all its replicas that took the part before. One that fails,
 * or is far slower than enough others, is left out and catches up later. When too few are left the
 * round fails, and can only be ended.
 */
#ifndef CLUSTER_LIVE_ROUND_H
#define CLUSTER_LIVE_ROUND_H

#include "cluster/live/script.h"
#include "cluster/route.h"

/* One shard's share in it. */
typedef struct {
    ScriptPart part;     /* the last that was sent, but for its steps */
    uint64_t parts;      /* that were sent */
    size_t first, count; /* its replicas in the route's map */
    uint32_t holders;    /* those of them that are still in, as bits */
    size_t needed;
    Call *calls; /* by replica, while a part is under way */
    int64_t sent;
    Buffer excuses; /* of those that were left out */
    Buffer hint;    /* of the first of those that had one */
} Leg;

typedef struct {
    Stage *stage;
    Door *door;
    Route *route;
    Leg *legs; /* by shard */
    Buffer body;
    size_t at_fault; /* the shard for want of whose replicas it failed, or SIZE_MAX */

    /* After ASK_COUNT */
    bool changes;
    uint64_t added, removed;
} Round;

/* It follows the revision that is published in `state`. The round is to be ended also after a
 * failure. */
bool round_begin(Round *round, Stage *stage, Route *route, const State *state, Ballot ballot,
                 Error *error);

/* Sends a shard's next part, once the one before has been taken. */
bool round_send(Round *round, size_t shard, Span steps, Ask ask, const Cancel *cancel,
                Error *error);

/* Waits until all parts have been taken. */
bool round_await(Round *round, const Cancel *cancel, Error *error);

/* Fails if a shard that the round touches now needs more replicas than have prepared it. */
bool round_check(Round *round, const State *state, Error *error);

/* Makes the shards in `state` what they are once the round is published. */
bool round_enter(const Round *round, State *state, Error *error);

/* Neither of these waits for long, and neither need succeed: replicas learn both from etcd too. */
void round_drop(Round *round);    /* it will never be published */
void round_confirm(Round *round); /* it has been */

/* Takes one of all zeroes. */
void round_end(Round *round);

#endif
