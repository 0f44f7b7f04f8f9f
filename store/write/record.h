/* A record: what one commit did, as the log holds it. docs/format.md has the bytes.
 *
 * It is logical and blind. It names a term by its key, or by an id that it had at the time, and
 * says nothing of what was there before. Any thread may use a record, which counts its references.
 */
#ifndef STORE_WRITE_RECORD_H
#define STORE_WRITE_RECORD_H

#include "base/buffer.h"
#include "base/vector.h"
#include "rdf/prefixes.h"
#include "store/quad.h"

typedef struct {
    uint64_t revision;
    int64_t time;    /* by clock_calendar */
    uint64_t blanks; /* so many blank node labels are taken */
    uint64_t weight; /* about the memory that it takes once it is replayed */
} RecordHead;

typedef struct {
    atomic_size_t references;
    RecordHead head;
    Span bytes;                      /* all of it, the head included */
    Span entries;                    /* what follows the head */
    _Atomic uint64_t added, removed; /* quads; known once it has been replayed */
} Record;

typedef VECTOR(Record *) Records;

/* Both copy what they are given. Bytes that are no record give STATUS_DAMAGED. */
Record *record_make(const RecordHead *head, Span entries, Error *error);
Record *record_from_bytes(Span bytes, Error *error);

/* Returns its argument. */
Record *record_retain(Record *record);

/* Takes NULL. */
void record_release(Record *record);

/* Releases them all, and leaves the list empty and usable. */
void records_free(Records *records);

/* Entries follow each other with nothing between, so a record can be cut after any of them. */
typedef enum {
    ENTRY_INSERT = 1, /* a count, and so many quads */
    ENTRY_DELETE,
    ENTRY_TERM,   /* a key that is to have an id */
    ENTRY_PREFIX, /* a name and an IRI */
} EntryKind;

/* How an entry names a term: by its key if that is not empty, else by its id. */
typedef struct {
    Span key;
    TermId id;
} TermName;

void record_put_term(Buffer *entries, Span key);
void record_put_prefix(Buffer *entries, Prefix prefix);

/* Append an entry of quads. `terms` has PLACES terms for each. */
void record_put_quads(Buffer *entries, EntryKind kind, const Quad *quads, size_t count);
void record_put_term_quads(Buffer *entries, EntryKind kind, const Term *terms, size_t count);

/* Reads entries, with each quad as one of its own. `(EntryReader){entries}` is before the first. */
typedef struct {
    Span rest;
    uint64_t quads_left;
    EntryKind kind;
    TermName names[PLACES]; /* of a quad; the first is that of an ENTRY_TERM */
    unsigned same;          /* a bit for each place that has the term of the quad before */
    Prefix prefix;
} EntryReader;

static inline bool entries_ended(const EntryReader *reader)
{
    return !reader->rest.size && !reader->quads_left;
}

/* False if the bytes make no sense. */
bool entries_next(EntryReader *reader);

#endif
