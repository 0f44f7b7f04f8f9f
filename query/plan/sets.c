#include "query/plan/sets.h"

#include <stdlib.h>

static int compare_variables(const void *a, const void *b)
{
    return COMPARE(*(const Variable *)a, *(const Variable *)b);
}

static VariableSet settle(Variable *items, size_t count)
{
    qsort(items, count, sizeof *items, compare_variables);
    size_t kept = 0;
    for (size_t i = 0; i < count && items[i] != NO_VARIABLE; i++)
        if (kept == 0 || items[kept - 1] != items[i])
            items[kept++] = items[i];
    return (VariableSet){items, kept};
}

VariableSet set_of(Planner *planner, const Variable *variables, size_t count)
{
    if (count == 0)
        return NO_VARIABLES;
    return settle(planner_clone(planner, variables, count, sizeof *variables), count);
}

typedef struct {
    Variable *items; /* NULL while they are only counted */
    size_t count;
} Mentions;

static void note_mention(void *context, Variable variable)
{
    Mentions *mentions = context;
    if (mentions->items)
        mentions->items[mentions->count] = variable;
    mentions->count++;
}

VariableSet set_of_expression(Planner *planner, const Expression *expression)
{
    Mentions mentions = {0};
    expression_visit_mentions(expression, note_mention, &mentions);
    mentions = (Mentions){planner_alloc(planner, mentions.count, sizeof(Variable)), 0};
    expression_visit_mentions(expression, note_mention, &mentions);
    return settle(mentions.items, mentions.count);
}

VariableSet set_union(Planner *planner, VariableSet a, VariableSet b)
{
    if (set_within(b, a))
        return a;
    if (set_within(a, b))
        return b;
    Variable *items = planner_alloc(planner, a.count + b.count, sizeof *items);
    size_t count = 0;
    for (size_t i = 0, j = 0; i < a.count || j < b.count; count++) {
        Variable x = i < a.count ? a.items[i] : NO_VARIABLE;
        Variable y = j < b.count ? b.items[j] : NO_VARIABLE;
        items[count] = MIN(x, y);
        i += x <= y;
        j += y <= x;
    }
    return (VariableSet){items, count};
}

static VariableSet select_by(Planner *planner, VariableSet set, VariableSet other, bool in_other)
{
    Variable *items = planner_alloc(planner, set.count, sizeof *items);
    size_t count = 0;
    for (size_t i = 0; i < set.count; i++)
        if (set_has(other, set.items[i]) == in_other)
            items[count++] = set.items[i];
    return (VariableSet){items, count};
}

VariableSet set_common(Planner *planner, VariableSet a, VariableSet b)
{
    return a.count < b.count ? select_by(planner, a, b, true) : select_by(planner, b, a, true);
}

VariableSet set_minus(Planner *planner, VariableSet a, VariableSet b)
{
    return b.count ? select_by(planner, a, b, false) : a;
}

VariableSet set_with(Planner *planner, VariableSet set, Variable variable)
{
    return set_union(planner, set, set_of(planner, &variable, 1));
}

bool set_within(VariableSet part, VariableSet whole)
{
    for (size_t i = 0; i < part.count; i++)
        if (!set_has(whole, part.items[i]))
            return false;
    return true;
}

bool set_meets(VariableSet a, VariableSet b)
{
    if (a.count > b.count)
        return set_meets(b, a);
    for (size_t i = 0; i < a.count; i++)
        if (set_has(b, a.items[i]))
            return true;
    return false;
}
