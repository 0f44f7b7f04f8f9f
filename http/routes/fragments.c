/* Triple Pattern Fragments, over the default graph.
 *
 * A page is a line for each triple, and then its count and its controls: in a graph of their own
 * where the format has graphs. The links to other pages name the revision. A blank node could not
 * be asked about, so it is shown as an IRI under /.well-known/genid/.
 */
#include <inttypes.h>

#include "base/digits.h"
#include "http/negotiate.h"
#include "http/reply.h"
#include "http/routes.h"

#define RDF "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
#define HYDRA "http://www.w3.org/ns/hydra/core#"
#define VOID "http://rdfs.org/ns/void#"
#define INTEGER "\"%" PRIu64 "\"^^<http://www.w3.org/2001/XMLSchema#integer>"

enum {
    PAGE_TRIPLES = 1000,
    PLACES = 3
};

static const char *const place_names[PLACES] = {"subject", "predicate", "object"};

typedef struct {
    Exchange *exchange;
    SeptetFormat format;
    const char *home, *url; /* of the interface, and of this page */
    Span blanks;            /* what the IRIs of blank nodes start with */
    Span places[PLACES];    /* as the request has them */
    uint64_t number, total;
} Page;

/* Hydra's explicit representation: a bare IRI, or a literal in quotes with nothing escaped. */
static bool read_literal(Page *page, Span text, SeptetTerm *term)
{
    const char *close = memrchr(text.data + 1, '"', text.size - 1);
    Span rest = close ? span_between(close + 1, text.data + text.size) : SPAN("?");
    *term = (SeptetTerm){SEPTET_LITERAL};
    if (rest.size > 2 && span_starts_with(rest, SPAN("^^"))) {
        bool bracketed = rest.data[2] == '<' && span_ends_with(rest, SPAN(">"));
        term->datatype = bracketed ? (SeptetText){rest.data + 3, rest.size - 4}
                                   : (SeptetText){rest.data + 2, rest.size - 2};
    } else if (rest.size > 1 && rest.data[0] == '@') {
        bool ltr = span_ends_with(rest, SPAN("--ltr")), rtl = span_ends_with(rest, SPAN("--rtl"));
        term->direction = ltr ? SEPTET_LTR : (rtl ? SEPTET_RTL : SEPTET_NO_DIRECTION);
        term->language = (SeptetText){rest.data + 1, rest.size - (ltr || rtl ? 6 : 1)};
    } else if (rest.size) {
        return refuse(page->exchange, MHD_HTTP_BAD_REQUEST, "%.*s is not a literal",
                      SPAN_FORMAT(text)) ||
               advise(page->exchange, "write \"text\", \"text\"@en or \"text\"^^IRI");
    }
    term->text = (SeptetText){text.data + 1, (size_t)(close - text.data) - 1};
    return true;
}

static bool read_term(Page *page, Span text, SeptetTerm *term)
{
    if (!text.size)
        return true;
    if (text.data[0] == '"')
        return read_literal(page, text, term);
    SeptetKind kind = SEPTET_IRI;
    if (text.data[0] == '?' || span_starts_with(text, SPAN("_:"))) {
        kind = SEPTET_VARIABLE;
        text = span_after(text, 1);
    } else if (span_starts_with(text, page->blanks)) {
        kind = SEPTET_BLANK;
        text = span_after(text, page->blanks.size);
    }
    *term = (SeptetTerm){kind, .text = {text.data, text.size}};
    return true;
}

static bool read_request(Page *page, SeptetPattern *pattern)
{
    Exchange *exchange = page->exchange;
    SeptetTerm *terms[PLACES] = {&pattern->subject, &pattern->predicate, &pattern->object};
    for (size_t i = 0; i < PLACES; i++)
        if (!exchange_parameter(exchange, place_names[i], &page->places[i]) ||
            !read_term(page, page->places[i], terms[i]))
            return false;
    Span number;
    page->number = 1;
    return exchange_parameter(exchange, "page", &number) &&
           (!number.size ||
            (digits_read(number, &page->number) && page->number &&
             page->number < INT64_MAX / PAGE_TRIPLES) ||
            refuse(exchange, MHD_HTTP_BAD_REQUEST, "pages are numbered from 1"));
}

static bool write_row(Page *page, const SeptetTerm *row)
{
    Buffer *out = &page->exchange->reply.text;
    for (const SeptetTerm *term = row; term < row + PLACES; term++) {
        if (term->kind == SEPTET_BLANK) {
            buffer_printf(out, "<%s%.*s> ", page->blanks.data, (int)term->text.size,
                          term->text.data);
            continue;
        }
        char *text = septet_term_write(term, &page->exchange->cause);
        if (!text)
            return false;
        buffer_puts(out, text);
        buffer_put(out, ' ');
        septet_string_free(text);
    }
    buffer_puts(out, ".\n");
    return true;
}

