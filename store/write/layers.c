#include "store/write/layers.h"

enum {
    LAYER_RATIO = 4,
    LEAST_LAYER = 256, /* rows: copying so few costs less than blending them */
};

/* Walks the quads of one list that another lacks. */
typedef struct {
    const Quads *quads, *less;
    size_t at, less_at;
} Difference;

/* NULL at the end. */
static const Quad *difference_peek(Difference *walk)
{
    for (; walk->at < walk->quads->count; walk->at++) {
        const Quad *quad = &walk->quads->items[walk->at];
        int order = 1;
        while (walk->less_at < walk->less->count &&
               (order = quad_compare(&walk->less->items[walk->less_at], quad)) < 0)
            walk->less_at++;
        if (order != 0)
            return quad;
    }
    return NULL;
}

/* What one segment has on a side, unless the other takes it back. */
static Difference lasting(const Segment *segment, const Segment *other, Side side)
{
    Side opposite = side == SIDE_INSERTED ? SIDE_DELETED : SIDE_INSERTED;
    return (Difference){&segment_resident(segment, side)->quads,
                        &segment_resident(other, opposite)->quads};
}

static bool join_side(const Segment *older, const Segment *newer, Side side, Quads *joined,
                      Error *error)
{
    Difference walks[] = {lasting(older, newer, side), lasting(newer, older, side)};
    if (!vector_reserve(joined, walks[0].quads->count + walks[1].quads->count, error))
        return false;
    const Quad *next[] = {difference_peek(&walks[0]), difference_peek(&walks[1])};
    while (next[0] || next[1]) {
        size_t least = !next[0] || (next[1] && quad_compare(next[1], next[0]) < 0);
        joined->items[joined->count++] = *next[least];
        walks[least].at++;
        next[least] = difference_peek(&walks[least]);
    }
    return true;
}

static Segment *join(const Segment *older, const Segment *newer, Isam *isam, Error *error)
{
    Quads sides[SIDE_COUNT] = {0};
    if (join_side(older, newer, SIDE_INSERTED, &sides[SIDE_INSERTED], error) &&
        join_side(older, newer, SIDE_DELETED, &sides[SIDE_DELETED], error))
        return segment_in_memory(isam, sides, error);
    vector_free(&sides[SIDE_INSERTED]);
    return NULL;
}

bool layers_settle(Segments *segments, Isam *isam, Error *error)
{
    while (segments->count >= 2) {
        Segment **last = segments->items + segments->count - 2;
        if (!segment_resident(last[0], SIDE_INSERTED) ||
            segment_rows(last[0]) > MAX(LAYER_RATIO * segment_rows(last[1]), (uint64_t)LEAST_LAYER))
            break;
        Segment *joined = join(last[0], last[1], isam, error);
        if (!joined)
            return false;
        segment_release(last[0]);
        segment_release(last[1]);
        last[0] = joined;
        segments->count--;
        if (segment_rows(joined) == 0) {
            segment_release(joined);
            segments->count--;
            break;
        }
    }
    return true;
}
