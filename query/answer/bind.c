/* The tree is copied with constants in place of the variables. Those stay in the lists of PROJECT
 * and GROUP, where nothing binds them any more, and one EXTEND at the root fills the columns. */
#include "query/answer/bind.h"

#include "base/hash.h"
#include "base/nearest.h"
#include "base/table.h"
#include "rdf/key.h"

typedef struct {
    Query *query;
    UpdateOperation *operation; /* whose pattern the query is, or NULL */
    Arena *arena;
    Error *error;
    Slot *value_of;  /* by Variable; SLOT_NONE for one that is no parameter */
    Term *constants; /* with room for all that may be added */
    Table table;     /* of the constants */
    Buffer key;
    size_t replaced;
} Binder;

static bool add_constant(Binder *binder, const Term *term, Constant *constant)
{
    binder->key.size = 0;
    key_append(&binder->key, term);
    if (!buffer_check(&binder->key, binder->error) ||
        !table_reserve(&binder->table, 1, binder->error))
        return false;
    uint64_t hash = key_hash(buffer_span(&binder->key), hash_process_seed());
    TableProbe probe = table_probe(&binder->table, hash);
    while (table_next(&binder->table, &probe, constant))
        if (term_equal(&binder->constants[*constant], term))
            return true;
    *constant = table_add(&binder->table, &probe);
    binder->constants[*constant] = *term;
    return true;
}

/* Points `*items` at a copy, and gives that to be changed. */
#define COPY(binder, items, count)                                                                \
    (*(items) = arena_clone((binder)->arena, *(items), count, sizeof **(items), (binder)->error), \
     (void *)*(items))

static void bind_slots(Binder *binder, Slot *slots, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (slots[i].kind == SLOT_VARIABLE && binder->value_of[slots[i].number].kind) {
            slots[i] = binder->value_of[slots[i].number];
            binder->replaced++;
        }
    }
}

static bool refuse_variable(const Binder *binder, Variable variable, const char *why)
{
    return fail(binder->error, STATUS_BAD_USAGE, "?%.*s cannot be a parameter: %s",
                SPAN_FORMAT(binder->query->variables[variable].name), why);
}

static bool check_unassigned(const Binder *binder, Variable variable)
{
    return !binder->value_of[variable].kind ||
           refuse_variable(binder, variable, "the query assigns it");
}

static bool bind_algebra(Binder *binder, const Algebra **algebra);

static bool bind_expression(Binder *binder, const Expression **expression)
{
    if (!*expression)
        return true;
    Expression *copy = COPY(binder, expression, 1);
    if (!copy)
        return false;
    if (copy->kind == EXPR_EXISTS)
        return bind_algebra(binder, &copy->pattern);
    if (copy->kind == EXPR_VARIABLE && binder->value_of[copy->variable].kind) {
        *copy = (Expression){EXPR_CONSTANT, 1, .constant = binder->value_of[copy->variable].number};
        binder->replaced++;
        return true;
    }
    const Expression **arguments = COPY(binder, &copy->arguments, copy->count);
    for (size_t i = 0; arguments && i < copy->count; i++)
        if (!bind_expression(binder, &arguments[i]))
            return false;
    if (!arguments || copy->kind != EXPR_BOUND || arguments[0]->kind != EXPR_CONSTANT)
        return arguments;
    Term truth = term_typed(SPAN("true"), SPAN(XSD_NS "boolean"));
    *copy = (Expression){EXPR_CONSTANT, 1};
    return add_constant(binder, &truth, &copy->constant);
}

static bool bind_triple_terms(Binder *binder, const TripleTermPattern **patterns, size_t count)
{
    TripleTermPattern *copies = COPY(binder, patterns, count);
    for (size_t i = 0; copies && i < count; i++)
        bind_slots(binder, copies[i].parts, 3);
    return copies;
}

