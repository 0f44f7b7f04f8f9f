#include "cli/command.h"

#include <ctype.h>

#include "base/nearest.h"

const Command *const commands[] = {
    &load_command,
    &query_command,
    &shell_command,
    &serve_command,
    &match_command,
    &dump_command,
    &info_command,
    &create_command,
    &update_command,
    &log_command,
    &tag_command,
    &diff_command,
    &revert_command,
    &compact_command,
    &backup_command,
    &verify_command,
    &repair_command,
    &cluster_command,
    &node_command,
    &keygen_command,
    &completion_command,
    &manual_command,
    NULL,
};

static const Command *command_named(const char *name)
{
    const Command *const *command = commands;
    while (*command && strcmp((*command)->name, name) != 0)
        command++;
    return *command;
}

/* What other programs call a command or a flag. */
static const char *our_word_for(Span word)
{
    static const char *const words[][2] = {
        {"import", "load"},      {"add", "load"},        {"export", "dump"},
        {"sparql", "query"},     {"select", "query"},    {"insert", "update"},
        {"delete", "update"},    {"repl", "shell"},      {"stats", "info"},
        {"status", "info"},      {"init", "create"},     {"new", "create"},
        {"history", "log"},      {"check", "verify"},    {"fsck", "verify"},
        {"optimize", "compact"}, {"vacuum", "compact"},  {"version", "--version"},
        {"-v", "--version"},     {"-V", "--version"},    {"--port", "--listen"},
        {"--bind", "--listen"},  {"--host", "--listen"}, {"--cors", "--allow-origin"},
        {"--query", "--file"},   {"--update", "--file"}, {"--results", "--format"},
    };
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (span_is(word, words[i][0]))
            return words[i][1];
    return NULL;
}

static bool refuse_command(const char *word, const char *next, Error *error)
{
    Nearest nearest = {.wanted = span_of(word)};
    for (const Command *const *command = commands; *command; command++)
        nearest_offer(&nearest, span_of((*command)->name));
    error_set(error, STATUS_BAD_USAGE, "there is no command '%s'", word);
    if (next && command_named(next))
        error_hint(error, "the command comes first: septet %s %s ...", next, word);
    else if (our_word_for(nearest.wanted))
        error_hint(error, "did you mean 'septet %s'?", our_word_for(nearest.wanted));
    else if (nearest_is_close(&nearest))
        error_hint(error, "did you mean 'septet %.*s'?", SPAN_FORMAT(nearest.best));
    else
        error_hint(error, "'septet --help' lists the commands");
    return false;
}

static FlagSet flags_taken(const Command *command)
{
    return FLAGS_EVERYWHERE | (command ? command->flags : 0);
}

static bool refuse_flag(const Command *command, Span name, Error *error)
{
    const char *ours = our_word_for(name);
    Nearest nearest = {.wanted = ours ? span_of(ours) : name};
    for (Flag flag = 0; flag < FLAGS; flag++)
        if (flag_is_in(flag, flags_taken(command)))
            nearest_offer(&nearest, span_of(flag_info[flag].name));
    const char *space = command ? " " : "", *command_name = command ? command->name : "";
    error_set(error, STATUS_BAD_USAGE, "'septet%s%s' has no flag %.*s", space, command_name,
              SPAN_FORMAT(name));
    if (ours
            ? nearest.distance == 0
            : nearest_is_close(&nearest) || (name.size > 3 && span_starts_with(nearest.best, name)))
        error_hint(error, "did you mean %.*s?", SPAN_FORMAT(nearest.best));
    else if (!command)
        error_hint(error, "the command comes first, and 'septet --help' lists the commands");
    else
        error_hint(error, "'septet%s%s --help' lists the flags", space, command_name);
    return false;
}

/* "-" is standard input, and "-5" is a term. */
static bool is_flag(const char *word)
{
    return word[0] == '-' && word[1] && word[1] != '.' && !isdigit((unsigned char)word[1]);
}

