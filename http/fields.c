#include "http/fields.h"

#include <ctype.h>

#include "base/trim.h"
#include "base/utf8.h"

Span field_item(Span *list, char separator)
{
    size_t size = 0;
    for (bool quoted = false; size < list->size && (quoted || list->data[size] != separator);
         size++) {
        if (list->data[size] == '"')
            quoted = !quoted;
        else if (quoted && list->data[size] == '\\' && size + 1 < list->size)
            size++;
    }
    Span item = {list->data, size};
    *list = span_after(*list, MIN(size + 1, list->size));
    return span_trimmed(item);
}

Span field_value(Span field)
{
    return field_item(&field, ';');
}

Span field_parameter(Span field, const char *name)
{
    field_item(&field, ';');
    while (field.size) {
        Span value = field_item(&field, ';');
        if (!span_equal_any_case(field_item(&value, '='), span_of(name)))
            continue;
        value = span_trimmed(value);
        bool quoted = value.size >= 2 && value.data[0] == '"' && value.data[value.size - 1] == '"';
        return quoted ? (Span){value.data + 1, value.size - 2} : value;
    }
    return (Span){0};
}

Span field_host(Span authority, Span *port)
{
    if (!span_starts_with(authority, SPAN("["))) {
        *port = authority;
        return span_cut(port, ':');
    }
    *port = span_after(authority, 1);
    Span host = span_cut(port, ']');
    return span_cut(port, ':').size ? (Span){0} : host;
}

static int hex_value(char digit)
{
    return digit <= '9' ? digit - '0' : ascii_lower(digit) - 'a' + 10;
}

size_t form_decode(char *text, size_t size)
{
    size_t kept = 0;
    for (size_t i = 0; i < size; i++) {
        char byte = text[i];
        if (byte == '+') {
            byte = ' ';
        } else if (byte == '%' && i + 2 < size && isxdigit((unsigned char)text[i + 1]) &&
                   isxdigit((unsigned char)text[i + 2])) {
            byte = (char)(hex_value(text[i + 1]) * 16 + hex_value(text[i + 2]));
            i += 2;
        }
        text[kept++] = byte;
    }
    return kept;
}

void url_encode(Buffer *out, Span text, const char *kept)
{
    static const char digits[] = "0123456789ABCDEF";
    for (size_t i = 0; i < text.size; i++) {
        unsigned char byte = (unsigned char)text.data[i];
        if (byte && byte < 0x80 && (isalnum(byte) || strchr("-._~", byte) || strchr(kept, byte)))
            buffer_put(out, (char)byte);
        else
            buffer_append(out, (Span){(char[]){'%', digits[byte >> 4], digits[byte & 15]}, 3});
    }
}

void json_put_string(Buffer *out, Span text)
{
    buffer_put(out, '"');
    while (text.size) {
        uint32_t code;
        size_t size = utf8_decode(text, &code);
        if (!size)
            buffer_puts(out, "\\ufffd");
        else if (code == '"' || code == '\\')
            buffer_printf(out, "\\%c", (char)code);
        else if (unicode_is_control(code))
            buffer_printf(out, "\\u%04x", code);
        else
            buffer_append(out, (Span){text.data, size});
        text = span_after(text, MAX(size, 1));
    }
    buffer_put(out, '"');
}
