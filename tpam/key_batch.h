/* The keys that a block of bindings asks an index for: sorted, each once, and each with the rows
 * that asked for it. For its node's thread. */
#ifndef TPAM_KEY_BATCH_H
#define TPAM_KEY_BATCH_H

#include "base/sort.h"
#include "base/vector.h"
#include "isam/index.h"
#include "tpam/block.h"

/* A column of the key is a column of the bindings, or with NO_COLUMN a constant. */
typedef struct {
    uint32_t column;
    TermId constant;
} KeyPart;

typedef struct {
    Block keys;
    VECTOR(uint32_t) rows;   /* of the bindings, key by key */
    VECTOR(uint32_t) starts; /* key k has those from starts[k] to before starts[k + 1] */
    VECTOR(SortPair) pairs;
} KeyBatch;

KeyBatch key_batch_make(unsigned width, Budget *budget);

/* No bindings count as one row. */
bool key_batch_fill(KeyBatch *batch, const KeyPart *parts, const Block *bindings, Error *error);

/* It borrows from the batch. */
IsamMatch key_batch_match(const KeyBatch *batch);

void key_batch_free(KeyBatch *batch);

#endif
