/* What libxml2 and raptor2 hold, as a charge on a budget. Their allocators are the whole process's,
 * so it is reckoned from what they are given, by rates that were measured. For one thread. */
#ifndef RDF_INPUT_XML_TOLL_H
#define RDF_INPUT_XML_TOLL_H

#include "base/memory.h"

enum {
    /* For each byte. */
    TOLL_TOKEN = 2,        /* of a tag, a comment or a DTD, which libxml2 reads whole */
    TOLL_TEXT = 3,         /* of a literal */
    TOLL_PAGE = 4,         /* of an RDFa page */
    TOLL_XML_LITERAL = 64, /* raptor2 makes a node of each byte */

    TOLL_ENTRY = 80, /* for each rdf:ID, and each member of a collection */
};

typedef struct {
    Budget *budget;
    size_t charged;
} Toll;

static inline bool toll_add(Toll *toll, size_t size, Error *error)
{
    bool paid = !size || budget_charge(toll->budget, size, error);
    toll->charged += paid ? size : 0;
    return paid;
}

static inline void toll_lower_to(Toll *toll, size_t size)
{
    if (toll->charged > size)
        budget_refund(toll->budget, toll->charged - size);
    toll->charged = MIN(toll->charged, size);
}

#endif
