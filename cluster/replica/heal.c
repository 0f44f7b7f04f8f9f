#include "cluster/replica/heal.h"

#include <stdio.h>

#include "store/care/care.h"
#include "store/folder.h"
#include "store/manifest.h"

enum {
    FILE_NAME_MAX = 48
};

typedef bool Take(void *context, Fields *body, bool last, Error *error);

static bool take_stream(Call *call, const Cancel *cancel, Take *take, void *context, Error *error)
{
    Buffer room = {0};
    char one = 1;
    bool ok = true;
    for (bool last = false; ok && !last;) {
        Fields body;
        Packet *packet = call_await(call, cancel, error);
        last = packet && packet_type(packet) == WIRE_LAST;
        ok = packet && (last || packet_type(packet) == WIRE_DATA || wire_malformed(error)) &&
             (last || call_send(call, WIRE_EMPTY, &(Buffer){&one, 1}, error)) &&
             packet_open(packet, &room, &body, error) && take(context, &body, last, error) &&
             cancel_check(cancel, error);
        memory_free(packet);
    }
    buffer_free(&room);
    return ok;
}

/* `from` is for a `follow`. */
static bool stream(const Healing *healing, size_t replica, WireType type, uint64_t from, Take *take,
                   void *context, Error *error)
{
    Door *door = stage_borrow_door(healing->stage, error);
    Call *call = door ? NEW(Call, NULL, error) : NULL;
    Buffer request = {0};
    buffer_put_varint(&request, healing->cluster);
    shard_write(&healing->target, &request);
    if (type == WIRE_FOLLOW)
        buffer_put_varint(&request, from);
    if (call) {
        call_init(call, healing->route->link, healing->target.number, door, (Wake){0});
        call->only = replica;
    }
    bool ok = call && call_send(call, type, &request, error) &&
              take_stream(call, healing->cancel, take, context, error);
    buffer_free(&request);
    calls_close(call, 1, door);
    stage_return_door(healing->stage, door);
    return ok;
}

/* By the journal */

typedef struct {
    Keeper *keeper;
    const Cancel *cancel;
} Following;

static bool take_parts(void *context, Fields *body, bool last, Error *error)
{
    (void)last;
    const Following *following = context;
    bool ok = true;
    while (ok && body->rest.size) {
        Span bytes = fields_text(body);
        Packet *part = wire_read_head(bytes, &(WireHead){0}) || wire_malformed(error)
                           ? packet_copy(bytes, error)
                           : NULL;
        ok = part && cancel_check(following->cancel, error) &&
             keeper_follow(following->keeper, part, following->cancel, error);
        memory_free(part);
    }
    return ok;
}

static bool follow(const Healing *healing, size_t replica, Keeper *keeper, bool *reached,
                   Error *error)
{
    Journal *journal = keeper_journal(keeper);
    bool ok = stream(healing, replica, WIRE_FOLLOW, journal_published(journal).revision, take_parts,
                     &(Following){keeper, healing->cancel}, error);
    *reached = journal_published(journal).revision >= healing->target.revision;
    return ok;
}

/* The one that answers first may be a recent copy, whose journal is shorter than the others'. */
bool heal_by_journal(const Healing *healing, Keeper *keeper, bool *reached, Error *error)
{
    const ShardMap *map = &healing->route->map;
    if (!follow(healing, ANY_REPLICA, keeper, reached, error))
        return false;
    for (size_t i = 0; !*reached && i < map->replicas.count; i++)
        if (map->replicas.items[i].shard == healing->target.number)
            follow(healing, i, keeper, reached, &(Error){0});
    return true;
}

/* By a copy */

typedef struct {
    const char *folder;
    OsFile *file;
    uint64_t size;
    Shard name;
} Copying;

static bool finish_file(Copying *copying, Error *error)
{
    bool ok = !copying->file || os_sync(copying->file, error);
    os_close(copying->file);
    copying->file = NULL;
    copying->size = 0;
    return ok;
}

static bool begin_file(Copying *copying, Span name, Error *error)
{
    char text[FILE_NAME_MAX + 1];
    snprintf(text, sizeof text, "%.*s", SPAN_FORMAT(name));
    return ((strlen(text) == name.size && folder_is_data_name(text)) || wire_malformed(error)) &&
           finish_file(copying, error) &&
           (copying->file = os_open(folder_path(copying->folder, text).text, OS_CREATE, error));
}

static bool take_piece(void *context, Fields *body, bool last, Error *error)
{
    Copying *copying = context;
    if (last) {
        copying->name = shard_read(body);
        return (!body->bad || wire_malformed(error)) && finish_file(copying, error) &&
               manifest_replace(copying->folder, body->rest, &(bool){false}, error);
    }
    Span name = fields_text(body);
    uint64_t offset = fields_number(body, INT64_MAX);
    if (body->bad || (offset && offset != copying->size))
        return wire_malformed(error);
    if ((!offset && !begin_file(copying, name, error)) ||
        !os_write_at(copying->file, offset, body->rest, error))
        return false;
    os_write_behind(copying->file, offset, body->rest.size);
    copying->size += body->rest.size;
    return true;
}

static bool verify(const char *folder, const StoreOptions *options, const Cancel *cancel,
                   Error *error)
{
    Job job;
    bool ok = job_start(&job, &(JobOptions){.cancel = cancel}, error) &&
              store_verify(folder, options, &job, error);
    job_end(&job);
    return ok;
}

bool heal_by_copy(const Healing *healing, const char *folder, const StoreOptions *options,
                  Error *error)
{
    Copying copying = {folder};
    const Shard *name = &copying.name, *target = &healing->target;
    bool ok = folder_make(folder, error) &&
              stream(healing, ANY_REPLICA, WIRE_COPY, 0, take_piece, &copying, error) &&
              ((name->number == target->number && name->count == target->count) ||
               wire_malformed(error)) &&
              verify(folder, options, healing->cancel, error) &&
              journal_create(folder, healing->cluster, name, error);
    os_close(copying.file);
    if (!ok)
        folder_discard_all(folder);
    return ok;
}
