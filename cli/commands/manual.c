/* The man page, made from the same tables as --help. */
#include "cli/output.h"

static const char DESCRIPTION[] =
    "Septet is an RDF triple store. It loads a dump as it was downloaded, answers SPARQL 1.1 and\n"
    "1.2, and gives every literal back exactly as it was written. A store is a folder, and needs\n"
    "no server and no configuration.\n\n"
    "Results go to standard output, and all else to standard error. Flags may stand anywhere\n"
    "after the command, as --flag VALUE or --flag=VALUE, and -- ends them. A SIZE reads 512M or\n"
    "4G. A REV is the number of a revision, or a tag.";

typedef struct {
    const char *name, *meaning;
} Entry;

static const Entry STATUSES[] = {
    {"0", "Done."},
    {"1", "Bad input: data, a query or an update."},
    {"2", "Bad usage."},
    {"3", "The store, I/O or the network: missing, locked, damaged, full, unreachable."},
    {"4", "A limit was reached: time, memory, size, nesting."},
};

static const Entry VARIABLES[] = {
    {"NO_COLOR", "Turns colour off."},
    {"TMPDIR", "Holds the temporary store of a command that is given a file in place of a store."},
    {"SEPTET_HISTORY", "The file of the shell's history, in place of ~/.septet_history."},
    {"http_proxy, https_proxy", "The proxy for SERVICE and LOAD."},
};

/* Plain text as roff, in which an empty line begins a paragraph. */
static void put_text(Buffer *page, const char *text)
{
    for (const char *at = text; *at; at++) {
        bool starts_line = at == text || at[-1] == '\n';
        if (*at == '\n' && starts_line)
            buffer_puts(page, ".PP\n");
        else if (*at == '.' && starts_line)
            buffer_puts(page, "\\&.");
        else if (*at == '\\')
            buffer_puts(page, "\\e");
        else if (*at == '-')
            buffer_puts(page, "\\-");
        else if (*at == '\'')
            buffer_puts(page, "\\(aq");
        else
            buffer_put(page, *at);
    }
}

static void put_line(Buffer *page, const char *before, const char *text)
{
    buffer_puts(page, before);
    put_text(page, text);
    buffer_put(page, '\n');
}

static void put_entries(Buffer *page, const char *heading, const Entry *entries, size_t count)
{
    buffer_printf(page, ".SH %s\n", heading);
    for (size_t i = 0; i < count; i++) {
        put_line(page, ".TP\n.B ", entries[i].name);
        put_line(page, "", entries[i].meaning);
    }
}

static void put_flags(Buffer *page, FlagSet set)
{
    for (Flag flag = 0; flag < FLAGS; flag++) {
        if (!flag_is_in(flag, set))
            continue;
        put_line(page, ".TP\n.B ", flag_form(flag).text);
        put_line(page, "", flag_info[flag].help);
    }
}

static void put_command(Buffer *page, const Command *command)
{
    buffer_printf(page, ".SS septet %s", command->name);
    put_line(page, *command->operands ? " " : "", command->operands);
    put_line(page, "", command->details);
    put_line(page, ".PP\n.RS 4\n.EX\n", command->examples);
    buffer_puts(page, ".EE\n.RE\n");
    put_flags(page, command->flags);
}

static bool run_manual(const Arguments *arguments, Error *error)
{
    (void)arguments;
    Buffer page = {0};
    buffer_printf(&page, ".TH SEPTET 1 \"\" \"Septet %s\"\n", septet_version());
    buffer_puts(&page, ".SH NAME\nseptet \\- load, query, change and serve RDF\n"
                       ".SH SYNOPSIS\n.B septet\n.I COMMAND STORE\n\\&... [\\fIFLAGS\\fR]\n");
    put_line(&page, ".SH DESCRIPTION\n", DESCRIPTION);
    buffer_puts(&page, ".SH OPTIONS\nEvery command takes these.\n");
    put_flags(&page, FLAGS_EVERYWHERE);
    buffer_puts(&page, ".SH COMMANDS\n");
    for (const Command *const *command = commands; *command; command++)
        put_command(&page, *command);
    put_entries(&page, "EXIT STATUS", STATUSES, COUNT_OF(STATUSES));
    put_entries(&page, "ENVIRONMENT", VARIABLES, COUNT_OF(VARIABLES));
    buffer_puts(&page, ".SH SEE ALSO\nThe manual begins at\n.I share/doc/septet/README.md\n"
                       "under the prefix of this program.\n");
    return output_buffer(&page, error);
}

const Command manual_command = {
    .name = "manual",
    .operands = "",
    .summary = "print the man page",
    .examples = "septet manual | man -l -",
    .details = "Prints the source of the man page, which an installation has as septet(1).",
    .run = run_manual,
};
