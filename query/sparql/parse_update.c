/* The operations of an update request. */
#include "query/sparql/parse.h"

static const TripleRules insert_data_rules = {
    .name = "INSERT DATA", .blanks = true, .graphs = true};
static const TripleRules delete_data_rules = {.name = "DELETE DATA", .graphs = true};
static const TripleRules insert_rules = {
    .name = "INSERT", .variables = true, .blanks = true, .graphs = true};
static const TripleRules delete_rules = {.name = "DELETE", .variables = true, .graphs = true};

static bool parse_one_graph(Parser *parser, GraphChoice *choice)
{
    choice->kind = GRAPHS_ONE;
    return parse_iri_text(parser, &choice->iri) &&
           arena_keep(parser->arena, &choice->iri, parser->error);
}

static bool parse_graph_name(Parser *parser, GraphChoice *choice)
{
    return parser_expect_keyword(parser, "GRAPH") && parse_one_graph(parser, choice);
}

static bool parse_graph_or_default(Parser *parser, GraphChoice *choice)
{
    if (at_keyword(parser, "DEFAULT"))
        return parser_advance(parser);
    return parser_skip_keyword(parser, "GRAPH", NULL) && parse_one_graph(parser, choice);
}

static bool parse_silent(Parser *parser, UpdateOperation *operation)
{
    return parser_advance(parser) && parser_skip_keyword(parser, "SILENT", &operation->silent);
}

static bool parse_load(Parser *parser, UpdateOperation *operation)
{
    bool into;
    return parse_silent(parser, operation) && parse_one_graph(parser, &operation->source) &&
           parser_skip_keyword(parser, "INTO", &into) &&
           (!into || parse_graph_name(parser, &operation->target));
}

static bool parse_create(Parser *parser, UpdateOperation *operation)
{
    return parse_silent(parser, operation) && parse_graph_name(parser, &operation->target);
}

static bool parse_removal(Parser *parser, UpdateOperation *operation)
{
    if (!parse_silent(parser, operation))
        return false;
    if (at_keyword(parser, "GRAPH"))
        return parse_graph_name(parser, &operation->target);
    if (at_keyword(parser, "NAMED"))
        operation->target.kind = GRAPHS_NAMED;
    else if (at_keyword(parser, "ALL"))
        operation->target.kind = GRAPHS_ALL;
    else if (!at_keyword(parser, "DEFAULT"))
        return fail_expected(parser, "GRAPH, DEFAULT, NAMED or ALL");
    return parser_advance(parser);
}

static bool parse_transfer(Parser *parser, UpdateOperation *operation)
{
    return parse_silent(parser, operation) && parse_graph_or_default(parser, &operation->source) &&
           parser_expect_keyword(parser, "TO") &&
           parse_graph_or_default(parser, &operation->target);
}

static bool parse_data(Parser *parser, bool deletes, UpdateOperation *operation)
{
    operation->kind = deletes ? UPDATE_DELETE_DATA : UPDATE_INSERT_DATA;
    return parser_advance(parser) &&
           (deletes
                ? parse_template(parser, &delete_data_rules, (Slot){0}, &operation->deletions)
                : parse_template(parser, &insert_data_rules, (Slot){0}, &operation->insertions));
}

static bool parse_delete_where(Parser *parser, UpdateOperation *operation)
{
    Query *where = &operation->where;
    if (!parser_advance(parser) ||
        !parse_template(parser, &delete_rules, (Slot){0}, &operation->deletions) ||
        !scope_list(&parser->scope, 0, &where->columns, parser->error))
        return false;
    where->algebra = template_pattern(parser, &operation->deletions);
    return where->algebra != NULL;
}

