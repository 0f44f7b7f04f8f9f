#include "query/expr/column/members.h"

#include "base/sort.h"
#include "query/expr/order.h"

bool members_can_hold(const Value *value)
{
    if (value->kind != VALUE_XSD)
        return value->kind != VALUE_ERROR && value->kind < VALUE_OPAQUE;
    XsdType type = value->xsd.type;
    return xsd_is_exact(type) || type == XSD_BOOLEAN || type == XSD_DATE_TIME;
}

static int by_value(void *members, uint32_t a, uint32_t b)
{
    const Value *values = ((const Members *)members)->values;
    return value_order(&values[a], &values[b]);
}

static int by_id(void *members, uint32_t a, uint32_t b)
{
    const Value *values = ((const Members *)members)->values;
    return COMPARE(values[a].id, values[b].id);
}

/* The tags of the terms whose `=` with this member may be other than false though the ids differ.
 */
static unsigned doubtful_tags(const Value *member, bool truth_only)
{
    if (member->id == ID_NONE)
        return ~0U;
    if (!value_is_literal(member))
        return 0;
    unsigned tags = truth_only ? 0 : 1U << TAG_TEXT | 1U << TAG_VALUE; /* they may be opaque */
    if (member->kind != VALUE_XSD)
        return tags;
    tags |= 1U << TAG_VALUE | 1U << TAG_BOOLEAN | 1U << TAG_DECIMAL | 1U << TAG_DATE_TIME;
    return id_tag(member->id) == TAG_INTEGER ? tags : tags | 1U << TAG_INTEGER;
}

bool members_build(Members *members, const Value *values, size_t count, bool truth_only,
                   Arena *arena, Error *error)
{
    *members = (Members){count, values};
    members->order = arena_alloc(arena, 2 * count, sizeof *members->order, error);
    members->ids = members->order ? arena_alloc(arena, count, sizeof *members->ids, error) : NULL;
    if (!members->ids)
        return false;
    members->decided_tags = ~0U;
    for (uint32_t i = 0; i < count; i++) {
        members->order[i] = i;
        members->decided_tags &= ~doubtful_tags(&values[i], truth_only);
    }
    sort_numbers(members->order, members->order + count, count, by_id, members);
    for (size_t i = 0; i < count; i++)
        members->ids[i] = values[members->order[i]].id;
    sort_numbers(members->order, members->order + count, count, by_value, members);
    return true;
}

TermId members_find_id(const Members *members, TermId cell)
{
    if (!cell_is_id(cell))
        return cell_has_value(cell) ? CELL_OPEN : cell;
    const TermId *found = members->ids;
    for (size_t left = members->count; left > 1; left -= left / 2)
        found += found[left / 2] <= cell ? left / 2 : 0;
    if (members->decided_tags >> id_tag(cell) & 1)
        return id_from_boolean(*found == cell);
    return *found == cell ? CELL_TRUE : CELL_OPEN;
}

TermId members_find_value(const Members *members, const Value *value)
{
    if (!members_can_hold(value))
        return CELL_OPEN;
    for (size_t low = 0, high = members->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        int order = value_order(&members->values[members->order[middle]], value);
        if (!order)
            return CELL_TRUE;
        if (order < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return CELL_FALSE;
}
