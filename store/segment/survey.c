/* Each count is a question to every index of its ordering, and each predicate one to every summary.
 * Indexes without rows are asked too: that costs ISAM nothing, and keeps the numbering plain.
 * A segment in memory has such indexes, and its own answers then take the place of ISAM's. */
#include "store/segment/survey.h"

#include "base/arena.h"
#include "base/sort.h"
#include "isam/isam.h"
#include "isam/match.h"
#include "store/segment/memo.h"

enum {
    /* Samples of several segments are pooled, so each must be finer than the cuts. */
    POOLED_SAMPLES_PER_PART = 8,
    SUMMARY_QUADS = 1, /* columns */
    SUMMARY_DISTINCT = 2,
};

static const Ordering SUMMARIZED[] = {ORDERING_PSOG, ORDERING_POSG};

/* The answer to a question about a segment in memory, or from a memo. */
typedef struct {
    IsamQuestion *question;
    uint64_t rows;
} KnownAnswer;

/* Where the answer of ISAM is to be kept. */
typedef struct {
    const IsamQuestion *question;
    SummaryMemo *memo;
    uint64_t key;
} Lesson;

struct Survey {
    Actor actor;
    Wake wake;
    bool idle;
    SurveyPlan plan; /* its list of segments is not looked at after the start */
    size_t indexes;  /* in one ordering; number i is side i % SIDE_COUNT of a segment */
    Arena arena;
    IsamCount request;
    VECTOR(KnownAnswer) known;
    VECTOR(Lesson) lessons;
};

static IsamQuestion *add_question(Survey *survey, const IsamIndex *index, const IsamMatch *match,
                                  size_t samples, Error *error)
{
    IsamQuestion *question = &survey->request.questions[survey->request.count++];
    *question = (IsamQuestion){index, *match, samples};
    if (samples &&
        !(question->samples = arena_alloc(&survey->arena, samples, sizeof(IsamKey), error)))
        return NULL;
    return question;
}

static bool ask_index(Survey *survey, size_t number, Ordering ordering, const IsamMatch *match,
                      size_t samples, Error *error)
{
    const Segment *segment = survey->plan.segments[number / SIDE_COUNT];
    Side side = number % SIDE_COUNT;
    bool sampled = side == SIDE_INSERTED && segment_info(segment)->counts[side].quads;
    IsamQuestion *question = add_question(survey, segment_index(segment, side, ordering), match,
                                          sampled ? samples : 0, error);
    Resident *resident = segment_resident(segment, side);
    if (!question || !resident)
        return question != NULL;
    ResidentIndex index;
    if (!resident_index(resident, ordering, &index, error))
        return false;
    KnownAnswer answer = {question,
                          resident_count(&index, match, question->samples, question->sample_count)};
    return vector_push(&survey->known, answer, error);
}

static bool ask_summary(Survey *survey, size_t number, Ordering ordering, const IsamMatch *match,
                        Error *error)
{
    const Segment *segment = survey->plan.segments[number / SIDE_COUNT];
    Side side = number % SIDE_COUNT;
    IsamQuestion *question =
        add_question(survey, segment_summary(segment, side, ordering), match, 1, error);
    if (!question || !segment_info(segment)->counts[side].quads)
        return question != NULL;
    Resident *resident = segment_resident(segment, side);
    Summary summary;
    if (resident) {
        ResidentIndex index;
        if (!resident_index(resident, ordering, &index, error))
            return false;
        summary.quads = resident_summary(&index, *match->keys[0], &summary.distinct);
    } else {
        Lesson lesson = {question, segment_memo(segment),
                         summary_key(*match->keys[0], side, ordering)};
        if (!summary_recall(lesson.memo, lesson.key, &summary))
            return vector_push(&survey->lessons, lesson, error);
    }
    question->match.count = 0;
    question->samples->column[SUMMARY_QUADS] = summary.quads;
    question->samples->column[SUMMARY_DISTINCT] = summary.distinct;
    return vector_push(&survey->known, ((KnownAnswer){question, summary.quads > 0}), error);
}

static bool wants_cuts(const SurveyCount *count)
{
    return count->parts > 1 && count->width < PLACES;
}

