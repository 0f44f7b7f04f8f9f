/* The prologue, and single terms: IRIs, literals, variables and triple terms. */
#include "base/hash.h"
#include "query/sparql/parse.h"
#include "rdf/iri.h"

#define SPARQL_MAX_NAMESPACE (64 * KIB)

static uint64_t hash_term(const Term *term, uint64_t hash)
{
    if (term->kind == TERM_TRIPLE) {
        for (size_t i = 0; i < 3; i++)
            hash = hash_term(&term->triple[i], hash_mix(hash, i));
        return hash;
    }
    for (size_t i = 0; i < term->language.size; i++)
        hash = hash_mix(hash, (uint8_t)ascii_lower(term->language.data[i]));
    if (term->datatype.size)
        hash = hash_bytes(term->datatype, hash);
    return hash_bytes(term->text, hash);
}

bool parser_constant(Parser *parser, Term term, Constant *constant)
{
    Table *table = &parser->constant_table;
    if (!table_reserve(table, 1, parser->error))
        return false;
    TableProbe probe = table_probe(table, hash_term(&term, parser->scope.seed));
    while (table_next(table, &probe, constant))
        if (term_equal(&parser->constants.items[*constant], &term))
            return true;
    *constant = table_add(table, &probe);
    if (term.kind == TERM_TRIPLE) {
        /* Its parts are constants, whose text is in the arena already. */
        term.triple = arena_clone(parser->arena, term.triple, 3, sizeof term, parser->error);
        return term.triple && PUSH(parser, constants, term);
    }
    return term_keep(parser->arena, &term, parser->error) && PUSH(parser, constants, term);
}

bool parser_triple_term(Parser *parser, const Slot parts[3], Slot *slot)
{
    Term terms[3] = {0};
    for (size_t i = 0; i < 3; i++)
        if (parts[i].kind == SLOT_CONSTANT)
            terms[i] = parser->constants.items[parts[i].number];
    if (terms[SUBJECT].kind == TERM_IRI && terms[PREDICATE].kind == TERM_IRI &&
        terms[OBJECT].kind != TERM_NONE) {
        slot->kind = SLOT_CONSTANT;
        return parser_constant(parser, (Term){.kind = TERM_TRIPLE, .triple = terms}, &slot->number);
    }
    const Slot *kept = arena_clone(parser->arena, parts, 3, sizeof *parts, parser->error);
    slot->kind = SLOT_VARIABLE;
    if (!kept || !scope_hidden(&parser->scope, "triple", &slot->number, parser->error))
        return false;
    scope_record(&parser->scope, slot->number)->parts = kept;
    return true;
}

static bool fail_unknown_prefix(Parser *parser)
{
    parser_error(parser, parser->token.start, "unknown prefix '%.*s:'",
                 SPAN_FORMAT(parser->token.prefix));
    hint_at_prefix(parser);
    return false;
}

static bool find_prefix(const Parser *parser, Span name, Span *iri)
{
    return prefixes_find(&parser->prefixes, name, iri) ||
           prefixes_find(parser->options->prefixes, name, iri);
}

static bool expand_prefixed(Parser *parser)
{
    Span namespace;
    if (!find_prefix(parser, parser->token.prefix, &namespace))
        return fail_unknown_prefix(parser);
    buffer_append(&parser->iri, namespace);
    buffer_append(&parser->iri, parser->token.text);
    return !parser->in_service ||
           prefixes_set(&parser->service_prefixes, parser->token.prefix, namespace, parser->error);
}

static bool resolve_reference(Parser *parser)
{
    Span reference = parser->token.text;
    if (parser->base.size)
        iri_resolve(&parser->iri, parser->base, reference);
    else
        buffer_append(&parser->iri, reference);
    /* A query may look for an ill-formed IRI that a lenient load has kept. */
    if (parser->lexer.lenient || parser->options->syntax_only || parser->iri.refused ||
        iri_is_absolute(buffer_span(&parser->iri)))
        return true;
    parser_error(parser, parser->token.start, "<%.*s> is not an absolute IRI",
                 SPAN_FORMAT(reference));
    error_hint(parser->error, "write it in full, or give a base: BASE <http://example.org/>");
    return false;
}

