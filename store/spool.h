/* A file without a name on a store's disk, for what a write cannot hold in memory. Only threads
 * that work for the holder of the writer's turn may ask for one. */
#ifndef STORE_SPOOL_H
#define STORE_SPOOL_H

#include "base/os.h"

OsFile *spool_open(const char *folder, Error *error);

#endif
