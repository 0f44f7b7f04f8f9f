#include "bench/generate/schema.h"

#define RDF(name) SPAN_INIT("http://www.w3.org/1999/02/22-rdf-syntax-ns#" name)
#define RDFS(name) SPAN_INIT("http://www.w3.org/2000/01/rdf-schema#" name)
#define OWL(name) SPAN_INIT("http://www.w3.org/2002/07/owl#" name)
#define SKOS(name) SPAN_INIT("http://www.w3.org/2004/02/skos/core#" name)
#define DCT(name) SPAN_INIT("http://purl.org/dc/terms/" name)
#define FOAF(name) SPAN_INIT("http://xmlns.com/foaf/0.1/" name)
#define GEO(name) SPAN_INIT("http://www.w3.org/2003/01/geo/wgs84_pos#" name)
#define OWN(name) SPAN_INIT(TERMS_NS name)

static const Property country[] = {
    {RDF("type"), 100, 0, VALUE_CLASS},
    {RDFS("label"), 100, 0, VALUE_TAGGED, 1, 2},
    {OWN("countryCode"), 100, 0, VALUE_CODE},
    {OWN("continent"), 100, 0, VALUE_CHOICE, 0, 6},
    {OWN("currency"), 100, 0, VALUE_WORD, 0, 120},
    {OWN("borders"), 80, 3, VALUE_LINK, KIND_COUNTRY},
    {OWN("area"), 100, 0, VALUE_DOUBLE, 100, 900000000},
};

static const Property genre[] = {
    {RDF("type"), 100, 0, VALUE_CLASS},
    {SKOS("prefLabel"), 100, 0, VALUE_TAGGED, 1, 2},
    {SKOS("definition"), 70, 0, VALUE_TAGGED, 8, 25},
    {OWN("subgenreOf"), 95, 0, VALUE_PARENT, KIND_GENRE},
};

static const Property topic[] = {
    {RDF("type"), 100, 0, VALUE_CLASS},
    {SKOS("prefLabel"), 100, 2, VALUE_TAGGED, 1, 3},
    {SKOS("altLabel"), 30, 0, VALUE_TAGGED, 1, 3},
    {SKOS("broader"), 98, 0, VALUE_PARENT, KIND_TOPIC},
    {SKOS("related"), 40, 2, VALUE_POPULAR, KIND_TOPIC},
    {SKOS("notation"), 50, 0, VALUE_CODE},
};

static const Property city[] = {
    {RDF("type"), 100, 0, VALUE_CLASS},
    {RDFS("label"), 100, 2, VALUE_TAGGED, 1, 2},
    {OWN("country"), 100, 0, VALUE_POPULAR, KIND_COUNTRY},
    {OWN("population"), 95, 0, VALUE_INTEGER, 500, 9000000},
    {GEO("lat"), 100, 0, VALUE_DOUBLE, -6000, 7000},
    {GEO("long"), 100, 0, VALUE_DOUBLE, -18000, 18000},
    {OWN("twinnedWith"), 20, 2, VALUE_LINK, KIND_CITY},
    {OWL("sameAs"), 60, 0, VALUE_PAGE},
};

static const Property firm[] = {
    {RDF("type"), 100, 0, VALUE_CLASS},
    {FOAF("name"), 100, 0, VALUE_TEXT, 2, 4},
    {RDFS("comment"), 60, 0, VALUE_TAGGED, 10, 40},
    {OWN("seat"), 100, 0, VALUE_POPULAR, KIND_CITY},
    {OWN("founded"), 80, 0, VALUE_YEAR, 1800, 2020},
    {OWN("employees"), 70, 0, VALUE_INTEGER, 1, 50000},
    {OWN("ownedBy"), 30, 0, VALUE_PARENT, KIND_FIRM},
    {FOAF("homepage"), 90, 0, VALUE_PAGE},
    {OWN("taxNumber"), 80, 0, VALUE_CODE},
};

static const Property person[] = {
    {RDF("type"), 100, 0, VALUE_CLASS},
    {FOAF("givenName"), 100, 0, VALUE_WORD, 0, 3000},
    {FOAF("familyName"), 100, 0, VALUE_WORD, 0, 30000},
    {FOAF("nick"), 20, 0, VALUE_CODE},
    {FOAF("mbox"), 70, 0, VALUE_MAIL},
    {FOAF("homepage"), 8, 0, VALUE_PAGE},
    {OWN("born"), 75, 0, VALUE_DATE, 1935, 2008},
    {OWN("gender"), 85, 0, VALUE_CHOICE, 0, 3},
    {OWN("livesIn"), 90, 0, VALUE_POPULAR, KIND_CITY},
    {OWN("nationality"), 80, 0, VALUE_POPULAR, KIND_COUNTRY},
    {OWN("worksFor"), 35, 0, VALUE_POPULAR, KIND_FIRM},
    {OWN("jobTitle"), 30, 0, VALUE_WORD, 0, 400},
    {OWN("speaks"), 50, 2, VALUE_CHOICE, 0, 40},
    {OWN("joined"), 100, 0, VALUE_DATE_TIME, 2005, 2024},
    {OWN("verified"), 60, 0, VALUE_BOOLEAN},
    {OWN("biography"), 8, 0, VALUE_TAGGED, 15, 70},
    {FOAF("knows"), 80, 10, VALUE_NEIGHBOUR, KIND_PERSON},
    {OWN("follows"), 60, 10, VALUE_POPULAR, KIND_PERSON},
    {OWN("likes"), 60, 6, VALUE_POPULAR, KIND_BOOK},
    {FOAF("topic_interest"), 40, 3, VALUE_POPULAR, KIND_TOPIC},
};

