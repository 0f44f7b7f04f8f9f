/* Property paths: reading them, and adding them to a pattern. */
#include "query/sparql/parse.h"

static const PropertyPath *parse_alternatives(Parser *parser, bool inverse);

static const PropertyPath *build_path(Parser *parser, PropertyPath path)
{
    return arena_clone(parser->arena, &path, 1, sizeof path, parser->error);
}

static bool push_path(Parser *parser, const PropertyPath *path)
{
    return path && PUSH(parser, paths, path);
}

/* A step along, or not along, the predicates on the stack of numbers. */
static const PropertyPath *build_step(Parser *parser, PathKind kind, bool inverse, size_t mark)
{
    PropertyPath path = {.kind = kind, .inverse = inverse};
    path.predicates = TAKE(parser, numbers, mark, &path.count);
    return path.predicates ? build_path(parser, path) : NULL;
}

static const PropertyPath *build_compound(Parser *parser, PathKind kind, size_t mark)
{
    if (parser->paths.count == mark + 1 && (kind == PATH_SEQUENCE || kind == PATH_ALTERNATIVE))
        return parser->paths.items[--parser->paths.count];
    PropertyPath path = {.kind = kind};
    path.parts = (const PropertyPath *const *)TAKE(parser, paths, mark, &path.count);
    return path.parts ? build_path(parser, path) : NULL;
}

static bool at_link(const Parser *parser)
{
    return at_verb(parser) && !at(parser, TOKEN_VARIABLE);
}

bool at_path(const Parser *parser)
{
    return at_link(parser) || at(parser, TOKEN_CARET) || at(parser, TOKEN_BANG) ||
           at(parser, TOKEN_OPEN_PAREN);
}

static bool parse_link(Parser *parser, Slot *predicate)
{
    return at_link(parser) ? parse_verb(parser, predicate) : fail_expected(parser, "an IRI or 'a'");
}

/* A forward member goes on the stack of numbers, and an inverse one on that of cells. */
static bool parse_negated_member(Parser *parser)
{
    bool inverse = at(parser, TOKEN_CARET);
    Slot predicate;
    return parser_skip(parser, TOKEN_CARET) && parse_link(parser, &predicate) &&
           (inverse ? PUSH(parser, cells, predicate) : PUSH(parser, numbers, predicate.number));
}

static bool parse_negated_members(Parser *parser)
{
    if (!at(parser, TOKEN_OPEN_PAREN))
        return parse_negated_member(parser);
    if (!parser_advance(parser) || !(at(parser, TOKEN_CLOSE_PAREN) || parse_negated_member(parser)))
        return false;
    while (at(parser, TOKEN_PIPE))
        if (!parser_advance(parser) || !parse_negated_member(parser))
            return false;
    return parser_expect(parser, TOKEN_CLOSE_PAREN);
}

static const PropertyPath *parse_negated(Parser *parser, bool inverse)
{
    size_t numbers = parser->numbers.count, cells = parser->cells.count, mark = parser->paths.count;
    if (!parser_advance(parser) || !parse_negated_members(parser))
        return NULL;
    bool backward = parser->cells.count > cells;
    bool forward = parser->numbers.count > numbers || !backward;
    if (forward && !push_path(parser, build_step(parser, PATH_NEGATED, inverse, numbers)))
        return NULL;
    for (size_t i = cells; i < parser->cells.count; i++)
        if (!PUSH(parser, numbers, parser->cells.items[i].number))
            return NULL;
    parser->cells.count = cells;
    if (backward && !push_path(parser, build_step(parser, PATH_NEGATED, !inverse, numbers)))
        return NULL;
    return build_compound(parser, PATH_ALTERNATIVE, mark);
}

static const PropertyPath *parse_primary(Parser *parser, bool inverse)
{
    if (at(parser, TOKEN_BANG))
        return parse_negated(parser, inverse);
    if (at(parser, TOKEN_OPEN_PAREN)) {
        if (!parser_open(parser, TOKEN_OPEN_PAREN))
            return NULL;
        const PropertyPath *path = parse_alternatives(parser, inverse);
        return path && parser_close(parser, TOKEN_CLOSE_PAREN) ? path : NULL;
    }
    size_t mark = parser->numbers.count;
    Slot predicate;
    if (!parse_link(parser, &predicate) || !PUSH(parser, numbers, predicate.number))
        return NULL;
    return build_step(parser, PATH_LINK, inverse, mark);
}

