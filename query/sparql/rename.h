/* The one change that is made to a finished tree. It is the parser's, before any other sees it. */
#ifndef QUERY_SPARQL_RENAME_H
#define QUERY_SPARQL_RENAME_H

#include "query/sparql/algebra.h"

/* Puts `renamed[v]` for each mention of a variable v. Doing so twice must change no more. */
void algebra_rename(const Algebra *algebra, const Variable *renamed);

#endif
