/* One run of a query, as its caller sees it: blocks of ids, pulled one after another.
 *
 * The caller's thread plans the query and is the parent of its tree, which runs on the store's
 * workers. It lends the execution a door, and may put helpers of its own behind it: they get their
 * messages whenever the execution waits. One thread at a time may use an execution. The store,
 * the snapshot, the query, the door and the Cancel must outlive it.
 */
#ifndef QUERY_EXECUTION_H
#define QUERY_EXECUTION_H

#include "actor/door.h"
#include "base/buffer.h"
#include "base/cancel.h"
#include "query/sparql/algebra.h"
#include "store/snapshot.h"
#include "store/store.h"
#include "tpam/block.h"
#include "tpam/local_terms.h"

typedef struct Execution Execution;
typedef struct Logic Logic;
typedef struct Planner Planner;

typedef enum {
    JOIN_CHEAPEST,
    JOIN_INDEX,
    JOIN_MERGE,
    JOIN_HASH,
} JoinMethod;

/* All zeroes gives the defaults. */
typedef struct {
    Budget *budget;       /* for all that the query holds; the caller may charge it too */
    const Cancel *cancel; /* with the deadline, if there is one */
    bool union_graph;     /* without FROM, the default graph is the union of all graphs */
    bool profile;         /* time each node */
    bool exact_ids; /* else a term that a SELECT computes may get a local id though it is stored */
    bool passing_ids; /* the caller only writes terms out, and calls local_terms_retire */

    const Shards *shards; /* the snapshot's: the execution fills this in */
    Wake wake; /* for a caller that runs many: called when execution_ready may have changed */

    const char *const *remote_hosts; /* as in septet.h; it is read only while planning */

    /* For tests and measurements. No choice changes an answer. */
    JoinMethod join;     /* use this method wherever it can be used */
    unsigned workers;    /* use no more of the store's workers than this */
    size_t block_rows;   /* the most rows in a block */
    uint64_t split_rows; /* split work across workers from this many rows on */
    size_t credits;      /* the most blocks that a parent lends a child */
} ExecutionOptions;

/* Plans the query's algebra. Column i of each block will hold `columns[i]`. The form is the
 * caller's to mind: it makes a graph of the rows of a CONSTRUCT, and ends an ASK at the first. */
Execution *execution_plan(Store *store, Snapshot *snapshot, const Query *query,
                          const Variable *columns, size_t count, const ExecutionOptions *options,
                          Door *door, Error *error);

/* The quads of a snapshot, as columns in the order of Place. They come graph by graph, the default
 * graph first, and subject by subject. */
typedef struct {
    bool one_graph;
    const Term *graph; /* with `one_graph`: its name, or NULL for the default graph */
} QuadSelection;

Execution *execution_plan_quads(Store *store, Snapshot *snapshot, const QuadSelection *selection,
                                const ExecutionOptions *options, Door *door, Error *error);

/* A part of a query that was planned elsewhere, with `query` for its constants and its base. */
typedef struct {
    Logic *(*make)(void *context, Planner *planner);
    void *context;
    Variables columns;
    double wanted;     /* reading will likely stop after so many rows; may be INFINITY */
    int64_t now;       /* by clock_calendar */
    const TermId *ids; /* of each constant, ID_NONE where it must be looked up */
} Part;

Execution *execution_plan_part(Store *store, Snapshot *snapshot, const Query *query,
                               const Part *part, const ExecutionOptions *options, Door *door,
                               Error *error);

/* Starts the tree if it has not started, gives the last block back to it, and waits for the next.
 * `*block` has at least one row and is valid until the next call; it is NULL after the last. The
 * tree works a few blocks ahead. After a failure every later call fails the same way. */
bool execution_next(Execution *execution, const Block **block, Error *error);

/* Whether execution_next would return without waiting. */
bool execution_ready(Execution *execution);

/* The ids of the query's constants, by number. One that the store lacks has a local id. */
const TermId *execution_constants(const Execution *execution);

/* For the text of local ids. The caller may add terms that it knows the store to lack. */
LocalTerms *execution_local_terms(const Execution *execution);

/* The triples about some subjects in the default graph of `execution`'s query, as columns in the
 * order of Place, subject by subject: the step of a DESCRIBE. It shares the options, the door and
 * the local terms of `execution`, and must be destroyed first. The ids are copied. */
Execution *execution_plan_about(Execution *execution, const TermId *subjects, size_t count,
                                Error *error);

/* Stops the tree, in any state, and waits until it has let go of every page. */
void execution_stop(Execution *execution);

/* Appends the tree, a line a node, with indexes and estimates. If it has run, this stops it and
 * adds each node's real rows, time, pages and messages. */
bool execution_explain(Execution *execution, Buffer *text, Error *error);

/* Stops the tree and frees all. */
void execution_destroy(Execution *execution);

#endif
