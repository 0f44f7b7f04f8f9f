#include "query/plan/access.h"

#include <math.h>

#include "query/plan/costs.h"

/* Of two that are as good, the first wins: a predicate's triples lie close together. */
static const Ordering PREFERRED[ORDERING_COUNT] = {
    ORDERING_PSOG, ORDERING_POSG, ORDERING_SPOG, ORDERING_OPSG,
    ORDERING_SOPG, ORDERING_OSPG, ORDERING_GSPO,
};

static Place place_at(const Access *access, unsigned column)
{
    return ORDERINGS[access->ordering].place[column];
}

static const PatternPlace *held_at(const Triple *triple, const Access *access, unsigned column)
{
    return &triple->pattern.places[place_at(access, column)];
}

static bool is_given(const PatternPlace *place, const Shape *left)
{
    return place->constant || (left && shape_is_sure_of(left, place->variable));
}

void access_prepare(const Planner *planner, const Logic *logic)
{
    Triple *triple = logic->triple;
    const Pattern *pattern = &triple->pattern;
    for (Place place = SUBJECT; place < PLACES; place++) {
        Variable variable = pattern->places[place].variable;
        triple->unread[place] =
            !pattern->places[place].constant &&
            (variable == NO_VARIABLE || (place != GRAPH && variable_is_lonely(planner, variable)));
    }
    /* Merged graphs matter only to whoever counts rows. */
    if (pattern->listed_only || (pattern->merge_graphs && logic->demand.bag != BAG_SET))
        triple->unread[GRAPH] = false;
}

/* Leaves out the last places, if nothing reads them and one row may stand for many. */
static void shorten(const Logic *logic, Access *access)
{
    const Triple *triple = logic->triple;
    unsigned read = PLACES;
    while (read > MAX(access->width, 1U) && triple->unread[place_at(access, read - 1)])
        read--;
    double values = 1;
    for (unsigned c = 0; c < read; c++)
        values *= held_at(triple, access, c)->constant ? 1 : triple->distinct[place_at(access, c)];
    bool pays = logic->demand.bag != BAG_EXACT && read < GRAPH && values * 2 <= access->rows;
    if (!pays && !triple->lists_graphs)
        return;
    access->distinct = read;
    access->rows = MIN(values, access->rows);
    access->scanned = MIN(access->scanned / 8, access->rows * ROWS_A_GROUP) + access->rows;
}

static bool try_ordering(const Logic *logic, const Shape *left, Ordering ordering, Access *access)
{
    const Triple *triple = logic->triple;
    *access = (Access){ordering, .rows = triple->rows * triple->in_ranges};
    while (access->width < PLACES && is_given(held_at(triple, access, access->width), left))
        access->width++;
    bool covers = true;
    for (unsigned c = access->width; c < PLACES; c++)
        covers &= place_at(access, c) == GRAPH || !is_given(held_at(triple, access, c), left);

    if (ordering != ORDERING_GSPO) {
        access->scanned = triple->indexed;
        if (!covers || triple->lists_graphs)
            return false;
    } else {
        access->scanned = covers || access->width > 1 ? triple->rows : triple->in_graph;
        if (access->width == 0 && !triple->lists_graphs)
            return false;
    }
    access->ranged = triple->pattern.ranges.count && access->width < PLACES &&
                     place_at(access, access->width) == OBJECT;
    if (access->ranged)
        access->scanned *= triple->in_ranges;
    shorten(logic, access);
    return true;
}

size_t access_alone(const Logic *logic, Access ways[ORDERING_COUNT])
{
    size_t count = 0;
    for (size_t i = 0; i < ORDERING_COUNT; i++) {
        Access access;
        if (!try_ordering(logic, NULL, PREFERRED[i], &access))
            continue;
        size_t at = 0;
        while (at < count && (ways[at].width != access.width ||
                              (access.width < 2 && ways[at].ordering != access.ordering)))
            at++;
        if (at == count || access.scanned < ways[at].scanned)
            ways[at] = access;
        count += at == count;
    }
    return count;
}

