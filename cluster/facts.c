#include "cluster/facts.h"

#include "base/utf8.h"
#include "rdf/inline.h"

/* Counts are added up over all shards. */
#define MOST_COUNTED (UINT64_MAX / SHARD_MAX_COUNT)

void shard_write(const Shard *shard, Buffer *to)
{
    uint64_t numbers[] = {shard->data_set, shard->number, shard->count, shard->revision};
    for (size_t i = 0; i < COUNT_OF(numbers); i++)
        buffer_put_varint(to, numbers[i]);
}

Shard shard_read(Fields *from)
{
    Shard shard = {fields_number(from, UINT64_MAX)};
    shard.number = fields_number(from, SHARD_MAX_COUNT);
    shard.count = fields_number(from, SHARD_MAX_COUNT);
    shard.revision = fields_number(from, INT64_MAX);
    return shard;
}

void about_write(const About *about, const Prefixes *prefixes, Buffer *to)
{
    shard_write(&about->shard, to);
    for (Fact fact = 0; fact < FACTS; fact++)
        buffer_put_varint(to, about->facts[fact]);
    buffer_put_varint(to, prefixes->list.count);
    for (size_t i = 0; i < prefixes->list.count; i++) {
        buffer_put_sized(to, prefixes->list.items[i].name);
        buffer_put_sized(to, prefixes->list.items[i].iri);
    }
}

static bool about_read(Fields *from, About *about, Prefixes *prefixes, Error *error)
{
    about->shard = shard_read(from);
    for (Fact fact = 0; fact < FACTS; fact++)
        about->facts[fact] = fields_number(from, MOST_COUNTED);
    for (uint64_t left = fields_number(from, from->rest.size); left && !from->bad; left--) {
        Span name = fields_text(from), iri = fields_text(from);
        from->bad |= utf8_valid_size(name) != name.size || utf8_valid_size(iri) != iri.size;
        if (!from->bad && !prefixes_set(prefixes, name, iri, error))
            return false;
    }
    return wire_check_end(from, error);
}

bool about_open(const Packet *answer, Buffer *room, About *about, Prefixes *prefixes, Error *error)
{
    Fields body;
    return (packet_type(answer) == WIRE_ABOUT || wire_malformed(error)) &&
           packet_open(answer, room, &body, error) && about_read(&body, about, prefixes, error);
}

bool questions_write(const SurveyPlan *survey, LocalTerms *locals, Buffer *to, Error *error)
{
    TermList terms = {locals, names_make(to->budget)};
    Buffer bytes = {.budget = to->budget};
    buffer_put_varint(&bytes, survey->count_count);
    for (size_t i = 0; i < survey->count_count; i++) {
        const SurveyCount *count = &survey->counts[i];
        buffer_put_varint(&bytes, count->ordering);
        buffer_put_varint(&bytes, count->width);
        for (unsigned c = 0; c < count->width; c++)
            term_list_refer(&terms, count->prefix[c], &bytes);
        buffer_put_varint(&bytes, count->range_count);
        for (size_t r = 0; r < count->range_count; r++) {
            buffer_put_varint(&bytes, count->ranges[r].low);
            buffer_put_varint(&bytes, count->ranges[r].high);
        }
    }
    buffer_put_varint(&bytes, survey->predicate_count);
    for (size_t i = 0; i < survey->predicate_count; i++)
        term_list_refer(&terms, survey->predicates[i].predicate, &bytes);
    bool ok = term_list_finish(&terms, to, error) && buffer_check(&bytes, error);
    buffer_append(to, buffer_span(&bytes));
    buffer_free(&bytes);
    return ok && buffer_check(to, error);
}

static bool take_ranges(Fields *from, SurveyCount *count, Arena *arena, Error *error)
{
    count->range_count = fields_number(from, count->width < PLACES ? INLINE_RANGES_MAX : 0);
    IdRange *ranges = arena_alloc(arena, count->range_count, sizeof *ranges, error);
    for (size_t r = 0; ranges && r < count->range_count; r++) {
        ranges[r].low = fields_number(from, ID_MAX);
        ranges[r].high = fields_number(from, ID_MAX);
        from->bad |=
            ranges[r].low > ranges[r].high || (r > 0 && ranges[r].low <= ranges[r - 1].high);
    }
    count->ranges = ranges;
    return ranges != NULL;
}

bool questions_read(Fields *from, const TermId *ids, size_t count, SurveyPlan *survey, Arena *arena,
                    Error *error)
{
    survey->count_count = fields_number(from, from->rest.size);
    if (!(survey->counts = arena_alloc(arena, survey->count_count, sizeof(SurveyCount), error)))
        return false;
    for (SurveyCount *one = survey->counts; one < survey->counts + survey->count_count; one++) {
        one->ordering = (Ordering)fields_number(from, ORDERING_COUNT - 1);
        one->width = (unsigned)fields_number(from, PLACES);
        for (unsigned c = 0; c < one->width; c++)
            one->prefix[c] = term_list_take(from, ids, count);
        if (!take_ranges(from, one, arena, error))
            return false;
    }
    survey->predicate_count = fields_number(from, from->rest.size);
    survey->predicates =
        arena_alloc(arena, survey->predicate_count, sizeof(SurveyPredicate), error);
    for (size_t i = 0; survey->predicates && i < survey->predicate_count; i++)
        survey->predicates[i].predicate = term_list_take(from, ids, count);
    return survey->predicates && wire_check_end(from, error);
}

void answers_write(const SurveyPlan *survey, Buffer *to)
{
    for (size_t i = 0; i < survey->count_count; i++)
        buffer_put_varint(to, survey->counts[i].quads);
    for (size_t i = 0; i < survey->predicate_count; i++) {
        buffer_put_varint(to, survey->predicates[i].quads);
        buffer_put_varint(to, survey->predicates[i].subjects);
        buffer_put_varint(to, survey->predicates[i].objects);
    }
}

bool answers_add(Fields *from, const SurveyPlan *survey, Error *error)
{
    for (size_t i = 0; i < survey->count_count; i++)
        survey->counts[i].quads += fields_number(from, MOST_COUNTED);
    for (size_t i = 0; i < survey->predicate_count; i++) {
        SurveyPredicate *sum = &survey->predicates[i];
        uint64_t quads = fields_number(from, MOST_COUNTED);
        sum->quads += quads;
        sum->subjects += fields_number(from, MOST_COUNTED);
        /* No two shards share a subject. The more often an object comes, the likelier they do. */
        uint64_t objects = fields_number(from, MOST_COUNTED);
        double fresh = quads ? MIN((double)objects / (double)quads, 1) : 0;
        sum->objects =
            MAX(sum->objects, objects) + (uint64_t)((double)MIN(sum->objects, objects) * fresh);
    }
    return wire_check_end(from, error);
}
