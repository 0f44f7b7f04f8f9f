#include "store/load/hands.h"

#include "rdf/write/term.h"
#include "store/load/share.h"

static bool make_lines(Hands *hands, Error *error)
{
    Budget *budget = hands->labels.budget;
    hands->lines = memory_zeroed(budget, hands->dealer->shards, sizeof(Buffer), error);
    for (size_t shard = 0; hands->lines && shard < hands->dealer->shards; shard++)
        hands->lines[shard].budget = budget;
    return hands->lines != NULL;
}

bool hands_add(Hands *hands, const Piece *piece, const Statement *statement, Error *error)
{
    Statement own = *statement;
    Term *terms = own.terms;
    /* No load into a folder of shards makes revision 0, so these labels are not among theirs. */
    LabelScope scope = {0, hands->dealer->first_scope + piece->document - 1};
    if ((!hands->lines && !make_lines(hands, error)) ||
        !label_statement(&own, scope, &hands->labels, error))
        return false;
    if (!terms[GRAPH].kind)
        terms[GRAPH] = piece->default_graph;
    if (!(statement->same & SAME_SUBJECT))
        hands->shard = shard_of(terms[SUBJECT].text, hands->dealer->shards);

    Buffer *lines = &hands->lines[hands->shard];
    size_t before = lines->size;
    for (Place place = SUBJECT; place < PLACES && terms[place].kind; place++) {
        term_write(lines, &terms[place]);
        buffer_put(lines, ' ');
    }
    buffer_append(lines, SPAN(".\n"));
    hands->statements++;
    hands->size += lines->size - before;
    return !lines->refused || buffer_check(lines, error);
}

bool hands_deal(Hands *hands, const Piece *piece, Error *error)
{
    const Dealer *dealer = hands->dealer;
    bool ok =
        !piece->prefixes.list.count || dealer->prefixes(dealer->context, &piece->prefixes, error);
    for (size_t shard = 0; hands->lines && shard < dealer->shards; shard++) {
        Buffer *lines = &hands->lines[shard];
        ok = ok &&
             (!lines->size || dealer->lines(dealer->context, shard, buffer_span(lines), error));
        /* Else each shard would come to have room for a stretch that is all its own. */
        if (lines->capacity > 4 * hands->size / dealer->shards)
            buffer_free(lines);
        lines->size = 0;
    }
    hands->statements = hands->size = 0;
    return ok;
}

void hands_free(Hands *hands)
{
    for (size_t shard = 0; hands->lines && shard < hands->dealer->shards; shard++)
        buffer_free(&hands->lines[shard]);
    memory_free(hands->lines);
    arena_free(&hands->labels);
}
