#include "query/plan/explain.h"

#include <inttypes.h>

#include "query/plan/shards.h"
#include "query/remote/service.h"
#include "rdf/write/term.h"
#include "tpam/tpam.h"

typedef struct {
    const Explanation *explanation;
    Buffer *text;
} Pen;

static void write_variable(const Pen *pen, Variable variable)
{
    const Query *query = pen->explanation->query;
    if (variable == NO_VARIABLE) {
        buffer_put(pen->text, '?');
    } else if (variable < query->variable_count) {
        buffer_put(pen->text, '?');
        buffer_append(pen->text, query->variables[variable].name);
    } else {
        buffer_printf(pen->text, "?#%" PRIu32, variable);
    }
}

static void write_variables(const Pen *pen, const char *before, const Variable *items, size_t count)
{
    buffer_puts(pen->text, count ? before : "");
    for (size_t i = 0; i < count; i++) {
        buffer_put(pen->text, ' ');
        write_variable(pen, items[i]);
    }
}

static void write_constant(const Pen *pen, Constant constant)
{
    term_write_turtle(pen->text, &pen->explanation->query->constants[constant],
                      pen->explanation->prefixes);
}

static void write_place(const Pen *pen, const PatternPlace *place)
{
    buffer_put(pen->text, ' ');
    if (!place->constant) {
        write_variable(pen, place->variable);
        return;
    }
    for (Constant c = 0; c < pen->explanation->query->constant_count; c++)
        if (pen->explanation->constants[c] == place->id) {
            write_constant(pen, c);
            return;
        }
    buffer_puts(pen->text, place->id == ID_NONE ? "DEFAULT" : "NONE");
}

static void write_expression(const Pen *pen, const Expression *expression)
{
    const ExpressionInfo *info = &expression_info[expression->kind];
    if (expression->kind == EXPR_VARIABLE) {
        write_variable(pen, expression->variable);
        return;
    }
    bool infix = info->notation == NOTATION_OPERATOR && expression->count > 1;
    if (expression->kind == EXPR_CONSTANT || expression->kind == EXPR_EXTENSION ||
        info->notation == NOTATION_CAST)
        write_constant(pen, expression->constant);
    else if (!infix)
        buffer_puts(pen->text, info->name);
    if (expression->kind == EXPR_CONSTANT)
        return;
    buffer_put(pen->text, '(');
    for (size_t i = 0; i < expression->count; i++) {
        if (i > 0 && infix)
            buffer_printf(pen->text, " %s ", info->name);
        else if (i > 0)
            buffer_puts(pen->text, ", ");
        write_expression(pen, expression->arguments[i]);
    }
    buffer_put(pen->text, ')');
}

static void write_pattern(const Pen *pen, const Pattern *pattern)
{
    const PatternPlace *graph = &pattern->places[GRAPH];
    for (Place place = SUBJECT; place <= OBJECT; place++)
        write_place(pen, &pattern->places[place]);
    if (graph->constant || graph->variable != NO_VARIABLE) {
        buffer_puts(pen->text, " in");
        write_place(pen, graph);
    }
}

static void describe_scan(const Pen *pen, const void *detail)
{
    const Pattern *pattern = detail;
    write_pattern(pen, pattern);
    const OrderingInfo *index = &ORDERINGS[pattern->ordering];
    buffer_printf(pen->text, ", index %s (%s)%s%s", index->key, index->name,
                  pattern->ranges.count ? ", range" : "",
                  pattern->merge_graphs ? ", graphs merged" : "");
    if (pattern->distinct)
        buffer_printf(pen->text, ", %s of %.*s",
                      pattern->weight == NO_VARIABLE ? "values" : "counts", (int)pattern->distinct,
                      index->name);
}

static void describe_join(const Pen *pen, const void *detail)
{
    static const char *const kinds[] = {
        [KEEP_PAIRS] = "",
        [KEEP_OPTIONAL] = " (optional)",
        [KEEP_MATCHED] = " (exists)",
        [KEEP_UNMATCHED] = " (not exists)",
        [KEEP_MARKED] = " (mark)",
    };
    const JoinDetail *join = detail;
    buffer_puts(pen->text, kinds[join->kind]);
    write_variables(pen, " on", join->keys.items, join->keys.count);
    write_variables(pen, ", checking", join->checked.items, join->checked.count);
    buffer_puts(pen->text, join->narrows ? ", narrowing the scan" : "");
    buffer_puts(pen->text, join->product ? ", a product" : "");
    buffer_puts(pen->text, join->sibling ? ", side by side" : "");
}

