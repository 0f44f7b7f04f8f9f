/* Triples with all their abbreviations, in patterns, templates and data. */
#include "query/sparql/parse.h"

/* A predicate: a path if `path` is set, or else one term. */
typedef struct {
    Slot slot;
    const PropertyPath *path;
} Verb;

static bool parse_node(Parser *parser, Slot *slot);
static bool parse_properties(Parser *parser, Slot subject);

static bool rdf_constant(Parser *parser, const char *iri, Slot *slot)
{
    slot->kind = SLOT_CONSTANT;
    return parser_constant(parser, term_iri(span_of(iri)), &slot->number);
}

/* Gives a triple term that is used for the first time its entry, after those inside it. */
static bool list_triple_term(Parser *parser, Slot slot)
{
    if (slot.kind != SLOT_VARIABLE)
        return true;
    VariableRecord *record = scope_record(&parser->scope, slot.number);
    if (!record->parts || record->is_listed)
        return true;
    record->is_listed = true;
    const Slot *parts = record->parts;
    return list_triple_term(parser, parts[SUBJECT]) && list_triple_term(parser, parts[OBJECT]) &&
           PUSH(parser, triple_terms,
                ((TripleTermPattern){slot.number, {parts[0], parts[1], parts[2]}}));
}

bool parser_add_triple(Parser *parser, Slot subject, Slot predicate, Slot object)
{
    QuadTemplate quad = {{subject, predicate, object, parser->context.graph}};
    return list_triple_term(parser, subject) && list_triple_term(parser, object) &&
           PUSH(parser, quads, quad);
}

static bool add_rdf_triple(Parser *parser, Slot subject, const char *predicate, Slot object)
{
    Slot slot;
    return rdf_constant(parser, predicate, &slot) &&
           parser_add_triple(parser, subject, slot, object);
}

static bool check_blanks_allowed(Parser *parser)
{
    return parser->context.rules->blanks || fail_at(parser, parser->token.start,
                                                    "%s cannot hold a blank node, nor a list or a "
                                                    "reifier without a name, which stand for one",
                                                    parser->context.rules->name);
}

/* A template's blank nodes gather on the stack of numbers. */
static bool note_blank(Parser *parser, Variable variable)
{
    scope_record(&parser->scope, variable)->block = parser->context.block;
    return parser->context.rules->pattern || PUSH(parser, numbers, variable);
}

static bool new_blank(Parser *parser, Slot *slot)
{
    slot->kind = SLOT_VARIABLE;
    return check_blanks_allowed(parser) &&
           scope_hidden(&parser->scope, "blank", &slot->number, parser->error) &&
           note_blank(parser, slot->number);
}

/* For a label that is new to this INSERT DATA. */
static bool check_data_label(Parser *parser, Span label)
{
    size_t known = parser->data_labels.list.count;
    uint32_t number;
    if (!names_add(&parser->data_labels, label, &number, parser->error))
        return false;
    return number == known ||
           fail_at(parser, parser->token.start, "the blank node %.*s is in an earlier INSERT DATA",
                   SPAN_FORMAT(label));
}

static bool parse_labelled_blank(Parser *parser, Slot *slot)
{
    const TripleContext *context = &parser->context;
    size_t start = parser->token.start;
    Span label = {parser->lexer.text.data + start, parser->token.end - start};
    slot->kind = SLOT_VARIABLE;
    if (!check_blanks_allowed(parser) ||
        !scope_labelled(&parser->scope, context->rules->pattern ? 0 : context->block, label,
                        &slot->number, parser->error))
        return false;
    uint32_t block = scope_record(&parser->scope, slot->number)->block;
    if (block && block != context->block) {
        parser_error(parser, start, "the blank node %.*s is in two basic graph patterns",
                     SPAN_FORMAT(label));
        error_hint(parser->error, "use a variable to join them");
        return false;
    }
    if (!block && !(note_blank(parser, slot->number) &&
                    (context->rules->variables || check_data_label(parser, label))))
        return false;
    return parser_advance(parser);
}

