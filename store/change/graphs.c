#include "store/change/graphs.h"

#include "isam/reader.h"
#include "store/segment/survey.h"

enum {
    AT_A_TIME = 1024
};

/* Counts the named graphs of one index that have no triple in some segments. */
typedef struct {
    Door *door;
    Budget *budget;
    TermId names[AT_A_TIME];
    SurveyCount counts[AT_A_TIME];
} Census;

static bool count_empty(Census *census, size_t names, SurveyPlan plan, uint64_t *empty,
                        Error *error)
{
    plan.counts = census->counts;
    for (size_t i = 0; i < names; i++)
        if (census->names[i] != ID_NONE)
            plan.counts[plan.count_count++] = (SurveyCount){ORDERING_GSPO, 1, {census->names[i]}};
    if (plan.segment_count && !survey_blocking(&plan, census->door, census->budget, error))
        return false;
    for (size_t i = 0; i < plan.count_count; i++)
        *empty += plan.counts[i].quads == 0;
    return true;
}

static bool count_missing(Census *census, const IsamIndex *index, SurveyPlan among,
                          uint64_t *missing, Error *error)
{
    if (!index->shape.rows)
        return true;
    IsamReader *reader = isam_reader_create(census->door, (Wake){0}, census->budget, error);
    if (!reader)
        return false;
    bool ok = isam_reader_open(reader, index, &ISAM_MATCH_ALL, 1, error);
    for (ReadStep step = READ_FULL; ok && step != READ_END;) {
        IsamRows rows = {.column = {census->names}, .capacity = AT_A_TIME};
        while ((step = isam_reader_read(reader, &rows, error)) == READ_WAITING)
            door_turn(census->door, DOOR_FOREVER);
        ok = step != READ_FAILED && count_empty(census, rows.count, among, missing, error);
    }
    isam_reader_stop(reader);
    while (!isam_reader_idle(reader))
        door_turn(census->door, DOOR_FOREVER);
    isam_reader_destroy(reader);
    return ok;
}

bool graphs_recount(const Segment *const *segments, size_t count, Stage *stage, Budget *budget,
                    uint64_t *graphs, Error *error)
{
    const Segment *newest = segments[count - 1];
    if (segment_info(newest)->one_graph && segment_info(newest)->graph == ID_NONE)
        return true;
    Census *census = NEW(Census, budget, error);
    if (!census || !(census->door = stage_borrow_door(stage, error))) {
        memory_free(census);
        return false;
    }
    census->budget = budget;
    uint64_t gained = 0, lost = 0;
    bool ok = count_missing(census, segment_index(newest, SIDE_INSERTED, ORDERING_GSPO),
                            (SurveyPlan){segments, count - 1}, &gained, error) &&
              count_missing(census, segment_index(newest, SIDE_DELETED, ORDERING_GSPO),
                            (SurveyPlan){segments, count}, &lost, error);
    *graphs += gained - lost;
    stage_return_door(stage, census->door);
    memory_free(census);
    return ok;
}
