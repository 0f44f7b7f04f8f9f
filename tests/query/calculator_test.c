/* What works a column at a time, on a real dictionary, against the evaluation of single values. */
#include "query/expr/calculator.h"

#include "actor/stage.h"
#include "query/expr/accumulator.h"
#include "query/expr/order.h"
#include "query/expr/splitter.h"
#include "store/dictionary/fetch.h"
#include "store/dictionary/lookup.h"
#include "tests/query/formula.h"
#include "tests/support/stores.h"
#include "tests/support/test.h"

/* The store holds all but every fifth. */
static const char *const terms[] = {
    "0",
    "1",
    "2",
    "-3",
    "01",
    "576460752303423487",
    "576460752303423488",
    "'2'^^xsd:int",
    "1.0",
    "1.50",
    "1.5",
    "-0.25",
    "0.0000001",
    "72057594037.5",
    "1e0",
    "2.5E0",
    "'NaN'^^xsd:double",
    "'1.5'^^xsd:float",
    "true",
    "false",
    "'1'^^xsd:boolean",
    "'2020-01-01'^^xsd:date",
    "'2020-01-01Z'^^xsd:date",
    "'2020-01-02'^^xsd:date",
    "'2020-01-01+05:00'^^xsd:date",
    "'2020-01-01T01:00:00+01:00'^^xsd:dateTime",
    "'2020-01-01T00:00:00.0Z'^^xsd:dateTime",
    "'2020-01-01T00:00:00.0001'^^xsd:dateTime",
    "'P1D'^^xsd:duration",
    "''",
    "'a'",
    "'A'",
    "'1'",
    "'en'",
    "'abc'",
    "'a'@en",
    "'a'@ar--rtl",
    "'a'^^:t",
    "'b'^^:t",
    "'x'^^xsd:integer",
    ":a",
    ":b",
    "xsd:integer",
    "<<(:a :b 1)>>",
    "<<(:a :b 1.0)>>",
    "<<(:b :c <<(:a :b 'abc')>>)>>",
};

enum {
    TERMS = COUNT_OF(terms),
    COLUMNS = 3, /* ?a to ?c; ?d has none */
    ROWS_MOST = 300,
};

static TestStore store;
static Door *door;
static Fetch *fetch;
static Lookup *lookup;
static LocalTerms *locals;
static Arena arena;
static Budget budget;
static uint64_t seed;
static Value values[TERMS + 1]; /* the last is unbound */
static TermId ids[TERMS + 1];

static Block block;
static Value rows[ROWS_MOST][COLUMNS + 1];

static TermId id_of(const Value *value)
{
    Spelling spelling;
    Term term = value_term(value, &spelling);
    TermId id = inline_encode(&term);
    if (id != ID_NONE || term.kind == TERM_NONE)
        return id;
    Buffer bytes = {0};
    key_append(&bytes, &term);
    Span key = buffer_span(&bytes);
    const TermId *stored = lookup_now(lookup, &key, 1, &test_error);
    must(stored && ((id = *stored) ||
                    local_terms_add(locals, key, inline_stored_tag(&term), &id, &test_error)));
    buffer_free(&bytes);
    return id;
}

static Value value_of(TermId id)
{
    if (id == ID_NONE || id_is_inline(id))
        return id == ID_NONE ? (Value){0} : value_from_inline(id);
    const Span *keys = id_is_local(id) ? NULL : fetch_now(fetch, &id, 1, &test_error);
    Term term;
    must(key_decode(keys ? *keys : local_terms_key(locals, id), &term, &arena, &test_error) &&
         term_keep(&arena, &term, &test_error));
    return value_from_term(&term);
}

static void start(void)
{
    Buffer data = {0};
    buffer_puts(&data, "PREFIX : <http://example.org/> PREFIX xsd: <" XSD_NS "> ");
    for (size_t i = 0; i < TERMS; i++)
        if (i % 5 != 4)
            buffer_printf(&data, ":a :b %s .\n", terms[i]);
    buffer_put(&data, '\0');
    store = test_store_make(data.data, NULL);
    buffer_free(&data);
    const Dictionary *dictionary = snapshot_dictionary(store.snapshot);
    assert_ok(door = stage_borrow_door(store_stage(store.store), &test_error));
    assert_ok(fetch = fetch_create(dictionary, door, (Wake){0}, NULL, &test_error));
    assert_ok(lookup = lookup_create(dictionary, door, (Wake){0}, NULL, &test_error));
    assert_ok(locals = local_terms_create(NULL, NULL, &test_error));
    for (size_t i = 0; i < TERMS; i++) {
        values[i] = constant_value(terms[i], &arena);
        ids[i] = id_of(&values[i]);
    }
    block = block_make(COLUMNS, NULL);
    assert_ok(block_reserve(&block, ROWS_MOST, &test_error));
    budget = (Budget){.limit = GIB};
    seed = 1;
}

