/* Choosing the format of an answer, by the request's Accept as RFC 9110 reads it. For the thread
 * that has the exchange. */
#ifndef HTTP_NEGOTIATE_H
#define HTTP_NEGOTIATE_H

#include "http/exchange.h"

typedef struct {
    SeptetFormat format;
    const char *alias; /* a media type to send in place of the format's own, or NULL */
} Offer;

/* Each is in the server's order of preference, and ends with SEPTET_NO_FORMAT. */
extern const Offer row_offers[], triple_offers[], quad_offers[], dataset_offers[],
    fragment_offers[];

/* The offer that the client likes best, or NULL after a refusal. */
const Offer *negotiate(Exchange *exchange, const Offer *offers);

const char *offer_media_type(const Offer *offer);

/* Replies with `reply.answer`, in the format that the parameter `format` names, or else in the
 * best of the offers. It minds the parameter `download`. */
bool negotiate_answer(Exchange *exchange, const Offer *offers);

#endif
