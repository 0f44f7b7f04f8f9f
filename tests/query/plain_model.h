/* The terms and solutions of the plain evaluator. Private to it. */
#ifndef TESTS_QUERY_PLAIN_MODEL_H
#define TESTS_QUERY_PLAIN_MODEL_H

#include "base/hash.h"
#include "base/names.h"
#include "query/expr/call.h"
#include "query/sparql/algebra.h"
#include "tests/support/test.h"

/* It gives up after so many solutions, or so many comparisons of two. */
enum {
    MOST_SOLUTIONS = 60000,
    MOST_STEPS = 3000000
};

/* A term's place in Plain.terms. 0 is unbound, an error, or the default graph. */
typedef uint32_t Node;

/* A Node for each variable, and then the solution's rank in an ordered sequence. */
typedef Node *Solution;

typedef struct Link {
    Solution solution;
    struct Link *next;
} Link;

typedef struct {
    Link *first, *last;
    size_t count;
} Solutions;

#define EACH(link, list) for (const Link *(link) = (list).first; link; (link) = (link)->next)

typedef struct {
    Node nodes[PLACES];
} Fact;

typedef struct {
    const Query *query;
    size_t width;
    Environment environment;
    VECTOR(Term) terms;
    Table term_table;
    VECTOR(Fact) facts;
    Names known; /* the bytes of each fact, and of each graph */
    VECTOR(Node) graphs;
    Node *constants;
    Arena arena;
    size_t solutions, steps;
    bool open;
} Plain;

/* Where a pattern is evaluated. */
typedef struct {
    Plain *plain;
    Node graph;
    Solution outer; /* inside EXISTS: the variables that have been replaced by their values */
} Site;

/* The operators that read the data. */
Solutions plain_match_bgp(Site site, const Algebra *algebra);
Solutions plain_match_path(Site site, const Algebra *algebra);

static inline void *room(Plain *plain, size_t count, size_t size)
{
    void *memory = arena_alloc(&plain->arena, count, size, &test_error);
    must(memory);
    return memory;
}

static inline Node intern(Plain *plain, Term term)
{
    must(table_reserve(&plain->term_table, 1, &test_error));
    TableProbe probe = table_probe(&plain->term_table, hash_bytes(term.text, term.kind));
    for (Node node; table_next(&plain->term_table, &probe, &node);)
        if (term_equal(&plain->terms.items[node], &term))
            return node;
    must(term_keep(&plain->arena, &term, &test_error) &&
         vector_push(&plain->terms, term, &test_error));
    return table_add(&plain->term_table, &probe);
}

static inline Value value_of(const Plain *plain, Node node)
{
    return value_from_term(&plain->terms.items[node]);
}

static inline Node node_of(Plain *plain, Value value)
{
    Spelling spelling;
    return intern(plain, value_term(&value, &spelling));
}

static inline bool may_go_on(Plain *plain)
{
    return ++plain->steps < MOST_STEPS && plain->solutions < MOST_SOLUTIONS;
}

/* A copy without the rank, or for NULL a solution that binds nothing. */
static inline Solution copy(Plain *plain, const Node *solution)
{
    Solution made = room(plain, plain->width + 1, sizeof *made);
    return solution ? memcpy(made, solution, plain->width * sizeof *made) : made;
}

static inline void append(Plain *plain, Solutions *list, Solution solution)
{
    Link *link = room(plain, 1, sizeof *link);
    link->solution = solution;
    *(list->last ? &list->last->next : &list->first) = link;
    list->last = link;
    list->count++;
    plain->solutions++;
}

/* Two nodes, such as the ends of a path, in the first two places of a solution. */
static inline Solution pair(Plain *plain, Node from, Node to)
{
    Solution ends = copy(plain, NULL);
    ends[0] = from;
    ends[1] = to;
    return ends;
}

static inline Solutions only(Plain *plain, Solution solution)
{
    Solutions list = {0};
    append(plain, &list, solution);
    return list;
}

static inline bool same(const Plain *plain, const Node *a, const Node *b)
{
    return memcmp(a, b, plain->width * sizeof *a) == 0;
}

static inline bool compatible(const Plain *plain, const Node *a, const Node *b)
{
    for (size_t i = 0; i < plain->width; i++)
        if (a[i] && b[i] && a[i] != b[i])
            return false;
    return true;
}

static inline Solution merge(Plain *plain, const Node *a, const Node *b)
{
    Solution merged = copy(plain, a);
    for (size_t i = 0; i < plain->width; i++)
        merged[i] = a[i] ? a[i] : b[i];
    return merged;
}

static inline Solution restrict_to(Plain *plain, const Node *solution, Variables variables)
{
    Solution kept = copy(plain, NULL);
    for (size_t i = 0; i < variables.count; i++)
        kept[variables.items[i]] = solution[variables.items[i]];
    return kept;
}

/* Appends the solution unless the list has it. */
static inline bool append_new(Plain *plain, Solutions *list, Solution solution)
{
    EACH (known, *list)
        if (!may_go_on(plain) || same(plain, known->solution, solution))
            return false;
    append(plain, list, solution);
    return true;
}

/* The term that a slot stands for whatever the solution, or 0. */
static inline Node fixed(Site site, Slot slot)
{
    return slot.kind == SLOT_CONSTANT ? site.plain->constants[slot.number]
                                      : site.outer[slot.number];
}

static inline bool bind(Site site, Solution solution, Slot slot, Node node)
{
    if (fixed(site, slot))
        return fixed(site, slot) == node;
    if (!solution[slot.number])
        solution[slot.number] = node;
    return solution[slot.number] == node;
}

#endif