static void stop(void)
{
    ck_assert_uint_eq(budget.used, 0);
    block_free(&block);
    arena_free(&arena);
    local_terms_destroy(locals);
    lookup_destroy(lookup);
    fetch_destroy(fetch);
    stage_return_door(store_stage(store.store), door);
    test_store_close(&store);
}

static Formula prepare(const char *text)
{
    Formula formula = formula_parse(text);
    size_t count = formula.query->constant_count;
    TermId *constant_ids = arena_alloc(&formula.arena, count, sizeof(TermId), &test_error);
    for (size_t i = 0; i < count; i++) {
        Value value = value_from_term(&formula.query->constants[i]);
        constant_ids[i] = id_of(&value);
    }
    formula.environment.constant_ids = constant_ids;
    formula.environment.dictionary = snapshot_dictionary(store.snapshot);
    formula.environment.locals = locals;
    formula.environment.budget = &budget;
    return formula;
}

static size_t wakes;

static void count_wake(void *owner)
{
    (void)owner;
    wakes++;
}

static Calculator *try_calculator(const Formula *formula, CalculatorGoal goal)
{
    uint32_t columns[COLUMNS + 2];
    for (size_t i = 0; i < formula->query->variable_count; i++) {
        uint32_t letter = formula->query->variables[i].name.data[0] - 'a';
        columns[i] = letter < COLUMNS ? letter : NO_COLUMN;
    }
    CalculatorPlan plan = {&formula->environment, formula->expression, columns, goal};
    return calculator_create(&plan, door, (Wake){count_wake}, &test_error);
}

static void await_wake(void)
{
    for (size_t before = wakes; wakes == before;)
        door_turn(door, DOOR_FOREVER);
}

static bool calculate(Calculator *calculator)
{
    calculator_begin(calculator, &block);
    Progress progress;
    while ((progress = calculator_step(calculator, &test_error)) == PROGRESS_WAITING)
        await_wake();
    return progress == PROGRESS_READY;
}

static void set_cell(size_t row, size_t column, size_t term)
{
    block.column[column][row] = ids[term];
    rows[row][column] = values[term];
}

static void fill_block(size_t count, size_t first_term, size_t term_count)
{
    block.rows = count;
    for (size_t row = 0; row < count; row++)
        for (size_t column = 0; column < COLUMNS; column++)
            set_cell(row, column, first_term + random_below(&seed, term_count));
}

static bool same_value(const Value *a, const Value *b)
{
    return a->kind == VALUE_ERROR ? b->kind == VALUE_ERROR : value_same_term(a, b) == TRUTH_TRUE;
}

static void check_block(const char *text, Formula *formula, CalculatorGoal goal,
                        Calculator *calculator)
{
    must(calculate(calculator));
    size_t count = 0, next = 0;
    const uint32_t *passed = goal == CALCULATE_FILTER ? calculator_rows(calculator, &count) : NULL;
    ValueColumn column = calculator_values(calculator);
    uint64_t keys[ROWS_MOST];
    if (goal == CALCULATE_VALUES)
        column_order_keys(&column, keys);
    for (size_t row = 0; row < block.rows; row++) {
        Value expected, actual;
        must(formula_value(formula, rows[row], &expected, &test_error));
        bool right = true;
        if (goal == CALCULATE_FILTER) {
            bool passes = next < count && passed[next] == row;
            next += passes;
            actual = value_boolean(passes);
            expected = value_boolean(value_truth(&expected) == TRUTH_TRUE);
        } else if (goal == CALCULATE_VALUES) {
            actual = column_value(&column, row);
            right = keys[row] == value_order_key(&expected);
        } else {
            TermId id = calculator_ids(calculator)[row];
            actual = value_of(id);
            right = goal == CALCULATE_VALUE_IDS || row > 8 || id == id_of(&expected);
        }
        if (!right || !same_value(&actual, &expected))
            ck_abort_msg("goal %d, row %zu: %s gave %s, not %s", goal, row, text,
                         value_show(&actual), value_show(&expected));
    }
    must(next == count);
}

