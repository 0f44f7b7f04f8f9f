/* Triples and paths, for the plain evaluator. */
#include "tests/query/plain_model.h"

#define EACH_FACT(fact, site)                                                               \
    for (size_t at_ = 0; at_ < (site).plain->facts.count && may_go_on((site).plain); at_++) \
        if (((fact) = (site).plain->facts.items[at_].nodes)[GRAPH] == (site).graph)

static void append_if_bound(Site site, Solutions *list, const Node *start, const Slot *slots,
                            const Node *nodes)
{
    for (size_t i = 0; i < 3; i++) {
        Node wanted = fixed(site, slots[i]) ? fixed(site, slots[i]) : start[slots[i].number];
        if (wanted && wanted != nodes[i])
            return;
    }
    Solution solution = copy(site.plain, start);
    if (bind(site, solution, slots[0], nodes[0]) && bind(site, solution, slots[1], nodes[1]) &&
        bind(site, solution, slots[2], nodes[2]))
        append(site.plain, list, solution);
}

Solutions plain_match_bgp(Site site, const Algebra *algebra)
{
    Plain *plain = site.plain;
    Solutions found = only(plain, copy(plain, NULL));
    for (size_t i = 0; i < algebra->bgp.count; i++) {
        Solutions next = {0};
        const Node *fact;
        EACH (link, found)
            EACH_FACT (fact, site)
                append_if_bound(site, &next, link->solution, algebra->bgp.triples[i].slots, fact);
        found = next;
    }
    for (size_t i = algebra->bgp.triple_term_count; i--;) {
        const TripleTermPattern *pattern = &algebra->bgp.triple_terms[i];
        Solutions next = {0};
        EACH (link, found) {
            const Term *parts = plain->terms.items[link->solution[pattern->whole]].triple;
            if (parts)
                append_if_bound(site, &next, link->solution, pattern->parts,
                                (Node[]){intern(plain, parts[0]), intern(plain, parts[1]),
                                         intern(plain, parts[2])});
        }
        found = next;
    }
    return found;
}

static Solutions path_ends(Site site, const PropertyPath *path, Node from, Node to);

static Solutions step_ends(Site site, const PropertyPath *path, Node from, Node to)
{
    Solutions found = {0};
    const Node *fact;
    EACH_FACT (fact, site) {
        bool listed = false;
        for (size_t i = 0; i < path->count; i++)
            listed |= site.plain->constants[path->predicates[i]] == fact[PREDICATE];
        Node start = fact[path->inverse ? OBJECT : SUBJECT],
             end = fact[path->inverse ? SUBJECT : OBJECT];
        if (listed == (path->kind == PATH_LINK) && (!from || from == start) && (!to || to == end))
            append(site.plain, &found, pair(site.plain, start, end));
    }
    return found;
}

static Solutions sequence_ends(Site site, const PropertyPath *path, Node from, Node to)
{
    Solutions found = path_ends(site, path->parts[0], from, 0);
    for (size_t i = 1; i < path->count; i++) {
        Solutions joined = {0},
                  next = path_ends(site, path->parts[i], 0, i + 1 == path->count ? to : 0);
        EACH (a, found)
            EACH (b, next)
                if (may_go_on(site.plain) && a->solution[1] == b->solution[0])
                    append(site.plain, &joined, pair(site.plain, a->solution[0], b->solution[1]));
        found = joined;
    }
    return found;
}

/* Where a repeated path leads from a node, or with `backward`, from where it leads to it. */
static Solutions reach(Site site, const PropertyPath *path, Node node, bool backward)
{
    Plain *plain = site.plain;
    Solutions found = {0}, visited = only(plain, pair(plain, node, node));
    if (path->kind != PATH_ONE_OR_MORE)
        append(plain, &found, visited.first->solution);
    EACH (link, visited) {
        Node at = link->solution[!backward];
        Solutions steps = path_ends(site, path->parts[0], backward ? 0 : at, backward ? at : 0);
        EACH (step, steps) {
            Solution ends = pair(plain, node, node);
            ends[!backward] = step->solution[!backward];
            if (append_new(plain, &found, ends) && path->kind != PATH_ZERO_OR_ONE)
                append_new(plain, &visited, ends);
        }
    }
    return found;
}

static Solutions repeated_ends(Site site, const PropertyPath *path, Node from, Node to)
{
    Plain *plain = site.plain;
    if (!from && to)
        return reach(site, path, to, true);
    Solutions starts = {0}, found = {0};
    const Node *fact;
    if (from) {
        starts = only(plain, pair(plain, from, 0));
    } else {
        EACH_FACT (fact, site) {
            append_new(plain, &starts, pair(plain, fact[SUBJECT], 0));
            append_new(plain, &starts, pair(plain, fact[OBJECT], 0));
        }
    }
    EACH (start, starts) {
        Solutions reached = reach(site, path, start->solution[0], false);
        EACH (link, reached)
            if (!to || link->solution[1] == to)
                append(plain, &found, link->solution);
    }
    return found;
}

/* An end that is 0 is a variable. */
static Solutions path_ends(Site site, const PropertyPath *path, Node from, Node to)
{
    if (path->kind == PATH_LINK || path->kind == PATH_NEGATED)
        return step_ends(site, path, from, to);
    if (path->kind == PATH_SEQUENCE)
        return sequence_ends(site, path, from, to);
    if (path->kind != PATH_ALTERNATIVE)
        return repeated_ends(site, path, from, to);
    Solutions found = {0};
    for (size_t i = 0; i < path->count; i++) {
        Solutions part = path_ends(site, path->parts[i], from, to);
        EACH (link, part)
            append(site.plain, &found, link->solution);
    }
    return found;
}

Solutions plain_match_path(Site site, const Algebra *algebra)
{
    Slot subject = algebra->path.subject, object = algebra->path.object;
    Solutions found = {0},
              ends = path_ends(site, algebra->path.path, fixed(site, subject), fixed(site, object));
    EACH (link, ends) {
        Solution solution = copy(site.plain, NULL);
        if (bind(site, solution, subject, link->solution[0]) &&
            bind(site, solution, object, link->solution[1]))
            append(site.plain, &found, solution);
    }
    return found;
}
