/* The ids are sorted and freed of repeats, which leaves a stretch of terms for each part of each
 * volume. A lane fetches one such stretch, and all lanes run at once:
 *
 *     symbols, the first time --> records --> text, for keys that their records do not hold
 *
 * Each step may take several answers. A lane is done with an answer before it asks again.
 */
#include "store/dictionary/fetch.h"

#include <inttypes.h>

#include "base/sort.h"
#include "base/vector.h"
#include "store/dictionary/layout.h"

enum {
    TEXT_PAGES = 1024, /* in one request */
    FEWEST_RIDS = 256,
    PREFETCH_DISTANCE = 8,
};

typedef enum {
    LANE_SYMBOLS,
    LANE_RECORDS,
    LANE_TEXT,
} LaneStep;

/* One of the different terms of a batch. */
typedef struct {
    TextRange coded;    /* of size 0, unless the key must still be read from the text */
    size_t start, size; /* of the key in the fetch's `text` */
} Wanted;

typedef struct {
    Actor actor;
    Fetch *fetch;
    Volume *volume;
    VolumePart *part;
    LaneStep step;
    size_t first, next, end; /* terms; `next` is the first that this step has not dealt with */
    Buffer gathered;         /* the start of a text that spans pages */
    RfsRead records;
    PfsRead text;
    uint64_t page_numbers[TEXT_PAGES];
    const Page *pages[TEXT_PAGES];
} Lane;

struct Fetch {
    const Dictionary *dictionary;
    Door *door;
    Wake wake;
    Budget *budget;
    VECTOR(Lane *) lanes;
    size_t busy_lanes;
    Error error; /* the batch's first */

    /* Arrays with `capacity` items each, in one allocation that starts with `order`. */
    size_t capacity;
    SortPair *order; /* id_in_sequence, then the number of its term; and the id's place */
    SortPair *spare;
    Span *keys;
    Wanted *terms;
    uint64_t *rids, *page_numbers;
    const Page **pages;
    const uint8_t **records;

    size_t id_count;        /* in `order` */
    size_t room;            /* for keys that their records do not hold, in bytes */
    size_t longest_stretch; /* follows what was given last, so that few records are read in vain */
    Buffer text;
};

static bool has_failed(const Fetch *fetch)
{
    return fetch->error.status != STATUS_OK;
}

static size_t payload_size(const Lane *lane)
{
    return pfs_payload_size(page_file_server(lane->volume->file));
}

static bool damaged_record(Lane *lane, size_t term)
{
    const RecordFile *records = &lane->part->records;
    uint64_t page =
        records->first_page + record_file_pages(records, lane->fetch->rids[term] + 1) - 1;
    return page_file_damaged(records->file, page, "one of its records leads to no term",
                             &lane->fetch->error);
}

static bool decode(Lane *lane, size_t term, Span coded)
{
    Fetch *fetch = lane->fetch;
    Wanted *wanted = &fetch->terms[term];
    wanted->start = fetch->text.size;
    if (!symbols_decode(lane->part->symbols, coded, &fetch->text))
        return buffer_check(&fetch->text, &fetch->error) && damaged_record(lane, term);
    wanted->size = fetch->text.size - wanted->start;
    wanted->coded.size = 0;
    if (lane->step == LANE_TEXT)
        fetch->room -= MIN(fetch->room, wanted->size);
    return true;
}

static bool take_records(Lane *lane)
{
    Fetch *fetch = lane->fetch;
    const uint8_t **records = fetch->records + lane->next;
    size_t count = rfs_records(&lane->records, records);
    for (size_t i = 0; i < count; i++, lane->next++) {
        if (i + PREFETCH_DISTANCE < count)
            PREFETCH(records[i + PREFETCH_DISTANCE]);
        Wanted *wanted = &fetch->terms[lane->next];
        *wanted = (Wanted){0};
        if (records[i][0] == RECORD_POINTER) {
            TextRange coded = wanted->coded = pointer_load(records[i]);
            if (!coded.size || coded.offset + coded.size > lane->volume->text_size)
                return damaged_record(lane, lane->next);
        } else if (records[i][0] != RECORD_UNUSED) {
            Span coded = {(const char *)records[i], lane->part->records.record_size};
            if (!decode(lane, lane->next, coded))
                return false;
        }
    }
    /* Where answers are short, RFS should not go through all the rest for each. */
    lane->records.count = MAX(2 * count, (size_t)FEWEST_RIDS);
    return true;
}

