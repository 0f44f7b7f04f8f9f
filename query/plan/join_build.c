/* From a tree of joins to its operators. */
#include "query/plan/costs.h"
#include "query/plan/joins.h"

enum {
    FIRST_BATCH = 4096,
    BITMAP_GAIN =
        10, /* a table by one key has a bitmap, and so many times the rows stay in cache */
};

static bool keeps_pairs(JoinKind kind)
{
    return kind == KEEP_PAIRS || kind == KEEP_OPTIONAL;
}

/* The variables of both sides. With `sure`, only those that are certain on both. */
static VariableSet shared(Planner *planner, const Shape *left, const Shape *right, bool sure)
{
    Variable *items = planner_alloc(planner, right->count, sizeof *items);
    size_t count = 0;
    for (size_t i = 0; i < right->count; i++) {
        const Binding *b = &right->bindings[i], *a = shape_find(left, b->variable);
        if (a && (!sure || (a->certain && b->certain)))
            items[count++] = b->variable;
    }
    return (VariableSet){items, count};
}

/* `matched` are the variables that the method itself makes equal and bound on both sides. */
static Relation join(Planner *planner, const NodeType *type, JoinDetail detail, VariableSet matched,
                     Relation left, Relation right, JoinRole role)
{
    detail.kind = role.kind;
    detail.mark = role.mark;
    detail.checked = set_minus(planner, shared(planner, &left.shape, &right.shape, false), matched);
    detail.overlap = set_meets(role.overlap, matched) ? NO_VARIABLES : role.overlap;
    VariableSet reads =
        set_union(planner, detail.checked, set_of(planner, detail.keys.items, detail.keys.count));
    reads = set_with(planner, reads, detail.ordinal);

    Shape shape = left.shape, other = right.shape;
    VariableSet own = set_minus(planner, right.plan->columns, SET_OF(planner, detail.ordinal));
    shape_keep(planner, &other, own);
    shape_join_bindings(planner, &shape, &left.shape, &other, &role);
    double pairs =
        type == &index_join_node ? right.shape.rows : shape_join_rows(&left.shape, &other);
    shape.rows = join_rows_kept(role.kind, left.shape.rows, pairs);
    shape.cost += right.shape.cost + (left.shape.rows + pairs) * COST_PROBE;
    if (role.kind == KEEP_OPTIONAL || detail.loose ||
        (type == &index_join_node && role.kind == KEEP_PAIRS))
        shape_forget_order(&shape, 0);

    VariableSet given = keeps_pairs(role.kind) ? right.plan->columns : reads;
    if (type == &index_join_node) {
        given = set_minus(planner, given, matched);
        left.split.probes = true;
    }
    Plan *children[] = {left.plan, relation_narrowed(planner, right, given).plan};
    return (Relation){
        shape,
        plan_make(planner, type, planner_clone(planner, &detail, 1, sizeof detail), &shape, reads,
                  children, COUNT_OF(children)),
        left.split,
    };
}

static double rows_in_cache(const Planner *planner)
{
    return planner->options->split_rows ? (double)planner->options->split_rows : ROWS_IN_CACHE;
}

/* Whether it does most of its work before it gives its first row. */
static bool works_ahead(const Plan *plan)
{
    return plan->type == &group_node || plan->type == &sort_node ||
           (plan->child_count && works_ahead(plan->children[0]));
}

/* A table that is not split can be made beside a left side that has no need of it yet. */
static Relation table_source(Planner *planner, const Relation *left, Relation right)
{
    Relation gathered = relation_gathered(planner, right);
    if (gathered.plan != right.plan || !works_ahead(left->plan))
        return gathered;
    return relation_apart(planner, right, MIN(left->shape.cost, right.shape.cost) >= COST_A_SHARE);
}

