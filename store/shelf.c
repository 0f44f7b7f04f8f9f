#include "store/shelf.h"

#include "store/folder.h"

typedef struct SharedVolume {
    atomic_size_t references;
    uint64_t number;
    Volume *volume;
} SharedVolume;

static SharedVolume *shared_open(const Site *site, uint64_t number, Error *error)
{
    Path path;
    VolumeSite where = site_of_volume(site, number, path.text);
    SharedVolume *shared = NEW(SharedVolume, NULL, error);
    if (!shared || !(shared->volume = volume_open(&where, error))) {
        memory_free(shared);
        return NULL;
    }
    atomic_init(&shared->references, 1);
    shared->number = number;
    return shared;
}

static void shared_release(SharedVolume *shared)
{
    if (atomic_fetch_sub(&shared->references, 1) > 1)
        return;
    volume_close(shared->volume);
    memory_free(shared);
}

static SharedVolume *shared_retain(const Shelf *shelf, uint64_t number)
{
    for (size_t i = 0; shelf && i < shelf->shared.count; i++) {
        if (shelf->shared.items[i]->number == number) {
            atomic_fetch_add(&shelf->shared.items[i]->references, 1);
            return shelf->shared.items[i];
        }
    }
    return NULL;
}

Dictionary shelf_dictionary(const Shelf *shelf)
{
    return (Dictionary){.volumes = shelf->volumes.items, .count = shelf->volumes.count};
}

uint64_t shelf_number(const Shelf *shelf, size_t place)
{
    return shelf->shared.items[place]->number;
}

/* There must be room. */
static void shelf_put(Shelf *shelf, SharedVolume *shared)
{
    shelf->shared.items[shelf->shared.count++] = shared;
    shelf->volumes.items[shelf->volumes.count++] = shared->volume;
}

static Extent shelf_extent(const Shelf *shelf)
{
    Dictionary dictionary = shelf_dictionary(shelf);
    return dictionary_extent(&dictionary);
}

bool shelf_open(Shelf *shelf, const Site *site, uint64_t number, const Shelf *other, Error *error)
{
    size_t count = shelf->shared.count + 1;
    if (!vector_reserve(&shelf->shared, count, error) ||
        !vector_reserve(&shelf->volumes, count, error))
        return false;
    SharedVolume *shared = shared_retain(other, number);
    if (!shared && !(shared = shared_open(site, number, error)))
        return false;
    Extent before = shelf_extent(shelf);
    shelf_put(shelf, shared);
    return memcmp(before.end, volume_extent(shared->volume)->first, sizeof before.end) == 0 ||
           fail(error, STATUS_DAMAGED, "%s does not start where the volume before it ends",
                folder_volume_path(site->folder, number).text);
}

bool shelf_write(Shelf *shelf, const Site *site, uint64_t number, const uint64_t counts[SEQUENCES],
                 KeySource *source, void *context, const VolumeOptions *options, Error *error)
{
    Extent extent = shelf_extent(shelf);
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++) {
        extent.first[sequence] = extent.end[sequence];
        extent.end[sequence] += counts[sequence];
    }
    Path path;
    VolumeSite where = site_of_volume(site, number, path.text);
    return volume_write(&where, &extent, source, context, options, error) &&
           shelf_open(shelf, site, number, NULL, error);
}

bool shelf_merge(Shelf *shelf, const Site *site, uint64_t number, size_t place, size_t count,
                 const VolumeOptions *options, Error *error)
{
    Path path;
    VolumeSite where = site_of_volume(site, number, path.text);
    if (!volume_merge(&where, shelf->volumes.items + place, count, options, error))
        return false;
    SharedVolume *merged = shared_open(site, number, error);
    if (!merged)
        return false;
    size_t end = shelf->shared.count;
    for (size_t i = place; i < place + count; i++)
        shared_release(shelf->shared.items[i]);
    shelf->shared.count = shelf->volumes.count = place;
    shelf_put(shelf, merged);
    for (size_t i = place + count; i < end; i++)
        shelf_put(shelf, shelf->shared.items[i]);
    return true;
}

void shelf_free(Shelf *shelf)
{
    for (size_t i = 0; i < shelf->shared.count; i++)
        shared_release(shelf->shared.items[i]);
    vector_free(&shelf->shared);
    vector_free(&shelf->volumes);
}
