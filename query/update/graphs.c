/* The operations on whole graphs. The store keeps no empty graph, so CREATE writes nothing, and
 * DROP is CLEAR. */
#include "query/update/operations.h"

/* The default graph, or one that has a name. */
static Term name_of(GraphChoice graph)
{
    return graph.kind == GRAPHS_ONE ? term_iri(graph.iri) : (Term){TERM_NONE};
}

bool update_clear_graph(Transaction *transaction, const Term *name, Error *error)
{
    TermId id;
    if (!transaction_ids(transaction, name, 1, false, &id, error))
        return false;
    return (name->kind && id == ID_NONE) ||
           transaction_clear(transaction, (IdRange){id, id}, error);
}

static bool clear(Transaction *transaction, GraphChoice graphs, Error *error)
{
    Term name = name_of(graphs);
    if (graphs.kind == GRAPHS_DEFAULT || graphs.kind == GRAPHS_ONE)
        return update_clear_graph(transaction, &name, error);
    IdRange range = {graphs.kind == GRAPHS_NAMED ? ID_NONE + 1 : ID_NONE, ID_MAX};
    return transaction_clear(transaction, range, error);
}

bool operate_clear(const UpdateSite *site, const UpdateOperation *operation, Error *error)
{
    return clear(site->transaction, operation->target, error);
}

/* Begins a reading of one graph, and gives its first quads, or NULL if it has none. */
static bool read_graph(Reading *reading, const UpdateSite *site, GraphChoice graph,
                       const Block **first, Error *error)
{
    Term name = name_of(graph);
    QuadSelection selection = {.one_graph = true, .graph = name.kind ? &name : NULL};
    if (!reading_begin(reading, site, error))
        return false;
    reading->context.execution = execution_plan_quads(site->store, reading->snapshot, &selection,
                                                      &site->options, reading->context.door, error);
    return reading->context.execution && execution_next(reading->context.execution, first, error);
}

bool operate_create(const UpdateSite *site, const UpdateOperation *operation, Error *error)
{
    if (operation->silent)
        return true;
    Reading reading;
    const Block *first = NULL;
    bool read = read_graph(&reading, site, operation->target, &first, error);
    reading_end(&reading, site);
    if (!read || !first)
        return read;
    error_set(error, STATUS_BAD_INPUT, "the graph <%.*s> exists already",
              SPAN_FORMAT(operation->target.iri));
    error_hint(error, "CREATE SILENT allows that");
    return false;
}

/* Inserts the triples of `block`, and of those that follow it, in another graph. */
static bool copy_triples(const UpdateSite *site, Execution *execution, const Block *block,
                         GraphChoice target, Error *error)
{
    Term name = name_of(target);
    TermId graph;
    VECTOR(Quad) quads = {.budget = site->options.budget};
    bool ok = !block || transaction_ids(site->transaction, &name, 1, true, &graph, error);
    while (ok && block) {
        TermId *const *column = block->column;
        ok = vector_reserve(&quads, block->rows, error);
        for (size_t row = 0; ok && row < block->rows; row++)
            quads.items[row] =
                (Quad){{column[SUBJECT][row], column[PREDICATE][row], column[OBJECT][row], graph}};
        ok = ok &&
             transaction_write(site->transaction, WRITE_INSERT, quads.items, block->rows, NULL,
                               error) &&
             execution_next(execution, &block, error);
    }
    vector_free(&quads);
    return ok;
}

static bool transfer(const UpdateSite *site, const UpdateOperation *operation, Execution *source,
                     const Block *first, Error *error)
{
    /* A slip in the source's name must not empty the target. */
    if (!first && operation->source.kind == GRAPHS_ONE) {
        if (operation->silent)
            return true;
        error_set(error, STATUS_BAD_INPUT, "there is no graph <%.*s>",
                  SPAN_FORMAT(operation->source.iri));
        error_hint(error, "a graph exists while it holds a triple; SILENT passes over one that "
                          "does not");
        return false;
    }
    return (operation->kind == UPDATE_ADD || clear(site->transaction, operation->target, error)) &&
           copy_triples(site, source, first, operation->target, error) &&
           (operation->kind != UPDATE_MOVE || clear(site->transaction, operation->source, error));
}

bool operate_transfer(const UpdateSite *site, const UpdateOperation *operation, Error *error)
{
    if (operation->source.kind == operation->target.kind &&
        span_equal(operation->source.iri, operation->target.iri))
        return true;
    Reading reading;
    const Block *first;
    bool done = read_graph(&reading, site, operation->source, &first, error) &&
                transfer(site, operation, reading.context.execution, first, error);
    reading_end(&reading, site);
    return done;
}
