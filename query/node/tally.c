#include "query/node/tally.h"

static bool map_distinct(Tally *tally, Node *node, Error *error)
{
    const Aggregate *aggregate = tally->aggregate;
    VariableSet keys = ((const GroupDetail *)node->plan->detail)->keys;
    Variables row = aggregate->row;
    if (aggregate->argument)
        row = (Variables){&aggregate->argument->variable, 1};
    uint32_t *map = arena_alloc(&node->arena, keys.count + row.count, sizeof *map, error);
    for (size_t i = 0; map && i < keys.count + row.count; i++)
        map[i] = plan_column(node->children->plan,
                             i < keys.count ? keys.items[i] : row.items[i - keys.count]);
    tally->distinct_by = map;
    tally->seen = row_set_make(keys.count + row.count, node->run->budget);
    return map != NULL;
}

bool tally_init(Tally *tally, const Aggregate *aggregate, Node *node, Error *error)
{
    const GroupDetail *detail = node->plan->detail;
    const Expression *argument = aggregate->argument;
    *tally = (Tally){
        .aggregate = aggregate,
        .accumulated = *aggregate,
        .argument = NO_COLUMN,
        .rows.budget = node->run->budget,
        .cells.budget = node->run->budget,
    };
    if (aggregate->kind == AGGREGATE_COUNT && !aggregate->distinct && detail->weights.count)
        tally->accumulated.kind = AGGREGATE_SUM;
    if (aggregate->distinct && !map_distinct(tally, node, error))
        return false;
    bool needs_no_text = aggregate->kind == AGGREGATE_COUNT || aggregate->kind == AGGREGATE_SAMPLE;
    if (argument && needs_no_text && argument->kind == EXPR_VARIABLE)
        tally->argument = plan_column(node->children->plan, argument->variable);
    if (argument && tally->argument == NO_COLUMN) {
        tally->calculator = node_calculator(node, argument, CALCULATE_VALUES, 0, error);
        if (!tally->calculator)
            return false;
    }
    tally->interner =
        interner_create(node_environment(node), set_has(detail->by_value, aggregate->result),
                        node->actor.door, node_wake(node), error);
    return tally->interner != NULL;
}

bool tally_reset(Tally *tally, Budget *budget, Error *error)
{
    row_set_clear(&tally->seen);
    accumulator_destroy(tally->accumulator);
    tally->accumulator = accumulator_create(&tally->accumulated, budget, error);
    return tally->accumulator && accumulator_grow(tally->accumulator, 1, error);
}

static bool add_first_of_each(Tally *tally, const Grouped *grouped, ValueColumn column,
                              Error *error)
{
    RowRun run = {grouped->block, tally->distinct_by, 0, column.rows};
    size_t before = tally->seen.rows.rows;
    if (!vector_resize(&tally->rows, run.count, error) ||
        !vector_resize(&tally->cells, run.count, error) ||
        !row_set_add(&tally->seen, run, tally->rows.items, error))
        return false;
    uint32_t *rows = tally->rows.items;
    column.rows = row_set_news(before, run, rows);
    for (size_t i = 0; column.cells && i < column.rows; i++)
        tally->cells.items[i] = column.cells[rows[i]];
    for (size_t i = 0; grouped->groups && i < column.rows; i++)
        rows[i] = grouped->groups[rows[i]];
    column.cells = column.cells ? tally->cells.items : NULL;
    return accumulator_add(tally->accumulator, grouped->groups ? rows : NULL, &column, error);
}

static bool weigh(Tally *tally, const Grouped *grouped, ValueColumn *column, Error *error)
{
    const TermId *weights = grouped->weights;
    if (column->cells) {
        if (!vector_resize(&tally->cells, column->rows, error))
            return false;
        for (size_t i = 0; i < column->rows; i++)
            tally->cells.items[i] = column->cells[i] ? weights[i] : id_from_integer(0);
        weights = tally->cells.items;
    }
    column->cells = weights;
    return true;
}

bool tally_add(Tally *tally, const Grouped *grouped, Error *error)
{
    ValueColumn column = {.rows = grouped->block->rows};
    if (tally->calculator)
        column = calculator_values(tally->calculator);
    else if (tally->argument != NO_COLUMN)
        column.cells = grouped->block->column[tally->argument];
    if (!accumulator_grow(tally->accumulator, grouped->group_count, error))
        return false;
    if (tally->aggregate->distinct)
        return add_first_of_each(tally, grouped, column, error);
    if (tally->accumulated.kind != tally->aggregate->kind && !weigh(tally, grouped, &column, error))
        return false;
    return accumulator_add(tally->accumulator, grouped->groups, &column, error);
}

bool tally_begin_results(Tally *tally, size_t first, size_t count, Error *error)
{
    if (!accumulator_results(tally->accumulator, first, count, &tally->results, error))
        return false;
    interner_begin(tally->interner, &tally->results);
    return true;
}

bool tally_stop(Tally *tally)
{
    if (tally->interner && !interner_idle(tally->interner))
        interner_cancel(tally->interner);
    return calculator_stop(tally->calculator) &&
           (!tally->interner || interner_idle(tally->interner));
}

void tally_free(Tally *tally)
{
    calculator_destroy(tally->calculator);
    accumulator_destroy(tally->accumulator);
    interner_destroy(tally->interner);
    row_set_free(&tally->seen);
    vector_free(&tally->rows);
    vector_free(&tally->cells);
}
