/* The right side of a hash join: all its rows, and for each key where they are.
 *
 * For a loose join it only holds the rows, and query/node/loose_index.h finds them.
 * One node builds it, a step at a time. After that it never changes, and any thread may probe it.
 */
#ifndef QUERY_NODE_JOIN_TABLE_H
#define QUERY_NODE_JOIN_TABLE_H

#include "query/node/operators.h"
#include "query/node/row_set.h"

typedef struct JoinTable {
    const Plan *join;
    const struct JoinTable *next; /* in Eval.tables */
    Block rows;
    uint32_t *order; /* the rows, key by key */
    IdRange span;    /* of the first key */

    /* Each key has an entry: its rank in a bitmap where ids lie close, else its number in the set.
     * The rows of entry e are those from starts[e] to before starts[e + 1] in `order`. */
    struct RankedBits *bitmap;
    RowSet keys;
    size_t entries;
    uint32_t *starts;

    enum {
        TABLE_COLLECTING,
        TABLE_NUMBERING,
        TABLE_PLACING,
        TABLE_BUILT,
    } stage;
    const uint32_t *key_columns;
    uint32_t *entry_of; /* by row */
    size_t done;
} JoinTable;

/* For the hash join `join`, on behalf of `node`. */
bool join_table_init(JoinTable *table, const Plan *join, Node *node, Error *error);

/* Takes one step with the rows that `source` streams. STEP_END when it is built. */
Step join_table_build(JoinTable *table, Child *source, Error *error);

/* For each row of the run, where its key's rows begin and end in `order`. */
void join_table_probe(const JoinTable *table, RowRun run, uint32_t *begin, uint32_t *end);

/* Leaves it ready to be built anew. */
void join_table_free(JoinTable *table);

#endif
