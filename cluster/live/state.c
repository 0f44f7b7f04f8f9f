#include "cluster/live/state.h"

#include <inttypes.h>
#include <stdlib.h>

#include "base/utf8.h"

#define REPORTS "nodes/"

const char *const HEALTH_NAMES[HEALTHS] = {"down", "current", "behind", "copying", "faulty"};

/* Reading. Once a field is bad all that follow are harmless, so it is asked only at the end. */

typedef struct {
    State *state;
    bool bad;
    Error *error; /* its status is STATUS_OK unless memory has failed */
} Reader;

static uint64_t take_number(Reader *reader, const json_t *object, const char *name, uint64_t most)
{
    const json_t *field = json_object_get(object, name);
    uint64_t number = (uint64_t)json_integer_value(field);
    reader->bad |= !json_is_integer(field) || number > most;
    return reader->bad ? 0 : number;
}

static uint64_t take_hex(Reader *reader, const json_t *object, const char *name)
{
    const char *digits = json_string_value(json_object_get(object, name));
    reader->bad |= !digits;
    return digits ? strtoull(digits, NULL, 16) : 0;
}

static void *take_room(Reader *reader, size_t count, size_t size)
{
    void *room = arena_alloc(&reader->state->arena, count, size, reader->error);
    reader->bad |= !room;
    return room;
}

/* Text from etcd ends up on terminals. */
static const char *keep_text(Reader *reader, Span text)
{
    text.size = utf8_valid_size(text);
    char *kept = take_room(reader, text.size + 1, 1);
    for (size_t i = 0; kept && i < text.size; i++)
        kept[i] = (char)((unsigned char)text.data[i] < ' ' ? ' ' : text.data[i]);
    return kept ? kept : "";
}

static const char *take_text(Reader *reader, const json_t *string)
{
    reader->bad |= !json_is_string(string);
    return keep_text(reader, span_of(json_string_value(string)));
}

static Member *take_members(Reader *reader, const json_t *list, size_t *count)
{
    Member *members = take_room(reader, json_array_size(list), sizeof *members);
    for (; !reader->bad && *count < json_array_size(list); ++*count) {
        const json_t *item = json_array_get(list, *count);
        Member *member = &members[*count];
        member->address = take_text(reader, json_object_get(item, "address"));
        member->folder = take_text(reader, json_object_get(item, "folder"));
        member->shard = take_number(reader, item, "shard", reader->state->shards - 1);
        member->counts = json_is_true(json_object_get(item, "counts"));
        member->report.trouble = "";
        reader->bad |= !address_check(span_of(member->address), &(Error){0});
    }
    return members;
}

static void take_roster(Reader *reader, const json_t *roster)
{
    State *state = reader->state;
    state->id = take_hex(reader, roster, "id");
    state->shards = take_number(reader, roster, "shards", SHARD_MAX_COUNT);
    state->copies = take_number(reader, roster, "copies", MAP_MAX_REPLICAS);
    reader->bad |= !state->shards;
    state->members =
        take_members(reader, json_object_get(roster, "replicas"), &state->member_count);
    state->retired =
        take_members(reader, json_object_get(roster, "retired"), &state->retired_count);
}

static void take_shard_head(Reader *reader, const json_t *item, ShardHead *head)
{
    const json_t *list = json_object_get(item, "holders");
    const char **holders = take_room(reader, json_array_size(list), sizeof *holders);
    head->revision = take_number(reader, item, "revision", INT64_MAX - 2);
    head->stamp = take_hex(reader, item, "stamp");
    head->holders = holders;
    for (; holders && head->holder_count < json_array_size(list); head->holder_count++)
        holders[head->holder_count] = take_text(reader, json_array_get(list, head->holder_count));
}

static void take_head(Reader *reader, const json_t *head)
{
    State *state = reader->state;
    state->revision = take_number(reader, head, "revision", INT64_MAX - 2);
    state->blanks = take_number(reader, head, "blanks", INT64_MAX);
    state->origin = take_hex(reader, head, "origin");
    state->origin_revision = take_number(reader, head, "origin_revision", INT64_MAX);
    const json_t *shards = json_object_get(head, "shards");
    const json_t *writers = json_object_get(head, "writers");
    state->heads = take_room(reader, state->shards, sizeof(ShardHead));
    for (size_t i = 0; !reader->bad && i < state->shards; i++)
        take_shard_head(reader, json_array_get(shards, i), &state->heads[i]);
    for (size_t i = 0; i < MIN(json_array_size(writers), (size_t)STATE_RECEIPTS); i++) {
        const json_t *item = json_array_get(writers, i);
        state->receipts[i].fence = take_number(reader, item, "fence", INT64_MAX);
        state->receipts[i].revision = take_number(reader, item, "revision", INT64_MAX);
    }
}

