#include "store/history/difference.h"

#include "store/segment/scan.h"

static bool holds(const Segments *list, const Segment *segment)
{
    uint64_t number = segment_info(segment)->number;
    for (size_t i = 0; i < list->count; i++)
        if (list->items[i] == segment || (number && segment_info(list->items[i])->number == number))
            return true;
    return false;
}

static bool add_unshared(Difference *difference, const Segments *list, const Segments *other,
                         Error *error)
{
    for (size_t i = 0; i < list->count; i++) {
        if (holds(other, list->items[i]))
            continue;
        if (!vector_push(&difference->segments, list->items[i], error))
            return false;
        difference->rows += segment_rows(list->items[i]);
    }
    return true;
}

bool difference_make(const Segments *from, const Segments *to, Difference *difference, Error *error)
{
    *difference = (Difference){0};
    bool ok = add_unshared(difference, from, to, error);
    difference->undone = difference->segments.count;
    return ok && add_unshared(difference, to, from, error);
}

void difference_free(Difference *difference)
{
    vector_free(&difference->segments);
}

static bool visit_scan(Scan *scan, Door *door, DifferenceRows *rows, Job *job,
                       DifferenceVisit *visit, void *context, Error *error)
{
    IsamRows read = {.weight = rows->weight, .capacity = DIFFERENCE_ROWS};
    for (unsigned column = 0; column < PLACES; column++)
        read.column[column] = rows->at[ORDERINGS[ORDERING_GSPO].place[column]];
    for (ReadStep step = READ_FULL; step != READ_END;) {
        read.count = 0;
        /* Rows that cancel each other fill nothing, so a stop is looked for at every wait. */
        while ((step = scan_read(scan, &read, error)) == READ_WAITING) {
            if (!job_goes_on(job, 0, error))
                return false;
            door_turn(door, DOOR_FOREVER);
        }
        rows->count = read.count;
        if (step == READ_FAILED || !job_goes_on(job, read.count, error) ||
            (read.count && !visit(context, rows, error)))
            return false;
    }
    return true;
}

bool difference_visit(const Difference *difference, Stage *stage, Job *job, DifferenceVisit *visit,
                      void *context, Error *error)
{
    ScanPlan plan = {.segments = difference->segments.items,
                     .segment_count = difference->segments.count,
                     .undone = difference->undone,
                     .ordering = ORDERING_GSPO,
                     .door = stage_borrow_door(stage, error),
                     .budget = &job->budget,
                     .with_deletions = true};
    Scan *scan = plan.door ? scan_create(&plan, error) : NULL;
    DifferenceRows *rows = scan ? memory_alloc(plan.budget, 1, sizeof *rows, error) : NULL;
    bool ok = rows && scan_open(scan, &ISAM_MATCH_ALL, 0, error) &&
              visit_scan(scan, plan.door, rows, job, visit, context, error);
    memory_free(rows);
    scan_destroy_blocking(scan);
    stage_return_door(stage, plan.door);
    return ok;
}
