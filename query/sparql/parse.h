/* The inside of the parser: its state, and what its files offer each other.
 *
 * It descends recursively, one token ahead, and builds the algebra as it goes. A function named
 * parse_* starts at the current token and leaves the one after its production current. The first
 * failure ends the parse, so nothing is undone on the way out. Lists grow on the parser's stacks,
 * above those of the productions around them, and move to the arena when they are whole. For the
 * parser's thread.
 */
#ifndef QUERY_SPARQL_PARSE_H
#define QUERY_SPARQL_PARSE_H

#include "base/buffer.h"
#include "query/sparql/parser.h"
#include "query/sparql/scope.h"
#include "rdf/syntax/lexer.h"

/* Where triples are being read. */
typedef struct {
    const char *name; /* for messages */
    bool pattern;     /* blank nodes are variables to match, and not nodes to make */
    bool paths, variables, blanks, graphs;
} TripleRules;

typedef struct {
    const TripleRules *rules;
    Slot graph;     /* of a template's quads */
    uint32_t block; /* numbers the basic graph pattern or template, to which labels belong */
} TripleContext;

/* One item of a SELECT clause. */
typedef struct {
    Assignment assignment; /* with no expression for a plain variable */
    size_t place;
} Selected;

typedef struct {
    Lexer lexer;
    Token token;
    size_t previous_end; /* of the token before */
    unsigned nesting;
    const SparqlOptions *options;
    Arena *arena;
    Error *error;

    Span base;
    Prefixes prefixes;
    Buffer iri; /* the one being put together */

    /* Of the query, or of the current operation of an update. */
    Scope scope;
    VECTOR(Term) constants;
    Table constant_table;

    TripleContext context;
    uint32_t blocks;
    Names data_labels; /* the blank node labels of all INSERT DATA so far */
    bool aggregates_allowed;
    size_t first_aggregate; /* of the innermost SELECT */
    bool in_service;
    Prefixes service_prefixes; /* those that the SERVICE uses */

    VECTOR(const Algebra *) operands;
    VECTOR(const Expression *) expressions;
    VECTOR(const PropertyPath *) paths;
    VECTOR(uint32_t) numbers;
    VECTOR(Slot) cells;
    VECTOR(QuadTemplate) quads;
    VECTOR(TripleTermPattern) triple_terms;
    VECTOR(Assignment) assignments;
    VECTOR(Selected) selected;
    VECTOR(Aggregate) aggregates;
    VECTOR(OrderKey) order_keys;
    VECTOR(UpdateOperation) operations;
} Parser;

#define PUSH(parser, stack, item) vector_push(&(parser)->stack, item, (parser)->error)

/* Moves the items of a stack from `mark` on to the arena, and gives the copy or NULL. */
#define TAKE(parser, stack, mark, taken)                                             \
    parser_take(parser, (const void *)(parser)->stack.items, &(parser)->stack.count, \
                sizeof *(parser)->stack.items, mark, taken)

/* `return fail_at(parser, offset, "format", ...)` is for bad input at that byte of the text. */
#define fail_at(...) (parser_error(__VA_ARGS__), false)

/* Fails with what was expected and what the current token is. */
#define fail_expected(...) (parser_unexpected(__VA_ARGS__), false)

/* hints.c: each adds to the error what may help, where the current token is at fault. */

void hint_at_token(Parser *parser);
void hint_at_prefix(Parser *parser);

/* tokens.c */

static inline bool at(const Parser *parser, TokenKind kind)
{
    return parser->token.kind == kind;
}

static inline bool at_keyword(const Parser *parser, const char *keyword)
{
    return token_is_keyword(&parser->token, keyword);
}

static inline bool at_iri(const Parser *parser)
{
    return at(parser, TOKEN_IRI) || at(parser, TOKEN_PREFIXED);
}

bool parser_advance(Parser *parser);
bool parser_expect(Parser *parser, TokenKind kind);
bool parser_expect_keyword(Parser *parser, const char *keyword);

/* Pass the token if it is there. They fail only if the next cannot be read. */
bool parser_skip(Parser *parser, TokenKind kind);
bool parser_skip_keyword(Parser *parser, const char *keyword, bool *found);

/* Expect a bracket, and count the nesting. */
bool parser_open(Parser *parser, TokenKind kind);
bool parser_close(Parser *parser, TokenKind kind);

void parser_error(Parser *parser, size_t offset, const char *format, ...) PRINTF_LIKE(3, 4);
void parser_unexpected(Parser *parser, const char *expected);
void *parser_take(Parser *parser, const void *items, size_t *count, size_t size, size_t mark,
                  size_t *taken);

/* parse_terms.c */

bool parse_prologue(Parser *parser);

/* `*iri` is valid until the next is read. */
bool parse_iri_text(Parser *parser, Span *iri);
bool parse_iri(Parser *parser, Constant *constant);
bool parse_variable(Parser *parser, Variable *variable);
bool parse_variable_or_iri(Parser *parser, Slot *slot);

