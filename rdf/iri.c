#include "rdf/iri.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

#include "rdf/syntax/chars.h"

/* Each part keeps its delimiter, so one that is absent is empty: "http:", "//host", "?", "#". */
typedef struct {
    Span scheme, authority, path, query, fragment;
} Parts;

/* With its colon; 0 if there is none. */
static size_t scheme_size(Span iri)
{
    if (iri.size == 0 || !char_is(iri.data[0], CHAR_LETTER))
        return 0;
    for (size_t i = 1; i < iri.size; i++) {
        char c = iri.data[i];
        if (!char_is(c, CHAR_LETTER | CHAR_DIGIT | CHAR_HYPHEN | CHAR_DOT) && c != '+')
            return c == ':' ? i + 1 : 0;
    }
    return 0;
}

/* Takes the first `least` bytes off `rest`, and all that follows them up to one of `stops`. */
static Span take_until(Span *rest, size_t least, const char *stops)
{
    size_t size = least;
    while (size < rest->size && !(rest->data[size] && strchr(stops, rest->data[size])))
        size++;
    Span taken = {rest->data, size};
    *rest = span_after(*rest, size);
    return taken;
}

bool iri_is_absolute(Span iri)
{
    return scheme_size(iri) > 0;
}

bool iri_is_relative(Span iri)
{
    take_until(&iri, 0, ":/?#");
    return !span_starts_with(iri, SPAN(":"));
}

bool iri_is_valid(Span iri)
{
    if (!iri_is_absolute(iri))
        return false;
    const char *at = iri.data, *end = at + iri.size;
    while ((at = lanes_find(at, end, lanes_stop_iri)) < end) {
        const char *after = chars_skip_wide(at, end);
        if (after == at)
            return false;
        at = after;
    }
    return true;
}

static Parts split(Span iri)
{
    Parts parts = {.scheme = {iri.data, scheme_size(iri)}};
    iri = span_after(iri, parts.scheme.size);
    if (span_starts_with(iri, SPAN("//")))
        parts.authority = take_until(&iri, 2, "/?#");
    parts.path = take_until(&iri, 0, "?#");
    parts.query = take_until(&iri, 0, "#");
    parts.fragment = iri;
    return parts;
}

/* Section 5.2.4 of RFC 3986, in place, on the path that `out` holds from `start` on. */
static void remove_dot_segments(Buffer *out, size_t start)
{
    if (out->size == start)
        return;
    Span rest = span_after(buffer_span(out), start);
    size_t size = start;
    while (rest.size) {
        Span segment = take_until(&rest, 1, "/");
        bool up = span_is(segment, "/..");
        if (span_is(segment, ".") || span_is(segment, "..")) {
            rest = span_after(rest, MIN(rest.size, (size_t)1));
        } else if (up || span_is(segment, "/.")) {
            while (up && size > start)
                up = out->data[--size] != '/';
            if (rest.size == 0)
                out->data[size++] = '/';
        } else {
            memmove(out->data + size, segment.data, segment.size);
            size += segment.size;
        }
    }
    out->size = size;
}

/* What a relative path is put behind. */
static Span folder_of(const Parts *base)
{
    if (base->authority.size && base->path.size == 0)
        return SPAN("/");
    Span folder = base->path;
    while (folder.size && folder.data[folder.size - 1] != '/')
        folder.size--;
    return folder;
}

void iri_resolve(Buffer *out, Span base, Span reference)
{
    if (!iri_is_relative(reference)) {
        buffer_append(out, reference);
        return;
    }
    Parts outer = split(base), own = split(reference);
    buffer_append(out, outer.scheme);
    buffer_append(out, own.authority.size ? own.authority : outer.authority);
    if (own.authority.size || own.path.size) {
        size_t start = out->size;
        if (own.authority.size == 0 && !span_starts_with(own.path, SPAN("/")))
            buffer_append(out, folder_of(&outer));
        buffer_append(out, own.path);
        remove_dot_segments(out, start);
        buffer_append(out, own.query);
    } else {
        buffer_append(out, outer.path);
        buffer_append(out, own.query.size ? own.query : outer.query);
    }
    buffer_append(out, own.fragment);
}

static void put_path(Buffer *out, const char *path)
{
    for (; *path; path++) {
        if (char_is(*path, CHAR_NAME) || strchr("/.~!$&'()*+,;=:@", *path))
            buffer_put(out, *path);
        else
            buffer_printf(out, "%%%02X", (unsigned char)*path);
    }
}

bool iri_from_path(Buffer *out, const char *path, Error *error)
{
    buffer_puts(out, "file://");
    size_t start = out->size;
    if (path[0] != '/') {
        char folder[PATH_MAX];
        if (!getcwd(folder, sizeof folder))
            return fail_errno(error, errno, "cannot tell the working folder");
        put_path(out, folder);
        if (strcmp(folder, "/") != 0)
            buffer_put(out, '/');
    }
    put_path(out, path);
    remove_dot_segments(out, start);
    return buffer_check(out, error);
}

bool iri_to_path(Buffer *out, Span iri, Error *error)
{
    Span rest = span_after(iri, strlen("file:"));
    if (span_starts_with(rest, SPAN("//localhost/")))
        rest = span_after(rest, strlen("//localhost"));
    else if (span_starts_with(rest, SPAN("//")))
        rest = span_after(rest, 2);
    bool sound = span_starts_with(rest, SPAN("/"));
    for (size_t i = 0; sound && i < rest.size && rest.data[i] != '#'; i++) {
        char byte = rest.data[i];
        int high = byte == '%' && i + 2 < rest.size ? char_hex_value(rest.data[i + 1]) : -1;
        int low = high < 0 ? -1 : char_hex_value(rest.data[i + 2]);
        if (low >= 0) {
            byte = (char)(high * 16 + low);
            i += 2;
        }
        buffer_put(out, byte);
        sound = byte != '\0';
    }
    buffer_put(out, '\0');
    if (sound)
        return buffer_check(out, error);
    error_set(error, STATUS_BAD_INPUT, "<%.*s> names no file of this machine", SPAN_FORMAT(iri));
    error_hint(error, "write it as <file:///folder/name>");
    return false;
}
