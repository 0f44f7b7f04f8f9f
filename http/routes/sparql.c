/* The SPARQL 1.1 Protocol. */
#include <inttypes.h>

#include "http/guard.h"
#include "http/negotiate.h"
#include "http/reply.h"
#include "http/routes.h"

/* One of the two has `data`, or neither. */
typedef struct {
    Span query, update;
} Operation;

static bool is_type(Span type, const char *wanted)
{
    return span_equal_any_case(field_value(type), span_of(wanted));
}

static bool check_coding(Exchange *exchange, Span type)
{
    Span charset = field_parameter(type, "charset");
    Span coding = exchange_header(exchange, "Content-Encoding");
    if (coding.size && !span_equal_any_case(coding, SPAN("identity")))
        return refuse(exchange, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE,
                      "SPARQL cannot be sent compressed");
    return !charset.size || span_equal_any_case(charset, SPAN("utf-8")) ||
           span_equal_any_case(charset, SPAN("utf8")) ||
           span_equal_any_case(charset, SPAN("us-ascii")) ||
           refuse(exchange, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, "SPARQL must be sent as UTF-8");
}

/* A body that is the operation itself counts as its parameter. */
static bool take_body(Exchange *exchange)
{
    Span type = exchange_header(exchange, "Content-Type");
    Span body = {exchange->body.size ? exchange->body.data : "", exchange->body.size};
    if (is_type(type, "application/x-www-form-urlencoded"))
        return exchange_take_form(exchange, body);
    bool query = is_type(type, "application/sparql-query");
    if (query || is_type(type, "application/sparql-update")) {
        Pair pair = {query ? SPAN("query") : SPAN("update"), body};
        return check_coding(exchange, type) &&
               vector_push(&exchange->parameters, pair, &exchange->error);
    }
    return !body.size ||
           refuse(exchange, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, "the body's type '%.*s' is not SPARQL",
                  SPAN_FORMAT(type)) ||
           advise(exchange, "send application/sparql-query, application/sparql-update or "
                            "application/x-www-form-urlencoded");
}

static bool find_operation(Exchange *exchange, Operation *operation)
{
    return (exchange->method != METHOD_POST || take_body(exchange)) &&
           exchange_parameter(exchange, "query", &operation->query) &&
           exchange_parameter(exchange, "update", &operation->update) &&
           (!operation->query.data || !operation->update.data ||
            refuse(exchange, MHD_HTTP_BAD_REQUEST, "the request has both a query and an update"));
}

/* What queries and updates share. The last two arguments name the parameters of the dataset. */
static bool query_options(Exchange *exchange, SeptetQueryOptions *options, const char *defaults,
                          const char *named)
{
    options->base = exchange_url(exchange, exchange->path);
    return options->base &&
           exchange_strings(exchange, defaults, &options->default_graphs,
                            &options->default_graph_count) &&
           exchange_strings(exchange, named, &options->named_graphs, &options->named_graph_count);
}

static bool explain(Exchange *exchange, bool profile)
{
    SeptetAnswer *answer = exchange->reply.answer;
    SeptetText plan;
    return (!profile || septet_answer_skip(answer, &exchange->cause)) &&
           septet_answer_explain(answer, &plan, &exchange->cause) &&
           reply_bytes(exchange, (Span){plan.data, plan.size}, "text/plain");
}

static bool run_query(Exchange *exchange, Span text)
{
    SeptetQueryOptions options;
    Span explanation;
    exchange->work = WORK_QUERY;
    if (!exchange_reading(exchange, &options) ||
        !query_options(exchange, &options, "default-graph-uri", "named-graph-uri") ||
        !exchange_parameter(exchange, "explain", &explanation))
        return false;
    bool profile = span_is(explanation, "profile");
    options.name = "query";
    options.flags |= profile ? SEPTET_QUERY_PROFILE : 0;
    SeptetAnswer *answer = septet_query(exchange->site->store, (SeptetText){text.data, text.size},
                                        &options, &exchange->cause);
    exchange->reply.answer = answer;
    if (!answer)
        return false;
    if (profile || span_is(explanation, "plan"))
        return explain(exchange, profile);
    bool graph = septet_answer_shape(answer) == SEPTET_TRIPLES;
    return negotiate_answer(exchange, graph ? triple_offers : row_offers);
}

static bool run_update(Exchange *exchange, Span text)
{
    exchange->work = WORK_UPDATE;
    if (exchange->method != METHOD_POST)
        return reply_header(exchange, "Allow", "POST") &&
               refuse(exchange, MHD_HTTP_METHOD_NOT_ALLOWED, "an update must be sent by POST");
    SeptetQueryOptions options;
    if (!guard_write(exchange) || !exchange_writing(exchange, &options) ||
        !query_options(exchange, &options, "using-graph-uri", "using-named-graph-uri"))
        return false;
    options.name = "update";
    options.flags |= SEPTET_UPDATE_NO_FILES;
    SeptetCommitReport report = {sizeof report};
    if (!septet_update(exchange->site->store, (SeptetText){text.data, text.size}, &options, &report,
                       &exchange->cause))
        return false;
    buffer_printf(&exchange->reply.text, "{\"revision\":%" PRIu64 "}\n", report.revision);
    return reply_header(exchange, "Septet-Revision", "%" PRIu64, report.revision) &&
           reply_text(exchange, MHD_HTTP_OK, "application/json");
}

static bool check_syntax(Exchange *exchange, const Operation *operation)
{
    bool query = operation->query.data;
    Span text = query ? operation->query : operation->update;
    SeptetQueryOptions options;
    exchange->work = WORK_OTHER;
    if (!exchange_reading(exchange, &options))
        return false;
    options.name = query ? "query" : "update";
    options.base = exchange_url(exchange, exchange->path);
    return options.base &&
           (query ? septet_check_query : septet_check_update)(exchange->site->store,
                                                              (SeptetText){text.data, text.size},
                                                              &options, &exchange->cause) &&
           reply_text(exchange, MHD_HTTP_NO_CONTENT, NULL);
}

bool route_sparql(Exchange *exchange)
{
    Operation operation;
    if (!find_operation(exchange, &operation))
        return false;
    if ((operation.query.data || operation.update.data) && exchange_switch(exchange, "check"))
        return check_syntax(exchange, &operation);
    if (operation.query.data)
        return run_query(exchange, operation.query);
    if (operation.update.data)
        return run_update(exchange, operation.update);
    if (exchange->method != METHOD_POST)
        return route_description(exchange);
    return refuse(exchange, MHD_HTTP_BAD_REQUEST,
                  "the request has neither a query nor an update") ||
           advise(exchange, "send the parameter 'query' or 'update'");
}
