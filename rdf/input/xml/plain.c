#include "rdf/input/xml/plain.h"

#include "rdf/write/xml_text.h"

void plain_put_name(Buffer *xml, const MarkupName *name)
{
    if (name->prefix.size) {
        buffer_append(xml, name->prefix);
        buffer_put(xml, ':');
    }
    buffer_append(xml, name->local);
}

void plain_open_attribute(Buffer *xml, const MarkupName *name)
{
    buffer_put(xml, ' ');
    plain_put_name(xml, name);
    buffer_puts(xml, "=\"");
}

/* raptor2 makes up labels of the form "bnode1", so those of the page get a letter before them. */
void plain_put_rdfa_attribute(Buffer *xml, const MarkupAttribute *attribute)
{
    Span value = attribute->value, local = attribute->name.local;
    size_t opening = span_starts_with(value, SPAN("[")) ? strlen("[_:") : strlen("_:");
    bool labels = (span_is(local, "about") || span_is(local, "resource")) &&
                  (span_starts_with(value, SPAN("_:")) || span_starts_with(value, SPAN("[_:")));
    plain_open_attribute(xml, &attribute->name);
    if (labels) {
        buffer_append(xml, (Span){value.data, opening});
        buffer_put(xml, 'p');
    }
    xml_put_escaped(xml, span_after(value, labels ? opening : 0), true);
    buffer_put(xml, '"');
}

bool plain_would_fold(Span value)
{
    for (size_t i = 0; i < value.size; i++) {
        unsigned char c = (unsigned char)value.data[i];
        if (c < ' ' || (c == ' ' && (i == 0 || i + 1 == value.size || value.data[i + 1] == ' ')))
            return true;
    }
    return false;
}

bool plain_keeps_iri(Span iri)
{
    size_t host = span_starts_with(iri, SPAN("http://"))    ? strlen("http://")
                  : span_starts_with(iri, SPAN("https://")) ? strlen("https://")
                                                            : iri.size;
    return host < iri.size && iri.data[host] != '/' && !span_contains(iri, SPAN("/.")) &&
           !span_contains(iri, SPAN("?")) && !span_ends_with(iri, SPAN("#")) &&
           !plain_would_fold(iri);
}
