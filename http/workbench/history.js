// The revisions that the store keeps, and the difference between any two.

import { get, lines } from "./api.js";
import { fill, html, later, note } from "./dom.js";
import { clipped, counted, number } from "./format.js";
import { address, encode } from "./route.js";
import { shortened } from "./terms.js";

/**
 * @typedef {{revision: number, time: number, added: number, removed: number,
 *            tags: string[]}} Revision
 * @typedef {{from: string, to: string}} Range
 */

const MOST_REVISIONS = 500;
const MOST_CHANGES = 2000;

/** @param {Revision} revision @param {Revision | undefined} before @param {Range} range */
function revisionRow({ revision, time, added, removed, tags }, before, range) {
  const to = String(revision);
  return html("tr", { class: to === range.to && "chosen" },
    html("th", { scope: "row" }, to, ...tags.map((tag) => html("span", { class: "tag" }, tag))),
    html("td", {}, new Date(1000 * time).toLocaleString()),
    html("td", { class: "added right" }, `+${number(added)}`),
    html("td", { class: "removed right" }, `−${number(removed)}`),
    html("td", {}, html("a", { href: address("overview", { revision: to }) }, "Read")),
    html("td", {}, before &&
      html("a", { href: address("history", { from: String(before.revision), to }) }, "Changes")));
}

/** @param {Revision[]} revisions @param {Range} range */
function revisionTable(revisions, range) {
  const titles = ["No.", "Time", "Added", "Removed"];
  const rows = revisions.map((revision, i) => (i < MOST_REVISIONS || revision.tags.length > 0) &&
    revisionRow(revision, revisions[i + 1], range));
  return html("div", { class: "revisions" }, html("table", {},
    html("thead", {}, html("tr", {}, ...titles.map((title, i) =>
      html("th", { scope: "col", class: i > 1 && "right" }, title)), html("td", { colspan: 2 }))),
    html("tbody", {}, ...rows)));
}

/**
 * A line of RDF Patch, with short names.
 * @param {string} line @param {import("./terms.js").Prefixes} prefixes
 */
function changeView(line, prefixes) {
  const short = shortened(clipped(line.slice(2), 2000), prefixes);
  return line.startsWith("A") ? html("ins", {}, `+ ${short}`) : html("del", {}, `− ${short}`);
}

/** @param {import("./app.js").Visit} visit @param {Range} range */
async function changes({ store, signal }, range) {
  /** @type {string[]} */
  let found = [];
  for await (const batch of lines(await get("api/diff", range, signal))) {
    found = found.concat(batch.filter((line) => /^[AD] /.test(line)));
    if (found.length > MOST_CHANGES) break;
  }
  const shown = found.slice(0, MOST_CHANGES);
  const file = `${range.from}-${range.to}.rdfp`;
  return html("div", {},
    html("p", { class: "note" }, found.length > shown.length && "The first ",
      `${counted(shown.length, "change")}. `,
      html("a", { href: `api/diff?${encode(range)}`, download: file }, "Download as RDF Patch")),
    html("div", { class: "patch" }, ...shown.map((line) => changeView(line, store.prefixes))));
}

/** @param {Range} range */
function rangeForm(range) {
  const [from, to] = [range.from, range.to].map((value) =>
    html("input", { value, size: 6, required: true }));
  /** @param {Event} event */
  const onsubmit = (event) => {
    event.preventDefault();
    location.hash = address("history", { from: from.value.trim(), to: to.value.trim() });
  };
  return html("form", { class: "toolbar", onsubmit }, html("label", {}, "From ", from),
    html("label", {}, "to ", to), html("button", {}, "Compare"));
}

/** @param {import("./app.js").Visit} visit */
async function historyView(visit) {
  /** @type {{revisions: Revision[]}} */
  const { revisions } = await (await get("api/revisions", {}, visit.signal)).json();
  const [to, from] = ["to", "from"].map((name, i) =>
    visit.parameters.get(name) || (revisions[i] ? String(revisions[i].revision) : ""));
  return html("div", { class: "columns" },
    html("section", { class: "card" }, html("h2", {}, "Revisions"),
      revisionTable(revisions, { from, to })),
    html("section", { class: "card" }, html("h2", {}, "Changes"),
      from && rangeForm({ from, to }),
      from ? later(changes(visit, { from, to })) : note("There is no earlier revision.")));
}

/** @param {import("./app.js").Visit} visit */
export function historyPage(visit) {
  fill(visit.main, html("h1", {}, "History"), later(historyView(visit)));
}
