#include "cluster/wire.h"

#include <zstd.h>

#include "base/bytes.h"
#include "base/utf8.h"

#define MAGIC SPAN("SEPT")

enum {
    VERSION_AT = 4,
    TYPE_AT = 6,
    PACKED_AT = 7,
    CALL_AT = 8,
    WORTH_PACKING = 1024, /* bytes */
    PACKING_LEVEL = 1,
};

void wire_write_head(char bytes[WIRE_HEAD_SIZE], WireType type, uint64_t call)
{
    memcpy(bytes, MAGIC.data, MAGIC.size);
    store_u16(bytes + VERSION_AT, WIRE_VERSION);
    bytes[TYPE_AT] = (char)type;
    bytes[PACKED_AT] = false;
    store_u64(bytes + CALL_AT, call);
}

bool wire_read_head(Span bytes, WireHead *head)
{
    if (bytes.size < WIRE_HEAD_SIZE || !span_starts_with(bytes, MAGIC))
        return false;
    *head = (WireHead){load_u16(bytes.data + VERSION_AT), (uint8_t)bytes.data[TYPE_AT],
                       load_u64(bytes.data + CALL_AT)};
    return true;
}

Packet *packet_alloc(size_t size, Error *error)
{
    Packet *packet = memory_alloc(NULL, 1, sizeof *packet + size, error);
    if (packet)
        *packet = (Packet){.size = size};
    return packet;
}

static Packet *make(WireType type, const Buffer *body, bool packs, Error *error)
{
    if (!buffer_check(body, error))
        return NULL;
    if (body->size > WIRE_MAX_BODY) {
        error_set(error, STATUS_LIMIT, "a message between hosts would be larger than %zu MiB",
                  WIRE_MAX_BODY / MIB);
        return NULL;
    }
    Packet *packet = packet_alloc(WIRE_HEAD_SIZE + body->size, error);
    if (!packet)
        return NULL;
    wire_write_head(packet->bytes, type, 0);
    char *to = packet->bytes + WIRE_HEAD_SIZE;
    if (packs) {
        size_t size = ZSTD_compress(to, body->size, body->data, body->size, PACKING_LEVEL);
        packet->bytes[PACKED_AT] = !ZSTD_isError(size);
        if (packet->bytes[PACKED_AT])
            packet->size = WIRE_HEAD_SIZE + size;
    }
    if (!packet->bytes[PACKED_AT] && body->size)
        memcpy(to, body->data, body->size);
    return packet;
}

Packet *packet_make(WireType type, const Buffer *body, Error *error)
{
    return make(type, body, body->size >= WORTH_PACKING, error);
}

Packet *packet_make_plain(WireType type, const Buffer *body, Error *error)
{
    return make(type, body, false, error);
}

Packet *packet_copy(Span bytes, Error *error)
{
    Packet *packet = packet_alloc(bytes.size, error);
    if (packet)
        memcpy(packet->bytes, bytes.data, bytes.size);
    return packet;
}

Packet *packet_of_error(const Error *cause, Error *error)
{
    Buffer body = {0};
    buffer_put_varint(&body, cause->status);
    buffer_put_sized(&body, span_of(cause->message));
    Packet *packet = packet_make(WIRE_FAILED, &body, error);
    buffer_free(&body);
    return packet;
}

WireType packet_type(const Packet *packet)
{
    return (uint8_t)packet->bytes[TYPE_AT];
}

Span packet_address(Packet *packet, uint64_t call)
{
    store_u64(packet->bytes + CALL_AT, call);
    return (Span){packet->bytes, packet->size};
}

bool packet_open(const Packet *packet, Buffer *room, Fields *body, Error *error)
{
    *body = (Fields){{packet->bytes + WIRE_HEAD_SIZE, packet->size - WIRE_HEAD_SIZE}};
    if (!packet->bytes[PACKED_AT])
        return true;
    unsigned long long size = ZSTD_getFrameContentSize(body->rest.data, body->rest.size);
    if (size > WIRE_MAX_BODY)
        return wire_malformed(error);
    room->size = 0;
    char *to = buffer_reserve(room, size);
    if (!buffer_check(room, error))
        return false;
    if (ZSTD_decompress(to, size, body->rest.data, body->rest.size) != size)
        return wire_malformed(error);
    body->rest = (Span){to, size};
    return true;
}

void packet_read_error(const Packet *packet, Error *error)
{
    Fields body = {{packet->bytes + WIRE_HEAD_SIZE, packet->size - WIRE_HEAD_SIZE}};
    Status status = (Status)fields_number(&body, STATUS_CANCELLED);
    Span text = fields_text(&body);
    text.size = utf8_valid_size((Span){text.data, MIN(text.size, sizeof error->message - 1)});
    for (size_t i = 0; text.data && i < text.size; i++)
        body.bad |= (unsigned char)text.data[i] < ' ';
    if (body.bad || status == STATUS_OK || !text.size)
        wire_malformed(error);
    else
        error_set(error, status, "%.*s", (int)text.size, text.data);
}

void packets_free(MessageQueue *packets)
{
    for (Message *packet; (packet = queue_pop(packets));)
        memory_free(packet);
}

bool wire_check_end(const Fields *fields, Error *error)
{
    return fields_ended(fields) || wire_malformed(error);
}

bool wire_malformed(Error *error)
{
    return fail(error, STATUS_DAMAGED, "a message between hosts is malformed");
}
