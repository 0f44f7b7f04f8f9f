/* What the indexes know about each triple pattern, asked in one message. */
#include "query/plan/shards.h"

/* The counts of a pattern. One that is not asked for has no question. */
typedef struct {
    SurveyCount *indexed, *in_graph, *matches_in_graph, *in_ranges, *valued_objects;
    SurveyPredicate *predicate;
} Questions;

enum {
    MOST_COUNTS = 5
};

/* Counts the quads that have the pattern's leading constants in this ordering. */
static SurveyCount *ask(SurveyPlan *survey, const Pattern *pattern, Ordering ordering,
                        unsigned widest)
{
    SurveyCount *count = &survey->counts[survey->count_count++];
    count->ordering = ordering;
    for (; count->width < widest; count->width++) {
        const PatternPlace *place = &pattern->places[ORDERINGS[ordering].place[count->width]];
        if (!place->constant)
            break;
        count->prefix[count->width] = place->id;
    }
    return count;
}

/* One that starts with the constants, and has the object next if that is none of them. */
static Ordering ordering_for(const PatternPlace *places)
{
    static const Ordering by_constants[2][2][2] = {
        {{ORDERING_OPSG, ORDERING_OPSG}, {ORDERING_POSG, ORDERING_POSG}},
        {{ORDERING_SOPG, ORDERING_SOPG}, {ORDERING_SPOG, ORDERING_SPOG}},
    };
    return by_constants[places[SUBJECT].constant][places[PREDICATE].constant]
                       [places[OBJECT].constant];
}

static Questions ask_about(const Planner *planner, SurveyPlan *survey, Triple *triple)
{
    static const IdRange valued[] = {
        {(TermId)TAG_TRIPLE << ID_TAG_SHIFT, ((TermId)TAG_TEXT << ID_TAG_SHIFT) - 1},
        {(TermId)TAG_VALUE << ID_TAG_SHIFT, ID_MAX},
    };
    Pattern *pattern = &triple->pattern;
    PatternPlace *places = pattern->places;
    const Extents *extents = &planner->extents;
    if (extents->one_graph && places[GRAPH].constant && places[GRAPH].id == extents->graph &&
        !triple->lists_graphs)
        places[GRAPH] = place_variable(NO_VARIABLE);

    Questions questions = {0};
    Ordering ordering = ordering_for(places);
    if (places[PREDICATE].constant) {
        questions.predicate = &survey->predicates[survey->predicate_count++];
        questions.predicate->predicate = places[PREDICATE].id;
    }
    if (places[SUBJECT].constant || places[OBJECT].constant)
        questions.indexed = ask(survey, pattern, ordering, GRAPH);
    if (places[GRAPH].constant) {
        questions.in_graph = ask(survey, pattern, ORDERING_GSPO, 1);
        if (places[SUBJECT].constant)
            questions.matches_in_graph = ask(survey, pattern, ORDERING_GSPO, PLACES);
    }
    if (pattern->ranges.count) {
        questions.in_ranges = ask(survey, pattern, ordering, GRAPH);
        questions.in_ranges->ranges = pattern->ranges.items;
        questions.in_ranges->range_count = pattern->ranges.count;
    }
    if (triple->compared) {
        questions.valued_objects = ask(survey, pattern, ordering, GRAPH);
        questions.valued_objects->ranges = valued;
        questions.valued_objects->range_count = COUNT_OF(valued);
    }
    return questions;
}

static void take_answers(const Planner *planner, Triple *triple, const Questions *answers)
{
    const Extents *extents = &planner->extents;
    const PatternPlace *places = triple->pattern.places;
    memcpy(triple->distinct, extents->terms, sizeof triple->distinct);
    triple->of_predicate = triple->of_store = extents->quads;
    if (answers->predicate) {
        triple->of_predicate = (double)answers->predicate->quads;
        triple->distinct[SUBJECT] = (double)answers->predicate->subjects;
        triple->distinct[OBJECT] = (double)answers->predicate->objects;
    }
    triple->indexed = answers->indexed ? (double)answers->indexed->quads : triple->of_predicate;
    triple->in_graph = answers->in_graph ? (double)answers->in_graph->quads : extents->quads;
    triple->rows = MIN(triple->indexed, triple->in_graph);
    if (answers->matches_in_graph)
        triple->rows = MIN(triple->rows, (double)answers->matches_in_graph->quads);
    if (triple->pattern.named_only && extents->one_graph && extents->graph == ID_NONE)
        triple->rows = 0;
    triple->in_ranges =
        answers->in_ranges ? (double)answers->in_ranges->quads / MAX(triple->indexed, 1) : 1;
    triple->objects_are_names = answers->valued_objects && answers->valued_objects->quads == 0;

    /* A class is no sample of all typed things: it decides which other predicates they have. */
    if (places[PREDICATE].constant && places[PREDICATE].id != planner->rdf_type)
        memcpy(triple->domain, triple->distinct, sizeof triple->domain);
    unsigned constants = 0;
    for (Place place = SUBJECT; place <= OBJECT; place++)
        constants += places[place].constant;
    for (Place place = SUBJECT; place < PLACES; place++) {
        double most = constants == 2 && place != GRAPH ? triple->rows : triple->distinct[place];
        triple->distinct[place] = MAX(MIN(most, triple->rows), 1);
    }
}

static bool has_one_subject(const Planner *planner)
{
    const PatternPlace *first = &planner->triples->triple->pattern.places[SUBJECT];
    for (const Logic *logic = planner->triples; logic; logic = logic->triple->next) {
        const PatternPlace *subject = &logic->triple->pattern.places[SUBJECT];
        if (!subject->constant || subject->id != first->id)
            return false;
    }
    return true;
}

/* One shard will plan a query about one subject, so no count is worth a round trip. */
static bool survey_shards(const Planner *planner, const SurveyPlan *survey)
{
    if (!has_one_subject(planner))
        return planner->options->shards->survey(planner, survey);
    for (size_t i = 0; i < survey->count_count; i++)
        survey->counts[i].quads = 1;
    for (size_t i = 0; i < survey->predicate_count; i++)
        survey->predicates[i].quads = 1;
    return true;
}

void estimates_survey(Planner *planner)
{
    size_t count = 0;
    for (const Logic *logic = planner->triples; logic; logic = logic->triple->next)
        count++;
    Questions *questions = planner_alloc(planner, count, sizeof *questions), *at = questions;
    SurveyPlan survey = {
        .segments = snapshot_segments(planner->snapshot),
        .segment_count = snapshot_segment_count(planner->snapshot),
        .counts = planner_alloc(planner, count * MOST_COUNTS, sizeof(SurveyCount)),
        .predicates = planner_alloc(planner, count, sizeof(SurveyPredicate)),
    };
    for (Logic *logic = planner->triples; logic; logic = logic->triple->next)
        *at++ = ask_about(planner, &survey, logic->triple);
    if (survey.count_count || survey.predicate_count)
        planner_check(planner, planner->options->shards
                                   ? survey_shards(planner, &survey)
                                   : survey_blocking(&survey, planner->door, planner->arena->budget,
                                                     planner->error));
    for (Logic *logic = planner->triples; logic; logic = logic->triple->next)
        take_answers(planner, logic->triple, questions++);
}