bool parse_iri_text(Parser *parser, Span *iri)
{
    if (!at_iri(parser))
        return fail_expected(parser, "an IRI");
    parser->iri.size = 0;
    if (!(at(parser, TOKEN_IRI) ? resolve_reference(parser) : expand_prefixed(parser)))
        return false;
    *iri = buffer_span(&parser->iri);
    return buffer_check(&parser->iri, parser->error) && parser_advance(parser);
}

bool parse_iri(Parser *parser, Constant *constant)
{
    Span iri;
    return parse_iri_text(parser, &iri) && parser_constant(parser, term_iri(iri), constant);
}

/* Of a base or a prefix. Each use copies it, so its size has a limit. */
static bool parse_declared_iri(Parser *parser, Span *iri)
{
    size_t place = parser->token.start;
    if (!at(parser, TOKEN_IRI))
        return fail_expected(parser, "an IRI in angle brackets");
    if (!parse_iri_text(parser, iri))
        return false;
    if (iri->size <= SPARQL_MAX_NAMESPACE)
        return true;
    parser_error(parser, place, "the IRI of a base or a prefix is longer than 64 KiB");
    parser->error->status = STATUS_LIMIT;
    return false;
}

static bool parse_base(Parser *parser)
{
    size_t place = parser->token.start;
    Span base;
    if (!parse_declared_iri(parser, &base))
        return false;
    if (!iri_is_absolute(base))
        return fail_at(parser, place, "the base <%.*s> is not an absolute IRI", SPAN_FORMAT(base));
    parser->base = base;
    return arena_keep(parser->arena, &parser->base, parser->error);
}

static bool parse_prefix(Parser *parser)
{
    if (!at(parser, TOKEN_PREFIXED) || parser->token.text.size)
        return fail_expected(parser, "a prefix that ends with ':'");
    Span name = parser->token.prefix, iri;
    return parser_advance(parser) && parse_declared_iri(parser, &iri) &&
           prefixes_set(&parser->prefixes, name, iri, parser->error);
}

static bool parse_version(Parser *parser)
{
    if (!at(parser, TOKEN_STRING) || token_is_long_string(&parser->lexer, &parser->token))
        return fail_expected(parser, "a version, such as \"1.2\"");
    return parser_advance(parser);
}

bool parse_prologue(Parser *parser)
{
    for (;;) {
        bool (*parse)(Parser *) = at_keyword(parser, "PREFIX")    ? parse_prefix
                                  : at_keyword(parser, "BASE")    ? parse_base
                                  : at_keyword(parser, "VERSION") ? parse_version
                                                                  : NULL;
        if (!parse)
            return true;
        if (!parser_advance(parser) || !parse(parser))
            return false;
    }
}

bool parse_variable(Parser *parser, Variable *variable)
{
    if (!at(parser, TOKEN_VARIABLE))
        return fail_expected(parser, "a variable");
    return scope_named(&parser->scope, parser->token.text, variable, parser->error) &&
           parser_advance(parser);
}

bool parse_variable_or_iri(Parser *parser, Slot *slot)
{
    if (at(parser, TOKEN_VARIABLE)) {
        slot->kind = SLOT_VARIABLE;
        return parse_variable(parser, &slot->number);
    }
    slot->kind = SLOT_CONSTANT;
    return at_iri(parser) ? parse_iri(parser, &slot->number)
                          : fail_expected(parser, "a variable or an IRI");
}

/* The one keyword whose letter case matters. */
static bool at_a(const Parser *parser)
{
    return at(parser, TOKEN_WORD) && span_is(parser->token.text, "a");
}

