#include "tests/query/plain.h"

#include "base/clock.h"
#include "base/sort.h"
#include "query/expr/order.h"
#include "tests/query/plain_model.h"

static Solutions evaluate(Site site, const Algebra *algebra);

/* ---- Expressions ---- */

static Value apply(Plain *plain, const Expression *expression, const Value *arguments,
                   const Node *solution)
{
    Call call = {
        .environment = &plain->environment,
        .expression = expression,
        .arena = &plain->arena,
        .solution = (uintptr_t)solution,
    };
    Value result;
    must(call_apply(&call, arguments, &result, &test_error));
    call_free(&call);
    return result;
}

static Value apply_operator(Plain *plain, ExpressionKind kind, Value a, Value b)
{
    Expression expression = {.kind = kind, .count = expression_info[kind].least};
    return apply(plain, &expression, (Value[]){a, b}, NULL);
}

static Value compute(Site site, const Expression *expression, const Node *solution)
{
    Plain *plain = site.plain;
    if (expression->kind == EXPR_CONSTANT)
        return value_of(plain, plain->constants[expression->constant]);
    if (expression->kind == EXPR_VARIABLE) {
        Node outer = site.outer[expression->variable];
        return value_of(plain, outer ? outer : solution[expression->variable]);
    }
    if (expression->kind == EXPR_EXISTS) {
        site.outer = merge(plain, site.outer, solution);
        return value_boolean(may_go_on(plain) && evaluate(site, expression->pattern).count);
    }
    Value *arguments = room(plain, expression->count, sizeof *arguments);
    for (size_t i = 0; i < expression->count; i++)
        arguments[i] = compute(site, expression->arguments[i], solution);
    return apply(plain, expression, arguments, solution);
}

static bool holds(Site site, const Expression *condition, const Node *solution)
{
    if (!condition)
        return true;
    Value value = compute(site, condition, solution);
    return value_truth(&value) == TRUTH_TRUE;
}

/* ---- Patterns ---- */

static Solutions evaluate_values(Site site, const Algebra *algebra)
{
    Variables variables = algebra->values.variables;
    Solutions found = {0};
    for (size_t row = 0; row < algebra->values.rows; row++) {
        Solution solution = copy(site.plain, NULL);
        bool fits = true;
        for (size_t i = 0; i < variables.count; i++) {
            Slot cell = algebra->values.cells[row * variables.count + i];
            if (cell.kind != SLOT_NONE)
                fits &= bind(site, solution, slot_variable(variables.items[i]), fixed(site, cell));
        }
        if (fits)
            append(site.plain, &found, solution);
    }
    return found;
}

/* For JOIN and LEFT_JOIN. */
static Solutions evaluate_join(Site site, const Algebra *algebra)
{
    Plain *plain = site.plain;
    bool optional = algebra->kind == ALGEBRA_LEFT_JOIN;
    Solutions left = evaluate(site, algebra->inputs[0]);
    for (size_t i = 1; i < algebra->input_count; i++) {
        Solutions joined = {0}, right = evaluate(site, algebra->inputs[i]);
        EACH (a, left) {
            size_t before = joined.count;
            for (const Link *b = right.first; b && may_go_on(plain); b = b->next) {
                Solution both = compatible(plain, a->solution, b->solution)
                                    ? merge(plain, a->solution, b->solution)
                                    : NULL;
                if (both && (!optional || holds(site, algebra->condition, both)))
                    append(plain, &joined, both);
            }
            if (optional && joined.count == before)
                append(plain, &joined, a->solution);
        }
        left = joined;
    }
    return left;
}

static bool share_a_variable(const Plain *plain, const Node *a, const Node *b)
{
    for (size_t i = 0; i < plain->width; i++)
        if (a[i] && b[i])
            return true;
    return false;
}

static Solutions evaluate_minus(Site site, const Algebra *algebra)
{
    Plain *plain = site.plain;
    Solutions kept = {0}, left = evaluate(site, algebra->inputs[0]),
              right = evaluate(site, algebra->inputs[1]);
    EACH (a, left) {
        bool removed = false;
        for (const Link *b = right.first; b && may_go_on(plain); b = b->next) {
            bool shares = share_a_variable(plain, a->solution, b->solution);
            removed |= shares && compatible(plain, a->solution, b->solution);
            /* Versions 1.1 and 1.2 differ on whether what EXISTS puts in is shared. */
            plain->open |= !shares && share_a_variable(plain, site.outer, site.outer);
        }
        if (!removed)
            append(plain, &kept, a->solution);
    }
    return kept;
}