double access_cost_for(const Logic *logic, const Access *access, const Shape *left, double matches)
{
    const Triple *triple = logic->triple;
    double values = 1;
    unsigned first = PLACES; /* the first column that the left rows give */
    for (unsigned c = access->width; c-- > 0;) {
        const Binding *binding = shape_find(left, held_at(triple, access, c)->variable);
        values *= binding ? binding->distinct : 1;
        first = binding ? c : first;
    }
    if (first == PLACES)
        return INFINITY;

    /* Each sorted batch of keys passes once over the part of the index that they fall in. */
    double part = first == 0 ? triple->of_store : triple->indexed;
    if (first == 1 && place_at(access, 0) == PREDICATE)
        part = triple->of_predicate;
    if (first > 0 && place_at(access, 0) == GRAPH)
        part = triple->in_graph;
    bool sorted = left->order[0] == held_at(triple, access, first)->variable;
    double batches = ceil(MAX(left->rows, 1) / ROWS_A_BATCH), passes = sorted ? 1 : batches;
    double keys = MIN(left->rows, values * passes);
    double read = matches * MAX(access->scanned / MAX(access->rows, 1), 1);
    return batches * COST_ROUND_TRIP + left->rows * (COST_COPY + (sorted ? 0 : COST_SORT_KEY)) +
           keys * COST_SEEK_KEY + MIN(keys, passes * part / ROWS_A_GROUP) * COST_GROUP +
           MIN(keys, passes * part / ROWS_A_PAGE) * COST_PAGE + read * (COST_SCAN + COST_COPY);
}

bool access_for(const Logic *logic, const Shape *left, Access *access)
{
    const Triple *triple = logic->triple;
    double least = INFINITY;
    for (size_t i = 0; i < ORDERING_COUNT; i++) {
        Access way;
        bool settled = least < INFINITY && triple->pattern.places[PREDICATE].constant;
        if ((settled && PREFERRED[i] != ORDERING_GSPO && PREFERRED[i] != ORDERING_POSG) ||
            !try_ordering(logic, left, PREFERRED[i], &way))
            continue;
        double matches = way.rows * left->rows;
        for (unsigned c = 0; c < way.width; c++)
            matches /= held_at(triple, &way, c)->constant ? 1 : triple->distinct[place_at(&way, c)];
        double cost = access_cost_for(logic, &way, left, matches);
        if (cost < least) {
            least = cost;
            *access = way;
        }
    }
    return least < INFINITY;
}

Shape access_shape(Planner *planner, const Logic *logic, const Access *access)
{
    const Triple *triple = logic->triple;
    Binding *bindings = planner_alloc(planner, PLACES, sizeof *bindings);
    Shape shape = shape_make(bindings, 0, access->rows, COST_CURSOR + access->scanned * COST_SCAN);
    size_t depth = 0;
    for (unsigned c = 0; c < (access->distinct ? access->distinct : PLACES); c++) {
        const PatternPlace *held = held_at(triple, access, c);
        Place place = place_at(access, c);
        if (held->variable == NO_VARIABLE) {
            depth = held->constant ? depth : ORDER_DEPTH;
            continue;
        }
        if (shape_find(&shape, held->variable))
            continue;
        bool node = (place == SUBJECT || place == OBJECT) && planner->extents.one_graph &&
                    triple->pattern.places[GRAPH].variable == NO_VARIABLE;
        size_t at = shape.count++;
        for (; at > 0 && bindings[at - 1].variable > held->variable; at--)
            bindings[at] = bindings[at - 1];
        bindings[at] = (Binding){held->variable, true, .node = node,
                                 .distinct = MAX(MIN(triple->distinct[place], access->rows), 1),
                                 .domain = triple->domain[place]};
        if (c == access->width && place != GRAPH)
            shape.lead = held->variable;
        if (depth < ORDER_DEPTH && shape.lead != NO_VARIABLE)
            shape.order[depth++] = held->variable;
    }
    return shape;
}

bool access_has_key(const Logic *logic, const Access *access, Variable variable)
{
    for (unsigned c = 0; c < access->width; c++)
        if (held_at(logic->triple, access, c)->variable == variable)
            return true;
    return false;
}

VariableSet access_keys(Planner *planner, const Logic *logic, const Access *access)
{
    Variable keys[PLACES];
    for (unsigned c = 0; c < access->width; c++)
        keys[c] = held_at(logic->triple, access, c)->variable;
    return set_of(planner, keys, access->width);
}

Pattern access_pattern(const Logic *logic, const Access *access)
{
    Pattern pattern = logic->triple->pattern;
    pattern.ordering = access->ordering;
    pattern.width = access->width;
    pattern.distinct = access->distinct;
    if (!access->ranged)
        pattern.ranges.count = 0;
    if (access->distinct)
        pattern.merge_graphs = false;
    if (pattern.named_only && access->ordering == ORDERING_GSPO && access->width == 0)
        pattern.ranges = (IdRanges){{{ID_NONE + 1, ID_MAX}}, 1};
    return pattern;
}
