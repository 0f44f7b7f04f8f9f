/* What to tell someone whose text does not parse, judged by the mistakes that people make. */
#include "base/nearest.h"
#include "query/sparql/parse.h"
#include "rdf/syntax/chars.h"

/* Habits from SQL, Turtle and programming languages. */
static const struct {
    const char *before; /* how the text up to the token before ends */
    const char *token, *hint;
} habits[] = {
    {"=", "=", "compare with a single ="},
    {"", "and", "write && for AND"},
    {"", "or", "write || for OR"},
    {"", "like", "match text with CONTAINS, STRSTARTS or REGEX"},
    {"", "order", "the order of the clauses is GROUP BY, HAVING, ORDER BY, LIMIT"},
    {"", "@prefix", "write PREFIX name: <iri>, with no '@' and no '.'"},
    {"", "@base", "write BASE <iri>, with no '@' and no '.'"},
    {"desc", "", "put what to order by in brackets after it: DESC(?x)"},
    {"asc", "", "put what to order by in brackets after it: ASC(?x)"},
    {"filter", "", "put the condition in brackets: FILTER (?x > 1)"},
};

static const struct {
    const char *name, *iri;
} common_prefixes[] = {
    {"rdf", RDF_NS},
    {"xsd", XSD_NS},
    {"rdfs", "http://www.w3.org/2000/01/rdf-schema#"},
    {"owl", "http://www.w3.org/2002/07/owl#"},
    {"skos", "http://www.w3.org/2004/02/skos/core#"},
    {"foaf", "http://xmlns.com/foaf/0.1/"},
    {"dcterms", "http://purl.org/dc/terms/"},
    {"wd", "http://www.wikidata.org/entity/"},
    {"wdt", "http://www.wikidata.org/prop/direct/"},
};

/* Whether the text ends in `word`, and not in a longer name. */
static bool ends_in(Span text, Span word)
{
    if (text.size < word.size)
        return false;
    size_t start = text.size - word.size;
    return span_equal_any_case(span_after(text, start), word) &&
           (start == 0 || span_equal(word, SPAN("=")) ||
            char_is(text.data[start - 1], CHAR_SPACE) || text.data[start - 1] == '{');
}

static const char *find_habit(const Parser *parser)
{
    const char *text = parser->lexer.text.data;
    Span before = {text, parser->previous_end};
    Span token = span_between(text + parser->token.start, text + parser->token.end);
    for (size_t i = 0; i < COUNT_OF(habits); i++)
        if ((!*habits[i].before || ends_in(before, span_of(habits[i].before))) &&
            (!*habits[i].token || span_equal_any_case(token, span_of(habits[i].token))))
            return habits[i].hint;
    return NULL;
}

static void hint_at_word(Parser *parser)
{
    Nearest nearest = {.wanted = parser->token.text};
    for (size_t i = 0; sparql_keyword(i); i++)
        nearest_offer(&nearest, span_of(sparql_keyword(i)));
    /* Among so many keywords, some are two edits from any short word. */
    bool likely = nearest.wanted.size > 2 && nearest.distance <= (nearest.wanted.size + 1) / 4;
    if (nearest.distance && likely)
        error_hint(parser->error, "did you mean %.*s?", SPAN_FORMAT(nearest.best));
    else if (nearest.distance)
        error_hint(parser->error, "a variable starts with '?', a prefixed name has a ':', and a "
                                  "string is in quotes");
}

void hint_at_token(Parser *parser)
{
    const char *habit = find_habit(parser);
    if (habit)
        error_hint(parser->error, "%s", habit);
    else if (at(parser, TOKEN_WORD))
        hint_at_word(parser);
}

void hint_at_prefix(Parser *parser)
{
    Span name = parser->token.prefix;
    if (span_starts_with(span_after(parser->lexer.text, parser->token.end), SPAN("//"))) {
        error_hint(parser->error, "put an IRI in angle brackets: <%.*s://...>", SPAN_FORMAT(name));
        return;
    }
    const char *iri = "...";
    for (size_t i = 0; i < COUNT_OF(common_prefixes); i++)
        if (span_is(name, common_prefixes[i].name))
            iri = common_prefixes[i].iri;

    Nearest nearest = {.wanted = name};
    const Prefixes *known[] = {&parser->prefixes, parser->options->prefixes};
    for (size_t i = 0; i < COUNT_OF(known); i++)
        for (size_t j = 0; known[i] && j < known[i]->list.count; j++)
            nearest_offer(&nearest, known[i]->list.items[j].name);
    if (nearest.found)
        error_hint(parser->error, "declare PREFIX %.*s: <%s>; the nearest known prefix is '%.*s:'",
                   SPAN_FORMAT(name), iri, SPAN_FORMAT(nearest.best));
    else
        error_hint(parser->error, "declare it: PREFIX %.*s: <%s>", SPAN_FORMAT(name), iri);
}
