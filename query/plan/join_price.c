/* What each method of joining two operands would cost, and how many rows it would give. */
#include <math.h>

#include "query/plan/costs.h"
#include "query/plan/joins.h"

/* What a test's choice of method adds to each of the others. */
#define COST_NOT_CHOSEN 1e40

bool join_covers(const JoinSite *site, size_t condition, const Shape *left, const Shape *right)
{
    VariableSet needs = site->needs[condition];
    for (size_t i = 0; i < needs.count; i++)
        if (!shape_is_sure_of(left, needs.items[i]) && !shape_is_sure_of(right, needs.items[i]))
            return false;
    return needs.count > 0;
}

static void apply_condition(const Condition *condition, Shape *shape)
{
    shape->cost += shape->rows * condition->cost;
    shape->rows *= condition->selectivity;
}

static const Operand *with_leaves(const JoinSite *site, Operand *operand)
{
    if (operand->relation) {
        operand->leaves = KEEP(site->planner, JoinTree, operand->relation->shape);
        operand->leaves->fork = fork_base(operand->relation->fork);
        operand->leaf_count = 1;
    }
    for (JoinTree *leaf = operand->leaves; leaf < operand->leaves + operand->leaf_count; leaf++) {
        leaf->operand = operand;
        for (size_t c = 0; c < site->condition_count; c++)
            if (join_covers(site, c, &leaf->shape, &leaf->shape))
                apply_condition(site->conditions[c], &leaf->shape);
    }
    return operand;
}

const Operand *operand_of_relation(const JoinSite *site, const Relation *relation)
{
    return with_leaves(site, KEEP(site->planner, Operand, .relation = relation));
}

/* Whether it must be given a substituted variable, since a join afterwards would not do. */
static bool reads_substituted(const Logic *logic, const Shape *outer, bool all_are)
{
    for (size_t i = 0; outer && i < outer->count; i++) {
        const Binding *binding = &outer->bindings[i];
        if ((all_are || binding->substituted) && logic_must_see(logic, binding->variable))
            return true;
    }
    return false;
}

const Operand *operand_of_logic(const JoinSite *site, Logic *logic, const Shape *outer)
{
    Planner *planner = site->planner;
    Sight sight = site->role.sight;
    Operand *operand = KEEP(planner, Operand, logic);
    operand->must_be_seeded =
        (outer && logic->sees_left) || reads_substituted(logic, outer, sight == SEES_SUBSTITUTED);
    if (logic->kind == LOGIC_TRIPLE) {
        Access ways[ORDERING_COUNT];
        access_prepare(planner, logic);
        operand->leaf_count = access_alone(logic, ways);
        operand->leaves = planner_alloc(planner, operand->leaf_count, sizeof(JoinTree));
        for (size_t i = 0; i < operand->leaf_count; i++)
            operand->leaves[i] =
                (JoinTree){access_shape(planner, logic, &ways[i]), .access = ways[i]};
    } else if (!logic->alone) {
        Relation alone = relation_of(planner, logic, NULL);
        logic->alone = planner_clone(planner, &alone, 1, sizeof alone);
    }
    operand->relation = logic->alone;
    return with_leaves(site, operand);
}

static size_t scans_in(const Logic *logic)
{
    size_t count = logic->kind == LOGIC_REMOTE ? (size_t)(COST_NETWORK_TRIP / COST_ROUND_TRIP)
                                               : logic->kind == LOGIC_TRIPLE;
    for (size_t i = 0; i < logic->child_count && count < 100; i++)
        count += scans_in(logic->children[i]);
    return count;
}

/* Rows stay in the order of the keys, so only an order by the one key survives. */
static void order_after_probing(const JoinSite *site, const JoinTree *right, JoinTree *tree)
{
    JoinKind kind = site->role.kind;
    if (kind != KEEP_PAIRS && kind != KEEP_OPTIONAL)
        return;
    bool kept = false;
    const Logic *logic = right->operand->logic;
    for (unsigned c = tree->access.width; logic->kind == LOGIC_TRIPLE && c-- > 0;) {
        const PatternPlace *place =
            &logic->triple->pattern.places[ORDERINGS[tree->access.ordering].place[c]];
        kept = place->constant ? kept : place->variable == tree->shape.order[0];
    }
    shape_forget_order(&tree->shape, kept && kind == KEEP_PAIRS && !tree->sibling ? 1 : 0);
}

