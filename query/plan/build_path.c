/* A repeated path is searched from one of its ends: the one that is given, or else every node. */
#include <math.h>

#include "query/plan/costs.h"
#include "query/plan/joins.h"

/* The rows for each graph, or if they name one, those whose graph the dataset has. */
static Relation in_graphs(Planner *planner, Logic *logic, Relation rows)
{
    Variable graph = logic->path.graph;
    bool given = shape_is_sure_of(&rows.shape, graph);
    if (graph == NO_VARIABLE || (given && !logic->path.may_stay))
        return rows;
    return join_with(planner, rows, logic->children[PATH_GRAPHS],
                     given ? (JoinRole){KEEP_MATCHED} : INNER_JOIN, logic);
}

/* Rows whose variable `tail` holds the node that each path starts from. */
static Relation path_starts(Planner *planner, Logic *logic, const Relation *seed, bool backwards)
{
    const PatternPlace *start = &logic->path.ends[backwards], *end = &logic->path.ends[!backwards];
    Variable tail = logic->path.tail, graph = logic->path.graph;
    VariableSet keys = SET_OF(planner, tail, graph);
    bool may_stay = logic->path.may_stay;
    if (!start->constant && !(seed && shape_is_sure_of(&seed->shape, start->variable))) {
        Relation all =
            relation_of(planner, logic->children[may_stay ? PATH_NODES : PATH_STEP], NULL);
        Relation rows = join_with_seed(
            planner, relation_distinct(planner, all, keys, logic_is_eager(logic)), seed);
        return relation_project(planner, rows, tail, start->variable);
    }
    Relation rows = start->constant
                        ? join_with_seed(planner, relation_constant(planner, tail, start->id), seed)
                        : relation_project(planner, *seed, start->variable, tail);
    rows = in_graphs(planner, logic, rows);
    /* Between two variables, a path of no steps has only the nodes of the graph to stay at. */
    const Binding *from = shape_find(&rows.shape, tail),
                  *to = shape_find(&rows.shape, end->variable);
    bool has_term = start->constant || end->constant ||
                    shape_find(&seed->shape, start->variable)->substituted ||
                    (to && to->substituted && to->certain);
    if (may_stay && !has_term && !(from->node && logic->path.in_the_graph))
        rows =
            join_with(planner, rows, logic->children[PATH_NODES], (JoinRole){KEEP_MATCHED}, logic);
    return rows;
}

/* How good an end is to start from. A variable that is given beats a constant. */
static int end_rank(const PatternPlace *end, const Relation *seed)
{
    return seed && shape_is_sure_of(&seed->shape, end->variable) ? 2 : end->constant;
}

static bool has_path(const Plan *plan)
{
    for (size_t i = 0; i < plan->child_count; i++)
        if (has_path(plan->children[i]))
            return true;
    return plan->type == &path_node;
}

/* Each worker takes a part of a large frontier. Paths inside paths would multiply the copies, and
 * shards are better asked for a whole frontier at once. */
static Relation steps_of(Planner *planner, Relation step, const PathDetail *detail, double cost)
{
    enum {
        MOST_WORKERS = 8, /* the path's own node keeps up with no more */
        MEMORY_A_WORKER = 64 * MIB,
        LEAST_ROWS = 256,
    };
    VariableSet pairs = SET_OF(planner, detail->step_to, detail->step_ordinal);
    bool forced = planner->options->split_rows;
    size_t affordable =
        forced ? MOST_WORKERS : budget_room(planner->arena->budget) / MEMORY_A_WORKER;
    unsigned workers = (unsigned)MIN(MIN(affordable, planner->workers), MOST_WORKERS);
    bool splits = workers > 1 && (forced || cost >= COST_WORTH_A_THREAD) &&
                  !planner->options->shards && !has_path(step.plan);
    if (!splits)
        step = relation_apart(planner, step, cost >= COST_WORTH_A_THREAD);
    Relation steps = relation_above(planner, &step, &steps_node, detail, step.shape, pairs);
    if (!splits)
        return steps;
    PendingGather *gather =
        KEEP(planner, PendingGather, {.workers = workers, .least_rows = forced ? 1 : LEAST_ROWS});
    return relation_above(planner, &steps, &gather_node, gather, step.shape, NO_VARIABLES);
}

