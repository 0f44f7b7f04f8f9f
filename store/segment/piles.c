/* A full group goes from its pile to the floor. A full floor is sorted by predicate, and written to
 * the spool as a round of parcels, each of one predicate:
 *
 *     round:   label, records, label, records, ... a label of NO_PREDICATE
 *
 * In the end each predicate's parcels are read from one round after another.
 */
#include "store/segment/piles.h"

#include "base/hash.h"
#include "base/sort.h"
#include "base/table.h"
#include "base/vector.h"
#include "store/spool.h"

#define NO_PREDICATE ID_MAX

enum {
    PARCEL_SIZE = 128 * KIB,
    LARGEST_FLOOR = 8 * MIB,
};

typedef struct {
    TermId predicate;
    size_t rows;
    TermId column[2][GROUP_ROWS];
} Pile;

/* The packed bytes follow it. */
typedef struct {
    TermId first[2], last[2];
    uint16_t size;
    uint8_t rows, seconds;
} Record;

typedef struct {
    TermId predicate;
    uint64_t size;
} Label;

typedef struct {
    Label next;
    uint64_t offset; /* of that parcel's records */
} Round;

struct Piles {
    PilesPlan plan;
    Table table;
    VECTOR(Pile) piles;
    Buffer floor;
    VECTOR(SortPair) places; /* of the records on the floor, by their predicates */
    OsFile *spool;
    uint64_t spooled;
    VECTOR(Round) rounds;
    Buffer parcels; /* on their way to the spool, or from it */
};

Piles *piles_create(const PilesPlan *plan, Error *error)
{
    Piles *piles = NEW(Piles, plan->budget, error);
    if (!piles)
        return NULL;
    piles->plan = *plan;
    piles->table.budget = piles->piles.budget = piles->floor.budget = plan->budget;
    piles->places.budget = piles->rounds.budget = piles->parcels.budget = plan->budget;
    return piles;
}

void piles_destroy(Piles *piles)
{
    if (!piles)
        return;
    table_free(&piles->table);
    vector_free(&piles->piles);
    buffer_free(&piles->floor);
    vector_free(&piles->places);
    os_close(piles->spool);
    vector_free(&piles->rounds);
    buffer_free(&piles->parcels);
    memory_free(piles);
}

/* What these two leave is for the spare room of vectors, and for parcels. */

static size_t memory_for_piles(const Piles *piles)
{
    return PILES_LEAST_MEMORY / 4 + (piles->plan.memory - PILES_LEAST_MEMORY) / 8 * 5;
}

static size_t memory_for_floor(const Piles *piles)
{
    size_t more = (piles->plan.memory - PILES_LEAST_MEMORY) / 8;
    return PILES_LEAST_MEMORY / 4 + MIN(more, (size_t)LARGEST_FLOOR);
}

static Span record_at(const char *bytes)
{
    Record record;
    memcpy(&record, bytes, sizeof record);
    return (Span){bytes, sizeof record + record.size};
}

/* Spooling */

static bool sort_floor(Piles *piles, Error *error)
{
    size_t count = piles->places.count;
    if (!vector_reserve(&piles->places, 2 * count + 1, error))
        return false;
    sort_pairs(piles->places.items, piles->places.items + count, count);
    return true;
}

/* Appends the parcel that starts with this place on the floor, and gives the place after it. */
static size_t wrap_parcel(Piles *piles, size_t first, Label *label)
{
    const SortPair *places = piles->places.items;
    size_t end = first;
    *label = (Label){places[first].key};
    for (; end < piles->places.count && places[end].key == label->predicate &&
           label->size < PARCEL_SIZE;
         end++)
        label->size += record_at(piles->floor.data + places[end].value).size;
    buffer_append(&piles->parcels, (Span){(const char *)label, sizeof *label});
    for (size_t i = first; i < end; i++)
        buffer_append(&piles->parcels, record_at(piles->floor.data + places[i].value));
    return end;
}

static bool write_parcels(Piles *piles, Error *error)
{
    Span bytes = buffer_span(&piles->parcels);
    if (!buffer_check(&piles->parcels, error) ||
        !os_write_at(piles->spool, piles->spooled, bytes, error))
        return false;
    piles->spooled += bytes.size;
    piles->parcels.size = 0;
    return true;
}

static bool spool_floor(Piles *piles, Error *error)
{
    if (!sort_floor(piles, error) ||
        (!piles->spool && !(piles->spool = spool_open(piles->plan.folder, error))))
        return false;
    Round round = {{NO_PREDICATE}, piles->spooled + sizeof(Label)};
    for (size_t at = 0; at < piles->places.count;) {
        Label later;
        at = wrap_parcel(piles, at, at ? &later : &round.next);
        if (piles->parcels.size >= PARCEL_SIZE && !write_parcels(piles, error))
            return false;
    }
    buffer_append(&piles->parcels, (Span){(const char *)&(Label){NO_PREDICATE}, sizeof(Label)});
    piles->floor.size = piles->places.count = 0;
    return write_parcels(piles, error) && vector_push(&piles->rounds, round, error);
}

/* Adding */

