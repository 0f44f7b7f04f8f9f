#include "query/expr/regex/regex.h"

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>

#include "base/search.h"
#include "base/utf8.h"
#include "query/expr/regex/pattern.h"

/* A match first runs at full speed, within bounds that keep it short. PCRE2 counts its steps anew
 * at each start, so the bounds cover the text's size too. Past them it runs again with callouts,
 * which look at the Cancel. */
enum {
    QUICK_TEXT = 8192,
    QUICK_STEPS = 4000000,
    WATCHED_WORK = 1 << 22, /* in steps and bytes, between two looks */
    STEP_WORK = 64,
    STACK_FIRST = 64 * 1024,
    STACK_MOST = 64 * 1024 * 1024,
    NEEDLE_LEAST = 3, /* PCRE2 finds a shorter one as fast by itself */
};

struct Regex {
    Budget *budget;
    const Cancel *cancel;
    Buffer source; /* the pattern, then the flags */
    size_t flags_size;
    bool compiled, valid;
    Pattern pattern;

    pcre2_general_context *memory;
    pcre2_compile_context *syntax;
    pcre2_match_context *bounds;
    pcre2_code *quick, *watched; /* each made when it is first needed */
    pcre2_match_data *match;
    pcre2_jit_stack *stack;
    size_t stack_size; /* charged to the budget */
    size_t work;
    Error *error; /* of the call under way, for the callbacks */
};

static void *allocate(size_t size, void *context)
{
    Regex *regex = context;
    return memory_alloc(regex->budget, 1, size, regex->error);
}

static void release(void *memory, void *context)
{
    (void)context;
    memory_free(memory);
}

static int watch(pcre2_callout_block *step, void *context)
{
    /* Any one step may run over the pattern, and the rest of the text. */
    Regex *regex = context;
    regex->work += STEP_WORK + regex->source.size + step->subject_length - step->current_position;
    if (regex->work < WATCHED_WORK)
        return 0;
    regex->work = 0;
    return cancel_check(regex->cancel, regex->error) ? 0 : PCRE2_ERROR_CALLOUT;
}

Regex *regex_create(Budget *budget, const Cancel *cancel, Error *error)
{
    Regex *regex = NEW(Regex, budget, error);
    if (!regex)
        return NULL;
    *regex = (Regex){budget, cancel, .error = error};
    regex->source.budget = regex->pattern.text.budget = regex->pattern.needle.budget = budget;
    regex->memory = pcre2_general_context_create(allocate, release, regex);
    regex->syntax = regex->memory ? pcre2_compile_context_create(regex->memory) : NULL;
    regex->bounds = regex->syntax ? pcre2_match_context_create(regex->memory) : NULL;
    if (!regex->bounds) {
        regex_destroy(regex);
        return NULL;
    }
    pcre2_set_newline(regex->syntax, PCRE2_NEWLINE_LF);
    pcre2_set_callout(regex->bounds, watch, regex);
    pcre2_set_heap_limit(regex->bounds, STACK_MOST / KIB);
    return regex;
}

static void forget_pattern(Regex *regex)
{
    pcre2_match_data_free(regex->match);
    pcre2_code_free(regex->quick);
    pcre2_code_free(regex->watched);
    regex->match = NULL;
    regex->quick = regex->watched = NULL;
    regex->compiled = false;
}

void regex_destroy(Regex *regex)
{
    if (!regex)
        return;
    forget_pattern(regex);
    pcre2_jit_stack_free(regex->stack);
    budget_refund(regex->budget, regex->stack_size);
    pcre2_match_context_free(regex->bounds);
    pcre2_compile_context_free(regex->syntax);
    pcre2_general_context_free(regex->memory);
    buffer_free(&regex->source);
    buffer_free(&regex->pattern.text);
    buffer_free(&regex->pattern.needle);
    memory_free(regex);
}

