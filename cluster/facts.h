/* What a shard tells of itself, on the wire: what it is, and its answers to a survey. Any thread
 * may call these. */
#ifndef CLUSTER_FACTS_H
#define CLUSTER_FACTS_H

#include "cluster/rows.h"
#include "store/segment/survey.h"
#include "store/shard.h"

/* A `survey` and a `start` begin with the shard that they are for, down to its revision. */
void shard_write(const Shard *shard, Buffer *to);
Shard shard_read(Fields *from);

typedef enum {
    FACT_QUADS,
    FACT_GRAPHS,
    FACT_TERMS,
    FACT_BYTES,
    FACT_SEGMENTS,
    FACT_SUBJECTS,
    FACT_PREDICATES,
    FACT_OBJECTS,
    FACT_PAGE_SIZE,
    FACT_CALLS,  /* others that the node is serving */
    FACT_MEMORY, /* that they hold */
    FACT_PAGES,  /* one for each ordering */
    FACTS = FACT_PAGES + ORDERING_COUNT,
} Fact;

typedef struct {
    Shard shard;
    uint64_t facts[FACTS];
} About;

void about_write(const About *about, const Prefixes *prefixes, Buffer *to);

/* Reads the answer to a `hello`, and adds its prefixes to those that are there. */
bool about_open(const Packet *answer, Buffer *room, About *about, Prefixes *prefixes, Error *error);

/* The questions of a survey whose ids are those of a hollow store. */
bool questions_write(const SurveyPlan *survey, LocalTerms *locals, Buffer *to, Error *error);

/* After the list of terms, which has these ids. It fills in all but the segments. */
bool questions_read(Fields *from, const TermId *ids, size_t count, SurveyPlan *survey, Arena *arena,
                    Error *error);

void answers_write(const SurveyPlan *survey, Buffer *to);

/* Adds one shard's answers to those in the survey. */
bool answers_add(Fields *from, const SurveyPlan *survey, Error *error);

#endif
