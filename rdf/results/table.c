#include "rdf/results/table.h"

#include <inttypes.h>

#include "base/utf8.h"
#include "base/width.h"
#include "rdf/write/term.h"

#define BOLD "\033[1m"
#define DIM "\033[2m"
#define PLAIN "\033[0m"

enum {
    PAGE_ROWS = 1000,
    PAGE_BYTES = 1 << 20,
    WIDEST_COLUMN = 400, /* a wider cell juts out, and the others are not padded to it */
    NARROWEST_FOLD = 20,
    GUTTER = 3, /* " | " */
};

typedef enum {
    CELL_NAME, /* an IRI or a blank node, which is never folded so that it can be copied */
    CELL_TEXT,
    CELL_NUMBER,
    CELL_HEADING,
} CellKind;

typedef struct {
    size_t size;
    CellKind kind;
} Cell;

typedef struct {
    size_t natural; /* the widest cell so far */
    size_t rigid;   /* the widest that cannot be folded */
    size_t width;   /* as it is written */
    CellKind kind;  /* these two are of the row that is being written */
    Span rest;
} Column;

struct TextTable {
    const ResultOptions *options;
    Buffer *out;
    Buffer term; /* one, before its escapes */
    Buffer text; /* of the page's cells, one after another */
    VECTOR(Cell) cells;
    size_t page_rows;
    uint64_t rows;
    bool headed;
    Column columns[];
};

TextTable *text_table_new(const ResultOptions *options, Buffer *out, Error *error)
{
    size_t size = sizeof(TextTable) + options->columns * sizeof(Column);
    TextTable *table = memory_zeroed(out->budget, 1, size, error);
    if (!table)
        return NULL;
    table->options = options;
    table->out = out;
    table->term.budget = table->text.budget = table->cells.budget = out->budget;
    for (size_t i = 0; i < options->columns; i++)
        table->columns[i].natural = table->columns[i].rigid = text_width(options->names[i]);
    return table;
}

