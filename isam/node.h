/* An index page: an entry for each page of the level below, in order.
 * These are plain functions, for any thread. */
#ifndef ISAM_NODE_H
#define ISAM_NODE_H

#include "isam/index.h"

typedef struct {
    IsamKey first;      /* the first row under that page */
    uint64_t first_row; /* its number in the index: the running count of the rows before it */
    uint64_t page;
} NodeEntry;

unsigned node_capacity(size_t payload_size);

/* Fills a zeroed payload. Level 1 is the one above the data pages. */
void node_write(uint8_t *payload, unsigned level, const NodeEntry *entries, unsigned count);

typedef struct {
    const uint8_t *entries;
    unsigned count; /* at least 1 */
    bool rotated;
} Node;

/* False if the payload is no index page of that level. */
bool node_open(Node *node, Span payload, unsigned level, bool rotated);

NodeEntry node_entry(const Node *node, unsigned number);

/* A place in an index: that of a key, or that of the row with a number. */
typedef struct {
    bool by_number;
    IsamKey key;
    uint64_t number;
} Target;

/* The last entry from `from` on that does not start behind the target, or else `from`. Whatever
 * the page holds, the next entry, if there is one, does start behind it. */
unsigned node_find(const Node *node, unsigned from, const Target *target);

#endif
