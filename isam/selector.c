#include "isam/selector.h"

#include "isam/match.h"

enum {
    SHORT_SPAN = 8 /* rows */
};

_Static_assert(sizeof(Stream) / sizeof(uint64_t) >= GROUP_ROWS + SHORT_SPAN,
               "a copy may overshoot");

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
static inline void add_rows(IsamRows *rows, size_t count, uint32_t key, uint64_t weight)
{
    size_t at = rows->count;
    uint32_t *keys = rows->key;
    uint64_t *weights = rows->weight;
    if (keys)
        for (size_t i = 0; i < count; i++)
            keys[at + i] = key;
    if (weights)
        for (size_t i = 0; i < count; i++)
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

/* The matches of a batch of keys are mostly short, and of any length. Copying a fixed number of
 * rows, some of them in vain, spares the branches that would be guessed wrong. */
static void write_short_span(Selector *selector, IsamRows *rows, unsigned wanted)
{
    size_t at = rows->count;
    for (; wanted; wanted &= wanted - 1) {
        unsigned c = (unsigned)__builtin_ctz(wanted);
        memcpy(rows->column[c] + at, selector->group.column[c] + selector->span.from,
               SHORT_SPAN * sizeof(uint64_t));
    }
    add_rows(rows, SHORT_SPAN, selector->key, 1);
    rows->count = at + selector->span.to - selector->span.from;
    selector->span.from = selector->span.to;
}

static bool write_span(Selector *selector, IsamRows *rows, unsigned wanted)
{
    Group *group = &selector->group;
    size_t room = rows->capacity - rows->count, count = selector->span.to - selector->span.from;
    if (count == GROUP_ROWS && room >= GROUP_ROWS)
        return write_group(selector, rows, wanted);
    if ((wanted & ~group->decoded) && !group_decode(group, wanted))
        return false;
    if (count <= SHORT_SPAN && room >= SHORT_SPAN) {
        write_short_span(selector, rows, wanted);
        return true;
    }
    count = MIN(count, room);
    for (; wanted; wanted &= wanted - 1) {
        unsigned c = (unsigned)__builtin_ctz(wanted);
        memcpy(rows->column[c] + rows->count, group->column[c] + selector->span.from,
               count * sizeof(uint64_t));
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

/* Takes the first run of the span into the open one, which must be empty or have its prefix. */
static void extend_run(Selector *selector, unsigned end)
{
    const Group *group = &selector->group;
    OpenRun *run = &selector->run;
    for (unsigned c = 0; c < selector->distinct; c++)
        run->prefix.column[c] = group_value(group, c, selector->span.from);
    run->key = selector->key;
    run->weight += end - selector->span.from + selector->skipped;
    selector->skipped = 0;
    selector->span.from = end;
}

/* Writes as many as there is room for of the runs that end inside the span, at `ends`. */
static void write_inner_runs(Selector *selector, RowMask ends, IsamRows *rows)
{
    const Group *group = &selector->group;
    uint8_t edges[GROUP_ROWS] = {(uint8_t)selector->span.from};
    size_t count = 0, at = rows->count;
    for (unsigned start = 0; ends; ends >>= 64, start += 64)
        for (uint64_t bits = (uint64_t)ends; bits; bits &= bits - 1)
            edges[++count] = (uint8_t)(start + (unsigned)__builtin_ctzll(bits));
    count = MIN(count, rows->capacity - at);
    for (unsigned c = 0; c < selector->distinct; c++) {
        uint64_t *to = rows->column[c];
        for (size_t i = 0; to && i < count; i++)
            to[at + i] = group_value(group, c, edges[i]);
    }
    add_rows(rows, count, selector->key, 0);
    uint64_t *weights = rows->weight;
    for (size_t i = 0; weights && i < count; i++)
        weights[at + i] = (uint64_t)(edges[i + 1] - edges[i]);
    selector->span.from = edges[count];
}

/* Only the runs at the two ends of a span, which may reach into other groups, are ever open. */
static bool write_runs(Selector *selector, IsamRows *rows)
{
    Group *group = &selector->group;
    RowSpan span = selector->span;
    unsigned width = selector->distinct;
    if (!group_decode(group, first_columns(width) & group->varying))
        return false;
    bool goes_on = span.from == 0 && key_shares_prefix(&selector->run.prefix, &group->first, width);
    if (!goes_on)
        selector_finish(selector, rows);
    RowMask ends =
        group->starts[width - 1] & row_mask_below(span.to) & ~row_mask_below(span.from + 1);
    if (ends && span.from > 0)
        write_inner_runs(selector, ends, rows);
    else
        extend_run(selector, MIN(row_mask_first(ends), span.to));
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
