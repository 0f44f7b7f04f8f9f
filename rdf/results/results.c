#include "rdf/results/results.h"

#include "rdf/results/layout.h"
#include "rdf/results/table.h"
#include "rdf/write/writer.h"

/* Pieces are copied in steps of this many bytes, which is faster than to the byte. So that many
 * more can be read behind each piece, and written behind each row. */
enum {
    STEP = 32
};

/* The pieces of text that frame the terms of a row. The labels of the columns follow. */
enum {
    PIECE_BETWEEN_ROWS,
    PIECE_ROW_START,
    PIECE_BETWEEN_CELLS,
    PIECE_ROW_END,
    PIECE_LABELS,
};

struct ResultWriter {
    ResultOptions options;
    Buffer *out;
    TermRows batch;
    bool any_row;

    /* One of these three does the work. */
    const Layout *layout;
    TextTable *table;
    RdfWriter *rdf;

    Pieces frame;
    size_t frame_size; /* the most bytes that a row has besides its terms */
    Pieces terms;      /* of a batch that did not bring them */
};

static const Layout *layout_for(const ResultOptions *options)
{
    static const Layout *const layouts[RESULTS_RDF] = {
        [RESULTS_JSON] = &json_layout,
        [RESULTS_XML] = &xml_layout,
        [RESULTS_CSV] = &csv_layout,
        [RESULTS_TSV] = &tsv_layout,
    };
    if (options->format == RESULTS_RDF)
        return format_info(options->rdf_format)->by_line ? &nquads_layout : NULL;
    if (options->format == RESULTS_TABLE && options->boolean)
        return &tsv_layout;
    return layouts[options->format];
}

void pieces_free(Pieces *pieces)
{
    buffer_free(&pieces->text);
    vector_free(&pieces->starts);
}

static bool end_piece(Pieces *pieces, Error *error)
{
    return vector_push(&pieces->starts, pieces->text.size, error);
}

static bool end_pieces(Pieces *pieces, Error *error)
{
    buffer_reserve(&pieces->text, STEP);
    return buffer_check(&pieces->text, error);
}

static bool begin_layout(ResultWriter *writer, Error *error)
{
    const Layout *layout = writer->layout;
    const ResultOptions *options = &writer->options;
    const Span fixed[PIECE_LABELS] = {layout->between_rows, layout->row_start,
                                      layout->between_cells, layout->row_end};
    Pieces *frame = &writer->frame;
    if (!end_piece(frame, error))
        return false;
    for (size_t piece = 0; piece < PIECE_LABELS + options->columns; piece++) {
        if (piece < PIECE_LABELS)
            buffer_append(&frame->text, fixed[piece]);
        else if (layout->label)
            layout->label(&frame->text, options->names[piece - PIECE_LABELS]);
        if (!end_piece(frame, error))
            return false;
    }
    writer->frame_size = frame->text.size + options->columns * layout->between_cells.size;
    if (layout->head && !options->boolean)
        layout->head(writer->out, options);
    return end_pieces(frame, error);
}

ResultWriter *result_writer_new(const ResultOptions *options, Buffer *out, Error *error)
{
    ResultWriter *writer = NEW(ResultWriter, out->budget, error);
    if (!writer)
        return NULL;
    *writer = (ResultWriter){*options, out, .layout = layout_for(options)};
    writer->frame = writer->terms = pieces_make(out->budget);
    if (!writer->layout && options->format == RESULTS_TABLE)
        writer->table = text_table_new(&writer->options, out, error);
    else if (!writer->layout)
        writer->rdf = rdf_writer_new(options->rdf_format, options->prefixes, out, error);
    if (writer->table || writer->rdf || (writer->layout && begin_layout(writer, error)))
        return writer;
    result_writer_free(writer);
    return NULL;
}

bool result_writer_render(const ResultWriter *writer, const TermRows *batch, Pieces *rendered,
                          Error *error)
{
    if (!writer->layout)
        return true;
    size_t count = MAX(batch->term_count, (size_t)1);
    if (!vector_resize(&rendered->starts, count + 1, error))
        return false;
    size_t *starts = rendered->starts.items;
    starts[0] = starts[1] = rendered->text.size = 0; /* an unbound variable is no text */
    for (size_t number = 1; number < count; number++) {
        if (!writer->layout->term(&rendered->text, &batch->terms[number], &writer->options, error))
            return false;
        starts[number + 1] = rendered->text.size;
    }
    return end_pieces(rendered, error);
}

