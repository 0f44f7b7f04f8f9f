#include "cluster/surveys.h"

#include "cluster/view.h"

#define REMEMBERED_BYTES (8 * MIB)

struct Surveys {
    pthread_mutex_t lock;
    Budget budget; /* when it is used up, all are forgotten */
    Names questions;
    VECTOR(Span) answers; /* by their number */
    Arena arena;
};

Surveys *surveys_create(Error *error)
{
    Surveys *surveys = NEW(Surveys, NULL, error);
    if (surveys) {
        pthread_mutex_init(&surveys->lock, NULL);
        surveys->budget.limit = REMEMBERED_BYTES;
        surveys->questions = names_make(&surveys->budget);
        surveys->answers.budget = surveys->arena.budget = &surveys->budget;
    }
    return surveys;
}

static void forget(Surveys *surveys)
{
    names_free(&surveys->questions);
    vector_free(&surveys->answers);
    arena_free(&surveys->arena);
}

void surveys_destroy(Surveys *surveys)
{
    if (!surveys)
        return;
    forget(surveys);
    pthread_mutex_destroy(&surveys->lock);
    memory_free(surveys);
}

static bool recall(Surveys *surveys, Span questions, const SurveyPlan *survey)
{
    uint32_t number;
    pthread_mutex_lock(&surveys->lock);
    bool known = names_find(&surveys->questions, questions, &number);
    if (known)
        answers_add(&(Fields){surveys->answers.items[number]}, survey, &(Error){0});
    pthread_mutex_unlock(&surveys->lock);
    return known;
}

static void remember(Surveys *surveys, Span questions, Span answers)
{
    Error full;
    uint32_t number;
    pthread_mutex_lock(&surveys->lock);
    if (!names_add(&surveys->questions, questions, &number, &full) ||
        (number == surveys->answers.count && !(arena_keep(&surveys->arena, &answers, &full) &&
                                               vector_push(&surveys->answers, answers, &full))))
        forget(surveys);
    pthread_mutex_unlock(&surveys->lock);
}

static bool await_counts(Call *call, const Planner *planner, const SurveyPlan *survey, Buffer *room)
{
    Error *error = planner->error;
    Packet *answer = call_await(call, planner->options->cancel, error);
    if (!answer)
        return false;
    Fields body;
    bool ok = (packet_type(answer) == WIRE_COUNTS || wire_malformed(error)) &&
              packet_open(answer, room, &body, error) && answers_add(&body, survey, error);
    memory_free(answer);
    return ok;
}

static bool ask(const View *view, const Planner *planner, Span questions, const SurveyPlan *survey)
{
    size_t count = view->shards.count;
    Buffer body = {.budget = planner->arena->budget};
    Call *calls = memory_zeroed(body.budget, count, sizeof *calls, planner->error);
    bool ok = calls != NULL;
    for (size_t shard = 0; ok && shard < count; shard++) {
        body.size = 0;
        shard_write(&view->abouts[shard].shard, &body);
        buffer_append(&body, questions);
        call_init(&calls[shard], view->route->link, shard, planner->door, (Wake){0});
        ok = call_send(&calls[shard], WIRE_SURVEY, &body, planner->error);
    }
    for (size_t shard = 0; ok && shard < count; shard++)
        ok = await_counts(&calls[shard], planner, survey, &body);
    calls_close(calls, count, planner->door);
    body.size = 0;
    answers_write(survey, &body);
    if (ok && !body.refused)
        remember(view->surveys, questions, buffer_span(&body));
    buffer_free(&body);
    return ok;
}

bool cluster_survey(const Planner *planner, const SurveyPlan *survey)
{
    const View *view = view_of(planner->options->shards);
    Buffer questions = {.budget = planner->arena->budget};
    bool ok = questions_write(survey, planner->local_terms, &questions, planner->error) &&
              (recall(view->surveys, buffer_span(&questions), survey) ||
               ask(view, planner, buffer_span(&questions), survey));
    buffer_free(&questions);
    return ok;
}
