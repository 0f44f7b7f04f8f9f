// Draws the triples of a small CONSTRUCT or DESCRIBE.

import { html, svg } from "./dom.js";
import { clipped } from "./format.js";
import { layOut } from "./layout.js";
import { address } from "./route.js";
import { isScript, localName, prefixed, termText } from "./terms.js";

/** @typedef {import("./terms.js").Term} Term */
/** @typedef {import("./terms.js").Prefixes} Prefixes */
/** @typedef {import("./layout.js").Box & {term: Term, label: string, index: number}} Vertex */
/** @typedef {{from: Vertex, to: Vertex, labels: string[]}} Edge */

export const MOST_TRIPLES_DRAWN = 150;
const CHARACTER_WIDTH = 7.3;
const MARGIN = 50;
const SMALLEST_SCALE = 0.7; // past that it scrolls, and stays legible

/** @param {Term} term @param {Prefixes} prefixes */
function labelOf(term, prefixes) {
  if (term.type !== "uri") return clipped(termText(term, prefixes), 26);
  return clipped(prefixed(term.value, prefixes) || localName(term.value), 26);
}

/**
 * A literal is a vertex of its own each time. Triples between the same two vertices share an edge.
 * @param {import("./terms.js").Row[]} triples @param {Prefixes} prefixes
 */
function gather(triples, prefixes) {
  /** @type {Map<unknown, Vertex>} */
  const vertices = new Map();
  /** @type {Map<string, Edge>} */
  const edges = new Map();
  /** @param {Term} term */
  const vertexOf = (term) => {
    const key = term.type === "literal" ? term : JSON.stringify(term);
    const label = labelOf(term, prefixes);
    const width = label.length * CHARACTER_WIDTH + 20;
    const vertex = vertices.get(key) ||
      { term, label, width, height: 26, x: 0, y: 0, index: vertices.size };
    vertices.set(key, vertex);
    return vertex;
  };
  for (const { subject, predicate, object } of triples) {
    const [from, to] = [vertexOf(subject), vertexOf(object)];
    const key = `${from.index} ${to.index}`;
    const edge = edges.get(key) || { from, to, labels: [] };
    edge.labels.push(labelOf(predicate, prefixes));
    edges.set(key, edge);
  }
  return { vertices: [...vertices.values()], edges: [...edges.values()] };
}

/**
 * Where a line from the centre towards a point leaves the box.
 * @param {Vertex} box @param {{x: number, y: number}} towards
 */
function rim(box, towards) {
  const [dx, dy] = [towards.x - box.x, towards.y - box.y];
  const share = Math.min(box.width / 2 / Math.abs(dx), box.height / 2 / Math.abs(dy), 1);
  return `${box.x + dx * share} ${box.y + dy * share}`;
}

/**
 * Each edge bends to its left, so that two in opposite directions stay apart.
 * @param {Edge} edge
 */
function edgeView({ from, to, labels }) {
  const length = Math.hypot(to.x - from.x, to.y - from.y);
  const side = length ? { x: (to.y - from.y) / length, y: (from.x - to.x) / length }
    : { x: 0, y: -3 }; // a loop goes over the top
  /** @param {number} off */
  const beside = (off) =>
    ({ x: (from.x + to.x) / 2 + side.x * off, y: (from.y + to.y) / 2 + side.y * off });
  const bend = beside(length ? 18 : 20);
  const [start, end] = length ? [bend, bend] : [-40, 40].map((dx) => ({ ...bend, x: bend.x + dx }));
  const d = `M${rim(from, start)} Q${bend.x} ${bend.y} ${rim(to, end)}`;
  return svg("g", { class: "edge" }, svg("path", { d, "marker-end": "url(#arrow)" }),
    svg("text", beside(length ? 9 : 14), clipped(labels.join(", "), 36)));
}

/** @param {Vertex} vertex @param {Prefixes} prefixes */
function vertexView({ term, label, x, y, width, height }, prefixes) {
  const iri = term.type === "uri" && !isScript(term.value) && term.value;
  const rx = term.type === "literal" ? 3 : height / 2;
  return svg(iri ? "a" : "g", { class: "vertex", href: iri && address("resource", { iri }) },
    svg("title", {}, iri || termText(term, prefixes)),
    svg("rect", { x: x - width / 2, y: y - height / 2, width, height, rx }),
    svg("text", { x, y }, label));
}

/** @param {import("./terms.js").Row[]} triples at least one @param {Prefixes} prefixes */
export function graphView(triples, prefixes) {
  const { vertices, edges } = gather(triples, prefixes);
  layOut(vertices, edges.map(({ from, to }) => [from.index, to.index]));
  const left = Math.min(...vertices.map((box) => box.x - box.width / 2)) - MARGIN;
  const top = Math.min(...vertices.map((box) => box.y)) - MARGIN;
  const width = Math.max(...vertices.map((box) => box.x + box.width / 2)) + MARGIN - left;
  const height = Math.max(...vertices.map((box) => box.y)) + MARGIN - top;
  const arrow = svg("marker",
    { id: "arrow", refX: 7, refY: 3.5, markerWidth: 8, markerHeight: 7, orient: "auto" },
    svg("path", { d: "M0 0 8 3.5 0 7Z" }));
  const picture = svg("svg", { viewBox: `${left} ${top} ${width} ${height}`, width },
    arrow, ...edges.map(edgeView), ...vertices.map((vertex) => vertexView(vertex, prefixes)));
  picture.style.minWidth = `${SMALLEST_SCALE * width}px`;
  picture.style.minHeight = `${SMALLEST_SCALE * height}px`;
  return html("div", { class: "picture graph", tabindex: 0, "aria-label": "Graph" }, picture);
}
