/* The planner's survey of a cluster: one round trip to all shards, unless it was made lately. The
 * answers belong to a view, whose revision never changes. Any thread may ask. */
#ifndef CLUSTER_SURVEYS_H
#define CLUSTER_SURVEYS_H

#include "query/plan/shards.h"

/* Those that were made lately. */
typedef struct Surveys Surveys;

Surveys *surveys_create(Error *error);

/* Takes NULL. */
void surveys_destroy(Surveys *surveys);

/* For Shards. */
bool cluster_survey(const Planner *planner, const SurveyPlan *survey);

#endif
