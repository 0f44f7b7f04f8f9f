#include "tpam/tpam.h"

#include "store/segment/scan.h"
#include "tpam/key_batch.h"
#include "tpam/selection.h"

/* What a cursor gives: the columns of the ordering, then this one. */
enum {
    WEIGHT = PLACES,
    CURSOR_COLUMNS,
};

typedef struct {
    Node node;
    TpamState state;
    const Pattern *pattern;
    Scan *scan;
    KeyBatch batch;
    Selection selection;

    /* Where each column of the result comes from. */
    uint32_t from_cursor[CURSOR_COLUMNS]; /* by the cursor's column, that of the result */
    uint32_t *from_bindings;
    uint32_t ordinal;

    /* Rows are decoded straight into the result, unless some must go or some must come twice.
     * Then they wait here. */
    bool staged;
    Block stage;
    VECTOR(uint32_t) notes; /* the key of each row, then the rows that passed */
    size_t passed, at;
    size_t partners_given; /* of the row at `at` */
} Tpam;

TpamState tpam_state(const Actor *node)
{
    return ((const Tpam *)node)->state;
}

static bool tpam_start(Node *node, Error *error)
{
    Tpam *tpam = (Tpam *)node;
    const QueryRun *run = node->run;
    const Pattern *pattern = tpam->pattern = node->plan->detail;
    tpam->batch = key_batch_make(pattern->width, run->budget);
    tpam->stage = block_make(CURSOR_COLUMNS, run->budget);
    tpam->notes.budget = run->budget;

    Selection selection = selection_make(pattern);
    for (unsigned c = 0; c < PLACES; c++) {
        const PatternPlace *place = &pattern->places[ORDERINGS[pattern->ordering].place[c]];
        bool gives = c >= pattern->width && !place->constant && selection.same_as[c] == c;
        tpam->from_cursor[c] = gives ? plan_column(node->plan, place->variable) : NO_COLUMN;
    }
    tpam->from_cursor[WEIGHT] = plan_column(node->plan, pattern->weight);

    ScanPlan plan = {
        .segments = snapshot_segments(run->snapshot),
        .segment_count = snapshot_segment_count(run->snapshot),
        .ordering = pattern->ordering,
        .door = node->actor.door,
        .wake = node_wake(node),
        .budget = run->budget,
    };
    tpam->scan = scan_create(&plan, error);
    return tpam->scan != NULL;
}

static bool take_bindings(Tpam *tpam, Error *error)
{
    Node *node = &tpam->node;
    const Pattern *pattern = tpam->pattern;
    VariableSet columns = node->plan->columns, bound = node->eval.variables;
    if (!tpam->from_bindings)
        tpam->from_bindings = node_map(node, columns.items, columns.count, bound, error);
    if (!tpam->from_bindings)
        return false;
    for (unsigned c = 0; c < PLACES; c++)
        if (tpam->from_cursor[c] != NO_COLUMN)
            tpam->from_bindings[tpam->from_cursor[c]] = NO_COLUMN;
    tpam->ordinal = plan_column(node->plan, node->eval.ordinal);
    KeyPart parts[PLACES];
    for (unsigned c = 0; c < pattern->width; c++) {
        const PatternPlace *place = &pattern->places[ORDERINGS[pattern->ordering].place[c]];
        parts[c] =
            (KeyPart){place->constant ? NO_COLUMN : set_place(bound, place->variable), place->id};
    }
    return key_batch_fill(&tpam->batch, parts, node->eval.bindings, error);
}

/* The pattern's ranges, within that of the eval. False if nothing is left. */
static bool narrow(IdRanges *ranges, IdRange within)
{
    if (within.low == 0 && within.high == ID_MAX)
        return true;
    if (ranges->count == 0)
        ranges->items[ranges->count++] = within;
    size_t kept = 0;
    for (size_t i = 0; i < ranges->count; i++) {
        IdRange range = ranges->items[i];
        ranges->items[kept] = (IdRange){MAX(range.low, within.low), MIN(range.high, within.high)};
        kept += ranges->items[kept].low <= ranges->items[kept].high;
    }
    ranges->count = kept;
    return kept > 0;
}

static bool tpam_eval(Node *node, Error *error)
{
    Tpam *tpam = (Tpam *)node;
    if (!take_bindings(tpam, error))
        return false;
    tpam->selection = selection_make(tpam->pattern);
    tpam->staged = tpam->selection.reads || tpam->batch.keys.rows < tpam->batch.rows.count;
    tpam->passed = tpam->at = 0;

    IdRanges ranges = tpam->pattern->ranges;
    tpam->state = narrow(&ranges, node->eval.range) ? TPAM_DB_ACCESS : TPAM_EOS;
    IsamMatch match = key_batch_match(&tpam->batch);
    match.ranges = ranges.items;
    match.range_count = ranges.count;
    return tpam->state == TPAM_EOS || scan_open(tpam->scan, &match, tpam->pattern->distinct, error);
}

static bool read_cursor(Tpam *tpam, IsamRows *rows, Error *error)
{
    ReadStep step = scan_read(tpam->scan, rows, error);
    tpam->state = step == READ_FULL ? TPAM_ACTIVE : step == READ_END ? TPAM_EOS : TPAM_DB_ACCESS;
    for (size_t i = 0; rows->weight && i < rows->count; i++)
        rows->weight[i] = id_from_integer((int64_t)rows->weight[i]);
    return step != READ_FAILED;
}

