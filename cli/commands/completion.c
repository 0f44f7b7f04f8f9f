/* Completions for bash and zsh, made from the same tables as --help. */
#include <ctype.h>

#include "cli/output.h"

/* The words that a flag's value may be, with a space before each. */
static void put_choices(Buffer *script, const Command *command, Flag flag)
{
    for (size_t mode = 0; flag == FLAG_DURABILITY && mode < COUNT_OF(durability_names); mode++)
        buffer_printf(script, " %s", durability_names[mode]);
    unsigned uses = command->formats ? command->formats : ~(unsigned)SEPTET_LOADS;
    for (SeptetFormat format = 1; flag == FLAG_FORMAT && septet_format_name(format); format++)
        if (septet_format_uses(format) & uses)
            buffer_printf(script, " %s", septet_format_name(format));
}

static bool has_choices(Flag flag)
{
    return flag == FLAG_DURABILITY || flag == FLAG_FORMAT;
}

static bool takes_path(const FlagInfo *info)
{
    return strcmp(info->value_name, "FILE") == 0 || strcmp(info->value_name, "DIR") == 0;
}

/* A first operand in lower case, such as bash|zsh, is one of those very words. */
static bool starts_with_word(const Command *command)
{
    return islower((unsigned char)command->operands[0]);
}

static void put_first_words(Buffer *script, const Command *command)
{
    for (const char *at = command->operands; *at && *at != ' '; at++)
        buffer_put(script, (char)(*at == '|' ? ' ' : *at));
}

static void put_flag_names(Buffer *script, FlagSet set)
{
    for (Flag flag = 0; flag < FLAGS; flag++)
        if (flag_is_in(flag, set))
            buffer_printf(script, " %s", flag_info[flag].name);
}

/* The cases are of "COMMAND PREVIOUS CURRENT". One that sets no words leaves it to file names. */
static void put_bash_cases(Buffer *script, const Command *command)
{
    FlagSet set = command->flags | FLAGS_EVERYWHERE;
    for (Flag flag = 0; flag < FLAGS; flag++) {
        const FlagInfo *info = &flag_info[flag];
        if (!flag_is_in(flag, set) || !info->value_name || takes_path(info))
            continue;
        buffer_printf(script, "    '%s %s '*) words='", command->name, info->name);
        put_choices(script, command, flag);
        buffer_puts(script, "' ;;\n");
    }
    buffer_printf(script, "    '%s '*' -'*) words='", command->name);
    put_flag_names(script, set);
    buffer_puts(script, "' ;;\n");
    if (starts_with_word(command)) {
        buffer_printf(script, "    '%s %s '*) words='", command->name, command->name);
        put_first_words(script, command);
        buffer_puts(script, "' ;;\n");
    }
}

static void write_bash(Buffer *script)
{
    buffer_puts(script, "# Completion for bash, from 'septet completion bash'.\n"
                        "_septet() {\n"
                        "    local command=${COMP_WORDS[1]} current=$2 previous=$3 words\n"
                        "    ((COMP_CWORD > 1)) || command=help\n"
                        "    [[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}\n"
                        "    case \"$command $previous $current\" in\n");
    for (const Command *const *command = commands; *command; command++)
        put_bash_cases(script, *command);
    buffer_puts(script, "    'help '*' -'*) words='");
    put_flag_names(script, FLAG(HELP) | FLAG(VERSION));
    buffer_puts(script, "' ;;\n    'help '*) words='");
    for (const Command *const *command = commands; *command; command++)
        buffer_printf(script, " %s", (*command)->name);
    buffer_puts(script, "' ;;\n"
                        "    esac\n"
                        "    [[ -v words ]] || return 0\n"
                        "    compopt +o default\n"
                        "    mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$current\")\n"
                        "}\n"
                        "complete -o default -F _septet septet\n");
}

/* For inside single quotes, and for the brackets and colons of zsh's specifications. */
static void put_zsh_text(Buffer *script, const char *text)
{
    for (; *text; text++) {
        if (*text == '\'')
            buffer_puts(script, "'\\'");
        else if (strchr("[]:\\", *text))
            buffer_put(script, '\\');
        buffer_put(script, *text);
    }
}

static void put_zsh_flag(Buffer *script, const Command *command, Flag flag)
{
    const FlagInfo *info = &flag_info[flag];
    const char *value = info->value_name, *sign = value ? "=" : "";
    buffer_puts(script, " \\\n            ");
    if (info->letter)
        buffer_printf(script, "'(-%c %s)'{-%c,%s%s}'[", info->letter, info->name, info->letter,
                      info->name, sign);
    else
        buffer_printf(script, "'%s%s[", info->name, sign);
    put_zsh_text(script, info->help);
    buffer_put(script, ']');
    if (value)
        buffer_printf(script, ":%s:%s", value, takes_path(info) ? "_files" : "");
    if (has_choices(flag)) {
        buffer_put(script, '(');
        put_choices(script, command, flag);
        buffer_puts(script, " )");
    }
    buffer_put(script, '\'');
}

static void put_zsh_case(Buffer *script, const Command *command)
{
    buffer_printf(script, "    %s)\n        _arguments -S", command->name);
    for (Flag flag = 0; flag < FLAGS; flag++)
        if (flag_is_in(flag, command->flags | FLAGS_EVERYWHERE))
            put_zsh_flag(script, command, flag);
    if (starts_with_word(command)) {
        buffer_puts(script, " '1:word:(");
        put_first_words(script, command);
        buffer_puts(script, ")'");
    }
    buffer_puts(script, " '*:file:_files' ;;\n");
}

static void write_zsh(Buffer *script)
{
    buffer_puts(script, "#compdef septet\n"
                        "# Completion for zsh, from 'septet completion zsh'.\n"
                        "_septet() {\n"
                        "    local -a names=(\n");
    for (const Command *const *command = commands; *command; command++) {
        buffer_printf(script, "        '%s:", (*command)->name);
        put_zsh_text(script, (*command)->summary);
        buffer_puts(script, "'\n");
    }
    buffer_puts(script, "    )\n"
                        "    if ((CURRENT == 2)) || [[ $words[2] == help ]]; then\n"
                        "        _describe command names\n"
                        "        return\n"
                        "    fi\n"
                        "    shift words\n"
                        "    ((CURRENT--))\n"
                        "    case $words[1] in\n");
    for (const Command *const *command = commands; *command; command++)
        put_zsh_case(script, *command);
    buffer_puts(script, "    esac\n"
                        "}\n"
                        "# From a file in $fpath, or else sourced.\n"
                        "if [[ $funcstack[1] == _septet ]]; then _septet \"$@\"; "
                        "else compdef _septet septet; fi\n");
}

static bool run_completion(const Arguments *arguments, Error *error)
{
    const char *shell = arguments->operands[0];
    Buffer script = {0};
    if (strcmp(shell, "bash") == 0)
        write_bash(&script);
    else if (strcmp(shell, "zsh") == 0)
        write_zsh(&script);
    else
        return arguments_refuse(arguments, "there is no completion for that shell", error);
    return output_buffer(&script, error);
}

const Command completion_command = {
    .name = "completion",
    .operands = "bash|zsh",
    .least = 1,
    .most = 1,
    .summary = "print a script that lets a shell complete commands and flags",
    .examples = "septet completion bash > ~/.local/share/bash-completion/completions/septet\n"
                "septet completion zsh > ~/.zfunc/_septet",
    .details = "Prints a script for completion with Tab. An installation has both already.",
    .run = run_completion,
};
