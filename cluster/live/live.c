#include "cluster/live/live.h"

#include "cluster/live/relay.h"
#include "cluster/live/writer.h"

static bool same_map(const ShardMap *a, const ShardMap *b)
{
    bool same = a->replicas.count == b->replicas.count;
    for (size_t i = 0; same && i < a->replicas.count; i++)
        same = a->replicas.items[i].shard == b->replicas.items[i].shard &&
               strcmp(a->replicas.items[i].address, b->replicas.items[i].address) == 0;
    return same;
}

Route *live_route(Live *live, const State *state, Error *error)
{
    ShardMap map = {0};
    Route *old = NULL;
    pthread_mutex_lock(&live->routing);
    bool news = state->moment > live->route_moment;
    bool ok = !news || state_map(state, &map, error);
    if (news && ok && !(live->route && same_map(&map, &live->route->map))) {
        Route *route = route_create(store_stage(live->store), &map, &live->link, error);
        if ((ok = route != NULL)) {
            old = live->route;
            live->route = route;
        }
    }
    if (news && ok)
        live->route_moment = state->moment;
    Route *route = ok ? route_retain(live->route) : NULL;
    pthread_mutex_unlock(&live->routing);
    route_release(old);
    map_free(&map);
    return route;
}

static bool view_anew(Live *live, const ViewPlan *plan, Error *error)
{
    const State *state = &live->state;
    Shard *names = memory_alloc(NULL, state->shards, sizeof *names, error);
    for (size_t shard = 0; names && shard < state->shards; shard++)
        names[shard] = state_shard(state, shard);
    Snapshot *snapshot = names ? view_ask(plan, names, live->newest, NULL, error) : NULL;
    memory_free(names);
    if (snapshot) {
        snapshot_release(live->newest);
        live->newest = snapshot;
    }
    return snapshot != NULL;
}

static bool shows(const Snapshot *snapshot, const ViewPlan *plan)
{
    const View *view = snapshot ? view_of(snapshot_shards(snapshot)) : NULL;
    return view && snapshot_revision(snapshot)->number == plan->revision &&
           view->route == plan->route && view->replicas == plan->replicas &&
           view->answering == plan->answering;
}

static bool look(Live *live, Error *error)
{
    State *state = &live->state;
    Route *route =
        state_read(live->etcd, state, NULL, error) ? live_route(live, state, error) : NULL;
    if (!route)
        return false;
    ViewPlan plan = {live->store, route, state->revision, state->member_count};
    for (size_t i = 0; i < state->member_count; i++)
        plan.answering += state->members[i].report.health != HEALTH_DOWN;
    bool ok = shows(live->newest, &plan) || view_anew(live, &plan, error);
    route_release(route);
    return ok;
}

/* Those who come during one look share the next. */
Snapshot *live_snapshot(Live *live, uint64_t *fence, Error *error)
{
    int64_t came = clock_now();
    pthread_mutex_lock(&live->looking);
    if (live->looked <= came) {
        live->looked = clock_now();
        if (look(live, &live->failure))
            live->failure.status = STATUS_OK;
    }
    Snapshot *snapshot = live->failure.status == STATUS_OK ? snapshot_retain(live->newest) : NULL;
    if (!snapshot)
        *error = live->failure;
    *fence = live->state.fence;
    pthread_mutex_unlock(&live->looking);
    return snapshot;
}

static Snapshot *give_snapshot(Elsewhere *self, Error *error)
{
    return live_snapshot((Live *)self, &(uint64_t){0}, error);
}

static Relay *begin(Elsewhere *self, const Cancel *cancel, uint64_t *blanks, Error *error)
{
    Live *live = (Live *)self;
    if (live->writer)
        return relay_begin(live->writer, cancel, blanks, error);
    error_set(error, STATUS_BAD_USAGE, "%s is open only for reading", store_path(live->store));
    return NULL;
}

static void close_live(Elsewhere *self)
{
    Live *live = (Live *)self;
    cluster_writer_destroy(live->writer);
    snapshot_release(live->newest);
    route_release(live->route);
    state_free(&live->state);
    etcd_destroy(live->etcd);
    arena_free(&live->text);
    pthread_mutex_destroy(&live->routing);
    pthread_mutex_destroy(&live->looking);
    memory_free(live);
}

Live *live_of(const Store *store)
{
    Elsewhere *elsewhere = store_elsewhere(store);
    return elsewhere && elsewhere->close == close_live ? (Live *)elsewhere : NULL;
}

Store *live_open(const char *address, const ClusterOptions *options, Error *error)
{
    Live *live = NEW(Live, NULL, error);
    if (!live)
        return NULL;
    *live = (Live){{give_snapshot, begin, close_live},
                   .link = options->link,
                   .routing = PTHREAD_MUTEX_INITIALIZER,
                   .looking = PTHREAD_MUTEX_INITIALIZER};
    const char *keys = options->link.keys;
    if ((keys && !(live->link.keys = arena_printf(&live->text, error, "%s", keys))) ||
        !(live->etcd = etcd_create(address, options->link.patience, error)) ||
        !state_read(live->etcd, &live->state, NULL, error) ||
        !(live->store = cluster_open_hollow(etcd_address(live->etcd)->shown, options, error))) {
        close_live(&live->elsewhere);
        return NULL;
    }
    store_stand_for(live->store, &live->elsewhere);
    Route *route = live_route(live, &live->state, error); /* it connects meanwhile */
    route_release(route);
    if (route && (!options->writes || (live->writer = cluster_writer_create(live, error))))
        return live->store;
    store_close(live->store);
    return NULL;
}
