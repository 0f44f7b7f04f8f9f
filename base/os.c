#include "base/os.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#ifndef RWF_DONTCACHE
#define RWF_DONTCACHE 0x80 /* of Linux 6.14 */
#endif

struct OsFile {
    int descriptor;
    bool passing; /* see os_pass_through */
    char path[];
};

/* In a program that has closed a standard stream, a file must not take its place: whatever the
 * program printed would land in it. */
static int above_standard_streams(int descriptor)
{
    if (descriptor < 0 || descriptor > STDERR_FILENO)
        return descriptor;
    int higher = fcntl(descriptor, F_DUPFD_CLOEXEC, STDERR_FILENO + 1), refusal = errno;
    close(descriptor);
    errno = refusal;
    return higher;
}

/* The memory comes first, so that an opening which fails for want of it has made no file. */
static OsFile *allocate(const char *path, Error *error)
{
    size_t size = strlen(path) + 1;
    OsFile *file = memory_alloc(NULL, 1, sizeof *file + size, error);
    if (file) {
        file->passing = false;
        memcpy(file->path, path, size);
    }
    return file;
}

static OsFile *adopt(OsFile *file, int descriptor, Error *error)
{
    if ((file->descriptor = above_standard_streams(descriptor)) >= 0)
        return file;
    error_set_errno(error, errno, "cannot open %s", file->path);
    memory_free(file);
    return NULL;
}

OsFile *os_open(const char *path, OsMode mode, Error *error)
{
    static const int flags[] = {[OS_READ] = O_RDONLY,
                                [OS_CREATE] = O_RDWR | O_CREAT | O_EXCL,
                                [OS_SECRET] = O_RDWR | O_CREAT | O_EXCL,
                                [OS_UPDATE] = O_RDWR | O_CREAT,
                                [OS_STREAM] = O_WRONLY | O_NOCTTY};
    mode_t permissions = mode == OS_SECRET ? 0600 : 0666;
    OsFile *file = allocate(path, error);
    if (!file)
        return NULL;
    return adopt(file, (int)TEMP_FAILURE_RETRY(open(path, flags[mode] | O_CLOEXEC, permissions)),
                 error);
}

OsFile *os_standard_input(Error *error)
{
    OsFile *file = allocate("standard input", error);
    return file ? adopt(file, fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0), error) : NULL;
}

void os_close(OsFile *file)
{
    if (file)
        close(file->descriptor);
    memory_free(file);
}

const char *os_path(const OsFile *file)
{
    return file->path;
}

bool os_read(OsFile *file, void *into, size_t size, size_t *got, Error *error)
{
    for (*got = 0; *got < size;) {
        ssize_t part = TEMP_FAILURE_RETRY(read(file->descriptor, (char *)into + *got, size - *got));
        if (part < 0)
            return fail_errno(error, errno, "cannot read %s", file->path);
        if (part == 0)
            break;
        *got += (size_t)part;
    }
    return true;
}

bool os_read_some(OsFile *file, void *into, size_t size, size_t *got, const Cancel *cancel,
                  Error *error)
{
    enum {
        PATIENCE_MS = 100
    };
    while (cancel_check(cancel, error)) {
        int ready = poll(&(struct pollfd){file->descriptor, POLLIN, 0}, 1, PATIENCE_MS);
        if (ready == 0)
            continue;
        ssize_t done = ready < 0 ? -1 : read(file->descriptor, into, size);
        if (done >= 0) {
            *got = (size_t)done;
            return true;
        }
        if (errno != EINTR && errno != EAGAIN)
            return fail_errno(error, errno, "cannot read %s", file->path);
    }
    return false;
}

bool os_read_at(OsFile *file, uint64_t offset, struct iovec *parts, size_t count, size_t *got,
                Error *error)
{
    for (*got = 0; count > 0;) {
        ssize_t done = TEMP_FAILURE_RETRY(preadv(
            file->descriptor, parts, (int)MIN(count, (size_t)IOV_MAX), (off_t)(offset + *got)));
        if (done < 0)
            return fail_errno(error, errno, "cannot read %s", file->path);
        if (done == 0)
            break;
        size_t left = (size_t)done;
        *got += left;
        for (; count > 0 && left >= parts->iov_len; parts++, count--)
            left -= parts->iov_len;
        if (count > 0)
            *parts = (struct iovec){(char *)parts->iov_base + left, parts->iov_len - left};
    }
    return true;
}

size_t os_read_cached(OsFile *file, uint64_t offset, const struct iovec *parts, size_t count)
{
    ssize_t done = preadv2(file->descriptor, parts, (int)MIN(count, (size_t)IOV_MAX), (off_t)offset,
                           RWF_NOWAIT);
    return done < 0 ? 0 : (size_t)done;
}

