/* The plain XML that raptor2's grammars are fed: how it is spelled, and which values would not come
 * out as they went in. Any thread may call these functions. */
#ifndef RDF_INPUT_XML_PLAIN_H
#define RDF_INPUT_XML_PLAIN_H

#include "base/buffer.h"
#include "rdf/input/xml/markup.h"

void plain_put_name(Buffer *xml, const MarkupName *name);

/* All of an attribute up to its value. */
void plain_open_attribute(Buffer *xml, const MarkupName *name);

void plain_put_rdfa_attribute(Buffer *xml, const MarkupAttribute *attribute);

/* Whether raptor2 would change the white space in an attribute's value. */
bool plain_would_fold(Span value);

/* Whether raptor2 is sure to leave the IRI as it is. */
bool plain_keeps_iri(Span iri);

#endif
