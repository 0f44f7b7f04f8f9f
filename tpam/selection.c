#include "tpam/selection.h"

#include "base/sort.h"

static const PatternPlace *place_in(const Pattern *pattern, unsigned column)
{
    return &pattern->places[ORDERINGS[pattern->ordering].place[column]];
}

Selection selection_make(const Pattern *pattern)
{
    Selection selection = {pattern};
    for (unsigned c = 0; c < PLACES; c++) {
        const PatternPlace *place = place_in(pattern, c);
        unsigned first = place->constant || place->variable == NO_VARIABLE ? c : 0;
        while (first < c && (place_in(pattern, first)->constant ||
                             place_in(pattern, first)->variable != place->variable))
            first++;
        selection.same_as[c] = c < pattern->width ? c : first;
        if (c >= pattern->width && (place->constant || first != c))
            selection.reads |= 1U << c | 1U << first;
    }
    if (pattern->named_only || pattern->listed_only)
        selection.reads |= 1U << ORDERINGS[pattern->ordering].column[GRAPH];
    if (pattern->merge_graphs)
        selection.reads = (1U << PLACES) - 1;
    return selection;
}

static bool graph_counts(const Pattern *pattern, TermId graph)
{
    if (!pattern->listed_only)
        return graph != ID_NONE || !pattern->named_only;
    size_t at = sorted_seek(pattern->graphs, 0, pattern->graph_count, graph);
    return at < pattern->graph_count && pattern->graphs[at] == graph;
}

/* The graph is the last column, so the copies of a triple come one after another. */
static size_t drop_repeats(Selection *selection, TermId *const *columns, uint32_t *picks,
                           size_t count)
{
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        bool differs = false;
        for (unsigned c = 0; c < PLACES - 1; c++) {
            differs |= columns[c][picks[i]] != selection->last[c];
            selection->last[c] = columns[c][picks[i]];
        }
        picks[kept] = picks[i];
        kept += differs;
    }
    return kept;
}

size_t selection_apply(Selection *selection, TermId *const *columns, size_t rows, uint32_t *picks)
{
    const Pattern *pattern = selection->pattern;
    for (uint32_t row = 0; row < rows; row++)
        picks[row] = row;
    for (unsigned c = 0; c < PLACES; c++) {
        if (!(selection->reads & 1U << c))
            continue;
        const PatternPlace *place = place_in(pattern, c);
        const TermId *ids = columns[c], *others = columns[selection->same_as[c]];
        bool is_graph = ORDERINGS[pattern->ordering].place[c] == GRAPH;
        size_t kept = 0;
        for (size_t i = 0; i < rows; i++) {
            uint32_t row = picks[kept] = picks[i];
            kept += ids[row] == (place->constant ? place->id : others[row]) &&
                    (!is_graph || graph_counts(pattern, ids[row]));
        }
        rows = kept;
    }
    return pattern->merge_graphs ? drop_repeats(selection, columns, picks, rows) : rows;
}