static const Property book[] = {
    {RDF("type"), 100, 0, VALUE_CLASS},
    {DCT("title"), 100, 0, VALUE_TAGGED, 2, 7},
    {DCT("alternative"), 20, 2, VALUE_TAGGED, 2, 7},
    {DCT("abstract"), 55, 0, VALUE_TAGGED, 20, 90},
    {OWN("isbn"), 90, 0, VALUE_CODE},
    {DCT("creator"), 100, 2, VALUE_POPULAR, KIND_PERSON},
    {OWN("translator"), 12, 0, VALUE_POPULAR, KIND_PERSON},
    {OWN("illustrator"), 8, 0, VALUE_POPULAR, KIND_PERSON},
    {DCT("publisher"), 95, 0, VALUE_POPULAR, KIND_FIRM},
    {DCT("issued"), 95, 0, VALUE_DATE, 1950, 2024},
    {DCT("language"), 100, 0, VALUE_CHOICE, 0, 40},
    {DCT("subject"), 90, 4, VALUE_POPULAR, KIND_TOPIC},
    {OWN("genre"), 100, 2, VALUE_POPULAR, KIND_GENRE},
    {OWN("keyword"), 50, 4, VALUE_WORD, 0, 20000},
    {OWN("pages"), 90, 0, VALUE_INTEGER, 24, 1400},
    {OWN("edition"), 40, 0, VALUE_INTEGER, 1, 12},
    {OWN("binding"), 80, 0, VALUE_CHOICE, 0, 5},
    {OWN("weight"), 50, 0, VALUE_DOUBLE, 5, 300},
    {OWN("sequelOf"), 12, 0, VALUE_PARENT, KIND_BOOK},
    {DCT("references"), 30, 6, VALUE_POPULAR, KIND_BOOK},
    {FOAF("depiction"), 40, 0, VALUE_PAGE},
};

static const Property offer[] = {
    {RDF("type"), 100, 0, VALUE_CLASS},
    {OWN("offers"), 100, 0, VALUE_POPULAR, KIND_BOOK},
    {OWN("seller"), 100, 0, VALUE_POPULAR, KIND_FIRM},
    {OWN("price"), 100, 0, VALUE_DECIMAL, 99, 15000},
    {OWN("condition"), 90, 0, VALUE_CHOICE, 0, 4},
    {OWN("inStock"), 80, 0, VALUE_INTEGER, 0, 500},
    {OWN("deliveryDays"), 90, 0, VALUE_INTEGER, 1, 21},
    {OWN("validFrom"), 100, 0, VALUE_DATE, 2020, 2022},
    {OWN("validUntil"), 85, 0, VALUE_DATE, 2023, 2026},
    {OWN("shipsTo"), 60, 3, VALUE_POPULAR, KIND_COUNTRY},
    {FOAF("page"), 30, 0, VALUE_PAGE},
};

static const Property review[] = {
    {RDF("type"), 100, 0, VALUE_CLASS},
    {OWN("reviews"), 100, 0, VALUE_POPULAR, KIND_BOOK},
    {OWN("reviewer"), 100, 0, VALUE_POPULAR, KIND_PERSON},
    {OWN("rating"), 95, 0, VALUE_INTEGER, 1, 10},
    {OWN("headline"), 70, 0, VALUE_TEXT, 2, 7},
    {OWN("text"), 85, 0, VALUE_TAGGED, 8, 60},
    {DCT("created"), 100, 0, VALUE_DATE_TIME, 2010, 2024},
    {OWN("helpfulVotes"), 45, 0, VALUE_INTEGER, 0, 900},
    {OWN("spoiler"), 20, 0, VALUE_BOOLEAN},
    {OWN("repliesTo"), 10, 0, VALUE_PARENT, KIND_REVIEW},
};

static const Property order[] = {
    {RDF("type"), 100, 0, VALUE_CLASS},
    {OWN("buyer"), 100, 0, VALUE_POPULAR, KIND_PERSON},
    {OWN("item"), 100, 2, VALUE_LINK, KIND_OFFER},
    {OWN("ordered"), 100, 0, VALUE_DATE, 2020, 2024},
    {OWN("total"), 100, 0, VALUE_DECIMAL, 99, 60000},
    {OWN("paidWith"), 95, 0, VALUE_CHOICE, 0, 6},
    {OWN("status"), 100, 0, VALUE_CHOICE, 0, 5},
    {OWN("deliveredTo"), 80, 0, VALUE_POPULAR, KIND_CITY},
    {OWN("trackingCode"), 40, 0, VALUE_CODE},
};

const Kind kinds[KINDS] = {
    [KIND_COUNTRY] = {"country/", "Country", 200, 0, country, COUNT_OF(country)},
    [KIND_GENRE] = {"genre/", "Genre", 150, 0, genre, COUNT_OF(genre)},
    [KIND_TOPIC] = {"topic/", "Topic", 0, 2, topic, COUNT_OF(topic)},
    [KIND_CITY] = {"city/", "City", 0, 1, city, COUNT_OF(city)},
    [KIND_FIRM] = {"firm/", "Firm", 0, 1, firm, COUNT_OF(firm)},
    [KIND_PERSON] = {"person/", "Person", 0, 20, person, COUNT_OF(person)},
    [KIND_BOOK] = {"book/", "Book", 0, 8, book, COUNT_OF(book)},
    [KIND_OFFER] = {"offer/", "Offer", 0, 16, offer, COUNT_OF(offer)},
    [KIND_REVIEW] = {"review/", "Review", 0, 48, review, COUNT_OF(review)},
    [KIND_ORDER] = {"order/", "Order", 0, 10, order, COUNT_OF(order)},
};
