/* Snapshots that are held for a while after a request, because its client is likely to come back
 * for the next page. A busy writer can push a revision out of the store's history in less time than
 * that takes. Any thread may call these.
 */
#ifndef HTTP_LEASES_H
#define HTTP_LEASES_H

#include <pthread.h>
#include <septet.h>

enum {
    MOST_LEASES = 64
};

typedef struct {
    SeptetSnapshot *snapshot; /* NULL in a free place */
    size_t borrowers;
    int64_t until;
} Lease;

typedef struct {
    pthread_mutex_t lock;
    Lease items[MOST_LEASES];
} Leases;

void leases_open(Leases *leases);
void leases_close(Leases *leases);

/* NULL if that revision is not held. */
SeptetSnapshot *leases_borrow(Leases *leases, uint64_t revision);

/* Takes a borrowed snapshot back, or takes over any other. With `hold` its revision is held from
 * now on, if need be in place of the one that was wanted longest ago. */
void leases_give(Leases *leases, SeptetSnapshot *snapshot, bool hold);

/* Frees those whose time was up before `now`. */
void leases_expire(Leases *leases, int64_t now);

#endif
