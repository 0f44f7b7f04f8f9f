// Example queries, made from the classes and predicates that the store really has.

import { RDF, isWritable, localName, prefixed, written } from "./terms.js";

/** @typedef {import("./store.js").Store} Store */
/** @typedef {{title: string, query: string}} Example */

/** @param {import("./store.js").Tally[]} tallies */
function usable(tallies) {
  return tallies.map(({ iri }) => iri).filter((iri) => isWritable(iri) && iri !== `${RDF}type`);
}

/**
 * A query with the PREFIX lines that it needs, so that it runs on any other endpoint too.
 * @param {Store} store
 * @param {(name: (iri: string) => string) => string} write
 */
export function compose({ prefixes }, write) {
  const used = new Set();
  const body = write((iri) => {
    const short = prefixed(iri, prefixes);
    if (short) used.add(short.split(":")[0]);
    return written(iri, prefixes);
  });
  const head = [...used].map((name) => `PREFIX ${name}: <${prefixes.get(name)}>\n`).join("");
  return `${head}${head && "\n"}${body}\n`;
}

/** @param {Store} store */
export function firstQuery(store) {
  return `SELECT * WHERE {\n  ${store.anywhere("?s ?p ?o")}\n}\nLIMIT 100\n`;
}

/**
 * Distinct names for the variables that hold the values of predicates.
 * @param {string[]} iris
 */
function variables(iris) {
  const taken = new Set(["item", "graph"]);
  return iris.map((iri) => {
    let name = localName(iri).replace(/\W/g, "") || "value";
    while (taken.has(name)) name += "_";
    taken.add(name);
    return `?${name}`;
  });
}

/** @param {Store} store @param {string} type @param {AbortSignal} signal */
async function aboutClass(store, type, signal) {
  const some = `{ SELECT ?item { ${store.anywhere(`?item a <${type}>`)} } LIMIT 50 }`;
  const tally = await store.tally(`${some} ${store.anywhere("?item ?x ?o")}`, signal);
  const predicates = usable(tally).slice(0, 3);
  const names = variables(predicates);
  const table = compose(store, (name) => {
    const optional = predicates.map((iri, i) => `\n  OPTIONAL { ?item ${name(iri)} ${names[i]} }`);
    const pattern = store.anywhere(`?item a ${name(type)} .${optional.join("")}`);
    return `SELECT ?item ${names.join(" ")} WHERE {\n  ${pattern}\n}\nLIMIT 100`;
  });
  const picture = compose(store, (name) => `CONSTRUCT { ?item ?p ?o } WHERE {
  { SELECT ?item { ${store.anywhere(`?item a ${name(type)}`)} } LIMIT 5 }
  ${store.anywhere("?item ?p ?o")}
  FILTER(!isLiteral(?o))
}\nLIMIT 30`);
  return [{ title: `${localName(type)}, as a table`, query: table },
    { title: `${localName(type)}, as a graph`, query: picture }];
}

/** @param {Store} store @param {AbortSignal} signal @returns {Promise<Example[]>} */
export async function examples(store, signal) {
  const tallies = await Promise.all([store.classes(), store.predicates()]);
  const [[type], [predicate]] = tallies.map(usable);
  const list = type ? await aboutClass(store, type, signal) : [];
  if (predicate) {
    list.push({
      title: `${localName(predicate)}, by frequency`,
      query: compose(store, (name) => `SELECT ?value (COUNT(*) AS ?count) WHERE {
  ${store.anywhere(`?item ${name(predicate)} ?value`)}
}\nGROUP BY ?value\nORDER BY DESC(?count)\nLIMIT 20`),
    });
  }
  return [...list, { title: "Any hundred triples", query: firstQuery(store) }];
}
