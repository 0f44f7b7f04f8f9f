/* The writes of all records are sorted by quad, and stay in their own order within each. One look
 * at the segments tells whether a quad was there before; from that follows what each write did. */
#include "store/write/replay.h"

#include <inttypes.h>

#include "isam/isam.h"
#include "store/change/graphs.h"
#include "store/segment/scan.h"
#include "store/write/layers.h"
#include "store/write/naming.h"

enum {
    PROBE_KEYS = 8192
};

/* One write of a quad. */
typedef struct {
    uint32_t record;
    bool deletes;
    bool held; /* by the snapshot before; known for the first write of each quad */
} Write;

typedef struct {
    uint64_t added, removed;
} Tally;

typedef struct {
    const Snapshot *from;
    const Site *site;
    Door *door;
    Snapshot *draft;
    Naming naming;
    Quads quads;
    VECTOR(Write) writes; /* beside them */
    uint32_t *order;
    Tally *tallies; /* of each record */
} Replay;

static bool senseless(const Replay *replay, const Record *record, Error *error)
{
    return fail(error, STATUS_DAMAGED, "in %s, the record of revision %" PRIu64 " makes no sense",
                replay->site->folder, record->head.revision);
}

/* Reading the records */

/* `quad` comes as the one before it, with stand-ins for keys. */
static bool read_quad(Replay *replay, const EntryReader *entry, Quad *quad, Error *error)
{
    for (Place place = SUBJECT; place < PLACES; place++) {
        const TermName *name = &entry->names[place];
        if (entry->same >> place & 1)
            continue;
        quad->at[place] = name->id;
        if (name->key.size && !naming_mention(&replay->naming, name->key,
                                              entry->kind == ENTRY_INSERT, &quad->at[place], error))
            return false;
    }
    return vector_push(&replay->quads, *quad, error);
}

static bool names_local_id(const EntryReader *entry)
{
    bool local = false;
    for (Place place = SUBJECT; place < PLACES; place++)
        local |= id_is_local(entry->names[place].id);
    return local;
}

static bool read_record(Replay *replay, const Record *record, uint32_t number, Error *error)
{
    Quad quad = {0};
    TermId unused;
    bool ok = true;
    for (EntryReader entry = {record->entries}; ok && !entries_ended(&entry);) {
        if (!entries_next(&entry) || names_local_id(&entry))
            return senseless(replay, record, error);
        if (entry.kind == ENTRY_TERM)
            ok = naming_mention(&replay->naming, entry.names[0].key, true, &unused, error);
        else if (entry.kind == ENTRY_PREFIX)
            ok = snapshot_add_prefix(replay->draft, entry.prefix, error);
        else
            ok = read_quad(replay, &entry, &quad, error) &&
                 vector_push(&replay->writes, ((Write){number, entry.kind == ENTRY_DELETE}), error);
    }
    return ok;
}

/* Puts ids in the place of stand-ins. To delete a quad with an unknown term is to do nothing. */
static bool name_quads(Replay *replay, Record *const *records, Error *error)
{
    Extent extent = snapshot_extent(replay->draft);
    size_t kept = 0;
    for (size_t i = 0; i < replay->quads.count; i++) {
        Quad quad = replay->quads.items[i];
        bool known = true;
        for (TermId *id = quad.at; id < quad.at + PLACES; id++) {
            if (id_is_local(*id))
                known &= (*id = naming_id(&replay->naming, *id)) != ID_NONE;
            else if (extent_ends_before(&extent, *id))
                return senseless(replay, records[replay->writes.items[i].record], error);
        }
        replay->quads.items[kept] = quad;
        replay->writes.items[kept] = replay->writes.items[i];
        kept += known;
    }
    replay->quads.count = replay->writes.count = kept;
    return true;
}

/* Asking what was there */

static const Quad *quad_at(const Replay *replay, size_t place)
{
    return &replay->quads.items[replay->order[place]];
}

static Write *write_at(const Replay *replay, size_t place)
{
    return &replay->writes.items[replay->order[place]];
}

/* The place after the last write of the same quad. */
static size_t end_of_quad(const Replay *replay, size_t place)
{
    const Quad *quad = quad_at(replay, place);
    while (++place < replay->quads.count && quad_compare(quad, quad_at(replay, place)) == 0)
        continue;
    return place;
}

typedef struct {
    TermId keys[PLACES][PROBE_KEYS];
    Write *writes[PROBE_KEYS];
    uint32_t found[PROBE_KEYS];
    size_t count;
} Probe;

/* Takes quads until the probe is full. One with a new term needs no question. */
static size_t probe_fill(Probe *probe, const Replay *replay, size_t place)
{
    Extent old = snapshot_extent(replay->from);
    for (probe->count = 0; place < replay->quads.count && probe->count < PROBE_KEYS;
         place = end_of_quad(replay, place)) {
        bool ask = true;
        for (unsigned c = 0; c < PLACES; c++) {
            probe->keys[c][probe->count] = quad_at(replay, place)->at[c];
            ask &= !extent_ends_before(&old, probe->keys[c][probe->count]);
        }
        probe->writes[probe->count] = write_at(replay, place);
        probe->count += ask;
    }
    return place;
}

