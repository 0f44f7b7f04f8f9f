/* Keeps a snapshot's segments in memory few. Each is several times the size of the next, so a scan
 * has a handful to blend, and a quad is copied a few times before its checkpoint. These are plain
 * functions, for any thread. */
#ifndef STORE_WRITE_LAYERS_H
#define STORE_WRITE_LAYERS_H

#include "store/internal.h"

/* Joins the newest segments of a list for as long as they are in memory and of about one size. */
bool layers_settle(Segments *segments, Isam *isam, Error *error);

#endif
