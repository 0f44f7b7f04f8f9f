/* One shard's share of a stream of statements. It belongs to one thread at a time.
 *
 * Hosts that read the same documents must agree without talking. So a blank node's label follows
 * from the load, the document and its label there, and the digest of the data set is a sum over all
 * statements, in which neither their order nor the cutting of the text shows.
 */
#ifndef STORE_LOAD_SHARE_H
#define STORE_LOAD_SHARE_H

#include "store/load/piece.h"
#include "store/shard.h"

typedef struct {
    const Shard *shard; /* as it will be after the load */
    uint64_t digest;    /* of all statements that were offered */
    uint64_t subject;   /* the last one's hash */
    bool kept;          /* whether it is in the shard */
    Arena labels;
} Share;

/* No two documents have the same. */
typedef struct {
    uint64_t load, document;
} LabelScope;

/* Gives its blank nodes their labels in the shards. It resets the arena, and puts them there. */
bool label_statement(Statement *statement, LabelScope scope, Arena *labels, Error *error);

/* Adds the statement to the piece, if it is the shard's. */
bool share_offer(Share *share, Piece *piece, const Statement *statement, Error *error);

#endif
