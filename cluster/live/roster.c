#include "cluster/live/roster.h"

enum {
    MOST_RETIRED = 32 /* that are remembered */
};

bool roster_create(Etcd *etcd, uint64_t shards, uint64_t copies, Error *error)
{
    if (shards == 0 || shards > SHARD_MAX_COUNT)
        return fail(error, STATUS_BAD_USAGE, "there can be 1 to %d shards", SHARD_MAX_COUNT);
    if (copies > MAP_MAX_REPLICAS)
        return fail(error, STATUS_BAD_USAGE, "a shard can have %d replicas at most",
                    MAP_MAX_REPLICAS);
    State own = {hash_unique() | 1, shards, copies}, found = {0};
    bool ok = (own.heads = arena_alloc(&own.arena, shards, sizeof(ShardHead), error)) != NULL;
    for (size_t shard = 0; ok && shard < shards; shard++)
        own.heads[shard].stamp = own.id;
    EtcdChange change = {{{KEY_ROSTER, 0}, {KEY_HEAD, 0}}, {{KEY_ROSTER}, {KEY_HEAD}}};
    ok = ok && (change.writes[0].value = state_roster_text(&own, error)) &&
         (change.writes[1].value = state_head_text(&own, error)) &&
         state_exchange(etcd, &change, &found, NULL, NULL, error) &&
         (found.id == own.id ||
          fail(error, STATUS_IO, "there is already a cluster %s", etcd_address(etcd)->shown));
    state_free(&own);
    state_free(&found);
    return ok;
}

/* Writes the roster as `*state` has it, unless it has changed in etcd since that was read. */
static bool put_roster(Etcd *etcd, State *state, EtcdChange change, bool *changed,
                       const Cancel *cancel, Error *error)
{
    change.conditions[0].key = change.writes[0].key = KEY_ROSTER;
    change.conditions[0].written = state->roster_written;
    return (change.writes[0].value = state_roster_text(state, error)) &&
           state_exchange(etcd, &change, state, changed, cancel, error);
}

static void remove_at(Member *list, size_t *count, size_t place)
{
    memmove(list + place, list + place + 1, (--*count - place) * sizeof *list);
}

static bool insert_at(State *state, Member **list, size_t *count, size_t place, Member member,
                      Error *error)
{
    Member *longer = arena_alloc(&state->arena, *count + 1, sizeof *longer, error);
    if (!longer)
        return false;
    for (size_t i = 0; i < *count; i++)
        longer[i + (i >= place)] = (*list)[i];
    longer[place] = member;
    *list = longer;
    ++*count;
    return true;
}

static Span host_of(const Member *member)
{
    return span_between(member->address, strrchr(member->address, ':'));
}

static bool is_same_replica(const Member *a, const Member *b)
{
    return a->shard == b->shard &&
           (strcmp(a->address, b->address) == 0 ||
            (span_equal(host_of(a), host_of(b)) && strcmp(a->folder, b->folder) == 0));
}

static bool insert_member(State *state, Member joining, Error *error)
{
    size_t place = 0, fellows = 0;
    for (size_t i = state->member_count; i-- > 0;)
        if (is_same_replica(&state->members[i], &joining)) {
            joining.counts |= state->members[i].counts;
            remove_at(state->members, &state->member_count, i);
        }
    for (; place < state->member_count && state->members[place].shard <= joining.shard; place++)
        fellows += state->members[place].shard == joining.shard;
    if (fellows >= MAP_MAX_REPLICAS)
        return fail(error, STATUS_LIMIT, "a shard can have %d replicas at most", MAP_MAX_REPLICAS);
    return insert_at(state, &state->members, &state->member_count, place, joining, error);
}

static bool forget_retirement(State *state, const Member *joining, bool afresh, Error *error)
{
    for (size_t i = state->retired_count; i-- > 0;) {
        if (!is_same_replica(&state->retired[i], joining))
            continue;
        if (!afresh) {
            error_set(error, STATUS_BAD_USAGE, "this replica has been retired");
            error_hint(error, "to join as a new one, delete %s first", joining->folder);
            return false;
        }
        remove_at(state->retired, &state->retired_count, i);
    }
    return true;
}

bool roster_join(Etcd *etcd, State *state, const Member *joining, bool afresh, Error *error)
{
    for (bool changed = false; !changed;) {
        const Member *known = state_member(state, joining->address);
        if (known && known->shard != joining->shard) {
            error_set(error, STATUS_BAD_USAGE, "%s is the address of a replica of shard %zu",
                      known->address, known->shard);
            error_hint(error, "use another, or first: septet cluster retire %s %s",
                       etcd_address(etcd)->shown, known->address);
            return false;
        }
        if (known && strcmp(known->folder, joining->folder) == 0)
            return true;
        if (!forget_retirement(state, joining, afresh, error) ||
            !insert_member(state, *joining, error) ||
            !put_roster(etcd, state, (EtcdChange){0}, &changed, NULL, error))
            return false;
    }
    return true;
}

bool roster_count(Etcd *etcd, State *state, const char *address, const Cancel *cancel, Error *error)
{
    for (Member *member; (member = state_member(state, address)) && !member->counts;) {
        member->counts = true;
        if (!put_roster(etcd, state, (EtcdChange){0}, NULL, cancel, error))
            return false;
    }
    return true;
}

/* Of a replica that is down, etcd knows too little: it may be gone for good, or have caught up. */
static bool check_spare(const State *state, const Member *member, Error *error)
{
    bool spare = !state->heads[member->shard].revision;
    for (const Member *one = state->members; one < state->members + state->member_count; one++)
        spare |= one != member && one->shard == member->shard &&
                 one->report.health == HEALTH_CURRENT && state_holds(state, one);
    if (spare)
        return true;
    error_set(error, STATUS_IO, "%s may have the last copy of shard %zu: no other is current",
              member->address, member->shard);
    error_hint(error, "start another, and wait until 'septet cluster status' calls it current");
    return false;
}

bool roster_retire(Etcd *etcd, State *state, const char *address, Error *error)
{
    if (!state_member(state, address)) {
        error_set(error, STATUS_MISSING, "%s has no replica at '%.*s'", etcd_address(etcd)->shown,
                  SPAN_FORMAT(span_of(address)));
        error_hint(error, "write its address as 'septet cluster status' does");
        return false;
    }
    for (Member *member; (member = state_member(state, address));) {
        if (!check_spare(state, member, error) ||
            !insert_at(state, &state->retired, &state->retired_count, state->retired_count, *member,
                       error))
            return false;
        if (state->retired_count > MOST_RETIRED)
            remove_at(state->retired, &state->retired_count, 0);
        remove_at(state->members, &state->member_count, (size_t)(member - state->members));
        EtcdChange change = {.conditions[1] = {KEY_HEAD, state->head_written}};
        if (!put_roster(etcd, state, change, NULL, NULL, error))
            return false;
    }
    return true;
}