bool at_verb(const Parser *parser)
{
    return at_iri(parser) || at(parser, TOKEN_VARIABLE) || at_a(parser);
}

bool parse_verb(Parser *parser, Slot *slot)
{
    if (!at_a(parser))
        return at_verb(parser) ? parse_variable_or_iri(parser, slot)
                               : fail_expected(parser, "a predicate");
    slot->kind = SLOT_CONSTANT;
    return parser_constant(parser, term_iri(SPAN(RDF_NS "type")), &slot->number) &&
           parser_advance(parser);
}

bool at_literal(const Parser *parser)
{
    return at(parser, TOKEN_STRING) || at(parser, TOKEN_INTEGER) || at(parser, TOKEN_DECIMAL) ||
           at(parser, TOKEN_DOUBLE) || at_keyword(parser, "true") || at_keyword(parser, "false");
}

static bool parse_string_literal(Parser *parser, Term *term)
{
    *term = term_string(parser->token.text);
    if (!parser_advance(parser))
        return false;
    if (at(parser, TOKEN_LANGUAGE)) {
        if (!language_is_valid(parser->token.text))
            return fail_at(parser, parser->token.start, "ill-formed language tag '%.*s'",
                           SPAN_FORMAT(parser->token.text));
        term->language = parser->token.text;
        term->direction = parser->token.direction;
        return parser_advance(parser);
    }
    if (!at(parser, TOKEN_DATATYPE))
        return true;
    size_t place = parser->token.end;
    Span datatype;
    if (!parser_advance(parser) || !parse_iri_text(parser, &datatype))
        return false;
    if (!datatype.size)
        return fail_at(parser, place, "the datatype is empty");
    if (!parser->lexer.lenient &&
        (span_is(datatype, RDF_NS "langString") || span_is(datatype, RDF_NS "dirLangString")))
        return fail_at(parser, place, "a literal of this datatype needs a language tag instead");
    *term = term_typed(term->text, datatype);
    return true;
}

bool parse_literal(Parser *parser, Constant *constant)
{
    Term term;
    if (at(parser, TOKEN_STRING))
        return parse_string_literal(parser, &term) && parser_constant(parser, term, constant);
    if (at(parser, TOKEN_WORD))
        term = term_typed(at_keyword(parser, "true") ? SPAN("true") : SPAN("false"),
                          SPAN(XSD_NS "boolean"));
    else
        term = token_number(&parser->token);
    return parser_constant(parser, term, constant) && parser_advance(parser);
}

static bool parse_plain_triple_term(Parser *parser, bool variables, Slot *slot)
{
    Slot parts[3];
    if (!parser_open(parser, TOKEN_OPEN_TRIPLE))
        return false;
    if (!variables && !at_iri(parser))
        return fail_expected(parser, "an IRI");
    if (!parse_variable_or_iri(parser, &parts[SUBJECT]))
        return false;
    if (!variables && at(parser, TOKEN_VARIABLE))
        return fail_expected(parser, "an IRI");
    return parse_verb(parser, &parts[PREDICATE]) &&
           parse_plain_term(parser, variables, &parts[OBJECT]) &&
           parser_close(parser, TOKEN_CLOSE_TRIPLE) && parser_triple_term(parser, parts, slot);
}

bool parse_plain_term(Parser *parser, bool variables, Slot *slot)
{
    if (at_iri(parser) || (variables && at(parser, TOKEN_VARIABLE)))
        return parse_variable_or_iri(parser, slot);
    if (at(parser, TOKEN_OPEN_TRIPLE))
        return parse_plain_triple_term(parser, variables, slot);
    if (!at_literal(parser))
        return fail_expected(parser, variables ? "a variable, an IRI, a literal or a triple term"
                                               : "an IRI, a literal or a triple term");
    slot->kind = SLOT_CONSTANT;
    return parse_literal(parser, &slot->number);
}
