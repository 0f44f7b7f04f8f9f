/* The plan as it will run: a tree of its own, numbered, in which each node gives only the columns
 * that its parent reads, and each gather knows where to cut. */
#include "query/plan/relation.h"
#include "store/segment/survey.h"

typedef struct Cut {
    PendingGather *gather;
    struct Cut *next;
} Cut;

typedef struct {
    Planner *planner;
    unsigned nodes;
    Cut *cuts;
    size_t cut_count;
} Finisher;

static Plan *finish_node(Finisher *finisher, const Plan *draft, VariableSet wanted)
{
    Planner *planner = finisher->planner;
    Plan *plan = planner_clone(planner, draft, 1, sizeof *plan);
    plan->number = finisher->nodes++;
    plan->columns = set_common(planner, draft->columns, wanted);
    if (plan->type == &gather_node && ((const PendingGather *)draft->detail)->driver) {
        PendingGather *gather = planner_clone(planner, draft->detail, 1, sizeof *gather);
        plan->detail = gather;
        finisher->cuts = KEEP(planner, Cut, gather, finisher->cuts);
        finisher->cut_count++;
    }
    VariableSet below =
        plan->type == &path_node ? plan->reads : set_union(planner, plan->columns, plan->reads);
    plan->children = planner_alloc(planner, plan->child_count, sizeof(Plan *));
    for (size_t i = 0; i < plan->child_count; i++)
        plan->children[i] = finish_node(finisher, draft->children[i], below);
    return plan;
}

static void find_cuts(const Finisher *finisher)
{
    Planner *planner = finisher->planner;
    SurveyPlan survey = {snapshot_segments(planner->snapshot),
                         snapshot_segment_count(planner->snapshot),
                         planner_alloc(planner, finisher->cut_count, sizeof(SurveyCount))};
    for (const Cut *cut = finisher->cuts; cut; cut = cut->next) {
        const Pattern *driver = cut->gather->driver;
        SurveyCount *count = &survey.counts[survey.count_count++];
        *count = (SurveyCount){driver->ordering,
                               driver->width,
                               .ranges = driver->ranges.items,
                               .range_count = driver->ranges.count,
                               .parts = cut->gather->parts,
                               .tapered = cut->gather->tapered,
                               .halvings = cut->gather->halvings};
        count->cuts = planner_alloc(planner, survey_most_cuts(count), sizeof(TermId));
        for (unsigned c = 0; c < driver->width; c++)
            count->prefix[c] = driver->places[ORDERINGS[driver->ordering].place[c]].id;
    }
    planner_check(planner,
                  survey_blocking(&survey, planner->door, planner->arena->budget, planner->error));
    const SurveyCount *count = survey.counts;
    for (const Cut *cut = finisher->cuts; cut; cut = cut->next, count++) {
        cut->gather->detail.cuts = count->cuts;
        cut->gather->detail.cut_count = count->cut_count;
    }
}

Plan *relation_finish(Planner *planner, const Relation *root, VariableSet output)
{
    Finisher finisher = {planner};
    Plan *plan = finish_node(&finisher, root->plan, output);
    if (finisher.cuts)
        find_cuts(&finisher);
    remote_pass_terms(planner, plan);
    planner->node_count = finisher.nodes;
    planner->cost = root->shape.cost;
    return plan;
}
