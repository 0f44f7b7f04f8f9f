/* The SPARQL 1.1 Graph Store Protocol, and the same methods for the whole dataset. */
#include <errno.h>
#include <inttypes.h>
#include <sys/random.h>

#include "http/connection.h"
#include "http/multipart.h"
#include "http/negotiate.h"
#include "http/reply.h"
#include "http/routes.h"

#define CONTAINER "/store/"

typedef struct {
    bool whole;      /* the dataset */
    const char *iri; /* of a named graph */
    bool fresh;      /* the server has just made the name up */
    SeptetTerm graph;
} Target;

typedef struct {
    Exchange *exchange;
    SeptetTransaction *transaction;
    SeptetLoadOptions options;
    uint64_t documents, statements, added;
} Upload;

static const char *fresh_name(Exchange *exchange)
{
    uint64_t bits[2];
    if (getrandom(bits, sizeof bits, 0) != sizeof bits) {
        error_set_errno(&exchange->error, errno, "cannot make up a name");
        return NULL;
    }
    const char *path = arena_printf(&exchange->arena, &exchange->error,
                                    CONTAINER "%016" PRIx64 "%016" PRIx64, bits[0], bits[1]);
    return path ? exchange_url(exchange, span_of(path)) : NULL;
}

/* A misspelt `graph` must not widen a PUT or a DELETE to the whole dataset. */
static bool check_whole_is_meant(Exchange *exchange)
{
    if (exchange->method != METHOD_PUT && exchange->method != METHOD_DELETE)
        return true;
    for (size_t i = 0; i < exchange->parameters.count; i++) {
        Span name = exchange->parameters.items[i].name;
        if (!span_is(name, "name") && !span_is(name, "timeout"))
            return refuse(exchange, MHD_HTTP_BAD_REQUEST, "the parameter '%.*s' names no graph",
                          SPAN_FORMAT(name)) ||
                   advise(exchange, "write ?graph=IRI or ?default, or neither for all graphs");
    }
    return true;
}

static bool find_target(Exchange *exchange, Target *target)
{
    *target = (Target){0};
    Span unnamed;
    if (!exchange_string(exchange, "graph", &target->iri) ||
        !exchange_parameter(exchange, "default", &unnamed))
        return false;
    bool direct = exchange->path.size > strlen(CONTAINER);
    int ways = direct + (target->iri != NULL) + (unnamed.data != NULL);
    if (ways > 1)
        return refuse(exchange, MHD_HTTP_BAD_REQUEST, "the request names more than one graph");
    target->fresh = !ways && exchange->method == METHOD_POST && span_is(exchange->path, CONTAINER);
    target->whole = !ways && !target->fresh;
    if (direct || target->fresh) {
        target->iri = direct ? exchange_url(exchange, exchange->path) : fresh_name(exchange);
        if (!target->iri)
            return false;
    }
    if (!target->iri)
        return !target->whole || check_whole_is_meant(exchange);
    target->graph = septet_term(SEPTET_IRI, target->iri);
    /* A parser of IRIs is at hand in the one of terms, which also takes relative ones. */
    const char *term = arena_printf(&exchange->arena, &exchange->error, "<%s>", target->iri);
    if (!term)
        return false;
    SeptetTerm *parsed = septet_term_parse(NULL, septet_text(term), NULL);
    bool sound = parsed && parsed->kind == SEPTET_IRI && parsed->text.size == strlen(target->iri) &&
                 target->iri[strcspn(target->iri, ":/?#")] == ':';
    septet_term_free(parsed);
    return sound || refuse(exchange, MHD_HTTP_BAD_REQUEST,
                           "the graph '%.120s' is not an absolute IRI", target->iri);
}

