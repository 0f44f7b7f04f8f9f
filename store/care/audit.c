#include "store/care/audit.h"

#include <inttypes.h>

#include "actor/crew.h"
#include "store/care/sense.h"
#include "store/dictionary/verify.h"
#include "store/folder.h"
#include "store/segment/verify.h"

enum {
    TERM_WORK = 8, /* checking a term takes about as long as so many rows */
    TERMS_TOLD = 1024,
};

/* A volume, or one side of one ordering of a segment. */
typedef struct {
    Job *job;
    Verdict *verdict;
    Volume *volume;
    uint64_t terms; /* seen so far */
    IndexCheck index;
    uint64_t print;
    Error damage; /* its status is STATUS_OK if there is none */
} Task;

struct Audit {
    Inspection *inspection;
    const Manifest *manifest;
    Segments segments;
    VECTOR(Task) tasks; /* the volumes, and then segment by segment and side by side */
    uint64_t work;
};

static bool is_damage(const Error *error)
{
    return error->status == STATUS_DAMAGED || error->status == STATUS_MISSING;
}

/* Opening */

static bool open_volume(Audit *audit, Verdict *verdict, bool *lacking, Error *error)
{
    Inspection *inspection = audit->inspection;
    if (!vector_push(&audit->tasks, ((Task){inspection->job, verdict}), error))
        return false;
    Task *task = &audit->tasks.items[audit->tasks.count - 1];
    Path path;
    VolumeSite site = site_of_volume(&inspection->site, verdict->number, path.text);
    task->volume = volume_open(&site, &task->damage);
    if (task->volume) {
        audit->work += TERM_WORK * volume_terms(task->volume);
        return true;
    }
    *error = task->damage;
    if (error->status == STATUS_MISSING) {
        error_set(&task->damage, STATUS_MISSING, "%s is missing", path.text);
        *lacking = true;
    }
    return is_damage(error);
}

static bool open_segment(Audit *audit, Verdict *verdict, bool *lacking, Error *error)
{
    const Site *site = &audit->inspection->site;
    Job *job = audit->inspection->job;
    Segment *segment = segment_open_damaged(site->isam, site->folder, verdict->description, error);
    if (!segment)
        return false;
    audit->segments.items[audit->segments.count++] = segment;
    for (Side side = 0; side < SIDE_COUNT; side++)
        for (Ordering ordering = 0; ordering < ORDERING_COUNT; ordering++) {
            const IsamIndex *index = segment_index(segment, side, ordering);
            if (!segment_stores(segment, side, ordering))
                continue;
            *lacking |= !index->file;
            if (verdict->checked)
                continue;
            Task task = {job, verdict,
                         .index = {segment, site->folder, side, ordering, &job->budget,
                                   job->options.cancel, &job->done}};
            if (!vector_push(&audit->tasks, task, error))
                return false;
            audit->work += index->shape.rows;
        }
    return true;
}

Audit *audit_open(Inspection *inspection, const Manifest *manifest, bool *lacking, Error *error)
{
    Audit *audit = NEW(Audit, NULL, error);
    if (!audit)
        return NULL;
    *audit = (Audit){inspection, manifest};
    *lacking = false;
    bool ok = vector_reserve(&audit->segments, manifest->segments.count, error);
    for (size_t i = 0; ok && i < manifest->volumes.count; i++) {
        Verdict *verdict = inspection_verdict(inspection, manifest->volumes.items[i]);
        ok = verdict->checked || open_volume(audit, verdict, lacking, error);
    }
    for (size_t i = 0; ok && i < manifest->segments.count; i++)
        ok = open_segment(audit, inspection_verdict(inspection, manifest_file(manifest, i)),
                          lacking, error);
    if (ok)
        return audit;
    audit_close(audit);
    return NULL;
}

void audit_close(Audit *audit)
{
    if (!audit)
        return;
    for (size_t i = 0; i < audit->tasks.count; i++)
        volume_close(audit->tasks.items[i].volume);
    for (size_t i = 0; i < audit->segments.count; i++)
        segment_release(audit->segments.items[i]);
    vector_free(&audit->tasks);
    vector_free(&audit->segments);
    memory_free(audit);
}

/* Each alone */

static void note_term(void *context, TermId id)
{
    Task *task = context;
    verdict_add_term(task->verdict, id);
    if (++task->terms % TERMS_TOLD == 0)
        task->job->done += TERM_WORK * TERMS_TOLD;
}

static bool check_volume(Task *task, Error *error)
{
    Job *job = task->job;
    return verdict_expect_terms(task->verdict, volume_extent(task->volume), &job->budget, error) &&
           volume_verify(task->volume, &job->budget, job->options.cancel,
                         (TermWatch){note_term, task}, error);
}

static bool run_task(void *context, size_t number, Error *error)
{
    Task *task = &((Audit *)context)->tasks.items[number];
    if (task->damage.status != STATUS_OK ||
        (task->volume ? check_volume(task, error)
                      : segment_verify_index(&task->index, &task->print, error)))
        return true;
    task->damage = *error;
    return is_damage(error);
}