static bool seems_cached(const OsFile *file, uint64_t offset)
{
    uint64_t start = offset - offset % (uint64_t)sysconf(_SC_PAGESIZE);
    void *view = mmap(NULL, 1, PROT_READ, MAP_SHARED, file->descriptor, (off_t)start);
    if (view == MAP_FAILED)
        return false;
    unsigned char state;
    bool cached = mincore(view, 1, &state) == 0 && state & 1;
    munmap(view, 1);
    return cached;
}

/* Judged by a page in the middle. Of another's file Linux says yes for every page, even past its
 * end. */
static bool is_cached(const OsFile *file, uint64_t offset, size_t size)
{
    return seems_cached(file, offset + size / 2) && !seems_cached(file, (uint64_t)1 << 60);
}

/* How much it got. */
static size_t try_direct(OsFile *file, uint64_t offset, void *into, size_t size)
{
    int flags = fcntl(file->descriptor, F_GETFL);
    if (flags < 0 || fcntl(file->descriptor, F_SETFL, flags | O_DIRECT) != 0)
        return 0;
    ssize_t done = pread(file->descriptor, into, size, (off_t)offset);
    fcntl(file->descriptor, F_SETFL, flags);
    return done < 0 ? 0 : (size_t)done;
}

/* What the system reads ahead for this does not stay in its cache. */
static size_t try_passing(OsFile *file, uint64_t offset, void *into, size_t size)
{
    struct iovec part = {into, size};
    ssize_t done = preadv2(file->descriptor, &part, 1, (off_t)offset, RWF_DONTCACHE);
    return done < 0 ? 0 : (size_t)done;
}

/* The plain read finds the end, or the error again. */
bool os_read_direct(OsFile *file, uint64_t offset, void *into, size_t size, size_t *got,
                    Error *error)
{
    size_t done = is_cached(file, offset, size) ? 0 : try_direct(file, offset, into, size);
    if (!done)
        done = try_passing(file, offset, into, size);
    struct iovec rest = {(char *)into + done, size - done};
    bool ok = os_read_at(file, offset + done, &rest, done < size, got, error);
    *got += done;
    return ok;
}

void os_pass_through(OsFile *file)
{
    file->passing = true;
}

/* Not every kernel and file system knows the flag. Any other refusal will come again. */
static ssize_t write_part(OsFile *file, uint64_t offset, Span bytes)
{
    if (file->passing) {
        struct iovec part = {(void *)bytes.data, bytes.size};
        ssize_t done = pwritev2(file->descriptor, &part, 1, (off_t)offset, RWF_DONTCACHE);
        if (done >= 0)
            return done;
        file->passing = false;
    }
    return pwrite(file->descriptor, bytes.data, bytes.size, (off_t)offset);
}

bool os_write_at(OsFile *file, uint64_t offset, Span bytes, Error *error)
{
    while (bytes.size) {
        ssize_t done = TEMP_FAILURE_RETRY(write_part(file, offset, bytes));
        if (done <= 0)
            return fail_errno(error, done ? errno : ENOSPC, "cannot write %s", file->path);
        bytes = span_after(bytes, (size_t)done);
        offset += (uint64_t)done;
    }
    return true;
}

bool os_write(OsFile *file, Span bytes, Error *error)
{
    while (bytes.size) {
        ssize_t done = TEMP_FAILURE_RETRY(write(file->descriptor, bytes.data, bytes.size));
        if (done <= 0)
            return fail_errno(error, done ? errno : ENOSPC, "cannot write %s", file->path);
        bytes = span_after(bytes, (size_t)done);
    }
    return true;
}

bool os_copy_permissions(OsFile *file, const char *model, Error *error)
{
    struct stat info;
    return (TEMP_FAILURE_RETRY(stat(model, &info)) == 0 &&
            TEMP_FAILURE_RETRY(fchmod(file->descriptor, info.st_mode & 0777)) == 0) ||
           fail_errno(error, errno, "cannot give %s the permissions of %s", file->path, model);
}

void os_write_behind(OsFile *file, uint64_t offset, size_t size)
{
    sync_file_range(file->descriptor, (off_t)offset, (off_t)size, SYNC_FILE_RANGE_WRITE);
}

bool os_sync(OsFile *file, Error *error)
{
    return TEMP_FAILURE_RETRY(fdatasync(file->descriptor)) == 0 ||
           fail_errno(error, errno, "cannot sync %s", file->path);
}

bool os_size(OsFile *file, uint64_t *size, Error *error)
{
    OsInfo info;
    if (!os_file_info(file, &info, error))
        return false;
    *size = info.size;
    return true;
}

bool os_truncate(OsFile *file, uint64_t size, Error *error)
{
    return TEMP_FAILURE_RETRY(ftruncate(file->descriptor, (off_t)size)) == 0 ||
           fail_errno(error, errno, "cannot resize %s", file->path);
}

