#include "tests/lib/model.h"

#include "base/vector.h"
#include "rdf/term.h"

enum {
    FACTS = sizeof(Model),
    INTEGER = 0, /* objects that are no nodes, by their remainder of 4 */
    TEXT = 1,
    TAGGED = 2,
};

#define must_equal(actual, expected, what)                                           \
    do {                                                                             \
        uintmax_t got = (actual), wanted = (expected);                               \
        if (got != wanted)                                                           \
            ck_abort_msg("%s: the store has %ju, the model %ju", what, got, wanted); \
    } while (0)

static Fact fact_numbered(unsigned number)
{
    unsigned rest = number / MODEL_OBJECTS;
    return (Fact){rest / MODEL_PREDICATES / MODEL_NODES, rest / MODEL_PREDICATES % MODEL_NODES,
                  rest % MODEL_PREDICATES, number % MODEL_OBJECTS};
}

Fact fact_random(uint64_t *seed)
{
    Fact fact = fact_numbered(random_below(seed, FACTS));
    if (random_below(seed, 2))
        fact.o %= MODEL_NODES;
    return fact;
}

Fact fact_held(Model *model, uint64_t *seed)
{
    const char *all = (const char *)model;
    size_t start = random_below(seed, FACTS);
    const char *held = memchr(all + start, true, FACTS - start);
    held = held ? held : memchr(all, true, FACTS);
    return fact_numbered(held ? (unsigned)(held - all) : start);
}

static SeptetTerm numbered(SeptetKind kind, const char *start, unsigned number, Arena *arena)
{
    const char *text = arena_printf(arena, &test_error, "%s%u", start, number);
    must(text);
    return septet_term(kind, text);
}

static SeptetTerm object_term(unsigned o, Arena *arena)
{
    if (o < MODEL_NODES)
        return numbered(SEPTET_IRI, "e:n", o, arena);
    SeptetTerm term = numbered(SEPTET_LITERAL, o % 4 == INTEGER ? "" : "text ", o, arena);
    if (o % 4 == INTEGER)
        term.datatype = septet_text(XSD_NS "integer");
    if (o % 4 == TAGGED)
        term.language = septet_text("en");
    if (o % 4 <= TAGGED)
        return term;
    SeptetTerm parts[] = {septet_term(SEPTET_IRI, "e:n0"), septet_term(SEPTET_IRI, "e:p0"), term};
    term = (SeptetTerm){SEPTET_TRIPLE,
                        .triple = arena_clone(arena, parts, 3, sizeof *parts, &test_error)};
    must(term.triple);
    return term;
}

SeptetQuad fact_quad(Fact fact, Arena *arena)
{
    return (SeptetQuad){numbered(SEPTET_IRI, "e:n", fact.s, arena),
                        numbered(SEPTET_IRI, "e:p", fact.p, arena), object_term(fact.o, arena),
                        fact.g ? numbered(SEPTET_IRI, "e:g", fact.g, arena) : (SeptetTerm){0}};
}

void fact_write(Fact fact, Buffer *text)
{
    static const char *const around[][2] = {
        {"", ""}, {"'text ", "'"}, {"'text ", "'@en"}, {"<<( <e:n0> <e:p0> 'text ", "' )>>"}};
    static const char *const node[] = {"<e:n", ">"};
    const char *const *object = fact.o < MODEL_NODES ? node : around[fact.o % 4];
    if (fact.g)
        buffer_printf(text, "GRAPH <e:g%u> { ", fact.g);
    buffer_printf(text, "<e:n%u> <e:p%u> %s%u%s %s\n", fact.s, fact.p, object[0], fact.o, object[1],
                  fact.g ? "}" : ".");
}

uint64_t model_excess(const Model *model, const Model *other)
{
    const bool *one = (const bool *)model, *two = (const bool *)other;
    uint64_t count = 0;
    for (size_t i = 0; i < FACTS; i++)
        count += one[i] > two[i];
    return count;
}

typedef struct {
    VECTOR(Fact) facts;
    const Model *model;
    SeptetStore *store;
    SeptetQueryOptions options;
} Comparison;

static void check_dump(const Comparison *with)
{
    static Model seen;
    memset(&seen, 0, sizeof seen);
    SeptetAnswer *answer = septet_dump(with->store, NULL, &with->options, &cause);
    assert_works(answer);
    for (const SeptetTerm *row;;) {
        assert_works(septet_answer_next(answer, &row, &cause));
        if (!row)
            break;
        const SeptetTerm *object = row[OBJECT].triple ? &row[OBJECT].triple[OBJECT] : &row[OBJECT];
        Fact fact = {number_in(&row[GRAPH]), number_in(&row[SUBJECT]), number_in(&row[PREDICATE]),
                     number_in(object)};
        if (fact.g >= MODEL_GRAPHS || fact.s >= MODEL_NODES || fact.p >= MODEL_PREDICATES ||
            fact.o >= MODEL_OBJECTS || !with->model->graphs[fact.g][fact.s][fact.p][fact.o] ||
            *model_at(&seen, fact))
            ck_abort_msg("too much: n%u p%u %u in g%u", fact.s, fact.p, fact.o, fact.g);
        *model_at(&seen, fact) = true;
    }
    must_equal(septet_answer_rows(answer), with->facts.count, "statements");
    septet_answer_free(answer);
}