/* A scan that needs nothing of the scans before it can be asked along with them. That saves a
 * round trip, and reads for rows that those might have dropped. Returns the lesser cost. */
static double price_as_sibling(const JoinTree *left, const JoinTree *right, JoinTree *tree,
                               double matches, double cost)
{
    const Logic *logic = right->operand->logic;
    const Shape *base = left->fork;
    tree->fork = &left->shape;
    for (size_t i = 0; i < logic->certain.count; i++) {
        Variable variable = logic->certain.items[i];
        if (!shape_find(&left->shape, variable))
            continue;
        if (!access_has_key(logic, &tree->access, variable))
            tree->fork = NULL;
        if (base && !shape_is_sure_of(base, variable))
            base = NULL;
    }
    if (!base || !tree->fork)
        return cost;
    matches *= MAX(base->rows / MAX(left->shape.rows, 1), 1);
    double beside = access_cost_for(logic, &tree->access, base, matches) + matches * COST_BUILD -
                    COST_ROUND_TRIP + COST_CURSOR;
    tree->sibling = beside < cost && matches < ROWS_A_PAGE;
    tree->fork = tree->sibling ? base : tree->fork;
    return tree->sibling ? beside : cost;
}

static bool price_index(const JoinSite *site, const JoinTree *left, const JoinTree *right,
                        JoinTree *tree)
{
    const Logic *logic = right->operand ? right->operand->logic : NULL;
    if (!logic)
        return false;
    /* Among the operands of a join, only the one that extends the seed has what is substituted. */
    if (right->operand->must_be_seeded && site->role.sight == SEES_NOTHING && !left->shape.seeded)
        return false;
    double cost, matches = tree->shape.rows;
    if (logic->kind == LOGIC_TRIPLE) {
        if (!access_for(logic, &left->shape, &tree->access))
            return false;
        /* The leaf's rows are those of its own access, after its own conditions. */
        matches *= tree->access.rows / MAX(right->shape.rows, 1e-9);
        tree->shape.rows *= tree->access.rows / MAX(right->access.rows, 1e-9);
        cost = access_cost_for(logic, &tree->access, &left->shape, matches);
        if (site->role.kind == KEEP_PAIRS || site->role.kind == KEEP_OPTIONAL)
            cost = price_as_sibling(left, right, tree, matches, cost);
        for (size_t c = 0; c < site->condition_count; c++)
            if (join_covers(site, c, &right->shape, &right->shape))
                cost += matches * site->conditions[c]->cost;
    } else {
        bool keyed = false;
        for (size_t i = 0; i < logic->keys.count; i++)
            keyed |= shape_is_sure_of(&left->shape, logic->keys.items[i]);
        if (!right->operand->must_be_seeded && (!keyed || logic->unstable))
            return false;
        double share = MIN(matches / MAX(right->shape.rows, 1), left->shape.rows);
        cost = logic->kind == LOGIC_REMOTE
                   ? remote_cost_for(site->planner, logic, &left->shape, &right->shape, matches)
                   : right->shape.cost * share +
                         (double)scans_in(logic) *
                             (COST_ROUND_TRIP + left->shape.rows * COST_GROUP / 4);
    }
    tree->shape.cost += cost + left->shape.rows * COST_COPY;
    order_after_probing(site, right, tree);
    return true;
}

static bool price_merge(const JoinSite *site, const JoinTree *left, const JoinTree *right,
                        JoinTree *tree)
{
    const Shape *a = &left->shape, *b = &right->shape;
    if (a->order[0] == NO_VARIABLE || a->order[0] != b->order[0] ||
        !shape_is_sure_of(a, a->order[0]) || !shape_is_sure_of(b, a->order[0]))
        return false;
    /* Shared variables beyond the common order are checked pair by pair. */
    size_t depth = 1, shared = 0;
    while (depth < ORDER_DEPTH && a->order[depth] != NO_VARIABLE &&
           a->order[depth] == b->order[depth])
        depth++;
    for (size_t i = 0; i < b->count; i++)
        shared += shape_find(a, b->bindings[i].variable) != NULL;
    double pairs = 0;
    if (shared > depth)
        pairs = a->rows * b->rows /
                MAX(shape_find(a, a->order[0])->distinct, shape_find(b, a->order[0])->distinct);
    tree->shape.cost += b->cost + (a->rows + b->rows) * COST_MERGE + pairs * COST_PROBE;
    if (site->role.kind == KEEP_OPTIONAL)
        shape_forget_order(&tree->shape, 0);
    return true;
}

