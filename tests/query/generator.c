/* Both are grown from a grammar. A capital letter after '$' stands for one of that rule's choices.
 * $v is a variable, $w two different ones, $n a new one for an AS, and $s a SELECT. */
#include "tests/query/generator.h"

#include "rdf/term.h"
#include "tests/support/test.h"

#define PROLOGUE "PREFIX : <http://e/> PREFIX xsd: <" XSD_NS ">\n"

/* Patterns use ?a to ?e. Each BIND assigns the next letter. */
enum {
    PATTERN_VARIABLES = 5,
    VARIABLES = 26,
    MOST_CHOICES = 48,
    COMMON_STATEMENTS = 120, /* of a document; the rest are about terms that queries seldom name */
};

typedef struct {
    char name;
    size_t simple; /* so many choices come first that are taken when the fuel has run out */
    const char *choices[MOST_CHOICES];
} Rule;

static const Rule rules[] = {
    /* Terms */
    {'I', 0, {":a", ":a", ":b", ":b", ":c", ":c", ":d", ":e", ":g", ":p"}},
    {'P', 0, {":p", ":p", ":p", ":q", ":q", ":r", ":n", ":n"}},
    {'G', 0, {":g", ":g", ":h", ":a"}},
    {'N',
     0,
     {"0", "1", "1", "2", "3", "-1", "01", "+2", "1.0", "1.50", "2.5", "-0.5", "1e0", "2.5E0",
      "'2'^^xsd:int", "'1.5'^^xsd:float", "'3'^^xsd:decimal"}},
    {'L',
     0,
     {"$N",
      "$N",
      "$N",
      "$N",
      "$N",
      "''",
      "'a'",
      "'a'",
      "'ab'",
      "'1'",
      "'B'",
      "'a'@en",
      "'a'@fr",
      "'a'@en--rtl",
      "true",
      "false",
      "'1'^^xsd:boolean",
      "'x'^^xsd:integer",
      "'a'^^:t",
      "'2020-01-01'^^xsd:date",
      "'2020-01-01T12:00:00Z'^^xsd:dateTime",
      "'2020-01-01T13:00:00+01:00'^^xsd:dateTime",
      "'2021-06-01T00:00:00'^^xsd:dateTime",
      "'INF'^^xsd:double",
      "'NaN'^^xsd:double"}},
    {'C', 0, {"$I", "$I", "$I", "$I", "$N", "$L", "$L", ":absent", "#", ":s#", "<<( :a :p $I )>>"}},

    /* Data */
    {'B', 0, {"$I", "$I", "$I", "$I", "$I", "$I", "$I", "_:x", "_:y"}},
    {'D',
     0,
     {"$B :p $B", "$B :p $B", "$B :p $B", "$B :q $B", "$B :q $B", "$B :q $L", "$B :r $L",
      "$B :r $L", "$B :n $N", "$B :n $N", "$B :n $N", "$B :r <<( :a :p $I )>>",
      "$B $P <<( $B $P $N )>>"}},

    /* Triples and paths */
    {'S', 0, {"$v", "$v", "$v", "$v", "$v", "$v", "$v", "$v", "?a", "?a", "$I", "$I", "[]"}},
    {'O', 0, {"$v", "$v", "$v", "$v", "$v", "$v", "$v", "$v", "$v", "$v", "$I", "$C", "[]"}},
    {'T',
     0,
     {"$S $P $O .",
      "$S $P $O .",
      "$S $P $O .",
      "$S $P $O .",
      "$S $P $O .",
      "$S $P $O .",
      "?a $P ?b .",
      "?a $P ?c .",
      "?b $P ?c .",
      "?b $P ?d .",
      "?a :n ?e .",
      "?a :p ?b . ?b $P ?c .",
      "$S $P $O ; $P $O .",
      "?a $P ?b ; $P ?c .",
      "$S $v $O .",
      "?a ?d ?b .",
      "$S $H $O .",
      "?a $H ?b .",
      "$S $H $O .",
      "?a $P ?b ; $P ?c ; :n ?e .",
      "?a :p ?b . ?b :p ?c . ?c $P ?a .",
      "?a $P [] ; $P [] .",
      "?a $P ?b . ?d $P ?c .",
      "$S $R <<( $S $R $O )>> ."}},
    {'R', 0, {"$P", ":r", "$v"}},
    {'H',
     7,
     {"$P", "^$P", "$P*", "$P+", "$P?", "!$P", "!($P|^$P)", "($H)*", "($H)+", "($H)?", "^($H)",
      "$H/$H", "($H|$H)", "($H|$H)", "($H/$H)*"}},

    /* Groups */
    {'W',
     3,
     {"$T", "$T", "$T $T", "$T $X", "$T $X", "$T $X", "$T $X $X", "$X", "$X $T", "$X $X",
      "$T $X $T", "$T $T $X"}},
    {'X',
     2,
     {"$T",
      "$V",
      "$V",
      "OPTIONAL { $W }",
      "OPTIONAL { $W }",
      "OPTIONAL { $T FILTER($F) }",
      "{ $W } UNION { $W }",
      "{ $W } UNION { $W }",
      "{ $T } UNION { $W } UNION { $T }",
      "MINUS { $W }",
      "{ $W }",
      "{ $W }",
      "FILTER($F)",
      "FILTER($F)",
      "FILTER($F)",
      "FILTER EXISTS { $W }",
      "FILTER NOT EXISTS { $W }",
      "FILTER EXISTS { $X $X }",
      "OPTIONAL { $T FILTER($F || EXISTS { $W }) }",
      "GRAPH $v { $S $H $O }",
      "FILTER EXISTS { $v $H $v }",
      "OPTIONAL { $T } FILTER EXISTS { $T { $X } }",
      "GRAPH $G { $T } $v $H $v .",
      "{ FILTER($F) }",
      "{ OPTIONAL { $T } $T }",
      "BIND($E AS $n)",
      "BIND($E AS $n)",
      "{ BIND($E AS $v) }",
      "GRAPH $v { $W }",
      "GRAPH ?e { $W }",
      "GRAPH $G { $W }",
      "{ $s }",
      "{ $s }",
      "{}"}},
    {'U', 0, {"$C", "$C", "$I", "$N", "UNDEF"}},
    {'V',
     0,
     {"VALUES $v { $U $U }", "VALUES $v { $U $U $U $U }", "VALUES $v { $C }",
      "VALUES ($w) { ($U $U) ($U $U) ($U $U) }", "VALUES ($w) { ($U $U) }",
      "VALUES $v { $I $I $I }"}},

    /* Expressions */
    {'K', 0, {"=", "=", "!=", "!=", "<", "<=", ">", ">="}},
    {'F',
     16,
     {"$v $K $v",
      "$v $K $C",
      "$v $K $N",
      "$v $K $N",
      "$L $K $v",
      "BOUND($v)",
      "!BOUND($v)",
      "isIRI($v)",
      "sameTerm($v, $v)",
      "sameTerm($v, $C)",
      "$v",
      "?e >= $N && ?e < $N",
      "$v $K #",
      "?e > # && ?e <= #.5",
      "?b = ?c",
      "$v IN ($I, $I)",
      "($F) && ($F)",
      "($F) || ($F)",
      "($F) || ($F)",
      "!($F)",
      "$E $K $E",
      "$E",
      "$v IN ($C, $E, $C)",
      "$v NOT IN ($C, $C)",
      "EXISTS { $W }",
      "NOT EXISTS { $W }",
      "isLITERAL($v)",
      "isNUMERIC($E)",
      "isBLANK($v)",
      "REGEX(STR($v), 'a|1')",
      "CONTAINS($v, 'a')",
      "LANG($v) = 'en'",
      "STRSTARTS(STR($v), 'http')"}},
    {'E',
     5,
     {"$v",
      "$v",
      "$v",
      "$N",
      "$C",
      "($E + $E)",
      "($v + 1)",
      "($E - $N)",
      "($E * $N)",
      "($v / 2)",
      "(-$v)",
      "($F)",
      "IF($F, $E, $E)",
      "COALESCE($v, $E)",
      "COALESCE($E, $C)",
      "STR($E)",
      "DATATYPE($v)",
      "IRI(STR($v))",
      "CONCAT($v, 'b')",
      "STRLEN(STR($v))",
      "ABS($E)",
      "xsd:integer($v)",
      "xsd:double($v)",
      "STRLANG('a', 'en')",
      "STRDT(STR($v), xsd:integer)",
      "YEAR($v)",
      "LCASE($v)",
      "OBJECT($v)",
      "TRIPLE(:a, :p, $v)"}},

    /* Aggregates and modifiers */
    {'Y', 0, {"$v", "$v", "$v", "?e", "DISTINCT $v", "DISTINCT $v", "$E", "DISTINCT $E"}},
    {'A',
     0,
     {"COUNT(*)", "COUNT(*)", "COUNT(*)", "COUNT(DISTINCT *)", "COUNT($Y)", "COUNT($Y)",
      "COUNT($Y)", "SUM($Y)", "SUM($Y)", "AVG($Y)", "MIN($Y)", "MAX($Y)", "SAMPLE($Y)",
      "GROUP_CONCAT($Y; SEPARATOR='|')", "STRLEN(GROUP_CONCAT($Y))", "COUNT($v) + MAX($v)"}},
    {'J', 0, {"$v", "$v", "$v", "DESC($v)", "DESC($v)", "ASC($E)"}},
    {'Z',
     0,
     {"", "", "", "LIMIT 1", "LIMIT 2", "LIMIT 5", "LIMIT 0", "OFFSET 1", "LIMIT 3 OFFSET 2",
      "LIMIT 1000"}},
    {'M',
     0,
     {"", "", "", "", "", "", "", "", "$Z", "ORDER BY $J", "ORDER BY $J $J $Z",
      "ORDER BY $J $J ?a ?b ?c ?d ?e $Z", "$V"}},
};

