/* The operations on whole graphs. The store keeps no empty graph, so CREATE writes nothing, and
 * DROP is CLEAR. */
#include "query/update/operations.h"
#include "rdf/key.h"

/* The default graph, or one that has a name. */
static Term name_of(GraphChoice graph)
{
    return graph.kind == GRAPHS_ONE ? term_iri(graph.iri) : (Term){TERM_NONE};
}

static bool clear(Transaction *transaction, GraphChoice choice, Error *error)
{
    Graphs graphs = {choice.kind == GRAPHS_ALL, choice.kind == GRAPHS_NAMED, name_of(choice)};
    return transaction_clear(transaction, graphs, error);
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

static bool id_for_writing(const Reading *reading, const Term *name, TermId *id, Error *error)
{
    *id = ID_NONE;
    if (!reading->by_value)
        return transaction_ids(reading->context.transaction, name, 1, true, id, error);
    if (!name->kind)
        return true;
    Buffer key = {.budget = reading->context.budget};
    key_append(&key, name);
    bool ok = buffer_check(&key, error) &&
              local_terms_add(execution_local_terms(reading->context.execution), buffer_span(&key),
                              TAG_IRI, id, error);
    buffer_free(&key);
    return ok;
}

/* Inserts the triples of `block`, and of those that follow it, in another graph. */
static bool copy_triples(const Reading *reading, const Block *block, GraphChoice target,
                         Error *error)
{
    Term name = name_of(target);
    TermId graph;
    VECTOR(Quad) quads = {.budget = reading->context.budget};
    bool ok = !block || id_for_writing(reading, &name, &graph, error);
    while (ok && block) {
        TermId *const *column = block->column;
        ok = vector_reserve(&quads, block->rows, error);
        for (size_t row = 0; ok && row < block->rows; row++)
            quads.items[row] =
                (Quad){{column[SUBJECT][row], column[PREDICATE][row], column[OBJECT][row], graph}};
        ok = ok && reading_write(reading, WRITE_INSERT, quads.items, block->rows, error) &&
             execution_next(reading->context.execution, &block, error);
    }
    vector_free(&quads);
    return ok;
}

static bool transfer(const UpdateSite *site, const UpdateOperation *operation,
                     const Reading *source, const Block *first, Error *error)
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
           copy_triples(source, first, operation->target, error) &&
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
                transfer(site, operation, &reading, first, error);
    reading_end(&reading, site);
    return done;
}
