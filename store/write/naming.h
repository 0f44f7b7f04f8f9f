/* Gives the keys that records mention their ids, all in one lookup. It is the first half of a
 * replay, and belongs to the replay's thread. */
#ifndef STORE_WRITE_NAMING_H
#define STORE_WRITE_NAMING_H

#include "base/table.h"
#include "store/internal.h"

/* All zeroes is an empty one. It borrows the keys. */
typedef struct {
    Table table;
    VECTOR(Span) keys;       /* each once */
    VECTOR(TermId) ids;      /* beside them; until they are settled, only whether they are wanted */
    VECTOR(uint32_t) wanted; /* those that must have an id, in the order that this was first said */
} Naming;

/* Notes a key, and gives a local id that stands for it. A term that is `wanted` is added if the
 * dictionary lacks it; one that is only deleted is not. */
bool naming_mention(Naming *naming, Span key, bool wanted, TermId *stand_in, Error *error);

/* Looks the keys up in `from`, and adds the new terms to the draft, which is a copy of it. */
bool naming_settle(Naming *naming, const Snapshot *from, Snapshot *draft, Door *door, Error *error);

/* Afterwards: the id for a stand-in, or ID_NONE if there is no such term. */
static inline TermId naming_id(const Naming *naming, TermId stand_in)
{
    return naming->ids.items[id_payload(stand_in) & ~ID_LOCAL_BIT];
}

void naming_free(Naming *naming);

#endif
