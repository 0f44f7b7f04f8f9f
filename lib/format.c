#include "lib/format.h"

#include "rdf/write/compress.h"

typedef struct {
    ResultFormat results;
    RdfFormat rdf; /* which knows the rest, or else: */
    const char *name, *ending, *media_type;
} Format;

static const Format formats[] = {
    [SEPTET_NTRIPLES] = {RESULTS_RDF, FORMAT_NTRIPLES},
    [SEPTET_NQUADS] = {RESULTS_RDF, FORMAT_NQUADS},
    [SEPTET_TURTLE] = {RESULTS_RDF, FORMAT_TURTLE},
    [SEPTET_TRIG] = {RESULTS_RDF, FORMAT_TRIG},
    [SEPTET_RDFXML] = {RESULTS_RDF, FORMAT_RDFXML},
    [SEPTET_RDFA] = {RESULTS_RDF, FORMAT_RDFA},
    [SEPTET_JSON] = {RESULTS_JSON, FORMAT_UNKNOWN, "json", "srj",
                     "application/sparql-results+json"},
    [SEPTET_XML] = {RESULTS_XML, FORMAT_UNKNOWN, "xml", "srx", "application/sparql-results+xml"},
    [SEPTET_CSV] = {RESULTS_CSV, FORMAT_UNKNOWN, "csv", "csv", "text/csv"},
    [SEPTET_TSV] = {RESULTS_TSV, FORMAT_UNKNOWN, "tsv", "tsv", "text/tab-separated-values"},
    [SEPTET_TABLE] = {RESULTS_TABLE, FORMAT_UNKNOWN, "table", "table", "text/plain"},
};

static const Format *find(uint64_t format)
{
    return &formats[format < COUNT_OF(formats) ? format : SEPTET_NO_FORMAT];
}

RdfFormat format_as_rdf(uint64_t format)
{
    return find(format)->rdf;
}

ResultFormat format_as_results(SeptetFormat format)
{
    return find(format)->results;
}

unsigned septet_format_uses(SeptetFormat format)
{
    if (!format_as_rdf(format))
        return find(format)->name ? SEPTET_WRITES_ROWS : 0;
    const FormatInfo *info = format_info(format_as_rdf(format));
    if (!info->writable)
        return SEPTET_LOADS;
    return SEPTET_LOADS | SEPTET_WRITES_TRIPLES | (info->graphs ? SEPTET_WRITES_QUADS : 0U);
}

const char *septet_format_name(SeptetFormat format)
{
    RdfFormat rdf = format_as_rdf(format);
    return rdf ? format_info(rdf)->name : find(format)->name;
}

const char *septet_format_media_type(SeptetFormat format)
{
    RdfFormat rdf = format_as_rdf(format);
    return rdf ? format_info(rdf)->media_types[0] : find(format)->media_type;
}

static bool has_ending(Span path, const char *ending)
{
    size_t size = strlen(ending);
    return path.size > size && path.data[path.size - size - 1] == '.' &&
           span_equal_any_case(span_after(path, path.size - size), span_of(ending));
}

SeptetFormat septet_format_of_path(const char *path)
{
    Span name = span_of(path);
    compression_take_ending(&name);
    RdfFormat rdf = format_from_path(name);
    for (SeptetFormat number = 1; number < COUNT_OF(formats); number++) {
        const Format *format = &formats[number];
        if (format->rdf ? format->rdf == rdf
                        : has_ending(name, format->name) || has_ending(name, format->ending))
            return number;
    }
    return SEPTET_NO_FORMAT;
}

SeptetFormat septet_format_of_media_type(SeptetText type)
{
    Span wanted = {type.data, type.size};
    for (SeptetFormat number = 1; wanted.size && number < COUNT_OF(formats); number++) {
        const Format *format = &formats[number];
        const FormatInfo *info = format->rdf ? format_info(format->rdf) : NULL;
        for (size_t i = 0; i < (info ? COUNT_OF(info->media_types) : 1); i++)
            if (span_equal_any_case(wanted,
                                    span_of(info ? info->media_types[i] : format->media_type)))
                return number;
    }
    return SEPTET_NO_FORMAT;
}