/* A named graph exists while it holds a triple. */
static bool look_for(Exchange *exchange, const Target *target, const SeptetQueryOptions *options,
                     bool *exists)
{
    *exists = true;
    if (!target->iri)
        return true;
    SeptetPattern pattern = {sizeof pattern, .graph = target->graph, .limit = 1};
    SeptetAnswer *answer = septet_match(exchange->site->store, &pattern, options, &exchange->cause);
    const SeptetTerm *row = NULL;
    bool looked = answer && septet_answer_next(answer, &row, &exchange->cause);
    *exists = row;
    septet_answer_free(answer);
    return looked;
}

static bool refuse_absent(Exchange *exchange, const Target *target)
{
    return refuse(exchange, MHD_HTTP_NOT_FOUND, "there is no graph <%.200s>", target->iri);
}

static bool export(Exchange *exchange, const Target *target)
{
    SeptetQueryOptions options;
    bool exists;
    if (!exchange_reading(exchange, &options) || !look_for(exchange, target, &options, &exists))
        return false;
    if (!exists)
        return refuse_absent(exchange, target);
    const Offer *offers = triple_offers;
    if (target->whole) {
        /* Formats without graph names will do for a store without named graphs. */
        SeptetInfo *info = septet_info(exchange->snapshot, &exchange->cause);
        if (!info)
            return false;
        offers = info->graphs ? quad_offers : dataset_offers;
        septet_info_free(info);
    }
    /* An export's time is its reader's. */
    options.timeout = 0;
    exchange->reply.answer = septet_dump(
        exchange->site->store, target->whole ? NULL : &target->graph, &options, &exchange->cause);
    return exchange->reply.answer && negotiate_answer(exchange, offers);
}

/* Types that tell nothing, among them the one that curl sends unasked, leave it to the loader. */
static bool find_format(Exchange *exchange, Span type, uint64_t *format)
{
    static const char *const silent[] = {
        "",
        "text/plain",
        "application/octet-stream",
        "application/x-www-form-urlencoded",
        "application/xml",
        "text/xml",
        "application/gzip",
        "application/x-gzip",
        "application/x-bzip2",
        "application/x-xz",
        "application/zstd",
        "application/zip",
        "application/x-tar",
    };
    type = field_value(type);
    *format = SEPTET_NO_FORMAT;
    for (size_t i = 0; i < COUNT_OF(silent); i++)
        if (span_equal_any_case(type, span_of(silent[i])))
            return true;
    *format = septet_format_of_media_type((SeptetText){type.data, type.size});
    return septet_format_uses((SeptetFormat)*format) & SEPTET_LOADS ||
           refuse(exchange, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, "'%.*s' cannot be loaded",
                  SPAN_FORMAT(type)) ||
           advise(exchange, "send Turtle, TriG, N-Triples, N-Quads, RDF/XML or RDFa");
}

static bool load_one(Upload *upload, const Part *part, SeptetRead *read, void *source)
{
    Exchange *exchange = upload->exchange;
    SeptetLoadOptions options = upload->options;
    SeptetLoadReport report = {sizeof report};
    Span charset = field_parameter(part->type, "charset");
    if (!find_format(exchange, part->type, &options.format) ||
        !arena_keep(&exchange->arena, &charset, &exchange->error))
        return false;
    options.encoding = charset.size ? charset.data : NULL;
    const char *name = part->file_name.size ? part->file_name.data : "upload";
    if (!septet_transaction_load_stream(upload->transaction, name, read, source, &options, &report,
                                        &exchange->cause))
        return false;
    upload->documents++;
    upload->statements += report.statements;
    upload->added += report.added;
    return true;
}

/* Fields that are no files are passed over. */
static bool load_parts(Upload *upload, Span type)
{
    Multipart form;
    Part part;
    bool found = true, loaded = multipart_begin(&form, upload->exchange, type);
    while (loaded && found)
        loaded = multipart_next(&form, &part, &found) &&
                 (!found || !(part.type.size || part.file_name.size) ||
                  load_one(upload, &part, multipart_read, &form));
    buffer_free(&form.window);
    return loaded && (upload->documents ||
                      refuse(upload->exchange, MHD_HTTP_BAD_REQUEST, "the form holds no file") ||
                      advise(upload->exchange,
                             "give the part a file name or a type, as curl -F f=@FILE does"));
}

