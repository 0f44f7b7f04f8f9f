/* The parser: the shape of what it builds, and its messages. */
#include "base/nearest.h"
#include "query/sparql/parser.h"
#include "rdf/write/term.h"
#include "tests/query/generator.h"
#include "tests/support/test.h"

typedef struct {
    const Query *query;
    Buffer text;
} Printer;

static Prefixes prefixes;

static SparqlOptions usual_options(void)
{
    if (!prefixes.list.count) {
        prefixes = prefixes_make(NULL);
        must(prefixes_set(&prefixes, SPAN(""), SPAN("http://e/"), &test_error) &&
             prefixes_set(&prefixes, SPAN("xsd"), SPAN(XSD_NS), &test_error) &&
             prefixes_set(&prefixes, SPAN("rdf"), SPAN(RDF_NS), &test_error));
    }
    return (SparqlOptions){.prefixes = &prefixes};
}

static Query *parse(const char *text)
{
    SparqlOptions options = usual_options();
    return sparql_parse_query(span_of(text), &options, &test_error);
}

static Update *parse_update(const char *text)
{
    SparqlOptions options = usual_options();
    return sparql_parse_update(span_of(text), &options, &test_error);
}

/* A variable shows its number, and a hidden one nothing else. */
static void print_slot(Printer *printer, Slot slot)
{
    buffer_put(&printer->text, ' ');
    if (slot.kind == SLOT_CONSTANT) {
        term_write_turtle(&printer->text, &printer->query->constants[slot.number], &prefixes);
    } else if (slot.kind == SLOT_VARIABLE) {
        VariableInfo info = printer->query->variables[slot.number];
        buffer_printf(&printer->text, "%s%u", info.hidden ? "_" : info.name.data, slot.number);
    } else {
        buffer_put(&printer->text, '-');
    }
}

static void print_slots(Printer *printer, const Slot *slots, size_t count)
{
    for (size_t i = 0; i < count; i++)
        print_slot(printer, slots[i]);
}

static void print_variables(Printer *printer, Variables variables)
{
    for (size_t i = 0; i < variables.count; i++)
        print_slot(printer, slot_variable(variables.items[i]));
}

static void print_algebra(Printer *printer, const Algebra *algebra);

static void print_expression(Printer *printer, const Expression *expression)
{
    if (!expression)
        return;
    if (expression->kind == EXPR_VARIABLE || expression->kind == EXPR_CONSTANT) {
        print_slot(printer, expression->kind == EXPR_VARIABLE
                                ? slot_variable(expression->variable)
                                : slot_constant(expression->constant));
        return;
    }
    buffer_printf(&printer->text, " (%s", expression_info[expression->kind].name);
    if (expression->kind == EXPR_EXISTS)
        print_algebra(printer, expression->pattern);
    for (size_t i = 0; i < expression->count; i++)
        print_expression(printer, expression->arguments[i]);
    buffer_put(&printer->text, ')');
}

static void print_path(Printer *printer, const PropertyPath *path)
{
    static const char *const names[] = {"link", "not", "/", "|", "?", "*", "+"};
    buffer_printf(&printer->text, " (%s%s", path->inverse ? "^" : "", names[path->kind]);
    for (size_t i = 0; i < path->count; i++)
        if (path->parts)
            print_path(printer, path->parts[i]);
        else
            print_slot(printer, slot_constant(path->predicates[i]));
    buffer_put(&printer->text, ')');
}

static void print_triple_terms(Printer *printer, const TripleTermPattern *terms, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        print_slot(printer, slot_variable(terms[i].whole));
        buffer_puts(&printer->text, " is");
        print_slots(printer, terms[i].parts, 3);
    }
}

