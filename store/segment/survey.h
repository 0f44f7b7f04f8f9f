/* What a planner asks of a list of segments, all in one round trip to ISAM: exact counts, split
 * points and statistics by predicate.
 *
 * A survey is a helper behind its owner's door, and only that door's thread may call it.
 */
#ifndef STORE_SEGMENT_SURVEY_H
#define STORE_SEGMENT_SURVEY_H

#include "store/segment/segment.h"

typedef struct {
    Ordering ordering;
    unsigned width; /* the quads whose first `width` columns are `prefix` */
    TermId prefix[PLACES];
    const IdRange *ranges; /* if there are any: and whose next column lies in one of these */
    size_t range_count;
    size_t parts;      /* if above 1, with a width below four: cut them into so many equal parts */
    size_t tapered;    /* the last so many are halved, and of the halves again the last so many, */
    unsigned halvings; /* so often */
    TermId *cuts;      /* room for survey_most_cuts */

    /* The answer. A cut is the value of the next column with which a new part starts. Cuts ascend
     * strictly, and there are fewer than asked for where a few values hold most of the rows. */
    uint64_t quads; /* exact */
    size_t cut_count;
} SurveyCount;

/* Of one with `parts`. */
static inline size_t survey_most_cuts(const SurveyCount *count)
{
    return count->parts - 1 + count->halvings * count->tapered;
}

typedef struct {
    TermId predicate;

    /* The answer. The distinct counts are exact for one segment, and estimates for several. */
    uint64_t quads; /* exact */
    uint64_t subjects, objects;
} SurveyPredicate;

/* The arrays, and what they point to, are the survey's until it is idle again. */
typedef struct {
    const Segment *const *segments;
    size_t segment_count;
    SurveyCount *counts;
    size_t count_count;
    SurveyPredicate *predicates;
    size_t predicate_count;
} SurveyPlan;

typedef struct Survey Survey;

/* Sends the questions. The Wake comes when the survey has become idle, and always in a later turn
 * of the door, even if there was nothing to ask. */
Survey *survey_start(const SurveyPlan *plan, Door *door, Wake wake, Budget *budget, Error *error);

bool survey_idle(const Survey *survey);

/* Frees an idle survey, and says whether the answers in the plan's arrays are good. */
bool survey_finish(Survey **survey, Error *error);

/* For a plain thread: starts a survey, turns the door until it is idle, and finishes it. */
bool survey_blocking(const SurveyPlan *plan, Door *door, Budget *budget, Error *error);

#endif
