// The first screen: what is in the store, and queries to start from.

import { bar, button, fill, html, later, note } from "./dom.js";
import { examples } from "./examples.js";
import { bytes, number } from "./format.js";
import { address } from "./route.js";
import { iriView } from "./terms.js";

/** @typedef {import("./store.js").Store} Store */
/** @typedef {import("./store.js").Tally} Tally */

const FIRST_TALLIES = 12;
const MORE_TALLIES = 200;

/** @param {Store} store */
function figures({ info }) {
  const pairs = [["triples", number(info.triples)], ["named graphs", number(info.graphs)],
    ["terms", number(info.terms)], ["on disk", bytes(info.bytes)]];
  return html("dl", { class: "figures" }, ...pairs.map(([name, value]) =>
    html("div", { class: "card" }, html("dt", {}, name), html("dd", {}, value))));
}

/** @param {Tally[]} tallies @param {Store} store */
function ranking(tallies, store) {
  if (!tallies.length) return note("None.");
  const list = html("ol", { class: "ranking" });
  /** @param {number} count */
  const extend = (count) => {
    const next = tallies.slice(list.children.length, list.children.length + count);
    list.append(...next.map(({ iri, count }) => html("li", {}, bar(count / tallies[0].count),
      iriView(iri, store.prefixes), html("span", { class: "count" }, number(count)))));
    more.hidden = list.children.length === tallies.length;
  };
  const more = button("Show more", () => extend(MORE_TALLIES), { class: "quiet" });
  extend(FIRST_TALLIES);
  return html("div", {}, list, more);
}

/** @param {string} title @param {Promise<Tally[]>} tallies @param {Store} store */
function rankingCard(title, tallies, store) {
  return html("section", { class: "card" }, html("h2", {}, title),
    later(tallies.then((list) => ranking(list, store))));
}

/** @param {import("./examples.js").Example[]} list */
function exampleCards(list) {
  return html("div", { class: "examples" }, ...list.map(({ title, query }) =>
    html("a", { class: "card", href: address("query", { query }) }, html("strong", {}, title),
      html("pre", {}, query.replace(/^(PREFIX .*\n)*\n?/, "")))));
}

/** @param {import("./app.js").Visit} visit */
export function overviewPage({ main, store, signal }) {
  const heading = html("h1", {}, "What is in this store");
  if (!store.info.triples) {
    fill(main, heading, html("p", { class: "card" }, "Nothing yet. ", store.info.writable
      ? html("a", { href: address("upload") }, "Upload a file")
      : html("span", {}, "Add files with ", html("code", {}, "septet load")), "."));
    return;
  }
  fill(main, heading, figures(store),
    html("div", { class: "columns" },
      rankingCard("Classes", store.classes(), store),
      rankingCard("Predicates", store.predicates(), store),
      store.info.graphs > 0 && rankingCard("Graphs", store.graphs(), store)),
    html("h2", {}, "Try a query"), later(examples(store, signal).then(exampleCards)));
}
