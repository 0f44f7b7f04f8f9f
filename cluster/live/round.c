#include "cluster/live/round.h"

#include "base/figure.h"
#include "base/hash.h"
#include "cluster/socket.h"

/* Once enough replicas have taken a part, the others have as long again, and at least this. More
 * is at stake when one is left out of a script of many parts. */
#define GRACE (100 * MILLISECOND)
#define LONG_GRACE SECOND

/* For so long, the next rounds do not wait for one that was too slow. */
#define DISGRACE SECOND

bool round_begin(Round *round, Stage *stage, Route *route, const State *state, Ballot ballot,
                 Error *error)
{
    *round = (Round){stage, .route = route_retain(route), .at_fault = SIZE_MAX};
    if (!(round->door = stage_borrow_door(stage, error)) ||
        !(round->legs = memory_zeroed(NULL, state->shards, sizeof(Leg), error)))
        return false;
    uint64_t stamp = hash_unique() | 1;
    const ShardMap *map = &route->map;
    for (size_t shard = 0, at = 0; shard < state->shards; shard++) {
        Leg *leg = &round->legs[shard];
        *leg = (Leg){{state_shard(state, shard), ballot, stamp},
                     .first = at,
                     .needed = state_needed(state, shard)};
        for (; at < map->replicas.count && map->replicas.items[at].shard == shard; at++)
            leg->holders |= UINT32_C(1) << leg->count++;
    }
    return true;
}

static size_t shards_of(const Round *round)
{
    return round->legs ? round->route->map.shards : 0;
}

static const char *address_of(const Round *round, const Leg *leg, size_t replica)
{
    return round->route->map.replicas.items[leg->first + replica].address;
}

static size_t bits(uint32_t set)
{
    return (size_t)__builtin_popcount(set);
}

static bool check_enough(Round *round, const Leg *leg, Error *error)
{
    if (bits(leg->holders) >= leg->needed)
        return true;
    round->at_fault = (size_t)(leg - round->legs);
    error_set(error, STATUS_UNAVAILABLE,
              "nothing was written: a write to shard %zu needs %zu replica%s, and %s%.*s",
              round->at_fault, leg->needed, plural(leg->needed),
              leg->excuses.size ? "too many have failed: " : "too few are up",
              (int)leg->excuses.size, leg->excuses.size ? leg->excuses.data : "");
    if (leg->hint.size)
        error_hint(error, "%.*s", (int)leg->hint.size, leg->hint.data);
    else
        error_hint(error, "try again once the replicas that are down have been started or "
                          "retired: 'septet cluster status' shows them");
    return false;
}

/* Sending */

static bool call_holders(Round *round, Leg *leg, WireType type, Error *error)
{
    Packet *packet = packet_make(type, &round->body, error);
    bool ok = packet && (leg->calls = memory_zeroed(NULL, leg->count, sizeof(Call), error));
    for (size_t i = 0; ok && i < leg->count; i++) {
        Call *call = &leg->calls[i];
        call_init(call, round->route->link, leg->part.base.number, round->door, (Wake){0});
        call->only = leg->first + i;
        ok = !(leg->holders >> i & 1) || call_send_copy(call, packet, error);
    }
    memory_free(packet);
    leg->sent = clock_now();
    return ok;
}

static bool send_part(Round *round, Leg *leg, Span steps, Ask ask, Error *error)
{
    leg->part.number = leg->parts++;
    leg->part.ask = ask;
    ScriptPart part = leg->part;
    part.steps.rest = steps;
    round->body.size = 0;
    script_part_write(&part, &round->body);
    return call_holders(round, leg, WIRE_WRITE, error);
}

static void hang_up(Round *round, Leg *leg)
{
    calls_close(leg->calls, leg->count, round->door);
    leg->calls = NULL;
}

/* Hearing */

static void leave_out(Leg *leg, size_t replica, const char *who, const char *why)
{
    leg->holders &= ~(UINT32_C(1) << replica);
    buffer_printf(&leg->excuses, "%s%s%s", leg->excuses.size ? ", " : "", who, why);
}

static bool read_answer(Round *round, const Packet *answer, bool counts)
{
    Fields body;
    if (packet_type(answer) != WIRE_TAKEN || !packet_open(answer, &round->body, &body, &(Error){0}))
        return false;
    bool changes = fields_number(&body, true);
    uint64_t added = fields_number(&body, INT64_MAX), removed = fields_number(&body, INT64_MAX);
    if (counts && fields_ended(&body)) {
        round->changes |= changes;
        round->added += added;
        round->removed += removed;
    }
    return fields_ended(&body);
}

/* Takes the answers that have come, and returns the replicas that have now taken the part. */
static uint32_t hear(Round *round, Leg *leg, uint32_t taken)
{
    for (size_t i = 0; i < leg->count; i++) {
        Error why;
        Packet *answer = NULL;
        if (!((leg->holders & ~taken) >> i & 1))
            continue;
        if (call_take(&leg->calls[i], &answer, &why) == STEP_FAILED) {
            leave_out(leg, i, "", why.message);
            if (!leg->hint.size)
                buffer_puts(&leg->hint, why.hint);
        } else if (answer && !read_answer(round, answer, !taken)) {
            leave_out(leg, i, address_of(round, leg, i), " (its answer is malformed)");
        } else if (answer) {
            taken |= UINT32_C(1) << i;
        }
        memory_free(answer);
    }
    return taken;
}