static void put_expression(Buffer *text, unsigned depth)
{
    /* Each # is an expression, and each % a constant. */
    static const char *const shapes[] = {
        "(# || #)",
        "(# && #)",
        "(# && # && #)",
        "(!#)",
        "(# = #)",
        "(# != #)",
        "(# < #)",
        "(# <= #)",
        "(# > #)",
        "(# >= #)",
        "(# = %)",
        "(# IN (%, %, %))",
        "(# NOT IN (%, %))",
        "(# IN (#, #))",
        "(# IN (STR(%), 1 + 1, 1 / 3))",
        "(# IN ())",
        "(# + #)",
        "(# - #)",
        "(# * #)",
        "(# / #)",
        "(- #)",
        "BOUND(?b)",
        "IF(#, #, #)",
        "COALESCE(#, #)",
        "sameTerm(#, #)",
        "isIRI(#)",
        "isBlank(#)",
        "isLiteral(#)",
        "isNumeric(#)",
        "isTriple(#)",
        "hasLANG(#)",
        "hasLANGDIR(#)",
        "STR(#)",
        "LANG(#)",
        "DATATYPE(#)",
        "STRDT(STR(#), xsd:integer)",
        "STRLANG(#, 'en')",
        "TRIPLE(:a, :b, #)",
        "OBJECT(#)",
        "STRLEN(#)",
        "UCASE(#)",
        "CONCAT(STR(#), STR(#))",
        "CONTAINS(#, #)",
        "REGEX(STR(#), #)",
        "ROUND(#)",
        "YEAR(#)",
        "xsd:integer(#)",
        "xsd:float(#)",
        "xsd:string(#)",
        "IF(RAND() < 2, #, 0)",
    };
    const char *shape =
        depth ? shapes[random_below(&seed, COUNT_OF(shapes))]
              : (const char *[]){
                    "?a", "?a", "?a", "?b", "?b", "?c", "?d", "%", "%"}[random_below(&seed, 9)];
    for (; *shape; shape++) {
        if (*shape == '#')
            put_expression(text, (unsigned)random_below(&seed, depth));
        else if (*shape == '%')
            buffer_puts(text, terms[random_below(&seed, TERMS)]);
        else
            buffer_put(text, *shape);
    }
}

START_TEST(columns_agree_with_single_values)
{
    for (unsigned round = 0; round < 1500; round++) {
        Buffer text = {0};
        put_expression(&text, round % 40 ? 1 + round % 5 : 0);
        buffer_put(&text, '\0');
        Formula formula = prepare(text.data);
        CalculatorGoal goal = (CalculatorGoal)random_below(&seed, CALCULATE_VALUE_IDS + 1);
        budget.limit = round % 2 ? GIB : 512 * KIB; /* in which caches are soon emptied */
        Calculator *calculator = try_calculator(&formula, goal);
        must(calculator);
        for (int turn = 0; turn < 3; turn++) {
            fill_block(random_below(&seed, round % 16 ? 40 : ROWS_MOST), 0,
                       turn == 1 ? 12 : TERMS + 1);
            check_block(text.data, &formula, goal, calculator);
        }
        calculator_destroy(calculator);
        formula_free(&formula);
        buffer_free(&text);
    }
}
END_TEST

START_TEST(operators_agree_on_every_pair_of_terms)
{
    static const char *const texts[] = {"?a = ?b", "?a != ?b", "?a < ?b", "?a >= ?b",
                                        "?a + ?b", "?a - ?b",  "?a * ?b", "sameTerm(?a, ?b)"};
    for (size_t i = 0; i < 2 * COUNT_OF(texts); i++) {
        Formula formula = prepare(texts[i / 2]);
        CalculatorGoal goal = i % 2 ? CALCULATE_FILTER : CALCULATE_VALUES;
        Calculator *calculator = try_calculator(&formula, goal);
        block.rows = TERMS + 1;
        for (size_t first = 0; first <= TERMS; first++) {
            for (size_t second = 0; second <= TERMS; second++) {
                set_cell(second, 0, first);
                set_cell(second, 1, second);
            }
            check_block(texts[i / 2], &formula, goal, calculator);
        }
        calculator_destroy(calculator);
        formula_free(&formula);
    }
}
END_TEST

/* How often the second of two equal blocks, or the first, waits for the dictionary. */
static size_t count_waits(const char *text, bool second)
{
    Formula formula = prepare(text);
    Calculator *calculator = try_calculator(&formula, CALCULATE_FILTER);
    assert_ok(!second || calculate(calculator));
    wakes = 0;
    assert_ok(calculate(calculator));
    calculator_destroy(calculator);
    formula_free(&formula);
    return wakes;
}

