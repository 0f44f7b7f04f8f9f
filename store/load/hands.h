/* What a dealer's load makes of a stretch of statements, in the place of a piece's rows: the lines
 * of each shard. It belongs to one thread at a time. */
#ifndef STORE_LOAD_HANDS_H
#define STORE_LOAD_HANDS_H

#include "store/load/deal.h"
#include "store/load/piece.h"

/* `(Hands){dealer, .labels.budget = budget}` has none. */
typedef struct {
    const Dealer *dealer;
    Arena labels;
    Buffer *lines; /* by shard */
    size_t shard;  /* of the last statement */
    size_t statements, size;
} Hands;

/* The piece tells the document and the default graph. */
bool hands_add(Hands *hands, const Piece *piece, const Statement *statement, Error *error);

/* Gives the dealer all lines and the piece's prefixes, and is then empty. */
bool hands_deal(Hands *hands, const Piece *piece, Error *error);

void hands_free(Hands *hands);

#endif
