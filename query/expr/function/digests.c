/* Digests, and the functions that draw something new each time. */
#include <errno.h>
#include <nettle/nettle-meta.h>
#include <nettle/sha2.h>
#include <unistd.h>

#include "base/bytes.h"
#include "base/hash.h"
#include "query/expr/function/function.h"

enum {
    UUID_BYTES = 16
};

static char *put_hex(char *to, const uint8_t *bytes, size_t count)
{
    static const char digits[] = "0123456789abcdef";
    for (size_t i = 0; i < count; i++) {
        *to++ = digits[bytes[i] >> 4];
        *to++ = digits[bytes[i] & 15];
    }
    return to;
}

bool make_digest(Call *call, const Value *arguments, Value *result, Error *error)
{
    static const struct nettle_hash *const hashes[] = {&nettle_md5, &nettle_sha1, &nettle_sha256,
                                                       &nettle_sha384, &nettle_sha512};
    const struct nettle_hash *hash = hashes[call->expression->kind - EXPR_MD5];
    struct sha512_ctx state; /* the largest of them */
    uint8_t digest[SHA512_DIGEST_SIZE];
    hash->init(&state);
    if (arguments->text.size)
        hash->update(&state, arguments->text.size, (const uint8_t *)arguments->text.data);
    hash->digest(&state, hash->digest_size, digest);
    char text[2 * SHA512_DIGEST_SIZE];
    Span hex = {text, (size_t)(put_hex(text, digest, hash->digest_size) - text)};
    return give_copy(call, VALUE_STRING, hex, result, error);
}

static void hash_wide(Span input, uint64_t seed, uint8_t bytes[UUID_BYTES])
{
    store_u64(bytes, hash_bytes(input, seed));
    store_u64(bytes + 8, hash_bytes(input, ~seed));
}

static bool draw(Call *call, uint8_t bytes[UUID_BYTES], Error *error)
{
    if (!call->random.drawn && getentropy(call->random.key, sizeof call->random.key))
        return fail_errno(error, errno, "cannot get random numbers");
    call->random.drawn++;
    hash_wide((Span){(const char *)&call->random, sizeof call->random}, 0, bytes);
    return true;
}

bool make_rand(Call *call, const Value *arguments, Value *result, Error *error)
{
    (void)arguments;
    uint8_t bytes[UUID_BYTES];
    if (!draw(call, bytes, error))
        return false;
    *result =
        value_xsd((XsdValue){XSD_DOUBLE, .floating = (double)(load_u64(bytes) >> 11) * 0x1p-53});
    return true;
}

bool make_uuid(Call *call, const Value *arguments, Value *result, Error *error)
{
    (void)arguments;
    uint8_t bytes[UUID_BYTES];
    if (!draw(call, bytes, error))
        return false;
    bytes[6] = (bytes[6] & 0x0F) | 0x40; /* version 4 */
    bytes[8] = (bytes[8] & 0x3F) | 0x80; /* the variant of RFC 4122 */
    bool iri = call->expression->kind == EXPR_UUID;
    char text[sizeof "urn:uuid:----" + 2 * sizeof bytes];
    char *to = stpcpy(text, iri ? "urn:uuid:" : "");
    for (size_t i = 0; i < UUID_BYTES; i += 2) {
        if (i >= 4 && i <= 10)
            *to++ = '-';
        to = put_hex(to, bytes + i, 2);
    }
    return give_copy(call, iri ? VALUE_IRI : VALUE_STRING, (Span){text, (size_t)(to - text)},
                     result, error);
}

/* A label has 128 bits, so that it is new to any store that the node is written to. */
bool make_bnode(Call *call, const Value *arguments, Value *result, Error *error)
{
    uint8_t bytes[UUID_BYTES];
    if (call->expression->count) {
        uint64_t origin[] = {hash_process_seed(), (uint64_t)call->environment->now, call->solution};
        Buffer *input = call_scratch(call);
        buffer_append(input, (Span){(const char *)origin, sizeof origin});
        buffer_append(input, arguments->text);
        if (!buffer_check(input, error))
            return false;
        hash_wide(buffer_span(input), 0, bytes);
    } else if (!draw(call, bytes, error)) {
        return false;
    }
    char label[1 + 2 * UUID_BYTES] = "n";
    put_hex(label + 1, bytes, UUID_BYTES);
    return give_copy(call, VALUE_BLANK, (Span){label, sizeof label}, result, error);
}
