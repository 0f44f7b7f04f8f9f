/* ZeroMQ contexts. libzmq starts its own threads with a context's first socket, and aborts if it
 * cannot have them or their descriptors. So these functions try first, and fail in its stead. The
 * caller then makes that socket at once. Any thread may call them. */
#ifndef ACTOR_CONTEXT_H
#define ACTOR_CONTEXT_H

#include "base/error.h"

/* For so many sockets, on any transport. */
void *context_create(size_t sockets, Error *error);

/* The same for inproc alone, which takes one thread less. */
void *context_create_inproc(size_t sockets, Error *error);

/* Waits until its sockets are closed. Takes NULL. */
void context_destroy(void *context);

#endif
