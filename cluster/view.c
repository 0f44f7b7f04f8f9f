#include "cluster/view.h"

#include "store/elsewhere.h"

static void view_free(Shards *shards)
{
    View *view = CONTAINER_OF(shards, View, shards);
    route_release(view->route);
    surveys_destroy(view->surveys);
    memory_free(view);
}

static const Names *borrow_terms(const Shards *shards)
{
    return glossary_borrow(view_of(shards)->route->glossary);
}

static void give_terms_back(const Shards *shards, const Names *terms)
{
    glossary_give_back(view_of(shards)->route->glossary, terms);
}

/* A graph or a predicate is likely on all shards, so their largest count stands for the whole. */
static void sum_up(View *view, size_t shards)
{
    uint64_t *facts = view->facts;
    for (Fact fact = 0; fact < FACTS; fact++) {
        bool shared = fact == FACT_GRAPHS || fact == FACT_PREDICATES || fact == FACT_PAGE_SIZE;
        for (const About *about = view->abouts; about < view->abouts + shards; about++)
            facts[fact] =
                shared ? MAX(facts[fact], about->facts[fact]) : facts[fact] + about->facts[fact];
    }
    Extents extents = {(double)facts[FACT_QUADS],
                       {(double)facts[FACT_SUBJECTS], (double)facts[FACT_PREDICATES],
                        (double)facts[FACT_OBJECTS], (double)facts[FACT_GRAPHS] + 1},
                       .one_graph = facts[FACT_GRAPHS] == 0};
    view->shards =
        (Shards){shards, extents, cluster_survey, &remote_node, borrow_terms, give_terms_back};
}

Snapshot *view_make(const ViewPlan *plan, const About *abouts, const Prefixes *prefixes,
                    Error *error)
{
    size_t shards = plan->route->map.shards;
    View *view = memory_alloc(NULL, 1, sizeof *view + shards * sizeof *abouts, error);
    if (!view)
        return NULL;
    *view = (View){.route = route_retain(plan->route),
                   .surveys = surveys_create(error),
                   .abouts = memcpy(view + 1, abouts, shards * sizeof *abouts),
                   .replicas = plan->replicas,
                   .answering = plan->answering};
    sum_up(view, shards);
    const uint64_t *facts = view->facts;
    Revision revision = {plan->revision, .quads = facts[FACT_QUADS], .graphs = facts[FACT_GRAPHS],
                         .terms = facts[FACT_TERMS], .bytes = facts[FACT_BYTES]};
    Snapshot *snapshot = view->surveys ? snapshot_stand_for(plan->hollow, &revision, prefixes,
                                                            &view->shards, view_free, error)
                                       : NULL;
    if (!snapshot)
        view_free(&view->shards);
    return snapshot;
}

/* Asking */

typedef struct {
    Door *door;
    Call *calls;   /* by shard; open where it was asked */
    About *abouts; /* the same */
    Prefixes prefixes;
    Buffer bytes;
} Asking;

static bool ask(Asking *asking, const Route *route, const Shard *name, Error *error)
{
    Call *call = &asking->calls[name->number];
    call_init(call, route->link, name->number, asking->door, (Wake){0});
    asking->bytes.size = 0;
    shard_write(name, &asking->bytes);
    return call_send(call, WIRE_HELLO, &asking->bytes, error);
}

static bool hear(Asking *asking, const Shard *name, const Cancel *cancel, Error *error)
{
    About *about = &asking->abouts[name->number];
    Packet *answer = call_await(&asking->calls[name->number], cancel, error);
    bool ok = answer && about_open(answer, &asking->bytes, about, &asking->prefixes, error) &&
              (shard_equal(&about->shard, name) || wire_malformed(error));
    memory_free(answer);
    return ok;
}

Snapshot *view_ask(const ViewPlan *plan, const Shard *names, const Snapshot *known,
                   const Cancel *cancel, Error *error)
{
    size_t shards = plan->route->map.shards;
    Stage *stage = store_stage(plan->hollow);
    const About *before = known ? view_of(snapshot_shards(known))->abouts : NULL;
    Asking asking = {stage_borrow_door(stage, error), .prefixes = prefixes_make(NULL)};
    bool ok = asking.door && (asking.calls = memory_zeroed(NULL, shards, sizeof(Call), error)) &&
              (asking.abouts = memory_zeroed(NULL, shards, sizeof(About), error)) &&
              (!known || prefixes_add_all(&asking.prefixes, snapshot_prefixes(known), error));
    for (size_t i = 0; ok && i < shards; i++)
        if (before && shard_equal(&before[i].shard, &names[i]))
            asking.abouts[i] = before[i];
        else
            ok = ask(&asking, plan->route, &names[i], error);
    for (size_t i = 0; ok && i < shards; i++)
        ok = !asking.calls[i].open || hear(&asking, &names[i], cancel, error);
    Snapshot *snapshot = ok ? view_make(plan, asking.abouts, &asking.prefixes, error) : NULL;
    calls_close(asking.calls, shards, asking.door);
    stage_return_door(stage, asking.door);
    memory_free(asking.abouts);
    prefixes_free(&asking.prefixes);
    buffer_free(&asking.bytes);
    return snapshot;
}
