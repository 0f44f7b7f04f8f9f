/* The small grammars of HTTP's fields and URLs, and JSON's strings. Any thread may call these. */
#ifndef HTTP_FIELDS_H
#define HTTP_FIELDS_H

#include "base/buffer.h"

/* Takes the next item off a list, without the blanks around it. A separator inside quotes is
 * none. */
Span field_item(Span *list, char separator);

/* What comes before the parameters, as "text/turtle" in "text/turtle; charset=utf-8". */
Span field_value(Span field);

/* One of those parameters, without its quotes. Empty if it is absent. */
Span field_parameter(Span field, const char *name);

/* The host of HOST[:PORT], without the brackets of an IPv6 address. */
Span field_host(Span authority, Span *port);

/* Undoes the encoding of a form's name or value in place, and returns the new size. */
size_t form_decode(char *text, size_t size);

/* Appends the text with all bytes percent-encoded but letters, digits, "-._~" and `kept`. */
void url_encode(Buffer *out, Span text, const char *kept);

/* Appends a JSON string. Bytes that are not UTF-8 become U+FFFD. */
void json_put_string(Buffer *out, Span text);

#endif
