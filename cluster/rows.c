#include "cluster/rows.h"

#include "base/bytes.h"
#include "base/hash.h"
#include "base/utf8.h"
#include "rdf/inline.h"
#include "rdf/key.h"

enum {
    CELL_UNBOUND,
    CELL_AS_ABOVE,
    CELL_NEW,    /* the next of the message's terms */
    CELL_INLINE, /* followed by its distance from the column's last inline id */
    CELL_FIRST,
    MOST_SHARED = 255, /* bytes that a key takes over from the one before it */
};

static bool is_utf8(const Term *term)
{
    for (Place place = SUBJECT; term->kind == TERM_TRIPLE && place <= OBJECT; place++)
        if (!is_utf8(&term->triple[place]))
            return false;
    Span label = term->language.size ? term->language : term->datatype;
    return utf8_valid_size(term->text) == term->text.size && utf8_valid_size(label) == label.size;
}

bool wire_term(Span key, Term *term, Arena *arena, Error *error)
{
    return key_decode(key, term, arena, error) && (is_utf8(term) || wire_malformed(error));
}

/* Most keys are ASCII IRIs. */
static bool is_plain_iri(Span key)
{
    if (key.size < sizeof(uint64_t) || key.data[0] != KEY_IRI)
        return false;
    uint64_t bits = load_u64(key.data + key.size - sizeof bits);
    for (size_t at = 0; at + sizeof bits < key.size; at += sizeof bits)
        bits |= load_u64(key.data + at);
    return !(bits & 0x8080808080808080);
}

bool wire_tag(Span key, IdTag *tag, Arena *arena, Error *error)
{
    Term term;
    *tag = TAG_IRI;
    if (is_plain_iri(key))
        return true;
    if (!wire_term(key, &term, arena, error))
        return false;
    *tag = inline_stored_tag(&term);
    return true;
}

void term_list_refer(TermList *list, TermId id, Buffer *to)
{
    if (id == ID_NONE || id == ID_ABSENT) {
        buffer_put(to, id == ID_NONE ? REFER_NONE : REFER_ABSENT);
        return;
    }
    char text[INLINE_TEXT_MAX], bytes[INLINE_TEXT_MAX + sizeof XSD_NS "dateTime" + 2];
    Span key;
    if (id_is_inline(id)) {
        Term term = inline_decode(id, text);
        key = span_between(bytes, key_write(&term, bytes));
    } else {
        key = local_terms_key(list->locals, id);
    }
    uint32_t number = 0;
    if (list->failure.status == STATUS_OK)
        names_add(&list->keys, key, &number, &list->failure);
    buffer_put_varint(to, REFER_FIRST + (uint64_t)number);
}

bool term_list_finish(TermList *list, Buffer *to, Error *error)
{
    buffer_put_varint(to, list->keys.list.count);
    for (size_t i = 0; i < list->keys.list.count; i++)
        buffer_put_sized(to, list->keys.list.items[i]);
    names_free(&list->keys);
    if (list->failure.status != STATUS_OK)
        *error = list->failure;
    return list->failure.status == STATUS_OK;
}

const Span *term_list_read(Fields *from, size_t *count, Arena *arena, Error *error)
{
    *count = fields_number(from, from->rest.size);
    Span *keys = arena_alloc(arena, *count, sizeof *keys, error);
    for (size_t i = 0; keys && i < *count; i++)
        keys[i] = fields_text(from);
    return keys;
}

TermId term_list_take(Fields *from, const TermId *ids, size_t count)
{
    uint64_t reference = fields_number(from, REFER_FIRST + count - 1);
    if (reference < REFER_FIRST)
        return reference == REFER_NONE ? ID_NONE : ID_ABSENT;
    return ids[reference - REFER_FIRST];
}

RowWriter row_writer_make(Budget *budget)
{
    return (RowWriter){
        {.budget = budget}, {.budget = budget}, hash_process_seed(), .cells.budget = budget};
}

void row_writer_forget(RowWriter *writer)
{
    writer->known.count = writer->sent = 0;
    table_clear(&writer->table);
}

static uint64_t cell_of_term(RowWriter *writer, TermId id)
{
    TableProbe probe = table_probe(&writer->table, hash_mix(writer->seed, id));
    for (uint32_t number; table_next(&writer->table, &probe, &number);)
        if (writer->known.items[number] == id)
            return CELL_FIRST + (uint64_t)number;
    table_add(&writer->table, &probe);
    writer->known.items[writer->known.count++] = id;
    return CELL_NEW;
}

static char *put_column(RowWriter *writer, const TermId *ids, size_t count, char *to)
{
    enum {
        AHEAD = 8
    };
    TermId above = ID_NONE, last_inline = 0;
    for (size_t row = 0; row < count; above = ids[row++]) {
        TermId id = ids[row];
        if (row + AHEAD < count)
            table_prefetch(&writer->table, hash_mix(writer->seed, ids[row + AHEAD]));
        if (id == above || id == ID_NONE) {
            *to++ = id == above ? CELL_AS_ABOVE : CELL_UNBOUND;
        } else if (id_is_inline(id)) {
            *to++ = CELL_INLINE;
            to += store_varint(to, zigzag(id - last_inline));
            last_inline = id;
        } else {
            to += store_varint(to, cell_of_term(writer, id));
        }
    }
    return to;
}

