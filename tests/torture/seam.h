/* Where the library meets the system, in the torture programs: its calls for files, memory, threads
 * and sockets are counted here, and fail on demand. tests/CMakeLists.txt has the linker put each
 * function __wrap_NAME of seam.c in the place of NAME. For a test's main thread. */
#ifndef TESTS_TORTURE_SEAM_H
#define TESTS_TORTURE_SEAM_H

#include <stdbool.h>
#include <stdint.h>

typedef enum {
    FAULT_NONE,
    FAULT_MEMORY,
    FAULT_FULL,        /* ENOSPC from all that may need room; a write gets half way */
    FAULT_IO,          /* EIO from any call on a file */
    FAULT_SYNC,        /* EIO from syncs alone */
    FAULT_DESCRIPTORS, /* EMFILE */
    FAULT_LIMIT,       /* the system's own limit on descriptors, which other libraries meet too */
    FAULT_THREADS,
    FAULT_SHORT,     /* a read or a write does only a part */
    FAULT_INTERRUPT, /* EINTR; it never strikes one thread twice in a row */
    FAULTS,
} Fault;

const char *fault_name(Fault fault);

/* Has a fault strike call number `first`, from 0, of those that it can, and perhaps all later.
 * FAULT_LIMIT leaves that many descriptors free. */
void seam_arm(Fault fault, uint64_t first, bool persists);

/* Returns how many calls it could have struck. */
uint64_t seam_disarm(void);

/* Since it was last armed. */
bool seam_has_struck(void);

/* What the process holds. Only differences mean anything. */
typedef struct {
    long blocks, descriptors, threads;
} Holdings;

Holdings seam_holdings(void);

/* Defines what the linker puts in a function's place. The build looks for it at a line's start. */
/* NOLINTBEGIN(bugprone-reserved-identifier, bugprone-macro-parentheses): the linker's names */
#define WRAP(type, name, ...)        \
    type __real_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__); \
    type __wrap_##name(__VA_ARGS__)
/* NOLINTEND(bugprone-reserved-identifier, bugprone-macro-parentheses) */

#endif
