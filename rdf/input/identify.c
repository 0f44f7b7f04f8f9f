#include "rdf/input/identify.h"

#include "rdf/codec.h"

Span name_unpacked(Span name)
{
    while (compression_take_ending(&name) != COMPRESSION_NONE)
        continue;
    return name;
}

static bool ends_with_any(Span name, const char *const *endings)
{
    for (; *endings; endings++)
        if (span_ends_with_any_case(name, span_of(*endings)))
            return true;
    return false;
}

static bool is_named_as_container(Span name)
{
    static const char *const archives[] = {".zip", ".tar", ".tgz", ".tbz2", ".txz", NULL};
    return name_unpacked(name).size < name.size || ends_with_any(name, archives);
}

/* Files of all sorts end in .xml and .html. */
static bool is_named_as_rdf(Span name)
{
    static const char *const general[] = {".xml", ".html", ".htm", ".xhtml", ".svg", NULL};
    return format_from_path(name) != FORMAT_UNKNOWN && !ends_with_any(name, general);
}

bool name_is_not_data(Span name)
{
    static const char *const prose[] = {".md", ".rst", ".adoc", NULL};
    static const char *const queries[] = {".rq", ".ru", ".sparql", ".shex", NULL};
    const char *slash = memrchr(name.data, '/', name.size);
    Span last = name_unpacked(span_after(name, slash ? (size_t)(slash + 1 - name.data) : 0));
    return span_starts_with(last, SPAN(".")) || ends_with_any(last, prose) ||
           ends_with_any(last, queries) ||
           (span_starts_with_any_case(last, SPAN("readme")) && !is_named_as_rdf(last));
}

static bool refuse(const char *message, const char *hint, Error *error)
{
    error_set(error, STATUS_BAD_INPUT, "%s", message);
    error_hint(error, "%s", hint);
    return false;
}

static bool refuse_foreign(const Foreign *foreign, Error *error)
{
    error_set(error, STATUS_BAD_INPUT, "this is %s, %s", foreign->what,
              foreign->holds_rdf ? "which Septet does not read" : "not RDF");
    if (foreign->hint)
        error_hint(error, "%s", foreign->hint);
    return false;
}

static bool is_plainly_not_rdf(const Evidence *evidence)
{
    const Sniff *content = &evidence->content;
    if (is_named_as_rdf(name_unpacked(evidence->name)))
        return false;
    if (content->foreign)
        return !content->foreign->holds_rdf;
    return content->format == FORMAT_UNKNOWN || content->doubtful;
}

/* The name tells the formats of a family apart better than a few lines can. But .owl and .rdf are
 * often Turtle, and a server may give RDF/XML for any name. */
static RdfFormat weigh(RdfFormat named, const Sniff *content)
{
    if (named == FORMAT_UNKNOWN)
        return content->blank ? FORMAT_TRIG : content->format;
    if (content->format == FORMAT_UNKNOWN || content->doubtful)
        return named;
    bool same_family =
        format_info(named)->turtle_family && format_info(content->format)->turtle_family;
    return same_family ? named : content->format;
}

bool identify(const Evidence *evidence, RdfFormat *format, Error *error)
{
    const Sniff *content = &evidence->content;
    Span name = name_unpacked(evidence->name);
    *format = FORMAT_UNKNOWN;
    if (!evidence->packed && is_named_as_container(evidence->name) && !content->foreign &&
        content->format == FORMAT_UNKNOWN)
        return refuse("the file is not packed as its name says: it is cut short or damaged",
                      "download or copy it again", error);
    if (evidence->found && is_plainly_not_rdf(evidence))
        return true;
    if (content->foreign)
        return refuse_foreign(content->foreign, error);

    RdfFormat named = evidence->given ? evidence->given : format_from_path(name);
    bool meant_as_page =
        named == FORMAT_RDFA || (!evidence->given && !is_named_as_rdf(name) && !content->doubtful);
    if (content->format == FORMAT_RDFA && !meant_as_page)
        return refuse("this is an HTML page or other markup, not an RDF dump",
                      "a download may have saved an error page; to read RDFa, give --format rdfa",
                      error);
    if (content->format == FORMAT_RDFXML && content->doubtful && named == FORMAT_UNKNOWN)
        return refuse("this is XML that does not declare the namespace of RDF",
                      "if it is RDF/XML all the same, give --format rdfxml", error);
    *format = evidence->given ? evidence->given : weigh(named, content);
    return *format != FORMAT_UNKNOWN ||
           refuse("neither the name nor the content shows a format of RDF",
                  "if it is RDF, give --format ntriples, nquads, turtle, trig, rdfxml or rdfa",
                  error);
}