static Solutions evaluate_graph(Site site, const Algebra *algebra)
{
    Solutions found = {0};
    for (size_t i = 0; i < site.plain->graphs.count; i++) {
        site.graph = site.plain->graphs.items[i];
        if (fixed(site, algebra->graph) && fixed(site, algebra->graph) != site.graph)
            continue;
        Solutions inside = evaluate(site, algebra->inputs[0]);
        EACH (link, inside) {
            Solution solution = copy(site.plain, link->solution);
            if (bind(site, solution, algebra->graph, site.graph))
                append(site.plain, &found, solution);
        }
    }
    return found;
}

/* What the operators that look at one solution at a time make of it, or NULL. */
static Solution map_solution(Site site, const Algebra *algebra, Solution solution)
{
    Plain *plain = site.plain;
    if (algebra->kind == ALGEBRA_FILTER)
        return holds(site, algebra->condition, solution) ? solution : NULL;
    if (algebra->kind == ALGEBRA_PROJECT) {
        Solution projected = restrict_to(plain, solution, algebra->project);
        projected[plain->width] =
            algebra->inputs[0]->kind == ALGEBRA_ORDER ? solution[plain->width] : 0;
        return projected;
    }
    Solution made = copy(plain, solution);
    for (size_t i = 0; algebra->kind == ALGEBRA_EXTEND && i < algebra->extend.count; i++) {
        Assignment assignment = algebra->extend.items[i];
        made[assignment.variable] = node_of(plain, compute(site, assignment.expression, made));
        plain->open |= site.outer[assignment.variable] != 0; /* the standard leaves it undefined */
    }
    return made;
}

/* For UNION, FILTER, EXTEND and PROJECT. */
static Solutions evaluate_each(Site site, const Algebra *algebra)
{
    Solutions found = {0};
    for (size_t i = 0; i < algebra->input_count; i++) {
        Solutions input = evaluate(site, algebra->inputs[i]);
        for (const Link *link = input.first; link && may_go_on(site.plain); link = link->next) {
            Solution solution = map_solution(site, algebra, link->solution);
            if (solution)
                append(site.plain, &found, solution);
        }
    }
    return found;
}

/* ---- Groups ---- */

/* For MIN, MAX and SAMPLE. */
static Value choose(Plain *plain, AggregateKind kind, const Node *nodes, size_t count)
{
    Node best = 0;
    bool tied = false;
    for (size_t i = 0; i < count; i++) {
        if (!nodes[i] || nodes[i] == best)
            continue;
        Value a = value_of(plain, nodes[i]), b = value_of(plain, best);
        int order = kind == AGGREGATE_MIN   ? value_order(&a, &b)
                    : kind == AGGREGATE_MAX ? value_order(&b, &a)
                                            : 0;
        tied = best && (order == 0 || (tied && order > 0));
        if (!best || order < 0)
            best = nodes[i];
    }
    plain->open |= tied;
    return value_of(plain, best);
}

static Value concatenate(Plain *plain, Span separator, const Node *nodes, size_t count)
{
    Value text = value_text(VALUE_STRING, SPAN(""));
    Expression concat = {.kind = EXPR_CONCAT, .count = 3};
    for (size_t i = 0; i < count && may_go_on(plain); i++) {
        Value parts[] = {text, value_text(VALUE_STRING, i ? separator : SPAN("")),
                         apply_operator(plain, EXPR_STR, value_of(plain, nodes[i]), (Value){0})};
        text = apply(plain, &concat, parts, NULL);
        plain->steps += text.text.size;
    }
    for (size_t i = 1; text.kind != VALUE_ERROR && i < count; i++)
        plain->open |= nodes[i] != nodes[0];
    return text;
}

static Value aggregate_of(Site site, const Aggregate *aggregate, Solutions group)
{
    Plain *plain = site.plain;
    Node *nodes = room(plain, group.count, sizeof *nodes);
    size_t count = 0, bound = 0;
    Solutions seen = {0};
    EACH (link, group) {
        Node node = aggregate->argument
                        ? node_of(plain, compute(site, aggregate->argument, link->solution))
                        : 1;
        Solution key = aggregate->argument ? pair(plain, node, 0)
                                           : restrict_to(plain, link->solution, aggregate->row);
        if (!aggregate->distinct || append_new(plain, &seen, key)) {
            nodes[count++] = node;
            bound += node != 0;
        }
    }
    if (aggregate->kind == AGGREGATE_COUNT)
        return value_integer((int64_t)bound);
    if (aggregate->kind == AGGREGATE_GROUP_CONCAT)
        return concatenate(plain, aggregate->separator, nodes, count);
    if (aggregate->kind != AGGREGATE_SUM && aggregate->kind != AGGREGATE_AVG)
        return choose(plain, aggregate->kind, nodes, count);
    Value sum = value_integer(0);
    for (size_t i = 0; i < count; i++) {
        Value value = value_of(plain, nodes[i]);
        sum = value_is_number(&value) ? apply_operator(plain, EXPR_ADD, sum, value) : (Value){0};
    }
    if (aggregate->kind == AGGREGATE_SUM || !count)
        return sum;
    return apply_operator(plain, EXPR_DIVIDE, sum, value_integer((int64_t)count));
}

