/* SPARQL queries: asked at once, prepared, or only checked. */
#include "lib/answer.h"

struct SeptetQuery {
    atomic_size_t references; /* the caller's, and one for each answer */
    SeptetStore *owner;
    Budget budget;
    Query *query;
};

static Query *parse(SeptetText text, const SeptetQueryOptions *options, const Snapshot *snapshot,
                    Budget *budget, Error *error)
{
    SparqlOptions own;
    if (!request_reading(options, snapshot, budget, &own, error))
        return NULL;
    Query *query = sparql_parse_query(span_of_text(text), &own, error);
    if (!query)
        request_name_text(options, error);
    return query;
}

static bool run(SeptetAnswer *answer, const Query *query, const SeptetQueryOptions *options,
                Error *error)
{
    Arena *arena = &answer->arena;
    Bindings bindings;
    return request_bindings(options, arena, &bindings, error) &&
           answer_handle_plan(answer, query_bind(query, &bindings, arena, error), error);
}

SeptetAnswer *septet_query(SeptetStore *store, SeptetText text, const SeptetQueryOptions *options,
                           SeptetError **error)
{
    Error cause;
    SeptetQueryOptions own;
    SeptetAnswer *answer = answer_handle_new(store, options, &own, &cause);
    if (answer)
        answer->parsed = parse(text, &own, answer->site.snapshot, &answer->budget, &cause);
    bool made = answer && answer->parsed && run(answer, answer->parsed, &own, &cause);
    return answer_handle_give(answer, made, &cause, error);
}

static bool prepare(SeptetQuery *query, SeptetText text, const SeptetQueryOptions *given,
                    Error *error)
{
    SeptetQueryOptions options;
    if (!query_options_import(&options, given, error))
        return false;
    Snapshot *snapshot = handle_snapshot(query->owner, options.snapshot, error);
    if (!snapshot)
        return false;
    query->budget.limit = options.memory ? options.memory : query->owner->queries.limit;
    query->query = parse(text, &options, snapshot, &query->budget, error);
    snapshot_release(snapshot);
    return query->query;
}

SeptetQuery *septet_prepare(SeptetStore *store, SeptetText text, const SeptetQueryOptions *options,
                            SeptetError **error)
{
    Error cause;
    SeptetQuery *query = NEW(SeptetQuery, NULL, &cause);
    if (query) {
        query->references = 1;
        query->owner = handle_retain(store);
        if (prepare(query, text, options, &cause))
            return query;
    }
    septet_query_free(query);
    error_export(&cause, error);
    return NULL;
}

SeptetAnswer *septet_run(SeptetQuery *query, const SeptetQueryOptions *options, SeptetError **error)
{
    Error cause;
    SeptetQueryOptions own;
    SeptetAnswer *answer = answer_handle_new(query->owner, options, &own, &cause);
    if (answer) {
        atomic_fetch_add_explicit(&query->references, 1, memory_order_relaxed);
        answer->prepared = query;
    }
    bool made = answer && run(answer, query->query, &own, &cause);
    return answer_handle_give(answer, made, &cause, error);
}

void septet_query_free(SeptetQuery *query)
{
    if (!query || atomic_fetch_sub(&query->references, 1) > 1)
        return;
    query_destroy(query->query);
    septet_close(query->owner);
    memory_free(query);
}

typedef bool SyntaxCheck(Span text, const SparqlOptions *options, Error *error);

static bool is_query(Span text, const SparqlOptions *options, Error *error)
{
    Query *query = sparql_parse_query(text, options, error);
    bool parsed = query;
    query_destroy(query);
    return parsed;
}

static bool is_update(Span text, const SparqlOptions *options, Error *error)
{
    Update *update = sparql_parse_update(text, options, error);
    bool parsed = update;
    update_destroy(update);
    return parsed;
}

static bool check(SyntaxCheck *is_sound, SeptetStore *store, SeptetText text,
                  const SeptetQueryOptions *given, SeptetError **error)
{
    Error cause;
    SeptetQueryOptions options;
    if (!query_options_import(&options, given, &cause))
        return give_error(&cause, error);
    Snapshot *snapshot = store ? handle_snapshot(store, options.snapshot, &cause) : NULL;
    Budget budget = {.limit = options.memory ? options.memory : SIZE_MAX};
    SparqlOptions own;
    bool sound = (!store || snapshot) && request_reading(&options, snapshot, &budget, &own, &cause);
    own.syntax_only = true;
    sound = sound && is_sound(span_of_text(text), &own, &cause);
    snapshot_release(snapshot);
    if (!sound)
        request_name_text(&options, &cause);
    return sound || give_error(&cause, error);
}

bool septet_check_query(SeptetStore *store, SeptetText text, const SeptetQueryOptions *options,
                        SeptetError **error)
{
    return check(is_query, store, text, options, error);
}

bool septet_check_update(SeptetStore *store, SeptetText text, const SeptetQueryOptions *options,
                         SeptetError **error)
{
    return check(is_update, store, text, options, error);
}

const char *septet_keyword(size_t index)
{
    return sparql_keyword(index);
}