bool result_writer_take(ResultWriter *writer, const TermRows *batch, Error *error)
{
    writer->batch = *batch;
    if (batch->rendered)
        return true;
    writer->batch.rendered = &writer->terms;
    return result_writer_render(writer, batch, &writer->terms, error);
}

/* `start` points at the start of a piece, which its end follows. */
static inline char *copy_piece(char *to, const char *pieces, const size_t *start)
{
    const char *from = pieces + start[0];
    size_t size = start[1] - start[0];
    for (size_t done = 0; done < size; done += STEP)
        memcpy(to + done, from + done, STEP);
    return to + size;
}

static void copy_row(ResultWriter *writer, const uint32_t *cells)
{
    size_t columns = writer->options.columns;
    const char *frame = writer->frame.text.data, *text = writer->batch.rendered->text.data;
    const size_t *starts = writer->frame.starts.items,
                 *terms = writer->batch.rendered->starts.items;
    size_t most = writer->frame_size + STEP;
    for (size_t column = 0; column < columns; column++)
        most += terms[cells[column] + 1] - terms[cells[column]];
    char *to = buffer_reserve(writer->out, most);
    if (!to)
        return;

    if (writer->any_row)
        to = copy_piece(to, frame, starts + PIECE_BETWEEN_ROWS);
    to = copy_piece(to, frame, starts + PIECE_ROW_START);
    bool omits_unbound = writer->layout->omits_unbound, any_cell = false;
    for (size_t column = 0; column < columns; column++) {
        if (!cells[column] && omits_unbound)
            continue;
        if (any_cell)
            to = copy_piece(to, frame, starts + PIECE_BETWEEN_CELLS);
        to = copy_piece(to, frame, starts + PIECE_LABELS + column);
        to = copy_piece(to, text, terms + cells[column]);
        any_cell = true;
    }
    to = copy_piece(to, frame, starts + PIECE_ROW_END);
    writer->out->size = (size_t)(to - writer->out->data);
}

static bool write_row(ResultWriter *writer, const uint32_t *cells, Error *error)
{
    const Term *terms = writer->batch.terms;
    if (writer->table)
        return text_table_add(writer->table, terms, cells, error);
    if (writer->rdf) {
        Term statement[PLACES];
        for (size_t place = 0; place < PLACES; place++)
            statement[place] = terms[place < writer->options.columns ? cells[place] : 0];
        return rdf_writer_add(writer->rdf, statement, error);
    }
    if (!writer->options.boolean)
        copy_row(writer, cells);
    return true;
}

bool result_writer_write(ResultWriter *writer, size_t *row, size_t enough, Error *error)
{
    const TermRows *batch = &writer->batch;
    for (; *row < batch->rows && writer->out->size < enough && !writer->out->refused; ++*row) {
        if (!write_row(writer, batch->cells + *row * writer->options.columns, error))
            return false;
        writer->any_row = true;
    }
    return buffer_check(writer->out, error);
}

bool result_writer_finish(ResultWriter *writer, Error *error)
{
    const Layout *layout = writer->layout;
    if (writer->table)
        text_table_finish(writer->table);
    else if (layout && writer->options.boolean)
        buffer_append(writer->out, writer->any_row ? layout->yes : layout->no);
    else if (layout)
        buffer_append(writer->out, layout->tail);
    else if (!rdf_writer_finish(writer->rdf, error))
        return false;
    return buffer_check(writer->out, error);
}

void result_writer_abandon(ResultWriter *writer, const Error *cause)
{
    if (writer->table || (writer->layout && writer->layout->tail.size) ||
        (writer->rdf && !format_info(writer->options.rdf_format)->turtle_family))
        return;
    /* A quote that is never closed, at the start of a line. */
    buffer_puts(writer->out, writer->rdf ? "\n\"INCOMPLETE: " : "\"INCOMPLETE: ");
    buffer_append(writer->out, (Span){cause->message, strcspn(cause->message, "\"\\\r\n")});
    buffer_put(writer->out, '\n');
}

void result_writer_free(ResultWriter *writer)
{
    if (!writer)
        return;
    if (writer->rdf)
        rdf_writer_free(writer->rdf);
    text_table_free(writer->table);
    pieces_free(&writer->frame);
    pieces_free(&writer->terms);
    memory_free(writer);
}
