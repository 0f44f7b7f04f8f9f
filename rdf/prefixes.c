#include "rdf/prefixes.h"

#include "rdf/syntax/chars.h"

/* How many places in an IRI are tried as the end of its namespace. */
enum {
    SPLITS_TRIED = 4
};

Prefixes prefixes_make(Budget *budget)
{
    return (Prefixes){.list.budget = budget,
                      .names = names_make(budget),
                      .iris = names_make(budget),
                      .name_of_iri.budget = budget};
}

/* Whether the name that a namespace was noted under still stands for it. */
static bool has_name(const Prefixes *prefixes, uint32_t iri)
{
    const Prefix *prefix = &prefixes->list.items[prefixes->name_of_iri.items[iri]];
    return prefix->iri.data == prefixes->iris.list.items[iri].data;
}

bool prefixes_set(Prefixes *prefixes, Span name, Span iri, Error *error)
{
    uint32_t name_number, iri_number;
    if (!names_add(&prefixes->names, name, &name_number, error) ||
        !names_add(&prefixes->iris, iri, &iri_number, error) ||
        !vector_resize(&prefixes->list, prefixes->names.list.count, error))
        return false;
    Prefix *prefix = &prefixes->list.items[name_number];
    *prefix =
        (Prefix){prefixes->names.list.items[name_number], prefixes->iris.list.items[iri_number]};

    if (iri_number == prefixes->name_of_iri.count)
        return vector_push(&prefixes->name_of_iri, name_number, error);
    if (!has_name(prefixes, iri_number))
        prefixes->name_of_iri.items[iri_number] = name_number;
    return true;
}

bool prefixes_add_all(Prefixes *to, const Prefixes *from, Error *error)
{
    for (size_t i = 0; i < from->list.count; i++)
        if (!prefixes_set(to, from->list.items[i].name, from->list.items[i].iri, error))
            return false;
    return true;
}

bool prefixes_find(const Prefixes *prefixes, Span name, Span *iri)
{
    uint32_t number;
    if (!prefixes || !names_find(&prefixes->names, name, &number))
        return false;
    *iri = prefixes->list.items[number].iri;
    return true;
}

bool prefixes_name_of(const Prefixes *prefixes, Span iri, Span *name)
{
    uint32_t number;
    if (!names_find(&prefixes->iris, iri, &number) || !has_name(prefixes, number))
        return false;
    *name = prefixes->list.items[prefixes->name_of_iri.items[number]].name;
    return true;
}

/* The name is checked too, since RDF/XML can declare some that Turtle cannot write. */
static bool shorten_at(const Prefixes *prefixes, Span iri, size_t split, Span *name, Span *local)
{
    *local = span_after(iri, split);
    return prefixes_name_of(prefixes, (Span){iri.data, split}, name) &&
           name_is_whole(*name, NAME_PREFIX) && name_is_whole(*local, NAME_LOCAL);
}

bool prefixes_shorten(const Prefixes *prefixes, Span iri, Span *name, Span *local)
{
    if (!prefixes || prefixes->list.count == 0)
        return false;
    unsigned tried = 0;
    for (size_t split = iri.size; split > 0; split--) {
        char c = iri.data[split - 1];
        if (char_is(c, CHAR_LETTER | CHAR_DIGIT | CHAR_WIDE) || c == '%')
            continue;
        if (c == '\\')
            return false;
        if (!char_is(c, NAME_LOCAL.later))
            return shorten_at(prefixes, iri, split, name, local);
        if (tried++ < SPLITS_TRIED && shorten_at(prefixes, iri, split, name, local))
            return true;
    }
    return false;
}

void prefixes_free(Prefixes *prefixes)
{
    vector_free(&prefixes->list);
    names_free(&prefixes->names);
    names_free(&prefixes->iris);
    vector_free(&prefixes->name_of_iri);
}
