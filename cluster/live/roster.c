#include "cluster/live/roster.h"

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

static void remove_member(State *state, Member *member)
{
    size_t after = --state->member_count - (size_t)(member - state->members);
    memmove(member, member + 1, after * sizeof *member);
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

/* The roster is kept shard by shard. */
static bool insert_member(State *state, Member joining, Error *error)
{
    size_t place = 0, fellows = 0;
    for (size_t i = state->member_count; i-- > 0;)
        if (is_same_replica(&state->members[i], &joining)) {
            joining.counts |= state->members[i].counts;
            remove_member(state, &state->members[i]);
        }
    for (; place < state->member_count && state->members[place].shard <= joining.shard; place++)
        fellows += state->members[place].shard == joining.shard;
    if (fellows >= MAP_MAX_REPLICAS)
        return fail(error, STATUS_LIMIT, "a shard can have %d replicas at most", MAP_MAX_REPLICAS);
    Member *members = arena_alloc(&state->arena, state->member_count + 1, sizeof *members, error);
    if (!members)
        return false;
    for (size_t i = 0; i < state->member_count; i++)
        members[i + (i >= place)] = state->members[i];
    members[place] = joining;
    state->members = members;
    state->member_count++;
    return true;
}

bool roster_join(Etcd *etcd, State *state, const Member *joining, Error *error)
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
        if (!insert_member(state, *joining, error) ||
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

static bool check_spare(const State *state, const Member *member, Error *error)
{
    bool spare = !state->heads[member->shard].revision || !state_holds(state, member);
    for (const Member *one = state->members; one < state->members + state->member_count; one++)
        spare |= one != member && one->shard == member->shard && state_holds(state, one);
    if (spare)
        return true;
    error_set(error, STATUS_IO, "%s is the only replica that has all of shard %zu", member->address,
              member->shard);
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
        if (!check_spare(state, member, error))
            return false;
        remove_member(state, member);
        EtcdChange change = {.conditions[1] = {KEY_HEAD, state->head_written}};
        if (!put_roster(etcd, state, change, NULL, NULL, error))
            return false;
    }
    return true;
}
