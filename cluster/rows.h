/* Terms and rows on the wire. Terms travel by value: a message lists those that its stream has not
 * had yet, and its cells name terms by their number. Only an IRI that the coordinator knows by the
 * shard's id travels as that. Each struct belongs to one thread at a time. */
#ifndef CLUSTER_ROWS_H
#define CLUSTER_ROWS_H

#include "base/names.h"
#include "cluster/id_map.h"
#include "rdf/term.h"
#include "tpam/block.h"
#include "tpam/local_terms.h"

enum {
    ROWS_A_MESSAGE = 1 << 16
};

/* The term of a key that a peer sent. It borrows from the key and the arena. */
bool wire_term(Span key, Term *term, Arena *arena, Error *error);

/* The same checks, for its tag alone. */
bool wire_tag(Span key, IdTag *tag, Arena *arena, Error *error);

/* ---- The constants of a request ---- */

/* A reference to a constant. */
enum {
    REFER_NONE,
    REFER_ABSENT, /* a term that no store has */
    REFER_FIRST,
};

/* `(TermList){locals, names_make(budget)}` is an empty one. */
typedef struct {
    LocalTerms *locals;
    Names keys;
    Error failure;
} TermList;

/* Appends a reference to an id of a hollow store. */
void term_list_refer(TermList *list, TermId id, Buffer *to);

/* Appends the list, and frees it. */
bool term_list_finish(TermList *list, Buffer *to, Error *error);

const Span *term_list_read(Fields *from, size_t *count, Arena *arena, Error *error);

/* The id that a reference stands for, if `ids` are those of the list. */
TermId term_list_take(Fields *from, const TermId *ids, size_t count);

/* ---- Writing rows: add, find the keys of the new terms, finish ---- */

typedef struct {
    VECTOR(TermId) known; /* by number; the peer has those before `sent` */
    Table table;
    uint64_t seed;
    size_t sent, rows;
    Buffer cells;

    /* With one of these, each new IRI is told with the shard's id for it. */
    IdSet familiar;   /* on a shard. The writer frees it */
    const IdMap *map; /* on a coordinator */
} RowWriter;

RowWriter row_writer_make(Budget *budget);

/* The next message begins the numbers afresh. */
void row_writer_forget(RowWriter *writer);

/* Takes the rows of one message. */
bool row_writer_add(RowWriter *writer, const Block *block, size_t first, size_t count,
                    Error *error);

/* `stored` has the keys of `known` from `sent` on, or is NULL if all of those are local. */
void row_writer_finish(RowWriter *writer, const Span *stored, LocalTerms *locals, Buffer *to);

void row_writer_free(RowWriter *writer);

/* ---- Reading rows: read the terms, give them ids, read the cells ---- */

typedef struct {
    size_t rows;
    uint64_t numbering; /* of the shard's ids, or 0 */
    size_t known;       /* terms of earlier messages that are still in use */
    size_t count;       /* new ones */
    const Span *keys;
    const TermId *ids; /* with a numbering: the shard's for each IRI, or ID_NONE */
} RowTerms;

bool rows_read_terms(Fields *from, RowTerms *terms, Arena *arena, Error *error);

/* `ids` are those of the known terms and then the new, and `map` is that of the numbering, or NULL.
 * Fills the first `columns` of the block. */
void rows_read_cells(Fields *from, const RowTerms *terms, const TermId *ids, const IdMap *map,
                     Block *to, size_t columns);

#endif
