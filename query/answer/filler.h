/* Fills a template from a query's rows: the step that CONSTRUCT, INSERT and DELETE share.
 *
 * What would be ill-formed is left out. All is done on ids, but for triple terms, which need their
 * text to get one. It runs on the thread that pulls the context's execution.
 */
#ifndef QUERY_ANSWER_FILLER_H
#define QUERY_ANSWER_FILLER_H

#include "query/answer/term_batch.h"

typedef struct Filler Filler;

/* The rows' columns are those of the query. `places` is 3, or 4 with a graph. A graph's variable
 * that is unbound gives no statement, except in a match, where it means the default graph. */
Filler *filler_create(const AnswerContext *context, const Query *query, const Template *template,
                      size_t places, Error *error);

/* Starts on rows, which must stay while filler_has_rows. Takes NULL as no rows. */
void filler_give(Filler *filler, const Block *rows);
bool filler_has_rows(const Filler *filler);

/* The statements of the next stretch of rows, in the order of Place; there may be none. They are
 * the caller's to change until the next call. */
Block *filler_next(Filler *filler, Error *error);

/* Takes NULL. */
void filler_destroy(Filler *filler);

#endif
