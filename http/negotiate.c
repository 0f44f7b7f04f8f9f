#include "http/negotiate.h"

#include <ctype.h>

#include "http/reply.h"

const Offer row_offers[] = {
    {SEPTET_JSON},
    {SEPTET_XML},
    {SEPTET_CSV},
    {SEPTET_TSV},
    {SEPTET_JSON, "application/json"},
    {SEPTET_XML, "application/xml"},
    {SEPTET_XML, "text/xml"},
    {SEPTET_TABLE},
    {SEPTET_NO_FORMAT},
};

const Offer triple_offers[] = {
    {SEPTET_TURTLE},
    {SEPTET_NTRIPLES},
    {SEPTET_NQUADS},
    {SEPTET_TRIG},
    {SEPTET_RDFXML},
    {SEPTET_TURTLE, "application/x-turtle"},
    {SEPTET_TURTLE, "application/turtle"},
    {SEPTET_TURTLE, "text/n3"},
    {SEPTET_NTRIPLES, "text/plain"},
    {SEPTET_RDFXML, "application/xml"},
    {SEPTET_NO_FORMAT},
};

const Offer quad_offers[] = {
    {SEPTET_NQUADS},
    {SEPTET_TRIG},
    {SEPTET_NQUADS, "text/x-nquads"},
    {SEPTET_NQUADS, "text/plain"},
    {SEPTET_NO_FORMAT},
};

const Offer dataset_offers[] = {
    {SEPTET_NQUADS},    {SEPTET_TRIG},   {SEPTET_TURTLE},
    {SEPTET_NTRIPLES},  {SEPTET_RDFXML}, {SEPTET_NQUADS, "text/plain"},
    {SEPTET_NO_FORMAT},
};

const Offer fragment_offers[] = {
    {SEPTET_TRIG},
    {SEPTET_NQUADS},
    {SEPTET_TURTLE},
    {SEPTET_NTRIPLES},
    {SEPTET_TURTLE, "text/n3"},
    {SEPTET_NO_FORMAT},
};

const char *offer_media_type(const Offer *offer)
{
    return offer->alias ? offer->alias : septet_format_media_type(offer->format);
}

/* In thousandths. */
static unsigned read_quality(Span text)
{
    if (!text.size || text.data[0] == '1')
        return 1000;
    span_cut(&text, '.');
    unsigned quality = 0;
    for (unsigned i = 0, weight = 100;
         weight && i < text.size && isdigit((unsigned char)text.data[i]); i++, weight /= 10)
        quality += (unsigned)(text.data[i] - '0') * weight;
    return quality;
}

/* How closely a media range names a type: 0 not at all, and 3 exactly. */
static unsigned closeness(Span range, Span type)
{
    if (span_equal_any_case(range, type))
        return 3;
    if (span_is(range, "*/*") || span_is(range, "*"))
        return 1;
    bool family = span_ends_with(range, SPAN("/*")) &&
                  span_starts_with_any_case(type, (Span){range.data, range.size - 1});
    return family ? 2 : 0;
}

/* The closest range gives the quality. Among equals, a type that was named wins. 0 is a no. */
static unsigned liking(Span accept, Span type)
{
    unsigned closest = 0, quality = 0;
    while (accept.size) {
        Span item = field_item(&accept, ',');
        unsigned close = closeness(field_value(item), type);
        if (close > closest) {
            closest = close;
            quality = read_quality(field_parameter(item, "q"));
        }
    }
    return quality ? quality * 4 + closest : 0;
}

/* Several Accept lines are one list. */
static enum MHD_Result gather_accept(void *list, enum MHD_ValueKind kind, const char *name,
                                     const char *value)
{
    (void)kind;
    if (span_equal_any_case(span_of(name), SPAN("Accept")) && value && *value) {
        buffer_puts(list, value);
        buffer_put(list, ',');
    }
    return MHD_YES;
}

static bool refuse_accept(Exchange *exchange, const Offer *offers)
{
    Buffer types = {0};
    for (const Offer *offer = offers; offer->format; offer++)
        if (!offer->alias)
            buffer_printf(&types, "%s%s", types.size ? ", " : "", offer_media_type(offer));
    const char *list = exchange_keep(exchange, &types);
    return list && (refuse(exchange, MHD_HTTP_NOT_ACCEPTABLE,
                           "this answer has no format that the request accepts") ||
                    advise(exchange, "accept one of %s", list));
}

const Offer *negotiate(Exchange *exchange, const Offer *offers)
{
    Buffer lines = {0};
    MHD_get_connection_values(exchange->peer, MHD_HEADER_KIND, gather_accept, &lines);
    const char *accept = exchange_keep(exchange, &lines);
    if (!accept || !*accept)
        return accept ? offers : NULL;
    const Offer *best = NULL;
    unsigned most = 0;
    for (const Offer *offer = offers; offer->format; offer++) {
        unsigned score = liking(span_of(accept), span_of(offer_media_type(offer)));
        /* An alias goes only to those who ask for it by name. */
        if (score > most && (!offer->alias || score % 4 == 3)) {
            most = score;
            best = offer;
        }
    }
    if (!best)
        refuse_accept(exchange, offers);
    return best;
}

/* Clients of other stores send `format` with values of their own, and more than once. What does
 * not fit the answer is left to Accept. */
static SeptetFormat named_format(const Exchange *exchange, SeptetShape shape)
{
    bool graph = shape == SEPTET_TRIPLES || shape == SEPTET_QUADS;
    unsigned fitting = SEPTET_WRITES_ROWS | (graph ? SEPTET_WRITES_TRIPLES : 0);
    for (size_t i = 0; i < exchange->parameters.count; i++) {
        const Pair *pair = &exchange->parameters.items[i];
        if (!span_is(pair->name, "format"))
            continue;
        for (SeptetFormat format = 1; septet_format_name(format); format++)
            if (span_is(pair->value, septet_format_name(format)) &&
                septet_format_uses(format) & fitting)
                return graph && format == SEPTET_XML ? SEPTET_RDFXML : format;
    }
    return SEPTET_NO_FORMAT;
}

bool negotiate_answer(Exchange *exchange, const Offer *offers)
{
    static const char *const endings[] = {
        [SEPTET_NTRIPLES] = "nt", [SEPTET_NQUADS] = "nq",  [SEPTET_TURTLE] = "ttl",
        [SEPTET_TRIG] = "trig",   [SEPTET_RDFXML] = "rdf", [SEPTET_JSON] = "json",
        [SEPTET_XML] = "xml",     [SEPTET_CSV] = "csv",    [SEPTET_TSV] = "tsv",
        [SEPTET_TABLE] = "txt",
    };
    SeptetAnswer *answer = exchange->reply.answer;
    Offer named = {named_format(exchange, septet_answer_shape(answer))};
    const Offer *offer = named.format ? &named : negotiate(exchange, offers);
    if (!offer)
        return false;
    bool download = exchange_switch(exchange, "download");
    SeptetWriteOptions options = {sizeof options, download ? SEPTET_WRITE_GUARD_FORMULAS : 0};
    return septet_answer_format(answer, offer->format, &options, &exchange->cause) &&
           (!download ||
            reply_header(exchange, "Content-Disposition", "attachment; filename=\"answer.%s\"",
                         endings[offer->format])) &&
           reply_answer(exchange, offer_media_type(offer));
}