/* A predicate or a graph's name, or else a node that is a variable or an IRI. */
static bool parse_named(Parser *parser, bool (*parse)(Parser *, Slot *), Slot *slot)
{
    if (at(parser, TOKEN_VARIABLE) && !parser->context.rules->variables)
        return fail_at(parser, parser->token.start, "%s cannot hold a variable",
                       parser->context.rules->name);
    return parse(parser, slot) &&
           (slot->kind != SLOT_VARIABLE || scope_add(&parser->scope, slot->number, parser->error));
}

static bool at_reifier(const Parser *parser)
{
    return at_iri(parser) || at(parser, TOKEN_VARIABLE) || at(parser, TOKEN_BLANK) ||
           at(parser, TOKEN_OPEN_BRACKET);
}

static bool at_term(const Parser *parser)
{
    return at_reifier(parser) || at_literal(parser) || at(parser, TOKEN_OPEN_TRIPLE);
}

bool at_triples(const Parser *parser)
{
    return at_term(parser) || at(parser, TOKEN_OPEN_PAREN) || at(parser, TOKEN_OPEN_REIFIED);
}

/* A pattern may ask for any subject, and a template skips what it cannot make. Data must be RDF. */
static bool check_subject(Parser *parser)
{
    if (parser->context.rules->variables || !(at_literal(parser) || at(parser, TOKEN_OPEN_TRIPLE)))
        return true;
    return fail_at(parser, parser->token.start, "%s cannot be a subject",
                   at_literal(parser) ? "a literal" : "a triple term");
}

static bool parse_triple_term(Parser *parser, Slot *slot);

/* A node that adds no triples. */
static bool parse_term(Parser *parser, Slot *slot)
{
    if (at(parser, TOKEN_VARIABLE) || at_iri(parser))
        return parse_named(parser, parse_variable_or_iri, slot);
    if (at(parser, TOKEN_BLANK))
        return parse_labelled_blank(parser, slot);
    if (at(parser, TOKEN_OPEN_BRACKET))
        return new_blank(parser, slot) && parser_advance(parser) &&
               parser_expect(parser, TOKEN_CLOSE_BRACKET);
    if (at(parser, TOKEN_OPEN_TRIPLE))
        return parse_triple_term(parser, slot);
    if (!at_literal(parser))
        return fail_expected(parser, "a variable, an IRI, a literal or a blank node");
    slot->kind = SLOT_CONSTANT;
    return parse_literal(parser, &slot->number);
}

static bool parse_parts(Parser *parser, bool (*parse_end)(Parser *, Slot *), Slot parts[3])
{
    return check_subject(parser) && parse_end(parser, &parts[SUBJECT]) &&
           parse_named(parser, parse_verb, &parts[PREDICATE]) && parse_end(parser, &parts[OBJECT]);
}

static bool parse_triple_term(Parser *parser, Slot *slot)
{
    Slot parts[3];
    return parser_open(parser, TOKEN_OPEN_TRIPLE) && parse_parts(parser, parse_term, parts) &&
           parser_close(parser, TOKEN_CLOSE_TRIPLE) && parser_triple_term(parser, parts, slot);
}

/* Reads `~` and a name, either of which may be absent, and adds that it reifies the triple. */
static bool parse_reifier(Parser *parser, const Slot parts[3], Slot *reifier)
{
    bool may_be_named = at(parser, TOKEN_TILDE);
    Slot triple;
    return parser_skip(parser, TOKEN_TILDE) &&
           (may_be_named && at_reifier(parser) ? parse_term(parser, reifier)
                                               : new_blank(parser, reifier)) &&
           parser_triple_term(parser, parts, &triple) &&
           add_rdf_triple(parser, *reifier, RDF_NS "reifies", triple);
}

static bool parse_term_or_reified(Parser *parser, Slot *slot)
{
    if (!at(parser, TOKEN_OPEN_REIFIED))
        return parse_term(parser, slot);
    Slot parts[3];
    return parser_open(parser, TOKEN_OPEN_REIFIED) &&
           parse_parts(parser, parse_term_or_reified, parts) &&
           parse_reifier(parser, parts, slot) && parser_close(parser, TOKEN_CLOSE_REIFIED);
}

