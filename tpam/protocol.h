/* The query-node protocol. A query is a tree of node actors, and all of them speak it.
 *
 *     parent to child                          child to parent
 *     NODE_START   NodeStart, first            NODE_STARTED   the same message
 *     NODE_EVAL    NodeEval: open a stream     NODE_DATA      NodeData: rows; the last is marked
 *     NODE_EMPTY   NodeData: one credit
 *     NODE_STOP    Message, last               NODE_STOPPED   the same message
 *
 * A credit is an empty block, and the child sends it back filled, so the blocks that a parent
 * lends bound all rows in flight. `eval` may be repeated, and then waits until the stream before it
 * has ended. A failure needs no credit, and after it a node waits for `stop`. `stop` is welcome in
 * any state; its answer says that the whole subtree has let go of its pages, its memory and its
 * credits.
 *
 * A parent need not wait for `started`, and neither side knows on which thread the other lives.
 * The parent's thread makes and destroys a node.
 */
#ifndef TPAM_PROTOCOL_H
#define TPAM_PROTOCOL_H

#include <pthread.h>

#include "actor/actor.h"
#include "base/cancel.h"
#include "store/store.h"
#include "tpam/local_terms.h"
#include "tpam/plan.h"

enum {
    NODE_START = NODE_MESSAGES,
    NODE_STARTED,
    NODE_EVAL,
    NODE_EMPTY,
    NODE_DATA,
    NODE_STOP,
    NODE_STOPPED,
    NODE_RESUME, /* from a node to itself, so that long work lets other messages in */
};

/* What the nodes of one plan did, added up as each stops. */
typedef struct {
    atomic_uint_fast64_t rows, nanoseconds, pages, messages;
    atomic_uint_fast64_t bytes, trips; /* over the network */
} NodeCounters;

/* One run of one query. Its address is the query's id, and its snapshot stands for the session. */
typedef struct {
    Store *store;
    Snapshot *snapshot;
    Budget *budget;
    const Cancel *cancel;
    LocalTerms *local_terms;
    size_t block_rows;      /* the most rows in a block, or 0 to leave it to the nodes */
    bool timed;             /* count nanoseconds too */
    NodeCounters *counters; /* by node id */
    size_t credits;         /* the most for one child, or 0 to leave it to the nodes */

    /* The first failure of any node. It is written once, under the lock. */
    pthread_mutex_t lock;
    Error failure;
} QueryRun;

typedef struct {
    Message message;
    QueryRun *run;
    const Plan *plan;
    Actor *parent;
} NodeStart;

/* The ranges of a split stream. A copy claims the next only when it is free to begin it, so none
 * waits behind a slow copy while another is idle. */
typedef struct {
    const TermId *cuts; /* each range but the first starts with one */
    size_t count;       /* of ranges */
    atomic_size_t claimed;
} Ranges;

/* What a stream is opened for. All that it points to is lent until the stream has ended. */
typedef struct {
    /* Rows to extend, or NULL. They go down to the leaves that drive the subtree, which give each
     * row's number as the variable `ordinal`, so that the asker can tell which row was extended. */
    const Block *bindings;
    VariableSet variables; /* of the bindings */
    Variable ordinal;

    /* Only this part of the stream is wanted: a range of the first free place of the scans that
     * drive it. That is how a subtree is split across workers, and how a join narrows a scan. */
    IdRange range;
    Ranges
        *ranges; /* if not NULL, `range` is claimed from these; with none left there are no rows */

    const struct JoinTable *tables; /* a list: what the copies of a split subtree share and read */
    const struct Bins *bins;        /* likewise */
    const struct JoinTable *narrower; /* of the hash join that set the range, if one did */
} Eval;

static inline Eval eval_whole(void)
{
    return (Eval){.ordinal = NO_VARIABLE, .range = {0, ID_MAX}};
}

typedef struct {
    Message message;
    Eval eval;
} NodeEval;

typedef struct {
    Message message;
    Block block;
    bool last;
    const Error *error; /* or NULL. A message with an error is the child's own, and no credit */
} NodeData;

/* A node that will live behind `door`, and that waits for `start`. */
Actor *node_create(const Plan *plan, Door *door, Budget *budget, Error *error);

/* For the parent, after `stopped`. */
void node_destroy(Actor *node);

#endif