/* Completes `count` rows behind the last of `out` with what these rows of the bindings hold. */
static void add_bindings(const Tpam *tpam, Block *out, const uint32_t *partners, size_t count)
{
    for (size_t c = 0; c < out->columns; c++)
        if (tpam->from_bindings[c] != NO_COLUMN)
            column_pick(out->column[c] + out->rows, tpam->node.eval.bindings,
                        tpam->from_bindings[c], partners, count);
    for (size_t i = 0; tpam->ordinal != NO_COLUMN && i < count; i++)
        out->column[tpam->ordinal][out->rows + i] = partners[i];
}

static TermId *end_of(const Block *block, uint32_t column)
{
    return column == NO_COLUMN ? NULL : block->column[column] + block->rows;
}

static bool read_directly(Tpam *tpam, Block *out, size_t room, Error *error)
{
    IsamRows rows = {.weight = end_of(out, tpam->from_cursor[WEIGHT]), .capacity = room};
    for (unsigned c = 0; c < PLACES; c++)
        rows.column[c] = end_of(out, tpam->from_cursor[c]);
    if (tpam->node.eval.bindings) {
        if (!vector_resize(&tpam->notes, room, error))
            return false;
        rows.key = tpam->notes.items;
    }
    if (!read_cursor(tpam, &rows, error))
        return false;
    if (rows.key) {
        for (size_t i = 0; i < rows.count; i++)
            rows.key[i] = tpam->batch.rows.items[rows.key[i]];
        add_bindings(tpam, out, rows.key, rows.count);
    }
    out->rows += rows.count;
    return true;
}

static bool fill_stage(Tpam *tpam, size_t room, Error *error)
{
    Block *stage = &tpam->stage;
    size_t capacity = MIN(MAX(room, stage->capacity), NODE_STEP_ROWS);
    if (!block_reserve(stage, capacity, error) || !vector_resize(&tpam->notes, 2 * capacity, error))
        return false;
    IsamRows rows = {.key = tpam->notes.items, .capacity = capacity};
    for (unsigned c = 0; c < PLACES; c++)
        if (tpam->from_cursor[c] != NO_COLUMN || tpam->selection.reads & 1U << c)
            rows.column[c] = stage->column[c];
    if (tpam->from_cursor[WEIGHT] != NO_COLUMN)
        rows.weight = stage->column[WEIGHT];
    if (!read_cursor(tpam, &rows, error))
        return false;
    tpam->passed =
        selection_apply(&tpam->selection, stage->column, rows.count, rows.key + capacity);
    tpam->at = tpam->partners_given = 0;
    return true;
}

/* Each row comes once for each row of the bindings that asked for its key. */
static void empty_stage(Tpam *tpam, Block *out, size_t room)
{
    const uint32_t *keys = tpam->notes.items, *passed = keys + tpam->notes.count / 2;
    const uint32_t *starts = tpam->batch.starts.items, *askers = tpam->batch.rows.items;
    uint32_t picks[NODE_STEP_ROWS], partners[NODE_STEP_ROWS];
    size_t count = 0, most = MIN(room, NODE_STEP_ROWS);
    do {
        uint32_t row = passed[tpam->at];
        size_t asker = starts[keys[row]] + tpam->partners_given, end = starts[keys[row] + 1];
        do {
            picks[count] = row;
            partners[count++] = askers[asker++];
        } while (asker < end && count < most);
        tpam->partners_given = asker == end ? 0 : asker - starts[keys[row]];
        tpam->at += asker == end;
    } while (tpam->at < tpam->passed && count < most);

    for (uint32_t c = 0; c < CURSOR_COLUMNS; c++)
        if (tpam->from_cursor[c] != NO_COLUMN)
            column_pick(end_of(out, tpam->from_cursor[c]), &tpam->stage, c, picks, count);
    add_bindings(tpam, out, partners, count);
    out->rows += count;
}

static Step tpam_step(Node *node, Block *out, size_t room, Error *error)
{
    Tpam *tpam = (Tpam *)node;
    if (tpam->at < tpam->passed) {
        empty_stage(tpam, out, room);
        return tpam->state == TPAM_EOS && tpam->at == tpam->passed ? STEP_END : STEP_MORE;
    }
    if (tpam->state != TPAM_EOS &&
        !(tpam->staged ? fill_stage(tpam, room, error) : read_directly(tpam, out, room, error)))
        return STEP_FAILED;
    if (tpam->at < tpam->passed || tpam->state == TPAM_ACTIVE)
        return STEP_MORE;
    return tpam->state == TPAM_EOS ? STEP_END : STEP_WAIT;
}

static bool tpam_stop(Node *node)
{
    Tpam *tpam = (Tpam *)node;
    if (!tpam->scan)
        return true;
    scan_stop(tpam->scan);
    return scan_idle(tpam->scan);
}

static void tpam_clear(Node *node)
{
    Tpam *tpam = (Tpam *)node;
    if (tpam->scan) {
        ReadCounters counters = scan_counters(tpam->scan);
        node->pages += counters.pages;
        node->messages += counters.messages;
    }
    scan_destroy(tpam->scan);
    key_batch_free(&tpam->batch);
    block_free(&tpam->stage);
    vector_free(&tpam->notes);
    tpam->state = TPAM_INACTIVE;
}

const NodeType tpam_node = {
    "scan", sizeof(Tpam), tpam_start, tpam_eval, tpam_step, tpam_stop, tpam_clear,
};