/* Leaves `*code` NULL if the pattern is ill-formed. */
static bool build(Regex *regex, const Pattern *pattern, pcre2_code **code, Error *error)
{
    uint32_t options = PCRE2_UTF | PCRE2_UCP | PCRE2_DOLLAR_ENDONLY | PCRE2_MATCH_UNSET_BACKREF |
                       (pattern->flags.multiline ? PCRE2_MULTILINE : 0) |
                       (pattern->flags.any_case ? PCRE2_CASELESS : 0);
    int fault;
    size_t offset;
    *code = pcre2_compile((PCRE2_SPTR)(pattern->text.size ? pattern->text.data : ""),
                          pattern->text.size, options, &fault, &offset, regex->syntax);
    if (*code) {
        pcre2_jit_compile(*code, PCRE2_JIT_COMPLETE); /* without it, the interpreter runs */
        return true;
    }
    if (fault == PCRE2_ERROR_PATTERN_TOO_LARGE || fault == PCRE2_ERROR_PATTERN_TOO_COMPLICATED ||
        fault == PCRE2_ERROR_PARENTHESES_NEST_TOO_DEEP || fault == PCRE2_ERROR_QUANTIFIER_TOO_BIG)
        return fail(
            error, STATUS_LIMIT, "the regular expression \"%.*s\" is too large",
            SPAN_FORMAT(((Span){regex->source.data, regex->source.size - regex->flags_size})));
    return fault != PCRE2_ERROR_HEAP_FAILED;
}

static bool build_quick(Regex *regex, Error *error)
{
    if (!build(regex, &regex->pattern, &regex->quick, error))
        return false;
    regex->valid = regex->quick != NULL;
    if (regex->valid)
        regex->match = pcre2_match_data_create_from_pattern(regex->quick, regex->memory);
    return !regex->valid || regex->match;
}

static bool build_watched(Regex *regex, Error *error)
{
    Span source = buffer_span(&regex->source);
    size_t size = source.size - regex->flags_size;
    Pattern pattern = {
        .text.budget = regex->budget, .needle.budget = regex->budget, .watched = true};
    pattern_translate(&pattern, (Span){source.data, size}, span_after(source, size));
    bool built =
        buffer_check(&pattern.text, error) && build(regex, &pattern, &regex->watched, error);
    buffer_free(&pattern.text);
    buffer_free(&pattern.needle);
    return built;
}

bool regex_compile(Regex *regex, Span pattern, Span flags, Error *error)
{
    Span source = buffer_span(&regex->source);
    if (regex->compiled && flags.size == regex->flags_size &&
        source.size == pattern.size + flags.size && span_starts_with(source, pattern) &&
        span_ends_with(source, flags))
        return true;
    forget_pattern(regex);
    regex->error = error;
    regex->source.size = 0;
    regex->flags_size = flags.size;
    buffer_append(&regex->source, pattern);
    buffer_append(&regex->source, flags);
    regex->valid = pattern_translate(&regex->pattern, pattern, flags);
    regex->compiled = buffer_check(&regex->source, error) &&
                      buffer_check(&regex->pattern.text, error) &&
                      buffer_check(&regex->pattern.needle, error) &&
                      (!regex->valid || regex->pattern.plain || build_quick(regex, error));
    return regex->compiled;
}

static bool grow_stack(Regex *regex, Error *error)
{
    size_t size = regex->stack_size ? regex->stack_size * 4 : STACK_FIRST;
    if (size > STACK_MOST)
        return fail(error, STATUS_LIMIT, "a regular expression has too many ways to backtrack");
    if (!budget_charge(regex->budget, size - regex->stack_size, error))
        return false;
    pcre2_jit_stack_free(regex->stack);
    regex->stack_size = size;
    regex->stack = pcre2_jit_stack_create(size, size, regex->memory);
    pcre2_jit_stack_assign(regex->bounds, NULL, regex->stack);
    return regex->stack || fail(error, STATUS_NO_MEMORY, "out of memory for a regular expression");
}

