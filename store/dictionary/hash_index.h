/* Gathers the hashes of a new volume in any order, and builds its index from them.
 *
 * What outgrows its memory goes to a temporary file in sorted runs, which are merged at the end.
 * Private to store/dictionary/. It belongs to one plain thread, which it blocks.
 */
#ifndef STORE_DICTIONARY_HASH_INDEX_H
#define STORE_DICTIONARY_HASH_INDEX_H

#include "base/cancel.h"
#include "isam/builder.h"

typedef struct HashIndex HashIndex;

/* For at most `count` hashes. The temporary file lies beside `file`. */
HashIndex *hash_index_create(PageFile *file, uint64_t count, size_t memory, Budget *budget,
                             Error *error);

/* Among equal hashes the RIDs must ascend. */
bool hash_index_add(HashIndex *index, uint64_t hash, uint64_t rid, Error *error);

bool hash_index_build(HashIndex *index, PageWriter *writer, const Cancel *cancel, IsamShape *shape,
                      Error *error);

/* Takes NULL. */
void hash_index_destroy(HashIndex *index);

#endif