static bool ask_count(Survey *survey, const SurveyCount *count, Error *error)
{
    IsamMatch match = {.width = count->width,
                       .count = 1,
                       .ranges = count->ranges,
                       .range_count = count->range_count};
    for (unsigned c = 0; c < PLACES; c++)
        match.keys[c] = &count->prefix[c];
    size_t samples = wants_cuts(count) ? count->parts << count->halvings : 0;
    if (survey->plan.segment_count > 1)
        samples = MAX(2 * samples, samples / (1U << count->halvings) * POOLED_SAMPLES_PER_PART);
    for (size_t i = 0; i < survey->indexes; i++)
        if (!ask_index(survey, i, count->ordering, &match, samples, error))
            return false;
    return true;
}

static bool ask_predicate(Survey *survey, const SurveyPredicate *predicate, Error *error)
{
    IsamMatch match = {.width = 1, .count = 1, .keys = {&predicate->predicate}};
    for (size_t s = 0; s < COUNT_OF(SUMMARIZED); s++)
        for (size_t i = 0; i < survey->indexes; i++)
            if (!ask_summary(survey, i, SUMMARIZED[s], &match, error))
                return false;
    return true;
}

static bool ask_all(Survey *survey, Error *error)
{
    const SurveyPlan *plan = &survey->plan;
    size_t rounds = plan->count_count + COUNT_OF(SUMMARIZED) * plan->predicate_count;
    survey->request.questions =
        arena_alloc(&survey->arena, rounds * survey->indexes, sizeof(IsamQuestion), error);
    bool ok = survey->request.questions != NULL;
    for (size_t i = 0; ok && i < plan->count_count; i++)
        ok = ask_count(survey, &plan->counts[i], error);
    for (size_t i = 0; ok && i < plan->predicate_count; i++)
        ok = ask_predicate(survey, &plan->predicates[i], error);
    return ok;
}

/* A slice is the smallest part. */
static uint64_t slices_before(const SurveyCount *count, size_t part)
{
    size_t whole = MIN(part, count->parts - count->tapered);
    uint64_t slices = whole << count->halvings;
    part -= whole;
    for (unsigned size = count->halvings; size-- > 0; part -= MIN(part, count->tapered))
        slices += MIN(part, count->tapered) << size;
    return slices + part;
}

/* A sample stands for the rows up to the next. A cut is made at the first sample that has its share
 * of the rows before it, unless that would leave a part empty. */
static void cut_at_samples(SurveyCount *count, const SortPair *samples, size_t sample_count,
                           uint64_t total)
{
    __extension__ typedef unsigned __int128 Wide;
    uint64_t before = 0, part_start = sample_count ? samples[0].key : 0;
    uint64_t slices = count->parts << count->halvings;
    for (size_t i = 0; i < sample_count && count->cut_count < survey_most_cuts(count); i++) {
        Wide due = (Wide)total * slices_before(count, count->cut_count + 1);
        if ((Wide)before * slices >= due && samples[i].key > part_start)
            count->cuts[count->cut_count++] = part_start = samples[i].key;
        before += samples[i].value;
    }
}

static bool find_cuts(Survey *survey, SurveyCount *count, const IsamQuestion *answers, Error *error)
{
    size_t room = 0, used = 0;
    for (size_t i = 0; i < survey->indexes; i++)
        room += answers[i].sample_count;
    SortPair *samples = arena_alloc(&survey->arena, 2 * room, sizeof *samples, error);
    if (!samples)
        return false;
    uint64_t total = 0; /* all indexes give as many samples, so their rows serve as weights */
    for (size_t i = 0; i < survey->indexes; i++)
        for (size_t s = 0; answers[i].rows && s < answers[i].sample_count; s++) {
            samples[used++] =
                (SortPair){answers[i].samples[s].column[count->width], answers[i].rows};
            total += answers[i].rows;
        }
    sort_pairs(samples, samples + room, used);
    cut_at_samples(count, samples, used, total);
    return true;
}

static bool answer_count(Survey *survey, SurveyCount *count, const IsamQuestion *answers,
                         Error *error)
{
    count->quads = count->cut_count = 0;
    for (size_t i = 0; i < survey->indexes; i++)
        count->quads += i % SIDE_COUNT == SIDE_INSERTED ? answers[i].rows : 0 - answers[i].rows;
    return !wants_cuts(count) || find_cuts(survey, count, answers, error);
}

/* A small segment mostly repeats the terms of a large one. So the quads of all are taken to have as
 * many to a term as those of the largest, unless that gives more terms than all have together. */