static void check_sizes(const Comparison *with)
{
    SeptetInfo *info = septet_info(with->options.snapshot, &cause);
    assert_works(info);
    uint64_t graphs = 0;
    for (unsigned g = 1; g < MODEL_GRAPHS; g++)
        graphs += memchr(with->model->graphs[g], true, sizeof(ModelGraph)) != NULL;
    must_equal(info->triples, with->facts.count, "triples");
    must_equal(info->graphs, graphs, "graphs");
    septet_info_free(info);
}

static void check_pattern(const Comparison *with, Fact like, unsigned open)
{
    Arena arena = {0};
    SeptetQuad quad = fact_quad(like, &arena);
    SeptetTerm any = septet_term(SEPTET_VARIABLE, "");
    SeptetPattern pattern = {sizeof pattern, open & 1 ? any : quad.subject,
                             open & 2 ? any : quad.predicate, open & 4 ? any : quad.object,
                             open & 8 ? any : quad.graph};
    uint64_t count, expected = 0;
    for (size_t i = 0; i < with->facts.count; i++) {
        Fact fact = with->facts.items[i];
        expected += (open & 1 || fact.s == like.s) && (open & 2 || fact.p == like.p) &&
                    (open & 4 || fact.o == like.o) && (open & 8 || fact.g == like.g);
    }
    assert_works(septet_count(with->store, &pattern, &with->options, &count, &cause));
    must_equal(count, expected, "matches");
    arena_free(&arena);
}

static void check_query(const Comparison *with, const char *query, uint64_t expected)
{
    must_equal(ask_number(with->store, with->options.snapshot, query), expected, query);
}

static void check_queries(const Comparison *with)
{
    const ModelGraph *graphs = with->model->graphs;
    uint64_t chains = 0, both = 0, large = 0, subjects = 0, in_union = 0, largest = 0;
    uint64_t by_predicate[MODEL_PREDICATES] = {0};
    unsigned last_subject = MODEL_NODES;
    for (size_t i = 0; i < with->facts.count; i++) {
        Fact f = with->facts.items[i];
        for (unsigned o = 0; f.g && f.p == 0 && f.o < MODEL_NODES && o < MODEL_OBJECTS; o++)
            chains += graphs[f.g][f.o][1][o];
        in_union += f.g == 1 || (f.g == 2 && !graphs[1][f.s][f.p][f.o]);
        if (f.g)
            continue;
        both += f.p == 0 && graphs[0][f.s][2][f.o];
        large += f.p == 1 && f.o >= 100 && f.o % 4 == INTEGER;
        subjects += f.s != last_subject;
        last_subject = f.s;
        by_predicate[f.p]++;
        largest = MAX(largest, by_predicate[f.p]);
    }
    check_query(with, "SELECT (COUNT(*) AS ?n) { GRAPH ?g { ?a <e:p0> ?b . ?b <e:p1> ?c } }",
                chains);
    check_query(with, "SELECT (COUNT(*) AS ?n) { ?s <e:p0> ?o ; <e:p2> ?o }", both);
    check_query(with, "SELECT (COUNT(*) AS ?n) { ?s <e:p1> ?o FILTER (?o >= 100) }", large);
    check_query(with, "SELECT (COUNT(DISTINCT ?s) AS ?n) { ?s ?p ?o }", subjects);
    check_query(with, "SELECT (COUNT(*) AS ?n) { ?s ?p ?o } GROUP BY ?p ORDER BY DESC(?n)",
                largest);
    check_query(with, "SELECT (COUNT(*) AS ?n) FROM <e:g1> FROM <e:g2> { ?s ?p ?o }", in_union);
}

void model_check(const Model *model, SeptetStore *store, SeptetSnapshot *snapshot, uint64_t *seed)
{
    Comparison with = {{0}, model, store, {sizeof with.options, .snapshot = snapshot}};
    const char *all = (const char *)model;
    for (const char *at = all; (at = memchr(at, true, (size_t)(all + FACTS - at))); at++)
        must(vector_push(&with.facts, fact_numbered((unsigned)(at - all)), &test_error));
    check_dump(&with);
    check_sizes(&with);
    for (int i = 0; i < 4; i++) {
        Fact like = i % 2 && with.facts.count
                        ? with.facts.items[random_below(seed, with.facts.count)]
                        : fact_random(seed);
        check_pattern(&with, like, random_below(seed, 16));
    }
    check_queries(&with);
    vector_free(&with.facts);
}
