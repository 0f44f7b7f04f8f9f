/* Checks a volume from end to end: a long job for a plain thread, which it blocks. */
#ifndef STORE_DICTIONARY_VERIFY_H
#define STORE_DICTIONARY_VERIFY_H

#include "base/cancel.h"
#include "store/dictionary/volume.h"

/* Is told the id of each term, unless `see` is NULL. */
typedef struct {
    void (*see)(void *context, TermId id);
    void *context;
} TermWatch;

/* Gives STATUS_DAMAGED unless every page has its checksum, every term decodes to a key of its
 * sequence, and the index holds the hash of each, in order, and nothing else. */
bool volume_verify(Volume *volume, Budget *budget, const Cancel *cancel, TermWatch watch,
                   Error *error);

#endif
