#include "cli/request.h"
#include "cli/shell/statement.h"
#include "cli/stores.h"

static bool run_query(const Arguments *arguments, Error *error)
{
    if (!arguments_exclude(arguments, FLAG_EXPLAIN, FLAG_PROFILE, error) ||
        !arguments_exclude(arguments, FLAG_EXPLAIN, FLAG_OUTPUT, error) ||
        !arguments_exclude(arguments, FLAG_PROFILE, FLAG_OUTPUT, error))
        return false;
    if (arguments_have(arguments, FLAG_CHECK))
        return request_check(arguments, septet_check_query, error);

    Buffer text = {0};
    SeptetStore *store =
        request_read(arguments, &text, error) ? open_store_or_file(arguments, error) : NULL;
    bool answered = store && request_query(arguments, store, buffer_span(&text), error);
    if (store && !answered && statement_is_update(buffer_span(&text)))
        error_hint(error, "this is an update: type 'septet update' in place of 'septet query'");
    septet_close(store);
    buffer_free(&text);
    return answered;
}

const Command query_command = {
    .name = "query",
    .operands = "STORE TEXT|-f FILE",
    .most = 2,
    .flags = FLAGS_CLUSTER | FLAG(FILE) | FLAG(OUTPUT) | FLAG(FORMAT) | FLAG(BASE) | FLAG(UNION) |
             FLAG(AT) | FLAG(TIMEOUT) | FLAG(MEMORY) | FLAG(EXPLAIN) | FLAG(PROFILE) | FLAG(CHECK) |
             FLAG(GUARD_FORMULAS),
    .summary = "answer a SPARQL query",
    .examples = "septet query books 'SELECT * { ?s ?p ?o } LIMIT 10'\n"
                "septet query books -f report.rq --format csv > report.csv\n"
                "septet query data.ttl 'ASK { ?s a ?class }'\n"
                "septet query --check -f report.rq",
    .details = "Answers a SPARQL query, which may use the prefixes of loaded files without\n"
               "declaring them. An RDF file in place of STORE goes into a temporary store.\n\n"
               "Formats: table (on a terminal), tsv (in a pipe), csv, json, xml. For CONSTRUCT\n"
               "and DESCRIBE: turtle (on a terminal), ntriples (in a pipe), nquads, trig, rdfxml.",
    .surplus = "put the whole text in single quotes, or in a file for -f",
    .run = run_query,
};
