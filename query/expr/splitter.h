/* Takes triple terms apart, for patterns that look inside them: a column of ids in, columns of
 * subjects, predicates and objects out. A part that the store lacks gets a local id.
 *
 * It never blocks, and is driven as a calculator is (calculator.h), by the thread of its door.
 */
#ifndef QUERY_EXPR_SPLITTER_H
#define QUERY_EXPR_SPLITTER_H

#include "query/expr/interner.h"

typedef struct Splitter Splitter;

Splitter *splitter_create(const Environment *environment, Door *door, Wake wake, Error *error);

/* Only when idle. Takes NULL. */
void splitter_destroy(Splitter *splitter);

bool splitter_idle(const Splitter *splitter);
void splitter_cancel(Splitter *splitter);

/* Only when idle. The ids must stay as they are until the parts are ready. */
void splitter_begin(Splitter *splitter, const TermId *ids, size_t count);

Progress splitter_step(Splitter *splitter, Error *error);

/* For SUBJECT, PREDICATE or OBJECT: an id for each row, ID_NONE where the row held no triple term.
 * Valid until the next begin. */
const TermId *splitter_part(const Splitter *splitter, Place place);

#endif
