/* The terms and the index are each read once, in their own order, and summed up in a way that
 * does not depend on order. A lookup of some of the terms then tries the way between them. */
#include "store/dictionary/verify.h"

#include <inttypes.h>

#include "base/hash.h"
#include "isam/verify.h"
#include "rdf/inline.h"
#include "store/dictionary/fetch.h"
#include "store/dictionary/layout.h"
#include "store/dictionary/lookup.h"

enum {
    STRETCH_TERMS = 8 * KIB,
    STRETCH_BYTES = 4 * MIB,
    LOOKUP_EVERY = 64,
    PAGES = 16,
};

typedef struct {
    Volume *volume;
    Budget *budget;
    const Cancel *cancel;
    TermWatch watch;
    Fetch *fetch;
    Lookup *lookup;
    Arena arena;
    uint64_t rows, sum; /* what the index should hold, less what it was seen to hold */
} Check;

static uint64_t row_print(uint64_t hash, uint64_t rid)
{
    return hash_mix(hash_mix(hash_mix(1, hash), rid), 1);
}

static bool damaged_term(const Check *check, Sequence sequence, uint64_t number, const char *what,
                         Error *error)
{
    return fail(error, STATUS_DAMAGED, "%s is damaged: %s %" PRIu64 " %s",
                page_file_path(check->volume->file),
                sequence == SEQUENCE_NODES ? "node" : "literal", number, what);
}

static bool check_pages(Check *check, Error *error)
{
    PageFile *file = check->volume->file;
    uint64_t count = page_file_count(file);
    char *room =
        memory_alloc(check->budget, PAGES, pfs_payload_size(page_file_server(file)), error);
    bool ok = room != NULL;
    for (uint64_t first = 0; ok && first < count; first += PAGES)
        ok = cancel_check(check->cancel, error) &&
             page_file_copy(file, first, MIN(count - first, (uint64_t)PAGES), room, error);
    memory_free(room);
    return ok;
}

static bool check_term(Check *check, Sequence sequence, uint64_t number, Span key, Error *error)
{
    Term term;
    arena_reset(&check->arena);
    bool is_key = key_decode(key, &term, &check->arena, error);
    if (!is_key && error->status != STATUS_DAMAGED)
        return false;
    if (!is_key || sequence_of_key(key) != sequence)
        return damaged_term(check, sequence, number, "makes no sense", error);
    uint64_t rid = number - check->volume->extent.first[sequence];
    check->sum += row_print(volume_hash(check->volume, key), rid);
    check->rows++;
    if (check->watch.see)
        check->watch.see(check->watch.context, id_make(inline_stored_tag(&term), number));
    return true;
}

static bool look_up_some(Check *check, Sequence sequence, uint64_t first, const Span *keys,
                         size_t count, Error *error)
{
    Span some[STRETCH_TERMS / LOOKUP_EVERY] = {0};
    size_t taken = 0;
    for (; taken * LOOKUP_EVERY < count; taken++)
        some[taken] = keys[taken * LOOKUP_EVERY];
    const TermId *ids = lookup_now(check->lookup, some, taken, error);
    for (size_t i = 0; ids && i < taken; i++) {
        uint64_t number = first + i * LOOKUP_EVERY;
        if (some[i].size && (ids[i] == ID_NONE || id_payload(ids[i]) != number))
            return damaged_term(check, sequence, number, "is not what its index finds", error);
    }
    return ids != NULL;
}

static bool check_terms(Check *check, Sequence sequence, Error *error)
{
    const Extent *extent = &check->volume->extent;
    for (uint64_t first = extent->first[sequence]; first < extent->end[sequence];) {
        size_t count = MIN(extent->end[sequence] - first, (uint64_t)STRETCH_TERMS);
        const Span *keys =
            fetch_stretch(check->fetch, sequence, first, &count, STRETCH_BYTES, error);
        if (!keys || !cancel_check(check->cancel, error))
            return false;
        for (size_t i = 0; i < count; i++)
            if (keys[i].size && !check_term(check, sequence, first + i, keys[i], error))
                return false;
        if (!look_up_some(check, sequence, first, keys, count, error))
            return false;
        first += count;
    }
    return true;
}

static bool take_rows(void *context, const uint64_t *const columns[ISAM_COLUMNS], size_t rows,
                      uint64_t page, Error *error)
{
    (void)page;
    Check *check = context;
    for (size_t i = 0; i < rows; i++)
        check->sum -= row_print(columns[0][i], columns[1][i]);
    check->rows -= rows;
    return cancel_check(check->cancel, error);
}

static bool check_index(Check *check, Error *error)
{
    const IsamIndex *index = &check->volume->index;
    return isam_verify(index, check->budget, take_rows, check, error) &&
           ((!check->rows && !check->sum) ||
            page_file_damaged(index->file, index->shape.root,
                              "the index below it does not fit the terms", error));
}

bool volume_verify(Volume *volume, Budget *budget, const Cancel *cancel, TermWatch watch,
                   Error *error)
{
    Stage *stage = pfs_stage(page_file_server(volume->file));
    Door *door = stage_borrow_door(stage, error);
    if (!door)
        return false;
    Dictionary alone = {.volumes = &volume, .count = 1};
    Check check = {volume, budget, cancel, watch, .arena.budget = budget};
    bool ok = (check.fetch = fetch_create(&alone, door, (Wake){0}, budget, error)) &&
              (check.lookup = lookup_create(&alone, door, (Wake){0}, budget, error)) &&
              check_pages(&check, error) && check_terms(&check, SEQUENCE_NODES, error) &&
              check_terms(&check, SEQUENCE_LITERALS, error) && check_index(&check, error);
    lookup_destroy(check.lookup);
    fetch_destroy(check.fetch);
    arena_free(&check.arena);
    stage_return_door(stage, door);
    return ok;
}