static void print_content(Printer *printer, const Algebra *algebra)
{
    switch (algebra->kind) {
    case ALGEBRA_BGP:
        for (size_t i = 0; i < algebra->bgp.count; i++)
            print_slots(printer, algebra->bgp.triples[i].slots, 3);
        print_triple_terms(printer, algebra->bgp.triple_terms, algebra->bgp.triple_term_count);
        break;
    case ALGEBRA_PATH:
        print_slot(printer, algebra->path.subject);
        print_path(printer, algebra->path.path);
        print_slot(printer, algebra->path.object);
        break;
    case ALGEBRA_VALUES:
        print_variables(printer, algebra->values.variables);
        print_slots(printer, algebra->values.cells,
                    algebra->values.rows * algebra->values.variables.count);
        break;
    case ALGEBRA_LEFT_JOIN:
    case ALGEBRA_FILTER:
        print_expression(printer, algebra->condition);
        break;
    case ALGEBRA_GRAPH:
        print_slot(printer, algebra->graph);
        break;
    case ALGEBRA_EXTEND:
        for (size_t i = 0; i < algebra->extend.count; i++) {
            print_slot(printer, slot_variable(algebra->extend.items[i].variable));
            print_expression(printer, algebra->extend.items[i].expression);
        }
        break;
    case ALGEBRA_GROUP:
        print_variables(printer, algebra->group.keys);
        for (size_t i = 0; i < algebra->group.aggregate_count; i++) {
            const Aggregate *aggregate = &algebra->group.aggregates[i];
            print_slot(printer, slot_variable(aggregate->result));
            buffer_printf(&printer->text, "=%s", aggregate_name(aggregate->kind));
            print_expression(printer, aggregate->argument);
            print_variables(printer, aggregate->row);
        }
        break;
    case ALGEBRA_ORDER:
        for (size_t i = 0; i < algebra->order.count; i++)
            print_expression(printer, algebra->order.keys[i].expression);
        break;
    case ALGEBRA_PROJECT:
        print_variables(printer, algebra->project);
        break;
    case ALGEBRA_SLICE:
        buffer_printf(&printer->text, " %ju %jd", (uintmax_t)algebra->slice.offset,
                      (intmax_t)algebra->slice.limit);
        break;
    default:
        break;
    }
}

static void print_algebra(Printer *printer, const Algebra *algebra)
{
    static const char *const names[] = {"bgp",     "path",     "values", "service", "join",
                                        "union",   "optional", "minus",  "filter",  "graph",
                                        "extend",  "group",    "order",  "project", "distinct",
                                        "reduced", "slice"};
    buffer_printf(&printer->text, " (%s", names[algebra->kind]);
    print_content(printer, algebra);
    for (size_t i = 0; i < algebra->input_count; i++)
        print_algebra(printer, algebra->inputs[i]);
    buffer_put(&printer->text, ')');
}

static void assert_printed(Printer *printer, const char *expected)
{
    assert_span(span_after(buffer_span(&printer->text), printer->text.size > 0), expected);
    buffer_free(&printer->text);
}

static void assert_algebra(const Query *query, const char *expected)
{
    Printer printer = {.query = query};
    print_algebra(&printer, query->algebra);
    assert_printed(&printer, expected);
}

static void assert_template(const Query *query, const Template *template, const char *expected)
{
    Printer printer = {.query = query};
    for (size_t i = 0; i < template->count; i++)
        print_slots(&printer, template->quads[i].slots, PLACES);
    print_triple_terms(&printer, template->triple_terms, template->triple_term_count);
    if (template->blanks.count)
        buffer_puts(&printer.text, " new");
    print_variables(&printer, template->blanks);
    assert_printed(&printer, expected);
}

