/* A part of a query on the wire: the body of a `start`, after the shard that it is for.
 *
 * What travels is logic and no plan, since each shard has counts and ids of its own. Nothing that
 * the planner relies on is taken on trust: the reader builds the logic anew, as a translation does.
 * Any thread may call these.
 */
#ifndef CLUSTER_PART_H
#define CLUSTER_PART_H

#include "cluster/rows.h"
#include "query/expr/environment.h"
#include "query/plan/shards.h"

enum {
    PART_MAX_VARIABLES = 1 << 22
};

_Static_assert(EXPR_KINDS == 88 && AGGREGATE_KINDS == 7 && KEEP_MARKED == 4,
               "these numbers are on the wire, so a change needs a new WIRE_VERSION");

/* The operators, by their number on the wire. */
extern const LogicKind PART_KINDS[12];

/* `columns` are those that the shards are to send. */
bool part_write(const RemoteDetail *detail, VariableSet columns, const Environment *environment,
                Buffer *to, Error *error);

/* All but the logic. It borrows from the message and from an arena. */
typedef struct {
    const Span *constants;
    size_t constant_count;
    int64_t now;
    Span base;
    size_t variable_count;
    bool dump, passing;
    VariableSet columns, keys;
    Variable number, weight, sieve;
    Bag bag;
    double wanted;
    Fields logic; /* for a dump, the graph */
} PartHead;

bool part_read_head(Fields *from, PartHead *head, Arena *arena, Error *error);

/* The planner's constants must begin with the head's. */
Logic *part_read_logic(const PartHead *head, Planner *planner);

/* `constants` are the terms of the head's. */
bool part_read_dump(const PartHead *head, const Term *constants, QuadSelection *quads,
                    Error *error);

#endif
