#include "cluster/etcd/lease.h"

#include "base/thread.h"

enum {
    RENEWALS_A_TERM = 5
};

struct Lease {
    Etcd *etcd;
    int64_t id;
    atomic_bool lost;
    pthread_t thread;
    Cancel stop;
    pthread_mutex_t mutex;
    pthread_cond_t stopped;
};

int64_t lease_term(const Etcd *etcd)
{
    return ((etcd_patience(etcd) + SECOND - 1) / SECOND + 1) * SECOND;
}

static json_t *call_about(Etcd *etcd, int64_t id, const char *path, const Cancel *cancel,
                          Error *error)
{
    json_t *request = json_pack("{so}", "ID", json_sprintf("%jd", (intmax_t)id));
    return etcd_call(etcd, path, request, cancel, error);
}

static bool rest(Lease *lease)
{
    int64_t due = clock_now() + lease_term(lease->etcd) / RENEWALS_A_TERM;
    pthread_mutex_lock(&lease->mutex);
    while (!lease->stop.requested && thread_wait(&lease->stopped, &lease->mutex, due))
        continue;
    pthread_mutex_unlock(&lease->mutex);
    return !lease->stop.requested;
}

static void *renew(void *argument)
{
    Lease *lease = argument;
    while (!lease->lost && rest(lease)) {
        json_t *answer =
            call_about(lease->etcd, lease->id, "lease/keepalive", &lease->stop, &(Error){0});
        lease->lost = answer && etcd_number(json_object_get(answer, "result"), "TTL") <= 0;
        json_decref(answer);
    }
    return NULL;
}

static void lease_free(Lease *lease)
{
    pthread_mutex_destroy(&lease->mutex);
    pthread_cond_destroy(&lease->stopped);
    memory_free(lease);
}

Lease *lease_take(Etcd *etcd, const Cancel *cancel, Error *error)
{
    Lease *lease = NEW(Lease, NULL, error);
    if (!lease)
        return NULL;
    json_t *request = json_pack("{sI}", "TTL", (json_int_t)(lease_term(etcd) / SECOND));
    json_t *answer = etcd_call(etcd, "lease/grant", request, cancel, error);
    *lease = (Lease){etcd, etcd_number(answer, "ID"), .mutex = PTHREAD_MUTEX_INITIALIZER,
                     .stopped = PTHREAD_COND_INITIALIZER};
    bool ok = answer && (lease->id || fail(error, STATUS_IO, "etcd grants no lease")) &&
              thread_start(&lease->thread, "lease", renew, lease, error);
    json_decref(answer);
    if (!ok)
        lease_free(lease);
    return ok ? lease : NULL;
}

int64_t lease_id(const Lease *lease)
{
    return lease->id;
}

bool lease_is_lost(const Lease *lease)
{
    return lease->lost;
}

bool lease_revoke(Etcd *etcd, int64_t id)
{
    Error error;
    Cancel soon = {.deadline = clock_now() + etcd_patience(etcd)};
    json_t *answer = call_about(etcd, id, "lease/revoke", &soon, &error);
    bool ended = answer || error.status == STATUS_MISSING;
    json_decref(answer);
    return ended;
}

bool lease_end(Lease *lease)
{
    if (!lease)
        return true;
    pthread_mutex_lock(&lease->mutex);
    cancel_request(&lease->stop);
    pthread_cond_signal(&lease->stopped);
    pthread_mutex_unlock(&lease->mutex);
    pthread_join(lease->thread, NULL);
    bool ended = lease_revoke(lease->etcd, lease->id);
    lease_free(lease);
    return ended;
}
