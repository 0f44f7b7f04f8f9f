#include "cli/help.h"

static void write_examples(Buffer *text, const char *lines)
{
    buffer_puts(text, "Examples:\n");
    while (*lines) {
        size_t size = strcspn(lines, "\n");
        buffer_printf(text, "  %.*s\n", (int)size, lines);
        lines += size + (lines[size] == '\n');
    }
}

static void write_flags(Buffer *text, const char *heading, FlagSet set)
{
    if (set)
        buffer_printf(text, "\n%s:\n", heading);
    for (Flag flag = 0; flag < FLAGS; flag++)
        if (flag_is_in(flag, set))
            buffer_printf(text, "  %-22s  %s\n", flag_form(flag).text, flag_info[flag].help);
}

static void write_overview(Buffer *text)
{
    write_examples(text, "septet load books data.ttl.gz\n"
                         "septet query books 'SELECT * { ?s ?p ?o } LIMIT 10'\n"
                         "septet shell books");
    buffer_puts(text, "\nUsage: septet COMMAND STORE ... [FLAGS]\n\n"
                      "Septet is an RDF triple store. A store is a folder.\n\nCommands:\n");
    for (const Command *const *command = commands; *command; command++)
        buffer_printf(text, "  %-10s  %s\n", (*command)->name, (*command)->summary);
    write_flags(text, "Flags of every command", FLAGS_EVERYWHERE);
    buffer_puts(text, "\nExit status: 0 done, 1 bad input, 2 bad usage, 3 store or I/O, "
                      "4 a limit.\n'septet COMMAND --help' says more.\n");
}

void help_write(Buffer *text, const Command *command)
{
    if (!command) {
        write_overview(text);
        return;
    }
    write_examples(text, command->examples);
    buffer_printf(text, "\nUsage: septet %s %s%s[FLAGS]\n\n%s\n", command->name, command->operands,
                  *command->operands ? " " : "", command->details);
    write_flags(text, "Flags", command->flags);
    write_flags(text, "Flags of every command", FLAGS_EVERYWHERE);
}
