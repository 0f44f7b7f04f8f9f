/* Property paths as logic. All but the repeated ones are triple patterns, joins and unions. */
#include "query/plan/logic.h"

static Logic *one_step(Planner *planner, const PropertyPath *path, PatternPlace from,
                       PatternPlace to)
{
    PatternPlace subject = path->inverse ? to : from, object = path->inverse ? from : to;
    TermId *predicates = planner_alloc(planner, path->count, sizeof *predicates);
    for (size_t i = 0; i < path->count; i++)
        predicates[i] = planner->constants[path->predicates[i]];
    if (path->kind == PATH_LINK)
        return logic_triple(planner, subject, place_constant(predicates[0]), object);
    Variable predicate = planner_variable(planner);
    return logic_pair(planner, logic_triple(planner, subject, place_variable(predicate), object),
                      logic_column(planner, predicate, predicates, path->count),
                      (JoinRole){KEEP_UNMATCHED});
}

static Logic *sequence_or_alternative(Planner *planner, const PropertyPath *path, PatternPlace from,
                                      PatternPlace to)
{
    bool sequence = path->kind == PATH_SEQUENCE;
    Logic **parts = planner_alloc(planner, path->count, sizeof(Logic *));
    for (size_t i = 0; i < path->count; i++) {
        bool inner = sequence && i + 1 < path->count;
        PatternPlace next = inner ? place_variable(planner_variable(planner)) : to;
        parts[i] = logic_path(planner, path->parts[i], from, next);
        from = sequence ? next : from;
    }
    return (sequence ? logic_join : logic_union)(planner, parts, path->count);
}

static Logic *nodes_of_graph(Planner *planner, Variable variable)
{
    PatternPlace node = place_variable(variable), any = place_variable(NO_VARIABLE);
    Logic *places[] = {logic_triple(planner, node, any, any),
                       logic_triple(planner, any, any, node)};
    return logic_union(planner, places, COUNT_OF(places));
}

static bool may_stay(const PropertyPath *path)
{
    if (path->kind == PATH_ZERO_OR_ONE || path->kind == PATH_ZERO_OR_MORE)
        return true;
    size_t staying = 0;
    for (size_t i = 0; path->parts && i < path->count; i++)
        staying += may_stay(path->parts[i]);
    return staying > 0 && (path->kind != PATH_SEQUENCE || staying == path->count);
}

static Logic *repeated(Planner *planner, const PropertyPath *path, PatternPlace from,
                       PatternPlace to)
{
    Variable tail = planner_variable(planner), head = planner_variable(planner);
    Variable graph = planner->active.places[GRAPH].variable;
    Logic *children[] = {
        [PATH_STEP] =
            logic_path(planner, path->parts[0], place_variable(tail), place_variable(head)),
        [PATH_NODES] = nodes_of_graph(planner, tail),
        [PATH_GRAPHS] = graph == NO_VARIABLE ? NULL : logic_graphs(planner),
    };
    Logic *logic =
        logic_make(planner, LOGIC_PATH, children, COUNT_OF(children) - (graph == NO_VARIABLE));
    logic->path.kind = path->kind;
    logic->path.may_stay = may_stay(path);
    logic->path.in_the_graph = dataset_is_the_one_graph(planner);
    logic->path.ends[0] = from;
    logic->path.ends[1] = to;
    logic->path.tail = tail;
    logic->path.head = head;
    logic->path.graph = graph;
    logic->certain = SET_OF(planner, from.variable, to.variable, graph);
    logic->possible = logic->mentioned = logic->keys = logic->certain;
    logic_use(planner, logic->certain);
    return logic;
}

Logic *logic_path(Planner *planner, const PropertyPath *path, PatternPlace from, PatternPlace to)
{
    switch (path->kind) {
    case PATH_LINK:
    case PATH_NEGATED:
        return one_step(planner, path, from, to);
    case PATH_SEQUENCE:
    case PATH_ALTERNATIVE:
        return sequence_or_alternative(planner, path, from, to);
    default:
        return repeated(planner, path, from, to);
    }
}