/* Several fetches may load one table at the same time. The first to finish gives it to all. */
static bool install_symbols(Lane *lane, Span bytes)
{
    Error *error = &lane->fetch->error;
    Symbols *symbols = symbols_take(bytes, error), *none = NULL;
    if (!symbols && error->status == STATUS_DAMAGED) {
        uint64_t page =
            lane->volume->text_page + lane->part->symbols_at.offset / payload_size(lane);
        return page_file_damaged(lane->volume->file, page, "its symbols make no sense", error);
    }
    if (symbols && !atomic_compare_exchange_strong(&lane->part->symbols, &none, symbols))
        memory_free(symbols);
    return symbols != NULL;
}

/* The text that the lane needs next, if there is any. */
static const TextRange *next_range(Lane *lane)
{
    const Fetch *fetch = lane->fetch;
    if (lane->step == LANE_SYMBOLS)
        return lane->gathered.size || !lane->part->symbols ? &lane->part->symbols_at : NULL;
    while (lane->next < lane->end && !fetch->terms[lane->next].coded.size)
        lane->next++;
    /* The first term of a stretch is fetched whatever its size. */
    bool is_full = fetch->room == 0 && lane->next > 0;
    return lane->next < lane->end && !is_full ? &fetch->terms[lane->next].coded : NULL;
}

static bool take_text_page(Lane *lane, const Page *page)
{
    size_t payload = payload_size(lane);
    uint64_t page_start = (page->number - lane->volume->text_page) * payload;
    Buffer *gathered = &lane->gathered;
    for (const TextRange *range; (range = next_range(lane));) {
        uint64_t at = range->offset + gathered->size - page_start;
        if (at >= payload)
            break;
        Span bytes = {(const char *)page->data + at,
                      MIN(range->size - gathered->size, payload - at)};
        if (bytes.size < range->size) {
            buffer_reserve(gathered, range->size - gathered->size + CODED_SLACK);
            buffer_append(gathered, bytes);
            if (!buffer_check(gathered, &lane->fetch->error))
                return false;
            if (gathered->size < range->size)
                break;
            bytes = buffer_span(gathered);
        }
        bool ok = lane->step == LANE_SYMBOLS ? install_symbols(lane, bytes)
                                             : decode(lane, lane->next, bytes);
        gathered->size = 0;
        if (!ok)
            return false;
    }
    return true;
}

static void list_pages(Lane *lane, TextRange range, size_t skip)
{
    size_t payload = payload_size(lane), count = lane->text.count;
    uint64_t page = lane->volume->text_page + (range.offset + skip) / payload;
    uint64_t last = lane->volume->text_page + (range.offset + range.size - 1) / payload;
    if (count && lane->page_numbers[count - 1] == page)
        page++;
    while (page <= last && count < TEXT_PAGES)
        lane->page_numbers[count++] = page++;
    lane->text.count = count;
}

static bool ask_for_text(Lane *lane)
{
    const TextRange *range = next_range(lane);
    if (!range)
        return false;
    lane->text.count = 0;
    list_pages(lane, *range, lane->gathered.size);
    const Wanted *terms = lane->fetch->terms;
    if (lane->step == LANE_TEXT)
        for (size_t i = lane->next + 1; i < lane->end && lane->text.count < TEXT_PAGES; i++)
            if (terms[i].coded.size)
                list_pages(lane, terms[i].coded, 0);
    pfs_read(&lane->actor, &lane->text);
    return true;
}

static bool ask_for_records(Lane *lane)
{
    if (lane->next == lane->end)
        return false;
    RfsRead *read = &lane->records;
    read->rids = lane->fetch->rids + lane->next;
    read->count = MIN(read->count, lane->end - lane->next);
    read->page_numbers = lane->fetch->page_numbers + lane->next;
    read->page_room = lane->fetch->pages + lane->next;
    rfs_read(&lane->actor, read);
    return true;
}

/* Sends the lane's next request. False if it is done. */
static bool ask(Lane *lane)
{
    if (lane->step == LANE_SYMBOLS) {
        if (ask_for_text(lane))
            return true;
        lane->step = LANE_RECORDS;
    }
    if (lane->step == LANE_RECORDS) {
        if (ask_for_records(lane))
            return true;
        lane->step = LANE_TEXT;
        lane->next = lane->first;
    }
    return ask_for_text(lane);
}