/* Selects, which have to mind what they project. '@' is the same two variables each time. */
static const char *const selects[] = {
    "SELECT * { $W } $M",
    "SELECT * { $W } $M",
    "SELECT * { $W } $M",
    "SELECT * { $W }",
    "SELECT $w $v { $W } $M",
    "SELECT $v { $W } $M",
    "SELECT DISTINCT $w { $W } $M",
    "SELECT DISTINCT $v { $W } $M",
    "SELECT DISTINCT * { $W } $M",
    "SELECT REDUCED $w { $W }",
    "SELECT $w ($E AS $n) { $W } ORDER BY $J $Z",
    "SELECT ($A AS $n) { $W }",
    "SELECT ($A AS $n) ($A AS $n) { $W }",
    "SELECT ?a ($A AS $n) { $W } GROUP BY ?a",
    "SELECT ?b ($A AS $n) ($A AS $n) { $W } GROUP BY ?b ORDER BY DESC(COUNT(*)) ?b $Z",
    "SELECT @ ($A AS $n) { $W } GROUP BY @",
    "SELECT @ { $W } GROUP BY @ HAVING($A $K $N)",
    "SELECT ($A AS $n) { $W } GROUP BY ($E) $v",
    "SELECT (COUNT(*) AS ?e) { $W } GROUP BY ?a",
};

