/* The simulated disk: a real folder, and a trace of what the library does in it.
 *
 * The library runs unchanged. The linker sends its system calls through seam.c, which makes them
 * and tells of them here. The folder is what the system's cache would hold, so it is never synced.
 */
#ifndef TESTS_TORTURE_DISK_H
#define TESTS_TORTURE_DISK_H

#include <limits.h>

#include "tests/torture/trace.h"

typedef struct {
    char text[PATH_MAX];
} DiskPath;

/* For a test's main thread, while no store is open. */

/* Makes the folder hold just the image. */
void disk_show(const Image *image);

/* Fails the test unless the folder is as the trace has it, for then a call has passed the seam.
 */
void disk_check(const Trace *trace);

/* Writes all that follows in a trace, or nowhere if it is NULL. */
void disk_record(Trace *trace);

/* Has `watcher`, if not NULL, called before each sync, on the thread that makes it. */
void disk_watch(void (*watcher)(void *context), void *context);

/* For any thread. */

DiskPath disk_path(const char *name);

/* Raises each part of the trace's promise to at least this. */
void disk_promise(Promise promise);

/* Whether all that was written to a file is synced. */
bool disk_is_synced(const char *name);

/* For the seam. It holds the disk from before a call until it has told of it, so that the trace
 * has the order in which things happened. What lies outside the folder is passed over. */

void disk_before_sync(void);
void disk_hold(void);
void disk_let_go(void);
void disk_tell_of_file(int descriptor, Event event);
void disk_tell_of_name(EventKind kind, const char *path, const char *old_path);

/* Whether this thread holds the disk, so that its calls are the simulation's own. */
bool disk_is_held(void);

#endif
