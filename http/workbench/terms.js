// RDF terms: how they are shown, and how they are written into SPARQL.

import { html } from "./dom.js";
import { clipped } from "./format.js";
import { address } from "./route.js";

/**
 * @typedef {{type: "uri" | "bnode" | "literal", value: string, datatype?: string,
 *            "xml:lang"?: string, "its:dir"?: string}} Atom
 * @typedef {{type: "triple", value: {subject: Term, predicate: Term, object: Term}}} TripleTerm
 * @typedef {Atom | TripleTerm} Term
 * @typedef {Record<string, Term>} Row
 * @typedef {Map<string, string>} Prefixes namespaces by name
 */

export const RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#";
const XSD = "http://www.w3.org/2001/XMLSchema#";

/** @type {Prefixes} */
export const COMMON_PREFIXES = new Map(Object.entries({
  rdf: RDF,
  rdfs: "http://www.w3.org/2000/01/rdf-schema#",
  xsd: XSD,
  owl: "http://www.w3.org/2002/07/owl#",
  skos: "http://www.w3.org/2004/02/skos/core#",
  foaf: "http://xmlns.com/foaf/0.1/",
  dcterms: "http://purl.org/dc/terms/",
  schema: "https://schema.org/",
}));

const LONGEST_NAMESPACE = 30;
const NUMBERS = new Set(["integer", "decimal", "double"].map((name) => XSD + name));
const LOCAL_NAME = /^(?:[\p{L}\d_](?:[\p{L}\d_.-]*[\p{L}\d_-])?)?$/u;

/**
 * Whether SPARQL can hold the IRI between angle brackets.
 * @param {string} iri
 */
export function isWritable(iri) {
  return /^[a-z][a-z\d+.-]*:[^\0- <>"{}|^`\\]*$/i.test(iri);
}

/**
 * A SPARQL string. JSON's escapes are all SPARQL's too.
 * @param {string} text
 */
export function quoted(text) {
  return JSON.stringify(text);
}

/**
 * The IRI as prefix:name, or "" if no prefix fits.
 * @param {string} iri @param {Prefixes} prefixes
 */
export function prefixed(iri, prefixes) {
  let best = "";
  for (const [name, space] of prefixes) {
    if (!iri.startsWith(space) || !LOCAL_NAME.test(iri.slice(space.length))) continue;
    const short = `${name}:${iri.slice(space.length)}`;
    if (!best || short.length < best.length) best = short;
  }
  return best;
}

/**
 * An IRI that isWritable, for a query.
 * @param {string} iri @param {Prefixes} prefixes
 */
export function written(iri, prefixes) {
  return prefixed(iri, prefixes) || `<${iri}>`;
}

/**
 * Turtle or SPARQL, with short names for the IRIs outside its strings.
 * @param {string} text @param {Prefixes} prefixes
 */
export function shortened(text, prefixes) {
  return text.replace(/"(?:[^"\\]|\\.)*"?|<([^<>\s]*)>/g,
    (token, iri) => (iri && prefixed(iri, prefixes)) || token);
}

/**
 * What follows the last "/" or "#".
 * @param {string} iri
 */
export function localName(iri) {
  return iri.slice(Math.max(iri.lastIndexOf("/"), iri.lastIndexOf("#")) + 1) || iri;
}

/**
 * An IRI as it is shown, in two parts. A long namespace without a prefix keeps only its end.
 * @param {string} iri @param {Prefixes} prefixes
 */
function shortName(iri, prefixes) {
  const short = prefixed(iri, prefixes);
  const name = short ? short.slice(short.indexOf(":") + 1) : localName(iri);
  const whole = short || iri;
  const space = whole.slice(0, whole.length - name.length);
  const last = space.lastIndexOf("/", space.length - 2);
  const long = space.length > LONGEST_NAMESPACE && last > space.indexOf("//") + 1;
  return [long ? `…${space.slice(last)}` : space, name];
}

/**
 * The prefixes that a query declares.
 * @param {string} query @returns {Prefixes}
 */
export function declaredPrefixes(query) {
  const found = query.matchAll(/^[^#\n]*?\bPREFIX\s.*/gim);
  const pairs = [...found].flatMap(([line]) =>
    [...line.matchAll(/PREFIX\s+([^\s:]*):\s*<(.*?)>/gi)]);
  return new Map(pairs.map(([, name, space]) => [name, space]));
}

/**
 * Browsers pass over spaces and control characters in a scheme.
 * @param {string} iri
 */
export function isScript(iri) {
  return /^(javascript|vbscript|data):/i.test(iri.replace(/[\0- ]/g, ""));
}

/** @param {Term | undefined} term */
export function isNumber(term) {
  return term !== undefined && term.type === "literal" && NUMBERS.has(term.datatype || "");
}

/**
 * A literal's language, or a datatype that is not plain to see.
 * @param {Atom} term @param {Prefixes} prefixes
 */
function suffix(term, prefixes) {
  const { "xml:lang": language, "its:dir": direction } = term;
  if (language) return direction ? `@${language}--${direction}` : `@${language}`;
  if (!term.datatype || isNumber(term)) return "";
  return prefixed(term.datatype, prefixes) || term.datatype;
}

/**
 * A term as a line of text.
 * @param {Term} term @param {Prefixes} prefixes @returns {string}
 */
export function termText(term, prefixes) {
  if (term.type === "triple") {
    return `<<( ${Object.values(term.value).map((part) => termText(part, prefixes)).join(" ")} )>>`;
  }
  if (term.type === "uri") return shortName(term.value, prefixes).join("");
  if (term.type === "bnode") return `_:${term.value}`;
  return `${term.value} ${suffix(term, prefixes)}`.trim();
}

/**
 * A link to the resource's page in the workbench.
 * @param {string} iri @param {Prefixes} prefixes
 */
export function iriView(iri, prefixes) {
  if (isScript(iri)) return html("span", { class: "inert" }, iri);
  const [space, name] = shortName(iri, prefixes);
  return html("a", { class: "iri", href: address("resource", { iri }), title: iri },
    html("span", { class: "space" }, space), name);
}

/**
 * @param {Term} term
 * @param {Prefixes} prefixes
 * @param {number} most characters of a literal
 * @returns {HTMLElement}
 */
export function termView(term, prefixes, most = Infinity) {
  if (term.type === "triple") {
    const parts = Object.values(term.value).map((part) => termView(part, prefixes, most));
    return html("span", {}, "<<( ", ...parts.flatMap((part) => [part, " "]), ")>>");
  }
  if (term.type === "uri") return iriView(term.value, prefixes);
  if (term.type === "bnode") return html("span", { class: "inert" }, `_:${term.value}`);
  const after = suffix(term, prefixes);
  // <bdi> keeps a literal's direction marks from turning the text around it.
  return html("span", { class: isNumber(term) && "number", title: term.datatype || false },
    html("bdi", { dir: term["its:dir"] || "auto" }, clipped(term.value, most)),
    after && html("small", {}, after));
}
