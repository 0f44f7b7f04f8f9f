/* A cluster's keys in etcd: those under /septet/NAME/, here without that start. They are always
 * read all together, at one moment that lies within the call. For any plain thread. */
#ifndef CLUSTER_ETCD_KEYS_H
#define CLUSTER_ETCD_KEYS_H

#include "cluster/etcd/etcd.h"

typedef struct {
    const char *key;
    Span value;
    int64_t written; /* the revision of etcd at which it last was */
    int64_t lease;
} EtcdEntry;

typedef struct {
    const EtcdEntry *entries; /* by key */
    size_t count;
    int64_t revision; /* etcd's */
    bool changed;     /* the conditions held */
} EtcdListing;

enum {
    ETCD_CHANGE_SIZE = 3
};

/* The writes are made if all conditions hold. Each list ends where it has no key. */
typedef struct {
    struct {
        const char *key;
        int64_t written; /* 0 if the key is to be absent */
    } conditions[ETCD_CHANGE_SIZE];
    struct {
        const char *key;
        const char *value; /* NULL deletes it */
        int64_t lease;
    } writes[ETCD_CHANGE_SIZE];
} EtcdChange;

/* Makes the change, unless it is NULL, and lists the keys as they are then, in the arena. */
bool etcd_exchange(Etcd *etcd, const EtcdChange *change, EtcdListing *listing, Arena *arena,
                   const Cancel *cancel, Error *error);

#endif
