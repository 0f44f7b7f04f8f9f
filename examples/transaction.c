/* Adds moons to a planet in one transaction. A name that some body has already is passed over.
 *
 *     transaction STORE PLANET-IRI NAME...
 */
#include <septet.h>
#include <stdio.h>

#define LABEL "http://www.w3.org/2000/01/rdf-schema#label"

static const char add_moon[] =
    "INSERT { [] a :Satellite ; :orbits ?planet ; rdfs:label ?name } WHERE {}";

/* The snapshot has the transaction's own writes, so a name that is given twice is seen too. */
static bool count_bearers(SeptetStore *store, SeptetTransaction *transaction, SeptetTerm name,
                          uint64_t *count, SeptetError **error)
{
    SeptetPattern pattern = {sizeof pattern};
    pattern.predicate = septet_term(SEPTET_IRI, LABEL);
    pattern.object = name;
    SeptetQueryOptions options = {sizeof options};
    options.snapshot = septet_transaction_snapshot(transaction, error);
    bool counted = options.snapshot && septet_count(store, &pattern, &options, count, error);
    septet_snapshot_free(options.snapshot);
    return counted;
}

static bool add(SeptetStore *store, SeptetTransaction *transaction, const char *planet,
                const char *name, SeptetError **error)
{
    SeptetParameter parameters[] = {{"name", septet_term(SEPTET_LITERAL, name)},
                                    {"planet", septet_term(SEPTET_IRI, planet)}};
    parameters[0].value.language = septet_text("en");
    SeptetQueryOptions options = {sizeof options};
    options.parameters = parameters;
    options.parameter_count = 2;

    uint64_t bearers;
    if (!count_bearers(store, transaction, parameters[0].value, &bearers, error))
        return false;
    return bearers ||
           septet_transaction_update(transaction, septet_text(add_moon), &options, error);
}

int main(int argc, char **argv)
{
    if (argc < 4)
        return 2;
    SeptetError *error = NULL;
    SeptetOpenOptions writing = {sizeof writing, SEPTET_OPEN_WRITE};
    SeptetTransactionOptions counting = {sizeof counting, SEPTET_TRANSACTION_COUNT};
    SeptetStore *store = septet_open(argv[1], &writing, &error);
    SeptetTransaction *transaction = store ? septet_begin(store, &counting, &error) : NULL;
    bool done = transaction;
    for (int i = 3; done && i < argc; i++)
        done = add(store, transaction, argv[2], argv[i], &error);

    SeptetCommitReport report = {sizeof report};
    if (done)
        done = septet_commit(transaction, &report, &error);
    else
        septet_roll_back(transaction);
    if (done)
        printf("added %llu triples\n", (unsigned long long)report.added);
    else
        fprintf(stderr, "%s\n", error->message);

    septet_error_free(error);
    septet_close(store);
    return done ? 0 : 1;
}