static bool names_flag(Span name, const FlagInfo *info)
{
    return span_is(name, info->name) || (name.size == 2 && name.data[1] == info->letter);
}

/* Takes the flag at `words[*at]`, and moves on to its value if that is a word of its own. */
static bool take_flag(char **words, size_t count, size_t *at, Arguments *arguments, Error *error)
{
    const char *word = words[*at];
    Span name = {word, strcspn(word, "=")};
    Flag flag = 0;
    while (flag < FLAGS && !names_flag(name, &flag_info[flag]))
        flag++;
    if (flag == FLAGS || !flag_is_in(flag, flags_taken(arguments->command)))
        return refuse_flag(arguments->command, name, error);

    const FlagInfo *info = &flag_info[flag];
    FlagValue *value = &arguments->flags[flag];
    if (value->given && info->value_name)
        return fail(error, STATUS_BAD_USAGE, "%s is given twice", info->name);
    *value = (FlagValue){.given = true, .text = word[name.size] ? word + name.size + 1 : NULL};
    if (!info->value_name)
        return !value->text || fail(error, STATUS_BAD_USAGE, "%s takes no value", info->name);
    if (!value->text && *at + 1 < count && !span_starts_with(span_of(words[*at + 1]), SPAN("--")))
        value->text = words[++*at];
    if (!value->text || !*value->text)
        return fail(error, STATUS_BAD_USAGE, "%.*s needs a value, as in %.*s %s", SPAN_FORMAT(name),
                    SPAN_FORMAT(name), info->value_name);
    if (info->read && !info->read(value, error)) {
        error_wrap(error, "%s", info->name);
        return false;
    }
    return true;
}

static bool check_operands(const Arguments *arguments, Error *error)
{
    const Command *command = arguments->command;
    if (!command || arguments_have(arguments, FLAG_HELP) || arguments_have(arguments, FLAG_VERSION))
        return true;
    if (arguments->operand_count < command->least)
        return arguments_refuse(arguments, "an argument is missing", error);
    if (arguments->operand_count > command->most) {
        arguments_refuse(arguments, "there are too many arguments", error);
        error_wrap(error, "'%.60s'", arguments->operands[command->most]);
        if (command->surplus)
            error_hint(error, "%s", command->surplus);
        return false;
    }
    return true;
}

bool arguments_parse(char **words, size_t count, Arguments *arguments, Error *error)
{
    *arguments = (Arguments){.operands = (const char *const *)words};
    bool flags_ended = false;
    for (size_t at = 0; at < count; at++) {
        char *word = words[at];
        if (!flags_ended && strcmp(word, "--") == 0) {
            flags_ended = true;
        } else if (!flags_ended && is_flag(word)) {
            if (!take_flag(words, count, &at, arguments, error))
                return false;
        } else if (arguments->command) {
            words[arguments->operand_count++] = word;
        } else if (strcmp(word, "help") == 0) {
            arguments->flags[FLAG_HELP].given = true;
        } else {
            arguments->command = command_named(word);
            if (!arguments->command)
                return refuse_command(word, at + 1 < count ? words[at + 1] : NULL, error);
        }
    }
    return check_operands(arguments, error);
}

bool arguments_exclude(const Arguments *arguments, Flag one, Flag other, Error *error)
{
    if (arguments_have(arguments, one) && arguments_have(arguments, other))
        return fail(error, STATUS_BAD_USAGE, "%s and %s do not go together", flag_info[one].name,
                    flag_info[other].name);
    return true;
}

bool arguments_refuse(const Arguments *arguments, const char *problem, Error *error)
{
    const Command *command = arguments->command;
    error_set(error, STATUS_BAD_USAGE, "%s", problem);
    error_hint(error, "type 'septet %s %s', as in: %.*s", command->name, command->operands,
               (int)strcspn(command->examples, "\n"), command->examples);
    return false;
}
