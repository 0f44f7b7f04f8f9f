#include "cli/shell/statement.h"

#include "base/trim.h"
#include "cli/shell/dot.h"

#include <ctype.h>

static bool starts_long_string(Span text, char quote)
{
    return span_starts_with(text, (Span){(char[]){quote, quote, quote}, 3});
}

/* The size of the IRI that `text` starts with, or 1 if its '<' is an operator. */
static size_t iri_size(Span text)
{
    for (size_t size = 1; size < text.size; size++) {
        if (text.data[size] == '>')
            return size + 1;
        if ((unsigned char)text.data[size] <= ' ' || strchr("<\"{}|^`", text.data[size]))
            break;
    }
    return 1;
}

static size_t short_string_size(Span text)
{
    size_t size = 1;
    while (size < text.size && text.data[size] != text.data[0])
        size += text.data[size] == '\\' ? 2 : 1;
    return size + 1;
}

/* Takes in what `rest` starts with, and returns its size. */
static size_t scan_piece(StatementScan *scan, Span rest)
{
    char byte = rest.data[0];
    if (byte == '\\')
        return 2;
    if (scan->long_quote ? starts_long_string(rest, scan->long_quote)
                         : starts_long_string(rest, '"') || starts_long_string(rest, '\'')) {
        scan->long_quote = scan->long_quote ? '\0' : byte;
        return 3;
    }
    if (scan->long_quote)
        return 1;
    if (byte == '"' || byte == '\'')
        return short_string_size(rest);
    if (byte == '{')
        scan->depth++;
    if (byte == '}' && scan->depth)
        scan->depth--;
    return byte == '<' ? iri_size(rest) : 1;
}

size_t statement_scan(StatementScan *scan, Span line)
{
    size_t end = line.size;
    for (size_t at = 0; at < line.size && (scan->long_quote || line.data[at] != '#');) {
        char byte = line.data[at];
        bool ends = byte == ';' && !statement_is_open(scan);
        if (!isspace((unsigned char)byte)) {
            end = ends ? at : line.size;
            scan->has_content |= !ends;
        }
        at += scan_piece(scan, span_after(line, at));
    }
    return end;
}

typedef enum {
    BEGINS_NOTHING,
    BEGINS_PROLOGUE,
    BEGINS_QUERY,
    BEGINS_UPDATE,
} Beginning;

/* What the word at the start of `text` begins. `*size` is that word's, and may be 0. */
static Beginning take_word(Span text, size_t *size)
{
    static const char *const words[][10] = {
        [BEGINS_PROLOGUE] = {"PREFIX", "BASE", "VERSION"},
        [BEGINS_QUERY] = {"SELECT", "ASK", "CONSTRUCT", "DESCRIBE"},
        [BEGINS_UPDATE] = {"INSERT", "DELETE", "WITH", "LOAD", "CLEAR", "CREATE", "DROP", "COPY",
                           "MOVE", "ADD"},
    };
    Span word = {text.data, 0};
    while (word.size < text.size &&
           (isalnum((unsigned char)text.data[word.size]) || strchr(":_-.", text.data[word.size])))
        word.size++;
    *size = word.size;
    for (Beginning kind = BEGINS_PROLOGUE; kind <= BEGINS_UPDATE; kind++)
        for (size_t i = 0; i < COUNT_OF(*words) && words[kind][i]; i++)
            if (span_equal_any_case(word, span_of(words[kind][i])))
                return kind;
    return BEGINS_NOTHING;
}

bool statement_starts(Span line)
{
    size_t size;
    Span text = span_trimmed(line);
    return !text.size || dot_command_is(text) || take_word(text, &size) != BEGINS_NOTHING;
}

bool statement_is_update(Span text)
{
    StatementScan scan = {0};
    for (size_t at = 0, size; at < text.size; at += size) {
        Span rest = span_after(text, at);
        Beginning kind = take_word(rest, &size);
        if (kind > BEGINS_PROLOGUE)
            return kind == BEGINS_UPDATE;
        const char *newline = rest.data[0] == '#' ? memchr(rest.data, '\n', rest.size) : NULL;
        if (rest.data[0] == '#')
            size = newline ? (size_t)(newline - rest.data) : rest.size;
        else if (!size)
            size = scan_piece(&scan, rest);
    }
    return false;
}