static const struct {
    const char *text, *algebra;
} translations[] = {
    {"ASK {}", "(bgp)"},
    {"ASK { ?s :p 1 FILTER(?s) { ?s :q 01 } FILTER(1 && 2) }",
     "(filter (&& s0 1 2) (bgp s0 :p 1 s0 :q 01))"},
    {"ASK { OPTIONAL { ?s :p ?o FILTER(?o) } }", "(optional o1 (bgp) (bgp s0 :p o1))"},
    {"ASK { OPTIONAL { { ?s :p ?o FILTER(?o) } } }", "(optional (bgp) (filter o1 (bgp s0 :p o1)))"},
    {"ASK { {} UNION {} UNION { VALUES ?a { 1 UNDEF } } }", "(union (bgp) (bgp) (values a0 1 -))"},
    {"ASK { BIND(1 AS ?a) BIND(?a AS ?b) ?a :p ?b }",
     "(join (extend a0 1 b1 a0 (bgp)) (bgp a0 :p b1))"},
    {"SELECT * { ?a :p [] MINUS { ?b :p ?a } FILTER EXISTS { ?c :p ?a } }",
     "(project a0 (filter (EXISTS (bgp c3 :p a0)) (minus (bgp a0 :p _1) (bgp b2 :p a0))))"},
    {"SELECT ?a { ?a :p ?b { SELECT ?a { ?a :q ?b } } }",
     "(project a0 (join (project a0 (bgp a0 :q b3)) (bgp a0 :p b1)))"},
    {"ASK { { SELECT * { { SELECT ?a { ?a :q ?b } } FILTER(?b) } } ?a :p ?b }",
     "(join (project a0 (filter b2 (project a0 (bgp a0 :q b1)))) (bgp a0 :p b3))"},
    {"ASK { ?a ^(:p/:q) ?b }", "(bgp _2 :q a0 b1 :p _2)"},
    {"ASK { ?a ^(:p/!(:q|^a))* ?b }",
     "(path a0 (* (/ (| (^not :q) (not rdf:type)) (^link :p))) b1)"},
    {"ASK { ?a :p <<( ?a :q <<( :a :b 1 )>> )>> }", "(bgp a0 :p _1 _1 is a0 :q <<( :a :b 1 )>>)"},
    {"ASK { ?a :p ?b ~ ?r }", "(bgp a0 :p b1 r2 rdf:reifies _3 _3 is a0 :p b1)"},
    {"ASK { ?a :p+ <<( ?a :q ?b )>> }",
     "(filter (&& (isTRIPLE _2) (sameTerm (SUBJECT _2) a0) (sameTerm (PREDICATE _2) :q)) "
     "(extend b1 (OBJECT _2) (path a0 (+ (link :p)) _2)))"},
    {"ASK { (1) :p () }", "(bgp _0 rdf:first 1 _0 rdf:rest rdf:nil _0 :p rdf:nil)"},
    {"ASK { FILTER(?a -1 * 2 + - ?a || !?a && ?a NOT IN ()) }",
     "(filter (|| (+ (- a0 (* 1 2)) (- a0)) (&& (! a0) (! (IN a0)))) (bgp))"},
    {"ASK { FILTER(xsd:int(uri(xsd:double(TRUE)))) }", "(filter (cast (IRI (double true))) (bgp))"},
    {"SELECT DISTINCT (SUM(?b) AS ?n) { ?a :p ?b } GROUP BY STR(?a) HAVING(SUM(?b)) ORDER BY ?n ?b "
     "OFFSET 2",
     "(slice 2 -1 (distinct (project n2 (order n2 _5 (extend n2 _1 (filter _1 "
     "(group _4 _1=SUM b0 _5=SAMPLE b0 (extend _4 (STR a3) (bgp a3 :p b0)))))))))"},
    {"SELECT (COUNT(DISTINCT *) AS ?n) { ?a :p [] }",
     "(project n1 (extend n1 _0 (group _0=COUNT a2 (bgp a2 :p _3))))"},
    {"ASK { GRAPH ?g {} } LIMIT 99999999999999999999",
     "(slice 0 4611686018427387904 (graph g0 (bgp)))"},
    {"BASE <http://e/x/> PREFIX p: <../> ASK { <../a> p:b 'x'@en, 'x'@EN }",
     "(bgp :a :b \"x\"@en :a :b \"x\"@en)"},
};

START_TEST(queries_become_algebra)
{
    for (size_t i = 0; i < COUNT_OF(translations); i++) {
        Query *query = parse(translations[i].text);
        ck_assert_msg(query, "%s: %s", translations[i].text, test_error.message);
        assert_algebra(query, translations[i].algebra);
        query_destroy(query);
    }
}
END_TEST

START_TEST(a_construct_has_blank_nodes_of_its_own)
{
    Query *query =
        parse("CONSTRUCT FROM :g FROM NAMED :g FROM :g WHERE { _:b :p <<( ?s :q _:b )>> }");
    assert_ok(query);
    assert_template(query, &query->construct, "_0 :p _2 - _2 is s1 :q _0 new _0");
    assert_algebra(query, "(bgp _3 :p _4 _4 is s1 :q _3)");
    ck_assert_uint_eq(query->columns.count, 1);
    ck_assert_uint_eq(query->dataset.default_count, 1);
    ck_assert_uint_eq(query->dataset.named_count, 1);
    query_destroy(query);
}
END_TEST

START_TEST(a_service_keeps_its_text)
{
    Query *query = parse(
        "BASE <http://b/> PREFIX u: <u> ASK { SERVICE SILENT :s { ?a :p ?b FILTER(:f(?b)) } }");
    assert_ok(query);
    ck_assert(query->algebra->service.silent);
    assert_span(query->algebra->service.text, "{ ?a :p ?b FILTER(:f(?b)) }");
    assert_span(query->algebra->service.prologue, "BASE <http://b/>\nPREFIX : <http://e/>\n");
    query_destroy(query);
}
END_TEST

