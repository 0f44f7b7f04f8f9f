#include "http/leases.h"

#include "base/clock.h"

#define LEASE_TIME (60 * SECOND)

void leases_open(Leases *leases)
{
    *leases = (Leases){0};
    pthread_mutex_init(&leases->lock, NULL);
}

void leases_close(Leases *leases)
{
    leases_expire(leases, INT64_MAX);
    pthread_mutex_destroy(&leases->lock);
}

static Lease *find(Leases *leases, uint64_t revision)
{
    for (Lease *lease = leases->items; lease < leases->items + MOST_LEASES; lease++)
        if (lease->snapshot && septet_snapshot_revision(lease->snapshot) == revision)
            return lease;
    return NULL;
}

/* A free place has no time, so it comes first. */
static Lease *least_wanted(Leases *leases)
{
    Lease *least = NULL;
    for (Lease *lease = leases->items; lease < leases->items + MOST_LEASES; lease++)
        if (!lease->borrowers && (!least || lease->until < least->until))
            least = lease;
    return least;
}

SeptetSnapshot *leases_borrow(Leases *leases, uint64_t revision)
{
    SeptetSnapshot *snapshot = NULL;
    pthread_mutex_lock(&leases->lock);
    Lease *lease = find(leases, revision);
    if (lease) {
        lease->borrowers++;
        snapshot = lease->snapshot;
    }
    pthread_mutex_unlock(&leases->lock);
    return snapshot;
}

void leases_give(Leases *leases, SeptetSnapshot *snapshot, bool hold)
{
    SeptetSnapshot *spare = snapshot;
    pthread_mutex_lock(&leases->lock);
    Lease *lease = find(leases, septet_snapshot_revision(snapshot));
    if (lease && lease->snapshot == snapshot) {
        lease->borrowers--;
        spare = NULL;
    } else if (!lease && hold) {
        lease = least_wanted(leases);
        if (lease) {
            spare = lease->snapshot;
            lease->snapshot = snapshot;
        }
    }
    if (lease && hold)
        lease->until = clock_now() + LEASE_TIME;
    pthread_mutex_unlock(&leases->lock);
    septet_snapshot_free(spare);
}

void leases_expire(Leases *leases, int64_t now)
{
    SeptetSnapshot *expired[MOST_LEASES];
    size_t count = 0;
    pthread_mutex_lock(&leases->lock);
    for (Lease *lease = leases->items; lease < leases->items + MOST_LEASES; lease++) {
        if (lease->snapshot && !lease->borrowers && lease->until < now) {
            expired[count++] = lease->snapshot;
            *lease = (Lease){0};
        }
    }
    pthread_mutex_unlock(&leases->lock);
    for (size_t i = 0; i < count; i++)
        septet_snapshot_free(expired[i]);
}
