/* A plan: the tree that says which nodes a query starts, and what each sends its parent.
 *
 * Once it runs it never changes, and one subtree may be started many times, on any threads. It
 * speaks of variables; each node works out for itself which column of a block holds which.
 */
#ifndef TPAM_PLAN_H
#define TPAM_PLAN_H

#include "tpam/block.h"

typedef uint32_t Variable;
typedef struct NodeType NodeType;

#define NO_VARIABLE UINT32_MAX

/* Ascending, each once. */
typedef struct {
    const Variable *items;
    size_t count;
} VariableSet;

typedef struct Plan {
    const NodeType *type;
    const void *detail;  /* the pattern or the operator's arguments; its type's header says which */
    VariableSet columns; /* any of the variables that the operator can give */
    VariableSet reads;   /* what it needs of its children besides */
    struct Plan **children;
    size_t child_count;
    unsigned number; /* the node id: from 0, parents first */
    double rows;     /* an estimate */
    bool apart;      /* it has enough to do to work beside its parent, on another worker */
} Plan;

/* Where `variable` stands in the set, or NO_COLUMN. */
static inline uint32_t set_place(VariableSet set, Variable variable)
{
    size_t low = 0;
    for (size_t high = set.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (set.items[middle] < variable)
            low = middle + 1;
        else
            high = middle;
    }
    return low < set.count && set.items[low] == variable ? (uint32_t)low : NO_COLUMN;
}

static inline bool set_has(VariableSet set, Variable variable)
{
    return set_place(set, variable) != NO_COLUMN;
}

static inline uint32_t plan_column(const Plan *plan, Variable variable)
{
    return set_place(plan->columns, variable);
}

#endif
