#include "lib/term.h"

#include <ctype.h>

#include "base/utf8.h"
#include "lib/handles.h"
#include "rdf/iri.h"
#include "rdf/syntax/chars.h"
#include "rdf/syntax/lexer.h"
#include "rdf/syntax/parser.h"
#include "rdf/write/term.h"

_Static_assert((int)SEPTET_IRI == TERM_IRI && (int)SEPTET_BLANK == TERM_BLANK &&
                   (int)SEPTET_LITERAL == TERM_LITERAL && (int)SEPTET_TRIPLE == TERM_TRIPLE,
               "the kinds have the same numbers");
_Static_assert((int)SEPTET_LTR == DIRECTION_LTR && (int)SEPTET_RTL == DIRECTION_RTL,
               "the directions have the same numbers");

typedef struct {
    SeptetTerm term;
    Arena arena;
} OwnedTerm;

static bool is_text(SeptetText text)
{
    return (text.data || !text.size) && utf8_valid_size(span_of_text(text)) == text.size;
}

/* A label is written without escapes, so it must hold nothing that could end it. */
static bool is_label(Span label)
{
    for (size_t i = 0; i < label.size; i++) {
        unsigned char byte = (unsigned char)label.data[i];
        bool inside = i > 0 && (byte == '-' || (byte == '.' && i + 1 < label.size));
        if (byte < 0x80 && !isalnum(byte) && byte != '_' && !inside)
            return false;
    }
    return label.size > 0;
}

static const char *fault_of(const SeptetTerm *term)
{
    if (term->kind < SEPTET_IRI || term->kind > SEPTET_TRIPLE)
        return "it must be an IRI, a blank node, a literal or a triple term";
    if (!is_text(term->text) || !is_text(term->datatype) || !is_text(term->language))
        return "its text is not UTF-8";
    if (term->kind != SEPTET_LITERAL && (term->datatype.size || term->language.size))
        return "only a literal has a datatype or a language";
    if (term->language.size && term->datatype.size)
        return "it has both a language and a datatype";
    if (term->direction > (term->language.size ? SEPTET_RTL : SEPTET_NO_DIRECTION))
        return "a direction needs a language, and is SEPTET_LTR or SEPTET_RTL";
    if (term->kind == SEPTET_BLANK && !is_label(span_of_text(term->text)))
        return "its label is none that a blank node can have";
    const SeptetTerm *parts = term->triple;
    if (term->kind == SEPTET_TRIPLE &&
        (!parts || parts[SUBJECT].kind > SEPTET_BLANK || parts[PREDICATE].kind != SEPTET_IRI))
        return "a triple term has an IRI or a blank node, an IRI, and an object";
    return NULL;
}

static bool import(const SeptetTerm *given, Term *term, unsigned depth, Arena *arena, Error *error)
{
    const char *fault = fault_of(given);
    if (fault)
        return fail(error, STATUS_BAD_USAGE, "bad term: %s", fault);
    if (given->kind != SEPTET_TRIPLE) {
        *term = term_typed(span_of_text(given->text), span_of_text(given->datatype));
        term->kind = (TermKind)given->kind;
        term->language = span_of_text(given->language);
        term->direction = (Direction)given->direction;
        return true;
    }
    if (depth == TERM_MAX_DEPTH)
        return fail(error, STATUS_LIMIT, "triple terms lie more than %d deep", TERM_MAX_DEPTH);
    Term *parts = arena_alloc(arena, 3, sizeof *parts, error);
    for (Place place = SUBJECT; parts && place <= OBJECT; place++)
        if (!import(&given->triple[place], &parts[place], depth + 1, arena, error))
            return false;
    *term = (Term){.kind = TERM_TRIPLE, .triple = parts};
    return parts;
}

bool term_import(const SeptetTerm *given, Term *term, Arena *arena, Error *error)
{
    return import(given, term, 0, arena, error);
}

/* CONSTRUCT calls its new blank nodes c0, c1 and so on, anew in each answer. */
static bool is_constructed(Span label)
{
    const char *end = label.data + label.size;
    return label.size > 1 && label.data[0] == 'c' &&
           chars_skip(label.data + 1, end, CHAR_DIGIT) == end;
}

static bool refuse_text(Span text, const char *fault, Error *error)
{
    return fail(error, STATUS_BAD_INPUT, "'%.*s' %s", SPAN_FORMAT(text), fault);
}

