/* What a query asks, in the planner's own few operators, before any method is chosen.
 *
 * Unlike the algebra it has no active graph, since each triple pattern names its own, and no
 * projection, since variables are numbered apart. EXISTS is a join, and a filter is a condition on
 * a join. Each operator knows its variables. For the planner's thread.
 */
#ifndef QUERY_PLAN_LOGIC_H
#define QUERY_PLAN_LOGIC_H

#include <math.h>

#include "query/plan/sets.h"
#include "query/remote/service.h"

/* Planning recurses over the logic and the plan. This keeps it within a stack of 1 MiB. */
enum {
    LOGIC_MAX_HEIGHT = 1200
};

/* Each kind with its children. */
typedef enum {
    LOGIC_TRIPLE, /* none */
    LOGIC_VALUES, /* none */
    LOGIC_REMOTE, /* none */
    LOGIC_JOIN,   /* any number, in any order */
    LOGIC_UNION,  /* two or more */
    LOGIC_PAIR,   /* left and right: OPTIONAL, MINUS and EXISTS */
    LOGIC_PATH,   /* as PathChild says */
    LOGIC_BIND,   /* one, as have all that follow */
    LOGIC_ALIAS,
    LOGIC_UNPACK,
    LOGIC_SERVICE,
    LOGIC_GROUP,
    LOGIC_ORDER,
    LOGIC_DISTINCT,
    LOGIC_SLICE,
} LogicKind;

typedef enum {
    PATH_STEP,   /* binds `tail` and `head` */
    PATH_NODES,  /* binds `tail` to each subject and object of the graph */
    PATH_GRAPHS, /* binds the graph; only where that is a variable */
} PathChild;

/* What the right side of a pair sees of each left row. */
typedef enum {
    SEES_NOTHING,
    SEES_IN_CONDITIONS, /* the conditions of its top join read it */
    SEES_SUBSTITUTED,   /* its variables are replaced throughout by the row's values */
} Sight;

typedef struct {
    JoinKind kind;
    Sight sight;
    Variable mark;       /* for KEEP_MARKED */
    VariableSet overlap; /* as in JoinDetail */
} JoinRole;

#define INNER_JOIN ((JoinRole){KEEP_PAIRS})

/* How the operators above take rows that agree in all that they read. */
typedef enum {
    BAG_EXACT,   /* each must come */
    BAG_COUNTED, /* one may stand for many, with a weight */
    BAG_SET,     /* one will do */
} Bag;

typedef struct {
    Bag bag;
    double rows;   /* reading will likely stop after so many; may be INFINITY */
    Variable lead; /* they gain if the rows can be split by this variable */
} Demand;

typedef struct Condition {
    const Expression *expression;
    VariableSet variables;
    bool stable;        /* the same row always has the same fate */
    double selectivity; /* the share of rows that pass */
    double cost;        /* nanoseconds a row */
    struct Condition *next;
} Condition;

typedef struct Alias {
    ProjectDetail detail;
    struct Alias *next;
} Alias;

typedef struct {
    Pattern pattern;     /* its places and graphs; for `ranges`, those of the object */
    bool lists_graphs;   /* it stands for each graph once */
    bool compared;       /* a condition equates its object with another variable */
    bool unread[PLACES]; /* nothing depends on what the place holds */
    Logic *next;

    /* From the survey. */
    double rows;         /* that match the constants; exact if there is no choice of graphs */
    double indexed;      /* the same in all graphs */
    double in_graph;     /* all triples of its graph, if that is a constant */
    double of_predicate; /* all triples with its predicate, if that is a constant */
    double of_store;
    double in_ranges;        /* the share of the rows */
    double distinct[PLACES]; /* values in each place */
    double domain[PLACES];   /* the same for its predicate alone */
    bool objects_are_names;  /* each equals no term but itself; known if `compared` */
} Triple;

struct Logic {
    LogicKind kind;
    Logic **children;
    size_t child_count;
    size_t height; /* where a join counts once for each operand, as its plan will */

    VariableSet certain;   /* bound in every row */
    VariableSet possible;  /* bound in some */
    VariableSet mentioned; /* anywhere in it */
    VariableSet keys;      /* certain ones whose values, if given, would spare it work */
    VariableSet awaited;   /* endpoints of SERVICE that it does not bind itself */
    bool limited;          /* somewhere in it, one row's fate hangs on the others */
    bool unstable;         /* two evaluations may differ */
    bool sees_left;        /* it is part of an OPTIONAL whose condition reads the left row */
    Demand demand;
    const struct Relation *alone; /* once it has been planned with nothing given */

