#include "lib/care.h"

#include "cluster/replica/backup.h"
#include "store/care/care.h"

static void on_progress(void *context, const char *phase, uint64_t done, uint64_t total)
{
    const SeptetCareOptions *options = context;
    options->progress(options->context, &(SeptetProgress){phase, done, total});
}

static void on_damage(void *context, const Error *damage)
{
    const SeptetCareOptions *options = context;
    SeptetError view = error_view(damage);
    options->damage(options->context, &view);
}

static void on_mended(void *context, const char *what)
{
    const SeptetCareOptions *options = context;
    options->mended(options->context, what);
}

bool care_begin(Care *care, const SeptetCareOptions *given, uint64_t flags, const void *report,
                Error *error)
{
    SeptetCareOptions *options = &care->options;
    care->started = report_check(report, error) &&
                    options_import(options, sizeof *options, given, error) &&
                    flags_check(options->flags, flags, error);
    if (!care->started)
        return false;
    JobOptions own = {
        .memory = options->memory,
        .cancel = options->cancel ? &options->cancel->cancel : NULL,
        .progress = options->progress ? on_progress : NULL,
        .damage = options->damage ? on_damage : NULL,
        .mended = options->mended ? on_mended : NULL,
        .context = options,
    };
    return job_start(&care->job, &own, error);
}

void care_end(Care *care, SeptetCareReport *report)
{
    if (!care->started)
        return;
    job_end(&care->job);
    if (!report)
        return;
    const JobReport *own = &care->job.report;
    SeptetCareReport whole = {report->size, own->revision, own->bytes_before, own->bytes,
                              own->files,   own->pages,    own->damaged,      own->mended};
    memcpy(report, &whole, MIN(report->size, sizeof whole));
}

static bool check_path(const char *path, Error *error)
{
    return (path && *path) || fail(error, STATUS_BAD_USAGE, "the path of the store is empty");
}

bool septet_compact(SeptetStore *store, const SeptetCareOptions *options, SeptetCareReport *report,
                    SeptetError **error)
{
    Error cause;
    Care care;
    bool done = care_begin(&care, options, 0, report, &cause) &&
                store_compact(store->store, &care.job, &cause);
    care_end(&care, report);
    return done || give_error(&cause, error);
}

bool septet_backup(SeptetStore *store, const char *path, const SeptetCareOptions *options,
                   SeptetCareReport *report, SeptetError **error)
{
    Error cause;
    Care care;
    Live *live = live_of(store->store);
    bool done = care_begin(&care, options, 0, report, &cause) && check_path(path, &cause) &&
                (live ? live_backup(live, path, &care.job, &cause)
                      : store_backup(store->store, path, &care.job, &cause));
    care_end(&care, report);
    return done || give_error(&cause, error);
}

static bool import_opening(const char *path, const SeptetOpenOptions *given, StoreOptions *own,
                           Error *error)
{
    SeptetOpenOptions options;
    if (!check_path(path, error) || !options_import(&options, sizeof options, given, error))
        return false;
    if (septet_is_cluster(path))
        return fail(error, STATUS_BAD_USAGE, "a cluster is checked and mended replica by replica");
    *own = (StoreOptions){.cache = options.cache,
                          .threads = (unsigned)MIN(options.threads, (uint64_t)STORE_MAX_THREADS)};
    return true;
}

bool septet_verify(const char *path, const SeptetOpenOptions *open,
                   const SeptetCareOptions *options, SeptetCareReport *report, SeptetError **error)
{
    Error cause;
    Care care;
    StoreOptions opening;
    bool sound = care_begin(&care, options, 0, report, &cause) &&
                 import_opening(path, open, &opening, &cause) &&
                 store_verify(path, &opening, &care.job, &cause);
    care_end(&care, report);
    return sound || give_error(&cause, error);
}

bool septet_repair(const char *path, const SeptetOpenOptions *open,
                   const SeptetCareOptions *options, SeptetCareReport *report, SeptetError **error)
{
    Error cause;
    Care care;
    StoreOptions opening;
    bool sound =
        care_begin(&care, options, SEPTET_REPAIR_DISCARD, report, &cause) &&
        import_opening(path, open, &opening, &cause) &&
        store_repair(path, &opening, care.options.flags & SEPTET_REPAIR_DISCARD, &care.job, &cause);
    care_end(&care, report);
    return sound || give_error(&cause, error);
}
