/* Counts and samples. The rows of an interval are the difference between the numbers of the rows at
 * its two edges, and each of those takes a descent and the decoding of one group.
 *
 * A question is answered on the spot for as long as its pages are in the cache. Otherwise it is
 * parked, as an actor of its own, and the next is begun, so that their waits overlap.
 */
#include "isam/leaf.h"
#include "isam/match.h"
#include "isam/server.h"

enum {
    MOST_PARKED = 16,                /* questions of one request */
    SPARSE_SAMPLE = 16 * GROUP_ROWS, /* rows from one sample to the next */
};

typedef enum {
    FIND_START,
    FIND_END,
    FIND_SAMPLE,
    ANSWERED,
} Phase;

/* Samples need the total, so a question with several intervals goes through them a second time. */
typedef struct {
    IsamQuestion *question;
    Phase phase;
    bool sampling;
    uint64_t interval;
    uint64_t start, end; /* the row numbers of that interval */
    uint64_t before;     /* the rows of those before it */
    size_t sample;
    Descent descent;
} Inquiry;

typedef struct {
    Actor actor;
    IsamCount *request;
    Inquiry inquiry;
    PfsRead read;
    const Page *page;
} Parked;

void isam_count(const Actor *from, Isam *isam, IsamCount *count)
{
    actor_send(from, &isam->actor, ISAM_COUNT, &count->message);
}

/* The number of the rows before the target, and with `inclusive` of those that match it too. */
static bool rank_in_leaf(Group *group, const Leaf *leaf, const IsamKey *key, unsigned depth,
                         bool inclusive, uint64_t *rank)
{
    GroupBytes bytes;
    unsigned number = leaf_find(leaf, 0, key);
    if (!leaf_group(leaf, number, &bytes) || !group_open(group, &bytes) ||
        !group_decode(group, group->varying & ((1U << depth) - 1)))
        return false;
    RowSpan span = group_find(group, 0, key, depth);
    *rank = leaf->first_row + number * GROUP_ROWS + (inclusive ? span.to : span.from);
    return true;
}

/* A row up to `leeway` before it will do. The first of a group needs no decoding. */
static bool row_in_leaf(Group *group, const Leaf *leaf, uint64_t number, uint64_t leeway,
                        IsamKey *row)
{
    GroupBytes bytes;
    uint64_t place = number - leaf->first_row;
    if (place >= leaf->rows || !leaf_group(leaf, (unsigned)place / GROUP_ROWS, &bytes))
        return false;
    *row = bytes.first;
    if (place % GROUP_ROWS <= leeway)
        return true;
    if (!group_open(group, &bytes) || !group_decode(group, (1U << ISAM_COLUMNS) - 1))
        return false;
    for (unsigned c = 0; c < ISAM_COLUMNS; c++)
        row->column[c] = group->column[c][place % GROUP_ROWS];
    return true;
}

/* Takes from a data page what the inquiry's descent was for. */
static bool look_at_leaf(Inquiry *inquiry, Span payload)
{
    const IsamQuestion *question = inquiry->question;
    const Target *target = &inquiry->descent.target;
    Group *group = &question->index->server->group;
    Leaf leaf;
    if (!leaf_open(&leaf, payload, question->index->rotated))
        return false;
    if (inquiry->phase == FIND_SAMPLE) {
        bool sparse = question->rows / question->sample_count >= SPARSE_SAMPLE;
        return row_in_leaf(group, &leaf, target->number,
                           sparse ? target->number - inquiry->start : 0,
                           &question->samples[inquiry->sample++]);
    }
    bool at_end = inquiry->phase == FIND_END;
    return rank_in_leaf(group, &leaf, &target->key, match_depth(&question->match), at_end,
                        at_end ? &inquiry->end : &inquiry->start);
}

static void find_edge(Inquiry *inquiry, Phase phase)
{
    Interval bounds;
    match_interval(&inquiry->question->match, inquiry->interval, &bounds);
    Target target = {.key = phase == FIND_START ? bounds.low : bounds.high};
    inquiry->phase = phase;
    inquiry->descent = descent_start(inquiry->question->index, target);
}

