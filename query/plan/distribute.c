/* Finds the largest parts of the logic that shards can run, and puts a remote leaf in the place of
 * each. All triples of a subject are on one shard, so whatever asks about one subject at a time is
 * such a part. What takes rows from several shards as a whole has each of them do its share first.
 */
#include "query/plan/relation.h"

enum {
    MOST_VALUES = 1024 /* rows that are sent along with a part */
};

/* Where the rows of an operator can be made. */
typedef struct {
    enum {
        HOME_NONE,     /* only where the rows of all shards meet */
        HOME_ANYWHERE, /* it reads no triples */
        HOME_SPREAD,   /* each shard makes some */
        HOME_SUBJECT,  /* each is made by the shard of its subject */
    } kind;
    PatternPlace subject;
} Home;

static const Home NO_HOME = {HOME_NONE, {.variable = NO_VARIABLE}},
                  ANYWHERE = {HOME_ANYWHERE, {.variable = NO_VARIABLE}},
                  SPREAD = {HOME_SPREAD, {.variable = NO_VARIABLE}};

static Home home_at(PatternPlace subject)
{
    return subject.constant || subject.variable != NO_VARIABLE ? (Home){HOME_SUBJECT, subject}
                                                               : SPREAD;
}

static bool same_subject(Home a, Home b)
{
    return a.kind == HOME_SUBJECT && b.kind == HOME_SUBJECT && a.subject.id == b.subject.id &&
           a.subject.variable == b.subject.variable;
}

static Home home_of(const Logic *logic);

/* Rows that match must be on one shard. */
static Home home_of_matches(const Logic *logic)
{
    Home home = ANYWHERE;
    for (size_t i = 0; i < logic->child_count; i++) {
        Home other = home_of(logic->children[i]);
        if (home.kind == HOME_ANYWHERE && (i == 0 || logic->kind == LOGIC_JOIN))
            home = other;
        else if (other.kind != HOME_ANYWHERE && !same_subject(home, other))
            return NO_HOME;
    }
    /* A list of subjects is better sent to the shards that own them. */
    for (size_t i = 0; logic->kind == LOGIC_JOIN && i < logic->child_count; i++)
        if (logic->children[i]->kind == LOGIC_VALUES &&
            set_has(logic->children[i]->certain, home.subject.variable))
            return NO_HOME;
    return home;
}

static Home home_of_union(const Logic *logic)
{
    Home home = NO_HOME;
    for (size_t i = 0; i < logic->child_count; i++) {
        Home other = home_of(logic->children[i]);
        if (other.kind < HOME_SPREAD)
            return NO_HOME;
        home = i == 0 || same_subject(home, other) ? other : SPREAD;
    }
    /* An aggregate of nothing would give a row on each of the other shards. */
    return home.kind == HOME_SPREAD && logic->limited ? NO_HOME : home;
}

static Home home_by_keys(const Logic *input, VariableSet keys)
{
    Home home = home_of(input);
    return home.subject.constant || set_has(keys, home.subject.variable) ? home : NO_HOME;
}

static Home home_of(const Logic *logic)
{
    if (logic->unstable)
        return NO_HOME;
    switch (logic->kind) {
    case LOGIC_TRIPLE:
        return logic->triple->lists_graphs ? NO_HOME
                                           : home_at(logic->triple->pattern.places[SUBJECT]);
    case LOGIC_VALUES:
        return logic->values.rows.rows <= MOST_VALUES ? ANYWHERE : NO_HOME;
    case LOGIC_JOIN:
    case LOGIC_PAIR:
        return home_of_matches(logic);
    case LOGIC_UNION:
        return home_of_union(logic);
    case LOGIC_BIND:
    case LOGIC_ALIAS:
    case LOGIC_UNPACK:
        return home_of(logic->children[0]);
    case LOGIC_GROUP:
        return home_by_keys(logic->children[0], logic->group.keys);
    case LOGIC_DISTINCT:
        return home_by_keys(logic->children[0], logic->distinct.keys);
    default:
        return NO_HOME;
    }
}

/* What the operators around one have to do with it. */
typedef struct {
    VariableSet read; /* they read or match these */
    VariableSet seen; /* the left side of a pair shows it these */
} Around;

