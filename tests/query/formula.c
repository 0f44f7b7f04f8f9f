#include "tests/query/formula.h"

#include <stdio.h>

#include "rdf/write/term.h"
#include "tests/support/test.h"

Formula formula_parse(const char *text)
{
    Buffer select = {0};
    buffer_printf(&select,
                  "PREFIX : <http://example.org/> PREFIX xsd: <" XSD_NS "> PREFIX rdf: <" RDF_NS
                  "> SELECT (%s AS ?result) {}",
                  text);
    SparqlOptions options = {.base = SPAN("http://example.org/a/b")};
    Query *query = sparql_parse_query(buffer_span(&select), &options, &test_error);
    buffer_free(&select);
    if (!query)
        ck_abort_msg("%s: %s", text, test_error.message);
    return (Formula){
        .query = query,
        .expression = query->algebra->inputs[0]->extend.items[0].expression,
        .environment = {query->constants, query->base, 1000000000 * SECOND + 250 * MILLISECOND},
    };
}

void formula_free(Formula *formula)
{
    query_destroy(formula->query);
    arena_free(&formula->arena);
}

static bool evaluate(Formula *formula, const Expression *expression, const Value *row, Value *value,
                     Error *error)
{
    if (expression->kind == EXPR_VARIABLE) {
        *value = row[formula->query->variables[expression->variable].name.data[0] - 'a'];
        return true;
    }
    if (expression->kind == EXPR_CONSTANT) {
        *value = value_from_term(&formula->query->constants[expression->constant]);
        return true;
    }
    Value *arguments = arena_alloc(&formula->arena, expression->count, sizeof(Value), error);
    bool ok = arguments != NULL;
    for (size_t i = 0; ok && i < expression->count; i++)
        ok = evaluate(formula, expression->arguments[i], row, &arguments[i], error);
    Call call = {&formula->environment, expression, &formula->arena};
    ok = ok && call_apply(&call, arguments, value, error);
    call_free(&call);
    return ok;
}

bool formula_value(Formula *formula, const Value *row, Value *value, Error *error)
{
    return evaluate(formula, formula->expression, row, value, error);
}

Value constant_value(const char *text, Arena *arena)
{
    Formula formula = formula_parse(text);
    Value value, unbound = {0};
    if (!formula_value(&formula, &unbound, &value, &test_error) ||
        !value_keep(arena, &value, &test_error))
        ck_abort_msg("%s: %s", text, test_error.message);
    formula_free(&formula);
    return value;
}

const char *value_show(const Value *value)
{
    static char texts[2][1024];
    static size_t next;
    if (value->kind == VALUE_ERROR)
        return "error";
    Spelling spelling;
    Term term = value_term(value, &spelling);
    Buffer out = {0};
    term_write_turtle(&out, &term, NULL);
    char *text = texts[next++ % COUNT_OF(texts)];
    snprintf(text, sizeof texts[0], "%.*s", (int)out.size, out.data);
    buffer_free(&out);
    return text;
}
