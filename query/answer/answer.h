/* The answer of a query, a match or a dump, as batches of terms.
 *
 * It stands between an execution's blocks of ids and whoever wants text. It applies the query's
 * form, and then fetches each batch's distinct terms from the dictionary at once, while the tree
 * works ahead and while the caller writes the batch before. For a long answer a worker does that.
 *
 * It runs on the caller's thread, behind a door that it borrows. One thread at a time may use it.
 * The store, the snapshot, the query and what the options point to must outlive it.
 */
#ifndef QUERY_ANSWER_ANSWER_H
#define QUERY_ANSWER_ANSWER_H

#include "query/execution.h"
#include "rdf/results/results.h"

typedef struct Answer Answer;

typedef enum {
    SHAPE_ROWS,
    SHAPE_BOOLEAN, /* no columns, and one row or none */
    SHAPE_TRIPLES, /* columns in the order of Place */
    SHAPE_QUADS,
} Shape;

/* What all answers are made on. */
typedef struct {
    Store *store;
    Snapshot *snapshot;
    ExecutionOptions options;
} AnswerSite;

/* A CONSTRUCT gives quads if its template has a graph, which only a match's can. */
Answer *answer_query(const AnswerSite *site, const Query *query, Error *error);

Answer *answer_dump(const AnswerSite *site, const QuadSelection *selection, Error *error);

Shape answer_shape(const Answer *answer);
size_t answer_columns(const Answer *answer);

/* Before the first batch: lets workers render terms for a writer, which must outlive the answer. */
void answer_render_for(Answer *answer, const ResultWriter *writer);

/* Gives the next batch, valid until the next call. It has no rows only at the end. After a failure
 * the answer is fit only to be explained and freed. */
bool answer_next(Answer *answer, TermRows *batch, Error *error);

/* Whether answer_next would give rows or the end without waiting for the tree. */
bool answer_ready(Answer *answer);

/* Runs to the end without fetching terms, and adds the rows that it passes to `*rows`. */
bool answer_skip(Answer *answer, uint64_t *rows, Error *error);

/* As execution_explain. If the answer has begun, no more rows may be asked for afterwards. */
bool answer_explain(Answer *answer, Buffer *text, Error *error);

/* Stops the work. Takes NULL. */
void answer_free(Answer *answer);

#endif