static Relation search(Planner *planner, Logic *logic, const Relation *seed)
{
    enum {
        PAIRS_A_BATCH = 1 << 20,
        LEVELS = 8, /* a guess at the depth of a tree */
    };
    const PatternPlace *ends = logic->path.ends;
    bool backwards = end_rank(&ends[1], seed) > end_rank(&ends[0], seed);
    Variable tail = logic->path.tail, head = logic->path.head, graph = logic->path.graph;
    Relation starts = path_starts(planner, logic, seed, backwards);
    Seeding seeding = join_seeding(planner, starts, SET_OF(planner, tail, graph), false, false);
    PathDetail *detail =
        KEEP(planner, PathDetail, logic->path.kind, tail, planner_variable(planner), graph,
             backwards ? head : tail, backwards ? tail : head);
    detail->step_ordinal = planner_variable(planner);

    /* The step is planned for a frontier of some size, and its start is a term in its own right. */
    Shape frontier = shape_make(NULL, 0, 100, 0);
    shape_put(planner, &frontier,
              (Binding){detail->step_from, true, .substituted = true, .distinct = 100});
    if (graph != NO_VARIABLE)
        shape_put(planner, &frontier, *shape_find(&starts.shape, graph));
    Relation from = relation_seed(planner, &frontier, shape_variables(planner, &frontier),
                                  detail->step_ordinal, false);
    Relation step = relation_of(planner, logic->children[PATH_STEP], &from);

    double fan_out = step.shape.rows / frontier.rows,
           nodes = shape_find(&step.shape, detail->step_to)->distinct;
    double reach = MAX(
        detail->kind == PATH_ZERO_OR_ONE ? 1 + fan_out : MIN(pow(1 + fan_out, LEVELS), nodes), 1);
    Shape shape = seeding.seed.shape;
    shape.rows *= reach;
    shape.cost = step.shape.cost * (LEVELS + shape.rows / frontier.rows / LEVELS);
    bool node = planner->extents.one_graph && graph == NO_VARIABLE &&
                (!logic->path.may_stay || shape_find(&starts.shape, tail)->node);
    shape_put(
        planner, &shape,
        (Binding){detail->to, true, .node = node, .distinct = MAX(MIN(shape.rows, nodes), 1)});
    seeding.largest_batch =
        (size_t)MAX(MIN(PAIRS_A_BATCH / reach, (double)seeding.largest_batch), 1);
    step = steps_of(planner, step, detail, shape.rows * fan_out * COST_SCAN);
    Relation reached = relation_above(planner, &step, &path_node, detail, shape,
                                      SET_OF(planner, detail->step_to, detail->step_ordinal));
    Relation rows = join_seeded(planner, &seeding, reached, INNER_JOIN, logic_is_eager(logic));

    const PatternPlace *end = &ends[!backwards];
    rows = end->constant
               ? join_by_hash(planner, rows, relation_constant(planner, detail->to, end->id),
                              (JoinRole){KEEP_MATCHED})
               : relation_project(planner, rows, detail->to, end->variable);
    return relation_narrowed(
        planner, rows, set_minus(planner, rows.plan->columns, SET_OF(planner, tail, detail->to)));
}

/* The rows of the seed that bind `end` to a term outside the graph, with both ends at that term. */
static Relation stay_outside(Planner *planner, Logic *logic, const Relation *seed, Variable end)
{
    const Expression *read = planner_read(planner, end);
    Condition *bound = KEEP(planner, Condition, planner_call(planner, EXPR_BOUND, &read, 1),
                            SET_OF(planner, end), true, .selectivity = 1);
    Variable tail = logic->path.tail;
    Relation rows =
        relation_project(planner, relation_filter(planner, *seed, &bound, 1), end, tail);
    shape_put(planner, &rows.shape, (Binding){tail, true, .distinct = MAX(rows.shape.rows, 1)});
    rows = join_with(planner, in_graphs(planner, logic, rows), logic->children[PATH_NODES],
                     (JoinRole){KEEP_UNMATCHED}, logic);
    for (size_t i = 0; i < 2; i++)
        rows = relation_project(planner, rows, tail, logic->path.ends[i].variable);
    return relation_narrowed(planner, rows,
                             set_minus(planner, rows.plan->columns, SET_OF(planner, tail)));
}

/* An end that EXISTS replaces in some rows alone is searched for as a variable. In those rows it is
 * a term, at which the path may stay even if the graph lacks it. */
Relation relation_of_path(Planner *planner, Logic *logic, const Relation *seed)
{
    const PatternPlace *ends = logic->path.ends;
    Relation branches[3] = {search(planner, logic, seed)};
    if (!seed || !logic->path.may_stay || ends[0].constant || ends[1].constant)
        return branches[0];
    size_t count = 1;
    for (size_t i = 0; i < (ends[0].variable == ends[1].variable ? 1U : 2U); i++) {
        const Binding *end = shape_find(&seed->shape, ends[i].variable);
        if (end && end->substituted && end->certain)
            return branches[0];
        if (end && end->substituted)
            branches[count++] = stay_outside(planner, logic, seed, end->variable);
    }
    return count == 1 ? branches[0] : relation_union(planner, branches, count);
}
