#include "rdf/input/sniff.h"

#include "rdf/term.h"

#define CONVERT "convert it to Turtle, N-Triples or RDF/XML first"
#define UNPACK "unpack it, and load what is in it or pipe that in as -"

static const Foreign json = {"JSON", "if it is JSON-LD, " CONVERT};
static const Foreign json_ld = {"JSON-LD", CONVERT, true};
static const Foreign owl_xml = {"OWL/XML", CONVERT, true};
static const Foreign owl_text = {"OWL in the functional or the Manchester syntax", CONVERT, true};
static const Foreign trix = {"TriX", "convert it to TriG or N-Quads first", true};
static const Foreign results = {"a table of SPARQL results", "ask with CONSTRUCT to get RDF"};
static const Foreign error_reply = {"a server's error message in XML", "download the file again"};

static const struct {
    Span magic;
    Foreign foreign;
} magics[] = {
    {SPAN_INIT("$HDT"), {"HDT", "convert it with hdt2rdf first", true}},
    {SPAN_INIT("version https://git-lfs"), {"a Git LFS pointer", "run git lfs pull", true}},
    {SPAN_INIT("\xFF\xFE\0\0"), {"text in UTF-32", "convert it to UTF-8 first", true}},
    {SPAN_INIT("\0\0\xFE\xFF"), {"text in UTF-32", "convert it to UTF-8 first", true}},
    {SPAN_INIT("7z\xBC\xAF"), {"a 7-Zip archive", UNPACK, true}},
    {SPAN_INIT("Rar!\x1A"), {"a RAR archive", UNPACK, true}},
    {SPAN_INIT("\x04\x22\x4D\x18"), {"compressed with LZ4", UNPACK, true}},
    {SPAN_INIT("LZIP\x01"), {"compressed with lzip", UNPACK, true}},
    {SPAN_INIT("\x1F\x9D"), {"compressed with compress", UNPACK, true}},
    {SPAN_INIT("%PDF-"), {"a PDF document"}},
    {SPAN_INIT("PAR1"), {"a Parquet table"}},
    {SPAN_INIT("SQLite format 3"), {"an SQLite database"}},
    {SPAN_INIT("\x89PNG"), {"a PNG image"}},
    {SPAN_INIT("\xFF\xD8\xFF"), {"a JPEG image"}},
};

static bool is_one_of(char c, const char *set)
{
    return c != '\0' && strchr(set, c);
}

static bool starts_with_one_of(Span text, const char *set)
{
    return text.size && is_one_of(text.data[0], set);
}

#define SPACE " \t\r\n"

static Span skip(Span text, const char *set)
{
    while (starts_with_one_of(text, set))
        text = span_after(text, 1);
    return text;
}

static Span skip_until(Span text, const char *set)
{
    while (text.size && !starts_with_one_of(text, set))
        text = span_after(text, 1);
    return text;
}

static Span skip_past(Span text, Span end)
{
    const char *found = text.size ? memmem(text.data, text.size, end.data, end.size) : NULL;
    return span_after(text, found ? (size_t)(found - text.data) + end.size : text.size);
}

static Span skip_comments(Span text)
{
    for (text = skip(text, SPACE); starts_with_one_of(text, "#");)
        text = skip(skip_until(text, "\r\n"), SPACE);
    return text;
}

/* What lies between the starts of `from` and of `rest`, which is an end of it. */
static Span before(Span from, Span rest)
{
    return (Span){from.data, from.size - rest.size};
}

static bool contains_any(Span text, const char *const *parts)
{
    for (; *parts; parts++)
        if (span_contains(text, span_of(*parts)))
            return true;
    return false;
}

static Sniff sniff_html(Span text)
{
    /* `property` and `rel` prove nothing: most pages have them for search engines. */
    static const char *const rdfa[] = {" typeof=", " vocab=", " about=", " resource=", NULL};
    return (Sniff){FORMAT_RDFA, !contains_any(text, rdfa)};
}

/* Up to its '>', or to the '[' where a DTD starts. What it quotes may look like tags. */
static Span skip_declaration(Span text)
{
    for (text = skip_until(text, "\"'[>"); starts_with_one_of(text, "\"'");)
        text = skip_until(skip_past(span_after(text, 1), (Span){text.data, 1}), "\"'[>");
    return text;
}

/* The name of the root element without its prefix, and in `*tag` what follows its '<'. */
static Span root_name(Span text, Span *tag)
{
    for (;;) {
        text = skip_past(text, SPAN("<"));
        if (span_starts_with(text, SPAN("!--")))
            text = skip_past(text, SPAN("-->"));
        else if (starts_with_one_of(text, "!?"))
            text = skip_declaration(text);
        else
            break;
    }
    *tag = before(text, skip_until(text, ">"));
    Span name = before(text, skip_until(text, SPACE "/>"));
    return span_contains(name, SPAN(":")) ? skip_past(name, SPAN(":")) : name;
}

