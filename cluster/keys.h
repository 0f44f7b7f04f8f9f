/* The CURVE keys of a cluster: a folder of files that each hold one key, as 40 characters of Z85.
 * Any thread may use keys once they are read.
 *
 *     node.secret     for nodes           node.public      for clients, which accept no other node
 *     client.secret   for clients         client*.public   for nodes, which accept no other client
 */
#ifndef CLUSTER_KEYS_H
#define CLUSTER_KEYS_H

#include "base/vector.h"

enum {
    CURVE_KEY_SIZE = 32
};

typedef struct {
    uint8_t bytes[CURVE_KEY_SIZE];
} CurveKey;

/* All zeroes is none. The caller frees them, also after a failure. */
typedef struct {
    CurveKey secret, public;
    VECTOR(CurveKey) peers;
} Keys;

/* Writes all four files. It replaces none. */
bool keys_generate(const char *folder, Error *error);

bool keys_read_for_node(const char *folder, Keys *keys, Error *error);
bool keys_read_for_client(const char *folder, Keys *keys, Error *error);

/* A node that asks another is the client, with the nodes' own pair, which they accept too. */
bool keys_read_for_peer(const char *folder, Keys *keys, Error *error);

bool keys_accept(const Keys *keys, Span public_key);

void keys_free(Keys *keys);

#endif