static void describe_filter(const Pen *pen, const void *detail)
{
    buffer_put(pen->text, ' ');
    write_expression(pen, detail);
}

static void describe_extend(const Pen *pen, const void *detail)
{
    const ExtendDetail *extend = detail;
    describe_filter(pen, extend->expression);
    write_variables(pen, " as", &extend->variable, 1);
}

static void describe_project(const Pen *pen, const void *detail)
{
    const ProjectDetail *project = detail;
    write_variables(pen, "", &project->source, 1);
    write_variables(pen, " as", &project->target, 1);
}

static void describe_unpack(const Pen *pen, const void *detail)
{
    const UnpackDetail *unpack = detail;
    write_variables(pen, "", &unpack->whole, 1);
    write_variables(pen, " as", unpack->parts, COUNT_OF(unpack->parts));
}

static void describe_values(const Pen *pen, const void *detail)
{
    VariableSet variables = ((const ValuesDetail *)detail)->variables;
    write_variables(pen, "", variables.items, variables.count);
}

static void describe_distinct(const Pen *pen, const void *detail)
{
    VariableSet keys = ((const DistinctDetail *)detail)->keys;
    write_variables(pen, "", keys.items, keys.count);
}

static void describe_bins(const Pen *pen, const void *detail)
{
    VariableSet keys = ((const BinsDetail *)detail)->keys;
    write_variables(pen, " by", keys.items, keys.count);
}

static void describe_group(const Pen *pen, const void *detail)
{
    const GroupDetail *group = detail;
    write_variables(pen, " by", group->keys.items, group->keys.count);
    for (size_t i = 0; i < group->aggregate_count; i++) {
        const Aggregate *aggregate = &group->aggregates[i];
        buffer_printf(pen->text, ", %s(%s", aggregate_name(aggregate->kind),
                      aggregate->distinct ? "DISTINCT " : "");
        if (aggregate->argument)
            write_expression(pen, aggregate->argument);
        buffer_puts(pen->text, aggregate->argument ? ")" : "*)");
    }
}

static void describe_sort(const Pen *pen, const void *detail)
{
    const SortDetail *sort = detail;
    for (size_t k = 0; k < sort->count; k++) {
        describe_filter(pen, sort->keys[k].expression);
        buffer_puts(pen->text, sort->keys[k].descending ? " descending" : "");
    }
    if (sort->limit != NO_LIMIT)
        buffer_printf(pen->text, ", top %" PRIu64, sort->limit);
}

static void describe_slice(const Pen *pen, const void *detail)
{
    const SliceDetail *slice = detail;
    if (slice->offset)
        buffer_printf(pen->text, " offset %" PRIu64, slice->offset);
    if (slice->limit != NO_LIMIT)
        buffer_printf(pen->text, " limit %" PRIu64, slice->limit);
}

static void describe_path(const Pen *pen, const void *detail)
{
    const PathDetail *path = detail;
    buffer_puts(pen->text, path->kind == PATH_ZERO_OR_ONE    ? " ?"
                           : path->kind == PATH_ZERO_OR_MORE ? " *"
                                                             : " +");
    write_variables(pen, " from", &path->from, 1);
    write_variables(pen, " to", &path->to, 1);
}

static void describe_service(const Pen *pen, const void *detail)
{
    const ServiceDetail *service = detail;
    buffer_puts(pen->text, service->silent ? " (silent) " : " ");
    (service->endpoint.kind == SLOT_VARIABLE ? write_variable
                                             : write_constant)(pen, service->endpoint.number);
    write_variables(pen, " for", service->variables.items, service->variables.count);
}

static void describe_gather(const Pen *pen, const void *detail)
{
    const GatherDetail *gather = detail;
    if (!gather->least_rows)
        buffer_printf(pen->text, " %zu ranges", gather->cut_count + 1);
    buffer_printf(pen->text, " on %u worker%s", gather->workers, gather->workers == 1 ? "" : "s");
}

static const struct {
    const NodeType *type;
    void (*describe)(const Pen *, const void *detail);
} DESCRIBERS[] = {
    {&tpam_node, describe_scan},       {&index_join_node, describe_join},
    {&merge_join_node, describe_join}, {&hash_join_node, describe_join},
    {&filter_node, describe_filter},   {&extend_node, describe_extend},
    {&project_node, describe_project}, {&unpack_node, describe_unpack},
    {&values_node, describe_values},   {&distinct_node, describe_distinct},
    {&group_node, describe_group},     {&sort_node, describe_sort},
    {&slice_node, describe_slice},     {&path_node, describe_path},
    {&gather_node, describe_gather},   {&service_node, describe_service},
    {&bins_node, describe_bins},
};