Relation join_by_hash(Planner *planner, Relation left, Relation right, JoinRole role)
{
    VariableSet sure = shared(planner, &left.shape, &right.shape, true);
    VariableSet all = shared(planner, &left.shape, &right.shape, false);
    JoinDetail detail = {.keys = {sure.items, sure.count}, .ordinal = NO_VARIABLE};
    /* The right side of a large product is read again for each batch, rather than held. */
    if (all.count == 0 && role.kind == KEEP_PAIRS && right.split.driver &&
        right.shape.rows > rows_in_cache(planner)) {
        detail = (JoinDetail){.ordinal = NO_VARIABLE,
                              .first_batch = 1,
                              .largest_batch = (size_t)ROWS_A_BATCH,
                              .product = true};
        right.shape.rows *= left.shape.rows;
        return join(planner, &index_join_node, detail, sure, left, right, role);
    }
    if (sure.count == 0 && all.count > 0) {
        detail.keys = (Variables){all.items, MIN(all.count, (size_t)LOOSE_MOST_KEYS)};
        detail.loose = true;
    }
    /* Waiting for the table pays only before a scan of some size. */
    detail.narrows = sure.count && sure.items[0] == left.shape.lead && left.split.driver &&
                     (role.kind == KEEP_PAIRS || role.kind == KEEP_MATCHED) &&
                     (left.split.rows > ROWS_A_PAGE || planner->options->split_rows);
    if (sure.count && remote_sieve(planner, &left, &right.shape, role.kind, sure.items[0]))
        detail.narrows = true;
    if (all.count == 0 && !keeps_pairs(role.kind))
        right = relation_slice(planner, right, KEEP(planner, SliceDetail, 0, 1));
    return join(planner, &hash_join_node, detail, sure, left, table_source(planner, &left, right),
                role);
}

static Relation join_by_hash_or_bins(const JoinSite *site, const Relation *sides)
{
    Planner *planner = site->planner;
    VariableSet keys = shared(planner, &sides[0].shape, &sides[1].shape, true);
    bool small = keys.count == 1 && sides[1].shape.rows < rows_in_cache(planner) * BITMAP_GAIN;
    bool sieved = plan_is_remote(planner, sides[0].plan) &&
                  remote_sieve_gain(planner, &sides[0].shape, &sides[1].shape, site->role.kind) > 0;
    size_t bins = site->eager || !keys.count || small || sieved
                      ? 0
                      : bins_for(planner, sides, 2, sides[1].shape.rows);
    if (!bins)
        return join_by_hash(planner, sides[0], sides[1], site->role);
    JoinDetail detail = {.keys = {keys.items, keys.count}, .ordinal = NO_VARIABLE, .binned = true};
    Relation rows =
        join(planner, &hash_join_node, detail, keys, relation_binned(planner, sides[0], keys, bins),
             relation_binned(planner, sides[1], keys, bins), site->role);
    return relation_bin_by_bin(planner, rows, bins);
}

static Relation join_by_merge(Planner *planner, Relation left, Relation right, JoinRole role)
{
    const Variable *a = left.shape.order, *b = right.shape.order;
    size_t count = 0;
    while (count < ORDER_DEPTH && a[count] == b[count] && shape_is_sure_of(&left.shape, a[count]) &&
           shape_is_sure_of(&right.shape, a[count]))
        count++;
    if (count == 0) /* an operand turned out to be simpler than a scan */
        return join_by_hash(planner, left, right, role);
    JoinDetail detail = {.keys = {planner_clone(planner, a, count, sizeof *a), count},
                         .ordinal = NO_VARIABLE};
    if (!right.split.driver)
        left.split = (Split){0};
    return join(planner, &merge_join_node, detail, set_of(planner, a, count), left, right, role);
}

Relation join_siblings(Planner *planner, Relation left, Relation right, JoinKind kind,
                       Variable ordinal)
{
    VariableSet key = SET_OF(planner, ordinal);
    JoinDetail detail = {.keys = {key.items, 1}, .ordinal = NO_VARIABLE, .sibling = true};
    return join(planner, &hash_join_node, detail, key, left, right, (JoinRole){kind});
}

static void mark_substituted(Planner *planner, Relation *rows, Variable variable, Variable original)
{
    Binding binding = *shape_find(&rows->shape, variable);
    binding.substituted = true;
    binding.original = original;
    shape_put(planner, &rows->shape, binding);
}

