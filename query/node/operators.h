/* The operators that a plan is made of, each with the `detail` that its plan holds. The leaf, the
 * triple-pattern access method, is in tpam/tpam.h. Every operator also projects: it gives just the
 * columns that its plan names. */
#ifndef QUERY_NODE_OPERATORS_H
#define QUERY_NODE_OPERATORS_H

#include "query/sparql/algebra.h"
#include "tpam/node.h"

/* Rows that the plan holds. No children. */
extern const NodeType values_node;
typedef struct {
    VariableSet variables;
    Block rows;
} ValuesDetail;

/* The bindings of its eval, as rows. No children, no detail. */
extern const NodeType seed_node;

/* The rows of each child in turn. All get its eval. No detail. */
extern const NodeType union_node;

/* Gives the value of `source` as `target` too, and drops rows in which the two differ. */
extern const NodeType project_node;
typedef struct {
    Variable source, target;
} ProjectDetail;

/* The first row of each value of the keys. */
extern const NodeType distinct_node;
typedef struct {
    VariableSet keys;
} DistinctDetail;

/* Each row as many times as its weight says. The detail is that Variable. */
extern const NodeType repeat_node;

extern const NodeType slice_node;
typedef struct {
    uint64_t offset, limit;
} SliceDetail;

/* The rows whose condition, the detail, is true. */
extern const NodeType filter_node;

/* Adds a column. */
extern const NodeType extend_node;
typedef struct {
    Variable variable;
    const Expression *expression;
    bool by_value;  /* its ids never meet others, so the store need not be asked for them */
    uint64_t scope; /* of BNODE(text): the same for the assignments of one solution */
} ExtendDetail;

/* Takes a triple term apart, and drops rows that hold none. */
extern const NodeType unpack_node;
typedef struct {
    Variable whole, parts[3];
} UnpackDetail;

extern const NodeType group_node;
typedef struct {
    VariableSet keys;
    const Aggregate *aggregates; /* the argument of a DISTINCT one is a variable */
    size_t aggregate_count;
    VariableSet by_value; /* results, as in ExtendDetail */
    VariableSet weights;  /* COUNT takes a row for as many as the product of these that are bound */
} GroupDetail;

extern const NodeType sort_node;
typedef struct {
    const OrderKey *keys;
    size_t count;
    uint64_t limit; /* it gives no more rows than this; NO_LIMIT for all */
} SortDetail;

/* Three ways to join a left child with a right one.
 *
 * The index join gives batches of left rows to the right child as the bindings of an eval. The
 * merge join needs both children sorted by the keys. The hash join holds all of the right child. */
extern const NodeType index_join_node, merge_join_node, hash_join_node;

typedef enum {
    KEEP_PAIRS,     /* an inner join */
    KEEP_OPTIONAL,  /* and each left row that has no match */
    KEEP_MATCHED,   /* each left row that has a match, once */
    KEEP_UNMATCHED, /* each left row that has none */
    KEEP_MARKED,    /* each left row, with whether it has one as `mark` */
} JoinKind;

typedef struct {
    JoinKind kind;
    Variable mark;
    Variables keys;      /* what the method matches by; for a merge, in the order of the sort */
    VariableSet checked; /* the other shared variables: equal, or unbound on either side */
    VariableSet overlap; /* MINUS: if there are any, one of them must be bound on both sides */

    /* An index join. Without an ordinal, a batch is one row. */
    Variable ordinal;
    size_t first_batch, largest_batch;
    bool product; /* the right child takes no bindings: all its rows go with each of the batch */

    /* A hash join. */
    bool loose;   /* its keys may be unbound, and are among the checked */
    bool narrows; /* the left child's scan is led by the first key */
    bool sibling; /* both children extend the bindings of each eval, and the key is the ordinal */
    bool binned;  /* both children are bins by the keys */
} JoinDetail;

enum {
    LOOSE_MOST_KEYS = 5
};

/* For each row of its bindings, the nodes that steps reach from `from`, as `to`. Its child is a
 * steps node with the same detail, or a gather of those: see query/node/frontier.h. That gives its
 * own child nodes as `step_from`, with their graph, and is answered with `step_to`. It passes those
 * on with their origins as `step_ordinal`. Its range is one of the frontier's rows. */
extern const NodeType path_node, steps_node;
typedef struct {
    PathKind kind; /* one of the three that repeat */
    Variable from, to;
    Variable graph; /* or NO_VARIABLE */
    Variable step_from, step_to, step_ordinal;
} PathDetail;

/* Starts its child several times over on the workers, hands out ranges of the leading variable
 * to the copies, and gives their rows in any order. Or the ranges are of the rows of its bindings.
 */
extern const NodeType gather_node;
typedef struct {
    const TermId *cuts; /* each range but the first starts with one */
    size_t cut_count;
    unsigned workers;
    size_t least_rows; /* of a range of bindings; 0 if it has cuts */
} GatherDetail;

/* Only below a gather, which runs the child: see query/node/bins.h. Of the child's rows it gives
 * the bin whose number starts the range. If the eval has no bins, it runs the child and gives all.
 */
extern const NodeType bins_node;
typedef struct {
    VariableSet keys;
    size_t count;
} BinsDetail;

#endif
