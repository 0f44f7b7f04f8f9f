/* Turns a batch of ids into their keys: a small actor behind its owner's door.
 *
 * It asks RFS for the records and PFS for the text, for all volumes at once, and decodes on its
 * owner's thread. It holds no pin between two messages. Only the door's thread may call it:
 *
 *     fetch_start(fetch, ids, count);
 *     while (!fetch_idle(fetch))      // or return from the handler, and go on when woken
 *         door_turn(door, DOOR_FOREVER);
 *     const Span *keys = fetch_keys(fetch, error);
 */
#ifndef STORE_DICTIONARY_FETCH_H
#define STORE_DICTIONARY_FETCH_H

#include "store/dictionary/dictionary.h"

typedef struct Fetch Fetch;

/* The dictionary must outlive it. */
Fetch *fetch_create(const Dictionary *dictionary, Door *door, Wake wake, Budget *budget,
                    Error *error);

/* Only when idle. Takes NULL. */
void fetch_destroy(Fetch *fetch);

/* Only when idle. The ids may be in any order, may repeat, and are not needed after the call. If
 * the fetch is still idle afterwards, it is done already; if not, it wakes its owner when it is. */
void fetch_start(Fetch *fetch, const TermId *ids, size_t count);

/* The same, but it gives up once the long keys take about `most_bytes`. When it is idle,
 * fetch_gave_up tells that the keys are of no use. */
void fetch_start_within(Fetch *fetch, const TermId *ids, size_t count, size_t most_bytes);
bool fetch_gave_up(const Fetch *fetch);

/* Whether no message is under way. */
bool fetch_idle(const Fetch *fetch);

/* Has the batch fail with STATUS_CANCELLED as soon as its answers are in. It still wakes. */
void fetch_cancel(Fetch *fetch);

/* Only when idle. A key for each id, valid until the next start, or NULL if the batch failed. An
 * id that is not id_is_stored gets an empty key, so a whole column can be given as it is. */
const Span *fetch_keys(const Fetch *fetch, Error *error);

/* Starts, turns the door until all is done, and gives the keys. Not for a handler. */
const Span *fetch_now(Fetch *fetch, const TermId *ids, size_t count, Error *error);

/* The same for `*count` terms in a row, of one sequence. It lowers `*count`, though not to 0, where
 * the long keys among them would take much more than `most_bytes`, or did so the last time. A
 * number without a term gets an empty key. */
const Span *fetch_stretch(Fetch *fetch, Sequence sequence, uint64_t first, size_t *count,
                          size_t most_bytes, Error *error);

#endif