bool term_check_storable(const Term *term, Error *error)
{
    if (term->kind == TERM_TRIPLE)
        return term_check_storable(&term->triple[SUBJECT], error) &&
               term_check_storable(&term->triple[PREDICATE], error) &&
               term_check_storable(&term->triple[OBJECT], error);
    if (term->kind == TERM_BLANK && !name_is_whole(term->text, NAME_LABEL))
        return refuse_text(term->text, "is no label for a blank node", error);
    if (term->kind == TERM_BLANK && is_constructed(term->text))
        return refuse_text(term->text, "is a label that answers keep for new blank nodes", error);
    Span iri = term->kind == TERM_IRI ? term->text : term->datatype;
    if ((term->kind == TERM_IRI || iri.size) && !iri_is_valid(iri))
        return refuse_text(iri, "is not an absolute, well-formed IRI", error);
    if (term->language.size && !language_is_valid(term->language))
        return refuse_text(term->language, "is not a language tag", error);
    if (span_equal(term->datatype, SPAN(RDF_NS "langString")) ||
        span_equal(term->datatype, SPAN(RDF_NS "dirLangString")))
        return refuse_text(term->datatype, "needs a language tag in its place", error);
    return true;
}

bool term_export(const Term *own, SeptetTerm *term, Arena *arena, Error *error)
{
    *term = (SeptetTerm){
        .kind = (SeptetKind)own->kind,
        .direction = (SeptetDirection)own->direction,
        .text = text_of_span(own->text),
        .datatype = text_of_span(own->datatype),
        .language = text_of_span(own->language),
    };
    if (own->kind != TERM_TRIPLE)
        return true;
    SeptetTerm *parts = arena_alloc(arena, 3, sizeof *parts, error);
    for (Place place = SUBJECT; parts && place <= OBJECT; place++)
        if (!term_export(&own->triple[place], &parts[place], arena, error))
            return false;
    term->triple = parts;
    return parts;
}

static bool parse_variable(Span text, OwnedTerm *owned, Error *error)
{
    Span name = span_after(text, 1);
    if (name.size && !is_label(name)) {
        error_set(error, STATUS_BAD_INPUT, "this is no name for a variable");
        error_locate(error, text, 1);
        return false;
    }
    if (!arena_keep(&owned->arena, &name, error))
        return false;
    owned->term = (SeptetTerm){.kind = SEPTET_VARIABLE, .text = text_of_span(name)};
    return true;
}

static bool parse(SeptetStore *store, Span text, OwnedTerm *owned, Error *error)
{
    if (span_starts_with(text, SPAN("?")))
        return parse_variable(text, owned, error);
    Snapshot *snapshot = store ? handle_snapshot(store, NULL, error) : NULL;
    if (store && !snapshot)
        return false;
    Term term;
    Arena *arena = &owned->arena;
    bool parsed =
        parse_term(text, snapshot ? snapshot_prefixes(snapshot) : NULL, arena, &term, error) &&
        term_keep(arena, &term, error) && term_export(&term, &owned->term, arena, error);
    snapshot_release(snapshot);
    return parsed;
}

SeptetTerm *septet_term_parse(SeptetStore *store, SeptetText text, SeptetError **error)
{
    Error cause;
    OwnedTerm *owned = NEW(OwnedTerm, NULL, &cause);
    if (owned && parse(store, span_of_text(text), owned, &cause))
        return &owned->term;
    septet_term_free((SeptetTerm *)owned);
    error_export(&cause, error);
    return NULL;
}

void septet_term_free(SeptetTerm *term)
{
    if (term)
        arena_free(&((OwnedTerm *)term)->arena);
    memory_free(term);
}

char *septet_term_write(const SeptetTerm *term, SeptetError **error)
{
    Error cause;
    Arena parts = {0};
    Buffer text = {0};
    Term own;
    bool written = term_import(term, &own, &parts, &cause);
    if (written) {
        term_write(&text, &own);
        buffer_put(&text, '\0');
        written = buffer_check(&text, &cause);
    }
    arena_free(&parts);
    if (written)
        return text.data;
    buffer_free(&text);
    error_export(&cause, error);
    return NULL;
}

void septet_string_free(char *string)
{
    memory_free(string);
}
