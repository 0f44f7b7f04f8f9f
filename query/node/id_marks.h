/* Which IRIs have been met, as a bitmap. A dictionary numbers them densely, and so does a
 * coordinator as they arrive. So once many rows have come, this is far smaller and quicker than a
 * set of rows. Ids that it does not cover are left to such a set. There may be several lanes of
 * marks, one for each origin of a path. For its node's thread. */
#ifndef QUERY_NODE_ID_MARKS_H
#define QUERY_NODE_ID_MARKS_H

#include "tpam/node.h"

/* All zeroes covers no id. */
typedef struct {
    uint64_t *words;
    TermId first;   /* of the ids that are covered */
    uint64_t width; /* of a lane: how many those are */
} IdMarks;

/* Starts to cover IRIs if it does not yet, and `rows` have come that would have paid
 * for that. Nothing is marked at first. */
bool id_marks_consider(IdMarks *marks, const Node *node, size_t lanes, uint64_t rows, Error *error);

/* Covers no id afterwards. */
void id_marks_free(IdMarks *marks);

static inline bool id_marks_cover(const IdMarks *marks, TermId id)
{
    return id - marks->first < marks->width;
}

/* Marks an id that is covered, and says whether it is new. */
static inline bool id_marks_add(const IdMarks *marks, size_t lane, TermId id)
{
    uint64_t at = lane * marks->width + (id - marks->first), bit = (uint64_t)1 << at % 64;
    uint64_t word = marks->words[at / 64];
    marks->words[at / 64] = word | bit;
    return !(word & bit);
}

#endif