START_TEST(text_is_fetched_only_where_it_is_needed)
{
    fill_block(ROWS_MOST, 0, TERMS + 1);
    ck_assert_uint_eq(count_waits("?a != :a && isLiteral(?b) || ?c IN (:b, 'a') || ?a = 'A'", 0),
                      0);
    ck_assert_uint_eq(count_waits("CONTAINS(?a, ?b) && !BOUND(?c) && isIRI(?c)", false), 0);
    ck_assert_uint_eq(count_waits("CONTAINS(STR(?a), STR(?b))", false), 1);
    ck_assert_uint_eq(count_waits("REGEX(?a, 'b') || STRLEN(?b) > 1", true), 0);
    fill_block(ROWS_MOST, 0, 18);
    ck_assert_uint_eq(count_waits("?a * ?b < ?c", true), 0);
}
END_TEST

START_TEST(a_row_draws_its_random_number_once)
{
    Formula formula = prepare("IF(RAND() < 0.5, STRLEN(STR(?a)) > 0, false)");
    Calculator *calculator = try_calculator(&formula, CALCULATE_FILTER);
    fill_block(ROWS_MOST, 30, 4);
    size_t total = 0, count, rounds = 20;
    for (size_t round = 0; round < rounds; round++, total += count) {
        assert_ok(calculate(calculator));
        calculator_rows(calculator, &count);
    }
    /* Half is expected, and a quarter with two draws: each is 19 deviations from this. */
    ck_assert_uint_gt(total, rounds * ROWS_MOST * 3 / 8);
    calculator_destroy(calculator);
    formula_free(&formula);
}
END_TEST

START_TEST(a_labelled_blank_node_belongs_to_its_solution)
{
    Formula formula = prepare("BNODE('x')");
    Calculator *first = try_calculator(&formula, CALCULATE_IDS);
    Calculator *second = try_calculator(&formula, CALCULATE_IDS);
    fill_block(2, 0, 1);
    assert_ok(calculate(first) && calculate(second));
    TermId earlier = calculator_ids(first)[0];
    ck_assert(id_tag(earlier) == TAG_BLANK && earlier == calculator_ids(second)[0]);
    ck_assert(earlier != calculator_ids(first)[1]);
    assert_ok(calculate(first));
    ck_assert(earlier != calculator_ids(first)[0]);
    calculator_destroy(first);
    calculator_destroy(second);
    formula_free(&formula);
}
END_TEST

START_TEST(it_stops_when_cancelled_or_out_of_memory)
{
    Formula formula = prepare("CONCAT(UCASE(STR(?a)), IF(?b IN (1, 2) || ?c > 1e0, 'x', ?b))");
    fill_block(ROWS_MOST, 0, TERMS + 1);
    Calculator *calculator = try_calculator(&formula, CALCULATE_IDS);
    calculator_begin(calculator, &block);
    ck_assert_int_eq(calculator_step(calculator, &test_error), PROGRESS_WAITING);
    calculator_cancel(calculator);
    await_wake();
    ck_assert(calculator_idle(calculator));
    calculator_destroy(calculator);

    budget.limit = 0;
    for (bool done = false; !done; budget.limit += budget.limit / 32 + 128) {
        test_error.status = STATUS_OK;
        calculator = try_calculator(&formula, CALCULATE_IDS);
        done = calculator && calculate(calculator);
        ck_assert(done || test_error.status == STATUS_NO_MEMORY);
        calculator_destroy(calculator);
        ck_assert_uint_eq(budget.used, 0);
    }

    budget.limit = GIB;
    formula.environment.cancel = &(Cancel){.requested = true};
    calculator = try_calculator(&formula, CALCULATE_IDS);
    assert_fails(calculate(calculator), STATUS_CANCELLED);
    calculator_destroy(calculator);
    formula_free(&formula);
}
END_TEST

START_TEST(triple_terms_are_split)
{
    Formula formula = prepare("1");
    Splitter *splitter =
        splitter_create(&formula.environment, door, (Wake){count_wake}, &test_error);
    splitter_begin(splitter, ids, TERMS + 1);
    Progress progress;
    while ((progress = splitter_step(splitter, &test_error)) == PROGRESS_WAITING)
        await_wake();
    ck_assert(progress == PROGRESS_READY && splitter_idle(splitter));
    for (size_t i = 0; i <= TERMS; i++) {
        for (Place place = SUBJECT; place <= OBJECT; place++) {
            Value part = {0};
            if (values[i].kind == VALUE_TRIPLE)
                part = value_from_term(&values[i].triple[place]);
            ck_assert_uint_eq(splitter_part(splitter, place)[i], id_of(&part));
        }
    }
    splitter_destroy(splitter);
    formula_free(&formula);
}
END_TEST

