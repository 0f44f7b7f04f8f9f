/* A relay between a coordinator and one node, on a thread of the test's own. It keeps a copy of
 * what the coordinator sends, and can lose or change what the node answers. */
#ifndef TESTS_CLUSTER_TAP_H
#define TESTS_CLUSTER_TAP_H

#include <pthread.h>

#include "base/buffer.h"
#include "cluster/map.h"
#include "cluster/socket.h"

typedef struct {
    char address[ADDRESS_MAX];
    atomic_long passing;  /* how many more of the node's answers get through */
    atomic_bool newer;    /* they claim to be of the next version */
    VECTOR(Buffer) heard; /* for after tap_stop */

    void *context, *near, *far;
    pthread_t thread;
    atomic_bool stopping;
} Tap;

void tap_start(Tap *tap, const char *node);
void tap_stop(Tap *tap);
void tap_free(Tap *tap);

#endif
