/* A node's socket, and the one on which libzmq asks it whether a client's key is known. One thread
 * at a time may use it. */
#ifndef CLUSTER_NODE_LISTENER_H
#define CLUSTER_NODE_LISTENER_H

#include "cluster/keys.h"
#include "cluster/map.h"
#include "cluster/node/data_node.h"
#include "cluster/socket.h"

/* All zeroes is a closed one. */
typedef struct {
    void *context;
    void *socket; /* a ROUTER */
    void *gate;   /* NULL without keys */
    Keys keys;
    char address[ADDRESS_MAX];
} Listener;

/* The caller closes it, also after a failure. */
bool listener_open(Listener *listener, const DataNodeOptions *options, Error *error);

/* Answers a question that has come to the gate. */
void listener_check_key(Listener *listener);

void listener_close(Listener *listener);

#endif
