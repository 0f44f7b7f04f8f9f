/* What the program sets for its whole process. The library leaves that to its host. For the main
 * thread. */
#ifndef CLI_PROCESS_H
#define CLI_PROCESS_H

#include <malloc.h>
#include <sys/resource.h>

#include "base/macros.h"

/* For a server, before it starts threads. Otherwise the memory of each query goes back to the
 * system, and the next query pays a page fault for each page of it. */
static inline void keep_freed_memory(void)
{
#ifdef M_TRIM_THRESHOLD
    mallopt(M_TRIM_THRESHOLD, 16 * MIB);
    mallopt(M_MMAP_THRESHOLD, 4 * MIB);
#endif
}

/* Each connection, running query and worker takes two descriptors or so, and a replica keeps old
 * revisions' files open. */
static inline void allow_descriptors(void)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) == 0)
        setrlimit(RLIMIT_NOFILE, &(struct rlimit){limit.rlim_max, limit.rlim_max});
}

#endif
