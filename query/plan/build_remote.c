/* The parts that run on shards, as relations, and what it costs to move their rows.
 *
 * A part is estimated by planning it here, on the counts of all shards together. The search for a
 * join order then chooses among three ways to meet it: to fetch it whole, to fetch it through a
 * sieve of the other side's keys, or to send it the keys, each to its owner or to all.
 */
#include "query/plan/costs.h"
#include "query/plan/joins.h"
#include "query/plan/shards.h"
#include "store/shard.h"

#define FAMILIAR_SHARE 0.8 /* since the count of values is a guess */

size_t shards_owner(const Shards *shards, LocalTerms *terms, TermId subject)
{
    if (!id_is_local(subject))
        return 0;
    return shard_of(span_after(local_terms_key(terms, subject), 1), shards->count);
}

/* Where as many IRIs are familiar as a variable has values, those are taken to be the ones. Once
 * any are, others count half, since later queries gain by their coming. */
static double terms_in(const Shape *shape, double familiar)
{
    double terms = 0;
    for (size_t i = 0; i < shape->count; i++) {
        double values = MIN(shape->bindings[i].distinct, shape->rows);
        terms += values * FAMILIAR_SHARE <= familiar ? 0 : values / (familiar > 0 ? 2 : 1);
    }
    return terms;
}

static double cost_to_move(const Planner *planner, const Shape *shape)
{
    double familiar = (double)local_terms_familiar(planner->local_terms)->list.count;
    return shape->rows * (double)shape->count * COST_CELL + terms_in(shape, familiar) * COST_TERM;
}

/* The rows of the part, with the variables that are read here. */
static Shape shape_of_part(Planner *planner, const Logic *logic)
{
    Logic *part = logic->remote.part;
    if (!part->alone) {
        demand_pass_down(planner, part, (Demand){BAG_EXACT, logic->demand.rows, NO_VARIABLE});
        Relation alone = relation_of(planner, part, NULL);
        part->alone = planner_clone(planner, &alone, 1, sizeof alone);
    }
    const Shape *whole = &part->alone->shape;
    Binding *bindings = planner_alloc(planner, logic->possible.count, sizeof *bindings);
    for (size_t i = 0; i < logic->possible.count; i++) {
        Variable variable = logic->possible.items[i];
        const Binding *known = shape_find(whole, variable);
        bindings[i] =
            (Binding){variable, set_has(logic->certain, variable),
                      .distinct = known ? known->distinct : 1, .domain = known ? known->domain : 0};
    }
    return shape_make(bindings, logic->possible.count, whole->rows, whole->cost);
}

/* Has the shards fold equal rows, if the reader allows that and it leaves far fewer. */
static void fold(Planner *planner, const Logic *logic, RemoteDetail *detail, Shape *shape)
{
    double values = shape_distinct(shape, logic->possible);
    if (logic->demand.bag == BAG_EXACT ||
        (values * 2 > shape->rows && !planner->options->split_rows))
        return;
    detail->bag = logic->demand.bag;
    shape->cost += shape->rows * COST_PROBE;
    shape->rows = values;
    if (detail->bag == BAG_SET)
        return;
    detail->weight = planner_variable(planner);
    shape_put(planner, shape, (Binding){detail->weight, true, .weight = true, .distinct = 1});
}

static RemoteDetail *detail_of(Planner *planner, const Logic *part, double wanted)
{
    return KEEP(planner, RemoteDetail, planner->options->shards, part, .shard = ALL_SHARDS,
                .weight = NO_VARIABLE, .wanted = wanted, .number = NO_VARIABLE,
                .subject = NO_VARIABLE, .sieve = NO_VARIABLE);
}

static Relation leaf_of(Planner *planner, RemoteDetail *detail, Shape shape)
{
    detail->variable_count = planner->variable_count;
    detail->terms = planner->options->split_rows
                        ? INFINITY
                        : MIN(terms_in(&shape, 0), detail->wanted * (double)shape.count);
    Plan *plan = plan_make(planner, detail->shards->leaf, detail, &shape, NO_VARIABLES, NULL, 0);
    return relation_apart(planner, (Relation){shape, plan},
                          cost_to_move(planner, &shape) >= COST_WORTH_A_THREAD);
}

static VariableSet keys_among(Planner *planner, const Logic *logic, const Shape *left)
{
    Variable *keys = planner_alloc(planner, logic->keys.count, sizeof *keys);
    size_t count = 0;
    for (size_t i = 0; i < logic->keys.count; i++)
        if (shape_is_sure_of(left, logic->keys.items[i]))
            keys[count++] = logic->keys.items[i];
    return (VariableSet){keys, count};
}

