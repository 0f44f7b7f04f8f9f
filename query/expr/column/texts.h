/* The values of the ids that one block needs the text of. Asking for one that is not there puts it
 * on a list, and the list is fetched as one batch. For its calculator's thread. */
#ifndef QUERY_EXPR_COLUMN_TEXTS_H
#define QUERY_EXPR_COLUMN_TEXTS_H

#include "query/expr/column/memo.h"
#include "query/expr/environment.h"
#include "store/dictionary/fetch.h"

typedef struct {
    const Environment *environment;
    Memo *memo;
    Fetch *fetch;
    Table table;
    VECTOR(TermId) ids; /* those that have keys, then those that are wanted */
    VECTOR(Span) keys;
    size_t kept; /* how many keys are copies; the others borrow from the fetch */
    Arena arena;
} Texts;

/* The texts must be freed even if this fails. */
bool texts_open(Texts *texts, const Environment *environment, Memo *memo, Door *door, Wake wake,
                Error *error);
void texts_free(Texts *texts);

/* Forgets the last block. */
void texts_clear(Texts *texts);

/* Gives the value of a stored or local id, or VALUE_ERROR if it has to wait. The value's text lasts
 * until the next fetch or clear. */
bool texts_value(Texts *texts, TermId id, Value *value, Error *error);

/* Starts to fetch what is wanted. Once texts->fetch is idle, texts_receive takes it in. */
bool texts_request(Texts *texts, Error *error);
bool texts_receive(Texts *texts, Error *error);

static inline bool texts_wanted(const Texts *texts)
{
    return texts->ids.count > texts->keys.count;
}

#endif
