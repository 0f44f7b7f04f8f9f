/* From logic to relations, operator by operator. A seed goes down the left side of each. */
#include "query/plan/joins.h"

static Relation input_of(Planner *planner, const Logic *logic, const Relation *seed)
{
    return relation_of(planner, logic->children[0], seed);
}

/* A reader that wants a small share of the rows minds most what is done before the first. */
static double stall_for(const Logic *logic, double rows)
{
    return MAX(rows / (logic->demand.rows + 1) / 4, 1);
}

Relation join_with_seed(Planner *planner, Relation rows, const Relation *seed)
{
    return seed ? join_by_hash(planner, *seed, rows, INNER_JOIN) : rows;
}

static Relation build_values(Planner *planner, Logic *logic, const Relation *seed)
{
    return join_with_seed(planner, relation_values(planner, &logic->values, logic->certain), seed);
}

static JoinSite site_of_join(Planner *planner, const Logic *join, const Relation *seed)
{
    JoinSite site = {planner, INNER_JOIN, .stall = 1, .eager = logic_is_eager(join)};
    for (const Condition *c = join->join.conditions; c; c = c->next)
        site.condition_count++;
    site.conditions = planner_alloc(planner, site.condition_count, sizeof(Condition *));
    site.needs = planner_alloc(planner, site.condition_count, sizeof(VariableSet));
    VariableSet bound =
        seed ? set_union(planner, join->possible, seed->plan->columns) : join->possible;
    size_t at = site.condition_count;
    for (Condition *c = join->join.conditions; c; c = c->next) {
        site.conditions[--at] = c;
        site.needs[at] = c->stable ? set_common(planner, c->variables, bound) : NO_VARIABLES;
    }
    return site;
}

static Relation build_join(Planner *planner, Logic *join, const Relation *seed)
{
    JoinSite site = site_of_join(planner, join, seed);
    const Operand **operands = planner_alloc(planner, join->child_count + 1, sizeof(Operand *));
    size_t count = 0;
    if (seed)
        operands[count++] = operand_of_relation(&site, seed);
    for (size_t i = 0; i < join->child_count; i++)
        operands[count++] = operand_of_logic(&site, join->children[i], seed ? &seed->shape : NULL);
    if (count == 0)
        operands[count++] = operand_of_logic(&site, logic_values(planner, NO_VARIABLES, 1), NULL);

    const JoinTree *tree = join_order(&site, operands, count, seed != NULL, join->demand.lead);
    site.stall = stall_for(join, tree->shape.rows);
    if (site.stall > 1)
        tree = join_order(&site, operands, count, seed != NULL, join->demand.lead);
    Relation rows = join_build(&site, tree);

    for (const Alias *alias = join->join.aliases; alias; alias = alias->next)
        rows = relation_project(planner, rows, alias->detail.source, alias->detail.target);
    Condition **rest = planner_alloc(planner, site.condition_count, sizeof(Condition *));
    count = 0;
    for (size_t c = 0; c < site.condition_count; c++)
        if (!join_covers(&site, c, &tree->shape, &tree->shape))
            rest[count++] = site.conditions[c];
    return relation_filter(planner, rows, rest, count);
}

static Relation build_triple(Planner *planner, Logic *logic, const Relation *seed)
{
    Logic *join = logic_join(planner, &logic, 1);
    join->demand = logic->demand;
    return build_join(planner, join, seed);
}

static Relation build_union(Planner *planner, Logic *logic, const Relation *seed)
{
    Relation *branches = planner_alloc(planner, logic->child_count, sizeof *branches);
    for (size_t i = 0; i < logic->child_count; i++)
        branches[i] = relation_of(planner, logic->children[i], seed);
    return relation_union(planner, branches, logic->child_count);
}

