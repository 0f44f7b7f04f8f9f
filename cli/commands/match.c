#include <inttypes.h>

#include "cli/output.h"
#include "cli/report.h"
#include "cli/request.h"
#include "cli/stores.h"

enum {
    TERMS = 6 /* S, P, O, --graph, --from and --to */
};

typedef struct {
    SeptetPattern pattern;
    SeptetTerm *parsed[TERMS];
} Match;

static bool is_bare_iri(const char *text)
{
    return !strchr("<\"'", text[0]) && strstr(text, "://");
}

/* `what` names the argument in errors. */
static bool read_term(SeptetStore *store, const char *what, const char *text, SeptetTerm *term,
                      SeptetTerm **parsed, Error *error)
{
    if (strcmp(what, "--graph") == 0 && strcmp(text, "default") == 0)
        return true;
    if (is_bare_iri(text)) {
        *term = septet_term(SEPTET_IRI, text);
        return true;
    }
    SeptetError *cause;
    *parsed = septet_term_parse(store, septet_text(text), &cause);
    if (*parsed) {
        *term = **parsed;
        return true;
    }
    error_take(cause, error);
    error_in_file(error, what);
    if (error->status == STATUS_BAD_INPUT && !*error->hint)
        error_hint(error, "write a term as in Turtle, quoted for the shell: '<http://a.example/>', "
                          "ex:name, '\"text\"@en' or 42; '?' matches any");
    return false;
}

static bool read_pattern(const Arguments *arguments, SeptetStore *store, Match *match, Error *error)
{
    SeptetPattern *pattern = &match->pattern;
    const struct {
        const char *what, *text;
        SeptetTerm *term;
    } places[TERMS] = {
        {"subject", arguments->operands[1], &pattern->subject},
        {"predicate", arguments->operands[2], &pattern->predicate},
        {"object", arguments->operands[3], &pattern->object},
        {"--graph", arguments->flags[FLAG_GRAPH].text, &pattern->graph},
        {"--from", arguments->flags[FLAG_FROM].text, &pattern->from},
        {"--to", arguments->flags[FLAG_TO].text, &pattern->to},
    };
    for (size_t i = 0; i < TERMS; i++) {
        const char *text = places[i].text;
        if (!text ||
            read_term(store, places[i].what, text, places[i].term, &match->parsed[i], error))
            continue;
        /* `load` takes a graph such as urn:g without brackets, and so does this. */
        if (places[i].term != &pattern->graph || !strchr(text, ':') || strchr("<\"'", text[0]))
            return false;
        pattern->graph = septet_term(SEPTET_IRI, text);
    }
    return true;
}

static bool print_matches(const Arguments *arguments, SeptetStore *store, SeptetPattern *pattern,
                          const SeptetQueryOptions *options, Error *error)
{
    SeptetError *cause;
    const FlagValue *limit = &arguments->flags[FLAG_LIMIT];
    bool none = limit->given && !limit->number; /* to the library, zero is no limit */
    pattern->limit = limit->number;
    if (arguments_have(arguments, FLAG_COUNT)) {
        uint64_t count = 0;
        Stopwatch watch;
        output_await(&watch);
        bool counted = none || septet_count(store, pattern, options, &count, &cause);
        stopwatch_stop(&watch);
        if (!counted)
            return fail_from(cause, error);
        Buffer text = {0};
        buffer_printf(&text, "%" PRIu64 "\n", count);
        return output_buffer(&text, error);
    }
    SeptetAnswer *answer = septet_match(store, pattern, options, &cause);
    if (!answer)
        return fail_from(cause, error);
    SeptetFormat usual = pattern->graph.kind == SEPTET_VARIABLE ? SEPTET_NQUADS : SEPTET_NTRIPLES;
    bool printed = none || output_answer(arguments, answer, usual, error);
    septet_answer_free(answer);
    return printed;
}

static bool run_match(const Arguments *arguments, Error *error)
{
    Match match = {.pattern.size = sizeof match.pattern};
    SeptetQueryOptions options = request_options(arguments);
    SeptetStore *store = open_store_or_file(arguments, error);
    bool printed = store && read_pattern(arguments, store, &match, error) &&
                   request_snapshot(arguments, store, &options, error) &&
                   print_matches(arguments, store, &match.pattern, &options, error);
    septet_snapshot_free(options.snapshot);
    for (size_t i = 0; i < TERMS; i++)
        septet_term_free(match.parsed[i]);
    septet_close(store);
    return printed;
}

const Command match_command = {
    .name = "match",
    .operands = "STORE S P O",
    .least = 4,
    .most = 4,
    .flags = FLAGS_CLUSTER | FLAG(FORMAT) | FLAG(GRAPH) | FLAG(FROM) | FLAG(TO) | FLAG(COUNT) |
             FLAG(LIMIT) | FLAG(UNION) | FLAG(AT) | FLAG(TIMEOUT),
    .summary = "print the triples that match a pattern",
    .examples = "septet match books '<http://example.org/dune>' '?' '?'\n"
                "septet match books '?' ex:pages '?' --from 100 --to 200 --count\n"
                "septet match books '?' a ex:Book --graph '?' --limit 10",
    .details = "Prints the triples that match, as N-Triples. A term is written as in Turtle, with\n"
               "the prefixes of loaded files. ? or ?name is a variable. It looks in the default\n"
               "graph or in that of --graph; --graph '?' looks in all, and prints N-Quads.\n\n"
               "Formats: those of 'septet query'.",
    .run = run_match,
};
