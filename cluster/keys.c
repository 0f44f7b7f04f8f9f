#include "cluster/keys.h"

#include <ctype.h>
#include <errno.h>
#include <zmq.h>

#include "base/os.h"
#include "store/folder.h"

enum {
    KEY_TEXT_SIZE = 40
};

/* Each secret key is followed by its public one. */
static const char *const FILES[] = {"node.secret", "node.public", "client.secret", "client.public"};

enum {
    NODE_SECRET,
    NODE_PUBLIC,
    CLIENT_SECRET,
};

static bool check_folder(const char *folder, Error *error)
{
    return (*folder && strlen(folder) <= FOLDER_MAX_PATH) ||
           fail(error, STATUS_BAD_USAGE, "the path of the keys must have 1 to %d bytes",
                FOLDER_MAX_PATH);
}

static bool write_key(const char *path, OsMode mode, char text[KEY_TEXT_SIZE + 1], Error *error)
{
    text[KEY_TEXT_SIZE] = '\n';
    OsFile *file = os_open(path, mode, error);
    bool ok = file && os_write_at(file, 0, (Span){text, KEY_TEXT_SIZE + 1}, error) &&
              os_sync(file, error);
    os_close(file);
    if (file && !ok)
        os_remove(path, &(Error){0});
    return ok;
}

/* A store's folder is copied and handed around, and secrets must not go with it. */
static bool check_not_store(const char *folder, Error *error)
{
    FolderState state;
    if (!folder_inspect(folder, &state, &(Error){0}) || state < FOLDER_UNFINISHED)
        return true;
    error_set(error, STATUS_BAD_USAGE, "%s is a store", folder);
    error_hint(error, "name a new folder for the keys");
    return false;
}

bool keys_generate(const char *folder, Error *error)
{
    char texts[COUNT_OF(FILES)][KEY_TEXT_SIZE + 1];
    if (!check_folder(folder, error) || !check_not_store(folder, error) ||
        !folder_make(folder, error))
        return false;
    for (size_t i = 0; i < COUNT_OF(FILES); i++) {
        OsInfo info;
        if (!os_info(folder_path(folder, FILES[i]).text, &info, error))
            return false;
        if (info.kind != OS_ABSENT) {
            error_set(error, STATUS_IO, "there are already keys in %s", folder);
            error_hint(error, "name a new folder");
            return false;
        }
        if (i % 2 == 0 && zmq_curve_keypair(texts[i + 1], texts[i]) != 0)
            return fail_errno(error, errno, "cannot make a key");
    }
    size_t written = 0;
    while (written < COUNT_OF(FILES) &&
           write_key(folder_path(folder, FILES[written]).text, written % 2 ? OS_CREATE : OS_SECRET,
                     texts[written], error))
        written++;
    bool ok = written == COUNT_OF(FILES) && os_sync_folder(folder, error);
    while (!ok && written)
        folder_discard(folder, FILES[--written]);
    explicit_bzero(texts, sizeof texts);
    return ok;
}

/* `public`, if it is not NULL, gets the public key that goes with a secret one. */
static bool read_key(const char *folder, const char *name, CurveKey *key, CurveKey *public,
                     Error *error)
{
    Path path = folder_path(folder, name);
    Buffer text = {0};
    if (!os_read_file(path.text, &text, error)) {
        error_hint(error, "copy it from the folder that 'septet keygen' made");
        buffer_free(&text);
        return false;
    }
    while (text.size && isspace((unsigned char)text.data[text.size - 1]))
        text.size--;
    char own[KEY_TEXT_SIZE + 1] = "", derived[KEY_TEXT_SIZE + 1];
    for (size_t i = 0;
         text.size == KEY_TEXT_SIZE && i < text.size && isgraph((unsigned char)text.data[i]); i++)
        own[i] = text.data[i];
    bool ok = strlen(own) == KEY_TEXT_SIZE && zmq_z85_decode(key->bytes, own) &&
              (!public ||
               (zmq_curve_public(derived, own) == 0 && zmq_z85_decode(public->bytes, derived)));
    explicit_bzero(own, sizeof own);
    buffer_free(&text);
    return ok || fail(error, STATUS_DAMAGED, "%s holds no key", path.text);
}

typedef struct {
    const char *folder;
    Keys *keys;
} Listing;

static bool add_peer(const char *folder, const char *name, Keys *keys, Error *error)
{
    CurveKey key;
    return read_key(folder, name, &key, NULL, error) && vector_push(&keys->peers, key, error);
}

static bool add_client(void *context, const char *name, Error *error)
{
    const Listing *listing = context;
    return !span_starts_with(span_of(name), SPAN("client")) ||
           !span_ends_with(span_of(name), SPAN(".public")) ||
           add_peer(listing->folder, name, listing->keys, error);
}

bool keys_read_for_node(const char *folder, Keys *keys, Error *error)
{
    return check_folder(folder, error) &&
           read_key(folder, FILES[NODE_SECRET], &keys->secret, &keys->public, error) &&
           os_list(folder, add_client, &(Listing){folder, keys}, error) &&
           (keys->peers.count ||
            fail(error, STATUS_MISSING, "%s has no client.public, so no client could connect",
                 folder)) &&
           vector_push(&keys->peers, keys->public, error);
}

bool keys_read_for_peer(const char *folder, Keys *keys, Error *error)
{
    return read_key(folder, FILES[NODE_SECRET], &keys->secret, &keys->public, error) &&
           vector_push(&keys->peers, keys->public, error);
}

bool keys_read_for_client(const char *folder, Keys *keys, Error *error)
{
    return check_folder(folder, error) &&
           read_key(folder, FILES[CLIENT_SECRET], &keys->secret, &keys->public, error) &&
           add_peer(folder, FILES[NODE_PUBLIC], keys, error);
}

bool keys_accept(const Keys *keys, Span public_key)
{
    for (size_t i = 0; i < keys->peers.count; i++)
        if (span_equal(public_key,
                       (Span){(const char *)keys->peers.items[i].bytes, CURVE_KEY_SIZE}))
            return true;
    return false;
}

void keys_free(Keys *keys)
{
    explicit_bzero(&keys->secret, sizeof keys->secret);
    vector_free(&keys->peers);
}
