/* What all the requests to one server share. Any thread may use it. */
#ifndef HTTP_SITE_H
#define HTTP_SITE_H

#include "base/arena.h"
#include "http/access_log.h"
#include "http/leases.h"
#include "http/listener.h"
#include "http/metrics.h"
#include "http/server.h"
#include "http/slots.h"

typedef struct {
    SeptetStore *store;
    ServerOptions options; /* with the defaults filled in */
    Arena arena;
    const char **remote_hosts; /* that option as the library takes it */
    Listener listener;
    Slots reads, writes; /* apart, so that writes that wait behind a long one keep no read out */
    Leases leases;
    Metrics metrics;
    AccessLog log;
    atomic_size_t connections;
    atomic_size_t parked; /* answers that wait for their clients to read on */
    atomic_bool stopping;
} Site;

#endif
