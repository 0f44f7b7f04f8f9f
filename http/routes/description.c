/* The SPARQL 1.1 Service Description. It is the answer of a CONSTRUCT that reads nothing, and so
 * comes in every format that graphs do. */
#include "http/negotiate.h"
#include "http/routes.h"

static const char head[] =
    "PREFIX sd: <http://www.w3.org/ns/sparql-service-description#>\n"
    "PREFIX formats: <http://www.w3.org/ns/formats/>\n"
    "CONSTRUCT { [] a sd:Service; sd:endpoint <>;\n"
    "  sd:supportedLanguage sd:SPARQL10Query, sd:SPARQL11Query;\n"
    "  sd:resultFormat formats:SPARQL_Results_JSON, formats:SPARQL_Results_XML,\n"
    "    formats:SPARQL_Results_CSV, formats:SPARQL_Results_TSV, formats:Turtle,\n"
    "    formats:N-Triples, formats:N-Quads, formats:TriG, formats:RDF_XML;\n"
    "  sd:defaultEntailmentRegime <http://www.w3.org/ns/entailment/Simple>;\n"
    "  sd:defaultDataset [ a sd:Dataset; sd:defaultGraph [ a sd:Graph ] ];\n";

static const char writing[] =
    "  sd:supportedLanguage sd:SPARQL11Update;\n"
    "  sd:inputFormat formats:Turtle, formats:N-Triples, formats:N-Quads, formats:TriG,\n"
    "    formats:RDF_XML, formats:RDFa;\n";

bool route_description(Exchange *exchange)
{
    const ServerOptions *server = &exchange->site->options;
    Buffer text = {0};
    buffer_printf(&text, "%s%s%s%s} {}", head, server->writable ? writing : "",
                  server->union_graph ? "  sd:feature sd:UnionDefaultGraph;\n" : "",
                  server->remote_hosts ? "  sd:feature sd:BasicFederatedQuery;\n" : "");
    const char *query = exchange_keep(exchange, &text);
    SeptetQueryOptions options;
    exchange->work = WORK_OTHER;
    if (!query || !exchange_reading(exchange, &options))
        return false;
    options.base = exchange_url(exchange, exchange->path);
    if (options.base)
        exchange->reply.answer =
            septet_query(exchange->site->store, septet_text(query), &options, &exchange->cause);
    return exchange->reply.answer && negotiate_answer(exchange, triple_offers);
}
