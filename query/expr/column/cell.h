/* The cells of columns while an expression runs. Like all in this folder, private to query/expr/.
 *
 * A cell is any id, ID_NONE for an error, CELL_VALUE plus an index, or one of the marks here. Any
 * thread may call these.
 */
#ifndef QUERY_EXPR_COLUMN_CELL_H
#define QUERY_EXPR_COLUMN_CELL_H

#include "query/expr/value.h"

/* The first bits that are no id. */
#define CELL_BEYOND_IDS ((TermId)(TAG_DATE_TIME + 1) << ID_TAG_SHIFT)

#define CELL_OPEN CELL_BEYOND_IDS          /* not worked out yet */
#define CELL_WAITING (CELL_BEYOND_IDS + 1) /* needs text that has been asked for */

#define CELL_FALSE ((TermId)TAG_BOOLEAN << ID_TAG_SHIFT)
#define CELL_TRUE (CELL_FALSE + 1)

static inline bool cell_is_id(TermId cell)
{
    return cell != ID_NONE && cell < CELL_BEYOND_IDS;
}

static inline bool cell_is_inline(TermId cell)
{
    return cell >= CELL_FALSE && cell < CELL_BEYOND_IDS;
}

/* An IRI or a blank node: it is equal to itself, and to nothing else. */
static inline bool cell_is_resource(TermId cell)
{
    return id_tag(cell) == TAG_IRI || id_tag(cell) == TAG_BLANK;
}

static inline TermId cell_from_truth(Truth truth)
{
    return truth == TRUTH_ERROR ? ID_NONE : id_from_boolean(truth == TRUTH_TRUE);
}

/* An inline one. */
static inline bool cell_is_number(TermId cell)
{
    return id_tag(cell) == TAG_INTEGER || id_tag(cell) == TAG_DECIMAL;
}

static inline Int128 cell_millionths(TermId number)
{
    return id_tag(number) == TAG_INTEGER ? (Int128)id_to_integer(number) * INLINE_UNIT
                                         : inline_millionths(number);
}

#endif
