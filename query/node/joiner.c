#include "query/node/joiner.h"

typedef struct JoinCheck {
    uint32_t left, right, out;
    bool overlaps;
} JoinCheck;

static bool keeps_pairs(const Joiner *joiner)
{
    return joiner->detail->kind == KEEP_PAIRS || joiner->detail->kind == KEEP_OPTIONAL;
}

bool joiner_init(Joiner *joiner, Node *node, Error *error)
{
    const Plan *plan = node->plan, *left = plan->children[0], *right = plan->children[1];
    const JoinDetail *detail = plan->detail;
    *joiner = (Joiner){
        .detail = detail,
        .columns = plan->columns.count,
        .from_left = node->map,
        .mark = detail->kind == KEEP_MARKED ? plan_column(plan, detail->mark) : NO_COLUMN,
        .matched.budget = node->run->budget,
        .bounds.budget = node->run->budget,
    };
    joiner->from_right =
        node_map(node, plan->columns.items, joiner->columns, right->columns, error);
    joiner->checks = arena_alloc(&node->arena, detail->checked.count, sizeof(JoinCheck), error);
    for (size_t i = 0; joiner->checks && i < detail->checked.count; i++) {
        Variable variable = detail->checked.items[i];
        joiner->checks[i] =
            (JoinCheck){plan_column(left, variable), plan_column(right, variable),
                        plan_column(plan, variable), set_has(detail->overlap, variable)};
    }
    return joiner->from_right && joiner->checks;
}

void joiner_free(Joiner *joiner)
{
    vector_free(&joiner->matched);
    vector_free(&joiner->bounds);
}

bool joiner_begin(Joiner *joiner, const Block *left, Error *error)
{
    if (!vector_resize(&joiner->matched, left->rows, error) ||
        !vector_resize(&joiner->bounds, 2 * left->rows, error))
        return false;
    memset(joiner->matched.items, 0, left->rows * sizeof(bool));
    joiner->left = left;
    joiner->begin = joiner->bounds.items;
    joiner->end = joiner->begin + left->rows;
    joiner->next = joiner->known = joiner->finished = 0;
    return true;
}

static void drop_incompatible(const Joiner *joiner, const Block *right, Pairs *pairs)
{
    const JoinDetail *detail = joiner->detail;
    size_t kept = 0;
    for (size_t i = 0; i < pairs->count; i++) {
        bool compatible = true, overlaps = detail->overlap.count == 0;
        for (size_t c = 0; c < detail->checked.count; c++) {
            const JoinCheck *check = &joiner->checks[c];
            TermId a = block_id(joiner->left, check->left, pairs->left[i]);
            TermId b = block_id(right, check->right, pairs->right[i]);
            compatible &= a == b || !a || !b;
            overlaps |= check->overlaps && a && b;
        }
        pairs->left[kept] = pairs->left[i];
        pairs->right[kept] = pairs->right[i];
        kept += compatible && overlaps;
    }
    pairs->count = kept;
}

static void write_pairs(const Joiner *joiner, const Block *right, const Pairs *pairs, Block *out)
{
    for (size_t c = 0; c < joiner->columns; c++) {
        TermId *to = out->column[c] + out->rows;
        if (joiner->from_left[c] != NO_COLUMN)
            column_pick(to, joiner->left, joiner->from_left[c], pairs->left, pairs->count);
        else
            column_pick(to, right, joiner->from_right[c], pairs->right, pairs->count);
    }
    for (size_t c = 0; c < joiner->detail->checked.count; c++) {
        const JoinCheck *check = &joiner->checks[c];
        for (size_t i = 0; check->out != NO_COLUMN && i < pairs->count; i++) {
            TermId *id = &out->column[check->out][out->rows + i];
            if (*id == ID_NONE)
                *id = block_id(right, check->right, pairs->right[i]);
        }
    }
    out->rows += pairs->count;
}

void joiner_match(Joiner *joiner, const Block *right, Pairs *pairs, Block *out)
{
    if (joiner->detail->checked.count)
        drop_incompatible(joiner, right, pairs);
    if (joiner->detail->kind != KEEP_PAIRS)
        for (size_t i = 0; i < pairs->count; i++)
            joiner->matched.items[pairs->left[i]] = true;
    if (keeps_pairs(joiner))
        write_pairs(joiner, right, pairs, out);
}

void joiner_expand(Joiner *joiner, const Block *right, const uint32_t *order, Block *out,
                   size_t room)
{
    uint32_t *begin = joiner->begin, *end = joiner->end;
    bool *matched = joiner->matched.items;
    bool one_will_do = !keeps_pairs(joiner);
    size_t row = joiner->next, known = joiner->known;
    joiner->next = known;
    if (one_will_do && joiner->detail->checked.count == 0) {
        for (; row < known; row++)
            matched[row] = begin[row] < end[row];
        return;
    }

    Pairs pairs;
    size_t count = 0, most = one_will_do ? NODE_STEP_ROWS : MIN(room, NODE_STEP_ROWS);
    while (row < known && count < most) {
        size_t size = end[row] - begin[row];
        if (size <= 1) { /* the usual case, with no branch on whether there is a match */
            pairs.left[count] = (uint32_t)row;
            pairs.right[count] = begin[row++];
            count += size;
            continue;
        }
        size_t taken = one_will_do && matched[row] ? 0 : MIN(size, most - count);
        for (uint32_t i = 0, first = begin[row]; i < taken; i++) {
            pairs.left[count + i] = (uint32_t)row;
            pairs.right[count + i] = first + i;
        }
        count += taken;
        begin[row] += (uint32_t)taken;
        row += taken == size || taken == 0;
    }
    joiner->next = row;
    pairs.count = count;
    for (size_t i = 0; order && i < count; i++)
        pairs.right[i] = order[pairs.right[i]];
    joiner_match(joiner, right, &pairs, out);
}

bool joiner_finish(Joiner *joiner, Block *out, size_t room)
{
    JoinKind kind = joiner->detail->kind;
    if (kind == KEEP_PAIRS)
        return true;
    const bool *matched = joiner->matched.items;
    bool all = kind == KEEP_MARKED, wanted = kind == KEEP_MATCHED;
    uint32_t picks[NODE_STEP_ROWS];
    size_t count = 0, most = MIN(room, NODE_STEP_ROWS), row = joiner->finished;
    for (size_t rows = joiner->left->rows; row < rows && count < most; row++) {
        picks[count] = (uint32_t)row;
        count += all | (matched[row] == wanted);
    }
    size_t first = out->rows;
    if (count)
        block_pick(out, joiner->left, joiner->from_left, picks, count);
    for (size_t i = 0; joiner->mark != NO_COLUMN && i < count; i++)
        out->column[joiner->mark][first + i] = id_from_boolean(matched[joiner->finished + i]);
    joiner->finished = row;
    return row == joiner->left->rows;
}
