#include "tests/torture/peers.h"

#include "cluster/call.h"
#include "cluster/replica/backup.h"
#include "cluster/replica/supply.h"
#include "tests/torture/seam.h"
#include "tests/torture/torture.h"

enum {
    MOST_SHARDS = 2
};

static Keeper *keepers[MOST_SHARDS];
static ShardHead heads[MOST_SHARDS];
static State published = {.heads = heads};
static Route route = {.references = 1};
static Supply *supply; /* of the one call that is under way */

void peers_add(const char *folder)
{
    must(published.shards < MOST_SHARDS);
    StoreOptions options = keeper_store_options((StoreOptions){.cache = MIB, .threads = 1});
    Store *store = store_open(folder, &options, &test_error);
    Keeper *keeper = store ? keeper_open(store, 0, &test_error) : NULL;
    require(keeper, "%s", test_error.message);
    Shard name = journal_published(keeper_journal(keeper));
    published.id = journal_cluster(keeper_journal(keeper));
    published.revision = name.revision;
    heads[published.shards] = (ShardHead){name.revision, name.data_set};
    keepers[published.shards++] = keeper;
}

bool peers_fetch(const Home *home, Error *error)
{
    Healing healing = {store_stage(keeper_store(keepers[0])), &route, published.id,
                       state_shard(&published, home->shard)};
    return home_fetch(home, &healing, error);
}

bool peers_back_up(const char *folder, Error *error)
{
    Live live = {.store = keeper_store(keepers[0])};
    Job job;
    bool ok = job_start(&job, &(JobOptions){0}, error) && live_backup(&live, folder, &job, error);
    job_end(&job);
    return ok;
}

void peers_close(void)
{
    while (published.shards)
        keeper_close(keepers[--published.shards]);
}

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's names */

WRAP(bool, state_exchange, Etcd *etcd, const EtcdChange *change, State *state, bool *changed,
     const Cancel *cancel, Error *error)
{
    (void)etcd, (void)changed, (void)cancel, (void)error;
    must(!change);
    *state = published;
    return true;
}

WRAP(Route *, live_route, Live *live, const State *state, Error *error)
{
    (void)live, (void)state, (void)error;
    return route_retain(&route);
}

WRAP(void, call_init, Call *call, Link *link, size_t shard, Door *door, Wake wake)
{
    (void)link, (void)door, (void)wake;
    *call = (Call){.shard = shard};
}

/* Credits mean nothing, since an answer is made only when it is awaited. */
WRAP(bool, call_send, Call *call, WireType type, const Buffer *body, Error *error)
{
    if (type == WIRE_EMPTY)
        return true;
    supply = supply_start(keepers[call->shard], type, &(Fields){buffer_span(body)}, error);
    return supply != NULL;
}

WRAP(Packet *, call_await, Call *call, const Cancel *cancel, Error *error)
{
    (void)call, (void)cancel;
    Packet *packet = NULL;
    if (supply_next(supply, &packet, error) != STEP_MORE || packet_type(packet) == WIRE_LAST)
        supply_stop(supply);
    return packet;
}

/* NOLINTEND(bugprone-reserved-identifier) */
