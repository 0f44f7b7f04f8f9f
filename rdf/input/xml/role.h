/* What an attribute means in RDF/XML. Any thread may ask. */
#ifndef RDF_INPUT_XML_ROLE_H
#define RDF_INPUT_XML_ROLE_H

#include "rdf/input/xml/markup.h"

typedef enum {
    ROLE_PROPERTY,
    ROLE_VERBATIM,
    ROLE_IRI,
    ROLE_PARSE_TYPE,
    ROLE_BASE,
    ROLE_LANGUAGE,
    ROLE_DIRECTION,
    ROLE_VERSION,
    ROLE_IGNORED,
    ROLE_ANNOTATION,
} AttributeRole;

AttributeRole attribute_role(const MarkupName *name);

#endif