double remote_cost_for(Planner *planner, const Logic *logic, const Shape *left, const Shape *right,
                       double matches)
{
    VariableSet keys = keys_among(planner, logic, left);
    const PatternPlace *subject = &logic->remote.subject;
    bool routed = subject->constant || set_has(keys, subject->variable);
    double copies = routed ? 1 : (double)planner->options->shards->count;
    double batches = ceil(MAX(left->rows, 1) / ROWS_A_BATCH);
    double sent = MIN(left->rows, shape_distinct(left, keys) * batches);
    double share = matches * sent / MAX(left->rows, 1e-9) / MAX(right->rows, 1);
    return batches * COST_NETWORK_TRIP + left->rows * COST_BUILD +
           sent * copies * (double)keys.count * COST_KEY +
           MAX(right->cost - COST_NETWORK_TRIP, 0) * MIN(share, batches);
}

Relation relation_of_remote(Planner *planner, Logic *logic, const Relation *seed)
{
    VariableSet keys = seed ? keys_among(planner, logic, &seed->shape) : NO_VARIABLES;
    if (seed && keys.count == 0)
        return join_with_seed(planner, relation_of(planner, logic, NULL), seed);
    /* Only keys travel. What else the seed shares with the part is compared here. */
    if (seed && !set_within(set_common(planner, seed->plan->columns, logic->possible), keys)) {
        Seeding seeding = join_seeding(planner, *seed, keys, false, false);
        return join_seeded(planner, &seeding, relation_of_remote(planner, logic, &seeding.seed),
                           INNER_JOIN, logic_is_eager(logic));
    }
    RemoteDetail *detail = detail_of(planner, logic->remote.part, logic->demand.rows);
    const PatternPlace *subject = &logic->remote.subject;
    if (subject->constant)
        detail->shard = shards_owner(detail->shards, planner->local_terms, subject->id);
    Shape shape = shape_of_part(planner, logic);
    fold(planner, logic, detail, &shape);
    shape.cost += COST_NETWORK_TRIP + cost_to_move(planner, &shape);
    if (!seed)
        return leaf_of(planner, detail, shape);

    detail->given = seed->plan->columns;
    detail->keys = keys;
    detail->number = planner_variable(planner);
    if (set_has(keys, subject->variable))
        detail->subject = subject->variable;
    Shape joined = seed->shape;
    shape_join_bindings(planner, &joined, &seed->shape, &shape, &INNER_JOIN);
    joined.rows = shape_join_rows(&seed->shape, &shape);
    joined.cost = remote_cost_for(planner, logic, &seed->shape, &shape, joined.rows);
    return leaf_of(planner, detail, joined);
}

double remote_sieve_gain(const Planner *planner, const Shape *left, const Shape *right,
                         JoinKind kind)
{
    const Binding *own = NULL, *other = NULL;
    for (size_t i = 0; i < left->count && !(own && own->certain && other && other->certain); i++) {
        own = &left->bindings[i];
        other = shape_find(right, own->variable);
    }
    if (!own || !own->certain || !other || !other->certain || left->seeded ||
        (kind != KEEP_PAIRS && kind != KEEP_MATCHED))
        return -INFINITY;
    double keys = MIN(other->distinct, right->rows);
    double passing = MIN(keys / MAX(own->distinct, own->domain), 1);
    /* The two sides no longer overlap, and the shards still look at each value. */
    return cost_to_move(planner, left) * (1 - passing) - COST_NETWORK_TRIP -
           (keys + MIN(own->distinct, left->rows)) * COST_TERM / 3;
}

static RemoteDetail *own_detail(Planner *planner, Plan *plan)
{
    RemoteDetail *detail = planner_clone(planner, plan->detail, 1, sizeof *detail);
    plan->detail = detail;
    return detail;
}

bool plan_is_remote(const Planner *planner, const Plan *plan)
{
    return planner->options->shards && plan->type == planner->options->shards->leaf;
}

bool remote_sieve(Planner *planner, Relation *left, const Shape *right, JoinKind kind, Variable key)
{
    if (!plan_is_remote(planner, left->plan) ||
        remote_sieve_gain(planner, &left->shape, right, kind) <=
            (planner->options->split_rows ? -INFINITY : 0))
        return false;
    left->plan = planner_clone(planner, left->plan, 1, sizeof(Plan));
    own_detail(planner, left->plan)->sieve = key;
    return true;
}

Relation relation_remote_dump(Planner *planner, const Logic *triple, VariableSet places)
{
    RemoteDetail *detail = detail_of(planner, triple, INFINITY);
    detail->dump = true;
    double rows = planner->extents.quads;
    Shape shape = shape_make(NULL, 0, rows, rows * COST_TERM);
    for (size_t i = 0; i < places.count; i++)
        shape_put(planner, &shape, (Binding){places.items[i], .distinct = rows});
    return leaf_of(planner, detail, shape);
}

void remote_pass_terms(Planner *planner, Plan *root)
{
    while (root->type == &slice_node)
        root = root->children[0];
    if (planner->options->passing_ids && plan_is_remote(planner, root))
        own_detail(planner, root)->passing = true;
}
