#include "cli/shell/complete.h"

#include <ctype.h>
#include <unistd.h>

#include "base/utf8.h"
#include "base/width.h"
#include "cli/interrupt.h"
#include "cli/report.h"
#include "cli/shell/dot.h"
#include "cli/terminal.h"

#define SURVEY "SELECT DISTINCT ?p { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } } LIMIT 20000"
#define SURVEY_SECONDS 2

enum {
    CHOICES_SHOWN = 60
};

typedef struct {
    Completer *completer;
    Span word;
    Error *error;
} Search;

Completer completer_make(Shell *shell)
{
    return (Completer){shell, .predicates = names_make(NULL), .matches = names_make(NULL)};
}

static bool is_in_name(char byte)
{
    return isalnum((unsigned char)byte) || (unsigned char)byte >= 0x80 || byte == '_' ||
           byte == '-';
}

Span completion_word(Span line)
{
    size_t start = line.size;
    while (start && !strchr(" \t\n<>\"{}", line.data[start - 1]))
        start--;
    if (start && line.data[start - 1] == '<')
        return span_after(line, start - 1);
    for (start = line.size; start; start--)
        if (!is_in_name(line.data[start - 1]) && !strchr(":.?$", line.data[start - 1]))
            break;
    return span_after(line, start);
}

/* Offers the word that the parts make, if it fits. */
static bool offer(Search *search, Span first, const char *middle, Span last)
{
    Buffer *text = &search->completer->text;
    text->size = 0;
    buffer_append(text, first);
    buffer_puts(text, middle);
    buffer_append(text, last);
    if (!buffer_check(text, search->error))
        return false;
    uint32_t number;
    return text->size < search->word.size ||
           !span_equal_any_case((Span){text->data, search->word.size}, search->word) ||
           names_add(&search->completer->matches, buffer_span(text), &number, search->error);
}

static bool is_printable(Span text)
{
    for (uint32_t code; text.size;) {
        size_t size = utf8_decode(text, &code);
        if (!size || unicode_is_control(code))
            return false;
        text = span_after(text, size);
    }
    return true;
}

/* A survey that fails or runs out of time leaves what it has found. */
static bool survey(Completer *completer, SeptetSnapshot *snapshot, Error *error)
{
    if (completer->surveyed && completer->revision == septet_snapshot_revision(snapshot))
        return true;
    completer->surveyed = true;
    completer->revision = septet_snapshot_revision(snapshot);
    names_free(&completer->predicates);
    SeptetQueryOptions options = {sizeof options, .snapshot = snapshot, .timeout = SURVEY_SECONDS,
                                  .cancel = interrupt_flag()};
    SeptetAnswer *answer =
        septet_query(completer->shell->store, septet_text(SURVEY), &options, NULL);
    bool kept = true;
    for (const SeptetTerm *row; kept && answer && septet_answer_next(answer, &row, NULL) && row;) {
        Span iri = {row->text.data, row->text.size};
        uint32_t number;
        kept = !is_printable(iri) || names_add(&completer->predicates, iri, &number, error);
    }
    septet_answer_free(answer);
    return kept;
}

static bool is_local_name(Span name)
{
    for (size_t i = 0; i < name.size; i++)
        if (!is_in_name(name.data[i]))
            return false;
    return name.size > 0;
}

/* Before its colon is typed a prefix is offered, and after that its predicates are. */
static bool offer_prefix(Search *search, Span name, Span namespace)
{
    const char *colon = memchr(search->word.data, ':', search->word.size);
    if (!colon)
        return offer(search, name, ":", (Span){0});
    if (!span_equal(name, (Span){search->word.data, (size_t)(colon - search->word.data)}))
        return true;
    const Names *predicates = &search->completer->predicates;
    for (size_t i = 0; i < predicates->list.count; i++) {
        Span iri = predicates->list.items[i];
        if (span_starts_with(iri, namespace) && is_local_name(span_after(iri, namespace.size)) &&
            !offer(search, name, ":", span_after(iri, namespace.size)))
            return false;
    }
    return true;
}