static void hand_out_keys(Fetch *fetch)
{
    for (size_t i = 0; i < fetch->id_count && !has_failed(fetch); i++) {
        const Wanted *wanted = &fetch->terms[fetch->order[i].key];
        if (wanted->size)
            fetch->keys[fetch->order[i].value] =
                (Span){fetch->text.data + wanted->start, wanted->size};
    }
}

static bool take_answer(Lane *lane, const PfsRead *read)
{
    if (!read->pinned) {
        lane->fetch->error = read->error;
        return false;
    }
    if (lane->step == LANE_RECORDS)
        return take_records(lane);
    for (size_t i = 0; i < read->pinned; i++)
        if (!take_text_page(lane, read->pages[i]))
            return false;
    return true;
}

static void on_pages(Actor *self, Message *message)
{
    Lane *lane = (Lane *)self;
    Fetch *fetch = lane->fetch;
    PfsRead *read = (PfsRead *)message;
    bool ok = !has_failed(fetch) && take_answer(lane, read);
    pfs_release(self, read);
    if (ok && ask(lane))
        return;
    buffer_free(&lane->gathered);
    if (--fetch->busy_lanes)
        return;
    hand_out_keys(fetch);
    wake_owner(fetch->wake);
}

static bool add_lane(Fetch *fetch)
{
    if (!vector_reserve(&fetch->lanes, fetch->lanes.count + 1, &fetch->error))
        return false;
    Lane *lane = memory_alloc(fetch->budget, 1, sizeof *lane, &fetch->error);
    if (!lane)
        return false;
    memset(lane, 0, offsetof(Lane, page_numbers)); /* the lists are long, and mostly unused */
    lane->actor = (Actor){on_pages, fetch->door};
    lane->fetch = fetch;
    lane->gathered.budget = fetch->budget;
    lane->records.reply_to = lane->text.reply_to = &lane->actor;
    lane->text.numbers = lane->page_numbers;
    lane->text.pages = lane->pages;
    fetch->lanes.items[fetch->lanes.count++] = lane;
    return true;
}

static void start_lane(Fetch *fetch, Volume *volume, Sequence sequence, size_t first, size_t end)
{
    if (fetch->busy_lanes == fetch->lanes.count && !add_lane(fetch))
        return;
    Lane *lane = fetch->lanes.items[fetch->busy_lanes++];
    lane->volume = volume;
    lane->part = &volume->parts[sequence];
    lane->step = LANE_SYMBOLS;
    lane->first = lane->next = first;
    lane->end = end;
    lane->records.records = &lane->part->records;
    lane->records.count = end - first;
    lane->text.file = volume->file;
    ask(lane);
}

/* Turns the sorted ids into terms, and starts a lane wherever a volume has some of them. */
static void start_lanes(Fetch *fetch)
{
    const Dictionary *dictionary = fetch->dictionary;
    size_t at = 0, terms = 0;
    for (Sequence sequence = 0; sequence < SEQUENCES; sequence++) {
        for (size_t i = 0; i < dictionary->count && !has_failed(fetch); i++) {
            Volume *volume = dictionary->volumes[i];
            TermId start = id_in_sequence(sequence, volume->extent.first[sequence]);
            TermId end = id_in_sequence(sequence, volume->extent.end[sequence]);
            size_t first = terms;
            for (; at < fetch->id_count && fetch->order[at].key < end; at++) {
                uint64_t rid = fetch->order[at].key - start;
                if (terms == first || fetch->rids[terms - 1] != rid)
                    fetch->rids[terms++] = rid;
                fetch->order[at].key = terms - 1;
            }
            if (terms > first)
                start_lane(fetch, volume, sequence, first, terms);
        }
    }
}

static bool begin(Fetch *fetch, size_t count, size_t most_bytes)
{
    fetch->error.status = STATUS_OK;
    fetch->id_count = 0;
    fetch->room = most_bytes;
    if (fetch->text.refused || fetch->text.capacity > 32 * MIB)
        buffer_free(&fetch->text);
    fetch->text.size = 0;
    if (fetch->order && count <= fetch->capacity)
        return true;
    size_t each = 2 * sizeof(SortPair) + sizeof(Span) + sizeof(Wanted) + 2 * sizeof(uint64_t) +
                  2 * sizeof(void *);
    memory_free(fetch->order);
    fetch->order = memory_alloc(fetch->budget, count, each, &fetch->error);
    if (!fetch->order)
        return false;
    fetch->capacity = count;
    fetch->spare = fetch->order + count;
    fetch->keys = (Span *)(fetch->spare + count);
    fetch->terms = (Wanted *)(fetch->keys + count);
    fetch->rids = (uint64_t *)(fetch->terms + count);
    fetch->page_numbers = fetch->rids + count;
    fetch->pages = (const Page **)(fetch->page_numbers + count);
    fetch->records = (const uint8_t **)(fetch->pages + count);
    return true;
}