static int64_t end_of_grace(const Round *round, const Leg *leg, uint32_t late)
{
    int64_t now = clock_now();
    for (size_t i = 0; i < leg->count; i++)
        if (late >> i & 1 && round->route->disgraced[leg->first + i] <= now)
            return now + MAX(now - leg->sent, leg->part.ask == ASK_NOTHING ? LONG_GRACE : GRACE);
    return now;
}

static bool await_leg(Round *round, Leg *leg, const Cancel *cancel, Error *error)
{
    uint32_t taken = 0;
    int64_t began = clock_now(), deadline = DOOR_FOREVER;
    while (leg->calls && (taken = hear(round, leg, taken)) != leg->holders) {
        if (!check_enough(round, leg, error) || !cancel_check(cancel, error))
            return false;
        if (deadline == DOOR_FOREVER && bits(taken) >= leg->needed)
            deadline = end_of_grace(round, leg, leg->holders & ~taken);
        if (!door_turn(round->door, MIN(deadline, clock_now() + SOCKET_TICK)) &&
            clock_now() >= deadline)
            break;
    }
    for (size_t i = 0; leg->calls && i < leg->count; i++) {
        if (!((leg->holders & ~taken) >> i & 1))
            continue;
        int64_t *disgraced = &round->route->disgraced[leg->first + i];
        *disgraced = *disgraced > began ? *disgraced : clock_now() + DISGRACE;
        leave_out(leg, i, address_of(round, leg, i), " (too slow)");
    }
    hang_up(round, leg);
    return check_enough(round, leg, error);
}

bool round_send(Round *round, size_t shard, Span steps, Ask ask, const Cancel *cancel, Error *error)
{
    Leg *leg = &round->legs[shard];
    return await_leg(round, leg, cancel, error) && send_part(round, leg, steps, ask, error);
}

bool round_await(Round *round, const Cancel *cancel, Error *error)
{
    for (Leg *leg = round->legs; leg < round->legs + shards_of(round); leg++)
        if (leg->parts && !await_leg(round, leg, cancel, error))
            return false;
    return true;
}

/* Publishing */

bool round_check(Round *round, const State *state, Error *error)
{
    for (size_t shard = 0; shard < shards_of(round); shard++) {
        Leg *leg = &round->legs[shard];
        leg->needed = state_needed(state, shard);
        for (size_t i = 0; leg->parts && i < leg->count; i++)
            if (leg->holders >> i & 1 && !state_member(state, address_of(round, leg, i)))
                leave_out(leg, i, address_of(round, leg, i), " (retired)");
        if (leg->parts && !check_enough(round, leg, error))
            return false;
    }
    return true;
}

bool round_enter(const Round *round, State *state, Error *error)
{
    for (size_t shard = 0; shard < shards_of(round); shard++) {
        const Leg *leg = &round->legs[shard];
        if (!leg->parts)
            continue;
        const char **holders = arena_alloc(&state->arena, leg->count, sizeof *holders, error);
        ShardHead head = {leg->part.base.revision + 1, leg->part.stamp, holders};
        for (size_t i = 0; holders && i < leg->count; i++)
            if (leg->holders >> i & 1)
                holders[head.holder_count++] =
                    state_member(state, address_of(round, leg, i))->address;
        if (!holders)
            return false;
        state->heads[shard] = head;
    }
    return true;
}

/* Ending */

static void await_any_answers(Round *round, int64_t deadline)
{
    for (Leg *leg = round->legs; leg < round->legs + shards_of(round); leg++)
        for (const Call *call = leg->calls; call && call < leg->calls + leg->count; call++)
            while (call->open && !call->failed && !call->answers.first && clock_now() < deadline)
                door_turn(round->door, deadline);
}

void round_drop(Round *round)
{
    for (Leg *leg = round->legs; leg < round->legs + shards_of(round); leg++) {
        hang_up(round, leg);
        if (leg->parts)
            send_part(round, leg, (Span){0}, ASK_DROP, &(Error){0});
    }
    await_any_answers(round, clock_now() + GRACE);
}

/* To name a revision is to say that it is published. */
void round_confirm(Round *round)
{
    for (Leg *leg = round->legs; leg < round->legs + shards_of(round); leg++) {
        const Shard *base = &leg->part.base;
        round->body.size = 0;
        shard_write(&(Shard){leg->part.stamp, base->number, base->count, base->revision + 1},
                    &round->body);
        if (leg->parts)
            call_holders(round, leg, WIRE_HELLO, &(Error){0});
    }
    await_any_answers(round, clock_now() + LONG_GRACE);
}

void round_end(Round *round)
{
    for (size_t shard = 0; shard < shards_of(round); shard++) {
        hang_up(round, &round->legs[shard]);
        buffer_free(&round->legs[shard].excuses);
        buffer_free(&round->legs[shard].hint);
    }
    if (round->door)
        stage_return_door(round->stage, round->door);
    route_release(round->route);
    memory_free(round->legs);
    buffer_free(&round->body);
    *round = (Round){0};
}
