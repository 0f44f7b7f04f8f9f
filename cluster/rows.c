#include "cluster/rows.h"

#include "base/bytes.h"
#include "base/hash.h"
#include "base/utf8.h"
#include "isam/stream.h"
#include "rdf/inline.h"
#include "rdf/key.h"

/* A cell is one of these, an inline id, or the shard's id of a familiar IRI. */
enum {
    CELL_UNBOUND,
    CELL_AS_ABOVE,
    CELL_NEW,          /* the next of the message's terms */
    CELL_FIRST,        /* plus the number of a term */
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

static bool are_all_inline(const Kernels *kernels, const Stream cells, size_t count)
{
    return id_is_inline(cells[0]) && id_tag(cells[0]) <= TAG_DATE_TIME &&
           id_tag(kernels->spread(cells, (unsigned)count).varied) == TAG_NONE;
}

/* The cells are the ids at first. */
static void name_cells(RowWriter *writer, const TermId *ids, size_t count, TermId above,
                       Stream cells)
{
    const IdSet familiar = writer->familiar;
    size_t others[GROUP_ROWS], other_count = 0;
    for (size_t row = 0; row < count; row++) {
        if (!id_set_has(&familiar, ids[row]) && !id_is_inline(ids[row]) && ids[row] != ID_NONE) {
            table_prefetch(&writer->table, hash_mix(writer->seed, ids[row]));
            others[other_count++] = row;
        }
    }
    for (size_t i = 0; i < other_count; i++) {
        size_t row = others[i];
        bool repeats = ids[row] == (row ? ids[row - 1] : above);
        cells[row] = repeats ? CELL_AS_ABOVE : cell_of_term(writer, ids[row]);
    }
}

static bool put_column(RowWriter *writer, const TermId *ids, size_t count, Error *error)
{
    const Kernels *kernels = kernels_best();
    Stream cells = {0};
    for (size_t first = 0; first < count; first += GROUP_ROWS) {
        size_t some = MIN(count - first, (size_t)GROUP_ROWS);
        uint8_t *room = (uint8_t *)buffer_reserve(&writer->cells, VALUES_ROOM);
        if (!buffer_check(&writer->cells, error) || !table_reserve(&writer->table, some, error) ||
            !vector_reserve(&writer->known, writer->known.count + some, error))
            return false;
        memcpy(cells, ids + first, some * sizeof *ids);
        if (!id_set_has_all(&writer->familiar, cells, some) &&
            !are_all_inline(kernels, cells, some))
            name_cells(writer, ids + first, some, first ? ids[first - 1] : ID_NONE, cells);
        writer->cells.size += (size_t)(values_put(kernels, room, cells, (unsigned)some) - room);
    }
    return true;
}

bool row_writer_add(RowWriter *writer, const Block *block, size_t first, size_t count, Error *error)
{
    writer->rows = count;
    writer->cells.size = 0;
    for (size_t c = 0; count && c < block->columns; c++)
        if (!put_column(writer, block->column[c] + first, count, error))
            return false;
    return true;
}

/* Appends 0, or one more than the distance of the shard's id from the last that was told. */
static void tell_id(const RowWriter *writer, TermId id, TermId *last, Buffer *to)
{
    id = writer->map ? id_map_back(writer->map, id) : id;
    bool tells = writer->map ? id != ID_NONE : id - FIRST_IRI < writer->familiar.iris;
    buffer_put_varint(to, tells ? zigzag(id - *last) + 1 : 0);
    *last = tells ? id : *last;
}

void row_writer_finish(RowWriter *writer, const Span *stored, LocalTerms *locals, Buffer *to)
{
    uint64_t numbering = writer->map ? writer->map->numbering : writer->familiar.numbering;
    buffer_put_varint(to, writer->rows);
    buffer_put_varint(to, numbering);
    buffer_put_varint(to, writer->sent);
    buffer_put_varint(to, writer->known.count - writer->sent);
    Span before = {0};
    TermId told = FIRST_IRI;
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
        if (numbering)
            tell_id(writer, id, &told, to);
    }
    writer->sent = writer->known.count;
    buffer_append(to, buffer_span(&writer->cells));
}