START_TEST(updates_become_operations)
{
    Update *update = parse_update(
        "INSERT DATA { _:a :p 1 GRAPH :g { _:a :p 2 } };"
        "WITH :g DELETE { ?s :p ?o } INSERT { GRAPH ?o { [] :q ?s } } WHERE { ?s :p ?o };"
        "DELETE WHERE { ?s :p ?o GRAPH :g { ?s :q 1 } };"
        "PREFIX : <http://f/> MOVE SILENT :g TO DEFAULT; DROP NAMED;");
    assert_ok(update);
    ck_assert_uint_eq(update->count, 5);
    const UpdateOperation *data = &update->operations[0], *modify = data + 1, *where = data + 2,
                          *move = data + 3;
    ck_assert_int_eq(data->kind, UPDATE_INSERT_DATA);
    assert_template(&data->where, &data->insertions, "_0 :p 1 - _0 :p 2 :g new _0");
    assert_template(&modify->where, &modify->deletions, "s0 :p o1 :g");
    assert_template(&modify->where, &modify->insertions, "_2 :q s0 o1 new _2");
    ck_assert(modify->names_dataset && modify->where.dataset.has_default &&
              !modify->where.dataset.has_named);
    assert_algebra(&where->where, "(project s0 o1 (join (graph :g (bgp s0 :q 1)) (bgp s0 :p o1)))");
    ck_assert(move->kind == UPDATE_MOVE && move->silent && move->target.kind == GRAPHS_DEFAULT);
    assert_span(move->source.iri, "http://f/g");
    ck_assert_int_eq(update->operations[4].target.kind, GRAPHS_NAMED);
    update_destroy(update);
}
END_TEST

/* In each text, '`' marks the place of the fault. */
static const struct {
    bool is_update;
    const char *text, *message, *hint;
} faults[] = {
    {false, "`SELEKT * {}", "expected SELECT, CONSTRUCT, DESCRIBE or ASK", "did you mean SELECT?"},
    {false, "SELECT * { ?s ?p ?o `?a }", "expected '.', ';', ',' or '}'", ""},
    {false, "SELECT * { ?s ?p ?o . `OPTINAL {} }", "expected a pattern or '}'", "OPTIONAL"},
    {false, "SELECT * { ?s ?p ?o `", "expected", ""},
    {false, "ASK { ?s `rfd:type ?o }", "unknown prefix 'rfd:'", "'rdf:'"},
    {false, "ASK { ?s `owl:sameAs ?o }", "unknown prefix", "owl: <http://www.w3.org/2002/07/owl#>"},
    {false, "ASK { ?s ?p `http://e/a }", "unknown prefix", "angle brackets"},
    {false, "ASK { ?s a `Person }", "found 'Person'", "a prefixed name has a ':'"},
    {false, "ASK { FILTER(?a =`= 1) }", "expected an expression", "a single ="},
    {false, "ASK { FILTER(?a `and ?b) }", "expected ')'", "&&"},
    {false, "ASK { FILTER `?a = 1 }", "expected '('", "FILTER (?x > 1)"},
    {false, "ASK {} ORDER BY ?a DESC `LIMIT 1", "expected '('", "DESC(?x)"},
    {false, "ASK {} LIMIT 1 `ORDER BY ?a", "expected the end", "ORDER BY, LIMIT"},
    {false, "`@prefix a: <a:> . ASK {}", "expected SELECT", "no '@'"},
    {false, "ASK { ?s ?p `\xE2\x80\x9Cx\xE2\x80\x9D }", "U+201C", "straight quote"},
    {false, "ASK { FILTER REGEX(?a, '`\\d') }", "bad escape", "twice"},
    {false, "ASK { FILTER(`STRLNE(?a)) }", "unknown function STRLNE", "STRLEN"},
    {false, "ASK { FILTER(`STRLENGTH(?a)) }", "unknown function STRLENGTH", "STRLEN"},
    {false, "ASK {} GROUP BY `", "expected a variable, '(' or a call", ""},
    {false, "ASK { FILTER(`xsd:intger(?a)) }", "unknown function <", "#integer>"},
    {false, "ASK { FILTER(`:contains(?a, 'a')) }", "unknown function <http://e/contains>",
     "CONTAINS"},
    {false, "ASK { FILTER(`SUBSTR(?a)) }", "SUBSTR takes 2 or 3 arguments, not 1", ""},
    {false, "ASK { FILTER(?a`<?b&&?c>1) }", "expected an operator", "space"},
    {false, "ASK { FILTER(`COUNT(*)) }", "COUNT cannot stand here", ""},
    {false, "SELECT `COUNT(*) {}", "expected a variable or '('", "(COUNT(...) AS ?name)"},
    {false, "SELECT `?a (COUNT(*) AS ?n) { ?a ?b ?c }", "?a is neither a key", "SAMPLE(?a)"},
    {false, "SELECT `* {} ORDER BY COUNT(*)", "SELECT * cannot be used", ""},
    {false, "SELECT `(1 AS ?a) {} VALUES ?a {}", "SELECT cannot assign ?a", ""},
    {false, "ASK { { SELECT ?a {} } BIND(1 AS `?a) }", "BIND cannot assign ?a", ""},
    {false, "ASK { ?a ?b ?c } GROUP BY (1 AS `?a)", "GROUP BY cannot assign ?a", ""},
    {false, "ASK { _:a ?p ?o OPTIONAL { `_:a ?p ?o } }", "_:a is in two basic graph patterns", ""},
    {false, "ASK { VALUES (?a ?b) { `(1) } }", "the row has 1 value for 2 variables", ""},
    {false, "ASK {} LIMIT `-1", "expected a whole number", ""},
    {false, "ASK { ?s ?p 'a'`@en--up }", "ill-formed language tag", ""},
    {false, "`DROP ALL", "expected SELECT", "an update"},
    {true, "`ASK {}", "expected an update", "a query"},
    {true, "INSERT DATA { `?s :p 1 }", "INSERT DATA cannot hold a variable", ""},
    {true, "INSERT { :s :p 1 } `; DROP ALL", "expected WHERE", "INSERT DATA"},
    {true, "INSERT DATA { `1 :p 1 }", "a literal cannot be a subject", ""},
    {true, "INSERT DATA { `<s> :p 1 }", "<s> is not an absolute IRI", "BASE"},
    {true, "DELETE WHERE { ?s :p `[] }", "DELETE cannot hold a blank node", ""},
    {true, "INSERT DATA { _:a :p 1 }; INSERT DATA { `_:a :p 1 }", "in an earlier INSERT DATA", ""},
};