typedef struct {
    uint64_t *random;
    Buffer *text;
    int fuel;
    size_t numbers;    /* '#' is a number below this */
    unsigned assigned; /* variables that have been given to a BIND */
} Grower;

static void grow(Grower *grower, const char *form);

static size_t below(const Grower *grower, size_t bound)
{
    return random_below(grower->random, bound);
}

static void put_variable(Grower *grower, size_t number)
{
    if (number < VARIABLES)
        buffer_printf(grower->text, "?%c", (char)('a' + number));
    else
        buffer_printf(grower->text, "?v%zu", number);
}

static void put_two_variables(Grower *grower, size_t first, size_t distance)
{
    put_variable(grower, first);
    buffer_put(grower->text, ' ');
    put_variable(grower, (first + distance) % PATTERN_VARIABLES);
}

/* One of a pattern, or now and then one that an earlier BIND has assigned. */
static void put_any_variable(Grower *grower)
{
    static const char likely[] = {0, 0, 0, 1, 1, 1, 2, 2, 3, 4, 4};
    if (grower->assigned && below(grower, 5) == 0)
        put_variable(grower, PATTERN_VARIABLES + below(grower, grower->assigned));
    else
        put_variable(grower, likely[below(grower, sizeof likely)]);
}

static void grow_select(Grower *grower)
{
    size_t first = below(grower, PATTERN_VARIABLES),
           distance = 1 + below(grower, PATTERN_VARIABLES - 1);
    for (const char *form = selects[below(grower, COUNT_OF(selects))]; *form; form++) {
        if (*form == '@')
            put_two_variables(grower, first, distance);
        else if (*form != '$')
            buffer_put(grower->text, *form);
        else if (*++form == 'n')
            buffer_printf(grower->text, "?s%zu", grower->text->size);
        else
            grow(grower, (char[]){'$', *form, '\0'});
    }
}