Seeding join_seeding(Planner *planner, Relation left, VariableSet seeds, bool substituted,
                     bool one_by_one)
{
    Variable ordinal = one_by_one ? NO_VARIABLE : planner_variable(planner);
    Relation seed = relation_seed(planner, &left.shape, seeds, ordinal, substituted);
    for (size_t i = 0; i < seeds.count; i++) {
        const Binding *binding = shape_find(&seed.shape, seeds.items[i]);
        if (!binding || !binding->substituted || (binding->certain && !binding->original))
            continue;
        Variable original = binding->certain ? 0 : planner_variable(planner);
        if (original)
            seed = relation_project(planner, seed, seeds.items[i], original);
        mark_substituted(planner, &seed, seeds.items[i], original);
    }
    return (Seeding){left, seed, seeds, ordinal, one_by_one ? 1 : (size_t)ROWS_A_BATCH};
}

Relation join_seeded(Planner *planner, const Seeding *seeding, Relation right, JoinRole role,
                     bool eager)
{
    JoinDetail detail = {
        .keys = {seeding->seeds.items, seeding->seeds.count},
        .ordinal = seeding->ordinal,
        .first_batch = eager ? 1 : FIRST_BATCH,
        .largest_batch = seeding->largest_batch,
    };
    VariableSet matched = shared(planner, &seeding->left.shape, &seeding->seed.shape, true);
    return join(planner, &index_join_node, detail, matched, seeding->left, right, role);
}

/* What the left rows may tell an operand without changing its meaning, and what they must. */
static VariableSet seeds_for(const JoinSite *site, const Shape *left, const Logic *logic)
{
    Variable *items = planner_alloc(site->planner, left->count, sizeof *items);
    size_t count = 0;
    for (size_t i = 0; i < left->count; i++) {
        const Binding *binding = &left->bindings[i];
        Variable variable = binding->variable;
        bool substituted = binding->substituted || site->role.sight == SEES_SUBSTITUTED;
        if ((logic->sees_left && set_has(logic->mentioned, variable)) ||
            (substituted && logic_must_see(logic, variable)) ||
            (binding->certain && set_has(logic->keys, variable)))
            items[count++] = variable;
    }
    return (VariableSet){items, count};
}

/* An operand sees what was substituted, and not what the operands before it have bound since. */
static Seeding seeding_for(const JoinSite *site, Relation left, const Logic *logic,
                           VariableSet seeds)
{
    Planner *planner = site->planner;
    if (site->role.sight == SEES_SUBSTITUTED || logic->sees_left)
        return join_seeding(planner, left, seeds, site->role.sight == SEES_SUBSTITUTED, false);
    Variable *sent = planner_clone(planner, seeds.items, seeds.count, sizeof *sent);
    for (size_t i = 0; i < seeds.count; i++) {
        const Binding *binding = shape_find(&left.shape, sent[i]);
        if (binding && binding->original && logic_must_see(logic, sent[i]))
            sent[i] = binding->original;
    }
    Seeding seeding = join_seeding(planner, left, set_of(planner, sent, seeds.count), false, false);
    for (size_t i = 0; i < seeds.count; i++)
        if (sent[i] != seeds.items[i]) {
            seeding.seed = relation_project(planner, seeding.seed, sent[i], seeds.items[i]);
            mark_substituted(planner, &seeding.seed, seeds.items[i], sent[i]);
        }
    return seeding;
}

/* The rows that a plan scans. If it is `seeded`, only those that no seed spares it. */
static double rows_scanned(const Plan *plan, bool seeded)
{
    double rows = plan->type == &tpam_node && !seeded ? plan->rows : 0;
    bool holds = plan->type == &hash_join_node && !((const JoinDetail *)plan->detail)->sibling;
    for (size_t i = 0; i < plan->child_count; i++)
        rows += rows_scanned(plan->children[i], seeded && !(holds && i == 1));
    return rows;
}

/* The search guesses what seeding a subtree will cost, and only building it tells. One that still
 * scans most of what it would scan alone does so again in each copy under a gather. */
