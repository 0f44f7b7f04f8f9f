#include "cli/shell/dot.h"

#include <ctype.h>

#include "base/nearest.h"
#include "base/trim.h"
#include "cli/output.h"
#include "cli/report.h"
#include "cli/shell/statement.h"

typedef struct {
    const char *name, *argument;
    bool (*run)(Shell *shell, Span argument, Error *error);
    const char *help; /* NULL for another name of the one before */
} DotCommand;

/* With no argument the setting is turned over. */
static bool set_switch(const char *name, bool *setting, Span argument, Error *error)
{
    if (argument.size && !span_is(argument, "on") && !span_is(argument, "off"))
        return fail(error, STATUS_BAD_USAGE, ".%s takes on or off", name);
    *setting = argument.size ? span_is(argument, "on") : !*setting;
    if (!argument.size)
        report_note("%s is %s", name, *setting ? "on" : "off");
    return true;
}

static bool set_plan(Shell *shell, Flag flag, Span argument, Error *error)
{
    FlagValue *flags = shell->settings.flags;
    Flag other = flag == FLAG_EXPLAIN ? FLAG_PROFILE : FLAG_EXPLAIN;
    if (argument.size && statement_starts(argument)) {
        Shell once = *shell;
        once.settings.flags[flag].given = true;
        once.settings.flags[other].given = false;
        argument.size = statement_scan(&(StatementScan){0}, argument);
        return shell_query(&once, argument, error);
    }
    if (!set_switch(flag_info[flag].name + 2, &flags[flag].given, argument, error))
        return false;
    flags[other].given &= !flags[flag].given;
    return true;
}

static bool dot_explain(Shell *shell, Span argument, Error *error)
{
    return set_plan(shell, FLAG_EXPLAIN, argument, error);
}

static bool dot_profile(Shell *shell, Span argument, Error *error)
{
    return set_plan(shell, FLAG_PROFILE, argument, error);
}

static bool dot_timer(Shell *shell, Span argument, Error *error)
{
    return set_switch("timer", &shell->timer, argument, error);
}

static bool dot_union(Shell *shell, Span argument, Error *error)
{
    return set_switch("union", &shell->settings.flags[FLAG_UNION].given, argument, error);
}

static bool dot_format(Shell *shell, Span argument, Error *error)
{
    FlagValue *format = &shell->settings.flags[FLAG_FORMAT];
    if (!argument.size) {
        const char *name = septet_format_name((SeptetFormat)format->number);
        report_note("format is %s", name ? name : "auto");
        return true;
    }
    FlagValue chosen = {0};
    if (!span_is(argument, "auto")) {
        if (!arena_keep(&shell->text, &argument, error))
            return false;
        chosen = (FlagValue){.given = true, .text = argument.data};
        if (!flag_read_format(&chosen, error))
            return false;
    }
    *format = chosen;
    return true;
}

static void put_prefix(Buffer *text, Span name, Span iri)
{
    buffer_puts(text, "PREFIX ");
    buffer_append(text, name);
    buffer_puts(text, ": <");
    for (size_t i = 0; i < iri.size; i++)
        buffer_put(text, iscntrl((unsigned char)iri.data[i]) ? '?' : iri.data[i]);
    buffer_puts(text, ">\n");
}

static ShellPrefix *find_prefix(const Shell *shell, Span name)
{
    for (size_t i = 0; i < shell->prefixes.count; i++)
        if (span_equal(shell->prefixes.items[i].name, name))
            return &shell->prefixes.items[i];
    return NULL;
}

static bool dot_prefixes(Shell *shell, Span argument, Error *error)
{
    (void)argument;
    SeptetError *cause;
    SeptetSnapshot *snapshot = septet_snapshot(shell->store, &cause);
    if (!snapshot)
        return fail_from(cause, error);
    Buffer text = {0};
    SeptetText name, iri;
    for (size_t i = 0; septet_snapshot_prefix(snapshot, i, &name, &iri); i++)
        if (!find_prefix(shell, (Span){name.data, name.size}))
            put_prefix(&text, (Span){name.data, name.size}, (Span){iri.data, iri.size});
    septet_snapshot_free(snapshot);
    for (size_t i = 0; i < shell->prefixes.count; i++)
        put_prefix(&text, shell->prefixes.items[i].name, shell->prefixes.items[i].iri);
    return output_buffer(&text, error);
}