static void take_report(Reader *reader, const json_t *item, Report *report)
{
    const char *health = take_text(reader, json_object_get(item, "health"));
    for (report->health = HEALTH_CURRENT; report->health < HEALTH_FAULTY; report->health++)
        if (strcmp(health, HEALTH_NAMES[report->health]) == 0)
            break;
    report->revision = take_number(reader, item, "revision", INT64_MAX);
    report->trouble = take_text(reader, json_object_get(item, "trouble"));
}

static const EtcdEntry *find_entry(const EtcdListing *listing, const char *key)
{
    for (size_t i = 0; i < listing->count; i++)
        if (strcmp(listing->entries[i].key, key) == 0)
            return &listing->entries[i];
    return NULL;
}

static json_t *parse(const EtcdEntry *entry)
{
    return entry ? json_loadb(entry->value.data, entry->value.size, 0, NULL) : NULL;
}

static void take_leased(Reader *reader, const EtcdEntry *entry)
{
    State *state = reader->state;
    Member *member = span_starts_with(span_of(entry->key), SPAN(REPORTS))
                         ? state_member(state, entry->key + strlen(REPORTS))
                         : NULL;
    if (member) {
        json_t *report = parse(entry);
        take_report(reader, report, &member->report);
        member->report.lease = entry->lease;
        json_decref(report);
    } else if (strcmp(entry->key, KEY_WRITER) == 0) {
        state->fence = (uint64_t)entry->written;
        state->writer_lease = entry->lease;
        state->writer = keep_text(reader, entry->value);
    }
}

static bool take_listing(const Etcd *etcd, const EtcdListing *listing, State *state, Error *error)
{
    const char *name = etcd_address(etcd)->shown;
    const EtcdEntry *roster = find_entry(listing, KEY_ROSTER),
                    *head = find_entry(listing, KEY_HEAD);
    if (!roster && !head) {
        error_set(error, STATUS_MISSING, "there is no cluster %s", name);
        error_hint(error, "make it with: septet cluster init %s --shards N", name);
        return false;
    }
    state->roster_written = roster ? roster->written : 0;
    state->head_written = head ? head->written : 0;
    state->moment = listing->revision;
    json_t *roster_json = parse(roster), *head_json = parse(head);
    Reader reader = {state, .error = error};
    error->status = STATUS_OK;
    uint64_t format = take_number(&reader, roster_json, "format", INT64_MAX);
    take_roster(&reader, roster_json);
    take_head(&reader, head_json);
    for (size_t i = 0; !reader.bad && i < listing->count; i++)
        take_leased(&reader, &listing->entries[i]);
    json_decref(roster_json);
    json_decref(head_json);
    if (format > STATE_FORMAT)
        return fail(error, STATUS_DAMAGED,
                    "%s has format version %" PRIu64 ", and this Septet reads only up to %d", name,
                    format, STATE_FORMAT);
    if (reader.bad && error->status == STATUS_OK)
        error_set(error, STATUS_DAMAGED, "what etcd holds of %s makes no sense", name);
    return !reader.bad;
}

bool state_exchange(Etcd *etcd, const EtcdChange *change, State *state, bool *changed,
                    const Cancel *cancel, Error *error)
{
    State next = {.asked = clock_now()};
    EtcdListing listing;
    bool ok = etcd_exchange(etcd, change, &listing, &next.arena, cancel, error) &&
              take_listing(etcd, &listing, &next, error) &&
              (!state->shards || (state->id == next.id && state->shards == next.shards) ||
               fail(error, STATUS_MISSING, "%s was replaced by another cluster",
                    etcd_address(etcd)->shown));
    state_free(ok ? state : &next);
    if (ok)
        *state = next;
    if (changed)
        *changed = ok && listing.changed;
    return ok;
}

void state_free(State *state)
{
    arena_free(&state->arena);
}

/* Writing. The JSON functions take NULL as a failure before them. */

static json_t *hex(uint64_t number)
{
    return json_sprintf("%016" PRIx64, number);
}

static const char *text_of(State *state, json_t *value, Error *error)
{
    char *text = json_dumps(value, JSON_COMPACT);
    const char *kept = text ? arena_printf(&state->arena, error, "%s", text) : NULL;
    if (!text)
        error_set(error, STATUS_NO_MEMORY, "out of memory while writing to etcd");
    free(text);
    json_decref(value);
    return kept;
}

