#include "tests/torture/seam.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdarg.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#include "tests/torture/disk.h"
#include "tests/torture/torture.h"

enum {
    ENOUGH_DESCRIPTORS = 64
};

static struct {
    _Atomic Fault fault;
    _Atomic uint64_t first, last, calls;
    atomic_bool struck;
    atomic_long blocks, threads;
} seam;

static const struct {
    const char *name;
    int number;
} KINDS[FAULTS] = {
    [FAULT_NONE] = {"no fault"},
    [FAULT_MEMORY] = {"no memory", ENOMEM},
    [FAULT_FULL] = {"a full disk", ENOSPC},
    [FAULT_IO] = {"EIO", EIO},
    [FAULT_SYNC] = {"a failed sync", EIO},
    [FAULT_DESCRIPTORS] = {"no descriptors", EMFILE},
    [FAULT_LIMIT] = {"a limit on descriptors"},
    [FAULT_THREADS] = {"no threads", EAGAIN},
    [FAULT_SHORT] = {"a short transfer"},
    [FAULT_INTERRUPT] = {"EINTR", EINTR},
};

const char *fault_name(Fault fault)
{
    return KINDS[fault].name;
}

static struct rlimit usual_limit;

static void leave_descriptors(uint64_t count)
{
    int limit = 0;
    disk_hold();
    for (uint64_t left = count; fcntl(limit, F_GETFD) >= 0 || left-- > 0;)
        limit++;
    disk_let_go();
    must(getrlimit(RLIMIT_NOFILE, &usual_limit) == 0 &&
         setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit, usual_limit.rlim_max}) == 0);
}

void seam_arm(Fault fault, uint64_t first, bool persists)
{
    seam.first = first;
    seam.last = persists ? UINT64_MAX : first;
    seam.calls = 0;
    seam.struck = fault == FAULT_LIMIT;
    if (fault == FAULT_LIMIT)
        leave_descriptors(MIN(first, (uint64_t)ENOUGH_DESCRIPTORS));
    seam.fault = fault;
}

uint64_t seam_disarm(void)
{
    if (atomic_exchange(&seam.fault, FAULT_NONE) == FAULT_LIMIT) {
        must(setrlimit(RLIMIT_NOFILE, &usual_limit) == 0);
        seam.calls = ENOUGH_DESCRIPTORS;
    }
    return seam.calls;
}

bool seam_has_struck(void)
{
    return seam.struck;
}

Holdings seam_holdings(void)
{
    Holdings holdings = {seam.blocks, 0, seam.threads};
    disk_hold();
    DIR *listing = opendir("/proc/self/fd");
    require(listing, "the descriptors cannot be listed");
    while (readdir(listing))
        holdings.descriptors++;
    closedir(listing);
    disk_let_go();
    return holdings;
}

/* Sets of faults */
enum {
    MEMORY = 1 << FAULT_MEMORY,
    FULL = 1 << FAULT_FULL,
    SYNC = 1 << FAULT_SYNC,
    DESCRIPTORS = 1 << FAULT_DESCRIPTORS,
    THREADS = 1 << FAULT_THREADS,
    SHORT = 1 << FAULT_SHORT,
    ON_FILES = 1 << FAULT_IO | 1 << FAULT_INTERRUPT,
};