/* `rest` follows the name of a tag. */
static bool has_attributes(Span rest)
{
    return span_contains(before(rest, skip_until(rest, ">")), SPAN("="));
}

/* An IRI in brackets holds no space, so a tag with attributes is none. A bare tag could be one,
 * and counts only if it is closed, or is <html> before a tag with attributes. */
static bool is_markup(Span text)
{
    static const char *const closers[] = {"</html>",  "</HTML>", "</head>",  "</title>",
                                          "</TITLE>", "</h1>",   "</Error>", NULL};
    if (!starts_with_one_of(text, "<"))
        return false;
    Span rest = skip_until(text, SPACE ">");
    Span name = span_after(before(text, rest), 1);
    if (span_starts_with(name, SPAN("!--")))
        return true;
    if (span_contains(name, SPAN("/")) || name.size == 0 || name.data[0] == '<')
        return false;
    if (!starts_with_one_of(rest, SPACE))
        return !span_contains(name, SPAN(":")) &&
               (contains_any(text, closers) ||
                (span_equal_any_case(name, SPAN("html")) &&
                 has_attributes(skip_until(skip(rest, SPACE ">"), SPACE ">"))));
    return starts_with_one_of(name, "!?") || has_attributes(rest);
}

static Sniff sniff_markup(Span text)
{
    static const struct {
        const char *root, *sign, *unless;
        const Foreign *foreign;
    } roots[] = {
        {"Ontology", " xmlns=\"http://www.w3.org/2002/07/owl#\"", "about=", &owl_xml},
        {"TriX", "", RDF_NS, &trix},
        {"trix", "", RDF_NS, &trix},
        {"sparql", "/sparql-results#", RDF_NS, &results},
        {"Error", "", "xmlns", &error_reply},
    };
    Span tag, root = root_name(text, &tag);
    if (span_equal_any_case(root, SPAN("html")) ||
        span_starts_with_any_case(text, SPAN("<!doctype html")))
        return sniff_html(text);
    for (size_t i = 0; i < COUNT_OF(roots); i++)
        if (span_is(root, roots[i].root) && span_contains(tag, span_of(roots[i].sign)) &&
            !span_contains(tag, span_of(roots[i].unless)))
            return (Sniff){.foreign = roots[i].foreign};
    if (span_is(root, "RDF") || root.size == 0)
        return (Sniff){FORMAT_RDFXML, !span_contains(text, SPAN(RDF_NS))};
    if (!span_contains(tag, SPAN("xmlns")) || span_is(root, "svg"))
        return sniff_html(text);
    return (Sniff){FORMAT_RDFXML, !span_contains(tag, SPAN(RDF_NS))};
}

static bool is_json(Span text)
{
    Span inner = starts_with_one_of(text, "[") ? skip(span_after(text, 1), SPACE) : text;
    if (!starts_with_one_of(inner, "{"))
        return false;
    Span key = skip(span_after(inner, 1), SPACE);
    return starts_with_one_of(key, "\"") &&
           starts_with_one_of(skip(skip_past(span_after(key, 1), SPAN("\"")), SPACE), ":");
}

static bool starts_with_directive(Span text)
{
    static const struct {
        Span word;
        const char *next;
    } directives[] = {{SPAN_INIT("prefix"), NULL},
                      {SPAN_INIT("base"), "<"},
                      {SPAN_INIT("version"), "\"'"},
                      {SPAN_INIT("graph"), "<_["}};
    text = skip(text, "@");
    for (size_t i = 0; i < COUNT_OF(directives); i++) {
        if (!span_starts_with_any_case(text, directives[i].word))
            continue;
        Span rest = skip_comments(span_after(text, directives[i].word.size));
        if (directives[i].next)
            return starts_with_one_of(rest, directives[i].next);
        rest = skip_until(rest, SPACE ":");
        return starts_with_one_of(rest, ":") &&
               starts_with_one_of(skip_comments(span_after(rest, 1)), "<");
    }
    return false;
}

/* Takes what looks like one term of N-Quads off a line. The brackets of a triple term count as
 * terms too. */
static bool take_term(Span *line)
{
    Span rest = *line;
    if (span_starts_with(rest, SPAN("<<(")) || span_starts_with(rest, SPAN(")>>"))) {
        rest = span_after(rest, 3);
    } else if (span_starts_with(rest, SPAN("_:"))) {
        rest = skip_until(rest, " \t<\";,)");
        if (rest.data[-1] == '.')
            rest = (Span){rest.data - 1, rest.size + 1};
    } else if (starts_with_one_of(rest, "<") && !span_starts_with(rest, SPAN("<<"))) {
        rest = skip_past(rest, SPAN(">"));
        if (!span_contains(before(*line, rest), SPAN(":")))
            return false;
    } else if (starts_with_one_of(rest, "\"") && !span_starts_with(rest, SPAN("\"\"\""))) {
        rest = skip_until(span_after(rest, 1), "\"\\");
        while (rest.size > 1 && rest.data[0] == '\\')
            rest = skip_until(span_after(rest, 2), "\"\\");
        rest = span_after(rest, MIN(rest.size, 1));
        rest = skip(starts_with_one_of(rest, "@") ? skip_until(rest, " \t<.;,)") : rest, "^");
    } else {
        return false;
    }
    *line = skip(rest, " \t");
    return true;
}

