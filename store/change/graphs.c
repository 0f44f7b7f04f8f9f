#include "store/change/graphs.h"

#include "store/segment/scan.h"
#include "store/segment/survey.h"

enum {
    AT_A_TIME = 1024
};

/* Some graphs of the newest segment, and the quads that it adds to each on balance. */
typedef struct {
    Door *door;
    Budget *budget;
    TermId names[AT_A_TIME];
    uint64_t gains[AT_A_TIME];
    SurveyCount counts[AT_A_TIME];
} Census;

static bool count_some(Census *census, SurveyPlan plan, uint64_t *graphs, Error *error)
{
    for (size_t i = 0; i < plan.count_count; i++)
        plan.counts[i] = (SurveyCount){ORDERING_GSPO, 1, {census->names[i]}};
    if (plan.segment_count && !survey_blocking(&plan, census->door, census->budget, error))
        return false;
    for (size_t i = 0; i < plan.count_count; i++) {
        uint64_t before = plan.counts[i].quads, after = before + census->gains[i];
        if (census->names[i] != ID_NONE)
            *graphs += (uint64_t)((after > 0) - (before > 0));
    }
    return true;
}

static bool count_all(Census *census, const Segment *const *segments, size_t older,
                      uint64_t *graphs, Error *error)
{
    ScanPlan plan = {
        segments + older,      1, ORDERING_GSPO, census->door, .budget = census->budget,
        .with_deletions = true};
    Scan *scan = scan_create(&plan, error);
    bool ok = scan && scan_open(scan, &ISAM_MATCH_ALL, 1, error);
    for (ReadStep step = READ_FULL; ok && step != READ_END;) {
        IsamRows rows = {.column = {census->names}, .weight = census->gains, .capacity = AT_A_TIME};
        step = scan_read_blocking(scan, &rows, error);
        ok = step != READ_FAILED &&
             count_some(census, (SurveyPlan){segments, older, census->counts, rows.count}, graphs,
                        error);
    }
    scan_destroy_blocking(scan);
    return ok;
}

bool graphs_recount(const Segment *const *segments, size_t count, Stage *stage, Budget *budget,
                    uint64_t *graphs, Error *error)
{
    const Segment *newest = segments[count - 1];
    if (segment_info(newest)->one_graph && segment_info(newest)->graph == ID_NONE)
        return true;
    Census *census = memory_alloc(budget, 1, sizeof *census, error);
    if (!census || !(census->door = stage_borrow_door(stage, error))) {
        memory_free(census);
        return false;
    }
    census->budget = budget;
    bool ok = count_all(census, segments, count - 1, graphs, error);
    stage_return_door(stage, census->door);
    memory_free(census);
    return ok;
}
