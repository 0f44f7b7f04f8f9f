/* What all join methods share. A method finds candidates: pairs of a left row and a right row.
 * The joiner checks them, and makes of them the rows that the kind of join asks for.
 *
 * For each block of left rows: joiner_begin, then candidates in either of two forms, then
 * joiner_finish until it is done. For its node's thread.
 */
#ifndef QUERY_NODE_JOINER_H
#define QUERY_NODE_JOINER_H

#include "base/vector.h"
#include "query/node/operators.h"

typedef struct {
    const JoinDetail *detail;
    size_t columns;
    const uint32_t *from_left, *from_right; /* for each column of the result */
    struct JoinCheck *checks;
    uint32_t mark;

    const Block *left;
    VECTOR(bool) matched;
    size_t finished;

    /* Candidates as ranges: left row r pairs with the right rows from begin[r] to before end[r].
     * The method fills them in up to `known`, and joiner_expand moves `next` there. */
    VECTOR(uint32_t) bounds;
    uint32_t *begin, *end;
    size_t next, known;
} Joiner;

/* Candidates as pairs. */
typedef struct {
    uint32_t left[NODE_STEP_ROWS], right[NODE_STEP_ROWS];
    size_t count;
} Pairs;

/* For the node's two children. */
bool joiner_init(Joiner *joiner, Node *node, Error *error);
void joiner_free(Joiner *joiner);

bool joiner_begin(Joiner *joiner, const Block *left, Error *error);

/* `out` must have room for all the pairs. */
void joiner_match(Joiner *joiner, const Block *right, Pairs *pairs, Block *out);

/* Matches some of the known ranges. With `order`, they are places in that list of right rows. */
void joiner_expand(Joiner *joiner, const Block *right, const uint32_t *order, Block *out,
                   size_t room);

/* Gives some of the left rows that stand alone. Returns whether it has given all. */
bool joiner_finish(Joiner *joiner, Block *out, size_t room);

/* Whether a join of this kind has no rows if its right side has none. */
static inline bool join_needs_right(JoinKind kind)
{
    return kind == KEEP_PAIRS || kind == KEEP_MATCHED;
}

#endif