static const PropertyPath *parse_element(Parser *parser, bool inverse)
{
    inverse ^= at(parser, TOKEN_CARET);
    if (!parser_skip(parser, TOKEN_CARET))
        return NULL;
    const PropertyPath *path = parse_primary(parser, inverse);
    PathKind kind = at(parser, TOKEN_STAR)       ? PATH_ZERO_OR_MORE
                    : at(parser, TOKEN_PLUS)     ? PATH_ONE_OR_MORE
                    : at(parser, TOKEN_QUESTION) ? PATH_ZERO_OR_ONE
                                                 : PATH_LINK;
    if (!path || kind == PATH_LINK)
        return path;
    size_t mark = parser->paths.count;
    return parser_advance(parser) && push_path(parser, path) ? build_compound(parser, kind, mark)
                                                             : NULL;
}

static const PropertyPath *parse_sequence(Parser *parser, bool inverse)
{
    size_t mark = parser->paths.count;
    if (!push_path(parser, parse_element(parser, inverse)))
        return NULL;
    while (at(parser, TOKEN_SLASH))
        if (!parser_advance(parser) || !push_path(parser, parse_element(parser, inverse)))
            return NULL;
    const PropertyPath **parts = parser->paths.items;
    for (size_t low = mark, high = parser->paths.count - 1; inverse && low < high; low++, high--) {
        const PropertyPath *part = parts[low];
        parts[low] = parts[high];
        parts[high] = part;
    }
    return build_compound(parser, PATH_SEQUENCE, mark);
}

static const PropertyPath *parse_alternatives(Parser *parser, bool inverse)
{
    size_t mark = parser->paths.count;
    if (!push_path(parser, parse_sequence(parser, inverse)))
        return NULL;
    while (at(parser, TOKEN_PIPE))
        if (!parser_advance(parser) || !push_path(parser, parse_sequence(parser, inverse)))
            return NULL;
    return build_compound(parser, PATH_ALTERNATIVE, mark);
}

const PropertyPath *parse_path(Parser *parser)
{
    return parse_alternatives(parser, false);
}

static bool push_condition(Parser *parser, const Expression *condition)
{
    return condition && PUSH(parser, expressions, condition);
}

/* A path has no triples to hold the entry of a triple term at its end. The term is taken apart
 * above the path instead: a part is assigned to a variable that is not in scope since `mark`, and
 * compared with anything else. */
static bool unpack_triple_term(Parser *parser, Slot whole, size_t mark)
{
    static const ExpressionKind part_of[] = {EXPR_SUBJECT, EXPR_PREDICATE, EXPR_OBJECT};
    Scope *scope = &parser->scope;
    const Slot *parts =
        whole.kind == SLOT_VARIABLE ? scope_record(scope, whole.number)->parts : NULL;
    if (!parts)
        return true;
    if (!push_condition(parser, build_unary(parser, EXPR_IS_TRIPLE, build_slot(parser, whole))))
        return false;
    for (size_t i = 0; i < 3; i++) {
        const Expression *part = build_unary(parser, part_of[i], build_slot(parser, whole));
        bool done;
        if (parts[i].kind == SLOT_VARIABLE && !scope_has(scope, mark, parts[i].number))
            done = part && PUSH(parser, assignments, ((Assignment){parts[i].number, part})) &&
                   scope_add(scope, parts[i].number, parser->error) &&
                   unpack_triple_term(parser, parts[i], mark);
        else
            done = push_condition(
                parser, build_binary(parser, EXPR_SAME_TERM, part, build_slot(parser, parts[i])));
        if (!done)
            return false;
    }
    return true;
}

static bool add_path_operator(Parser *parser, Slot subject, const PropertyPath *path, Slot object)
{
    size_t mark = scope_mark(&parser->scope);
    size_t assignments = parser->assignments.count, conditions = parser->expressions.count;
    Slot ends[] = {subject, object};
    for (size_t i = 0; i < 2; i++)
        if (ends[i].kind == SLOT_VARIABLE &&
            !scope_add(&parser->scope, ends[i].number, parser->error))
            return false;
    if (!unpack_triple_term(parser, subject, mark) || !unpack_triple_term(parser, object, mark))
        return false;
    const Algebra *algebra =
        build_algebra(parser, (Algebra){.kind = ALGEBRA_PATH, .path = {subject, object, path}});
    return join_add(parser,
                    build_filter(parser, build_extend(parser, algebra, assignments), conditions));
}

bool parser_add_path(Parser *parser, Slot subject, const PropertyPath *path, Slot object)
{
    if (path->kind == PATH_LINK)
        return parser_add_triple(parser, path->inverse ? object : subject,
                                 slot_constant(path->predicates[0]),
                                 path->inverse ? subject : object);
    if (path->kind != PATH_SEQUENCE)
        return add_path_operator(parser, subject, path, object);
    for (size_t i = 0; i + 1 < path->count; i++) {
        Slot step = {.kind = SLOT_VARIABLE};
        if (!scope_hidden(&parser->scope, "step", &step.number, parser->error) ||
            !parser_add_path(parser, subject, path->parts[i], step))
            return false;
        subject = step;
    }
    return parser_add_path(parser, subject, path->parts[path->count - 1], object);
}
