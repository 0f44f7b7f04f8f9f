#include "rdf/syntax/cutter.h"

#include "rdf/syntax/boundary.h"
#include "rdf/syntax/parser.h"

/* Copying a scope of up to this many bytes for each chunk costs nothing to speak of. */
#define SMALL_SCOPE (64 * KIB)

bool cutter_init(Cutter *cutter, const ParseOptions *options, Error *error)
{
    return chunk_init(&cutter->next, options, error);
}

void cutter_free(Cutter *cutter)
{
    chunk_free(&cutter->next);
}

static size_t scope_size(const Scope *scope)
{
    size_t size = scope->base.size + scope->graph.size;
    for (size_t i = 0; i < scope->prefixes.list.count; i++) {
        const Prefix *prefix = &scope->prefixes.list.items[i];
        size += sizeof *prefix + prefix->name.size + prefix->iri.size;
    }
    return size;
}

static bool ignore_statement(void *context, const Statement *statement, Error *error)
{
    (void)context, (void)statement, (void)error;
    return true;
}

/* Changes the scope as the parser of a chunk will, by being that parser. */
static bool follow(Chunk *after, Span text, size_t start, size_t end, Error *error)
{
    Chunk part = *after;
    part.text = (Span){text.data + start, end - start};
    part.start.offset += start;
    part.skip_errors = true;
    bool ok = parse_chunk(&part, &(StatementSink){.statement = ignore_statement}, error);
    after->scope = part.scope;
    /* The chunk's parser meets the same fault, and knows the place. */
    return ok || error->status == STATUS_LIMIT || error->status == STATUS_BAD_INPUT;
}

/* As boundary_find. After an error the parser may start again at any line, so each line counts
 * as a place for a directive. */
static Boundary find_by_lines(const Territory *territory, size_t start)
{
    Boundary boundary = boundary_find_in_line(territory, start);
    while (boundary.kind == BOUNDARY_LINE) {
        bool directive = boundary.directive;
        boundary = boundary_find_in_line(territory, boundary_skip_blanks(territory, boundary.at));
        boundary.directive |= directive;
    }
    return boundary;
}

/* Finds the size of the whole statements, and applies them to the scope of `after`. */
static bool pass_statements(Chunk *after, Span text, size_t *size, Error *error)
{
    const char *line_end =
        format_info(after->format)->by_line ? memrchr(text.data, '\n', text.size) : NULL;
    if (line_end) {
        *size = (size_t)(line_end + 1 - text.data);
        return true;
    }
    Territory territory = {.text = text, .format = after->format};
    size_t start = 0;
    for (;;) {
        start = boundary_skip_blanks(&territory, start);
        Boundary boundary = after->skip_errors ? find_by_lines(&territory, start)
                                               : boundary_find(&territory, start);
        if (boundary.kind == BOUNDARY_NONE)
            break;
        if (boundary.directive || boundary.kind == BOUNDARY_OPEN) {
            if (!follow(after, text, start, boundary.at, error))
                return false;
        } else if (boundary.kind == BOUNDARY_CLOSE) {
            scope_close_block(&after->scope);
        }
        start = boundary.at;
    }
    bool may_split_crlf = start == text.size && text.data[start - 1] == '\r';
    *size = start - may_split_crlf;
    return true;
}

static bool too_long(const Chunk *next, Span text, Error *error)
{
    error_set(error, STATUS_LIMIT, "this statement is longer than the limit of %zu GiB",
              STATEMENT_MAX_SIZE / GIB);
    error_hint(error, "look for a string that is never closed");
    error_locate(error, text, 0);
    error->line = next->start.line;
    error->column = next->start.column;
    return false;
}

bool cutter_cut(Cutter *cutter, Span text, bool last, Chunk *chunk, Error *error)
{
    Chunk *next = &cutter->next;
    *chunk = (Chunk){.text.data = text.data, .format = next->format};
    /* A chunk is as large as the scope that is copied for it, so that copying stays linear. */
    size_t least = scope_size(&next->scope);
    if (!last && (text.size == 0 || (least > SMALL_SCOPE && text.size < least)))
        return true;

    Chunk after;
    if (!chunk_copy(&after, next, error))
        return false;
    size_t size = text.size;
    bool ok = last || pass_statements(&after, text, &size, error);
    if (ok && size == 0 && text.size > STATEMENT_MAX_SIZE)
        ok = too_long(next, text, error);
    if (!ok || (size == 0 && !last)) {
        chunk_free(&after);
        return ok;
    }
    *chunk = *next;
    chunk->text = (Span){text.data, size};
    chunk->last = last;
    if (!last)
        position_advance(&after.start, chunk->text);
    *next = after;
    return true;
}
