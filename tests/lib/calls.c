#include "tests/lib/calls.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>

_Thread_local SeptetError *cause;

ptrdiff_t read_text(void *source, void *into, size_t size)
{
    Span *rest = source;
    size = MIN(MIN(size, rest->size), (size_t)97);
    errno = EIO;
    if (memchr(rest->data, '!', size))
        return -1;
    memcpy(into, rest->data, size);
    *rest = span_after(*rest, size);
    return (ptrdiff_t)size;
}

uint64_t number_in(const SeptetTerm *term)
{
    size_t at = 0;
    while (at < term->text.size && !isdigit((unsigned char)term->text.data[at]))
        at++;
    uint64_t number = 0;
    for (; at < term->text.size && isdigit((unsigned char)term->text.data[at]); at++)
        number = number * 10 + (uint64_t)(term->text.data[at] - '0');
    return number;
}

uint64_t ask_number(SeptetStore *store, SeptetSnapshot *snapshot, const char *query)
{
    SeptetQueryOptions options = {sizeof options, .snapshot = snapshot};
    SeptetAnswer *answer = septet_query(store, septet_text(query), &options, &cause);
    const SeptetTerm *row = NULL;
    assert_works(answer && septet_answer_next(answer, &row, &cause));
    uint64_t number = row ? number_in(row) : 0;
    septet_answer_free(answer);
    return number;
}

uint64_t setting(const char *name, uint64_t otherwise)
{
    const char *text = getenv(name);
    return text ? strtoull(text, NULL, 10) : otherwise;
}
