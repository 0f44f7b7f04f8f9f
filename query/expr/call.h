/* One operator, function or cast, applied to single values.
 *
 * A type error is a result like any other, VALUE_ERROR. What fails is what must end the query:
 * memory, time or a limit. A call belongs to one thread at a time.
 */
#ifndef QUERY_EXPR_CALL_H
#define QUERY_EXPR_CALL_H

#include "query/expr/environment.h"
#include "query/expr/value.h"
#include "query/sparql/expression.h"

/* Set the first four, and leave the rest zero. */
typedef struct {
    const Environment *environment;
    const Expression *expression; /* any but a variable, a constant or EXISTS */
    Arena *arena;                 /* for the text of results */
    uint64_t solution;            /* BNODE gives one node for one text while this stays the same */

    struct Regex *regex;         /* the last pattern, compiled */
    const XsdDatatype *datatype; /* of a cast */
    Buffer scratch;
    struct {
        uint64_t key[2], drawn;
    } random;
} Call;

/* Takes a value for each of the expression's arguments, errors included, so it serves for `||`, IF
 * and BOUND too. The result may borrow from the arguments, and is not one of them. */
bool call_apply(Call *call, const Value *arguments, Value *result, Error *error);

/* A bit for each IdTag of which some term is not a type error as argument number `place`. */
unsigned call_accepted_tags(ExpressionKind kind, size_t place);

void call_free(Call *call);

#endif