static bool bind_bgp(Binder *binder, Algebra *algebra)
{
    TriplePattern *triples = COPY(binder, &algebra->bgp.triples, algebra->bgp.count);
    for (size_t i = 0; triples && i < algebra->bgp.count; i++)
        bind_slots(binder, triples[i].slots, 3);
    return triples &&
           bind_triple_terms(binder, &algebra->bgp.triple_terms, algebra->bgp.triple_term_count);
}

static bool bind_extend(Binder *binder, Algebra *algebra)
{
    Assignment *items = COPY(binder, &algebra->extend.items, algebra->extend.count);
    for (size_t i = 0; items && i < algebra->extend.count; i++)
        if (!check_unassigned(binder, items[i].variable) ||
            !bind_expression(binder, &items[i].expression))
            return false;
    return items;
}

static bool bind_group(Binder *binder, Algebra *algebra)
{
    Aggregate *items = COPY(binder, &algebra->group.aggregates, algebra->group.aggregate_count);
    for (size_t i = 0; items && i < algebra->group.aggregate_count; i++)
        if (!bind_expression(binder, &items[i].argument))
            return false;
    return items;
}

static bool bind_order(Binder *binder, Algebra *algebra)
{
    OrderKey *keys = COPY(binder, &algebra->order.keys, algebra->order.count);
    for (size_t i = 0; keys && i < algebra->order.count; i++)
        if (!bind_expression(binder, &keys[i].expression))
            return false;
    return keys;
}

static bool bind_algebra(Binder *binder, const Algebra **algebra)
{
    size_t replaced = binder->replaced;
    Algebra *copy = COPY(binder, algebra, 1);
    const Algebra **inputs = copy ? COPY(binder, &copy->inputs, copy->input_count) : NULL;
    if (!inputs)
        return false;
    for (size_t i = 0; i < copy->input_count; i++)
        if (!bind_algebra(binder, &inputs[i]))
            return false;

    switch (copy->kind) {
    case ALGEBRA_BGP:
        return bind_bgp(binder, copy);
    case ALGEBRA_PATH:
        bind_slots(binder, &copy->path.subject, 1);
        bind_slots(binder, &copy->path.object, 1);
        return true;
    case ALGEBRA_VALUES:
        for (size_t i = 0; i < copy->values.variables.count; i++)
            if (!check_unassigned(binder, copy->values.variables.items[i]))
                return false;
        return true;
    case ALGEBRA_SERVICE:
        if (binder->replaced != replaced)
            return fail(binder->error, STATUS_BAD_USAGE, "a parameter cannot stand inside SERVICE");
        bind_slots(binder, &copy->service.endpoint, 1);
        return true;
    case ALGEBRA_GRAPH:
        bind_slots(binder, &copy->graph, 1);
        return true;
    case ALGEBRA_LEFT_JOIN:
    case ALGEBRA_FILTER:
        return bind_expression(binder, &copy->condition);
    case ALGEBRA_EXTEND:
        return bind_extend(binder, copy);
    case ALGEBRA_GROUP:
        return bind_group(binder, copy);
    case ALGEBRA_ORDER:
        return bind_order(binder, copy);
    default:
        return true;
    }
}

static bool bind_template(Binder *binder, Template *template)
{
    QuadTemplate *quads = COPY(binder, &template->quads, template->count);
    for (size_t i = 0; quads && i < template->count; i++)
        bind_slots(binder, quads[i].slots, PLACES);
    return quads && bind_triple_terms(binder, &template->triple_terms, template->triple_term_count);
}

