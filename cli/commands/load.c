#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "base/figure.h"
#include "cli/interrupt.h"
#include "cli/progress.h"
#include "cli/report.h"
#include "cli/stores.h"

enum {
    SKIPS_SHOWN = 5
};

typedef struct {
    ProgressBar bar;
    uint64_t skips;
    const char *skipped_path;
    FILE *skipped;
    int write_failure; /* the errno of a failed write to it */
} Loading;

static void on_progress(void *context, const SeptetProgress *progress)
{
    progress_show(&((Loading *)context)->bar, progress);
}

/* Each statement is flushed, so that a full disk stops the load before it commits. */
static void keep_skipped(Loading *loading, const SeptetNotice *notice)
{
    const SeptetError *cause = notice->cause;
    Span text = {notice->statement.data, notice->statement.size};
    fprintf(loading->skipped, "# %s:%" PRIu64 ":%" PRIu64 ": %s\n", cause->file, cause->line,
            cause->column, cause->message);
    if (text.size)
        fwrite(text.data, 1, text.size, loading->skipped);
    if (!span_ends_with(text, SPAN("\n")))
        fputc('\n', loading->skipped);
    if (fflush(loading->skipped) != 0 || ferror(loading->skipped)) {
        loading->write_failure = errno;
        septet_cancel(interrupt_flag());
    }
}

static void on_notice(void *context, const SeptetNotice *notice)
{
    Loading *loading = context;
    if (notice->kind != SEPTET_SKIPPED_STATEMENT) {
        progress_hide(&loading->bar);
        report_note("%s", notice->cause->message);
        return;
    }
    if (loading->skipped && !loading->write_failure)
        keep_skipped(loading, notice);
    if (++loading->skips <= SKIPS_SHOWN && !report_is_quiet()) {
        Error warning;
        error_copy(notice->cause, &warning);
        warning.hint[0] = '\0';
        progress_hide(&loading->bar);
        report_warning(&warning);
    }
}

static bool open_skipped(Loading *loading, Error *error)
{
    loading->skipped = fopen(loading->skipped_path, "we");
    return loading->skipped || fail_errno(error, errno, "cannot write %s", loading->skipped_path);
}

static void summarize(const Loading *loading, const SeptetLoadReport *report)
{
    /* Data was dropped, so this is said even with --quiet. */
    if (report->skipped) {
        Error warning;
        error_set(&warning, STATUS_BAD_INPUT, "skipped %s bad statement%s",
                  figure_count(report->skipped).text, plural(report->skipped));
        if (loading->skipped_path)
            error_hint(&warning, "see %s", loading->skipped_path);
        else if (report->skipped > SKIPS_SHOWN)
            error_hint(&warning, "--skipped FILE writes them all to a file");
        report_warning(&warning);
    }
    if (!isatty(STDERR_FILENO))
        return;
    char duplicates[64] = "";
    uint64_t known = report->statements - report->added;
    if (known)
        snprintf(duplicates, sizeof duplicates, ", not counting %s duplicate%s",
                 figure_count(known).text, plural(known));
    report_note("added %s triple%s in %s%s", figure_count(report->added).text,
                plural(report->added), figure_time(progress_seconds(&loading->bar)).text,
                duplicates);
}

/* Without a store, into shards. */
static bool load_into(SeptetStore *store, const SeptetOpenOptions *opening,
                      const Arguments *arguments, Loading *loading, Error *error)
{
    const FlagValue *flags = arguments->flags;
    SeptetLoadOptions options = {
        .size = sizeof options,
        .format = flags[FLAG_FORMAT].number,
        .graph = flags[FLAG_GRAPH].text,
        .base = flags[FLAG_BASE].text,
        .encoding = flags[FLAG_ENCODING].text,
        .memory = flags[FLAG_MEMORY].number,
        .cancel = interrupt_flag(),
        .progress = on_progress,
        .notice = on_notice,
        .context = loading,
    };
    if (flags[FLAG_SKIP_ERRORS].given || flags[FLAG_SKIPPED].given)
        options.flags |= SEPTET_LOAD_SKIP_ERRORS;
    if (flags[FLAG_LENIENT].given)
        options.flags |= SEPTET_LOAD_LENIENT;

    SeptetLoadReport report = {sizeof report};
    SeptetError *cause;
    const char *const *paths = arguments->operands + 1;
    size_t count = arguments->operand_count - 1;
    uint64_t shard =
        flags[FLAG_SHARD].given ? MIN(flags[FLAG_SHARD].number, INT64_MAX) : SEPTET_ALL_SHARDS;
    bool loaded =
        (store ? septet_load(store, paths, count, &options, &report, &cause)
               : septet_load_shards(arguments->operands[0], shard, flags[FLAG_SHARDS].number, paths,
                                    count, opening, &options, &report, &cause)) ||
        fail_from(cause, error);
    progress_hide(&loading->bar);
    if (loading->write_failure)
        return fail_errno(error, loading->write_failure, "cannot write %s", loading->skipped_path);
    if (loaded)
        summarize(loading, &report);
    else if (store && error->status == STATUS_CANCELLED)
        error_set(error, STATUS_CANCELLED, "cancelled; the store is as it was");
    return loaded;
}

static bool run_load(const Arguments *arguments, Error *error)
{
    Loading loading = {
        .bar = progress_begin("triples", 0),
        .skipped_path = arguments->flags[FLAG_SKIPPED].text,
    };
    bool splits = arguments_have(arguments, FLAG_SHARDS);
    if (!splits && arguments_have(arguments, FLAG_SHARD))
        return arguments_refuse(arguments, "--shard needs --shards", error);
    if (splits && septet_is_cluster(arguments->operands[0]))
        return arguments_refuse(arguments, "a cluster knows its shards: leave --shards out", error);
    SeptetOpenOptions opening;
    SeptetStore *store = splits ? NULL : open_store(arguments, SEPTET_OPEN_CREATE, error);
    bool loaded = (splits ? store_opening(arguments, &opening, error) : store != NULL) &&
                  (!loading.skipped_path || open_skipped(&loading, error)) &&
                  load_into(store, &opening, arguments, &loading, error);
    if (loading.skipped)
        fclose(loading.skipped);
    septet_close(store);
    return loaded;
}

const Command load_command = {
    .name = "load",
    .operands = "STORE FILE|DIR|-...",
    .least = 2,
    .most = SIZE_MAX,
    .flags = FLAG(FORMAT) | FLAG(GRAPH) | FLAG(BASE) | FLAG(ENCODING) | FLAG(SKIP_ERRORS) |
             FLAG(SKIPPED) | FLAG(LENIENT) | FLAG(MEMORY) | FLAG(SHARDS) | FLAG(SHARD) |
             FLAGS_CLUSTER,
    .formats = SEPTET_LOADS,
    .summary = "add RDF files to a store, which is made if it is absent",
    .examples = "septet load books data.ttl\n"
                "septet load books dumps/ more.nq.gz --skip-errors --memory 2G\n"
                "cat data.nt | septet load books - --graph http://example.org/new",
    .details = "Adds files, folders, archives or standard input to a store, and makes the store\n"
               "if it is absent. A load is all or nothing. Input may be compressed.\n"
               "Statements that name no graph go into that of --graph, or the default graph.\n"
               "With --shards, STORE is a folder for the stores shard-0, shard-1 and so on.\n\n"
               "Formats: ntriples, nquads, turtle, trig, rdfxml, rdfa. By default the name of\n"
               "a file tells its format, or else its content does.",
    .run = run_load,
};
