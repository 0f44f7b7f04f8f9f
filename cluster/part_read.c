#include "base/utf8.h"
#include "cluster/part.h"

/* A translation adds a few operators to what the parser allows. */
enum {
    DEEPEST_EXPRESSION = ALGEBRA_MAX_HEIGHT + 8
};

static bool take_flag(Fields *from)
{
    return fields_number(from, true);
}

static size_t take_count(Fields *from)
{
    return fields_number(from, from->rest.size);
}

static Variable take_optional(Fields *from, const PartHead *head)
{
    return (Variable)fields_number(from, head->variable_count) - 1;
}

static Span take_utf8(Fields *from)
{
    Span text = fields_text(from);
    from->bad |= utf8_valid_size(text) != text.size;
    return text;
}

static bool take_ascending(Fields *from, const PartHead *head, VariableSet *set, Arena *arena,
                           Error *error)
{
    size_t count = take_count(from);
    Variable *items = arena_alloc(arena, count, sizeof *items, error);
    for (size_t i = 0; items && i < count; i++) {
        items[i] = take_optional(from, head);
        from->bad |= items[i] == NO_VARIABLE || (i > 0 && items[i] <= items[i - 1]);
    }
    *set = (VariableSet){items, count};
    return items != NULL;
}

bool part_read_head(Fields *from, PartHead *head, Arena *arena, Error *error)
{
    if (!(head->constants = term_list_read(from, &head->constant_count, arena, error)))
        return false;
    head->now = (int64_t)fields_number(from, INT64_MAX);
    head->base = take_utf8(from);
    head->variable_count = fields_number(from, PART_MAX_VARIABLES);
    head->dump = take_flag(from);
    head->passing = take_flag(from);
    if (!take_ascending(from, head, &head->columns, arena, error) ||
        !take_ascending(from, head, &head->keys, arena, error))
        return false;
    head->number = take_optional(from, head);
    head->weight = take_optional(from, head);
    head->sieve = take_optional(from, head);
    head->bag = (Bag)fields_number(from, BAG_SET);
    uint64_t wanted = fields_number(from, UINT32_MAX);
    head->wanted = wanted < UINT32_MAX ? (double)wanted : INFINITY;
    head->logic = *from;

    VariableSet keys = head->keys;
    bool sound = !from->bad && (head->bag == BAG_COUNTED) == (head->weight != NO_VARIABLE) &&
                 (!keys.count ||
                  (head->number != NO_VARIABLE && head->number > keys.items[keys.count - 1])) &&
                 (head->sieve == NO_VARIABLE || set_has(head->columns, head->sieve)) &&
                 (!head->dump || (head->columns.count == PLACES && !keys.count));
    return sound || wire_malformed(error);
}

bool part_read_dump(const PartHead *head, const Term *constants, QuadSelection *quads, Error *error)
{
    Fields from = head->logic;
    *quads = (QuadSelection){.one_graph = take_flag(&from)};
    if (!quads->one_graph)
        take_optional(&from, head);
    else if (term_list_take(&from, &(TermId){ID_MAX}, MIN(head->constant_count, 1)) == ID_MAX)
        quads->graph = constants;
    return wire_check_end(&from, error);
}

/* The logic. A fault leaves by the planner's long jump. */

typedef struct {
    Fields from;
    const PartHead *head;
    Planner *planner;
} Reader;

static void require(Reader *reader, bool sound)
{
    planner_check(reader->planner,
                  (sound && !reader->from.bad) || wire_malformed(reader->planner->error));
}

static Variable take_variable(Reader *reader)
{
    Variable variable = take_optional(&reader->from, reader->head);
    require(reader, variable != NO_VARIABLE);
    return variable;
}

static VariableSet take_set(Reader *reader)
{
    size_t count = take_count(&reader->from);
    Variable *items = planner_alloc(reader->planner, count, sizeof *items);
    for (size_t i = 0; i < count; i++)
        items[i] = take_variable(reader);
    return set_of(reader->planner, items, count);
}

static TermId take_term(Reader *reader)
{
    return term_list_take(&reader->from, reader->planner->constants, reader->head->constant_count);
}

static Constant take_constant(Reader *reader)
{
    uint64_t reference =
        fields_number(&reader->from, REFER_FIRST + reader->head->constant_count - 1);
    require(reader, reference >= REFER_FIRST);
    return (Constant)(reference - REFER_FIRST);
}

