/* Finds the partners of a join's left rows when every key may be unbound on either side.
 *
 * A row's *mask* says which keys it binds. Two rows fit if they agree on the keys that both bind.
 * So for each mask that left rows have, the right rows are indexed by just those keys, and a left
 * row is looked up once for each part of its mask: blanking the rest finds the right rows that lack
 * it. An index is made when the first left row needs it. It belongs to one node's thread.
 */
#ifndef QUERY_NODE_LOOSE_INDEX_H
#define QUERY_NODE_LOOSE_INDEX_H

#include "base/vector.h"
#include "query/node/operators.h"
#include "query/node/row_set.h"

enum {
    LOOSE_MASKS = 1 << LOOSE_MOST_KEYS
};

typedef struct {
    RowSet keys;
    uint32_t *starts; /* by number in `keys`: where its rows begin in `order` */
    uint32_t parts;   /* a bit for each part of the mask that some right row binds */
} LooseView;

typedef struct {
    RowRun right; /* through the columns of its keys */
    size_t key_count;
    LooseView views[LOOSE_MASKS]; /* by mask */
    VECTOR(uint32_t) order;       /* the right rows, key by key, once for each view */
} LooseIndex;

LooseIndex loose_index_make(RowRun right, size_t key_count, Budget *budget);

/* For each left row, where in `order` those right rows begin and end that fit it, and share with it
 * exactly the keys in `part`. */
bool loose_index_probe(LooseIndex *index, RowRun left, unsigned part, uint32_t *begin,
                       uint32_t *end, Error *error);

/* A zeroed one may be freed too. */
void loose_index_free(LooseIndex *index);

#endif