/* Whether a join in it counts on being given the variable. */
static bool expects(const Logic *logic, Variable variable)
{
    bool bound = false;
    for (size_t i = 0; i < logic->child_count; i++) {
        if (expects(logic->children[i], variable))
            return true;
        bound |= set_has(logic->children[i]->certain, variable);
    }
    return logic->kind == LOGIC_JOIN && !bound && set_has(logic->possible, variable);
}

static bool stands_alone(const Logic *logic, Around around)
{
    for (size_t i = 0; i < around.seen.count; i++)
        if (logic_must_see(logic, around.seen.items[i]) || expects(logic, around.seen.items[i]))
            return false;
    return true;
}

/* Where it can run as a part of its own. */
static Home home_within(const Logic *logic, Around around)
{
    Home home = home_of(logic);
    return home.kind >= HOME_SPREAD && stands_alone(logic, around) ? home : NO_HOME;
}

static Logic *remote(Planner *planner, Logic *part, Home home, VariableSet read)
{
    Logic *logic = logic_make(planner, LOGIC_REMOTE, NULL, 0);
    logic->remote.part = part;
    logic->remote.subject = home.subject;
    logic->possible = logic->mentioned = set_common(planner, part->possible, read);
    logic->certain = set_common(planner, part->certain, read);
    logic->keys = set_common(planner, part->keys, read);
    return logic;
}

/* What an operator reads of its children, or matches between them. */
static VariableSet reads_of(Planner *planner, const Logic *logic)
{
    VariableSet reads = NO_VARIABLES, met = NO_VARIABLES;
    for (size_t i = 0; logic->kind != LOGIC_UNION && i < logic->child_count; i++) {
        VariableSet own = logic->children[i]->mentioned;
        reads = set_union(planner, reads, set_common(planner, met, own));
        met = set_union(planner, met, own);
    }
    switch (logic->kind) {
    case LOGIC_JOIN:
        for (const Condition *c = logic->join.conditions; c; c = c->next)
            reads = set_union(planner, reads, c->variables);
        for (const Alias *alias = logic->join.aliases; alias; alias = alias->next)
            reads = set_with(planner, reads, alias->detail.source);
        return reads;
    case LOGIC_PATH:
        return SET_OF(planner, logic->path.tail, logic->path.head, logic->path.graph);
    case LOGIC_BIND:
        return set_with(planner, set_of_expression(planner, logic->bind.expression),
                        logic->bind.variable);
    case LOGIC_ALIAS:
        return SET_OF(planner, logic->alias.source, logic->alias.target);
    case LOGIC_UNPACK:
        return set_with(planner, set_of(planner, logic->unpack.parts, 3), logic->unpack.whole);
    case LOGIC_SERVICE:
        return set_with(planner, logic->service->variables,
                        logic->service->endpoint.kind == SLOT_VARIABLE
                            ? logic->service->endpoint.number
                            : NO_VARIABLE);
    case LOGIC_GROUP:
        return group_reads(planner, &logic->group);
    case LOGIC_ORDER:
        return sort_reads(planner, &logic->order);
    case LOGIC_DISTINCT:
        return logic->distinct.keys;
    default:
        return reads;
    }
}

/* Joins the operands that share a subject, and moves the conditions that they settle in. */
static void form_stars(Planner *planner, Logic *join, Around around)
{
    size_t count = join->child_count, kept = 0;
    Home *homes = planner_alloc(planner, count, sizeof *homes);
    Logic **operands = planner_clone(planner, join->children, count, sizeof(Logic *));
    Logic **arms = planner_alloc(planner, count, sizeof(Logic *));
    for (size_t i = 0; i < count; i++)
        homes[i] = home_within(operands[i], around);
    for (size_t i = 0; i < count; i++) {
        if (!operands[i] || homes[i].kind == HOME_NONE) {
            join->children[kept] = operands[i];
            kept += operands[i] != NULL;
            continue;
        }
        size_t arm_count = 0;
        for (size_t j = i; j < count; j++)
            if (operands[j] && (j == i || same_subject(homes[i], homes[j]))) {
                arms[arm_count++] = operands[j];
                operands[j] = NULL;
            }
        Logic *star = join->children[kept++] = logic_join(planner, arms, arm_count);
        for (Condition **link = &join->join.conditions, *condition; (condition = *link);) {
            if (!condition->stable || !set_within(condition->variables, star->certain)) {
                link = &condition->next;
                continue;
            }
            *link = condition->next;
            condition->next = star->join.conditions;
            star->join.conditions = condition;
        }
    }
    join->child_count = kept;
}

