/* A client of etcd's JSON gateway. Any plain thread may use it, and its calls block.
 *
 * A request goes to the member that answered last, and then to the others in turn, for twice the
 * patience. So etcd may get it more than once, and each must be one that can bear that. After a
 * failure it may still take effect.
 */
#ifndef CLUSTER_ETCD_ETCD_H
#define CLUSTER_ETCD_ETCD_H

#include <jansson.h>

#include "base/cancel.h"
#include "cluster/etcd/address.h"

typedef struct Etcd Etcd;

/* It connects to nothing yet. */
Etcd *etcd_create(const char *address, int64_t patience, Error *error);

/* Takes NULL. */
void etcd_destroy(Etcd *etcd);

const EtcdAddress *etcd_address(const Etcd *etcd);
int64_t etcd_patience(const Etcd *etcd);

/* Takes the request over, and NULL as a want of memory. The caller frees the answer. What etcd does
 * not find, such as a lease, gives STATUS_MISSING. */
json_t *etcd_call(Etcd *etcd, const char *path, json_t *request, const Cancel *cancel,
                  Error *error);

/* The gateway writes numbers as strings, and leaves 0 out. */
int64_t etcd_number(const json_t *object, const char *name);

/* Takes both over, and returns the list. As in jansson, NULL is a want of memory, and passes on. */
json_t *etcd_append(json_t *list, json_t *item);

#endif