/* A column that is a parameter becomes a new variable of the same name. */
static bool fill_columns(Binder *binder)
{
    Query *query = binder->query;
    size_t count = query->columns.count;
    struct {
        Algebra extend;
        const Algebra *input;
    } *root = arena_alloc(binder->arena, 1, sizeof *root, binder->error);
    Variable *columns = COPY(binder, &query->columns.items, count);
    Assignment *items = arena_alloc(binder->arena, count, sizeof *items, binder->error);
    Expression *values = arena_alloc(binder->arena, count, sizeof *values, binder->error);
    VariableInfo *variables =
        arena_alloc(binder->arena, query->variable_count + count, sizeof *variables, binder->error);
    if (!root || !columns || !items || !values || !variables)
        return false;
    memcpy(variables, query->variables, query->variable_count * sizeof *variables);
    query->variables = variables;

    size_t filled = 0;
    for (size_t i = 0; i < count; i++) {
        Slot value = binder->value_of[columns[i]];
        if (!value.kind)
            continue;
        variables[query->variable_count] = variables[columns[i]];
        columns[i] = (Variable)query->variable_count++;
        values[filled] = (Expression){EXPR_CONSTANT, 1, .constant = value.number};
        items[filled] = (Assignment){columns[i], &values[filled]};
        filled++;
    }
    root->input = query->algebra;
    root->extend = (Algebra){ALGEBRA_EXTEND, root->input->height + 1, &root->input, 1,
                             .extend = {items, filled}};
    if (filled)
        query->algebra = &root->extend;
    return true;
}

/* A subquery's own variable has another number than its namesake outside, so there may be many. */
static bool name_parameter(Binder *binder, const Parameter *parameter)
{
    const Query *query = binder->query;
    Constant constant;
    if (!add_constant(binder, &parameter->value, &constant))
        return false;
    for (Variable variable = 0; variable < query->variable_count; variable++) {
        const VariableInfo *info = &query->variables[variable];
        if (info->hidden || !span_equal(info->name, parameter->name))
            continue;
        if (binder->value_of[variable].kind)
            return refuse_variable(binder, variable, "it is given twice");
        binder->value_of[variable] = slot_constant(constant);
    }
    return true;
}

/* Offers the variables of a query, until one has the name that is wanted. */
static bool has_variable(const Query *query, Nearest *nearest)
{
    for (Variable variable = 0; variable < query->variable_count; variable++) {
        const VariableInfo *info = &query->variables[variable];
        if (info->hidden)
            continue;
        if (span_equal(info->name, nearest->wanted))
            return true;
        nearest_offer(nearest, info->name);
    }
    return false;
}

static bool refuse_name(const char *request, const Nearest *nearest, Error *error)
{
    error_set(error, STATUS_BAD_USAGE, "the %s has no variable named '%.*s'", request,
              SPAN_FORMAT(nearest->wanted));
    if (nearest_is_close(nearest))
        error_hint(error, "did you mean '%.*s'?", SPAN_FORMAT(nearest->best));
    return false;
}

static bool bind_parameters(Binder *binder, const Bindings *bindings)
{
    Query *query = binder->query;
    if (!bindings->parameter_count)
        return true;
    binder->value_of =
        arena_alloc(binder->arena, query->variable_count, sizeof(Slot), binder->error);
    for (size_t i = 0; binder->value_of && i < bindings->parameter_count; i++)
        if (!name_parameter(binder, &bindings->parameters[i]))
            return false;
    if (!binder->value_of || !bind_algebra(binder, &query->algebra))
        return false;
    if (binder->operation)
        return bind_template(binder, &binder->operation->deletions) &&
               bind_template(binder, &binder->operation->insertions);
    return bind_template(binder, &query->construct) &&
           (query->form == QUERY_CONSTRUCT || fill_columns(binder));
}

/* Leaves out a graph that comes again. */
static bool list_graphs(Binder *binder, const Term *graphs, size_t count, const Constant **list,
                        size_t *listed)
{
    Constant *constants = arena_alloc(binder->arena, count, sizeof *constants, binder->error);
    bool *seen = arena_alloc(binder->arena, binder->table.count + count, 1, binder->error);
    if (!constants || !seen)
        return false;
    *list = constants;
    *listed = 0;
    for (size_t i = 0; i < count; i++) {
        Constant constant;
        if (!add_constant(binder, &graphs[i], &constant))
            return false;
        if (!seen[constant])
            constants[(*listed)++] = constant;
        seen[constant] = true;
    }
    return true;
}