/* The right side of a pair goes to a star on its left, if it has to do with that star alone. */
static bool joins_a_star(Planner *planner, Logic *pair, Around around)
{
    Logic *left = pair->children[0], *right = pair->children[1];
    VariableSet named = set_union(planner, right->mentioned, right->possible);
    if (left->kind != LOGIC_JOIN || pair->unstable || pair->pair.kind == KEEP_MARKED ||
        pair->pair.kind == KEEP_PAIRS || set_meets(named, around.seen))
        return false;
    Home home = home_of(right);
    VariableSet shared =
        set_common(planner, named, set_union(planner, left->mentioned, left->possible));
    for (Logic **star = left->children; star < left->children + left->child_count; star++) {
        if ((*star)->kind != LOGIC_REMOTE ||
            !same_subject(home, home_at((*star)->remote.subject)) ||
            !set_within(shared, (*star)->remote.part->certain))
            continue;
        *star = remote(planner, logic_pair(planner, (*star)->remote.part, right, pair->pair), home,
                       set_union(planner, around.read, (*star)->possible));
        left->possible = pair->possible;
        left->mentioned = pair->mentioned;
        return true;
    }
    return false;
}

static Logic *group_in_shares(Planner *planner, const Logic *logic, Home home)
{
    GroupSteps steps = group_steps(planner, &logic->group);
    Logic *share = logic_group(planner, logic->children[0], steps.partial);
    home = set_has(logic->group.keys, home.subject.variable) ? home : SPREAD;
    Logic *whole = logic_group(planner, remote(planner, share, home, share->possible), steps.final);
    for (size_t i = 0; i < logic->group.aggregate_count; i++)
        if (steps.averages[i])
            whole =
                logic_bind(planner, whole,
                           (ExtendDetail){logic->group.aggregates[i].result, steps.averages[i]});
    return whole;
}

/* For an operator that takes its input as one whole: has each shard reduce its share first. */
static Logic *in_shares(Planner *planner, Logic *logic, Around around)
{
    uint64_t most = NO_LIMIT;
    if (logic->kind == LOGIC_ORDER)
        most = logic->order.limit;
    if (logic->kind == LOGIC_SLICE && logic->slice.limit < NO_LIMIT - logic->slice.offset)
        most = logic->slice.offset + logic->slice.limit;
    bool groups = logic->kind == LOGIC_GROUP && group_has_steps(&logic->group);
    if ((!groups && most == NO_LIMIT) || logic->unstable ||
        set_meets(logic->mentioned, around.seen))
        return NULL;
    Logic *share = logic->children[0];
    Home home = home_within(share, around);
    if (home.kind == HOME_NONE)
        return NULL;
    if (groups)
        return group_in_shares(planner, logic, home);
    if (logic->kind == LOGIC_ORDER)
        share = logic_order(planner, share, logic->order);
    share = logic_slice(planner, share, (SliceDetail){0, most});
    logic->children[0] = remote(planner, share, home, around.read);
    return logic;
}

static Logic *place(Planner *planner, Logic *logic, Around around)
{
    planner_check(planner, cancel_check(planner->options->cancel, planner->error));
    Home home = home_within(logic, around);
    if (home.kind != HOME_NONE)
        return remote(planner, logic, home, set_union(planner, around.read, around.seen));
    if (logic->kind == LOGIC_TRIPLE) /* a list of graphs, which many shards may have */
        return logic_distinct(planner, remote(planner, logic, SPREAD, logic->certain),
                              logic->certain);
    if (logic->kind == LOGIC_JOIN)
        form_stars(planner, logic, around);
    around.read = set_union(planner, around.read, reads_of(planner, logic));
    Logic *reduced = in_shares(planner, logic, around);
    if (reduced)
        return reduced;
    for (size_t i = 0; i < logic->child_count; i++) {
        if (logic->kind == LOGIC_PAIR && i == 1) {
            if (joins_a_star(planner, logic, around))
                return logic->children[0];
            if (logic->pair.sight != SEES_NOTHING)
                around.seen = set_union(planner, around.seen, logic->children[0]->possible);
        }
        logic->children[i] = place(planner, logic->children[i], around);
    }
    return logic;
}

Logic *distribute(Planner *planner, Logic *logic)
{
    return place(planner, logic, (Around){planner->output});
}