static const Expression *take_expression(Reader *reader, unsigned depth)
{
    ExpressionKind kind = (ExpressionKind)fields_number(&reader->from, EXPR_KINDS - 1);
    const ExpressionInfo *info = &expression_info[kind];
    require(reader, depth < DEEPEST_EXPRESSION && kind != EXPR_EXISTS && kind != EXPR_EXTENSION);
    Expression *expression = KEEP(reader->planner, Expression, kind, 1);
    if (kind == EXPR_VARIABLE)
        expression->variable = take_variable(reader);
    if (kind == EXPR_CONSTANT || kind >= EXPR_CAST_STRING)
        expression->constant = take_constant(reader);
    size_t count = expression->count = take_count(&reader->from);
    require(reader, count >= info->least && count <= info->most);
    const Expression **arguments = planner_alloc(reader->planner, count, sizeof(Expression *));
    for (size_t i = 0; i < count; i++) {
        arguments[i] = take_expression(reader, depth + 1);
        expression->height = MAX(expression->height, arguments[i]->height + 1);
    }
    expression->arguments = arguments;
    require(reader, kind != EXPR_BOUND || arguments[0]->kind == EXPR_VARIABLE);
    if (kind == EXPR_CAST_OTHER) {
        const Term *datatype = &reader->planner->query->constants[expression->constant];
        require(reader, datatype->kind == TERM_IRI && xsd_datatype(datatype->text));
    }
    return expression;
}

static Logic *take_triple(Reader *reader, Logic **children, size_t count)
{
    (void)children, (void)count;
    Fields *from = &reader->from;
    Planner *planner = reader->planner;
    Pattern outer = planner->active, *pattern = &planner->active;
    PatternPlace *places = pattern->places;
    for (Place place = SUBJECT; place < PLACES; place++)
        places[place] = take_flag(from) ? place_constant(take_term(reader))
                                        : place_variable(take_optional(from, reader->head));
    bool lists_graphs = take_flag(from);
    pattern->named_only = take_flag(from);
    pattern->merge_graphs = take_flag(from);
    pattern->listed_only = take_flag(from);
    size_t graph_count = take_count(from);
    TermId *graphs = planner_alloc(planner, graph_count, sizeof *graphs);
    for (size_t i = 0; i < graph_count; i++)
        graphs[i] = take_term(reader);
    pattern->graphs = graphs;
    pattern->graph_count = planner_sort_ids(graphs, graph_count);

    bool unnamed = !places[GRAPH].constant && places[GRAPH].variable == NO_VARIABLE;
    require(reader,
            (!pattern->merge_graphs || unnamed) &&
                (!(pattern->named_only || pattern->listed_only) || !places[GRAPH].constant));
    for (Place place = SUBJECT; lists_graphs && place <= OBJECT; place++)
        require(reader, !places[place].constant && places[place].variable == NO_VARIABLE &&
                            !unnamed && !pattern->listed_only);
    Logic *logic = logic_triple(planner, places[SUBJECT], places[PREDICATE], places[OBJECT]);
    logic->triple->lists_graphs = lists_graphs;
    planner->active = outer;
    return logic;
}

static Logic *take_values(Reader *reader, Logic **children, size_t count)
{
    (void)children, (void)count;
    VariableSet variables = take_set(reader);
    size_t rows = fields_number(
        &reader->from, variables.count ? reader->from.rest.size / variables.count : ROWS_A_MESSAGE);
    Logic *logic = logic_values(reader->planner, variables, rows);
    for (size_t c = 0; c < variables.count; c++)
        for (size_t row = 0; row < rows; row++) {
            TermId id = logic->values.rows.column[c][row] = take_term(reader);
            require(reader, id != ID_ABSENT);
        }
    return logic_values_filled(reader->planner, logic);
}

/* A join may have variables that its operands lack: its aliases, and those that it is shown. */
static Logic *take_join(Reader *reader, Logic **children, size_t count)
{
    Planner *planner = reader->planner;
    Logic *join = logic_join(planner, children, count);
    join->sees_left |= take_flag(&reader->from);
    join->certain = set_union(planner, join->certain, take_set(reader));
    join->possible =
        set_union(planner, set_union(planner, join->possible, join->certain), take_set(reader));
    join->mentioned = set_union(planner, join->mentioned, join->possible);
    size_t aliases = 0;
    for (Alias **last = &join->join.aliases; take_flag(&reader->from); last = &(*last)->next) {
        require(reader, ++aliases <= LOGIC_MAX_HEIGHT);
        Variable source = take_variable(reader), target = take_variable(reader);
        *last = KEEP(planner, Alias, {source, target});
        logic_use(planner, SET_OF(planner, source, target));
    }
    while (take_flag(&reader->from))
        join = conditions_add(planner, join, take_expression(reader, 0));
    return join;
}

static Logic *take_union(Reader *reader, Logic **children, size_t count)
{
    return logic_union(reader->planner, children, count);
}

static Logic *take_pair(Reader *reader, Logic **children, size_t count)
{
    (void)count;
    JoinRole role = {(JoinKind)fields_number(&reader->from, KEEP_MARKED)};
    role.sight = (Sight)fields_number(&reader->from, SEES_SUBSTITUTED);
    if (role.kind == KEEP_MARKED) {
        role.mark = take_variable(reader);
        require(reader, !set_has(children[0]->possible, role.mark) &&
                            !set_has(children[1]->possible, role.mark));
    }
    role.overlap = take_set(reader);
    require(reader, role.kind != KEEP_PAIRS &&
                        (role.sight != SEES_IN_CONDITIONS || children[1]->kind != LOGIC_TRIPLE));
    return logic_pair(reader->planner, children[0], children[1], role);
}

