#include "query/sparql/scope.h"

#include "base/hash.h"
#include "query/sparql/rename.h"

/* Namespaces of labels lie above those of variables. */
#define LABEL_SPACE ((uint32_t)1 << 31)

Scope scope_make(Arena *arena)
{
    Budget *budget = arena->budget;
    return (Scope){
        .arena = arena,
        .seed = hash_process_seed(),
        .records.budget = budget,
        .names.budget = budget,
        .table.budget = budget,
        .log.budget = budget,
    };
}

void scope_free(Scope *scope)
{
    vector_free(&scope->records);
    vector_free(&scope->names);
    table_free(&scope->table);
    vector_free(&scope->log);
    *scope = scope_make(scope->arena);
}

static bool add_record(Scope *scope, VariableInfo info, Variable *variable, Error *error)
{
    *variable = (Variable)scope->records.count;
    return vector_push(&scope->records, ((VariableRecord){.info = info, .outer = *variable}),
                       error);
}

/* Finds the name. If it is new, gives it to the variable `*variable`, which need not exist yet. */
static bool find_or_name(Scope *scope, uint32_t space, Span name, Variable *variable, Error *error)
{
    if (!table_reserve(&scope->table, 1, error))
        return false;
    TableProbe probe = table_probe(&scope->table, hash_bytes(name, scope->seed + space));
    for (uint32_t entry; table_next(&scope->table, &probe, &entry);) {
        ScopeName known = scope->names.items[entry];
        if (known.space == space &&
            span_equal(scope_record(scope, known.variable)->info.name, name)) {
            *variable = known.variable;
            return true;
        }
    }
    table_add(&scope->table, &probe);
    return vector_push(&scope->names, ((ScopeName){space, *variable}), error);
}

static bool find_or_add(Scope *scope, uint32_t space, Span name, Variable *variable, Error *error)
{
    *variable = (Variable)scope->records.count;
    if (!find_or_name(scope, space, name, variable, error))
        return false;
    if (*variable < scope->records.count)
        return true;
    return arena_keep(scope->arena, &name, error) &&
           add_record(scope, (VariableInfo){name, space >= LABEL_SPACE}, variable, error);
}

bool scope_named(Scope *scope, Span name, Variable *variable, Error *error)
{
    return find_or_add(scope, scope->space, name, variable, error);
}

bool scope_labelled(Scope *scope, uint32_t template, Span label, Variable *variable, Error *error)
{
    return find_or_add(scope, LABEL_SPACE + template, label, variable, error);
}

bool scope_hidden(Scope *scope, const char *purpose, Variable *variable, Error *error)
{
    char *name = arena_printf(scope->arena, error, "%s.%zu", purpose, scope->records.count);
    return name && add_record(scope, (VariableInfo){span_of(name), true}, variable, error);
}

bool scope_add(Scope *scope, Variable variable, Error *error)
{
    VariableRecord *record = scope_record(scope, variable);
    if (!vector_push(&scope->log, ((ScopeEntry){variable, record->logged}), error))
        return false;
    record->logged = scope->log.count;
    return true;
}

void scope_rewind(Scope *scope, size_t mark)
{
    while (scope->log.count > mark) {
        ScopeEntry entry = scope->log.items[--scope->log.count];
        scope_record(scope, entry.variable)->logged = entry.logged_before;
    }
}

bool scope_list(const Scope *scope, size_t mark, Variables *variables, Error *error)
{
    Variable *items = arena_alloc(scope->arena, scope->log.count - mark, sizeof *items, error);
    if (!items)
        return false;
    *variables = (Variables){items, 0};
    for (size_t i = mark; i < scope->log.count; i++) {
        ScopeEntry entry = scope->log.items[i];
        if (entry.logged_before <= mark && !scope_record(scope, entry.variable)->info.hidden)
            items[variables->count++] = entry.variable;
    }
    return true;
}

uint32_t scope_enter(Scope *scope)
{
    uint32_t outer = scope->space;
    scope->space = ++scope->spaces;
    return outer;
}

bool scope_leave(Scope *scope, uint32_t space, Variables projected, Error *error)
{
    scope->space = space;
    for (size_t i = 0; i < projected.count; i++) {
        VariableRecord *record = scope_record(scope, projected.items[i]);
        if (!find_or_name(scope, space, record->info.name, &record->outer, error) ||
            !scope_add(scope, record->outer, error))
            return false;
        scope->renames |= record->outer != projected.items[i];
    }
    return true;
}

static bool rename_projected(const Scope *scope, const Algebra *algebra, Error *error)
{
    size_t count = scope->records.count;
    Variable *renamed = arena_alloc(scope->arena, count, sizeof *renamed, error);
    if (!renamed)
        return false;
    /* A namesake outside was named before the subquery started, so it has a lower number. */
    for (Variable variable = 0; variable < count; variable++) {
        Variable outer = scope_record(scope, variable)->outer;
        renamed[variable] = outer == variable ? variable : renamed[outer];
    }
    algebra_rename(algebra, renamed);
    return true;
}

bool scope_finish(const Scope *scope, Query *query, Error *error)
{
    size_t count = scope->records.count;
    VariableInfo *variables = arena_alloc(scope->arena, count, sizeof *variables, error);
    if (!variables)
        return false;
    for (Variable variable = 0; variable < count; variable++)
        variables[variable] = scope_record(scope, variable)->info;
    query->variables = variables;
    query->variable_count = count;
    return !scope->renames || rename_projected(scope, query->algebra, error);
}
