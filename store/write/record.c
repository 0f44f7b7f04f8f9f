#include "store/write/record.h"

#include "base/bytes.h"
#include "rdf/inline.h"
#include "rdf/key.h"

/* The first number of a term in a quad. */
enum {
    NAME_SAME = 0, /* as in the quad before */
    NAME_ID = 1,   /* + the id's tag; its payload follows */
    NAME_KEY = 17, /* + the key's size; the key follows */
};

enum {
    HEAD_NUMBERS = 4
};

static Record *record_of(const RecordHead *head, Span start, Span entries, Error *error)
{
    Record *record = memory_alloc(NULL, 1, sizeof *record + start.size + entries.size, error);
    if (!record)
        return NULL;
    char *bytes = (char *)(record + 1);
    *record =
        (Record){1, *head, {bytes, start.size + entries.size}, {bytes + start.size, entries.size}};
    memcpy(bytes, start.data, start.size);
    if (entries.size)
        memcpy(bytes + start.size, entries.data, entries.size);
    return record;
}

Record *record_make(const RecordHead *head, Span entries, Error *error)
{
    uint64_t numbers[] = {head->revision, (uint64_t)head->time, head->blanks, head->weight};
    char start[HEAD_NUMBERS * VARINT_MAX];
    size_t size = 0;
    for (size_t i = 0; i < HEAD_NUMBERS; i++)
        size += store_varint(start + size, numbers[i]);
    return record_of(head, (Span){start, size}, entries, error);
}

Record *record_from_bytes(Span bytes, Error *error)
{
    uint64_t numbers[HEAD_NUMBERS];
    Span entries = bytes;
    for (size_t i = 0; i < HEAD_NUMBERS; i++)
        if (!take_varint(&entries, &numbers[i])) {
            error_set(error, STATUS_DAMAGED, "the record of a commit is cut short");
            return NULL;
        }
    RecordHead head = {numbers[0], (int64_t)numbers[1], numbers[2], numbers[3]};
    return record_of(&head, (Span){bytes.data, bytes.size - entries.size}, entries, error);
}

Record *record_retain(Record *record)
{
    record->references++;
    return record;
}

void record_release(Record *record)
{
    if (record && --record->references == 0)
        memory_free(record);
}

void records_free(Records *records)
{
    for (size_t i = 0; i < records->count; i++)
        record_release(records->items[i]);
    vector_free(records);
}

/* Writing entries */

void record_put_term(Buffer *entries, Span key)
{
    buffer_put(entries, ENTRY_TERM);
    buffer_put_sized(entries, key);
}

void record_put_prefix(Buffer *entries, Prefix prefix)
{
    buffer_put(entries, ENTRY_PREFIX);
    buffer_put_sized(entries, prefix.name);
    buffer_put_sized(entries, prefix.iri);
}

static void put_id(Buffer *entries, TermId id)
{
    buffer_put(entries, (char)(NAME_ID + id_tag(id)));
    buffer_put_varint(entries, id_payload(id));
}

void record_put_quads(Buffer *entries, EntryKind kind, const Quad *quads, size_t count)
{
    buffer_put(entries, (char)kind);
    buffer_put_varint(entries, count);
    for (size_t i = 0; i < count; i++)
        for (Place place = SUBJECT; place < PLACES; place++)
            if (i && quads[i].at[place] == quads[i - 1].at[place])
                buffer_put(entries, NAME_SAME);
            else
                put_id(entries, quads[i].at[place]);
}

void record_put_term_quads(Buffer *entries, EntryKind kind, const Term *terms, size_t count)
{
    buffer_put(entries, (char)kind);
    buffer_put_varint(entries, count);
    for (const Term *term = terms; term < terms + count * PLACES; term++) {
        TermId id = term->kind == TERM_LITERAL ? inline_encode(term) : ID_NONE;
        if (term - terms >= PLACES && term_equal(term, term - PLACES)) {
            buffer_put(entries, NAME_SAME);
        } else if (id != ID_NONE || term->kind == TERM_NONE) {
            put_id(entries, id);
        } else {
            buffer_put_varint(entries, NAME_KEY + key_size(term));
            key_append(entries, term);
        }
    }
}

/* Reading entries */

static bool take_name(Span *rest, uint64_t code, TermName *name)
{
    if (code < NAME_KEY) {
        uint64_t payload;
        if (!take_varint(rest, &payload) || payload > ID_PAYLOAD_MASK)
            return false;
        *name = (TermName){.id = id_make((IdTag)(code - NAME_ID), payload)};
        return true;
    }
    uint64_t size = code - NAME_KEY;
    if (size == 0 || size > rest->size)
        return false;
    *name = (TermName){{rest->data, size}};
    *rest = span_after(*rest, size);
    return true;
}

static bool take_quad(EntryReader *reader)
{
    reader->quads_left--;
    reader->same = 0;
    for (Place place = SUBJECT; place < PLACES; place++) {
        uint64_t code;
        if (!take_varint(&reader->rest, &code))
            return false;
        if (code == NAME_SAME)
            reader->same |= 1U << place;
        else if (!take_name(&reader->rest, code, &reader->names[place]))
            return false;
    }
    return true;
}

bool entries_next(EntryReader *reader)
{
    if (reader->quads_left)
        return take_quad(reader);
    Span *rest = &reader->rest;
    uint64_t kind;
    if (!take_varint(rest, &kind) || kind < ENTRY_INSERT || kind > ENTRY_PREFIX)
        return false;
    reader->kind = (EntryKind)kind;
    if (kind == ENTRY_TERM)
        return take_sized(rest, &reader->names[0].key) && reader->names[0].key.size;
    if (kind == ENTRY_PREFIX)
        return take_sized(rest, &reader->prefix.name) && take_sized(rest, &reader->prefix.iri);
    return take_varint(rest, &reader->quads_left) && reader->quads_left && take_quad(reader) &&
           !reader->same;
}