/* Whether one of these faults strikes the call that is being made. If so, it sets errno. */
static bool strikes(unsigned faults)
{
    static _Thread_local bool interrupted;
    Fault fault = seam.fault;
    if (!(faults >> fault & 1) || disk_is_held())
        return false;
    uint64_t call = seam.calls++;
    bool struck = call >= seam.first && call <= seam.last && !interrupted;
    interrupted = struck && fault == FAULT_INTERRUPT;
    if (struck) {
        seam.struck = true;
        errno = KINDS[fault].number;
    }
    return struck;
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */

/* Memory. A refusal is the library's own, of a size that nobody has. */

static void *counted(void *block)
{
    seam.blocks += block && !disk_is_held();
    return block;
}

WRAP(void *, memory_alloc, Budget *budget, size_t count, size_t size, Error *error)
{
    return counted(strikes(MEMORY) ? __real_memory_alloc(budget, 1, SIZE_MAX, error)
                                   : __real_memory_alloc(budget, count, size, error));
}

WRAP(void *, memory_zeroed, Budget *budget, size_t count, size_t size, Error *error)
{
    return counted(strikes(MEMORY) ? __real_memory_zeroed(budget, 1, SIZE_MAX, error)
                                   : __real_memory_zeroed(budget, count, size, error));
}

WRAP(void *, memory_resize, Budget *budget, void *old, size_t count, size_t size, Error *error)
{
    void *block = strikes(MEMORY) ? __real_memory_resize(budget, old, 1, SIZE_MAX, error)
                                  : __real_memory_resize(budget, old, count, size, error);
    return old ? block : counted(block);
}

WRAP(void, memory_free, void *block)
{
    seam.blocks -= block && !disk_is_held();
    __real_memory_free(block);
}

/* Threads and sockets */

WRAP(int, pthread_create, pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *),
     void *argument)
{
    int refusal =
        strikes(THREADS) ? errno : __real_pthread_create(thread, attributes, run, argument);
    seam.threads += !refusal;
    return refusal;
}

WRAP(int, pthread_join, pthread_t thread, void **result)
{
    seam.threads--;
    return __real_pthread_join(thread, result);
}

WRAP(void *, zmq_ctx_new, void)
{
    return strikes(DESCRIPTORS) ? NULL : __real_zmq_ctx_new();
}

WRAP(void *, zmq_socket, void *context, int type)
{
    return strikes(DESCRIPTORS) ? NULL : __real_zmq_socket(context, type);
}

/* Calls that change nothing */

WRAP(ssize_t, read, int descriptor, void *into, size_t size)
{
    if (strikes(ON_FILES))
        return -1;
    return __real_read(descriptor, into, strikes(SHORT) ? size / 3 + !!size : size);
}

WRAP(ssize_t, preadv64, int descriptor, const struct iovec *parts, int count, off_t offset)
{
    if (strikes(ON_FILES))
        return -1;
    if (strikes(SHORT))
        return pread(descriptor, parts->iov_base, parts->iov_len / 3 + !!parts->iov_len, offset);
    return __real_preadv64(descriptor, parts, count, offset);
}

/* Nothing is in the cache while the disk is failing, so that each read gets to it. */
WRAP(ssize_t, preadv64v2, int descriptor, const struct iovec *parts, int count, off_t offset,
     int flags)
{
    (void)flags;
    errno = EAGAIN;
    return seam.fault == FAULT_IO ? -1 : __wrap_preadv64(descriptor, parts, count, offset);
}

WRAP(int, stat64, const char *path, struct stat *info)
{
    return strikes(ON_FILES) ? -1 : __real_stat64(path, info);
}

WRAP(int, fstat64, int descriptor, struct stat *info)
{
    return strikes(ON_FILES) ? -1 : __real_fstat64(descriptor, info);
}

WRAP(DIR *, opendir, const char *path)
{
    return strikes(ON_FILES | DESCRIPTORS | MEMORY) ? NULL : __real_opendir(path);
}

WRAP(struct dirent *, readdir64, DIR *listing)
{
    return strikes(ON_FILES) ? NULL : __real_readdir64(listing);
}

WRAP(int, flock, int descriptor, int operation)
{
    return strikes(ON_FILES) ? -1 : __real_flock(descriptor, operation);
}

WRAP(int, fcntl64, int descriptor, int command, ...)
{
    va_list arguments;
    va_start(arguments, command);
    void *argument = va_arg(arguments, void *);
    va_end(arguments);
    return strikes(ON_FILES) ? -1 : __real_fcntl64(descriptor, command, argument);
}

/* Calls that change names */

