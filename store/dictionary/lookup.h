/* Turns a batch of keys into their ids: a small actor behind its owner's door.
 *
 * It asks ISAM for the terms whose hashes match, fetches their text and compares it, so a hash
 * collision never merges two terms. It holds no pin between two messages. Only the door's thread
 * may call it, in the way that store/dictionary/fetch.h shows.
 *
 * A batch reads each page at most about once, so large ones are the cheapest by the key. It takes
 * about 100 bytes of memory for each.
 */
#ifndef STORE_DICTIONARY_LOOKUP_H
#define STORE_DICTIONARY_LOOKUP_H

#include "store/dictionary/dictionary.h"

typedef struct Lookup Lookup;

/* The dictionary must outlive it. */
Lookup *lookup_create(const Dictionary *dictionary, Door *door, Wake wake, Budget *budget,
                      Error *error);

/* Only when idle. Takes NULL. */
void lookup_destroy(Lookup *lookup);

/* Only when idle. The keys may be in any order and may repeat. They and their array must stay as
 * they are until the lookup is idle again. If it is still idle after the call, it is done already;
 * if not, it wakes its owner when it is. */
void lookup_start(Lookup *lookup, const Span *keys, size_t count);

/* Whether no message is under way. */
bool lookup_idle(const Lookup *lookup);

/* Has the batch fail with STATUS_CANCELLED as soon as its answers are in. It still wakes. */
void lookup_cancel(Lookup *lookup);

/* Only when idle. An id for each key, valid until the next start, or NULL if the batch failed. A
 * key that the dictionary lacks, or an empty one, gets ID_NONE. Values that fit inside an id
 * (rdf/inline.h) are not in the dictionary, and are the caller's to mind. */
const TermId *lookup_ids(const Lookup *lookup, Error *error);

/* Starts, turns the door until all is done, and gives the ids. Not for a handler. */
const TermId *lookup_now(Lookup *lookup, const Span *keys, size_t count, Error *error);

#endif
