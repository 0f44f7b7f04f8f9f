/* A writer's dealings with etcd: taking the lease, and publishing under it. A tenure lasts from the
 * one until the lease is lost, and has one fence. It belongs to one plain thread at a time. */
#ifndef CLUSTER_LIVE_TENURE_H
#define CLUSTER_LIVE_TENURE_H

#include "cluster/etcd/lease.h"
#include "cluster/live/round.h"

/* `(Tenure){etcd}` is one that has not begun. */
typedef struct {
    Etcd *etcd;
    Lease *lease;
    int64_t last_lease; /* under which it was the writer; etcd may not have heard of its end */
    uint64_t fence, rounds;
    State state;      /* its head is the published one, unless the tenure is lost */
    atomic_bool lost; /* any thread may look at this */
} Tenure;

/* Ends the tenure that there is, and begins another. */
bool tenure_take(Tenure *tenure, const Cancel *cancel, Error *error);

/* Does that if it is known to be lost. */
bool tenure_keep(Tenure *tenure, const Cancel *cancel, Error *error);

/* Fails if it is known to be lost. Otherwise the state is then recent, or read `afresh`. */
bool tenure_check(Tenure *tenure, bool afresh, Error *error);

/* Takes it to be lost, and fails with STATUS_LOCKED. */
bool tenure_lose(Tenure *tenure, Error *error);

/* The commit. After any failure but STATUS_IN_DOUBT, the round is not published and never will be.
 */
bool tenure_publish(Tenure *tenure, Round *round, uint64_t blanks, uint64_t *revision,
                    Error *error);

void tenure_free(Tenure *tenure);

#endif
