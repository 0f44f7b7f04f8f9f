/* The address of a live cluster: etcd://HOST:PORT[,HOST:PORT...]/NAME[?OPTION=VALUE[&...]], or with
 * etcds:// for TLS. It is a plain value, for any thread. */
#ifndef CLUSTER_ETCD_ADDRESS_H
#define CLUSTER_ETCD_ADDRESS_H

#include "base/arena.h"
#include "base/vector.h"

typedef enum {
    ETCD_CA,
    ETCD_CERT,
    ETCD_KEY,
    ETCD_USER,
    ETCD_PASSWORD_FILE,
    ETCD_OPTIONS,
} EtcdOption;

typedef struct {
    const char *shown; /* without the options */
    const char *name;
    bool tls;
    VECTOR(const char *) members;      /* HOST:PORT */
    const char *options[ETCD_OPTIONS]; /* NULL where none is given */
    Arena text;
} EtcdAddress;

/* Whether it starts as one does, or would with a second slash. */
bool etcd_is_address(const char *text);

/* The caller frees the address, also after a failure. */
bool etcd_address_parse(const char *text, EtcdAddress *address, Error *error);
void etcd_address_free(EtcdAddress *address);

#endif
