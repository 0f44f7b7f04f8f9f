/* The order of joins. A greedy search always gives an answer. If that answer is dear enough to be
 * worth more thought, dynamic programming over the connected sets of operands looks for a better
 * one, bushy trees included, keeping for each set the best tree of each sort order. */
#include <math.h>
#include <stdlib.h>

#include "query/plan/costs.h"
#include "query/plan/joins.h"

enum {
    MOST_EXHAUSTIVE = 12, /* operands */
    ORDERS_KEPT = 4,
    GREEDY_STARTS = 3,
    MOST_FOR_SEVERAL_STARTS = 32,
    MOST_CANDIDATES = 32, /* for one greedy step; of more operands, the smallest are tried */
};

/* Planning may take this share of the time that the best plan so far would. */
#define THINKING_SHARE 0.1
#define COST_OF_PRICING 150.0

typedef struct {
    const JoinSite *site;
    const Operand *const *operands;
    size_t count;
    bool first_leads;
    Variable wanted_lead;
    const JoinTree *best;
} Search;

static double final_score(const Search *search, const JoinTree *tree)
{
    bool led = search->wanted_lead == NO_VARIABLE || tree->shape.lead == search->wanted_lead;
    return join_score(tree) + (led ? 0 : tree->shape.rows * COST_CACHE_MISS);
}

static void consider(Search *search, const JoinTree *tree)
{
    if (!search->best || final_score(search, tree) < final_score(search, search->best))
        search->best = tree;
}

/* A single row goes with anything. */
static bool goes_with(const Shape *a, const Operand *operand)
{
    const Shape *b = &operand->leaves->shape;
    for (size_t i = 0; i < b->count; i++)
        if (shape_find(a, b->bindings[i].variable))
            return true;
    return b->rows <= 1 || operand->must_be_seeded;
}

/* The operand may also be the side that streams past a table of all that came before. */
static bool price_either_way(const JoinSite *site, const JoinTree *tree, const Operand *operand,
                             JoinTree *best)
{
    bool found = join_price_best(site, tree, operand, best);
    for (size_t i = 0; i < operand->leaf_count; i++) {
        JoinTree turned;
        bool hopeless =
            found && tree->shape.cost + operand->leaves[i].shape.cost > join_score(best);
        if (!hopeless && join_price(site, &operand->leaves[i], tree, JOIN_HASH, &turned) &&
            (!found || join_score(&turned) < join_score(best))) {
            *best = turned;
            found = true;
        }
    }
    return found;
}

static double least_rows(const Operand *operand)
{
    double rows = INFINITY;
    for (size_t i = 0; i < operand->leaf_count; i++)
        rows = MIN(rows, operand->leaves[i].shape.rows);
    return rows;
}

static int compare_sizes(const void *a, const void *b)
{
    return COMPARE(least_rows(*(const Operand *const *)a), least_rows(*(const Operand *const *)b));
}

/* An operand of one row, with no variable that is bound yet, can go next without a search. */
static size_t lone_row(const Shape *shape, const Operand *const *rest, size_t count)
{
    for (size_t i = 0; i < MIN(count, (size_t)MOST_CANDIDATES) && shape->rows <= 1; i++) {
        const Shape *other = &rest[i]->leaves->shape;
        bool apart = other->rows <= 1 && !rest[i]->must_be_seeded;
        for (size_t b = 0; apart && b < other->count; b++)
            apart = !shape_find(shape, other->bindings[b].variable);
        if (apart)
            return i;
    }
    return count;
}

static void grow_greedily(Search *search, const JoinTree *tree)
{
    size_t left = 0;
    const Operand **rest = planner_alloc(search->site->planner, search->count, sizeof(Operand *));
    for (size_t i = 0; i < search->count; i++)
        if (search->operands[i] != tree->operand)
            rest[left++] = search->operands[i];
    if (left > MOST_CANDIDATES)
        qsort((void *)rest, left, sizeof *rest, compare_sizes);
    for (; left > 0; left--) {
        bool any_goes = false;
        for (size_t i = 0; i < left && !any_goes; i++)
            any_goes = goes_with(&tree->shape, rest[i]);
        JoinTree best = {0}, next;
        double least = INFINITY;
        size_t taken = lone_row(&tree->shape, rest, left);
        bool settled =
            taken < left && join_price(search->site, tree, rest[taken]->leaves, JOIN_HASH, &best);
        for (size_t i = 0, tried = 0; !settled && i < left && tried < MOST_CANDIDATES; i++) {
            if ((any_goes && !goes_with(&tree->shape, rest[i])) ||
                !price_either_way(search->site, tree, rest[i], &next))
                continue;
            tried++;
            /* Each row will go through the joins that are still to come. */
            double score =
                join_score(&next) + next.shape.rows * (double)(left - 1) * COST_GROUP / 4;
            if (!best.left || score < least) {
                best = next;
                least = score;
                taken = i;
            }
        }
        if (search->best && join_score(&best) >= final_score(search, search->best))
            return;
        planner_check(search->site->planner, cancel_check(search->site->planner->options->cancel,
                                                          search->site->planner->error));
        tree = join_keep(search->site, &best);
        memmove((void *)&rest[taken], (const void *)&rest[taken + 1],
                (left - 1 - taken) * sizeof *rest);
    }
    consider(search, tree);
}