typedef enum {
    LINE_STATEMENTS, /* of N-Triples */
    LINE_QUADS,
    LINE_TURTLE, /* RDF, with something that only Turtle and TriG have */
    LINE_BROKEN, /* it starts with a term */
    LINE_OTHER,
    LINE_SHAPES,
} LineShape;

static bool starts_as_only_turtle_does(Span text, bool after_term)
{
    if (starts_with_one_of(text, "[({"))
        return starts_with_one_of(skip(text, "[](){" SPACE), "<_") || span_is(text, "{");
    if (span_starts_with(text, SPAN("<<")))
        return true;
    if (starts_with_one_of(text, "<"))
        return after_term || starts_with_one_of(skip(skip_past(text, SPAN(">")), SPACE), "<a");
    return starts_with_directive(text);
}

static LineShape line_shape(Span line)
{
    static const char *const words[] = {"a ", "a\t", "a<", "true", "false", "\"\"\""};
    LineShape sound = LINE_STATEMENTS;
    size_t terms = 0;
    while (line.size && line.data[0] != '#') {
        if (take_term(&line)) {
            terms++;
        } else if (terms >= 3 && line.data[0] == '.') {
            line = skip(span_after(line, 1), " \t");
            /* A triple term adds four to the count. */
            sound = terms % 4 == 0 ? LINE_QUADS : sound;
            terms = 0;
        } else {
            bool turtle = terms > 0 && starts_with_one_of(line, ";,[({~'+-0123456789");
            for (size_t i = 0; terms > 0 && i < COUNT_OF(words); i++)
                turtle |= span_starts_with(line, span_of(words[i]));
            if (turtle || starts_as_only_turtle_does(line, terms > 0))
                return LINE_TURTLE;
            return terms > 0 ? LINE_BROKEN : LINE_OTHER;
        }
    }
    return terms == 0 ? sound : LINE_BROKEN;
}

/* Takes off the statement that the end of `text` may have cut, if it is not the only one. */
static Span without_last_statement(Span text)
{
    for (size_t size = text.size; size > 1; size--) {
        Span rest = span_after(text, size - 1);
        if (starts_with_one_of(rest, "\r\n") ||
            (rest.data[0] == '.' && is_one_of(rest.data[-1], " >\"") &&
             starts_with_one_of(skip(span_after(rest, 1), " \t"), "<_")))
            return (Span){text.data, size};
    }
    return text;
}

/* A dump may have bad lines, even the first, and a manual may quote RDF. So the lines vote. */
static Sniff sniff_lines(Span text)
{
    size_t counts[LINE_SHAPES] = {0}, lines = 0;
    LineShape first = LINE_OTHER;
    for (Span rest; text.size; text = skip_comments(rest)) {
        rest = skip_until(text, "\r\n");
        LineShape shape = line_shape(before(text, rest));
        if (lines++ == 0)
            first = shape;
        counts[shape]++;
    }
    size_t sound = counts[LINE_STATEMENTS] + counts[LINE_QUADS];
    if (sound * 2 >= lines && counts[LINE_TURTLE] <= counts[LINE_QUADS])
        return (Sniff){FORMAT_NQUADS};
    if (first != LINE_OTHER)
        return (Sniff){FORMAT_TRIG};
    if (sound + counts[LINE_TURTLE] == 0)
        return (Sniff){0};
    return (Sniff){counts[LINE_TURTLE] ? FORMAT_TRIG : FORMAT_NQUADS,
                   counts[LINE_OTHER] * 2 > lines};
}

Sniff sniff(Span start, bool whole)
{
    static const char *const json_ld_keys[] = {"\"@context\"", "\"@id\"", "\"@graph\"", NULL};
    static const Span owl_starts[] = {SPAN_INIT("Prefix("), SPAN_INIT("Ontology("),
                                      SPAN_INIT("Prefix: "), SPAN_INIT("Ontology: ")};
    for (size_t i = 0; i < COUNT_OF(magics); i++)
        if (span_starts_with(start, magics[i].magic))
            return (Sniff){.foreign = &magics[i].foreign};
    Span text = skip(start, SPACE);
    if (is_markup(text))
        return sniff_markup(text);
    if (is_json(text))
        return (Sniff){.foreign = contains_any(text, json_ld_keys) ? &json_ld : &json};
    text = skip_comments(text);
    if (text.size == 0)
        return (Sniff){.blank = true};
    if (starts_with_directive(text))
        return (Sniff){FORMAT_TRIG};
    for (size_t i = 0; i < COUNT_OF(owl_starts); i++)
        if (span_starts_with(text, owl_starts[i]))
            return (Sniff){.foreign = &owl_text};
    return sniff_lines(whole ? text : without_last_statement(text));
}
