#include "tests/query/answers.h"

#include <stdio.h>

#include "tests/query/results.h"
#include "tests/support/test.h"

ExecutionOptions execution_way(unsigned way)
{
    static const ExecutionOptions shapes[] = {
        {0},
        {.block_rows = 1, .workers = 1, .credits = 1},
        {.block_rows = 3, .split_rows = 1},
        {.split_rows = 2, .workers = 2},
    };
    ExecutionOptions options = shapes[way / 4];
    options.join = (JoinMethod)(way % 4);
    return options;
}

const char *execution_way_name(unsigned way)
{
    static const char *const joins[] = {"cheapest", "index", "merge", "hash"};
    static char name[100];
    ExecutionOptions options = execution_way(way);
    snprintf(name, sizeof name, "%s joins, block_rows %zu, split_rows %ju, workers %u",
             joins[options.join], options.block_rows, (uintmax_t)options.split_rows,
             options.workers);
    return name;
}

void rows_add_places(Rows *rows, size_t places)
{
    static const char *const names[PLACES] = {"subject", "predicate", "object", "graph"};
    for (size_t i = 0; i < places; i++)
        rows_add_column(rows, span_of(names[i]));
}

/* Frees the answer, which may be NULL. */
static bool read_answer(Answer *answer, Rows *rows, Error *error)
{
    TermRows batch = {0};
    bool read = answer != NULL;
    while (read && (read = answer_next(answer, &batch, error)) && batch.rows)
        for (size_t row = 0; row < batch.rows; row++) {
            rows_add(rows);
            for (size_t column = 0; column < rows->names.count; column++)
                rows_set(rows, column,
                         batch.terms[batch.cells[row * answer_columns(answer) + column]]);
        }
    answer_free(answer);
    return read;
}

bool answer_as_rows(const AnswerSite *site, const Query *query, Rows *rows, Error *error)
{
    if (query->form == QUERY_CONSTRUCT || query->form == QUERY_DESCRIBE)
        rows_add_places(rows, 3);
    for (size_t i = 0; query->form == QUERY_SELECT && i < query->columns.count; i++)
        rows_add_column(rows, query->variables[query->columns.items[i]].name);
    return read_answer(answer_query(site, query, error), rows, error);
}

void dump_as_rows(const AnswerSite *site, Rows *rows)
{
    rows_add_places(rows, PLACES);
    must(read_answer(answer_dump(site, &(QuadSelection){0}, &test_error), rows, &test_error));
}

bool fail_with_library_error(SeptetError *cause, Error *error)
{
    error_set(error, (Status)cause->status, "%ju:%ju: %s", (uintmax_t)cause->line,
              (uintmax_t)cause->column, cause->message);
    septet_error_free(cause);
    return false;
}

static Span text_span(SeptetText text)
{
    return (Span){text.data, text.size};
}

static Term inner_term(const SeptetTerm *term, Arena *arena)
{
    Term made = {(TermKind)term->kind,      (Direction)term->direction, text_span(term->text),
                 text_span(term->datatype), text_span(term->language),  NULL};
    if (made.kind == TERM_TRIPLE) {
        Term *parts = arena_alloc(arena, 3, sizeof *parts, &test_error);
        must(parts);
        for (size_t i = 0; i < 3; i++)
            parts[i] = inner_term(&term->triple[i], arena);
        made.triple = parts;
    }
    return made;
}

static bool read_terms(SeptetAnswer *answer, Rows *rows, Error *error)
{
    for (size_t i = 0; i < septet_answer_columns(answer); i++)
        rows_add_column(rows, span_of(septet_answer_name(answer, i)));
    SeptetError *cause = NULL;
    const SeptetTerm *row;
    while (septet_answer_next(answer, &row, &cause) && row) {
        rows_add(rows);
        for (size_t i = 0; i < rows->names.count; i++)
            rows_set(rows, i, inner_term(&row[i], &rows->arena));
    }
    return !cause || fail_with_library_error(cause, error);
}

static bool read_bytes(SeptetAnswer *answer, SeptetFormat format, Rows *rows, Error *error)
{
    static ResultReader *const readers[] = {
        [SEPTET_JSON] = results_read_json,
        [SEPTET_XML] = results_read_xml,
        [SEPTET_CSV] = results_read_csv,
        [SEPTET_TSV] = results_read_tsv,
    };
    SeptetError *cause = NULL;
    if (!septet_answer_format(answer, format, NULL, &cause))
        return fail_with_library_error(cause, error);
    Buffer text = {0};
    for (SeptetText chunk; septet_answer_read(answer, &chunk, &cause) && chunk.size;)
        buffer_append(&text, text_span(chunk));
    bool read = cause ? fail_with_library_error(cause, error)
                      : readers[format](buffer_span(&text), rows, error);
    buffer_free(&text);
    return read;
}

bool library_answer_as_rows(SeptetStore *store, Span text, const SeptetQueryOptions *options,
                            SeptetFormat format, Rows *rows, Error *error)
{
    SeptetError *cause = NULL;
    SeptetAnswer *answer = septet_query(store, (SeptetText){text.data, text.size}, options, &cause);
    if (!answer)
        return fail_with_library_error(cause, error);
    bool read = format ? read_bytes(answer, format, rows, error) : read_terms(answer, rows, error);
    septet_answer_free(answer);
    return read;
}
