#include "query/plan/planner.h"

#include <stdlib.h>

#include "query/plan/joins.h"
#include "query/plan/shards.h"
#include "store/segment/segment.h"

void planner_check(Planner *planner, bool ok)
{
    if (!ok)
        longjmp(planner->escape, 1);
}

void *planner_alloc(Planner *planner, size_t count, size_t size)
{
    void *room = arena_alloc(planner->arena, count, size, planner->error);
    if (!room)
        longjmp(planner->escape, 1);
    return room;
}

void *planner_clone(Planner *planner, const void *items, size_t count, size_t size)
{
    void *room = arena_clone(planner->arena, items, count, size, planner->error);
    if (!room)
        longjmp(planner->escape, 1);
    return room;
}

static int compare_ids(const void *a, const void *b)
{
    return COMPARE(*(const TermId *)a, *(const TermId *)b);
}

size_t planner_sort_ids(TermId *ids, size_t count)
{
    qsort(ids, count, sizeof *ids, compare_ids);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++)
        if (kept == 0 || ids[kept - 1] != ids[i])
            ids[kept++] = ids[i];
    return kept;
}

const Expression *planner_read(Planner *planner, Variable variable)
{
    return KEEP(planner, Expression, EXPR_VARIABLE, 1, .variable = variable);
}

const Expression *planner_call(Planner *planner, ExpressionKind kind,
                               const Expression *const *arguments, size_t count)
{
    unsigned height = 0;
    for (size_t i = 0; i < count; i++)
        height = MAX(height, arguments[i]->height);
    return KEEP(planner, Expression, kind, height + 1,
                planner_clone(planner, arguments, count, sizeof(Expression *)), count);
}

Extents extents_of(const Snapshot *snapshot)
{
    const Revision *revision = snapshot_revision(snapshot);
    Extents extents = {(double)revision->quads, .one_graph = true};
    extents.terms[GRAPH] = (double)revision->graphs + 1;
    for (size_t i = 0; i < snapshot_segment_count(snapshot); i++) {
        const SegmentInfo *info = segment_info(snapshot_segments(snapshot)[i]);
        const SegmentCounts *counts = &info->counts[SIDE_INSERTED];
        extents.one_graph &= info->one_graph && (i == 0 || info->graph == extents.graph);
        extents.graph = info->graph;
        extents.terms[SUBJECT] += (double)counts->subjects;
        extents.terms[PREDICATE] = MAX(extents.terms[PREDICATE], (double)counts->predicates);
        extents.terms[OBJECT] += (double)counts->objects;
    }
    return extents;
}

void planner_begin(Planner *planner)
{
    unsigned workers = store_threads(planner->store), most = planner->options->workers;
    planner->workers = most ? MIN(workers, most) : workers;
    const Shards *shards = planner->options->shards;
    planner->extents = shards ? shards->extents : extents_of(planner->snapshot);
    planner->variable_count = (Variable)planner->query->variable_count;
    planner->uses = planner_alloc(planner, planner->variable_count, sizeof *planner->uses);
    for (size_t c = 0; c < planner->query->constant_count; c++)
        if (term_equal(&planner->query->constants[c],
                       &(Term){TERM_IRI, .text = SPAN(RDF_NS "type")}))
            planner->rdf_type = planner->constants[c];
    dataset_use_default(planner);
}

static const Demand ALL_ROWS = {BAG_EXACT, INFINITY, NO_VARIABLE},
                    ANY_ROW = {BAG_SET, 1, NO_VARIABLE};

static Plan *plan_logic(Planner *planner, Logic *logic, Demand demand)
{
    conditions_before_survey(planner, logic);
    estimates_survey(planner);
    conditions_after_survey(planner, logic);
    if (planner->options->shards)
        logic = distribute(planner, logic);
    demand_pass_down(planner, logic, demand);
    Relation root = relation_of(planner, logic, NULL);
    if (!logic_is_eager(logic))
        root = relation_gathered(planner, root);
    root = relation_unweighted(planner, root);
    return relation_finish(planner, &root, planner->output);
}

Plan *planner_plan(Planner *planner, const Variable *output, size_t count)
{
    planner->output = set_of(planner, output, count);
    /* Rows that agree in all that is read go through the joins as one. */
    Demand all = {planner->options->shards ? BAG_EXACT : BAG_COUNTED, INFINITY, NO_VARIABLE};
    return plan_logic(planner, translate(planner, planner->query->algebra),
                      planner->query->form == QUERY_ASK ? ANY_ROW : all);
}

Plan *planner_plan_part(Planner *planner, const Part *part)
{
    planner->output = set_of(planner, part->columns.items, part->columns.count);
    return plan_logic(planner, part->make(part->context, planner),
                      (Demand){BAG_EXACT, part->wanted, NO_VARIABLE});
}

static Logic *any_triple(Planner *planner, Variable variables[PLACES])
{
    for (Place place = SUBJECT; place < PLACES; place++)
        variables[place] = planner_variable(planner);
    return logic_triple(planner, place_variable(variables[SUBJECT]),
                        place_variable(variables[PREDICATE]), place_variable(variables[OBJECT]));
}

Plan *planner_plan_quads(Planner *planner, const TermId *graph, Variable variables[PLACES])
{
    Logic *logic = any_triple(planner, variables);
    Triple *triple = logic->triple;
    triple->pattern = (Pattern){.weight = NO_VARIABLE};
    for (Place place = SUBJECT; place < PLACES; place++)
        triple->pattern.places[place] = place_variable(variables[place]);
    if (graph)
        triple->pattern.places[GRAPH] = place_constant(*graph);
    triple->rows = planner->extents.quads;
    if (planner->options->shards) {
        Relation quads = relation_remote_dump(planner, logic, set_of(planner, variables, PLACES));
        return relation_finish(planner, &quads, quads.plan->columns);
    }
    Access access = {ORDERING_GSPO, graph ? 1 : 0, .rows = triple->rows, .scanned = triple->rows};
    Relation quads = relation_scan(planner, logic, &access, NULL);
    if (graph)
        quads = join_by_hash(planner, quads, relation_constant(planner, variables[GRAPH], *graph),
                             INNER_JOIN);
    return relation_finish(planner, &quads, quads.plan->columns);
}

Plan *planner_plan_about(Planner *planner, const TermId *subjects, size_t count,
                         Variable variables[PLACES])
{
    Logic *logic = any_triple(planner, variables);
    Logic *values = logic_column(planner, variables[SUBJECT], subjects, count);
    if (planner->options->shards) {
        planner->output = logic->certain;
        return plan_logic(planner, logic_both(planner, values, logic), ALL_ROWS);
    }
    Seeding seeding =
        join_seeding(planner, relation_of(planner, values, NULL), values->certain, false, false);
    const PatternPlace *graph = &logic->triple->pattern.places[GRAPH];
    Access access = {graph->constant ? ORDERING_GSPO : ORDERING_SPOG, graph->constant ? 2 : 1};
    Relation about =
        join_seeded(planner, &seeding, relation_scan(planner, logic, &access, &seeding.seed),
                    INNER_JOIN, false);
    return relation_finish(planner, &about, about.plan->columns);
}
