/* Reads a very large file from front to back, past the system's cache. That spares the system the
 * work of caching it, and what else is cached stays. The next blocks come in on a thread of its own
 * while one is used up. A haul belongs to one thread at a time.
 */
#ifndef RDF_INPUT_HAUL_H
#define RDF_INPUT_HAUL_H

#include "base/os.h"

typedef struct Haul Haul;

/* Borrows the file, which nobody else may read meanwhile. It takes a 64th of the budget. */
Haul *haul_start(OsFile *file, Budget *budget, Error *error);

/* `*got` is 0 only at the end. */
bool haul_read(Haul *haul, char *into, size_t size, size_t *got, Error *error);

/* Takes NULL. */
void haul_end(Haul *haul);

#endif
