/* Making the nodes of the tree, and keeping it under its limit of height. */
#include "query/sparql/parse.h"

static bool check_height(Parser *parser, unsigned height)
{
    if (height <= ALGEBRA_MAX_HEIGHT)
        return true;
    parser_error(parser, parser->token.start, "more than %d operators stand on one another",
                 ALGEBRA_MAX_HEIGHT);
    parser->error->status = STATUS_LIMIT;
    error_hint(parser->error, "put the parts of a long chain in brackets, a few hundred at a time");
    return false;
}

static unsigned path_height(const PropertyPath *path)
{
    unsigned below = 0;
    for (size_t i = 0; path->parts && i < path->count; i++) {
        unsigned height = path_height(path->parts[i]);
        below = MAX(below, height);
    }
    return below + 1;
}

static unsigned taller(unsigned height, const Expression *expression)
{
    return expression ? MAX(height, expression->height) : height;
}

/* The height of what a node holds beside its inputs. */
static unsigned content_height(const Algebra *node)
{
    unsigned height = 0;
    switch (node->kind) {
    case ALGEBRA_PATH:
        return path_height(node->path.path);
    case ALGEBRA_LEFT_JOIN:
    case ALGEBRA_FILTER:
        return taller(0, node->condition);
    case ALGEBRA_EXTEND:
        for (size_t i = 0; i < node->extend.count; i++)
            height = taller(height, node->extend.items[i].expression);
        return height;
    case ALGEBRA_GROUP:
        for (size_t i = 0; i < node->group.aggregate_count; i++)
            height = taller(height, node->group.aggregates[i].argument);
        return height;
    case ALGEBRA_ORDER:
        for (size_t i = 0; i < node->order.count; i++)
            height = taller(height, node->order.keys[i].expression);
        return height;
    default:
        return 0;
    }
}

const Algebra *build_algebra(Parser *parser, Algebra node)
{
    unsigned below = content_height(&node);
    for (size_t i = 0; i < node.input_count; i++) {
        if (!node.inputs[i])
            return NULL;
        below = MAX(below, node.inputs[i]->height);
    }
    node.height = below + 1;
    node.inputs =
        (const Algebra *const *)arena_clone(parser->arena, (const void *)node.inputs,
                                            node.input_count, sizeof *node.inputs, parser->error);
    if (!node.inputs || !check_height(parser, node.height))
        return NULL;
    return arena_clone(parser->arena, &node, 1, sizeof node, parser->error);
}

const Algebra *build_above(Parser *parser, const Algebra *input, Algebra node)
{
    node.inputs = &input;
    node.input_count = 1;
    return build_algebra(parser, node);
}

const Expression *build_expression(Parser *parser, Expression node)
{
    unsigned below = node.kind == EXPR_EXISTS ? node.pattern->height : 0;
    for (size_t i = 0; i < node.count; i++) {
        if (!node.arguments[i])
            return NULL;
        below = taller(below, node.arguments[i]);
    }
    node.height = below + 1;
    node.arguments =
        (const Expression *const *)arena_clone(parser->arena, (const void *)node.arguments,
                                               node.count, sizeof *node.arguments, parser->error);
    if (!node.arguments || !check_height(parser, node.height))
        return NULL;
    return arena_clone(parser->arena, &node, 1, sizeof node, parser->error);
}

const Expression *build_slot(Parser *parser, Slot slot)
{
    if (slot.kind == SLOT_CONSTANT)
        return build_expression(parser,
                                (Expression){.kind = EXPR_CONSTANT, .constant = slot.number});
    return build_expression(parser, (Expression){.kind = EXPR_VARIABLE, .variable = slot.number});
}

const Expression *build_unary(Parser *parser, ExpressionKind kind, const Expression *argument)
{
    return build_expression(parser, (Expression){.kind = kind, .arguments = &argument, .count = 1});
}

const Expression *build_binary(Parser *parser, ExpressionKind kind, const Expression *left,
                               const Expression *right)
{
    const Expression *both[] = {left, right};
    return build_expression(parser, (Expression){.kind = kind, .arguments = both, .count = 2});
}

const Expression *build_call(Parser *parser, Expression node, size_t mark)
{
    node.count = parser->expressions.count - mark;
    node.arguments = node.count ? &parser->expressions.items[mark] : NULL;
    parser->expressions.count = mark;
    return build_expression(parser, node);
}

