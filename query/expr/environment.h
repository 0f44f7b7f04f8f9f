/* What all the expressions of one query share. It does not change while they run. Any thread may
 * use it. */
#ifndef QUERY_EXPR_ENVIRONMENT_H
#define QUERY_EXPR_ENVIRONMENT_H

#include "base/cancel.h"
#include "store/dictionary/dictionary.h"
#include "tpam/local_terms.h"

typedef struct {
    const Term *constants; /* by Constant */
    Span base;             /* for IRI(); empty if there is none */
    int64_t now;           /* by clock_calendar */
    Budget *budget;
    const Cancel *cancel;

    /* A Call does without these. */
    const TermId *constant_ids; /* by Constant: inline, stored or local, and never ID_NONE */
    const Dictionary *dictionary;
    LocalTerms *locals;
} Environment;

/* The bytes that a cache of one expression may keep from block to block. */
static inline size_t cache_limit(const Budget *budget)
{
    return budget ? MIN(budget->limit / 128, 8 * MIB) : 8 * MIB;
}

#endif