static bool is_declaration(const ShellPrefix *prefix)
{
    Buffer text = {0};
    put_prefix(&text, prefix->name, prefix->iri);
    buffer_puts(&text, "ASK {}");
    bool sound = prefix->iri.size && !text.refused &&
                 septet_check_query(NULL, (SeptetText){text.data, text.size}, NULL, NULL);
    buffer_free(&text);
    return sound;
}

static bool dot_prefix(Shell *shell, Span argument, Error *error)
{
    if (!argument.size)
        return dot_prefixes(shell, argument, error);
    if (!arena_keep(&shell->text, &argument, error))
        return false;
    ShellPrefix prefix = {{argument.data, strcspn(argument.data, ": \t")}};
    prefix.iri = span_trimmed(span_after(argument, MIN(prefix.name.size + 1, argument.size)));
    if (span_starts_with(prefix.iri, SPAN("<")) && span_ends_with(prefix.iri, SPAN(">")))
        prefix.iri = (Span){prefix.iri.data + 1, prefix.iri.size - 2};
    if (!is_declaration(&prefix)) {
        error_set(error, STATUS_BAD_USAGE, ".prefix takes a name and an absolute IRI");
        error_hint(error, "as in: .prefix ex: <http://example.org/>");
        return false;
    }
    ShellPrefix *known = find_prefix(shell, prefix.name);
    if (known)
        *known = prefix;
    return known || vector_push(&shell->prefixes, prefix, error);
}

static bool dot_quit(Shell *shell, Span argument, Error *error)
{
    (void)argument, (void)error;
    shell->leaving = true;
    return true;
}

static bool dot_help(Shell *shell, Span argument, Error *error);

static const DotCommand dot_commands[] = {
    {".format", "[F|auto]", dot_format, "table, tsv, csv, json, xml, turtle, ntriples..."},
    {".prefixes", "", dot_prefixes, "list the prefixes that need no declaring"},
    {".prefix", "NAME: <IRI>", dot_prefix, "add one for this session"},
    {".explain", "[on|off|QUERY]", dot_explain, "print plans, and run nothing"},
    {".profile", "[on|off|QUERY]", dot_profile, "run, and print plans with what each node did"},
    {".union", "[on|off]", dot_union, "make the default graph the union of all graphs"},
    {".timer", "[on|off]", dot_timer, "print the time of each query"},
    {".help", "", dot_help, "print this list"},
    {".quit", "", dot_quit, "leave, as Ctrl-D does"},
    {".exit", "", dot_quit, NULL},
};

static bool dot_help(Shell *shell, Span argument, Error *error)
{
    (void)shell, (void)argument;
    Buffer text = {0};
    for (size_t i = 0; i < COUNT_OF(dot_commands); i++)
        if (dot_commands[i].help)
            buffer_printf(&text, "%-9s %-15s %s\n", dot_commands[i].name, dot_commands[i].argument,
                          dot_commands[i].help);
    buffer_puts(&text, "\nA query may take several lines, and runs as soon as it is complete.\n"
                       "Tab completes, and Ctrl-C cancels.\n");
    return output_buffer(&text, error);
}

const char *dot_command_name(size_t index)
{
    return index < COUNT_OF(dot_commands) ? dot_commands[index].name : NULL;
}

/* The line without the blanks around it, and with the dot that people leave out of a few words. */
static Span with_dot(Span line)
{
    static const Span words[] = {SPAN_INIT(".help"), SPAN_INIT(".quit"), SPAN_INIT(".exit")};
    line = span_trimmed(line);
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (span_equal(line, span_after(words[i], 1)))
            return words[i];
    return line;
}

bool dot_command_is(Span line)
{
    return span_starts_with(with_dot(line), SPAN("."));
}

bool dot_command_run(Shell *shell, Span line, Error *error)
{
    line = with_dot(line);
    Nearest nearest = {.wanted = {line.data, 0}};
    Span *name = &nearest.wanted;
    while (name->size < line.size && !isspace((unsigned char)line.data[name->size]))
        name->size++;
    for (size_t i = 0; i < COUNT_OF(dot_commands); i++) {
        if (span_is(*name, dot_commands[i].name))
            return dot_commands[i].run(shell, span_trimmed(span_after(line, name->size)), error);
        nearest_offer(&nearest, span_of(dot_commands[i].name));
    }
    error_set(error, STATUS_BAD_USAGE, "the shell has no command %.*s", SPAN_FORMAT(*name));
    if (nearest_is_close(&nearest))
        error_hint(error, "did you mean %.*s?", SPAN_FORMAT(nearest.best));
    else
        error_hint(error, ".help lists them");
    return false;
}