bool row_writer_add(RowWriter *writer, const Block *block, size_t first, size_t count, Error *error)
{
    Buffer *cells = &writer->cells;
    writer->rows = count;
    cells->size = 0;
    for (size_t c = 0; count && c < block->columns; c++) {
        char *room = buffer_reserve(cells, count * (1 + VARINT_MAX));
        if (!buffer_check(cells, error) || !table_reserve(&writer->table, count, error) ||
            !vector_reserve(&writer->known, writer->known.count + count, error))
            return false;
        cells->size += (size_t)(put_column(writer, block->column[c] + first, count, room) - room);
    }
    return true;
}

void row_writer_finish(RowWriter *writer, const Span *stored, LocalTerms *locals, Buffer *to)
{
    buffer_put_varint(to, writer->rows);
    buffer_put_varint(to, writer->sent);
    buffer_put_varint(to, writer->known.count - writer->sent);
    Span before = {0};
    for (size_t i = writer->sent; i < writer->known.count; i++) {
        TermId id = writer->known.items[i];
        Span key =
            stored && id_is_stored(id) ? stored[i - writer->sent] : local_terms_key(locals, id);
        size_t shared = 0, most = MIN(MIN(key.size, before.size), (size_t)MOST_SHARED);
        while (shared + 8 <= most && load_u64(key.data + shared) == load_u64(before.data + shared))
            shared += 8;
        while (shared < most && key.data[shared] == before.data[shared])
            shared++;
        buffer_put_varint(to, shared);
        buffer_put_sized(to, span_after(key, shared));
        before = key;
    }
    writer->sent = writer->known.count;
    buffer_append(to, buffer_span(&writer->cells));
}

void row_writer_free(RowWriter *writer)
{
    vector_free(&writer->known);
    table_free(&writer->table);
    buffer_free(&writer->cells);
}

bool rows_read_terms(Fields *from, RowTerms *terms, Arena *arena, Error *error)
{
    terms->rows = fields_number(from, ROWS_A_MESSAGE);
    terms->known = fields_number(from, UINT32_MAX);
    terms->count = fields_number(from, MIN(from->rest.size, (size_t)LOCAL_TERMS_MOST_LENT));
    Span *keys = arena_alloc(arena, terms->count, sizeof *keys, error), before = {0};
    for (size_t i = 0; keys && i < terms->count; before = keys[i++]) {
        size_t shared = fields_number(from, MIN(before.size, (size_t)MOST_SHARED));
        Span rest = fields_text(from);
        if (from->bad)
            break;
        char *key = arena_bytes(arena, shared + rest.size, error);
        if (!key)
            return false;
        if (shared)
            memcpy(key, before.data, shared);
        memcpy(key + shared, rest.data, rest.size);
        keys[i] = (Span){key, shared + rest.size};
    }
    terms->keys = keys;
    return keys && (!from->bad || wire_malformed(error));
}

/* Most cells take one to three bytes, in no order that a branch could guess. */
static inline bool take_cell(Span *from, uint64_t *cell)
{
    uint32_t bytes = from->size >= sizeof bytes ? load_u32(from->data) : UINT32_MAX;
    uint32_t ends = ~bytes & 0x80808080;
    if (UNLIKELY(!ends))
        return take_varint(from, cell);
    bytes &= ends ^ (ends - 1);
    *cell = (bytes & 0x7F) | (bytes >> 1 & 0x7F << 7) | (bytes >> 2 & 0x7F << 14) |
            (bytes >> 3 & 0x7F << 21);
    *from = span_after(*from, (size_t)__builtin_ctz(ends) / 8 + 1);
    return true;
}

/* Returns whether the cells were sound. `*next` is the number of the next new term. */
static bool take_column(Span *from, const RowTerms *terms, const TermId *ids, size_t *next,
                        TermId *to)
{
    TermId id = ID_NONE, last_inline = 0;
    Span rest = *from; /* in registers */
    for (size_t row = 0, rows = terms->rows; row < rows; to[row++] = id) {
        uint64_t cell;
        if (!take_cell(&rest, &cell))
            return false;
        if (cell >= CELL_FIRST || cell == CELL_NEW) {
            uint64_t number = cell == CELL_NEW ? (*next)++ : cell - CELL_FIRST;
            if (number >= terms->known + terms->count)
                return false;
            id = ids[number];
        } else if (cell == CELL_INLINE) {
            if (!take_varint(&rest, &cell))
                return false;
            id = last_inline += unzigzag(cell);
            if (!id_is_inline(id) || id_tag(id) > TAG_DATE_TIME)
                return false;
        } else if (cell == CELL_UNBOUND) {
            id = ID_NONE;
        }
    }
    *from = rest;
    return true;
}

void rows_read_cells(Fields *from, const RowTerms *terms, const TermId *ids, Block *to,
                     size_t columns)
{
    size_t next = terms->known;
    Span rest = from->rest;
    for (size_t c = 0; terms->rows && c < columns && !from->bad; c++)
        from->bad = !take_column(&rest, terms, ids, &next, to->column[c]);
    from->rest = rest;
    to->rows = from->bad ? 0 : terms->rows;
}
