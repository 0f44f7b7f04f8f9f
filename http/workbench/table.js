// The results table. Only the rows in sight are in the document, so its size does not matter.

import { button, dialog, html } from "./dom.js";
import { number } from "./format.js";
import { isNumber, termText, termView } from "./terms.js";

/** @typedef {import("./terms.js").Term} Term */

const ROW_HEIGHT = 30; // as in query.css
const SPARE_ROWS = 15;
const SAMPLE_ROWS = 100;
const WIDEST_COLUMN = 60; // characters

export class Table {
  /** @param {import("./api.js").Answer} answer @param {import("./terms.js").Prefixes} prefixes */
  constructor(answer, prefixes) {
    this.answer = answer;
    this.prefixes = prefixes;
    /** @type {Map<number, HTMLElement>} the rows in the document, by index */
    this.shown = new Map();
    this.above = html("tbody", { "aria-hidden": "true" }, html("tr"));
    this.body = html("tbody", { class: "rows" });
    this.below = html("tbody", { "aria-hidden": "true" }, html("tr"));
    this.table = html("table", {}, this.head(), this.above, this.body, this.below);
    this.element = html("div", {
      class: "results", tabindex: 0, role: "region", "aria-label": "Results",
      onscroll: () => this.draw(),
    }, this.table);
    new ResizeObserver(() => this.draw()).observe(this.element);
  }

  /** The first rows decide the widths, which then stay put while the rest go by. */
  head() {
    const { answer } = this;
    const sample = answer.lines.slice(0, SAMPLE_ROWS).map((_, index) => answer.row(index));
    const cells = answer.columns.map((name) => {
      const terms = sample.flatMap((row) => this.termIn(row, name) || []);
      const widths = terms.map((term) => termText(term, this.prefixes).length);
      const numbers = terms.length > 0 && terms.every(isNumber);
      const cell = html("th", { scope: "col", class: numbers && "right" }, name);
      cell.style.width = `${Math.min(Math.max(name.length, 8, ...widths), WIDEST_COLUMN) + 4}ch`;
      return cell;
    });
    return html("thead", {},
      html("tr", {}, html("th", { class: "index" }, "#"), ...cells, html("td")));
  }

  /**
   * A variable may be named as something that every object has.
   * @param {import("./terms.js").Row} row @param {string} name
   */
  termIn(row, name) {
    return Object.prototype.hasOwnProperty.call(row, name) ? row[name] : undefined;
  }

  /** @param {Term | undefined} term @param {string} name */
  cell(term, name) {
    if (!term) return html("td");
    const long = term.type !== "uri" && termText(term, this.prefixes).length > WIDEST_COLUMN;
    const showAll = () => dialog(`?${name}`,
      html("p", { class: "whole" }, termView(term, this.prefixes)), html("button", {}, "Close"));
    return html("td", { class: isNumber(term) && "right" },
      long && button("⤢", showAll, { class: "quiet", "aria-label": "Show all of this value" }),
      termView(term, this.prefixes, 4 * WIDEST_COLUMN));
  }

  /** @param {number} index */
  row(index) {
    const row = this.answer.row(index);
    return html("tr", { "aria-rowindex": index + 2 },
      html("td", { class: "index" }, number(index + 1)),
      ...this.answer.columns.map((name) => this.cell(this.termIn(row, name), name)), html("td"));
  }

  /** Rows that stay in sight stay in place, and so keep the focus and the selection. */
  draw() {
    const count = this.answer.lines.length;
    const top = Math.floor(this.element.scrollTop / ROW_HEIGHT);
    const first = Math.max(top - SPARE_ROWS, 0);
    const end = Math.min(top + Math.ceil(window.innerHeight / ROW_HEIGHT) + SPARE_ROWS, count);
    for (const [index, row] of this.shown) {
      if (index >= first && index < end) continue;
      row.remove();
      this.shown.delete(index);
    }
    for (let index = end - 1; index >= first; index--) {
      if (this.shown.has(index)) continue;
      const row = this.row(index);
      this.body.insertBefore(row, this.shown.get(index + 1) || null);
      this.shown.set(index, row);
    }
    this.above.rows[0].style.height = `${first * ROW_HEIGHT}px`;
    this.below.rows[0].style.height = `${(count - end) * ROW_HEIGHT}px`;
    this.table.setAttribute("aria-rowcount", String(count + 1));
  }
}