/* Controls, and the characters that break a line or turn the direction of what follows. */
static bool steers_terminal(uint32_t code)
{
    return unicode_is_control(code) || code == 0x061C || code == 0x200E || code == 0x200F ||
           (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
}

static void put_harmless(Buffer *out, Span text)
{
    while (text.size) {
        uint32_t code = 0xFFFD;
        size_t size = utf8_decode(text, &code);
        if (size && !steers_terminal(code))
            buffer_append(out, (Span){text.data, size});
        else
            buffer_printf(out, "\\u%04X", code);
        text = span_after(text, MAX(size, 1));
    }
}

static bool add_cell(TextTable *table, const Term *term, Column *column, Error *error)
{
    table->term.size = 0;
    term_write_turtle(&table->term, term, table->options->prefixes);
    size_t start = table->text.size;
    put_harmless(&table->text, buffer_span(&table->term));
    if (!buffer_check(&table->term, error) || !buffer_check(&table->text, error))
        return false;

    Span text = span_after(buffer_span(&table->text), start);
    Cell cell = {text.size, CELL_NAME};
    if (term->kind == TERM_LITERAL || term->kind == TERM_TRIPLE)
        cell.kind = text.size && strchr("+-.0123456789", text.data[0]) ? CELL_NUMBER : CELL_TEXT;
    size_t width = text_width(text);
    width = MIN(width, (size_t)WIDEST_COLUMN);
    column->natural = MAX(column->natural, width);
    if (cell.kind != CELL_TEXT)
        column->rigid = MAX(column->rigid, width);
    return vector_push(&table->cells, cell, error);
}

static size_t width_under(const Column *column, size_t cap)
{
    return MAX(column->rigid, MIN(column->natural, cap));
}

static size_t total_under(const TextTable *table, size_t cap)
{
    size_t total = 0;
    for (size_t i = 0; i < table->options->columns; i++)
        total += width_under(&table->columns[i], cap) + (i ? GUTTER : 0);
    return total;
}

/* Narrows the widest columns until all fit. Returns whether any width has changed. */
static bool choose_widths(TextTable *table)
{
    size_t cap = WIDEST_COLUMN;
    while (table->options->width && cap > NARROWEST_FOLD &&
           total_under(table, cap) > table->options->width)
        cap--;
    bool changed = false;
    for (size_t i = 0; i < table->options->columns; i++) {
        Column *column = &table->columns[i];
        changed |= column->width != width_under(column, cap);
        column->width = width_under(column, cap);
    }
    return changed;
}

static void put_many(Buffer *out, char byte, size_t count)
{
    char *room = buffer_reserve(out, count);
    if (room) {
        memset(room, byte, count);
        out->size += count;
    }
}

static void put_style(const TextTable *table, const char *style)
{
    if (table->options->color)
        buffer_puts(table->out, style);
}

/* Takes what goes on this line off the column's cell, ending after a space if it can. */
static Span take_line(const TextTable *table, Column *column, size_t *width)
{
    bool folds = table->options->width && column->kind == CELL_TEXT;
    Span line = text_fit(column->rest, folds ? column->width : SIZE_MAX, width);
    const char *space = line.size && line.size < column->rest.size
                            ? memrchr(line.data + line.size / 2, ' ', line.size - line.size / 2)
                            : NULL;
    if (space) {
        line.size = (size_t)(space + 1 - line.data);
        *width = text_width(line);
    }
    column->rest = span_after(column->rest, line.size);
    return line;
}

/* Returns whether some cell goes on. Spaces are owed until something follows them. */
static bool write_line(TextTable *table)
{
    bool more = false;
    size_t owed = 0;
    for (size_t i = 0; i < table->options->columns; i++) {
        Column *column = &table->columns[i];
        if (i) {
            put_many(table->out, ' ', owed + 1);
            put_style(table, DIM);
            buffer_put(table->out, '|');
            put_style(table, PLAIN);
            owed = 1;
        }
        size_t width;
        Span line = take_line(table, column, &width);
        size_t padding = column->width - MIN(width, column->width);
        size_t before = column->kind == CELL_NUMBER ? padding : 0;
        owed += before;
        if (line.size) {
            put_many(table->out, ' ', owed);
            owed = 0;
            put_style(table, column->kind == CELL_HEADING ? BOLD : "");
            buffer_append(table->out, line);
            put_style(table, column->kind == CELL_HEADING ? PLAIN : "");
        }
        owed += padding - before;
        more |= column->rest.size > 0;
    }
    buffer_put(table->out, '\n');
    return more;
}

static void write_heading(TextTable *table)
{
    if (table->headed)
        buffer_put(table->out, '\n');
    table->headed = true;
    for (size_t i = 0; i < table->options->columns; i++) {
        table->columns[i].kind = CELL_HEADING;
        table->columns[i].rest = table->options->names[i];
    }
    write_line(table);
    put_style(table, DIM);
    for (size_t i = 0; i < table->options->columns; i++) {
        buffer_puts(table->out, i ? "-+-" : "");
        put_many(table->out, '-', table->columns[i].width);
    }
    put_style(table, PLAIN);
    buffer_put(table->out, '\n');
}

static void write_page(TextTable *table)
{
    size_t columns = table->options->columns;
    if (choose_widths(table))
        write_heading(table);
    Span text = buffer_span(&table->text);
    for (size_t row = 0; columns && row < table->page_rows; row++) {
        for (size_t i = 0; i < columns; i++) {
            const Cell *cell = &table->cells.items[row * columns + i];
            table->columns[i].kind = cell->kind;
            table->columns[i].rest = (Span){text.data, cell->size};
            text = span_after(text, cell->size);
        }
        while (write_line(table))
            continue;
    }
    table->page_rows = table->text.size = table->cells.count = 0;
}

bool text_table_add(TextTable *table, const Term *terms, const uint32_t *cells, Error *error)
{
    for (size_t i = 0; i < table->options->columns; i++)
        if (!add_cell(table, &terms[cells[i]], &table->columns[i], error))
            return false;
    table->rows++;
    if (++table->page_rows == PAGE_ROWS || table->text.size >= PAGE_BYTES)
        write_page(table);
    return true;
}

void text_table_finish(TextTable *table)
{
    write_page(table);
    buffer_printf(table->out, "(%" PRIu64 " row%s)\n", table->rows, table->rows == 1 ? "" : "s");
}

void text_table_free(TextTable *table)
{
    if (!table)
        return;
    buffer_free(&table->term);
    buffer_free(&table->text);
    vector_free(&table->cells);
    memory_free(table);
}
