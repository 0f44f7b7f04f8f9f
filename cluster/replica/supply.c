#include "cluster/replica/supply.h"

enum {
    MESSAGE_SIZE = MIB
};

struct Supply {
    Keeper *keeper;
    bool copies, ended;
    Shard name; /* of the revision that it leads to */
    Buffer body;

    JournalPlace place;

    Cargo cargo;
    size_t file;
    uint64_t offset;
};

Supply *supply_start(Keeper *keeper, WireType type, Fields *request, Error *error)
{
    Supply *supply = NEW(Supply, NULL, error);
    if (!supply)
        return NULL;
    uint64_t cluster = fields_number(request, UINT64_MAX);
    *supply = (Supply){keeper, type == WIRE_COPY, .name = shard_read(request)};
    supply->place.revision = supply->copies ? 0 : fields_number(request, INT64_MAX) + 1;
    if (wire_check_end(request, error) &&
        (cluster == journal_cluster(keeper_journal(keeper)) ||
         fail(error, STATUS_IO, "it belongs to another cluster")) &&
        keeper_reach(keeper, &supply->name, error) &&
        (!supply->copies || keeper_open_cargo(keeper, &supply->cargo, &supply->name, error)))
        return supply;
    supply_stop(supply);
    return NULL;
}

/* It ends early where the journal no longer reaches back. */
static bool put_parts(Supply *supply, Error *error)
{
    JournalPlace *place = &supply->place;
    while (!(supply->ended = place->revision > supply->name.revision) &&
           supply->body.size < MESSAGE_SIZE) {
        Packet *part;
        if (!journal_read(keeper_journal(supply->keeper), place, &part, error))
            return supply->ended = error->status == STATUS_MISSING;
        if (part)
            buffer_put_sized(&supply->body, (Span){part->bytes, part->size});
        else
            *place = (JournalPlace){place->revision + 1};
        memory_free(part);
    }
    return true;
}

static bool put_piece(Supply *supply, Error *error)
{
    Buffer *body = &supply->body;
    if ((supply->ended = supply->file == supply->cargo.files.count)) {
        shard_write(&supply->name, body);
        buffer_append(body, buffer_span(&supply->cargo.manifest));
        return true;
    }
    OsFile *file = supply->cargo.files.items[supply->file];
    buffer_put_sized(body, span_of(strrchr(os_path(file), '/') + 1));
    buffer_put_varint(body, supply->offset);
    struct iovec room = {buffer_reserve(body, MESSAGE_SIZE), MESSAGE_SIZE};
    size_t got;
    if (!buffer_check(body, error) || !os_read_at(file, supply->offset, &room, 1, &got, error))
        return false;
    body->size += got;
    supply->file += got < MESSAGE_SIZE;
    supply->offset = got < MESSAGE_SIZE ? 0 : supply->offset + got;
    return true;
}

Step supply_next(Supply *supply, Packet **packet, Error *error)
{
    if (supply->ended)
        return STEP_END;
    supply->body.size = 0;
    return step_if(
        (supply->copies ? put_piece : put_parts)(supply, error) &&
        (*packet = packet_make(supply->ended ? WIRE_LAST : WIRE_DATA, &supply->body, error)));
}

void supply_stop(Supply *supply)
{
    if (!supply)
        return;
    cargo_free(&supply->cargo);
    buffer_free(&supply->body);
    memory_free(supply);
}