static bool pack_pile(Piles *piles, Pile *pile, Error *error)
{
    char *room = buffer_reserve(&piles->floor, sizeof(Record) + GROUP_ROOM);
    if (!buffer_check(&piles->floor, error))
        return false;
    /* The other two columns are the same in all rows, and so take no bytes. */
    const uint64_t *columns[ISAM_COLUMNS] = {NULL, pile->column[0], pile->column[1]};
    unsigned rows = (unsigned)pile->rows;
    GroupPacked packed =
        group_pack(kernels_best(), columns, rows, (uint8_t *)room + sizeof(Record));
    if (!packed.size)
        return fail(error, STATUS_BAD_USAGE, "the rows of a predicate do not ascend");
    Record record;
    memset(&record, 0, sizeof record); /* its padding may be written too */
    for (unsigned c = 0; c < 2; c++) {
        record.first[c] = pile->column[c][0];
        record.last[c] = pile->column[c][rows - 1];
    }
    record.size = (uint16_t)packed.size;
    record.rows = (uint8_t)rows;
    record.seconds = (uint8_t)packed.seconds;
    memcpy(room, &record, sizeof record);
    if (!vector_push(&piles->places, ((SortPair){pile->predicate, piles->floor.size}), error))
        return false;
    piles->floor.size += sizeof record + packed.size;
    pile->rows = 0;
    size_t taken = piles->floor.size + piles->places.count * 2 * sizeof(SortPair);
    return taken < memory_for_floor(piles) || spool_floor(piles, error);
}

static bool clear_piles(Piles *piles, Error *error)
{
    for (size_t i = 0; i < piles->piles.count; i++)
        if (piles->piles.items[i].rows && !pack_pile(piles, &piles->piles.items[i], error))
            return false;
    piles->piles.count = 0;
    table_clear(&piles->table);
    return true;
}

static Pile *pile_of(Piles *piles, TermId predicate, Error *error)
{
    if (!table_reserve(&piles->table, 1, error))
        return NULL;
    TableProbe probe = table_probe(&piles->table, hash_mix(hash_process_seed(), predicate));
    for (uint32_t entry; table_next(&piles->table, &probe, &entry);)
        if (piles->piles.items[entry].predicate == predicate)
            return &piles->piles.items[entry];
    if (piles->piles.count * sizeof(Pile) >= memory_for_piles(piles))
        return clear_piles(piles, error) ? pile_of(piles, predicate, error) : NULL;
    if (!vector_resize(&piles->piles, piles->table.count + 1, error))
        return NULL;
    Pile *pile = &piles->piles.items[table_add(&piles->table, &probe)];
    pile->predicate = predicate;
    pile->rows = 0;
    return pile;
}

bool piles_add(Piles *piles, TermId predicate, const TermId *second, const TermId *third,
               size_t count, Error *error)
{
    Pile *pile = pile_of(piles, predicate, error);
    for (size_t done = 0, some; pile && done < count; done += some) {
        some = MIN(count - done, GROUP_ROWS - pile->rows);
        memcpy(pile->column[0] + pile->rows, second + done, some * sizeof *second);
        memcpy(pile->column[1] + pile->rows, third + done, some * sizeof *third);
        if ((pile->rows += some) == GROUP_ROWS && !pack_pile(piles, pile, error))
            return false;
    }
    return pile != NULL;
}

/* Draining */

typedef struct {
    Piles *piles;
    PileSink *sink;
    void *context;
} Drain;

static bool give_record(const Drain *drain, TermId predicate, const char *bytes, Error *error)
{
    Record record;
    memcpy(&record, bytes, sizeof record);
    TermId graph = drain->piles->plan.graph;
    LooseGroup group = {{{{predicate, record.first[0], record.first[1], graph}},
                         {bytes + sizeof record, record.size},
                         record.rows},
                        {{predicate, record.last[0], record.last[1], graph}},
                        .seconds = record.seconds};
    return drain->sink(drain->context, &group, error);
}

static bool give_floor(const Drain *drain, Error *error)
{
    Piles *piles = drain->piles;
    buffer_reserve(&piles->floor, PACKED_SLACK);
    bool ok = buffer_check(&piles->floor, error) && sort_floor(piles, error);
    for (size_t i = 0; ok && i < piles->places.count; i++) {
        SortPair place = piles->places.items[i];
        ok = give_record(drain, place.key, piles->floor.data + place.value, error);
    }
    return ok;
}

/* Reads the next label with it. */
static bool give_parcel(const Drain *drain, Round *round, Error *error)
{
    Piles *piles = drain->piles;
    Label label = round->next;
    size_t size = label.size + sizeof label, got;
    char *bytes = buffer_reserve(&piles->parcels, size + PACKED_SLACK);
    if (!buffer_check(&piles->parcels, error) ||
        !os_read_at(piles->spool, round->offset, &(struct iovec){bytes, size}, 1, &got, error))
        return false;
    if (got < size)
        return fail(error, STATUS_IO, "%s ends too soon", os_path(piles->spool));
    memcpy(&round->next, bytes + label.size, sizeof label);
    round->offset += size;
    for (size_t at = 0; at < label.size; at += record_at(bytes + at).size)
        if (!give_record(drain, label.predicate, bytes + at, error))
            return false;
    return true;
}

static bool give_rounds(const Drain *drain, Error *error)
{
    Round *rounds = drain->piles->rounds.items, *end = rounds + drain->piles->rounds.count;
    for (TermId predicate = 0, least; predicate != NO_PREDICATE; predicate = least) {
        least = NO_PREDICATE;
        for (Round *round = rounds; round < end; round++) {
            while (round->next.predicate == predicate)
                if (!give_parcel(drain, round, error))
                    return false;
            least = MIN(least, round->next.predicate);
        }
    }
    return true;
}

bool piles_drain(Piles *piles, PileSink *sink, void *context, Error *error)
{
    Drain drain = {piles, sink, context};
    bool ok = clear_piles(piles, error) &&
              (piles->rounds.count ? spool_floor(piles, error) && give_rounds(&drain, error)
                                   : give_floor(&drain, error));
    piles->floor.size = piles->places.count = piles->rounds.count = piles->spooled = 0;
    return ok;
}
