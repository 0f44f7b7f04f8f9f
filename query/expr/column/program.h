/* An expression made ready to run over columns.
 *
 * Constant parts are worked out, the operands of && and || that need no text go first, and each
 * largest part that reads one column and may need text stands behind a memo. For its calculator's
 * thread.
 */
#ifndef QUERY_EXPR_COLUMN_PROGRAM_H
#define QUERY_EXPR_COLUMN_PROGRAM_H

#include "query/expr/calculator.h"
#include "query/expr/call.h"
#include "query/expr/column/members.h"

typedef enum {
    FORM_COLUMN,
    FORM_CONSTANT,
    FORM_CALL, /* evaluates all its operands for all its rows */
    FORM_CONNECTIVE,
    FORM_IF,
    FORM_COALESCE,
    FORM_IN,
    FORM_MEMO, /* runs its one operand once for each term */
} Form;

typedef enum {
    NEEDS_NO_TEXT,
    NEEDS_RARE_TEXT, /* none for inline ids */
    NEEDS_TEXT,
} Need;

#define MANY_COLUMNS (NO_COLUMN - 1)

typedef struct Operation {
    Form form;
    Need need;
    bool truth_only; /* nothing above tells false from an error */
    bool unstable;
    uint32_t column; /* the one that it and its operands read, NO_COLUMN, or MANY_COLUMNS */
    uint32_t number; /* its own, which is the topic of a memo */
    size_t room;     /* the spare columns that it takes to run */

    struct Operation **operands;
    size_t count;
    struct Operation *next; /* of all the program's */

    Value value;          /* of FORM_CONSTANT */
    Call *call;           /* of FORM_CALL, and the `=` of FORM_IN */
    unsigned accepted[2]; /* the call's tags for its first operand, and for the others */
    Members members;      /* of FORM_IN, if its list is of constants that allow it */
} Operation;

typedef struct {
    Operation *root, *all;
    size_t size;      /* in operations */
    Value *arguments; /* room for those of any call */
    Arena arena;
} Program;

/* Calls put their results in `results`. The program must be freed even if this fails. */
bool program_compile(Program *program, const CalculatorPlan *plan, Arena *results, Error *error);

void program_free(Program *program);

#endif
