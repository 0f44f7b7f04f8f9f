/* An answer's handle. lib/query.c and lib/match.c make one, and lib/answer.c reads it. One thread
 * at a time may use a handle. */
#ifndef LIB_ANSWER_H
#define LIB_ANSWER_H

#include "lib/request.h"
#include "query/answer/answer.h"

typedef enum {
    READ_NOT_YET,
    READ_AS_ROWS,
    READ_AS_BYTES,
} ReadAs;

struct SeptetAnswer {
    SeptetStore *owner;
    Budget budget;
    Cancel cancel;
    Arena arena; /* for what lives as long as the answer */
    AnswerSite site;
    Query *parsed;         /* the query, if it is the answer's own, */
    SeptetQuery *prepared; /* or a reference to the one that holds it */
    Answer *answer;
    Span *names;    /* of the columns, each followed by a zero byte */
    uint64_t total; /* rows, where that is known beforehand */

    ReadAs read_as;
    bool begun, ended;
    Error failure; /* STATUS_OK until there is one */
    uint64_t rows; /* given so far */
    TermRows batch;
    size_t row; /* the next of the batch */

    /* As rows. */
    SeptetTerm *terms;
    Arena term_parts;

    /* As bytes. */
    ResultWriter *writer;
    SeptetWriteOptions write_options;
    Buffer chunk;
    Buffer plan;
};

/* A handle with its limits and its snapshot, but nothing to read yet. It imports `options`. */
SeptetAnswer *answer_handle_new(SeptetStore *store, const SeptetQueryOptions *given,
                                SeptetQueryOptions *options, Error *error);

/* Plans a query, which must last as long as the handle. It takes NULL as a failure before it. */
bool answer_handle_plan(SeptetAnswer *self, const Query *query, Error *error);
bool answer_handle_plan_dump(SeptetAnswer *self, const QuadSelection *selection, Error *error);

/* How a function that makes an answer returns: with the handle, or without it and with the error.
 * `self` may be NULL. */
SeptetAnswer *answer_handle_give(SeptetAnswer *self, bool made, const Error *cause,
                                 SeptetError **error);

/* septet_answer_read, for the library's own use. */
bool answer_handle_read(SeptetAnswer *self, Span *chunk, Error *error);

#endif
