/* The shell that makes an operator an actor of the query-node protocol.
 *
 * An operator is a struct that starts with a `Node`, and a `NodeType` of plain functions. The shell
 * keeps the credits, calls `step` whenever there is a block to fill, sends blocks and failures up,
 * passes `stop` down, and looks at the query's Cancel between steps. So a step must be short: it
 * handles about one block, and never waits. Only the thread of a node's door may use the node.
 */
#ifndef TPAM_NODE_H
#define TPAM_NODE_H

#include "base/arena.h"
#include "tpam/child.h"

typedef struct Node Node;

/* The most rows that a step keeps notes on, on its stack. */
#define NODE_STEP_ROWS ((size_t)1024)

/* All but `step` may be NULL. */
struct NodeType {
    const char *name;
    size_t size; /* of the operator's struct, which starts as zeroes */
    bool (*start)(Node *node, Error *error);

    /* A stream begins, for `node->eval`. Without this, the first child gets the same eval. */
    bool (*eval)(Node *node, Error *error);

    /* Appends at most `room` rows to `out`; `room` is at least 1. Children that still stream when
     * this gives STEP_END are stopped, and start afresh at their next eval. */
    Step (*step)(Node *node, Block *out, size_t room, Error *error);

    /* Stops the operator's own helpers. Called after each wake until it says that they are idle. */
    bool (*stop)(Node *node);

    /* Frees all, however far `start` came. */
    void (*clear)(Node *node);
};

typedef enum {
    NODE_IDLE,
    NODE_STREAMING,
    NODE_ENDING, /* the operator has ended; the last block waits for children to stop */
    NODE_BROKEN,
} NodePhase;

struct Node {
    Actor actor;
    QueryRun *run;
    const Plan *plan;
    Eval eval;
    Child *children; /* as in the plan, unless `start` calls node_adopt */
    size_t child_count;
    const uint32_t *map; /* for each column, that of the first child */
    Arena arena;         /* freed when the node stops */
    uint64_t pages, messages;

    /* The shell's own. */
    Actor *parent;
    NodePhase phase;
    MessageQueue credits;
    MessageQueue evals; /* that wait for the stream to end */
    NodeData *output;
    size_t limit;  /* the rows of a full block; it grows */
    size_t enough; /* the rows worth sending when no more are at hand */
    uint64_t rows, nanoseconds;
    Message *stop;
    Message resume;
    bool resuming;
    NodeData failure;
};

/* For the operator's helpers. */
Wake node_wake(Node *node);

/* Gives the node `count` children of its own choice, each to be set up by it. */
bool node_adopt(Node *node, size_t count, Error *error);

/* Sets one up for this plan, on another worker if the plan is `apart`. */
bool node_place_child(Node *node, Child *child, const Plan *plan, Error *error);

/* For each of the variables, its place among `from` or NO_COLUMN. */
uint32_t *node_map(Node *node, const Variable *variables, size_t count, VariableSet from,
                   Error *error);

/* The most rows of this width that the node should hold as one batch, if `wanted` is its wish. */
size_t node_batch_rows(const Node *node, size_t columns, size_t wanted);

/* How many of the child's next rows one step takes. */
static inline size_t node_step_rows(const Child *child, size_t room)
{
    return MIN(MIN(child_rows(child), room), NODE_STEP_ROWS);
}

/* Copies the child's next rows, as many as fit. */
static inline void node_copy(Child *child, const uint32_t *map, Block *out, size_t room)
{
    size_t count = MIN(child_rows(child), room);
    block_append(out, child->block, map, child->at, count);
    child->at += count;
}

#endif
