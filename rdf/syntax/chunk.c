#include "rdf/syntax/chunk.h"

#include "base/lanes.h"
#include "base/utf8.h"

static Scope empty_scope(Budget *budget)
{
    return (Scope){
        .prefixes = prefixes_make(budget), .base.budget = budget, .graph.budget = budget};
}

bool chunk_init(Chunk *chunk, const ParseOptions *options, Error *error)
{
    *chunk = (Chunk){.start = {.line = 1, .column = 1},
                     .scope = empty_scope(options->budget),
                     .format = options->format,
                     .skip_errors = options->skip_errors,
                     .lenient = options->lenient,
                     .budget = options->budget};
    if (options->base.size && !format_info(options->format)->by_line)
        buffer_append(&chunk->scope.base, options->base);
    return buffer_check(&chunk->scope.base, error);
}

static bool copy_buffer(Buffer *to, const Buffer *from, Error *error)
{
    if (from->size)
        buffer_append(to, buffer_span(from));
    return buffer_check(to, error);
}

bool chunk_copy(Chunk *to, const Chunk *from, Error *error)
{
    *to = *from;
    Scope *scope = &to->scope;
    scope->prefixes = prefixes_make(from->budget);
    scope->base = scope->graph = (Buffer){.budget = from->budget};
    if (prefixes_add_all(&scope->prefixes, &from->scope.prefixes, error) &&
        copy_buffer(&scope->base, &from->scope.base, error) &&
        copy_buffer(&scope->graph, &from->scope.graph, error))
        return true;
    chunk_free(to);
    return false;
}

void chunk_free(Chunk *chunk)
{
    prefixes_free(&chunk->scope.prefixes);
    buffer_free(&chunk->scope.base);
    buffer_free(&chunk->scope.graph);
}

void scope_close_block(Scope *scope)
{
    if (scope->bad_blocks) {
        scope->bad_blocks--;
        return;
    }
    scope->in_block = false;
    scope->graph_kind = TERM_NONE;
    scope->graph.size = 0;
}

/* A line ends at each LF, and at each CR that no LF follows. */
static uint64_t count_line_ends(Span text)
{
    const char *at = text.data, *end = at + text.size;
    uint64_t count = 0;
    while (end - at > LANES) {
        size_t rounds = MIN((size_t)(end - at - 1) / LANES, (size_t)INT8_MAX);
        Lanes counts = {0};
        for (; rounds; rounds--, at += LANES) {
            Lanes c = lanes_load(at);
            counts -= (c == '\n') | ((c == '\r') & (lanes_load(at + 1) != '\n'));
        }
        for (size_t i = 0; i < LANES; i++)
            count += (uint8_t)counts[i];
    }
    for (; at < end; at++)
        count += *at == '\n' || (*at == '\r' && (at + 1 == end || at[1] != '\n'));
    return count;
}

static Span after_last(Span text, char byte)
{
    const char *found = memrchr(text.data, byte, text.size);
    return found ? span_between(found + 1, text.data + text.size) : text;
}

void position_advance(Position *position, Span text)
{
    if (text.size == 0)
        return;
    uint64_t lines = count_line_ends(text);
    position->offset += text.size;
    position->line += lines;
    if (lines)
        position->column = 1 + utf8_length(after_last(after_last(text, '\n'), '\r'));
    else
        position->column += utf8_length(text);
}