START_TEST(faults_show_place_and_cause)
{
    for (size_t i = 0; i < COUNT_OF(faults); i++) {
        const char *marked = faults[i].text;
        int before = (int)strcspn(marked, "`");
        Buffer text = {0};
        buffer_printf(&text, "\n%.*s%s%c", before, marked, marked + before + 1, '\0');
        assert_fails(faults[i].is_update ? (void *)parse_update(text.data) : parse(text.data),
                     STATUS_BAD_INPUT);
        ck_assert_msg(strstr(test_error.message, faults[i].message) &&
                          strstr(test_error.hint, faults[i].hint) && test_error.line == 2 &&
                          test_error.column == (uint64_t)before + 1,
                      "%s: column %ju: %s (%s)", marked, (uintmax_t)test_error.column,
                      test_error.message, test_error.hint);
        buffer_free(&text);
    }
}
END_TEST

START_TEST(cut_text_and_short_memory_fail_cleanly)
{
    uint64_t random = 1;
    for (int round = 0; round < 40; round++) {
        Buffer text = {0};
        generate_query(&random, &text);
        for (size_t size = 0; size <= text.size; size++) {
            Query *query =
                sparql_parse_query((Span){text.data, size}, &(SparqlOptions){0}, &test_error);
            must(query ||
                 (size < text.size && test_error.status == STATUS_BAD_INPUT && test_error.line));
            query_destroy(query);
        }
        Query *query = NULL;
        for (Budget budget = {.limit = 1}; !query; budget.limit += 200) {
            query = sparql_parse_query(buffer_span(&text), &(SparqlOptions){.budget = &budget},
                                       &test_error);
            must(query || test_error.status == STATUS_NO_MEMORY);
            query_destroy(query);
            must(budget.used == 0);
        }
        buffer_free(&text);
    }
}
END_TEST

START_TEST(the_nearest_name_is_found)
{
    Nearest nearest = {.wanted = SPAN("Laod")};
    ck_assert(!nearest_is_close(&nearest));
    nearest_offer(&nearest, SPAN("query"));
    ck_assert(nearest.found && !nearest_is_close(&nearest));
    nearest_offer(&nearest, SPAN("log"));
    nearest_offer(&nearest, SPAN("load"));
    assert_span(nearest.best, "load");
    ck_assert(nearest.distance == 1 && nearest_is_close(&nearest));
}
END_TEST

void add_tests(TCase *tests)
{
    tcase_add_test(tests, queries_become_algebra);
    tcase_add_test(tests, a_construct_has_blank_nodes_of_its_own);
    tcase_add_test(tests, a_service_keeps_its_text);
    tcase_add_test(tests, updates_become_operations);
    tcase_add_test(tests, faults_show_place_and_cause);
    tcase_add_test(tests, cut_text_and_short_memory_fail_cleanly);
    tcase_add_test(tests, the_nearest_name_is_found);
}
