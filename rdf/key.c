#include "rdf/key.h"

#include "base/bytes.h"
#include "base/hash.h"

static size_t sized(size_t size)
{
    return (bit_width(size | 1) + 6) / 7 + size;
}

size_t key_size(const Term *term)
{
    if (term->kind == TERM_TRIPLE)
        return 1 + sized(key_size(&term->triple[SUBJECT])) +
               sized(key_size(&term->triple[PREDICATE])) + key_size(&term->triple[OBJECT]);
    size_t note = term->language.size ? term->language.size : term->datatype.size;
    return 1 + (note ? sized(note) : 0) + term->text.size;
}

static KeyKind kind_of(const Term *term)
{
    static const KeyKind tagged[] = {KEY_TAGGED, KEY_TAGGED_LTR, KEY_TAGGED_RTL};
    static const KeyKind plain[] = {[TERM_IRI] = KEY_IRI,
                                    [TERM_BLANK] = KEY_BLANK,
                                    [TERM_LITERAL] = KEY_STRING,
                                    [TERM_TRIPLE] = KEY_TRIPLE};
    if (term->language.size)
        return tagged[term->direction];
    return term->datatype.size ? KEY_TYPED : plain[term->kind];
}

char *key_write(const Term *term, char *to)
{
    *to++ = (char)kind_of(term);
    if (term->kind == TERM_TRIPLE) {
        for (Place place = SUBJECT; place < OBJECT; place++) {
            to += store_varint(to, key_size(&term->triple[place]));
            to = key_write(&term->triple[place], to);
        }
        return key_write(&term->triple[OBJECT], to);
    }
    Span note = term->language.size ? term->language : term->datatype;
    if (note.size)
        to = mempcpy(to + store_varint(to, note.size), note.data, note.size);
    return term->text.size ? mempcpy(to, term->text.data, term->text.size) : to;
}

void key_append(Buffer *buffer, const Term *term)
{
    char *room = buffer_reserve(buffer, key_size(term));
    if (room)
        buffer->size += (size_t)(key_write(term, room) - room);
}

static bool is_tagged(Span key)
{
    return key.size && (key.data[0] == KEY_TAGGED || key.data[0] == KEY_TAGGED_LTR ||
                        key.data[0] == KEY_TAGGED_RTL);
}

static bool split_tagged(Span key, Span *language, Span *text)
{
    if (!is_tagged(key))
        return false;
    *text = span_after(key, 1);
    return take_sized(text, language) && language->size;
}

static bool split_triple(Span key, Span parts[3])
{
    if (!key.size || key.data[0] != KEY_TRIPLE)
        return false;
    parts[OBJECT] = span_after(key, 1);
    return take_sized(&parts[OBJECT], &parts[SUBJECT]) &&
           take_sized(&parts[OBJECT], &parts[PREDICATE]);
}

static bool decode(Span key, Term *term, unsigned depth, Arena *arena, Error *error)
{
    Span parts[3];
    int kind = key.size ? key.data[0] : 0;
    *term = term_string(span_after(key, key.size ? 1 : 0));
    if (kind == KEY_IRI || kind == KEY_BLANK) {
        term->kind = kind == KEY_IRI ? TERM_IRI : TERM_BLANK;
        return true;
    }
    if (kind == KEY_STRING || (kind == KEY_TYPED && take_sized(&term->text, &term->datatype)))
        return true;
    if (split_tagged(key, &term->language, &term->text)) {
        if (kind != KEY_TAGGED)
            term->direction = kind == KEY_TAGGED_LTR ? DIRECTION_LTR : DIRECTION_RTL;
        return true;
    }
    if (depth == TERM_MAX_DEPTH || !split_triple(key, parts))
        return fail(error, STATUS_DAMAGED, "the bytes of a term make no sense");
    Term *triple = arena_alloc(arena, 3, sizeof *triple, error);
    if (!triple)
        return false;
    *term = (Term){.kind = TERM_TRIPLE, .triple = triple};
    for (Place place = SUBJECT; place <= OBJECT; place++)
        if (!decode(parts[place], &triple[place], depth + 1, arena, error))
            return false;
    return true;
}

bool key_decode(Span key, Term *term, Arena *arena, Error *error)
{
    return decode(key, term, 0, arena, error);
}

/* Only the object of a triple term can be, or hold, a literal. Returns the innermost object, so
 * that what lies before it can be taken byte for byte. */
static Span innermost(Span key)
{
    for (Span parts[3]; split_triple(key, parts);)
        key = parts[OBJECT];
    return key;
}

/* Cuts a key that has a language tag into what is before the tag, the tag, and what is after. */
static bool split_at_language(Span key, Span *head, Span *language, Span *text)
{
    if (!split_tagged(innermost(key), language, text))
        return false;
    *head = (Span){key.data, (size_t)(language->data - key.data)};
    return true;
}

bool key_equal(Span a, Span b)
{
    if (a.size != b.size)
        return false;
    if (span_equal(a, b))
        return true;
    Span head, language, text;
    return split_at_language(a, &head, &language, &text) && span_starts_with(b, head) &&
           span_equal_any_case(language, (Span){b.data + head.size, language.size}) &&
           span_ends_with(b, text);
}

uint64_t key_hash(Span key, uint64_t seed)
{
    Span head, language, text;
    if (LIKELY(!split_at_language(key, &head, &language, &text)))
        return hash_bytes(key, seed);
    seed = hash_bytes(head, seed);
    while (language.size) {
        char folded[16];
        size_t size = MIN(language.size, sizeof folded);
        for (size_t i = 0; i < size; i++)
            folded[i] = ascii_lower(language.data[i]);
        seed = hash_bytes((Span){folded, size}, seed);
        language = span_after(language, size);
    }
    return hash_bytes(text, seed);
}
