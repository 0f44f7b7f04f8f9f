/* A term as a 64-bit id: a tag in the top four bits, and a payload.
 *
 * Within one store, and within one query on it, two ids are equal exactly when their terms are.
 * The payload of the first five tags is a record number in the dictionary. The other tags hold
 * their value in the payload, in an order that follows the value's (see rdf/inline.h). Any thread
 * may call these.
 */
#ifndef RDF_ID_H
#define RDF_ID_H

#include "base/macros.h"

typedef uint64_t TermId;

typedef enum {
    TAG_NONE,
    TAG_IRI, /* these three are numbered in one sequence, the nodes */
    TAG_BLANK,
    TAG_TRIPLE,
    TAG_TEXT,  /* these two in another, the literals: TAG_TEXT is any that TAG_VALUE is not, */
    TAG_VALUE, /* which is a number, boolean, date or time by its datatype, but fits no id */
    TAG_BOOLEAN,
    TAG_INTEGER,
    TAG_DECIMAL,
    TAG_DATE,
    TAG_DATE_TIME,
} IdTag;

enum {
    ID_TAG_SHIFT = 60
};

/* An unbound variable, a term that a dictionary lacks, and in an index the default graph. */
#define ID_NONE ((TermId)0)
#define ID_MAX UINT64_MAX
#define ID_PAYLOAD_MASK (((TermId)1 << ID_TAG_SHIFT) - 1)

/* No dictionary and no query gives this id, so nothing matches it. */
#define ID_ABSENT ((TermId)TAG_IRI << ID_TAG_SHIFT | ID_PAYLOAD_MASK)

/* Set in the payload of a term that a query made or named and that the store does not hold. The
 * rest of the payload is then its number in that query. No file holds such an id. */
#define ID_LOCAL_BIT ((TermId)1 << (ID_TAG_SHIFT - 1))

/* Both ends belong to it. */
typedef struct {
    TermId low, high;
} IdRange;

static inline TermId id_make(IdTag tag, uint64_t payload)
{
    return (TermId)tag << ID_TAG_SHIFT | payload;
}

static inline IdTag id_tag(TermId id)
{
    return (IdTag)(id >> ID_TAG_SHIFT);
}

static inline uint64_t id_payload(TermId id)
{
    return id & ID_PAYLOAD_MASK;
}

static inline bool id_is_literal(TermId id)
{
    return id_tag(id) >= TAG_TEXT;
}

static inline bool id_is_inline(TermId id)
{
    return id_tag(id) >= TAG_BOOLEAN;
}

static inline bool id_is_local(TermId id)
{
    return !id_is_inline(id) && (id & ID_LOCAL_BIT);
}

/* Whether the text must come from the store's dictionary. */
static inline bool id_is_stored(TermId id)
{
    return id != ID_NONE && !id_is_inline(id) && !(id & ID_LOCAL_BIT);
}

/* Integers are stored with this added, so that ids sort as the numbers do. */
#define ID_INTEGER_BIAS (INT64_C(1) << (ID_TAG_SHIFT - 1))

/* For -ID_INTEGER_BIAS <= value < ID_INTEGER_BIAS. */
static inline TermId id_from_integer(int64_t value)
{
    return id_make(TAG_INTEGER, (uint64_t)(value + ID_INTEGER_BIAS));
}

static inline int64_t id_to_integer(TermId id)
{
    return (int64_t)id_payload(id) - ID_INTEGER_BIAS;
}

static inline TermId id_from_boolean(bool value)
{
    return id_make(TAG_BOOLEAN, value);
}

#endif
