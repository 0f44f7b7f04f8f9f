/* Logic, comparisons, and the forms that choose among their arguments. */
#include "query/expr/function/function.h"

static Value from_truth(Truth truth)
{
    return truth == TRUTH_ERROR ? (Value){0} : value_boolean(truth == TRUTH_TRUE);
}

static Truth opposite(Truth truth)
{
    return truth == TRUTH_ERROR ? TRUTH_ERROR : truth == TRUTH_FALSE;
}

Value apply_connective(const Expression *expression, const Value *arguments)
{
    Truth decisive = expression->kind == EXPR_OR, sum = opposite(decisive);
    for (size_t i = 0; i < expression->count && sum != decisive; i++) {
        Truth truth = value_truth(&arguments[i]);
        sum = truth == opposite(decisive) ? sum : truth;
    }
    return from_truth(sum);
}

Value apply_not(const Expression *expression, const Value *arguments)
{
    (void)expression;
    return from_truth(opposite(value_truth(arguments)));
}

Value apply_equal(const Expression *expression, const Value *arguments)
{
    Truth equal = value_equal(&arguments[0], &arguments[1]);
    return from_truth(expression->kind == EXPR_EQUAL ? equal : opposite(equal));
}

Value apply_inequality(const Expression *expression, const Value *arguments)
{
    XsdOrder order = value_compare(&arguments[0], &arguments[1]);
    if (order > XSD_UNORDERED)
        return (Value){0};
    return value_boolean(order_satisfies(expression->kind, order));
}

Value apply_in(const Expression *expression, const Value *arguments)
{
    Truth found = TRUTH_FALSE;
    for (size_t i = 1; i < expression->count && found != TRUTH_TRUE; i++) {
        Truth equal = value_equal(&arguments[0], &arguments[i]);
        found = equal == TRUTH_FALSE ? found : equal;
    }
    return from_truth(found);
}

Value apply_if(const Expression *expression, const Value *arguments)
{
    (void)expression;
    Truth condition = value_truth(arguments);
    return condition == TRUTH_ERROR ? (Value){0} : arguments[condition == TRUTH_TRUE ? 1 : 2];
}

Value apply_coalesce(const Expression *expression, const Value *arguments)
{
    for (size_t i = 0; i < expression->count; i++)
        if (arguments[i].kind != VALUE_ERROR)
            return arguments[i];
    return (Value){0};
}

Value apply_same_term(const Expression *expression, const Value *arguments)
{
    (void)expression;
    return from_truth(value_same_term(&arguments[0], &arguments[1]));
}