    union {
        Triple *triple;
        ValuesDetail values;
        struct {
            Condition *conditions;
            Alias *aliases; /* of variables that the triples no longer hold */
        } join;
        struct {
            Logic *part;
            PatternPlace subject; /* whose shard makes each row, if one can be named */
        } remote;
        JoinRole pair;
        struct {
            PathKind kind;
            bool may_stay;     /* it may be a path of no steps */
            bool in_the_graph; /* the store has one graph, and the path is matched in it */
            PatternPlace ends[2];
            Variable tail, head, graph;
        } path;
        ExtendDetail bind;
        ProjectDetail alias;
        UnpackDetail unpack;
        ServiceDetail *service;
        GroupDetail group;
        SortDetail order;
        DistinctDetail distinct;
        SliceDetail slice;
    };
};

static inline PatternPlace place_variable(Variable variable)
{
    return (PatternPlace){.variable = variable};
}

static inline PatternPlace place_constant(TermId id)
{
    return (PatternPlace){true, id, NO_VARIABLE};
}

/* Whether its reader is likely to stop early. */
static inline bool logic_is_eager(const Logic *logic)
{
    return logic->demand.rows < INFINITY;
}

/* Counts a use of each of the variables. */
void logic_use(Planner *planner, VariableSet variables);

/* Whether no more than one place of the query has to do with the variable. */
bool variable_is_lonely(const Planner *planner, Variable variable);

/* In the active graph. */
Logic *logic_triple(Planner *planner, PatternPlace s, PatternPlace p, PatternPlace o);

/* A row for the active graph, or for each that it may be, if the dataset has it. */
Logic *logic_graphs(Planner *planner);

/* The caller fills in the rows, and then calls logic_values_filled. */
Logic *logic_values(Planner *planner, VariableSet variables, size_t rows);
Logic *logic_values_filled(Planner *planner, Logic *values);

/* A row for each id. */
Logic *logic_column(Planner *planner, Variable variable, const TermId *ids, size_t count);

/* Joins within it are dissolved where that changes nothing. */
Logic *logic_join(Planner *planner, Logic *const *items, size_t count);
Logic *logic_both(Planner *planner, Logic *a, Logic *b);

Logic *logic_union(Planner *planner, Logic *const *branches, size_t count);
Logic *logic_pair(Planner *planner, Logic *left, Logic *right, JoinRole role);
Logic *logic_path(Planner *planner, const PropertyPath *path, PatternPlace from, PatternPlace to);
Logic *logic_bind(Planner *planner, Logic *input, ExtendDetail bind);
Logic *logic_alias(Planner *planner, Logic *input, Variable source, Variable target);
Logic *logic_unpack(Planner *planner, Logic *input, UnpackDetail unpack);
Logic *logic_group(Planner *planner, Logic *input, GroupDetail group);
Logic *logic_order(Planner *planner, Logic *input, SortDetail order);
Logic *logic_distinct(Planner *planner, Logic *input, VariableSet keys);
Logic *logic_slice(Planner *planner, Logic *input, SliceDetail slice);

/* An operator that has all the variables of its children, and none certain yet. */
Logic *logic_make(Planner *planner, LogicKind kind, Logic *const *children, size_t count);

/* Has `logic` bind the active graph, if that is a variable. */
Logic *logic_in_graph(Planner *planner, Logic *logic);

/* Whether replacing the variable by a term may give other rows than a join with it afterwards. */
bool logic_must_see(const Logic *logic, Variable variable);

/* The variables that they read of their input. */
VariableSet group_reads(Planner *planner, const GroupDetail *group);
VariableSet sort_reads(Planner *planner, const SortDetail *sort);

bool expression_is_stable(const Expression *expression);

/* In service.c: a SERVICE on its own, and the join of a group, whose `items` are its inputs each
 * on its own. */
Logic *translate_service(Planner *planner, const Algebra *algebra);
Logic *service_join(Planner *planner, const Algebra *join, Logic *const *items);

/* The steps, in their order. */
void dataset_use_default(Planner *planner);
bool dataset_use_named(Planner *planner, PatternPlace graph); /* false if there is no such graph */
bool dataset_is_the_one_graph(const Planner *planner); /* the active graph is all of the store */
Logic *translate(Planner *planner, const Algebra *algebra);
Logic *conditions_add(Planner *planner, Logic *logic, const Expression *expression);
void conditions_before_survey(Planner *planner, Logic *logic);
void estimates_survey(Planner *planner);
void conditions_after_survey(Planner *planner, Logic *logic);
Logic *distribute(Planner *planner, Logic *logic);
void demand_pass_down(Planner *planner, Logic *logic, Demand demand);

#endif