static bool add_id(Fetch *fetch, const Extent *extent, TermId id, size_t place)
{
    fetch->keys[place] = (Span){0};
    if (!id_is_stored(id))
        return true;
    Sequence sequence = sequence_of_id(id);
    uint64_t number = id_payload(id);
    if (number >= extent->first[sequence] && number < extent->end[sequence]) {
        fetch->order[fetch->id_count++] = (SortPair){id_in_sequence(sequence, number), place};
        return true;
    }
    const RecentTerms *recent = &fetch->dictionary->recent;
    if (recent->key)
        fetch->keys[place] = recent->key(recent->terms, id);
    return fetch->keys[place].size || fail(&fetch->error, STATUS_DAMAGED,
                                           "the dictionary has no term with the id %#" PRIx64, id);
}

void fetch_start_within(Fetch *fetch, const TermId *ids, size_t count, size_t most_bytes)
{
    if (!begin(fetch, count, most_bytes))
        return;
    Extent extent = dictionary_extent(fetch->dictionary);
    for (size_t i = 0; i < count; i++)
        if (!add_id(fetch, &extent, ids[i], i))
            return;
    sort_pairs(fetch->order, fetch->spare, fetch->id_count);
    start_lanes(fetch);
}

void fetch_start(Fetch *fetch, const TermId *ids, size_t count)
{
    fetch_start_within(fetch, ids, count, SIZE_MAX);
}

bool fetch_gave_up(const Fetch *fetch)
{
    return fetch->room == 0;
}

bool fetch_idle(const Fetch *fetch)
{
    return fetch->busy_lanes == 0;
}

void fetch_cancel(Fetch *fetch)
{
    if (!fetch_idle(fetch) && !has_failed(fetch))
        error_set(&fetch->error, STATUS_CANCELLED, "cancelled");
}

const Span *fetch_keys(const Fetch *fetch, Error *error)
{
    if (!has_failed(fetch))
        return fetch->keys;
    *error = fetch->error;
    return NULL;
}

static const Span *await_keys(Fetch *fetch, Error *error)
{
    while (!fetch_idle(fetch))
        door_turn(fetch->door, DOOR_FOREVER);
    return fetch_keys(fetch, error);
}

const Span *fetch_now(Fetch *fetch, const TermId *ids, size_t count, Error *error)
{
    fetch_start(fetch, ids, count);
    return await_keys(fetch, error);
}

const Span *fetch_stretch(Fetch *fetch, Sequence sequence, uint64_t first, size_t *count,
                          size_t most_bytes, Error *error)
{
    Extent extent = dictionary_extent(fetch->dictionary);
    size_t asked = *count = MIN(*count, fetch->longest_stretch);
    bool ok = begin(fetch, *count, most_bytes);
    for (size_t i = 0; ok && i < *count; i++)
        ok = add_id(fetch, &extent, id_in_sequence(sequence, first + i), i);
    if (ok)
        start_lanes(fetch);
    const Span *keys = await_keys(fetch, error);
    for (size_t i = 0; keys && i < MIN(*count, fetch->id_count); i++)
        if (fetch->terms[i].coded.size)
            *count = i;
    if (*count < asked || asked == fetch->longest_stretch)
        fetch->longest_stretch = MAX(*count + *count / 2, (size_t)FEWEST_RIDS);
    return keys;
}

Fetch *fetch_create(const Dictionary *dictionary, Door *door, Wake wake, Budget *budget,
                    Error *error)
{
    Fetch *fetch = NEW(Fetch, budget, error);
    if (!fetch)
        return NULL;
    fetch->dictionary = dictionary;
    fetch->door = door;
    fetch->wake = wake;
    fetch->longest_stretch = SIZE_MAX;
    fetch->budget = fetch->lanes.budget = fetch->text.budget = budget;
    return fetch;
}

void fetch_destroy(Fetch *fetch)
{
    if (!fetch)
        return;
    for (size_t i = 0; i < fetch->lanes.count; i++)
        memory_free(fetch->lanes.items[i]);
    vector_free(&fetch->lanes);
    buffer_free(&fetch->text);
    memory_free(fetch->order);
    memory_free(fetch);
}
