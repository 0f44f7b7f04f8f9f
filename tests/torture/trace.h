/* All that was done to a simulated disk, in order, and what a power cut may leave of it.
 *
 * The disk promises no more than POSIX does. A file's bytes and size last once the file is synced,
 * and a name once its folder is. Until then each sector may hold any version that it has had, and
 * each creation, renaming and removal may have happened or not, whatever became of the others. A
 * sync that fails forgets its sectors, as Linux does: they can still be read, but no later sync
 * writes them. One thread at a time may use a trace.
 */
#ifndef TESTS_TORTURE_TRACE_H
#define TESTS_TORTURE_TRACE_H

#include "base/arena.h"
#include "base/buffer.h"
#include "base/vector.h"

/* How far a story has come, as numbers of its states (story.h). */
typedef struct {
    size_t lasting; /* said to outlast a power cut */
    size_t done;    /* acknowledged */
    size_t begun;
} Promise;

/* Files and folders are nodes, numbered from the root's 0. */
typedef unsigned Node;

typedef enum {
    EVENT_MAKE_FILE,
    EVENT_MAKE_FOLDER,
    EVENT_RENAME,
    EVENT_REMOVE,
    EVENT_WRITE,
    EVENT_RESIZE,
    EVENT_SYNC,
    EVENT_FAILED_SYNC,
    EVENT_PROMISE, /* nothing but the promise has changed */
} EventKind;

typedef struct {
    EventKind kind;
    Node node;  /* the file, or the folder of the name */
    Node named; /* what the name is of */
    const char *name;
    const char *old_name; /* of a renaming, which lasts once its new folder is synced */
    Node old_folder;
    uint64_t offset; /* or the new size */
    Span bytes;
    Promise promise;
} Event;

/* All zeroes is an empty disk. */
typedef struct {
    VECTOR(Event) events;
    Node last_node;
    Promise promise;
    Arena arena;
} Trace;

/* Copies what the event points to, and gives it the trace's promise. */
void trace_add(Trace *trace, Event event);

/* The first `count` events, which it borrows. */
Trace trace_branch(const Trace *trace, size_t count);

void trace_free(Trace *trace);

/* What becomes of all that is not synced. */
typedef enum {
    KEEP_ALL, /* as when only the process dies */
    LOSE_ALL,
    KEEP_NAMES, /* and sizes */
    KEEP_BYTES,
    KEEP_NEWEST,
    LOSE_OLDEST,
    KEEP_SOME, /* by chance, sector by sector */
    FATES,
} Fate;

const char *fate_name(Fate fate);

typedef struct {
    char path[64]; /* from the root */
    Node node, folder;
    bool is_folder;
    Buffer bytes;
} Entry;

/* All on a disk. A folder comes before what it holds. */
typedef VECTOR(Entry) Image;

/* The disk after a cut that follows the first `count` events. */
Image trace_image(const Trace *trace, size_t count, Fate fate, uint64_t seed);

/* A trace in which an image has been written and synced. */
Trace trace_of_image(const Image *image);

/* Equal for images that differ at most in who the writer was. */
uint64_t image_hash(const Image *image);

/* NULL if there is none. */
Entry *image_find(const Image *image, const char *path);

void image_free(Image *image);

#endif