/* False if the next sample is not in the interval at hand. */
static bool find_sample(Inquiry *inquiry)
{
    const IsamQuestion *question = inquiry->question;
    __extension__ unsigned __int128 product = (unsigned __int128)inquiry->sample * question->rows;
    uint64_t place = (uint64_t)(product / question->sample_count) - inquiry->before;
    if (inquiry->end <= inquiry->start || place >= inquiry->end - inquiry->start)
        return false;
    Target target = {.by_number = true, .number = inquiry->start + place};
    inquiry->phase = FIND_SAMPLE;
    inquiry->descent = descent_start(question->index, target);
    return true;
}

/* Chooses the next descent, once both edges of an interval are known. */
static void move_on(Inquiry *inquiry)
{
    IsamQuestion *question = inquiry->question;
    uint64_t intervals = match_size(&question->match);
    uint64_t rows = inquiry->end > inquiry->start ? inquiry->end - inquiry->start : 0;
    if (!inquiry->sampling) {
        question->rows += rows;
        if (++inquiry->interval < intervals) {
            find_edge(inquiry, FIND_START);
            return;
        }
        inquiry->sampling = true;
        inquiry->interval = 0;
        if (intervals > 1 && question->rows && question->sample_count) {
            find_edge(inquiry, FIND_START);
            return;
        }
    }
    if (question->rows && inquiry->sample < question->sample_count) {
        if (find_sample(inquiry))
            return;
        inquiry->before += rows;
        if (++inquiry->interval < intervals) {
            find_edge(inquiry, FIND_START);
            return;
        }
    }
    inquiry->phase = ANSWERED;
}

static Inquiry begin(IsamQuestion *question)
{
    Inquiry inquiry = {.question = question, .phase = ANSWERED};
    question->rows = 0;
    if (question->index->shape.rows == 0 || match_size(&question->match) == 0)
        return inquiry;
    if (match_depth(&question->match) > 0) {
        find_edge(&inquiry, FIND_START);
    } else {
        inquiry.end = question->index->shape.rows;
        move_on(&inquiry);
    }
    return inquiry;
}

static Work inquire(Inquiry *inquiry, Error *error)
{
    const IsamIndex *index = inquiry->question->index;
    while (inquiry->phase != ANSWERED) {
        Span payload;
        Work work = descent_go(&inquiry->descent, index, 0, &payload, error);
        if (work != WORK_DONE)
            return work;
        if (!look_at_leaf(inquiry, payload)) {
            leaf_damaged(index, inquiry->descent.page, error);
            return WORK_FAILED;
        }
        if (inquiry->phase == FIND_START)
            find_edge(inquiry, FIND_END);
        else
            move_on(inquiry);
    }
    return WORK_DONE;
}

static void ask(Parked *parked)
{
    descent_ask(&parked->inquiry.descent, parked->inquiry.question->index, &parked->actor,
                &parked->read, &parked->page);
}

static void handle_page(Actor *self, Message *message);

/* Begins as many questions as may be, and answers the request once none is left. */
static void serve(Isam *isam, IsamCount *request)
{
    while (request->error.status == STATUS_OK && request->begun < request->count &&
           request->parked < MOST_PARKED) {
        IsamQuestion *question = &request->questions[request->begun++];
        if (!match_check(&question->match, &request->error))
            break;
        Inquiry inquiry = begin(question);
        if (inquire(&inquiry, &request->error) != WORK_NEEDS_PAGE)
            continue;
        Parked *parked = NEW(Parked, NULL, &request->error);
        if (!parked)
            break;
        parked->actor = (Actor){handle_page, isam->actor.door};
        parked->request = request;
        parked->inquiry = inquiry;
        request->parked++;
        ask(parked);
    }
    if (request->parked == 0)
        actor_send(&isam->actor, request->reply_to, ISAM_COUNTED, &request->message);
}

static void handle_page(Actor *self, Message *message)
{
    Parked *parked = CONTAINER_OF(self, Parked, actor);
    IsamCount *request = parked->request;
    const IsamIndex *index = parked->inquiry.question->index;
    if (!descent_receive(index, (PfsRead *)message)) {
        request->error = parked->read.error;
    } else if (inquire(&parked->inquiry, &request->error) == WORK_NEEDS_PAGE) {
        ask(parked);
        return;
    }
    memory_free(parked);
    request->parked--;
    serve(index->server, request);
}

void count_serve(Isam *isam, Message *message)
{
    IsamCount *request = CONTAINER_OF(message, IsamCount, message);
    request->error.status = STATUS_OK;
    request->begun = request->parked = 0;
    serve(isam, request);
}