static json_t *list_members(const Member *members, size_t count)
{
    json_t *list = json_array();
    for (size_t i = 0; i < count; i++)
        list = etcd_append(list, json_pack("{ss ss sI sb}", "address", members[i].address, "folder",
                                           members[i].folder, "shard", (json_int_t)members[i].shard,
                                           "counts", members[i].counts));
    return list;
}

const char *state_roster_text(State *state, Error *error)
{
    return text_of(state,
                   json_pack("{si so sI sI so so}", "format", STATE_FORMAT, "id", hex(state->id),
                             "shards", (json_int_t)state->shards, "copies",
                             (json_int_t)state->copies, "replicas",
                             list_members(state->members, state->member_count), "retired",
                             list_members(state->retired, state->retired_count)),
                   error);
}

const char *state_head_text(State *state, Error *error)
{
    json_t *shards = json_array(), *writers = json_array();
    for (const ShardHead *head = state->heads; head < state->heads + state->shards; head++) {
        json_t *holders = json_array();
        for (size_t i = 0; i < head->holder_count; i++)
            holders = etcd_append(holders, json_string(head->holders[i]));
        shards = etcd_append(shards, json_pack("{sI so so}", "revision", (json_int_t)head->revision,
                                               "stamp", hex(head->stamp), "holders", holders));
    }
    for (size_t i = 0; i < STATE_RECEIPTS && state->receipts[i].fence; i++)
        writers =
            etcd_append(writers, json_pack("{sI sI}", "fence", (json_int_t)state->receipts[i].fence,
                                           "revision", (json_int_t)state->receipts[i].revision));
    return text_of(state,
                   json_pack("{sI sI so sI so so}", "revision", (json_int_t)state->revision,
                             "blanks", (json_int_t)state->blanks, "origin", hex(state->origin),
                             "origin_revision", (json_int_t)state->origin_revision, "shards",
                             shards, "writers", writers),
                   error);
}

const char *state_report_text(State *state, const Report *report, Error *error)
{
    Span trouble = span_of(report->trouble);
    return text_of(state,
                   json_pack("{ss sI ss%}", "health", HEALTH_NAMES[report->health], "revision",
                             (json_int_t)report->revision, "trouble", trouble.data,
                             utf8_valid_size(trouble)),
                   error);
}

const char *state_report_key(State *state, const char *address, Error *error)
{
    return arena_printf(&state->arena, error, REPORTS "%s", address);
}

/* What follows from it */

Shard state_shard(const State *state, size_t shard)
{
    return (Shard){state->heads[shard].stamp, shard, state->shards, state->heads[shard].revision};
}

size_t state_needed(const State *state, size_t shard)
{
    size_t has = 0;
    for (size_t i = 0; i < state->member_count; i++)
        has += state->members[i].shard == shard && state->members[i].counts;
    return state->copies ? state->copies : has > 1 ? 2 : 1;
}

Member *state_member(const State *state, const char *address)
{
    for (size_t i = 0; i < state->member_count; i++)
        if (strcmp(state->members[i].address, address) == 0)
            return &state->members[i];
    return NULL;
}

/* A report is up to a moment old, and a holder may since have lost its folder. */
bool state_holds(const State *state, const Member *member)
{
    const ShardHead *head = &state->heads[member->shard];
    Health health = member->report.health;
    bool holds = health == HEALTH_CURRENT && member->report.revision == head->revision;
    for (size_t i = 0; health <= HEALTH_CURRENT && i < head->holder_count; i++)
        holds |= strcmp(head->holders[i], member->address) == 0;
    return holds;
}

static bool map_members(const State *state, size_t shard, bool all, const char *but, ShardMap *map,
                        Error *error)
{
    size_t most = map->replicas.count + MAP_MAX_REPLICAS;
    for (const Member *one = state->members; one < state->members + state->member_count; one++)
        if (one->shard == shard && (all || one->report.health != HEALTH_DOWN) &&
            !(but && strcmp(one->address, but) == 0) && map->replicas.count < most &&
            !map_add(map, (Replica){one->address, shard}, error))
            return false;
    return true;
}

static bool map_shard(const State *state, size_t shard, const char *but, ShardMap *map,
                      Error *error)
{
    size_t before = map->replicas.count;
    return map_members(state, shard, false, but, map, error) &&
           (map->replicas.count > before || map_members(state, shard, true, but, map, error));
}

bool state_map(const State *state, ShardMap *map, Error *error)
{
    *map = (ShardMap){state->shards};
    for (size_t shard = 0; shard < state->shards; shard++)
        if (!map_shard(state, shard, NULL, map, error))
            return false;
    return true;
}

bool state_map_peers(const State *state, size_t shard, const char *but, ShardMap *map, Error *error)
{
    *map = (ShardMap){state->shards};
    return map_shard(state, shard, but, map, error);
}
