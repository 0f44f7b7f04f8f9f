#include "cli/request.h"
#include "cli/stores.h"

static bool run_update(const Arguments *arguments, Error *error)
{
    if (arguments_have(arguments, FLAG_CHECK))
        return request_check(arguments, septet_check_update, error);

    Buffer text = {0};
    SeptetStore *store = request_read(arguments, &text, error)
                             ? open_store(arguments, SEPTET_OPEN_WRITE, error)
                             : NULL;
    bool done = store && request_update(arguments, store, buffer_span(&text), error);
    if (store && !done && error->status == STATUS_BAD_INPUT &&
        septet_check_query(store, (SeptetText){text.data, text.size}, NULL, NULL))
        error_hint(error, "this is a query: type 'septet query' in place of 'septet update'");
    septet_close(store);
    buffer_free(&text);
    return done;
}

const Command update_command = {
    .name = "update",
    .operands = "STORE TEXT|-f FILE",
    .most = 2,
    .flags = FLAG(FILE) | FLAG(BASE) | FLAG(UNION) | FLAG(TIMEOUT) | FLAG(MEMORY) |
             FLAG(DURABILITY) | FLAG(CHECK) | FLAGS_CLUSTER,
    .summary = "change a store with a SPARQL update",
    .examples = "septet update books 'INSERT DATA { <urn:b1> <urn:title> \"Emma\" }'\n"
                "septet update books -f changes.ru\n"
                "septet update --check -f changes.ru",
    .details = "Runs a SPARQL Update request as one transaction: all of it, or nothing. It may\n"
               "use the prefixes of loaded files without declaring them.",
    .surplus = "put the whole text in single quotes, or in a file for -f",
    .run = run_update,
};