/* Leaves the first match from byte `start` on in regex->match. */
static bool run(Regex *regex, Span text, size_t start, bool *found, Error *error)
{
    regex->error = error;
    for (bool quick = text.size <= QUICK_TEXT;;) {
        if (!quick && !regex->watched && !build_watched(regex, error))
            return false;
        pcre2_set_match_limit(regex->bounds,
                              quick ? QUICK_STEPS / (uint32_t)(text.size + 1) : UINT32_MAX);
        int outcome = pcre2_match(quick ? regex->quick : regex->watched,
                                  (PCRE2_SPTR)(text.size ? text.data : ""), text.size, start,
                                  PCRE2_NO_UTF_CHECK, regex->match, regex->bounds);
        *found = outcome >= 0;
        if (*found || outcome == PCRE2_ERROR_NOMATCH)
            return cancel_check(regex->cancel, error);
        if (outcome == PCRE2_ERROR_CALLOUT || outcome == PCRE2_ERROR_NOMEMORY)
            return false;
        if (outcome == PCRE2_ERROR_JIT_STACKLIMIT) {
            if (!grow_stack(regex, error))
                return false;
        } else if (quick) {
            quick = false;
        } else {
            return fail(error, STATUS_LIMIT, "a regular expression has too many ways to backtrack");
        }
    }
}

static bool may_match(const Regex *regex, Span text)
{
    Span needle = buffer_span(&regex->pattern.needle);
    size_t at;
    return (needle.size < NEEDLE_LEAST && !regex->pattern.plain) || search_text(text, needle, &at);
}

bool regex_test(Regex *regex, Span text, Truth *found, Error *error)
{
    *found = regex->valid ? may_match(regex, text) : TRUTH_ERROR;
    if (*found != TRUTH_TRUE || regex->pattern.plain)
        return true;
    bool matched = false;
    if (utf8_valid_size(text) == text.size && !run(regex, text, 0, &matched, error))
        return false;
    *found = matched;
    return true;
}

static bool is_digit_at(Span text, size_t at)
{
    return at < text.size && text.data[at] >= '0' && text.data[at] <= '9';
}

static bool replacement_is_valid(Span replacement)
{
    for (size_t i = 0; i < replacement.size; i++) {
        if (replacement.data[i] == '$' && !is_digit_at(replacement, i + 1))
            return false;
        if (replacement.data[i] == '\\' &&
            (++i == replacement.size ||
             (replacement.data[i] != '\\' && replacement.data[i] != '$')))
            return false;
    }
    return true;
}

static void put_replacement(const Regex *regex, Span text, Span replacement, Buffer *out)
{
    const size_t *ends = pcre2_get_ovector_pointer(regex->match);
    size_t groups = pcre2_get_ovector_count(regex->match);
    for (size_t i = 0; i < replacement.size; i++) {
        if (replacement.data[i] != '$') {
            i += replacement.data[i] == '\\';
            buffer_put(out, replacement.data[i]);
            continue;
        }
        /* Later digits belong to the number while there is such a group. */
        size_t group = (size_t)(replacement.data[++i] - '0');
        while (is_digit_at(replacement, i + 1) &&
               group * 10 + (size_t)(replacement.data[i + 1] - '0') < MAX(groups, 10))
            group = group * 10 + (size_t)(replacement.data[++i] - '0');
        if (group < groups && ends[2 * group] != PCRE2_UNSET)
            buffer_append(
                out, (Span){text.data + ends[2 * group], ends[2 * group + 1] - ends[2 * group]});
    }
}

bool regex_replace(Regex *regex, Span text, Span replacement, Buffer *out, bool *valid,
                   Error *error)
{
    bool quoted = regex->pattern.flags.quoted, found;
    *valid = regex->valid && (quoted || replacement_is_valid(replacement)) &&
             utf8_valid_size(text) == text.size;
    if (!*valid)
        return true;
    regex->error = error;
    if ((!regex->quick && !build_quick(regex, error)) || !run(regex, SPAN(""), 0, &found, error))
        return false;
    *valid = !found;
    size_t done = 0;
    for (found = *valid && may_match(regex, text); found && !out->refused;) {
        if (!run(regex, text, done, &found, error))
            return false;
        if (!found)
            break;
        /* Only a lookaround or \b can match nothing here, having failed on the empty text. */
        const size_t *ends = pcre2_get_ovector_pointer(regex->match);
        found = *valid = ends[1] > ends[0];
        buffer_append(out, (Span){text.data + done, ends[0] - done});
        if (quoted)
            buffer_append(out, replacement);
        else
            put_replacement(regex, text, replacement, out);
        done = ends[1];
    }
    buffer_append(out, span_after(text, done));
    return true;
}
