/* Which of the store's graphs a triple pattern is matched in. */
#include "query/plan/logic.h"

static void list_graphs(Planner *planner, const Constant *graphs, size_t count)
{
    TermId *ids = planner_alloc(planner, count, sizeof *ids);
    for (size_t i = 0; i < count; i++)
        ids[i] = planner->constants[graphs[i]];
    planner->active.listed_only = true;
    planner->active.graphs = ids;
    planner->active.graph_count = planner_sort_ids(ids, count);
}

static void use_place(Planner *planner, PatternPlace graph)
{
    planner->active = (Pattern){.places[GRAPH] = graph, .weight = NO_VARIABLE};
}

void dataset_use_default(Planner *planner)
{
    const QueryDataset *dataset = &planner->query->dataset;
    use_place(planner, place_variable(NO_VARIABLE));
    if (dataset->has_default && dataset->default_count > 1) {
        list_graphs(planner, dataset->defaults, dataset->default_count);
        planner->active.merge_graphs = true;
    } else if (dataset->has_default) {
        TermId graph =
            dataset->default_count ? planner->constants[dataset->defaults[0]] : ID_ABSENT;
        use_place(planner, place_constant(graph));
    } else if (planner->options->union_graph) {
        planner->active.merge_graphs = !planner->extents.one_graph;
    } else {
        use_place(planner, place_constant(ID_NONE));
    }
}

bool dataset_use_named(Planner *planner, PatternPlace graph)
{
    const QueryDataset *dataset = &planner->query->dataset;
    use_place(planner, graph);
    if (graph.constant) {
        for (size_t i = 0; i < dataset->named_count; i++)
            if (planner->constants[dataset->named[i]] == graph.id)
                return true;
        return !dataset->has_named;
    }
    planner->active.named_only = true;
    if (dataset->has_named)
        list_graphs(planner, dataset->named, dataset->named_count);
    return true;
}

bool dataset_is_the_one_graph(const Planner *planner)
{
    const Pattern *active = &planner->active;
    if (!planner->extents.one_graph || active->listed_only)
        return false;
    return !active->places[GRAPH].constant || active->places[GRAPH].id == planner->extents.graph;
}