/* Lets go of the disk, and passes on the call's result and errno. */
static int named(int result, EventKind kind, const char *path, const char *old_path)
{
    int number = errno;
    if (result >= 0)
        disk_tell_of_name(kind, path, old_path);
    disk_let_go();
    errno = number;
    return result;
}

WRAP(int, open64, const char *path, int flags, ...)
{
    if (strikes(ON_FILES | DESCRIPTORS | (flags & O_CREAT ? FULL : 0)))
        return -1;
    if (!(flags & O_CREAT))
        return __real_open64(path, flags);
    va_list arguments;
    va_start(arguments, flags);
    mode_t permissions = va_arg(arguments, mode_t);
    va_end(arguments);
    disk_hold();
    if (access(path, F_OK) != 0)
        return named(__real_open64(path, flags, permissions), EVENT_MAKE_FILE, path, NULL);
    disk_let_go();
    return __real_open64(path, flags, permissions);
}

WRAP(int, mkdir, const char *path, mode_t permissions)
{
    if (disk_is_held())
        return __real_mkdir(path, permissions);
    if (strikes(ON_FILES | FULL))
        return -1;
    disk_hold();
    return named(__real_mkdir(path, permissions), EVENT_MAKE_FOLDER, path, NULL);
}

WRAP(int, rename, const char *from, const char *to)
{
    if (strikes(ON_FILES | FULL))
        return -1;
    disk_hold();
    return named(__real_rename(from, to), EVENT_RENAME, to, from);
}

WRAP(int, remove, const char *path)
{
    if (disk_is_held())
        return __real_remove(path);
    if (strikes(ON_FILES))
        return -1;
    disk_hold();
    return named(__real_remove(path), EVENT_REMOVE, path, NULL);
}

/* Calls that change files */

WRAP(ssize_t, pwrite64, int descriptor, const void *bytes, size_t size, off_t offset)
{
    if (strikes(ON_FILES))
        return -1;
    bool fills = strikes(FULL);
    size = fills ? size / 2 : strikes(SHORT) ? size / 3 + !!size : size;
    disk_hold();
    ssize_t done = __real_pwrite64(descriptor, bytes, size, offset);
    int number = fills ? ENOSPC : errno;
    if (done > 0)
        disk_tell_of_file(descriptor,
                          (Event){EVENT_WRITE, .offset = offset, .bytes = {bytes, (size_t)done}});
    disk_let_go();
    errno = number;
    return fills ? -1 : done;
}

WRAP(ssize_t, pwritev64v2, int descriptor, const struct iovec *parts, int count, off_t offset,
     int flags)
{
    (void)count, (void)flags;
    return __wrap_pwrite64(descriptor, parts->iov_base, parts->iov_len, offset);
}

WRAP(ssize_t, write, int descriptor, const void *bytes, size_t size)
{
    off_t offset = descriptor > STDERR_FILENO ? lseek(descriptor, 0, SEEK_CUR) : -1;
    if (offset < 0)
        return __real_write(descriptor, bytes, size);
    ssize_t done = __wrap_pwrite64(descriptor, bytes, size, offset);
    if (done > 0)
        lseek(descriptor, done, SEEK_CUR);
    return done;
}

WRAP(int, ftruncate64, int descriptor, off_t size)
{
    if (strikes(ON_FILES))
        return -1;
    disk_hold();
    int result = __real_ftruncate64(descriptor, size);
    if (result == 0)
        disk_tell_of_file(descriptor, (Event){EVENT_RESIZE, .offset = size});
    disk_let_go();
    return result;
}

WRAP(int, fsync, int descriptor)
{
    disk_before_sync();
    int number = strikes(ON_FILES | FULL | SYNC) ? errno : 0;
    disk_hold();
    if (number != EINTR)
        disk_tell_of_file(descriptor, (Event){number ? EVENT_FAILED_SYNC : EVENT_SYNC});
    disk_let_go();
    errno = number;
    return number ? -1 : 0;
}

WRAP(int, fdatasync, int descriptor)
{
    return __wrap_fsync(descriptor);
}
/* NOLINTEND(bugprone-reserved-identifier) */
