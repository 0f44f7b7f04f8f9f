#include "query/expr/accumulator.h"

#include "base/bytes.h"
#include "base/vector.h"
#include "query/expr/column/kernel.h"
#include "query/expr/order.h"
#include "rdf/xsd/arithmetic.h"

/* A group's state is one of these, or a count. All zeroes is an empty group. What only some groups
 * need lies apart, under a number that counts from 1. */

typedef struct {
    Int128 millionths; /* of the inline numbers */
    uint64_t count;
    uint32_t rest;
    uint8_t type; /* the widest XsdType met */
    bool failed;
} Sum;

/* The numbers of a sum that are not inline. Floats are summed as doubles, and rounded once. */
typedef struct {
    Decimal exact;
    double floating;
} Rest;

typedef struct {
    TermId id; /* or CELL_VALUE, for what its copy holds */
    uint32_t copy;
} Choice;

typedef struct {
    Value value;
    char *text;
    size_t capacity;
} Copy;

/* A list in `pieces`: each has the offset of the one before it, and then its sized text. */
typedef struct {
    size_t last, count, size;
    bool failed;
} Concatenation;

struct Accumulator {
    const Aggregate *aggregate;
    VECTOR(uint64_t) states; /* words, so that any state is aligned */
    VECTOR(Rest) rests;
    VECTOR(Copy) copies;
    Arena triples; /* of copies */
    Buffer pieces;

    VECTOR(TermId) cells; /* the results */
    Values values;
    Arena text;
};

static size_t group_of(const uint32_t *groups, size_t row)
{
    return groups ? groups[row] : 0;
}

static bool add_counts(Accumulator *accumulator, const uint32_t *groups, const ValueColumn *column,
                       Error *error)
{
    (void)error;
    uint64_t *counts = accumulator->states.items;
    const TermId *cells = column->cells;
    size_t rows = column->rows;
    if (groups) {
        for (size_t row = 0; row < rows; row++)
            counts[groups[row]] += !cells || cells[row] != ID_NONE;
    } else {
        size_t unbound = 0;
        for (size_t row = 0; cells && row < rows; row++)
            unbound += cells[row] == ID_NONE;
        counts[0] += rows - unbound;
    }
    return true;
}

static bool count_result(Accumulator *accumulator, size_t group, Value *result, Error *error)
{
    (void)error;
    result->id = id_from_integer((int64_t)accumulator->states.items[group]);
    return true;
}

static bool add_to_rest(Accumulator *accumulator, Sum *sum, const XsdValue *number, Error *error)
{
    if (!sum->rest) {
        if (!vector_push(&accumulator->rests, (Rest){0}, error))
            return false;
        sum->rest = (uint32_t)accumulator->rests.count;
    }
    Rest *rest = &accumulator->rests.items[sum->rest - 1];
    sum->type = (uint8_t)MAX(sum->type, number->type);
    if (xsd_is_exact(number->type))
        sum->failed |= !decimal_add(rest->exact, number->decimal, &rest->exact);
    else
        rest->floating += number->floating;
    return true;
}

static bool add_sums(Accumulator *accumulator, const uint32_t *groups, const ValueColumn *column,
                     Error *error)
{
    Sum *sums = (void *)accumulator->states.items;
    for (size_t row = 0; row < column->rows; row++) {
        Sum *sum = &sums[group_of(groups, row)];
        TermId cell = column->cells[row];
        sum->count++;
        if (id_tag(cell) == TAG_INTEGER) {
            sum->millionths += (Int128)id_to_integer(cell) * INLINE_UNIT;
        } else if (id_tag(cell) == TAG_DECIMAL) {
            sum->millionths += inline_millionths(cell);
            sum->type = MAX(sum->type, XSD_DECIMAL);
        } else if (!cell_has_value(cell) || !value_is_number(&column->values[id_payload(cell)])) {
            sum->failed = true;
        } else if (!add_to_rest(accumulator, sum, &column->values[id_payload(cell)].xsd, error)) {
            return false;
        }
    }
    return true;
}

static bool sum_result(Accumulator *accumulator, size_t group, Value *result, Error *error)
{
    (void)error;
    const Sum *sum = (Sum *)(void *)accumulator->states.items + group;
    bool sums = accumulator->aggregate->kind == AGGREGATE_SUM;
    if (sums && !sum->failed && !sum->rest && sum->type == XSD_INTEGER &&
        sum->millionths == (int64_t)sum->millionths) {
        result->id = id_from_integer((int64_t)sum->millionths / INLINE_UNIT);
        return true;
    }
    Rest rest = sum->rest ? accumulator->rests.items[sum->rest - 1] : (Rest){0};
    XsdValue total = {sum->type};
    Decimal exact = decimal_trim((Decimal){sum->millionths, INLINE_SCALE});
    if (sum->failed || !decimal_add(exact, rest.exact, &total.decimal))
        return true;
    if (!xsd_is_exact(total.type)) {
        double floating = floating_from_decimal(total.decimal, false) + rest.floating;
        total.floating = total.type == XSD_FLOAT ? (float)floating : floating;
    }
    XsdValue count = {XSD_INTEGER, .decimal = {sum->count, 0}};
    if (sums || !sum->count || xsd_divide(&total, &count, &total))
        *result = value_xsd(total);
    return true;
}