void row_writer_free(RowWriter *writer)
{
    vector_free(&writer->known);
    table_free(&writer->table);
    buffer_free(&writer->cells);
    id_set_free(&writer->familiar);
}

static TermId take_id(Fields *from, Span key, TermId *last)
{
    uint64_t distance = fields_number(from, UINT64_MAX);
    if (distance == 0)
        return ID_NONE;
    *last += unzigzag(distance - 1);
    from->bad |= *last - FIRST_IRI >= ID_LOCAL_BIT || !key.size || key.data[0] != KEY_IRI;
    return *last;
}

bool rows_read_terms(Fields *from, RowTerms *terms, Arena *arena, Error *error)
{
    terms->rows = fields_number(from, ROWS_A_MESSAGE);
    terms->numbering = fields_number(from, UINT64_MAX);
    terms->known = fields_number(from, UINT32_MAX);
    terms->count = fields_number(from, MIN(from->rest.size, (size_t)LOCAL_TERMS_MOST_LENT));
    Span *keys = arena_alloc(arena, terms->count, sizeof *keys, error), before = {0};
    TermId *ids = NULL, told = FIRST_IRI;
    if (terms->numbering && !(ids = arena_alloc(arena, terms->count, sizeof *ids, error)))
        return false;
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
        if (ids)
            ids[i] = take_id(from, keys[i], &told);
    }
    terms->keys = keys;
    terms->ids = ids;
    return keys && (!from->bad || wire_malformed(error));
}

/* The codec reads past the end, so the last bytes of a message are read from a copy. */
static bool take_cells(const Kernels *kernels, Span *from, size_t count, Stream cells)
{
    Span bytes = {from->data, MIN(from->size, (size_t)VALUES_ROOM)};
    char copy[VALUES_ROOM + PACKED_SLACK];
    if (from->size == 0)
        return false;
    if (from->size < sizeof copy)
        bytes.data = memcpy(memset(copy, 0, sizeof copy), bytes.data, bytes.size);
    size_t size = bytes.size;
    bool sound = values_take(kernels, &bytes, (unsigned)count, cells);
    *from = span_after(*from, size - bytes.size);
    return sound;
}

typedef struct {
    const TermId *ids;
    size_t count, next; /* of the ids, and the number of the next new term */
    const IdMap *map;
    const Kernels *kernels;
} Naming;

/* Returns whether the cells were sound. */
static bool name_ids(Naming *naming, const Stream cells, size_t count, TermId id, TermId *to)
{
    if (are_all_inline(naming->kernels, cells, count)) {
        memcpy(to, cells, count * sizeof *to);
        return true;
    }
    if (id_map_find(naming->map, cells, count, to))
        return true;
    for (size_t row = 0; row < count; to[row++] = id) {
        uint64_t cell = cells[row];
        if (id_tag(cell) == TAG_IRI) {
            if (!id_map_find(naming->map, &cell, 1, &id))
                return false;
        } else if (cell == CELL_UNBOUND || (id_is_inline(cell) && id_tag(cell) <= TAG_DATE_TIME)) {
            id = cell;
        } else if (cell != CELL_AS_ABOVE) {
            uint64_t number = cell == CELL_NEW ? naming->next++ : cell - CELL_FIRST;
            if (number >= naming->count)
                return false;
            id = naming->ids[number];
        }
    }
    return true;
}

void rows_read_cells(Fields *from, const RowTerms *terms, const TermId *ids, const IdMap *map,
                     Block *to, size_t columns)
{
    const Kernels *kernels = kernels_best();
    Naming naming = {ids, terms->known + terms->count, terms->known, map ? map : &(IdMap){0},
                     kernels};
    Stream cells;
    for (size_t c = 0; c < columns; c++)
        for (size_t first = 0; first < terms->rows && !from->bad; first += GROUP_ROWS) {
            size_t count = MIN(terms->rows - first, (size_t)GROUP_ROWS);
            TermId *at = to->column[c] + first;
            from->bad = !take_cells(kernels, &from->rest, count, cells) ||
                        !name_ids(&naming, cells, count, first ? at[-1] : ID_NONE, at);
        }
    to->rows = from->bad ? 0 : terms->rows;
}
