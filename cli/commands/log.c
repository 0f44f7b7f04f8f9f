#include <inttypes.h>
#include <time.h>

#include "cli/output.h"
#include "cli/report.h"
#include "cli/stores.h"

typedef struct {
    char text[32];
} Moment;

static Moment moment_of(double seconds)
{
    Moment moment = {""};
    struct tm parts;
    if (gmtime_r(&(time_t){(time_t)seconds}, &parts))
        strftime(moment.text, sizeof moment.text, "%Y-%m-%dT%H:%M:%SZ", &parts);
    return moment;
}

static void write_json(Buffer *text, const SeptetHistory *history, size_t count)
{
    buffer_puts(text, "[\n");
    for (size_t i = 0; i < count; i++) {
        const SeptetRevision *revision = history->revisions[i];
        buffer_printf(text,
                      "  {\"revision\": %" PRIu64 ", \"time\": \"%s\", \"added\": %" PRIu64
                      ", \"removed\": %" PRIu64 ", \"triples\": %" PRIu64 ", \"tags\": [",
                      revision->number, moment_of(revision->time).text, revision->added,
                      revision->removed, revision->triples);
        for (size_t tag = 0; tag < revision->tag_count; tag++)
            buffer_printf(text, "%s\"%s\"", tag ? ", " : "", revision->tags[tag]);
        buffer_puts(text, i + 1 < count ? "]},\n" : "]}\n");
    }
    buffer_puts(text, "]\n");
}

static void write_plain(Buffer *text, const SeptetHistory *history, size_t count)
{
    buffer_printf(text, "%8s  %-20s %10s %10s %11s  %s\n", "revision", "time", "added", "removed",
                  "triples", "tags");
    for (size_t i = 0; i < count; i++) {
        const SeptetRevision *revision = history->revisions[i];
        buffer_printf(text, "%8" PRIu64 "  %-20s %10" PRIu64 " %10" PRIu64 " %11" PRIu64,
                      revision->number, moment_of(revision->time).text, revision->added,
                      revision->removed, revision->triples);
        for (size_t tag = 0; tag < revision->tag_count; tag++)
            buffer_printf(text, "%s%s", tag ? " " : "  ", revision->tags[tag]);
        buffer_put(text, '\n');
    }
}

static bool run_log(const Arguments *arguments, Error *error)
{
    SeptetHistory *history = open_history(arguments, error);
    if (!history)
        return false;
    const FlagValue *limit = &arguments->flags[FLAG_LIMIT];
    size_t count = limit->given ? MIN(limit->number, history->count) : history->count;
    Buffer text = {0};
    (arguments_have(arguments, FLAG_JSON) ? write_json : write_plain)(&text, history, count);
    septet_history_free(history);
    return output_buffer(&text, error);
}

const Command log_command = {
    .name = "log",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .flags = FLAG(LIMIT) | FLAG(JSON),
    .summary = "list the revisions that a store keeps",
    .examples = "septet log books\n"
                "septet log books --limit 5 --json",
    .details = "Lists revisions, the newest first, with their time, their changes and their tags.\n"
               "Every load and every commit is a revision. A store keeps the newest, the 100\n"
               "before it, and all that have a tag.",
    .run = run_log,
};
