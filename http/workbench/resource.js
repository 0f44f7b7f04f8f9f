// One resource, with its links out and in, predicate by predicate.

import { button, failureView, fill, html, later, note } from "./dom.js";
import { compose } from "./examples.js";
import { counted, number } from "./format.js";
import { address } from "./route.js";
import { COMMON_PREFIXES, iriView, isWritable, localName, prefixed, quoted, termView }
  from "./terms.js";

/** @typedef {import("./app.js").Visit} Visit */
/** @typedef {import("./store.js").Store} Store */
/** @typedef {import("./terms.js").Term} Term */
/** @typedef {(resource: string, predicate: string) => string} Link a pattern that binds ?value */

/** @type {Link} */
const OUT = (resource, predicate) => `${resource} ${predicate} ?value`;
/** @type {Link} */
const IN = (resource, predicate) => `?value ${predicate} ${resource}`;

const FIRST_VALUES = 10;
const MORE_VALUES = 200;
const MOST_PREDICATES = 200;
const LABELS = [["rdfs", "label"], ["skos", "prefLabel"], ["schema", "name"], ["foaf", "name"],
  ["dcterms", "title"]].map(([prefix, name]) => `<${COMMON_PREFIXES.get(prefix)}${name}>`);

/**
 * The pattern of a resource's values for a predicate.
 * @param {Store} store @param {Link} link @param {string} iri @param {string} predicate
 */
function valuesPattern(store, link, iri, predicate) {
  if (isWritable(predicate)) return store.about(iri, (it) => link(it, `<${predicate}>`));
  return `${store.about(iri, (it) => link(it, "?p"))} FILTER(STR(?p) = ${quoted(predicate)})`;
}

/**
 * A predicate's row, with its first values and a button for more.
 * @param {Visit} visit @param {string} pattern
 * @param {import("./store.js").Tally} predicate
 * @param {Term[]} first
 */
function predicateRow({ store, signal }, pattern, { iri, count }, first) {
  const list = html("ul");
  /** @param {Term[]} terms */
  const show = (terms) => {
    fill(list, ...terms.map((term) => html("li", {}, termView(term, store.prefixes))));
    fill(more, `${number(count - terms.length)} more`);
    more.hidden = terms.length >= count;
  };
  const more = button("", () => {
    const query = `SELECT ?value { ${pattern} } LIMIT ${list.children.length + MORE_VALUES}`;
    store.select(query, signal).then((rows) => show(rows.map(({ value }) => value)),
      (failure) => more.replaceWith(failureView(failure)));
  }, { class: "quiet" });
  show(first);
  return html("div", {}, html("dt", {}, iriView(iri, store.prefixes)), html("dd", {}, list, more));
}

/**
 * Two queries, however many links there are: one counts, and one takes a few of each kind.
 * @param {Visit} visit @param {string} iri @param {Link} link
 */
async function links(visit, iri, link) {
  const { store, signal } = visit;
  const all = await store.tally(store.about(iri, (it) => link(it, "?x")), signal);
  if (!all.length) return note("None.");
  const predicates = all.slice(0, MOST_PREDICATES).sort((a, b) => a.iri.localeCompare(b.iri));
  const patterns = predicates.map((predicate) => valuesPattern(store, link, iri, predicate.iri));
  const parts = patterns.map((pattern, i) =>
    `{ SELECT (${i} AS ?i) ?value { ${pattern} } LIMIT ${FIRST_VALUES} }`);
  const rows = await store.select(`SELECT * { ${parts.join(" UNION ")} }`, signal);
  return html("dl", { class: "links" },
    ...predicates.map((predicate, i) => predicateRow(visit, patterns[i], predicate,
      rows.filter((row) => Number(row.i.value) === i).map(({ value }) => value))),
    all.length > predicates.length &&
      note(`${counted(all.length - predicates.length, "rarer predicate")} not shown.`));
}

