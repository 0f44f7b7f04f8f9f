/* What the parts of the ISAM server share. Private to isam/, and for the thread that it shares with
 * PFS and RFS. */
#ifndef ISAM_SERVER_H
#define ISAM_SERVER_H

#include "isam/cache.h"
#include "isam/group.h"
#include "isam/isam.h"
#include "isam/node.h"

struct Isam {
    Actor actor;
    Pfs *pfs;
    PageCache cache;
    Group group; /* room in which to decode the edge of a count */
    _Atomic uint64_t requests, cursors, hits, misses;
};

/* How far a piece of work has come. */
typedef enum {
    WORK_DONE,
    WORK_NEEDS_PAGE, /* the one at which its descent stands; afterwards it is simply tried again */
    WORK_FAILED,
} Work;

/* A way from the root towards a target. It keeps its place while a page is read, so it arrives
 * however small the cache is. */
typedef struct {
    Target target;
    uint64_t page;
    unsigned level;
    bool has_next;
    IsamKey next; /* the first row behind all that lies under `page` */
} Descent;

Descent descent_start(const IsamIndex *index, Target target);

/* Goes on down to `level`, and gives that page's payload, which lasts until the handler returns. */
Work descent_go(Descent *descent, const IsamIndex *index, unsigned level, Span *payload,
                Error *error);

/* Opens the index page at which the descent stands. */
bool descent_node(const Descent *descent, const IsamIndex *index, Span payload, Node *node,
                  Error *error);

/* Asks PFS for the page at which the descent stands. The answer goes to `self`. */
void descent_ask(const Descent *descent, const IsamIndex *index, Actor *self, PfsRead *read,
                 const Page **page);

/* Puts the answer into the cache and releases it. After a failure `read` holds the error. */
bool descent_receive(const IsamIndex *index, PfsRead *read);

/* The handlers of ISAM_OPEN and ISAM_READ, of ISAM_CLOSE, and of ISAM_COUNT. */
void cursor_serve(Isam *isam, Message *message);
void cursor_forget(Isam *isam, Message *message);
void count_serve(Isam *isam, Message *message);

#endif
