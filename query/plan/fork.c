/* Index joins with triple patterns, side by side.
 *
 * A short query is a count of round trips. The patterns of a star need only the rows that the first
 * of them is asked for, so one index join gives its batch to all of them at once, and their answers
 * are put together by the batch's row numbers. Each new arm makes that join anew.
 */
#include "query/plan/joins.h"

enum {
    MOST_ARMS = 16
};

/* The latest of a list of arms and of the filters between them. */
struct Fork {
    const Relation *base;
    const Fork *earlier;

    const Logic *triple; /* or NULL, for a filter */
    Access access;
    JoinKind kind;

    Condition *const *conditions;
    size_t condition_count;
};

const Shape *fork_base(const Fork *fork)
{
    return fork ? &fork->base->shape : NULL;
}

static VariableSet all_keys(Planner *planner, const Fork *fork)
{
    VariableSet keys = NO_VARIABLES;
    for (; fork; fork = fork->earlier)
        if (fork->triple)
            keys = set_union(planner, keys, access_keys(planner, fork->triple, &fork->access));
    return keys;
}

static Relation without_keys(Planner *planner, const Seeding *seeding, Relation rows)
{
    return relation_narrowed(planner, rows, set_minus(planner, rows.plan->columns, seeding->seeds));
}

static Relation join_arms(Planner *planner, const Seeding *seeding, const Fork *fork)
{
    if (!fork->triple)
        return join_arms(planner, seeding, fork->earlier);
    Relation arm = without_keys(
        planner, seeding, relation_scan(planner, fork->triple, &fork->access, &seeding->seed));
    if (!fork->earlier && fork->kind == KEEP_PAIRS)
        return arm;
    Relation others = fork->earlier ? join_arms(planner, seeding, fork->earlier)
                                    : without_keys(planner, seeding, seeding->seed);
    return join_siblings(planner, others, arm, fork->kind, seeding->ordinal);
}

static Relation filter_again(Planner *planner, Relation rows, const Fork *fork)
{
    if (fork->earlier)
        rows = filter_again(planner, rows, fork->earlier);
    return relation_filter(planner, rows, fork->conditions, fork->condition_count);
}

Relation fork_join(const JoinSite *site, Relation left, const JoinTree *tree)
{
    Planner *planner = site->planner;
    const Fork *earlier = tree->sibling ? left.fork : NULL;
    const Logic *triple = tree->right->operand->logic;
    Fork *fork =
        KEEP(planner, Fork, earlier ? earlier->base : planner_clone(planner, &left, 1, sizeof left),
             earlier, triple, tree->access, site->role.kind);
    Seeding seeding = join_seeding(planner, *fork->base, all_keys(planner, fork), false, false);
    Relation rows = earlier ? join_arms(planner, &seeding, fork)
                            : relation_scan(planner, triple, &fork->access, &seeding.seed);
    rows = join_seeded(planner, &seeding, rows, earlier ? INNER_JOIN : site->role, site->eager);
    rows = filter_again(planner, rows, fork);
    size_t arms = 0;
    for (; earlier; earlier = earlier->earlier)
        arms++;
    rows.fork = arms < MOST_ARMS ? fork : NULL;
    return rows;
}

Relation fork_filter(Planner *planner, Relation input, Condition *const *conditions, size_t count)
{
    Relation rows = relation_filter(planner, input, conditions, count);
    if (count == 0 || !input.fork)
        return rows;
    for (size_t c = 0; c < count; c++)
        for (size_t i = 0; i < conditions[c]->variables.count; i++)
            if (!shape_is_sure_of(&input.shape, conditions[c]->variables.items[i]))
                return rows;
    rows.fork = KEEP(planner, Fork, input.fork->base, input.fork, .conditions = conditions,
                     .condition_count = count);
    return rows;
}
