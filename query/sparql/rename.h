/* The one change that is made to a finished tree. The parser's thread makes it, before any other
 * sees the tree. */
#ifndef QUERY_SPARQL_RENAME_H
#define QUERY_SPARQL_RENAME_H

#include "query/sparql/algebra.h"

/* Puts `renamed[v]` for each mention of a variable v. Doing so twice must change no more. */
void algebra_rename(const Algebra *algebra, const Variable *renamed);

#endif
