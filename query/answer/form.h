/* The two forms that make statements of a query's rows. Each is a filter on blocks of ids, with an
 * execution below it. Private to query/answer/. For the thread that reads the answer. */
#ifndef QUERY_ANSWER_FORM_H
#define QUERY_ANSWER_FORM_H

#include "query/answer/term_batch.h"

typedef struct Form {
    /* As execution_next and execution_ready. The blocks' columns are in the order of Place. */
    bool (*next)(struct Form *form, const Block **block, Error *error);
    bool (*ready)(struct Form *form);
    void (*destroy)(struct Form *form);
} Form;

/* The execution's columns are those of the query. `places` is 3, or 4 with a graph. */
Form *construct_create(const AnswerContext *context, const Query *query, size_t places,
                       Error *error);
/* Whether it passes the ids of each row on, and neither keeps nor compares them. */
bool construct_only_passes(const Query *query);

Form *describe_create(const AnswerContext *context, const Query *query, Error *error);

#endif
