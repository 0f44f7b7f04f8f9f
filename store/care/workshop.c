#include "store/care/workshop.h"

#include "store/change/tiers.h"
#include "store/segment/merge.h"

static const Tiers TIERS = {.fan = 8, .least = 4096};

SegmentPlan workshop_plan_segment(const Workshop *workshop)
{
    return (SegmentPlan){.isam = workshop->site->isam,
                         .folder = workshop->site->folder,
                         .number = ++workshop->ledger->files,
                         .temporary = workshop->temporary,
                         .budget = &workshop->job->budget};
}

VolumeOptions workshop_volume_options(const Workshop *workshop)
{
    Job *job = workshop->job;
    return (VolumeOptions){&job->budget, budget_room(&job->budget) / 2, workshop->threads,
                           job->options.cancel};
}

bool workshop_merge(const Workshop *workshop, const Segment *const *segments, size_t count,
                    size_t undone, Segments *list, Error *error)
{
    Job *job = workshop->job;
    MergePlan plan = {.segments = segments,
                      .segment_count = count,
                      .undone = undone,
                      .result = workshop_plan_segment(workshop),
                      .threads = workshop->threads,
                      .cancel = job->options.cancel,
                      .progress = &job->done};
    Segment *merged = segments_merge(&plan, error);
    if (!merged)
        return false;
    bool empty = segment_rows(merged) == 0;
    if (!empty && vector_push(list, merged, error))
        return true;
    segment_release(merged);
    return empty;
}

static uint64_t size_of(const void *segments, size_t number)
{
    return segment_rows(((Segment *const *)segments)[number]);
}

bool workshop_merge_tier(const Workshop *workshop, Segments *list, size_t first, Error *error)
{
    size_t end = list->count;
    if (end <= first)
        return true;
    Stretch chosen = tiers_choose(TIERS, list->items + first, end - first, size_of);
    if (!chosen.count)
        return true;
    /* All from there on are merged, so that the result can stay at the end. */
    first += chosen.first;
    Segments merged = {0};
    if (!workshop_merge(workshop, (const Segment *const *)list->items + first, end - first, 0,
                        &merged, error))
        return false;
    for (size_t i = first; workshop->temporary && i < end; i++)
        segment_remove(list->items[i]);
    segments_cut(list, first);
    if (merged.count)
        list->items[list->count++] = merged.items[0];
    vector_free(&merged);
    return true;
}

void segments_cut(Segments *list, size_t count)
{
    while (list->count > count)
        segment_release(list->items[--list->count]);
}
