#include "cluster/map.h"

#include <ctype.h>

#include "base/digits.h"
#include "base/os.h"
#include "store/shard.h"

#define SCHEME SPAN("tcp://")

static bool is_host(Span text, const char *signs)
{
    for (size_t i = 0; i < text.size; i++)
        if (!isalnum((unsigned char)text.data[i]) &&
            (!text.data[i] || !strchr(signs, text.data[i])))
            return false;
    return text.size > 0;
}

bool address_split(Span address, Span *host, Span *port, Error *error)
{
    Span rest = span_starts_with(address, SCHEME) ? span_after(address, SCHEME.size) : (Span){0};
    const char *colon = rest.size ? memrchr(rest.data, ':', rest.size) : NULL;
    if (colon && address.size < ADDRESS_MAX) {
        *host = span_between(rest.data, colon);
        *port = span_after(rest, host->size + 1);
        bool bracketed = span_starts_with(*host, SPAN("[")) && span_ends_with(*host, SPAN("]"));
        if (bracketed)
            *host = (Span){host->data + 1, host->size - 2};
        if ((span_is(*host, "*") || is_host(*host, bracketed ? ":.%" : ".-_")) &&
            (span_is(*port, "*") || is_port(*port)))
            return true;
    }
    error_set(error, STATUS_BAD_USAGE, "this is not the address of a node");
    error_hint(error, "write it as tcp://HOST:PORT");
    return false;
}

bool address_check(Span address, Error *error)
{
    Span host, port;
    return address_split(address, &host, &port, error) &&
           (!(span_is(host, "*") || span_is(port, "*") || span_is(port, "0")) ||
            fail(error, STATUS_BAD_USAGE, "a replica needs a host and a port of its own"));
}

bool map_add(ShardMap *map, Replica replica, Error *error)
{
    replica.address = arena_printf(&map->text, error, "%s", replica.address);
    return replica.address && vector_push(&map->replicas, replica, error);
}

static bool add_replica(ShardMap *map, Span address, uint64_t line, size_t before, Error *error)
{
    if (!address_check(address, error))
        return false;
    if (before == MAP_MAX_REPLICAS || map->shards == SHARD_MAX_COUNT)
        return fail(error, STATUS_LIMIT, "there can be %d shards at most, each with %d replicas",
                    SHARD_MAX_COUNT, MAP_MAX_REPLICAS);
    return arena_keep(&map->text, &address, error) &&
           vector_push(&map->replicas, ((Replica){address.data, map->shards, line}), error);
}

static bool parse(Span text, ShardMap *map, Error *error)
{
    uint64_t line = 1;
    size_t on_line = 0;
    for (size_t at = 0; at < text.size;) {
        size_t start = at;
        bool comment = text.data[at] == '#';
        while (at < text.size &&
               (comment ? text.data[at] != '\n'
                        : !isspace((unsigned char)text.data[at]) && text.data[at] != '#'))
            at++;
        if (at == start && text.data[at++] == '\n') {
            line++;
            map->shards += on_line > 0;
            on_line = 0;
        } else if (!comment && !isspace((unsigned char)text.data[start]) &&
                   !add_replica(map, (Span){text.data + start, at - start}, line, on_line++,
                                error)) {
            error_locate(error, text, start);
            return false;
        }
    }
    map->shards += on_line > 0;
    return true;
}

bool map_read(const char *path, ShardMap *map, Error *error)
{
    Buffer text = {0};
    bool read = os_read_file(path, &text, error),
         ok = read && parse(buffer_span(&text), map, error);
    buffer_free(&text);
    if (read && !ok)
        error_in_file(error, path);
    if (ok && !map->shards) {
        error_set(error, STATUS_BAD_USAGE, "%s names no shard", path);
        error_hint(error, "give each shard a line, with the tcp://HOST:PORT of each of its nodes");
    }
    return ok && map->shards;
}

void map_free(ShardMap *map)
{
    vector_free(&map->replicas);
    arena_free(&map->text);
}
