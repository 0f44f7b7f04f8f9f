/* The way in, and the four forms of a query. */
#include "query/sparql/parse.h"
#include "rdf/iri.h"

/* Keeps the numbers of variables, constants and blocks well within 32 bits. */
#define SPARQL_MAX_SIZE GIB

/* Does something to each of the parser's vectors. */
#define EACH_VECTOR(apply)                                                                 \
    (apply(constants), apply(operands), apply(expressions), apply(paths), apply(numbers),  \
     apply(cells), apply(quads), apply(triple_terms), apply(assignments), apply(selected), \
     apply(aggregates), apply(order_keys), apply(operations))
#define SET_BUDGET(vector) (parser->vector.budget = budget)
#define FREE(vector) vector_free(&parser->vector)

static const TripleRules construct_rules = {
    .name = "a template", .variables = true, .blanks = true};

static Parser parser_make(Span text, const SparqlOptions *options, Arena *arena, Error *error)
{
    Budget *budget = options->budget;
    *arena = (Arena){.budget = budget};
    Parser made = {
        .lexer = {.text = text, .dialect = DIALECT_SPARQL, .arena = arena},
        .options = options,
        .arena = arena,
        .error = error,
        .base = options->base,
        .prefixes = prefixes_make(budget),
        .iri.budget = budget,
        .scope = scope_make(arena),
        .constant_table.budget = budget,
        .data_labels = names_make(budget),
        .service_prefixes = prefixes_make(budget),
    };
    Parser *parser = &made;
    EACH_VECTOR(SET_BUDGET);
    return made;
}

static void parser_free(Parser *parser)
{
    prefixes_free(&parser->prefixes);
    buffer_free(&parser->iri);
    scope_free(&parser->scope);
    table_free(&parser->constant_table);
    names_free(&parser->data_labels);
    prefixes_free(&parser->service_prefixes);
    EACH_VECTOR(FREE);
}

static bool parser_start(Parser *parser)
{
    if (parser->lexer.text.size > SPARQL_MAX_SIZE)
        return fail(parser->error, STATUS_LIMIT, "the text is longer than 1 GiB");
    if (parser->base.size && !iri_is_valid(parser->base))
        return fail(parser->error, STATUS_BAD_USAGE, "the base '%.*s' is not an absolute IRI",
                    SPAN_FORMAT(parser->base));
    if (span_starts_with(parser->lexer.text, SPAN("\xEF\xBB\xBF")))
        parser->lexer.at = 3; /* a byte order mark */
    return arena_keep(parser->arena, &parser->base, parser->error) && parser_advance(parser);
}

bool parser_finish_query(Parser *parser, Query *query)
{
    query->base = parser->base;
    query->constants = TAKE(parser, constants, 0, &query->constant_count);
    if (!query->constants || !scope_finish(&parser->scope, query, parser->error))
        return false;
    table_free(&parser->constant_table);
    scope_free(&parser->scope);
    return true;
}

static const Algebra *parse_ask(Parser *parser, Query *query)
{
    if (!parser_advance(parser) || !parse_dataset(parser, "FROM", &query->dataset))
        return NULL;
    return parse_modifiers(parser, parse_where(parser), 0);
}

static bool parse_construct_template(Parser *parser, Query *query)
{
    return parse_template(parser, &construct_rules, (Slot){0}, &query->construct) &&
           scope_list(&parser->scope, 0, &query->columns, parser->error);
}

static const Algebra *parse_construct(Parser *parser, Query *query)
{
    if (!parser_advance(parser))
        return NULL;
    if (at(parser, TOKEN_OPEN_BRACE)) {
        if (!parse_construct_template(parser, query) ||
            !parse_dataset(parser, "FROM", &query->dataset))
            return NULL;
        scope_rewind(&parser->scope, 0);
        return parse_modifiers(parser, parse_where(parser), 0);
    }
    if (!parse_dataset(parser, "FROM", &query->dataset) ||
        !parser_expect_keyword(parser, "WHERE") || !parse_construct_template(parser, query))
        return NULL;
    return parse_modifiers(parser, template_pattern(parser, &query->construct), 0);
}

static bool parse_described(Parser *parser, Query *query)
{
    do {
        Slot slot;
        if (!parse_variable_or_iri(parser, &slot) ||
            !(slot.kind == SLOT_VARIABLE ? scope_add(&parser->scope, slot.number, parser->error)
                                         : PUSH(parser, numbers, slot.number)))
            return false;
    } while (at(parser, TOKEN_VARIABLE) || at_iri(parser));
    query->described = TAKE(parser, numbers, 0, &query->described_count);
    return query->described && scope_list(&parser->scope, 0, &query->columns, parser->error);
}

static const Algebra *parse_describe(Parser *parser, Query *query)
{
    if (!parser_advance(parser))
        return NULL;
    bool star = at(parser, TOKEN_STAR);
    if (!(star ? parser_advance(parser) : parse_described(parser, query)) ||
        !parse_dataset(parser, "FROM", &query->dataset))
        return NULL;
    scope_rewind(&parser->scope, 0);
    bool has_pattern = at(parser, TOKEN_OPEN_BRACE) || at_keyword(parser, "WHERE");
    const Algebra *algebra = parse_modifiers(
        parser, has_pattern ? parse_where(parser) : join_end(parser, join_begin(parser)), 0);
    if (algebra && star && !scope_list(&parser->scope, 0, &query->columns, parser->error))
        return NULL;
    return algebra;
}

static bool parse_query(Parser *parser, Query *query)
{
    static const struct {
        const char *keyword;
        const Algebra *(*parse)(Parser *parser, Query *query);
    } forms[] = {
        [QUERY_SELECT] = {"SELECT", parse_select},
        [QUERY_CONSTRUCT] = {"CONSTRUCT", parse_construct},
        [QUERY_ASK] = {"ASK", parse_ask},
        [QUERY_DESCRIBE] = {"DESCRIBE", parse_describe},
    };
    if (!parse_prologue(parser))
        return false;
    for (QueryForm form = 0; form < COUNT_OF(forms); form++) {
        if (!at_keyword(parser, forms[form].keyword))
            continue;
        query->form = form;
        query->algebra = forms[form].parse(parser, query);
        if (!query->algebra)
            return false;
        return at(parser, TOKEN_END) ? parser_finish_query(parser, query)
                                     : fail_expected(parser, "the end of the query");
    }
    parser_unexpected(parser, "SELECT, CONSTRUCT, DESCRIBE or ASK");
    if (at_update(parser))
        error_hint(parser->error, "this is an update, not a query");
    return false;
}

Query *sparql_parse_query(Span text, const SparqlOptions *options, Error *error)
{
    Query *query = NEW(Query, options->budget, error);
    if (!query)
        return NULL;
    Parser parser = parser_make(text, options, &query->arena, error);
    parser.lexer.lenient = true;
    bool parsed = parser_start(&parser) && parse_query(&parser, query);
    parser_free(&parser);
    if (parsed)
        return query;
    query_destroy(query);
    return NULL;
}

Update *sparql_parse_update(Span text, const SparqlOptions *options, Error *error)
{
    Update *update = NEW(Update, options->budget, error);
    if (!update)
        return NULL;
    Parser parser = parser_make(text, options, &update->arena, error);
    bool parsed = parser_start(&parser) && parse_update(&parser, update);
    parser_free(&parser);
    if (parsed)
        return update;
    update_destroy(update);
    return NULL;
}

void query_destroy(Query *query)
{
    if (query)
        arena_free(&query->arena);
    memory_free(query);
}

void update_destroy(Update *update)
{
    if (update)
        arena_free(&update->arena);
    memory_free(update);
}
