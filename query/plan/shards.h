/* What the planner needs of a cluster, and what it asks of it. cluster/ fills this in.
 *
 * A query on shards is planned and run as any other, on a hollow store, so every term in it is
 * inline or local. Its leaves are parts of its logic, which each shard plans for itself. Any thread
 * may use a Shards, but `survey` is for the planner's.
 */
#ifndef QUERY_PLAN_SHARDS_H
#define QUERY_PLAN_SHARDS_H

#include "query/plan/logic.h"
#include "store/segment/survey.h"

struct Shards {
    size_t count;
    Extents extents;

    /* As survey_blocking, over all shards. It makes no cuts. */
    bool (*survey)(const Planner *planner, const SurveyPlan *survey);

    /* Gives the rows that the shards have for a RemoteDetail. With bindings, it extends them. */
    const NodeType *leaf;

    /* The IRIs that shards need not send as text. A query's local terms begin with them. */
    const Names *(*borrow_terms)(const Shards *shards);
    void (*give_terms_back)(const Shards *shards, const Names *terms);
};

#define ALL_SHARDS SIZE_MAX

typedef struct {
    const Shards *shards;
    const Logic *part;
    Variable variable_count; /* above all that are named here */
    size_t shard;            /* the one that it runs on, or ALL_SHARDS */
    bool dump;               /* the part is one pattern, to be read in the order of a dump */

    Bag bag;         /* how far a shard may fold rows that agree in all columns */
    Variable weight; /* for BAG_COUNTED */
    double wanted;   /* as in Demand */

    VariableSet given; /* the columns that come from the bindings */
    VariableSet keys;  /* those that the part is joined on, on the shards */
    Variable number;   /* which of the keys a shard's row goes with */
    Variable subject;  /* the key that says which shard can match, or NO_VARIABLE */

    Variable sieve; /* if it is one: only rows are needed whose value is in the eval's `narrower` */
    double terms;   /* how many different ones its rows are likely to have */
    bool passing;   /* its terms are only written out: see local_terms_lend */
} RemoteDetail;

/* The shard that would hold the triples about an inline or local id. */
size_t shards_owner(const Shards *shards, LocalTerms *terms, TermId subject);

#endif
