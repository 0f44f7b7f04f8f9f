/* Rows that a SERVICE has saved up, and the requests that they make. Each request is for rows of
 * one endpoint, and has a numbered line of VALUES for each distinct set of their shared terms:
 *
 *     SELECT ?line ?name WHERE { VALUES (?line ?person) { (0 <ada>) (1 <bob>) } { PATTERN } }
 *
 * The number comes back in each solution, and tells which rows it extends. A term that SPARQL
 * cannot write, such as a blank node, goes as UNDEF, and is left for the caller to compare. For its
 * node's thread.
 */
#ifndef QUERY_REMOTE_BATCH_H
#define QUERY_REMOTE_BATCH_H

#include "base/buffer.h"
#include "base/names.h"
#include "query/expr/environment.h"
#include "query/remote/service.h"

#define BATCH_ROWS ((size_t)4096)
#define BATCH_LINES ((size_t)256) /* in one request */

typedef struct {
    const ServiceDetail *service;
    const Environment *environment;
    VariableSet columns; /* of the rows */
    Variables shared;    /* those that the pattern has too, and last a variable endpoint */
    size_t sent_count;   /* the former */
    Span line_name;      /* the variable that numbers the lines */
    Names asked;         /* the variables to be answered: that, then those of `wanted` */
    Variables wanted;
    Arena arena;

    Block rows;
    VECTOR(TermId) ids; /* of `shared`, row by row */
    VECTOR(Term) terms; /* the same */
    VECTOR(bool) served;
    size_t first; /* no row before it is unserved */
    Arena text;

    /* The latest request. */
    Span endpoint;
    Buffer query;
    VECTOR(uint32_t) members;    /* the rows that it is for */
    Names lines;                 /* without their numbers */
    uint32_t heads[BATCH_LINES]; /* for each line, one of its rows */
    VECTOR(uint32_t) next;       /* for each row, another of its line, or NO_ROW */
    Buffer line;
} ServiceBatch;

/* For rows of `columns`, which are to become rows of `output`. Free it also after a failure. */
bool service_batch_init(ServiceBatch *batch, const ServiceDetail *service, VariableSet columns,
                        VariableSet output, const Environment *environment, Error *error);
void service_batch_free(ServiceBatch *batch);

/* Once `rows` is filled: lists `ids`, and then takes the keys that a Fetch found for those. */
bool service_batch_close(ServiceBatch *batch, Error *error);
bool service_batch_decode(ServiceBatch *batch, const Span *keys, Error *error);

/* Makes the next request. `members` is empty after the last. `endpoint` is empty if the rows have
 * no IRI for it. */
bool service_batch_next(ServiceBatch *batch, Error *error);

/* Whether the row's term for `shared` variable number `index` stands in its line. */
bool service_batch_has_sent(const ServiceBatch *batch, size_t row, size_t index);

#endif