/* The same, or the keyword `a`. */
bool at_verb(const Parser *parser);
bool parse_verb(Parser *parser, Slot *slot);
bool at_literal(const Parser *parser);
bool parse_literal(Parser *parser, Constant *constant);

/* A variable, an IRI, a literal, or a triple term of those: what VALUES and expressions hold. */
bool parse_plain_term(Parser *parser, bool variables, Slot *slot);

/* The number of a term. What it borrows is copied. */
bool parser_constant(Parser *parser, Term term, Constant *constant);

/* A constant if the parts make one, or else a hidden variable whose record holds them. */
bool parser_triple_term(Parser *parser, const Slot parts[3], Slot *slot);

/* build.c. Each gives NULL if an input is NULL, so calls can be nested. */

/* Copies the node and its lists of inputs or arguments to the arena, and sets its height. */
const Algebra *build_algebra(Parser *parser, Algebra node);
const Algebra *build_above(Parser *parser, const Algebra *input, Algebra node);
const Expression *build_expression(Parser *parser, Expression node);
const Expression *build_slot(Parser *parser, Slot slot);
const Expression *build_unary(Parser *parser, ExpressionKind kind, const Expression *argument);
const Expression *build_binary(Parser *parser, ExpressionKind kind, const Expression *left,
                               const Expression *right);

/* These pop their parts from a stack, from `mark` on. */
const Expression *build_call(Parser *parser, Expression node, size_t mark);
const Algebra *build_extend(Parser *parser, const Algebra *input, size_t mark);
const Algebra *build_filter(Parser *parser, const Algebra *input, size_t mark);

/* EXPR_AND or EXPR_OR of one or more expressions. Those of the same kind are merged into it. */
const Expression *build_connective(Parser *parser, ExpressionKind kind, size_t mark);

/* A join under way: the operands, triples and triple terms from these places on their stacks. */
typedef struct {
    size_t operands, quads, triple_terms;
} Join;

Join join_begin(const Parser *parser);
bool join_add(Parser *parser, const Algebra *operand);

/* Makes an operand of the triples so far, which keeps them before the operands that follow. */
bool join_close_triples(Parser *parser, Join join);

/* Pops all that was added, after which the same join may be used again. */
const Algebra *join_end(Parser *parser, Join join);

/* parse_triples.c */

bool at_triples(const Parser *parser);

/* One subject with all that is said of it. It adds to the innermost join or template. */
bool parse_triples(Parser *parser);
bool parser_add_triple(Parser *parser, Slot subject, Slot predicate, Slot object);

/* Braces around triples, and around GRAPH blocks where the rules allow them. It brings the
 * variables into scope. `graph` is for the triples outside such a block. */
bool parse_template(Parser *parser, const TripleRules *rules, Slot graph, Template *template);

/* The pattern that a template stands for in CONSTRUCT WHERE and DELETE WHERE. */
const Algebra *template_pattern(Parser *parser, const Template *template);

/* parse_paths.c */

bool at_path(const Parser *parser);
const PropertyPath *parse_path(Parser *parser);
bool parser_add_path(Parser *parser, Slot subject, const PropertyPath *path, Slot object);

/* parse_expressions.c and parse_calls.c */

const Expression *parse_expression(Parser *parser);
const Expression *parse_bracketed(Parser *parser);

/* Pushes the expressions of a list whose '(' has been opened, and closes it. */
bool parse_expression_list(Parser *parser);

/* What FILTER, HAVING and ORDER BY take: an expression in brackets, or a call. */
bool at_constraint(const Parser *parser);
const Expression *parse_constraint(Parser *parser);

/* Whether the token names a built-in function or an aggregate, or starts an EXISTS. */
bool at_builtin(const Parser *parser);
const Expression *parse_builtin(Parser *parser);
const Expression *parse_iri_or_call(Parser *parser);

/* Adds it to the innermost SELECT, unless an equal one is there, and gives its variable. */
bool parser_add_aggregate(Parser *parser, Aggregate aggregate, Variable *result);

/* parse_patterns.c */

const Algebra *parse_group(Parser *parser);

/* A group after the keyword WHERE, which may be left out. */
const Algebra *parse_where(Parser *parser);

/* A group whose variables do not come into scope. */
const Algebra *parse_closed_group(Parser *parser);

/* From the keyword VALUES on. */
const Algebra *parse_values(Parser *parser);

/* parse_select.c */

/* From the keyword SELECT on. `query` is NULL for a subquery. */
const Algebra *parse_select(Parser *parser, Query *query);

/* What follows the pattern of another form. `mark` is the scope's from before the pattern. */
const Algebra *parse_modifiers(Parser *parser, const Algebra *pattern, size_t mark);

/* Any number of FROM or USING clauses. */
bool parse_dataset(Parser *parser, const char *keyword, QueryDataset *dataset);

/* parser.c and parse_update.c */

/* Gives the query its variables and constants, and clears the parser's. */
bool parser_finish_query(Parser *parser, Query *query);

/* Whether the token starts an operation of an update. */
bool at_update(const Parser *parser);
bool parse_update(Parser *parser, Update *update);

#endif