static const struct {
    const char *inputs[4];
    const char *results[AGGREGATE_KINDS]; /* COUNT, SUM, MIN, MAX, AVG, SAMPLE, GROUP_CONCAT */
} groups[] = {
    {{0}, {"0", "0", "?a", "?a", "0", "?a", "''"}},
    {{"3", "1", "2"}, {"3", "6", "1", "3", "2.0", "3", "'3, 1, 2'"}},
    {{"1.50", "1", "01"}, {"3", "3.5", "01", "1.50", "3.5 / 3", "1.50", "'1.50, 1, 01'"}},
    {{"2E-1", "0.2"}, {"2", "4.0E-1", "0.2", "2E-1", "2.0E-1", "2E-1", "'2E-1, 0.2'"}},
    {{"xsd:float(1)", "2"},
     {"2", "xsd:float(3)", "xsd:float(1)", "2", "xsd:float(1.5)", "xsd:float(1)", "'1.0E0, 2'"}},
    {{"?a", "2", "1"}, {"2", "?a", "1", "2", "?a", "2", "?a"}},
    {{"'b'", ":a", "'longer'@en", "''"},
     {"4", "?a", ":a", "'longer'@en", "?a", "'b'", "'b, http://example.org/a, longer, '"}},
    {{"<<(:a :b 1)>>", "1"}, {"2", "?a", "1", "<<(:a :b 1)>>", "?a", "<<(:a :b 1)>>", "?a"}},
    {{"576460752303423487", "576460752303423487"},
     {"2", "1152921504606846974", "576460752303423487", "576460752303423487",
      "576460752303423487.0", "576460752303423487", "'576460752303423487, 576460752303423487'"}},
    {{"xsd:integer(9e37)", "xsd:integer(9e37)"},
     {"2", "?a", "xsd:integer(9e37)", "xsd:integer(9e37)", "?a", "xsd:integer(9e37)",
      "CONCAT(STR(xsd:integer(9e37)), ', ', STR(xsd:integer(9e37)))"}},
};

/* Adds one input of each group that has so many, from memory that is gone afterwards. */
static void add_inputs(Accumulator *accumulator, size_t turn)
{
    Arena text = {0};
    Values column = {0};
    TermId cells[COUNT_OF(groups)];
    uint32_t numbers[COUNT_OF(groups)];
    size_t count = 0;
    for (uint32_t group = 0; group < COUNT_OF(groups); group++) {
        if (!groups[group].inputs[turn])
            continue;
        Value value = constant_value(groups[group].inputs[turn], &text);
        assert_ok(cell_make(&column, &value, &cells[count], &test_error));
        numbers[count++] = group;
    }
    assert_ok(accumulator_add(accumulator, numbers, &(ValueColumn){cells, column.items, count},
                              &test_error));
    vector_free(&column);
    arena_free(&text);
}

START_TEST(aggregates_give_what_the_standard_says)
{
    for (AggregateKind kind = 0; kind < AGGREGATE_KINDS; kind++) {
        Aggregate aggregate = {kind, .separator = SPAN(", ")};
        Accumulator *accumulator = accumulator_create(&aggregate, &budget, &test_error);
        assert_ok(accumulator_grow(accumulator, COUNT_OF(groups), &test_error));
        for (size_t turn = 0; turn < COUNT_OF(groups[0].inputs); turn++)
            add_inputs(accumulator, turn);
        ValueColumn results;
        assert_ok(accumulator_results(accumulator, 0, COUNT_OF(groups), &results, &test_error));
        for (size_t group = 0; group < COUNT_OF(groups); group++) {
            Value actual = column_value(&results, group);
            Value expected = constant_value(groups[group].results[kind], &arena);
            ck_assert_msg(same_value(&actual, &expected), "%s of group %zu gave %s",
                          aggregate_name(kind), group, value_show(&actual));
        }
        accumulator_destroy(accumulator);
    }
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_checked_fixture(tests, start, stop);
    tcase_add_test(tests, columns_agree_with_single_values);
    tcase_add_test(tests, operators_agree_on_every_pair_of_terms);
    tcase_add_test(tests, text_is_fetched_only_where_it_is_needed);
    tcase_add_test(tests, a_row_draws_its_random_number_once);
    tcase_add_test(tests, a_labelled_blank_node_belongs_to_its_solution);
    tcase_add_test(tests, it_stops_when_cancelled_or_out_of_memory);
    tcase_add_test(tests, triple_terms_are_split);
    tcase_add_test(tests, aggregates_give_what_the_standard_says);
}
