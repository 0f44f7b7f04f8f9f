/* TP-AM, the triple-pattern access method: the leaf of a query tree (see tpam/protocol.h).
 *
 *     inactive --eval--> db_access <--pages run out-- active --all read--> eos
 *                           |  ^                        ^                   |
 *                           |  +------------------------|-------eval--------+
 *                           +--------pages come---------+
 *
 * An eval opens a cursor in each segment, for the pattern's constants and for all keys that the
 * bindings bring. Data pages come straight from PFS, and their rows are merged, selected, and
 * decoded into the parent's blocks. Rows leave in the order of the index. While it is active and
 * has no credit, it holds no pin.
 */
#ifndef TPAM_TPAM_H
#define TPAM_TPAM_H

#include "rdf/inline.h"
#include "store/segment/ordering.h"
#include "tpam/node.h"

typedef enum {
    TPAM_INACTIVE,
    TPAM_ACTIVE,
    TPAM_DB_ACCESS,
    TPAM_EOS,
} TpamState;

/* A constant, a variable, or neither where the place does not matter. */
typedef struct {
    bool constant;
    TermId id; /* as a graph, ID_NONE is the default graph */
    Variable variable;
} PatternPlace;

/* The detail of its plan. Besides the pattern's variables, it can give those of the bindings. */
typedef struct {
    PatternPlace places[PLACES];
    Ordering ordering;
    unsigned width;  /* of the key: the leading places that are constants or in the bindings */
    IdRanges ranges; /* if there are any, the place after the key lies in one */

    /* Which graphs count, where the graph is no constant. */
    bool named_only;
    bool listed_only;
    const TermId *graphs; /* ascending */
    size_t graph_count;
    bool merge_graphs; /* a triple in several of them comes once */

    /* If not 0, only so many leading places are read, and each value of them comes once, with its
     * number of triples as `weight`. Not for a pattern that selects by a later place. */
    unsigned distinct;
    Variable weight;
} Pattern;

extern const NodeType tpam_node;

/* For the node's own thread. */
TpamState tpam_state(const Actor *node);

#endif
