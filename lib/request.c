#include "lib/request.h"

#include "lib/term.h"
#include "rdf/iri.h"

bool query_options_import(SeptetQueryOptions *options, const SeptetQueryOptions *given,
                          Error *error)
{
    return options_import(options, sizeof *options, given, error) &&
           flags_check(options->flags,
                       SEPTET_QUERY_UNION | SEPTET_QUERY_PROFILE | SEPTET_UPDATE_COUNT |
                           SEPTET_UPDATE_NO_FILES,
                       error) &&
           timeout_check(options->timeout, error);
}

bool request_reading(const SeptetQueryOptions *options, const Snapshot *snapshot, Budget *budget,
                     SparqlOptions *own, Error *error)
{
    *own = (SparqlOptions){
        .base = span_of(options->base),
        .prefixes = snapshot ? snapshot_prefixes(snapshot) : NULL,
        .budget = budget,
    };
    if (own->base.size && !iri_is_valid(own->base))
        return fail(error, STATUS_BAD_USAGE, "the base '%.*s' is not an absolute IRI",
                    SPAN_FORMAT(own->base));
    return true;
}

void request_name_text(const SeptetQueryOptions *options, Error *error)
{
    if (options->name && error->line)
        error_in_file(error, options->name);
}

static const Parameter *import_parameters(const SeptetQueryOptions *options, Arena *arena,
                                          Error *error)
{
    Parameter *parameters = arena_alloc(arena, options->parameter_count, sizeof *parameters, error);
    for (size_t i = 0; parameters && i < options->parameter_count; i++) {
        const SeptetParameter *given = &options->parameters[i];
        parameters[i].name = span_of(given->name);
        if (!term_import(&given->value, &parameters[i].value, arena, error) ||
            !term_keep(arena, &parameters[i].value, error))
            return NULL;
    }
    return parameters;
}

static const Term *import_graphs(const char *const *iris, size_t count, Arena *arena, Error *error)
{
    Term *graphs = arena_alloc(arena, count, sizeof *graphs, error);
    for (size_t i = 0; graphs && i < count; i++) {
        graphs[i] = term_iri(span_of(iris[i]));
        if (!iri_is_valid(graphs[i].text)) {
            error_set(error, STATUS_BAD_INPUT, "the graph '%.*s' is not an absolute IRI",
                      SPAN_FORMAT(graphs[i].text));
            return NULL;
        }
        if (!term_keep(arena, &graphs[i], error))
            return NULL;
    }
    return graphs;
}

bool request_bindings(const SeptetQueryOptions *options, Arena *arena, Bindings *bindings,
                      Error *error)
{
    *bindings = (Bindings){
        .parameters = import_parameters(options, arena, error),
        .parameter_count = options->parameter_count,
        .default_graphs =
            import_graphs(options->default_graphs, options->default_graph_count, arena, error),
        .default_count = options->default_graph_count,
        .named_graphs =
            import_graphs(options->named_graphs, options->named_graph_count, arena, error),
        .named_count = options->named_graph_count,
    };
    return bindings->parameters && bindings->default_graphs && bindings->named_graphs;
}

ExecutionOptions request_execution(SeptetStore *store, const SeptetQueryOptions *options,
                                   Budget *budget, const Cancel *cancel)
{
    ExecutionOptions own = store->tuning;
    budget->limit = options->memory ? options->memory : store->queries.limit;
    /* One that was allowed more than all together stands apart. */
    budget->shared = budget->limit <= store->queries.limit ? &store->queries : NULL;
    own.budget = budget;
    own.cancel = cancel;
    own.union_graph = options->flags & SEPTET_QUERY_UNION;
    own.remote_hosts = options->remote_hosts;
    own.profile = options->flags & SEPTET_QUERY_PROFILE;
    return own;
}