const Expression *build_connective(Parser *parser, ExpressionKind kind, size_t mark)
{
    size_t end = parser->expressions.count;
    if (end == mark + 1)
        return parser->expressions.items[--parser->expressions.count];
    for (size_t i = mark; i < end; i++) {
        const Expression *operand = parser->expressions.items[i];
        bool merged = operand->kind == kind;
        for (size_t j = 0; j < (merged ? operand->count : 1); j++)
            if (!PUSH(parser, expressions, merged ? operand->arguments[j] : operand))
                return NULL;
    }
    const Expression *whole = build_call(parser, (Expression){.kind = kind}, end);
    parser->expressions.count = mark;
    return whole;
}

const Algebra *build_filter(Parser *parser, const Algebra *input, size_t mark)
{
    if (!input || parser->expressions.count == mark)
        return input;
    Algebra node = {.kind = ALGEBRA_FILTER, .condition = build_connective(parser, EXPR_AND, mark)};
    return node.condition ? build_above(parser, input, node) : NULL;
}

const Algebra *build_extend(Parser *parser, const Algebra *input, size_t mark)
{
    if (!input || parser->assignments.count == mark)
        return input;
    Algebra node = {.kind = ALGEBRA_EXTEND};
    node.extend.items = TAKE(parser, assignments, mark, &node.extend.count);
    return node.extend.items ? build_above(parser, input, node) : NULL;
}

Join join_begin(const Parser *parser)
{
    return (Join){parser->operands.count, parser->quads.count, parser->triple_terms.count};
}

static bool add_bgp(Parser *parser, const Algebra *bgp)
{
    for (size_t i = 0; i < bgp->bgp.count; i++) {
        const Slot *slots = bgp->bgp.triples[i].slots;
        if (!PUSH(parser, quads, ((QuadTemplate){{slots[0], slots[1], slots[2]}})))
            return false;
    }
    for (size_t i = 0; i < bgp->bgp.triple_term_count; i++)
        if (!PUSH(parser, triple_terms, bgp->bgp.triple_terms[i]))
            return false;
    return true;
}

static bool has_service(const Algebra *join)
{
    for (size_t i = 0; i < join->input_count; i++)
        if (join->inputs[i]->kind == ALGEBRA_SERVICE)
            return true;
    return false;
}

bool join_add(Parser *parser, const Algebra *operand)
{
    if (!operand)
        return false;
    if (operand->kind == ALGEBRA_BGP)
        return add_bgp(parser, operand);
    if (operand->kind != ALGEBRA_JOIN || has_service(operand))
        return PUSH(parser, operands, operand);
    for (size_t i = 0; i < operand->input_count; i++)
        if (!join_add(parser, operand->inputs[i]))
            return false;
    return true;
}

static const Algebra *build_bgp(Parser *parser, Join join)
{
    size_t count = parser->quads.count - join.quads;
    TriplePattern *triples = arena_alloc(parser->arena, count, sizeof *triples, parser->error);
    if (!triples)
        return NULL;
    for (size_t i = 0; i < count; i++)
        memcpy(triples[i].slots, parser->quads.items[join.quads + i].slots, sizeof triples->slots);
    parser->quads.count = join.quads;

    Algebra node = {.kind = ALGEBRA_BGP, .bgp = {.triples = triples, .count = count}};
    node.bgp.triple_terms =
        TAKE(parser, triple_terms, join.triple_terms, &node.bgp.triple_term_count);
    return node.bgp.triple_terms ? build_algebra(parser, node) : NULL;
}

bool join_close_triples(Parser *parser, Join join)
{
    if (parser->quads.count == join.quads)
        return true;
    const Algebra *bgp = build_bgp(parser, join);
    return bgp && PUSH(parser, operands, bgp);
}

const Algebra *join_end(Parser *parser, Join join)
{
    if (parser->operands.count == join.operands)
        return build_bgp(parser, join);
    if (!join_close_triples(parser, join))
        return NULL;
    Algebra node = {
        .kind = ALGEBRA_JOIN,
        .inputs = &parser->operands.items[join.operands],
        .input_count = parser->operands.count - join.operands,
    };
    parser->operands.count = join.operands;
    return node.input_count == 1 ? node.inputs[0] : build_algebra(parser, node);
}
