/* Rows of ids on their way to being rows of terms. For query/answer/ and query/update/. Only the
 * thread of the context's door may call these.
 *
 *     clear, add ..., start, (other work), finish
 *
 * The distinct terms are found, fetched and decoded behind the caller's door, or by an actor on a
 * worker, which renders them too if the context has a writer. Several batches may be with workers,
 * so one whose text turns out to be very long waits until the caller finishes it.
 *
 *     TERMS_SPELL    the batch's message, to its `speller`    find the terms of its ids
 *     TERMS_SPELLED  the same, to its `inbox`                 they are there, or `failure` is set
 */
#ifndef QUERY_ANSWER_TERM_BATCH_H
#define QUERY_ANSWER_TERM_BATCH_H

#include "base/table.h"
#include "base/vector.h"
#include "query/execution.h"
#include "rdf/results/results.h"
#include "store/dictionary/fetch.h"
#include "store/write/transaction.h"

/* What the parts of one answer share. */
typedef struct {
    Execution *execution;
    const Dictionary *dictionary;
    Door *door;
    Budget *budget;
    const Cancel *cancel;
    Transaction *transaction;   /* in an update; new blank nodes then take their labels from it */
    const ResultWriter *writer; /* that the rows are for, or NULL */
} AnswerContext;

/* A blank node that a template made is a local id with this bit, and its number. No table holds
 * it, so that an answer of any length needs no memory for them. */
#define ID_FRESH_BIT (ID_LOCAL_BIT >> 1)

static inline TermId id_fresh(uint64_t number)
{
    return id_make(TAG_BLANK, ID_LOCAL_BIT | ID_FRESH_BIT | number);
}

static inline bool id_is_fresh(TermId id)
{
    return id >= id_fresh(0) && id_tag(id) == TAG_BLANK;
}

typedef struct {
    const AnswerContext *context;
    size_t columns, rows;
    size_t text_size;        /* of its distinct terms, once it is finished */
    VECTOR(TermId) ids;      /* row by row */
    VECTOR(TermId) distinct; /* ID_NONE first */
    Table numbers;           /* of those */
    VECTOR(uint32_t) cells;
    VECTOR(Term) terms;
    Pieces rendered;
    Arena arena;
    Fetch *fetch; /* made when it is first needed */
    bool fetching;
    bool urgent; /* its text is fetched, however long */
    bool is_put_off, is_rendered;

    Actor speller; /* its door is NULL unless the batch has moved to a worker */
    Inbox inbox;
    Message message;
    bool away;
    Error failure;
} TermBatch;

TermBatch term_batch_make(const AnswerContext *context, size_t columns);

/* Keeps its room, unless its text was very long. */
void term_batch_clear(TermBatch *batch);

/* Adds `count` rows of the block, from row `first` on. Columns past the batch's are left out. */
bool term_batch_add(TermBatch *batch, const Block *block, size_t first, size_t count, Error *error);

/* Has that worker fetch and decode from now on. Not between a start and its finish. */
void term_batch_move(TermBatch *batch, Door *worker);

/* Asks for the text, which arrives whenever the door is turned. */
bool term_batch_start(TermBatch *batch, Error *error);

/* Waits for it. The rows are valid until the batch is cleared. */
bool term_batch_finish(TermBatch *batch, TermRows *rows, Error *error);

/* In any state: waits until nothing is under way, and gives up what was started. */
void term_batch_drop(TermBatch *batch);

/* In any state. */
void term_batch_free(TermBatch *batch);

#endif