static Logic *take_bind(Reader *reader, Logic **children, size_t count)
{
    (void)count;
    ExtendDetail bind = {take_variable(reader)};
    bind.expression = take_expression(reader, 0);
    return logic_bind(reader->planner, *children, bind);
}

static Logic *take_alias(Reader *reader, Logic **children, size_t count)
{
    (void)count;
    Variable source = take_variable(reader);
    return logic_alias(reader->planner, *children, source, take_variable(reader));
}

static Logic *take_unpack(Reader *reader, Logic **children, size_t count)
{
    (void)count;
    UnpackDetail unpack = {take_variable(reader)};
    for (Place place = SUBJECT; place <= OBJECT; place++)
        unpack.parts[place] = take_variable(reader);
    return logic_unpack(reader->planner, *children, unpack);
}

static Aggregate take_aggregate(Reader *reader)
{
    Aggregate aggregate = {(AggregateKind)fields_number(&reader->from, AGGREGATE_KINDS - 1)};
    aggregate.distinct = take_flag(&reader->from);
    if (take_flag(&reader->from))
        aggregate.argument = take_expression(reader, 0);
    VariableSet row = take_set(reader);
    aggregate.row = (Variables){row.items, row.count};
    aggregate.separator = take_utf8(&reader->from);
    aggregate.result = take_variable(reader);
    require(reader, aggregate.argument
                        ? !aggregate.distinct || aggregate.argument->kind == EXPR_VARIABLE
                        : aggregate.kind == AGGREGATE_COUNT);
    return aggregate;
}

static Logic *take_group(Reader *reader, Logic **children, size_t count)
{
    Planner *planner = reader->planner;
    VariableSet keys = take_set(reader);
    count = take_count(&reader->from);
    Aggregate *aggregates = planner_alloc(planner, count, sizeof *aggregates);
    Variable *results = planner_alloc(planner, count, sizeof *results);
    for (size_t i = 0; i < count; i++) {
        aggregates[i] = take_aggregate(reader);
        results[i] = aggregates[i].result;
    }
    VariableSet fresh = set_of(planner, results, count);
    require(reader, fresh.count == count && !set_meets(fresh, keys) &&
                        !set_meets(fresh, children[0]->mentioned));
    return logic_group(planner, *children, (GroupDetail){keys, aggregates, count});
}

static Logic *take_order(Reader *reader, Logic **children, size_t count)
{
    uint64_t limit = fields_number(&reader->from, NO_LIMIT);
    count = take_count(&reader->from);
    require(reader, count > 0);
    OrderKey *keys = planner_alloc(reader->planner, count, sizeof *keys);
    for (size_t k = 0; k < count; k++) {
        keys[k].expression = take_expression(reader, 0);
        keys[k].descending = take_flag(&reader->from);
    }
    return logic_order(reader->planner, *children, (SortDetail){keys, count, limit});
}

static Logic *take_distinct(Reader *reader, Logic **children, size_t count)
{
    (void)count;
    return logic_distinct(reader->planner, *children, take_set(reader));
}

static Logic *take_slice(Reader *reader, Logic **children, size_t count)
{
    (void)count;
    SliceDetail slice = {fields_number(&reader->from, NO_LIMIT)};
    slice.limit = fields_number(&reader->from, NO_LIMIT);
    return logic_slice(reader->planner, *children, slice);
}

static Logic *take_logic(Reader *reader, unsigned depth)
{
    static const struct {
        Logic *(*take)(Reader *, Logic **children, size_t count);
        size_t least, most; /* children */
    } by_number[COUNT_OF(PART_KINDS)] = {
        {take_triple, 0, 0},       {take_values, 0, 0},   {take_join, 0, LOGIC_MAX_HEIGHT},
        {take_union, 2, SIZE_MAX}, {take_pair, 2, 2},     {take_bind, 1, 1},
        {take_alias, 1, 1},        {take_unpack, 1, 1},   {take_group, 1, 1},
        {take_order, 1, 1},        {take_distinct, 1, 1}, {take_slice, 1, 1},
    };
    size_t number = fields_number(&reader->from, COUNT_OF(by_number) - 1);
    size_t count = take_count(&reader->from);
    require(reader, depth <= LOGIC_MAX_HEIGHT && count >= by_number[number].least &&
                        count <= by_number[number].most);
    Logic **children = planner_alloc(reader->planner, count, sizeof(Logic *));
    for (size_t i = 0; i < count; i++)
        children[i] = take_logic(reader, depth + 1);
    Logic *logic = by_number[number].take(reader, children, count);
    require(reader, true);
    return logic;
}

Logic *part_read_logic(const PartHead *head, Planner *planner)
{
    Reader reader = {head->logic, head, planner};
    Logic *logic = take_logic(&reader, 0);
    require(&reader, !reader.from.rest.size && !set_has(logic->mentioned, head->number) &&
                         !set_has(logic->mentioned, head->weight) &&
                         (head->weight == NO_VARIABLE ||
                          (head->weight != head->number && !set_has(head->keys, head->weight))));
    return logic;
}
