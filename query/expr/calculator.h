/* Evaluates one expression over blocks of rows, for a query node, without ever blocking.
 *
 * It works a column at a time and on ids where they suffice. Rows that turn out to need text wait
 * while it is fetched in one batch. Only the thread of the door may call it:
 *
 *     calculator_begin(calculator, &block);
 *     switch (calculator_step(calculator, error)) {
 *     case PROGRESS_WAITING: // return from the handler, and step again when woken
 *     case PROGRESS_READY:   // take the answer, which is valid until the next begin
 *     case PROGRESS_FAILED:
 *     }
 */
#ifndef QUERY_EXPR_CALCULATOR_H
#define QUERY_EXPR_CALCULATOR_H

#include "query/expr/interner.h"
#include "query/sparql/expression.h"
#include "tpam/block.h"

typedef struct Calculator Calculator;

typedef enum {
    CALCULATE_FILTER,    /* calculator_rows */
    CALCULATE_VALUES,    /* calculator_values */
    CALCULATE_IDS,       /* calculator_ids */
    CALCULATE_VALUE_IDS, /* the same, for ids that never meet others: see interner_create */
} CalculatorGoal;

typedef struct {
    const Environment *environment; /* must outlive the calculator */
    const Expression *expression;   /* too; it holds no EXISTS */
    const uint32_t *columns;        /* by Variable: its column, or NO_COLUMN; read at once */
    CalculatorGoal goal;

    /* BNODE(text) gives the same node for the same text, scope, and count of rows before. So the
     * calculators that extend one stream of solutions share a scope, and no others do. */
    uint64_t scope;
} CalculatorPlan;

Calculator *calculator_create(const CalculatorPlan *plan, Door *door, Wake wake, Error *error);

/* Only when idle. Takes NULL. */
void calculator_destroy(Calculator *calculator);

/* Whether no message is under way. */
bool calculator_idle(const Calculator *calculator);

/* Cuts short what is under way. It still wakes, and may then only be destroyed. */
void calculator_cancel(Calculator *calculator);

/* Only when idle. The block, its struct included, must stay as it is until the answer is ready. */
void calculator_begin(Calculator *calculator, const Block *block);

/* May be called at any time after begin, also while waiting and once ready. After a failure the
 * calculator is idle, and may only be destroyed. */
Progress calculator_step(Calculator *calculator, Error *error);

/* The rows whose effective boolean value is true, ascending. */
const uint32_t *calculator_rows(const Calculator *calculator, size_t *count);

ValueColumn calculator_values(const Calculator *calculator);

/* An id for each row, ID_NONE for an error. */
const TermId *calculator_ids(const Calculator *calculator);

#endif