static bool price_hash(const JoinSite *site, const JoinTree *left, const JoinTree *right,
                       JoinTree *tree)
{
    double misses = right->shape.rows > ROWS_IN_CACHE ? COST_CACHE_MISS : 0;
    tree->shape.cost +=
        (right->shape.cost + right->shape.rows * (COST_BUILD + misses)) * site->stall +
        left->shape.rows * (COST_PROBE + misses);
    if (left->operand && left->operand->logic && left->operand->logic->kind == LOGIC_REMOTE)
        tree->shape.cost -=
            MAX(remote_sieve_gain(site->planner, &left->shape, &right->shape, site->role.kind), 0);
    bool loose = false;
    for (size_t i = 0; i < right->shape.count; i++) {
        const Binding *b = &right->shape.bindings[i], *a = shape_find(&left->shape, b->variable);
        loose |= a && !(a->certain && b->certain);
    }
    if (site->role.kind == KEEP_OPTIONAL || loose)
        shape_forget_order(&tree->shape, 0);
    return true;
}

double join_rows_kept(JoinKind kind, double left, double pairs)
{
    switch (kind) {
    case KEEP_PAIRS:
        return pairs;
    case KEEP_OPTIONAL:
        return MAX(left, pairs);
    case KEEP_MATCHED:
        return MIN(left, pairs);
    case KEEP_UNMATCHED:
        return MAX(left - pairs, left / 4);
    default:
        return left;
    }
}

bool join_price(const JoinSite *site, const JoinTree *left, const JoinTree *right,
                JoinMethod method, JoinTree *tree)
{
    static bool (*const by_method[])(const JoinSite *, const JoinTree *, const JoinTree *,
                                     JoinTree *) = {
        [JOIN_INDEX] = price_index,
        [JOIN_MERGE] = price_merge,
        [JOIN_HASH] = price_hash,
    };
    if (right->shape.seeded || (left->operand && left->operand->must_be_seeded) ||
        (method != JOIN_INDEX && right->operand && right->operand->must_be_seeded))
        return false;
    *tree = (JoinTree){left->shape, .method = method, .left = left, .right = right};
    Shape *shape = &tree->shape;
    shape->rows = shape_join_rows(&left->shape, &right->shape);
    if (!by_method[method](site, left, right, tree))
        return false;
    shape->rows = join_rows_kept(site->role.kind, left->shape.rows, shape->rows);
    shape->cost += shape->rows * COST_COPY;
    for (size_t c = 0; c < site->condition_count; c++)
        if (join_covers(site, c, &left->shape, &right->shape) &&
            !join_covers(site, c, &left->shape, &left->shape) &&
            !join_covers(site, c, &right->shape, &right->shape))
            apply_condition(site->conditions[c], shape);
    JoinMethod chosen = site->planner->options->join;
    tree->penalty = left->penalty + (method == JOIN_INDEX ? 0 : right->penalty) +
                    (chosen == JOIN_CHEAPEST || chosen == method ? 0 : COST_NOT_CHOSEN);
    return true;
}

double join_score(const JoinTree *tree)
{
    return tree->shape.cost + tree->shape.rows * COST_PROBE + tree->penalty;
}

bool join_price_best(const JoinSite *site, const JoinTree *left, const Operand *right,
                     JoinTree *best)
{
    bool found = false;
    for (size_t i = 0; i < right->leaf_count; i++) {
        for (JoinMethod method = i ? JOIN_MERGE : JOIN_INDEX; method <= JOIN_HASH; method++) {
            JoinTree tree;
            /* All methods but the index join read the whole leaf. */
            bool hopeless =
                found && left->shape.cost + right->leaves[i].shape.cost > join_score(best);
            if (!hopeless && join_price(site, left, &right->leaves[i], method, &tree) &&
                (!found || join_score(&tree) < join_score(best))) {
                *best = tree;
                found = true;
            }
        }
    }
    return found;
}

const JoinTree *join_keep(const JoinSite *site, const JoinTree *tree)
{
    JoinTree *kept = planner_clone(site->planner, tree, 1, sizeof *tree);
    shape_join_bindings(site->planner, &kept->shape, &tree->left->shape, &tree->right->shape,
                        &site->role);
    return kept;
}
