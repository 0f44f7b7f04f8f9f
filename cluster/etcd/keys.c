#include "cluster/etcd/keys.h"

#include <nettle/base64.h>

#include "base/buffer.h"

/* The JSON functions take NULL as a failure before them, so only the whole request is checked. */

static json_t *encode(Span bytes)
{
    size_t size = BASE64_ENCODE_RAW_LENGTH(bytes.size);
    char *text = memory_alloc(NULL, size, 1, &(Error){0});
    if (text)
        base64_encode_raw(text, bytes.size, (const uint8_t *)bytes.data);
    json_t *string = text ? json_stringn_nocheck(text, size) : NULL;
    memory_free(text);
    return string;
}

/* The `joint` is "/", or the character after it for the end of the range. */
static json_t *encode_key(const Etcd *etcd, const char *joint, const char *key)
{
    Buffer whole = {0};
    buffer_printf(&whole, "/septet/%s%s%s", etcd_address(etcd)->name, joint, key);
    json_t *string = whole.refused ? NULL : encode(buffer_span(&whole));
    buffer_free(&whole);
    return string;
}

static json_t *range_of_all(const Etcd *etcd)
{
    return json_pack("{so so}", "key", encode_key(etcd, "/", ""), "range_end",
                     encode_key(etcd, "0", ""));
}

static json_t *transaction_of(const Etcd *etcd, const EtcdChange *change)
{
    json_t *conditions = json_array(), *writes = json_array();
    for (size_t i = 0; i < ETCD_CHANGE_SIZE && change->conditions[i].key; i++)
        conditions = etcd_append(
            conditions,
            json_pack("{so ss sI}", "key", encode_key(etcd, "/", change->conditions[i].key),
                      "target", "MOD", "mod_revision", (json_int_t)change->conditions[i].written));
    for (size_t i = 0; i < ETCD_CHANGE_SIZE && change->writes[i].key; i++) {
        json_t *key = encode_key(etcd, "/", change->writes[i].key);
        const char *value = change->writes[i].value;
        writes = etcd_append(
            writes, value ? json_pack("{s{so so so}}", "request_put", "key", key, "value",
                                      encode(span_of(value)), "lease",
                                      json_sprintf("%jd", (intmax_t)change->writes[i].lease))
                          : json_pack("{s{so}}", "request_delete_range", "key", key));
    }
    writes = etcd_append(writes, json_pack("{so}", "request_range", range_of_all(etcd)));
    return json_pack("{so so s[{so}]}", "compare", conditions, "success", writes, "failure",
                     "request_range", range_of_all(etcd));
}

static bool malformed(Error *error)
{
    return fail(error, STATUS_IO, "etcd's answer makes no sense");
}

/* A zero byte follows it. */
static bool decode(const json_t *string, Span *bytes, Arena *arena, Error *error)
{
    size_t length = json_string_length(string), size = BASE64_DECODE_LENGTH(length);
    uint8_t *room = arena_alloc(arena, size + 1, 1, error);
    struct base64_decode_ctx decoder;
    base64_decode_init(&decoder);
    bool ok = room && ((base64_decode_update(&decoder, &size, room, length,
                                             length ? json_string_value(string) : "") &&
                        base64_decode_final(&decoder)) ||
                       malformed(error));
    *bytes = (Span){(const char *)room, size};
    return ok;
}

static bool list_entries(const Etcd *etcd, const json_t *range, EtcdListing *listing, Arena *arena,
                         Error *error)
{
    const json_t *pairs = json_object_get(range, "kvs");
    size_t start = strlen("/septet//") + strlen(etcd_address(etcd)->name);
    EtcdEntry *entries = arena_alloc(arena, json_array_size(pairs), sizeof *entries, error);
    listing->entries = entries;
    for (; entries && listing->count < json_array_size(pairs); listing->count++) {
        const json_t *pair = json_array_get(pairs, listing->count);
        Span key, value;
        if (!decode(json_object_get(pair, "key"), &key, arena, error) ||
            !decode(json_object_get(pair, "value"), &value, arena, error))
            return false;
        entries[listing->count] =
            (EtcdEntry){key.data + MIN(start, key.size), value, etcd_number(pair, "mod_revision"),
                        etcd_number(pair, "lease")};
    }
    return entries != NULL;
}

bool etcd_exchange(Etcd *etcd, const EtcdChange *change, EtcdListing *listing, Arena *arena,
                   const Cancel *cancel, Error *error)
{
    json_t *answer = change ? etcd_call(etcd, "kv/txn", transaction_of(etcd, change), cancel, error)
                            : etcd_call(etcd, "kv/range", range_of_all(etcd), cancel, error);
    if (!answer)
        return false;
    *listing = (EtcdListing){.revision = etcd_number(json_object_get(answer, "header"), "revision"),
                             .changed = json_is_true(json_object_get(answer, "succeeded"))};
    const json_t *responses = json_object_get(answer, "responses");
    const json_t *last = json_array_get(responses, json_array_size(responses) - 1);
    const json_t *range = change ? json_object_get(last, "response_range") : answer;
    bool ok = range ? list_entries(etcd, range, listing, arena, error) : malformed(error);
    json_decref(answer);
    return ok;
}