static bool probe_ask(Probe *probe, Scan *scan, Error *error)
{
    IsamMatch match = {.width = PLACES, .count = probe->count};
    for (unsigned c = 0; c < PLACES; c++)
        match.keys[c] = probe->keys[c];
    ReadStep step = scan_open(scan, &match, 0, error) ? READ_FULL : READ_FAILED;
    while (step == READ_FULL) {
        IsamRows rows = {.key = probe->found, .capacity = PROBE_KEYS};
        step = scan_read_blocking(scan, &rows, error);
        for (size_t i = 0; step != READ_FAILED && i < rows.count; i++)
            probe->writes[probe->found[i]]->held = true;
    }
    return step == READ_END;
}

static bool mark_held(Replay *replay, Error *error)
{
    ScanPlan plan = {snapshot_segments(replay->from), snapshot_segment_count(replay->from),
                     ORDERING_SPOG, replay->door};
    Scan *scan = scan_create(&plan, error);
    Probe *probe = scan ? memory_alloc(NULL, 1, sizeof *probe, error) : NULL;
    bool ok = probe != NULL;
    for (size_t place = 0; ok && place < replay->quads.count;) {
        place = probe_fill(probe, replay, place);
        ok = !probe->count || probe_ask(probe, scan, error);
    }
    memory_free(probe);
    scan_destroy_blocking(scan);
    return ok;
}

/* Making the segment */

/* Whether the quad is there after its writes. Each record is told what it did on balance. */
static bool follow_quad(Replay *replay, size_t place, size_t end)
{
    bool there = write_at(replay, place)->held;
    for (; place < end; place++) {
        const Write *write = write_at(replay, place);
        if (place + 1 < end && write_at(replay, place + 1)->record == write->record)
            continue;
        replay->tallies[write->record].added += !there && !write->deletes;
        replay->tallies[write->record].removed += there && write->deletes;
        there = !write->deletes;
    }
    return there;
}

static Segment *make_segment(Replay *replay, Error *error)
{
    Quads sides[SIDE_COUNT] = {0};
    bool ok = true;
    for (size_t place = 0, end; ok && place < replay->quads.count; place = end) {
        end = end_of_quad(replay, place);
        bool there = follow_quad(replay, place, end);
        Quads *side = &sides[there ? SIDE_INSERTED : SIDE_DELETED];
        if (there != write_at(replay, place)->held)
            ok = vector_push(side, *quad_at(replay, place), error);
    }
    if (ok)
        return segment_in_memory(replay->site->isam, sides, error);
    for (Side side = 0; side < SIDE_COUNT; side++)
        vector_free(&sides[side]);
    return NULL;
}

static bool add_segment(Replay *replay, Error *error)
{
    Snapshot *draft = replay->draft;
    Segments *segments = &draft->segments;
    replay->order = quads_order(replay->quads.items, replay->quads.count,
                                ORDERINGS[ORDERING_SPOG].place, PLACES, error);
    if (!replay->order || !mark_held(replay, error) ||
        !vector_reserve(segments, segments->count + 1, error))
        return false;
    Segment *segment = make_segment(replay, error);
    if (!segment || segment_rows(segment) == 0) {
        segment_release(segment);
        return segment != NULL;
    }
    segments->items[segments->count++] = segment;
    return graphs_recount(snapshot_segments(draft), segments->count, pfs_stage(replay->site->pfs),
                          NULL, &draft->revision.graphs, error) &&
           layers_settle(segments, replay->site->isam, error);
}

static bool run(Replay *replay, Record *const *records, size_t count, Error *error)
{
    Snapshot *draft = replay->draft;
    for (size_t i = 0; i < count; i++)
        if (!read_record(replay, records[i], (uint32_t)i, error))
            return false;
    if (!naming_settle(&replay->naming, replay->from, draft, replay->door, error) ||
        !name_quads(replay, records, error) || (replay->quads.count && !add_segment(replay, error)))
        return false;
    for (size_t i = 0; i < count; i++) {
        records[i]->added = draft->revision.added = replay->tallies[i].added;
        records[i]->removed = draft->revision.removed = replay->tallies[i].removed;
    }
    const RecordHead *last = &records[count - 1]->head;
    draft->revision.number = last->revision;
    draft->revision.time = last->time;
    draft->ledger.blanks = last->blanks;
    snapshot_seal(draft);
    return true;
}

Snapshot *replay(const Snapshot *from, Record *const *records, size_t count, const Site *site,
                 Error *error)
{
    Stage *stage = pfs_stage(site->pfs);
    Replay work = {from, site};
    bool ok = (work.door = stage_borrow_door(stage, error)) &&
              (work.draft = snapshot_draft(from, site, error)) &&
              (work.tallies = memory_zeroed(NULL, count, sizeof(Tally), error)) &&
              run(&work, records, count, error);
    stage_return_door(stage, work.door);
    naming_free(&work.naming);
    vector_free(&work.quads);
    vector_free(&work.writes);
    memory_free(work.order);
    memory_free(work.tallies);
    if (ok)
        return work.draft;
    snapshot_release(work.draft);
    return NULL;
}

void tail_free(Tail *tail)
{
    snapshot_release(tail->base);
    tail->base = NULL;
    records_free(&tail->records);
}