/**
 * A name for people, in the reader's language if there is one.
 * @param {Visit} visit @param {string} iri
 */
async function label({ store, signal }, iri) {
  const pattern = store.about(iri, (it) => OUT(it, LABELS.join("|")));
  const language = quoted(navigator.language.split("-")[0]);
  const [row] = await store.select(`SELECT ?value { ${pattern} FILTER(isLiteral(?value)) }
    ORDER BY DESC(LANGMATCHES(LANG(?value), ${language})) LANG(?value) LIMIT 1`, signal);
  return row && String(row.value.value);
}

/**
 * Queries for what else the IRI may be: a predicate, or a graph.
 * @param {Visit} visit @param {string} iri
 */
async function uses({ store, signal }, iri) {
  /** @type {[string, (name: string) => string][]} */
  const kinds = [
    ["Triples with this predicate", (it) => store.anywhere(`?s ${it} ?o`)],
    ["Triples in this graph", (it) => `GRAPH ${it} { ?s ?p ?o }`],
  ];
  const found = await Promise.all(kinds.map(async ([title, pattern]) => {
    const rows = await store.select(`SELECT * { ${pattern(`<${iri}>`)} } LIMIT 1`, signal);
    const query = compose(store, (name) =>
      `SELECT * WHERE {\n  ${pattern(name(iri))}\n}\nLIMIT 1000`);
    return rows.length ? [html("a", { href: address("query", { query }) }, title)] : [];
  }));
  return found.flat();
}

/**
 * A box for an IRI, or a short name.
 * @param {Store} store @param {string} iri
 */
function finder({ prefixes }, iri) {
  const input = html("input", {
    value: iri, required: true, spellcheck: "false", "aria-label": "IRI",
    placeholder: "An IRI, or a short name such as rdfs:label",
  });
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    const text = input.value.trim().replace(/^<(.*)>$/, "$1");
    const [name] = text.split(":");
    const space = !text.startsWith(`${name}://`) && prefixes.get(name);
    const whole = space ? space + text.slice(name.length + 1) : text;
    location.hash = address("resource", { iri: whole });
  };
  return html("form", { class: "toolbar finder", onsubmit }, input, html("button", {}, "Show"));
}

/** @param {Visit} visit */
export function resourcePage(visit) {
  const { main, store, parameters } = visit;
  const iri = parameters.get("iri") || "";
  if (!iri) {
    fill(main, html("h1", {}, "Browse"), finder(store, iri), note("Or click an IRI on any page."));
    return;
  }
  const heading = html("h1", {}, prefixed(iri, store.prefixes) || localName(iri));
  const actions = html("p", { class: "actions" });
  // Failures of these two are those of the links below, which show them.
  label(visit, iri).then((text) => text && fill(heading, text), () => {});
  if (isWritable(iri)) {
    const query = compose(store, (name) => `CONSTRUCT {
  ${name(iri)} ?p ?o . ?s ?p ${name(iri)} .
} WHERE {
  { SELECT * { ${store.anywhere(`${name(iri)} ?p ?o`)} } LIMIT 30 }
  UNION
  { SELECT * { ${store.anywhere(`?s ?p ${name(iri)}`)} } LIMIT 20 }
}`);
    actions.append(html("a", { href: address("query", { query }) }, "Draw as a graph"));
    uses(visit, iri).then((found) => actions.append(...found), () => {});
  }
  if (/^https?:\/\//i.test(iri)) {
    actions.append(
      html("a", { href: iri, target: "_blank", rel: "noreferrer" }, "Open on the web ↗"));
  }
  /** @param {string} title @param {Link} link */
  const card = (title, link) =>
    html("section", { class: "card" }, html("h2", {}, title), later(links(visit, iri, link)));
  fill(main, heading, finder(store, iri), actions,
    html("div", { class: "columns" }, card("Links out", OUT), card("Links in", IN)));
}
