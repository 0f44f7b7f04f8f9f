/* A load that is a part of a transaction. Private to store/. For a plain thread, which
 * it blocks. */
#ifndef STORE_LOAD_INTO_H
#define STORE_LOAD_INTO_H

#include "store/load/load.h"

/* As store_load, but it adds to the draft of the store's only writer, and publishes nothing. After
 * a failure the draft is fit only to be released. With no draft it is store_load. */
bool load_into(Store *store, Snapshot *draft, const InputSource *sources, size_t count,
               const LoadOptions *options, LoadReport *report, Error *error);

#endif