static void search_greedily(Search *search)
{
    size_t starts = search->count > MOST_FOR_SEVERAL_STARTS ? 1 : GREEDY_STARTS;
    size_t candidates = search->first_leads ? 1 : search->count;
    bool *tried = planner_alloc(search->site->planner, candidates, sizeof *tried);
    for (size_t round = 0; round < MIN(starts, candidates); round++) {
        size_t smallest = candidates;
        for (size_t i = 0; i < candidates; i++)
            if (!tried[i] && (smallest == candidates || least_rows(search->operands[i]) <
                                                            least_rows(search->operands[smallest])))
                smallest = i;
        tried[smallest] = true;
        const Operand *start = search->operands[smallest];
        double thinking = (double)(search->count * search->count) * 4 * COST_OF_PRICING;
        for (size_t i = 0; i < start->leaf_count; i++) {
            if (search->best && thinking > join_score(search->best) * THINKING_SHARE)
                return;
            grow_greedily(search, &start->leaves[i]);
        }
    }
}

/* The best trees over one set of operands. */
typedef struct {
    const JoinTree *trees[ORDERING_COUNT];
    size_t count;
    unsigned neighbours; /* the operands that go with one in the set */
} Subset;

/* The trees of one set while they are being found. */
typedef struct {
    JoinTree trees[ORDERS_KEPT];
    size_t count;
} Rivals;

static void compete(Rivals *rivals, const JoinTree *tree)
{
    size_t worst = 0, at = 0;
    for (; at < rivals->count; at++) {
        const Shape *rival = &rivals->trees[at].shape;
        if (rival->order[0] == tree->shape.order[0] && rival->order[1] == tree->shape.order[1] &&
            rival->lead == tree->shape.lead)
            break;
        worst = join_score(&rivals->trees[at]) > join_score(&rivals->trees[worst]) ? at : worst;
    }
    if (at == ORDERS_KEPT)
        at = worst;
    if (at == rivals->count || join_score(tree) < join_score(&rivals->trees[at]))
        rivals->trees[at] = *tree;
    rivals->count += at == rivals->count;
}

/* Returns the number of joins that it priced. */
static size_t join_subsets(const Search *search, const Subset *left, const Subset *right,
                           Rivals *rivals)
{
    double bound = final_score(search, search->best);
    for (size_t i = 0; i < left->count; i++)
        for (size_t j = 0; j < right->count; j++)
            for (JoinMethod method = j ? JOIN_MERGE : JOIN_INDEX; method <= JOIN_HASH; method++) {
                JoinTree tree;
                if (join_price(search->site, left->trees[i], right->trees[j], method, &tree) &&
                    join_score(&tree) < bound)
                    compete(rivals, &tree);
            }
    return 2 * left->count * right->count;
}

static void search_exhaustively(Search *search, double pricings)
{
    unsigned all = (1U << search->count) - 1;
    Subset *subsets = planner_alloc(search->site->planner, all + 1, sizeof *subsets);
    for (size_t i = 0; i < search->count; i++) {
        const Operand *operand = search->operands[i];
        Subset *single = &subsets[1U << i];
        for (; single->count < operand->leaf_count; single->count++)
            single->trees[single->count] = &operand->leaves[single->count];
        for (size_t j = 0; j < search->count; j++)
            if (goes_with(&operand->leaves->shape, search->operands[j]))
                single->neighbours |= 1U << j;
    }
    for (unsigned set = 1; set <= all; set++) {
        unsigned others = set & (set - 1);
        if (!others)
            continue;
        subsets[set].neighbours = subsets[others].neighbours | subsets[set ^ others].neighbours;
        Rivals rivals = {0};
        for (unsigned left = (set - 1) & set; left; left = (left - 1) & set) {
            const Subset *a = &subsets[left], *b = &subsets[set ^ left];
            if (a->count && b->count && (a->neighbours & (set ^ left) || b->neighbours & left))
                pricings -= (double)join_subsets(search, a, b, &rivals);
        }
        if (pricings < 0)
            return;
        for (size_t i = 0; i < rivals.count; i++)
            subsets[set].trees[subsets[set].count++] = join_keep(search->site, &rivals.trees[i]);
    }
    for (size_t i = 0; i < subsets[all].count; i++)
        consider(search, subsets[all].trees[i]);
}

const JoinTree *join_order(const JoinSite *site, const Operand *const *operands, size_t count,
                           bool first_leads, Variable wanted_lead)
{
    Search search = {site, operands, count, first_leads, wanted_lead};
    search_greedily(&search);
    double pricings = MIN(join_score(search.best) * THINKING_SHARE / COST_OF_PRICING, 2e5);
    if (count > 1 && count <= MOST_EXHAUSTIVE && pricings > ldexp(4, (int)count))
        search_exhaustively(&search, pricings);
    return search.best;
}
