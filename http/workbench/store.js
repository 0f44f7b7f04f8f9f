// What is known of one revision of the store. Its lists are fetched once, when first wanted.

import { get, select } from "./api.js";
import { COMMON_PREFIXES, isWritable, quoted } from "./terms.js";

/**
 * @typedef {object} Info
 * @property {boolean} writable
 * @property {boolean} needs_token
 * @property {boolean} union whether the default graph is the union of all graphs
 * @property {number} triples
 * @property {number} graphs
 * @property {number} terms
 * @property {number} revision
 * @property {number} bytes
 * @property {Record<string, string>} prefixes
 *
 * @typedef {{iri: string, count: number}} Tally
 */

/** The most classes, predicates or graphs that are listed and completed. */
const MOST_TALLIES = 5000;

export class Store {
  /** @param {Info} info @param {string} revision as in the address: "" for the newest */
  constructor(info, revision) {
    this.info = info;
    this.revision = revision;
    const own = Object.entries(info.prefixes);
    const spaces = new Set(own.map(([, space]) => space));
    const common = [...COMMON_PREFIXES].filter(([, space]) => !spaces.has(space));
    this.prefixes = new Map([...common, ...own]);
    /** @type {Map<string, Promise<Tally[]>>} */
    this.tallies = new Map();
  }

  /**
   * A pattern that matches in any graph.
   * @param {string} pattern
   */
  anywhere(pattern) {
    if (!this.info.graphs || this.info.union) return pattern;
    return `{ ${pattern} }\n  UNION { GRAPH ?graph { ${pattern} } }`;
  }

  /**
   * The same for a pattern about one IRI. One that SPARQL cannot write is matched by its text.
   * @param {string} iri
   * @param {(name: string) => string} pattern
   */
  about(iri, pattern) {
    if (isWritable(iri)) return this.anywhere(pattern(`<${iri}>`));
    return `${this.anywhere(pattern("?it"))} FILTER(isIRI(?it) && STR(?it) = ${quoted(iri)})`;
  }

  /** @param {string} query @param {AbortSignal} [signal] */
  select(query, signal) {
    return select(query, this.revision, signal);
  }

  /**
   * The IRIs that ?x takes in a pattern, the most frequent first.
   * @param {string} pattern
   * @param {AbortSignal} [signal]
   * @returns {Promise<Tally[]>}
   */
  async tally(pattern, signal) {
    const rows = await this.select(`SELECT ?x (COUNT(*) AS ?n) { ${pattern} }
      GROUP BY ?x ORDER BY DESC(?n) ?x LIMIT ${MOST_TALLIES}`, signal);
    return rows.flatMap(({ x, n }) =>
      x && x.type === "uri" ? [{ iri: x.value, count: Number(n.value) }] : []);
  }

  /** @param {string} pattern */
  keptTally(pattern) {
    const tally = this.tallies.get(pattern) || this.tally(pattern);
    this.tallies.set(pattern, tally);
    tally.catch(() => this.tallies.delete(pattern));
    return tally;
  }

  classes() {
    return this.keptTally(this.anywhere("?s a ?x"));
  }

  predicates() {
    return this.keptTally(this.anywhere("?s ?x ?o"));
  }

  graphs() {
    return this.keptTally("GRAPH ?x { ?s ?p ?o }");
  }
}

/** @type {Store | undefined} */
let last;

/** @param {string} revision "" for the newest */
export async function openStore(revision) {
  /** @type {Info} */
  const info = await (await get("api/info", { revision })).json();
  if (!last || last.revision !== revision || last.info.revision !== info.revision) {
    last = new Store(info, revision);
  }
  return last;
}
