#include "rdf/syntax/boundary.h"

#include "rdf/syntax/chars.h"

typedef struct {
    const char *at, *end;
    const char *start;   /* of the statement */
    const char *escaped; /* the last character that a backslash went before */
    bool complete, by_line, blocks;
    Boundary found;
} Scan;

size_t boundary_skip_blanks(const Territory *territory, size_t from)
{
    const char *at = territory->text.data + from;
    const char *end = territory->text.data + territory->text.size;
    while ((at = chars_skip(at, end, CHAR_SPACE)) < end) {
        if (*at == '#') {
            const char *line_end = lanes_find(at, end, lanes_end_line);
            if (line_end == end && !territory->complete)
                break;
            at = line_end;
        } else if (span_starts_with(span_between(at, end), SPAN("\xEF\xBB\xBF"))) {
            at += 3;
        } else {
            break;
        }
    }
    return (size_t)(at - territory->text.data);
}

static bool may_start_directive(const char *at, const char *end)
{
    static const Span words[] = {SPAN_INIT("@"), SPAN_INIT("prefix"), SPAN_INIT("base"),
                                 SPAN_INIT("version"), SPAN_INIT("\xEF\xBB\xBF")};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if ((size_t)(end - at) >= words[i].size &&
            span_equal_any_case((Span){at, words[i].size}, words[i]))
            return true;
    return false;
}

/* Whether what is to be decided at `at` needs text that has not come yet. That ends the scan. */
static bool must_wait(Scan *scan, const char *at)
{
    bool wait = at == scan->end && !scan->complete;
    if (wait)
        scan->at = scan->end;
    return wait;
}

/* A string or an IRI was still open at the end of its line. The statement ends there if it looks
 * as if it did, so that the next one is not lost with it. */
static void end_broken_line(Scan *scan, const char *line_end)
{
    if (must_wait(scan, line_end))
        return;
    const char *last = line_end - 1;
    while (char_is(*last, CHAR_SPACE))
        last--;
    scan->at = line_end;
    if (*last == '.')
        scan->found.kind = BOUNDARY_STATEMENT;
}

static ALWAYS_INLINE Lanes ends_iri(Lanes c)
{
    return (c == '>') | lanes_end_line(c);
}

static void pass_iri(Scan *scan)
{
    if (scan->at < scan->end && *scan->at == '<') {
        scan->at++;
        return;
    }
    const char *stop = lanes_find(scan->at, scan->end, ends_iri);
    if (stop < scan->end && *stop == '>')
        scan->at = stop + 1;
    else
        end_broken_line(scan, stop);
}

static ALWAYS_INLINE Lanes matters_in_string(Lanes c)
{
    return (c == '"') | (c == '\'') | (c == '\\') | lanes_end_line(c);
}

static bool two_more(const char *at, const char *end, char quote)
{
    return end - at >= 2 && at[0] == quote && at[1] == quote;
}

static void pass_string(Scan *scan, char quote)
{
    const char *end = scan->end;
    bool is_long = !scan->by_line && two_more(scan->at, end, quote);
    const char *at = scan->at + (is_long ? 2 : 0);
    while ((at = lanes_find(at, end, matters_in_string)) < end) {
        if (!is_long && char_ends_line(*at))
            break;
        char c = *at++;
        if (c == '\\' && at < end && !char_ends_line(*at)) {
            at++;
        } else if (c == quote && (!is_long || two_more(at, end, quote))) {
            scan->at = at + (is_long ? 2 : 0);
            return;
        }
    }
    if (is_long && scan->complete) /* it is never closed, and must not take all that follows */
        at = lanes_find(scan->at, end, lanes_end_line);
    end_broken_line(scan, at);
}

/* Where the line end is a boundary anyway, a dot counts only before what can start a statement. */
static void pass_dot_in_line(Scan *scan)
{
    const char *next = scan->at;
    while (next < scan->end && (*next == ' ' || *next == '\t'))
        next++;
    if (must_wait(scan, next) || (next < scan->end && *next == '_' && must_wait(scan, next + 1)))
        return;
    Span rest = span_between(next, scan->end);
    bool in_label = next == scan->at && next - 1 > scan->start &&
                    char_is(next[-2], CHAR_NAME | CHAR_DOT | CHAR_WIDE);
    if (rest.size == 0 || *next == '<' || *next == '#' || char_ends_line(*next) ||
        (span_starts_with(rest, SPAN("_:")) && !in_label))
        scan->found.kind = BOUNDARY_STATEMENT;
}

