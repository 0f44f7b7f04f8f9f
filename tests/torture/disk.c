#include "tests/torture/disk.h"

#include <ftw.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/stat.h>

#include "base/os.h"
#include "tests/torture/torture.h"

typedef struct {
    ino_t inode;
    Node node;
} Known;

static struct {
    pthread_mutex_t mutex;
    const char *root;
    dev_t device;
    VECTOR(Known) known; /* where an inode was used again, the last counts */
    Trace *trace;
    void (*watcher)(void *context);
    void *context;
} disk = {PTHREAD_MUTEX_INITIALIZER};

static _Thread_local bool held;

void disk_hold(void)
{
    pthread_mutex_lock(&disk.mutex);
    held = true;
}

void disk_let_go(void)
{
    held = false;
    pthread_mutex_unlock(&disk.mutex);
}

bool disk_is_held(void)
{
    return held;
}

DiskPath disk_path(const char *name)
{
    DiskPath path;
    snprintf(path.text, sizeof path.text, "%s/%s", disk.root, name);
    return path;
}

/* Nodes */

static void learn(const char *path, Node node)
{
    struct stat info;
    Error error;
    require(stat(path, &info) == 0, "%s is not there", path);
    disk.device = info.st_dev;
    must(vector_push(&disk.known, ((Known){info.st_ino, node}), &error));
}

static bool find(const struct stat *info, Node *node)
{
    for (size_t i = disk.known.count; info->st_dev == disk.device && i-- > 0;)
        if (disk.known.items[i].inode == info->st_ino) {
            *node = disk.known.items[i].node;
            return true;
        }
    return false;
}

static bool find_path(const char *path, Node *node)
{
    struct stat info;
    return stat(path, &info) == 0 && find(&info, node);
}

/* Showing */

static int remove_entry(const char *path, const struct stat *info, int kind, struct FTW *walk)
{
    (void)info, (void)kind;
    return walk->level ? remove(path) : 0;
}

static bool write_entry(const char *path, const Entry *entry)
{
    if (entry->is_folder)
        return mkdir(path, 0777) == 0;
    FILE *file = fopen(path, "wb");
    if (!file)
        return false;
    bool written = !entry->bytes.size || fwrite(entry->bytes.data, entry->bytes.size, 1, file);
    return fclose(file) == 0 && written;
}

void disk_show(const Image *image)
{
    disk_hold();
    if (!disk.root)
        must(mkdir(disk.root = scratch_path("disk"), 0777) == 0);
    must(nftw(disk.root, remove_entry, 8, FTW_DEPTH | FTW_PHYS) == 0);
    disk.known.count = 0;
    learn(disk.root, 0);
    for (size_t i = 0; i < image->count; i++) {
        DiskPath path = disk_path(image->items[i].path);
        must(write_entry(path.text, &image->items[i]));
        learn(path.text, image->items[i].node);
    }
    disk_let_go();
}

/* The trace */

static size_t entries;

static int count_entry(const char *path, const struct stat *info, int kind, struct FTW *walk)
{
    (void)path, (void)info, (void)kind;
    entries += walk->level > 0;
    return 0;
}

void disk_check(const Trace *trace)
{
    Image image = trace_image(trace, trace->events.count, KEEP_ALL, 0);
    entries = 0;
    must(nftw(disk.root, count_entry, 8, FTW_PHYS) == 0);
    require(entries == image.count, "the trace has other names than the folder");
    for (const Entry *entry = image.items; entry < image.items + image.count; entry++) {
        Buffer bytes = {0};
        must(entry->is_folder || os_read_file(disk_path(entry->path).text, &bytes, &test_error));
        require(span_equal(buffer_span(&bytes), buffer_span(&entry->bytes)),
                "the trace has other bytes than %s", entry->path);
        buffer_free(&bytes);
    }
    image_free(&image);
}

void disk_record(Trace *trace)
{
    disk.trace = trace;
}

void disk_watch(void (*watcher)(void *context), void *context)
{
    disk.watcher = watcher;
    disk.context = context;
}

void disk_before_sync(void)
{
    if (disk.watcher)
        disk.watcher(disk.context);
}

void disk_promise(Promise promise)
{
    disk_hold();
    Promise *now = &disk.trace->promise, before = *now;
    *now = (Promise){MAX(now->lasting, promise.lasting), MAX(now->done, promise.done),
                     MAX(now->begun, promise.begun)};
    if (memcmp(now, &before, sizeof before) != 0)
        trace_add(disk.trace, (Event){EVENT_PROMISE});
    disk_let_go();
}

bool disk_is_synced(const char *name)
{
    disk_hold();
    Node node;
    require(find_path(disk_path(name).text, &node), "there is no %s", name);
    bool synced = true;
    for (size_t i = 0; i < disk.trace->events.count; i++)
        if (disk.trace->events.items[i].node == node)
            synced = disk.trace->events.items[i].kind == EVENT_SYNC;
    disk_let_go();
    return synced;
}

void disk_tell_of_file(int descriptor, Event event)
{
    struct stat info;
    if (disk.trace && fstat(descriptor, &info) == 0 && find(&info, &event.node))
        trace_add(disk.trace, event);
}

/* Gives the folder of a path, and the name in it. */
static bool find_place(const char *path, Node *folder, const char **name)
{
    const char *slash = strrchr(path, '/');
    if (!slash)
        return false;
    DiskPath start;
    snprintf(start.text, sizeof start.text, "%.*s", (int)(slash - path), path);
    *name = slash + 1;
    return find_path(start.text, folder);
}

void disk_tell_of_name(EventKind kind, const char *path, const char *old_path)
{
    Event event = {kind};
    if (!disk.trace || !find_place(path, &event.node, &event.name))
        return;
    if (kind == EVENT_RENAME)
        require(find_place(old_path, &event.old_folder, &event.old_name) &&
                    find_path(path, &event.named),
                "%s has come from outside the disk", path);
    else if (kind != EVENT_REMOVE)
        learn(path, event.named = disk.trace->last_node + 1);
    trace_add(disk.trace, event);
}
