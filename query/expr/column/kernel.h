/* Operators that ids alone decide, over whole columns. Any thread may call these. */
#ifndef QUERY_EXPR_COLUMN_KERNEL_H
#define QUERY_EXPR_COLUMN_KERNEL_H

#include "query/expr/column/cell.h"
#include "query/sparql/expression.h"

/* Sets each cell of `out` from `a`, and from `b` if there are two operands. Where ids do not decide
 * it is CELL_OPEN, and the result says whether there is such a cell. With `truth_only`, false may
 * stand for an error. */
bool kernel_run(ExpressionKind kind, bool truth_only, const TermId *a, const TermId *b,
                size_t count, TermId *out);

/* XSD_UNKNOWN if the ids do not tell. */
static inline XsdOrder kernel_compare(TermId a, TermId b)
{
    /* The low bits that tell only how a value is spelled. */
    static const uint8_t spelling_bits[] = {
        [TAG_DECIMAL] = INLINE_DIGITS_BITS,
        [TAG_DATE] = 1,
        [TAG_DATE_TIME] = INLINE_SPELLING_BITS,
    };
    if (LIKELY(id_tag(a) == id_tag(b) && cell_is_inline(a))) {
        unsigned shift = spelling_bits[id_tag(a)];
        if (id_tag(a) == TAG_DATE && (a ^ b) == 1)
            return XSD_UNKNOWN; /* one day, with a zone and without */
        return (XsdOrder)(XSD_EQUAL + COMPARE(a >> shift, b >> shift));
    }
    if (cell_is_number(a) && cell_is_number(b))
        return xsd_order_of(COMPARE(cell_millionths(a), cell_millionths(b)));
    return XSD_UNKNOWN;
}

#endif
