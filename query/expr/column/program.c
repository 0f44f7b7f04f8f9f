#include "query/expr/column/program.h"

#include "query/expr/column/memo.h"

/* The spare columns of a form other than a call: a subset of its rows, and for IN its operands. */
enum {
    FORM_ROOM = 5
};

typedef struct {
    Program *program;
    const CalculatorPlan *plan;
    Arena *results;
    size_t most_arguments;
} Compiler;

static Operation *operation_new(Compiler *compiler, Form form, size_t count, Error *error)
{
    Program *program = compiler->program;
    Operation *operation = ARENA_NEW(Operation, &program->arena, error);
    if (!operation)
        return NULL;
    *operation = (Operation){form, .column = NO_COLUMN, .count = count, .next = program->all,
                             .number = TOPIC_FIRST_FREE + (uint32_t)program->size++};
    program->all = operation;
    operation->operands = arena_alloc(&program->arena, count, sizeof(Operation *), error);
    return operation->operands ? operation : NULL;
}

static Operation *compile_leaf(Compiler *compiler, const Expression *expression, Error *error)
{
    const Environment *environment = compiler->plan->environment;
    Operation *leaf = operation_new(compiler, FORM_CONSTANT, 0, error);
    if (leaf && expression->kind == EXPR_CONSTANT) {
        leaf->value = value_from_term(&environment->constants[expression->constant]);
        leaf->value.id = environment->constant_ids[expression->constant];
    } else if (leaf && compiler->plan->columns[expression->variable] != NO_COLUMN) {
        leaf->form = FORM_COLUMN;
        leaf->column = compiler->plan->columns[expression->variable];
    }
    return leaf;
}

static Form form_of(ExpressionKind kind)
{
    static const uint8_t forms[EXPR_KINDS] = {
        [EXPR_OR] = FORM_CONNECTIVE,     [EXPR_AND] = FORM_CONNECTIVE, [EXPR_IF] = FORM_IF,
        [EXPR_COALESCE] = FORM_COALESCE, [EXPR_IN] = FORM_IN,
    };
    return forms[kind] ? forms[kind] : FORM_CALL;
}

static bool attach_call(Compiler *compiler, Operation *operation, const Expression *expression,
                        Error *error)
{
    static const Expression equal = {EXPR_EQUAL, .count = 2};
    operation->call = ARENA_NEW(Call, &compiler->program->arena, error);
    if (!operation->call)
        return false;
    if (operation->form == FORM_IN)
        expression = &equal;
    *operation->call = (Call){compiler->plan->environment, expression, compiler->results};
    for (size_t place = 0; place < COUNT_OF(operation->accepted); place++)
        operation->accepted[place] = call_accepted_tags(expression->kind, place) |
                                     1U << id_tag(CELL_VALUE) | 1U << id_tag(CELL_WAITING);
    compiler->most_arguments = MAX(compiler->most_arguments, expression->count);
    return true;
}

/* The values of the constant operands from `first` on. */
static Value *constant_values(Compiler *compiler, const Operation *operation, size_t first,
                              Error *error)
{
    Value *values =
        arena_alloc(&compiler->program->arena, operation->count - first, sizeof *values, error);
    for (size_t i = first; values && i < operation->count; i++)
        values[i - first] = operation->operands[i]->value;
    return values;
}

static bool fold(Compiler *compiler, Operation *operation, const Expression *expression,
                 Error *error)
{
    Call call = {compiler->plan->environment, expression, &compiler->program->arena};
    const Value *arguments = constant_values(compiler, operation, 0, error);
    bool ok = arguments && call_apply(&call, arguments, &operation->value, error);
    call_free(&call);
    operation->value.id = value_id(&operation->value);
    operation->form = FORM_CONSTANT;
    operation->count = 0;
    return ok;
}

static bool gather_members(Compiler *compiler, Operation *in, Error *error)
{
    for (size_t i = 1; i < in->count; i++)
        if (in->operands[i]->form != FORM_CONSTANT || !members_can_hold(&in->operands[i]->value))
            return true;
    const Value *values = constant_values(compiler, in, 1, error);
    return values && members_build(&in->members, values, in->count - 1, in->truth_only,
                                   &compiler->program->arena, error);
}

/* Whether `=` with this operand is decided by the ids, whatever the other is. */
static bool decides_equality(const Operation *operand, bool truth_only)
{
    TermId id = operand->form == FORM_CONSTANT ? operand->value.id : ID_NONE;
    return cell_is_resource(id) || (truth_only && id_tag(id) == TAG_TEXT);
}

