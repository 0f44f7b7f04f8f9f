/* The bulk loader: documents in, one new revision out.
 *
 * A load is all or nothing. After a syntax error, a full disk, a cancellation or a crash, the store
 * is as it was. It runs on the calling thread and on threads of its own, as many in all as the
 * store has workers. Loads into one store take turns, and readers are never held up.
 *
 * The callbacks come from any of the load's threads, one call at a time.
 */
#ifndef STORE_LOAD_LOAD_H
#define STORE_LOAD_LOAD_H

#include "rdf/input/input.h"
#include "store/store.h"

/* The least memory that a load may be given. */
#define LOAD_MIN_MEMORY (32 * MIB)

typedef enum {
    LOAD_READING,  /* in bytes of the sources as they are stored */
    LOAD_INDEXING, /* in rows of indexes */
    LOAD_MERGING,  /* with earlier segments; in rows of indexes */
    LOAD_SYNCING,
} LoadPhase;

typedef struct {
    LoadPhase phase;
    uint64_t done, total; /* of this phase; the total is 0 where it is not known */
    uint64_t statements;  /* read so far */
} LoadProgress;

/* All zeroes are the defaults. */
typedef struct {
    RdfFormat format;  /* of every document; by default from its name, else from its content */
    Encoding encoding; /* of every document without a byte-order mark */
    Span base;         /* of every document; by default a file's own file: IRI */
    Span graph;        /* the IRI of the graph for statements that name none */
    bool skip_errors;  /* drop bad statements and go on */
    bool lenient;      /* keep ill-formed IRIs and language tags */
    size_t memory;     /* for the whole load; the default follows the machine */
    const Cancel *cancel;

    /* If there are `shards`, the store is number `shard` of them, and keeps only its share. */
    uint64_t shard, shards;
    bool dealt; /* the input is that shard's lines from a dealer (deal.h), with their labels */

    /* Each may be NULL. */
    void (*progress)(void *context, const LoadProgress *progress); /* often */
    void (*notice)(void *context, const char *message);            /* of a file passed over */

    /* Every statement that is dropped, in the order of the input: why and where, and its text.
     * A failure ends the load. */
    bool (*skipped)(void *context, const Error *why, Span statement, Error *error);
    void *context;
} LoadOptions;

typedef struct {
    uint64_t documents;
    uint64_t statements; /* that were read, with their duplicates */
    uint64_t added;      /* quads that the store did not have */
    uint64_t skipped;    /* bad statements */
    uint64_t revision;   /* of the store afterwards; a load that changes nothing makes none */
    size_t peak_memory;
} LoadReport;

/* The store must be open for writing. Of several errors in the input, the first is given. */
bool store_load(Store *store, const InputSource *sources, size_t count, const LoadOptions *options,
                LoadReport *report, Error *error);

#endif