static void pass_dot(Scan *scan)
{
    const unsigned in_name = CHAR_NAME | CHAR_DOT | CHAR_COLON | CHAR_WIDE;
    const char *next = scan->at, *dot = next - 1;
    if (must_wait(scan, next))
        return;
    bool name_after =
        next < scan->end && (char_is(*next, in_name) || *next == '%' || *next == '\\');
    if (name_after && char_is(*next, CHAR_DIGIT))
        return;
    if (name_after && dot > scan->start && (char_is(dot[-1], in_name) || dot - 1 == scan->escaped))
        scan->found.directive |= may_start_directive(next, scan->end);
    else
        scan->found.kind = BOUNDARY_STATEMENT;
}

static void pass_brace(Scan *scan, char brace)
{
    if (brace == '}') {
        if (scan->at - 1 == scan->start || scan->at[-2] != '|')
            scan->found.kind = BOUNDARY_CLOSE;
    } else if (!must_wait(scan, scan->at) && (scan->at == scan->end || *scan->at != '|')) {
        scan->found.kind = BOUNDARY_OPEN;
    }
}

static ALWAYS_INLINE Lanes matters_in_turtle(Lanes c)
{
    return ((c | 1) == '#') | (c == '\'') | (c == '.') | (c == '<') | (c == '\\') | (c == '{') |
           (c == '}');
}

static ALWAYS_INLINE Lanes matters_in_turtle_line(Lanes c)
{
    return matters_in_turtle(c) | lanes_end_line(c);
}

static ALWAYS_INLINE Lanes matters_in_line(Lanes c)
{
    return ((c | 1) == '#') | (c == '.') | (c == '<') | lanes_end_line(c);
}

/* Takes the byte at `scan->at`, and all that it opens. */
static void pass(Scan *scan)
{
    char c = *scan->at++;
    switch (c) {
    case '"':
    case '\'':
        pass_string(scan, c);
        break;
    case '<':
        pass_iri(scan);
        break;
    case '#':
        scan->at = lanes_find(scan->at, scan->end, lanes_end_line);
        break;
    case '\\':
        if (scan->at < scan->end && !char_ends_line(*scan->at))
            scan->escaped = scan->at++;
        break;
    case '.':
        (scan->by_line ? pass_dot_in_line : pass_dot)(scan);
        break;
    case '{':
    case '}':
        if (scan->blocks)
            pass_brace(scan, c);
        break;
    default: /* a line end, which is left whole for what follows */
        scan->at--;
        scan->found.kind = scan->by_line ? BOUNDARY_STATEMENT : BOUNDARY_LINE;
    }
}

static Boundary find(const Territory *territory, size_t from, bool one_line)
{
    const char *text = territory->text.data;
    Scan scan = {.at = text + from,
                 .end = text + territory->text.size,
                 .start = text + from,
                 .complete = territory->complete,
                 .by_line = format_info(territory->format)->by_line,
                 .blocks = territory->format == FORMAT_TRIG};
    scan.found.directive = !scan.by_line && may_start_directive(scan.at, scan.end);
    while (scan.found.kind == BOUNDARY_NONE && scan.at < scan.end) {
        scan.at = scan.by_line ? lanes_find(scan.at, scan.end, matters_in_line)
                  : one_line   ? lanes_find(scan.at, scan.end, matters_in_turtle_line)
                               : lanes_find(scan.at, scan.end, matters_in_turtle);
        if (scan.at < scan.end)
            pass(&scan);
    }
    scan.found.at = (size_t)(scan.at - text);
    return scan.found;
}

Boundary boundary_find(const Territory *territory, size_t from)
{
    return find(territory, from, false);
}

Boundary boundary_find_in_line(const Territory *territory, size_t from)
{
    return find(territory, from, true);
}
