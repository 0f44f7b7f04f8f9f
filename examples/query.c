/* Loads a file into a store, and prints the answer of a query as a table.
 *
 *     query STORE FILE SPARQL
 */
#include <septet.h>
#include <stdio.h>

static bool print(SeptetAnswer *answer, SeptetError **error)
{
    SeptetText chunk;
    if (!septet_answer_format(answer, SEPTET_TABLE, NULL, error))
        return false;
    while (septet_answer_read(answer, &chunk, error)) {
        if (chunk.size == 0)
            return true;
        fwrite(chunk.data, 1, chunk.size, stdout);
    }
    return false;
}

int main(int argc, char **argv)
{
    if (argc != 4)
        return 2;
    const char *file = argv[2];
    SeptetOpenOptions options = {sizeof options, SEPTET_OPEN_CREATE};
    SeptetError *error = NULL;
    SeptetAnswer *answer = NULL;

    SeptetStore *store = septet_open(argv[1], &options, &error);
    if (store && septet_load(store, &file, 1, NULL, NULL, &error))
        answer = septet_query(store, septet_text(argv[3]), NULL, &error);
    bool done = answer && print(answer, &error);
    if (!done)
        fprintf(stderr, "%s\n", error->message);

    septet_error_free(error);
    septet_answer_free(answer);
    septet_close(store);
    return done ? 0 : 1;
}