/* From the first template on. `with` is the graph of WITH, if there is one. */
static bool parse_templates(Parser *parser, bool deletes, Slot with, UpdateOperation *operation)
{
    Query *where = &operation->where;
    bool inserts = !deletes;
    if (deletes && !(parse_template(parser, &delete_rules, with, &operation->deletions) &&
                     parser_skip_keyword(parser, "INSERT", &inserts)))
        return false;
    if ((inserts && !parse_template(parser, &insert_rules, with, &operation->insertions)) ||
        !scope_list(&parser->scope, 0, &where->columns, parser->error) ||
        !parse_dataset(parser, "USING", &where->dataset))
        return false;
    if (!at_keyword(parser, "WHERE")) {
        parser_unexpected(parser, "WHERE");
        if (at(parser, TOKEN_END) || at(parser, TOKEN_SEMICOLON))
            error_hint(parser->error, "without a pattern, write INSERT DATA or DELETE DATA");
        return false;
    }
    if (!parser_advance(parser))
        return false;
    if (with.kind == SLOT_CONSTANT && !where->dataset.has_default) {
        const Constant *graph =
            arena_clone(parser->arena, &with.number, 1, sizeof *graph, parser->error);
        if (!graph)
            return false;
        where->dataset = (QueryDataset){.has_default = true, .defaults = graph, .default_count = 1};
    }
    operation->names_dataset = where->dataset.has_default;
    where->algebra = parse_group(parser);
    return where->algebra != NULL;
}

static bool parse_change(Parser *parser, UpdateOperation *operation)
{
    Slot with = {0};
    if (at_keyword(parser, "WITH")) {
        with.kind = SLOT_CONSTANT;
        if (!parser_advance(parser) || !parse_iri(parser, &with.number))
            return false;
    }
    bool deletes = at_keyword(parser, "DELETE");
    if (!deletes && !at_keyword(parser, "INSERT"))
        return fail_expected(parser, "DELETE or INSERT");
    if (!parser_advance(parser))
        return false;
    if (with.kind == SLOT_NONE && at_keyword(parser, "DATA"))
        return parse_data(parser, deletes, operation);
    if (with.kind == SLOT_NONE && deletes && at_keyword(parser, "WHERE"))
        return parse_delete_where(parser, operation);
    return parse_templates(parser, deletes, with, operation);
}

typedef struct {
    const char *keyword;
    UpdateKind kind;
    bool (*parse)(Parser *parser, UpdateOperation *operation);
} OperationSyntax;

static const OperationSyntax *find_operation(const Parser *parser)
{
    static const OperationSyntax operations[] = {
        {"INSERT", UPDATE_MODIFY, parse_change}, {"DELETE", UPDATE_MODIFY, parse_change},
        {"WITH", UPDATE_MODIFY, parse_change},   {"LOAD", UPDATE_LOAD, parse_load},
        {"CLEAR", UPDATE_CLEAR, parse_removal},  {"DROP", UPDATE_DROP, parse_removal},
        {"CREATE", UPDATE_CREATE, parse_create}, {"ADD", UPDATE_ADD, parse_transfer},
        {"MOVE", UPDATE_MOVE, parse_transfer},   {"COPY", UPDATE_COPY, parse_transfer},
    };
    for (size_t i = 0; i < COUNT_OF(operations); i++)
        if (at_keyword(parser, operations[i].keyword))
            return &operations[i];
    return NULL;
}

bool at_update(const Parser *parser)
{
    return find_operation(parser) != NULL;
}

static bool parse_operation(Parser *parser)
{
    const OperationSyntax *syntax = find_operation(parser);
    if (!syntax) {
        parser_unexpected(parser, "an update, such as INSERT, DELETE, LOAD or DROP");
        if (at_keyword(parser, "SELECT") || at_keyword(parser, "CONSTRUCT") ||
            at_keyword(parser, "DESCRIBE") || at_keyword(parser, "ASK"))
            error_hint(parser->error, "this is a query, not an update");
        return false;
    }
    UpdateOperation operation = {.kind = syntax->kind};
    if (!syntax->parse(parser, &operation))
        return false;
    Query *where = &operation.where;
    const Algebra *pattern = where->algebra ? where->algebra : join_end(parser, join_begin(parser));
    where->algebra =
        build_above(parser, pattern, (Algebra){.kind = ALGEBRA_PROJECT, .project = where->columns});
    return where->algebra && parser_finish_query(parser, where) &&
           PUSH(parser, operations, operation);
}

bool parse_update(Parser *parser, Update *update)
{
    while (parse_prologue(parser)) {
        if (at(parser, TOKEN_END)) {
            update->operations = TAKE(parser, operations, 0, &update->count);
            return update->operations != NULL;
        }
        if (!parse_operation(parser))
            return false;
        if (!at(parser, TOKEN_END) && !at(parser, TOKEN_SEMICOLON))
            return fail_expected(parser, "';' or the end of the update");
        if (!parser_skip(parser, TOKEN_SEMICOLON))
            return false;
    }
    return false;
}