static bool seed_saves_too_little(const JoinSite *site, const Operand *operand,
                                  const Relation *seeded)
{
    const Relation *alone = operand->relation;
    return !operand->must_be_seeded && site->planner->options->join == JOIN_CHEAPEST &&
           alone->shape.rows * COST_BUILD < seeded->shape.cost &&
           2 * rows_scanned(seeded->plan, true) > rows_scanned(alone->plan, false);
}

static Relation join_by_index(const JoinSite *site, Relation left, const JoinTree *tree)
{
    Planner *planner = site->planner;
    Logic *logic = tree->right->operand->logic;
    bool is_triple = logic->kind == LOGIC_TRIPLE;
    VariableSet seeds = is_triple ? access_keys(planner, logic, &tree->access)
                                  : seeds_for(site, &left.shape, logic);
    /* Rows that are themselves a seed need no second join around them. */
    bool direct = left.plan->type == &seed_node && site->role.kind == KEEP_PAIRS &&
                  site->role.sight == SEES_NOTHING &&
                  set_within(set_common(planner, left.plan->columns, logic->mentioned), seeds);
    if (!direct && tree->fork)
        return fork_join(site, left, tree);
    Seeding seeding = direct ? (Seeding){.seed = left} : seeding_for(site, left, logic, seeds);
    Relation right = is_triple ? relation_scan(planner, logic, &tree->access, &seeding.seed)
                               : relation_of(planner, logic, &seeding.seed);
    if (direct)
        return right;
    if (!is_triple && seed_saves_too_little(site, tree->right->operand, &right))
        return join_by_hash(planner, left, *tree->right->operand->relation, site->role);
    return join_seeded(planner, &seeding, right, site->role, site->eager);
}

static Relation apply_conditions(const JoinSite *site, Relation rows, const JoinTree *tree)
{
    Condition **due = planner_alloc(site->planner, site->condition_count, sizeof(Condition *));
    size_t count = 0;
    for (size_t c = 0; c < site->condition_count; c++) {
        bool applied =
            tree->left && (join_covers(site, c, &tree->left->shape, &tree->left->shape) ||
                           (tree->method != JOIN_INDEX &&
                            join_covers(site, c, &tree->right->shape, &tree->right->shape)));
        if (!applied && join_covers(site, c, &tree->shape, &tree->shape))
            due[count++] = site->conditions[c];
    }
    return fork_filter(site->planner, rows, due, count);
}

static NOINLINE Relation build_leaf(const JoinSite *site, const JoinTree *tree)
{
    const Operand *operand = tree->operand;
    Relation rows = operand->relation
                        ? *operand->relation
                        : relation_scan(site->planner, operand->logic, &tree->access, NULL);
    return apply_conditions(site, rows, tree);
}

static NOINLINE Relation build_inner(const JoinSite *site, const JoinTree *tree,
                                     const Relation *sides)
{
    Relation rows;
    if (tree->method == JOIN_INDEX) {
        bool sorted =
            sides[0].shape.order[0] == tree->shape.order[0] && site->role.kind == KEEP_PAIRS;
        rows = join_by_index(site, sides[0], tree);
        if (sorted && !tree->sibling)
            rows.shape.order[0] = tree->shape.order[0];
    } else if (tree->method == JOIN_MERGE) {
        rows = join_by_merge(site->planner, sides[0], sides[1], site->role);
    } else {
        rows = join_by_hash_or_bins(site, sides);
    }
    rows = apply_conditions(site, rows, tree);
    rows.plan->rows = rows.shape.rows = tree->shape.rows;
    if (site->stall == 1)
        rows.shape.cost = tree->shape.cost;
    return rows;
}

/* A tree may be as deep as it has operands, so the work is done outside this frame. */
Relation join_build(const JoinSite *site, const JoinTree *tree)
{
    if (tree->operand)
        return build_leaf(site, tree);
    Relation sides[2] = {0};
    sides[0] = join_build(site, tree->left);
    if (tree->method != JOIN_INDEX)
        sides[1] = join_build(site, tree->right);
    return build_inner(site, tree, sides);
}
