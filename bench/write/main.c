#include "bench/write/bench.h"

_Thread_local SeptetError *failure;

void require(bool ok)
{
    if (ok)
        return;
    if (failure)
        fprintf(stderr, "septet-write: %s\n", failure->message);
    else
        perror("septet-write");
    _Exit(1);
}

int main(int count, char **words)
{
    setvbuf(stdout, NULL, _IOLBF, 0);
    if ((count == 3 || count == 4) && strcmp(words[1], "rates") == 0) {
        measure_rates(words[2], count == 4 ? strtod(words[3], NULL) : 3);
    } else if (count >= 6 && strcmp(words[1], "steady") == 0) {
        measure_steady(words[2], strtod(words[3], NULL), strtod(words[4], NULL), words + 5,
                       (size_t)count - 5);
    } else {
        fputs("usage: septet-write rates FOLDER [SECONDS]\n"
              "       septet-write steady STORE SECONDS TRIPLES_PER_SECOND QUERY.rq...\n",
              stderr);
        return 2;
    }
    return 0;
}