static uint64_t sum_summaries(const Survey *survey, const IsamQuestion *answers, uint64_t *quads)
{
    const uint64_t *largest = NULL;
    uint64_t together = *quads = 0;
    for (size_t i = 0; i < survey->indexes; i++) {
        if (answers[i].rows == 0)
            continue;
        const uint64_t *row = answers[i].samples->column;
        if (i % SIDE_COUNT == SIDE_DELETED) {
            *quads -= row[SUMMARY_QUADS];
            continue;
        }
        *quads += row[SUMMARY_QUADS];
        together += row[SUMMARY_DISTINCT];
        if (!largest || row[SUMMARY_QUADS] > largest[SUMMARY_QUADS])
            largest = row;
    }
    if (!largest || !largest[SUMMARY_QUADS] || !*quads)
        return 0;
    __extension__ unsigned __int128 product = (unsigned __int128)largest[SUMMARY_DISTINCT] * *quads;
    uint64_t scaled = (uint64_t)(product / largest[SUMMARY_QUADS]);
    return MAX(MIN(scaled, together), 1);
}

static bool answer_all(Survey *survey, Error *error)
{
    const SurveyPlan *plan = &survey->plan;
    const IsamQuestion *answers = survey->request.questions;
    for (size_t i = 0; i < survey->known.count; i++)
        survey->known.items[i].question->rows = survey->known.items[i].rows;
    for (size_t i = 0; i < survey->lessons.count; i++) {
        const Lesson *lesson = &survey->lessons.items[i];
        const uint64_t *row = lesson->question->samples->column;
        summary_keep(lesson->memo, lesson->key,
                     lesson->question->rows ? (Summary){row[SUMMARY_QUADS], row[SUMMARY_DISTINCT]}
                                            : (Summary){0});
    }
    for (size_t i = 0; i < plan->count_count; i++, answers += survey->indexes)
        if (!answer_count(survey, &plan->counts[i], answers, error))
            return false;
    for (size_t i = 0; i < plan->predicate_count; i++) {
        SurveyPredicate *predicate = &plan->predicates[i];
        predicate->subjects = sum_summaries(survey, answers, &predicate->quads);
        predicate->objects = sum_summaries(survey, answers + survey->indexes, &predicate->quads);
        answers += COUNT_OF(SUMMARIZED) * survey->indexes;
    }
    return true;
}

static void handle_answer(Actor *self, Message *message)
{
    (void)message; /* the request */
    Survey *survey = CONTAINER_OF(self, Survey, actor);
    survey->idle = true;
    if (survey->request.error.status == STATUS_OK)
        answer_all(survey, &survey->request.error);
    wake_owner(survey->wake);
}

static void destroy(Survey *survey)
{
    arena_free(&survey->arena);
    vector_free(&survey->known);
    vector_free(&survey->lessons);
    memory_free(survey);
}

/* If not, every count is 0 or known. */
static bool needs_isam(const IsamCount *request)
{
    for (size_t i = 0; i < request->count; i++)
        if (request->questions[i].index->shape.rows && match_size(&request->questions[i].match))
            return true;
    return false;
}

Survey *survey_start(const SurveyPlan *plan, Door *door, Wake wake, Budget *budget, Error *error)
{
    Survey *survey = NEW(Survey, budget, error);
    if (!survey)
        return NULL;
    survey->actor = (Actor){handle_answer, door};
    survey->wake = wake;
    survey->plan = *plan;
    survey->indexes = SIDE_COUNT * plan->segment_count;
    survey->arena.budget = survey->known.budget = survey->lessons.budget = budget;
    if (!ask_all(survey, error)) {
        destroy(survey);
        return NULL;
    }
    IsamCount *request = &survey->request;
    request->reply_to = &survey->actor;
    if (needs_isam(request))
        isam_count(&survey->actor, request->questions[0].index->server, request);
    else
        actor_send(&survey->actor, &survey->actor, ISAM_COUNTED, &request->message);
    return survey;
}

bool survey_idle(const Survey *survey)
{
    return survey->idle;
}

bool survey_finish(Survey **survey, Error *error)
{
    bool ok = (*survey)->request.error.status == STATUS_OK;
    if (!ok)
        *error = (*survey)->request.error;
    destroy(*survey);
    *survey = NULL;
    return ok;
}

bool survey_blocking(const SurveyPlan *plan, Door *door, Budget *budget, Error *error)
{
    Survey *survey = survey_start(plan, door, (Wake){0}, budget, error);
    if (!survey)
        return false;
    while (!survey_idle(survey))
        door_turn(door, DOOR_FOREVER);
    return survey_finish(&survey, error);
}