/* A copy's room is used again, so a long run of ever better values takes no more than one. */
static bool copy_value(Accumulator *accumulator, Choice *choice, Value value, Error *error)
{
    if (!choice->copy) {
        if (!vector_push(&accumulator->copies, (Copy){0}, error))
            return false;
        choice->copy = (uint32_t)accumulator->copies.count;
    }
    Copy *copy = &accumulator->copies.items[choice->copy - 1];
    Span *spans[] = {&value.text, value.kind == VALUE_XSD ? &(Span){0} : &value.mark};
    size_t size = spans[0]->size + spans[1]->size;
    if (size > copy->capacity) {
        char *text = memory_resize(accumulator->copies.budget, copy->text, size, 1, error);
        if (!text)
            return false;
        *copy = (Copy){.text = text, .capacity = size};
    }
    for (size_t i = 0, at = 0; i < COUNT_OF(spans); at += spans[i++]->size)
        if (spans[i]->size)
            spans[i]->data = memcpy(copy->text + at, spans[i]->data, spans[i]->size);
    copy->value = value;
    choice->id = CELL_VALUE;
    return value.kind != VALUE_TRIPLE || value_keep(&accumulator->triples, &copy->value, error);
}

static Value choice_value(const Accumulator *accumulator, const Choice *choice)
{
    return choice->id == CELL_VALUE ? accumulator->copies.items[choice->copy - 1].value
                                    : value_from_inline(choice->id);
}

/* Equal values are told apart by their terms, so that the order of the rows does not show. */
static int order_terms(const Value *a, const Value *b)
{
    int order = value_order(a, b);
    if (order || a->kind != VALUE_XSD)
        return order;
    Spelling spellings[2];
    order = span_compare(a->mark, b->mark);
    return order
               ? order
               : span_compare(value_term(a, &spellings[0]).text, value_term(b, &spellings[1]).text);
}

static bool is_better(const Accumulator *accumulator, const Choice *choice,
                      const ValueColumn *column, size_t row)
{
    AggregateKind kind = accumulator->aggregate->kind;
    if (choice->id == ID_NONE || kind == AGGREGATE_SAMPLE)
        return choice->id == ID_NONE;
    XsdOrder order = kernel_compare(column->cells[row], choice->id);
    if (order == XSD_UNKNOWN || order == XSD_EQUAL) {
        Value value = column_value(column, row), held = choice_value(accumulator, choice);
        order = xsd_order_of(order_terms(&value, &held));
    }
    return order == (kind == AGGREGATE_MIN ? XSD_LESS : XSD_GREATER);
}

static bool add_choices(Accumulator *accumulator, const uint32_t *groups, const ValueColumn *column,
                        Error *error)
{
    Choice *choices = (void *)accumulator->states.items;
    for (size_t row = 0; row < column->rows; row++) {
        Choice *choice = &choices[group_of(groups, row)];
        TermId cell = column->cells[row];
        if (cell == ID_NONE || (cell == choice->id && !cell_has_value(cell)) ||
            !is_better(accumulator, choice, column, row))
            continue;
        if (!cell_has_value(cell))
            choice->id = cell;
        else if (!copy_value(accumulator, choice, column->values[id_payload(cell)], error))
            return false;
    }
    return true;
}

static bool choice_result(Accumulator *accumulator, size_t group, Value *result, Error *error)
{
    (void)error;
    const Choice *choice = (Choice *)(void *)accumulator->states.items + group;
    *result =
        choice->id == CELL_VALUE ? choice_value(accumulator, choice) : (Value){.id = choice->id};
    return true;
}

static bool add_pieces(Accumulator *accumulator, const uint32_t *groups, const ValueColumn *column,
                       Error *error)
{
    Concatenation *all = (void *)accumulator->states.items;
    Buffer *pieces = &accumulator->pieces;
    for (size_t row = 0; row < column->rows; row++) {
        Concatenation *list = &all[group_of(groups, row)];
        Value value = column_value(column, row);
        list->failed |= value.kind != VALUE_IRI && !value_is_literal(&value);
        if (list->failed)
            continue;
        Spelling spelling;
        Span text = value_term(&value, &spelling).text;
        size_t before = list->last;
        list->last = pieces->size;
        list->size += text.size + (list->count++ ? accumulator->aggregate->separator.size : 0);
        buffer_put_varint(pieces, before);
        buffer_put_sized(pieces, text);
    }
    return buffer_check(pieces, error);
}