/* The indexes of one side vote. Those that are not in the one largest party are damaged. */
static void compare_indexes(Task *tasks, size_t count)
{
    unsigned votes[ORDERING_COUNT] = {0}, most = 0, leaders = 0;
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < count; j++)
            votes[i] += !tasks[i].damage.status && !tasks[j].damage.status &&
                        tasks[i].print == tasks[j].print;
        most = MAX(most, votes[i]);
    }
    for (size_t i = 0; i < count; i++)
        leaders += votes[i] == most;
    for (size_t i = 0; i < count; i++) {
        const IndexCheck *check = &tasks[i].index;
        const IsamIndex *index = segment_index(check->segment, check->side, check->ordering);
        if (votes[i] && (votes[i] < most || leaders > most))
            page_file_damaged(index->file, index->shape.root,
                              "the index below it holds other quads than the rest",
                              &tasks[i].damage);
    }
}

static void compare_all(Audit *audit)
{
    Task *tasks = audit->tasks.items;
    for (size_t first = 0, end = 0; first < audit->tasks.count; first = end) {
        while (end < audit->tasks.count && tasks[end].verdict == tasks[first].verdict &&
               tasks[end].index.side == tasks[first].index.side)
            end++;
        if (tasks[first].index.segment)
            compare_indexes(tasks + first, end - first);
    }
}

/* Indexes that share a file may share their damage, which is then told once. */
static void take_results(Audit *audit)
{
    Inspection *inspection = audit->inspection;
    const char *told = "";
    for (size_t i = 0; i < audit->tasks.count; i++) {
        const Task *task = &audit->tasks.items[i];
        if (task->volume) {
            inspection->files++;
            inspection->pages += volume_bytes(task->volume) / pfs_page_size(inspection->site.pfs);
        }
        if (task->damage.status == STATUS_OK)
            continue;
        task->verdict->damaged = true;
        task->verdict->unsound[task->index.side] |= 1U << task->index.ordering;
        if (strcmp(told, task->damage.message) != 0)
            inspection_note(inspection, &task->damage);
        told = task->damage.message;
    }
}

/* Together */

static bool find_sense(Audit *audit, Sense *sense, Error *error)
{
    Inspection *inspection = audit->inspection;
    const Manifest *manifest = audit->manifest;
    Extent before = {0};
    sense->knows_terms = true;
    for (size_t i = 0; sense->knows_terms && i < manifest->volumes.count; i++) {
        Verdict *volume = inspection_verdict(inspection, manifest->volumes.items[i]);
        if (!volume->damaged && memcmp(before.end, volume->extent.first, sizeof before.end) != 0) {
            error_set(error, STATUS_DAMAGED, "%s does not start where the volume before it ends",
                      folder_volume_path(inspection->folder, volume->number).text);
            inspection_note(inspection, error);
            volume->damaged = volume->senseless = true;
        }
        sense->knows_terms = !volume->damaged;
        before = volume->extent;
        if (!vector_push(&sense->volumes, volume, error))
            return false;
    }
    return true;
}

/* A segment is measured against those before it, so the first that is damaged ends this. */
static bool check_segments(Audit *audit, const Sense *sense, Error *error)
{
    Inspection *inspection = audit->inspection;
    const Manifest *manifest = audit->manifest;
    const Segment *const *segments = (const Segment *const *)audit->segments.items;
    for (size_t i = 0; i < audit->segments.count; i++) {
        Verdict *verdict = inspection_verdict(inspection, manifest_file(manifest, i));
        if (verdict->damaged)
            return true;
        if (verdict->checked || sense_check_segment(sense, segments, i, error))
            continue;
        if (error->status != STATUS_DAMAGED)
            return false;
        verdict->damaged = verdict->senseless = true;
        inspection_note(inspection, error);
        return true;
    }
    uint64_t graphs;
    if (!sense_count_graphs(sense, segments, audit->segments.count, &graphs, error))
        return false;
    if (graphs != manifest->revision.graphs) {
        error_set(error, STATUS_DAMAGED,
                  "revision %" PRIu64 " of %s has %" PRIu64
                  " graphs, and its manifest says %" PRIu64,
                  manifest->revision.number, inspection->folder, graphs, manifest->revision.graphs);
        inspection_note(inspection, error);
    }
    return true;
}

static void close_verdicts(Audit *audit)
{
    Inspection *inspection = audit->inspection;
    for (size_t i = 0; i < manifest_file_count(audit->manifest); i++) {
        Verdict *verdict = inspection_verdict(inspection, manifest_file(audit->manifest, i));
        if (!verdict->checked && i < audit->segments.count) {
            const Segment *segment = audit->segments.items[i];
            PageFile *files[ORDERING_COUNT];
            inspection->files += segment_files(segment, files);
            inspection->pages += segment_info(segment)->bytes / pfs_page_size(inspection->site.pfs);
        }
        verdict->checked = true;
    }
}

bool audit_run(Audit *audit, Error *error)
{
    Inspection *inspection = audit->inspection;
    bool newest = audit->manifest == &inspection->manifest;
    if (newest)
        job_phase(inspection->job, "checking", audit->work);
    if (!crew_run(inspection->threads, audit->tasks.count, run_task, audit, error))
        return false;
    compare_all(audit);
    take_results(audit);

    uint64_t rows = 0;
    for (size_t i = 0; i < audit->segments.count; i++)
        rows += segment_rows(audit->segments.items[i]);
    if (newest)
        job_phase(inspection->job, "matching", rows);
    Sense sense = {inspection->site.stage, inspection->job};
    bool ok = find_sense(audit, &sense, error) && check_segments(audit, &sense, error);
    vector_free(&sense.volumes);
    close_verdicts(audit);
    return ok;
}