static Solutions evaluate_group(Site site, const Algebra *algebra)
{
    Plain *plain = site.plain;
    Variables keys = algebra->group.keys;
    Solutions groups = {0}, input = evaluate(site, algebra->inputs[0]);
    if (!keys.count)
        groups = only(plain, copy(plain, NULL));
    EACH (link, input)
        append_new(plain, &groups, restrict_to(plain, link->solution, keys));
    EACH (group, groups) {
        Solutions members = {0};
        for (const Link *link = input.first; link && may_go_on(plain); link = link->next) {
            size_t i = 0;
            while (i < keys.count &&
                   link->solution[keys.items[i]] == group->solution[keys.items[i]])
                i++;
            if (i == keys.count)
                append(plain, &members, link->solution);
        }
        for (size_t i = 0; i < algebra->group.aggregate_count; i++) {
            const Aggregate *aggregate = &algebra->group.aggregates[i];
            group->solution[aggregate->result] =
                node_of(plain, aggregate_of(site, aggregate, members));
        }
    }
    return groups;
}

/* ---- Sequences ---- */

typedef struct {
    const Algebra *algebra;
    const Value *keys; /* solution by solution */
} Ordering;

static int compare_keys(void *context, uint32_t a, uint32_t b)
{
    const Ordering *ordering = context;
    size_t count = ordering->algebra->order.count;
    for (size_t i = 0; i < count; i++) {
        int order = value_order(&ordering->keys[a * count + i], &ordering->keys[b * count + i]);
        if (order)
            return ordering->algebra->order.keys[i].descending ? -order : order;
    }
    return 0;
}

static Solutions evaluate_order(Site site, const Algebra *algebra)
{
    Plain *plain = site.plain;
    Solutions sorted = {0}, input = evaluate(site, algebra->inputs[0]);
    size_t width = algebra->order.count;
    Value *keys = room(plain, input.count * width, sizeof *keys);
    Solution *solutions = (Solution *)room(plain, input.count, sizeof *solutions);
    uint32_t *numbers = room(plain, 2 * input.count, sizeof *numbers), count = 0;
    EACH (link, input) {
        for (size_t i = 0; i < width; i++)
            keys[count * width + i] =
                compute(site, algebra->order.keys[i].expression, link->solution);
        solutions[count] = copy(plain, link->solution);
        numbers[count] = count;
        count++;
    }
    Ordering ordering = {algebra, keys};
    sort_numbers(numbers, numbers + count, count, compare_keys, &ordering);
    for (uint32_t i = 0, rank = 0; i < count; i++) {
        rank += i && compare_keys(&ordering, numbers[i - 1], numbers[i]);
        solutions[numbers[i]][plain->width] = rank;
        append(plain, &sorted, solutions[numbers[i]]);
    }
    return sorted;
}

/* For DISTINCT and REDUCED. */
static Solutions evaluate_distinct(Site site, const Algebra *algebra)
{
    Solutions kept = {0}, input = evaluate(site, algebra->inputs[0]);
    EACH (link, input)
        append_new(site.plain, &kept, link->solution);
    site.plain->open |= algebra->kind == ALGEBRA_REDUCED && kept.count < input.count;
    return kept;
}

/* Whether a cut before solution number `cut` parts solutions of one rank that are not all alike. */
static bool cuts_a_tie(const Plain *plain, Solutions list, uint64_t cut)
{
    if (!cut || cut >= list.count)
        return false;
    const Link *before = list.first;
    while (--cut)
        before = before->next;
    Node rank = before->solution[plain->width];
    if (before->next->solution[plain->width] == rank)
        EACH (link, list)
            if (link->solution[plain->width] == rank &&
                !same(plain, link->solution, before->solution))
                return true;
    return false;
}

static Solutions evaluate_slice(Site site, const Algebra *algebra)
{
    Solutions kept = {0}, input = evaluate(site, algebra->inputs[0]);
    uint64_t offset = algebra->slice.offset, limit = MIN(algebra->slice.limit, input.count),
             place = 0;
    EACH (link, input)
        if (place++ >= offset && kept.count < limit)
            append(site.plain, &kept, link->solution);
    site.plain->open |= kept.count && (cuts_a_tie(site.plain, input, offset) ||
                                       cuts_a_tie(site.plain, input, offset + limit));
    return kept;
}