static bool bind_dataset(Binder *binder, const Bindings *bindings)
{
    QueryDataset *dataset = &binder->query->dataset;
    if (!bindings->default_count && !bindings->named_count)
        return true;
    dataset->has_default = dataset->has_named = true;
    return list_graphs(binder, bindings->default_graphs, bindings->default_count,
                       &dataset->defaults, &dataset->default_count) &&
           list_graphs(binder, bindings->named_graphs, bindings->named_count, &dataset->named,
                       &dataset->named_count);
}

static size_t bindings_count(const Bindings *bindings)
{
    return bindings->parameter_count + bindings->default_count + bindings->named_count;
}

/* Changes a shallow copy of a query. */
static bool bind_copy(Query *query, UpdateOperation *operation, const Bindings *bindings,
                      Arena *arena, Error *error)
{
    /* One more for the `true` that BOUND becomes. */
    size_t most = query->constant_count + bindings_count(bindings) + 1;
    Binder binder = {
        .query = query,
        .operation = operation,
        .arena = arena,
        .error = error,
        .constants = arena_alloc(arena, most, sizeof(Term), error),
        .table.budget = arena->budget,
        .key.budget = arena->budget,
    };
    bool bound = binder.constants;
    Constant constant;
    for (size_t i = 0; bound && i < query->constant_count; i++)
        bound = add_constant(&binder, &query->constants[i], &constant);
    bound = bound && bind_parameters(&binder, bindings) && bind_dataset(&binder, bindings);
    query->constants = binder.constants;
    query->constant_count = binder.table.count;
    query->arena = (Arena){0};
    table_free(&binder.table);
    buffer_free(&binder.key);
    return bound;
}

const Query *query_bind(const Query *query, const Bindings *bindings, Arena *arena, Error *error)
{
    if (!bindings_count(bindings))
        return query;
    for (size_t i = 0; i < bindings->parameter_count; i++) {
        Nearest nearest = {.wanted = bindings->parameters[i].name};
        if (!has_variable(query, &nearest) && !refuse_name("query", &nearest, error))
            return NULL;
    }
    Query *copy = arena_clone(arena, query, 1, sizeof *query, error);
    return copy && bind_copy(copy, NULL, bindings, arena, error) ? copy : NULL;
}

static bool check_update(const Update *update, const Bindings *bindings, Error *error)
{
    for (size_t i = 0; i < bindings->parameter_count; i++) {
        Nearest nearest = {.wanted = bindings->parameters[i].name};
        size_t first = 0;
        while (first < update->count && !has_variable(&update->operations[first].where, &nearest))
            first++;
        if (first == update->count)
            return refuse_name("update", &nearest, error);
    }
    for (size_t i = 0; i < update->count; i++)
        if (update->operations[i].names_dataset && bindings->default_count + bindings->named_count)
            return fail(error, STATUS_BAD_INPUT,
                        "the update has USING or WITH, so it cannot be given graphs to use too");
    return true;
}

const Update *update_bind(const Update *update, const Bindings *bindings, Arena *arena,
                          Error *error)
{
    if (!bindings_count(bindings))
        return update;
    if (!check_update(update, bindings, error))
        return NULL;
    Update *copy = ARENA_NEW(Update, arena, error);
    UpdateOperation *operations =
        arena_clone(arena, update->operations, update->count, sizeof *operations, error);
    if (!copy || !operations)
        return NULL;
    for (size_t i = 0; i < update->count; i++)
        if (operations[i].kind == UPDATE_MODIFY &&
            !bind_copy(&operations[i].where, &operations[i], bindings, arena, error))
            return NULL;
    *copy = (Update){operations, update->count};
    return copy;
}
