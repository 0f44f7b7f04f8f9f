/* Merges sorted sources of rows into one, and adds up the weights of equal rows: those of a source
 * of deletions count against the others.
 *
 * A source is anything that reads as an IsamReader does, from pages or from memory. Stretches in
 * which one source is ahead of all others are copied whole, and the last source that has rows
 * writes straight to the caller's arrays. A blend belongs to the thread of its sources.
 */
#ifndef STORE_SEGMENT_BLEND_H
#define STORE_SEGMENT_BLEND_H

#include "isam/reader.h"

typedef struct {
    ReadStep (*read)(void *state, IsamRows *rows, Error *error);
    void *state;
    bool deletes;
} RowSource;

typedef struct Blend Blend;

/* The sources are copied. They are first read from the last to the first, so that the first, which
 * should be the largest, needs no buffer when the others turn out to be empty. A row whose weights
 * add up to less than nothing is dropped, unless `with_deletions`. */
Blend *blend_create(const RowSource *sources, size_t count, bool with_deletions, Budget *budget,
                    Error *error);

/* What tells rows apart. Columns that are the same in all rows of a key need not be read. */
typedef struct {
    bool by_key;         /* first the number of the key, */
    unsigned first, end; /* and then these columns */
    bool weighted;       /* if not, every row of a source weighs 1 */
} BlendOrder;

/* Starts afresh. Until the next start, all reads must want the same arrays. */
void blend_start(Blend *blend, BlendOrder order);

/* Says READ_WAITING when one source has said so. */
ReadStep blend_read(Blend *blend, IsamRows *rows, Error *error);

/* Takes NULL. */
void blend_destroy(Blend *blend);

#endif
