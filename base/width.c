#include "base/width.h"

#include <utf8proc.h>

#include "base/utf8.h"

Span text_fit(Span text, size_t columns, size_t *width)
{
    size_t used = 0;
    for (*width = 0; used < text.size;) {
        uint32_t code;
        size_t size = utf8_decode(span_after(text, used), &code);
        size_t more = size > 1 ? (size_t)utf8proc_charwidth((utf8proc_int32_t)code) : 1;
        if (more > columns - *width)
            break;
        *width += more;
        used += MAX(size, 1);
    }
    return (Span){text.data, used};
}
