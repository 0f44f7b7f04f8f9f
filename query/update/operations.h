/* The kinds of operation, and what they share. Private to query/update/. For the update's thread,
 * which it blocks. */
#ifndef QUERY_UPDATE_OPERATIONS_H
#define QUERY_UPDATE_OPERATIONS_H

#include "query/answer/term_batch.h"
#include "query/update/update.h"

typedef bool Operate(const UpdateSite *site, const UpdateOperation *operation, Error *error);

Operate operate_data;     /* INSERT DATA and DELETE DATA */
Operate operate_modify;   /* DELETE and INSERT with a pattern */
Operate operate_load;     /* LOAD */
Operate operate_clear;    /* CLEAR and DROP */
Operate operate_create;   /* CREATE */
Operate operate_transfer; /* ADD, COPY and MOVE */

/* An operation's view of the store as it was when the operation began. */
typedef struct {
    Snapshot *snapshot;
    AnswerContext context; /* the operation plans its execution */
    bool by_value;         /* the store is hollow, so every id is inline or local */
} Reading;

/* A reading is to be ended even if it failed to begin. */
bool reading_begin(Reading *reading, const UpdateSite *site, Error *error);
void reading_end(Reading *reading, const UpdateSite *site);

/* Writes quads of the store's ids or, if it is by value, of those of the reading's execution. */
bool reading_write(const Reading *reading, WriteKind kind, const Quad *quads, size_t count,
                   Error *error);

#endif
