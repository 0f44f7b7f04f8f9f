#include "cli/stores.h"

#include <stdlib.h>

#include "base/clock.h"
#include "base/os.h"
#include "cli/interrupt.h"
#include "cli/progress.h"
#include "cli/report.h"

#define LOAD_CACHE (64 * MIB)

enum {
    SHOWN_WORDS = 5,
    SHOWN_WORD_SIZE = 60
};

static OsKind kind_of(const char *path)
{
    Error ignored;
    OsInfo info;
    return os_info(path, &info, &ignored) ? info.kind : OS_ABSENT;
}

bool is_data(const char *operand)
{
    OsKind kind = kind_of(operand);
    return !septet_is_cluster(operand) &&
           (kind == OS_FILE || kind == OS_OTHER || strcmp(operand, "-") == 0);
}

bool is_store(const char *path)
{
    SeptetStore *store = septet_open(path, NULL, NULL);
    bool opened = store;
    septet_close(store);
    return opened;
}

/* As it must be typed to a shell. */
static void put_word(Buffer *line, const char *word)
{
    if (strlen(word) > SHOWN_WORD_SIZE || strpbrk(word, "'\n"))
        buffer_puts(line, " '...'");
    else
        buffer_printf(line, strpbrk(word, " \"<>?*{}()$&|;#\\") ? " '%s'" : " %s", word);
}

/* Hints at the command line with `store` first, and then the operands that are not `store`. */
static void hint_order(const Arguments *arguments, const char *store, Error *error)
{
    Buffer line = {0};
    put_word(&line, store);
    for (size_t i = 0; i < MIN(arguments->operand_count, SHOWN_WORDS); i++)
        if (arguments->operands[i] != store)
            put_word(&line, arguments->operands[i]);
    error_hint(error, "the store comes first: septet %s%.*s%s", arguments->command->name,
               (int)line.size, line.size ? line.data : "",
               arguments->operand_count > SHOWN_WORDS ? " ..." : "");
    buffer_free(&line);
}

/* The operand that the user most likely meant as the store, or NULL. */
static const char *misplaced_store(const Arguments *arguments)
{
    const char *first = arguments->operands[0];
    const char *last = arguments->operands[arguments->operand_count - 1];
    if (last == first)
        return NULL;
    if (arguments->command == &backup_command)
        return !is_store(first) && is_store(last) ? last : NULL;
    if (arguments->command != &load_command)
        return kind_of(first) == OS_ABSENT && kind_of(last) != OS_ABSENT ? last : NULL;
    if (is_data(first))
        return is_data(last) ? NULL : last;
    return !is_store(first) && is_store(last) ? last : NULL;
}

static bool check_operand(const Arguments *arguments, Error *error)
{
    const char *path = arguments->operands[0], *meant = misplaced_store(arguments);
    if (meant) {
        error_set(error, STATUS_BAD_USAGE, "the arguments are in the wrong order");
        hint_order(arguments, meant, error);
        return false;
    }
    if (arguments->command == &load_command && kind_of(path) == OS_ABSENT &&
        septet_format_uses(septet_format_of_path(path)) & SEPTET_LOADS) {
        error_set(error, STATUS_BAD_USAGE, "%s is named as a file of RDF, where the store belongs",
                  path);
        hint_order(arguments, "STORE", error);
        return false;
    }
    if (!is_data(path))
        return true;
    error_set(error, STATUS_BAD_USAGE, "%s is a file, and a store is a folder", path);
    if (arguments->command == &load_command)
        hint_order(arguments, "STORE", error);
    else
        error_hint(error, "make a store of it with: septet load STORE %s", path);
    return false;
}

static bool reads_once(const Command *command)
{
    return command == &load_command || command == &compact_command || command == &backup_command;
}

static SeptetOpenOptions open_options(const Arguments *arguments, uint64_t flags)
{
    SeptetOpenOptions options = {
        .size = sizeof options,
        .flags = flags,
        .cache = arguments->flags[FLAG_CACHE].number,
        .threads = arguments->flags[FLAG_THREADS].number,
        .keys = arguments->flags[FLAG_KEYS].text,
        .patience = arguments->flags[FLAG_PATIENCE].seconds,
        .durability = arguments->flags[FLAG_DURABILITY].number,
    };
    /* The pool lies outside a load's budget, and a merge would fill it. */
    uint64_t memory = arguments->flags[FLAG_MEMORY].number;
    if (!options.cache && reads_once(arguments->command))
        options.cache = memory ? MIN(MAX(memory / 8, 4 * MIB), LOAD_CACHE) : LOAD_CACHE;
    return options;
}

static SeptetStore *open_at(const char *path, const Arguments *arguments, uint64_t flags,
                            Error *error)
{
    SeptetOpenOptions options = open_options(arguments, flags);
    SeptetError *cause;
    SeptetStore *store = septet_open(path, &options, &cause);
    if (!store)
        error_take(cause, error);
    return store;
}

SeptetStore *open_store(const Arguments *arguments, uint64_t flags, Error *error)
{
    if (!check_operand(arguments, error))
        return NULL;
    return open_at(arguments->operands[0], arguments, flags, error);
}

bool store_opening(const Arguments *arguments, SeptetOpenOptions *options, Error *error)
{
    *options = open_options(arguments, 0);
    return check_operand(arguments, error);
}

SeptetHistory *open_history(const Arguments *arguments, Error *error)
{
    SeptetStore *store = open_store(arguments, 0, error);
    if (!store)
        return NULL;
    SeptetError *cause;
    SeptetHistory *history = septet_history(store, &cause);
    if (!history)
        error_take(cause, error);
    septet_close(store);
    return history;
}

SeptetStore *open_store_or_file(const Arguments *arguments, Error *error)
{
    if (!is_data(arguments->operands[0]))
        return open_store(arguments, 0, error);

    const char *folder = getenv("TMPDIR");
    SeptetStore *store =
        open_at(folder && *folder ? folder : "/tmp", arguments, SEPTET_OPEN_TEMPORARY, error);
    if (!store)
        return NULL;
    ProgressBar bar = progress_begin("triples", SECOND / 2);
    SeptetLoadOptions options = {
        .size = sizeof options,
        .base = arguments->flags[FLAG_BASE].text,
        .cancel = interrupt_flag(),
        .progress = progress_show,
        .context = &bar,
    };
    SeptetError *cause;
    bool loaded = septet_load(store, arguments->operands, 1, &options, NULL, &cause);
    progress_hide(&bar);
    if (loaded)
        return store;
    error_copy(cause, error);
    if (strstr(cause->hint, "--")) /* it names a flag that this command lacks */
        error_hint(error, "with 'septet load': %s", cause->hint);
    septet_error_free(cause);
    septet_close(store);
    return NULL;
}