static bool write_rows(Page *page, SeptetPattern *pattern, const SeptetQueryOptions *options)
{
    Exchange *exchange = page->exchange;
    pattern->offset = (page->number - 1) * PAGE_TRIPLES;
    pattern->limit = PAGE_TRIPLES;
    if (pattern->offset >= page->total)
        return true;
    SeptetAnswer *answer = septet_match(exchange->site->store, pattern, options, &exchange->cause);
    exchange->reply.answer = answer;
    for (const SeptetTerm *row; answer && septet_answer_next(answer, &row, &exchange->cause);) {
        if (!row)
            return true;
        if (!write_row(page, row))
            break;
    }
    return false;
}

static void end_control(const Page *page)
{
    Buffer *out = &page->exchange->reply.text;
    if (page->format == SEPTET_NQUADS)
        buffer_printf(out, " <%s#metadata>", page->url);
    buffer_puts(out, " .\n");
}

#define control(page, ...) \
    (buffer_printf(&(page)->exchange->reply.text, __VA_ARGS__), end_control(page))

static void write_link(const Page *page, const char *relation, uint64_t number)
{
    Buffer *out = &page->exchange->reply.text;
    buffer_printf(out, "<%s> <" HYDRA "%s> <%s?", page->url, relation, page->home);
    for (size_t i = 0; i < PLACES; i++) {
        if (!page->places[i].size)
            continue;
        buffer_printf(out, "%s=", place_names[i]);
        url_encode(out, page->places[i], "");
        buffer_put(out, '&');
    }
    control(page, "revision=%" PRIu64 "&page=%" PRIu64 ">",
            septet_snapshot_revision(page->exchange->snapshot), number);
}

/* A client that began at a given revision stays on it when it fills in the form. */
static void write_form(const Page *page, Span revision)
{
    const char *home = page->home;
    control(page, "<%s#dataset> <" RDF "type> <" VOID "Dataset>", home);
    control(page, "<%s#dataset> <" RDF "type> <" HYDRA "Collection>", home);
    control(page, "<%s#dataset> <" VOID "subset> <%s>", home, page->url);
    control(page, "<%s#dataset> <" HYDRA "search> <%s#form>", home, home);
    Buffer *out = &page->exchange->reply.text;
    buffer_printf(out, "<%s#form> <" HYDRA "template> \"%s%s", home, home,
                  revision.size ? "?revision=" : "");
    url_encode(out, revision, "");
    control(page, "{%csubject,predicate,object}\"", revision.size ? '&' : '?');
    control(page, "<%s#form> <" HYDRA "variableRepresentation> <" HYDRA "ExplicitRepresentation>",
            home);
    for (size_t i = 0; i < PLACES; i++) {
        const char *name = place_names[i];
        control(page, "<%s#form> <" HYDRA "mapping> <%s#%s>", home, home, name);
        control(page, "<%s#%s> <" HYDRA "variable> \"%s\"", home, name, name);
        control(page, "<%s#%s> <" HYDRA "property> <" RDF "%s>", home, name, name);
    }
}

static void write_controls(const Page *page, Span revision)
{
    Buffer *out = &page->exchange->reply.text;
    const char *url = page->url;
    if (page->format == SEPTET_TRIG)
        buffer_printf(out, "<%s#metadata> {\n", url);
    /* A client tells this graph from the data by its topic: the thing whose subset the page is. */
    if (septet_format_uses(page->format) & SEPTET_WRITES_QUADS)
        control(page, "<%s#metadata> <http://xmlns.com/foaf/0.1/primaryTopic> <%s#dataset>", url,
                page->home);
    write_form(page, revision);
    control(page, "<%s> <" RDF "type> <" HYDRA "PartialCollectionView>", url);
    control(page, "<%s> <http://purl.org/dc/terms/source> <%s#dataset>", url, page->home);
    control(page, "<%s> <" VOID "triples> " INTEGER, url, page->total);
    control(page, "<%s> <" HYDRA "totalItems> " INTEGER, url, page->total);
    control(page, "<%s> <" HYDRA "itemsPerPage> " INTEGER, url, (uint64_t)PAGE_TRIPLES);
    write_link(page, "first", 1);
    if (page->number > 1)
        write_link(page, "previous", page->number - 1);
    if (page->exchange->has_next_page)
        write_link(page, "next", page->number + 1);
    if (page->format == SEPTET_TRIG)
        buffer_puts(out, "}\n");
}

bool route_fragments(Exchange *exchange)
{
    Page page = {
        .exchange = exchange,
        .home = exchange_url(exchange, exchange->path),
        .url = exchange_url(exchange, exchange->target),
        .blanks = span_of(exchange_url(exchange, SPAN("/.well-known/genid/"))),
    };
    const Offer *offer =
        page.home && page.url && page.blanks.size ? negotiate(exchange, fragment_offers) : NULL;
    SeptetPattern pattern = {sizeof pattern};
    SeptetQueryOptions options;
    Span revision;
    if (!offer || !read_request(&page, &pattern) || !exchange_reading(exchange, &options) ||
        !exchange_parameter(exchange, "revision", &revision) ||
        !septet_count(exchange->site->store, &pattern, &options, &page.total, &exchange->cause) ||
        !write_rows(&page, &pattern, &options))
        return false;
    page.format = offer->format;
    exchange->has_next_page = page.number * PAGE_TRIPLES < page.total;
    write_controls(&page, revision);
    return reply_text(exchange, MHD_HTTP_OK, offer_media_type(offer));
}
