#include "cli/care.h"
#include "cli/output.h"
#include "cli/stores.h"

typedef struct {
    bool failed;
    Error error;
} Printing;

static bool print_chunk(void *context, SeptetText chunk)
{
    Printing *printing = context;
    printing->failed = !output_write((Span){chunk.data, chunk.size}, &printing->error);
    return !printing->failed;
}

static bool run_diff(const Arguments *arguments, Error *error)
{
    SeptetStore *store = open_store(arguments, 0, error);
    if (!store)
        return false;
    Caring caring;
    Printing printing = {0};
    caring_begin(&caring, arguments);
    caring.bar.wanted &= output_is_file();
    const char *to = arguments->operand_count > 2 ? arguments->operands[2] : NULL;
    bool done = septet_diff(store, arguments->operands[1], to, print_chunk, &printing,
                            &caring.options, &caring.cause);
    septet_close(store);
    done = caring_end(&caring, done, "the patch is not whole", error);
    if (printing.failed)
        *error = printing.error;
    return done;
}

const Command diff_command = {
    .name = "diff",
    .operands = "STORE REV [REV]",
    .least = 2,
    .most = 3,
    .flags = FLAG(MEMORY),
    .summary = "print the change between two revisions",
    .examples = "septet diff books 41 42\n"
                "septet diff books first-edition > changes.rdfp",
    .details = "Prints the net change as RDF Patch: a line D for each statement that only the\n"
               "first revision holds, and a line A for each that only the second does. A revision\n"
               "is a number or a tag, and the second is by default the newest.",
    .run = run_diff,
};
