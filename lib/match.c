/* The answers that need no SPARQL: the matches of one pattern, their number, and a dump. */
#include "query/answer/match.h"

#include "lib/answer.h"
#include "lib/term.h"

/* SEPTET_NONE gives TERM_NONE. The text is copied. */
static bool keep_term(const SeptetTerm *given, Term *term, Arena *arena, Error *error)
{
    *term = (Term){TERM_NONE};
    return !given->kind ||
           (term_import(given, term, arena, error) && term_keep(arena, term, error));
}

static bool import_pattern(const SeptetPattern *given, MatchPattern *own, Arena *arena,
                           Error *error)
{
    SeptetPattern pattern;
    if (!options_import(&pattern, sizeof pattern, given, error))
        return false;
    *own =
        (MatchPattern){.offset = pattern.offset, .limit = pattern.limit ? pattern.limit : NO_LIMIT};
    const SeptetTerm *terms[] = {&pattern.subject, &pattern.predicate, &pattern.object,
                                 &pattern.graph};
    for (Place place = 0; place < PLACES; place++) {
        MatchPlace *to = &own->places[place];
        if (terms[place]->kind == SEPTET_VARIABLE)
            *to = (MatchPlace){.is_variable = true, .name = span_of_text(terms[place]->text)};
        else if (!terms[place]->kind)
            to->is_variable = place != GRAPH;
        else if (!keep_term(terms[place], &to->term, arena, error))
            return false;
    }
    if ((pattern.from.kind && pattern.from.kind != SEPTET_LITERAL) ||
        (pattern.to.kind && pattern.to.kind != SEPTET_LITERAL))
        return fail(error, STATUS_BAD_USAGE, "the bounds of a range must be literals");
    return keep_term(&pattern.from, &own->from, arena, error) &&
           keep_term(&pattern.to, &own->to, arena, error);
}

typedef const Query *MatchBuilder(const MatchPattern *pattern, Arena *arena, Error *error);

static SeptetAnswer *ask(SeptetStore *store, const SeptetPattern *pattern,
                         const SeptetQueryOptions *options, MatchBuilder *build, MatchPattern *own,
                         SeptetError **error)
{
    Error cause;
    SeptetQueryOptions own_options;
    SeptetAnswer *answer = answer_handle_new(store, options, &own_options, &cause);
    bool made = answer && import_pattern(pattern, own, &answer->arena, &cause);
    /* A variable ranges over the true default graph, or quads would come twice. */
    if (made && own->places[GRAPH].is_variable)
        answer->site.options.union_graph = false;
    made = made && answer_handle_plan(answer, build(own, &answer->arena, &cause), &cause);
    return answer_handle_give(answer, made, &cause, error);
}

SeptetAnswer *septet_match(SeptetStore *store, const SeptetPattern *pattern,
                           const SeptetQueryOptions *options, SeptetError **error)
{
    MatchPattern own;
    return ask(store, pattern, options, match_query, &own, error);
}

bool septet_count(SeptetStore *store, const SeptetPattern *pattern,
                  const SeptetQueryOptions *options, uint64_t *count, SeptetError **error)
{
    MatchPattern own = {0};
    const SeptetTerm *row = NULL;
    SeptetAnswer *answer = ask(store, pattern, options, match_count_query, &own, error);
    bool counted = answer && septet_answer_next(answer, &row, error);
    uint64_t all = 0;
    for (size_t i = 0; row && i < row->text.size; i++)
        all = all * 10 + (uint64_t)(row->text.data[i] - '0');
    septet_answer_free(answer);
    *count = MIN(all - MIN(all, own.offset), own.limit);
    return counted;
}

static bool plan_dump(SeptetAnswer *answer, const SeptetTerm *graph, Error *error)
{
    Term *name = ARENA_NEW(Term, &answer->arena, error);
    if (!name || (graph && !keep_term(graph, name, &answer->arena, error)))
        return false;
    answer->site.options.union_graph = false;
    QuadSelection selection = {.one_graph = graph, .graph = name->kind ? name : NULL};
    return answer_handle_plan_dump(answer, &selection, error);
}

SeptetAnswer *septet_dump(SeptetStore *store, const SeptetTerm *graph,
                          const SeptetQueryOptions *options, SeptetError **error)
{
    Error cause;
    SeptetQueryOptions own;
    SeptetAnswer *answer = answer_handle_new(store, options, &own, &cause);
    return answer_handle_give(answer, answer && plan_dump(answer, graph, &cause), &cause, error);
}