static Need own_need(const Operation *operation, ExpressionKind kind)
{
    bool truth_only = operation->truth_only && kind != EXPR_NOT_EQUAL;
    size_t deciding = 0;
    for (size_t i = 0; i < operation->count; i++)
        deciding += decides_equality(operation->operands[i], truth_only);
    switch (kind) {
    case EXPR_EQUAL:
    case EXPR_NOT_EQUAL:
    case EXPR_IN:
        return deciding + 1 >= operation->count ? NEEDS_NO_TEXT : NEEDS_RARE_TEXT;
    case EXPR_OR:
    case EXPR_AND:
    case EXPR_NOT:
    case EXPR_BOUND:
    case EXPR_IF:
    case EXPR_COALESCE:
    case EXPR_SAME_TERM:
    case EXPR_IS_IRI:
    case EXPR_IS_BLANK:
    case EXPR_IS_LITERAL:
    case EXPR_IS_TRIPLE:
        return NEEDS_NO_TEXT;
    default:
        return call_accepted_tags(kind, 0) >> TAG_INTEGER ? NEEDS_RARE_TEXT : NEEDS_TEXT;
    }
}

/* Puts the operation behind a memo if that is of use. */
static bool memoize(Compiler *compiler, Operation **operation, Error *error)
{
    Operation *inner = *operation;
    if (inner->column >= MANY_COLUMNS || inner->unstable || inner->need == NEEDS_NO_TEXT)
        return true;
    Operation *memo = operation_new(compiler, FORM_MEMO, 1, error);
    if (!memo)
        return false;
    memo->operands[0] = inner;
    memo->need = inner->need;
    memo->column = inner->column;
    memo->room = inner->room + FORM_ROOM;
    *operation = memo;
    return true;
}

static bool order_by_need(Compiler *compiler, Operation *operation, Error *error)
{
    Operation **ordered =
        arena_alloc(&compiler->program->arena, operation->count, sizeof(Operation *), error);
    if (!ordered)
        return false;
    size_t count = 0;
    for (Need need = NEEDS_NO_TEXT; need <= NEEDS_TEXT; need++)
        for (size_t i = 0; i < operation->count; i++)
            if (operation->operands[i]->need == need)
                ordered[count++] = operation->operands[i];
    operation->operands = ordered;
    return true;
}

static bool finish(Compiler *compiler, Operation *operation, const Expression *expression,
                   Error *error)
{
    operation->need = MAX(operation->need, own_need(operation, expression->kind));
    for (size_t i = 0; i < operation->count; i++) {
        if ((operation->column == MANY_COLUMNS || operation->unstable) &&
            !memoize(compiler, &operation->operands[i], error))
            return false;
        operation->room = MAX(operation->room, operation->operands[i]->room);
    }
    operation->room += operation->form == FORM_CALL ? operation->count : FORM_ROOM;
    return attach_call(compiler, operation, expression, error) &&
           (operation->form != FORM_IN || gather_members(compiler, operation, error)) &&
           (operation->form != FORM_CONNECTIVE || order_by_need(compiler, operation, error));
}

static Operation *compile(Compiler *compiler, const Expression *expression, bool truth_only,
                          Error *error)
{
    if (expression->kind == EXPR_VARIABLE || expression->kind == EXPR_CONSTANT)
        return compile_leaf(compiler, expression, error);
    Operation *operation =
        operation_new(compiler, form_of(expression->kind), expression->count, error);
    if (!operation)
        return NULL;
    operation->truth_only = truth_only;
    operation->unstable = expression_info[expression->kind].unstable;
    for (size_t i = 0; i < expression->count; i++) {
        Operation *operand = compile(compiler, expression->arguments[i],
                                     truth_only && operation->form == FORM_CONNECTIVE, error);
        if (!operand)
            return NULL;
        operation->operands[i] = operand;
        operation->unstable |= operand->unstable;
        operation->need = MAX(operation->need, operand->need);
        if (operand->column != NO_COLUMN && operand->column != operation->column)
            operation->column = operation->column == NO_COLUMN ? operand->column : MANY_COLUMNS;
    }
    bool constant = operation->column == NO_COLUMN && !operation->unstable;
    return (constant ? fold : finish)(compiler, operation, expression, error) ? operation : NULL;
}

bool program_compile(Program *program, const CalculatorPlan *plan, Arena *results, Error *error)
{
    *program = (Program){.arena.budget = plan->environment->budget};
    Compiler compiler = {program, plan, results};
    program->root = compile(&compiler, plan->expression, plan->goal == CALCULATE_FILTER, error);
    if (!program->root || !memoize(&compiler, &program->root, error))
        return false;
    program->arguments =
        arena_alloc(&program->arena, compiler.most_arguments, sizeof(Value), error);
    return program->arguments != NULL;
}

void program_free(Program *program)
{
    for (Operation *operation = program->all; operation; operation = operation->next)
        if (operation->call)
            call_free(operation->call);
    arena_free(&program->arena);
}
