#include "cluster/live/tenure.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>
#include <unistd.h>

/* Beyond a lease's term: etcd looks for ended ones now and then, and may be electing a leader. */
#define EXTRA_WAIT (3 * SECOND)
#define BETWEEN_LOOKS (20 * MILLISECOND)

/* An older state is read again, for the nodes that have come and gone. Safety does not need it. */
#define RECENT (200 * MILLISECOND)

static const char *name_of(const Tenure *tenure)
{
    return etcd_address(tenure->etcd)->shown;
}

static bool refuse_second(const Tenure *tenure, Error *error)
{
    error_set(error, STATUS_LOCKED, "%s is being written by %s", name_of(tenure),
              tenure->state.writer ? tenure->state.writer : "another process");
    error_hint(error, "wait for it to end; queries need not wait");
    return false;
}

static bool contend(Tenure *tenure, const Cancel *cancel, Error *error)
{
    char host[HOST_NAME_MAX + 1] = "", since[32] = "", who[256];
    struct tm parts;
    gethostname(host, sizeof host - 1);
    if (gmtime_r(&(time_t){clock_calendar() / SECOND}, &parts))
        strftime(since, sizeof since, "%Y-%m-%dT%H:%M:%SZ", &parts);
    snprintf(who, sizeof who, "process %d on %s, since %s", (int)getpid(), host, since);

    State *state = &tenure->state;
    int64_t lease = lease_id(tenure->lease);
    int64_t deadline = clock_now() + lease_term(tenure->etcd) + EXTRA_WAIT;
    EtcdChange claim = {{{KEY_WRITER, 0}}, {{KEY_WRITER, who, lease}}};
    for (bool vacant = true;; vacant = !state->fence) {
        if (!state_exchange(tenure->etcd, vacant ? &claim : NULL, state, NULL, cancel, error))
            return false;
        if (state->fence && state->writer_lease == lease)
            return true;
        if (state->fence && state->writer_lease == tenure->last_lease)
            lease_revoke(tenure->etcd, tenure->last_lease);
        if (clock_now() >= deadline)
            return refuse_second(tenure, error);
        if (!cancel_check(cancel, error))
            return false;
        clock_sleep(state->fence ? BETWEEN_LOOKS : 0);
    }
}

static bool give_up_lease(Tenure *tenure)
{
    bool ended = lease_end(tenure->lease);
    tenure->lease = NULL;
    tenure->lost = true;
    return ended;
}

bool tenure_take(Tenure *tenure, const Cancel *cancel, Error *error)
{
    give_up_lease(tenure);
    if (!(tenure->lease = lease_take(tenure->etcd, cancel, error)))
        return false;
    if (!contend(tenure, cancel, error)) {
        bool expired = error->status == STATUS_MISSING;
        give_up_lease(tenure);
        return expired ? tenure_lose(tenure, error) : false;
    }
    tenure->fence = tenure->state.fence;
    tenure->last_lease = lease_id(tenure->lease);
    tenure->lost = false;
    return true;
}

bool tenure_lose(Tenure *tenure, Error *error)
{
    tenure->lost = true;
    error_set(error, STATUS_LOCKED, "nothing was written: this writer has lost its lease on %s",
              name_of(tenure));
    error_hint(error, "write again, which takes a new one");
    return false;
}

/* Only shards that join an unwritten cluster change the head behind its writer's back. */
static bool refresh(Tenure *tenure, bool afresh, Error *error)
{
    State *state = &tenure->state;
    int64_t head = state->head_written;
    if (tenure->lost || (!afresh && state->revision && clock_now() - state->asked < RECENT))
        return true;
    if (!state_read(tenure->etcd, state, NULL, error))
        return false;
    tenure->lost = state->fence != tenure->fence || state->head_written != head;
    return true;
}

bool tenure_check(Tenure *tenure, bool afresh, Error *error)
{
    return refresh(tenure, afresh, error) && (!tenure->lost || tenure_lose(tenure, error));
}

bool tenure_keep(Tenure *tenure, const Cancel *cancel, Error *error)
{
    return refresh(tenure, false, error) &&
           (!(tenure->lost || lease_is_lost(tenure->lease)) || tenure_take(tenure, cancel, error));
}

/* Publishing */

static const char *next_head(Tenure *tenure, const Round *round, uint64_t blanks, Error *error)
{
    State *state = &tenure->state;
    Receipt *receipts = state->receipts;
    if (receipts[0].fence != tenure->fence)
        memmove(receipts + 1, receipts, (STATE_RECEIPTS - 1) * sizeof *receipts);
    receipts[0] = (Receipt){tenure->fence, ++state->revision};
    state->blanks = MAX(state->blanks, blanks);
    return round_enter(round, state, error) ? state_head_text(state, error) : NULL;
}

static bool has_published(const Tenure *tenure, uint64_t revision)
{
    for (const Receipt *one = tenure->state.receipts; one < tenure->state.receipts + STATE_RECEIPTS;
         one++)
        if (one->fence == tenure->fence)
            return one->revision == revision;
    return false;
}

static bool in_doubt(uint64_t revision, Error *error)
{
    error_wrap(error, "it is not known whether the commit of revision %" PRIu64 " went through",
               revision);
    error_hint(error, "look at the data before you write it again");
    error->status = STATUS_IN_DOUBT;
    return false;
}

/* For a state in which the tenure has ended, so that the commit can no longer happen. */
static bool judge(Tenure *tenure, uint64_t revision, Error *error)
{
    if (has_published(tenure, revision))
        return true;
    if (tenure->state.receipts[STATE_RECEIPTS - 1].fence <= tenure->fence)
        return false;
    error_set(error, STATUS_IO, "%d other writers have come since", STATE_RECEIPTS);
    return in_doubt(revision, error);
}

/* etcd gave no answer to the commit, and may yet get it. Only the end of the lease stops that. */
static bool find_out(Tenure *tenure, uint64_t revision, Error *error)
{
    if (!give_up_lease(tenure) || !state_read(tenure->etcd, &tenure->state, NULL, &(Error){0}))
        return in_doubt(revision, error);
    if (judge(tenure, revision, error))
        return true;
    if (error->status != STATUS_IN_DOUBT)
        error_wrap(error, "nothing was written");
    return false;
}

bool tenure_publish(Tenure *tenure, Round *round, uint64_t blanks, uint64_t *revision, Error *error)
{
    State *state = &tenure->state;
    *revision = state->revision + 1;
    /* It goes round again only if the roster has changed meanwhile. */
    for (int64_t head = state->head_written; round_check(round, state, error);) {
        EtcdChange commit;
        fence_guard(&commit, state, tenure->fence);
        commit.writes[0].key = KEY_HEAD;
        if (!(commit.writes[0].value = next_head(tenure, round, blanks, error))) {
            tenure->lost = true; /* the state is no longer what is published */
            return false;
        }
        if (!state_exchange(tenure->etcd, &commit, state, NULL, NULL, error))
            return find_out(tenure, *revision, error);
        if (state->receipts[0].fence == tenure->fence && has_published(tenure, *revision)) {
            tenure->lost = state->fence != tenure->fence;
            return true;
        }
        if (state->fence != tenure->fence || state->head_written != head) {
            tenure_lose(tenure, error);
            return judge(tenure, *revision, error);
        }
    }
    return false;
}

void tenure_free(Tenure *tenure)
{
    give_up_lease(tenure);
    state_free(&tenure->state);
}
