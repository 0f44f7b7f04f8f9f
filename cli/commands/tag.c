#include <inttypes.h>
#include <unistd.h>

#include "cli/output.h"
#include "cli/report.h"
#include "cli/stores.h"

static bool list_tags(const Arguments *arguments, Error *error)
{
    SeptetHistory *history = open_history(arguments, error);
    if (!history)
        return false;
    Buffer text = {0};
    for (size_t i = 0; i < history->count; i++) {
        const SeptetRevision *revision = history->revisions[i];
        for (size_t tag = 0; tag < revision->tag_count; tag++)
            buffer_printf(&text, "%s\t%" PRIu64 "\n", revision->tags[tag], revision->number);
    }
    septet_history_free(history);
    return output_buffer(&text, error);
}

static bool edit_tag(const Arguments *arguments, SeptetStore *store, Error *error)
{
    const char *name = arguments->operands[1];
    SeptetError *cause;
    if (arguments_have(arguments, FLAG_DELETE))
        return septet_tag_delete(store, name, &cause) || fail_from(cause, error);
    uint64_t number;
    const char *revision =
        arguments->operand_count > 2 ? arguments->operands[2] : arguments->flags[FLAG_AT].text;
    if (!septet_tag(store, name, revision, &number, &cause))
        return fail_from(cause, error);
    if (isatty(STDERR_FILENO))
        report_note("%s is revision %" PRIu64, name, number);
    return true;
}

static bool run_tag(const Arguments *arguments, Error *error)
{
    size_t flags = arguments_have(arguments, FLAG_AT) + arguments_have(arguments, FLAG_DELETE);
    if (!arguments_exclude(arguments, FLAG_AT, FLAG_DELETE, error))
        return false;
    if (arguments->operand_count == 1)
        return flags ? arguments_refuse(arguments, "the name of the tag is missing", error)
                     : list_tags(arguments, error);
    if (arguments->operand_count > 2 && flags)
        return arguments_refuse(arguments, "there are too many arguments", error);
    SeptetStore *store = open_store(arguments, SEPTET_OPEN_WRITE, error);
    bool done = store && edit_tag(arguments, store, error);
    septet_close(store);
    return done;
}

const Command tag_command = {
    .name = "tag",
    .operands = "STORE [NAME [REV]]",
    .least = 1,
    .most = 3,
    .flags = FLAG(AT) | FLAG(DELETE),
    .summary = "keep a revision for good, under a name",
    .examples = "septet tag books first-edition\n"
                "septet tag books before-import 41\n"
                "septet tag books first-edition --delete\n"
                "septet tag books",
    .details = "Names a revision, by default the newest, and keeps it until the tag is deleted.\n"
               "A name starts with a letter, and goes on with letters, digits, '_', '-' and '.'.\n"
               "Without a name, it lists the tags with their revisions.",
    .run = run_tag,
};