static bool parse_collection(Parser *parser, Slot *head)
{
    if (!parser_open(parser, TOKEN_OPEN_PAREN))
        return false;
    Slot previous = {0};
    for (bool last = false; !last;) {
        Slot cell, item;
        last = at(parser, TOKEN_CLOSE_PAREN);
        if (!(last ? rdf_constant(parser, RDF_NS "nil", &cell) : new_blank(parser, &cell)))
            return false;
        if (previous.kind == SLOT_NONE)
            *head = cell;
        else if (!add_rdf_triple(parser, previous, RDF_NS "rest", cell))
            return false;
        if (!last &&
            !(parse_node(parser, &item) && add_rdf_triple(parser, cell, RDF_NS "first", item)))
            return false;
        previous = cell;
    }
    return parser_close(parser, TOKEN_CLOSE_PAREN);
}

static bool parse_node(Parser *parser, Slot *slot)
{
    if (at(parser, TOKEN_OPEN_PAREN))
        return parse_collection(parser, slot);
    if (!at(parser, TOKEN_OPEN_BRACKET))
        return parse_term_or_reified(parser, slot);
    return new_blank(parser, slot) && parser_open(parser, TOKEN_OPEN_BRACKET) &&
           (at(parser, TOKEN_CLOSE_BRACKET) || parse_properties(parser, *slot)) &&
           parser_close(parser, TOKEN_CLOSE_BRACKET);
}

static bool at_annotation(const Parser *parser)
{
    return at(parser, TOKEN_TILDE) || at(parser, TOKEN_OPEN_ANNOTATION);
}

static bool parse_annotations(Parser *parser, const Slot parts[3])
{
    while (at_annotation(parser)) {
        Slot reifier;
        if (!parse_reifier(parser, parts, &reifier))
            return false;
        if (at(parser, TOKEN_OPEN_ANNOTATION) &&
            !(parser_open(parser, TOKEN_OPEN_ANNOTATION) && parse_properties(parser, reifier) &&
              parser_close(parser, TOKEN_CLOSE_ANNOTATION)))
            return false;
    }
    return true;
}

static bool parse_object(Parser *parser, Slot subject, Verb verb)
{
    Slot object;
    if (!parse_node(parser, &object))
        return false;
    if (!verb.path)
        return parser_add_triple(parser, subject, verb.slot, object) &&
               parse_annotations(parser, (Slot[]){subject, verb.slot, object});
    if (at_annotation(parser))
        return fail_at(parser, parser->token.start,
                       "a path cannot have a reifier or an annotation");
    return parser_add_path(parser, subject, verb.path, object);
}

static bool at_properties(const Parser *parser)
{
    return at_verb(parser) || (parser->context.rules->paths && at_path(parser));
}

static bool parse_verb_or_path(Parser *parser, Verb *verb)
{
    if (!parser->context.rules->paths || !at_path(parser))
        return parse_named(parser, parse_verb, &verb->slot);
    verb->path = parse_path(parser);
    if (!verb->path)
        return false;
    if (verb->path->kind == PATH_LINK && !verb->path->inverse)
        *verb = (Verb){.slot = slot_constant(verb->path->predicates[0])};
    return true;
}

static bool parse_properties(Parser *parser, Slot subject)
{
    do {
        Verb verb = {0};
        if (!parse_verb_or_path(parser, &verb) || !parse_object(parser, subject, verb))
            return false;
        while (at(parser, TOKEN_COMMA))
            if (!parser_advance(parser) || !parse_object(parser, subject, verb))
                return false;
        if (!at(parser, TOKEN_SEMICOLON))
            return true;
        while (at(parser, TOKEN_SEMICOLON))
            if (!parser_advance(parser))
                return false;
    } while (at_properties(parser));
    return true;
}

bool parse_triples(Parser *parser)
{
    size_t before = parser->quads.count + parser->operands.count;
    Slot subject;
    if (!check_subject(parser) || !parse_node(parser, &subject))
        return false;
    /* A list, a reified triple or a node with properties in brackets may stand alone. */
    bool says_something = parser->quads.count + parser->operands.count > before;
    return (says_something && !at_properties(parser)) || parse_properties(parser, subject);
}

