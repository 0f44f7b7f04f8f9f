#include "cli/output.h"
#include "cli/report.h"
#include "cli/request.h"
#include "cli/stores.h"

/* "default", or an IRI with or without its brackets. */
static SeptetTerm graph_named(const char *name)
{
    if (strcmp(name, "default") == 0)
        return septet_term(SEPTET_NONE, NULL);
    SeptetTerm graph = septet_term(SEPTET_IRI, name);
    if (name[0] == '<' && name[graph.text.size - 1] == '>')
        graph.text = (SeptetText){name + 1, graph.text.size - 2};
    return graph;
}

static bool dump(const Arguments *arguments, SeptetStore *store, Error *error)
{
    const char *name = arguments->flags[FLAG_GRAPH].text;
    SeptetTerm graph = graph_named(name ? name : "default");
    SeptetQueryOptions options = request_options(arguments);
    if (!request_snapshot(arguments, store, &options, error))
        return false;
    SeptetError *cause;
    SeptetAnswer *answer = septet_dump(store, name ? &graph : NULL, &options, &cause);
    septet_snapshot_free(options.snapshot);
    if (!answer)
        return fail_from(cause, error);
    bool written = output_answer(arguments, answer, SEPTET_NQUADS, error);
    if (written && name && !septet_answer_rows(answer))
        report_note("the graph %s holds no triples", name);
    septet_answer_free(answer);
    return written;
}

static bool run_dump(const Arguments *arguments, Error *error)
{
    const FlagValue *format = &arguments->flags[FLAG_FORMAT];
    if (septet_format_uses((SeptetFormat)format->number) & SEPTET_WRITES_ROWS) {
        error_set(error, STATUS_BAD_USAGE, "%s is a format for results, not for RDF", format->text);
        error_hint(error, "the formats are nquads, trig, ntriples, turtle and rdfxml");
        return false;
    }
    SeptetStore *store = open_store(arguments, 0, error);
    bool written = store && dump(arguments, store, error);
    septet_close(store);
    return written;
}

const Command dump_command = {
    .name = "dump",
    .operands = "STORE",
    .least = 1,
    .most = 1,
    .flags = FLAGS_CLUSTER | FLAG(OUTPUT) | FLAG(FORMAT) | FLAG(GRAPH) | FLAG(AT),
    .formats = SEPTET_WRITES_TRIPLES | SEPTET_WRITES_QUADS,
    .summary = "write a store out as RDF",
    .examples = "septet dump books > books.nq\n"
                "septet dump books -o books.trig.zst\n"
                "septet dump books --graph default --format turtle",
    .details = "Writes every statement, or those of one graph: an IRI, or 'default'. The file of\n"
               "-o appears only when it is whole.\n\n"
               "Formats: nquads and trig; and for one graph ntriples, turtle and rdfxml. By\n"
               "default the name of -o tells the format, or else it is nquads.",
    .surplus = "to write a file, type: septet dump STORE -o FILE",
    .run = run_dump,
};