static bool offer_from_store(Search *search, SeptetSnapshot *snapshot)
{
    Completer *completer = search->completer;
    bool full = search->word.data[0] == '<';
    if ((full || memchr(search->word.data, ':', search->word.size)) &&
        !survey(completer, snapshot, search->error))
        return false;
    for (size_t i = 0; full && i < completer->predicates.list.count; i++)
        if (!offer(search, SPAN("<"), completer->predicates.list.items[i].data, SPAN(">")))
            return false;
    SeptetText name, iri;
    for (size_t i = 0; septet_snapshot_prefix(snapshot, i, &name, &iri); i++)
        if (!offer_prefix(search, (Span){name.data, name.size}, (Span){iri.data, iri.size}))
            return false;
    const Shell *shell = completer->shell;
    for (size_t i = 0; i < shell->prefixes.count; i++)
        if (!offer_prefix(search, shell->prefixes.items[i].name, shell->prefixes.items[i].iri))
            return false;
    return true;
}

static const char *format_name(size_t index)
{
    return septet_format_name((SeptetFormat)(index + 1));
}

static bool offer_list(Search *search, const char *(*list)(size_t index))
{
    for (size_t i = 0; list(i); i++)
        if (!offer(search, span_of(list(i)), "", (Span){0}))
            return false;
    return true;
}

static bool find_matches(Search *search, Span line)
{
    if (search->word.size == line.size && line.data[0] == '.')
        return offer_list(search, dot_command_name);
    if (span_starts_with(line, SPAN(".format ")))
        return offer_list(search, format_name);
    SeptetError *cause;
    SeptetSnapshot *snapshot = septet_snapshot(search->completer->shell->store, &cause);
    if (!snapshot)
        return fail_from(cause, search->error);
    bool found = offer_list(search, septet_keyword) && offer_from_store(search, snapshot);
    septet_snapshot_free(snapshot);
    return found;
}

static Span common_start(const Names *matches)
{
    Span first = matches->list.items[0], common = first;
    for (size_t i = 1; i < matches->list.count; i++) {
        Span other = matches->list.items[i];
        size_t size = 0;
        while (size < MIN(common.size, other.size) && common.data[size] == other.data[size])
            size++;
        common.size = size;
    }
    while (common.size && common.size < first.size && utf8_continues(first.data[common.size]))
        common.size--;
    return common;
}

static void list_choices(Completer *completer)
{
    const Span *words = completer->matches.list.items;
    size_t count = completer->matches.list.count, shown = MIN(count, (size_t)CHOICES_SHOWN);
    size_t width = 2;
    for (size_t i = 0; i < shown; i++)
        width = MAX(width, text_width(words[i]) + 2);
    size_t across = MAX(terminal_width(STDIN_FILENO) / width, 1);
    for (size_t i = 0; i < shown; i++) {
        bool last = (i + 1) % across == 0 || i + 1 == shown;
        buffer_printf(&completer->choices, "%s%*s", words[i].data,
                      last ? 0 : (int)(width - text_width(words[i])), last ? "\n" : "");
    }
    if (shown < count)
        buffer_printf(&completer->choices, "and %zu more\n", count - shown);
}

bool completer_complete(Completer *completer, Span line, Completion *completion, Error *error)
{
    Search search = {completer, completion_word(line), error};
    names_free(&completer->matches);
    if (!find_matches(&search, line))
        return false;
    *completion = (Completion){completer->matches.list.count, utf8_length(search.word)};
    if (!completion->count)
        return true;

    Span common = common_start(&completer->matches);
    bool grows = completion->count == 1 || common.size > search.word.size;
    completer->text.size = completer->choices.size = 0;
    buffer_append(&completer->text, grows ? common : search.word);
    if (completion->count == 1 && !span_ends_with(common, SPAN(":")))
        buffer_put(&completer->text, ' ');
    buffer_put(&completer->text, '\0');
    if (!grows)
        list_choices(completer);
    completion->text = completer->text.data;
    completion->choices = buffer_span(&completer->choices);
    return buffer_check(&completer->text, error) && buffer_check(&completer->choices, error);
}

void completer_free(Completer *completer)
{
    names_free(&completer->predicates);
    names_free(&completer->matches);
    buffer_free(&completer->text);
    buffer_free(&completer->choices);
}
