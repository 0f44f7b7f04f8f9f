// Draws a query's tree of actors, from the text that `septet query --profile` prints.

import { bar, html } from "./dom.js";
import { counted, duration, number } from "./format.js";

/**
 * @typedef {object} Actor
 * @property {string} name
 * @property {string} detail
 * @property {string} index
 * @property {Record<string, number>} figures estimate, and if it ran: rows, time, pages, messages
 * @property {Actor[]} children
 */

/** @param {string} line @returns {Actor} */
function parseActor(line) {
  const cut = line.search(/( {2}\[estimate [^[]*)?$/); // what a shard runs has no figures
  const words = line.slice(0, cut).replace(/^[ |]+/, "");
  const [name] = words.match(/^\w+( join)?/) || [""];
  const [clause, index] = words.match(/, index (\w+ \(\w+\))(?!.*")/) || ["", ""];
  const pairs = [...line.slice(cut).matchAll(/(\w+) ([\d.e+]+)/g)];
  return {
    name,
    index,
    detail: words.slice(name.length).replace(clause, "").replace(/^[, ]+/, ""),
    figures: Object.fromEntries(pairs.map(([, key, value]) => [key, Number(value)])),
    children: [],
  };
}

/**
 * All actors, the root first. Two spaces of indent make a child.
 * @param {string} text
 */
function parse(text) {
  /** @type {Actor[]} */
  const path = [];
  return text.trimEnd().split("\n").map((line) => {
    const actor = parseActor(line);
    const depth = line.search(/\S/) / 2;
    if (depth) path[depth - 1].children.push(actor);
    path[depth] = actor;
    return actor;
  });
}

/** @param {Actor} actor @param {number} total the time of all actors @returns {HTMLElement} */
function actorView({ name, detail, index, figures, children }, total) {
  const { estimate, rows, time, pages, messages } = figures;
  const ran = "rows" in figures;
  const title = ran && `${counted(pages, "page")}, ${counted(messages, "message")}`;
  return html("li", {},
    html("div", { class: "actor", title },
      html("div", {}, html("strong", {}, name), index && html("span", { class: "tag" }, index)),
      detail && html("code", {}, detail),
      html("div", {},
        html("span", {}, ran && `${counted(rows, "row")} `,
          "estimate" in figures && html("small", {}, `est. ${number(estimate)}`)),
        ran && html("span", {}, duration(time))),
      ran && bar(total && time / total)),
    children.length > 0 && html("ul", {}, ...children.map((child) => actorView(child, total))));
}

/** @param {string} text */
export function planView(text) {
  const actors = parse(text);
  const total = actors.reduce((sum, { figures }) => sum + (figures.time || 0), 0);
  return html("div", { class: "picture plan", tabindex: 0, "aria-label": "Actor tree" },
    html("ul", {}, actorView(actors[0], total)));
}
