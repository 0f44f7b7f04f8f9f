#include "rdf/format.h"

static const FormatInfo formats[FORMAT_COUNT] = {
    [FORMAT_UNKNOWN] = {"unknown", "an unknown format"},
    [FORMAT_NTRIPLES] = {"ntriples",
                         "N-Triples",
                         {"nt", "ntriples"},
                         {"application/n-triples"},
                         .turtle_family = true,
                         .by_line = true,
                         .writable = true},
    [FORMAT_NQUADS] = {"nquads",
                       "N-Quads",
                       {"nq", "nquads"},
                       {"application/n-quads", "text/x-nquads"},
                       .graphs = true,
                       .turtle_family = true,
                       .by_line = true,
                       .writable = true},
    [FORMAT_TURTLE] = {"turtle",
                       "Turtle",
                       {"ttl", "n3", "turtle"},
                       {"text/turtle", "application/x-turtle", "text/n3"},
                       .turtle_family = true,
                       .writable = true},
    [FORMAT_TRIG] = {"trig",
                     "TriG",
                     {"trig"},
                     {"application/trig", "application/x-trig"},
                     .graphs = true,
                     .turtle_family = true,
                     .writable = true},
    [FORMAT_RDFXML] =
        {"rdfxml", "RDF/XML", {"rdf", "owl", "rdfs"}, {"application/rdf+xml"}, .writable = true},
    [FORMAT_RDFA] = {"rdfa",
                     "RDFa",
                     {"html", "xhtml", "htm"},
                     {"text/html", "application/xhtml+xml"}},
};

const FormatInfo *format_info(RdfFormat format)
{
    return &formats[format];
}

RdfFormat format_from_path(Span path)
{
    const char *dot = path.size ? memrchr(path.data, '.', path.size) : NULL;
    if (!dot)
        return FORMAT_UNKNOWN;
    Span ending = span_after(path, (size_t)(dot - path.data) + 1);
    for (RdfFormat format = FORMAT_NTRIPLES; format < FORMAT_COUNT; format++)
        for (const char *const *known = formats[format].endings; *known; known++)
            if (span_equal_any_case(ending, span_of(*known)))
                return format;
    return FORMAT_UNKNOWN;
}