/* A shard chooses methods and indexes for itself, so a part shows only what it asks. */
static void write_part(const Pen *pen, const Logic *logic, int depth)
{
    static const struct {
        const char *name;
        void (*describe)(const Pen *, const void *detail);
    } kinds[] = {
        [LOGIC_TRIPLE] = {"match"},
        [LOGIC_VALUES] = {"values", describe_values},
        [LOGIC_JOIN] = {"join"},
        [LOGIC_UNION] = {"union"},
        [LOGIC_PAIR] = {"join"},
        [LOGIC_BIND] = {"extend", describe_extend},
        [LOGIC_ALIAS] = {"project", describe_project},
        [LOGIC_UNPACK] = {"unpack", describe_unpack},
        [LOGIC_GROUP] = {"group", describe_group},
        [LOGIC_ORDER] = {"sort", describe_sort},
        [LOGIC_DISTINCT] = {"distinct", describe_distinct},
        [LOGIC_SLICE] = {"slice", describe_slice},
    };
    bool joins = logic->kind == LOGIC_JOIN;
    for (const Condition *c = joins ? logic->join.conditions : NULL; c; c = c->next) {
        buffer_printf(pen->text, "%*s| filter", 2 * depth, "");
        describe_filter(pen, c->expression);
        buffer_put(pen->text, '\n');
    }
    depth += joins && logic->join.conditions;
    if (!joins || logic->child_count != 1) {
        buffer_printf(pen->text, "%*s| %s", 2 * depth++, "", kinds[logic->kind].name);
        if (logic->kind == LOGIC_TRIPLE)
            write_pattern(pen, &logic->triple->pattern);
        if (logic->kind == LOGIC_PAIR)
            describe_join(pen, &(JoinDetail){logic->pair.kind});
        if (kinds[logic->kind].describe)
            kinds[logic->kind].describe(pen, &logic->values); /* as any member of the union */
        buffer_put(pen->text, '\n');
    }
    for (size_t i = 0; i < logic->child_count; i++)
        write_part(pen, logic->children[i], depth);
}

static void describe_remote(const Pen *pen, const RemoteDetail *remote)
{
    static const char *const folds[] = {[BAG_EXACT] = "",
                                        [BAG_COUNTED] = ", equal rows counted",
                                        [BAG_SET] = ", equal rows dropped"};
    if (remote->shard != ALL_SHARDS)
        buffer_printf(pen->text, " on shard %zu", remote->shard);
    else if (remote->subject != NO_VARIABLE)
        write_variables(pen, " on the shard of each", &remote->subject, 1);
    else
        buffer_printf(pen->text, " on all %zu shards", remote->shards->count);
    write_variables(pen, ", given", remote->keys.items, remote->keys.count);
    write_variables(pen, ", through a filter of", &remote->sieve, remote->sieve != NO_VARIABLE);
    buffer_puts(pen->text, folds[remote->bag]);
}

static void write_node(const Pen *pen, const Plan *plan, int depth)
{
    buffer_printf(pen->text, "%*s%s", 2 * depth, "", plan->type->name);
    for (size_t i = 0; i < COUNT_OF(DESCRIBERS); i++)
        if (DESCRIBERS[i].type == plan->type)
            DESCRIBERS[i].describe(pen, plan->detail);
    const Shards *shards = pen->explanation->shards;
    const RemoteDetail *remote = shards && plan->type == shards->leaf ? plan->detail : NULL;
    if (remote)
        describe_remote(pen, remote);
    buffer_printf(pen->text, plan->rows < 1e12 ? "  [estimate %.0f" : "  [estimate %.1e",
                  plan->rows);
    if (pen->explanation->counters) {
        const NodeCounters *counters = &pen->explanation->counters[plan->number];
        buffer_printf(pen->text,
                      ", rows %" PRIu64 ", time %.3f ms, pages %" PRIu64 ", messages %" PRIu64,
                      (uint64_t)counters->rows, (double)counters->nanoseconds / MILLISECOND,
                      (uint64_t)counters->pages, (uint64_t)counters->messages);
        if (remote)
            buffer_printf(pen->text, ", bytes %" PRIu64 ", round trips %" PRIu64,
                          (uint64_t)counters->bytes, (uint64_t)counters->trips);
    }
    buffer_puts(pen->text, "]\n");
    if (remote)
        write_part(pen, remote->part, depth + 1);
    for (size_t i = 0; i < plan->child_count; i++)
        write_node(pen, plan->children[i], depth + 1);
}

void explain_plan(const Explanation *explanation, const Plan *plan, Buffer *text)
{
    write_node(&(Pen){explanation, text}, plan, 0);
}
