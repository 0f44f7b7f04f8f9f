#include "isam/selector.h"

#include "isam/match.h"

void selector_start(Selector *selector, const IsamMatch *match, unsigned distinct)
{
    selector->match = match;
    selector->distinct = distinct;
    selector->exhausted = true;
    selector->span = (RowSpan){0};
    selector->run.weight = 0;
    selector->group.kernels = kernels_best();
}

static unsigned first_columns(unsigned count)
{
    return (1U << count) - 1;
}

bool selector_enter(Selector *selector, const BatchGroup *group, const GroupBytes *bytes)
{
    const IsamMatch *match = selector->match;
    selector->interval = group->interval;
    selector->exhausted = group->whole;
    selector->span = (RowSpan){0, group->whole ? group->rows : 0};
    selector->key =
        (uint32_t)(match->range_count > 1 ? group->interval / match->range_count : group->interval);
    selector->skipped = group->skipped;
    if (!group_open(&selector->group, bytes))
        return false;
    unsigned searched = group->whole ? 0 : first_columns(match_depth(match));
    return group_decode(&selector->group, searched & selector->group.varying);
}

/* The rows, from `from` on, of the next interval. */
static RowSpan find_interval(Selector *selector, unsigned from)
{
    const IsamMatch *match = selector->match;
    Interval bounds;
    if (match->compare == ISAM_EQUAL && match->range_count == 0) {
        for (unsigned c = 0; c < match->width; c++)
            bounds.low.column[c] = match->keys[c][selector->interval];
        selector->key = (uint32_t)selector->interval;
        return group_find(&selector->group, from, &bounds.low, match->width);
    }
    match_interval(match, selector->interval, &bounds);
    selector->key = bounds.key;
    from = group_find(&selector->group, from, &bounds.low, match_depth(match)).from;
    return (RowSpan){from, group_find(&selector->group, from, &bounds.high, match_depth(match)).to};
}

/* Makes sure that the span is not empty. False if the group has no more rows of the match. */
static bool select_span(Selector *selector)
{
    while (selector->span.from == selector->span.to) {
        if (selector->exhausted)
            return false;
        selector->span = find_interval(selector, selector->span.to);
        selector->exhausted = selector->span.to == selector->group.rows ||
                              ++selector->interval == match_size(selector->match);
    }
    return true;
}

static unsigned wanted_columns(const IsamRows *rows)
{
    unsigned wanted = 0;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        wanted |= (unsigned)(rows->column[c] != NULL) << c;
    return wanted;
}

/* Completes `count` rows whose columns have been written. */
static void add_rows(IsamRows *rows, size_t count, uint32_t key, uint64_t weight)
{
    size_t at = rows->count;
    uint32_t *keys = rows->key;
    uint64_t *weights = rows->weight;
    for (size_t i = 0; keys && i < count; i++)
        keys[at + i] = key;
    for (size_t i = 0; weights && i < count; i++)
        weights[at + i] = weight;
    rows->count = at + count;
}

/* Decodes a group that is wanted whole straight into the arrays. */
static bool write_group(Selector *selector, IsamRows *rows, unsigned wanted)
{
    for (; wanted; wanted &= wanted - 1) {
        unsigned c = (unsigned)__builtin_ctz(wanted);
        if (!group_unpack(&selector->group, c, rows->column[c] + rows->count))
            return false;
    }
    add_rows(rows, selector->span.to, selector->key, 1);
    selector->span.from = selector->span.to;
    return true;
}

static bool write_span(Selector *selector, IsamRows *rows, unsigned wanted)
{
    Group *group = &selector->group;
    size_t room = rows->capacity - rows->count, count = selector->span.to - selector->span.from;
    if (count == GROUP_ROWS && room >= GROUP_ROWS)
        return write_group(selector, rows, wanted);
    if ((wanted & ~group->decoded) && !group_decode(group, wanted))
        return false;
    count = MIN(count, room);
    for (; wanted; wanted &= wanted - 1) {
        unsigned c = (unsigned)__builtin_ctz(wanted);
        uint64_t *to = rows->column[c] + rows->count;
        const uint64_t *from = group->column[c] + selector->span.from;
        if (count == 1)
            *to = *from;
        else
            memcpy(to, from, count * sizeof *to);
    }
    add_rows(rows, count, selector->key, 1);
    selector->span.from += (unsigned)count;
    return true;
}

bool selector_finish(Selector *selector, IsamRows *rows)
{
    OpenRun *run = &selector->run;
    if (run->weight == 0)
        return true;
    if (rows->count == rows->capacity)
        return false;
    for (unsigned c = 0; c < selector->distinct; c++)
        if (rows->column[c])
            rows->column[c][rows->count] = run->prefix.column[c];
    add_rows(rows, 1, run->key, run->weight);
    run->weight = 0;
    return true;
}

/* Writes the runs of the span, but for the last, for as long as there is room. */
static bool write_runs(Selector *selector, IsamRows *rows)
{
    Group *group = &selector->group;
    OpenRun *run = &selector->run;
    RowSpan *span = &selector->span;
    unsigned width = selector->distinct;
    if (!group_decode(group, first_columns(width) & group->varying))
        return false;
    while (span->from < span->to) {
        bool goes_on = span->from == 0 && key_shares_prefix(&run->prefix, &group->first, width);
        if (!goes_on && !selector_finish(selector, rows))
            break;
        for (unsigned c = 0; c < width; c++)
            run->prefix.column[c] =
                group->varying >> c & 1 ? group->column[c][span->from] : group->first.column[c];
        unsigned end = MIN(group_run_end(group, width, span->from), span->to);
        run->key = selector->key;
        run->weight += end - span->from + selector->skipped;
        selector->skipped = 0;
        span->from = end;
    }
    return true;
}

SelectStep selector_read(Selector *selector, IsamRows *rows)
{
    unsigned wanted = wanted_columns(rows);
    while (select_span(selector)) {
        if (rows->count == rows->capacity)
            return SELECT_FULL;
        if (!(selector->distinct ? write_runs(selector, rows) : write_span(selector, rows, wanted)))
            return SELECT_DAMAGED;
    }
    return SELECT_GROUP_DONE;
}