Relation join_with(Planner *planner, Relation left, Logic *right, JoinRole role,
                   const Logic *reader)
{
    JoinSite site = {planner, role, .stall = stall_for(reader, left.shape.rows),
                     .eager = logic_is_eager(reader)};
    JoinTree tree = {0};
    join_price_best(&site, operand_of_relation(&site, &left)->leaves,
                    operand_of_logic(&site, right, &left.shape), &tree);
    return join_build(&site, join_keep(&site, &tree));
}

static Relation build_pair(Planner *planner, Logic *logic, const Relation *seed)
{
    return join_with(planner, input_of(planner, logic, seed), logic->children[1], logic->pair,
                     logic);
}

static Relation build_bind(Planner *planner, Logic *logic, const Relation *seed)
{
    return relation_extend(planner, input_of(planner, logic, seed), logic->bind);
}

static Relation build_alias(Planner *planner, Logic *logic, const Relation *seed)
{
    return relation_project(planner, input_of(planner, logic, seed), logic->alias.source,
                            logic->alias.target);
}

static Relation build_unpack(Planner *planner, Logic *logic, const Relation *seed)
{
    return relation_unpack(planner, input_of(planner, logic, seed), logic->unpack);
}

/* The rows of different seeds stay apart, since the seed's ordinal joins the keys. */
static VariableSet keys_with(Planner *planner, VariableSet keys, const Relation *seed)
{
    return seed ? set_union(planner, keys, seed->plan->columns) : keys;
}

static Relation build_distinct(Planner *planner, Logic *logic, const Relation *seed)
{
    return relation_distinct(planner, input_of(planner, logic, seed),
                             keys_with(planner, logic->distinct.keys, seed), logic_is_eager(logic));
}

static Relation build_order(Planner *planner, Logic *logic, const Relation *seed)
{
    return relation_sort(planner, input_of(planner, logic, seed), &logic->order);
}

/* LIMIT and an aggregate without keys take all their rows as one whole, so they run once for each
 * row of a seed that they depend on. */
static Relation build_whole(Planner *planner, Logic *logic, const Relation *seed)
{
    VariableSet given =
        seed ? set_common(planner, seed->plan->columns, logic->mentioned) : NO_VARIABLES;
    Seeding seeding = {0};
    if (given.count)
        seeding = join_seeding(planner, *seed, given, false, true);
    Relation rows = input_of(planner, logic, given.count ? &seeding.seed : NULL);
    rows = logic->kind == LOGIC_SLICE ? relation_slice(planner, rows, &logic->slice)
                                      : relation_group(planner, rows, logic->group);
    return given.count ? join_seeded(planner, &seeding, rows, INNER_JOIN, true)
                       : join_with_seed(planner, rows, seed);
}

static Relation build_group(Planner *planner, Logic *logic, const Relation *seed)
{
    GroupDetail group = logic->group;
    if (group.keys.count == 0)
        return build_whole(planner, logic, seed);
    group.keys = keys_with(planner, group.keys, seed);
    return relation_group(planner, input_of(planner, logic, seed), group);
}

Relation relation_of(Planner *planner, Logic *logic, const Relation *seed)
{
    static Relation (*const by_kind[])(Planner *, Logic *, const Relation *) = {
        [LOGIC_TRIPLE] = build_triple,
        [LOGIC_VALUES] = build_values,
        [LOGIC_JOIN] = build_join,
        [LOGIC_UNION] = build_union,
        [LOGIC_PAIR] = build_pair,
        [LOGIC_PATH] = relation_of_path,
        [LOGIC_BIND] = build_bind,
        [LOGIC_ALIAS] = build_alias,
        [LOGIC_UNPACK] = build_unpack,
        [LOGIC_GROUP] = build_group,
        [LOGIC_ORDER] = build_order,
        [LOGIC_DISTINCT] = build_distinct,
        [LOGIC_SLICE] = build_whole,
        [LOGIC_REMOTE] = relation_of_remote,
        [LOGIC_SERVICE] = relation_of_service,
    };
    planner_check(planner, cancel_check(planner->options->cancel, planner->error));
    return !seed && logic->alone ? *logic->alone : by_kind[logic->kind](planner, logic, seed);
}