bool os_lock(OsFile *file, Error *error)
{
    if (TEMP_FAILURE_RETRY(flock(file->descriptor, LOCK_EX | LOCK_NB)) == 0)
        return true;
    if (errno == EWOULDBLOCK)
        return fail(error, STATUS_LOCKED, "%s is locked", file->path);
    return fail_errno(error, errno, "cannot lock %s", file->path);
}

static bool lock_bytes(OsFile *file, int command, struct flock *bytes, Error *error)
{
    return TEMP_FAILURE_RETRY(fcntl(file->descriptor, command, bytes)) == 0 ||
           fail_errno(error, errno, "cannot use the locks of %s", file->path);
}

bool os_fence_set_up(OsFile *file, uint64_t fence, Error *error)
{
    struct flock above = {.l_type = F_WRLCK, .l_start = (off_t)fence};
    return lock_bytes(file, F_OFD_SETLK, &above, error);
}

bool os_fence_raise(OsFile *file, uint64_t fence, Error *error)
{
    struct flock below = {.l_type = F_UNLCK, .l_len = (off_t)fence};
    return fence == 0 || lock_bytes(file, F_OFD_SETLK, &below, error);
}

bool os_fence_look(OsFile *file, uint64_t *fence, Error *error)
{
    struct flock bytes = {.l_type = F_RDLCK};
    if (!lock_bytes(file, F_OFD_GETLK, &bytes, error))
        return false;
    *fence = bytes.l_type == F_UNLCK ? OS_NO_FENCE : (uint64_t)bytes.l_start;
    return true;
}

bool os_read_file(const char *path, Buffer *into, Error *error)
{
    enum {
        STEP = 64 * KIB
    };
    OsFile *file = os_open(path, OS_READ, error);
    bool ok = file != NULL;
    for (size_t got = STEP; ok && got == STEP;) {
        char *room = buffer_reserve(into, STEP);
        ok = buffer_check(into, error) && os_read(file, room, STEP, &got, error);
        into->size += ok ? got : 0;
    }
    os_close(file);
    return ok;
}

static OsInfo info_of(const struct stat *status)
{
    OsKind kind = S_ISREG(status->st_mode)   ? OS_FILE
                  : S_ISDIR(status->st_mode) ? OS_FOLDER
                                             : OS_OTHER;
    return (OsInfo){kind, (uint64_t)status->st_size, status->st_dev, status->st_ino};
}

bool os_info(const char *path, OsInfo *info, Error *error)
{
    struct stat status;
    *info = (OsInfo){OS_ABSENT};
    if (TEMP_FAILURE_RETRY(stat(path, &status)) < 0)
        return errno == ENOENT || errno == ENOTDIR ||
               fail_errno(error, errno, "cannot look at %s", path);
    *info = info_of(&status);
    return true;
}

bool os_file_info(OsFile *file, OsInfo *info, Error *error)
{
    struct stat status;
    if (TEMP_FAILURE_RETRY(fstat(file->descriptor, &status)) < 0)
        return fail_errno(error, errno, "cannot look at %s", file->path);
    *info = info_of(&status);
    return true;
}

bool os_list(const char *folder, OsVisit *visit, void *context, Error *error)
{
    DIR *listing;
    while (!(listing = opendir(folder)) && errno == EINTR)
        continue;
    if (!listing)
        return fail_errno(error, errno, "cannot list %s", folder);
    bool ok = true;
    while (ok) {
        errno = 0;
        const struct dirent *entry = readdir(listing);
        if (!entry && errno == EINTR)
            continue;
        if (!entry) {
            ok = errno == 0 || fail_errno(error, errno, "cannot list %s", folder);
            break;
        }
        if (strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0)
            ok = visit(context, entry->d_name, error);
    }
    closedir(listing);
    return ok;
}

bool os_is_open_to_us(const char *path)
{
    return faccessat(AT_FDCWD, path, R_OK | W_OK, AT_EACCESS) == 0 ||
           (errno != EACCES && errno != EPERM && errno != EROFS);
}

bool os_make_folder(const char *path, Error *error)
{
    return TEMP_FAILURE_RETRY(mkdir(path, 0777)) == 0 ||
           fail_errno(error, errno, "cannot make the folder %s", path);
}

bool os_sync_folder(const char *path, Error *error)
{
    OsFile *folder = os_open(path, OS_READ, error);
    if (!folder)
        return false;
    bool ok = TEMP_FAILURE_RETRY(fsync(folder->descriptor)) == 0 ||
              fail_errno(error, errno, "cannot sync %s", path);
    os_close(folder);
    return ok;
}

bool os_rename(const char *from, const char *to, Error *error)
{
    return TEMP_FAILURE_RETRY(rename(from, to)) == 0 ||
           fail_errno(error, errno, "cannot rename %s to %s", from, to);
}

bool os_remove(const char *path, Error *error)
{
    return TEMP_FAILURE_RETRY(remove(path)) == 0 ||
           fail_errno(error, errno, "cannot remove %s", path);
}