/* The loader knows each of these by its first bytes. */
static bool check_coding(Exchange *exchange)
{
    static const char *const codings[] = {"", "identity", "gzip", "x-gzip", "zstd", "bzip2", "xz"};
    Span coding = exchange_header(exchange, "Content-Encoding");
    for (size_t i = 0; i < COUNT_OF(codings); i++)
        if (span_equal_any_case(coding, span_of(codings[i])))
            return true;
    return reply_header(exchange, "Accept-Encoding", "gzip, zstd") &&
           refuse(exchange, MHD_HTTP_UNSUPPORTED_MEDIA_TYPE, "the coding '%.*s' is not known",
                  SPAN_FORMAT(coding));
}

/* Nothing is committed unless the body came whole, though the data in it may end before. */
static bool read_to_end(Exchange *exchange)
{
    char rest[4 * KIB];
    ptrdiff_t got;
    do
        got = connection_read(exchange, rest, sizeof rest);
    while (got > 0);
    return got == 0;
}

static bool load_body(Upload *upload, const Target *target)
{
    Exchange *exchange = upload->exchange;
    Part body = {.type = exchange_header(exchange, "Content-Type")};
    upload->options = (SeptetLoadOptions){
        .size = sizeof upload->options,
        .graph = target->iri,
        .base = target->iri ? target->iri : exchange_url(exchange, exchange->path),
        .memory = exchange->site->options.memory,
        .cancel = exchange->cancel,
    };
    if (!upload->options.base || !check_coding(exchange) ||
        !arena_keep(&exchange->arena, &body.type, &exchange->error) ||
        !exchange_parameter(exchange, "name", &body.file_name))
        return false;
    bool form = span_equal_any_case(field_value(body.type), SPAN("multipart/form-data"));
    return (form ? load_parts(upload, body.type)
                 : load_one(upload, &body, connection_read, exchange)) &&
           read_to_end(exchange);
}

static bool apply(Upload *upload, const Target *target, SeptetQueryOptions *options, bool *existed)
{
    Exchange *exchange = upload->exchange;
    /* No other write comes between this look and the commit. */
    if (!look_for(exchange, target, options, existed))
        return false;
    if (exchange->method == METHOD_DELETE && !*existed)
        return refuse_absent(exchange, target);
    return (exchange->method == METHOD_POST || !*existed ||
            septet_clear(upload->transaction, target->whole ? NULL : &target->graph,
                         &exchange->cause)) &&
           (exchange->method == METHOD_DELETE || load_body(upload, target));
}

static bool change(Exchange *exchange, const Target *target)
{
    SeptetQueryOptions options;
    if (!exchange_writing(exchange, &options))
        return false;
    /* An upload's time is its sender's. */
    SeptetTransactionOptions limits = {sizeof limits, .cancel = exchange->cancel};
    Upload upload = {exchange, septet_begin(exchange->site->store, &limits, &exchange->cause)};
    bool existed;
    if (!upload.transaction || !apply(&upload, target, &options, &existed)) {
        septet_roll_back(upload.transaction);
        return false;
    }
    SeptetCommitReport report = {sizeof report};
    if (!septet_commit(upload.transaction, &report, &exchange->cause))
        return false;
    buffer_printf(&exchange->reply.text,
                  "{\"statements\":%" PRIu64 ",\"added\":%" PRIu64 ",\"revision\":%" PRIu64 "}\n",
                  upload.statements, upload.added, report.revision);
    return reply_header(exchange, "Septet-Revision", "%" PRIu64, report.revision) &&
           (!target->fresh || reply_header(exchange, "Location", "%s", target->iri)) &&
           reply_text(exchange, existed ? MHD_HTTP_OK : MHD_HTTP_CREATED, "application/json");
}

bool route_store(Exchange *exchange)
{
    Target target;
    return find_target(exchange, &target) &&
           (exchange->method & METHODS_READING ? export : change)(exchange, &target);
}
