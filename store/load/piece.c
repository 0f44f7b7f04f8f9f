#include "store/load/piece.h"

#include "base/bytes.h"
#include "base/hash.h"
#include "rdf/inline.h"

#define LARGEST_KEY ((size_t)UINT32_MAX - SCOPE_SIZE)

/* Adds a mention and gives the room for its key. */
static inline char *add_mention(Piece *piece, size_t size, IdTag tag, uint32_t *number,
                                Error *error)
{
    if (UNLIKELY(size > LARGEST_KEY)) {
        error_set(error, STATUS_LIMIT, "a term is larger than 4 GiB");
        return NULL;
    }
    char *room = buffer_reserve(&piece->keys, size + SCOPE_SIZE);
    Mention mention = {.spelling = {piece->keys.size, (uint32_t)size, (uint8_t)tag}};
    *number = (uint32_t)piece->mentions.count;
    if (UNLIKELY(!room)) {
        buffer_check(&piece->keys, error);
        return NULL;
    }
    piece->keys.size += size;
    return vector_push(&piece->mentions, mention, error) ? room : NULL;
}

static inline bool mention_iri(Piece *piece, Span iri, uint32_t *number, Error *error)
{
    char *room = add_mention(piece, 1 + iri.size, TAG_IRI, number, error);
    if (!room)
        return false;
    *room = KEY_IRI;
    if (iri.size)
        memcpy(room + 1, iri.data, iri.size);
    return true;
}

static bool mention_value(Piece *piece, TermId id, uint32_t *number, Error *error)
{
    char *room = add_mention(piece, VALUE_KEY_SIZE, id_tag(id), number, error);
    if (!room)
        return false;
    *room = '\0';
    store_u64(room + 1, id);
    return true;
}

/* The parts of a triple term are mentioned before it, so that they have ids of their own. The
 * parser has bounded its depth. */
static bool mention_any(Piece *piece, const Term *term, uint32_t *number, Error *error)
{
    TermId value = term->datatype.size ? inline_encode(term) : ID_NONE;
    if (value != ID_NONE || term->kind == TERM_NONE)
        return mention_value(piece, value, number, error);

    bool scoped = term->kind == TERM_BLANK && !piece->keeps_labels;
    for (Place place = SUBJECT; term->kind == TERM_TRIPLE && place <= OBJECT; place++) {
        if (!mention_any(piece, &term->triple[place], number, error))
            return false;
        scoped |= piece->mentions.items[*number].spelling.scoped;
    }
    char *room = add_mention(piece, key_size(term), inline_stored_tag(term), number, error);
    if (!room)
        return false;
    room = key_write(term, room);
    if (scoped) {
        Spelling *spelling = &piece->mentions.items[*number].spelling;
        store_u64(room, piece->document);
        spelling->scoped = true;
        spelling->size += SCOPE_SIZE;
        piece->keys.size += SCOPE_SIZE;
    }
    return true;
}

static inline bool mention(Piece *piece, const Term *term, uint32_t *number, Error *error)
{
    return term->kind == TERM_IRI ? mention_iri(piece, term->text, number, error)
                                  : mention_any(piece, term, number, error);
}

/* Predicates are few, and their last bytes nearly always tell them apart. */
static bool mention_predicate(Piece *piece, const Term *term, uint32_t *number, Error *error)
{
    Span iri = term->text;
    if (term->kind != TERM_IRI || iri.size < sizeof(uint64_t))
        return mention_any(piece, term, number, error);
    uint64_t hash = hash_mix(iri.size, load_u64(iri.data + iri.size - sizeof(uint64_t)));
    uint32_t *recent = &piece->predicates[hash >> (64 - RECENT_PREDICATE_BITS)];
    if (*recent != NUMBER_UNKNOWN) {
        Span key = spelling_key(&piece->mentions.items[*recent].spelling, &piece->keys);
        *number = *recent;
        if (span_equal(span_after(key, 1), iri))
            return true;
    }
    if (!mention_iri(piece, iri, number, error))
        return false;
    *recent = *number;
    return true;
}

static bool mention_graph(Piece *piece, const Term *term, uint32_t *number, Error *error)
{
    if (term->kind != TERM_NONE)
        return mention(piece, term, number, error);
    bool ok = piece->default_mention != NUMBER_UNKNOWN ||
              mention(piece, &piece->default_graph, &piece->default_mention, error);
    *number = piece->default_mention;
    return ok;
}

bool piece_add(Piece *piece, const Statement *statement, Error *error)
{
    const Term *terms = statement->terms;
    unsigned same = piece->rows.count ? statement->same : 0;
    uint32_t *at = piece->last.at;
    if (!((same & SAME_SUBJECT || mention(piece, &terms[SUBJECT], &at[SUBJECT], error)) &&
          (same & SAME_PREDICATE ||
           mention_predicate(piece, &terms[PREDICATE], &at[PREDICATE], error)) &&
          mention(piece, &terms[OBJECT], &at[OBJECT], error) &&
          (same & SAME_GRAPH || mention_graph(piece, &terms[GRAPH], &at[GRAPH], error)) &&
          vector_reserve(&piece->rows, piece->rows.count + 1, error)))
        return false;
    piece->rows.items[piece->rows.count++] = piece->last;
    return true;
}

bool piece_skip(Piece *piece, Span text, const Error *why, Error *error)
{
    Skip skip = {*why, piece->keys.size, text.size};
    buffer_reserve(&piece->keys, text.size);
    buffer_append(&piece->keys, text);
    return buffer_check(&piece->keys, error) && vector_push(&piece->skips, skip, error);
}

void piece_init(Piece *piece, Term default_graph, Budget *budget)
{
    *piece = (Piece){.default_graph = default_graph, .prefixes = prefixes_make(budget)};
    piece->keys.budget = piece->mentions.budget = piece->rows.budget = piece->skips.budget = budget;
    piece_clear(piece);
}

void piece_clear(Piece *piece)
{
    piece->keys.size = piece->mentions.count = piece->rows.count = piece->skips.count = 0;
    prefixes_free(&piece->prefixes);
    piece->default_mention = NUMBER_UNKNOWN;
    memset(piece->predicates, 0xFF, sizeof piece->predicates);
}

void piece_free(Piece *piece)
{
    piece_clear(piece);
    buffer_free(&piece->keys);
    vector_free(&piece->mentions);
    vector_free(&piece->rows);
    vector_free(&piece->skips);
}
