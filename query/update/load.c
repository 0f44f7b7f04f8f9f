/* LOAD: the scheme of the IRI tells how the document is reached, and the bulk loader reads it. */
#include "query/remote/download.h"
#include "query/update/operations.h"
#include "rdf/iri.h"

/* After a failure the transaction is as it was. */
typedef bool LoadFrom(const UpdateSite *site, Span iri, LoadOptions *options, Error *error);

static bool load_file(const UpdateSite *site, Span iri, LoadOptions *options, Error *error)
{
    if (!site->reads_files)
        return fail(error, STATUS_BAD_INPUT, "LOAD may not read files here");
    Buffer path = {.budget = site->options.budget};
    LoadReport report;
    bool loaded = iri_to_path(&path, iri, error) &&
                  transaction_load(site->transaction, &(InputSource){.path = path.data}, 1, options,
                                   &report, error);
    buffer_free(&path);
    return loaded;
}

#define RDF_ACCEPT                                                                \
    "text/turtle, application/trig, application/n-triples, application/n-quads, " \
    "application/rdf+xml;q=0.9, */*;q=0.1"

/* Servers give any file these types, so they leave the format to the name and the content. An HTML
 * page is more often an error than RDFa. */
static RdfFormat format_of_media_type(Span type)
{
    if (span_equal_any_case(type, SPAN("text/plain")) ||
        span_equal_any_case(type, SPAN("text/html")))
        return FORMAT_UNKNOWN;
    for (RdfFormat format = FORMAT_UNKNOWN + 1; format < FORMAT_COUNT; format++)
        for (const char *const *name = format_info(format)->media_types; *name; name++)
            if (span_equal_any_case(type, span_of(*name)))
                return format;
    return FORMAT_UNKNOWN;
}

static bool load_web(const UpdateSite *site, Span iri, LoadOptions *options, Error *error)
{
    Download *download = download_create(site->options.remote_hosts, site->options.cancel,
                                         site->options.budget, error);
    bool loaded = download && download_begin(download, iri, RDF_ACCEPT, (Span){0}, error);
    if (loaded) {
        InputSource source = {download_address(download), download_read, download};
        LoadReport report;
        options->format = format_of_media_type(download_media_type(download));
        options->base = span_of(source.path);
        loaded = transaction_load(site->transaction, &source, 1, options, &report, error);
    } else {
        error_wrap(error, "<%.*s>", SPAN_FORMAT(iri));
    }
    download_destroy(download);
    return loaded;
}

static bool load(const UpdateSite *site, Span iri, LoadOptions *options, Error *error)
{
    static const struct {
        Span start;
        LoadFrom *load;
    } schemes[] = {
        {SPAN_INIT("file:"), load_file},
        {SPAN_INIT("http:"), load_web},
        {SPAN_INIT("https:"), load_web},
    };
    for (size_t i = 0; i < COUNT_OF(schemes); i++)
        if (span_equal_any_case((Span){iri.data, MIN(iri.size, schemes[i].start.size)},
                                schemes[i].start))
            return schemes[i].load(site, iri, options, error);
    return fail(error, STATUS_BAD_INPUT, "LOAD does not know the scheme of <%.*s>",
                SPAN_FORMAT(iri));
}

/* SILENT passes over a document that cannot be had or read, but not over the request's limits or
 * a damaged store. */
static bool is_documents_fault(Status status)
{
    return status == STATUS_BAD_INPUT || status == STATUS_MISSING || status == STATUS_IO ||
           status == STATUS_LIMIT;
}

bool operate_load(const UpdateSite *site, const UpdateOperation *operation, Error *error)
{
    LoadOptions options = {
        .graph = operation->target.iri,
        .memory = site->load_memory,
        .cancel = site->options.cancel,
    };
    return load(site, operation->source.iri, &options, error) ||
           (operation->silent && is_documents_fault(error->status));
}
