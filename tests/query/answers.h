/* Septet's answer to a query, as rows. Each function fills empty ones. */
#ifndef TESTS_QUERY_ANSWERS_H
#define TESTS_QUERY_ANSWERS_H

#include <septet.h>

#include "query/answer/answer.h"
#include "tests/query/rows.h"

/* The ways to run a query that must all give the same answer: each method of joining, with and
 * without tiny blocks, on one worker and split across several. Way 0 is the default. */
enum {
    EXECUTION_WAYS = 16
};

ExecutionOptions execution_way(unsigned way);

/* For messages. The text lasts until the next call. */
const char *execution_way_name(unsigned way);

bool answer_as_rows(const AnswerSite *site, const Query *query, Rows *rows, Error *error);

/* All quads, in the columns of Place. */
void dump_as_rows(const AnswerSite *site, Rows *rows);

/* Through the public library. With a format, the answer is written in it and read back. */
bool library_answer_as_rows(SeptetStore *store, Span text, const SeptetQueryOptions *options,
                            SeptetFormat format, Rows *rows, Error *error);

/* Fails with the library's error, and frees that. */
bool fail_with_library_error(SeptetError *cause, Error *error);

/* Adds the columns of a graph, or of a dataset if `places` is 4. */
void rows_add_places(Rows *rows, size_t places);

#endif