static void grow_rule(Grower *grower, char name)
{
    const Rule *rule = rules;
    while (rule->name != name)
        rule++;
    size_t count = 0;
    while (rule->choices[count])
        count++;
    if (rule->simple && grower->fuel-- <= 0)
        count = rule->simple;
    grow(grower, rule->choices[below(grower, count)]);
}

static void grow(Grower *grower, const char *form)
{
    for (; *form; form++) {
        if (*form == '#')
            buffer_printf(grower->text, "%zu", below(grower, grower->numbers));
        else if (*form != '$')
            buffer_put(grower->text, *form);
        else if (*++form == 'v')
            put_any_variable(grower);
        else if (*form == 'n')
            put_variable(grower, PATTERN_VARIABLES + grower->assigned++);
        else if (*form == 's')
            grow_select(grower);
        else if (*form == 'w') {
            size_t first = below(grower, PATTERN_VARIABLES);
            put_two_variables(grower, first, 1 + below(grower, PATTERN_VARIABLES - 1));
        } else
            grow_rule(grower, *form);
    }
}

static void put_rare_statement(Grower *grower, size_t terms)
{
    static const char *const forms[] = {":p :s#", ":p :s#", ":p $I", ":q :s#", ":q 's#'",
                                        ":r #.5", ":r $L",  ":n #",  ":n $N"};
    grower->numbers = terms;
    grow(grower, below(grower, 30) ? ":s# " : "$I ");
    grow(grower, forms[below(grower, COUNT_OF(forms))]);
}

void generate_data(uint64_t *random, size_t statements, Spread spread, Buffer *text)
{
    Grower grower = {.random = random, .text = text};
    buffer_puts(text, PROLOGUE);
    for (size_t i = 0; i < statements; i++) {
        bool named =
            spread == SPREAD_ONE_NAMED_GRAPH || (spread == SPREAD_ALL_GRAPHS && !below(&grower, 3));
        grow(&grower, !named ? "{ " : spread == SPREAD_ALL_GRAPHS ? "$G { " : ":g { ");
        if (i < COMMON_STATEMENTS)
            grow(&grower, "$D");
        else
            put_rare_statement(&grower, statements / 4);
        buffer_puts(text, " }\n");
    }
}

void generate_query(uint64_t *random, Buffer *text)
{
    static const char *const forms[] = {
        "ASK { $W }",
        "SELECT * FROM $G { $W } $M",
        "SELECT * FROM :g FROM :h FROM NAMED $G FROM NAMED :h { $W } $M",
        "SELECT (COUNT(*) AS ?count) FROM :g FROM $G FROM NAMED $G { $W }",
    };
    Grower grower = {.random = random, .text = text, .numbers = 100};
    grower.fuel = 1 + (int)below(&grower, below(&grower, 4) ? 12 : 30);
    buffer_puts(text, PROLOGUE);
    grow(&grower, below(&grower, 8) ? "$s" : forms[below(&grower, COUNT_OF(forms))]);
}
