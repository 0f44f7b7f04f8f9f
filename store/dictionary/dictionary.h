/* The dictionary of one revision: its volumes, and the terms that came after the last of them.
 *
 * It is a plain value that borrows all it points to. It never changes, so any thread may use it.
 * All zeroes is an empty one.
 */
#ifndef STORE_DICTIONARY_DICTIONARY_H
#define STORE_DICTIONARY_DICTIONARY_H

#include "store/dictionary/volume.h"

/* Terms in memory, numbered on from the last volume. Any thread calls these, and they do not
 * block. Both are NULL where there are no such terms. */
typedef struct {
    TermId (*find)(const void *terms, Span key); /* or ID_NONE */
    Span (*key)(const void *terms, TermId id);   /* or an empty span */
    const void *terms;
} RecentTerms;

typedef struct Dictionary {
    Volume *const *volumes; /* each starts where the one before it ends */
    size_t count;
    RecentTerms recent;
} Dictionary;

/* From the start of the first volume to the end of the last. */
Extent dictionary_extent(const Dictionary *dictionary);

/* Two dictionaries with the same numbering, wherever they are, give the ids of their extent to the
 * same terms. It is 0 where there is no volume. */
uint64_t dictionary_numbering(const Dictionary *dictionary);

#endif
