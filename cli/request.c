#include "cli/request.h"

#include <errno.h>
#include <poll.h>
#include <unistd.h>

#include "base/os.h"
#include "cli/interrupt.h"
#include "cli/output.h"
#include "cli/report.h"
#include "cli/stores.h"

SeptetQueryOptions request_options(const Arguments *arguments)
{
    const char *file = arguments->flags[FLAG_FILE].text;
    static const char *const any_host[] = {"*", NULL};
    SeptetQueryOptions options = {
        .size = sizeof options,
        .timeout = arguments->flags[FLAG_TIMEOUT].seconds,
        .memory = arguments->flags[FLAG_MEMORY].number,
        .cancel = interrupt_flag(),
        .name = file && strcmp(file, "-") != 0          ? file
                : arguments->command == &update_command ? "update"
                                                        : "query",
        .base = arguments->flags[FLAG_BASE].text,
        .remote_hosts = any_host,
    };
    if (arguments_have(arguments, FLAG_UNION))
        options.flags |= SEPTET_QUERY_UNION;
    if (arguments_have(arguments, FLAG_PROFILE))
        options.flags |= SEPTET_QUERY_PROFILE;
    return options;
}

/* Not through base/os.h, which would go on waiting after Ctrl-C. */
static bool read_standard_input(Buffer *text, Error *error)
{
    for (char *room; (room = buffer_reserve(text, 64 * KIB));) {
        if (!interrupt_await(STDIN_FILENO, POLLIN) || interrupt_signal())
            return fail(error, STATUS_CANCELLED, "cancelled");
        ssize_t got = read(STDIN_FILENO, room, 64 * KIB);
        if (got == 0)
            break;
        if (got > 0)
            text->size += (size_t)got;
        else if (errno != EINTR && errno != EAGAIN)
            return fail_errno(error, errno, "cannot read standard input");
    }
    return buffer_check(text, error);
}

static bool names_sparql_file(const char *operand)
{
    Span name = span_of(operand);
    return !strpbrk(operand, " {") &&
           (span_ends_with(name, SPAN(".rq")) || span_ends_with(name, SPAN(".ru")) ||
            span_ends_with(name, SPAN(".sparql")));
}

/* Refuses the name of a file in the place of the text, or in that of the store. */
static bool check_is_text(const Arguments *arguments, Error *error)
{
    const char *store = arguments->operands[0],
               *text = arguments->operands[arguments->operand_count - 1];
    if (names_sparql_file(store) && is_data(store)) {
        const char *file = store;
        store = text;
        text = file;
    } else if (strchr(store, '{') || !(names_sparql_file(text) || is_data(text))) {
        return true; /* if the text stands first, open_store says so */
    }
    error_set(error, STATUS_BAD_USAGE, "%s names a file, where the text of SPARQL belongs", text);
    error_hint(error, "to read it, type: septet %s %s -f %s", arguments->command->name,
               arguments->operand_count > 1 ? store : "--check", text);
    return false;
}

bool request_read(const Arguments *arguments, Buffer *text, Error *error)
{
    const char *file = arguments->flags[FLAG_FILE].text;
    size_t count = arguments->operand_count;
    if (file && count > 1)
        return arguments_refuse(arguments, "there is both a text and -f", error);
    if (count + (file != NULL) < (arguments_have(arguments, FLAG_CHECK) ? 1 : 2))
        return arguments_refuse(arguments, "an argument is missing", error);
    const char *source = file ? file : arguments->operands[count - 1];
    if (strcmp(source, "-") == 0)
        return read_standard_input(text, error);
    if (file)
        return os_read_file(file, text, error);
    buffer_puts(text, source);
    return buffer_check(text, error) && check_is_text(arguments, error);
}

static bool check_text(const Arguments *arguments, SyntaxCheck *check, Span text, Error *error)
{
    SeptetStore *store = NULL;
    if (arguments->operand_count + arguments_have(arguments, FLAG_FILE) > 1) {
        store = open_store(arguments, 0, error);
        if (!store)
            return false;
    }
    SeptetQueryOptions options = request_options(arguments);
    SeptetError *cause;
    bool sound = check(store, (SeptetText){text.data, text.size}, &options, &cause);
    septet_close(store);
    return sound || fail_from(cause, error);
}

bool request_check(const Arguments *arguments, SyntaxCheck *check, Error *error)
{
    Buffer text = {0};
    bool sound = request_read(arguments, &text, error) &&
                 check_text(arguments, check, buffer_span(&text), error);
    buffer_free(&text);
    return sound;
}

/* A run that fails, as at a time limit, still shows how far each node came. */
static bool print_plan(SeptetAnswer *answer, bool run, Error *error)
{
    SeptetError *cause;
    Stopwatch watch;
    output_await(&watch);
    bool ran = !run || septet_answer_skip(answer, &cause) || fail_from(cause, error);
    stopwatch_stop(&watch);
    SeptetText plan;
    if (!septet_answer_explain(answer, &plan, ran ? &cause : NULL))
        return ran && fail_from(cause, error);
    return output_write((Span){plan.data, plan.size}, error) && ran;
}

bool request_snapshot(const Arguments *arguments, SeptetStore *store, SeptetQueryOptions *options,
                      Error *error)
{
    const char *revision = arguments->flags[FLAG_AT].text;
    SeptetError *cause;
    return !revision || (options->snapshot = septet_snapshot_at(store, revision, &cause)) ||
           fail_from(cause, error);
}

bool request_query(const Arguments *arguments, SeptetStore *store, Span text, Error *error)
{
    SeptetQueryOptions options = request_options(arguments);
    if (!request_snapshot(arguments, store, &options, error))
        return false;
    SeptetError *cause;
    SeptetAnswer *answer =
        septet_query(store, (SeptetText){text.data, text.size}, &options, &cause);
    septet_snapshot_free(options.snapshot);
    if (!answer)
        return fail_from(cause, error);
    bool profile = arguments_have(arguments, FLAG_PROFILE);
    bool printed = profile || arguments_have(arguments, FLAG_EXPLAIN)
                       ? print_plan(answer, profile, error)
                       : output_answer(arguments, answer, SEPTET_NO_FORMAT, error);
    septet_answer_free(answer);
    return printed;
}

bool request_update(const Arguments *arguments, SeptetStore *store, Span text, Error *error)
{
    SeptetQueryOptions options = request_options(arguments);
    options.flags |= SEPTET_UPDATE_COUNT;
    SeptetCommitReport report = {sizeof report};
    SeptetError *cause;
    Stopwatch watch;
    stopwatch_start(&watch);
    bool done = septet_update(store, (SeptetText){text.data, text.size}, &options, &report, &cause);
    stopwatch_stop(&watch);
    if (!done) {
        error_take(cause, error);
        if (error->status == STATUS_CANCELLED)
            error_set(error, STATUS_CANCELLED, "cancelled; the store is as it was");
        return false;
    }
    report_commit(&report);
    return true;
}