static Solutions evaluate(Site site, const Algebra *algebra)
{
    static Solutions (*const evaluators[])(Site, const Algebra *) = {
        [ALGEBRA_BGP] = plain_match_bgp,       [ALGEBRA_PATH] = plain_match_path,
        [ALGEBRA_VALUES] = evaluate_values,    [ALGEBRA_JOIN] = evaluate_join,
        [ALGEBRA_UNION] = evaluate_each,       [ALGEBRA_LEFT_JOIN] = evaluate_join,
        [ALGEBRA_MINUS] = evaluate_minus,      [ALGEBRA_FILTER] = evaluate_each,
        [ALGEBRA_GRAPH] = evaluate_graph,      [ALGEBRA_EXTEND] = evaluate_each,
        [ALGEBRA_GROUP] = evaluate_group,      [ALGEBRA_ORDER] = evaluate_order,
        [ALGEBRA_PROJECT] = evaluate_each,     [ALGEBRA_DISTINCT] = evaluate_distinct,
        [ALGEBRA_REDUCED] = evaluate_distinct, [ALGEBRA_SLICE] = evaluate_slice,
    };
    if (algebra->kind == ALGEBRA_SERVICE)
        ck_abort_msg("the plain evaluator has no SERVICE");
    return evaluators[algebra->kind](site, algebra);
}

/* ---- The dataset ---- */

static bool is_listed(const Plain *plain, const Constant *graphs, size_t count, Node graph)
{
    for (size_t i = 0; i < count; i++)
        if (plain->constants[graphs[i]] == graph)
            return true;
    return false;
}

static bool is_new(Plain *plain, const Node *nodes, size_t count)
{
    size_t known = plain->known.list.count;
    uint32_t number;
    must(names_add(&plain->known, (Span){(const char *)nodes, count * sizeof *nodes}, &number,
                   &test_error));
    return number == known;
}

static void add_graph(Plain *plain, Node graph)
{
    if (graph && is_new(plain, &graph, 1))
        must(vector_push(&plain->graphs, graph, &test_error));
}

static void add_fact(Plain *plain, Fact fact)
{
    if (is_new(plain, fact.nodes, PLACES))
        must(vector_push(&plain->facts, fact, &test_error));
    add_graph(plain, fact.nodes[GRAPH]);
}

/* A named graph exists if it holds a triple, or if FROM NAMED lists it. */
static void choose_facts(Plain *plain, const Dataset *data, bool union_graph)
{
    const Query *query = plain->query;
    const QueryDataset *chosen = &query->dataset;
    intern(plain, (Term){0});
    Fact *facts = room(plain, data->quads.count, sizeof *facts);
    for (size_t i = 0; i < data->quads.count; i++)
        for (size_t place = 0; place < PLACES; place++)
            facts[i].nodes[place] = intern(plain, data->quads.items[i].terms[place]);
    plain->constants = room(plain, query->constant_count, sizeof *plain->constants);
    for (size_t i = 0; i < query->constant_count; i++)
        plain->constants[i] = intern(plain, query->constants[i]);

    for (size_t i = 0; i < chosen->named_count; i++)
        add_graph(plain, plain->constants[chosen->named[i]]);
    for (size_t i = 0; i < data->quads.count; i++) {
        Node graph = facts[i].nodes[GRAPH];
        if (chosen->has_named ? is_listed(plain, chosen->named, chosen->named_count, graph)
                              : graph != 0)
            add_fact(plain, facts[i]);
        facts[i].nodes[GRAPH] = 0;
        if (chosen->has_default ? is_listed(plain, chosen->defaults, chosen->default_count, graph)
                                : !graph || union_graph)
            add_fact(plain, facts[i]);
    }
}

PlainAnswer plain_evaluate(const Query *query, const Dataset *data, bool union_graph)
{
    Plain plain = {
        .query = query,
        .known = names_make(NULL),
        .width = MAX(query->variable_count, (size_t)2),
        .environment = {.constants = query->constants,
                        .base = query->base,
                        .now = clock_calendar()},
    };
    choose_facts(&plain, data, union_graph);
    Solutions found = evaluate((Site){&plain, 0, copy(&plain, NULL)}, query->algebra);

    PlainAnswer answer = {.open = plain.open, .too_large = !may_go_on(&plain)};
    uint32_t *ranks = arena_alloc(&answer.rows.arena, found.count, sizeof *ranks, &test_error);
    must(ranks);
    answer.ranks = ranks;
    for (size_t i = 0; i < query->columns.count; i++)
        rows_add_column(&answer.rows, query->variables[query->columns.items[i]].name);
    for (const Link *link = found.first; link && !(query->form == QUERY_ASK && answer.rows.count);
         link = link->next) {
        ranks[answer.rows.count] = link->solution[plain.width];
        rows_add(&answer.rows);
        for (size_t i = 0; i < query->columns.count; i++)
            rows_set(&answer.rows, i, plain.terms.items[link->solution[query->columns.items[i]]]);
    }
    vector_free(&plain.terms);
    table_free(&plain.term_table);
    names_free(&plain.known);
    vector_free(&plain.facts);
    vector_free(&plain.graphs);
    arena_free(&plain.arena);
    return answer;
}
