#include "cluster/part.h"

const LogicKind PART_KINDS[] = {
    LOGIC_TRIPLE, LOGIC_VALUES, LOGIC_JOIN,  LOGIC_UNION, LOGIC_PAIR,     LOGIC_BIND,
    LOGIC_ALIAS,  LOGIC_UNPACK, LOGIC_GROUP, LOGIC_ORDER, LOGIC_DISTINCT, LOGIC_SLICE,
};

typedef struct {
    Buffer bytes;
    TermList terms;
    const TermId *constants;
} Writer;

static void put(Writer *writer, uint64_t number)
{
    buffer_put_varint(&writer->bytes, number);
}

static void put_term(Writer *writer, TermId id)
{
    term_list_refer(&writer->terms, id, &writer->bytes);
}

/* NO_VARIABLE is 0. */
static void put_variable(Writer *writer, Variable variable)
{
    put(writer, (Variable)(variable + 1));
}

static void put_variables(Writer *writer, const Variable *items, size_t count)
{
    put(writer, count);
    for (size_t i = 0; i < count; i++)
        put_variable(writer, items[i]);
}

static void put_set(Writer *writer, VariableSet set)
{
    put_variables(writer, set.items, set.count);
}

static void put_expression(Writer *writer, const Expression *expression)
{
    put(writer, expression->kind);
    if (expression->kind == EXPR_VARIABLE)
        put_variable(writer, expression->variable);
    if (expression->kind == EXPR_CONSTANT || expression->kind >= EXPR_CAST_STRING)
        put_term(writer, writer->constants[expression->constant]);
    put(writer, expression->count);
    for (size_t i = 0; i < expression->count; i++)
        put_expression(writer, expression->arguments[i]);
}

static void put_place(Writer *writer, const PatternPlace *place)
{
    put(writer, place->constant);
    if (place->constant)
        put_term(writer, place->id);
    else
        put_variable(writer, place->variable);
}

static void put_triple(Writer *writer, const Logic *logic)
{
    const Pattern *pattern = &logic->triple->pattern;
    for (Place place = SUBJECT; place < PLACES; place++)
        put_place(writer, &pattern->places[place]);
    put(writer, logic->triple->lists_graphs);
    put(writer, pattern->named_only);
    put(writer, pattern->merge_graphs);
    put(writer, pattern->listed_only);
    put(writer, pattern->graph_count);
    for (size_t i = 0; i < pattern->graph_count; i++)
        put_term(writer, pattern->graphs[i]);
}

static void put_values(Writer *writer, const Logic *logic)
{
    const Block *rows = &logic->values.rows;
    put_set(writer, logic->values.variables);
    put(writer, rows->rows);
    for (size_t c = 0; c < rows->columns; c++)
        for (size_t row = 0; row < rows->rows; row++)
            put_term(writer, rows->column[c][row]);
}

static void put_join(Writer *writer, const Logic *logic)
{
    put(writer, logic->sees_left);
    put_set(writer, logic->certain);
    put_set(writer, logic->possible);
    for (const Alias *alias = logic->join.aliases; alias; alias = alias->next) {
        put(writer, true);
        put_variable(writer, alias->detail.source);
        put_variable(writer, alias->detail.target);
    }
    put(writer, false);
    for (const Condition *condition = logic->join.conditions; condition;
         condition = condition->next) {
        put(writer, true);
        put_expression(writer, condition->expression);
    }
    put(writer, false);
}

static void put_pair(Writer *writer, const Logic *logic)
{
    put(writer, logic->pair.kind);
    put(writer, logic->pair.sight);
    if (logic->pair.kind == KEEP_MARKED)
        put_variable(writer, logic->pair.mark);
    put_set(writer, logic->pair.overlap);
}

static void put_bind(Writer *writer, const Logic *logic)
{
    put_variable(writer, logic->bind.variable);
    put_expression(writer, logic->bind.expression);
}

static void put_alias(Writer *writer, const Logic *logic)
{
    put_variable(writer, logic->alias.source);
    put_variable(writer, logic->alias.target);
}

static void put_unpack(Writer *writer, const Logic *logic)
{
    put_variable(writer, logic->unpack.whole);
    for (Place place = SUBJECT; place <= OBJECT; place++)
        put_variable(writer, logic->unpack.parts[place]);
}

static void put_group(Writer *writer, const Logic *logic)
{
    put_set(writer, logic->group.keys);
    put(writer, logic->group.aggregate_count);
    for (size_t i = 0; i < logic->group.aggregate_count; i++) {
        const Aggregate *aggregate = &logic->group.aggregates[i];
        put(writer, aggregate->kind);
        put(writer, aggregate->distinct);
        put(writer, aggregate->argument != NULL);
        if (aggregate->argument)
            put_expression(writer, aggregate->argument);
        put_variables(writer, aggregate->row.items, aggregate->row.count);
        buffer_put_sized(&writer->bytes, aggregate->separator);
        put_variable(writer, aggregate->result);
    }
}

static void put_order(Writer *writer, const Logic *logic)
{
    put(writer, logic->order.limit);
    put(writer, logic->order.count);
    for (size_t k = 0; k < logic->order.count; k++) {
        put_expression(writer, logic->order.keys[k].expression);
        put(writer, logic->order.keys[k].descending);
    }
}

static void put_distinct(Writer *writer, const Logic *logic)
{
    put_set(writer, logic->distinct.keys);
}

static void put_slice(Writer *writer, const Logic *logic)
{
    put(writer, logic->slice.offset);
    put(writer, logic->slice.limit);
}

static void put_logic(Writer *writer, const Logic *logic)
{
    static void (*const by_number[COUNT_OF(PART_KINDS)])(Writer *, const Logic *) = {
        put_triple, put_values, put_join,  NULL,      put_pair,     put_bind,
        put_alias,  put_unpack, put_group, put_order, put_distinct, put_slice,
    };
    size_t number = 0;
    while (number + 1 < COUNT_OF(PART_KINDS) && PART_KINDS[number] != logic->kind)
        number++;
    put(writer, number);
    put(writer, logic->child_count);
    for (size_t i = 0; i < logic->child_count; i++)
        put_logic(writer, logic->children[i]);
    if (by_number[number])
        by_number[number](writer, logic);
}

bool part_write(const RemoteDetail *detail, VariableSet columns, const Environment *environment,
                Buffer *to, Error *error)
{
    if (detail->variable_count > PART_MAX_VARIABLES)
        return fail(error, STATUS_LIMIT, "the query has too many variables to run on shards");
    Writer writer = {{.budget = to->budget},
                     {environment->locals, names_make(to->budget)},
                     environment->constant_ids};
    put(&writer, (uint64_t)environment->now);
    buffer_put_sized(&writer.bytes, environment->base);
    put(&writer, detail->variable_count);
    put(&writer, detail->dump);
    put(&writer, detail->passing);
    put_set(&writer, columns);
    put_set(&writer, detail->keys);
    put_variable(&writer, detail->number);
    put_variable(&writer, detail->weight);
    put_variable(&writer, detail->sieve);
    put(&writer, detail->bag);
    put(&writer, detail->wanted < UINT32_MAX ? (uint64_t)detail->wanted : UINT32_MAX);
    if (detail->dump)
        put_place(&writer, &detail->part->triple->pattern.places[GRAPH]);
    else
        put_logic(&writer, detail->part);
    bool ok = term_list_finish(&writer.terms, to, error) && buffer_check(&writer.bytes, error);
    buffer_append(to, buffer_span(&writer.bytes));
    buffer_free(&writer.bytes);
    return ok && buffer_check(to, error);
}
