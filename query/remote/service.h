/* The node of a SERVICE. It joins the rows of its child with those that an endpoint has for a
 * pattern. It saves up the child's rows, and sends their values along with the pattern as VALUES
 * (query/remote/batch.h), so the endpoint answers only with what joins.
 *
 * No row of an answer is given before all of it has been read. So when a SILENT request fails, the
 * rows that it was for pass on as they are, as if the pattern had one solution that binds nothing.
 */
#ifndef QUERY_REMOTE_SERVICE_H
#define QUERY_REMOTE_SERVICE_H

#include "query/node/operators.h"

extern const NodeType service_node;
typedef struct {
    Slot endpoint;
    bool silent;
    Span prologue, pattern;
    VariableSet variables;     /* that the pattern may bind */
    VariableSet certain;       /* that it does */
    const VariableInfo *names; /* the query's, by Variable */
    uint64_t limit;            /* no more solutions are read; may be NO_LIMIT */
    const char *const *hosts;  /* as for download_create */
} ServiceDetail;

#endif