static char *put_before(char *end, Span text)
{
    return text.size ? memcpy(end - text.size, text.data, text.size) : end;
}

static bool concatenation_result(Accumulator *accumulator, size_t group, Value *result,
                                 Error *error)
{
    const Concatenation *list = (Concatenation *)(void *)accumulator->states.items + group;
    if (list->failed)
        return true;
    char *start = arena_bytes(&accumulator->text, list->size, error);
    if (!start)
        return false;
    char *end = start + list->size;
    uint64_t at = list->last;
    for (size_t left = list->count; left--;) {
        Span rest = span_after(buffer_span(&accumulator->pieces), at), text = {0};
        take_varint(&rest, &at);
        take_sized(&rest, &text);
        end = put_before(end, text);
        end = left ? put_before(end, accumulator->aggregate->separator) : end;
    }
    *result = value_text(VALUE_STRING, (Span){start, list->size});
    return true;
}

static const struct {
    size_t size;
    bool (*add)(Accumulator *, const uint32_t *groups, const ValueColumn *, Error *);
    /* It leaves an error be. Of a value that has an id, it may set only that. */
    bool (*result)(Accumulator *, size_t group, Value *result, Error *);
} methods[AGGREGATE_KINDS] = {
    [AGGREGATE_COUNT] = {sizeof(uint64_t), add_counts, count_result},
    [AGGREGATE_SUM] = {sizeof(Sum), add_sums, sum_result},
    [AGGREGATE_AVG] = {sizeof(Sum), add_sums, sum_result},
    [AGGREGATE_MIN] = {sizeof(Choice), add_choices, choice_result},
    [AGGREGATE_MAX] = {sizeof(Choice), add_choices, choice_result},
    [AGGREGATE_SAMPLE] = {sizeof(Choice), add_choices, choice_result},
    [AGGREGATE_GROUP_CONCAT] = {sizeof(Concatenation), add_pieces, concatenation_result},
};

Accumulator *accumulator_create(const Aggregate *aggregate, Budget *budget, Error *error)
{
    Accumulator *accumulator = NEW(Accumulator, budget, error);
    if (accumulator)
        *accumulator = (Accumulator){
            .aggregate = aggregate,
            .states.budget = budget,
            .rests.budget = budget,
            .copies.budget = budget,
            .triples.budget = budget,
            .pieces.budget = budget,
            .cells.budget = budget,
            .values.budget = budget,
            .text.budget = budget,
        };
    return accumulator;
}

void accumulator_destroy(Accumulator *accumulator)
{
    if (!accumulator)
        return;
    for (size_t i = 0; i < accumulator->copies.count; i++)
        memory_free(accumulator->copies.items[i].text);
    vector_free(&accumulator->states);
    vector_free(&accumulator->rests);
    vector_free(&accumulator->copies);
    arena_free(&accumulator->triples);
    buffer_free(&accumulator->pieces);
    vector_free(&accumulator->cells);
    vector_free(&accumulator->values);
    arena_free(&accumulator->text);
    memory_free(accumulator);
}

bool accumulator_grow(Accumulator *accumulator, size_t groups, Error *error)
{
    size_t before = accumulator->states.count;
    size_t words = groups * (methods[accumulator->aggregate->kind].size / sizeof(uint64_t));
    if (words <= before)
        return true;
    if (!vector_resize(&accumulator->states, words, error))
        return false;
    memset(accumulator->states.items + before, 0, (words - before) * sizeof(uint64_t));
    return true;
}

bool accumulator_add(Accumulator *accumulator, const uint32_t *groups, const ValueColumn *column,
                     Error *error)
{
    return !column->rows ||
           methods[accumulator->aggregate->kind].add(accumulator, groups, column, error);
}

bool accumulator_results(Accumulator *accumulator, size_t first, size_t count, ValueColumn *results,
                         Error *error)
{
    accumulator->values.count = 0;
    arena_reset(&accumulator->text);
    if (!vector_resize(&accumulator->cells, count, error))
        return false;
    for (size_t i = 0; i < count; i++) {
        Value value = {0};
        if (!methods[accumulator->aggregate->kind].result(accumulator, first + i, &value, error) ||
            !cell_make(&accumulator->values, &value, &accumulator->cells.items[i], error))
            return false;
    }
    *results = (ValueColumn){accumulator->cells.items, accumulator->values.items, count};
    return true;
}
