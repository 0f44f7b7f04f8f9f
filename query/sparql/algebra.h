/* A parsed query: a tree of the operators of the SPARQL algebra (section 18 of the standard).
 *
 * A query and all that it points to lie in its arena and never change, so any thread may read
 * them. Names are gone: variables and constants are numbers that hold in the whole query.
 *
 * No way down from the root, through operators, paths, expressions and the patterns of EXISTS,
 * is longer than ALGEBRA_MAX_HEIGHT. Code may recurse over the tree without a limit of its own.
 */
#ifndef QUERY_SPARQL_ALGEBRA_H
#define QUERY_SPARQL_ALGEBRA_H

#include "query/sparql/expression.h"
#include "rdf/term.h"

enum {
    ALGEBRA_MAX_HEIGHT = 1000
};

/* The limit of a SLICE that has none. */
#define NO_LIMIT UINT64_MAX

typedef struct {
    const Variable *items;
    size_t count;
} Variables;

/* A place in a pattern or a template, or a cell of VALUES. */
typedef struct {
    enum {
        SLOT_NONE, /* UNDEF, or the default graph */
        SLOT_VARIABLE,
        SLOT_CONSTANT,
    } kind;
    uint32_t number; /* a Variable or a Constant */
} Slot;

typedef struct {
    Slot slots[3]; /* by Place */
} TriplePattern;

/* A triple term with variables in it. The hidden variable `whole` stands where it was written.
 * One without variables is a constant like any other. */
typedef struct {
    Variable whole;
    Slot parts[3];
} TripleTermPattern;

typedef enum {
    PATH_LINK,    /* one step along predicates[0] */
    PATH_NEGATED, /* one step along any predicate but these, of which there may be none */
    PATH_SEQUENCE,
    PATH_ALTERNATIVE,
    PATH_ZERO_OR_ONE, /* these three have one part, and give each pair of ends once */
    PATH_ZERO_OR_MORE,
    PATH_ONE_OR_MORE,
} PathKind;

/* There is no inverse operator: it has been moved down to the single steps. */
typedef struct PropertyPath {
    PathKind kind;
    bool inverse; /* a LINK or NEGATED step goes from the object to the subject */
    size_t count; /* of predicates or of parts */
    const Constant *predicates;
    const struct PropertyPath *const *parts;
} PropertyPath;

typedef struct {
    Variable variable;
    const Expression *expression;
} Assignment;

typedef enum {
    AGGREGATE_COUNT,
    AGGREGATE_SUM,
    AGGREGATE_MIN,
    AGGREGATE_MAX,
    AGGREGATE_AVG,
    AGGREGATE_SAMPLE,
    AGGREGATE_GROUP_CONCAT,
    AGGREGATE_KINDS,
} AggregateKind;

typedef struct {
    AggregateKind kind;
    bool distinct;
    const Expression *argument; /* NULL for COUNT(*) */
    Variables row;              /* what COUNT(DISTINCT *) tells rows apart by */
    Span separator;             /* of GROUP_CONCAT */
    Variable result;            /* hidden; it stands for the aggregate in the expressions above */
} Aggregate;

typedef struct {
    const Expression *expression;
    bool descending;
} OrderKey;

/* Each kind with its inputs, and the member of the union that it uses. */
typedef enum {
    ALGEBRA_BGP,       /* none; bgp. With no triples it gives one row that binds nothing */
    ALGEBRA_PATH,      /* none; path. Never a bare link or sequence: those become triples */
    ALGEBRA_VALUES,    /* none; values */
    ALGEBRA_SERVICE,   /* the pattern, which is for the endpoint to run; service */
    ALGEBRA_JOIN,      /* two or more; but for a SERVICE, none is a JOIN and at most one a BGP */
    ALGEBRA_UNION,     /* two or more */
    ALGEBRA_LEFT_JOIN, /* left and right; condition, which may be NULL */
    ALGEBRA_MINUS,     /* left and right */
    ALGEBRA_FILTER,    /* one; condition */
    ALGEBRA_GRAPH,     /* one; graph */
    ALGEBRA_EXTEND,    /* one; extend */
    ALGEBRA_GROUP,     /* one; group */
    ALGEBRA_ORDER,     /* one; order */
    ALGEBRA_PROJECT,   /* one; project */
    ALGEBRA_DISTINCT,  /* one, a PROJECT */
    ALGEBRA_REDUCED,   /* one, a PROJECT */
    ALGEBRA_SLICE,     /* one; slice */
} AlgebraKind;

