#include "rdf/write/xml_text.h"

#include "base/utf8.h"
#include "rdf/syntax/chars.h"

static ALWAYS_INLINE Lanes needs_a_look(Lanes c)
{
    return ((c < ' ') & (c >= 0)) | (c == '&') | ((c | 2) == '>') | (c == '"') |
           (c == (signed char)0xEF);
}

bool xml_can_hold(Span text)
{
    for (size_t i = 0; i < text.size; i++) {
        i = (size_t)(lanes_find(text.data + i, text.data + text.size, needs_a_look) - text.data);
        uint32_t code = ' ';
        utf8_decode(span_after(text, i), &code);
        if (code >= 0xFFFE || (code < ' ' && !char_is((char)code, CHAR_SPACE)))
            return false;
    }
    return true;
}

void xml_put_escaped(Buffer *out, Span text, bool in_attribute)
{
    static const char *const entities[256] = {
        ['&'] = "&amp;", ['<'] = "&lt;",   ['>'] = "&gt;",  ['"'] = "&quot;",
        ['\t'] = "&#9;", ['\n'] = "&#10;", ['\r'] = "&#13;"};
    while (text.size) {
        const char *end = text.data + text.size, *stop = lanes_find(text.data, end, needs_a_look);
        buffer_append(out, span_between(text.data, stop));
        if (stop == end)
            break;
        const char *entity = entities[(unsigned char)*stop];
        if (entity && (in_attribute || !strchr("\"\t\n", *stop)))
            buffer_puts(out, entity);
        else
            buffer_put(out, *stop);
        text = span_between(stop + 1, end);
    }
}
