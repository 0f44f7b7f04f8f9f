/* Text inside XML, for RDF/XML and for results. Any thread may call these functions. */
#ifndef RDF_WRITE_XML_TEXT_H
#define RDF_WRITE_XML_TEXT_H

#include "base/buffer.h"

/* XML 1.0 has no way to write most control characters, U+FFFE and U+FFFF. */
bool xml_can_hold(Span text);

/* Appends text that XML can hold, so that a parser gives it back as it is. */
void xml_put_escaped(Buffer *out, Span text, bool in_attribute);

#endif