static bool parse_quads(Parser *parser, bool graphs);

static bool parse_graph_block(Parser *parser)
{
    Slot outer = parser->context.graph;
    if (!parser_advance(parser) ||
        !parse_named(parser, parse_variable_or_iri, &parser->context.graph) ||
        !parse_quads(parser, false))
        return false;
    parser->context.graph = outer;
    return true;
}

static bool parse_quads(Parser *parser, bool graphs)
{
    if (!parser_open(parser, TOKEN_OPEN_BRACE))
        return false;
    for (bool needs_dot = false; !at(parser, TOKEN_CLOSE_BRACE);) {
        bool is_graph = graphs && at_keyword(parser, "GRAPH");
        if (!is_graph && (needs_dot || !at_triples(parser)))
            return fail_expected(parser, needs_dot ? "'.', ';', ',' or '}'" : "a triple or '}'");
        if (!(is_graph ? parse_graph_block(parser) : parse_triples(parser)))
            return false;
        needs_dot = !is_graph && !at(parser, TOKEN_DOT);
        if (!parser_skip(parser, TOKEN_DOT))
            return false;
    }
    return parser_close(parser, TOKEN_CLOSE_BRACE);
}

bool parse_template(Parser *parser, const TripleRules *rules, Slot graph, Template *template)
{
    Join marks = join_begin(parser);
    size_t blanks = parser->numbers.count;
    parser->context = (TripleContext){rules, graph, ++parser->blocks};
    if (!parse_quads(parser, rules->graphs))
        return false;
    template->quads = TAKE(parser, quads, marks.quads, &template->count);
    template->triple_terms =
        TAKE(parser, triple_terms, marks.triple_terms, &template->triple_term_count);
    template->blanks.items = TAKE(parser, numbers, blanks, &template->blanks.count);
    return template->quads && template->triple_terms && template->blanks.items;
}

/* The same slot, but with a new variable for each triple term, which the template has to build. */
static bool matching_slot(Parser *parser, Slot slot, Slot *matching)
{
    *matching = slot;
    if (slot.kind != SLOT_VARIABLE)
        return true;
    const VariableRecord *record = scope_record(&parser->scope, slot.number);
    const Slot *parts = record->parts;
    if (!parts) {
        matching->number = record->matched_by ? record->matched_by : slot.number;
        return true;
    }
    Slot inner[3] = {parts[SUBJECT], parts[PREDICATE], parts[OBJECT]};
    return matching_slot(parser, parts[SUBJECT], &inner[SUBJECT]) &&
           matching_slot(parser, parts[OBJECT], &inner[OBJECT]) &&
           parser_triple_term(parser, inner, matching);
}

/* The pattern of the quads from `*next` on that have the same graph. */
static const Algebra *graph_pattern(Parser *parser, const Template *template, size_t *next)
{
    Join join = join_begin(parser);
    Slot graph = template->quads[*next].slots[GRAPH];
    for (; *next < template->count; ++*next) {
        const Slot *slots = template->quads[*next].slots;
        if (slots[GRAPH].kind != graph.kind || slots[GRAPH].number != graph.number)
            break;
        Slot subject, object;
        if (!matching_slot(parser, slots[SUBJECT], &subject) ||
            !matching_slot(parser, slots[OBJECT], &object) ||
            !parser_add_triple(parser, subject, slots[PREDICATE], object))
            return NULL;
    }
    const Algebra *bgp = join_end(parser, join);
    if (graph.kind == SLOT_NONE)
        return bgp;
    return build_above(parser, bgp, (Algebra){.kind = ALGEBRA_GRAPH, .graph = graph});
}

const Algebra *template_pattern(Parser *parser, const Template *template)
{
    for (size_t i = 0; i < template->blanks.count; i++) {
        Variable variable;
        if (!scope_hidden(&parser->scope, "blank", &variable, parser->error))
            return NULL;
        scope_record(&parser->scope, template->blanks.items[i])->matched_by = variable;
    }
    Join join = join_begin(parser);
    for (size_t next = 0; next < template->count;)
        if (!join_add(parser, graph_pattern(parser, template, &next)))
            return NULL;
    return join_end(parser, join);
}