struct Algebra {
    AlgebraKind kind;
    unsigned height; /* 1 for a leaf */
    const Algebra *const *inputs;
    size_t input_count;
    union {
        struct {
            const TriplePattern *triples;
            size_t count;
            /* Each `whole` occurs in a triple, or in the parts of a later entry. */
            const TripleTermPattern *triple_terms;
            size_t triple_term_count;
        } bgp;
        struct {
            Slot subject, object;
            const PropertyPath *path;
        } path;
        struct {
            Variables variables;
            const Slot *cells; /* row by row; each a constant, or SLOT_NONE for UNDEF */
            size_t rows;
        } values;
        struct {
            Slot endpoint;
            bool silent;
            Span prologue; /* BASE and PREFIX lines under which `text` means what it meant here */
            Span text;     /* the pattern as written, with its braces; empty in another SERVICE */
        } service;
        const Expression *condition;
        Slot graph;
        struct {
            const Assignment *items; /* each sees those before it; the input binds none */
            size_t count;
        } extend;
        struct {
            /* A key that is an expression has an EXTEND below. With no keys there is one group,
             * even of no rows. The rows that come out bind the keys and the results alone. */
            Variables keys;
            const Aggregate *aggregates;
            size_t aggregate_count;
        } group;
        struct {
            const OrderKey *keys;
            size_t count;
        } order;
        Variables project;
        struct {
            uint64_t offset, limit;
        } slice;
    };
};

typedef struct {
    Slot slots[PLACES]; /* the graph is SLOT_NONE in a CONSTRUCT */
} QuadTemplate;

/* What a CONSTRUCT, an INSERT or a DELETE makes of each row. */
typedef struct {
    const QuadTemplate *quads;
    size_t count;
    const TripleTermPattern *triple_terms; /* to be built from their parts, in this order */
    size_t triple_term_count;
    Variables blanks; /* hidden; each is a new blank node for each row */
} Template;

/* FROM and FROM NAMED. Neither list holds a graph twice. */
typedef struct {
    bool has_default, has_named; /* where false, the store's own; a query sets both or neither */
    const Constant *defaults, *named;
    size_t default_count, named_count;
} QueryDataset;

typedef enum {
    QUERY_SELECT,
    QUERY_CONSTRUCT,
    QUERY_ASK,
    QUERY_DESCRIBE,
} QueryForm;

typedef struct {
    Span name; /* without the '?' */
    /* Made for a blank node, a step of a path, a reifier, a triple term, a group key or an
     * aggregate. Its name is for plans, and is none that a query can use. */
    bool hidden;
} VariableInfo;

typedef struct Query {
    QueryForm form;
    const Algebra *algebra; /* with all solution modifiers */

    /* What the form reads from each row: the columns of a SELECT, the variables of a DESCRIBE,
     * or those of a CONSTRUCT's template that come from the pattern. None is there twice. */
    Variables columns;
    Template construct;
    const Constant *described; /* the IRIs of a DESCRIBE */
    size_t described_count;

    QueryDataset dataset;
    Span base; /* for IRI(); empty if there is none */

    /* A variable that a subquery does not project has another number than its namesake outside.
     * Some numbers may be unused. */
    const VariableInfo *variables;
    size_t variable_count;
    const Term *constants; /* no two are term_equal, and none is or holds a blank node */
    size_t constant_count;

    Arena arena;
} Query;

static inline Slot slot_variable(Variable variable)
{
    return (Slot){SLOT_VARIABLE, variable};
}

static inline Slot slot_constant(Constant constant)
{
    return (Slot){SLOT_CONSTANT, constant};
}

/* "COUNT", "GROUP_CONCAT"... */
const char *aggregate_name(AggregateKind kind);

typedef void VariableVisitor(void *context, Variable variable);

/* Visits the variables that rows of `algebra` may bind (those "in scope"), hidden ones too, in
 * the order of the text. A variable may be visited many times. */
void algebra_visit_scope(const Algebra *algebra, VariableVisitor *visit, void *context);

/* Visits every mention of a variable, in scope or not, also in the patterns of EXISTS. */
void algebra_visit_mentions(const Algebra *algebra, VariableVisitor *visit, void *context);
void expression_visit_mentions(const Expression *expression, VariableVisitor *visit, void *context);

#endif
