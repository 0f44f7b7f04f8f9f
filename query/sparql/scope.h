/* The variables of a query that is being parsed: their names, and which are in scope.
 *
 * Each subquery has a namespace of its own. When it ends, the variables that it projects become
 * those of the same name outside.
 *
 * A log lists the variables in the order they came into scope. What a pattern brings into scope is
 * the log from where the pattern started, its *mark*, so no test of scope walks a tree. For the
 * parser's thread.
 */
#ifndef QUERY_SPARQL_SCOPE_H
#define QUERY_SPARQL_SCOPE_H

#include "base/table.h"
#include "base/vector.h"
#include "query/sparql/algebra.h"

typedef struct {
    VariableInfo info;
    Variable outer;      /* the one that it became when its subquery ended, or else itself */
    size_t logged;       /* the length of the log up to its last entry, or 0 */
    uint32_t block;      /* of a blank node's label: where it was first used */
    Variable matched_by; /* of a blank node in CONSTRUCT WHERE: its twin in the pattern, never 0 */
    const Slot *parts;   /* of the triple term that it stands for, or NULL */
    bool is_listed;      /* that triple term has its TripleTermPattern */
} VariableRecord;

typedef struct {
    uint32_t space;
    Variable variable;
} ScopeName;

typedef struct {
    Variable variable;
    size_t logged_before;
} ScopeEntry;

typedef struct {
    Arena *arena;
    VECTOR(VariableRecord) records;
    VECTOR(ScopeName) names;
    Table table;
    uint64_t seed;
    VECTOR(ScopeEntry) log;
    uint32_t space, spaces; /* the current namespace, and the last that was made */
    bool renames;
} Scope;

Scope scope_make(Arena *arena);

/* Leaves the scope empty and usable. */
void scope_free(Scope *scope);

static inline VariableRecord *scope_record(const Scope *scope, Variable variable)
{
    return &scope->records.items[variable];
}

/* The variable of that name in the current namespace, which is made if it is new. */
bool scope_named(Scope *scope, Span name, Variable *variable, Error *error);

/* The same for a blank node's label. The labels of each template are a set apart: `template`
 * numbers it from 1 on, and is 0 in patterns. */
bool scope_labelled(Scope *scope, uint32_t template, Span label, Variable *variable, Error *error);

/* A new hidden variable, named for its purpose. */
bool scope_hidden(Scope *scope, const char *purpose, Variable *variable, Error *error);

static inline size_t scope_mark(const Scope *scope)
{
    return scope->log.count;
}

/* Whether the variable has come into scope since the mark. */
static inline bool scope_has(const Scope *scope, size_t mark, Variable variable)
{
    return scope_record(scope, variable)->logged > mark;
}

bool scope_add(Scope *scope, Variable variable, Error *error);

/* Takes out of scope what came since the mark. */
void scope_rewind(Scope *scope, size_t mark);

/* The variables that came since the mark, but for hidden ones, each once and in order. */
bool scope_list(const Scope *scope, size_t mark, Variables *variables, Error *error);

/* Starts a subquery's namespace, and returns the one to go back to. */
uint32_t scope_enter(Scope *scope);

/* Goes back to it, and brings the projected variables into scope there. */
bool scope_leave(Scope *scope, uint32_t space, Variables projected, Error *error);

/* Gives the query its list of variables, and its algebra their final numbers. */
bool scope_finish(const Scope *scope, Query *query, Error *error);

#endif
