/* Prints the moons of each body that is named. The names go into a prepared query as terms, so
 * they need no quoting, whatever they hold.
 *
 *     prepared STORE NAME...
 */
#include <septet.h>
#include <stdio.h>

static const char moons[] = "SELECT ?moon {"
                            "  [] :orbits/rdfs:label ?name ; a :Satellite ; rdfs:label ?moon"
                            "  FILTER (LANG(?moon) = 'en')"
                            "} ORDER BY ?moon";

static bool print_moons(SeptetQuery *query, const char *name, SeptetError **error)
{
    SeptetParameter parameter = {"name", septet_term(SEPTET_LITERAL, name)};
    parameter.value.language = septet_text("en");
    SeptetQueryOptions options = {sizeof options};
    options.parameters = &parameter;
    options.parameter_count = 1;
    options.timeout = 60;

    SeptetAnswer *answer = septet_run(query, &options, error);
    const SeptetTerm *row;
    while (answer && septet_answer_next(answer, &row, error) && row)
        printf("%s: %.*s\n", name, (int)row[0].text.size, row[0].text.data);
    septet_answer_free(answer);
    return !*error;
}

int main(int argc, char **argv)
{
    if (argc < 3)
        return 2;
    SeptetError *error = NULL;
    SeptetStore *store = septet_open(argv[1], NULL, &error);
    SeptetQuery *query = store ? septet_prepare(store, septet_text(moons), NULL, &error) : NULL;
    bool done = query;
    for (int i = 2; done && i < argc; i++)
        done = print_moons(query, argv[i], &error);
    if (!done)
        fprintf(stderr, "%s\n", error->message);

    septet_error_free(error);
    septet_query_free(query);
    septet_close(store);
    return done ? 0 : 1;
}
