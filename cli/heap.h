/* How the program's C library keeps its heap. The library leaves that to its host. */
#ifndef CLI_HEAP_H
#define CLI_HEAP_H

#include <malloc.h>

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

#endif
