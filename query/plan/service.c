/* SERVICE. Nothing is known of an endpoint's data, so the text decides: a SERVICE extends the rows
 * of what stands before it in its group, and what follows is joined with the result. */
#include "query/plan/joins.h"

/* Guesses that make the planner send bindings wherever it has them. */
#define REMOTE_ROWS 1000.0
#define REMOTE_TERMS 1e9
#define COST_REMOTE 1e9

typedef struct {
    Planner *planner;
    Variable *items;
    size_t count;
} Scope;

static void note_variable(void *context, Variable variable)
{
    Scope *scope = context;
    if (scope->planner->query->variables[variable].hidden)
        return;
    if (scope->items)
        scope->items[scope->count] = variable;
    scope->count++;
}

static VariableSet scope_of(Planner *planner, const Algebra *algebra)
{
    Scope counted = {planner};
    algebra_visit_scope(algebra, note_variable, &counted);
    Scope scope = {planner, planner_alloc(planner, counted.count, sizeof(Variable))};
    algebra_visit_scope(algebra, note_variable, &scope);
    return set_of(planner, scope.items, scope.count);
}

/* Variables that every solution binds. It may miss some. */
static VariableSet certain_in(Planner *planner, const Algebra *algebra)
{
    if (algebra->kind == ALGEBRA_BGP || algebra->kind == ALGEBRA_PATH)
        return scope_of(planner, algebra);
    if (algebra->kind == ALGEBRA_VALUES || algebra->kind == ALGEBRA_SERVICE)
        return NO_VARIABLES;
    VariableSet certain = certain_in(planner, algebra->inputs[0]);
    if (algebra->kind == ALGEBRA_PROJECT || algebra->kind == ALGEBRA_GROUP)
        return set_common(planner, certain, scope_of(planner, algebra));
    if (algebra->kind != ALGEBRA_JOIN && algebra->kind != ALGEBRA_UNION)
        return certain;
    for (size_t i = 1; i < algebra->input_count; i++)
        certain = (algebra->kind == ALGEBRA_JOIN ? set_union : set_common)(
            planner, certain, certain_in(planner, algebra->inputs[i]));
    return certain;
}

/* The caller's list is lent only while the query is planned. */
static const char *const *keep_hosts(Planner *planner)
{
    const char *const *hosts = planner->options->remote_hosts;
    size_t count = 0;
    while (hosts && hosts[count])
        count++;
    const char **kept = planner_alloc(planner, count + 1, sizeof *kept);
    for (size_t i = 0; i < count; i++)
        kept[i] = planner_clone(planner, hosts[i], strlen(hosts[i]) + 1, 1);
    return kept;
}

static VariableSet endpoint_variable(Planner *planner, Slot endpoint)
{
    return endpoint.kind == SLOT_VARIABLE ? SET_OF(planner, endpoint.number) : NO_VARIABLES;
}

static Logic *logic_service(Planner *planner, Logic *input, const Algebra *algebra)
{
    Logic *logic = logic_make(planner, LOGIC_SERVICE, &input, 1);
    const ServiceDetail *service = logic->service =
        KEEP(planner, ServiceDetail, algebra->service.endpoint, algebra->service.silent,
             algebra->service.prologue, algebra->service.text, scope_of(planner, algebra),
             certain_in(planner, algebra->inputs[0]), planner->query->variables, NO_LIMIT,
             keep_hosts(planner));
    VariableSet endpoint = endpoint_variable(planner, service->endpoint);
    VariableSet own = set_union(planner, service->variables, endpoint);
    VariableSet certain = service->silent ? NO_VARIABLES : service->certain;
    logic->certain = set_union(planner, input->certain, certain);
    logic->possible = set_union(planner, logic->possible, service->variables);
    logic->mentioned = set_union(planner, logic->mentioned, own);
    logic->keys = set_union(planner, input->keys, set_minus(planner, certain, input->mentioned));
    logic->awaited =
        set_union(planner, logic->awaited, set_minus(planner, endpoint, input->possible));
    logic_use(planner, own);
    return logic;
}

Logic *translate_service(Planner *planner, const Algebra *algebra)
{
    return logic_service(planner, logic_join(planner, NULL, 0), algebra);
}

/* A group in the making: the rows so far, and plain operands that are yet to be joined to them. */
typedef struct {
    Logic *rows;
    Logic **plain;
    size_t count;
    VariableSet possible;
} Chain;

static Logic *chain_rows(Planner *planner, Chain *chain)
{
    if (chain->rows && !chain->count)
        return chain->rows;
    Logic *plain = logic_join(planner, chain->plain, chain->count);
    chain->count = 0;
    return chain->rows ? logic_pair(planner, chain->rows, plain, INNER_JOIN) : plain;
}

static void chain_add(Planner *planner, Chain *chain, Logic *item, const Algebra *algebra)
{
    if (algebra->kind == ALGEBRA_SERVICE)
        item = chain->rows = logic_service(planner, chain_rows(planner, chain), algebra);
    else if (set_meets(item->awaited, chain->possible))
        chain->rows = logic_pair(planner, chain_rows(planner, chain), item, INNER_JOIN);
    else
        chain->plain[chain->count++] = item;
    chain->possible = set_union(planner, chain->possible, item->possible);
}

Logic *service_join(Planner *planner, const Algebra *join, Logic *const *items)
{
    size_t count = join->input_count;
    bool remote = false;
    for (size_t i = 0; i < count; i++)
        remote |= join->inputs[i]->kind == ALGEBRA_SERVICE || items[i]->awaited.count;
    if (!remote)
        return logic_join(planner, items, count);

    /* VALUES go first wherever they stand, and a SERVICE waits for what names its endpoint. */
    enum {
        GIVEN,
        READY,
        REST
    };
    Chain chain = {.plain = planner_alloc(planner, count, sizeof(Logic *))};
    bool *added = planner_alloc(planner, count, sizeof *added);
    for (int round = GIVEN; round <= REST; round++) {
        for (size_t i = 0; i < count; i++) {
            if (added[i] || (round == GIVEN && join->inputs[i]->kind != ALGEBRA_VALUES) ||
                (round == READY && !set_within(items[i]->awaited, chain.possible)))
                continue;
            chain_add(planner, &chain, items[i], join->inputs[i]);
            added[i] = true;
        }
    }
    return chain_rows(planner, &chain);
}

Relation relation_of_service(Planner *planner, Logic *logic, const Relation *seed)
{
    const ServiceDetail *service = logic->service;
    Relation input = relation_of(planner, logic->children[0], seed);
    VariableSet sent = set_common(planner, input.plan->columns, service->variables);
    Shape shape = input.shape;
    for (size_t i = 0; i < service->variables.count; i++) {
        Variable variable = service->variables.items[i];
        const Binding *old = shape_find(&shape, variable);
        Binding binding = old ? *old : (Binding){variable, .distinct = REMOTE_TERMS};
        binding.node &= binding.certain;
        binding.certain |= !service->silent && set_has(service->certain, variable);
        shape_put(planner, &shape, binding);
    }
    shape.rows *= sent.count ? 1 : REMOTE_ROWS;
    shape.cost += COST_REMOTE;
    shape.lead = NO_VARIABLE;
    shape_forget_order(&shape, 0);
    VariableSet reads = set_union(planner, sent, endpoint_variable(planner, service->endpoint));
    input.split = (Split){0};
    return relation_above(planner, &input, &service_node, service, shape, reads);
}
